//! Partition refinement: guess by hashing, then check exactly.
//!
//! Every partition here keeps equal threads together. One that is also stable is
//! therefore exactly equality of threads, so no verdict rests on a hash.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::grouping::group;
use super::rounds::{self, Hashes, Mix};
use super::union::{BATCH, Union, for_ranges};
use super::{acyclic, hopcroft};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, StateId};

/// Exact rounds that may follow the hashing, if it has left little to do.
const MOST_REPAIRS: usize = 8;

/// The states of one thread or two, grouped by behaviour.
pub(crate) struct Partition {
    /// For each state, one member of its class.
    pub(super) representatives: Vec<u32>,
    boundary: usize,
}

impl Partition {
    /// Whether a state of the left thread and one of the right are equal threads.
    pub(crate) fn same(&self, left: StateId, right: StateId) -> bool {
        self.representatives[left.index()] == self.representatives[self.boundary + right.index()]
    }

    /// The classes of a state of the left thread and one of the right.
    pub(super) fn of_both(&self, [left, right]: [StateId; 2]) -> [StateId; 2] {
        [left, StateId::new(self.boundary + right.index())].map(|state| self.representative(state))
    }

    #[inline]
    pub(super) fn representative(&self, state: StateId) -> StateId {
        StateId::new(self.representatives[state.index()] as usize)
    }
}

/// By a short cut if one suits the threads, and else by rounds.
pub(super) fn partition(union: &Union<'_>, budget: &Budget) -> Result<Partition, Exhausted> {
    let quick = match by_actions(union, budget)? {
        None => acyclic::representatives(union, budget)?,
        found => found,
    };
    match quick {
        Some(representatives) => Ok(Partition {
            representatives,
            boundary: union.boundary(),
        }),
        None => refine(union, rounds::mix, budget),
    }
}

/// If there are about as many actions as states, those may tell the states apart by themselves.
fn by_actions(union: &Union<'_>, budget: &Budget) -> Result<Option<Vec<u32>>, Exhausted> {
    const UNMET: u32 = u32::MAX;
    // A table may be shared, and far larger than the thread.
    if !(union.len() / 8 * 7..union.len() * 8).contains(&union.actions) {
        return Ok(None);
    }
    let mut firsts = vec![UNMET; union.actions];
    let first_alike = |state: usize| {
        let first = &mut firsts[union.action(state).index()];
        *first = (*first).min(state as u32);
        *first
    };
    let mut classes: Vec<_> = (0..union.len()).map(first_alike).collect();
    Ok(stabilize(union, &mut classes, MOST_REPAIRS, budget)?.then_some(classes))
}

pub(super) fn refine(
    union: &Union<'_>,
    mix: impl Mix,
    budget: &Budget,
) -> Result<Partition, Exhausted> {
    let settle = |hashes: Hashes| {
        budget.check_time()?;
        let repairs = if hashes.estimate * 16 > union.len() {
            MOST_REPAIRS
        } else {
            0
        };
        let mut classes = group(union, hashes, mix);
        Ok((stabilize(union, &mut classes, repairs, budget)?, classes))
    };
    let (mut stable, mut classes) = settle(rounds::step_by_step(union, mix, budget)?)?;
    if !stable {
        (stable, classes) = settle(rounds::by_doubling(union, classes, mix, budget)?)?;
    }
    if !stable {
        classes = hopcroft::finish(union, classes, budget)?;
    }
    Ok(Partition {
        representatives: classes,
        boundary: union.boundary(),
    })
}

/// What a state does, and the classes that it leads to.
#[inline(always)]
fn signature(union: &Union<'_>, classes: &[u32], state: usize) -> (ActionId, u32, u32) {
    let [yes, no] = union.successors(state);
    (union.action(state), classes[yes], classes[no])
}

/// The states in a range that lack the signature of their representative.
fn unstable(union: &Union<'_>, classes: &[u32], range: Range<usize>) -> Vec<u32> {
    let mut found = Vec::new();
    // The loops that wait for memory do nothing else, so their cache misses overlap.
    let mut members = [0; BATCH];
    let mut successors = [[0; 4]; BATCH];
    for start in range.clone().step_by(BATCH) {
        let mut count = 0;
        for (state, &class) in (start..range.end.min(start + BATCH)).zip(&classes[start..]) {
            members[count] = state;
            count += usize::from(class as usize != state);
        }
        let members = &members[..count];
        for (&state, successors) in members.iter().zip(&mut successors) {
            [successors[0], successors[1]] = union.successors(classes[state] as usize);
        }
        for (&state, successors) in members.iter().zip(&mut successors) {
            [successors[2], successors[3]] = union.successors(state);
        }
        for state in successors[..count].as_flattened_mut() {
            *state = classes[*state] as usize;
        }
        for (&state, &[leader_yes, leader_no, yes, no]) in members.iter().zip(&successors) {
            let action = union.action(classes[state] as usize);
            if (action, leader_yes, leader_no) != (union.action(state), yes, no) {
                found.push(state as u32);
            }
        }
    }
    found
}

/// Whether each state has the signature of its representative. While only a few do not,
/// they are split off and the check is made again, at most `repairs` times.
fn stabilize(
    union: &Union<'_>,
    classes: &mut [u32],
    repairs: usize,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let few = union.len() / 32;
    for repair in 0..=repairs {
        budget.check_time()?;
        let unstable = for_ranges(union.len(), |range| unstable(union, classes, range));
        match unstable.iter().map(Vec::len).sum() {
            0 => return Ok(true),
            count if count > few || repair == repairs => break,
            _ => {}
        }
        let mut fresh = FxHashMap::default();
        let split_off = |state: u32| {
            let key = (
                classes[state as usize],
                signature(union, classes, state as usize),
            );
            (state, *fresh.entry(key).or_insert(state))
        };
        for (state, class) in unstable
            .into_iter()
            .flatten()
            .map(split_off)
            .collect::<Vec<_>>()
        {
            classes[state as usize] = class;
        }
    }
    Ok(false)
}
