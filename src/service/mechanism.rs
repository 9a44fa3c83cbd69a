//! The finite-state execution mechanism for programs with no jump but `#0`.

use std::sync::Arc;

use super::sequence::head_equals;
use crate::program::Instruction;
use crate::program::counter::{self, Counter, Extraction};
use crate::program::generate::{Alphabet, Class};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, Thread};

const FOCUS: &str = "pgs";

/// The foci that the mechanism needs for itself, and what for.
pub(crate) const RESERVED: [(&str, &str); 2] = [
    (counter::FOCUS, "counting jumps"),
    (FOCUS, "reading the program"),
];

/// The corrected counter extraction, with the program read from a service and not built in.
pub(crate) fn mechanism(alphabet: &Alphabet) -> Thread {
    let mut actions = Actions::clone(alphabet.actions());
    let counter = Counter::new(&mut actions);
    let drop = actions.intern(&format!("{FOCUS}.drop"));
    let mut is_head = |instruction| {
        actions.intern(&format!(
            "{FOCUS}.{}",
            head_equals(instruction, alphabet.actions())
        ))
    };

    let mut graph = Graph::default();
    let [execute, skip, pass, dead] =
        [(); 4].map(|()| graph.push_constant(ActionId::DEADLOCK, Origin::NONE));
    let add = |graph: &mut Graph, node: Node| {
        let state = graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
        graph.set(state, node, Origin::NONE);
        state
    };

    // A head that is none of the instructions is the end of a finite program.
    let mut otherwise = dead;
    for instruction in alphabet.instructions(Class::JS0, 0).into_iter().rev() {
        let body = counter.execute(
            &mut graph,
            (instruction, Origin::NONE),
            [execute, skip, dead],
            Extraction::Corrected,
        );
        let body = add(&mut graph, body);
        let dropped = add(&mut graph, Node::prefix(drop, body));
        otherwise = add(
            &mut graph,
            Node::new(is_head(instruction), dropped, otherwise),
        );
    }
    graph.set(execute, graph.nodes[otherwise.index()], Origin::NONE);

    let landed = add(&mut graph, Node::new(counter.isz, execute, pass));
    graph.set(skip, Node::prefix(counter.dec, landed), Origin::NONE);
    let shift = add(&mut graph, Node::prefix(drop, pass));
    let other = add(&mut graph, Node::new(drop, skip, dead));
    graph.set(
        pass,
        Node::new(is_head(Instruction::Shifts(1)), shift, other),
        Origin::NONE,
    );
    graph.into_thread(execute, Arc::new(actions))
}
