//! Batches: directories of models, and program transformers under test.

pub(crate) mod batch;
pub(crate) mod check;
pub(crate) mod classes;
pub(crate) mod directories;
mod files;
pub(crate) mod revision;
mod shrink;
pub(crate) mod subject;
pub(crate) mod transformer;
pub(crate) mod trial;
mod words;
