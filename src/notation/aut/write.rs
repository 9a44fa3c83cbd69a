//! The writer for `.aut`.

use std::io::{self, Write};

use bit_set::BitSet;

use super::label::{self, TERMINATE};
use crate::base::error::{Diagnostic, Error, Result};
use crate::notation::text::{Labels, put_number, write_items};
use crate::notation::{Spelling, name};
use crate::thread::{ActionId, StateId, Thread, spelling};

/// Refuses a label for tau with which the thread would not read back, and warns of one that CADP does not take.
pub(crate) fn check_labels(thread: &Thread, tau: Option<&str>) -> Result<Option<Diagnostic>> {
    let actions = thread.actions();
    let is_performed = |action| thread.nodes().iter().any(|node| node.action == action);
    if let Some(tau) = tau.map(spelling::key) {
        let is_taken =
            |action| action != ActionId::TAU && actions.key(action) == tau && is_performed(action);
        let has_meaning =
            tau.is_empty() || tau == TERMINATE || tau.ends_with("/T") || tau.ends_with("/F");
        if has_meaning || actions.ids().skip(ActionId::TAU.index()).any(is_taken) {
            let message = format!(
                "`{}` cannot stand for tau, as it has another meaning in this file",
                name::abridged(&tau)
            );
            return Err(
                Error::usage(message).hint("choose another label for tau, or rename the action")
            );
        }
    }
    let label = |action| match tau {
        Some(tau) if action == ActionId::TAU => tau,
        _ => actions.name(action),
    };
    let foreign: BitSet = actions
        .ids()
        .filter(|&action| !label(action).is_ascii())
        .map(ActionId::index)
        .collect();
    if foreign.is_empty() {
        return Ok(None);
    }
    let mut performed = thread.nodes().iter().map(|node| node.action);
    Ok(performed
        .find(|action| foreign.contains(action.index()))
        .map(|action| {
            let message = format!(
                "the label `{}` is not ASCII, so CADP will not read this file",
                name::abridged(label(action))
            );
            Diagnostic::new(message)
                .hint("rename the action for CADP; btacheck reads it as it is")
                .remark()
        }))
}

/// With `tau`, that label stands for the internal action.
pub(crate) fn write(
    thread: &Thread,
    spelling: Spelling,
    tau: Option<&str>,
    out: &mut (dyn Write + Send),
) -> io::Result<()> {
    let mut transitions = 0u64;
    let mut terminates = false;
    let mut dead = None;
    for (state, node) in thread.nodes().iter().enumerate() {
        match node.action {
            ActionId::DEADLOCK => dead = Some(state),
            ActionId::TERMINATE => {
                transitions += 1;
                terminates = true;
            }
            ActionId::TAU => transitions += 1,
            _ => transitions += 2,
        }
    }
    // D is a sink already, so a thread that has one needs no other.
    let sink = dead.unwrap_or(thread.len());
    let states = thread.len() + usize::from(terminates && dead.is_none());
    writeln!(
        out,
        "des ({},{transitions},{states})",
        thread.root().index()
    )?;

    let actions = thread.actions();
    let labels = Labels::new(actions, |action, out| {
        let name = match tau {
            Some(tau) if action == ActionId::TAU => spelling::tidy(tau),
            _ if action == ActionId::TERMINATE => TERMINATE.into(),
            _ => spelling.of(actions, action),
        };
        out.extend([",\"", &label::escaped(&name)]);
    });
    write_items(out, thread.len(), |range, buffer| {
        for state in range {
            let node = thread.node(StateId::new(state));
            let line = Line {
                from: state,
                action: node.action,
                labels: &labels,
            };
            match node.action {
                ActionId::DEADLOCK => {}
                ActionId::TERMINATE => line.put(buffer, b"\",", sink),
                ActionId::TAU => line.put(buffer, b"\",", node.yes.index()),
                _ => {
                    line.put(buffer, b"/T\",", node.yes.index());
                    line.put(buffer, b"/F\",", node.no.index());
                }
            }
        }
    })
}

/// What the transitions of one state share.
struct Line<'a> {
    from: usize,
    action: ActionId,
    labels: &'a Labels,
}

impl Line<'_> {
    #[inline(always)]
    fn put(&self, buffer: &mut Vec<u8>, after_label: &[u8], to: usize) {
        buffer.push(b'(');
        put_number(buffer, self.from as u64);
        self.labels.put(buffer, self.action);
        buffer.extend_from_slice(after_label);
        put_number(buffer, to as u64);
        buffer.extend_from_slice(b")\n");
    }
}
