//! LTL on a thread with one stack: its product with an automaton for the runs that refute the formula.
//!
//! The product is a pushdown machine again. An exit also tells the automaton's state, and whether
//! an accepting edge was taken since the call. An endless run has infinitely many heads whose cells
//! it never pops, and those form a path in the graph of heads. So the formula fails exactly if that
//! graph has a cycle on which the automaton accepts, or a head at which nothing is left to refute.

use rustc_hash::FxHashMap;

use super::heads::{EdgeId, Exit, HeadId, Heads, Machine, Transition, explore};
use super::labelled::Labelled;
use super::paths::{Components, Paths, Trail, cycle};
use crate::base::limits::{Budget, Exhausted};
use crate::engine::logic::{Buchi, Formula, Letter, Linear, Operator, Reader};
use crate::system::pushdown::View;
use crate::thread::{ActionId, Actions};

/// When the automaton last accepted, since the top cell was pushed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Accepted {
    Never,
    Earlier,
    /// On the edge that led here.
    Now,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Watched {
    head: HeadId,
    watching: usize,
    accepted: Accepted,
}

impl Watched {
    fn then(self, head: HeadId, watching: usize, is_accepting: bool) -> Self {
        let accepted = match self.accepted {
            _ if is_accepting => Accepted::Now,
            Accepted::Never => Accepted::Never,
            _ => Accepted::Earlier,
        };
        Self {
            head,
            watching,
            accepted,
        }
    }

    /// The thread's exit is a state, and takes the lower half.
    fn exit(self, Exit(state): Exit) -> Exit {
        let has_accepted = self.accepted != Accepted::Never;
        Exit(state | (2 * self.watching as u64 + u64::from(has_accepted)) << 32)
    }
}

struct Product<'a> {
    thread: &'a Labelled,
    automaton: &'a Buchi,
    /// What the automaton reads at each action with its view, under F and under T.
    letters: FxHashMap<(ActionId, View), [Letter; 2]>,
}

impl Machine for Product<'_> {
    type Head = Watched;

    fn moves(
        &mut self,
        from: Watched,
        moves: &mut Vec<Transition<Watched>>,
    ) -> Result<(), Exhausted> {
        if let Some(letters) = self.letters_at(from.head) {
            for reply in [true, false] {
                let to = self.thread.after(from.head, reply);
                let edges = self
                    .automaton
                    .step(from.watching, letters[usize::from(reply)]);
                moves.extend(edges.map(|edge| {
                    Transition::Act(reply, from.then(to, edge.target, edge.accepting))
                }));
            }
            return Ok(());
        }
        moves.extend(self.thread.graph.moves(from.head).filter_map(
            |transition| match transition {
                Transition::Call(head) => Some(Transition::Call(Watched {
                    head,
                    accepted: Accepted::Never,
                    ..from
                })),
                Transition::Return(exit) => Some(Transition::Return(from.exit(exit))),
                Transition::Act(..) => None,
            },
        ));
        Ok(())
    }

    fn resume(&mut self, call: Watched, Exit(exit): Exit) -> Result<Watched, Exhausted> {
        let head = self
            .thread
            .graph
            .resume(call.head, Exit(exit & u64::from(u32::MAX)));
        Ok(call.then(head, (exit >> 33) as usize, exit >> 32 & 1 == 1))
    }
}

