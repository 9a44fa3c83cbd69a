//! The two controls of a certificate, run on the same replies.

use serde::{Deserialize, Serialize};

use super::listing::Listing;
use crate::base::limits::Budget;
use crate::proof::Flaw;
use crate::system::pushdown::{Configuration, Control, Pushdown, Settler, Symbol};
use crate::thread::{ActionId, StateId};

/// An index into a list of words. A word is a part of a stack, bottom first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct WordId(pub(crate) u32);

/// A state of one side's control, with the top part of its stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "(u32, WordId)", into = "(u32, WordId)")]
pub(crate) struct Top {
    pub(crate) state: StateId,
    pub(crate) window: WordId,
}

impl From<(u32, WordId)> for Top {
    fn from((state, window): (u32, WordId)) -> Self {
        Self {
            state: StateId::new(state as usize),
            window,
        }
    }
}

impl From<Top> for (u32, WordId) {
    fn from(top: Top) -> Self {
        (top.state.index() as u32, top.window)
    }
}

/// The two controls of a certificate, once the inputs are known to behave as they do.
pub(super) struct Controls {
    controls: [Control; 2],
    /// For each action of the right, its id on the left.
    aligned: Vec<ActionId>,
}

impl Controls {
    pub(super) fn new(
        listings: &[Listing; 2],
        forms: [&Pushdown; 2],
        budget: &Budget,
    ) -> Result<Self, Flaw> {
        let (left, ours) = listings[0].control_of(forms[0], 0, budget)?;
        let (right, theirs) = listings[1].control_of(forms[1], 1, budget)?;
        Ok(Self {
            controls: [left, right],
            aligned: ours.align(&theirs),
        })
    }
}

/// Both sides, run on the same replies.
pub(super) struct Runner<'a> {
    pub(super) sides: [Settler<'a>; 2],
    aligned: &'a [ActionId],
    words: &'a [Vec<Symbol>],
}

impl<'a> Runner<'a> {
    pub(super) fn new(controls: &'a Controls, words: &'a [Vec<Symbol>], budget: &Budget) -> Self {
        Self {
            sides: controls
                .controls
                .each_ref()
                .map(|control| Settler::new(control, budget)),
            aligned: &controls.aligned,
            words,
        }
    }

    pub(super) fn word(&mut self, id: WordId) -> Result<&'a [Symbol], Flaw> {
        let word = self
            .words
            .get(id.0 as usize)
            .ok_or(Flaw::Undefined("word", id.0))?;
        self.sides[0].charge(1 + word.len())?;
        Ok(word)
    }

    pub(super) fn configurations(&mut self, tops: [Top; 2]) -> Result<[Configuration; 2], Flaw> {
        let mut one = |top: Top| {
            self.word(top.window).map(|word| Configuration {
                state: top.state,
                window: word.to_vec(),
            })
        };
        Ok([one(tops[0])?, one(tops[1])?])
    }

    pub(super) fn start(&mut self) -> Result<[Configuration; 2], Flaw> {
        Ok([self.sides[0].start()?, self.sides[1].start()?])
    }

    pub(super) fn settle(&mut self, pair: &mut [Configuration; 2]) -> Result<(), Flaw> {
        self.sides[0].settle(&mut pair[0])?;
        Ok(self.sides[1].settle(&mut pair[1])?)
    }

    pub(super) fn step(&mut self, pair: &mut [Configuration; 2], reply: bool) -> Result<(), Flaw> {
        self.sides[0].step(&mut pair[0], reply)?;
        Ok(self.sides[1].step(&mut pair[1], reply)?)
    }

    /// What each side does, as an action of the left, if both are stable.
    pub(super) fn actions(&self, pair: &[Configuration; 2]) -> Option<[ActionId; 2]> {
        let ours = self.sides[0].control.action(pair[0].state)?;
        let theirs = self.sides[1].control.action(pair[1].state)?;
        Some([ours, self.aligned[theirs.index()]])
    }
}
