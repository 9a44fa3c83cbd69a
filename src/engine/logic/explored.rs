//! As much of a thread as has been explored, with what a formula needs to know of each state.

use std::borrow::Cow;

use bit_set::BitSet;

use super::cycles::{Arc, Digraph};
use crate::thread::{StateId, Thread};

pub(super) struct Explored<'a> {
    pub(super) thread: Cow<'a, Thread>,
    /// The states that were met and not worked out. Each stands in the thread as a D.
    pub(super) frontier: BitSet,
    /// By subformula, where each `at` and `state` holds.
    pub(super) facts: Vec<BitSet>,
    /// The tests that choose a thread.
    pub(super) turns: BitSet,
    /// By state, the threads that can move and do not. Empty if every run counts.
    pub(super) owed: Vec<u64>,
}

impl<'a> Explored<'a> {
    /// All of a thread, for a formula with no `at` and no `state`.
    pub(super) fn whole(thread: &'a Thread) -> Self {
        Self {
            thread: Cow::Borrowed(thread),
            frontier: BitSet::new(),
            facts: Vec::new(),
            turns: BitSet::new(),
            owed: Vec::new(),
        }
    }

    pub(super) fn owed(&self, state: StateId) -> u64 {
        self.owed.get(state.index()).copied().unwrap_or(0)
    }

    /// The thread as a graph in which only the states that are `inside` lead anywhere.
    pub(super) fn inside(&self, inside: impl Fn(StateId) -> bool) -> impl Digraph {
        Inside {
            explored: self,
            inside,
        }
    }
}

struct Inside<'a, F> {
    explored: &'a Explored<'a>,
    inside: F,
}

impl<F: Fn(StateId) -> bool> Digraph for Inside<'_, F> {
    fn len(&self) -> usize {
        self.explored.thread.len()
    }

    fn arcs(&self, state: usize) -> impl Iterator<Item = Arc> {
        let node = self.explored.thread.nodes()[state];
        let arcs = [true, false].map(|reply| Arc {
            target: node.after(reply).index() as u32,
            reply,
            accepting: true,
            mover: 0,
        });
        let count = if (self.inside)(StateId::new(state)) {
            2
        } else {
            0
        };
        arcs.into_iter().take(count)
    }

    fn owed(&self, state: usize, _: Arc) -> u64 {
        self.explored.owed(StateId::new(state))
    }

    fn is_turn(&self, state: usize) -> bool {
        self.explored.turns.contains(state)
    }
}
