//! The results of a batch.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::caveats::distinct;
use super::evidence::Evidence;
use super::finding::{Finding, Status};
use crate::base::error::{Concern, Diagnostic, ErrorKind};
use crate::base::location::Location;

/// One named result of a batch.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) name: String,
    pub(crate) file: String,
    pub(crate) line: Option<usize>,
    pub(crate) finding: Finding,
    pub(crate) time: Duration,
}

impl Outcome {
    /// The file of a program that has none.
    pub(crate) const GENERATED: &str = "<generated>";

    /// What was checked: a file, a function or an assertion.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that it is about.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line in that file, from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// What was found.
    pub fn finding(&self) -> &Finding {
        &self.finding
    }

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
            time: Duration::ZERO,
        };
        outcome.relocate(file.into());
        outcome
    }

    /// The outcome of a check that may end in an error, with the time that it took.
    pub(crate) fn of(
        name: impl Into<String>,
        file: impl Into<String>,
        check: impl FnOnce() -> crate::Result<Finding>,
    ) -> Self {
        let start = Instant::now();
        let finding = check().unwrap_or_else(Finding::from);
        Self {
            time: start.elapsed(),
            ..Self::new(name, file, finding)
        }
    }

    /// Makes it an outcome of the given file, at the line of the evidence if that points into it.
    pub(crate) fn relocate(&mut self, file: String) {
        let line_of = |location: Option<&Location>| {
            location.filter(|location| location.file() == file)?.line()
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
                    .find_map(|next| line_of(next.location())),
                Evidence::Position(position) => {
                    let places = position
                        .sides
                        .iter()
                        .rev()
                        .filter_map(|side| side.place.as_ref());
                    places
                        .into_iter()
                        .find_map(|place| line_of(Some(&place.location)))
                }
                Evidence::Problem(error) => line_of(error.diagnostic().location()),
                _ => None,
            });
        self.file = file;
    }
}

/// Why some files of a batch are worth naming.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileList {
    /// They have no known extension, and were not compared.
    Skipped,
    /// No claim loads them.
    Uncovered,
    Added,
    Removed,
    /// What a build left: ELF files that git ignores, and that the revision does not have.
    Ignored,
}

/// The results of many checks, in a fixed order. It displays as the command shows it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Report {
    pub(crate) outcomes: Vec<Outcome>,
    /// Those about the batch as a whole.
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) lists: Vec<(FileList, Vec<String>)>,
}

impl Report {
    /// Each result.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The worst status among the results.
    pub fn status(&self) -> Status {
        let statuses = self.outcomes.iter().map(|outcome| outcome.finding.status);
        statuses.max().unwrap_or(Status::Passed)
    }

    /// Whether every result passed. Look at the [`warnings`](Self::warnings) too.
    pub fn passed(&self) -> bool {
        self.status() == Status::Passed
    }

    /// Every warning once: those of the results, and those about the batch as a whole.
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        let own = self
            .outcomes
            .iter()
            .flat_map(|outcome| outcome.finding.warnings());
        distinct(own.chain(&self.warnings))
    }

    /// A service need not fit every model of a batch, so only one that fits none keeps its warning.
    pub(crate) fn new(outcomes: impl IntoIterator<Item = Outcome>) -> Self {
        let mut report = Self {
            outcomes: outcomes.into_iter().collect(),
            ..Self::default()
        };
        let served = report
            .outcomes
            .iter()
            .flat_map(|outcome| &outcome.finding.caveats.served);
        report.excuse_uses(&served.cloned().collect());
        report
    }

    /// Drops the warnings that the uses with these foci process nothing.
    pub(crate) fn excuse_uses(&mut self, served: &FxHashSet<String>) {
        let is_needless = |warning: &Diagnostic| match &warning.concern {
            Concern::IdleUse(focus) => served.contains(focus),
            _ => false,
        };
        for outcome in &mut self.outcomes {
            let warnings = &mut outcome.finding.caveats.warnings;
            warnings.retain(|warning| !is_needless(warning));
        }
    }

    /// The parts of a batch as one.
    pub(crate) fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::default();
        for mut part in parts {
            whole.outcomes.append(&mut part.outcomes);
            whole.warnings.append(&mut part.warnings);
            whole.lists.append(&mut part.lists);
        }
        Self {
            outcomes: Self::new(whole.outcomes).outcomes,
            ..whole
        }
    }

    pub(crate) fn count(&self, status: Status) -> usize {
        self.outcomes
            .iter()
            .filter(|outcome| outcome.finding.status == status)
            .count()
    }

    /// Makes an error of each result that has a warning, and of each warning about the whole.
    pub(crate) fn deny_warnings(&mut self) {
        let denied = |warning: &Diagnostic| warning.clone().into_error(ErrorKind::Input);
        for outcome in &mut self.outcomes {
            let finding = &mut outcome.finding;
            let Some(error) = finding.warnings().first().map(denied) else {
                continue;
            };
            finding.status = Status::Error;
            // A finding has one `reason` at most.
            finding
                .evidence
                .retain(|evidence| !matches!(evidence, Evidence::CutShort { .. }));
            if finding.error().is_none() {
                finding.evidence.insert(0, Evidence::Problem(error));
            }
        }
        for warning in &self.warnings {
            let file = warning.file().unwrap_or(Outcome::GENERATED);
            self.outcomes.push(Outcome::new(
                warning.file().unwrap_or("the batch"),
                file,
                denied(warning),
            ));
        }
    }
}
