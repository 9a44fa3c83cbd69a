//! Findings as enums, for a caller that wants to match on them.

use super::checker::Checker;
use super::finding::{Finding, Status};
use super::model::Model;
use crate::base::error::Result;

impl Checker {
    /// Like [`equiv`](Self::equiv), as an enum. [`Verdict::Equal`] has no room for warnings, assumptions or
    /// the bound of [`depth`](Self::depth). Call `equiv` to see them, or at least set [`deny_warnings`](Self::deny_warnings).
    pub fn compare(&self, left: &Model, right: &Model) -> Result<Verdict> {
        let finding = self.equiv(left, right)?;
        Ok(match finding.status {
            Status::Passed => Verdict::Equal,
            Status::Failed => Verdict::Different(Explanation(finding)),
            Status::Undecided | Status::Error => Verdict::Undecided(Explanation(finding)),
        })
    }

    /// Like [`holds`](Self::holds), as an enum.
    pub fn check(&self, model: &Model, formula: &str) -> Result<Truth> {
        let finding = self.holds(model, formula)?;
        Ok(match finding.status {
            Status::Passed => Truth::Holds(Explanation(finding)),
            Status::Failed => Truth::Fails(Explanation(finding)),
            Status::Undecided | Status::Error => Truth::Undecided(Explanation(finding)),
        })
    }
}

/// Whether two models are equal. It displays as `btacheck equiv` shows it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub enum Verdict {
    /// They are proved equal.
    Equal,
    /// They are proved different.
    Different(Explanation),
    /// A limit ended the search.
    Undecided(Explanation),
}

impl Verdict {
    /// Whether they are proved equal. If not, they may still be.
    pub fn is_equal(&self) -> bool {
        matches!(self, Self::Equal)
    }
}

/// Whether a formula holds. It displays as `btacheck holds` shows it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub enum Truth {
    /// It holds; with a witness, where one path shows it.
    Holds(Explanation),
    /// It fails; with a counterexample, where one path shows it.
    Fails(Explanation),
    /// A limit ended the search.
    Undecided(Explanation),
}

impl Truth {
    /// Whether it is proved to hold.
    pub fn holds(&self) -> bool {
        matches!(self, Self::Holds(_))
    }
}

/// The reason for an answer. It displays with the source lines.
#[derive(Clone, Debug)]
pub struct Explanation(Finding);

impl Explanation {
    /// The actions and replies of the run that shows the answer, if a run does.
    pub fn trace(&self) -> Option<Vec<(&str, bool)>> {
        let steps = self.0.trace()?.iter();
        Some(steps.map(|step| (step.action(), step.reply())).collect())
    }

    /// The index in the trace from which it repeats for ever, if it is a lasso.
    pub fn loop_start(&self) -> Option<usize> {
        self.0.loop_start()
    }

    /// All that was found, with positions, warnings and assumptions.
    pub fn finding(&self) -> &Finding {
        &self.0
    }
}
