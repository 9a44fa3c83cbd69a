//! Model checking: CTL with the reply modalities, and LTL.
//!
//! A thread is explored breadth first, and the formula is tried on what is known at growing
//! sizes. A verdict is given as soon as it holds whatever the unexplored states do, so a shallow
//! fault is found at once, in an infinite thread too.
#![expect(dead_code)]

mod answer;
mod buchi;
mod cycles;
mod explored;
mod formula;
mod goal;
mod label;
mod linear;
mod question;
mod unfolding;
mod witness;

pub(crate) use answer::Answer;
pub(crate) use buchi::{Buchi, Letter, MOST_CONDITIONS};
pub(crate) use formula::{
    Comparison, Formula, Linear, Operator, Pattern, Premise, Probe, Quantifier, Subformula,
};
pub(crate) use witness::{Walk, demonstrate};

use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Thread, Unfold};
use explored::Explored;
use linear::Stage;
use question::{Question, sizes};
use unfolding::Unfolding;

/// Checks a formula with no `at` and no `state` at the root.
/// For CTL, the time is linear in states times formula size.
pub(crate) fn check(
    thread: &Thread,
    formula: &Formula,
    budget: &Budget,
) -> Result<Answer, Exhausted> {
    let answer =
        Question::new(formula, budget)?.settle(&Explored::whole(thread), Stage::Last, budget)?;
    Ok(answer.expect("a whole thread settles every formula"))
}

/// Like `check`, for a thread that may be infinite: what its first states settle is still found.
pub(crate) fn check_unfolding(
    thread: &mut dyn Unfold,
    formula: &Formula,
    budget: &Budget,
) -> Result<Answer, Exhausted> {
    let mut unfolding = Unfolding::new(thread, 0, budget);
    let answer = Question::new(formula, budget)?.ask(&mut unfolding, sizes(), budget);
    Ok(answer.expect("the sizes never run out"))
}
