//! Batches: directories of models, and program transformers under test.

mod batch;
mod check;
pub(crate) mod classes;
#[cfg(feature = "cli")]
mod command;
mod companions;
mod directories;
mod files;
mod likely;
#[cfg(feature = "cli")]
pub(crate) mod revision;
#[cfg(feature = "cli")]
mod scratch;
mod shards;
#[cfg(feature = "cli")]
mod shrink;
#[cfg(feature = "cli")]
pub(crate) mod subject;
#[cfg(feature = "cli")]
pub(crate) mod transformer;
#[cfg(feature = "cli")]
pub(crate) mod trial;
#[cfg(feature = "cli")]
mod words;
