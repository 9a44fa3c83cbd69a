//! Evidence about threads with a stack, which is version 2 of the certificates, and its checkers.
//!
//! The evidence brings a control for each side, and speaks only of those. So the check has two
//! parts: each input's pushdown form does what its control does, and the argument holds of the controls.

mod cover;
mod lemmas;
mod listing;
mod runner;

pub(crate) use cover::{Cell, Class, Cover, Edge, Fact, Label, Node, NodeId};
pub(crate) use lemmas::{Leg, Lemma, Lemmas, Parting};
pub(crate) use listing::Listing;
pub(crate) use runner::{Top, WordId};
