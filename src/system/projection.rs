//! The projection π_n (axioms P0 to P3).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::limits::Exhausted;
use crate::thread::{ActionId, Actions, Node, Origin, Processed, StateId, Unfold};

/// π_n of a thread. Its states are pairs of a state and the depth that is left, so it is no tree.
pub(crate) struct Projection<'a> {
    inner: Box<dyn Unfold + 'a>,
    states: Vec<(StateId, u64)>,
    ids: FxHashMap<(StateId, u64), StateId>,
    limit: usize,
}

impl<'a> Projection<'a> {
    pub(crate) fn new(inner: Box<dyn Unfold + 'a>, depth: u64, limit: usize) -> Self {
        let root = (inner.root(), depth);
        Self {
            inner,
            states: vec![root],
            ids: FxHashMap::default(),
            limit,
        }
    }

    fn id(&mut self, state: StateId, depth: u64) -> Result<StateId, Exhausted> {
        // With no depth left, every state is the same D.
        let key = (if depth == 0 { StateId::NONE } else { state }, depth);
        let fresh = StateId::new(self.states.len());
        let id = *self.ids.entry(key).or_insert(fresh);
        if id == fresh {
            self.states.push(key);
        }
        if id.index() >= self.limit {
            Err(Exhausted::States(self.limit))
        } else {
            Ok(id)
        }
    }
}

impl Unfold for Projection<'_> {
    fn root(&self) -> StateId {
        StateId::new(0)
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        let (inner, depth) = self.states[state.index()];
        if depth == 0 {
            return Ok(Node::prefix(ActionId::DEADLOCK, state));
        }
        let node = self.inner.node(inner)?;
        if node.is_constant() {
            return Ok(Node::prefix(node.action, state));
        }
        Ok(Node::new(
            node.action,
            self.id(node.yes, depth - 1)?,
            self.id(node.no, depth - 1)?,
        ))
    }

    fn origin(&self, state: StateId) -> Origin {
        let (inner, depth) = self.states[state.index()];
        if depth == 0 {
            Origin::NONE
        } else {
            self.inner.origin(inner)
        }
    }

    fn processed(&self, state: StateId) -> Option<Processed> {
        let (inner, depth) = self.states[state.index()];
        if depth == 0 {
            None
        } else {
            self.inner.processed(inner)
        }
    }

    fn actions(&self) -> &Arc<Actions> {
        self.inner.actions()
    }
}
