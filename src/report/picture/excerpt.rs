//! Choosing the states to draw: all of a small thread, and of a large one those near a path.

use std::sync::Arc;

use bit_set::BitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::{Budget, Exhausted};
use crate::base::text::counted;
use crate::thread::{ActionId, Actions, Node, Processed, StateId, Thread, Unfold};

/// A side of a comparison with no more states than this is drawn whole.
const WHOLE: usize = 40;
/// A path through more states than this is abridged...
const WHOLE_PATH: usize = 16;
/// ...to this many at its start, and as many at its end.
const PATH_END: usize = 5;
/// How many states a path and its surroundings fill up to.
const PART: usize = 24;
/// How far the surroundings reach.
const REACH: usize = 2;
/// How far from the root a thread is drawn when there is no path.
const BEGINNING: usize = 8;

/// The part of a thread that is drawn.
pub(super) struct Excerpt<'a> {
    pub(super) actions: Arc<Actions>,
    pub(super) root: StateId,
    /// Successors may be missing from this list.
    pub(super) states: Vec<(StateId, Node)>,
    /// The taus and deadlocks that a service made.
    pub(super) processed: FxHashMap<StateId, Processed>,
    pub(super) path: Option<Path<'a>>,
    is_whole: bool,
}

/// A counterexample, as one thread follows it.
pub(super) struct Path<'a> {
    /// One more than there are replies, unless a limit cut it short.
    pub(super) states: Vec<StateId>,
    pub(super) replies: &'a [bool],
}

impl<'a> Excerpt<'a> {
    pub(super) fn whole(thread: &Thread) -> Self {
        let states = (0..thread.len())
            .map(StateId::new)
            .map(|state| (state, thread.node(state)))
            .collect();
        Self {
            actions: Arc::clone(thread.actions()),
            root: thread.root(),
            states,
            processed: FxHashMap::default(),
            path: None,
            is_whole: true,
        }
    }

    /// All states of a thread, if it has no more than `most`.
    pub(super) fn unfolded(thread: &mut dyn Unfold, most: usize) -> Option<Self> {
        let root = thread.root();
        let mut seen = FxHashSet::from_iter([root]);
        let mut order = vec![root];
        let mut states = Vec::new();
        while let Some(&state) = order.get(states.len()) {
            let node = thread.node(state).ok().filter(|_| states.len() < most)?;
            order.extend(
                [node.yes, node.no]
                    .into_iter()
                    .filter(|&next| seen.insert(next)),
            );
            states.push((state, node));
        }
        let mut excerpt = Self {
            actions: Arc::clone(thread.actions()),
            root,
            processed: processed(thread, &states),
            states,
            path: None,
            is_whole: true,
        };
        excerpt.merge_constants();
        Some(excerpt)
    }

    /// The states near the path that the replies take, or else the first states.
    pub(super) fn around(
        thread: &mut dyn Unfold,
        replies: Option<&'a [bool]>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let root = thread.root();
        let path = replies
            .map(|replies| Path::follow(thread, replies, budget))
            .transpose()?;
        let mut explorer = Explorer {
            thread,
            nodes: FxHashMap::default(),
            exhausted: false,
        };
        let part = match &path {
            Some(path) => {
                let on_path: BitSet = path.states.iter().map(|state| state.index()).collect();
                explorer.spread(&path.landmarks(on_path.count()), &on_path, REACH, PART)
            }
            None => explorer.spread(&[root], &BitSet::new(), BEGINNING, PART),
        };
        let all = explorer.spread(&[root], &BitSet::new(), WHOLE, WHOLE);
        let is_known = |state| all.iter().any(|&(known, _)| known == state);
        let is_whole = is_known(root)
            && all
                .iter()
                .all(|(_, node)| is_known(node.yes) && is_known(node.no));
        let states = if is_whole { all } else { part };
        let mut excerpt = Self {
            actions: Arc::clone(thread.actions()),
            root,
            processed: processed(thread, &states),
            states,
            path,
            is_whole,
        };
        // In a part, they would be joined by long arrows past all that is left out.
        if is_whole {
            excerpt.merge_constants();
        }
        Ok(excerpt)
    }

