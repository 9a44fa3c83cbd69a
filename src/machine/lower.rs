//! From the body of a function to its thread.
//!
//! | in the body | in the thread |
//! | --- | --- |
//! | an instruction or a tail call | the steps that its loader spells; the last is the test, if it branches |
//! | a call with a landing pad | those steps, then the test `.throws` |
//! | a jump through a table | those steps, then a test for each case in turn, and D beyond them |

use std::sync::Arc;

use super::analysis::body::{Body, Kind, NodeId, Onward};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// Gives the actions their names.
pub(crate) trait Speller {
    /// Adds at least one step. Nodes come breadth first and true reply first, so that whatever is numbered as it
    /// is met gets the same numbers in equal threads.
    fn spell(&mut self, node: NodeId, actions: &mut Actions, steps: &mut Vec<ActionId>);

    /// The number of the table with this rank in the body.
    fn table_number(&mut self, table: usize) -> usize;

    fn origin(&self, node: NodeId) -> Origin;

    /// Where a step was written, if not with its instruction.
    fn step_origin(&self, _step: ActionId) -> Option<Origin> {
        None
    }

    /// Where an entry of a table was written, if that can be shown.
    fn case_origin(&self, _table: usize, _rank: usize) -> Option<Origin> {
        None
    }
}

struct Lowering<'a, S> {
    body: &'a Body,
    speller: &'a mut S,
    graph: Graph,
    actions: Actions,
    /// The first state of each node.
    states: Vec<StateId>,
    order: Vec<NodeId>,
    chains: Vec<StateId>,
}

pub(crate) fn lower(
    body: &Body,
    speller: &mut impl Speller,
    budget: &Budget,
) -> Result<Thread, Exhausted> {
    let mut lowering = Lowering {
        body,
        speller,
        graph: Graph::with_capacity(body.nodes.len() * 5 / 4),
        actions: Actions::default(),
        states: vec![StateId::NONE; body.nodes.len()],
        order: Vec::with_capacity(body.nodes.len()),
        chains: vec![StateId::NONE; body.tables.len()],
    };
    let root = lowering.state(NodeId::ROOT);
    let mut steps = Vec::new();
    let mut done = 0;
    while let Some(&node) = lowering.order.get(done) {
        budget.tick(done)?;
        lowering.define(node, &mut steps);
        done += 1;
    }
    Ok(lowering.graph.into_thread(root, Arc::new(lowering.actions)))
}

impl<S: Speller> Lowering<'_, S> {
    fn state(&mut self, node: NodeId) -> StateId {
        if self.states[node.index()] == StateId::NONE {
            self.states[node.index()] = self.graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
            self.order.push(node);
        }
        self.states[node.index()]
    }

    fn define(&mut self, node: NodeId, steps: &mut Vec<ActionId>) {
        let state = self.states[node.index()];
        let origin = self.speller.origin(node);
        match self.body[node].kind {
            Kind::Instruction(_) | Kind::TailCall(_) => {
                self.speller.spell(node, &mut self.actions, steps)
            }
            Kind::Terminate => steps.push(ActionId::TERMINATE),
            Kind::Deadlock | Kind::EmptyCase => steps.push(ActionId::DEADLOCK),
            Kind::Unknown(_) => steps.push(self.actions.intern_plain(".unknown")),
            Kind::Unexplored => steps.push(self.actions.intern_plain(".unexplored")),
        }
        let [yes, no] = match self.body[node].onward {
            Onward::Nowhere => [state; 2],
            Onward::Next(next) => [self.state(next); 2],
            Onward::Test { yes, no } => [self.state(yes), self.state(no)],
            Onward::Guarded { next, pad } => {
                steps.push(self.actions.intern_plain(".throws"));
                [self.state(pad), self.state(next)]
            }
            Onward::Cases(table) => [self.chain(table, origin); 2],
        };
        let mut first = Node::new(steps.pop().expect("a speller adds a step"), yes, no);
        while let Some(step) = steps.pop() {
            let own = self.speller.step_origin(first.action).unwrap_or(origin);
            first = Node::prefix(step, self.graph.push(first, own));
        }
        self.graph.set(state, first, origin);
    }

    fn chain(&mut self, table: usize, origin: Origin) -> StateId {
        if self.chains[table] == StateId::NONE {
            let number = self.speller.table_number(table);
            let cases: Vec<_> = self.body.tables[table]
                .cases
                .iter()
                .map(|&case| self.state(case))
                .collect();
            let mut rest = self.graph.push_constant(ActionId::DEADLOCK, origin);
            for (rank, case) in cases.into_iter().enumerate().rev() {
                let test = self
                    .actions
                    .intern(&format!("case {rank} of table {number}"));
                let own = self.speller.case_origin(table, rank).unwrap_or(origin);
                rest = self.graph.push(Node::new(test, case, rest), own);
            }
            self.chains[table] = rest;
        }
        self.chains[table]
    }
}
