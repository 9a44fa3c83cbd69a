//! Batches: directories of models, and program transformers under test.

pub(crate) mod batch;
pub(crate) mod directories;
pub(crate) mod files;
