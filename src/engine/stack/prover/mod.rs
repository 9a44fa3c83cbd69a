//! Equality of two threads with one stack each.
//!
//! Both sides run in step. The top of each stack is kept in a small window. What leaves the windows is
//! stored as *pairs* of words in one shared graph, which so remembers how the stacks line up (one to two,
//! offset, recoded) without being told. Where they stop lining up, the pairing is forgotten, and only a
//! finite class of each stack is kept. That may give a mismatch that the threads never reach, and then
//! larger windows and finer classes are tried.
//!
//! The method is not complete. Nothing here is trusted: a verdict is given only once `proof` has accepted it.

mod attempt;
mod classes;
mod derivation;
mod words;

use attempt::{Attempt, End, Setting};
use classes::Side;
use derivation::Derivation;

use super::paths::LONGEST_RUN;
use crate::base::limits::{Budget, Exhausted};
use crate::proof::Flaw;
use crate::proof::stack::{Cover, Leg, Lemmas, Listing, Parting};
use crate::system::pushdown::{Pushdown, Settler};
use crate::thread::ActionId;

const fn coarse(window: usize, overflow: usize) -> Setting {
    Setting {
        window,
        overflow,
        heights: None,
        bursts: true,
        merges: false,
    }
}

const fn merged(window: usize) -> Setting {
    Setting {
        merges: true,
        ..coarse(window, 8)
    }
}

const fn fine(window: usize, overflow: usize) -> Setting {
    Setting {
        window,
        overflow,
        heights: Some(window),
        bursts: true,
        merges: false,
    }
}

/// The cheapest first.
const SETTINGS: [Setting; 14] = [
    merged(0),
    merged(1),
    merged(4),
    coarse(1, 4),
    fine(1, 8),
    coarse(2, 8),
    fine(2, 16),
    coarse(1, 64),
    fine(4, 16),
    fine(8, 32),
    fine(16, 64),
    fine(32, 128),
    fine(64, 256),
    coarse(1, 4096),
];

/// What the checker has accepted.
pub(crate) enum Proved {
    Equal(Covered),
    Different(Parted),
}

/// The evidence for equality, with the forms whose states it names.
#[derive(Debug)]
pub(crate) struct Covered {
    pub(crate) cover: Cover,
    pub(crate) forms: [Pushdown; 2],
}

/// The evidence for a difference, with the forms whose states it names.
#[derive(Debug)]
pub(crate) struct Parted {
    pub(crate) lemmas: Lemmas,
    pub(crate) parting: Parting,
    pub(crate) forms: [Pushdown; 2],
}

impl Parted {
    /// What a side does after the run.
    pub(crate) fn action(&self, side: usize) -> ActionId {
        let action = self.forms[side].control.action(self.parting.states[side]);
        action.expect("a run ends in stable states")
    }
}

pub(crate) struct Prover<'a> {
    forms: [&'a Pushdown; 2],
    sides: [Side<'a>; 2],
    /// For each action of the right, its id on the left.
    aligned: Vec<ActionId>,
    /// Those that have not led to a false mismatch.
    settings: Vec<Setting>,
    budget: &'a Budget,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(forms: &'a [Pushdown; 2], budget: &'a Budget) -> Self {
        let forms = forms.each_ref();
        Self {
            forms,
            sides: forms.map(|form| Side::new(Settler::new(&form.control, budget))),
            aligned: forms[0].actions.align(&forms[1].actions),
            settings: SETTINGS.to_vec(),
            budget,
        }
    }

    /// Whether more facts could help.
    pub(crate) fn has_hope(&self) -> bool {
        !self.settings.is_empty()
    }

    /// Tries each setting with so many facts. A flaw other than a limit is a bug in the prover.
    pub(crate) fn round(&mut self, most_facts: usize) -> Result<Option<Proved>, Flaw> {
        let mut index = 0;
        while let Some(&setting) = self.settings.get(index) {
            if setting.heights.is_some() && !self.summarise()? {
                self.settings.retain(|setting| setting.heights.is_none());
                continue;
            }
            let mut attempt = Attempt::new(&mut self.sides, &self.aligned, setting);
            match attempt.run(most_facts, self.budget)? {
                End::Covered => {
                    let cover = attempt.into_cover(self.forms.map(Listing::of));
                    cover.check(self.forms, self.budget)?;
                    let forms = self.forms.map(Pushdown::clone);
                    return Ok(Some(Proved::Equal(Covered { cover, forms })));
                }
                End::Mismatch(_) if setting.merges => _ = self.settings.remove(index),
                End::Mismatch(_) if attempt.has_burst => self.settings[index].bursts = false,
                End::Mismatch(fact) => {
                    let derivation = Derivation::of(&attempt, fact);
                    drop(attempt);
                    if let Some(proved) = self.confirm(derivation)? {
                        return Ok(Some(proved));
                    }
                    self.settings.remove(index);
                }
                // Larger windows only add facts, unless they save one from forgetting.
                End::Full if !attempt.has_forgotten && !setting.merges => break,
                End::Full => index += 1,
            }
        }
        Ok(None)
    }

    /// Says whether the fine classes can be had.
    fn summarise(&mut self) -> Result<bool, Exhausted> {
        match self
            .sides
            .iter_mut()
            .try_for_each(|side| side.summarise(self.budget))
        {
            Err(Exhausted::States(_)) => Ok(false),
            result => result.map(|()| true),
        }
    }

    /// The difference, if the threads really have one on the run.
    fn confirm(&mut self, derivation: Derivation) -> Result<Option<Proved>, Flaw> {
        let mut lemmas = Lemmas {
            controls: self.forms.map(Listing::of),
            words: Vec::new(),
            lemmas: Vec::new(),
            run: Vec::new(),
        };
        if derivation.length() <= LONGEST_RUN {
            let replies = derivation.replies(self.budget)?;
            let shared = &replies[..self.shared_steps(&replies)?];
            lemmas.run = shared.iter().copied().map(Leg::Reply).collect();
        } else {
            lemmas.words = derivation.words.into_list();
            lemmas.lemmas = derivation.lemmas;
            lemmas.run.extend(derivation.run);
        }
        match lemmas.check(self.forms, self.budget) {
            Ok(parting) => {
                let forms = self.forms.map(Pushdown::clone);
                Ok(Some(Proved::Different(Parted {
                    lemmas,
                    parting,
                    forms,
                })))
            }
            Err(limit @ Flaw::Limit(Exhausted::Time(_))) => Err(limit),
            Err(_) => Ok(None),
        }
    }

    /// For how many of the replies both sides perform the same action.
    fn shared_steps(&mut self, replies: &[bool]) -> Result<usize, Exhausted> {
        let [left, right] = self.sides.each_mut().map(|side| &mut side.settler);
        let mut ours = left.start()?;
        let mut theirs = right.start()?;
        for (steps, &reply) in replies.iter().enumerate() {
            let action = left.control.action(ours.state);
            let other = right.control.action(theirs.state);
            if action != other.map(|other| self.aligned[other.index()])
                || action.is_some_and(ActionId::is_constant)
            {
                return Ok(steps);
            }
            left.step(&mut ours, reply)?;
            right.step(&mut theirs, reply)?;
        }
        Ok(replies.len())
    }
}
