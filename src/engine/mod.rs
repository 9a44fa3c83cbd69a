//! The algorithms that answer questions about threads.

pub(crate) mod equality;
pub(crate) mod logic;
pub(crate) mod stack;
