//! A team as tables, and the steps from one packed configuration.

use std::ops::Deref;
use std::sync::Arc;

use super::tabulation::{Kind, Outcome};
use super::word::{Field, Word};
use crate::system::composition::Tau;
use crate::thread::{ActionId, Actions, Origin};

/// Hidden steps are not stored, so long runs that merge would be followed again and again.
const LONGEST_HIDDEN_RUN: usize = 1 << 10;

/// Why a machine cannot go on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unfit {
    /// The table of this service instance is too small.
    Table(u32),
    HiddenRun,
}

/// One state of one thread.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// By reply, the bits in which the number of the next place differs.
    pub(super) flips: [u32; 2],
    /// Tau, if a service or the strategy takes the action.
    pub(super) performs: ActionId,
    /// Where its outcomes start, one for each value of `service`.
    pub(super) row: u32,
    pub(super) service: Field,
    pub(super) instance: Option<u32>,
    pub(super) pauses: bool,
}

/// One thread. It starts at place 0.
pub(super) struct Lane {
    pub(super) field: Field,
    pub(super) places: Vec<Place>,
    pub(super) origins: Vec<Origin>,
}

/// One service instance. It starts in state 0.
pub(super) struct Shared {
    pub(super) field: Field,
    pub(super) states: usize,
}

/// Whose turn it is, under a strategy other than `any`.
#[derive(Clone, Copy)]
pub(super) struct Turns {
    pub(super) head: Field,
    pub(super) used: Field,
    pub(super) length: usize,
}

/// Tables with a bit for each sight. One that no sight looks at is empty.
pub(super) struct Facts {
    pub(super) does: Vec<u64>,
    pub(super) lanes: Vec<Vec<u64>>,
    pub(super) services: Vec<Vec<u64>>,
    /// Those that are not empty, with the field that indexes each.
    pub(super) watched: Vec<(Field, Vec<u64>)>,
    /// For each sight of a thread that waits, the thread and the bit. That depends on two fields.
    pub(super) waiting: Vec<(usize, u64)>,
}

/// The step of one thread.
#[derive(Clone, Copy)]
pub(crate) struct Way<const N: usize> {
    /// After reply T and after F. A blocked step leads nowhere, and has its own configuration here.
    pub(crate) next: [Word<N>; 2],
    /// D, if the step is blocked.
    pub(crate) action: ActionId,
    pub(crate) thread: u8,
}

impl<const N: usize> Way<N> {
    const NONE: Self = Self {
        next: [[0; N]; 2],
        action: ActionId::DEADLOCK,
        thread: 0,
    };

    #[inline(always)]
    pub(crate) fn after(&self, reply: bool) -> Word<N> {
        self.next[usize::from(!reply)]
    }

    /// Gives each configuration that it leads to.
    #[inline(always)]
    pub(crate) fn follow(&self, mut emit: impl FnMut(Word<N>)) {
        if self.action != ActionId::DEADLOCK {
            emit(self.next[0]);
            if self.next[1] != self.next[0] {
                emit(self.next[1]);
            }
        }
    }
}

/// The steps that a configuration allows, in the order in which its tests offer them.
pub(crate) struct Ways<const N: usize> {
    all: [Way<N>; 64],
    count: usize,
}

impl<const N: usize> Default for Ways<N> {
    fn default() -> Self {
        Self {
            all: [Way::NONE; 64],
            count: 0,
        }
    }
}

impl<const N: usize> Deref for Ways<N> {
    type Target = [Way<N>];

    #[inline(always)]
    fn deref(&self) -> &[Way<N>] {
        &self.all[..self.count]
    }
}

impl<const N: usize> Ways<N> {
    pub(super) const MOST: usize = 64;

    pub(crate) fn clear(&mut self) {
        self.count = 0;
    }

    /// The replies to the tests that choose the way with this index.
    pub(crate) fn choice(&self, index: usize) -> impl Iterator<Item = bool> + use<N> {
        std::iter::repeat_n(false, index).chain((index + 1 < self.count).then_some(true))
    }

    /// A bit for each thread that can move.
    pub(crate) fn movers(&self) -> u64 {
        self.iter().fold(0, |bits, way| bits | 1 << way.thread)
    }
}

