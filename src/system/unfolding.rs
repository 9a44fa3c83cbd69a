//! From a term to its thread.

use std::sync::Arc;

use super::alias::AsTau;
use super::composition::Composition;
use super::equations::Solution;
use super::interleaving::{Scheduler, Team};
use super::packed;
use super::projection::Projection;
use super::stopless::Stopless;
use super::term::{Behaviour, Composed, Equations, Interleave, Part, Shared, System, Term};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Thread, Unfold, build};

impl System {
    /// The thread, to be explored on the fly.
    pub(crate) fn unfold<'a>(&'a self, budget: &Budget) -> Box<dyn Unfold + 'a> {
        if let Some(Shared { threads, uses }) = self.shared() {
            return Box::new(Scheduler::new(
                threads,
                threads.unfold_parts(budget),
                &uses,
                budget,
            ));
        }
        let limit = budget.states(self.given_states());
        match self.term() {
            Term::Thread(behaviour) => Box::new(&*behaviour.thread),
            Term::Lazy(foreign) => foreign.unfold(limit),
            Term::Use(..) | Term::Abstract(_) => {
                let Composed { base, uses, tau } = self.composed();
                match base.plain() {
                    Some(plain) => Box::new(
                        Composition::new(&*plain.thread, &uses, tau, limit, budget)
                            .forgetting(plain.thread.nodes()),
                    ),
                    None => Box::new(Composition::new(
                        base.unfold(budget),
                        &uses,
                        tau,
                        limit,
                        budget,
                    )),
                }
            }
            Term::Project(inner, depth) => {
                Box::new(Projection::new(inner.unfold(budget), *depth, limit))
            }
            &Term::AsTau(ref inner, alias) => Box::new(AsTau {
                thread: inner.unfold(budget),
                alias,
            }),
            Term::Stopless(inner) => Box::new(Stopless(inner.unfold(budget))),
            Term::Interleave(_) => unreachable!("it was unfolded with its uses, if only with none"),
            Term::Equations(equations) => {
                let budget = *budget;
                let unfold = move |part: &'a Part| part.system.unfold(&budget);
                Box::new(Solution::new(equations, unfold, limit))
            }
        }
    }

    /// The whole thread, if it is finite and within the limits.
    pub(crate) fn build(&self, budget: &Budget) -> Result<Behaviour, Exhausted> {
        if let Some(behaviour) = self.plain() {
            return Ok(behaviour.clone());
        }
        let unfolded = |budget: &Budget| build(&mut *self.unfold(budget), budget);
        let thread = match budget
            .for_first_look(self.given_states())
            .map(|small| unfolded(&small))
        {
            Some(Ok(thread)) => thread,
            _ => self
                .build_packed(budget)
                .unwrap_or_else(|| unfolded(budget))?,
        };
        Ok(Behaviour {
            thread: Arc::new(thread),
            sources: self.sources().clone(),
        })
    }

    /// The whole thread, explored on all cores. `None` unless it is threads with services that can be packed.
    pub(crate) fn build_packed(&self, budget: &Budget) -> Option<Result<Thread, Exhausted>> {
        let team = Team::of(self);
        (team.is_interleaved() || !team.uses.is_empty()).then(|| packed::build(&team, budget))?
    }

    /// The states of the thread that the operators are applied to. The default limit comes on top of them.
    pub(crate) fn given_states(&self) -> usize {
        match self.term() {
            Term::Thread(frame) | Term::Equations(Equations { frame, .. }) => frame.thread.len(),
            term => term.operands().map(Self::given_states).sum(),
        }
    }
}

impl Interleave {
    pub(super) fn unfold_parts(&self, budget: &Budget) -> Vec<Box<dyn Unfold + '_>> {
        self.parts
            .iter()
            .map(|part| part.system.unfold(budget))
            .collect()
    }

    pub(super) fn given_states(&self) -> usize {
        self.parts
            .iter()
            .map(|part| part.system.given_states())
            .sum()
    }
}
