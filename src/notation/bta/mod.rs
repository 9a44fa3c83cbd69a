//! `.bta`: guarded recursive specifications.

mod heads;
mod hints;
mod linear;
mod read;
mod variables;
mod write;

use std::sync::Arc;

pub(crate) use write::{equation, write};

use super::Dialect;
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
) -> Result<(Arc<Source>, Thread)> {
    let on_disk = Store::on_disk(input);
    if let Some(store @ Store::Streamed(stream)) = on_disk
        && input.part().is_none()
        && let Some(thread) = short_cut(store, budget)?
    {
        let source = stream.source(input.name()).marking(super::name::extent);
        return Ok((Arc::new(source), thread));
    }
    let source = input.source(Dialect::Thread, budget, warnings)?;
    let thread = if on_disk.is_none() && input.part().is_none() {
        read_source(&source, budget, warnings)?
    } else {
        read::read(&source, input.part(), budget, warnings)?
    };
    Ok((source, thread))
}

pub(super) fn read_source(
    source: &Source,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Thread> {
    let quick = short_cut(Store::Memory(source.text()), budget)?;
    quick.map_or_else(|| read::read(source, None, budget, warnings), Ok)
}

/// The thread of a large text that is as plain as the writer's.
fn short_cut(store: Store<'_>, budget: &Budget) -> Result<Option<Thread>> {
    if store.len() < BLOCK {
        return Ok(None);
    }
    Stop::unless_not_plain(linear::read(store, budget))
}
