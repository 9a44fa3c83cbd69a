//! GNU (AT&T) x86-64 assembly, as instruction sequences.

use super::{Input, Model, ReadOptions};
use crate::error::{Error, Result};
use crate::limits::Budget;

/// The function that the input names, or its only one.
pub(super) fn load_function(_: &Input, _: &ReadOptions, _: &Budget) -> Result<Model> {
    Err(Error::usage("assembly is not read yet"))
}

/// Reads a whole file for errors only.
pub(crate) fn validate(_: &Input, _: &ReadOptions, _: &Budget) -> Result<()> {
    Err(Error::usage("assembly is not read yet"))
}
