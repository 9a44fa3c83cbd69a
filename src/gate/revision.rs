//! The working tree against a git revision.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::batch;
use super::files::{self, Entry};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::input::Input;
use crate::base::setting::Setting;
use crate::check::checker::Checker;
use crate::check::outcome::{FileList, Outcome, Report};
use crate::check::pairing::Pair;

/// A file of the revision.
struct Blob {
    /// A directory of its repository.
    directory: PathBuf,
    id: String,
    is_link: bool,
}

pub(crate) fn compare(checker: &Checker, paths: &[PathBuf], revision: &str) -> Result<Report> {
    let mut old = BTreeMap::new();
    let mut current = Vec::new();
    for path in paths {
        let blobs = list(path, revision)?;
        // A path that the revision has may be gone; one that never was is a slip.
        if blobs.is_empty() || path.symlink_metadata().is_ok() {
            current.push(path.clone());
        }
        old.extend(
            blobs
                .into_iter()
                .filter(|(file, _)| file == path || files::is_model(file, &checker.options)),
        );
    }
    let entries = files::find(&current, |path| files::is_model(path, &checker.options));
    let mut pairs: Vec<_> = entries
        .iter()
        .map(|entry| (entry, old.remove_entry(&entry.path)))
        .collect();
    // A model that moved to another notation is still the same model.
    let mut stems: BTreeMap<_, _> = old
        .keys()
        .map(|path| (path.with_extension(""), path.clone()))
        .collect();
    for (entry, partner) in pairs.iter_mut().filter(|(_, partner)| partner.is_none()) {
        *partner = stems
            .remove(&entry.path.with_extension(""))
            .and_then(|path| old.remove_entry(&path));
    }
    let (pairs, added): (Vec<_>, Vec<_>) = pairs
        .into_iter()
        .partition(|(entry, partner)| partner.is_some() || entry.problem.is_some());
    let added: Vec<_> = added.iter().map(|(entry, _)| entry.name()).collect();
    let removed: Vec<_> = old.keys().map(|path| path.display().to_string()).collect();
    if pairs.is_empty() {
        let error = files::nothing_to_check(paths);
        let listed = format!(
            "no model is both there and in {revision}; added: [{}], removed: [{}]",
            added.join(", "),
            removed.join(", ")
        );
        return Err(if added.is_empty() && removed.is_empty() {
            error
        } else {
            error.hint(listed)
        });
    }

    let outcomes = batch::map(
        &checker.shard.select(pairs),
        "models",
        checker.limits,
        |(entry, partner)| match (entry.failure(), partner) {
            (None, Some((path, blob))) => compare_one(
                checker,
                entry,
                &format!("{revision}:{}", path.display()),
                blob.read(path, revision),
            ),
            (failure, _) => failure.into_iter().collect(),
        },
    );
    let mut report = Report::new(outcomes.into_iter().flatten());
    report.lists = vec![(FileList::Added, added), (FileList::Removed, removed)];
    Ok(report)
}

fn compare_one(
    checker: &Checker,
    entry: &Entry,
    old_name: &str,
    bytes: Result<Vec<u8>>,
) -> Vec<Outcome> {
    match bytes {
        Ok(bytes) => checker.compare_units(Pair::named(
            &entry.name(),
            [
                &Input::Bytes {
                    name: old_name.to_owned(),
                    bytes,
                },
                &Input::file(&entry.path),
            ],
        )),
        Err(error) => vec![Outcome::new(entry.name(), entry.name(), error)],
    }
}

fn git(directory: &Path, arguments: &[&OsStr]) -> Result<Vec<u8>> {
    let mut command = Command::new("git");
    if !directory.as_os_str().is_empty() {
        // A hook sets these for the directory in which it runs, which is not this one.
        command
            .arg("-C")
            .arg(directory)
            .env_remove("GIT_DIR")
            .env_remove("GIT_WORK_TREE");
    }
    let output = command
        .arg("--literal-pathspecs")
        .args(arguments)
        .stdin(Stdio::null())
        .output();
    let output = output.map_err(|cause| Error::io("run git", &cause))?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    Err(Error::new(
        ErrorKind::Usage,
        format!(
            "git says: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ),
    ))
}

/// The revision's files at or below a path, named as they would be found there today.
fn list(path: &Path, revision: &str) -> Result<Vec<(PathBuf, Blob)>> {
    let directory = path
        .ancestors()
        .find(|ancestor| ancestor.is_dir())
        .unwrap_or(Path::new(""));
    let inner = path
        .strip_prefix(directory)
        .ok()
        .filter(|inner| !inner.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let arguments = ["ls-tree", "-r", "-z", "--end-of-options", revision].map(OsStr::new);
    let listing = git(directory, &[&arguments[..], &[inner.as_os_str()]].concat()).map_err(|error| {
        error.hint(
            format!("{} takes a revision of the repository around the paths; a shallow clone may have to fetch it first", Setting::Against)
        )
    })?;
    let blob = |line: &[u8]| {
        let (head, name) = line.split_at(line.iter().position(|&byte| byte == b'\t')?);
        let [mode, "blob", id] = std::str::from_utf8(head)
            .ok()?
            .split(' ')
            .collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let blob = Blob {
            directory: directory.to_owned(),
            id: id.to_owned(),
            is_link: mode == "120000",
        };
        Some((directory.join(path_of(&name[1..])), blob))
    };
    Ok(listing.split(|&byte| byte == 0).filter_map(blob).collect())
}

#[cfg(unix)]
fn path_of(bytes: &[u8]) -> PathBuf {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

impl Blob {
    fn contents(&self) -> Result<Vec<u8>> {
        git(
            &self.directory,
            &["cat-file", "blob", &self.id].map(OsStr::new),
        )
    }

    /// The contents of the file at `path`. For a link, those of its target in the same revision.
    fn read(&self, path: &Path, revision: &str) -> Result<Vec<u8>> {
        if !self.is_link {
            return self.contents();
        }
        let target = path.with_file_name(path_of(&self.contents()?));
        match list(&target, revision)?.pop() {
            Some((_, blob)) if !blob.is_link => blob.contents(),
            _ => Err(Error::usage(format!(
                "in {revision}, this is a link that leads to no regular file"
            ))
            .in_file(&path.display().to_string())),
        }
    }
}
