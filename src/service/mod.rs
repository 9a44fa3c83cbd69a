//! What each service does.

pub(crate) mod access;
mod counter;
mod custom;
pub(crate) mod environment;
pub(crate) mod instance;
mod lock;
pub(crate) mod mechanism;
mod queue;
mod register;
mod sequence;
mod stack;
mod table;
mod toolset;

pub use custom::Service;
pub(crate) use environment::{Use, no_method};
pub(crate) use instance::{Factory, Value};
pub(crate) use table::Table;
