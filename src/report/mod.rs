//! Findings as text, JSON, JUnit and annotations.

mod batch;
pub(crate) mod github;
pub(crate) mod json;
pub(crate) mod junit;
mod painter;
pub(crate) mod picture;
pub(crate) mod run;
mod text;

pub(crate) use painter::{Painter, Severity};
pub(crate) use text::{counted, does};
