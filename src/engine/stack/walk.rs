//! A run that shows why a formula of CTL holds or fails, on a graph whose heads are labelled for it.

use rustc_hash::FxHashMap;

use super::heads::{Graph, HeadId, Kind, SummaryId, Transition};
use super::labelled::Labelled;
use super::paths::{Paths, Trail, cycle};
use crate::base::limits::{Budget, Exhausted};
use crate::engine::logic::{self, Formula, Subformula, Walk};

/// The value at the root, and a run if one can show it.
pub(super) fn explain(
    labelled: &Labelled,
    formula: &Formula,
    budget: &Budget,
) -> Result<(bool, Option<Trail>), Exhausted> {
    let mut walk = StackWalk {
        labelled,
        budget,
        at: Position {
            head: HeadId::ROOT,
            calls: Vec::new(),
        },
        trail: Trail::default(),
    };
    walk.at.settle(&labelled.graph);
    let holds = walk.has(formula.root());
    let is_shown = logic::demonstrate(formula, &mut walk)?;
    Ok((holds, is_shown.then_some(walk.trail)))
}

/// A configuration: its head, and the calls that have not returned.
#[derive(Clone)]
struct Position {
    head: HeadId,
    calls: Vec<HeadId>,
}

impl Position {
    /// Takes the hidden steps.
    fn settle(&mut self, graph: &Graph) {
        loop {
            self.head = match graph.moves(self.head).next() {
                Some(Transition::Call(to)) => {
                    self.calls.push(self.head);
                    to
                }
                Some(Transition::Return(exit)) => {
                    let call = self.calls.pop().expect("the bottom is never popped");
                    graph.resume(call, exit)
                }
                _ => return,
            };
        }
    }

    fn step(&mut self, labelled: &Labelled, reply: bool) {
        self.head = labelled.after(self.head, reply);
        self.settle(&labelled.graph);
    }
}

/// A head that a run comes to by returning from some of the open calls.
#[derive(Clone, Copy)]
struct Landing {
    head: HeadId,
    /// The calls that are still open.
    height: usize,
    length: u64,
    /// The landing one cell higher, and the run from there.
    via: Option<(usize, SummaryId)>,
}

struct StackWalk<'a> {
    labelled: &'a Labelled,
    budget: &'a Budget,
    at: Position,
    trail: Trail,
}

impl StackWalk<'_> {
    /// The shortest way to each head that the open calls can resume in, the highest first.
    fn landings(&self, region: &Graph) -> Result<Vec<Landing>, Exhausted> {
        let mut landings = vec![Landing {
            head: self.at.head,
            height: self.at.calls.len(),
            length: 0,
            via: None,
        }];
        let mut places = FxHashMap::default();
        let mut done = 0;
        while let Some(&from) = landings.get(done) {
            self.budget.tick(done)?;
            if done > self.budget.states(0) {
                return Err(Exhausted::States(self.budget.states(0)));
            }
            for &id in region.summaries(from.head) {
                let summary = region.summary(id);
                let height = from.height - 1;
                let landing = Landing {
                    head: self
                        .labelled
                        .graph
                        .resume(self.at.calls[height], summary.exit),
                    height,
                    length: from.length.saturating_add(summary.length),
                    via: Some((done, id)),
                };
                let place = *places.entry((height, landing.head)).or_insert_with(|| {
                    landings.push(landing);
                    landings.len() - 1
                });
                if landing.length < landings[place].length {
                    landings[place] = landing;
                }
            }
            done += 1;
        }
        Ok(landings)
    }

    /// Takes a shortest way inside the region to one of the goals, and says whether there is one.
    fn travel(
        &mut self,
        region: &Graph,
        goals: impl IntoIterator<Item = HeadId>,
    ) -> Result<bool, Exhausted> {
        let paths = Paths::towards(region, goals, self.budget)?;
        let landings = self.landings(region)?;
        let total = |landing: &Landing| {
            Some((
                paths.length(landing.head)?.saturating_add(landing.length),
                *landing,
            ))
        };
        let Some((_, last)) = landings
            .iter()
            .filter_map(total)
            .min_by_key(|&(length, _)| length)
        else {
            return Ok(false);
        };
        let returns: Vec<_> =
            std::iter::successors(last.via, |&(from, _)| landings[from].via).collect();
        for &(_, summary) in returns.iter().rev() {
            self.trail.summary(region, summary, self.budget)?;
        }
        self.at.calls.truncate(last.height);
        self.at.head = last.head;
        for id in paths.from(region, last.head) {
            self.trail.edge(region, id, self.budget)?;
            let edge = region.edge(id);
            self.at
                .calls
                .extend((edge.kind == Kind::Enter).then_some(edge.from));
            self.at.head = edge.to;
        }
        Ok(true)
    }
}

impl Walk for StackWalk<'_> {
    fn has(&self, f: Subformula) -> bool {
        self.labelled.has(f, self.at.head)
    }

    fn has_after(&self, reply: bool, f: Subformula) -> bool {
        let mut next = self.at.clone();
        next.step(self.labelled, reply);
        self.labelled.has(f, next.head)
    }

    fn step(&mut self, reply: bool) {
        if !self.labelled.graph.outgoing(self.at.head).is_empty() {
            self.trail.reply(reply);
        }
        self.at.step(self.labelled, reply);
    }

    fn fulfil(&mut self, f: Subformula, g: Subformula) -> Result<(), Exhausted> {
        let labelled = self.labelled;
        let region = labelled.region(|head| labelled.has(f, head), self.budget)?;
        let goals = labelled.stable_where(|head| labelled.has(g, head));
        self.travel(region.graph(), goals).map(drop)
    }

    fn refute(&mut self, _: Subformula, f: Subformula, g: Subformula) -> Result<bool, Exhausted> {
        let labelled = self.labelled;
        let region = labelled.region(|head| !labelled.has(g, head), self.budget)?;
        let graph = region.graph();
        let broken = labelled.stable_where(|head| !labelled.has(f, head) && !labelled.has(g, head));
        if self.travel(graph, broken)? {
            return Ok(true);
        }
        self.travel(graph, region.endless(self.budget)?)?;
        let round = cycle(graph, self.at.head, self.budget)?;
        self.trail.round(graph, round, self.budget).map(|()| false)
    }
}
