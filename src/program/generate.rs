//! Programs to test with: random ones, and all up to a length.

use std::sync::Arc;

use fastrand::Rng;

use super::{Instruction, Program};
use crate::thread::{ActionId, Actions};

/// Which programs to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    pub(crate) shifts: bool,
    /// Jumps other than `#0`.
    pub(crate) jumps: bool,
    pub(crate) periodic: bool,
}

impl Class {
    pub(crate) const ALL: Self = Self {
        shifts: true,
        jumps: true,
        periodic: true,
    };
    pub(crate) const PGA: Self = Self {
        shifts: false,
        ..Self::ALL
    };
    pub(crate) const JS0: Self = Self {
        jumps: false,
        ..Self::ALL
    };
}

/// The basic instructions that generated programs use.
#[derive(Clone, Debug)]
pub(crate) struct Alphabet {
    actions: Arc<Actions>,
    basic: Vec<ActionId>,
}

impl Alphabet {
    /// There must be at least one name.
    pub(crate) fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut actions = Actions::default();
        let basic = names.into_iter().map(|name| actions.intern(name)).collect();
        Self::over(Arc::new(actions), basic)
    }

    /// Some actions of a table, at least one.
    pub(crate) fn over(actions: Arc<Actions>, mut basic: Vec<ActionId>) -> Self {
        basic.sort_unstable();
        basic.dedup();
        Self { actions, basic }
    }

    pub(crate) fn actions(&self) -> &Arc<Actions> {
        &self.actions
    }

    /// Each basic instruction, plain and tested.
    pub(crate) fn basic(&self) -> impl Iterator<Item = Instruction> {
        let forms = [
            Instruction::Plain,
            Instruction::Positive,
            Instruction::Negative,
        ];
        self.basic
            .iter()
            .flat_map(move |&action| forms.map(|form| form(action)))
    }

    /// Each basic instruction plain and tested, `!`, and as far as the class has them `#'` and `#0` to `#longest`.
    pub(crate) fn instructions(&self, class: Class, longest: usize) -> Vec<Instruction> {
        let mut all: Vec<_> = self.basic().collect();
        all.push(Instruction::Terminate);
        all.extend(class.shifts.then_some(Instruction::Shifts(1)));
        all.extend((0..=if class.jumps { longest as u64 } else { 0 }).map(Instruction::Jump));
        all
    }

    /// A program of `size` instructions, at least one, weighted towards the corners:
    /// jumps onto jumps, jumps that wrap round or just leave the program, a test at the end.
    pub(crate) fn random(&self, class: Class, size: usize, rng: &mut Rng) -> Program {
        // The same seed gives the same program whatever the width of `usize`.
        let mut below = |bound: usize| rng.u64(..bound as u64) as usize;
        let prefix = if class.periodic && below(3) > 0 {
            below(size) * below(3).min(1)
        } else {
            size
        };
        // Rare in long programs, which would otherwise end within a few steps.
        let ending_odds = 1 + size / 16;
        let mut instructions = Vec::with_capacity(size);
        let mut landed_on = None;
        for index in 0..size {
            let action = self.basic[below(self.basic.len())];
            let left = size - index;
            let roll = match below(20) {
                _ if landed_on == Some(index) && below(3) == 0 => 12,
                _ if left == 1 && below(4) == 0 => 6 + below(6),
                18.. if below(ending_odds) > 0 => below(12),
                roll => roll,
            };
            instructions.push(match roll {
                6..9 => Instruction::Positive(action),
                9..12 => Instruction::Negative(action),
                12..16 if class.jumps => {
                    let length = match below(4 * ending_odds) {
                        0 => left + below(3) - 1,
                        1 if prefix < size => left + below(2 * (size - prefix)),
                        _ => 1 + below(4),
                    };
                    landed_on = Some(index + length);
                    Instruction::Jump(length as u64)
                }
                12..15 if instructions.last() == Some(&Instruction::Shifts(1)) => {
                    Instruction::Jump(0)
                }
                12..18 if class.shifts => Instruction::Shifts(1),
                18.. if below(4) == 0 => Instruction::Jump(0),
                18.. => Instruction::Terminate,
                _ => Instruction::Plain(action),
            });
        }
        Program::new(instructions, prefix, Arc::clone(&self.actions))
    }
}

/// Every program of a class up to a length, split in every way into prefix and period; shorter ones first.
#[derive(Clone, Debug)]
pub(crate) struct Enumeration {
    instructions: Vec<Instruction>,
    periodic: bool,
    longest: usize,
    actions: Arc<Actions>,
}

impl Enumeration {
    /// Jumps go up to `longest` too.
    pub(crate) fn new(alphabet: &Alphabet, class: Class, longest: u64) -> Self {
        // From here on the count saturates anyway.
        let longest = longest.min(u128::BITS.into()) as usize;
        let instructions = alphabet.instructions(class, longest);
        Self {
            instructions,
            periodic: class.periodic,
            longest,
            actions: Arc::clone(&alphabet.actions),
        }
    }

    fn splits(&self, length: usize) -> u128 {
        if self.periodic { length as u128 + 1 } else { 1 }
    }

    /// How many programs have exactly `length` instructions, saturating.
    pub(crate) fn count_of_length(&self, length: usize) -> u128 {
        (self.instructions.len() as u128)
            .saturating_pow(length as u32)
            .saturating_mul(self.splits(length))
    }

    /// How many programs there are, saturating.
    pub(crate) fn count(&self) -> u128 {
        (1..=self.longest)
            .map(|length| self.count_of_length(length))
            .fold(0, u128::saturating_add)
    }

    /// The program with the given rank, which is below `count`.
    pub(crate) fn get(&self, mut rank: u64) -> Program {
        let mut length = 1;
        while u128::from(rank) >= self.count_of_length(length) {
            rank -= self.count_of_length(length) as u64;
            length += 1;
        }
        self.of_length(length, rank)
    }

    /// The program with the given rank among those of one length.
    pub(crate) fn of_length(&self, length: usize, mut rank: u64) -> Program {
        let mut digit = |base: u64| {
            let digit = rank % base;
            rank /= base;
            digit as usize
        };
        let prefix = length - digit(self.splits(length) as u64);
        let instructions = (0..length)
            .map(|_| self.instructions[digit(self.instructions.len() as u64)])
            .collect();
        Program::new(instructions, prefix, Arc::clone(&self.actions))
    }
}
