//! A run that shows why a formula holds or fails, where one run can.

use bit_set::BitSet;

use super::answer::Run;
use super::cycles::{lasso, route};
use super::explored::Explored;
use super::formula::{Formula, Operator, Quantifier, Subformula};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::StateId;

/// A run from the root, which grows as the explanation goes down the formula.
pub(crate) trait Walk {
    /// Whether the subformula holds where the run ends.
    fn has(&self, f: Subformula) -> bool;

    fn has_after(&self, reply: bool, f: Subformula) -> bool;

    /// S and D stay as they are, and perform nothing.
    fn step(&mut self, reply: bool);

    /// Takes a shortest way through `f` to `g`.
    fn fulfil(&mut self, f: Subformula, g: Subformula) -> Result<(), Exhausted>;

    /// Refutes `whole`, which is `A[f U g]`. Says whether the run ends where `f` fails. If not, it is endless.
    fn refute(
        &mut self,
        whole: Subformula,
        f: Subformula,
        g: Subformula,
    ) -> Result<bool, Exhausted>;
}

/// Walks down the formula, and says whether the run shows anything.
pub(crate) fn demonstrate(formula: &Formula, walk: &mut impl Walk) -> Result<bool, Exhausted> {
    let showable = showable(formula);
    let mut whole = formula.root();
    let verdict = walk.has(whole);
    let mut shown = false;
    loop {
        let holds = walk.has(whole);
        let operator = formula.get(whole);
        shown |= !matches!(operator, Operator::Not(_) | Operator::Or(..))
            && showable[whole.index()][usize::from(holds)];
        whole = match *operator {
            Operator::Not(f) => f,
            Operator::Or(f, g) => {
                let reasons = [g, f].into_iter().filter(|&f| walk.has(f) == holds);
                reasons
                    .max_by_key(|f| showable[f.index()][usize::from(holds)])
                    .unwrap_or(f)
            }
            Operator::After(reply, f) => {
                walk.step(reply);
                f
            }
            Operator::Next(f) if holds => {
                walk.step(walk.has_after(true, f));
                f
            }
            Operator::Until(Quantifier::Exists, f, g) if holds => {
                walk.fulfil(f, g)?;
                g
            }
            Operator::Until(Quantifier::All, f, g) if !holds => {
                if !walk.refute(whole, f, g)? {
                    return Ok(shown);
                }
                f
            }
            Operator::Is(_) | Operator::Does(_) | Operator::Sees(_) => return Ok(shown || !verdict),
            _ => return Ok(shown),
        };
    }
}

struct FiniteWalk<'a> {
    explored: &'a Explored<'a>,
    sets: &'a [BitSet],
    budget: &'a Budget,
    state: StateId,
    replies: Vec<bool>,
    loop_start: Option<usize>,
}

pub(super) fn explain(
    explored: &Explored<'_>,
    formula: &Formula,
    sets: &[BitSet],
    budget: &Budget,
) -> Result<Option<Run>, Exhausted> {
    let mut walk = FiniteWalk {
        explored,
        sets,
        budget,
        state: explored.thread.root(),
        replies: Vec::new(),
        loop_start: None,
    };
    Ok(demonstrate(formula, &mut walk)?.then_some(Run {
        replies: walk.replies,
        loop_start: walk.loop_start,
        roundabout: false,
    }))
}

/// For each subformula, whether a run can help to show that it fails, and that it holds.
fn showable(formula: &Formula) -> Vec<[bool; 2]> {
    let mut all: Vec<[bool; 2]> = Vec::new();
    for operator in formula.operators() {
        all.push(match *operator {
            Operator::True | Operator::Is(_) | Operator::Does(_) => [false, false],
            Operator::Sees(_) | Operator::Linear(_) => [false, false],
            Operator::Not(f) => [all[f.index()][1], all[f.index()][0]],
            Operator::Or(f, g) => {
                [0, 1].map(|value| all[f.index()][value] || all[g.index()][value])
            }
            Operator::After(..) => [true, true],
            Operator::Next(_) | Operator::Until(Quantifier::Exists, ..) => [false, true],
            Operator::Until(Quantifier::All, ..) => [true, false],
        });
    }
    all
}

impl Walk for FiniteWalk<'_> {
    fn has(&self, f: Subformula) -> bool {
        self.sets[f.index()].contains(self.state.index())
    }

    fn has_after(&self, reply: bool, f: Subformula) -> bool {
        let next = self.explored.thread.node(self.state).after(reply);
        self.sets[f.index()].contains(next.index())
    }

    fn step(&mut self, reply: bool) {
        let node = self.explored.thread.node(self.state);
        self.replies.extend((!node.is_constant()).then_some(reply));
        self.state = node.after(reply);
    }

    fn fulfil(&mut self, f: Subformula, g: Subformula) -> Result<(), Exhausted> {
        let sets = self.sets;
        let has = |f: Subformula, state: StateId| sets[f.index()].contains(state.index());
        self.go_to(|state| has(g, state), |state| has(f, state))
            .map(drop)
    }

    fn refute(
        &mut self,
        whole: Subformula,
        f: Subformula,
        _: Subformula,
    ) -> Result<bool, Exhausted> {
        let sets = self.sets;
        let has = |f: Subformula, state: StateId| sets[f.index()].contains(state.index());
        // All along a run that refutes it, the until itself fails.
        let fails = |state| !has(whole, state);
        let is_broken = self.go_to(|state| fails(state) && !has(f, state), fails)?;
        if !is_broken {
            self.loop_start = self.go_round(fails)?;
        }
        Ok(is_broken)
    }
}

impl FiniteWalk<'_> {
    /// Takes a shortest way to a `goal`, and says whether there is one.
    fn go_to(
        &mut self,
        goal: impl Fn(StateId) -> bool,
        by: impl Fn(StateId) -> bool,
    ) -> Result<bool, Exhausted> {
        let graph = self.explored.inside(by);
        let arrived = |state| goal(StateId::new(state));
        let way = route(&graph, self.state.index(), |_| true, arrived, self.budget)?;
        way.iter().flatten().for_each(|arc| self.step(arc.reply));
        Ok(way.is_some())
    }

    /// Goes to the nearest S, D or fair cycle that is `inside`, and takes a short way round the cycle.
    /// Gives the step at which it does so.
    fn go_round(&mut self, inside: impl Fn(StateId) -> bool) -> Result<Option<usize>, Exhausted> {
        let graph = self.explored.inside(inside);
        let Some([stem, cycle]) = lasso(&graph, self.state.index(), self.budget)? else {
            return Ok(None);
        };
        stem.iter().for_each(|arc| self.step(arc.reply));
        let start = self.replies.len();
        cycle.iter().for_each(|arc| self.step(arc.reply));
        Ok((self.replies.len() > start).then_some(start))
    }
}
