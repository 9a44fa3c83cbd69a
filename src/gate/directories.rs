//! Two directories file by file, and two files unit by unit.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::files::{self, Entry};
use super::{batch, companions, likely, shards};
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::check::checker::Checker;
use crate::check::evidence::Evidence;
use crate::check::finding::{Finding, Status};
use crate::check::outcome::{FileList, Outcome, Report};
use crate::check::pairing::Pair;
use crate::notation::Notation;
use crate::notation::binary::is_elf;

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

fn is_companion(path: &Path) -> bool {
    companions::is_companion(path) && path.is_file()
}

/// Pairs files by their relative path less the extension.
fn compare(checker: &Checker, roots: [&Path; 2]) -> Result<Report> {
    let mut stems: BTreeMap<Stem, [Vec<Entry>; 2]> = BTreeMap::new();
    let mut skipped = Vec::new();
    let mut versions = Vec::new();
    for (side, root) in roots.into_iter().enumerate() {
        let inner = |path: &Path| path.strip_prefix(root).unwrap_or(path).to_owned();
        let search = files::models_and(&[root.to_owned()], &checker.options, is_companion);
        for entry in search.entries {
            if entry.problem.is_none() && is_companion(&entry.path) {
                let twin = roots[1].join(inner(&entry.path));
                if side == 0 && twin.is_file() {
                    versions.push([entry.path, twin].map(Input::file));
                }
                continue;
            }
            let stem = Stem {
                path: inner(&entry.path).with_extension(""),
                is_elf: Notation::of_path(&entry.path).is_none()
                    && is_elf(&Input::file(&entry.path).head(likely::HEAD)),
            };
            stems.entry(stem).or_default()[side].push(entry);
        }
        for mut file in search.skipped {
            let twin = roots[1 - side].join(inner(&file.path));
            file.is_unchanged = have_the_same_bytes([&file.path, &twin], checker);
            skipped.push(file);
        }
    }
    if stems.is_empty() {
        return Err(files::nothing_to_check(
            &roots.map(Path::to_owned),
            &skipped,
        ));
    }
    let all: Vec<_> = stems
        .into_iter()
        .flat_map(|(stem, sides)| stem.pairs(sides))
        .collect();
    let pairs = checker.shard.select(&all);
    let outcomes = batch::map(&pairs, "pairs", checker.limits, |(stem, sides)| {
        compare_stem(checker, &stem.display().to_string(), sides, roots)
    });
    let mut report = Report::new(outcomes.into_iter().flatten());
    let entries = checker
        .shard
        .others(&all)
        .flat_map(|(_, sides)| sides.iter().flatten());
    shards::excuse_idle_uses(&mut report, checker, entries.filter_map(Entry::input));
    let changes = checker.shard.select(&versions).into_iter();
    report
        .warnings
        .extend(changes.filter_map(|versions| companions::warning(checker, versions.each_ref())));
    report.warnings.extend(files::warnings(&skipped));
    let names = skipped.iter().map(|file| file.path.display().to_string());
    report.lists.push((FileList::Skipped, names.collect()));
    Ok(report)
}

/// What partners have in common. A build leaves `x.o` beside `x.s`, so ELF files meet only each other.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Stem {
    path: PathBuf,
    is_elf: bool,
}

impl Stem {
    /// Several ELF files with one stem, as `app` and `app.o`, go by their whole names.
    fn pairs(self, sides: [Vec<Entry>; 2]) -> BTreeMap<PathBuf, [Vec<Entry>; 2]> {
        let is_shared = self.is_elf && sides.iter().any(|side| side.len() > 1);
        let mut pairs: BTreeMap<_, [Vec<Entry>; 2]> = BTreeMap::new();
        for (side, entries) in sides.into_iter().enumerate() {
            for entry in entries {
                let name = entry.path.file_name().filter(|_| is_shared);
                let name =
                    name.map_or_else(|| self.path.clone(), |name| self.path.with_file_name(name));
                pairs.entry(name).or_default()[side].push(entry);
            }
        }
        pairs
    }
}

fn have_the_same_bytes(paths: [&Path; 2], checker: &Checker) -> bool {
    let budget = checker.limits.for_one_of_many().start();
    let bytes = |path: &Path| Input::file(path).bytes(&budget).ok();
    // Reading a pipe would never end.
    paths.iter().all(|path| path.is_file())
        && bytes(paths[0]).is_some_and(|own| Some(own) == bytes(paths[1]))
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
