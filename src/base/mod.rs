//! What every part needs: diagnostics, the budget, sources, and careful access to files.

pub(crate) mod error;
pub(crate) mod input;
pub(crate) mod interrupt;
pub(crate) mod limits;
pub(crate) mod location;
pub(crate) mod memory;
pub(crate) mod output;
pub(crate) mod progress;
pub(crate) mod rewrite;
pub(crate) mod setting;
pub(crate) mod source;
pub(crate) mod sources;
pub(crate) mod text;
