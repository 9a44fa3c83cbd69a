//! The certificate format. It names no state of the inputs, so it outlives any change in how they are numbered.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::sequel::Sequel;
use super::stack::{Cover, Lemmas};
use crate::thread::{ActionId, Actions, Thread};

const FORMAT: &str = "btacheck-certificate";
/// What version 1 can hold is written as version 1. Version 2 is for threads with a stack.
const FINITE: u64 = 1;
const WITH_STACKS: u64 = 2;

/// Evidence for a verdict on two threads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Certificate {
    /// The flags under which it was made. They are for people: the checker does not use them.
    pub(crate) flags: String,
    pub(crate) grounds: Grounds,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Grounds {
    /// Both threads solve the specification for its first variable.
    Equal(Bisimulation),
    /// Both threads follow the trace, and then do these different things.
    Different {
        trace: Vec<Exchange>,
        next: [Sequel; 2],
    },
    /// Two threads with a stack are equal.
    Covered(Box<Cover>),
    /// They differ after a run that may be too long to write out.
    Parted(Box<Lemmas>),
}

/// A linear specification. Each variable is one class of a bisimulation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Bisimulation {
    pub(super) actions: Vec<String>,
    pub(super) equations: Vec<Equation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected \"S\", \"D\" or [action, true successor, false successor]"
)]
pub(super) enum Equation {
    Constant(Constant),
    Conditional(usize, usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Constant {
    S,
    D,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Exchange {
    pub(super) action: String,
    pub(super) reply: bool,
}

impl Bisimulation {
    /// The equations of a thread whose root is its first state.
    pub(crate) fn of(thread: &Thread) -> Self {
        let mut actions = Vec::new();
        let mut numbers = vec![None; thread.actions().len()];
        let equations = thread.nodes().iter().map(|node| match node.action {
            ActionId::TERMINATE => Equation::Constant(Constant::S),
            ActionId::DEADLOCK => Equation::Constant(Constant::D),
            action => {
                let number = *numbers[action.index()].get_or_insert_with(|| {
                    actions.push(thread.actions().name(action).to_owned());
                    actions.len() - 1
                });
                Equation::Conditional(number, node.yes.index(), node.no.index())
            }
        });
        Self {
            equations: equations.collect(),
            actions,
        }
    }
}

impl Grounds {
    /// The grounds that a run gives: it is written in the left thread's actions, and `next` in each side's own.
    pub(crate) fn different(
        run: impl Iterator<Item = (ActionId, bool)>,
        next: [ActionId; 2],
        actions: [&Actions; 2],
    ) -> Self {
        let trace = run
            .map(|(action, reply)| Exchange {
                action: actions[0].name(action).to_owned(),
                reply,
            })
            .collect();
        Self::Different {
            trace,
            next: [0, 1].map(|side| Sequel::of(next[side], actions[side])),
        }
    }
}

/// Why a text is no certificate, and at which byte.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Unreadable {
    pub(crate) offset: usize,
    message: String,
}

#[derive(Serialize, Deserialize)]
struct Heading {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct Summary {
    verdict: String,
    #[serde(default)]
    flags: String,
}

/// The rest of version 1.
#[derive(Default, Serialize, Deserialize)]
struct Finite {
    #[serde(skip_serializing_if = "Option::is_none")]
    actions: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    equations: Option<Vec<Equation>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Vec<Exchange>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left: Option<Sequel>,
    #[serde(skip_serializing_if = "Option::is_none")]
    right: Option<Sequel>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Rest {
    Finite(Finite),
    Cover(Box<Cover>),
    Lemmas(Box<Lemmas>),
}

#[derive(Serialize)]
struct Stored {
    #[serde(flatten)]
    heading: Heading,
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    rest: Rest,
}

impl Grounds {
    pub(crate) fn say_equal(&self) -> bool {
        matches!(self, Self::Equal(_) | Self::Covered(_))
    }
}

impl Certificate {
    pub(crate) fn verdict(&self) -> &'static str {
        if self.grounds.say_equal() {
            "equal"
        } else {
            "different"
        }
    }

    /// What to write as JSON.
    pub(crate) fn into_stored(self) -> impl Serialize {
        let summary = Summary {
            verdict: self.verdict().to_owned(),
            flags: self.flags,
        };
        let rest = match self.grounds {
            Grounds::Equal(Bisimulation { actions, equations }) => Rest::Finite(Finite {
                actions: Some(actions),
                equations: Some(equations),
                ..Finite::default()
            }),
            Grounds::Different {
                trace,
                next: [left, right],
            } => Rest::Finite(Finite {
                trace: Some(trace),
                left: Some(left),
                right: Some(right),
                ..Finite::default()
            }),
            Grounds::Covered(cover) => Rest::Cover(cover),
            Grounds::Parted(lemmas) => Rest::Lemmas(lemmas),
        };
        let version = if matches!(rest, Rest::Finite(_)) {
            FINITE
        } else {
            WITH_STACKS
        };
        Stored {
            heading: Heading {
                format: FORMAT.to_owned(),
                version,
            },
            summary,
            rest,
        }
    }

    pub(crate) fn parse(text: &str) -> Result<Self, Unreadable> {
        let refuse = |message: String| Err(Unreadable { offset: 0, message });
        let Heading { format, version } = part(text)?;
        if format != FORMAT {
            return refuse(format!(
                "this is not a certificate: its format is not {FORMAT}"
            ));
        }
        if ![FINITE, WITH_STACKS].contains(&version) {
            return refuse(format!(
                "this certificate has version {version}, and this btacheck reads versions {FINITE} and {WITH_STACKS}"
            ));
        }
        let Summary { verdict, flags } = part(text)?;
        let grounds = match (version, &*verdict) {
            (FINITE, _) => part::<Finite>(text)?.grounds(&verdict),
            (_, "equal") => Some(Grounds::Covered(part(text)?)),
            (_, "different") => Some(Grounds::Parted(part(text)?)),
            _ => {
                return refuse("the verdict of a certificate is `equal` or `different`".to_owned());
            }
        };
        match grounds {
            Some(grounds) => Ok(Self { flags, grounds }),
            None => refuse(
                "a certificate has `equal` with actions and equations, or `different` with trace, left and right".to_owned(),
            ),
        }
    }
}

impl Finite {
    fn grounds(self, verdict: &str) -> Option<Grounds> {
        let run = self.trace.zip(self.left.zip(self.right));
        match (verdict, self.actions.zip(self.equations), run) {
            ("equal", Some((actions, equations)), None) => {
                Some(Grounds::Equal(Bisimulation { actions, equations }))
            }
            ("different", None, Some((trace, next))) => Some(Grounds::Different {
                trace,
                next: next.into(),
            }),
            _ => None,
        }
    }
}

/// Reads some of the keys of a certificate.
fn part<T: DeserializeOwned>(text: &str) -> Result<T, Unreadable> {
    serde_json::from_str(text).map_err(|error| {
        let earlier_lines = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1));
        let line_start: usize = earlier_lines.map(str::len).sum();
        let offset = (0..=line_start + error.column().saturating_sub(1))
            .rfind(|&at| text.is_char_boundary(at));
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(&*message, |(cause, _)| cause);
        Unreadable {
            offset: offset.unwrap_or(0),
            message: format!("this is not a certificate: {cause}"),
        }
    })
}
