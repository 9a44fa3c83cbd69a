//! A loader for each form that machine code comes in.

pub(crate) mod assembly;
pub(crate) mod object;
