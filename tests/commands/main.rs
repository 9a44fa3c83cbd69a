//! The commands, through the binary.

mod batches;
mod certificates;
mod claims;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/dice.rs"]
mod dice;
mod equiv;
mod errors;
mod exercises;
mod files;
mod formats;
#[cfg(unix)]
mod gate;
mod interleaving;
mod kept;
mod laws;
#[cfg(target_os = "linux")]
mod limits;
mod misreadings;
mod proofs;
#[cfg(unix)]
mod revisions;
mod slips;
mod stacks;
#[cfg(target_os = "linux")]
mod terminal;
mod theory;
mod typeset;
mod warnings;
