//! The notations for instruction sequences. They share one lexer, and each ends in a PGA program.

mod flat;
mod flow;
mod foreign;
pub(crate) mod jumps;
mod layout;
mod lexer;
mod pga;
mod term;
mod units;
mod write;

pub(crate) use lexer::primitive;
pub(crate) use pga::{DROPPED, too_large};
pub(crate) use term::term;
pub(crate) use write::{WRITTEN, instruction_text, to_text};

use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::notation::blocks::{Stop, Store};
use crate::notation::{Exponent, Notation, name};
use crate::program::Program;
use crate::thread::Thread;
use lexer::{Lexer, Token};

pub(crate) fn read(
    source: &Source,
    notation: Notation,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program> {
    foreign::refuse(source)?;
    let lexer = Lexer::new(source, notation, budget);
    match notation {
        Notation::Pga | Notation::Pgla => pga::read(lexer, budget, warnings),
        Notation::Pgau => units::read(lexer, budget, warnings),
        _ => flow::read(lexer, notation, warnings),
    }
}

/// The thread of a large file of PGA, if it is as plain as tools write it.
pub(crate) fn read_thread(input: &Input, budget: &Budget) -> Result<Option<(Source, Thread)>> {
    let store = Store::on_disk(input).filter(|store| store.len() as u64 <= budget.file_size());
    let Some(store @ Store::Streamed(stream)) = store else {
        return Ok(None);
    };
    let thread = Stop::unless_not_plain(flat::read(store, flat::CUT, budget))?;
    Ok(thread.map(|thread| (stream.source(input.name()).marking(name::extent), thread)))
}

/// The short cut by itself, on a text of any length.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_flat(text: &str) -> Option<Thread> {
    flat::read(Store::Memory(text), flat::CUT, &Budget::default()).ok()
}

/// Each instruction, bracket and exponent, as it is written.
pub(crate) fn words(source: &Source, notation: Notation, budget: &Budget) -> Result<Vec<String>> {
    let mut lexer = Lexer::new(source, notation, budget);
    let mut words = Vec::new();
    while let Some((token, origin)) = lexer.next()? {
        let is_omega = token == Token::Exponent(Exponent::Omega);
        words.push(
            if is_omega {
                "^w"
            } else {
                lexer.written(origin)
            }
            .to_owned(),
        );
    }
    Ok(words)
}
