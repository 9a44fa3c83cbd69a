//! Where each thread stands and what each service holds, and a set of such configurations.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::service::instance::Content;
use crate::thread::StateId;

/// A configuration with more words than this counts as several states, so that the limit bounds memory.
const WORDS_PER_STATE: usize = 48;

/// One thread of the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Seat {
    /// From 0. Forked threads come after those that were given.
    pub(super) number: u16,
    /// The given thread whose states it runs through.
    pub(super) part: u16,
    pub(super) state: StateId,
}

impl Seat {
    fn word(self) -> u64 {
        u64::from(self.number) << 48 | u64::from(self.part) << 32 | self.state.index() as u64
    }

    fn of_word(word: u64) -> Self {
        Self {
            number: (word >> 48) as u16,
            part: (word >> 32) as u16,
            state: StateId::new(word as u32 as usize),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Configuration {
    /// The queue. A given thread keeps its seat when it has ended, and a forked one does not.
    pub(super) seats: Vec<Seat>,
    pub(super) contents: Vec<Content>,
    /// The actions that the head has performed in its turn.
    pub(super) used: u64,
    /// Whether a thread that has lost its seat ended in D.
    pub(super) dead: bool,
}

/// Each is stored as one word for `used` and `dead`, then the contents, then the seats.
pub(super) struct Configurations {
    instances: usize,
    words: Vec<u64>,
    /// Where each starts, and where the last ends.
    starts: Vec<usize>,
    table: HashTable<u32>,
}

impl Configurations {
    pub(super) fn new(instances: usize) -> Self {
        Self {
            instances,
            words: Vec::new(),
            starts: vec![0],
            table: HashTable::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// How many states they count as.
    pub(super) fn weight(&self) -> usize {
        self.len().max(self.words.len() / WORDS_PER_STATE)
    }

    /// The number of the configuration. A new one gets the next.
    pub(super) fn intern(&mut self, configuration: &Configuration) -> usize {
        let Self {
            words,
            starts,
            table,
            ..
        } = self;
        let start = words.len();
        words.push(configuration.used << 1 | u64::from(configuration.dead));
        words.extend(configuration.contents.iter().map(|content| content.0));
        words.extend(configuration.seats.iter().map(|seat| seat.word()));
        let stored = |&index: &u32| &words[starts[index as usize]..starts[index as usize + 1]];
        let hash = FxBuildHasher.hash_one(&words[start..]);
        if let Some(&index) = table.find(hash, |index| stored(index) == &words[start..]) {
            words.truncate(start);
            return index as usize;
        }
        let index = starts.len() - 1;
        table.insert_unique(hash, index as u32, |index| {
            FxBuildHasher.hash_one(stored(index))
        });
        starts.push(words.len());
        index
    }

    pub(super) fn content(&self, index: usize, instance: usize) -> Content {
        Content(self.words[self.starts[index] + 1 + instance])
    }

    pub(super) fn seats(&self, index: usize) -> impl Iterator<Item = Seat> {
        let seats = self.starts[index] + 1 + self.instances..self.starts[index + 1];
        self.words[seats].iter().copied().map(Seat::of_word)
    }

    /// Overwrites `configuration`, whose memory is used again.
    pub(super) fn read(&self, index: usize, configuration: &mut Configuration) {
        let header = self.words[self.starts[index]];
        configuration.used = header >> 1;
        configuration.dead = header & 1 == 1;
        configuration.contents.clear();
        let contents = (0..self.instances).map(|instance| self.content(index, instance));
        configuration.contents.extend(contents);
        configuration.seats.clear();
        configuration.seats.extend(self.seats(index));
    }
}
