//! `.aut`: the Aldebaran format, for transition systems that are threads.

mod assemble;
mod label;
mod lines;
mod read;
mod write;

pub(crate) use read::{read, refuse_header};
pub(crate) use write::{check_labels, write};
