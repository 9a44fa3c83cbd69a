//! A string interner with no allocation for each string.
//!
//! Its table is probed linearly, so that one read fetches all that a name will need. With millions of names, several such
//! reads at once are what makes it quick, and no table of the standard kind offers them.

use std::hash::Hasher;

use rustc_hash::FxHasher;

/// With the hash at hand, growing does not read the text again.
#[derive(Clone, Copy, Debug)]
struct Slot {
    hash: u32,
    number: u32,
}

const VACANT: Slot = Slot {
    hash: 0,
    number: u32::MAX,
};

/// Numbers strings from 0, in the order in which they are first met.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
    /// At most two thirds are taken.
    slots: Vec<Slot>,
}

#[inline]
fn hash(name: &str) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write(name.as_bytes());
    (hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Makes room for so many more names.
    #[inline]
    pub(super) fn reserve(&mut self, more: usize) {
        let needed = (self.len() + more) * 3 / 2 + 1;
        if needed > self.slots.len() {
            self.grow(needed.max(2 * self.slots.len()).max(16));
        }
    }

    #[cold]
    fn grow(&mut self, size: usize) {
        for slot in std::mem::replace(&mut self.slots, vec![VACANT; size]) {
            if slot.number != VACANT.number {
                let index = self.probe(slot.hash, |_| false);
                self.slots[index] = slot;
            }
        }
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.slots.fill(VACANT);
    }

    #[inline]
    pub(crate) fn get(&self, number: u32) -> &str {
        let index = number as usize;
        &self.text[if index == 0 { 0 } else { self.ends[index - 1] }..self.ends[index]]
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The first slot for a hash that is vacant, or has a number that is `wanted`.
    #[inline]
    fn probe(&self, hash: u32, wanted: impl Fn(u32) -> bool) -> usize {
        let mut index = self.home(hash);
        loop {
            let slot = self.slots[index];
            if slot.number == VACANT.number || slot.hash == hash && wanted(slot.number) {
                return index;
            }
            index = if index + 1 == self.slots.len() {
                0
            } else {
                index + 1
            };
        }
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        if self.slots.is_empty() {
            return None;
        }
        let index = self.probe(hash(name), |number| self.get(number) == name);
        Some(self.slots[index].number).filter(|&number| number != VACANT.number)
    }

    #[inline]
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.reserve(1);
        self.intern_hashed(name, hash(name))
    }

    /// There must be room for it.
    #[inline]
    fn intern_hashed(&mut self, name: &str, hash: u32) -> u32 {
        let index = self.probe(hash, |number| self.get(number) == name);
        if self.slots[index].number == VACANT.number {
            let number = u32::try_from(self.len()).expect("input sizes are limited");
            self.slots[index] = Slot { hash, number };
            self.text.push_str(name);
            self.ends.push(self.text.len());
        }
        self.slots[index].number
    }

    /// Interns the names of `other` from the number `first` on, and passes on their numbers here.
    pub(super) fn intern_all(&mut self, other: &Self, first: usize, mut take: impl FnMut(u32)) {
        /// Names whose cache misses overlap.
        const BATCH: usize = 128;
        let mut hashes = [0; BATCH];
        for start in (first..other.len()).step_by(BATCH) {
            let hashes = &mut hashes[..BATCH.min(other.len() - start)];
            self.reserve(hashes.len());
            for (number, own) in (start as u32..).zip(&mut *hashes) {
                *own = hash(other.get(number));
            }
            let fetch = |seen, &hash: &u32| seen ^ self.slots[self.home(hash)].number;
            std::hint::black_box(hashes.iter().fold(0, fetch));
            for (number, &hash) in (start as u32..).zip(&*hashes) {
                take(self.intern_hashed(other.get(number), hash));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn numbers_are_those_of_a_plain_map() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut names = Names::default();
        let mut batch = Names::default();
        let mut map = HashMap::new();
        for _ in 0..200 {
            batch.clear();
            for _ in 0..rng.usize(..400) {
                batch.intern(&format!("a{}", rng.u32(..30_000)));
            }
            let first = rng.usize(..=batch.len());
            let mut numbers = Vec::new();
            for name in (0..first).map(|number| batch.get(number as u32)) {
                assert_eq!(names.find(name), map.get(name).copied());
                numbers.push(names.intern(name));
            }
            names.intern_all(&batch, first, |number| numbers.push(number));
            assert_eq!(numbers.len(), batch.len());
            for (index, number) in (0..).zip(numbers) {
                let fresh = map.len() as u32;
                assert_eq!(
                    number,
                    *map.entry(batch.get(index).to_owned()).or_insert(fresh)
                );
                assert_eq!(names.get(number), batch.get(index));
            }
        }
    }
}
