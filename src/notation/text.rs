//! What the writers share.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use rayon::prelude::*;

use super::words::decimal;
use crate::thread::{ActionId, Actions, spelling};

/// A longer program is broken into lines of `LINE` instructions.
pub(super) const ONE_LINE: usize = 200;
pub(super) const LINE: usize = 10;

/// How a writer spells an action that has several spellings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    FirstMet,
    /// The same for all, as canonical output needs.
    Standard,
}

impl Spelling {
    pub(crate) fn of(self, actions: &Actions, action: ActionId) -> Cow<'_, str> {
        match self {
            Self::FirstMet => Cow::Borrowed(actions.name(action)),
            Self::Standard => spelling::standard(actions.key(action)),
        }
    }
}

/// How a writer writes each action, worked out once.
pub(super) struct Labels(Vec<Page>);

/// The labels of `PAGE` actions. Pages are written in parallel.
struct Page {
    text: String,
    starts: Vec<usize>,
}

const PAGE: usize = 1 << 12;

/// Copying so many bytes and dropping the surplus is quicker than copying fewer. A page ends in as many blanks.
const SHORT: usize = 16;

impl Labels {
    pub(super) fn new(actions: &Actions, write: impl Fn(ActionId, &mut String) + Sync) -> Self {
        let page = |number: usize| {
            let indices = number * PAGE..actions.len().min((number + 1) * PAGE);
            let mut text = String::new();
            let mut starts = Vec::with_capacity(indices.len() + 1);
            starts.push(0);
            for index in indices {
                write(ActionId::new(index), &mut text);
                starts.push(text.len());
            }
            text.extend([' '; SHORT]);
            Page { text, starts }
        };
        Self(match actions.len().div_ceil(PAGE) {
            1 => vec![page(0)],
            pages => (0..pages).into_par_iter().map(page).collect(),
        })
    }

    /// Appends the label of an action.
    #[inline(always)]
    pub(super) fn put(&self, buffer: &mut Vec<u8>, action: ActionId) {
        let Page { text, starts } = &self.0[action.index() / PAGE];
        let start = starts[action.index() % PAGE];
        let length = starts[action.index() % PAGE + 1] - start;
        let end = buffer.len() + length;
        if length <= SHORT {
            buffer.extend_from_slice(&text.as_bytes()[start..start + SHORT]);
        } else {
            buffer.extend_from_slice(&text.as_bytes()[start..start + length]);
        }
        buffer.truncate(end);
    }
}

/// Appends each of the parts.
#[inline(always)]
pub(super) fn put<const N: usize>(buffer: &mut Vec<u8>, parts: [&[u8]; N]) {
    for part in parts {
        buffer.extend_from_slice(part);
    }
}

#[inline(always)]
pub(super) fn put_number(buffer: &mut Vec<u8>, number: u64) {
    match decimal(number) {
        Some((digits, length)) => {
            let end = buffer.len() + length;
            buffer.extend_from_slice(&digits);
            buffer.truncate(end);
        }
        None => buffer.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
    }
}

/// Writes items `0..count` in order, formatting some ranges in parallel while earlier ones are written.
pub(super) fn write_items(
    out: &mut (dyn Write + Send),
    count: usize,
    format: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const RANGE: usize = 1 << 13;
    const RANGES_AT_ONCE: usize = 8;
    if count <= RANGE {
        let mut buffer = Vec::new();
        format(0..count, &mut buffer);
        return out.write_all(&buffer);
    }
    let (mut ready, mut filling) = (
        vec![Vec::new(); RANGES_AT_ONCE],
        vec![Vec::new(); RANGES_AT_ONCE],
    );
    for first in (0..count.div_ceil(RANGE) + RANGES_AT_ONCE).step_by(RANGES_AT_ONCE) {
        let fill = |(index, slot): (usize, &mut Vec<u8>)| {
            // In its slot, the length would share a cache line with those that other cores change.
            let mut buffer = std::mem::take(slot);
            buffer.clear();
            format(
                count.min((first + index) * RANGE)..count.min((first + index + 1) * RANGE),
                &mut buffer,
            );
            *slot = buffer;
        };
        let write = || ready.iter().try_for_each(|buffer| out.write_all(buffer));
        rayon::join(write, || filling.par_iter_mut().enumerate().for_each(fill)).0?;
        std::mem::swap(&mut ready, &mut filling);
    }
    Ok(())
}
