//! A system: a term over threads. Flags, claims and the library all build one.
//!
//! Building a term does no work. Its thread may be infinite, and is only ever unfolded as far as
//! a question needs. An engine that can do better than a search looks at the `Term`.

use std::sync::Arc;

use super::composition::Tau;
use super::lazy::Foreign;
use super::strategy::Strategy;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, MOST_THREADS};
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
    /// The uses right around it are shared among its threads, and can make one wait.
    /// So they act on the term, and not on its thread.
    Interleave(Interleave),
    /// `sd(x)`
    Stopless(System),
}

/// Threads that take turns.
#[derive(Clone, Debug)]
pub(crate) struct Interleave {
    pub(crate) strategy: Strategy,
    pub(crate) parts: Vec<Part>,
    /// What reports call each part.
    pub(crate) names: Vec<String>,
    pub(crate) actions: Arc<Actions>,
    pub(crate) sources: Sources,
    /// Under `any`, the test for each number that a thread may get. Otherwise as many taus.
    pub(crate) turns: Vec<ActionId>,
    /// The actions `fork` and `yield`, if the parts have them.
    pub(crate) fork: Option<ActionId>,
    pub(crate) pause: Option<ActionId>,
    /// With so many threads running, none may fork.
    pub(crate) most_threads: usize,
}

/// A thread that is to run beside others.
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) system: System,
}

/// An interleaving with the uses right around it, the innermost first.
pub(crate) struct Shared<'a> {
    pub(crate) threads: &'a Interleave,
    pub(crate) uses: Vec<Use>,
}

impl Interleave {
    /// One thread with no strategy, so that `fork` and `yield` are ordinary actions.
    pub(super) fn alone(system: &System) -> Self {
        let mut sources = system.sources().clone();
        let part = Part {
            actions: system.actions().ids().collect(),
            relocation: sources.adopt(system.sources()),
            system: system.clone(),
        };
        Self {
            strategy: Strategy::Cyclic,
            parts: vec![part],
            names: Vec::new(),
            actions: Arc::clone(system.actions()),
            sources,
            turns: vec![ActionId::TAU],
            fork: None,
            pause: None,
            most_threads: 1,
        }
    }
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
#[derive(Clone, Debug)]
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
    /// How many threads its interleavings begin with, the nested ones included.
    width: usize,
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
        let widths = term.operands().map(|operand| operand.width);
        let width = match term {
            Term::Interleave(_) => widths.sum(),
            _ => widths.max().unwrap_or(1),
        };
        Self {
            term: Arc::new(term),
            height,
            width,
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
            | Self::AsTau(inner, _)
            | Self::Stopless(inner) => Box::new(std::iter::once(inner)),
            Self::Interleave(threads) => Box::new(threads.parts.iter().map(|part| &part.system)),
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

    pub(crate) fn stopless(self) -> Self {
        Term::Stopless(self).into()
    }

    pub(crate) fn interleaved(
        strategy: Strategy,
        members: Vec<Member>,
        budget: &Budget,
    ) -> Result<Self> {
        let first = members
            .first()
            .ok_or_else(|| Error::usage("there is no thread to interleave"))?;
        if members
            .iter()
            .map(|member| member.system.width)
            .sum::<usize>()
            > MOST_THREADS
        {
            let error = Error::usage(format!(
                "this has more than the fixed limit of {MOST_THREADS} threads side by side"
            ));
            return Err(error.hint("no flag raises it"));
        }
        let mut sources = first.system.sources().clone();
        let mut actions = Arc::default();
        let mut names = Vec::new();
        let mut parts = Vec::new();
        for Member { name, system } in members {
            budget.check_time()?;
            names.push(name);
            parts.push(Part::new(system, &mut actions, &mut sources));
        }
        let fork = actions.find("fork");
        let most_threads = budget.threads();
        let numbers = 1..=parts.len() + if fork.is_some() { most_threads } else { 0 };
        let turn = |number| match strategy {
            Strategy::Any => Arc::make_mut(&mut actions).intern(&format!("turn:{number}")),
            _ => ActionId::TAU,
        };
        let turns = numbers.map(turn).collect();
        let pause = actions.find("yield");
        Ok(Term::Interleave(Interleave {
            strategy,
            parts,
            names,
            actions,
            sources,
            turns,
            fork,
            pause,
            most_threads,
        })
        .into())
    }

    /// Whether it may have tests `turn:I` that an interleaving has made.
    pub(crate) fn chooses_turns(&self) -> bool {
        self.plain().is_none() && self.actions().find("turn:2").is_some()
    }

    /// Whether this is an interleaving with nothing but uses around it.
    pub(crate) fn is_shared(&self) -> bool {
        let mut system = self;
        while let Term::Use(inner, _) = system.term() {
            system = inner;
        }
        matches!(system.term(), Term::Interleave(_))
    }

    pub(crate) fn shared(&self) -> Option<Shared<'_>> {
        let mut system = self;
        let mut uses = Vec::new();
        while let Term::Use(inner, service) = system.term() {
            uses.push(service);
            system = inner;
        }
        let Term::Interleave(threads) = system.term() else {
            return None;
        };
        Some(Shared {
            threads,
            uses: uses
                .into_iter()
                .rev()
                .map(|service| Use::clone(service))
                .collect(),
        })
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
            | Term::AsTau(inner, _)
            | Term::Stopless(inner) => inner.actions(),
            Term::Interleave(threads) => &threads.actions,
        }
    }

    pub(crate) fn sources(&self) -> &Sources {
        match self.term() {
            Term::Thread(frame) | Term::Equations(Equations { frame, .. }) => &frame.sources,
            Term::Lazy(foreign) => &foreign.sources,
            Term::Use(inner, _)
            | Term::Abstract(inner)
            | Term::Project(inner, _)
            | Term::AsTau(inner, _)
            | Term::Stopless(inner) => inner.sources(),
            Term::Interleave(threads) => &threads.sources,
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
                Term::Use(inner, service) if !inner.is_shared() => {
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
    /// Shared services are no such operator.
    pub(crate) fn under_shared_operators(mut sides: [&Self; 2]) -> [&Self; 2] {
        loop {
            sides = match sides.map(Self::term) {
                [Term::Use(left, ours), Term::Use(right, theirs)]
                    if Arc::ptr_eq(ours, theirs) && !left.is_shared() && !right.is_shared() =>
                {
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
