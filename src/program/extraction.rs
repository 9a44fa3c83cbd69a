//! Thread extraction, in time and memory linear in the program.

use std::sync::Arc;

use super::canonical::{Chains, Landing};
use super::{Instruction, Program};
use crate::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Graph, Node, Origin, StateId, Thread};

impl Program {
    /// The thread |P|.
    pub(crate) fn extract(&self, budget: &Budget) -> Result<Thread, Exhausted> {
        Ok(self.absorbed().extract_open(|_| ActionId::DEADLOCK, budget)?.0)
    }

    /// The thread of an absorbed program, and the state at each of its positions. For a finite
    /// program the list goes on with the first two positions after its end.
    ///
    /// The k-th position after the end behaves as `exit(k)`: S, D or an action that is repeated
    /// for ever. Each `!` and each cause of deadlock is a state of its own, to keep its origin.
    pub(crate) fn extract_open(
        &self,
        mut exit: impl FnMut(u64) -> ActionId,
        budget: &Budget,
    ) -> Result<(Thread, Vec<StateId>), Exhausted> {
        let positions = self.positions();
        let chains = Chains::new(self);
        let mut graph = Graph::with_capacity(positions + 2);
        let mut leaf = |graph: &mut Graph, position: u64, origin: Origin| {
            graph.push(Node::prefix(exit(position + 1 - positions as u64), graph.next_id()), origin)
        };
        let mut states = Vec::with_capacity(positions + 2);
        for (index, &origin) in self.origins[..positions].iter().enumerate() {
            budget.tick(index)?;
            states.push(match (self.instructions[index], chains.landing(index)) {
                (Instruction::Terminate, _) => graph.push_constant(ActionId::TERMINATE, origin),
                (_, Landing::At(last) | Landing::Stuck(last)) if last == index => {
                    graph.push_constant(ActionId::DEADLOCK, origin)
                }
                (_, Landing::Beyond(last)) if last == index => leaf(&mut graph, self.aim(index), origin),
                _ => StateId::NONE,
            });
        }
        for index in 0..positions {
            let (Landing::At(last) | Landing::Stuck(last) | Landing::Beyond(last)) = chains.landing(index);
            states[index] = states[last];
        }
        for position in [positions as u64, positions as u64 + 1] {
            states.push(match self.index_of(position).filter(|_| !self.is_finite()) {
                Some(index) => states[index],
                None => leaf(&mut graph, position, self.end),
            });
        }
        for (index, (&instruction, states)) in self.instructions.iter().zip(states.windows(3)).enumerate() {
            budget.tick(index)?;
            graph.nodes[states[0].index()] = match instruction {
                Instruction::Plain(action) => Node::prefix(action, states[1]),
                Instruction::Positive(action) => Node::new(action, states[1], states[2]),
                Instruction::Negative(action) => Node::new(action, states[2], states[1]),
                Instruction::Jump(_) | Instruction::Terminate | Instruction::Shifts(_) => continue,
            };
        }
        Ok((graph.into_thread(states[0], Arc::clone(&self.actions)), states))
    }
}
