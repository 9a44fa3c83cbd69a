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
//! let finding = Checker::new().deny_warnings().equiv(&before, &after)?;
//! assert!(finding.passed(), "{finding}");
//! # Ok::<(), btacheck::Error>(())
//! ```
//!
//! A [`Checker`] holds the settings, and answers each question with a [`Finding`]: a status,
//! the evidence, and every warning and assumption. The `btacheck` command is a client of it.
//!
//! | to | use |
//! | --- | --- |
//! | read | [`Model::pga`], [`Checker::parse`], [`Checker::read`], [`Checker::units`] |
//! | build a thread | [`Specification::new`], or [`LazyThread`] for one that may be infinite |
//! | compare | [`Checker::equiv`]; [`Checker::equiv_paths`] for directories and machine code |
//! | ask whether one thread approximates another | [`Checker::upto`] with [`Equivalence::Approximation`] |
//! | certify, prove and draw a comparison | [`Checker::comparison`], [`Checker::verify`] |
//! | check a temporal property | [`Checker::holds`] |
//! | put threads side by side | [`Checker::interleave`], [`Checker::fair`], [`Finding::moves`] |
//! | run claims | [`Checker::check_claims`], [`Checker::check_paths`] |
//! | extract, minimise and group | [`Checker::extract`], [`Checker::minimize`], [`Checker::classes`] |
//! | walk, write and draw a thread | [`Specification`] |
//! | write a program | [`Checker::translate`], [`Checker::normalize`] |
//! | run a program | [`Checker::run`] |
//! | compose with a service | [`Checker::using`] and [`Service`], [`Checker::using_named`] |
//!
//! Large inputs are worked on in parallel, in the current `rayon` thread pool.
//!
//! # Features
//!
//! All are on by default.
//!
//! | feature | gives |
//! | --- | --- |
//! | `machine` | assembly and ELF files as inputs |
//! | `pictures` | `to_svg` and `to_dot` |
//! | `cli` | the `btacheck` command, which needs the other two |

// Without the command line, some of what it alone calls is left over.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod base;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(test)]
#[path = "../tests/common/dice.rs"]
mod dice;
mod engine;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
#[path = "../tests/fuzzing/checks.rs"]
pub mod fuzzing;
mod gate;
#[cfg(feature = "machine")]
mod machine;
mod notation;
mod program;
mod proof;
mod report;
mod service;
mod system;
mod thread;

pub use base::error::{Diagnostic, Error, ErrorKind, Result};
pub use base::limits::Limits;
pub use base::location::Location;
pub use check::caveats::Caveats;
pub use check::checker::Checker;
pub use check::comparison::{Certificate, Comparison};
pub use check::equivalence::Equivalence;
pub use check::evidence::{Does, Form, Next, Served, Step};
pub use check::execution::{Execution, Request};
pub use check::finding::{Finding, Status};
pub use check::model::Model;
pub use check::outcome::{Outcome, Report};
pub use check::schedule::{Stance, Turn};
pub use check::specification::Specification;
pub use check::tolerance::Allowance;
pub use check::translation::Translation;
pub use check::unit::Unit;
pub use check::verdict::{Explanation, Truth, Verdict};
pub use engine::equality::Engine;
pub use gate::classes::Classes;
pub use notation::Notation;
pub use program::counter::Extraction;
pub use service::Service;
pub use system::run::Ending;
pub use system::{LazyThread, Move, Posture, Strategy};

/// The examples in the manual are run as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
