//! The search for a state that meets a condition.

use rustc_hash::FxHashMap;

use crate::base::limits::Budget;
use crate::engine::logic::answer::{Answer, Run};
use crate::engine::logic::atoms::Reader;
use crate::engine::logic::goal::Goal;
use crate::system::packed::{
    Expand, Flow, Halt, Job, Machine, Reduction, Search, Unfit, Ways, Word,
};

/// The most values of the condition that one core remembers.
const MOST_KNOWN: usize = 1 << 12;

pub(super) struct Reach<'a> {
    pub(super) goal: &'a Goal,
    pub(super) atoms: Reader<'a>,
    pub(super) budget: &'a Budget,
}

impl Job for Reach<'_> {
    type Output = Answer;

    /// A reduced search may find a longer run than need be, or go deep before it finds a shallow one.
    /// So only its "there is none" is final.
    fn run<const N: usize>(&self, machine: &Machine) -> Result<Answer, Unfit> {
        let reducible = self.budget.reduces() && self.goal.is_monotone();
        let reduction = reducible
            .then(|| Reduction::of(machine, self.budget))
            .flatten();
        let mut found = None;
        if let Some(reduction) = &reduction {
            match self.search::<N>(machine, Some(reduction))? {
                answer @ Answer::Decided { run: None, .. } => return Ok(answer),
                answer @ Answer::Decided { .. } => found = Some(answer),
                Answer::Undecided { .. } => {}
            }
        }
        Ok(match (self.search::<N>(machine, None)?, found) {
            (Answer::Undecided { .. }, Some(Answer::Decided { holds, run })) => Answer::Decided {
                holds,
                run: run.map(|run| Run {
                    roundabout: true,
                    ..run
                }),
            },
            (answer, _) => answer,
        })
    }
}

impl Reach<'_> {
    fn search<const N: usize>(
        &self,
        machine: &Machine,
        reduction: Option<&Reduction>,
    ) -> Result<Answer, Unfit> {
        let seeker = Seeker {
            machine,
            reduction,
            atoms: self.atoms,
            tests_do: machine.tests_do(),
        };
        let mut search = Search::<N, _>::new(&seeker, machine.root()?, machine.limit, self.budget);
        let halt = search.advance(usize::MAX)?;
        if reduction.is_none() || matches!(halt, Halt::Complete) {
            search.tell();
        }
        Ok(match halt {
            Halt::Goal(state) => {
                let replies = seeker.replies(&search.path(state))?;
                Answer::Decided {
                    holds: self.goal.verdict,
                    run: Some(Run {
                        replies,
                        ..Run::default()
                    }),
                }
            }
            Halt::Complete => Answer::Decided {
                holds: !self.goal.verdict,
                run: None,
            },
            Halt::Limit(reason) => Answer::Undecided {
                depth: search.depth(),
                reason,
            },
            Halt::Paused => unreachable!("no pause was asked for"),
        })
    }
}

struct Seeker<'a> {
    machine: &'a Machine,
    reduction: Option<&'a Reduction>,
    atoms: Reader<'a>,
    tests_do: u64,
}

/// The condition's value, by the sights that are true.
#[derive(Default)]
struct Known {
    last: Option<(u64, bool)>,
    all: FxHashMap<u64, bool>,
}

impl Known {
    #[inline(always)]
    fn holds(&mut self, atoms: Reader<'_>, bits: u64) -> bool {
        match self.last {
            Some((last, holds)) if last == bits => holds,
            _ => self.look_up(atoms, bits),
        }
    }

    fn look_up(&mut self, atoms: Reader<'_>, bits: u64) -> bool {
        if self.all.len() == MOST_KNOWN {
            self.all.clear();
        }
        let evaluate =
            || atoms.formula.values(|f| atoms.atom(f, bits, None))[atoms.formula.root().index()];
        let holds = *self.all.entry(bits).or_insert_with(evaluate);
        self.last = Some((bits, holds));
        holds
    }
}

impl Seeker<'_> {
    /// The replies to the tests that lead to a state of this configuration that meets the condition.
    fn witness<const N: usize>(
        &self,
        word: &Word<N>,
        ways: &Ways<N>,
        known: &mut Known,
    ) -> Option<Vec<bool>> {
        let machine = self.machine;
        let facts = machine.facts(word);
        let mut meets = |action| known.holds(self.atoms, facts | machine.does(action));
        if ways.is_empty() {
            return meets(machine.ending(word)).then(Vec::new);
        }
        for (index, way) in ways.iter().enumerate() {
            if index + 1 < ways.len() && meets(machine.test(way)) {
                return Some(vec![false; index]);
            }
            if !machine.is_silent(way) && meets(way.action) {
                return Some(ways.choice(index).collect());
            }
        }
        None
    }

    fn replies<const N: usize>(&self, path: &[Word<N>]) -> Result<Vec<bool>, Unfit> {
        let mut replies = Vec::new();
        let mut ways = Ways::default();
        for (index, word) in path.iter().enumerate() {
            self.machine.ways(word, &mut ways)?;
            if let Some(next) = path.get(index + 1) {
                let mut choices = (0..ways.len()).flat_map(|index| [(index, true), (index, false)]);
                let choice = choices.find(|&(index, reply)| ways[index].after(reply) == *next);
                let (index, reply) = choice.expect("each state was reached from the one before");
                self.machine.spell(&ways, index, reply, &mut replies);
            } else {
                replies.extend(
                    self.witness(word, &ways, &mut Known::default())
                        .expect("the path ends in a goal"),
                );
            }
        }
        Ok(replies)
    }
}

#[derive(Default)]
struct Scratch<const N: usize> {
    ways: Ways<N>,
    known: Known,
}

impl<const N: usize> Expand<N> for Seeker<'_> {
    type Scratch = Scratch<N>;

    #[inline(always)]
    fn expand(
        &self,
        word: &Word<N>,
        scratch: &mut Scratch<N>,
        mut emit: impl FnMut(Word<N>),
    ) -> Result<Flow, Unfit> {
        let Scratch { ways, known } = scratch;
        let machine = self.machine;
        machine.ways(word, ways)?;
        // Mostly no `do` is true of any of its states, and one look serves them all.
        let does = ways
            .iter()
            .fold(self.tests_do, |bits, way| bits | machine.does(way.action));
        let suspect = does != 0 || ways.is_empty() || known.holds(self.atoms, machine.facts(word));
        if suspect && self.witness(word, ways, known).is_some() {
            return Ok(Flow::Goal);
        }
        let alone = self
            .reduction
            .and_then(|reduction| reduction.choose(machine, word, ways));
        for way in alone.map_or(&**ways, std::slice::from_ref) {
            way.follow(&mut emit);
        }
        Ok(Flow::Onward)
    }
}
