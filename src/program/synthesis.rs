//! A program for a thread (Corollary 1).

use std::sync::Arc;

use bit_set::BitSet;

use super::{Instruction, Program};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, StateId, Thread};

/// A program without shifts whose thread is `thread`; a finite one if the thread has no cycle.
pub(crate) fn synthesize(thread: &Thread, budget: &Budget) -> Result<Program, Exhausted> {
    let order = reverse_postorder(thread, budget)?;
    let mut instructions = Vec::new();
    let mut positions = vec![0; thread.len()];
    let mut jumps = Vec::new();
    let mut go_to = |instructions: &mut Vec<Instruction>, state: StateId| {
        let action = thread.node(state).action;
        if !action.is_constant() {
            jumps.push((instructions.len(), state));
        }
        instructions.push(if action == ActionId::TERMINATE {
            Instruction::Terminate
        } else {
            Instruction::Jump(0)
        });
    };
    if order.is_empty() {
        go_to(&mut instructions, thread.root());
    }
    let mut wraps = false;
    for (rank, &state) in order.iter().enumerate() {
        budget.tick(rank)?;
        positions[state.index()] = instructions.len();
        let node = thread.node(state);
        // In a repetition, the last state falls through to the first.
        let following = order[(rank + 1) % order.len()];
        let rest = if node.yes == node.no {
            instructions.push(Instruction::Plain(node.action));
            node.yes
        } else {
            let jumping = node.yes != following;
            instructions.push(Instruction::test(jumping, node.action));
            go_to(&mut instructions, node.after(jumping));
            node.after(!jumping)
        };
        wraps = rest == following && rank + 1 == order.len();
        if rest != following {
            go_to(&mut instructions, rest);
        }
    }
    let length = instructions.len();
    let backward = jumps
        .iter()
        .map(|&(from, to)| (from, positions[to.index()]))
        .filter(|(from, to)| to < from);
    let prefix = if wraps {
        0
    } else {
        backward.map(|(_, to)| to).min().unwrap_or(length)
    };
    for (from, to) in jumps {
        let to = positions[to.index()];
        instructions[from] = Instruction::Jump(if to > from {
            to - from
        } else {
            to + length - prefix - from
        } as u64);
    }
    Ok(Program::new(
        instructions,
        prefix,
        Arc::clone(thread.actions()),
    ))
}

/// The states that perform an action, so ordered that only cycles need a jump back,
/// and that a state is mostly followed by one of its successors.
fn reverse_postorder(thread: &Thread, budget: &Budget) -> Result<Vec<StateId>, Exhausted> {
    let mut seen = BitSet::with_capacity(thread.len());
    let mut order = Vec::new();
    let mut stack = vec![(thread.root(), false)];
    while let Some((state, finished)) = stack.pop() {
        let node = thread.node(state);
        if finished {
            budget.tick(order.len())?;
            order.push(state);
        } else if !node.is_constant() && seen.insert(state.index()) {
            stack.extend([(state, true), (node.yes, false), (node.no, false)]);
        }
    }
    order.reverse();
    Ok(order)
}
