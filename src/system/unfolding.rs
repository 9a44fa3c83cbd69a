//! From a term to its thread.

use std::sync::Arc;

use super::alias::AsTau;
use super::composition::Composition;
use super::equations::Solution;
use super::projection::Projection;
use super::term::{Behaviour, Composed, Equations, Part, System, Term};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Unfold, build};

impl System {
    /// The thread, to be explored on the fly.
    pub(crate) fn unfold<'a>(&'a self, budget: &Budget) -> Box<dyn Unfold + 'a> {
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
        Ok(Behaviour {
            thread: Arc::new(build(&mut *self.unfold(budget), budget)?),
            sources: self.sources().clone(),
        })
    }

    /// The states of the thread that the operators are applied to. The default limit comes on top of them.
    pub(crate) fn given_states(&self) -> usize {
        match self.term() {
            Term::Thread(frame) | Term::Equations(Equations { frame, .. }) => frame.thread.len(),
            term => term.operands().map(Self::given_states).sum(),
        }
    }
}
