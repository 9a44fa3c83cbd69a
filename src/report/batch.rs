//! A batch, for a person: what went wrong first, and the tally last.

use std::fmt::Write;

use super::painter::Painter;
use super::text::provisos;
use crate::base::text::{counted, printable};
use crate::check::evidence::Evidence;
use crate::check::finding::Status;
use crate::check::outcome::{FileList, Outcome, Report};

/// More results that passed than this are only counted.
const MOST_PASSES_SHOWN: usize = 500;

/// What is shown of the results that passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Passes {
    Listed,
    Counted,
}

fn label(list: FileList) -> &'static str {
    match list {
        FileList::Skipped => "not compared without --from",
        FileList::Uncovered => "no claim covers",
        FileList::Added => "added, and so not compared",
        FileList::Removed => "removed",
        FileList::Ignored => "ignored by git, and so not compared",
    }
}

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

pub(super) fn provisos_of_passes(report: &Report) -> String {
    let findings = report.outcomes.iter().map(|outcome| &outcome.finding);
    provisos(findings.filter(|finding| finding.passed()))
}

/// Whole lines with the files that are worth naming.
pub(super) fn lists(report: &Report) -> String {
    /// A build may leave thousands.
    const MOST_IGNORED_SHOWN: usize = 5;
    let mut text = String::new();
    for (list, paths) in report.lists.iter().filter(|(_, paths)| !paths.is_empty()) {
        let shown = match list {
            FileList::Ignored => paths.len().min(MOST_IGNORED_SHOWN),
            _ => paths.len(),
        };
        let _ = writeln!(text, "{}:", label(*list));
        for path in &paths[..shown] {
            let _ = writeln!(text, "    {}", printable(path));
        }
        if shown < paths.len() {
            let _ = writeln!(text, "    and {} more", paths.len() - shown);
        }
    }
    text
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
    /// All but the warnings, which it only counts.
    pub(crate) fn report(self, report: &Report, passes: Passes) -> String {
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
        let listed = passes == Passes::Listed && report.count(Status::Passed) <= MOST_PASSES_SHOWN;
        for outcome in report
            .outcomes
            .iter()
            .filter(|outcome| outcome.finding.status == Status::Passed)
        {
            let mut line = heading(outcome);
            for evidence in &outcome.finding.evidence {
                if let Evidence::Note(note) = evidence {
                    let _ = write!(line, " ({})", printable(note));
                }
            }
            if listed && outcome.file != Outcome::GENERATED {
                let _ = writeln!(text, "{line}");
            }
        }
        text += &provisos_of_passes(report);
        text += &lists(report);
        let [passed, failed, undecided, errors] = [
            Status::Passed,
            Status::Failed,
            Status::Undecided,
            Status::Error,
        ]
        .map(|status| report.count(status));
        let mut tally = format!(
            "{passed} passed, {failed} failed, {undecided} undecided, {}",
            counted(errors, "error")
        );
        if let warnings @ 1.. = report.warnings().count() {
            let _ = write!(tally, ", {}", counted(warnings, "warning"));
        }
        let _ = writeln!(text, "{}", self.status(report.status(), &tally));
        text
    }
}
