//! A batch, for a person: what went wrong first, and the tally last.

use std::fmt::Write;

use super::{Painter, counted};
use crate::check::finding::{Evidence, Outcome, Status};
use crate::gate::batch::Report;
use crate::notation::printable;

/// More results that passed than this are only counted.
const MOST_PASSES_SHOWN: usize = 500;

pub(super) fn word(status: Status) -> &'static str {
    match status {
        Status::Passed => "passed",
        Status::Failed => "FAILED",
        Status::Undecided => "UNDECIDED",
        Status::Error => "ERROR",
    }
}

/// The results that did not pass, worst first, and in their own order within each status.
pub(super) fn problems(report: &Report) -> impl Iterator<Item = &Outcome> {
    let with = |status| {
        report
            .outcomes
            .iter()
            .filter(move |outcome| outcome.finding.status == status)
    };
    [Status::Failed, Status::Error, Status::Undecided]
        .into_iter()
        .flat_map(with)
}

/// The name, after its place unless that says the same.
pub(super) fn title(outcome: &Outcome) -> String {
    let line = outcome
        .line
        .map(|line| format!(":{line}"))
        .unwrap_or_default();
    let title = if outcome.file == Outcome::GENERATED {
        outcome.name.clone()
    } else if outcome.name == outcome.file {
        format!("{}{line}", outcome.file)
    } else if let Some(function) = outcome
        .name
        .strip_prefix(&outcome.file)
        .and_then(|rest| rest.strip_prefix(':'))
    {
        format!("{}{line}: {function}", outcome.file)
    } else {
        format!("{}{line}: {}", outcome.file, outcome.name)
    };
    printable(&title).into_owned()
}

impl Painter {
    /// With `passes`, the results that passed are listed too.
    pub(crate) fn report(self, report: &Report, passes: bool) -> String {
        let mut text = String::new();
        let heading = |outcome: &Outcome| {
            format!(
                "{} {}",
                self.status(outcome.finding.status, word(outcome.finding.status)),
                title(outcome)
            )
        };
        for outcome in problems(report) {
            let details: String = self
                .evidence(&outcome.finding)
                .lines()
                .map(|line| format!("    {line}\n"))
                .collect();
            let _ = writeln!(text, "{}\n{details}", heading(outcome));
        }
        let listed = passes && report.count(Status::Passed) <= MOST_PASSES_SHOWN;
        let mut assumptions = Vec::new();
        for outcome in report
            .outcomes
            .iter()
            .filter(|outcome| outcome.finding.status == Status::Passed)
        {
            let mut line = heading(outcome);
            for evidence in &outcome.finding.evidence {
                match evidence {
                    Evidence::Note(note) => _ = write!(line, " ({})", printable(note)),
                    Evidence::Assumption(assumption) => assumptions.push(assumption),
                    _ => {}
                }
            }
            if listed && outcome.file != Outcome::GENERATED {
                let _ = writeln!(text, "{line}");
            }
        }
        assumptions.sort();
        assumptions.dedup();
        for assumption in assumptions {
            let _ = writeln!(text, "assumed: {}", printable(assumption));
        }
        for (_, label, paths) in report
            .lists
            .iter()
            .filter(|(_, _, paths)| !paths.is_empty())
        {
            let lines: String = paths
                .iter()
                .map(|path| format!("    {}\n", printable(path)))
                .collect();
            let _ = write!(text, "{label}:\n{lines}");
        }
        let [passed, failed, undecided, errors] = [
            Status::Passed,
            Status::Failed,
            Status::Undecided,
            Status::Error,
        ]
        .map(|status| report.count(status));
        let tally = format!(
            "{passed} passed, {failed} failed, {undecided} undecided, {}",
            counted(errors, "error")
        );
        let _ = writeln!(text, "{}", self.status(report.status(), &tally));
        text
    }
}
