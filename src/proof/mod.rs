//! Certificates, and a checker for them that knows nothing of the engines.

mod certificate;
mod check;

pub(crate) use certificate::{Certificate, Claim, Specification};
pub(crate) use check::{Flaw, check, solve};
