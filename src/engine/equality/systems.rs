//! Equality of two systems: the one place that picks an engine.

use std::sync::Arc;

use super::pairs::Decision;
use super::threads::{Engine, compare, compare_unfolding};
use super::unbounded;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::system::System;

/// A packed thread is numbered breadth first, so the walk over pairs misses the cache far less than refinement does.
const CORES_TO_REFINE_PACKED: usize = 8;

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
    let walk = |budget: &Budget| {
        let [mut left, mut right] = sides.map(|side| side.unfold(budget));
        compare_unfolding(&mut *left, &mut *right, depth, budget)
    };
    let given = sides[0].given_states().max(sides[1].given_states());
    if let (Some(small), None) = (budget.for_first_look(given), depth) {
        let glance = walk(&small)?;
        if !matches!(glance, Decision::Undecided { .. }) {
            return Ok(glance);
        }
        if let Some(decision) = compare_packed(sides, engine, budget)? {
            return Ok(decision);
        }
    }
    walk(budget)
}

/// Builds both threads on all cores and compares those, if they are finite and can be packed.
fn compare_packed(
    sides: [&System; 2],
    engine: Engine,
    budget: &Budget,
) -> Result<Option<Decision>> {
    let build = |side: &System| match side.plain() {
        Some(behaviour) => Some(Arc::clone(&behaviour.thread)),
        None => side.build_packed(budget)?.ok().map(Arc::new),
    };
    let Some((left, right)) = build(sides[0]).and_then(|left| Some((left, build(sides[1])?)))
    else {
        return Ok(None);
    };
    // The limit was on configurations, and each may have several states.
    let budget = budget.with_room_for(left.len().max(right.len()));
    let engine = if rayon::current_num_threads() < CORES_TO_REFINE_PACKED {
        Engine::Pairs
    } else {
        engine
    };
    compare(&left, &right, engine, None, &budget).map(Some)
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
