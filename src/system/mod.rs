//! Terms over threads, and exploring one.

mod alias;
mod composition;
mod equations;
mod lazy;
pub(crate) mod liveness;
mod operators;
mod projection;
pub(crate) mod pushdown;
pub(crate) mod run;
mod survey;
mod term;
mod unfolding;

pub(crate) use composition::Tau;
pub(crate) use lazy::Foreign;
pub use lazy::{LazyThread, Move};
pub(crate) use operators::Operators;
pub(crate) use survey::Survey;
pub(crate) use term::{Behaviour, Equations, Part, System, Term};
