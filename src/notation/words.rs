//! Reading and writing several bytes in one step. Byte by byte, most of the time would go on mispredicted branches.

/// A one in each byte.
const EACH: u64 = u64::MAX / 0xff;

/// The eight bytes at a place, with zeros after the end. No text holds a zero.
#[inline(always)]
fn load(bytes: &[u8], at: usize) -> u64 {
    #[cold]
    fn padded(rest: &[u8]) -> u64 {
        rest.iter()
            .rev()
            .fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(&chunk) => u64::from_le_bytes(chunk),
        None => padded(bytes.get(at..).unwrap_or_default()),
    }
}

/// The place after `expected`, if that stands at `at`.
#[inline(always)]
pub(super) fn after<const N: usize>(bytes: &[u8], at: usize, expected: &[u8; N]) -> Option<usize> {
    (bytes.get(at..)?.first_chunk() == Some(expected)).then_some(at + N)
}

/// A number of one to eight digits, and the place after it.
#[inline(always)]
pub(super) fn digits(bytes: &[u8], at: usize) -> Option<(u32, usize)> {
    let values = load(bytes, at) ^ (EACH * u64::from(b'0'));
    let not_digits = (values.wrapping_add(EACH * 0x76) | values) & (EACH * 0x80);
    let length = not_digits.trailing_zeros() / 8;
    let number = values.checked_shl(64 - 8 * length)?;
    let number = (number * 10 + (number >> 8)) & 0x00ff_00ff_00ff_00ff;
    let number = (number * 100 + (number >> 16)) & 0x0000_ffff_0000_ffff;
    Some((
        (number.wrapping_mul(10_000) + (number >> 32)) as u32,
        at + length as usize,
    ))
}

/// The digits of a number below 10^8, with other bytes after them, and how many they are.
#[inline(always)]
pub(super) fn decimal(number: u64) -> Option<([u8; 8], usize)> {
    if number >= 100_000_000 {
        return None;
    }
    // Each lane is split in two, dividing by a multiplication and a shift.
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    let values = tens | (twos - 10 * tens) << 8;
    let zeros = (values | 1 << 56).trailing_zeros() / 8;
    let digits = (values | (EACH * u64::from(b'0'))) >> (8 * zeros);
    Some((digits.to_le_bytes(), 8 - zeros as usize))
}

/// A short text with the byte that ends it.
#[derive(Clone, Copy)]
pub(super) struct Word {
    bytes: [u64; 2],
    /// Without that last byte.
    pub(super) length: usize,
}

impl Word {
    /// The text from `at` to the first of `ends`, if that comes within 16 bytes.
    #[inline(always)]
    pub(super) fn until<const N: usize>(bytes: &[u8], at: usize, ends: [u8; N]) -> Option<Self> {
        let half = |at: usize| {
            let half = load(bytes, at);
            let zeros = |word: u64| word.wrapping_sub(EACH) & !word;
            let found = ends.iter().fold(0, |found, &end| {
                found | zeros(half ^ (EACH * u64::from(end)))
            }) & (EACH * 0x80);
            (
                half & (found ^ found.wrapping_sub(1)),
                found.trailing_zeros() as usize / 8,
            )
        };
        match half(at) {
            (first, 8) => {
                Some(half(at + 8))
                    .filter(|&(_, length)| length < 8)
                    .map(|(second, length)| Self {
                        bytes: [first, second],
                        length: 8 + length,
                    })
            }
            (first, length) => Some(Self {
                bytes: [first, 0],
                length,
            }),
        }
    }
}

/// What some words meant when they were last read in full. It may forget, but never confuses two words.
pub(super) struct Memo<T> {
    slots: Vec<([u64; 2], T)>,
}

impl<T: Copy> Memo<T> {
    /// A memo in proportion to a text of this length. The `filler` is never given back.
    pub(super) fn new(length: usize, filler: T) -> Self {
        Self {
            slots: vec![([0; 2], filler); (length / 256).clamp(1, 4096).next_power_of_two()],
        }
    }

    pub(super) fn clear(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.0 = [0; 2]);
    }

    #[inline(always)]
    fn slot(&self, word: Word) -> usize {
        let folded = word.bytes[0] ^ word.bytes[1].rotate_left(29);
        (folded.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub(super) fn get(&self, word: Word) -> Option<T> {
        let (bytes, meaning) = self.slots[self.slot(word)];
        ((bytes[0] ^ word.bytes[0]) | (bytes[1] ^ word.bytes[1]) == 0).then_some(meaning)
    }

    /// Keeps the meaning of `length` bytes, if they are the whole word.
    #[inline]
    pub(super) fn keep(&mut self, word: Option<Word>, length: usize, meaning: T) {
        if let Some(word) = word.filter(|word| word.length == length) {
            let slot = self.slot(word);
            self.slots[slot] = (word.bytes, meaning);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_standard_library_writes_them() {
        // The two halves are worked out apart, so each takes every value.
        for half in 0..10_000 {
            for number in [
                half,
                half * 10_000,
                half * 10_001,
                half * 10_000 + 9999 - half,
            ] {
                let (digits, length) = decimal(number).unwrap();
                assert_eq!(&digits[..length], number.to_string().as_bytes());
            }
        }
        assert_eq!(decimal(100_000_000), None);
    }

    #[test]
    fn words_and_numbers_are_those_read_byte_by_byte() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut memo = Memo::new(1024, 0);
        let mut texts: Vec<Vec<u8>> = Vec::new();
        for _ in 0..50_000 {
            let text: Vec<_> = (0..rng.usize(..20))
                .map(|_| b"0019:/;<\n\x0b\xbb\xb0"[rng.usize(..12)])
                .collect();
            let count = text
                .iter()
                .take(8)
                .take_while(|byte| byte.is_ascii_digit())
                .count();
            let number = String::from_utf8_lossy(&text[..count]).parse().ok();
            assert_eq!(digits(&text, 0), number.map(|number| (number, count)));

            let end = text.iter().take(16).position(|byte| b";\n".contains(byte));
            let word = Word::until(&text, 0, *b";\n");
            assert_eq!(word.map(|word| word.length), end);
            if let Some(word) = word {
                assert!(
                    memo.get(word)
                        .is_none_or(|index: usize| texts[index] == text[..=word.length])
                );
                memo.keep(Some(word), word.length, texts.len());
                assert_eq!(memo.get(word), Some(texts.len()));
                texts.push(text[..=word.length].to_vec());
            }
        }
    }
}
