//! What a thread does next, in words that do not depend on its table of actions.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::thread::{ActionId, Actions, spelling};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", content = "action", rename_all = "lowercase")]
pub(crate) enum Sequel {
    Action(String),
    Terminate,
    Deadlock,
}

impl Sequel {
    pub(super) fn of(action: ActionId, actions: &Actions) -> Self {
        match action {
            ActionId::TERMINATE => Self::Terminate,
            ActionId::DEADLOCK => Self::Deadlock,
            _ => Self::Action(actions.name(action).to_owned()),
        }
    }
}

impl fmt::Display for Sequel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Action(name) => write!(f, "performs `{}`", spelling::tidy(name)),
            Self::Terminate => f.write_str("terminates"),
            Self::Deadlock => f.write_str("deadlocks"),
        }
    }
}
