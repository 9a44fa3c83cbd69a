//! Equality of two systems: the one place that picks an engine.

use super::pairs::Decision;
use super::threads::{Engine, compare, compare_unfolding};
use super::unbounded;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::system::System;

pub(crate) fn decide(sides: [&System; 2], engine: Engine, budget: &Budget) -> Result<Decision> {
    // A depth that both sides share bounds the walk, and needs no projection.
    let (sides, depth) = System::under_shared_depth(sides);
    if let [Some(left), Some(right)] = sides.map(System::plain) {
        return compare(&left.thread, &right.thread, engine, depth, budget);
    }
    if equal_beneath(sides, engine, budget)?.is_some() {
        return Ok(Decision::Equal);
    }
    if sides.iter().any(|side| side.has_unbounded_service()) {
        return unbounded::decide(sides, depth, budget);
    }
    let [mut left, mut right] = sides.map(|side| side.unfold(budget));
    compare_unfolding(&mut *left, &mut *right, depth, budget)
}

/// The finite threads under the operators that both sides share, if they are equal.
/// They stay equal under any service, however many states it adds.
pub(crate) fn equal_beneath<'a>(
    sides: [&'a System; 2],
    engine: Engine,
    budget: &Budget,
) -> Result<Option<[&'a System; 2]>> {
    let beneath = System::under_shared_operators(sides);
    let [Some(left), Some(right)] = beneath.map(System::plain) else {
        return Ok(None);
    };
    let decision = compare(&left.thread, &right.thread, engine, None, budget)?;
    Ok(matches!(decision, Decision::Equal).then_some(beneath))
}
