//! One revision, in whichever repository a path belongs to.

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::Contents;
use super::git::Repository;
use super::snapshot::{Blob, Found, Snapshot};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::{Input, Stored, Tree};
use crate::base::limits::Limits;
use crate::base::setting::Setting;

#[derive(Debug)]
pub(super) struct Revision {
    pub(super) name: String,
    working_directory: PathBuf,
    declared: Option<Repository>,
    limits: Limits,
    snapshots: Mutex<FxHashMap<Repository, Result<Arc<Snapshot>>>>,
    /// By directory.
    owners: Mutex<FxHashMap<PathBuf, Option<Arc<Snapshot>>>>,
    /// About the files that were read from the disk, as they lie in no repository.
    warnings: Mutex<Vec<Diagnostic>>,
    /// The files that the old side has read, besides its models.
    opened: Mutex<FxHashSet<PathBuf>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Revision {
    pub(super) fn new(name: &str, limits: Limits) -> Result<Arc<Self>> {
        let working_directory = Path::new(".").canonicalize();
        let working_directory =
            working_directory.map_err(|cause| Error::io("find the working directory", &cause))?;
        Ok(Arc::new(Self {
            name: name.to_owned(),
            declared: Repository::declared(&working_directory),
            working_directory,
            limits,
            snapshots: Mutex::default(),
            owners: Mutex::default(),
            warnings: Mutex::default(),
            opened: Mutex::default(),
        }))
    }

    pub(super) fn absolute(&self, path: &Path) -> PathBuf {
        self.working_directory.join(path)
    }

    /// An absolute path as a user would write it.
    pub(super) fn shown(&self, path: &Path) -> PathBuf {
        let mut around = self.working_directory.ancestors().enumerate();
        let relative = around.find_map(|(height, ancestor)| {
            let up: PathBuf = std::iter::repeat_n("..", height).collect();
            Some(up.join(path.strip_prefix(ancestor).ok()?))
        });
        relative.unwrap_or_else(|| path.to_owned())
    }

    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = locked(&self.warnings).clone();
        warnings.sort_by(|a, b| a.file.cmp(&b.file));
        warnings.dedup();
        warnings
    }

    pub(super) fn has_opened(&self, blob: &Blob) -> bool {
        locked(&self.opened).contains(&blob.path)
    }

    /// The revision in the repository that a path belongs to, if it is in one.
    pub(super) fn owner(&self, path: &Path) -> Result<Option<Arc<Snapshot>>> {
        let directory = path.parent().filter(|_| !path.is_dir()).unwrap_or(path);
        if let Some(owner) = locked(&self.owners).get(directory) {
            return Ok(owner.clone());
        }
        let owner = self.find_owner(&self.absolute(directory))?;
        locked(&self.owners).insert(directory.to_owned(), owner.clone());
        Ok(owner)
    }

    /// The first repository on the way keeps a path that goes on into another, if it has the link or submodule
    /// that leads there: `HEAD` is then its own, and not the submodule's.
    fn find_owner(&self, directory: &Path) -> Result<Option<Arc<Snapshot>>> {
        let (mut at, rest) = self.start_of(directory);
        let mut owner = self.around(&at);
        for name in &rest {
            at.push(name);
            let next = self.around(&at);
            let keeps = |owner: &Repository| {
                let has_it = |snapshot: Arc<Snapshot>| {
                    !matches!(snapshot.resolve(&at), Ok(Found::Absent | Found::Outside))
                };
                // Running out of time must not hand the path to another repository.
                owner.staged(&at).is_some()
                    || self
                        .snapshot(owner)
                        .map_or_else(|error| error.is_undecided(), has_it)
            };
            if next.is_some() && next != owner && !owner.as_ref().is_some_and(keeps) {
                owner = next;
                at = at.canonicalize().unwrap_or(at);
            }
        }
        owner.map(|owner| self.snapshot(&owner)).transpose()
    }

