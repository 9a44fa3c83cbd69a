//! Two directories file by file, and two files unit by unit.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::batch;
use super::files::{self, Entry};
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::check::checker::Checker;
use crate::check::evidence::Evidence;
use crate::check::finding::{Finding, Status};
use crate::check::outcome::{FileList, Outcome, Report};
use crate::check::pairing::Pair;

impl Checker {
    /// Compares two directories file by file, two files of machine code function by function, or two other files.
    pub fn equiv_paths(&self, left: impl AsRef<Path>, right: impl AsRef<Path>) -> Result<Report> {
        self.equiv_inputs([&Input::named(left.as_ref()), &Input::named(right.as_ref())])
    }

    pub(crate) fn equiv_inputs(&self, inputs: [&Input; 2]) -> Result<Report> {
        self.question.validate()?;
        let report = match inputs.map(|input| input.path().filter(|path| path.is_dir())) {
            [Some(left), Some(right)] => compare(self, [left, right])?,
            [None, None] => {
                let outcomes = self.compare_units(Pair {
                    inputs,
                    name: None,
                    only: None,
                });
                Report::new(self.shard.select(outcomes))
            }
            [left, _] => {
                let side = usize::from(left.is_none());
                let message = format!(
                    "{} is a directory, and {} is not",
                    inputs[side].name(),
                    inputs[1 - side].name()
                );
                return Err(Error::usage(message).hint("give two files or two directories"));
            }
        };
        Ok(self.admit_report(report))
    }
}

/// Pairs files by their relative path less the extension.
fn compare(checker: &Checker, roots: [&Path; 2]) -> Result<Report> {
    let mut stems: BTreeMap<PathBuf, [Vec<Entry>; 2]> = BTreeMap::new();
    let mut skipped = Vec::new();
    let mut wanted = |path: &Path| {
        let is_model = files::is_model(path, &checker.options);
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
    let pairs = checker.shard.select(stems);
    let outcomes = batch::map(&pairs, "pairs", checker.limits, |(stem, sides)| {
        compare_stem(checker, &stem.display().to_string(), sides, roots)
    });
    let mut report = Report::new(outcomes.into_iter().flatten());
    report.lists.push((FileList::Skipped, skipped));
    Ok(report)
}

fn compare_stem(
    checker: &Checker,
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
        [[left], [right]] => checker.compare_units(Pair::named(
            stem,
            [&Input::file(&left.path), &Input::file(&right.path)],
        )),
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
