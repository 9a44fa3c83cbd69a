//! Thread extraction, in time and memory linear in the program.

use std::sync::Arc;

use rayon::prelude::*;

use super::canonical::{Chains, Landing};
use super::pieces::{Ending, Joined, MOST_POSITIONS, Piece, Stride};
use super::{Instruction, Program};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Graph, Node, StateId, Thread};

/// The instructions in one piece of a long program.
const PIECE: usize = 1 << 13;

impl Program {
    /// The thread |P|.
    pub(crate) fn extract(&self, budget: &Budget) -> Result<Thread, Exhausted> {
        let absorbed = self.absorbed();
        if (8 * PIECE..=MOST_POSITIONS).contains(&absorbed.positions()) {
            return absorbed.extract_in_pieces(PIECE, budget);
        }
        Ok(absorbed.extract_open(|_| ActionId::DEADLOCK, budget)?.0)
    }

    /// The thread of an absorbed program that has a position.
    fn extract_in_pieces(&self, size: usize, budget: &Budget) -> Result<Thread, Exhausted> {
        const AT_ONCE: usize = 8;
        let positions = self.positions();
        let mut joined = Joined::default();
        let mut ready: Vec<Piece> = Vec::new();
        let mut filling = Vec::new();
        // One batch is joined while the next is resolved.
        for start in (0..positions + AT_ONCE * size).step_by(AT_ONCE * size) {
            budget.check_time()?;
            let count = positions.saturating_sub(start).div_ceil(size).min(AT_ONCE);
            filling.resize_with(count, Piece::default);
            let fill = |(index, piece): (usize, &mut Piece)| {
                piece.clear();
                for position in (start + index * size..positions).take(size) {
                    piece.push(self.step(position), self.origins[position]);
                }
                piece.resolve();
            };
            rayon::join(
                || {
                    ready
                        .iter()
                        .for_each(|piece| joined.add(piece, |action| action))
                },
                || filling.par_iter_mut().enumerate().for_each(fill),
            );
            std::mem::swap(&mut ready, &mut filling);
        }
        let ending = if self.is_finite() {
            Ending::Finite(self.end)
        } else {
            Ending::Repeats(self.prefix)
        };
        joined.finish(ending, Arc::clone(&self.actions), budget)
    }

    /// The step at a position. A very long jump is one that lands alike, after going round the period once.
    #[inline]
    fn step(&self, position: usize) -> Stride {
        let shortened = || {
            let landing = self
                .index_of(self.aim(position))
                .filter(|_| !self.is_finite());
            let aim = landing.map_or(self.positions(), |index| index + self.period().len());
            Stride::of(Instruction::Jump((aim - position) as u64))
        };
        Stride::of(self.instructions[position])
            .or_else(shortened)
            .expect("a jump of two periods has a step")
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::thread::{Actions, Origin};

    fn instruction() -> impl Strategy<Value = Instruction> {
        let action = || (2..5usize).prop_map(ActionId::new);
        prop_oneof![
            1 => action().prop_map(Instruction::Plain),
            2 => (any::<bool>(), action()).prop_map(|(reply, action)| Instruction::test(reply, action)),
            5 => (0..20u64).prop_map(Instruction::Jump),
            1 => (1 << 29..1u64 << 59).prop_map(Instruction::Jump),
            1 => (1..3u64).prop_map(Instruction::Shifts),
            1 => Just(Instruction::Terminate),
        ]
    }

    proptest! {
        #![proptest_config(crate::dice::cases(4000))]

        #[test]
        fn pieces_give_the_same_thread_with_the_same_origins(
            instructions in prop::collection::vec(instruction(), 1..24),
            prefix in 0..30usize,
            size in 1..9usize,
        ) {
            let mut actions = Actions::default();
            actions.intern("a");
            actions.intern("b");
            let length = instructions.len();
            let origins = (0..length).map(Origin::new).collect();
            let program = Program::located(instructions, origins, prefix.min(length), Origin::new(length), Arc::new(actions));
            let absorbed = program.absorbed();
            prop_assume!(absorbed.positions() > 0);
            let budget = Budget::default();
            let whole = absorbed.extract_open(|_| ActionId::DEADLOCK, &budget).unwrap().0;
            prop_assert!(absorbed.extract_in_pieces(size, &budget).unwrap().is_written_as(&whole));
        }
    }
}
