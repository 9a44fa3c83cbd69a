//! The writer for `.aut`.

use std::io::{self, Write};

use super::label::{self, TERMINATE};
use crate::notation::Spelling;
use crate::notation::text::{Labels, put, put_number, write_items};
use crate::thread::{ActionId, StateId, Thread};

pub(crate) fn write(
    thread: &Thread,
    spelling: Spelling,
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
        out.extend([",\"", &label::escaped(&spelling.of(actions, action))])
    });
    write_items(out, thread.len(), |range, buffer| {
        let mut digits = itoa::Buffer::new();
        for state in range {
            let node = thread.node(StateId::new(state));
            let from = digits.format(state).as_bytes();
            let mut line = |label: &[u8], branch: &[u8], to: usize| {
                put(buffer, [b"(", from, label, branch]);
                put_number(buffer, to as u64);
                put(buffer, [b")\n"]);
            };
            match node.action {
                ActionId::DEADLOCK => {}
                ActionId::TERMINATE => line(format!(",\"{TERMINATE}").as_bytes(), b"\",", sink),
                ActionId::TAU => line(labels.get(node.action), b"\",", node.yes.index()),
                _ => {
                    line(labels.get(node.action), b"/T\",", node.yes.index());
                    line(labels.get(node.action), b"/F\",", node.no.index());
                }
            }
        }
    })
}
