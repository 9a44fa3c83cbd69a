//! How a thread stands in a configuration.

use crate::thread::{ActionId, Origin};

/// How one of several threads stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Posture {
    /// It can take its next step.
    Ready,
    /// It cannot move until another thread changes a service.
    Waits,
    /// A service blocks its next step, which makes the whole system D.
    Blocked,
    /// It is S.
    Terminated,
    /// It is D.
    Deadlocked,
}

impl Posture {
    pub(super) fn can_move(self) -> bool {
        matches!(self, Self::Ready | Self::Blocked)
    }
}

/// A thread in a configuration, seen from outside.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seen {
    /// From 0.
    pub(crate) number: usize,
    pub(crate) posture: Posture,
    /// As it was written, whichever service processes it.
    pub(crate) action: ActionId,
    pub(crate) origin: Origin,
    /// The shared service that it calls.
    pub(crate) instance: Option<usize>,
}
