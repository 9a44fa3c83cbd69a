//! Equality and minimisation of threads, by either engine.

use super::lockstep;
use super::pairs::{self, Bounds, Decision};
use super::refine::{self, Partition};
use super::union::Union;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Thread, Unfold};

/// The algorithm that decides equality of finite-state threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Parallel partition refinement, unless one pass that stays in the cache settles the question.
    #[default]
    Refine,
    /// Hopcroft and Karp's walk over pairs of states, on one core.
    Pairs,
}

impl Engine {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Refine => "refine",
            Self::Pairs => "pairs",
        }
    }
}

/// Pairs that are tried before refinement starts, to find a shallow difference at once.
const FIRST_LOOK: usize = 2048;

/// Compares two threads, or their projections if a `depth` is given.
pub(crate) fn compare(
    mut left: &Thread,
    mut right: &Thread,
    engine: Engine,
    depth: Option<u64>,
    budget: &Budget,
) -> Result<Decision> {
    let states = left.len().max(right.len());
    let limit = budget.states(states);
    let bounds = Bounds {
        depth,
        pairs: limit.saturating_mul(2),
    };
    if engine == Engine::Pairs || states > limit {
        return pairs::walk(&mut left, &mut right, bounds, budget)
            .map(|decision| decision.limited_by(limit));
    }
    let glance = pairs::walk(
        &mut left,
        &mut right,
        Bounds {
            depth,
            pairs: FIRST_LOOK,
        },
        budget,
    )?;
    if matches!(glance, Decision::Different(_)) {
        return Ok(glance);
    }
    match are_equal(left, right, budget) {
        Ok(true) => Ok(Decision::Equal),
        Ok(false) => match pairs::walk(&mut left, &mut right, bounds, budget)? {
            Decision::Equal if depth.is_none() => Err(Error::internal("the two engines disagree")),
            decision => Ok(decision),
        },
        Err(reason) => Ok(match glance {
            Decision::Undecided { depth, .. } => Decision::Undecided { depth, reason },
            decided => decided,
        }),
    }
}

fn are_equal(
    left: &Thread,
    right: &Thread,
    budget: &Budget,
) -> std::result::Result<bool, Exhausted> {
    if left.len().max(right.len()) > FIRST_LOOK
        && let Some(equal) = lockstep::are_equal(left, right, budget)?
    {
        return Ok(equal);
    }
    Ok(partition(left, right, budget)?.same(left.root(), right.root()))
}

/// Compares two threads on the fly, so that neither has to be finite.
pub(crate) fn compare_unfolding(
    left: &mut (impl Unfold + ?Sized),
    right: &mut (impl Unfold + ?Sized),
    depth: Option<u64>,
    budget: &Budget,
) -> Result<Decision> {
    pairs::walk(
        left,
        right,
        Bounds {
            depth,
            pairs: usize::MAX,
        },
        budget,
    )
}

/// Which states of the two threads are equal as threads.
pub(crate) fn partition(
    left: &Thread,
    right: &Thread,
    budget: &Budget,
) -> std::result::Result<Partition, Exhausted> {
    refine::partition(&Union::of_two(left, right), budget)
}

/// The thread with the fewest states, numbered so that equal threads give the same graph.
pub(crate) fn minimize(thread: &Thread, budget: &Budget) -> std::result::Result<Thread, Exhausted> {
    let limit = budget.states(thread.len());
    if thread.len() > limit && thread.reachable(budget)?.len() > limit {
        return Err(Exhausted::States(limit));
    }
    let partition = refine::partition(&Union::of_one(thread), budget)?;
    thread.quotient(partition.representatives, budget)
}
