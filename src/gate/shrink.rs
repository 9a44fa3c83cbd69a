//! Edits that make an instruction sequence smaller.

use std::ops::Range;
use std::sync::Arc;

use crate::program::{Instruction, Program};

/// Up to this length, every run of instructions and every two are tried for deletion.
pub(super) const SHORT: usize = 16;

/// Smaller programs come first, and among those of one length the plainer ones.
pub(super) fn size(program: &Program) -> (u128, u128) {
    let weight = |instruction: &Instruction| match *instruction {
        Instruction::Terminate => 0,
        Instruction::Plain(action) => 1 + action.index() as u128,
        Instruction::Positive(action) => 2 + action.index() as u128,
        Instruction::Negative(action) => 3 + action.index() as u128,
        Instruction::Jump(length) | Instruction::Shifts(length) => 10 + u128::from(length),
    };
    let length = program
        .instructions()
        .iter()
        .map(|instruction| u128::from(instruction.count()))
        .sum();
    (
        length,
        program.instructions().iter().map(weight).sum::<u128>()
            + u128::from(!program.is_finite()) * (1 + program.prefix().len() as u128),
    )
}

/// Runs to delete: large ones first, so that a long program shrinks in few trials.
pub(super) fn runs(length: usize) -> impl Iterator<Item = Range<usize>> {
    let widths = std::iter::successors(Some(length.div_ceil(2)), |&width| {
        (width > 1).then(|| width.div_ceil(2))
    });
    widths.flat_map(move |width| {
        (0..length)
            .step_by(if length <= SHORT { 1 } else { width })
            .map(move |start| start..start + width)
    })
}

pub(super) fn edits(program: &Program) -> impl Iterator<Item = Program> + '_ {
    let (length, prefix) = (program.instructions().len(), program.prefix().len());
    let with = move |instructions: Vec<Instruction>, prefix| {
        Program::new(instructions, prefix, Arc::clone(program.actions()))
    };

    let deletions = runs(length)
        .flat_map(move |run| {
            [true, false].map(|aimed| without(program, |index| run.contains(&index), aimed))
        })
        .flatten();

    let unrepeated = [length, 0, prefix.saturating_sub(1)]
        .map(|prefix| with(program.instructions().to_vec(), prefix));
    let replacements = (0..length).flat_map(move |index| {
        simpler(program, program.instructions()[index])
            .into_iter()
            .map(move |instruction| {
                let mut instructions = program.instructions().to_vec();
                instructions[index] = instruction;
                with(instructions, prefix)
            })
    });
    let short = if length <= SHORT { length } else { 0 };
    let pairs = (0..short).flat_map(move |a| {
        (a + 1..short).filter_map(move |b| without(program, |index| index == a || index == b, true))
    });
    deletions.chain(unrepeated).chain(replacements).chain(pairs)
}

fn simpler(program: &Program, instruction: Instruction) -> Vec<Instruction> {
    let first = program
        .instructions()
        .iter()
        .filter_map(|instruction| instruction.action())
        .min();
    let mut simpler = vec![Instruction::Terminate];
    simpler.extend(first.map(Instruction::Plain));
    match instruction {
        Instruction::Jump(length) => {
            let wrapped = length
                .checked_rem(program.period().len() as u64)
                .unwrap_or(0);
            simpler.extend(
                [0, 1, 2, wrapped, length / 2, length.saturating_sub(1)].map(Instruction::Jump),
            );
        }
        Instruction::Shifts(count) => {
            simpler.extend([1, count.div_ceil(2), (count - 1).max(1)].map(Instruction::Shifts))
        }
        Instruction::Positive(action) | Instruction::Negative(action) => {
            simpler.extend([Instruction::Plain(action), Instruction::Positive(action)]);
            simpler.extend(first.map(|first| {
                Instruction::test(matches!(instruction, Instruction::Positive(_)), first)
            }));
        }
        Instruction::Plain(_) | Instruction::Terminate => {}
    }
    simpler
}

/// The program without some instructions, unless none is left. If `aimed`, each jump keeps its target.
fn without(program: &Program, deleted: impl Fn(usize) -> bool, aimed: bool) -> Option<Program> {
    let (instructions, prefix) = (program.instructions(), program.prefix().len());
    // The positions that are kept before each position. Shifts have none.
    let mut kept_before = vec![0u64];
    let mut positions = Vec::with_capacity(instructions.len() + 1);
    for (index, instruction) in instructions.iter().enumerate() {
        positions.push(kept_before.len() - 1);
        if !matches!(instruction, Instruction::Shifts(_)) {
            kept_before.push(kept_before[kept_before.len() - 1] + u64::from(!deleted(index)));
        }
    }
    let end = kept_before.len() - 1;
    let start = positions.get(prefix).copied().unwrap_or(end);
    let renumbered = |position: u64| match (position.checked_sub(end as u64), (end - start) as u64)
    {
        (None, _) => kept_before[position as usize],
        (Some(beyond), 0) => kept_before[end] + beyond,
        (Some(beyond), period) => {
            (1 + beyond / period) * (kept_before[end] - kept_before[start])
                + kept_before[start + (beyond % period) as usize]
        }
    };
    let kept = (0..instructions.len()).filter(|&index| !deleted(index));
    let adjusted = kept.clone().map(
        |index| match (instructions[index], positions[index] as u64) {
            (Instruction::Jump(length), position) if aimed => {
                Instruction::Jump(renumbered(position + length) - renumbered(position))
            }
            (other, _) => other,
        },
    );
    let adjusted: Vec<_> = adjusted.collect();
    (!adjusted.is_empty()).then(|| {
        Program::new(
            adjusted,
            kept.filter(|&index| index < prefix).count(),
            Arc::clone(program.actions()),
        )
    })
}
