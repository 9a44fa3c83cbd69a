//! A text whose notation nobody has named: a program of PGA, unless it can only be a thread.

use std::sync::Arc;

use super::typeset::Dialect;
use super::written::retype;
use super::{Notation, aut, bta, sequence};
use crate::base::error::{Diagnostic, ErrorKind, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::program::Program;
use crate::thread::{ActionId, Thread};

pub(crate) enum Read {
    Program(Arc<Source>, Program),
    Thread(Arc<Source>, Thread),
}

pub(crate) fn read(input: &Input, budget: &Budget, warnings: &mut Vec<Diagnostic>) -> Result<Read> {
    let saved = input.saved_source(budget, warnings)?;
    let mut of_program = Vec::new();
    let dialect = Dialect::Program(Notation::Pga);
    let program = retype(&saved, dialect, budget, &mut of_program).and_then(|source| {
        aut::refuse_header(&source)?;
        let program = sequence::read(&source, Notation::Pga, budget, &mut of_program)?;
        Ok(Read::Program(source, program))
    });
    let is_settled = match &program {
        Ok(_) => of_program.is_empty(),
        Err(error) => error.kind() != ErrorKind::Input,
    };
    let mut of_thread = Vec::new();
    if !is_settled && let Ok(source) = retype(&saved, Dialect::Thread, budget, &mut of_thread) {
        match bta::read_source(&source, budget, &mut of_thread) {
            Ok(thread) if is_no_assignment(&source, &thread) => {
                warnings.append(&mut of_thread);
                return Ok(Read::Thread(source, thread));
            }
            Err(error) if program.is_err() && has_operator(&source) => return Err(error),
            _ => {}
        }
    }
    warnings.append(&mut of_program);
    program
}

/// `N = D` is a thread, but it may as well be one instruction. `X0 = D` is what the writers give.
fn is_no_assignment(source: &Source, thread: &Thread) -> bool {
    let is_constant = |action| matches!(action, ActionId::TERMINATE | ActionId::DEADLOCK);
    let text = source.text().trim_start();
    !text.contains('=')
        || text.starts_with('X')
        || text.starts_with("thread ")
        || thread.nodes().iter().any(|node| !is_constant(node.action))
}

/// Whether the text begins as only a thread does, so that an error in it is best told as a thread's.
fn has_operator(source: &Source) -> bool {
    let head: String = source.text().chars().take(1 << 12).collect();
    [" o ", "∘", "<|", "⊴"]
        .iter()
        .any(|operator| head.contains(operator))
}
