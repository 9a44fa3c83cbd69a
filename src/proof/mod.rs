//! Certificates, and a checker for them that knows nothing of the engines.

mod certificate;
mod check;
mod flaw;
mod sequel;
pub(crate) mod stack;

pub(crate) use certificate::{Bisimulation, Certificate, Grounds};
pub(crate) use check::{check, solve};
pub(crate) use flaw::Flaw;
