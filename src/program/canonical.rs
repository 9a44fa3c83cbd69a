//! The minimal first and second canonical forms.

use super::{Instruction, Program};

/// Where a chain of jumps ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Landing {
    /// On an instruction that is no jump.
    At(usize),
    /// At the jump with this index, which is `#0` or closes a cycle.
    Stuck(usize),
    /// After the end of a finite program, by the jump with this index.
    Beyond(usize),
}

/// Resolves every chain of jumps of an absorbed program, in linear total time.
pub(super) struct Chains<'a> {
    program: &'a Program,
    /// For each position, the last position of the chain that starts there.
    last: Vec<u32>,
}

impl<'a> Chains<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let positions = program.positions();
        let mut last = vec![0; positions];
        // Backwards, a jump leads to a position that is resolved, unless it goes round the period.
        let mut wrapping = Vec::new();
        for index in (0..positions).rev() {
            last[index] = index as u32;
            match program.aim(index) {
                target if target < positions as u64 => last[index] = last[target as usize],
                _ if program.is_finite() => {}
                _ => wrapping.push(index),
            }
        }
        // Each jump that goes round now ends a chain. It is joined to the next, unless that closes a cycle.
        let end = |last: &mut [u32], mut index: usize| {
            while last[index] as usize != index {
                last[index] = last[last[index] as usize];
                index = last[index] as usize;
            }
            index as u32
        };
        for &index in &wrapping {
            last[index] = end(&mut last, program.jump_target(index).unwrap_or(index));
        }
        for &index in &wrapping {
            last[index] = end(&mut last, index);
        }
        for index in 0..if wrapping.is_empty() { 0 } else { positions } {
            last[index] = last[last[index] as usize];
        }
        Self { program, last }
    }

    /// The last position of the chain that starts at `index`.
    #[inline]
    pub(super) fn last(&self, index: usize) -> usize {
        self.last[index] as usize
    }

    #[inline]
    pub(super) fn landing(&self, index: usize) -> Landing {
        let last = self.last(index);
        match self.program.instructions[last] {
            Instruction::Jump(_) if self.program.jump_target(last).is_none() => {
                Landing::Beyond(last)
            }
            Instruction::Jump(_) => Landing::Stuck(last),
            _ => Landing::At(last),
        }
    }
}

impl Program {
    /// Where the jump at `index` of an absorbed program leads, if it is a jump that stays inside.
    #[inline]
    fn jump_target(&self, index: usize) -> Option<usize> {
        let Instruction::Jump(length) = self.instructions[index] else {
            return None;
        };
        self.index_of(index as u64 + length)
            .filter(|&target| target < self.positions())
    }

    /// The position, from 0, at which the jump at `index` aims.
    #[inline]
    pub(super) fn aim(&self, index: usize) -> u64 {
        index as u64
            + if let Instruction::Jump(length) = self.instructions[index] {
                length
            } else {
                0
            }
    }

    /// The shortest prefix and period that denote the same sequence, with shifts absorbed.
    pub(crate) fn first_canonical(&self) -> Self {
        let mut result = self.absorbed().into_owned();
        result.shrink_period();
        result.shrink_prefix(|_, before, last| before == last);
        result
    }

    /// The first canonical form with no chained jumps and each jump as short as it can be.
    pub(crate) fn second_canonical(&self) -> Self {
        let mut result = self.first_canonical();
        loop {
            let length = result.instructions.len();
            result.shorten_jumps();
            result.shrink_period();
            // Comparing jumps modulo the period saves a round for each one that joins it.
            result.shrink_prefix(|period, before, last| match (before, last) {
                (Instruction::Jump(k), Instruction::Jump(l)) => k % period == l % period,
                _ => before == last,
            });
            if result.instructions.len() == length {
                return result;
            }
        }
    }

    fn shorten_jumps(&mut self) {
        let chains = Chains::new(self);
        let period = self.period().len();
        let shortened = |(index, &instruction): (usize, &Instruction)| match instruction {
            Instruction::Jump(_) => Instruction::Jump(match chains.landing(index) {
                Landing::At(target) if target > index => (target - index) as u64,
                Landing::At(target) => (target + period - index) as u64,
                Landing::Stuck(_) => 0,
                Landing::Beyond(last) => self.aim(last) - index as u64,
            }),
            other => other,
        };
        self.instructions = self
            .instructions
            .iter()
            .enumerate()
            .map(shortened)
            .collect();
    }

    /// PGA2 from left to right, one prime factor of the length at a time.
    fn shrink_period(&mut self) {
        let (mut rest, mut factor) = (self.period().len(), 2);
        while rest > 1 {
            if factor * factor > rest {
                factor = rest;
            }
            if rest % factor != 0 {
                factor += 1;
                continue;
            }
            rest /= factor;
            let period = self.period();
            let shorter = period.len() / factor;
            if period[shorter..] == period[..period.len() - shorter] {
                self.truncate(self.prefix + shorter);
            }
        }
    }

    /// PGA4 from right to left, while the prefix and the period end in instructions that are the `same`.
    pub(super) fn shrink_prefix(&mut self, same: impl Fn(u64, Instruction, Instruction) -> bool) {
        let period = self.period().len() as u64;
        while let (Some(&before), Some(&last)) = (self.prefix().last(), self.period().last()) {
            if !same(period, before, last) {
                break;
            }
            self.prefix -= 1;
            self.truncate(self.instructions.len() - 1);
        }
    }
}
