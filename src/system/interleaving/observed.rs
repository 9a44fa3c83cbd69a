//! A team's thread, of which each state still knows its configuration.
//!
//! Abstraction and projection are applied here once more, in a simple form, because the general
//! operators forget what they were applied to. Under abstraction, a state shows the configuration
//! in which its visible action happens.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::posture::Posture;
use super::scheduler::Scheduler;
use super::team::{Sight, Team};
use crate::base::limits::{Budget, Exhausted};
use crate::system::composition::Tau;
use crate::thread::{ActionId, Actions, Node, Origin, Processed, StateId, Unfold};

/// Where the hidden steps from a state of the scheduler lead.
#[derive(Clone, Copy)]
enum Hidden {
    Unknown,
    /// They are being followed.
    Open,
    /// To this visible state. The bits are the threads that are owed a move all the way there.
    Until(StateId, u64),
    Endless,
}

/// Whether the threads that are owed a move are needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Debts {
    Ignored,
    Kept,
}

pub(crate) struct Observed<'a> {
    scheduler: Scheduler<'a>,
    tau: Tau,
    debts: Debts,
    /// By state of the scheduler.
    hidden: Vec<Hidden>,
    /// Under a projection, each state is one of the scheduler with the depth that is left.
    /// Otherwise this is empty, and the states are the scheduler's.
    pairs: Vec<(StateId, u64)>,
    ids: FxHashMap<(StateId, u64), StateId>,
    limit: usize,
    budget: Budget,
}

impl<'a> Observed<'a> {
    pub(crate) fn new(team: &'a Team<'_>, debts: Debts, budget: &Budget) -> Self {
        Self::of_parts(team, team.threads.unfold_parts(budget), debts, budget)
    }

    /// For showing one run: a service inside a thread gives the reply that it really would.
    pub(crate) fn to_show(team: &'a Team<'_>, budget: &Budget) -> Self {
        let parts = team.threads.unfold_parts_to_show(budget);
        Self::of_parts(team, parts, Debts::Ignored, budget)
    }

    fn of_parts(
        team: &'a Team<'_>,
        parts: Vec<Box<dyn Unfold + 'a>>,
        debts: Debts,
        budget: &Budget,
    ) -> Self {
        let threads = &*team.threads;
        let scheduler = Scheduler::new(threads, parts, &team.uses, budget);
        Self {
            pairs: team
                .depth
                .map(|depth| (scheduler.root(), depth))
                .into_iter()
                .collect(),
            scheduler,
            tau: team.tau,
            debts,
            hidden: Vec::new(),
            ids: FxHashMap::default(),
            limit: budget.states(threads.given_states()),
            budget: *budget,
        }
    }