    /// Extraction makes an S or a D for each place in the source, which a picture does not show.
    fn merge_constants(&mut self) {
        let mut first = FxHashMap::<(ActionId, Option<ActionId>), StateId>::default();
        let blocked = |state| self.processed.get(&state).map(|own| own.action);
        let constants = self.states.iter().filter(|(_, node)| node.is_constant());
        let merged: FxHashMap<_, _> = constants
            .map(|&(state, node)| {
                (
                    state,
                    *first.entry((node.action, blocked(state))).or_insert(state),
                )
            })
            .collect();
        let merge = |state| merged.get(&state).copied().unwrap_or(state);
        self.states.retain(|&(state, _)| merge(state) == state);
        for (_, node) in &mut self.states {
            (node.yes, node.no) = (merge(node.yes), merge(node.no));
        }
        // A path ends at the first constant that it meets.
        if let Some(last) = self.path.as_mut().and_then(|path| path.states.last_mut()) {
            *last = merge(*last);
        }
    }

    pub(super) fn description(&self) -> String {
        match (self.is_whole, &self.path) {
            (true, _) => counted(self.states.len(), "state"),
            (false, Some(_)) => "the part near the counterexample".to_owned(),
            (false, None) => "the beginning".to_owned(),
        }
    }
}

fn processed(thread: &dyn Unfold, states: &[(StateId, Node)]) -> FxHashMap<StateId, Processed> {
    let own = |&(state, _): &(StateId, Node)| Some((state, thread.processed(state)?));
    states.iter().filter_map(own).collect()
}

impl<'a> Path<'a> {
    fn follow(
        thread: &mut dyn Unfold,
        replies: &'a [bool],
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut states = vec![thread.root()];
        for (step, &reply) in replies.iter().enumerate() {
            budget.tick(step)?;
            let Ok(node) = thread.node(states[step]) else {
                break;
            };
            states.push(node.after(reply));
        }
        Ok(Self { states, replies })
    }

    /// The point of difference.
    pub(super) fn end(&self) -> Option<StateId> {
        self.states.get(self.replies.len()).copied()
    }

    /// The states to draw, the last first: what lies near the difference matters most.
    fn landmarks(&self, distinct: usize) -> Vec<StateId> {
        let backwards = self.states.iter().rev().copied();
        if distinct <= WHOLE_PATH {
            return backwards.collect();
        }
        backwards
            .take(PATH_END)
            .chain(self.states[..PATH_END].iter().copied())
            .collect()
    }
}

struct Explorer<'a> {
    thread: &'a mut dyn Unfold,
    nodes: FxHashMap<StateId, Node>,
    /// Running into a limit may take seconds, so it is done once.
    exhausted: bool,
}

impl Explorer<'_> {
    fn node(&mut self, state: StateId) -> Option<Node> {
        if !self.exhausted && !self.nodes.contains_key(&state) {
            match self.thread.node(state) {
                Ok(node) => self.nodes.extend([(state, node)]),
                Err(_) => self.exhausted = true,
            }
        }
        self.nodes.get(&state).copied()
    }

    /// The seeds and, breadth first, what is within `reach` of them, until there are `most` actions.
    /// S and D do not count: they take no more room than the mark for a state that is left out.
    fn spread(
        &mut self,
        seeds: &[StateId],
        avoided: &BitSet,
        reach: usize,
        most: usize,
    ) -> Vec<(StateId, Node)> {
        let mut seen = FxHashSet::default();
        let mut queue: Vec<_> = seeds
            .iter()
            .filter(|&&seed| seen.insert(seed))
            .map(|&seed| (seed, 0))
            .collect();
        let (mut chosen, mut actions, mut done) = (Vec::new(), 0, 0);
        while let Some(&(state, distance)) = queue.get(done) {
            done += 1;
            let Some(node) = self.node(state) else {
                continue;
            };
            if node.is_constant() {
                chosen.push((state, node));
            } else if distance <= reach && actions < most {
                chosen.push((state, node));
                actions += 1;
                let fresh = |next: &StateId| !avoided.contains(next.index()) && seen.insert(*next);
                queue.extend(
                    [node.yes, node.no]
                        .into_iter()
                        .filter(fresh)
                        .map(|next| (next, distance + 1)),
                );
            }
        }
        chosen
    }
}
