//! A string interner with no allocation for each string.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

/// Numbers strings from 0, in the order in which they are first met.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    /// Hash and number. With the hash at hand, growing does not read the text again.
    table: HashTable<(u32, u32)>,
}

#[inline]
fn hash(name: &str) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(name.as_bytes());
    hasher.finish() as u32
}

/// The table takes its tag from the top bits and its slot from the bottom ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn reserve(&mut self, more: usize) {
        self.table.reserve(more, |&(hash, _)| widen(hash));
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.table.clear();
    }

    #[inline]
    pub(crate) fn get(&self, number: u32) -> &str {
        let index = number as usize;
        &self.text[if index == 0 { 0 } else { self.ends[index - 1] }..self.ends[index]]
    }

    #[inline]
    fn find_hashed(&self, name: &str, hash: u32) -> Option<u32> {
        let found = self.table.find(widen(hash), |&(other, number)| {
            other == hash && self.get(number) == name
        });
        found.map(|&(_, number)| number)
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.find_hashed(name, hash(name))
    }

    #[inline]
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        let hash = hash(name);
        self.find_hashed(name, hash).unwrap_or_else(|| {
            let number = u32::try_from(self.len()).expect("input sizes are limited");
            self.text.push_str(name);
            self.ends.push(self.text.len());
            self.table
                .insert_unique(widen(hash), (hash, number), |&(hash, _)| widen(hash));
            number
        })
    }
}
