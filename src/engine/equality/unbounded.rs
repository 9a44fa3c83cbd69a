//! Equality of systems with a counter or a stack: the search and the prover take turns, with ever more room.
//!
//! The search gives shortest differences, and takes any services. The prover needs a pushdown form
//! of each side, and finds what lies beyond any search.

use std::sync::Arc;

use super::pairs::{self, Decision};
use super::threads::compare_unfolding;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engine::stack::{Parted, Proved, Prover, Setback, forms};
use crate::proof::Flaw;
use crate::system::System;

/// The least states of the first search.
const FIRST_STATES: usize = 256;
/// The facts of the prover's first round. Each later round has `GROWTH` times as many.
const FIRST_FACTS: usize = 1000;
const GROWTH: usize = 6;
/// A fact takes about the memory of this many states.
const STATES_PER_FACT: usize = 16;
/// Once a difference is known, a shorter one is looked for in this many states, unless a limit is given.
const STATES_FOR_SHORTEST: usize = 200_000;

/// Compares the two, or their projections if a `depth` is given.
pub(super) fn decide(sides: [&System; 2], depth: Option<u64>, budget: &Budget) -> Result<Decision> {
    let mut contest = Contest {
        sides,
        depth,
        budget,
        searched: 0,
    };
    let [left, right] = sides.map(System::cheaper_to_search);
    if let Some(decision) = contest.search(FIRST_STATES.max(left).max(right))? {
        return Ok(decision);
    }
    let setback = match contest.prove(sides)? {
        Ok(decision) => return Ok(decision),
        Err(setback) => setback,
    };
    // Recursive programs that are equal as they stand stay equal with a counter beside their stack.
    let beneath = System::under_shared_operators(sides);
    if matches!(setback, Setback::Form(..))
        && !std::ptr::eq(beneath[0], sides[0])
        && beneath.iter().any(|side| side.has_unbounded_service())
        && let Ok(decision) = contest.prove(beneath)?
    {
        return Ok(decision);
    }
    Ok(match contest.search_within(budget)? {
        Decision::Undecided { depth, reason } => Decision::Beyond {
            depth: depth.max(contest.searched),
            reason,
            setback,
        },
        decided => decided,
    })
}

struct Contest<'a> {
    sides: [&'a System; 2],
    depth: Option<u64>,
    budget: &'a Budget,
    /// The depth up to which the sides are known to be equal.
    searched: u64,
}

impl Contest<'_> {
    fn search_within(&self, budget: &Budget) -> Result<Decision> {
        let [mut left, mut right] = self.sides.map(|side| side.unfold(budget));
        compare_unfolding(&mut *left, &mut *right, self.depth, budget)
    }

    /// The verdict, if so many states give one.
    fn search(&mut self, states: usize) -> Result<Option<Decision>> {
        Ok(
            match self.search_within(&self.budget.with_at_most(states))? {
                Decision::Undecided { depth, .. } => {
                    self.searched = self.searched.max(depth);
                    None
                }
                decided => Some(decided),
            },
        )
    }

    /// Sets the prover on the sides, or on two systems that they apply the same operators to.
    fn prove(&mut self, parts: [&System; 2]) -> Result<std::result::Result<Decision, Setback>> {
        let are_sides = std::ptr::eq(parts[0], self.sides[0]);
        let forms = match forms(parts, self.budget) {
            Ok(forms) => forms,
            Err(setback) => return Ok(Err(setback)),
        };
        let mut prover = Prover::new(&forms, self.budget);
        let states = self.budget.states(0);
        let most = (states / STATES_PER_FACT).max(states.min(FIRST_FACTS));
        let mut facts = FIRST_FACTS;
        loop {
            match prover.round(facts.min(most)) {
                Ok(Some(Proved::Equal(cover))) => {
                    return Ok(Ok(Decision::Covered(Arc::new(cover))));
                }
                Ok(Some(Proved::Different(parted))) => {
                    let counts =
                        are_sides && self.depth.is_none_or(|depth| parted.parting.length < depth);
                    return Ok(if counts {
                        Ok(self.best_difference(parted)?)
                    } else {
                        Err(Setback::Deeper)
                    });
                }
                Ok(None) if facts < most && prover.has_hope() => {}
                Ok(None) => return Ok(Err(Setback::Unaligned)),
                Err(Flaw::Limit(limit)) => return Ok(Err(Setback::Limit(limit))),
                Err(flaw) => return Err(flaw.into_bug()),
            }
            facts = facts.saturating_mul(GROWTH);
            if let Some(decision) = self.search(facts.min(most))? {
                return Ok(Ok(decision));
            }
        }
    }

    /// A shortest difference if the search finds one, or else the prover's, replayed if that can be done.
    fn best_difference(&mut self, parted: Parted) -> Result<Decision> {
        match self.search(self.budget.states_or(STATES_FOR_SHORTEST))? {
            Some(Decision::Equal) => return Err(Flaw::NoDifference.into_bug()),
            Some(shortest) => return Ok(shortest),
            None => {}
        }
        if let Some(replies) = parted.lemmas.replies() {
            // The verdict is known by now, and must not be lost for want of time to show it.
            let [mut left, mut right] = self.sides.map(|side| side.unfold(&self.budget.untimed()));
            match pairs::replay(&mut *left, &mut *right, replies) {
                Ok(mut counterexample) => {
                    counterexample.is_shortest = parted.parting.length <= self.searched;
                    return Ok(Decision::Different(counterexample));
                }
                Err(error) if error.is_undecided() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Decision::Parted(Arc::new(parted)))
    }
}
