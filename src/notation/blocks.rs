//! Reading a text in blocks of whole lines, in parallel. A large file is never held in memory whole.

use std::ops::Range;

use rayon::prelude::*;

use crate::base::error::Error;
use crate::base::input::{Input, Stream, Tap};
use crate::base::limits::Budget;

/// A block has the lines that start within this many bytes.
pub(super) const BLOCK: usize = 1 << 18;
/// A file with a longer line is not streamed.
const LONGEST_LINE: usize = 1 << 12;

/// Where a text is cut into blocks.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    size: usize,
    /// Whether a `;` serves where a line is too long.
    at_semicolons: bool,
}

impl Cut {
    pub(super) const BETWEEN_LINES: Self = Self {
        size: BLOCK,
        at_semicolons: false,
    };

    pub(super) const fn between_instructions(size: usize) -> Self {
        Self {
            size,
            at_semicolons: true,
        }
    }

    /// The first place to cut in some bytes of a file. It is the same however many there are beyond the longest line.
    fn first_in(self, bytes: &[u8], ends_file: bool) -> Result<usize, Stop> {
        let near = &bytes[..bytes.len().min(LONGEST_LINE)];
        memchr::memchr2(b'\n', b'\r', near)
            .or((ends_file && near.len() == bytes.len()).then_some(near.len()))
            .or_else(|| memchr::memchr(b';', near).filter(|_| self.at_semicolons))
            .ok_or(Stop::NotPlain)
    }
}

/// Where the bytes are.
#[derive(Clone, Copy)]
pub(super) enum Store<'a> {
    Memory(&'a str),
    Streamed(Stream<'a>),
}

pub(super) enum Stop {
    /// The text needs decoding, or is odd in another way: it must be read by other means.
    NotPlain,
    Failed(Error),
}

impl Stop {
    /// What a short cut has made, unless it has left the text to the general reader.
    pub(super) fn unless_not_plain<T>(made: Result<T, Self>) -> Result<Option<T>, Error> {
        match made {
            Ok(made) => Ok(Some(made)),
            Err(Self::NotPlain) => Ok(None),
            Err(Self::Failed(error)) => Err(error),
        }
    }
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

/// What is needed to read from a file, kept from one block to the next.
#[derive(Default)]
struct Window {
    buffer: Vec<u8>,
    tap: Tap,
}

#[derive(Default)]
#[repr(align(128))] // Neighbours are filled by different cores, which must not share a cache line.
struct Slot<B> {
    block: B,
    start: usize,
    /// Waits for the block's turn, so that the first fault in the file is the one reported.
    stop: Option<Stop>,
    window: Window,
}

impl<'a> Store<'a> {
    /// The input, if it is a file that is worth streaming.
    pub(super) fn on_disk(input: &'a Input) -> Option<Self> {
        input
            .stream()
            .filter(|stream| stream.len() >= BLOCK)
            .map(Self::Streamed)
    }

    pub(super) fn len(self) -> usize {
        match self {
            Self::Memory(text) => text.len(),
            Self::Streamed(stream) => stream.len(),
        }
    }

    /// The first few lines.
    pub(super) fn head(self) -> Result<String, Stop> {
        Ok(self
            .lines(
                0..self.len().min(LONGEST_LINE),
                Cut::BETWEEN_LINES,
                &mut Window::default(),
            )?
            .0
            .to_owned())
    }

    /// Calls `parse` on blocks of the lines from the line end at `first` on, and then `add` on each in order.
    /// Both get the offset of the block.
    pub(super) fn in_blocks<B: Default + Send>(
        self,
        first: usize,
        cut: Cut,
        budget: &Budget,
        parse: impl Fn(&mut B, &str, usize) -> Result<(), Stop> + Sync,
        mut add: impl FnMut(&mut B, usize) -> Result<(), Stop> + Send,
    ) -> Result<(), Stop> {
        let fill = |slot: &mut Slot<B>, index: usize| {
            let start = first + index * cut.size;
            let lines = self.lines(
                start..self.len().min(start + cut.size),
                cut,
                &mut slot.window,
            );
            let parsed = lines.and_then(|(text, start)| {
                slot.start = start;
                parse(&mut slot.block, text, start)
            });
            slot.stop = parsed.err();
        };
        let mut drain = |slot: &mut Slot<B>| {
            slot.stop
                .take()
                .map_or_else(|| add(&mut slot.block, slot.start), Err)
        };
        let blocks = (self.len() - first).div_ceil(cut.size);
        if blocks == 1 {
            let mut slot = Slot::default();
            fill(&mut slot, 0);
            return drain(&mut slot);
        }
        let at_once = (4 * rayon::current_num_threads()).min(32);
        let (mut ready, mut filling) = (Vec::new(), Vec::new());
        // One batch is added while the next is parsed.
        for batch in (0..blocks + at_once).step_by(at_once) {
            budget.check_time()?;
            filling.resize_with(blocks.saturating_sub(batch).min(at_once), Slot::default);
            let parse = || {
                filling
                    .par_iter_mut()
                    .enumerate()
                    .for_each(|(index, slot)| fill(slot, batch + index))
            };
            rayon::join(|| ready.iter_mut().try_for_each(&mut drain), parse).0?;
            std::mem::swap(&mut ready, &mut filling);
        }
        Ok(())
    }

    /// The text from the first line end in `range` to the first after it, and its offset.
    /// Consecutive ranges thus share out the lines. The start of the text counts as a line end.
    fn lines(
        self,
        range: Range<usize>,
        cut: Cut,
        window: &'a mut Window,
    ) -> Result<(&'a str, usize), Stop> {
        let line_end = |bytes: &[u8], from: usize| {
            memchr::memchr2(b'\n', b'\r', &bytes[from..]).map(|ahead| from + ahead)
        };
        match self {
            Self::Memory(text) => {
                let start = if range.start == 0 {
                    Some(0)
                } else {
                    line_end(&text.as_bytes()[..range.end], range.start)
                };
                let Some(start) = start else {
                    return Ok(("", range.start));
                };
                Ok((
                    &text[start..line_end(text.as_bytes(), range.end).unwrap_or(text.len())],
                    start,
                ))
            }
            Self::Streamed(stream) => {
                let length = stream.len();
                let Window { buffer, tap } = window;
                let end = length.min(range.end + LONGEST_LINE);
                buffer.resize(end - range.start, 0);
                stream
                    .fetch(tap, range.start, buffer)
                    .or(Err(Stop::NotPlain))?;
                let last = range.len() + cut.first_in(&buffer[range.len()..], end == length)?;
                let first = if range.start == 0 {
                    0
                } else {
                    cut.first_in(buffer, end == length)?
                };
                let bytes =
                    Some(&buffer[first..last]).filter(|bytes| memchr::memchr(0, bytes).is_none());
                let text = bytes.and_then(|bytes| std::str::from_utf8(bytes).ok());
                Ok((text.ok_or(Stop::NotPlain)?, range.start + first))
            }
        }
    }
}

/// Every name of a word and up to three pieces, among those that could mean something to a general reader.
#[cfg(test)]
pub(super) fn short_names() -> impl Iterator<Item = String> {
    let pieces = || ["", "a", "S", "3", ":", ".", " ", "(a)", "=", "+", "*", ","];
    let extend = move |name: String| pieces().map(|piece| name.clone() + piece);
    let words = ["a", "u", "S", "L3", "X1"].into_iter().map(String::from);
    words.flat_map(extend).flat_map(extend).flat_map(extend)
}