    pub(crate) fn scheduler(&mut self) -> &mut Scheduler<'a> {
        &mut self.scheduler
    }

    /// The state of the scheduler in which a state begins, and the depth that is left, if there is one.
    pub(crate) fn start(&self, state: StateId) -> (StateId, Option<u64>) {
        match self.pairs.get(state.index()) {
            Some(&(inner, depth)) => (inner, Some(depth)),
            None => (state, None),
        }
    }

    fn id(&mut self, inner: StateId, depth: Option<u64>) -> Result<StateId, Exhausted> {
        let Some(depth) = depth else {
            return Ok(inner);
        };
        let fresh = StateId::new(self.pairs.len());
        let id = *self.ids.entry((inner, depth)).or_insert(fresh);
        if id == fresh {
            self.pairs.push((inner, depth));
        }
        if id.index() >= self.limit {
            return Err(Exhausted::States(self.limit));
        }
        Ok(id)
    }

    fn hidden(&mut self, inner: StateId) -> &mut Hidden {
        if self.hidden.len() <= inner.index() {
            self.hidden.resize(inner.index() + 1, Hidden::Unknown);
        }
        &mut self.hidden[inner.index()]
    }

    fn owed_in(&mut self, inner: StateId) -> Result<u64, Exhausted> {
        match self.debts {
            Debts::Ignored => Ok(0),
            Debts::Kept => self.scheduler.owed(inner),
        }
    }

    /// Follows the hidden steps from a state, and records for each where they lead.
    fn conceal(&mut self, start: StateId) -> Result<(), Exhausted> {
        let mut passed = Vec::new();
        let ending = self.follow(start, &mut passed);
        let mut known = ending.unwrap_or(Hidden::Unknown);
        for (inner, owed) in passed.into_iter().rev() {
            if let Hidden::Until(_, later) = &mut known {
                *later &= owed;
            }
            *self.hidden(inner) = known;
        }
        ending.map(drop)
    }

    fn follow(
        &mut self,
        mut inner: StateId,
        passed: &mut Vec<(StateId, u64)>,
    ) -> Result<Hidden, Exhausted> {
        loop {
            match *self.hidden(inner) {
                Hidden::Unknown => {}
                Hidden::Open => return Ok(Hidden::Endless),
                known => return Ok(known),
            }
            self.budget.tick(passed.len())?;
            let node = self.scheduler.node(inner)?;
            passed.push((inner, self.owed_in(inner)?));
            if node.action != ActionId::TAU {
                return Ok(Hidden::Until(inner, u64::MAX));
            }
            *self.hidden(inner) = Hidden::Open;
            inner = node.yes;
        }
    }

    /// The state of the scheduler that does what this one does. `None` for a D that an operator has made.
    pub(crate) fn acting(&self, state: StateId) -> Option<StateId> {
        match (self.start(state), self.tau) {
            ((_, Some(0)), _) => None,
            ((inner, _), Tau::Visible) => Some(inner),
            ((inner, _), Tau::Concealed) => match self.hidden.get(inner.index())? {
                &Hidden::Until(visible, _) => Some(visible),
                _ => None,
            },
        }
    }

    /// The state of the scheduler whose configuration this one shows.
    /// An endless hidden run shows the first configuration that it enters.
    pub(crate) fn shown(&mut self, state: StateId) -> Result<StateId, Exhausted> {
        if let Some(inner) = self.acting(state) {
            return Ok(inner);
        }
        let (inner, depth) = self.start(state);
        if depth == Some(0) || self.scheduler.is_entry(inner) {
            return Ok(inner);
        }
        Ok(self.scheduler.node(inner)?.yes)
    }

    /// Whether the state only chooses a thread.
    pub(crate) fn is_test(&self, state: StateId) -> bool {
        self.acting(state)
            .is_some_and(|inner| self.scheduler.is_test(inner))
    }

    /// A bit for each thread that can move all through this step, and does not.
    pub(crate) fn owed(&mut self, state: StateId) -> Result<u64, Exhausted> {
        let Some(acting) = self.acting(state) else {
            return Ok(0);
        };
        match self.hidden.get(self.start(state).0.index()) {
            Some(&Hidden::Until(_, owed)) => Ok(owed),
            _ => self.owed_in(acting),
        }
    }

    /// Calls `seen` with the index of each sight that is true of the state.
    pub(crate) fn look(
        &mut self,
        state: StateId,
        sights: &[Sight<'_>],
        mut seen: impl FnMut(usize),
    ) -> Result<(), Exhausted> {
        let action = self.node(state)?.action;
        let shown = self.shown(state)?;
        let mut threads = Vec::new();
        let of_thread =
            |sight: &Sight<'_>| matches!(sight, Sight::At { .. } | Sight::Stands { .. });
        if sights.iter().any(of_thread) {
            threads = self.scheduler.threads(shown)?;
        }
        for (index, sight) in sights.iter().enumerate() {
            let holds = match sight {
                Sight::Does(actions) => actions.contains(action.index()),
                Sight::At { thread, actions } => threads
                    .iter()
                    .any(|own| own.number == *thread && actions.contains(own.action.index())),
                &Sight::Stands { thread, posture } => {
                    threads
                        .iter()
                        .any(|own| own.number == thread && own.posture == posture)
                        || posture == Posture::Deadlocked && self.scheduler.has_lost(shown, thread)
                }
                Sight::State { focus, test } => {
                    let instance = self.scheduler.foci().position(|own| own == *focus);
                    let value = instance.and_then(|instance| self.scheduler.value(shown, instance));
                    value.is_some_and(|value| test(&value))
                }
            };
            if holds {
                seen(index);
            }
        }
        Ok(())
    }
}

impl Unfold for Observed<'_> {
    fn root(&self) -> StateId {
        StateId::new(0)
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        let (inner, depth) = self.start(state);
        if self.tau == Tau::Concealed && depth != Some(0) {
            self.conceal(inner)?;
        }
        let Some(acting) = self.acting(state) else {
            return Ok(Node::prefix(ActionId::DEADLOCK, state));
        };
        let node = self.scheduler.node(acting)?;
        if node.is_constant() {
            return Ok(Node::prefix(node.action, state));
        }
        let depth = depth.map(|depth| depth - 1);
        Ok(Node::new(
            node.action,
            self.id(node.yes, depth)?,
            self.id(node.no, depth)?,
        ))
    }

    fn origin(&self, state: StateId) -> Origin {
        self.acting(state)
            .map_or(Origin::NONE, |inner| self.scheduler.origin(inner))
    }

    fn processed(&self, state: StateId) -> Option<Processed> {
        self.scheduler.processed(self.acting(state)?)
    }

    fn actions(&self) -> &Arc<Actions> {
        self.scheduler.actions()
    }
}
