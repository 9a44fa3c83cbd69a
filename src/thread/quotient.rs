//! The reachable part of a thread, with some states made one.

use std::sync::Arc;

use super::{ActionId, Graph, Node, StateId, Thread};
use crate::base::limits::{Budget, Exhausted};

/// Marks the entry of a representative that has given way to the new number of its class.
const NUMBERED: u32 = 1 << 31;

/// States whose successors are looked up together, so that their cache misses overlap.
const BATCH: usize = 256;

/// Numbers classes in the order in which they are met.
struct Numbering {
    /// For each state its representative, or its number if it is a representative and has one.
    entries: Vec<u32>,
    /// For each number, the member that was met first.
    order: Vec<StateId>,
}

impl Numbering {
    #[inline(always)]
    fn representative(state: u32, entry: u32) -> usize {
        (if entry < NUMBERED { entry } else { state }) as usize
    }

    #[inline(always)]
    fn number(&mut self, member: StateId) -> StateId {
        let representative = Self::representative(member.0, self.entries[member.index()]);
        let entry = &mut self.entries[representative];
        if *entry < NUMBERED {
            *entry = NUMBERED + self.order.len() as u32;
            self.order.push(member);
        }
        StateId(*entry - NUMBERED)
    }

    /// Reads what these states will need, in loops that wait for nothing.
    fn fetch(&self, nodes: &[Node], states: &[StateId]) {
        let mut successors = [[0; 2]; BATCH];
        for (successors, state) in successors.iter_mut().zip(states) {
            let node = nodes[state.index()];
            *successors = [node.yes.0, node.no.0];
        }
        let successors = successors[..states.len()].as_flattened_mut();
        for _ in 0..2 {
            for state in &mut *successors {
                *state = Self::representative(*state, self.entries[*state as usize]) as u32;
            }
        }
        std::hint::black_box(successors);
    }
}

impl Thread {
    /// The reachable part with one S and one D at most, numbered as `quotient` does.
    pub(crate) fn reachable(&self, budget: &Budget) -> Result<Self, Exhausted> {
        let mut constants = [None; 2];
        let representative = |(state, node): (u32, &Node)| match node.action {
            ActionId::DEADLOCK => *constants[0].get_or_insert(state),
            ActionId::TERMINATE => *constants[1].get_or_insert(state),
            _ => state,
        };
        let states = (0..self.len() as u32).zip(self.nodes());
        self.quotient(states.map(representative).collect(), budget)
    }

    /// The reachable part, with the states that have the same representative made one. A representative is its own.
    ///
    /// States are numbered breadth first from the root, true branch first: the
    /// numbers depend on the shape of the graph alone.
    pub(crate) fn quotient(
        &self,
        representatives: Vec<u32>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut numbering = Numbering {
            entries: representatives,
            order: Vec::with_capacity(self.len()),
        };
        let root = numbering.number(self.root);
        let mut nodes = Vec::with_capacity(self.len());
        while nodes.len() < numbering.order.len() {
            let batch = nodes.len()..numbering.order.len().min(nodes.len() + BATCH);
            if batch.len() >= BATCH / 4 {
                numbering.fetch(self.nodes(), &numbering.order[batch.clone()]);
            }
            for index in batch {
                budget.tick(index)?;
                let node = self.node(numbering.order[index]);
                nodes.push(Node {
                    action: node.action,
                    yes: numbering.number(node.yes),
                    no: numbering.number(node.no),
                });
            }
        }
        let members = numbering.order.into_iter();
        let origins = members.map(|member| self.origin(member)).collect();
        Ok(Graph { nodes, origins }.into_thread(root, Arc::clone(&self.actions)))
    }
}
