//! The programs that a transformer is tried on, and making them.

use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::FxBuildHasher;

use super::shrink;
use super::words::{Vocabulary, Words};
use crate::check::model::{Body, Model};
use crate::notation::Notation;
use crate::notation::sequence::to_text;
use crate::program::Program;
use crate::program::generate::{Alphabet, Class, Enumeration};

/// A program that can be edited, and written in its own notation.
#[derive(Clone)]
pub(super) enum Subject {
    Sequence(Program, Notation),
    Words(Words, Notation),
}

/// The notation, if its programs are plain instruction sequences.
pub(crate) fn as_sequence(notation: Notation) -> Option<Notation> {
    matches!(notation, Notation::Pga | Notation::Pgla).then_some(notation)
}

impl Subject {
    pub(super) fn of(model: &Model) -> Option<Self> {
        let Body::Program(program) = &model.body else {
            return None;
        };
        match as_sequence(model.notation) {
            Some(target) => Some(Self::Sequence(Program::clone(program), target)),
            None => Words::of(model).map(|words| Self::Words(words, model.notation)),
        }
    }

    pub(super) fn extension(&self) -> &'static str {
        match self {
            Self::Sequence(_, notation) | Self::Words(_, notation) => notation.extension(),
        }
    }

    pub(super) fn text(&self) -> String {
        match self {
            Self::Sequence(program, target) => to_text(program, *target),
            Self::Words(words, _) => words.text(),
        }
    }

    pub(super) fn fingerprint(&self) -> u64 {
        match self {
            Self::Sequence(program, _) => {
                FxBuildHasher.hash_one((program.instructions(), program.prefix().len()))
            }
            Self::Words(words, _) => FxBuildHasher.hash_one(words),
        }
    }

    /// Shorter programs come first, and among those of one length the plainer ones.
    pub(super) fn size(&self) -> (u128, u128) {
        match self {
            Self::Sequence(program, _) => shrink::size(program),
            Self::Words(words, _) => words.size(),
        }
    }

    fn edits(&self) -> Box<dyn Iterator<Item = Self> + '_> {
        match *self {
            Self::Sequence(ref program, target) => {
                Box::new(shrink::edits(program).map(move |program| Self::Sequence(program, target)))
            }
            Self::Words(ref words, notation) => {
                let programs = words
                    .edits()
                    .filter(move |words| words.is_program(notation));
                Box::new(programs.map(move |words| Self::Words(words, notation)))
            }
        }
    }

    /// Takes the first smaller edit that still fails, again and again, until there is none.
    pub(super) fn shrunk(mut self, trial: &mut impl FnMut(&Self) -> Trial) -> Self {
        loop {
            let bound = self.size();
            let tried = self
                .edits()
                .filter(|edit| edit.size() < bound)
                .map(|edit| (trial(&edit), edit));
            let Some((Trial::StillFails, smaller)) =
                { tried }.find(|(trial, _)| *trial != Trial::Passes)
            else {
                return self;
            };
            self = smaller;
        }
    }
}

/// What a trial of a smaller program says.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trial {
    StillFails,
    Passes,
    /// There is no more time for trials.
    Stop,
}

/// Which programs to generate.
pub(crate) struct Generation {
    pub(crate) notation: Notation,
    pub(crate) alphabet: Alphabet,
    pub(crate) class: Class,
    /// The longest random program.
    pub(crate) size: usize,
    pub(crate) seed: u64,
    pub(crate) random: u64,
    pub(crate) exhaustive: u64,
    /// The flags that give these programs again.
    pub(crate) flags: String,
}

impl Generation {
    fn vocabulary(&self, longest: u64) -> Vocabulary {
        /// In a long program, longer jumps would leave little of it reachable.
        const LONGEST_JUMP: u64 = 64;
        Vocabulary::new(self.notation, &self.alphabet, longest.min(LONGEST_JUMP))
    }

    /// How many ranks the exhaustive search has, saturating.
    pub(super) fn exhaustive_ranks(&self) -> u128 {
        match as_sequence(self.notation) {
            Some(_) => Enumeration::new(&self.alphabet, self.class, self.exhaustive).count(),
            None => self.vocabulary(self.exhaustive).count(self.exhaustive),
        }
    }

    /// The program with that rank, unless it would have unbalanced braces or the like.
    pub(super) fn exhaustive_program(&self, rank: u64) -> Option<Subject> {
        match as_sequence(self.notation) {
            Some(target) => Some(Subject::Sequence(
                Enumeration::new(&self.alphabet, self.class, self.exhaustive).get(rank),
                target,
            )),
            None => Some(self.vocabulary(self.exhaustive).get(rank))
                .filter(|words| words.is_program(self.notation))
                .map(|words| Subject::Words(words, self.notation)),
        }
    }

    /// Each program has a generator of its own, so that it depends on no other, and on no shard.
    pub(super) fn random_program(&self, rank: u64, longest: usize) -> Subject {
        let mut rng = Rng::with_seed(
            Rng::with_seed(self.seed).u64(..) ^ Rng::with_seed(rank).u64(..).rotate_left(32),
        );
        let length = rng.u64(1..=longest as u64).max(rng.u64(1..=longest as u64));
        match as_sequence(self.notation) {
            Some(target) => Subject::Sequence(
                self.alphabet.random(self.class, length as usize, &mut rng),
                target,
            ),
            None => Subject::Words(
                self.vocabulary(length).random(length as usize, &mut rng),
                self.notation,
            ),
        }
    }
}
