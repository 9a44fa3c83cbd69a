//! Which nodes of a body a forward analysis visits, and in what order.

use std::collections::BTreeSet;

use super::body::{Body, NodeId};
use crate::machine::instruction::{Flow, Operations};

/// The nodes from which a jump can be reached whose target is not simply the word at one address.
pub(super) fn before_jumps(body: &Body, operations: &Operations) -> Vec<bool> {
    let is_open = |&node: &NodeId| {
        body[node]
            .instruction()
            .filter(|jump| jump.flow == Flow::IndirectJump)
            .is_some_and(|jump| {
                operations[jump.operation]
                    .access
                    .is_none_or(|access| access.base.or(access.index).is_some())
            })
    };
    let mut pending: Vec<_> = body.ids().filter(is_open).collect();
    let mut is_before = vec![false; body.nodes.len()];
    if pending.is_empty() {
        return is_before;
    }
    // The edges into each node, as a linked list.
    let mut last = vec![usize::MAX; body.nodes.len()];
    let mut edges = Vec::with_capacity(body.nodes.len());
    for node in body.ids() {
        for next in body.successors(node) {
            edges.push((
                node,
                std::mem::replace(&mut last[next.index()], edges.len()),
            ));
        }
    }
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_before[node.index()], true) {
            let into =
                std::iter::successors(edges.get(last[node.index()]), |edge| edges.get(edge.1));
            pending.extend(into.map(|edge| edge.0));
        }
    }
    is_before
}

/// Sweeps in reverse postorder, so that a node waits for all its paths, and a loop is gone round only a few times.
pub(super) struct Schedule {
    arrivals: Vec<u8>,
    /// The place of each node in postorder.
    ranks: Vec<u32>,
    pending: BTreeSet<(u32, NodeId)>,
    /// The rank that the sweep has come down to.
    position: u32,
}

impl Schedule {
    /// Of the instructions that matter. The root is pending.
    pub(super) fn new(body: &Body, matters: &[bool]) -> Self {
        let mut arrivals = vec![0u8; body.nodes.len()];
        arrivals[NodeId::ROOT.index()] = 2;
        let mut ranks = vec![0; body.nodes.len()];
        let mut is_entered = vec![false; body.nodes.len()];
        let mut finished = 0;
        let mut stack = vec![(NodeId::ROOT, false)];
        while let Some((node, is_finished)) = stack.pop() {
            if is_finished {
                ranks[node.index()] = finished;
                finished += 1;
            } else if !std::mem::replace(&mut is_entered[node.index()], true) {
                stack.push((node, true));
                let counts =
                    |&next: &NodeId| matters[next.index()] && body[next].instruction().is_some();
                for next in body.successors(node).filter(counts) {
                    arrivals[next.index()] = arrivals[next.index()].saturating_add(1);
                    stack.push((next, false));
                }
            }
        }
        Self {
            arrivals,
            pending: BTreeSet::from([(ranks[NodeId::ROOT.index()], NodeId::ROOT)]),
            ranks,
            position: finished,
        }
    }

    /// How many edges lead to a node, as far as a byte counts. Zero if it is not visited.
    pub(super) fn arrivals(&self, node: NodeId) -> u8 {
        self.arrivals[node.index()]
    }

    pub(super) fn push(&mut self, node: NodeId) {
        self.pending.insert((self.ranks[node.index()], node));
    }

    pub(super) fn pop(&mut self) -> Option<NodeId> {
        let mut ahead = self.pending.range(..(self.position, NodeId::ROOT));
        let next = *ahead.next_back().or(self.pending.last())?;
        self.pending.remove(&next);
        self.position = next.0;
        Some(next.1)
    }
}
