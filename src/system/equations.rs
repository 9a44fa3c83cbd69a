//! The solution of a specification in which some states stand for systems, on the fly.

use std::sync::Arc;

use super::term::{Equations, Part};
use crate::base::limits::Exhausted;
use crate::thread::{Actions, Node, Origin, Processed, StateId, Unfold};

/// A part that has been entered, with the outer id of each of its states that was met.
struct Entered<'a> {
    thread: Box<dyn Unfold + 'a>,
    ids: Vec<StateId>,
}

/// A state of one part.
#[derive(Clone, Copy)]
struct Inside {
    part: usize,
    state: StateId,
}

/// The frame's states keep their ids. Those of the parts follow, as they are met.
pub(super) struct Solution<'a, F> {
    equations: &'a Equations,
    unfold: F,
    entered: Vec<Option<Entered<'a>>>,
    further: Vec<Inside>,
    limit: usize,
}

impl<'a, F: Fn(&'a Part) -> Box<dyn Unfold + 'a>> Solution<'a, F> {
    pub(super) fn new(equations: &'a Equations, unfold: F, limit: usize) -> Self {
        let entered = equations.parts.iter().map(|_| None).collect();
        Self {
            equations,
            unfold,
            entered,
            further: Vec::new(),
            limit,
        }
    }

    fn part_at(&self, state: StateId) -> Option<usize> {
        self.equations
            .parts
            .binary_search_by_key(&state, |&(root, _)| root)
            .ok()
    }

    /// `None` for a state of the frame, and for the root of a part that was not entered yet.
    fn inside(&self, state: StateId) -> Option<Inside> {
        if let Some(index) = state.index().checked_sub(self.equations.frame.thread.len()) {
            return Some(self.further[index]);
        }
        let part = self.part_at(state)?;
        let state = self.entered[part].as_ref()?.thread.root();
        Some(Inside { part, state })
    }

    fn enter(&mut self, part: usize) -> &mut Entered<'a> {
        let (root, written) = &self.equations.parts[part];
        self.entered[part].get_or_insert_with(|| {
            let thread = (self.unfold)(written);
            let mut ids = vec![StateId::NONE; thread.root().index()];
            ids.push(*root);
            Entered { thread, ids }
        })
    }

    fn id(&mut self, inside: Inside) -> Result<StateId, Exhausted> {
        let fresh = self.equations.frame.thread.len() + self.further.len();
        let limit = self.limit;
        let ids = &mut self.enter(inside.part).ids;
        ids.resize(ids.len().max(inside.state.index() + 1), StateId::NONE);
        let id = &mut ids[inside.state.index()];
        if *id != StateId::NONE {
            return Ok(*id);
        }
        if fresh >= limit {
            return Err(Exhausted::States(limit));
        }
        *id = StateId::new(fresh);
        self.further.push(inside);
        Ok(StateId::new(fresh))
    }

    fn view(&self, state: StateId) -> Option<(&Part, &dyn Unfold, StateId)> {
        let Inside { part, state } = self.inside(state)?;
        Some((
            &self.equations.parts[part].1,
            &*self.entered[part].as_ref()?.thread,
            state,
        ))
    }
}

impl<'a, F: Fn(&'a Part) -> Box<dyn Unfold + 'a>> Unfold for Solution<'a, F> {
    fn root(&self) -> StateId {
        self.equations.frame.thread.root()
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        if let Some(part) = self.part_at(state) {
            self.enter(part);
        }
        let Some(Inside { part, state }) = self.inside(state) else {
            return Ok(self.equations.frame.thread.node(state));
        };
        let node = self.enter(part).thread.node(state)?;
        let action = self.equations.parts[part].1.actions[node.action.index()];
        let yes = self.id(Inside {
            part,
            state: node.yes,
        })?;
        let no = self.id(Inside {
            part,
            state: node.no,
        })?;
        Ok(Node::new(action, yes, no))
    }

    fn origin(&self, state: StateId) -> Origin {
        match self.view(state) {
            Some((part, thread, state)) => part.relocation.apply(thread.origin(state)),
            None => self.equations.frame.thread.origin(state),
        }
    }

    fn processed(&self, state: StateId) -> Option<Processed> {
        let (part, thread, state) = self.view(state)?;
        let processed = thread.processed(state)?;
        Some(Processed {
            action: part.actions[processed.action.index()],
            ..processed
        })
    }

    fn actions(&self) -> &Arc<Actions> {
        self.equations.frame.thread.actions()
    }
}