pub(crate) struct Machine {
    pub(super) words: usize,
    pub(super) lanes: Vec<Lane>,
    pub(super) services: Vec<Shared>,
    pub(super) outcomes: Vec<Outcome>,
    pub(super) turns: Option<Turns>,
    /// For each thread, the test that offers it the turn.
    pub(super) tests: Vec<ActionId>,
    pub(super) facts: Facts,
    /// For each place of a lone thread, a mask of `words` words. Empty if all bits always matter.
    pub(super) relevant: Vec<u64>,
    pub(super) tau: Tau,
    pub(super) actions: Arc<Actions>,
    /// For the job's own use. Steps leave it as it is.
    pub(crate) spare: Field,
    /// The most configurations to explore.
    pub(crate) limit: usize,
}

impl Machine {
    pub(crate) fn root<const N: usize>(&self) -> Result<Word<N>, Unfit> {
        let mut root = [0; N];
        if self.tau == Tau::Concealed {
            self.settle(&mut root)?;
        }
        Ok(root)
    }

    /// Whether abstraction conceals the way's action, so that only its tests are left.
    #[inline(always)]
    pub(crate) fn is_silent<const N: usize>(&self, way: &Way<N>) -> bool {
        self.tau == Tau::Concealed && way.action == ActionId::TAU
    }

    pub(crate) fn test<const N: usize>(&self, way: &Way<N>) -> ActionId {
        self.tests[usize::from(way.thread)]
    }

    /// The sights that are true of a state that has this action, whatever its configuration.
    #[inline(always)]
    pub(crate) fn does(&self, action: ActionId) -> u64 {
        self.facts.does[action.index()]
    }

    /// The sights that are true of some test.
    pub(crate) fn tests_do(&self) -> u64 {
        self.tests
            .iter()
            .fold(0, |bits, &test| bits | self.does(test))
    }

    /// The sights that are true of all states of a configuration.
    #[inline(always)]
    pub(crate) fn facts<const N: usize>(&self, word: &Word<N>) -> u64 {
        let watched = self.facts.watched.iter();
        let mut bits = watched.fold(0, |bits, (field, table)| bits | table[field.get(word)]);
        for &(thread, bit) in &self.facts.waiting {
            let lane = &self.lanes[thread];
            let place = &lane.places[lane.field.get(word)];
            let outcome = &self.outcomes[place.row as usize + place.service.get(word)];
            if place.instance.is_some() && outcome.kind == Kind::Still {
                bits |= bit;
            }
        }
        bits
    }

    /// S or D, for a configuration with no way.
    pub(crate) fn ending<const N: usize>(&self, word: &Word<N>) -> ActionId {
        let stops = |lane: &Lane| lane.places[lane.field.get(word)].performs == ActionId::TERMINATE;
        if self.lanes.iter().all(stops) {
            ActionId::TERMINATE
        } else {
            ActionId::DEADLOCK
        }
    }

    /// The ways from a configuration. Under abstraction, they lead past the hidden steps that follow.
    #[inline(always)]
    pub(crate) fn ways<const N: usize>(
        &self,
        word: &Word<N>,
        ways: &mut Ways<N>,
    ) -> Result<(), Unfit> {
        let mut count = 0;
        if let Some(turns) = self.turns {
            count = usize::from(self.in_turn(turns, word, &mut ways.all[0])?);
        } else {
            // Whether a thread waits is hard to predict, so its way is written in any case.
            for (thread, lane) in self.lanes.iter().enumerate() {
                let way = &mut ways.all[count % Ways::<N>::MOST];
                count += usize::from(self.way(thread, lane, word, way)?);
            }
        }
        ways.count = count;
        if self.tau == Tau::Concealed {
            self.conceal(ways)?;
        }
        Ok(())
    }

    /// Writes the way of one thread, and says whether the thread can move at all.
    /// A way that is returned goes through the stack in pieces, which doubles the time of a search.
    #[inline(always)]
    fn way<const N: usize>(
        &self,
        thread: usize,
        lane: &Lane,
        word: &Word<N>,
        way: &mut Way<N>,
    ) -> Result<bool, Unfit> {
        let place = &lane.places[lane.field.get(word)];
        let outcome = &self.outcomes[place.row as usize + place.service.get(word)];
        way.thread = thread as u8;
        if matches!(outcome.kind, Kind::Blocked | Kind::Beyond) {
            return Self::refuse(place, outcome.kind, word, way);
        }
        let mut yes = *word;
        place.service.flip(&mut yes, outcome.change);
        let mut no = yes;
        lane.field
            .flip(&mut yes, place.flips[usize::from(outcome.replies[0])]);
        lane.field
            .flip(&mut no, place.flips[usize::from(outcome.replies[1])]);
        way.next[0] = yes;
        way.next[1] = no;
        way.action = place.performs;
        Ok(outcome.kind == Kind::Moves)
    }

