//! Breadth-first search on all cores, with the same result on any number of them.
//!
//! A level is taken in rounds. First the round's configurations are expanded in slices, and each
//! slice sorts its successors by shard. Then each shard takes in its own, slice after slice. So no
//! two cores ever write to one place, and nothing is locked. Slices and rounds are cut by size
//! alone: the order in which states are met, and with it each counterexample, does not depend on
//! which core did what.

use std::ops::Range;

use bit_set::BitSet;
use rayon::prelude::*;

use super::machine::{Machine, Unfit, Ways};
use super::set::{Met, SHARDS, Set, Shard, id, shard_of};
use super::word::Word;
use crate::base::limits::{Budget, Exhausted};
use crate::base::progress::Tally;
use crate::thread::StateId;

/// Configurations that one core expands at a time. Fewer than two slices are not worth sharing.
const SLICE: usize = 1024;
/// A round has more slices as the set grows, so that each shard is fetched for enough work.
const SLICES: Range<usize> = 16..128;
/// Ids that one core turns into a part of a graph at a time, and how many such parts are held at once.
const BLOCK: usize = 2048;
const BLOCKS: usize = 64;
/// The states of the first stage, and how many times as many each later one has.
const FIRST_STAGE: usize = 512;
const GROWTH: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Onward,
    /// The search was for this configuration.
    Goal,
}

/// What is searched.
pub(crate) trait Expand<const N: usize>: Sync {
    /// What one core needs for itself. It must not affect the result.
    type Scratch: Default + Send + Sync;

    fn expand(
        &self,
        word: &Word<N>,
        scratch: &mut Self::Scratch,
        emit: impl FnMut(Word<N>),
    ) -> Result<Flow, Unfit>;
}

impl<const N: usize> Expand<N> for Machine {
    type Scratch = Ways<N>;

    #[inline(always)]
    fn expand(
        &self,
        word: &Word<N>,
        ways: &mut Ways<N>,
        mut emit: impl FnMut(Word<N>),
    ) -> Result<Flow, Unfit> {
        self.ways(word, ways)?;
        ways.iter().for_each(|way| way.follow(&mut emit));
        Ok(Flow::Onward)
    }
}

/// Why a search has stopped.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Halt {
    /// No goal is nearer to the root.
    Goal(StateId),
    Complete,
    /// It has met as many states as were asked for.
    Paused,
    Limit(Exhausted),
}

/// The part that a search had explored at some time.
pub(crate) struct Extent {
    /// Its ids are below this.
    pub(crate) span: usize,
    /// Those that were not expanded. It is empty only if the search was complete.
    pub(crate) frontier: BitSet,
}

#[repr(align(128))] // Neighbours are filled by different cores, which must not share a cache line.
struct Worker<const N: usize, S> {
    scratch: S,
    /// By shard.
    successors: Vec<Vec<Met<N>>>,
}

pub(crate) struct Search<'a, const N: usize, E: Expand<N>> {
    subject: &'a E,
    set: Set<N>,
    root: StateId,
    /// The states at distance `depth`, of which the first `done` are expanded, and those after them.
    level: Vec<Met<N>>,
    done: usize,
    next: Vec<Met<N>>,
    depth: u64,
    states: usize,
    transitions: u64,
    scratch: E::Scratch,
    workers: Vec<Worker<N, E::Scratch>>,
    limit: usize,
    tally: Tally,
    budget: &'a Budget,
}

impl<'a, const N: usize, E: Expand<N>> Search<'a, N, E> {
    pub(crate) fn new(subject: &'a E, word: Word<N>, limit: usize, budget: &'a Budget) -> Self {
        let mut set = Set::new();
        let root = id(shard_of(&word), 0);
        let met = Met { word, state: root };
        set.shards[shard_of(&word)].insert(&met);
        Self {
            subject,
            set,
            root,
            level: vec![met],
            done: 0,
            next: Vec::new(),
            depth: 0,
            states: 1,
            transitions: 0,
            scratch: E::Scratch::default(),
            workers: Vec::new(),
            limit,
            tally: Tally::new(budget.progress()),
            budget,
        }
    }

    /// Goes on until it has met about this many states.
    pub(crate) fn advance(&mut self, until: usize) -> Result<Halt, Unfit> {
        for step in 0.. {
            if self.done == self.level.len() && !self.next.is_empty() {
                std::mem::swap(&mut self.level, &mut self.next);
                self.next.clear();
                self.done = 0;
                self.depth += 1;
            }
            if self.states > self.limit {
                return Ok(Halt::Limit(Exhausted::States(self.limit)));
            }
            let left = self.level.len() - self.done;
            if left == 0 {
                break;
            }
            if self.states >= until {
                return Ok(Halt::Paused);
            }
            let wide = left >= 2 * SLICE;
            if wide || step % SLICE == SLICE - 1 {
                self.tally.reach(self.states);
                if let Err(reason) = self.check() {
                    return Ok(Halt::Limit(reason));
                }
            }
            if let Some(goal) = if wide { self.round()? } else { self.step()? } {
                return Ok(Halt::Goal(goal));
            }
        }
        Ok(Halt::Complete)
    }

    fn check(&self) -> Result<(), Exhausted> {
        if self.set.span() > SHARDS * Shard::<N>::MOST {
            return Err(Exhausted::States(self.states));
        }
        self.budget.check_time()
    }

    /// Expands one state.
    fn step(&mut self) -> Result<Option<StateId>, Unfit> {
        let Met { word, state } = self.level[self.done];
        let flow = self.subject.expand(&word, &mut self.scratch, |word| {
            self.transitions += 1;
            let shard = shard_of(&word);
            if let Some(index) = self.set.shards[shard].insert(&Met { word, state }) {
                self.states += 1;
                self.next.push(Met {
                    word,
                    state: id(shard, index),
                });
            }
        })?;
        self.done += 1;
        Ok((flow == Flow::Goal).then_some(state))
    }

