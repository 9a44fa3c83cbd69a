//! A thread that performs one of its actions as tau.

use std::sync::Arc;

use crate::base::limits::Exhausted;
use crate::thread::{ActionId, Actions, Node, Origin, StateId, Unfold};

pub(super) struct AsTau<U> {
    pub(super) thread: U,
    pub(super) alias: ActionId,
}

impl<U: Unfold> Unfold for AsTau<U> {
    fn root(&self) -> StateId {
        self.thread.root()
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        let node = self.thread.node(state)?;
        Ok(if node.action == self.alias {
            Node::prefix(ActionId::TAU, node.yes)
        } else {
            node
        })
    }

    fn origin(&self, state: StateId) -> Origin {
        self.thread.origin(state)
    }

    fn actions(&self) -> &Arc<Actions> {
        self.thread.actions()
    }
}
