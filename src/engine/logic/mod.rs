//! Model checking: CTL with the reply modalities, and LTL.
//!
//! A thread is explored breadth first, and the formula is tried on what is known at growing
//! sizes. A verdict is given as soon as it holds whatever the unexplored states do, so a shallow
//! fault is found at once, in an infinite thread too.

mod answer;
mod atoms;
mod buchi;
mod cycles;
mod explored;
mod formula;
mod goal;
mod label;
mod linear;
mod packed;
mod positions;
mod question;
mod systems;
mod unfolding;
mod vacuity;
mod witness;

pub(crate) use answer::{Answer, Run};
pub(crate) use atoms::{Atoms, Reader};
pub(crate) use buchi::{Buchi, Letter, MOST_CONDITIONS};
pub(crate) use formula::{
    Comparison, Formula, Linear, Operator, Pattern, Premise, Probe, Quantifier, Runs, Subformula,
};
pub(crate) use systems::check;
pub(crate) use vacuity::{Scope, Vacuity};
pub(crate) use witness::{Walk, demonstrate};
