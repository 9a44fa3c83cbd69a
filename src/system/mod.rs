//! Terms over threads, and exploring one.

mod alias;
mod composition;
mod equations;
mod interleaving;
mod lazy;
pub(crate) mod liveness;
mod operators;
pub(crate) mod packed;
mod projection;
pub(crate) mod pushdown;
pub(crate) mod run;
mod stopless;
mod strategy;
mod survey;
mod term;
mod unfolding;

pub(crate) use composition::Tau;
pub use interleaving::Posture;
pub(crate) use interleaving::{Debts, Observed, Scheduler, Seen, Sight, Team};
pub(crate) use lazy::Foreign;
pub use lazy::{LazyThread, Move};
pub(crate) use operators::Operators;
pub use strategy::Strategy;
pub(crate) use survey::Survey;
pub(crate) use term::{Behaviour, Equations, Member, Part, System, Term};
