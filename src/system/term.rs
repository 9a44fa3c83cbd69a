//! A system: a term over threads. Flags, claims and the library all build one.
//!
//! Building a term does no work. Its thread may be infinite, and is only ever unfolded as far as
//! a question needs. An engine that can do better than a search looks at the `Term`.

use std::sync::Arc;

use super::composition::Tau;
use super::lazy::Foreign;
use crate::base::sources::{Relocation, Sources};
use crate::service::Use;
use crate::thread::{ActionId, Actions, StateId, Thread};

/// A finite thread whose origins lie in some sources.
#[derive(Clone, Debug)]
pub(crate) struct Behaviour {
    pub(crate) thread: Arc<Thread>,
    pub(crate) sources: Sources,
}

#[derive(Debug)]
pub(crate) enum Term {
    Thread(Behaviour),
    /// A thread that a user of the library works out on demand.
    Lazy(Foreign),
    /// Two uses are known to be the same only if they are one `Arc`.
    Use(System, Arc<Use>),
    Abstract(System),
    Project(System, u64),
    Equations(Equations),
    /// A program with a stack or registers of its own, whose steps are concealed. Its own tau goes by this action until then.
    AsTau(System, ActionId),
}

/// A recursive specification in which some states stand for systems, as in `a o use(X, c, counter)`.
#[derive(Debug)]
pub(crate) struct Equations {
    /// Its actions and sources include those of the parts.
    pub(crate) frame: Behaviour,
    /// Each with the state of the frame that stands for it, in the order of those states.
    pub(crate) parts: Vec<(StateId, Part)>,
}

/// A system inside another, whose actions and sources are numbered otherwise.
#[derive(Debug)]
pub(crate) struct Part {
    pub(crate) system: System,
    /// The outer id of each of its actions.
    pub(crate) actions: Vec<ActionId>,
    pub(crate) relocation: Relocation,
}

impl Part {
    /// Adds the system's actions and sources to the outer ones.
    pub(crate) fn new(system: System, actions: &mut Arc<Actions>, sources: &mut Sources) -> Self {
        Self {
            actions: Arc::make_mut(actions).adopt(system.actions()),
            relocation: sources.adopt(system.sources()),
            system,
        }
    }
}

/// A shared term.
#[derive(Clone, Debug)]
pub(crate) struct System {
    term: Arc<Term>,
    height: usize,
}

/// The uses and the abstraction on the outside of a system, as one step.
pub(crate) struct Composed<'a> {
    pub(crate) base: &'a System,
    /// The innermost first.
    pub(crate) uses: Vec<Use>,
    pub(crate) tau: Tau,
}

impl From<Term> for System {
    fn from(term: Term) -> Self {
        let height = 1 + term.operands().map(System::height).max().unwrap_or(0);
        Self {
            term: Arc::new(term),
            height,
        }
    }
}

impl From<Behaviour> for System {
    fn from(behaviour: Behaviour) -> Self {
        Term::Thread(behaviour).into()
    }
}

impl Term {
    pub(crate) fn operands(&self) -> Box<dyn Iterator<Item = &System> + '_> {
        match self {
            Self::Thread(_) | Self::Lazy(_) => Box::new(std::iter::empty()),
            Self::Use(inner, _)
            | Self::Abstract(inner)
            | Self::Project(inner, _)
            | Self::AsTau(inner, _) => Box::new(std::iter::once(inner)),
            Self::Equations(equations) => {
                Box::new(equations.parts.iter().map(|(_, part)| &part.system))
            }
        }
    }
}

impl System {
    pub(crate) fn of(thread: impl Into<Arc<Thread>>, sources: impl Into<Sources>) -> Self {
        Behaviour {
            thread: thread.into(),
            sources: sources.into(),
        }
        .into()
    }

    pub(crate) fn term(&self) -> &Term {
        &self.term
    }

    /// How deep its operators nest. Unfolding recurses that deep.
    pub(crate) fn height(&self) -> usize {
        self.height
    }

    /// Tells the terms that are shared from those that merely look alike.
    pub(super) fn identity(&self) -> *const Term {
        Arc::as_ptr(&self.term)
    }

    pub(crate) fn using(self, service: Arc<Use>) -> Self {
        Term::Use(self, service).into()
    }

    pub(crate) fn abstracted(self) -> Self {
        match self.term() {
            Term::Abstract(_) => self,
            _ => Term::Abstract(self).into(),
        }
    }

    pub(crate) fn projected(self, depth: u64) -> Self {
        match self.term() {
            Term::Project(inner, own) => Term::Project(inner.clone(), depth.min(*own)).into(),
            _ => Term::Project(self, depth).into(),
        }
    }

    /// The thread, if no operator is applied to it.
    pub(crate) fn plain(&self) -> Option<&Behaviour> {
        match self.term() {
            Term::Thread(behaviour) => Some(behaviour),
            _ => None,
        }
    }

    pub(crate) fn actions(&self) -> &Arc<Actions> {
        match self.term() {
            Term::Thread(frame) | Term::Equations(Equations { frame, .. }) => {
                frame.thread.actions()
            }
            Term::Lazy(foreign) => &foreign.actions,
            Term::Use(inner, _)
            | Term::Abstract(inner)
            | Term::Project(inner, _)
            | Term::AsTau(inner, _) => inner.actions(),
        }
    }

    pub(crate) fn sources(&self) -> &Sources {
        match self.term() {
            Term::Thread(frame) | Term::Equations(Equations { frame, .. }) => &frame.sources,
            Term::Lazy(foreign) => &foreign.sources,
            Term::Use(inner, _)
            | Term::Abstract(inner)
            | Term::Project(inner, _)
            | Term::AsTau(inner, _) => inner.sources(),
        }
    }

    pub(crate) fn composed(&self) -> Composed<'_> {
        let mut base = self;
        let mut uses = Vec::new();
        let mut tau = Tau::Visible;
        loop {
            base = match base.term() {
                // What is concealed in the end may as well stay visible until then.
                Term::Abstract(inner) if uses.is_empty() || tau == Tau::Concealed => {
                    tau = Tau::Concealed;
                    inner
                }
                Term::Use(inner, service) => {
                    uses.push(Use::clone(service));
                    inner
                }
                _ => break,
            };
        }
        uses.reverse();
        Composed { base, uses, tau }
    }

    /// Two systems without a projection that they share, and its depth.
    pub(crate) fn under_shared_depth(sides: [&Self; 2]) -> ([&Self; 2], Option<u64>) {
        match sides.map(Self::term) {
            [Term::Project(left, ours), Term::Project(right, theirs)] if ours == theirs => {
                ([left, right], Some(*ours))
            }
            _ => (sides, None),
        }
    }

    /// What is left of two systems without the outer operators that they share.
    /// Equal threads stay equal under every operator, so if those are equal, so are the two.
    pub(crate) fn under_shared_operators(mut sides: [&Self; 2]) -> [&Self; 2] {
        loop {
            sides = match sides.map(Self::term) {
                [Term::Use(left, ours), Term::Use(right, theirs)] if Arc::ptr_eq(ours, theirs) => {
                    [left, right]
                }
                [Term::Abstract(left), Term::Abstract(right)] => [left, right],
                [Term::Project(left, ours), Term::Project(right, theirs)] if ours == theirs => {
                    [left, right]
                }
                _ => return sides,
            };
        }
    }
}
