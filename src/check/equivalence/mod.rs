//! The four equivalences and the approximation order, from models to a finding.

mod approximation;
pub(crate) mod axioms;
pub(crate) mod certification;
#[cfg(feature = "machine")]
pub(crate) mod code_notes;
mod context;
mod covering;
pub(crate) mod derivation;
mod page;
mod question;
mod sequence;
#[cfg(test)]
mod theorems;

pub(crate) use approximation::approximate;
pub(crate) use page::Style;
pub use question::Equivalence;
pub(crate) use question::{Answer, Question};
pub(crate) use sequence::{Written, compare_forms};
