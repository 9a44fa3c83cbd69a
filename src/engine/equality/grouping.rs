//! From hashes to a partition, in parallel.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::rounds::{Hashes, Mix};
use super::union::{BATCH, CHUNK, Union, for_batches};

/// A key that finds no slot within this distance joins the last one, which keeps the pass linear.
const LONGEST_PROBE: usize = 256;

/// For each state, a representative that has the same hashes for itself and its successors.
///
/// A slot never changes once it is filled, so equal keys probe the same slots and stop at the
/// same one. Equal threads therefore share a class; different ones may, too.
pub(super) fn group(union: &Union<'_>, hashes: &Hashes, mix: impl Mix) -> Vec<u32> {
    let states = union.len();
    let size = (states + states / 2).min(hashes.estimate * 5 / 2);
    // A slot holds the low half of a key, and one more than the representative.
    let empty = |_| AtomicU64::new(0);
    let slots = 0..size + LONGEST_PROBE;
    let table: Vec<_> = if states <= CHUNK {
        slots.map(empty).collect()
    } else {
        slots.into_par_iter().map(empty).collect()
    };
    let home = |key: u64| (((key >> 32) * size as u64) >> 32) as usize;

    let mut classes = vec![0u32; states];
    for_batches(&mut classes, |start, batch| {
        let mut places = [(0, 0); BATCH];
        let places = &mut places[..batch.len()];
        hashes.look_further(union, start, places, |own, ahead| {
            let key = mix(own, ahead);
            (home(key), key as u32)
        });
        let fetch = |seen, &(home, _): &(usize, u32)| seen ^ table[home].load(Relaxed);
        std::hint::black_box(places.iter().fold(0, fetch));
        for ((state, class), &(home, tag)) in (start..).zip(batch).zip(&*places) {
            *class = claim(&table[home..][..LONGEST_PROBE], tag, state as u32);
        }
    });
    classes
}

#[inline]
fn claim(slots: &[AtomicU64], tag: u32, state: u32) -> u32 {
    let mut found = 0;
    for slot in slots {
        found = slot.load(Relaxed);
        if found == 0 {
            match slot.compare_exchange(
                0,
                u64::from(tag) << 32 | u64::from(state + 1),
                Relaxed,
                Relaxed,
            ) {
                Ok(_) => return state,
                Err(winner) => found = winner,
            }
        }
        if (found >> 32) as u32 == tag {
            break;
        }
    }
    found as u32 - 1
}
