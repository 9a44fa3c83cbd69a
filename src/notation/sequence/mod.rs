//! The notations for instruction sequences. They share one lexer, and each ends in a PGA program.

mod flow;
mod layout;
mod lexer;
mod pga;
mod units;
mod write;

pub(crate) use write::{Target, instruction_text, to_text};

use super::{Notation, Source};
use crate::error::{Diagnostic, Result};
use crate::limits::Budget;
use crate::program::Program;
use lexer::Lexer;

pub(super) fn read(
    source: &Source,
    notation: Notation,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program> {
    let lexer = Lexer::new(source, notation, budget);
    match notation {
        Notation::Pga | Notation::Pgla => pga::read(lexer, budget, warnings),
        Notation::Pgau => units::read(lexer, budget, warnings),
        _ => flow::read(lexer, notation, warnings),
    }
}

pub(crate) use lexer::primitive;
pub(crate) use pga::{DROPPED, too_large};
