//! Machine code, as threads.

mod analysis;
mod code;
mod descriptions;
mod doubt;
mod elf;
mod instruction;
mod isa;
mod listing;
pub(crate) mod load;
mod lower;
mod lowered;
mod pair;
mod suspects;

pub(crate) use code::Code;
pub(crate) use descriptions::Abbreviations;
pub(crate) use elf::names::demangle;
pub(crate) use load::object::{Compared, Detail, Mismatch};
pub(crate) use lowered::Lowered;
pub(crate) use pair::Pair;
pub(crate) use suspects::Suspect;
