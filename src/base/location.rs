//! Where something stands in an input.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// Where something was written: an offset in its sources. It is all that a state keeps of its location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Origin(u32);

impl Origin {
    pub(crate) const NONE: Self = Self(u32::MAX);

    /// Places beyond 4 GiB are not recorded.
    #[inline]
    pub(crate) fn new(offset: usize) -> Self {
        u32::try_from(offset).map_or(Self::NONE, Self)
    }

    pub(crate) fn offset(self) -> Option<usize> {
        (self != Self::NONE).then_some(self.0 as usize)
    }
}

/// Both count from 1; a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LineColumn {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl fmt::Display for LineColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// A point within one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Point {
    Text(LineColumn),
    Address(u64),
}

impl Point {
    pub(crate) fn in_text(self) -> Option<LineColumn> {
        match self {
            Self::Text(at) => Some(at),
            Self::Address(_) => None,
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(at) => at.fmt(f),
            Self::Address(address) => write!(f, "{address:#x}"),
        }
    }
}

/// A line and column, or an address, in a named input. It displays as `file:line:column` or `file:0x401000`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub(crate) file: Arc<str>,
    pub(crate) point: Point,
}

impl Location {
    /// The name of the input.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, from 1, if the input is text.
    pub fn line(&self) -> Option<usize> {
        Some(self.point.in_text()?.line)
    }

    /// The column, in characters from 1, if the input is text.
    pub fn column(&self) -> Option<usize> {
        Some(self.point.in_text()?.column)
    }

    /// The address, if the input is a binary.
    pub fn address(&self) -> Option<u64> {
        match self.point {
            Point::Address(address) => Some(address),
            Point::Text(_) => None,
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.point)
    }
}

/// One line of an input, clipped, with a part of it marked.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Excerpt {
    pub(crate) text: String,
    /// Bytes of `text`.
    pub(crate) mark: Range<usize>,
}

/// A location, with what stands there.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) location: Location,
    pub(crate) excerpt: Excerpt,
    /// In a binary, the instructions around it, safe to show as they are.
    pub(crate) around: Vec<String>,
}
