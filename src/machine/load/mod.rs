//! A loader for each form that machine code comes in.

pub(crate) mod assembly;
#[allow(dead_code, reason = "it is being wired in")]
pub(crate) mod object;
