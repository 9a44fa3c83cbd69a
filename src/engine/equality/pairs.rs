//! Hopcroft and Karp's walk over pairs of states, breadth first.
//!
//! A pair is skipped if earlier pairs imply it. Those lie no deeper, and one of them
//! differs at least as soon, so the first difference found is a shallowest one.

use std::sync::Arc;

use super::union::BATCH;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::base::progress::Tally;
use crate::engine::stack::{Covered, Parted, Setback};
use crate::thread::{ActionId, Origin, StateId, Unfold};

/// What a comparison found.
#[derive(Clone, Debug)]
pub(crate) enum Decision {
    Equal,
    Different(Counterexample),
    /// The projections at `depth` are equal; nothing is known beyond.
    Undecided {
        depth: u64,
        reason: Exhausted,
    },
    /// Two threads with a stack are equal.
    Covered(Arc<Covered>),
    /// They differ after a run that is too long to replay.
    Parted(Arc<Parted>),
    /// They are undecided, and this is why there was only the search.
    Beyond {
        depth: u64,
        reason: Exhausted,
        setback: Setback,
    },
}

impl Decision {
    /// Names the user's limit on states, and not the limit on pairs that follows from it.
    pub(super) fn limited_by(self, states: usize) -> Self {
        match self {
            Self::Undecided {
                depth,
                reason: Exhausted::States(_),
            } => Self::Undecided {
                depth,
                reason: Exhausted::States(states),
            },
            other => other,
        }
    }
}

/// One side of a counterexample at one moment. The action is one of that side's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Moment {
    pub(crate) state: StateId,
    pub(crate) action: ActionId,
    pub(crate) origin: Origin,
    /// Whether the two replies lead to different states.
    pub(crate) branches: bool,
}

/// A run after which two threads do different things.
#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    pub(crate) replies: Vec<bool>,
    /// Left and right, before each reply and after the last. Only the last two actions differ.
    pub(crate) steps: Vec<[Moment; 2]>,
    /// Whether no shorter run can show a difference.
    pub(crate) is_shortest: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// Compare only the projections at this depth.
    pub(super) depth: Option<u64>,
    pub(super) pairs: usize,
}

/// A pair to compare, and the pair and reply that led to it.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) left: StateId,
    pub(super) right: StateId,
    pub(super) parent: u32,
    pub(super) reply: bool,
}

/// Union-find over the states of both sides, interleaved so that either can grow.
#[derive(Default)]
pub(super) struct Classes {
    /// One more than the parent; 0 at a root.
    parents: Vec<u32>,
}

impl Classes {
    pub(super) fn with_room_for(states: usize) -> Self {
        Self {
            parents: Vec::with_capacity(2 * states + 64),
        }
    }

    #[inline]
    fn find(&mut self, mut item: usize) -> usize {
        while let Some(parent) = self.parents[item].checked_sub(1) {
            let Some(grandparent) = self.parents[parent as usize].checked_sub(1) else {
                return parent as usize;
            };
            self.parents[item] = grandparent + 1;
            item = grandparent as usize;
        }
        item
    }

    /// Reads what these pairs will need in loops that wait for nothing, so that the cache misses overlap.
    fn fetch(&self, left: &(impl Unfold + ?Sized), right: &(impl Unfold + ?Sized), pairs: &[Pair]) {
        let mut items = [[0; 4]; BATCH];
        for (pair, items) in pairs.iter().zip(&mut items) {
            let (Some(ours), Some(theirs)) = (left.known(pair.left), right.known(pair.right))
            else {
                return;
            };
            let ([a, b], [c, d]) = (
                Self::items(ours.yes, theirs.yes),
                Self::items(ours.no, theirs.no),
            );
            *items = [a, b, c, d];
        }
        let items = items[..pairs.len()].as_flattened_mut();
        for _ in 0..3 {
            for item in &mut *items {
                *item = self
                    .parents
                    .get(*item)
                    .map_or(0, |parent| parent.saturating_sub(1) as usize);
            }
        }
        std::hint::black_box(items);
    }

    #[inline]
    fn items(left: StateId, right: StateId) -> [usize; 2] {
        [2 * left.index(), 2 * right.index() + 1]
    }

