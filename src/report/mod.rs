//! Findings as text, JSON, JUnit, annotations and pictures.

mod batch;
mod display;
#[cfg(feature = "pictures")]
mod drawing;
mod flags;
#[cfg(feature = "cli")]
pub(crate) mod github;
pub(crate) mod json;
#[cfg(feature = "cli")]
pub(crate) mod junit;
mod painter;
#[cfg(feature = "pictures")]
pub(crate) mod picture;
pub(crate) mod run;
mod schedule;
mod text;

pub(crate) use batch::Passes;
pub(crate) use painter::{Painter, Severity};
pub(crate) use text::Wording;
#[cfg(feature = "cli")]
pub(crate) use text::provisos;
