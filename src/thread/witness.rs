//! The thread in the proof of Theorem 3.

use std::sync::Arc;

use super::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};
use crate::base::limits::{Budget, Exhausted};

/// The thread that no mechanism with `n` states can produce: up to `n + 1` times `a`,
/// and after reply F to the j-th of them, `(b^j; c)` for ever.
pub(crate) fn witness(n: u64, budget: &Budget) -> Result<Thread, Exhausted> {
    let limit = budget.states(0);
    let tests = u128::from(n) + 1;
    if tests.saturating_mul(tests + 5) / 2 + 1 > limit as u128 {
        return Err(Exhausted::States(limit));
    }
    let mut actions = Actions::default();
    let [a, b, c] = ["a", "b", "c"].map(|name| actions.intern(name));
    let mut graph = Graph::default();
    for j in 1..=tests as usize {
        budget.check_time()?;
        let cycle = graph.nodes.len() + 1;
        graph.push(
            Node::new(a, StateId::new(cycle + j + 1), StateId::new(cycle)),
            Origin::NONE,
        );
        for done in 1..=j {
            graph.push(Node::prefix(b, StateId::new(cycle + done)), Origin::NONE);
        }
        graph.push(Node::prefix(c, StateId::new(cycle)), Origin::NONE);
    }
    graph.push_constant(ActionId::TERMINATE, Origin::NONE);
    Ok(graph.into_thread(StateId::new(0), Arc::new(actions)))
}
