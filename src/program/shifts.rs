//! Between jumps and jump-shifts: axioms JSI1 to JSI3, and Theorem 1.

use std::borrow::Cow;

use super::{Instruction, Program};
use crate::thread::Origin;

/// Shifts that wait for the instruction that they apply to.
#[derive(Clone, Copy)]
struct Pending {
    count: u64,
    origin: Origin,
}

impl Pending {
    const NONE: Self = Self {
        count: 0,
        origin: Origin::NONE,
    };
}

impl Program {
    /// The same sequence with each shift absorbed by the instruction after it.
    /// Only a finite program can keep a run of shifts, at its very end.
    pub(crate) fn absorbed(&self) -> Cow<'_, Self> {
        let is_shift = |instruction: &Instruction| matches!(instruction, Instruction::Shifts(_));
        if !self.instructions.iter().any(is_shift) {
            return Cow::Borrowed(self);
        }
        let mut result = self.emptied();
        let mut pending = Pending::NONE;
        let mut absorb = |result: &mut Self, indices: std::ops::Range<usize>| {
            for index in indices {
                let absorbed = match self.instructions[index] {
                    Instruction::Shifts(count) => {
                        pending = Pending {
                            count: pending.count + count,
                            origin: self.origins[index],
                        };
                        continue;
                    }
                    Instruction::Jump(length) => Instruction::Jump(length + pending.count),
                    other => other,
                };
                result.push(absorbed, self.origins[index]);
                pending = Pending::NONE;
            }
            pending
        };
        let trailing = absorb(&mut result, 0..self.prefix);
        match self
            .period()
            .iter()
            .position(|instruction| !is_shift(instruction))
        {
            // The first round of the period's first instruction takes the prefix's
            // shifts, and later rounds the period's own: so it joins the prefix.
            Some(first) => {
                let second = self.prefix + first + 1;
                absorb(&mut result, self.prefix..second);
                result.prefix = result.instructions.len();
                absorb(&mut result, second..self.instructions.len());
                absorb(&mut result, self.prefix..second);
                result.shrink_prefix(|_, before, last| before == last);
            }
            None if self.is_finite() => {
                if trailing.count > 0 {
                    result.push(Instruction::Shifts(trailing.count), trailing.origin);
                }
                result.prefix = result.instructions.len();
            }
            None => {
                result.prefix = result.instructions.len();
                result.push(Instruction::Jump(0), self.origins[self.prefix]);
            }
        }
        Cow::Owned(result)
    }

    /// The shifts at the end of an absorbed program.
    pub(crate) fn trailing_shifts(&self) -> u64 {
        if let Some(&Instruction::Shifts(count)) = self.instructions.last() {
            count
        } else {
            0
        }
    }

    /// How many positions an absorbed program has before it ends or repeats.
    pub(crate) fn positions(&self) -> usize {
        self.instructions.len() - usize::from(self.trailing_shifts() > 0)
    }

    /// A program without shifts that has the same thread.
    pub(crate) fn without_shifts(&self) -> Self {
        let mut result = self.absorbed().into_owned();
        if let Some(last @ Instruction::Shifts(_)) = result.instructions.last_mut() {
            *last = Instruction::Jump(0);
        }
        result
    }

    /// The same sequence with no jump but `#0` (Theorem 1).
    pub(crate) fn to_js0(&self) -> Self {
        let mut result = self.emptied();
        for (index, (&instruction, &origin)) in
            self.instructions.iter().zip(&self.origins).enumerate()
        {
            if let Instruction::Jump(length @ 1..) = instruction {
                result.push(Instruction::Shifts(length), origin);
                result.push(Instruction::Jump(0), origin);
            } else {
                result.push(instruction, origin);
            }
            if index < self.prefix {
                result.prefix = result.instructions.len();
            }
        }
        result
    }
}
