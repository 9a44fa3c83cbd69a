//! Projects instructions that may continue anywhere onto PGA, whose jumps only go forward.

use std::sync::Arc;

use crate::program::{Instruction, Program};
use crate::thread::{ActionId, Actions, Origin};

/// The index of an operation. One at or after the end leaves the program.
pub(super) type Index = u64;

/// One instruction of the source, with its continuations resolved.
#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Plain {
        action: ActionId,
        next: Index,
    },
    /// Goes to `next` after `reply`, and else to `otherwise`.
    Test {
        action: ActionId,
        reply: bool,
        next: Index,
        otherwise: Index,
    },
    /// To itself is D.
    Go(Index),
    Terminate,
}

/// The program for the operations, of which there is at least one. Leaving it is S if `leaving_terminates`, else D.
///
/// An operation that PGA has is kept as it is. The program is repeated only if something goes back.
pub(super) fn lay_out(
    operations: &[(Operation, Origin)],
    leaving_terminates: bool,
    end: Origin,
    actions: Arc<Actions>,
) -> Program {
    let count = operations.len();
    let mut widths = vec![1u8; count + 1];
    let mut repeats = false;
    for (index, &(operation, _)) in operations.iter().enumerate().rev() {
        let following = index as u64 + 1;
        let (width, earliest) = match operation {
            Operation::Plain { next, .. } => (1 + u8::from(next != following), next),
            Operation::Test {
                next, otherwise, ..
            } if next != following => (3, next.min(otherwise)),
            Operation::Test { otherwise, .. }
                if otherwise == following + 1 && widths[index + 1] == 1 =>
            {
                (1, following)
            }
            Operation::Test { otherwise, .. } => (2, otherwise),
            Operation::Go(target) => (1, target + u64::from(target + 1 == following)),
            Operation::Terminate => (1, following),
        };
        widths[index] = width;
        repeats |= earliest < following;
    }
    let starts: Vec<u64> = widths
        .iter()
        .scan(0, |sum, &width| {
            Some(std::mem::replace(sum, *sum + u64::from(width)))
        })
        .collect();

    // The last two operations may run or skip off the end.
    let overshoot = match (operations[count - 1].0, widths[count - 1]) {
        (Operation::Test { .. }, 1) => 2,
        (Operation::Plain { .. }, 1) | (Operation::Test { .. }, 2) => 1,
        _ => usize::from(
            count > 1
                && widths[count - 2] == 1
                && matches!(operations[count - 2].0, Operation::Test { .. }),
        ),
    };
    let closed = leaving_terminates || repeats;
    let leave = if leaving_terminates {
        Instruction::Terminate
    } else {
        Instruction::Jump(0)
    };
    let length = starts[count] + if closed { overshoot as u64 } else { 0 };
    let jump = |from: u64, target: Index| match starts[..count].get(target as usize) {
        Some(&to) if to >= from => Instruction::Jump(to - from),
        Some(&to) => Instruction::Jump(to + length - from),
        None if closed => leave,
        None => Instruction::Jump(length + (target - count as u64) - from),
    };

    let (mut instructions, mut origins) = (
        Vec::with_capacity(length as usize),
        Vec::with_capacity(length as usize),
    );
    for ((&(operation, origin), &width), &start) in operations.iter().zip(&widths).zip(&starts) {
        let (first, targets) = match operation {
            Operation::Plain { action, next } => (Instruction::Plain(action), [next; 2]),
            Operation::Test {
                action,
                reply,
                next,
                otherwise,
            } => (
                Instruction::test(reply == (width == 1), action),
                [otherwise, next],
            ),
            Operation::Go(target) => (jump(start, target), [target; 2]),
            Operation::Terminate => (Instruction::Terminate, [0; 2]),
        };
        instructions.push(first);
        instructions.extend(
            (start + 1..start + u64::from(width))
                .zip(targets)
                .map(|(from, target)| jump(from, target)),
        );
        origins.resize(instructions.len(), origin);
    }
    instructions.resize(length as usize, leave);
    origins.resize(length as usize, end);
    Program::located(
        instructions,
        origins,
        if repeats { 0 } else { length as usize },
        end,
        actions,
    )
}