    /// Joins two classes, and says whether they were apart.
    #[inline(always)]
    pub(super) fn join(&mut self, left: StateId, right: StateId) -> bool {
        let [left, right] = Self::items(left, right);
        if left.max(right) >= self.parents.len() {
            self.parents.resize(left.max(right) + 64, 0);
        }
        let (left, right) = (self.find(left), self.find(right));
        if left != right {
            self.parents[left.max(right)] = left.min(right) as u32 + 1;
        }
        left != right
    }
}

pub(super) fn walk(
    left: &mut (impl Unfold + ?Sized),
    right: &mut (impl Unfold + ?Sized),
    bounds: Bounds,
    budget: &Budget,
) -> Result<Decision> {
    let aligned = left.actions().align(right.actions());
    let mut classes = Classes::default();
    classes.join(left.root(), right.root());
    let mut queue = vec![Pair {
        left: left.root(),
        right: right.root(),
        parent: 0,
        reply: true,
    }];
    let (mut next, mut depth) = (0, 0);
    let mut tally = Tally::new(budget.progress());
    while next < queue.len() && bounds.depth != Some(depth) {
        let level = next..queue.len();
        next = level.end;
        // A pair that cannot be worked out must not hide a difference at the same depth.
        let (mut stuck, mut retries) = (None, 0);
        for index in level {
            if index % BATCH == 0 {
                classes.fetch(left, right, &queue[index..queue.len().min(index + BATCH)]);
            }
            tally.reach(index);
            let pair = queue[index];
            let allowed = if index < bounds.pairs {
                budget.tick(index)
            } else {
                Err(Exhausted::States(bounds.pairs))
            };
            let (ours, theirs) =
                match allowed.and_then(|()| Ok((left.node(pair.left)?, right.node(pair.right)?))) {
                    Ok(nodes) => nodes,
                    Err(reason) if reason.is_local() && retries < Exhausted::MOST_RETRIES => {
                        (stuck, retries) = (Some(reason), retries + 1);
                        continue;
                    }
                    Err(reason) => return Ok(Decision::Undecided { depth, reason }),
                };
            if ours.action != aligned[theirs.action.index()] {
                return replay(left, right, replies_to(&queue, index)).map(Decision::Different);
            }
            for reply in [true, false] {
                let (left, right) = (ours.after(reply), theirs.after(reply));
                if classes.join(left, right) {
                    queue.push(Pair {
                        left,
                        right,
                        parent: index as u32,
                        reply,
                    });
                }
            }
        }
        if let Some(reason) = stuck {
            return Ok(Decision::Undecided { depth, reason });
        }
        depth += 1;
    }
    Ok(Decision::Equal)
}

pub(super) fn replies_to(queue: &[Pair], mut index: usize) -> Vec<bool> {
    let mut replies = Vec::new();
    while index > 0 {
        replies.push(queue[index].reply);
        index = queue[index].parent as usize;
    }
    replies.reverse();
    replies
}

/// Runs both sides on the replies, and checks by name that they differ at the end and not before.
pub(super) fn replay(
    left: &mut (impl Unfold + ?Sized),
    right: &mut (impl Unfold + ?Sized),
    replies: Vec<bool>,
) -> Result<Counterexample> {
    fn run(thread: &mut (impl Unfold + ?Sized), replies: &[bool]) -> Result<Vec<Moment>> {
        let mut state = thread.root();
        let step = |&reply: &bool| {
            let node = thread.node(state)?;
            let step = Moment {
                state,
                action: node.action,
                origin: thread.origin(state),
                branches: node.yes != node.no,
            };
            state = node.after(reply);
            Ok(step)
        };
        replies.iter().chain([&true]).map(step).collect()
    }
    let steps: Vec<_> = run(left, &replies)?
        .into_iter()
        .zip(run(right, &replies)?)
        .map(<[Moment; 2]>::from)
        .collect();
    let differ = |[ours, theirs]: &[Moment; 2]| {
        ours.action.is_constant() != theirs.action.is_constant()
            || left.actions().key(ours.action) != right.actions().key(theirs.action)
    };
    if steps.iter().position(differ) != Some(replies.len()) {
        return Err(Error::internal("the counterexample does not replay"));
    }
    Ok(Counterexample {
        replies,
        steps,
        is_shortest: true,
    })
}
