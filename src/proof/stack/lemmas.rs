//! A run in compressed form, and its check.
//!
//! A *lemma* is a run that both sides make from a pair of states and windows, and that needs no cell
//! below those windows. So it can be made on any stacks with those tops. A lemma may use earlier
//! ones, and each is run only once: forty lemmas can describe 2^40 actions.

use serde::{Deserialize, Serialize};

use super::listing::Listing;
use super::runner::{Controls, Runner, Top};
use crate::base::limits::{Budget, Exhausted};
use crate::proof::Flaw;
use crate::system::pushdown::{Configuration, Pushdown, Symbol};
use crate::thread::StateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a reply or the number of a lemma")]
pub(crate) enum Leg {
    Reply(bool),
    Lemma(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lemma {
    pub(crate) from: [Top; 2],
    pub(crate) run: Vec<Leg>,
}

/// Evidence that two threads with a stack differ: after `run`, from their roots.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lemmas {
    pub(crate) controls: [Listing; 2],
    pub(crate) words: Vec<Vec<Symbol>>,
    pub(crate) lemmas: Vec<Lemma>,
    pub(crate) run: Vec<Leg>,
}

/// Where a run ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parting {
    /// States of the certificate's controls.
    pub(crate) states: [StateId; 2],
    /// The number of actions. It saturates.
    pub(crate) length: u64,
}

/// A run that was made.
struct Made {
    end: [Configuration; 2],
    length: u64,
}

impl Lemmas {
    /// The replies of the run, if it is written out.
    pub(crate) fn replies(&self) -> Option<Vec<bool>> {
        let reply = |leg: &Leg| match *leg {
            Leg::Reply(reply) => Some(reply),
            Leg::Lemma(_) => None,
        };
        self.run.iter().map(reply).collect()
    }

    /// Accepts only if both threads make the run, and then do different things.
    pub(crate) fn check(&self, forms: [&Pushdown; 2], budget: &Budget) -> Result<Parting, Flaw> {
        let controls = Controls::new(&self.controls, forms, budget)?;
        let mut runner = Runner::new(&controls, &self.words, budget);
        let mut made = Vec::new();
        let mut cells = 0;
        let most = budget.states(0).saturating_mul(8);
        for (index, lemma) in self.lemmas.iter().enumerate() {
            let from = runner.configurations(lemma.from)?;
            let one =
                self.make(&mut runner, from, &lemma.run, &made)
                    .map_err(|flaw| match flaw {
                        Flaw::Unsound(fault) => Flaw::Entry("lemma", index, fault),
                        other => other,
                    })?;
            cells += one.end[0].window.len() + one.end[1].window.len();
            if cells > most {
                return Err(Exhausted::States(budget.states(0)).into());
            }
            made.push(one);
        }
        let start = runner.start()?;
        let Made { end, length } = self.make(&mut runner, start, &self.run, &made)?;
        match runner.actions(&end) {
            Some([ours, theirs]) if ours != theirs => Ok(Parting {
                states: end.map(|side| side.state),
                length,
            }),
            _ => Err(Flaw::NoDifference),
        }
    }

    fn make(
        &self,
        runner: &mut Runner<'_>,
        mut pair: [Configuration; 2],
        run: &[Leg],
        earlier: &[Made],
    ) -> Result<Made, Flaw> {
        let mut length = 0u64;
        for &part in run {
            length = length.saturating_add(match part {
                Leg::Reply(reply) => {
                    let actions = runner.actions(&pair);
                    if !actions.is_some_and(|[ours, theirs]| ours == theirs && !ours.is_constant())
                    {
                        return Err(Flaw::Unsound(
                            "a reply is given where the sides do not perform one action",
                        ));
                    }
                    runner.step(&mut pair, reply)?;
                    1
                }
                Leg::Lemma(number) => {
                    let used = earlier
                        .get(number as usize)
                        .ok_or(Flaw::Undefined("earlier lemma", number))?;
                    apply(runner, &mut pair, self.lemmas[number as usize].from, used)?;
                    used.length
                }
            });
        }
        Ok(Made { end: pair, length })
    }
}

/// Replaces the tops at which a lemma starts by those at which it ends.
fn apply(
    runner: &mut Runner<'_>,
    pair: &mut [Configuration; 2],
    from: [Top; 2],
    used: &Made,
) -> Result<(), Flaw> {
    for ((side, top), end) in pair.iter_mut().zip(from).zip(&used.end) {
        let rest = side.window.strip_suffix(runner.word(top.window)?);
        let Some(rest) = rest.filter(|_| side.state == top.state) else {
            return Err(Flaw::Unsound("a lemma is used where it does not start"));
        };
        side.window.truncate(rest.len());
        side.window.extend_from_slice(&end.window);
        side.state = end.state;
        // A window can double with each lemma, so its cells must count.
        runner.sides[1].charge(8 * end.window.len())?;
    }
    runner.settle(pair)
}
