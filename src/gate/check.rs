//! Every claim below some paths, and every other model there.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::files::{self, Entry, Search};
use super::{batch, likely};
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::base::setting::Setting;
use crate::check::caveats::Caveats;
use crate::check::checker::Checker;
use crate::check::claims::{self, Claims};
use crate::check::evidence::Evidence;
use crate::check::finding::Finding;
use crate::check::outcome::{FileList, Outcome, Report};
use crate::check::services;
use crate::check::unit::Unit;
use crate::notation::binary::is_elf;
use crate::notation::{Notation, has_extension};

fn is_claims(path: &Path) -> bool {
    has_extension(path, claims::EXTENSION)
}

impl Checker {
    /// Runs every claim in some files and directories, and reads every other model there for errors.
    /// The checker's services, abstraction and depth do not apply: a claim names its own.
    pub fn check_paths(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Report> {
        check(self, &files::owned(paths)).map(|report| self.admit_report(report))
    }
}

fn check(checker: &Checker, paths: &[PathBuf]) -> Result<Report> {
    let limits = checker.limits.for_one_of_many();
    let also = |path: &Path| is_claims(path) || has_extension(path, "svc");
    let Search {
        entries,
        mut skipped,
    } = files::models_and(paths, &checker.options, also);
    if entries.is_empty() {
        return Err(files::nothing_to_check(paths, &skipped));
    }
    // Every shard reads all claims, so that all agree on which models are left.
    let read = |entry: &Entry| Claims::read(&Input::file(&entry.path), limits);
    let regular = entries
        .iter()
        .filter(|entry| entry.problem.is_none() && is_claims(&entry.path) && entry.path.is_file());
    let covered = batch::map(
        &regular.collect::<Vec<_>>(),
        "claims files",
        limits,
        |entry| {
            // A file of definitions may be needed by one that has no claim either.
            let needed = |claims: Claims| {
                let named = claims.files().filter(|path| is_claims(path)).cloned();
                named.chain(claims.covered()).collect::<Vec<_>>()
            };
            read(entry).map(needed).unwrap_or_default()
        },
    );
    let covered: HashSet<_> = covered
        .into_iter()
        .flatten()
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    let is_covered = |path: &Path| {
        !covered.is_empty()
            && path
                .canonicalize()
                .is_ok_and(|path| covered.contains(&path))
    };
    let entries = checker.shard.select(
        entries
            .iter()
            .filter(|entry| is_claims(&entry.path) || !is_covered(&entry.path)),
    );

    let reports = batch::map(&entries, "files", limits, |entry| match entry.failure() {
        Some(failure) => Report::new([failure]),
        None if is_claims(&entry.path) => match read(entry) {
            Ok(claims) if is_covered(&entry.path) => {
                claims.loaded_by_others().check(&checker.options, limits)
            }
            Ok(claims) => claims.check(&checker.options, limits),
            Err(error) => Report::new([Outcome::new(entry.name(), entry.name(), error)]),
        },
        None => Report::new([Outcome::of(entry.name(), entry.name(), || {
            read_for_errors(checker, &entry.path)
        })]),
    });
    let uncovered = entries
        .iter()
        .filter(|entry| entry.problem.is_none() && !is_claims(&entry.path))
        .map(|entry| entry.name());
    let mut report = Report::joined(reports);
    skipped.retain(|file| !is_covered(&file.path));
    report.warnings.extend(files::warnings(&skipped));
    report
        .lists
        .push((FileList::Uncovered, uncovered.collect()));
    Ok(report)
}

fn read_for_errors(checker: &Checker, path: &Path) -> Result<Finding> {
    let input = Input::named(path);
    let budget = checker.limits.for_one_of_many().start();
    let is_unknown = |path: &Path| {
        path.extension().is_some()
            && Notation::of_path(path).is_none()
            && !is_elf(&input.head(likely::HEAD))
    };
    let caveats = if has_extension(path, "svc") {
        let mut warnings = Vec::new();
        services::table(&input, &budget, &mut warnings)?;
        Caveats::of_warnings(warnings)
    } else if input.path().is_some_and(is_unknown)
        && input.definition().is_none()
        && checker.options.from.is_none()
    {
        // Almost any text reads as a program, so a misnamed claims file would pass unchecked.
        let hint = format!(
            "claims are in .claims files; {} names a notation",
            Setting::From
        );
        return Err(Error::usage("this extension is not known")
            .hint(hint)
            .in_file(&input.name()));
    } else {
        Unit::validate(&input, &checker.options, &budget)?
    };
    let note = Evidence::Note("only read for errors".to_owned());
    Ok(Finding::pass().with(note).subject_to(&caveats))
}
