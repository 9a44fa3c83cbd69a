//! The library against the definitions: seeded property tests with naive twins.

mod axioms;
mod cases;
mod equivalences;
mod extraction;
mod laws;
mod library;
mod logic;
mod notations;
mod order;
mod services;
mod stacks;
mod twin;
