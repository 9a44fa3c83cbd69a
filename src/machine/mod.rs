//! Machine code, as threads.

#[allow(dead_code, reason = "the loaders are being moved onto it")]
mod analysis;
mod code;
mod descriptions;
#[allow(dead_code, reason = "the loaders are being moved onto it")]
mod doubt;
#[allow(dead_code, reason = "the loaders are being moved onto it")]
mod elf;
#[allow(dead_code, reason = "the loaders are being moved onto it")]
mod instruction;
#[allow(dead_code, reason = "the loaders are being moved onto it")]
mod isa;
#[allow(dead_code, reason = "the loaders are being moved onto it")]
mod listing;
pub(crate) mod load;
#[allow(dead_code, reason = "the loaders are being moved onto it")]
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
