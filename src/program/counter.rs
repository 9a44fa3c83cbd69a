//! The extraction that leaves jumping to a counter (Theorem 2).

use std::sync::Arc;

use super::builder::total;
use super::{Instruction, Program};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// The focus of the counter.
pub(crate) const FOCUS: &str = "cnt";

/// Which defining equations the counter extraction uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extraction {
    /// A skip counts two, and the instruction that a jump lands on keeps its shifts.
    Corrected,
    /// The paper's, for which Theorem 2 fails.
    AsPrinted,
}

/// Why a program has no counter extraction.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("the counter extraction takes no jump other than `#0`")]
    Jump(Origin),
    #[error(
        "the program itself uses the focus `cnt`, which the counter extraction needs for jumping"
    )]
    Focus(Origin),
    #[error(transparent)]
    Limit(#[from] Exhausted),
}

/// The counter's four actions.
#[derive(Clone, Copy)]
pub(crate) struct Counter {
    pub(crate) clr: ActionId,
    pub(crate) inc: ActionId,
    pub(crate) dec: ActionId,
    pub(crate) isz: ActionId,
}

impl Counter {
    pub(crate) fn new(actions: &mut Actions) -> Self {
        let [clr, inc, dec, isz] =
            ["clr", "inc", "dec", "isz"].map(|method| actions.intern(&format!("{FOCUS}.{method}")));
        Self { clr, inc, dec, isz }
    }

    /// The equation for |u; x|', given the states for |x|' (`next`), |x|'' (`skip`) and D.
    pub(crate) fn execute(
        self,
        graph: &mut Graph,
        (instruction, origin): (Instruction, Origin),
        [next, skip, dead]: [StateId; 3],
        extraction: Extraction,
    ) -> Node {
        let mut skipping = || {
            let once = graph.push(Node::prefix(self.inc, skip), origin);
            if extraction == Extraction::Corrected {
                graph.push(Node::prefix(self.inc, once), origin)
            } else {
                once
            }
        };
        let perform = match instruction {
            Instruction::Plain(action) => Node::prefix(action, next),
            Instruction::Positive(action) => Node::new(action, next, skipping()),
            Instruction::Negative(action) => Node::new(action, skipping(), next),
            Instruction::Shifts(_) => return Node::prefix(self.inc, next),
            Instruction::Jump(_) => return Node::new(self.isz, dead, skip),
            Instruction::Terminate => return Node::prefix(ActionId::TERMINATE, next),
        };
        Node::prefix(self.clr, graph.push(perform, origin))
    }
}

impl Program {
    /// The thread |P|' of a program that has no jump but `#0`.
    pub(crate) fn extract_with_counter(
        &self,
        extraction: Extraction,
        budget: &Budget,
    ) -> Result<Thread, Refusal> {
        if let Some(index) = self
            .instructions
            .iter()
            .position(|u| matches!(u, Instruction::Jump(1..)))
        {
            return Err(Refusal::Jump(self.origins[index]));
        }
        if let Some(index) = self.find_focus(FOCUS) {
            return Err(Refusal::Focus(self.origins[index]));
        }
        // Each shift is an action now. A finite x is x; (#0)^w, by |x|' = |x; #0|'.
        let length =
            budget.check_length(total(&self.instructions) + u128::from(self.is_finite()))?;
        let prefix = total(self.prefix()) as usize;
        let written = self
            .instructions
            .iter()
            .copied()
            .zip(self.origins.iter().copied());
        let expanded = written.flat_map(|item| std::iter::repeat_n(item, item.0.count() as usize));
        let sequence: Vec<_> = expanded
            .chain([(Instruction::Jump(0), self.end)])
            .take(length)
            .collect();
        let after = |position: usize| {
            if position + 1 < length {
                position + 1
            } else {
                prefix
            }
        };

        // The first position from each one on that is no shift. Two sweeps carry it round the period.
        let mut unshifted = vec![None; length];
        for position in (prefix..length).rev().chain((0..length).rev()) {
            let is_shift = matches!(sequence[position].0, Instruction::Shifts(_));
            unshifted[position] = if is_shift {
                unshifted[after(position)]
            } else {
                Some(position)
            };
        }

        let mut actions = Actions::clone(&self.actions);
        let counter = Counter::new(&mut actions);
        let mut graph = Graph::default();
        for _ in 0..2 * length {
            graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
        }
        let dead = graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
        let execute = |position: usize| StateId::new(2 * position);
        let skip = |position: usize| StateId::new(2 * position + 1);
        for (position, &item) in sequence.iter().enumerate() {
            budget.tick(position)?;
            let next = after(position);
            let node = counter.execute(
                &mut graph,
                item,
                [execute(next), skip(next), dead],
                extraction,
            );
            graph.set(execute(position), node, item.1);

            let passed = unshifted[position].map_or(dead, |head| skip(after(head)));
            let landing = if extraction == Extraction::Corrected {
                Some(position)
            } else {
                unshifted[position]
            };
            if let Some(landing) = landing {
                let test = graph.push(Node::new(counter.isz, execute(landing), passed), item.1);
                graph.set(skip(position), Node::prefix(counter.dec, test), item.1);
            }
        }
        Ok(graph.into_thread(execute(0), Arc::new(actions)))
    }
}
