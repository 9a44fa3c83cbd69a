//! Partition refinement: guess by hashing, then check exactly.
//!
//! Every partition here keeps equal threads together. One that is also stable is
//! therefore exactly equality of threads, so no verdict rests on a hash.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::grouping::group;
use super::hopcroft;
use super::rounds::{self, Hashes, Mix};
use super::union::{BATCH, Union, for_ranges};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, StateId};

/// Exact rounds that may follow the hashing, if it has left little to do.
const MOST_REPAIRS: usize = 8;

/// The states of one thread or two, grouped by behaviour.
pub(crate) struct Partition {
    /// For each state, one member of its class.
    representatives: Vec<u32>,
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

pub(super) fn refine(
    union: &Union<'_>,
    mix: impl Mix,
    budget: &Budget,
) -> Result<Partition, Exhausted> {
    let settle = |hashes: Hashes| {
        budget.check_time()?;
        let mut classes = group(union, &hashes, mix);
        let repairs = if hashes.estimate * 16 > union.len() {
            MOST_REPAIRS
        } else {
            0
        };
        drop(hashes);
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
    // Each loop has no branch that waits for memory, so its cache misses overlap.
    let (mut members, mut leaders) = ([0; BATCH], [(ActionId::DEADLOCK, [0; 2]); BATCH]);
    for start in range.clone().step_by(BATCH) {
        let mut count = 0;
        for (state, &class) in (start..range.end.min(start + BATCH)).zip(&classes[start..]) {
            members[count] = state;
            count += usize::from(class as usize != state);
        }
        for (&state, leader) in members[..count].iter().zip(&mut leaders) {
            *leader = (
                union.action(classes[state] as usize),
                union.successors(classes[state] as usize),
            );
        }
        let mut kept = 0;
        for (index, &(action, [yes, no])) in leaders[..count].iter().enumerate() {
            let own = signature(union, classes, members[index]);
            members[kept] = members[index];
            kept +=
                usize::from((own.0 != action) | (own.1 != classes[yes]) | (own.2 != classes[no]));
        }
        found.extend(members[..kept].iter().map(|&state| state as u32));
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
