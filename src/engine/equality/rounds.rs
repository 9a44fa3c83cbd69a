//! Parallel rounds of hashing. Equal threads get equal hashes; the converse is only likely.
//!
//! A round mixes the hash of each state with one byte of each successor's. Those bytes are all that it reads out of
//! order, and they fit in the cache four times as long. A difference that a byte hides shows in a later round.

use super::union::{BATCH, Union, fill, for_batches, for_chunks, for_ranges};
use crate::base::limits::{Budget, Exhausted};

/// Combines two hashes. Results are exact whatever it does, and fast if it does it well.
pub(super) trait Mix: Fn(u32, u32) -> u64 + Sync + Copy {}

impl<F: Fn(u32, u32) -> u64 + Sync + Copy> Mix for F {}

#[inline(always)]
pub(super) fn mix(a: u32, b: u32) -> u64 {
    let both = (u64::from(b) << 32 | u64::from(a)) ^ 0x243f_6a88_85a3_08d3;
    let product = u128::from(both) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// About how many states a sample has.
const SAMPLE: usize = 2048;

/// A hash for each state.
pub(super) struct Hashes {
    values: Vec<u32>,
    /// One byte of each value.
    digests: Vec<u8>,
    /// Roughly how many different values there are, and seldom too few.
    pub(super) estimate: usize,
}

impl Hashes {
    fn new(values: Vec<u32>, estimate: usize) -> Self {
        let mut hashes = Self {
            digests: vec![0; values.len()],
            values,
            estimate,
        };
        hashes.digest();
        hashes
    }

    /// Gives up the memory of the hashes for another use.
    pub(super) fn into_values(self) -> Vec<u32> {
        self.values
    }

    fn digest(&mut self) {
        for_chunks(&mut self.digests, |start, chunk| {
            for (digest, value) in chunk.iter_mut().zip(&self.values[start..]) {
                *digest = (value >> 24) as u8;
            }
        });
    }

    /// Sets a batch of items from `start` on by the hashes that look one step further.
    #[inline]
    pub(super) fn look_further<T>(
        &self,
        union: &Union<'_>,
        start: usize,
        batch: &mut [T],
        mix: impl Fn(u32, u32) -> T,
    ) {
        let mut ahead = [[0; 2]; BATCH];
        union.look_ahead(start, &self.digests, &mut ahead[..batch.len()]);
        for ((item, &value), ahead) in batch.iter_mut().zip(&self.values[start..]).zip(&ahead) {
            *item = mix(value, u16::from_le_bytes(*ahead).into());
        }
    }
}

/// How many classes a sample had before a round, and how many it gained in it.
#[derive(Clone, Copy)]
struct Growth {
    classes: usize,
    gained: usize,
}

impl Growth {
    fn of(mut sample: Vec<[u32; 2]>) -> Self {
        sample.sort_unstable_by_key(|&[before, after]| u64::from(before) << 32 | u64::from(after));
        sample.dedup();
        let classes = sample.chunk_by(|a, b| a[0] == b[0]).count();
        Self {
            classes,
            gained: sample.len() - classes,
        }
    }

    /// Samples whole classes, by their hash. This sees the last few splits among many small classes.
    fn of_classes(before: &[u32], after: &[u32]) -> Self {
        let mask = rate(before.len()) as u32 - 1;
        let samples = for_ranges(before.len(), |range| {
            // One large class must not make the sample large.
            let most = 8 * (range.len() / (mask as usize + 1) + 1);
            let hashes = before[range.clone()].iter().zip(&after[range]);
            hashes
                .filter(|(before, _)| *before & mask == 0)
                .map(|(&a, &b)| [a, b])
                .take(most)
                .collect::<Vec<_>>()
        });
        Self::of(samples.concat())
    }

    /// Samples states. This sees the first splits, among a few large classes.
    fn of_states(before: &[u32], after: &[u32]) -> Self {
        Self::of(
            before
                .iter()
                .zip(after)
                .step_by(rate(before.len()) | 1)
                .map(|(&a, &b)| [a, b])
                .collect(),
        )
    }

    fn is_fast(self) -> bool {
        self.gained * 4 > self.classes
    }

    fn estimate(self, states: usize) -> usize {
        (self.classes + self.gained + 16) * rate(states)
    }
}

/// One state in this many is sampled.
fn rate(states: usize) -> usize {
    (states / SAMPLE).next_power_of_two()
}

/// Rounds that each look one step further, for as long as they split many classes or are about to split the last.
pub(super) fn step_by_step(
    union: &Union<'_>,
    mix: impl Mix,
    budget: &Budget,
) -> Result<Hashes, Exhausted> {
    let states = union.len();
    let mut of_actions = vec![0u32; states];
    fill(&mut of_actions, |state| {
        mix(union.action(state).index() as u32, 0) as u32
    });
    let mut hashes = Hashes::new(of_actions, 0);
    let mut next = vec![0u32; states];
    let mut last = Growth {
        classes: 0,
        gained: usize::MAX,
    };
    for _ in 0..=states.ilog2() {
        budget.check_time()?;
        for_batches(&mut next, |start, batch| {
            hashes.look_further(union, start, batch, |own, ahead| mix(own, ahead) as u32);
        });
        let growth = Growth::of_classes(&hashes.values, &next);
        let settling = growth.gained > 0 && growth.gained <= last.gained / 4 * 3;
        let worthwhile =
            settling || growth.is_fast() || Growth::of_states(&hashes.values, &next).is_fast();
        std::mem::swap(&mut hashes.values, &mut next);
        hashes.digest();
        last = growth;
        if !worthwhile {
            break;
        }
    }
    hashes.estimate = last.estimate(states);
    Ok(hashes)
}

/// Rounds that each look twice as far along one path from each state, which settles chains and cycles.
///
/// `classes` is the partition so far. The path takes the true branch, unless that ends the thread.
pub(super) fn by_doubling(
    union: &Union<'_>,
    mut classes: Vec<u32>,
    mix: impl Mix,
    budget: &Budget,
) -> Result<Hashes, Exhausted> {
    let states = union.len();
    // A hash of the path's beginning, and the state at which it goes on.
    let (mut paths, mut next) = (vec![[0u32; 2]; states], vec![[0u32; 2]; states]);
    fill(&mut paths, |state| {
        let [yes, no] = union.successors(state);
        [
            classes[state],
            if yes != no && union.action(yes).is_constant() {
                no
            } else {
                yes
            } as u32,
        ]
    });
    for _ in 0..=union.boundary().max(states - union.boundary()).ilog2() {
        budget.check_time()?;
        fill(&mut next, |state| {
            let [near, middle] = paths[state];
            let [far, end] = paths[middle as usize];
            [mix(near, far) as u32, end]
        });
        std::mem::swap(&mut paths, &mut next);
    }
    fill(&mut classes, |state| paths[state][0]);
    let estimate = Growth::of_classes(&classes, &classes).estimate(states);
    Ok(Hashes::new(classes, estimate))
}
