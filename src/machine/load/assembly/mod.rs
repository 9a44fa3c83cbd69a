//! GNU (AT&T) x86-64 assembly, as instruction sequences.

mod data;
mod declarations;
mod dispatch;
mod doubt;
mod extract;
mod file;
mod frames;
mod ids;
mod listing;
mod naming;
mod noreturn;
mod ownership;
mod read;
mod rest;
mod returning;
mod sections;
mod sharing;
mod sizes;
mod surroundings;
mod survey;
mod symbols;
mod text;
mod tokens;
mod typed;
mod x86_64;

pub(crate) use file::{Assembly, Function};
pub(crate) use rest::Rest;
pub(crate) use text::Text;
