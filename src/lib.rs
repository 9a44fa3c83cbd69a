//! A model checker and equivalence prover for program algebra (PGA) and thread algebra.

#[doc(hidden)]
pub mod cli;
mod decide;
mod equivalence;
mod error;
mod finding;
mod gate;
mod interrupt;
mod limits;
mod notation;
mod output;
mod picture;
mod program;
mod progress;
mod report;
mod service;
mod thread;

pub use decide::Engine;
pub use equivalence::Equivalence;
pub use error::{Error, ErrorKind, Result};
pub use limits::Limits;
pub use notation::{Model, Notation};
pub use service::Service;
