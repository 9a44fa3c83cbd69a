//! Models, questions and findings: the public library.

pub(crate) mod caveats;
pub(crate) mod checker;
pub(crate) mod claims;
pub(crate) mod comparison;
pub(crate) mod equivalence;
pub(crate) mod evidence;
pub(crate) mod execution;
pub(crate) mod finding;
#[cfg_attr(not(feature = "machine"), path = "no_functions.rs")]
pub(crate) mod functions;
mod hindsight;
#[cfg(feature = "machine")]
mod images;
mod interleaving;
mod misreadings;
pub(crate) mod model;
mod naming;
pub(crate) mod outcome;
pub(crate) mod pairing;
mod probes;
pub(crate) mod property;
mod reading;
pub(crate) mod schedule;
pub(crate) mod services;
pub(crate) mod shard;
mod sharing;
pub(crate) mod specification;
pub(crate) mod tolerance;
pub(crate) mod translation;
pub(crate) mod unit;
pub(crate) mod verdict;
