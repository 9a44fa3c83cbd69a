//! What can be told of a system without exploring it: which actions it may perform, and what its services are asked.

use std::sync::Arc;

use bit_set::BitSet;
use rustc_hash::FxHashMap;

use super::term::{Equations, Interleave, Part, System, Term};
use crate::base::error::Diagnostic;
use crate::service::{Use, no_method};
use crate::thread::{ActionId, Origin, StateId};

/// It takes each shared term once, however often that is mentioned.
#[derive(Default)]
pub(crate) struct Survey {
    performed: FxHashMap<*const Term, BitSet>,
    /// Each use that was met, with whether it processes an action there.
    pub(crate) uses: Vec<(Arc<Use>, bool)>,
    /// A warning for each service that is asked for a method that it lacks. A typo would make both sides deadlock alike.
    pub(crate) unknown_methods: Vec<Diagnostic>,
}

impl Survey {
    /// Notes what the services are asked. Without services, it does not look at the states.
    pub(crate) fn add(&mut self, system: &System) {
        if system.plain().is_none() {
            self.performed(system);
        }
    }

    /// The indices of the actions that the system may perform.
    pub(crate) fn performed(&mut self, system: &System) -> BitSet {
        if let Some(known) = self.performed.get(&system.identity()) {
            return known.clone();
        }
        let actions = match system.term() {
            Term::Thread(behaviour) => behaviour
                .thread
                .nodes()
                .iter()
                .map(|node| node.action.index())
                .collect(),
            Term::Lazy(foreign) => foreign.actions.ids().map(ActionId::index).collect(),
            Term::Use(inner, service) => self.after_use(inner, service),
            Term::Abstract(inner) => {
                let mut actions = self.performed(inner);
                actions.remove(ActionId::TAU.index());
                actions
            }
            Term::Project(inner, _) | Term::Stopless(inner) => self.performed(inner),
            Term::Interleave(threads) => self.side_by_side(threads),
            // Its services are none of the user's.
            Term::AsTau(inner, alias) => {
                let mut actions = Self::default().performed(inner);
                if actions.remove(alias.index()) {
                    actions.insert(ActionId::TAU.index());
                }
                actions
            }
            Term::Equations(Equations { frame, parts }) => {
                let mut actions: BitSet = frame
                    .thread
                    .nodes()
                    .iter()
                    .map(|node| node.action.index())
                    .collect();
                for (_, part) in parts {
                    let own = self.performed(&part.system);
                    actions.extend(own.iter().map(|action| part.actions[action].index()));
                }
                actions
            }
        };
        self.performed.insert(system.identity(), actions.clone());
        actions
    }

    fn side_by_side(&mut self, threads: &Interleave) -> BitSet {
        let mut actions = BitSet::new();
        for part in &threads.parts {
            let own = self.performed(&part.system);
            actions.extend(own.iter().map(|action| part.actions[action].index()));
        }
        for taken in [threads.fork, threads.pause].into_iter().flatten() {
            if actions.remove(taken.index()) {
                actions.insert(ActionId::TAU.index());
            }
        }
        let tests = threads.turns.iter().filter(|&&test| test != ActionId::TAU);
        actions.extend(tests.map(|test| test.index()));
        actions
    }

    fn after_use(&mut self, inner: &System, service: &Arc<Use>) -> BitSet {
        let mut actions = self.performed(inner);
        let table = inner.actions();
        for action in service
            .unknown_methods(table)
            .filter(|action| actions.contains(action.index()))
            .take(MOST_NAMED)
        {
            let warning = inner
                .sources()
                .diagnostic_at(inner.first_origin(action), no_method(table, action));
            self.unknown_methods
                .push(warning.hint("check its spelling"));
        }
        let addressed: BitSet = actions
            .iter()
            .filter(|&action| service.takes(table, ActionId::new(action)))
            .collect();
        // With no basic action to choose from, no focus can have been misspelt.
        let is_basic = |action| {
            ![ActionId::TERMINATE, ActionId::DEADLOCK, ActionId::TAU]
                .contains(&ActionId::new(action))
        };
        if actions.iter().any(is_basic) {
            self.uses.push((Arc::clone(service), !addressed.is_empty()));
        }
        if !addressed.is_empty() {
            actions.difference_with(&addressed);
            actions.insert(ActionId::TAU.index());
        }
        actions
    }
}

/// How many unknown methods of one service get a warning of their own.
const MOST_NAMED: usize = 10;

impl System {
    /// Where an action is first written, if that is near at hand.
    pub(crate) fn first_origin(&self, action: ActionId) -> Origin {
        match self.term() {
            Term::Thread(frame) | Term::Equations(Equations { frame, .. }) => {
                let states = (0..frame.thread.len()).map(StateId::new);
                let performing = states.filter(|&state| frame.thread.node(state).action == action);
                performing
                    .map(|state| frame.thread.origin(state))
                    .min()
                    .unwrap_or(Origin::NONE)
            }
            Term::Use(inner, _)
            | Term::Abstract(inner)
            | Term::Project(inner, _)
            | Term::AsTau(inner, _)
            | Term::Stopless(inner) => inner.first_origin(action),
            Term::Interleave(threads) => {
                let written = |part: &Part| {
                    let own = part.actions.iter().position(|&outer| outer == action)?;
                    Some(
                        part.relocation
                            .apply(part.system.first_origin(ActionId::new(own))),
                    )
                };
                threads
                    .parts
                    .iter()
                    .filter_map(written)
                    .min()
                    .unwrap_or(Origin::NONE)
            }
            _ => Origin::NONE,
        }
    }
}
