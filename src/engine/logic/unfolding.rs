//! Exploring any thread that unfolds, one state at a time.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::Arc;

use bit_set::BitSet;

use super::explored::Explored;
use super::question::Exploration;
use crate::base::limits::{Budget, Exhausted};
use crate::base::progress::Tally;
use crate::thread::{ActionId, Graph, Node, Origin, StateId, Unfold};

/// A thread that may know more of a state than its node.
pub(super) trait Subject {
    fn thread(&mut self) -> &mut dyn Unfold;

    /// Records what it knows of a state that has been worked out, under the given number.
    fn note(
        &mut self,
        _state: StateId,
        _number: usize,
        _notes: &mut Notes,
    ) -> Result<(), Exhausted> {
        Ok(())
    }

    /// By subformula, where each `at` and `state` holds.
    fn facts(&self, _notes: &Notes) -> Vec<BitSet> {
        Vec::new()
    }

    /// How much is explored, if that is not simply the size of the graph.
    fn size(&mut self) -> Option<Size> {
        None
    }
}

pub(super) struct Size {
    pub(super) states: usize,
    pub(super) transitions: u64,
}

impl Subject for &mut (dyn Unfold + '_) {
    fn thread(&mut self) -> &mut dyn Unfold {
        *self
    }
}

/// As in [`Explored`], but the subject orders the facts in its own way.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) facts: Vec<BitSet>,
    pub(super) turns: BitSet,
    pub(super) owed: Vec<u64>,
}

struct Waiting {
    state: StateId,
    depth: u32,
}

pub(super) struct Unfolding<S> {
    subject: S,
    graph: Graph,
    notes: Notes,
    /// By state of the subject, its number in the graph.
    numbers: Vec<StateId>,
    queue: VecDeque<Waiting>,
    /// The states that could not be worked out.
    failed: BitSet,
    /// The first limit that was met, and how deep.
    failure: Option<(Exhausted, u32)>,
    /// How many more states may fail before the others are given up too.
    patience: usize,
    tally: Tally,
    budget: Budget,
}

impl<S: Subject> Unfolding<S> {
    pub(super) fn new(mut subject: S, budget: &Budget) -> Self {
        let state = subject.thread().root();
        let mut unfolding = Self {
            subject,
            graph: Graph::default(),
            notes: Notes::default(),
            numbers: Vec::new(),
            queue: VecDeque::from([Waiting { state, depth: 0 }]),
            failed: BitSet::new(),
            failure: None,
            patience: Exhausted::MOST_RETRIES,
            tally: Tally::new(budget.progress()),
            budget: *budget,
        };
        unfolding.meet(state);
        unfolding
    }

    /// Reports its size.
    pub(super) fn tell(&mut self) {
        let size = self.subject.size().unwrap_or_else(|| {
            let moving = self.graph.nodes.iter().filter(|node| !node.is_constant());
            let transitions = moving.map(|node| 1 + u64::from(node.yes != node.no)).sum();
            Size {
                states: self.graph.nodes.len(),
                transitions,
            }
        });
        self.budget
            .progress()
            .explored(size.states, size.transitions);
    }

    /// Gives the state a number, and says whether it had none.
    fn meet(&mut self, state: StateId) -> bool {
        if self.numbers.len() <= state.index() {
            self.numbers.resize(state.index() + 1, StateId::NONE);
        }
        let fresh = self.numbers[state.index()] == StateId::NONE;
        if fresh {
            self.numbers[state.index()] =
                self.graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
        }
        fresh
    }

    fn work_out(&mut self, &Waiting { state, depth }: &Waiting) -> Result<(), Exhausted> {
        let number = self.numbers[state.index()];
        self.budget.tick(number.index())?;
        self.tally.reach(self.graph.nodes.len());
        let node = self.subject.thread().node(state)?;
        self.subject.note(state, number.index(), &mut self.notes)?;
        // The choice of a thread is no step, so what it leads to is as near as it is.
        if self.notes.turns.contains(number.index()) {
            for state in [node.no, node.yes] {
                if self.meet(state) {
                    self.queue.push_front(Waiting { state, depth });
                }
            }
        } else {
            for state in [node.yes, node.no] {
                if self.meet(state) {
                    let depth = depth + 1;
                    self.queue.push_back(Waiting { state, depth });
                }
            }
        }
        let [yes, no] = [node.yes, node.no].map(|state| self.numbers[state.index()]);
        let origin = self.subject.thread().origin(state);
        self.graph
            .set(number, Node::new(node.action, yes, no), origin);
        Ok(())
    }
}

impl<S: Subject> Exploration for Unfolding<S> {
    fn up_to(&mut self, states: usize) -> Result<Explored<'_>, Exhausted> {
        while self.patience > 0
            && self.graph.nodes.len() < states
            && let Some(next) = self.queue.pop_front()
        {
            if let Err(reason) = self.work_out(&next) {
                self.failed.insert(self.numbers[next.state.index()].index());
                self.failure.get_or_insert((reason, next.depth));
                self.patience = if reason.is_local() {
                    self.patience - 1
                } else {
                    0
                };
            }
        }
        self.budget.check_time()?;
        let mut frontier = self.failed.clone();
        frontier.extend(
            self.queue
                .iter()
                .map(|next| self.numbers[next.state.index()].index()),
        );
        let actions = Arc::clone(self.subject.thread().actions());
        Ok(Explored {
            thread: Cow::Owned(self.graph.clone().into_thread(StateId::new(0), actions)),
            frontier,
            facts: self.subject.facts(&self.notes),
            turns: self.notes.turns.clone(),
            owed: self.notes.owed.clone(),
        })
    }

    fn stopped(&self) -> Option<Exhausted> {
        let over = self.patience == 0 || self.queue.is_empty();
        self.failure.filter(|_| over).map(|(reason, _)| reason)
    }

    fn depth(&self) -> u64 {
        let nearest = self.failure.map(|(_, depth)| depth);
        nearest
            .or(self.queue.front().map(|next| next.depth))
            .unwrap_or(0)
            .into()
    }
}
