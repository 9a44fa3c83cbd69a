//! What every part needs: diagnostics, the budget, sources, and careful access to files.

pub(crate) mod error;
pub(crate) mod input;
pub(crate) mod interrupt;
pub(crate) mod limits;
pub(crate) mod output;
pub(crate) mod progress;
pub(crate) mod source;
