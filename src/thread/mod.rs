//! Threads: linear specifications as flat graphs.

mod action;
mod buckets;
mod names;
mod quotient;
pub(crate) mod small;
pub(crate) mod spelling;
mod unfold;
pub(crate) mod witness;

use std::sync::Arc;

pub(crate) use crate::base::location::Origin;
pub(crate) use action::{ActionId, Actions};
pub(crate) use buckets::Buckets;
pub(crate) use names::Names;
pub(crate) use unfold::{Processed, Unfold, build};

/// A state of one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StateId(u32);

impl StateId {
    /// Marks a slot that is not filled yet; never a state.
    pub(crate) const NONE: Self = Self(u32::MAX);

    /// Limits on input size and on states keep every index in range.
    #[inline]
    pub(crate) fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("state counts are limited"))
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The equation `X = yes <| action |> no`. S and D are their own successors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub(crate) action: ActionId,
    pub(crate) yes: StateId,
    pub(crate) no: StateId,
}

impl Node {
    /// Applies T1, so that no later step has to.
    #[inline]
    pub(crate) fn new(action: ActionId, yes: StateId, no: StateId) -> Self {
        Self {
            action,
            yes,
            no: if action == ActionId::TAU { yes } else { no },
        }
    }

    /// `action` and then `next` under both replies. For S and D, `next` is the state itself.
    #[inline]
    pub(crate) fn prefix(action: ActionId, next: StateId) -> Self {
        Self {
            action,
            yes: next,
            no: next,
        }
    }

    #[inline]
    pub(crate) fn after(self, reply: bool) -> StateId {
        if reply { self.yes } else { self.no }
    }

    /// Whether this is S or D.
    #[inline]
    pub(crate) fn is_constant(self) -> bool {
        self.action.is_constant()
    }
}

/// A thread under construction.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    pub(crate) origins: Vec<Origin>,
}

impl Graph {
    pub(crate) fn with_capacity(states: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(states),
            origins: Vec::with_capacity(states),
        }
    }

    /// The id that the next state will get.
    #[inline]
    pub(crate) fn next_id(&self) -> StateId {
        StateId::new(self.nodes.len())
    }

    #[inline]
    pub(crate) fn push(&mut self, node: Node, origin: Origin) -> StateId {
        let id = self.next_id();
        self.nodes.push(node);
        self.origins.push(origin);
        id
    }

    /// Adds S or D. A D also serves to reserve a state that is `set` later.
    #[inline]
    pub(crate) fn push_constant(&mut self, constant: ActionId, origin: Origin) -> StateId {
        self.push(Node::prefix(constant, self.next_id()), origin)
    }

    #[inline]
    pub(crate) fn set(&mut self, state: StateId, node: Node, origin: Origin) {
        self.nodes[state.index()] = if node.is_constant() {
            Node::prefix(node.action, state)
        } else {
            node
        };
        self.origins[state.index()] = origin;
    }

    pub(crate) fn into_thread(self, root: StateId, actions: Arc<Actions>) -> Thread {
        debug_assert!(
            self.nodes
                .iter()
                .all(|node| node.yes.max(node.no) < self.next_id())
        );
        Thread {
            graph: self,
            root,
            actions,
        }
    }
}

/// A finite-state thread. Some of its states may be unreachable.
#[derive(Clone, Debug)]
pub(crate) struct Thread {
    graph: Graph,
    root: StateId,
    actions: Arc<Actions>,
}

impl Thread {
    pub(crate) fn root(&self) -> StateId {
        self.root
    }

    pub(crate) fn len(&self) -> usize {
        self.graph.nodes.len()
    }

    pub(crate) fn nodes(&self) -> &[Node] {
        &self.graph.nodes
    }

    #[inline]
    pub(crate) fn node(&self, state: StateId) -> Node {
        self.graph.nodes[state.index()]
    }

    #[inline]
    pub(crate) fn origin(&self, state: StateId) -> Origin {
        self.graph.origins[state.index()]
    }

    pub(crate) fn actions(&self) -> &Arc<Actions> {
        &self.actions
    }

    /// The same graph, entered at another state.
    pub(crate) fn with_root(mut self, root: StateId) -> Self {
        self.root = root;
        self
    }

    /// The same graph, over a table that has at least the same actions.
    pub(crate) fn with_actions(mut self, actions: Arc<Actions>) -> Self {
        self.actions = actions;
        self
    }

    /// Whether each run meets the same names at the same origins in both, for testing one reader by another.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn is_written_as(&self, other: &Self) -> bool {
        let mut pending = vec![[self.root, other.root]];
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some([ours, theirs]) = pending.pop() {
            let [left, right] = [(self, ours), (other, theirs)].map(|(thread, state)| {
                let action = thread.node(state).action;
                let name = thread.actions.name(action);
                (action.is_constant(), name, thread.origin(state))
            });
            if left != right {
                return false;
            }
            let after = |reply| {
                [
                    self.node(ours).after(reply),
                    other.node(theirs).after(reply),
                ]
            };
            pending.extend(
                [after(true), after(false)]
                    .into_iter()
                    .filter(|&pair| seen.insert(pair)),
            );
        }
        true
    }
}
