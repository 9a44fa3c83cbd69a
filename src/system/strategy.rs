//! The ways to take turns.

use std::fmt;
use std::num::NonZeroU64;
use std::str::FromStr;

use crate::base::error::{Error, Result};
use crate::base::limits::LARGEST_NUMBER;

/// How threads side by side take turns. It is read and displayed as `cyclic`, `steps:K` or `any`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Each thread performs one action, and goes to the back of the queue.
    Cyclic,
    /// Each thread performs this many actions in a row.
    Steps(NonZeroU64),
    /// Every schedule. Where several threads can move, the test `turn:I` offers the turn to thread I.
    Any,
}

impl Strategy {
    /// How many actions a turn has, unless the next thread is chosen freely.
    pub(crate) fn turn_length(self) -> Option<u64> {
        match self {
            Self::Cyclic => Some(1),
            Self::Steps(length) => Some(length.get().min(LARGEST_NUMBER)),
            Self::Any => None,
        }
    }
}

impl FromStr for Strategy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |message: String| {
            Error::usage(message).hint(
                "a strategy is cyclic, steps:K for K actions a turn, or any for every schedule",
            )
        };
        match text.split_once(':') {
            None if text == "cyclic" => Ok(Self::Cyclic),
            None if text == "any" => Ok(Self::Any),
            Some((word, length)) if word.trim() == "steps" => {
                let length = length.trim();
                let number = length.parse::<NonZeroU64>().ok();
                number
                    .filter(|number| number.get() <= LARGEST_NUMBER)
                    .map(Self::Steps)
                    .ok_or_else(|| refuse(format!("`{length}` is not a number from 1 to 10^18")))
            }
            _ => Err(refuse(format!("`{text}` is not a strategy"))),
        }
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cyclic => f.write_str("cyclic"),
            Self::Steps(length) => write!(f, "steps:{length}"),
            Self::Any => f.write_str("any"),
        }
    }
}
