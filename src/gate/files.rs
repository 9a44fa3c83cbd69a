//! Finding the files below some paths, with none skipped in silence.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::base::error::{Error, ErrorKind};
use crate::base::input::Input;
use crate::base::setting::Setting;
use crate::check::outcome::Outcome;
use crate::notation::Notation;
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

    /// The outcome for a place that could not be searched.
    pub(crate) fn failure(&self) -> Option<Outcome> {
        self.problem
            .clone()
            .map(|error| Outcome::new(self.name(), self.name(), error))
    }
}

/// Whether a file in a directory is a model. If a notation is set, one without an extension is too, unless it is hidden.
pub(crate) fn is_model(path: &Path, options: &ReadOptions) -> bool {
    Notation::of_path(path).is_some() || options.from.is_some() && is_bare(path)
}

/// Whether a file has no extension and is not hidden, as those of the PGA Toolset.
pub(crate) fn is_bare(path: &Path) -> bool {
    path.extension().is_none()
        && !path
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Each path that is a file, and the `wanted` files below each that is a directory, sorted by name.
/// Links are followed. Only `.git` is not entered.
pub(crate) fn find(paths: &[PathBuf], mut wanted: impl FnMut(&Path) -> bool) -> Vec<Entry> {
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
pub(crate) fn nothing_to_check(paths: &[PathBuf]) -> Error {
    let names: Vec<_> = paths
        .iter()
        .map(|path| path.display().to_string())
        .collect();
    let error = Error::usage(format!("there is nothing to check in {}", names.join(", ")));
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
