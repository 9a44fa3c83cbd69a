//! Every claim below some paths, and every other model there.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::batch::{Batch, Report};
use super::files::{self, Entry};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::Input;
use crate::check::claims::{self, Claims};
use crate::check::finding::{Evidence, Finding, Outcome};
use crate::machine::load::assembly;
use crate::notation::{Notation, has_extension, service};

fn is_claims(path: &Path) -> bool {
    has_extension(path, claims::EXTENSION)
}

pub(crate) fn check(batch: &Batch, paths: &[PathBuf]) -> Result<Report> {
    let entries = files::find(paths, |path| {
        is_claims(path) || has_extension(path, "svc") || files::is_model(path, &batch.options)
    });
    if entries.is_empty() {
        return Err(files::nothing_to_check(paths));
    }
    // Every shard reads all claims, so that all agree on which models are left.
    let read = |entry: &Entry| Claims::read(&Input::file(&entry.path), batch.limits);
    let regular = entries
        .iter()
        .filter(|entry| entry.problem.is_none() && is_claims(&entry.path) && entry.path.is_file());
    let covered = batch.map(&regular.collect::<Vec<_>>(), "claims files", |entry| {
        read(entry)
            .map(|claims| claims.covered())
            .unwrap_or_default()
    });
    let covered: HashSet<_> = covered
        .into_iter()
        .flatten()
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    let is_covered = |path: &Path| {
        !covered.is_empty()
            && !is_claims(path)
            && path
                .canonicalize()
                .is_ok_and(|path| covered.contains(&path))
    };
    let entries = batch
        .shard
        .select(entries.iter().filter(|entry| !is_covered(&entry.path)));

    let outcomes = batch.map(&entries, "files", |entry| match entry.failure() {
        Some(failure) => vec![failure],
        None if is_claims(&entry.path) => match read(entry) {
            Ok(claims) => claims.check(&batch.options, batch.limits, &batch.progress),
            Err(error) => vec![Outcome::new(entry.name(), entry.name(), error)],
        },
        None => vec![Outcome::of(entry.name(), entry.name(), |warnings| {
            read_for_errors(batch, &entry.path, warnings)
        })],
    });
    let uncovered = entries
        .iter()
        .filter(|entry| entry.problem.is_none() && !is_claims(&entry.path))
        .map(|entry| entry.name());
    let mut report = Report::new(outcomes.into_iter().flatten());
    report
        .lists
        .push(("uncovered", "no claim covers", uncovered.collect()));
    Ok(report)
}

fn read_for_errors(batch: &Batch, path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Finding> {
    let (input, budget) = (Input::named(path), batch.limits.start());
    if has_extension(path, "svc") {
        service::read(&input.source(&budget, warnings)?)?;
    } else if input
        .path()
        .is_some_and(|path| path.extension().is_some() && Notation::of_path(path).is_none())
        && batch.options.from.is_none()
    {
        // Almost any text reads as a program, so a misnamed claims file would pass unchecked.
        return Err(Error::usage("this extension is not known")
            .hint("claims are in .claims files; --from names a notation")
            .in_file(&input.name()));
    } else if batch.is_listing(&input) {
        assembly::validate(&input, &batch.options, &budget)?;
    } else {
        batch.load(&input, &budget, warnings)?;
    }
    Ok(Finding::passed().with(Evidence::Note("only read for errors".to_owned())))
}
