//! `.bta`: guarded recursive specifications.

mod heads;
mod hints;
mod linear;
mod read;
mod variables;
mod write;

pub(crate) use write::{equation, write};

use super::blocks::{BLOCK, Stop, Store};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::thread::Thread;

/// The short cut by itself, on a text of any length.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_linear(text: &str) -> Option<Thread> {
    linear::read(Store::Memory(text), &Budget::default()).ok()
}

pub(crate) fn read(
    input: &Input,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Source, Thread)> {
    let linear = |store: Store<'_>| match (store.len() >= BLOCK && input.part().is_none())
        .then(|| linear::read(store, budget))
    {
        Some(Ok(thread)) => Ok(Some(thread)),
        None | Some(Err(Stop::NotPlain)) => Ok(None),
        Some(Err(Stop::Failed(error))) => Err(error),
    };
    let on_disk = Store::on_disk(input);
    if let Some(store @ Store::Streamed(stream)) = on_disk
        && let Some(thread) = linear(store)?
    {
        return Ok((
            stream.source(input.name()).marking(super::name::extent),
            thread,
        ));
    }
    let source = input.source(budget, warnings)?;
    let quick = if on_disk.is_none() {
        linear(Store::Memory(source.text()))?
    } else {
        None
    };
    let thread = quick.map_or_else(|| read::read(&source, input.part(), budget, warnings), Ok)?;
    Ok((source, thread))
}
