//! Exact answers about threads with one unbounded counter or stack.
//!
//! Each engine here works on a system's pushdown form. `prover` decides equality, and has its
//! evidence checked. `branching` and `linear` decide CTL and LTL, on the finite graph of `heads`.

mod branching;
mod heads;
mod labelled;
mod linear;
mod machine;
mod paths;
mod prover;
mod question;
mod walk;

pub(crate) use machine::outgrows;

pub(crate) use prover::{Covered, Parted, Proved, Prover};
pub(crate) use question::{Exact, Setback, check, forms};
