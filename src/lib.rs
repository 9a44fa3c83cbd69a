//! A model checker and equivalence prover for program algebra (PGA) and thread algebra.
//!
//! A program is a sequence of instructions. Its behaviour is a thread: a deterministic graph in
//! which each action has a true and a false successor. This proves, from a test, that inverting
//! a test and swapping its branches keeps the thread:
//!
//! ```
//! use btacheck::{Checker, Model};
//!
//! let before = Model::pga("+ready; #3; wait; !; send; !")?;
//! let after = Model::pga("-ready; #3; send; !; wait; !")?;
//! let verdict = Checker::new().compare(&before, &after)?;
//! assert!(verdict.is_equal(), "{verdict}");
//! # Ok::<(), btacheck::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | read | [`Model::pga`], [`Model::parse`], [`Model::read`] |
//! | extract, minimise and write | [`Checker::extract`], [`Checker::minimize`], [`Specification::to_text`] |
//! | compare | [`Checker::compare`] |
//! | check a temporal property | [`Checker::check`] |
//! | compose with a service | [`Checker::using`] and [`Service`], [`Checker::using_named`] |
//!
//! Large inputs are worked on in parallel, in the current `rayon` thread pool.

mod base;
mod check;
#[doc(hidden)]
pub mod cli;
mod engine;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
#[path = "../tests/fuzzing/checks.rs"]
pub mod fuzzing;
mod gate;
mod machine;
mod notation;
mod program;
mod proof;
mod report;
mod service;
mod system;
mod thread;

pub use base::error::{Error, ErrorKind, Result};
pub use base::limits::Limits;
pub use check::checker::{Checker, Explanation, Specification, Truth, Verdict};
pub use check::equivalence::Equivalence;
pub use check::model::Model;
pub use engine::equality::Engine;
pub use notation::Notation;
pub use service::Service;
