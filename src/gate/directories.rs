//! Two directories, file by file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::batch::{Batch, Report};
use super::files::{self, Entry};
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::check::finding::{Evidence, Finding, Outcome, Status};

/// Pairs files by their relative path less the extension.
pub(crate) fn compare(batch: &Batch, roots: [&Path; 2]) -> Result<Report> {
    let mut stems: BTreeMap<PathBuf, [Vec<Entry>; 2]> = BTreeMap::new();
    let mut skipped = Vec::new();
    let mut wanted = |path: &Path| {
        let is_model = files::is_model(path, &batch.options);
        skipped.extend((!is_model && files::is_bare(path)).then(|| path.display().to_string()));
        is_model
    };
    for (side, root) in roots.into_iter().enumerate() {
        for entry in files::find(&[root.to_owned()], &mut wanted) {
            let stem = entry
                .path
                .strip_prefix(root)
                .unwrap_or(&entry.path)
                .with_extension("");
            stems.entry(stem).or_default()[side].push(entry);
        }
    }
    if stems.is_empty() {
        return Err(files::nothing_to_check(&roots.map(Path::to_owned)));
    }
    let pairs = batch.shard.select(stems);
    let outcomes = batch.map(&pairs, "pairs", |(stem, sides)| {
        compare_stem(batch, &stem.display().to_string(), sides, roots)
    });
    let mut report = Report::new(outcomes.into_iter().flatten());
    report
        .lists
        .push(("skipped", "not compared without --from", skipped));
    Ok(report)
}

fn compare_stem(
    batch: &Batch,
    stem: &str,
    sides: &[Vec<Entry>; 2],
    roots: [&Path; 2],
) -> Vec<Outcome> {
    let failures: Vec<_> = sides.iter().flatten().filter_map(Entry::failure).collect();
    if !failures.is_empty() {
        return failures;
    }
    let alone = |entry: &Entry, other: &Path| {
        let note = format!("{} has no partner in {}", entry.name(), other.display());
        vec![Outcome::new(
            stem,
            entry.name(),
            Finding::new(Status::Failed, Evidence::Note(note)),
        )]
    };
    match [&sides[0][..], &sides[1][..]] {
        [[left], [right]] => {
            batch.compare(stem, [&Input::file(&left.path), &Input::file(&right.path)])
        }
        [[first, second, ..], _] | [_, [first, second, ..]] => {
            let error = Error::usage(format!(
                "{} and {} have the same name but for the extension",
                first.name(),
                second.name()
            ));
            vec![Outcome::new(
                stem,
                first.name(),
                error.hint("keep one of them, so that its partner is clear"),
            )]
        }
        [[left], []] => alone(left, roots[1]),
        [[], [right]] => alone(right, roots[0]),
        [[], []] => Vec::new(),
    }
}
