//! `sd(x)`: the thread x with every S turned into D.

use std::sync::Arc;

use crate::base::limits::Exhausted;
use crate::thread::{ActionId, Actions, Node, Origin, Processed, StateId, Unfold};

pub(super) struct Stopless<'a>(pub(super) Box<dyn Unfold + 'a>);

impl Unfold for Stopless<'_> {
    fn root(&self) -> StateId {
        self.0.root()
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        let node = self.0.node(state)?;
        Ok(match node.action {
            ActionId::TERMINATE => Node::prefix(ActionId::DEADLOCK, state),
            _ => node,
        })
    }

    fn origin(&self, state: StateId) -> Origin {
        self.0.origin(state)
    }

    fn processed(&self, state: StateId) -> Option<Processed> {
        self.0.processed(state)
    }

    fn actions(&self) -> &Arc<Actions> {
        self.0.actions()
    }
}
