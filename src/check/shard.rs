//! One of several disjoint parts of a batch.

use std::fmt;
use std::str::FromStr;

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    index: usize,
    count: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 1, count: 1 }
    }
}

impl Shard {
    pub(crate) fn has(self, rank: usize) -> bool {
        rank % self.count == self.index - 1
    }

    /// What is left to the other parts.
    pub(crate) fn others<T>(self, items: &[T]) -> impl Iterator<Item = &T> {
        let others = items
            .iter()
            .enumerate()
            .filter(move |(rank, _)| !self.has(*rank));
        others.map(|(_, item)| item)
    }

    pub(crate) fn select<T>(self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let own = items
            .into_iter()
            .enumerate()
            .filter(|(rank, _)| self.has(*rank));
        own.map(|(_, item)| item).collect()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(index, count)| {
            Some(Self {
                index: index.parse().ok()?,
                count: count.parse().ok()?,
            })
        });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("a shard is I/N, with I from 1 to N")
    }
}
