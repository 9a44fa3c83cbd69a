//! Settling a formula on the explored part of a thread that is too large to build.
//!
//! A state on the frontier could do anything. Each atom is given there the value that works
//! against a verdict; a verdict that comes out all the same holds of the whole thread.

use std::sync::Arc;

use bit_set::BitSet;
use rustc_hash::FxHashMap;

use super::label::{Frontier, label};
use super::{Answer, Formula, witness};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Graph, Node, Origin, StateId, Thread, Unfold};

/// The states nearest to the root that are looked at.
const MOST_STATES: usize = 1 << 18;

pub(super) fn check(
    thread: &mut dyn Unfold,
    formula: &Formula,
    budget: &Budget,
) -> Result<Option<Answer>, Exhausted> {
    let (part, states) = explore(thread, budget)?;
    for holds in [false, true] {
        let sets = label(
            &part,
            formula,
            Some(Frontier {
                states: &states,
                against: holds,
            }),
            budget,
        )?;
        if sets[formula.root().index()].contains(part.root().index()) == holds {
            return Ok(Some(Answer::Decided {
                holds,
                run: witness::explain(&part, formula, &sets, budget)?,
            }));
        }
    }
    Ok(None)
}

/// The part, in which each state of the frontier leads to itself, and those states.
fn explore(thread: &mut dyn Unfold, budget: &Budget) -> Result<(Thread, BitSet), Exhausted> {
    let (mut graph, mut frontier) = (Graph::default(), BitSet::new());
    let mut order = vec![thread.root()];
    let mut numbers: FxHashMap<_, _> = [(thread.root(), graph.next_id())].into_iter().collect();
    let mut patience = Exhausted::MOST_RETRIES;
    while let Some(&state) = order.get(graph.nodes.len()) {
        budget.tick(graph.nodes.len())?;
        let mut number = |state: StateId| {
            *numbers.entry(state).or_insert_with(|| {
                order.push(state);
                StateId::new(order.len() - 1)
            })
        };
        match (patience > 0 && graph.nodes.len() < MOST_STATES).then(|| thread.node(state)) {
            Some(Ok(node)) => {
                _ = graph.push(
                    Node::new(node.action, number(node.yes), number(node.no)),
                    thread.origin(state),
                )
            }
            unknown => {
                patience = if matches!(unknown, Some(Err(reason)) if reason.is_local()) {
                    patience - 1
                } else {
                    0
                };
                frontier.insert(
                    graph
                        .push_constant(ActionId::DEADLOCK, Origin::NONE)
                        .index(),
                );
            }
        }
    }
    Ok((
        graph.into_thread(StateId::new(0), Arc::clone(thread.actions())),
        frontier,
    ))
}
