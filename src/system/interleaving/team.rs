//! A system as threads that share services.

use std::borrow::Cow;

use bit_set::BitSet;

use super::posture::Posture;
use crate::service::{Use, Value};
use crate::system::composition::Tau;
use crate::system::term::{Composed, Interleave, System, Term};

/// An interleaving, or one thread, under the operators through which `at` and `state` can see.
/// They apply in the order of the fields.
pub(crate) struct Team<'a> {
    pub(crate) threads: Cow<'a, Interleave>,
    pub(crate) uses: Vec<Use>,
    pub(crate) tau: Tau,
    pub(crate) depth: Option<u64>,
}

impl<'a> Team<'a> {
    /// Whatever lies beneath those operators counts as one thread.
    pub(crate) fn of(system: &'a System) -> Self {
        let (system, depth) = match system.term() {
            Term::Project(inner, depth) => (inner, Some(*depth)),
            _ => (system, None),
        };
        let Composed { base, uses, tau } = system.composed();
        let (threads, uses) = match base.shared() {
            Some(shared) if uses.is_empty() => (Cow::Borrowed(shared.threads), shared.uses),
            _ => (Cow::Owned(Interleave::alone(base)), uses),
        };
        Self {
            threads,
            uses,
            tau,
            depth,
        }
    }

    pub(crate) fn is_interleaved(&self) -> bool {
        matches!(self.threads, Cow::Borrowed(_))
    }
}

/// Something that is true or false of each state of a team.
pub(crate) enum Sight<'a> {
    /// The state performs one of these actions, or is one of these constants.
    Does(BitSet),
    /// The next action of the thread with this number, from 0, is one of these.
    At { thread: usize, actions: BitSet },
    /// The thread with this number, from 0, waits, has terminated or has deadlocked.
    Stands { thread: usize, posture: Posture },
    /// The service with this focus is in a state that passes the test.
    State {
        focus: &'a str,
        test: Box<dyn Fn(&Value) -> bool + 'a>,
    },
}
