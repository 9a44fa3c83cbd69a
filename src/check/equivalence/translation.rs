//! Translations that are checked against their source before anyone sees them.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::limits::Budget;
use crate::check::model::{Body, Model};
use crate::engine::equality::{self, Decision, Engine};
use crate::notation::sequence::{Target, to_text};
use crate::program::{Program, synthesize};
use crate::system::Operators;
use crate::thread::Thread;

/// A program with the model's thread after the operators: its own if it has one and they change nothing.
pub(crate) fn program_of(
    model: &Model,
    operators: &Operators,
    budget: &Budget,
) -> Result<(Program, Thread)> {
    let behaviour = model.behaviour(budget)?;
    let thread = operators.apply(&behaviour.thread, budget)?.into_owned();
    let program = match &model.body {
        Body::Program(program) if operators.is_identity() => Program::clone(program),
        _ => synthesize(&equality::minimize(&thread, budget)?, budget)?,
    };
    Ok((program, thread))
}

/// The program's text, once it has been read back and found to have the `expected` thread.
pub(crate) fn checked_text(
    program: &Program,
    target: Target,
    expected: &Thread,
    budget: &Budget,
) -> Result<String> {
    let text = to_text(program, target) + "\n";
    let options = ReadOptions {
        from: Some(target.notation()),
        ..ReadOptions::default()
    };
    let again =
        Model::load(&Input::text("<translation>", &text), &options, budget).map_err(|error| {
            match error.kind() {
                ErrorKind::Limit => error,
                _ => Error::new(
                    ErrorKind::Input,
                    format!(
                        "the result could not be read back: {}",
                        error.diagnostic().message
                    ),
                ),
            }
        })?;
    match equality::compare(
        expected,
        &again.behaviour(budget)?.thread,
        Engine::Pairs,
        None,
        budget,
    )? {
        Decision::Equal => Ok(text),
        Decision::Undecided { reason, .. } => Err(reason.into()),
        Decision::Different(_) => Err(Error::internal(
            "the translation does not have the thread of its source",
        )),
    }
}
