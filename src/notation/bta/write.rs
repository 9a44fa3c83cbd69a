//! The writer for linear specifications.

use std::io::{self, Write};

use crate::notation::text::{Labels, put, put_number, write_items};
use crate::notation::{Spelling, name};
use crate::thread::{ActionId, Node, StateId, Thread};

/// Writes one equation for each state. The root must be the first state.
pub(crate) fn write(
    thread: &Thread,
    spelling: Spelling,
    out: &mut (dyn Write + Send),
) -> io::Result<()> {
    debug_assert_eq!(thread.root().index(), 0);
    let actions = thread.actions();
    let labels = Labels::new(actions, |action, out| {
        name::write_operand(&spelling.of(actions, action), out)
    });
    write_items(out, thread.len(), |range, buffer| {
        for state in range.map(StateId::new) {
            let node = thread.node(state);
            put_equation(buffer, state, node, |buffer| {
                labels.put(buffer, node.action)
            });
            buffer.push(b'\n');
        }
    })
}

/// The equation for one state.
pub(crate) fn equation(thread: &Thread, state: StateId) -> String {
    let (node, mut label, mut buffer) = (thread.node(state), String::new(), Vec::new());
    name::write_operand(thread.actions().name(node.action), &mut label);
    put_equation(&mut buffer, state, node, |buffer| {
        put(buffer, [label.as_bytes()])
    });
    String::from_utf8_lossy(&buffer).into_owned()
}

#[inline(always)]
fn put_equation(
    buffer: &mut Vec<u8>,
    state: StateId,
    node: Node,
    put_label: impl Fn(&mut Vec<u8>),
) {
    buffer.push(b'X');
    put_number(buffer, state.index() as u64);
    match node.action {
        ActionId::TERMINATE => return put(buffer, [b" = S"]),
        ActionId::DEADLOCK => return put(buffer, [b" = D"]),
        _ if node.yes == node.no => {
            put(buffer, [b" = "]);
            put_label(buffer);
            put(buffer, [b" o X"]);
        }
        _ => {
            put(buffer, [b" = X"]);
            put_number(buffer, node.yes.index() as u64);
            put(buffer, [b" <| "]);
            put_label(buffer);
            put(buffer, [b" |> X"]);
        }
    }
    put_number(buffer, node.no.index() as u64);
}
