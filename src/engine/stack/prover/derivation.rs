//! From the causes of a fact to a run that may lead to it, as a grammar.
//!
//! The *inner* run of a fact starts where its node was entered, or at the roots if its node is free. Its
//! *whole* run starts at the roots. Both are made of the runs of earlier facts. If nothing was
//! forgotten on the way, the threads do get there. Otherwise only running them can tell.

use super::attempt::{Attempt, Cause, FactId};
use super::words::Words;
use crate::base::limits::{Budget, Exhausted};
use crate::proof::stack::{Fact, Leg, Lemma, Top};

#[derive(Clone, Copy)]
enum Run {
    Inner(FactId),
    Whole(FactId),
}

impl Run {
    /// A run is made of runs with lower numbers.
    fn number(self) -> usize {
        match self {
            Self::Inner(fact) => 2 * fact.0,
            Self::Whole(fact) => 2 * fact.0 + 1,
        }
    }

    fn numbered(number: usize) -> Self {
        let fact = FactId(number / 2);
        if number.is_multiple_of(2) {
            Self::Inner(fact)
        } else {
            Self::Whole(fact)
        }
    }
}

#[derive(Clone, Copy)]
enum Piece {
    Run(Run),
    Reply(bool),
}

pub(super) struct Derivation {
    pub(super) words: Words,
    /// Each has two parts, and neither is empty.
    pub(super) lemmas: Vec<Lemma>,
    lengths: Vec<u64>,
    pub(super) run: Option<Leg>,
}

impl Derivation {
    pub(super) fn of(attempt: &Attempt<'_, '_>, fact: FactId) -> Self {
        let last = Run::Whole(fact).number();
        let mut needed = vec![false; last + 1];
        needed[last] = true;
        for number in (0..=last).rev() {
            for piece in pieces(attempt, Run::numbered(number)) {
                if let Some(Piece::Run(run)) = piece {
                    needed[run.number()] |= needed[number];
                }
            }
        }
        let mut derivation = Self {
            words: Words::default(),
            lemmas: Vec::new(),
            lengths: Vec::new(),
            run: None,
        };
        let mut parts = vec![None; last + 1];
        for number in (0..=last).filter(|&number| needed[number]) {
            let run = Run::numbered(number);
            let part = |piece| match piece? {
                Piece::Run(run) => parts[run.number()],
                Piece::Reply(reply) => Some(Leg::Reply(reply)),
            };
            parts[number] = match pieces(attempt, run).map(part) {
                [Some(first), Some(second)] => Some(derivation.join(attempt, run, [first, second])),
                [first, second] => first.or(second),
            };
        }
        derivation.run = parts[last];
        derivation
    }

    fn join(&mut self, attempt: &Attempt<'_, '_>, run: Run, parts: [Leg; 2]) -> Leg {
        let entry = match run {
            Run::Inner(fact) => attempt.records[attempt.facts[fact.0].1.0 as usize].entry,
            Run::Whole(_) => None,
        };
        let Fact(roots, _) = attempt.facts[0];
        let from = entry.unwrap_or(roots).map(|top| Top {
            window: self.words.intern(attempt.words.get(top.window)),
            ..top
        });
        self.lengths.push(
            self.length_of(parts[0])
                .saturating_add(self.length_of(parts[1])),
        );
        self.lemmas.push(Lemma {
            from,
            run: parts.to_vec(),
        });
        Leg::Lemma(self.lemmas.len() as u32 - 1)
    }

    fn length_of(&self, part: Leg) -> u64 {
        match part {
            Leg::Reply(_) => 1,
            Leg::Lemma(number) => self.lengths[number as usize],
        }
    }

    /// The number of actions. It saturates.
    pub(super) fn length(&self) -> u64 {
        self.run.map_or(0, |part| self.length_of(part))
    }

    pub(super) fn replies(&self, budget: &Budget) -> Result<Vec<bool>, Exhausted> {
        let mut replies = Vec::new();
        let mut pending = Vec::from_iter(self.run);
        while let Some(part) = pending.pop() {
            match part {
                Leg::Reply(reply) => {
                    budget.tick(replies.len())?;
                    replies.push(reply);
                }
                Leg::Lemma(number) => pending.extend(self.lemmas[number as usize].run.iter().rev()),
            }
        }
        Ok(replies)
    }
}

fn pieces(attempt: &Attempt<'_, '_>, run: Run) -> [Option<Piece>; 2] {
    let inner = |fact| Some(Piece::Run(Run::Inner(fact)));
    let whole = |fact| Some(Piece::Run(Run::Whole(fact)));
    match run {
        Run::Whole(fact) => {
            let Fact(_, node) = attempt.facts[fact.0];
            let first_cutter = attempt.records[node.0 as usize].cutters.first();
            [first_cutter.copied().and_then(whole), inner(fact)]
        }
        Run::Inner(fact) => match attempt.causes[fact.0] {
            Cause::Entered => [None, None],
            Cause::Step(parent, reply) => [inner(parent), Some(Piece::Reply(reply))],
            Cause::Dug(digger, cutter) => [inner(cutter), inner(digger)],
            Cause::Guessed(parent) => [inner(parent), None],
            Cause::Forgot(parent) => [whole(parent), None],
        },
    }
}