impl Product<'_> {
    /// `None` for a hidden head.
    fn letters_at(&self, head: HeadId) -> Option<[Letter; 2]> {
        let action = self.thread.action(head)?;
        Some(self.letters[&(action, self.thread.view(head))])
    }

    /// Whether the reply refutes the formula, however the run goes on.
    fn refutes(&self, at: Watched, reply: bool) -> bool {
        self.letters_at(at.head).is_some_and(|letters| {
            let mut edges = self
                .automaton
                .step(at.watching, letters[usize::from(reply)]);
            edges.any(|edge| self.automaton.is_refuted(edge.target))
        })
    }

    /// In S and D only the automaton moves, and that is no part of the run.
    fn has_ended(&self, at: Watched) -> bool {
        self.thread
            .action(at.head)
            .is_some_and(ActionId::is_constant)
    }

    /// A shortest run to one of the goals, and that goal.
    fn approach(
        &self,
        found: &Heads<Watched>,
        goals: impl Iterator<Item = HeadId>,
        budget: &Budget,
    ) -> Result<Option<(Trail, HeadId)>, Exhausted> {
        let paths = Paths::towards(&found.graph, goals, budget)?;
        if paths.length(HeadId::ROOT).is_none() {
            return Ok(None);
        }
        let mut trail = Trail::default();
        let mut end = HeadId::ROOT;
        for id in paths.from(&found.graph, end) {
            if !self.has_ended(found.heads[end.index()]) {
                trail.edge(&found.graph, id, budget)?;
            }
            end = found.graph.edge(id).to;
        }
        Ok(Some((trail, end)))
    }
}

/// A run that refutes the formula, if there is one.
pub(super) fn refute(
    thread: &Labelled,
    actions: &Actions,
    formula: &Formula,
    probes: Reader<'_>,
    budget: &Budget,
) -> Result<Option<Trail>, Exhausted> {
    let automaton = Buchi::refuting(formula, budget)?;
    let mut product = Product {
        thread,
        letters: letters(thread, actions, formula, probes, &automaton),
        automaton: &automaton,
    };
    let root = Watched {
        head: HeadId::ROOT,
        watching: Buchi::START,
        accepted: Accepted::Never,
    };
    let found = explore(&mut product, [root], budget)?;
    let graph = &found.graph;
    let watched = |head: HeadId| found.heads[head.index()];

    let refutations = |head| [true, false].map(|reply| product.refutes(watched(head), reply));
    let hopeless = graph
        .heads()
        .filter(|&head| refutations(head) != [false; 2]);
    if let Some((mut trail, end)) = product.approach(&found, hopeless, budget)? {
        let [by_yes, by_no] = refutations(end);
        if by_yes != by_no {
            trail.reply(by_yes);
        }
        return Ok(Some(trail));
    }

    let cyclic = Components::of(graph, budget)?.cyclic(graph);
    let targets = cyclic.into_iter().map(|edge: EdgeId| graph.edge(edge).to);
    let accepting = targets.filter(|&head| watched(head).accepted == Accepted::Now);
    let Some((mut trail, end)) = product.approach(&found, accepting, budget)? else {
        return Ok(None);
    };
    if !product.has_ended(watched(end)) {
        trail.round(graph, cycle(graph, end, budget)?, budget)?;
    }
    Ok(Some(trail))
}

fn letters(
    thread: &Labelled,
    actions: &Actions,
    formula: &Formula,
    probes: Reader<'_>,
    automaton: &Buchi,
) -> FxHashMap<(ActionId, View), [Letter; 2]> {
    let matched = |operator: &Operator| match operator {
        Operator::Does(pattern) => pattern.matches(actions),
        _ => bit_set::BitSet::new(),
    };
    let matches: Vec<_> = formula.operators().iter().map(matched).collect();
    let letter = |action: ActionId, view: View, reply: bool| {
        automaton.letter(formula, |f| match *formula.get(f) {
            Operator::Is(constant) => action == constant,
            Operator::Linear(Linear::Gets(wanted)) => !action.is_constant() && reply == wanted,
            Operator::Sees(_) => probes.atom(f, view, None),
            _ => matches[f.index()].contains(action.index()),
        })
    };
    let mut letters = FxHashMap::default();
    for head in thread.graph.heads() {
        let Some(action) = thread.action(head) else {
            continue;
        };
        let view = thread.view(head);
        // Tau gets T.
        let both = || [action == ActionId::TAU, true].map(|reply| letter(action, view, reply));
        letters.entry((action, view)).or_insert_with(both);
    }
    letters
}
