//! Finding the files below some paths, with none skipped in silence.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::likely::{self, Likeness, Sort};
use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::input::Input;
use crate::base::setting::Setting;
use crate::check::outcome::Outcome;
use crate::notation::ReadOptions;

/// A file, or a place that could not be searched.
pub(crate) struct Entry {
    pub(crate) path: PathBuf,
    pub(crate) problem: Option<Error>,
}

impl Entry {
    pub(crate) fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// What to read, unless the search met a problem here.
    pub(super) fn input(&self) -> Option<Input> {
        self.problem.is_none().then(|| Input::named(&self.path))
    }

    /// The outcome for a place that could not be searched.
    pub(crate) fn failure(&self) -> Option<Outcome> {
        self.problem
            .clone()
            .map(|error| Outcome::new(self.name(), self.name(), error))
    }
}

/// A file that is not read, and may have been meant to be.
pub(super) struct Skipped {
    pub(super) path: PathBuf,
    likeness: Likeness,
    /// Whether the other side of a comparison has the same bytes.
    pub(super) is_unchanged: bool,
}

impl Skipped {
    pub(super) fn new(path: &Path, likeness: Likeness) -> Self {
        Self {
            path: path.to_owned(),
            likeness,
            is_unchanged: false,
        }
    }

    fn warning(&self) -> Option<Diagnostic> {
        if self.is_unchanged && self.likeness == Likeness::Bare {
            return None;
        }
        Some(
            self.likeness
                .warning()?
                .in_file(&self.path.display().to_string()),
        )
    }
}

pub(super) fn warnings(skipped: &[Skipped]) -> impl Iterator<Item = Diagnostic> {
    skipped.iter().filter_map(Skipped::warning)
}

/// What lies below some paths.
pub(super) struct Search {
    pub(super) entries: Vec<Entry>,
    pub(super) skipped: Vec<Skipped>,
}

pub(super) fn models(paths: &[PathBuf], options: &ReadOptions) -> Search {
    models_and(paths, options, |_| false)
}

/// The models, and the files that are `also` wanted.
pub(super) fn models_and(
    paths: &[PathBuf],
    options: &ReadOptions,
    also: fn(&Path) -> bool,
) -> Search {
    let mut skipped = Vec::new();
    let entries = walk(paths, |path| {
        also(path)
            || match likely::sort(path, options, || Input::file(path).head(likely::HEAD)) {
                Sort::Model => true,
                Sort::Skipped(likeness) => {
                    skipped.push(Skipped::new(path, likeness));
                    false
                }
                Sort::Other => false,
            }
    });
    // A file that is named by itself is read.
    let mut seen: HashSet<_> = paths
        .iter()
        .map(|path| Input::named(path).path().unwrap_or(path).to_owned())
        .collect();
    skipped.retain(|file| seen.insert(file.path.clone()));
    Search { entries, skipped }
}

/// Each path that is a file, and the `wanted` files below each that is a directory, sorted by name.
/// Links are followed. Only `.git` is not entered.
fn walk(paths: &[PathBuf], mut wanted: impl FnMut(&Path) -> bool) -> Vec<Entry> {
    let mut entries = Vec::new();
    for root in paths {
        // A part of a file, as in `spec.bta:X`, is no path to walk.
        if Input::named(root).part().is_some() {
            entries.push(Entry {
                path: root.clone(),
                problem: None,
            });
            continue;
        }
        let walk = WalkDir::new(root)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter();
        for found in walk.filter_entry(|entry| entry.depth() == 0 || entry.file_name() != ".git") {
            let (path, problem) = match found {
                Ok(entry)
                    if entry.file_type().is_dir() || entry.depth() > 0 && !wanted(entry.path()) =>
                {
                    continue;
                }
                // Opening a pipe that nobody writes to would never end.
                Ok(entry) if entry.depth() > 0 && !entry.file_type().is_file() => (
                    entry.into_path(),
                    Some(Error::new(ErrorKind::Io, "this is not a regular file")),
                ),
                Ok(entry) => (entry.into_path(), None),
                Err(error) => {
                    let problem = match (error.loop_ancestor(), error.io_error()) {
                        (None, Some(cause)) => Error::io("read it", cause),
                        _ => Error::new(
                            ErrorKind::Io,
                            "this link leads back to a directory around it, in a loop",
                        ),
                    };
                    (error.path().unwrap_or(root).to_owned(), Some(problem))
                }
            };
            let problem = problem.map(|error| error.in_file(&path.display().to_string()));
            entries.push(Entry { path, problem });
        }
    }
    let mut seen = HashSet::new();
    entries.retain(|entry| seen.insert(entry.path.clone()));
    entries
}

/// The error for a batch that is empty before it is sharded.
pub(super) fn nothing_to_check(paths: &[PathBuf], skipped: &[Skipped]) -> Error {
    if paths.is_empty() {
        return Error::usage("there is nothing to check, as no path is given");
    }
    let names: Vec<_> = paths
        .iter()
        .map(|path| path.display().to_string())
        .collect();
    let error = Error::usage(format!("there is nothing to check in {}", names.join(", ")));
    let likely: Vec<_> = warnings(skipped)
        .map(|warning| warning.to_string())
        .collect();
    if !likely.is_empty() {
        return error.hint(likely.join("\n"));
    }
    error.hint(format!(
        "files are known by their extension, such as .pga; {} also takes those that have none",
        Setting::From
    ))
}

pub(super) fn owned(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Vec<PathBuf> {
    paths
        .into_iter()
        .map(|path| path.as_ref().to_owned())
        .collect()
}
