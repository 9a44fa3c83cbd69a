//! Terms over threads, and exploring one.

mod composition;
mod projection;
pub(crate) mod run;

use std::borrow::Cow;

use bit_set::BitSet;

use crate::base::limits::{Budget, Exhausted};
use crate::service::Use;
use crate::service::environment::{Environment, Request};
use crate::thread::{ActionId, Thread, Unfold, build};
use composition::Composition;
use projection::Projection;

/// What is applied to a thread before anything is asked about it, in the order of the fields.
#[derive(Clone, Debug, Default)]
pub(crate) struct Operators {
    pub(crate) uses: Vec<Use>,
    pub(crate) abstraction: bool,
    pub(crate) depth: Option<u64>,
}

impl Operators {
    /// Whether there is anything to apply before the projection.
    pub(crate) fn composes(&self) -> bool {
        self.abstraction || !self.uses.is_empty()
    }

    pub(crate) fn is_identity(&self) -> bool {
        !self.composes() && self.depth.is_none()
    }

    /// The indices of the actions that the result may perform.
    pub(crate) fn visible_actions(&self, thread: &Thread) -> BitSet {
        let requests = Environment::new().bind(thread.actions(), &self.uses);
        let seen_as = |action: ActionId| {
            if matches!(requests[action.index()], Request::External) {
                action
            } else {
                ActionId::TAU
            }
        };
        let actions = thread.nodes().iter().map(|node| seen_as(node.action));
        actions
            .filter(|&action| !(self.abstraction && action == ActionId::TAU))
            .map(ActionId::index)
            .collect()
    }

    /// The thread after services and abstraction, but not projected.
    pub(crate) fn compose<'a>(&self, thread: &'a Thread, budget: &Budget) -> Composition<'a> {
        Composition::new(thread, &self.uses, self.abstraction, budget)
    }

    /// The result, to be explored on the fly.
    pub(crate) fn unfold<'a>(&self, thread: &'a Thread, budget: &Budget) -> Box<dyn Unfold + 'a> {
        let composed: Box<dyn Unfold> = if self.composes() {
            Box::new(self.compose(thread, budget))
        } else {
            Box::new(thread)
        };
        match self.depth {
            Some(depth) => Box::new(Projection::new(
                composed,
                depth,
                budget.states(thread.len()),
            )),
            None => composed,
        }
    }

    /// The result as a finite-state thread.
    pub(crate) fn apply<'a>(
        &self,
        thread: &'a Thread,
        budget: &Budget,
    ) -> Result<Cow<'a, Thread>, Exhausted> {
        if self.is_identity() {
            return Ok(Cow::Borrowed(thread));
        }
        build(&mut *self.unfold(thread, budget), budget).map(Cow::Owned)
    }
}
