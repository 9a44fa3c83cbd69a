//! A run that shows why a formula holds or fails, where one run can.

use bit_set::BitSet;

use super::cycles::{Course, lasso, route};
use super::explored::Explored;
use super::formula::{Formula, Operator, Quantifier, Subformula};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::StateId;

/// A run that grows as the explanation goes down the formula.
struct Walk<'a> {
    explored: &'a Explored<'a>,
    budget: &'a Budget,
    state: StateId,
    replies: Vec<bool>,
}

pub(super) fn explain(
    explored: &Explored<'_>,
    formula: &Formula,
    sets: &[BitSet],
    budget: &Budget,
) -> Result<Option<Course>, Exhausted> {
    let thread = &*explored.thread;
    let has = |f: Subformula, state: StateId| sets[f.index()].contains(state.index());
    let showable = showable(formula);
    let mut walk = Walk {
        explored,
        budget,
        state: thread.root(),
        replies: Vec::new(),
    };
    let (mut whole, mut shown, mut loop_start) = (formula.root(), false, None);
    loop {
        let (here, holds) = (walk.state, has(whole, walk.state));
        let operator = formula.get(whole);
        shown |= !matches!(operator, Operator::Not(_) | Operator::Or(..))
            && showable[whole.index()][usize::from(holds)];
        whole = match *operator {
            Operator::Not(f) => f,
            Operator::Or(f, g) => {
                let reasons = [g, f].into_iter().filter(|&f| has(f, here) == holds);
                reasons
                    .max_by_key(|f| showable[f.index()][usize::from(holds)])
                    .unwrap_or(f)
            }
            Operator::After(reply, f) => {
                walk.step(reply);
                f
            }
            Operator::Next(f) if holds => {
                walk.step(has(f, thread.node(here).yes));
                f
            }
            Operator::Until(Quantifier::Exists, f, g) if holds => {
                walk.go_to(|state| has(g, state), |state| has(f, state))?;
                g
            }
            // All along a run that refutes it, the until itself fails.
            Operator::Until(Quantifier::All, f, _) if !holds => {
                let fails = |state| !has(whole, state);
                if !walk.go_to(|state| fails(state) && !has(f, state), fails)? {
                    loop_start = walk.go_round(fails)?;
                    break;
                }
                f
            }
            Operator::Is(_) | Operator::Does(_) | Operator::Sees(_) => {
                shown |= !has(formula.root(), thread.root());
                break;
            }
            _ => break,
        };
    }
    Ok(shown.then_some(Course {
        replies: walk.replies,
        loop_start,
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

impl Walk<'_> {
    /// S and D stay as they are, and perform nothing.
    fn step(&mut self, reply: bool) {
        let node = self.explored.thread.node(self.state);
        self.replies.extend((!node.is_constant()).then_some(reply));
        self.state = node.after(reply);
    }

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
