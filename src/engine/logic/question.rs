//! A formula, made ready to be asked of ever larger parts of a thread.

use std::borrow::Cow;

use super::answer::Answer;
use super::buchi::Buchi;
use super::explored::Explored;
use super::formula::Formula;
use super::goal::Goal;
use super::label::label;
use super::linear::{self, Shown, Stage};
use super::witness::explain;
use crate::base::limits::{Budget, Exhausted};

/// Sizes double up to here. Beyond it they grow faster, as a try that fails is no longer cheap.
const LAST_DOUBLING: usize = 1 << 15;

pub(super) struct Question<'a> {
    /// What is checked, and what the explored states are labelled for.
    pub(super) formula: Cow<'a, Formula>,
    /// What the formula was reduced to, if it asks only whether some state can be reached.
    pub(super) goal: Option<Goal>,
    pub(super) automaton: Option<Buchi>,
}

/// A thread that is explored breadth first, a stage at a time.
pub(super) trait Exploration {
    /// Goes on until about this many states are met, or it cannot, and gives all that is explored.
    fn up_to(&mut self, states: usize) -> Result<Explored<'_>, Exhausted>;

    /// The limit that has ended the exploration, if one has.
    fn stopped(&self) -> Option<Exhausted>;

    /// No state within so many steps of the root is on the frontier.
    fn depth(&self) -> u64;
}

/// The sizes at which an answer is tried.
pub(super) fn sizes() -> impl Iterator<Item = usize> + Clone {
    std::iter::successors(Some(1 << 9), |&size: &usize| {
        Some(size.saturating_mul(if size < LAST_DOUBLING { 2 } else { 8 }))
    })
}

impl<'a> Question<'a> {
    pub(super) fn new(formula: &'a Formula, budget: &Budget) -> Result<Self, Exhausted> {
        // One search for all parts of an invariant finds the nearest state that breaks any.
        if let Some(goal) = Goal::of(formula) {
            return Ok(Self {
                formula: Cow::Owned(goal.reached()),
                goal: Some(goal),
                automaton: None,
            });
        }
        let automaton = formula
            .is_linear()
            .then(|| Buchi::refuting(formula, budget));
        Ok(Self {
            formula: Cow::Borrowed(formula),
            goal: None,
            automaton: automaton.transpose()?,
        })
    }

    /// The answer, if the explored states settle it whatever the others do.
    pub(super) fn settle(
        &self,
        explored: &Explored<'_>,
        stage: Stage,
        budget: &Budget,
    ) -> Result<Option<Answer>, Exhausted> {
        let thread = &*explored.thread;
        let formula = &*self.formula;
        let (holds, run) = if let Some(automaton) = &self.automaton {
            match linear::check(explored, formula, automaton, stage, budget)? {
                Shown::Holds => (true, None),
                Shown::Fails(run) => (false, Some(run)),
                Shown::Nothing => return Ok(None),
            }
        } else {
            let at_root = |sets: &[bit_set::BitSet]| {
                sets[formula.root().index()].contains(thread.root().index())
            };
            let mut sets = label(explored, formula, false, budget)?;
            if at_root(&sets) && !explored.frontier.is_empty() {
                sets = label(explored, formula, true, budget)?;
                if !at_root(&sets) {
                    return Ok(None);
                }
            }
            (at_root(&sets), explain(explored, formula, &sets, budget)?)
        };
        let inverted = self.goal.as_ref().is_some_and(|goal| !goal.verdict);
        Ok(Some(Answer::Decided {
            holds: holds != inverted,
            run,
        }))
    }

    /// Tries for an answer at each of the sizes. `None` if they run out before the limits do.
    pub(super) fn ask(
        &self,
        exploration: &mut impl Exploration,
        sizes: impl Iterator<Item = usize>,
        budget: &Budget,
    ) -> Option<Answer> {
        for size in sizes {
            let stage = if exploration.stopped().is_some() {
                Stage::Last
            } else {
                Stage::Early
            };
            let settled = exploration
                .up_to(size)
                .and_then(|explored| self.settle(&explored, stage, budget));
            let reason = match (settled, exploration.stopped()) {
                (Ok(Some(answer)), _) => return Some(answer),
                // LTL may have passed over a refutation, in the hope of a shorter one.
                (Ok(None), Some(_)) if stage == Stage::Early && self.automaton.is_some() => {
                    continue;
                }
                (Ok(None), None) => continue,
                (Err(reason), None) | (_, Some(reason)) => reason,
            };
            return Some(Answer::Undecided {
                depth: exploration.depth(),
                reason,
            });
        }
        None
    }
}
