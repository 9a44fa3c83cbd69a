//! What the checkers object to.

use super::sequel::Sequel;
use crate::base::error::Error;
use crate::base::limits::Exhausted;
use crate::system::pushdown::Obstacle;
use crate::thread::Origin;

/// Why a certificate does not establish its verdict. A side is 0 for the left and 1 for the right.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("the certificate refers to the variable X{0}, which it does not define")]
    UndefinedVariable(usize),
    #[error("the certificate refers to action {0}, which it does not list")]
    UndefinedAction(usize),
    #[error("the certificate says that the input {expected} here, but it {actual}")]
    Mismatch {
        side: usize,
        origin: Origin,
        expected: Sequel,
        actual: Sequel,
    },
    #[error("the certificate makes this one state solve both X{} and X{}", variables[0], variables[1])]
    TwoVariables {
        side: usize,
        origin: Origin,
        variables: [usize; 2],
    },
    #[error("the certificate says that both inputs do the same after its trace")]
    NoDifference,
    #[error("the certificate refers to {0} {1}, which it does not define")]
    Undefined(&'static str, u32),
    #[error("the certificate is no proof: {0}")]
    Unsound(&'static str),
    #[error("{0} {1} of the certificate does not hold: {2}")]
    Entry(&'static str, usize, &'static str),
    #[error("the input does not do here what rule {rule} of the certificate's control does")]
    OtherControl {
        side: usize,
        origin: Origin,
        rule: usize,
    },
    #[error("the certificate is about threads with one stack, and an input {0}")]
    NoControl(Obstacle),
    /// No flaw of the certificate: the check could not be finished.
    #[error(transparent)]
    Limit(#[from] Exhausted),
}

impl Flaw {
    /// The side and the place to blame, if there is one.
    pub(crate) fn place(&self) -> Option<(usize, Origin)> {
        match *self {
            Self::Mismatch { side, origin, .. }
            | Self::TwoVariables { side, origin, .. }
            | Self::OtherControl { side, origin, .. } => Some((side, origin)),
            _ => None,
        }
    }

    /// The error for a prover's own evidence not being accepted.
    pub(crate) fn into_bug(self) -> Error {
        match self {
            Self::Limit(exhausted) => exhausted.into(),
            flaw => Error::internal(format!("the checker rejects the prover's verdict: {flaw}")),
        }
    }
}

impl From<Obstacle> for Flaw {
    fn from(obstacle: Obstacle) -> Self {
        match obstacle {
            Obstacle::Limit(exhausted) => exhausted.into(),
            Obstacle::Large(states) | Obstacle::Opaque(states) => Exhausted::States(states).into(),
            Obstacle::Several(_) => Self::NoControl(obstacle),
        }
    }
}
