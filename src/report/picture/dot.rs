//! The writer for Graphviz.

use std::io::{self, Write};

use super::label;
use crate::base::text::printable;
use crate::thread::{ActionId, Thread};

/// Graphviz gives up on a very wide node.
const COLUMNS: usize = 80;

const PREAMBLE: &str = r#"digraph thread {
  node [shape=box, style=rounded, fontname="monospace", fontsize=12, height=0.35, width=0.5];
  edge [fontname="sans-serif", fontsize=10, arrowsize=0.8];
  start [shape=point, width=0.1, label=""];
"#;
const TERMINATE: &str = r#"label="S", shape=doublecircle, width=0.3, margin=0"#;
const DEADLOCK: &str = r#"label="D", shape=square, width=0.35, margin=0, style=filled, fillcolor=black, fontcolor=white"#;

/// Writes a thread, all of whose states are reachable. States have the names that `.bta` gives them.
pub(crate) fn dot(thread: &Thread, out: &mut (dyn Write + Send)) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    let actions = thread.actions();
    let attributes = |action| match action {
        ActionId::TERMINATE => TERMINATE.to_owned(),
        ActionId::DEADLOCK => DEADLOCK.to_owned(),
        _ => format!("label={}", quoted(actions.name(action))),
    };
    let attributes: Vec<_> = actions.ids().map(attributes).collect();
    writeln!(out, "{PREAMBLE}  start -> X{};", thread.root().index())?;
    for (state, node) in thread.nodes().iter().enumerate() {
        writeln!(out, "  X{state} [{}];", attributes[node.action.index()])?;
        let (yes, no) = (node.yes.index(), node.no.index());
        if yes != no {
            writeln!(out, "  X{state} -> X{yes} [label=\" T\"];")?;
            writeln!(
                out,
                "  X{state} -> X{no} [label=\" F\", style=dashed, arrowhead=empty];"
            )?;
        } else if !node.is_constant() {
            writeln!(out, "  X{state} -> X{yes};")?;
        }
    }
    writeln!(out, "}}")?;
    out.flush()
}

/// Graphviz reads escapes and HTML entities in a label. It also limits the length of a string,
/// so each line is a string of its own.
fn quoted(name: &str) -> String {
    let escaped = |line: &str| {
        line.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    let lines: Vec<_> = label::wrap(&printable(name), COLUMNS)
        .map(escaped)
        .collect();
    format!("\"{}\"", lines.join("\\n\" + \""))
}