    fn round(&mut self) -> Result<Option<StateId>, Unfit> {
        let slices = (self.states / (32 * SLICE)).clamp(SLICES.start, SLICES.end);
        let round = &self.level[self.done..self.level.len().min(self.done + slices * SLICE)];
        let slices = round.len().div_ceil(SLICE);
        self.workers
            .resize_with(self.workers.len().max(slices), || Worker {
                scratch: E::Scratch::default(),
                successors: vec![Vec::new(); SHARDS],
            });
        let workers = &mut self.workers[..slices];
        let subject = self.subject;
        let expanded = workers
            .par_iter_mut()
            .zip(round.par_chunks(SLICE))
            .with_max_len(1);
        let goals: Vec<_> = expanded
            .map(|(worker, slice)| worker.expand(subject, slice))
            .collect();
        for goal in goals {
            if let Some(goal) = goal? {
                return Ok(Some(goal));
            }
        }
        let workers = &*workers;
        let shards = self.set.shards.par_iter_mut().enumerate().with_max_len(1);
        let before: Vec<usize> = shards
            .map(|(number, shard)| {
                let before = shard.members.len();
                workers
                    .iter()
                    .for_each(|worker| shard.insert_all(&worker.successors[number]));
                before
            })
            .collect();
        for (number, (shard, before)) in self.set.shards.iter().zip(before).enumerate() {
            let fresh = (before..).zip(&shard.members[before..]);
            self.next.extend(fresh.map(|(index, &word)| Met {
                word,
                state: id(number, index),
            }));
            self.states += shard.members.len() - before;
        }
        let successors = workers.iter().flat_map(|worker| &worker.successors);
        self.transitions += successors.map(|all| all.len() as u64).sum::<u64>();
        self.done += round.len();
        Ok(None)
    }

    /// No state within so many steps of the root is left to expand.
    pub(crate) fn depth(&self) -> u64 {
        self.depth
    }

    /// Reports its size.
    pub(crate) fn tell(&self) {
        self.budget
            .progress()
            .explored(self.states, self.transitions);
    }

    pub(crate) fn root(&self) -> StateId {
        self.root
    }

    pub(crate) fn set(&self) -> &Set<N> {
        &self.set
    }

    /// How far it has come.
    pub(crate) fn extent(&self) -> Extent {
        let span = self.set.span();
        let waiting = self.level[self.done..].iter().chain(&self.next);
        let mut frontier: BitSet = waiting.map(|met| met.state.index()).collect();
        if !frontier.is_empty() {
            // These ids may be given later.
            for (number, shard) in self.set.shards.iter().enumerate() {
                frontier.extend((id(number, shard.members.len()).index()..span).step_by(SHARDS));
            }
        }
        Extent { span, frontier }
    }

    /// Lets `settle` try ever larger parts, and last of all the whole, until it gives an answer.
    /// The search costs less than a try, so it keeps a stage ahead: no try is made on what is nearly all.
    pub(crate) fn in_stages<T>(
        &mut self,
        mut settle: impl FnMut(&Self, &Extent, Halt) -> Option<T>,
    ) -> Result<T, Unfit> {
        let mut size = FIRST_STAGE;
        let mut earlier = None;
        loop {
            let halt = self.advance(size)?;
            let extent = match halt {
                Halt::Paused => earlier.replace(self.extent()),
                _ => Some(self.extent()),
            };
            if let Some(answer) = extent.and_then(|extent| settle(self, &extent, halt)) {
                self.tell();
                return Ok(answer);
            }
            assert!(
                matches!(halt, Halt::Paused),
                "a search that has ended needs an answer"
            );
            size = size.saturating_mul(GROWTH);
        }
    }

    /// The configurations on a shortest way from the root to a state.
    pub(crate) fn path(&self, mut state: StateId) -> Vec<Word<N>> {
        let mut path = Vec::from_iter(self.set.get(state.index()).copied());
        while state != self.root {
            state = self.set.parent(state);
            path.extend(self.set.get(state.index()));
        }
        path.reverse();
        path
    }
}

impl<const N: usize, S> Worker<N, S> {
    fn expand(
        &mut self,
        subject: &impl Expand<N, Scratch = S>,
        slice: &[Met<N>],
    ) -> Result<Option<StateId>, Unfit> {
        let successors = &mut self.successors[..SHARDS];
        successors.iter_mut().for_each(Vec::clear);
        for &Met { word, state } in slice {
            let emit = |word| successors[shard_of(&word)].push(Met { word, state });
            if subject.expand(&word, &mut self.scratch, emit)? == Flow::Goal {
                return Ok(Some(state));
            }
        }
        Ok(None)
    }
}

/// Makes something of each block of ids on all cores, and hands the results over in their order.
pub(crate) fn by_blocks<T: Send>(
    span: usize,
    budget: &Budget,
    make: impl Fn(Range<usize>) -> T + Sync,
    mut take: impl FnMut(T) -> Result<(), Exhausted>,
) -> Result<(), Exhausted> {
    let block = |index: usize| make(index * BLOCK..span.min((index + 1) * BLOCK));
    let blocks = span.div_ceil(BLOCK);
    if blocks == 1 {
        return take(block(0));
    }
    for first in (0..blocks).step_by(BLOCKS) {
        budget.check_time()?;
        let made: Vec<T> = (first..blocks.min(first + BLOCKS))
            .into_par_iter()
            .map(block)
            .collect();
        made.into_iter().try_for_each(&mut take)?;
    }
    Ok(())
}