    #[cold]
    fn refuse<const N: usize>(
        place: &Place,
        kind: Kind,
        word: &Word<N>,
        way: &mut Way<N>,
    ) -> Result<bool, Unfit> {
        if let (Kind::Beyond, Some(instance)) = (kind, place.instance) {
            return Err(Unfit::Table(instance));
        }
        way.next = [*word; 2];
        way.action = ActionId::DEADLOCK;
        Ok(true)
    }

    /// Writes the way of the first thread in the queue that can move, and says whether there is one.
    #[inline(always)]
    fn in_turn<const N: usize>(
        &self,
        turns: Turns,
        word: &Word<N>,
        way: &mut Way<N>,
    ) -> Result<bool, Unfit> {
        let [lane] = &self.lanes[..] else {
            return self.in_queue(turns, word, way);
        };
        let moves = self.way(0, lane, word, way)?;
        if !self.relevant.is_empty() {
            for next in &mut way.next {
                let mask = &self.relevant[lane.field.get(next) * N..][..N];
                for index in 0..N {
                    next[index] &= mask[index];
                }
            }
        }
        Ok(moves)
    }

    fn in_queue<const N: usize>(
        &self,
        turns: Turns,
        word: &Word<N>,
        way: &mut Way<N>,
    ) -> Result<bool, Unfit> {
        let head = turns.head.get(word);
        for thread in (head..self.lanes.len()).chain(0..head) {
            let lane = &self.lanes[thread];
            if !self.way(thread, lane, word, way)? {
                continue;
            }
            if way.action == ActionId::DEADLOCK {
                return Ok(true);
            }
            let used = 1 + if thread == head {
                turns.used.get(word)
            } else {
                0
            };
            let pauses = lane.places[lane.field.get(word)].pauses;
            for next in &mut way.next {
                let runs = |lane: &Lane| !lane.places[lane.field.get(next)].performs.is_constant();
                let contested =
                    || runs(lane) && self.lanes.iter().filter(|lane| runs(lane)).nth(1).is_some();
                let ends = used == turns.length || pauses || !contested();
                turns.used.set(next, if ends { 0 } else { used });
                turns
                    .head
                    .set(next, (thread + usize::from(ends)) % self.lanes.len());
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn conceal<const N: usize>(&self, ways: &mut Ways<N>) -> Result<(), Unfit> {
        // Every configuration is settled, so one that still has a hidden step to take diverges.
        if matches!(
            **ways,
            [Way {
                action: ActionId::TAU,
                ..
            }]
        ) {
            ways.count = 0;
        }
        for way in &mut ways.all[..ways.count] {
            if way.action != ActionId::DEADLOCK {
                let [yes, no] = &mut way.next;
                let branches = yes != no;
                self.settle(yes)?;
                if branches {
                    self.settle(no)?;
                } else {
                    *no = *yes;
                }
            }
        }
        Ok(())
    }

    /// Takes the hidden steps that involve no choice. If they never end, it takes none.
    fn settle<const N: usize>(&self, start: &mut Word<N>) -> Result<(), Unfit> {
        let mut word = *start;
        let mut checkpoint = word;
        let mut way = Way::NONE;
        for steps in 1..=LONGEST_HIDDEN_RUN {
            if !self.only_way(&word, &mut way)? || way.action != ActionId::TAU {
                *start = word;
                return Ok(());
            }
            word = way.next[0];
            if word == checkpoint {
                return Ok(());
            }
            if steps.is_power_of_two() {
                checkpoint = word;
            }
        }
        Err(Unfit::HiddenRun)
    }

    /// Writes the way from a configuration, and says whether it has exactly one.
    #[inline(always)]
    fn only_way<const N: usize>(&self, word: &Word<N>, way: &mut Way<N>) -> Result<bool, Unfit> {
        if let Some(turns) = self.turns {
            return self.in_turn(turns, word, way);
        }
        let mut other = Way::NONE;
        let mut found = false;
        for (thread, lane) in self.lanes.iter().enumerate() {
            if !found {
                found = self.way(thread, lane, word, way)?;
            } else if self.way(thread, lane, word, &mut other)? {
                return Ok(false);
            }
        }
        Ok(found)
    }

    /// Adds the replies that take the way with this index.
    pub(crate) fn spell<const N: usize>(
        &self,
        ways: &Ways<N>,
        index: usize,
        reply: bool,
        replies: &mut Vec<bool>,
    ) {
        replies.extend(ways.choice(index));
        if !self.is_silent(&ways[index]) && ways[index].action != ActionId::DEADLOCK {
            replies.push(reply);
        }
    }
}
