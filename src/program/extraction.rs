//! Thread extraction, in time and memory linear in the program.

use std::sync::Arc;

use super::canonical::{Chains, Landing};
use super::{Instruction, Program};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Graph, Node, StateId, Thread};

impl Program {
    /// The thread |P|.
    pub(crate) fn extract(&self, budget: &Budget) -> Result<Thread, Exhausted> {
        Ok(self
            .absorbed()
            .extract_open(|_| ActionId::DEADLOCK, budget)?
            .0)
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
        // A position has a state of its own unless it is a jump to one that has.
        let mut states = Vec::with_capacity(positions + 2);
        let mut own = vec![0u32; positions + 1];
        let mut count = 0;
        states.extend((0..positions).map(|index| {
            let state = StateId::new(count);
            own[count] = index as u32;
            count += usize::from(chains.last(index) == index);
            state
        }));
        budget.check_time()?;
        for index in 0..positions {
            states[index] = states[chains.last(index)];
        }
        let beyond = [positions, positions + 1];
        for (leaf, position) in (count..).zip(beyond) {
            states.push(
                self.index_of(position as u64)
                    .filter(|_| !self.is_finite())
                    .map_or(StateId::new(leaf), |index| states[index]),
            );
        }

        let mut graph = Graph::with_capacity(count + 2);
        let mut leaf = |position: u64| exit(position + 1 - positions as u64);
        for (state, &index) in own[..count].iter().enumerate() {
            budget.tick(state)?;
            let (index, instruction) = (index as usize, self.instructions[index as usize]);
            let skips = |reply: bool| usize::from(instruction.skips_after(reply));
            let node = match (instruction.action(), instruction) {
                (Some(action), _) => Node::new(
                    action,
                    states[index + 1 + skips(true)],
                    states[index + 1 + skips(false)],
                ),
                (_, Instruction::Terminate) => Node::prefix(ActionId::TERMINATE, states[index]),
                _ if chains.landing(index) == Landing::Beyond(index) => {
                    Node::prefix(leaf(self.aim(index)), states[index])
                }
                _ => Node::prefix(ActionId::DEADLOCK, states[index]),
            };
            graph.push(node, self.origins[index]);
        }
        for position in beyond.into_iter().filter(|_| self.is_finite()) {
            graph.push(
                Node::prefix(leaf(position as u64), states[position]),
                self.end,
            );
        }
        Ok((
            graph.into_thread(states[0], Arc::clone(&self.actions)),
            states,
        ))
    }
}
