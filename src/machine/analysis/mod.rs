//! What is worked out about code of any architecture, from any loader.

pub(crate) mod body;
mod cells;
pub(crate) mod explore;
pub(crate) mod grounds;
pub(crate) mod noreturn;
pub(crate) mod premise;
pub(crate) mod reserved;
mod schedule;
pub(crate) mod values;
