//! Claims and service files. They are no models, and yet a change to one can be a change of behaviour.

use std::path::Path;
use std::sync::Arc;

use crate::base::error::{Diagnostic, Result};
use crate::base::input::{Input, Stored};
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::check::checker::Checker;
use crate::check::claims;
use crate::check::pairing::Pair;
use crate::notation::name::abridged;
use crate::notation::{Dialect, has_extension};

/// Each comparison reads both files again, so a file with more definitions is only warned of.
const MOST_COMPARED: usize = 200;

pub(super) fn is_companion(path: &Path) -> bool {
    is_service(path) || has_extension(path, claims::EXTENSION)
}

pub(super) fn is_service(path: &Path) -> bool {
    has_extension(path, "svc")
}

/// A warning if two versions of such a file may mean different behaviour.
pub(super) fn warning(checker: &Checker, versions: [&Input; 2]) -> Option<Diagnostic> {
    let budget = checker.limits.for_one_of_many().start();
    let bytes = versions.map(|version| version.bytes(&budget).ok());
    if bytes[0].is_some() && bytes[0] == bytes[1] {
        return None;
    }
    let warning = if versions[1].path().is_some_and(is_service) {
        of_service(versions, &budget)
    } else {
        of_claims(checker, versions, &budget)
    };
    let warning = warning.unwrap_or_else(|error| Some(error.diagnostic().clone()));
    Some(warning?.in_file(&versions[1].name()))
}

fn of_service(versions: [&Input; 2], budget: &Budget) -> Result<Option<Diagnostic>> {
    if rows(versions[0], budget)? == rows(versions[1], budget)? {
        return Ok(None);
    }
    let message = format!(
        "this service differs from {}, and no model was compared under both",
        versions[0].name()
    );
    let hint = format!(
        "`gate {} REV {} FOCUS=FILE` gives each side its own version",
        Setting::Against,
        Setting::Use
    );
    Ok(Some(Diagnostic::new(message).hint(hint)))
}

/// The lines, sorted, and without those that are empty or a comment.
fn rows(service: &Input, budget: &Budget) -> Result<Vec<String>> {
    let source = service.source(Dialect::Names, budget, &mut Vec::new())?;
    let lines = source.text().split(['\n', '\r']).map(str::trim);
    let rows = lines.filter(|line| !line.is_empty() && !line.starts_with("//"));
    let mut rows: Vec<_> = rows.map(str::to_owned).collect();
    rows.sort();
    Ok(rows)
}

fn of_claims(
    checker: &Checker,
    versions: [&Input; 2],
    budget: &Budget,
) -> Result<Option<Diagnostic>> {
    let old = claims::definitions(versions[0], budget)?;
    let new = claims::definitions(versions[1], budget)?;
    let shared = new.keys().filter(|&name| old.contains_key(name));
    let (changed, kept): (Vec<_>, Vec<_>) = shared.partition(|&name| old[name] != new[name]);
    if changed.is_empty() {
        return Ok(None);
    }
    let is_many = changed.len() + kept.len() > MOST_COMPARED;
    let is_doubtful = |name: &&String| {
        let parts = versions.map(|version| part(version, name));
        let outcomes = checker.compare_units(Pair::named(name, parts.each_ref()));
        outcomes.iter().any(|outcome| !outcome.finding.passed())
    };
    // A program with the same thread may still differ inside another definition.
    let doubtful = changed
        .into_iter()
        .chain(kept)
        .find(|name| is_many || is_doubtful(name));
    Ok(doubtful.map(|name| {
        let message = format!(
            "`{}` is not shown to behave as in {}",
            abridged(name),
            versions[0].name()
        );
        Diagnostic::new(message).hint(format!(
            "to compare it, name it as an input: {}:{name}",
            versions[1].name()
        ))
    }))
}

fn part(file: &Input, name: &str) -> Input {
    let part = Some(name.to_owned());
    match file {
        Input::Stored(stored) => Input::Stored(Arc::new(Stored {
            name: stored.name.clone(),
            path: stored.path.clone(),
            part,
            bytes: stored.bytes.clone(),
            tree: stored.tree.clone(),
        })),
        _ => Input::part_of(file.path().unwrap_or(Path::new("")), part),
    }
}
