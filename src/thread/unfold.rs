//! Threads that are explored on the fly, and may have infinitely many states.

use std::sync::Arc;

use super::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};
use crate::base::limits::{Budget, Exhausted};
use crate::base::progress::Tally;

/// What a service did with an action: the cause of a tau, or of a D.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Processed {
    pub(crate) action: ActionId,
    /// `None` if the service blocked.
    pub(crate) reply: Option<bool>,
}

/// A thread whose states are worked out when they are asked for.
///
/// Ids are small numbers, handed out as states are met. An implementation
/// enforces its own limit on them, and gives the same node each time.
pub(crate) trait Unfold {
    fn root(&self) -> StateId;

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted>;

    /// The node, if it needs no working out. For fetching it into the cache ahead of time.
    fn known(&self, _: StateId) -> Option<Node> {
        None
    }

    /// Where the state was written. Only valid once its node was asked for.
    fn origin(&self, state: StateId) -> Origin;

    /// The action that a service made into this state's tau or D. Only valid once its node was asked for.
    fn processed(&self, _: StateId) -> Option<Processed> {
        None
    }

    fn actions(&self) -> &Arc<Actions>;
}

impl Unfold for Box<dyn Unfold + '_> {
    fn root(&self) -> StateId {
        (**self).root()
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        (**self).node(state)
    }

    fn known(&self, state: StateId) -> Option<Node> {
        (**self).known(state)
    }

    fn origin(&self, state: StateId) -> Origin {
        (**self).origin(state)
    }

    fn processed(&self, state: StateId) -> Option<Processed> {
        (**self).processed(state)
    }

    fn actions(&self) -> &Arc<Actions> {
        (**self).actions()
    }
}

impl Unfold for &Thread {
    fn root(&self) -> StateId {
        Thread::root(self)
    }

    #[inline]
    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        Ok(Thread::node(self, state))
    }

    #[inline]
    fn known(&self, state: StateId) -> Option<Node> {
        Some(Thread::node(self, state))
    }

    fn origin(&self, state: StateId) -> Origin {
        Thread::origin(self, state)
    }

    fn actions(&self) -> &Arc<Actions> {
        Thread::actions(self)
    }
}

/// Explores every state, and numbers them breadth first.
pub(crate) fn build(
    thread: &mut (impl Unfold + ?Sized),
    budget: &Budget,
) -> Result<Thread, Exhausted> {
    let mut numbers = Vec::new();
    let mut order = Vec::new();
    let mut number = |state: StateId, order: &mut Vec<StateId>| {
        if numbers.len() <= state.index() {
            numbers.resize(state.index() + 1, StateId::NONE);
        }
        if numbers[state.index()] == StateId::NONE {
            numbers[state.index()] = StateId::new(order.len());
            order.push(state);
        }
        numbers[state.index()]
    };
    let root = number(thread.root(), &mut order);
    let mut graph = Graph::default();
    let mut tally = Tally::new(budget.progress());
    while let Some(&state) = order.get(graph.nodes.len()) {
        budget.tick(graph.nodes.len())?;
        tally.reach(graph.nodes.len());
        let node = thread.node(state)?;
        let (yes, no) = (number(node.yes, &mut order), number(node.no, &mut order));
        graph.push(Node::new(node.action, yes, no), thread.origin(state));
    }
    Ok(graph.into_thread(root, Arc::clone(thread.actions())))
}
