//! A run that shows why a formula holds or fails, where one run can.

use bit_set::BitSet;

use super::lasso::on_cycles;
use super::search::{Visit, follow, shortest};
use super::{Formula, Operator, Quantifier, Run, Subformula};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{StateId, Thread};

/// A run that grows as the explanation goes down the formula.
struct Walk<'a> {
    thread: &'a Thread,
    budget: &'a Budget,
    state: StateId,
    replies: Vec<bool>,
}

pub(super) fn explain(
    mut thread: &Thread,
    formula: &Formula,
    sets: &[BitSet],
    budget: &Budget,
) -> Result<Option<Run>, Exhausted> {
    let has = |f: Subformula, state: StateId| sets[f.index()].contains(state.index());
    let showable = showable(formula);
    let mut walk = Walk {
        thread,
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
            Operator::Is(_) | Operator::Does(_) => {
                shown |= !has(formula.root(), thread.root());
                break;
            }
            _ => break,
        };
    }
    shown
        .then(|| follow(&mut thread, walk.replies, loop_start))
        .transpose()
}

/// For each subformula, whether a run can help to show that it fails, and that it holds.
fn showable(formula: &Formula) -> Vec<[bool; 2]> {
    let mut all: Vec<[bool; 2]> = Vec::new();
    for operator in formula.operators() {
        all.push(match *operator {
            Operator::True | Operator::Is(_) | Operator::Does(_) => [false, false],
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
        let node = self.thread.node(self.state);
        self.replies.extend((!node.is_constant()).then_some(reply));
        self.state = node.after(reply);
    }

    fn route(
        &self,
        from: StateId,
        goal: impl Fn(StateId) -> bool,
        by: impl Fn(StateId) -> bool,
    ) -> Result<Option<Vec<bool>>, Exhausted> {
        let visit = |_: &mut _, state| {
            let onward = if by(state) { Visit::Pass } else { Visit::Avoid };
            Ok(if goal(state) { Visit::Found } else { onward })
        };
        shortest(&mut { self.thread }, from, visit, self.budget).map_err(|(_, reason)| reason)
    }

    /// Takes a shortest way to a `goal`, and says whether there is one.
    fn go_to(
        &mut self,
        goal: impl Fn(StateId) -> bool,
        by: impl Fn(StateId) -> bool,
    ) -> Result<bool, Exhausted> {
        let route = self.route(self.state, goal, by)?;
        route.iter().flatten().for_each(|&reply| self.step(reply));
        Ok(route.is_some())
    }

    /// Goes to the nearest S, D or cycle that is `inside`, and takes a shortest way round the cycle.
    /// Gives the step at which it does so.
    fn go_round(
        &mut self,
        inside: impl Fn(StateId) -> bool + Copy,
    ) -> Result<Option<usize>, Exhausted> {
        // A thread often starts on its main loop, and one search costs less than finding all cycles.
        if let Some(steps) = self.come_back(inside)? {
            return Ok(Some(steps));
        }
        let cyclic = on_cycles(self.thread, self.state, inside, self.budget)?;
        self.go_to(|state| cyclic.contains(state.index()), inside)?;
        self.come_back(inside)
    }

    /// Takes a shortest way back to the present state, if actions lead there. Gives the step at which it sets out.
    fn come_back(
        &mut self,
        inside: impl Fn(StateId) -> bool + Copy,
    ) -> Result<Option<usize>, Exhausted> {
        let (thread, start, steps) = (self.thread, self.state, self.replies.len());
        let closes = |state| {
            inside(state) && (thread.node(state).yes == start || thread.node(state).no == start)
        };
        if thread.node(start).is_constant() || !self.go_to(closes, inside)? {
            return Ok(None);
        }
        self.step(thread.node(self.state).yes == start);
        Ok(Some(steps))
    }
}
