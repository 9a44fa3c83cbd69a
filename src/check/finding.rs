//! What a check found, with all that a report needs and nothing of the models themselves.

use crate::base::error::{Diagnostic, Error, LineColumn};
use crate::base::limits::Exhausted;
use crate::base::source::{Place, Source};
use crate::check::model::Behaviour;
use crate::engine::equality::{Counterexample, Decision};
use crate::thread::{ActionId, Actions, Origin};

/// In the order in which a batch's exit status weighs them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    Passed,
    Undecided,
    Failed,
    Error,
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) status: Status,
    pub(crate) evidence: Vec<Evidence>,
}

/// One part of the reason for a status. A finding has each kind once at most, but for notes and texts.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    Difference(Box<Difference>),
    Position(Box<Position>),
    Path(Box<Path>),
    /// The search ended with no answer. Nothing was found within `depth`.
    CutShort {
        depth: u64,
        reason: Exhausted,
        /// What that shows, as the start of a sentence.
        so_far: &'static str,
    },
    Problem(Error),
    /// A text with its JSON key, and the words that introduce it to a person.
    Text {
        key: &'static str,
        label: &'static str,
        text: String,
    },
    /// Whole lines, safe to show as they are.
    Proof(String),
    /// Something taken on trust.
    Assumption(String),
    Note(String),
}

/// An action and its reply, with where it stands in each input.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) action: String,
    pub(crate) reply: bool,
    /// Whether the reply decides anything.
    pub(crate) branches: bool,
    pub(crate) at: [Option<LineColumn>; 2],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Does {
    Action(String),
    Terminate,
    Deadlock,
}

/// What a thread does next, and where.
#[derive(Clone, Debug)]
pub(crate) struct Next {
    pub(crate) does: Does,
    pub(crate) place: Option<Place>,
}

impl Next {
    pub(crate) fn new(
        action: ActionId,
        actions: &Actions,
        origin: Origin,
        source: &Source,
    ) -> Self {
        let does = match action {
            ActionId::TERMINATE => Does::Terminate,
            ActionId::DEADLOCK => Does::Deadlock,
            _ => Does::Action(actions.name(action).to_owned()),
        };
        Self {
            does,
            place: source.place(origin),
        }
    }
}

/// A shortest run that two threads share, and what each does after it.
#[derive(Clone, Debug)]
pub(crate) struct Difference {
    pub(crate) trace: Vec<Step>,
    pub(crate) next: [Next; 2],
    /// Whether a person wants to see only the steps that branch, as in machine code.
    pub(crate) branches_only: bool,
}

impl Difference {
    pub(crate) fn new(counterexample: &Counterexample, sides: [&Behaviour; 2]) -> Self {
        let step = |(&reply, steps): (&bool, &[crate::engine::equality::Step; 2])| Step {
            action: sides[0].thread.actions().name(steps[0].action).to_owned(),
            reply,
            branches: steps[0].branches || steps[1].branches,
            at: [0, 1].map(|side| sides[side].source.position(steps[side].origin)),
        };
        let last = counterexample.steps[counterexample.replies.len()];
        let next = |side: usize| {
            Next::new(
                last[side].action,
                sides[side].thread.actions(),
                last[side].origin,
                &sides[side].source,
            )
        };
        let trace = counterexample
            .replies
            .iter()
            .zip(&counterexample.steps)
            .map(step)
            .collect();
        Self {
            trace,
            next: [0, 1].map(next),
            branches_only: false,
        }
    }
}

/// The first position, from 1, at which two canonical forms differ.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    pub(crate) form: &'static str,
    pub(crate) position: u64,
    /// The instruction there, if there is one, and its place.
    pub(crate) sides: [(Option<String>, Option<Place>); 2],
}

/// A path from the root that shows a property to hold or to fail.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) trace: Vec<Step>,
    /// The step to which the path returns after its last, for ever.
    pub(crate) loop_start: Option<usize>,
    pub(crate) end: Next,
}

impl Finding {
    pub(crate) fn passed() -> Self {
        Self {
            status: Status::Passed,
            evidence: Vec::new(),
        }
    }

    pub(crate) fn new(status: Status, evidence: Evidence) -> Self {
        Self {
            status,
            evidence: vec![evidence],
        }
    }

    pub(crate) fn of_decision(decision: &Decision, sides: [&Behaviour; 2]) -> Self {
        match decision {
            Decision::Equal => Self::passed(),
            Decision::Different(counterexample) => Self::new(
                Status::Failed,
                Evidence::Difference(Box::new(Difference::new(counterexample, sides))),
            ),
            &Decision::Undecided { depth, reason } => Self::new(
                Status::Undecided,
                Evidence::CutShort {
                    depth,
                    reason,
                    so_far: "equal",
                },
            ),
        }
    }

    pub(crate) fn with(mut self, evidence: Evidence) -> Self {
        self.evidence.push(evidence);
        self
    }

    /// Puts some evidence before the rest.
    pub(crate) fn after(mut self, evidence: Evidence) -> Self {
        self.evidence.insert(0, evidence);
        self
    }
}

impl From<Error> for Finding {
    fn from(error: Error) -> Self {
        Self::new(
            if error.is_undecided() {
                Status::Undecided
            } else {
                Status::Error
            },
            Evidence::Problem(error),
        )
    }
}

/// One result of a batch.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub(crate) name: String,
    pub(crate) file: String,
    pub(crate) line: Option<usize>,
    pub(crate) finding: Finding,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Outcome {
    /// The file of a program that has none.
    pub(crate) const GENERATED: &str = "<generated>";

    pub(crate) fn new(
        name: impl Into<String>,
        file: impl Into<String>,
        finding: impl Into<Finding>,
    ) -> Self {
        let mut outcome = Self {
            name: name.into(),
            file: String::new(),
            line: None,
            finding: finding.into(),
            warnings: Vec::new(),
        };
        outcome.relocate(file.into());
        outcome
    }

    /// Makes it an outcome of the given file, at the line of the evidence if that points into it.
    pub(crate) fn relocate(&mut self, file: String) {
        let line_of = |place: &Option<Place>| {
            place
                .as_ref()
                .filter(|place| place.file == file)
                .map(|place| place.excerpt.at.line)
        };
        self.line = self
            .finding
            .evidence
            .iter()
            .find_map(|evidence| match evidence {
                Evidence::Difference(difference) => difference
                    .next
                    .iter()
                    .rev()
                    .find_map(|next| line_of(&next.place)),
                Evidence::Position(position) => position
                    .sides
                    .iter()
                    .rev()
                    .find_map(|(_, place)| line_of(place)),
                Evidence::Problem(error) if error.diagnostic().file.as_ref() == Some(&file) => {
                    error.line()
                }
                _ => None,
            });
        self.file = file;
    }

    /// The outcome of a check that may warn, and may end in an error.
    pub(crate) fn of(
        name: impl Into<String>,
        file: impl Into<String>,
        check: impl FnOnce(&mut Vec<Diagnostic>) -> crate::Result<Finding>,
    ) -> Self {
        let mut warnings = Vec::new();
        let finding = check(&mut warnings).unwrap_or_else(Finding::from);
        Self {
            warnings,
            ..Self::new(name, file, finding)
        }
    }
}
