//! The configurations that were met, in shards that cores can fill side by side.
//!
//! The hash picks a shard and a slot in it. A slot holds an index into the shard's members and a few
//! more bits of the hash, so that most slots of other members are passed without a look at those.
//! Members are always compared in full.

use std::hint::black_box;

use super::word::{Word, hash};
use crate::thread::StateId;

pub(super) const SHARDS: usize = 1 << SHARD_BITS;
const SHARD_BITS: u32 = 6;
const INDEX_BITS: u32 = 32 - SHARD_BITS;
const INDEX: u32 = (1 << INDEX_BITS) - 1;
/// Look-ups whose cache misses overlap.
const BATCH: usize = 48;

/// A configuration with a state: its own, or that from which it was reached.
#[derive(Clone, Copy)]
pub(super) struct Met<const N: usize> {
    pub(super) word: Word<N>,
    pub(super) state: StateId,
}

#[inline(always)]
pub(super) fn shard_of<const N: usize>(word: &Word<N>) -> usize {
    (hash(word) >> (64 - SHARD_BITS)) as usize
}

/// Shards fill at the same pace, so these ids are nearly dense, and nearly in the order of the search.
#[inline(always)]
pub(super) fn id(shard: usize, index: usize) -> StateId {
    StateId::new(index << SHARD_BITS | shard)
}

#[derive(Default)]
#[repr(align(128))] // Neighbours are filled by different cores, which must not share a cache line.
pub(super) struct Shard<const N: usize> {
    /// 0, or the tag above one more than an index. Their number is a power of two.
    slots: Vec<u32>,
    pub(super) members: Vec<Word<N>>,
    parents: Vec<StateId>,
}

impl<const N: usize> Shard<N> {
    /// Past this, the indices of one more round may not fit.
    pub(super) const MOST: usize = 3 << (INDEX_BITS - 2);

    /// The index of a member, or the free slot where it belongs with the tag that it gets.
    #[inline(always)]
    fn probe(&self, word: &Word<N>) -> Result<usize, (usize, u32)> {
        let hash = hash(word);
        let tag = (hash >> 20) as u32 & !INDEX;
        let mask = self.slots.len().wrapping_sub(1);
        let mut at = hash as usize & mask;
        loop {
            let slot = self.slots.get(at).copied().unwrap_or(0);
            if slot == 0 {
                return Err((at, tag));
            }
            let index = (slot & INDEX) as usize - 1;
            if slot & !INDEX == tag && self.members[index] == *word {
                return Ok(index);
            }
            at = (at + 1) & mask;
        }
    }

    /// Reads what a look-up will need first. It has no branch that waits for memory.
    #[inline(always)]
    fn touch(&self, word: &Word<N>) -> u64 {
        let at = hash(word) as usize & self.slots.len().wrapping_sub(1);
        let index = (self.slots.get(at).copied().unwrap_or(0) & INDEX).saturating_sub(1);
        self.members
            .get(index as usize)
            .map_or(0, |member| member[0])
    }

    #[cold]
    fn grow(&mut self) {
        let size = (2 * self.slots.len()).max(8);
        // The old table goes first, so that the two are never held together.
        self.slots = Vec::new();
        self.slots = vec![0; size];
        for (index, member) in (1..).zip(&self.members) {
            let hash = hash(member);
            let mut at = hash as usize & (size - 1);
            while self.slots[at] != 0 {
                at = (at + 1) & (size - 1);
            }
            self.slots[at] = (hash >> 20) as u32 & !INDEX | index;
        }
    }

    /// Gives its index, if the configuration is new.
    #[inline(always)]
    pub(super) fn insert(&mut self, met: &Met<N>) -> Option<usize> {
        if self.members.len() * 2 >= self.slots.len() {
            self.grow();
        }
        let (at, tag) = self.probe(&met.word).err()?;
        self.members.push(met.word);
        self.parents.push(met.state);
        self.slots[at] = tag | self.members.len() as u32;
        Some(self.members.len() - 1)
    }

    pub(super) fn insert_all(&mut self, all: &[Met<N>]) {
        for batch in all.chunks(BATCH) {
            black_box(batch.iter().fold(0, |sum, met| sum ^ self.touch(&met.word)));
            for met in batch {
                self.insert(met);
            }
        }
    }
}

pub(crate) struct Set<const N: usize> {
    pub(super) shards: Vec<Shard<N>>,
}

impl<const N: usize> Set<N> {
    pub(super) fn new() -> Self {
        Self {
            shards: (0..SHARDS).map(|_| Shard::default()).collect(),
        }
    }

    /// One more than the largest id that it may have given.
    pub(super) fn span(&self) -> usize {
        SHARDS
            * self
                .shards
                .iter()
                .map(|shard| shard.members.len())
                .max()
                .unwrap_or(0)
    }

    /// `None` for an id that was not given.
    #[inline]
    pub(crate) fn get(&self, id: usize) -> Option<&Word<N>> {
        self.shards[id % SHARDS].members.get(id / SHARDS)
    }

    pub(super) fn parent(&self, state: StateId) -> StateId {
        self.shards[state.index() % SHARDS].parents[state.index() / SHARDS]
    }

    /// The id of each of these members.
    pub(crate) fn ids(&self, words: &[Word<N>]) -> Vec<StateId> {
        let mut ids = Vec::with_capacity(words.len());
        for batch in words.chunks(BATCH) {
            black_box(
                batch
                    .iter()
                    .fold(0, |sum, word| sum ^ self.shards[shard_of(word)].touch(word)),
            );
            ids.extend(batch.iter().map(|word| {
                let shard = shard_of(word);
                id(
                    shard,
                    self.shards[shard]
                        .probe(word)
                        .expect("a successor was stored when it was met"),
                )
            }));
        }
        ids
    }
}
