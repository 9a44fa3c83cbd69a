//! Reading a file in blocks, in parallel. A large one is never held in memory whole.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::assemble::Assembler;
use super::lines::{self, Block, Fault};
use crate::error::{Diagnostic, Error, Result};
use crate::limits::Budget;
use crate::notation::{Input, Source};
use crate::thread::Thread;

/// A block has the lines that start within this many bytes.
const BLOCK: usize = 1 << 18;
const BLOCKS_AT_ONCE: usize = 16;
/// A file with a longer line is not streamed.
const LONGEST_LINE: usize = 1 << 12;

/// Where the bytes are.
#[derive(Clone, Copy)]
enum Store<'a> {
    Memory(&'a str),
    Disk(&'a Path),
}

enum Stop {
    /// The file needs decoding, or is odd in another way: it must be read into memory.
    NotPlain,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

pub(in crate::notation) fn read(
    input: &Input,
    tau: Option<&str>,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Source, Thread)> {
    let length = |path: &Path| usize::try_from(path.metadata().ok().filter(|metadata| metadata.is_file())?.len()).ok();
    if let Some((path, length @ BLOCK..)) = input.path().and_then(|path| Some((path, length(path)?))) {
        let source = Source::streamed(input.name(), path.to_owned());
        match read_blocks(Store::Disk(path), length, &source, tau, budget) {
            Ok(thread) => return Ok((source, thread)),
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::NotPlain) => {}
        }
    }
    let source = input.literal_source(budget, warnings)?.by_lines();
    match read_blocks(Store::Memory(source.text()), source.text().len(), &source, tau, budget) {
        Ok(thread) => Ok((source, thread)),
        Err(Stop::Failed(error)) => Err(error),
        Err(Stop::NotPlain) => Err(Error::internal("a decoded text was refused")),
    }
}

/// A block with what is needed to fill it, kept from one batch to the next.
#[derive(Default)]
struct Slot {
    block: Block,
    start: usize,
    buffer: Vec<u8>,
    file: Option<File>,
}

fn read_blocks(
    store: Store<'_>,
    length: usize,
    source: &Source,
    tau: Option<&str>,
    budget: &Budget,
) -> std::result::Result<Thread, Stop> {
    let report = |fault: Fault, start: usize| {
        source.error(start + fault.mark.start..start + fault.mark.end, fault.message).hint(fault.hint)
    };
    let (header, header_line) = match store {
        Store::Memory(text) => lines::header(text).map_err(|fault| report(fault, 0))?,
        Store::Disk(_) => {
            let (mut buffer, mut file) = (Vec::new(), None);
            let (text, _) = store.lines(0..LONGEST_LINE, length, &mut buffer, &mut file)?;
            lines::header(text).map_err(|_| Stop::NotPlain)?
        }
    };
    let fill = |slot: &mut Slot, index: usize| {
        let start = length.min(header_line.end + index * BLOCK);
        let (text, start) = store.lines(start..length.min(start + BLOCK), length, &mut slot.buffer, &mut slot.file)?;
        slot.start = start;
        slot.block.parse(text, header.states).map_err(|fault| Stop::Failed(report(fault, start)))
    };

    let mut assembler = Assembler::new(source, header, length as u64, tau);
    let blocks = length.div_ceil(BLOCK);
    if blocks == 1 {
        let mut slot = Slot::default();
        fill(&mut slot, 0)?;
        assembler.add(&slot.block, slot.start)?;
    } else {
        let batch = || std::iter::repeat_with(Slot::default).take(BLOCKS_AT_ONCE).collect::<Vec<_>>();
        let (mut ready, mut filling) = (batch(), batch());
        // One batch is assembled while the next is parsed.
        for first in (0..blocks + BLOCKS_AT_ONCE).step_by(BLOCKS_AT_ONCE) {
            budget.check_time()?;
            let (assembled, parsed) = rayon::join(
                || ready.iter().try_for_each(|slot| assembler.add(&slot.block, slot.start)),
                || {
                    filling
                        .par_iter_mut()
                        .enumerate()
                        .map(|(index, slot)| fill(slot, first + index))
                        .collect::<Vec<_>>()
                },
            );
            assembled?;
            parsed.into_iter().collect::<std::result::Result<(), _>>()?;
            std::mem::swap(&mut ready, &mut filling);
        }
    }
    if assembler.transitions != header.transitions {
        let message =
            format!("the header says {} transitions, and the file has {}", header.transitions, assembler.transitions);
        return Err(source.error(header_line, message).hint("the file may be cut short, or have been edited").into());
    }
    Ok(assembler.finish()?)
}

impl<'a> Store<'a> {
    /// The text from the first line end in `range` to the first after it, and its offset.
    /// Consecutive ranges thus share out the lines. The file's start counts as a line end.
    fn lines(
        self,
        range: Range<usize>,
        length: usize,
        buffer: &'a mut Vec<u8>,
        file: &mut Option<File>,
    ) -> std::result::Result<(&'a str, usize), Stop> {
        let line_end =
            |bytes: &[u8], from: usize| memchr::memchr2(b'\n', b'\r', &bytes[from..]).map(|ahead| from + ahead);
        match self {
            Self::Memory(text) => {
                let Some(start) = line_end(&text.as_bytes()[..range.end], range.start) else {
                    return Ok(("", range.start));
                };
                Ok((&text[start..line_end(text.as_bytes(), range.end).unwrap_or(length)], start))
            }
            Self::Disk(_) if range.is_empty() => Ok(("", range.start)),
            Self::Disk(path) => {
                let end = length.min(range.end + LONGEST_LINE);
                buffer.resize(end - range.start, 0);
                let read = |file: &mut File, buffer: &mut [u8]| {
                    file.seek(SeekFrom::Start(range.start as u64)).and_then(|_| file.read_exact(buffer))
                };
                if file.is_none() {
                    *file = File::open(path).ok();
                }
                file.as_mut().and_then(|file| read(file, buffer).ok()).ok_or(Stop::NotPlain)?;
                let last =
                    line_end(buffer, range.len()).or((end == length).then_some(buffer.len())).ok_or(Stop::NotPlain)?;
                let first = if range.start == 0 { 0 } else { line_end(buffer, 0).unwrap_or(last) };
                let text = std::str::from_utf8(&buffer[first..last]).ok().filter(|text| !text.contains('\0'));
                Ok((text.ok_or(Stop::NotPlain)?, range.start + first))
            }
        }
    }
}
