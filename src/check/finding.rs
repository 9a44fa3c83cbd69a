//! What a check found. Every check returns a finding, and every report shows all of it.

use super::caveats::Caveats;
use super::evidence::{Difference, Evidence, Extent, Next, Path, Search, Step};
use super::schedule::{Stance, Turn};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::engine::equality::Decision;
use crate::engine::stack::Setback;
use crate::system::System;

/// How a check ended, in the order in which a batch's exit status weighs them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Equal, holds or valid.
    Passed,
    /// A limit ended the search, or an input was not understood.
    Undecided,
    /// Different, refuted or not valid.
    Failed,
    /// One check of a batch had bad input.
    Error,
}

/// The result of one check: its status, the evidence, and every caveat.  It displays with all of them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Finding {
    pub(crate) status: Status,
    pub(crate) evidence: Vec<Evidence>,
    pub(crate) caveats: Caveats,
    pub(crate) bound: Option<u64>,
}

impl Finding {
    /// How the check ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether it passed. Look at the [`warnings`](Self::warnings) too: a slip can make a pass empty.
    pub fn passed(&self) -> bool {
        self.status == Status::Passed
    }

    /// Likely slips in the models or in the question.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.caveats.warnings()
    }

    /// What was taken on trust.
    pub fn assumptions(&self) -> &[String] {
        self.caveats.assumptions()
    }

    /// The n, if the verdict is only about the projections π_n.
    pub fn bound(&self) -> Option<u64> {
        self.bound
    }

    /// The run that shows the answer, if a run does and is not too long to write out.
    pub fn trace(&self) -> Option<&[Step]> {
        self.evidence.iter().find_map(|evidence| match evidence {
            Evidence::Difference(difference)
                if !matches!(difference.extent, Extent::Compressed(_)) =>
            {
                Some(&difference.trace[..])
            }
            Evidence::Path(path) => Some(&path.trace),
            _ => None,
        })
    }

    /// The index in the trace from which it repeats for ever, if it is a lasso.
    pub fn loop_start(&self) -> Option<usize> {
        self.evidence.iter().find_map(|evidence| match evidence {
            Evidence::Path(path) => path.loop_start,
            _ => None,
        })
    }

    /// What each model does after the trace: one entry for a property, and two for a difference.
    pub fn ends(&self) -> &[Next] {
        let ends = self.evidence.iter().find_map(|evidence| match evidence {
            Evidence::Difference(difference) => Some(&difference.next[..]),
            Evidence::Path(path) => Some(std::slice::from_ref(&path.end)),
            _ => None,
        });
        ends.unwrap_or_default()
    }

    /// For a run of threads side by side: who takes each step. Unlike the [`trace`](Self::trace), it leaves
    /// out the tests that choose a thread, and has the steps that abstraction conceals.
    pub fn moves(&self) -> &[Turn] {
        self.path()
            .and_then(|path| path.schedule.as_ref())
            .map_or(&[], |schedule| &schedule.turns)
    }

    /// Where each thread stands after those [`moves`](Self::moves).
    pub fn stances(&self) -> &[Stance] {
        self.path()
            .and_then(|path| path.schedule.as_ref())
            .map_or(&[], |schedule| &schedule.stances)
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.evidence.iter().find_map(|evidence| match evidence {
            Evidence::Path(path) => Some(&**path),
            _ => None,
        })
    }

    /// The error that ended the check, if one did.
    pub fn error(&self) -> Option<&Error> {
        self.evidence.iter().find_map(|evidence| match evidence {
            Evidence::Problem(error) => Some(error),
            _ => None,
        })
    }

    /// A finding with no evidence.
    pub(crate) fn bare(status: Status) -> Self {
        Self {
            status,
            evidence: Vec::new(),
            caveats: Caveats::default(),
            bound: None,
        }
    }

    pub(crate) fn pass() -> Self {
        Self::bare(Status::Passed)
    }

    pub(crate) fn new(status: Status, evidence: Evidence) -> Self {
        Self::bare(status).with(evidence)
    }

    pub(crate) fn of_decision(
        decision: &Decision,
        sides: [&System; 2],
        budget: &Budget,
    ) -> Result<Self> {
        Ok(match decision {
            Decision::Equal | Decision::Covered(_) => Self::pass(),
            Decision::Parted(parted) => Self::new(
                Status::Failed,
                Evidence::Difference(Box::new(Difference::compressed(sides, parted))),
            ),
            &Decision::Beyond {
                depth,
                reason,
                ref setback,
            } => Self::of_decision(&Decision::Undecided { depth, reason }, sides, budget)?
                .after_setback(setback, reason),
            Decision::Different(counterexample) => {
                let mut difference = Difference::follow(sides, &counterexample.replies, budget)?;
                if !counterexample.is_shortest {
                    difference.extent = Extent::Found;
                }
                Self::new(Status::Failed, Evidence::Difference(Box::new(difference)))
            }
            &Decision::Undecided { depth, reason } => Self::new(
                Status::Undecided,
                Evidence::CutShort {
                    search: Search::Difference,
                    depth,
                    reason,
                },
            ),
        })
    }

    /// Says why a counter or a stack was left to a search that ended for this reason.
    pub(crate) fn after_setback(self, setback: &Setback, reason: Exhausted) -> Self {
        match setback {
            Setback::Limit(limit) if *limit == reason => self,
            _ => self.with(Evidence::Note(setback.to_string())),
        }
    }

    /// A limit that was reached on the way to a verdict is a verdict too.
    pub(crate) fn or_undecided(result: Result<Self>) -> Result<Self> {
        match result {
            Err(error) if error.is_undecided() => Ok(error.into()),
            other => other,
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

    /// Adds caveats, before those that it has.
    pub(crate) fn subject_to(mut self, caveats: &Caveats) -> Self {
        let own = std::mem::replace(&mut self.caveats, caveats.clone());
        self.caveats.add(&own);
        self
    }
}

impl From<Error> for Finding {
    fn from(error: Error) -> Self {
        let status = if error.is_undecided() {
            Status::Undecided
        } else {
            Status::Error
        };
        Self::new(status, Evidence::Problem(error))
    }
}
