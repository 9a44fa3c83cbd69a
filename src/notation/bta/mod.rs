//! `.bta`: guarded recursive specifications.

mod read;
mod variables;
mod write;

pub(super) use read::read;
pub(crate) use write::{equation, write};
