//! Deciding whether two threads are equal, and minimising one.

mod acyclic;
mod grouping;
mod hopcroft;
mod locality;
mod lockstep;
mod order;
mod pairs;
mod refine;
mod rounds;
mod systems;
#[cfg(test)]
mod tests;
mod threads;
mod unbounded;
mod unify;
mod union;

pub(crate) use order::{Order, approximate};
pub(crate) use pairs::Decision;
pub(crate) use systems::{decide, equal_beneath};
pub use threads::Engine;
pub(crate) use threads::{compare, minimize, partition};
pub(crate) use unify::unify;
