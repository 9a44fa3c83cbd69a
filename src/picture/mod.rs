//! Pictures of threads, as DOT and as SVG.

use std::io::{self, Write};

use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::thread::{Thread, Unfold};

/// Writes a thread, all of whose states are reachable, for Graphviz.
pub(crate) fn dot(_: &Thread, _: &mut (dyn Write + Send)) -> io::Result<()> {
    Err(io::Error::other("pictures are not drawn yet"))
}

/// Draws a thread, all of whose states are reachable.
pub(crate) fn svg(_: &Thread, _: &Budget) -> Result<String> {
    Err(Error::usage("pictures are not drawn yet"))
}

/// One of two threads that were compared. It may be infinite.
pub(crate) struct Side<'a> {
    pub(crate) name: &'a str,
    pub(crate) thread: Box<dyn Unfold + 'a>,
}

/// What the comparison found.
#[derive(Clone, Copy)]
pub(crate) enum Verdict<'a> {
    Equal,
    /// After these replies, the two do different things.
    Different(&'a [bool]),
    Undecided,
}

/// Draws two threads side by side.
pub(crate) fn comparison(_: [Side<'_>; 2], _: Verdict<'_>, _: &Budget) -> Result<String> {
    Err(Error::usage("pictures are not drawn yet"))
}
