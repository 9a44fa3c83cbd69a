//! A loader for each form that machine code comes in.

pub(crate) mod assembly;
pub(crate) mod linked;
pub(crate) mod object;
