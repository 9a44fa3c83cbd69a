//! From hashes to a partition, in parallel.
//!
//! One table for all states would miss the cache at every step. So each part of the states deals its keys into buckets,
//! and each bucket gets a small table of its own.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::rounds::{Hashes, Mix};
use super::union::{BATCH, CHUNK, Union};

/// The low bits of an entry hold a state's place in its part. The others hold its key, and later its representative.
const PLACE_BITS: u32 = 16;
const PART: usize = 1 << PLACE_BITS;
const PLACE: u64 = PART as u64 - 1;

/// States whose table fits in a core's own cache.
const BUCKET: usize = 1 << 13;
/// With more, a part would have too few entries in each.
const MOST_BUCKETS: usize = 1 << 10;

/// For each state, the first one that has the same hashes for itself and its successors.
///
/// Equal threads therefore share a class; different ones may, too.
pub(super) fn group(union: &Union<'_>, hashes: Hashes, mix: impl Mix) -> Vec<u32> {
    let states = union.len();
    let find_keys = |start: usize, keys: &mut [u64]| {
        for (start, batch) in (start..).step_by(BATCH).zip(keys.chunks_mut(BATCH)) {
            hashes.look_further(union, start, batch, mix);
        }
    };
    let mut entries = vec![0; states];
    if states <= CHUNK {
        find_keys(0, &mut entries);
        let mut firsts = FxHashMap::with_capacity_and_hasher(states, Default::default());
        let first = |(state, key)| *firsts.entry(key).or_insert(state);
        return (0..).zip(entries).map(first).collect();
    }

    let count = (states / BUCKET).min(MOST_BUCKETS);
    let parts = entries.par_chunks_mut(PART).enumerate();
    let dealt = parts.map_init(Vec::new, |keys, (part, entries)| {
        keys.resize(entries.len(), 0);
        find_keys(part * PART, keys);
        deal(keys, entries, count)
    });
    let mut buckets: Vec<_> = (0..count).map(|_| Vec::new()).collect();
    for runs in dealt.collect::<Vec<_>>() {
        for (bucket, run) in buckets.iter_mut().zip(runs) {
            bucket.push(run);
        }
    }
    buckets
        .into_par_iter()
        .for_each_init(FxHashMap::default, elect);

    let mut classes = hashes.into_values();
    let parts = classes.par_chunks_mut(PART).zip(entries.par_chunks(PART));
    parts.for_each(|(classes, entries)| {
        for entry in entries {
            classes[(entry & PLACE) as usize] = (entry >> PLACE_BITS) as u32;
        }
    });
    classes
}

/// Fills `entries` from the keys of a part, bucket after bucket, and gives the run for each of `count` buckets.
fn deal<'a>(keys: &[u64], mut entries: &'a mut [u64], count: usize) -> Vec<&'a mut [u64]> {
    let bucket = |key: u64| (((key >> 32) * count as u64) >> 32) as usize;
    let mut sizes = vec![0; count];
    for &key in keys {
        sizes[bucket(key)] += 1;
    }
    let start = |sum: &mut usize, size: &usize| Some(std::mem::replace(sum, *sum + size));
    let mut next: Vec<_> = sizes.iter().scan(0, start).collect();
    for (place, &key) in (0..).zip(keys) {
        let next = &mut next[bucket(key)];
        entries[*next] = key & !PLACE | place;
        *next += 1;
    }
    let run = |size| entries.split_off_mut(..size).expect("it was counted");
    sizes.into_iter().map(run).collect()
}

/// Replaces each key in a bucket by the first state that has it. The bucket has a run from each part.
fn elect(firsts: &mut FxHashMap<u64, u32>, runs: Vec<&mut [u64]>) {
    firsts.clear();
    for (start, run) in (0..).step_by(PART).zip(runs) {
        for entry in run {
            let place = *entry & PLACE;
            let first = firsts.entry(*entry >> PLACE_BITS);
            *entry = u64::from(*first.or_insert((start + place) as u32)) << PLACE_BITS | place;
        }
    }
}
