//! Counting sort, to invert a function on states.

use crate::base::limits::{Budget, Exhausted};

/// The numbers below some count, grouped by a key.
pub(crate) struct Buckets {
    /// Where each key's items start, and where the last end.
    pub(crate) starts: Vec<u32>,
    pub(crate) items: Vec<u32>,
}

impl Buckets {
    /// Groups `0..count` by a key below `keys`.
    pub(crate) fn new(
        count: usize,
        keys: usize,
        key: impl Fn(usize) -> usize,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut starts = vec![0u32; keys + 1];
        for item in 0..count {
            budget.tick(item)?;
            starts[key(item)] += 1;
        }
        for index in 1..=keys {
            starts[index] += starts[index - 1];
        }
        let mut items = vec![0; count];
        for item in (0..count).rev() {
            budget.tick(item)?;
            let start = &mut starts[key(item)];
            *start -= 1;
            items[*start as usize] = item as u32;
        }
        Ok(Self { starts, items })
    }

    #[inline]
    pub(crate) fn get(&self, key: usize) -> &[u32] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
