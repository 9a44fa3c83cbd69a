//! Exploring any thread that unfolds, one state at a time.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::Arc;

use bit_set::BitSet;

use super::explored::Explored;
use super::question::Exploration;
use crate::base::limits::{Budget, Exhausted};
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
}

impl Subject for &mut dyn Unfold {
    fn thread(&mut self) -> &mut dyn Unfold {
        *self
    }
}

/// As in [`Explored`].
#[derive(Clone, Default)]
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
    budget: Budget,
}

impl<S: Subject> Unfolding<S> {
    pub(super) fn new(mut subject: S, subformulas: usize, budget: &Budget) -> Self {
        let state = subject.thread().root();
        let mut unfolding = Self {
            subject,
            graph: Graph::default(),
            notes: Notes {
                facts: vec![BitSet::new(); subformulas],
                ..Notes::default()
            },
            numbers: Vec::new(),
            queue: VecDeque::from([Waiting { state, depth: 0 }]),
            failed: BitSet::new(),
            failure: None,
            patience: Exhausted::MOST_RETRIES,
            budget: *budget,
        };
        unfolding.meet(state);
        unfolding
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
        let Notes { facts, turns, owed } = self.notes.clone();
        Ok(Explored {
            thread: Cow::Owned(self.graph.clone().into_thread(StateId::new(0), actions)),
            frontier,
            facts,
            turns,
            owed,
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
