//! Instruction sequences: PGA with the jump-shift instruction.

mod builder;
mod canonical;
pub(crate) mod counter;
mod extraction;
pub(crate) mod generate;
pub(crate) mod pieces;
pub(crate) mod rewriting;
mod shifts;
mod synthesis;

use std::sync::Arc;

pub(crate) use builder::{Builder, TooLarge};
pub(crate) use synthesis::synthesize;

use crate::thread::{ActionId, Actions, Origin};

/// A primitive instruction, or a run of jump-shifts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Instruction {
    /// `a`
    Plain(ActionId),
    /// `+a`: goes on after reply T, and skips one instruction after F.
    Positive(ActionId),
    /// `-a`
    Negative(ActionId),
    /// `#l`
    Jump(u64),
    /// `!`
    Terminate,
    /// `#'^n`, with n above zero.
    Shifts(u64),
}

impl Instruction {
    /// The test that goes on after `reply`.
    pub(crate) fn test(reply: bool, action: ActionId) -> Self {
        if reply {
            Self::Positive(action)
        } else {
            Self::Negative(action)
        }
    }

    pub(crate) fn action(self) -> Option<ActionId> {
        match self {
            Self::Plain(action) | Self::Positive(action) | Self::Negative(action) => Some(action),
            Self::Jump(_) | Self::Terminate | Self::Shifts(_) => None,
        }
    }

    /// Whether the next instruction is skipped after this reply.
    #[inline]
    fn skips_after(self, reply: bool) -> bool {
        if reply {
            matches!(self, Self::Negative(_))
        } else {
            matches!(self, Self::Positive(_))
        }
    }

    /// The same instruction over another table of actions.
    pub(crate) fn renamed(self, ids: &[ActionId]) -> Self {
        match self {
            Self::Plain(action) => Self::Plain(ids[action.index()]),
            Self::Positive(action) => Self::Positive(ids[action.index()]),
            Self::Negative(action) => Self::Negative(ids[action.index()]),
            Self::Jump(_) | Self::Terminate | Self::Shifts(_) => self,
        }
    }

    /// How many primitive instructions this is.
    pub(crate) fn count(self) -> u64 {
        if let Self::Shifts(count) = self {
            count
        } else {
            1
        }
    }
}

/// A non-empty sequence `prefix` or `prefix; (period)^w`, with its shifts as written.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    instructions: Vec<Instruction>,
    origins: Vec<Origin>,
    /// The length of the prefix: all of `instructions` if the program is finite.
    prefix: usize,
    /// Just after the last instruction.
    end: Origin,
    actions: Arc<Actions>,
}

impl Program {
    /// A program that was not read from a source. Its first `prefix` instructions are not repeated.
    pub(crate) fn new(
        instructions: Vec<Instruction>,
        prefix: usize,
        actions: Arc<Actions>,
    ) -> Self {
        let origins = vec![Origin::NONE; instructions.len()];
        Self::located(instructions, origins, prefix, Origin::NONE, actions)
    }

    pub(crate) fn located(
        instructions: Vec<Instruction>,
        origins: Vec<Origin>,
        prefix: usize,
        end: Origin,
        actions: Arc<Actions>,
    ) -> Self {
        debug_assert!(!instructions.is_empty() && prefix <= instructions.len());
        debug_assert_eq!(instructions.len(), origins.len());
        Self {
            instructions,
            origins,
            prefix,
            end,
            actions,
        }
    }

    /// The prefix, and then the period once.
    pub(crate) fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    pub(crate) fn prefix(&self) -> &[Instruction] {
        &self.instructions[..self.prefix]
    }

    /// Empty if the program is finite.
    pub(crate) fn period(&self) -> &[Instruction] {
        &self.instructions[self.prefix..]
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.period().is_empty()
    }

    pub(crate) fn origin(&self, index: usize) -> Origin {
        self.origins[index]
    }

    pub(crate) fn end(&self) -> Origin {
        self.end
    }

    pub(crate) fn actions(&self) -> &Arc<Actions> {
        &self.actions
    }

    /// The index in `instructions` of a position of the unrolled sequence, counted from 0.
    #[inline]
    pub(crate) fn index_of(&self, position: u64) -> Option<usize> {
        let (length, prefix) = (self.instructions.len() as u64, self.prefix as u64);
        if position < length {
            Some(position as usize)
        } else {
            (position - prefix)
                .checked_rem(length - prefix)
                .map(|offset| (prefix + offset) as usize)
        }
    }

    /// The first instruction that performs an action with the given focus.
    pub(crate) fn find_focus(&self, focus: &str) -> Option<usize> {
        let has_focus = |action| {
            self.actions
                .focus_and_method(action)
                .is_some_and(|(own, _)| own == focus)
        };
        self.instructions
            .iter()
            .position(|instruction| instruction.action().is_some_and(has_focus))
    }

    /// An empty program with the same actions, to be filled by `push`.
    fn emptied(&self) -> Self {
        Self {
            instructions: Vec::with_capacity(self.instructions.len() + 1),
            origins: Vec::with_capacity(self.instructions.len() + 1),
            prefix: 0,
            end: self.end,
            actions: Arc::clone(&self.actions),
        }
    }

    fn push(&mut self, instruction: Instruction, origin: Origin) {
        self.instructions.push(instruction);
        self.origins.push(origin);
    }

    fn truncate(&mut self, length: usize) {
        self.instructions.truncate(length);
        self.origins.truncate(length);
    }
}
