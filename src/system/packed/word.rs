//! A configuration as bits, and the fields in it.

/// `N` is a power of two.
pub(crate) type Word<const N: usize> = [u64; N];

/// Some bits within one of the words. The default has none, and always reads 0.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Field {
    mask: u32,
    word: u8,
    shift: u8,
}

impl Field {
    #[inline(always)]
    pub(crate) fn get<const N: usize>(self, word: &Word<N>) -> usize {
        (word[usize::from(self.word) % N].wrapping_shr(self.shift.into()) as u32 & self.mask)
            as usize
    }

    /// Inverts the given bits of the field's value.
    #[inline(always)]
    pub(super) fn flip<const N: usize>(self, word: &mut Word<N>, bits: u32) {
        word[usize::from(self.word) % N] ^= u64::from(bits).wrapping_shl(self.shift.into());
    }

    #[inline(always)]
    pub(crate) fn set<const N: usize>(self, word: &mut Word<N>, value: usize) {
        self.flip(word, (self.get(word) ^ value) as u32);
    }

    /// Sets all of its bits in a mask of any length that has room for it.
    pub(super) fn cover(self, words: &mut [u64]) {
        words[usize::from(self.word)] |= u64::from(self.mask) << self.shift;
    }
}

/// Hands out fields, each in the first word that has room.
#[derive(Default)]
pub(super) struct Layout {
    used: Vec<u8>,
}

impl Layout {
    pub(super) const MOST_WORDS: usize = 8;

    /// A field for the numbers below `values`.
    pub(super) fn field(&mut self, values: u64) -> Option<Field> {
        let largest = u32::try_from(values.saturating_sub(1)).ok()?;
        let bits = (u32::BITS - largest.leading_zeros()) as u8;
        if bits == 0 {
            return Some(Field::default());
        }
        let word = self.used.iter().position(|&used| used + bits <= 64);
        let word = word.unwrap_or(self.used.len());
        if word == Self::MOST_WORDS {
            return None;
        }
        self.used.resize(self.used.len().max(word + 1), 0);
        let shift = self.used[word];
        self.used[word] += bits;
        Some(Field {
            mask: u32::MAX >> largest.leading_zeros(),
            word: word as u8,
            shift,
        })
    }

    pub(super) fn words(&self) -> usize {
        self.used.len().next_power_of_two()
    }
}

/// Every bit of the result depends on every bit of the word.
#[inline(always)]
pub(super) fn hash<const N: usize>(word: &Word<N>) -> u64 {
    let fold = |value: u64, factor: u64| {
        let product = u128::from(value) * u128::from(factor);
        product as u64 ^ (product >> 64) as u64
    };
    let mixed = word.iter().fold(0x243f_6a88_85a3_08d3, |hash, &part| {
        fold(hash ^ part, 0x9e37_79b9_7f4a_7c15)
    });
    fold(mixed, 0xd6e8_feb8_6659_fd93)
}
