//! From a term to its pushdown form. Each operator is applied to the form of its operand.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Obstacle, Operation, Pushdown, Rule, SHARE_OF_STATES, Symbol, Watch};
use crate::base::limits::{Budget, Exhausted};
use crate::service::environment::Environment;
use crate::system::{Equations, Part, System, Tau, Term};
use crate::thread::{ActionId, StateId, build};

impl System {
    /// Whether this is a case for the engines that take a pushdown form: a counter or a stack with no bound
    /// is given some action, and no projection makes up for it. A term in which threads
    /// take turns is no such case, since a form does not tell who moves and who waits.
    pub(crate) fn has_unbounded_service(&self) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![self];
        let mut found = false;
        while let Some(system) = pending.pop() {
            match system.term() {
                Term::Use(inner, service) => {
                    let mut environment = Environment::new();
                    environment.bind(inner.actions(), std::slice::from_ref(service));
                    let mut instances = environment.instances.iter();
                    found |= instances.any(|instance| instance.unbounded().is_some());
                }
                Term::Project(..) => continue,
                Term::Interleave(_) => return false,
                Term::Thread(_)
                | Term::Lazy(_)
                | Term::Abstract(_)
                | Term::AsTau(..)
                | Term::Stopless(_)
                | Term::Equations(_) => {}
            }
            let operands = system.term().operands();
            pending.extend(operands.filter(|operand| seen.insert(operand.identity())));
        }
        found
    }

    /// The same thread, as a finite control with one stack. Its actions and origins are the system's.
    pub(crate) fn pushdown(&self, budget: &Budget) -> Result<Pushdown, Obstacle> {
        match self.term() {
            Term::Thread(behaviour) => Ok(Pushdown::of_thread(&behaviour.thread, budget)?),
            Term::Use(..) | Term::Abstract(_) if !self.is_shared() => {
                self.watched_pushdown(&Watch::NONE, budget)
            }
            Term::Equations(equations) => solution(equations, budget),
            &Term::AsTau(ref inner, alias) => {
                Ok(inner.pushdown(budget)?.replacing(alias, ActionId::TAU))
            }
            Term::Stopless(inner) => Ok(inner
                .pushdown(budget)?
                .replacing(ActionId::TERMINATE, ActionId::DEADLOCK)),
            _ => self.finite_form(budget),
        }
    }

    /// The form, with a view for each stable state. The outermost services are watched, and threads must not share them.
    pub(crate) fn watched_pushdown(
        &self,
        watch: &Watch<'_>,
        budget: &Budget,
    ) -> Result<Pushdown, Obstacle> {
        let composed = self.composed();
        let base = composed.base.pushdown(budget)?;
        let form = base.using(&composed.uses, watch, budget)?;
        Ok(match composed.tau {
            Tau::Visible => form,
            Tau::Concealed => form.abstracted(budget)?,
        })
    }

    /// Whether only the outermost services make a tau of an action. If others do, a view lacks that action.
    pub(crate) fn shows_written_actions(&self) -> bool {
        let base = self.composed().base;
        matches!(base.term(), Term::Thread(_) | Term::AsTau(..))
    }

    fn finite_form(&self, budget: &Budget) -> Result<Pushdown, Obstacle> {
        let most = budget.states(0) / SHARE_OF_STATES + self.given_states();
        let small = budget.with_at_most(most);
        match build(&mut *self.unfold(&small), &small) {
            Ok(thread) => Ok(Pushdown::of_thread(&thread, budget)?),
            Err(Exhausted::States(_)) => Err(Obstacle::Opaque(most)),
            Err(other) => Err(other.into()),
        }
    }
}

/// A part is entered on the empty stack and never left, so all parts can use the one stack.
fn solution(equations: &Equations, budget: &Budget) -> Result<Pushdown, Obstacle> {
    let frame = &equations.frame.thread;
    let most = budget.states(frame.len());
    let mut whole = Pushdown::empty(Arc::clone(frame.actions()));
    whole.copy(frame);
    for (state, part) in &equations.parts {
        let root = whole.include(&part.system.pushdown(budget)?, part);
        whole.control.0[state.index()] = Rule::skip(root);
        if whole.control.len() > most {
            return Err(Obstacle::Large(most));
        }
    }
    Ok(whole.compacted(frame.root(), budget)?)
}

impl Pushdown {
    /// Adds the states of a part's form, and gives its root.
    fn include(&mut self, form: &Self, part: &Part) -> StateId {
        let offset = self.control.len();
        let moved = |state: StateId| StateId::new(offset + state.index());
        for (rule, &origin) in form.control.0.iter().zip(&form.origins) {
            let mut symbol = |own: Symbol| {
                own.name().map_or(own, |name| {
                    Symbol::named(self.symbols.intern(form.symbols.get(name)))
                })
            };
            let operation = match rule.operation {
                Operation::Act(action) => Operation::Act(part.actions[action.index()]),
                Operation::Push(own) => Operation::Push(symbol(own)),
                Operation::Top(own) => Operation::Top(symbol(own)),
                Operation::Pop => Operation::Pop,
            };
            let rule = Rule {
                operation,
                yes: moved(rule.yes),
                no: moved(rule.no),
            };
            self.add(rule, part.relocation.apply(origin));
        }
        self.holders.extend_from_slice(&form.holders);
        moved(form.control.root())
    }
}
