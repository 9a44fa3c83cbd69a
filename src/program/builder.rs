//! Builds the sequence that a term with powers and nested repetitions denotes.

use std::sync::Arc;

use super::{Instruction, Program};
use crate::base::limits::{Budget, Exhausted, LARGEST_NUMBER};
use crate::thread::{Actions, Origin};

/// Why a term cannot be expanded.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum TooLarge {
    #[error(transparent)]
    Length(#[from] Exhausted),
    #[error("this run of jump-shifts is longer than the fixed limit of 10^18")]
    Shifts,
}

/// Takes a term from left to right. A subterm is known by the `mark` at its start.
#[derive(Debug, Default)]
pub(crate) struct Builder {
    instructions: Vec<Instruction>,
    origins: Vec<Origin>,
    /// Set by the first repetition, after which nothing counts (PGA3).
    prefix: Option<usize>,
}

impl Builder {
    #[inline]
    pub(crate) fn mark(&self) -> usize {
        self.instructions.len()
    }

    /// Whether there was a repetition, so that all that follows is dropped.
    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.prefix.is_some()
    }

    #[inline]
    pub(crate) fn push(&mut self, instruction: Instruction, origin: Origin) {
        if !self.is_closed() {
            self.instructions.push(instruction);
            self.origins.push(origin);
        }
    }

    /// Raises what was pushed since `mark` to the power `n`, which is at least 1.
    pub(crate) fn power(&mut self, mark: usize, n: u64, budget: &Budget) -> Result<(), TooLarge> {
        if self.is_closed() || n == 1 {
            return Ok(());
        }
        let body = &self.instructions[mark..];
        if body
            .iter()
            .all(|instruction| matches!(instruction, Instruction::Shifts(_)))
        {
            let count = total(body).saturating_mul(n.into());
            let count = u64::try_from(count).map_err(|_| TooLarge::Shifts)?;
            self.instructions.truncate(mark + 1);
            self.origins.truncate(mark + 1);
            self.instructions[mark] = Instruction::Shifts(count);
            return Ok(());
        }
        let length = budget.check_length(mark as u128 + body.len() as u128 * u128::from(n))?;
        const EACH: usize = size_of::<Instruction>() + size_of::<Origin>();
        budget.check_memory((length - self.mark()) as u64 * EACH as u64)?;
        self.instructions.reserve(length + 1 - self.mark());
        self.origins.reserve(length + 1 - self.mark());
        while self.mark() < length {
            budget.check_time()?;
            let copy = mark..self.mark().min(mark + length - self.mark());
            self.instructions.extend_from_within(copy.clone());
            self.origins.extend_from_within(copy);
        }
        Ok(())
    }

    /// Repeats for ever what was pushed since `mark`.
    pub(crate) fn repeat(&mut self, mark: usize) {
        self.prefix.get_or_insert(mark);
    }

    /// PGLA's `\\#n`: repeats the last `n` instructions, padded with `#0` if there are fewer.
    pub(crate) fn repeat_last(
        &mut self,
        n: u64,
        origin: Origin,
        budget: &Budget,
    ) -> Result<(), TooLarge> {
        if self.is_closed() {
            return Ok(());
        }
        let (mut mark, mut missing) = (self.mark(), n);
        while mark > 0 && missing > 0 {
            let count = self.instructions[mark - 1].count();
            if count > missing {
                // The period starts inside a run of shifts.
                self.instructions[mark - 1] = Instruction::Shifts(count - missing);
                self.instructions.insert(mark, Instruction::Shifts(missing));
                self.origins.insert(mark, self.origins[mark - 1]);
                missing = 0;
            } else {
                (mark, missing) = (mark - 1, missing - count);
            }
        }
        if missing > 0 {
            self.push(Instruction::Jump(0), origin);
            self.power(self.mark() - 1, missing, budget)?;
        }
        self.repeat(mark);
        Ok(())
    }

    /// The program, which must have an instruction. An error comes with the place of its cause.
    pub(crate) fn finish(
        self,
        end: Origin,
        actions: Arc<Actions>,
    ) -> Result<Program, (TooLarge, Origin)> {
        let mut run = 0u64;
        for (instruction, &origin) in self.instructions.iter().zip(&self.origins) {
            run = if let Instruction::Shifts(count) = instruction {
                run.saturating_add(*count)
            } else {
                0
            };
            if run > LARGEST_NUMBER {
                return Err((TooLarge::Shifts, origin));
            }
        }
        let prefix = self.prefix.unwrap_or(self.instructions.len());
        Ok(Program::located(
            self.instructions,
            self.origins,
            prefix,
            end,
            actions,
        ))
    }
}

/// How many primitive instructions these are.
pub(crate) fn total(instructions: &[Instruction]) -> u128 {
    instructions
        .iter()
        .map(|instruction| u128::from(instruction.count()))
        .sum()
}
