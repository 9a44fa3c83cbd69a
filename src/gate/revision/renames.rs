//! Which new file is which old one.
//!
//! Git's own detection sees only files that are staged, and only whole lines, where a program is often one line.
//! Hashes only choose a partner here: the two are then compared like any others.

use std::cmp::Reverse;
use std::ffi::OsString;
use std::hash::BuildHasher;
use std::path::Path;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::error::Result;
use crate::base::limits::Budget;

/// Beyond this many pairs, a file that changed is paired only with one of the same name.
const MOST_PAIRS: usize = 250_000;
/// The features kept of a file. They are those with the least hashes, so two files keep the same ones.
const MOST_FEATURES: usize = 512;

/// Enough of a file to tell how like another it is.
pub(super) struct Sketch {
    name: OsString,
    whole: u64,
    lines: Vec<u64>,
    word_pairs: Vec<u64>,
}

impl Sketch {
    pub(super) fn new(path: &Path, bytes: &[u8]) -> Self {
        let hash =
            |piece: &[u8]| (!piece.trim_ascii().is_empty()).then(|| FxBuildHasher.hash_one(piece));
        let words = bytes.split(|&byte| byte <= b' ' || byte == b';');
        let words = words.filter_map(hash).chain([0]);
        let word_pairs = words.scan(0, |last, word| {
            Some(FxBuildHasher.hash_one((std::mem::replace(last, word), word)))
        });
        Self {
            name: path.file_name().unwrap_or_default().to_owned(),
            whole: FxBuildHasher.hash_one(bytes),
            lines: least(
                bytes
                    .split_inclusive(|&byte| byte == b'\n')
                    .filter_map(hash),
            ),
            word_pairs: least(word_pairs),
        }
    }

    /// In thousandths, if half of the lines are shared, as git asks, or most pairs of neighbouring words.
    fn likeness(&self, other: &Self) -> Option<usize> {
        let lines = shared(&self.lines, &other.lines);
        let word_pairs = shared(&self.word_pairs, &other.word_pairs);
        // The pairs of a single word are only those with the ends of the file.
        let has_neighbours = self.word_pairs.len() > 2;
        (lines >= 500 || has_neighbours && word_pairs > 500).then_some(lines + word_pairs)
    }
}

fn least(features: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut kept = Vec::new();
    let trim = |kept: &mut Vec<u64>| {
        kept.sort_unstable();
        kept.truncate(MOST_FEATURES);
    };
    for feature in features {
        kept.push(feature);
        if kept.len() == 8 * MOST_FEATURES {
            trim(&mut kept);
        }
    }
    trim(&mut kept);
    kept
}

/// The thousandths of two sorted lists that they have in common.
fn shared(left: &[u64], right: &[u64]) -> usize {
    let mut rest = right.iter().peekable();
    let is_common = |feature: &&u64| {
        while rest.next_if(|other| other < feature).is_some() {}
        rest.next_if_eq(feature).is_some()
    };
    2000 * left.iter().filter(is_common).count() / (left.len() + right.len()).max(1)
}

/// For each new file, the index of the old one that it was. None is taken twice.
pub(super) fn pair(new: &[Sketch], old: &[Sketch], budget: &Budget) -> Result<Vec<Option<usize>>> {
    let mut partners = vec![None; new.len()];
    let mut is_taken = vec![false; old.len()];
    // Files that only moved: first those that kept their names.
    for keeps_name in [true, false] {
        let key = |file: &Sketch| (file.whole, keeps_name.then(|| file.name.clone()));
        let mut free: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for index in (0..old.len()).rev().filter(|&index| !is_taken[index]) {
            free.entry(key(&old[index])).or_default().push(index);
        }
        for (file, partner) in new
            .iter()
            .zip(&mut partners)
            .filter(|(_, partner)| partner.is_none())
        {
            *partner = free.get_mut(&key(file)).and_then(Vec::pop);
            partner.inspect(|&index| is_taken[index] = true);
        }
    }
    let lonely: Vec<_> = (0..new.len())
        .filter(|&index| partners[index].is_none())
        .collect();
    let free: Vec<_> = (0..old.len()).filter(|&index| !is_taken[index]).collect();
    let tries_all = lonely.len().saturating_mul(free.len()) <= MOST_PAIRS;
    let mut candidates = Vec::new();
    for &here in &lonely {
        budget.check_time()?;
        for &there in &free {
            let is_namesake = new[here].name == old[there].name;
            let likeness = (tries_all || is_namesake).then(|| new[here].likeness(&old[there]));
            candidates.extend(
                likeness
                    .flatten()
                    .map(|likeness| (Reverse((is_namesake, likeness)), here, there)),
            );
        }
    }
    candidates.sort_unstable();
    for (_, here, there) in candidates {
        if partners[here].is_none() && !std::mem::replace(&mut is_taken[there], true) {
            partners[here] = Some(there);
        }
    }
    Ok(partners)
}
