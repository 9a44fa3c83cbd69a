//! The certificate format. It names no state of the inputs, so it outlives any change in how they are numbered.

use serde::{Deserialize, Serialize};

use crate::thread::{ActionId, Actions, Thread};

const FORMAT: &str = "btacheck-certificate";
const VERSION: u64 = 1;

/// Evidence for a verdict on two threads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Certificate {
    /// The flags under which it was made. They are for people: the checker does not use them.
    pub(crate) flags: String,
    pub(crate) claim: Claim,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    /// Both threads solve the specification for its first variable.
    Equal(Specification),
    /// Both threads follow the trace, and then do these different things.
    Different { trace: Vec<Step>, next: [Move; 2] },
}

/// A linear specification. Each variable is one class of a bisimulation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Specification {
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
pub(crate) struct Step {
    pub(super) action: String,
    pub(super) reply: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", content = "action", rename_all = "lowercase")]
pub(crate) enum Move {
    Action(String),
    Terminate,
    Deadlock,
}

impl Move {
    pub(super) fn of(action: ActionId, actions: &Actions) -> Self {
        match action {
            ActionId::TERMINATE => Self::Terminate,
            ActionId::DEADLOCK => Self::Deadlock,
            _ => Self::Action(actions.name(action).to_owned()),
        }
    }
}

impl Specification {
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

impl Claim {
    /// The claim for a run, given by the left thread's actions, and for each side's last action.
    pub(crate) fn different(
        run: impl Iterator<Item = (ActionId, bool)>,
        next: [ActionId; 2],
        actions: [&Actions; 2],
    ) -> Self {
        let trace = run
            .map(|(action, reply)| Step {
                action: actions[0].name(action).to_owned(),
                reply,
            })
            .collect();
        Self::Different {
            trace,
            next: [0, 1].map(|side| Move::of(next[side], actions[side])),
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

#[derive(Deserialize)]
struct Heading {
    format: String,
    version: u64,
}

#[derive(Default, Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u64,
    verdict: String,
    #[serde(default)]
    flags: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    actions: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    equations: Option<Vec<Equation>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Vec<Step>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    left: Option<Move>,
    #[serde(skip_serializing_if = "Option::is_none")]
    right: Option<Move>,
}

impl Certificate {
    pub(crate) fn verdict(&self) -> &'static str {
        if matches!(self.claim, Claim::Equal(_)) {
            "equal"
        } else {
            "different"
        }
    }

    /// What to write as JSON.
    pub(crate) fn into_stored(self) -> impl Serialize {
        let verdict = self.verdict().to_owned();
        let heading = Stored {
            format: FORMAT.to_owned(),
            version: VERSION,
            verdict,
            flags: self.flags,
            ..Stored::default()
        };
        match self.claim {
            Claim::Equal(Specification { actions, equations }) => Stored {
                actions: Some(actions),
                equations: Some(equations),
                ..heading
            },
            Claim::Different {
                trace,
                next: [left, right],
            } => Stored {
                trace: Some(trace),
                left: Some(left),
                right: Some(right),
                ..heading
            },
        }
    }

    pub(crate) fn parse(text: &str) -> Result<Self, Unreadable> {
        let refuse = |message: String| Err(Unreadable { offset: 0, message });
        let malformed = |error: serde_json::Error| {
            let line_start: usize = text
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1))
                .map(str::len)
                .sum();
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
        };
        match serde_json::from_str(text).map_err(malformed)? {
            Heading { format, .. } if format != FORMAT => {
                return refuse(format!(
                    "this is not a certificate: its format is not {FORMAT}"
                ));
            }
            Heading {
                version: VERSION, ..
            } => {}
            Heading { version, .. } => {
                return refuse(format!(
                    "this certificate has version {version}, and this btacheck reads version {VERSION}"
                ));
            }
        }
        let stored: Stored = serde_json::from_str(text).map_err(malformed)?;
        let claim =
            match (
                &*stored.verdict,
                stored.actions.zip(stored.equations),
                stored.trace.zip(stored.left.zip(stored.right)),
            ) {
                ("equal", Some((actions, equations)), None) => Claim::Equal(Specification { actions, equations }),
                ("different", None, Some((trace, next))) => Claim::Different { trace, next: next.into() },
                _ => return refuse(
                    "a certificate has `equal` with actions and equations, or `different` with trace, left and right"
                        .to_owned(),
                ),
            };
        Ok(Self {
            flags: stored.flags,
            claim,
        })
    }
}
