//! From a term to its thread.

use std::sync::Arc;

use super::alias::AsTau;
use super::composition::{Composition, Tau};
use super::equations::Solution;
use super::interleaving::{Scheduler, Team};
use super::packed;
use super::projection::Projection;
use super::stopless::Stopless;
use super::term::{Behaviour, Composed, Equations, Interleave, Part, Shared, System, Term};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Thread, Unfold, build};

/// What becomes of the content of a service on which the thread no longer depends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unread {
    /// The thread is the same, with fewer states. A reply that decides nothing may be another.
    Forgotten,
    Kept,
}

impl System {
    /// The thread, to be explored on the fly.
    pub(crate) fn unfold<'a>(&'a self, budget: &Budget) -> Box<dyn Unfold + 'a> {
        self.unfold_with(Unread::Forgotten, budget)
    }

    /// The same thread, in which each service gives the reply that it really would. For showing a part of it.
    pub(crate) fn unfold_to_show<'a>(&'a self, budget: &Budget) -> Box<dyn Unfold + 'a> {
        self.unfold_with(Unread::Kept, budget)
    }

    fn unfold_with<'a>(&'a self, unread: Unread, budget: &Budget) -> Box<dyn Unfold + 'a> {
        if let Some(Shared { threads, uses }) = self.shared() {
            let unfold = |part: &'a Part| part.system.unfold_with(unread, budget);
            return Box::new(Scheduler::new(
                threads,
                threads.parts.iter().map(unfold).collect(),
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
                // A concealed step shows no reply.
                let unread = if tau == Tau::Concealed {
                    Unread::Forgotten
                } else {
                    unread
                };
                match base.plain().filter(|_| unread == Unread::Forgotten) {
                    Some(plain) => Box::new(
                        Composition::new(&*plain.thread, &uses, tau, limit, budget)
                            .forgetting(plain.thread.nodes()),
                    ),
                    None => Box::new(Composition::new(
                        base.unfold_with(unread, budget),
                        &uses,
                        tau,
                        limit,
                        budget,
                    )),
                }
            }
            Term::Project(inner, depth) => Box::new(Projection::new(
                inner.unfold_with(unread, budget),
                *depth,
                limit,
            )),
            &Term::AsTau(ref inner, alias) => Box::new(AsTau {
                thread: inner.unfold_with(unread, budget),
                alias,
            }),
            Term::Stopless(inner) => Box::new(Stopless(inner.unfold_with(unread, budget))),
            Term::Interleave(_) => unreachable!("it was unfolded with its uses, if only with none"),
            Term::Equations(equations) => {
                let budget = *budget;
                let unfold = move |part: &'a Part| part.system.unfold_with(unread, &budget);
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

    /// So many states can be searched in less time than it takes to make the pushdown form.
    pub(crate) fn cheaper_to_search(&self) -> usize {
        self.given_states().saturating_mul(2)
    }
}

impl Interleave {
    pub(super) fn unfold_parts(&self, budget: &Budget) -> Vec<Box<dyn Unfold + '_>> {
        self.parts
            .iter()
            .map(|part| part.system.unfold(budget))
            .collect()
    }

    pub(super) fn unfold_parts_to_show(&self, budget: &Budget) -> Vec<Box<dyn Unfold + '_>> {
        self.parts
            .iter()
            .map(|part| part.system.unfold_to_show(budget))
            .collect()
    }

    pub(super) fn given_states(&self) -> usize {
        self.parts
            .iter()
            .map(|part| part.system.given_states())
            .sum()
    }
}
