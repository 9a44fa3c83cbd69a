//! The library against the definitions: seeded property tests with naive twins.

mod axioms;
mod cases;
mod derivations;
#[path = "../common/dice.rs"]
mod dice;
mod equivalences;
mod extraction;
mod interleaving;
mod laws;
mod library;
mod logic;
mod ltl;
mod notations;
mod order;
mod services;
mod spin;
mod stacks;
mod teams;
mod temporal;
mod twin;