    /// Where an absolute path leaves the way to the working directory, and the rest of it.
    fn start_of(&self, path: &Path) -> (PathBuf, PathBuf) {
        let mut start = PathBuf::new();
        let mut components = path.components().peekable();
        while let Some(&component) = components.peek() {
            match component {
                Component::ParentDir => _ = start.pop(),
                Component::Normal(name)
                    if !self.working_directory.starts_with(start.join(name)) =>
                {
                    break;
                }
                _ => start.push(component),
            }
            components.next();
        }
        (start, components.collect())
    }

    fn around(&self, directory: &Path) -> Option<Repository> {
        directory.canonicalize().ok()?.ancestors().find_map(|top| {
            let declared = self.declared.clone().filter(|declared| declared.top == top);
            declared.or_else(|| Repository::at(top))
        })
    }

    /// Those of some files that git ignores.
    pub(super) fn ignored<'a>(&self, files: impl Iterator<Item = &'a Path>) -> FxHashSet<PathBuf> {
        let mut by_repository: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for file in files {
            if let (Some(repository), Ok(real)) = (self.around(file), file.canonicalize()) {
                by_repository
                    .entry(repository)
                    .or_default()
                    .push((file, real));
            }
        }
        let mut ignored = FxHashSet::default();
        for (repository, files) in by_repository {
            let real: Vec<_> = files.iter().map(|(_, real)| real.as_path()).collect();
            let own: FxHashSet<_> = repository.ignored(&real).into_iter().collect();
            let own = files.iter().filter(|(_, real)| own.contains(real));
            ignored.extend(own.map(|&(file, _)| file.to_owned()));
        }
        ignored
    }

    fn snapshot(&self, repository: &Repository) -> Result<Arc<Snapshot>> {
        let open = || {
            let timeout = self.limits.start().timeout();
            Snapshot::open(repository.clone(), &self.name, timeout).map_err(|error| {
                if error.is_undecided() {
                    return error.in_file(&self.name);
                }
                error.hint(format!(
                    "{} takes a revision of the repository around the paths; a shallow clone may have to fetch it first",
                    Setting::Against
                ))
            })
        };
        let mut snapshots = locked(&self.snapshots);
        snapshots
            .entry(repository.clone())
            .or_insert_with(open)
            .clone()
    }

    pub(super) fn name_of(&self, path: &Path) -> String {
        format!("{}:{}", self.name, path.display())
    }

    /// A file of the revision as an input. The files that it names are the revision's too.
    pub(super) fn input(self: Arc<Self>, path: &Path, part: Option<&str>, bytes: Vec<u8>) -> Input {
        Input::Stored(Arc::new(Stored {
            name: self.name_of(path),
            path: path.to_owned(),
            part: part.map(str::to_owned),
            bytes,
            tree: Some(self),
        }))
    }
}

impl Tree for Revision {
    fn open(self: Arc<Self>, path: &Path, part: Option<&str>) -> Result<Input> {
        let name = path.display().to_string();
        let found = match self.owner(path)? {
            Some(snapshot) => snapshot.resolve(&self.absolute(path)),
            None => Ok(Found::Outside),
        };
        match found.map_err(|error| error.in_file(&name))? {
            Found::File(blob) => {
                locked(&self.opened).insert(blob.path.clone());
                let bytes = Contents::request(vec![&blob], &self.limits.start())?.take(0);
                let bytes = bytes.map_err(|error| error.in_file(&self.name_of(path)))?;
                Ok(self.input(path, part, bytes))
            }
            Found::Outside => {
                let warning =
                    Diagnostic::new("this is in no repository, so both sides read it as it is now");
                let warning = warning.hint("commit it, so that a change to it is seen");
                locked(&self.warnings).push(warning.in_file(&name));
                Ok(Input::part_of(path, part.map(str::to_owned)))
            }
            Found::Absent | Found::Directory(..) => {
                let error = Error::usage(format!(
                    "the old side reads this file, and {} does not have it",
                    self.name
                ));
                Err(error
                    .hint("each side reads its own version, so commit the file first")
                    .in_file(&name))
            }
        }
    }
}
