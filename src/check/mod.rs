//! Models, questions and findings: the public library.

pub(crate) mod checker;
pub(crate) mod claims;
pub(crate) mod equivalence;
pub(crate) mod finding;
pub(crate) mod model;
pub(crate) mod property;
