//! Each model of today with its version in a revision, and those that have none.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::contents::Contents;
use super::renames::{self, Sketch};
use super::repositories::Revision;
use super::snapshot::{Blob, Found, Listed, Snapshot};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::gate::companions::is_companion;
use crate::gate::files::{self, Skipped};
use crate::gate::likely::{self, Sort};
use crate::notation::binary::is_elf;
use crate::notation::{Notation, ReadOptions};

/// A model that is to be compared.
pub(super) struct Partners {
    /// As the user or the search named it.
    pub(super) name: String,
    pub(super) new: Input,
    pub(super) old: Result<Old>,
}

pub(super) struct Old {
    /// As it would be found in a checkout.
    pub(super) path: PathBuf,
    pub(super) blob: Blob,
}

/// A model of today whose path the revision does not have.
pub(super) struct Added {
    pub(super) name: String,
    new: Input,
}

#[derive(Default)]
pub(super) struct Pairing {
    pub(super) pairs: Vec<Partners>,
    pub(super) added: Vec<Added>,
    /// A link that led to nothing has no blob.
    pub(super) removed: BTreeMap<PathBuf, Option<Blob>>,
    /// The old versions of the claims and service files.
    pub(super) companions: Vec<Old>,
    pub(super) ignored: Vec<String>,
    pub(super) skipped: Vec<Skipped>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// The state of the search.
struct Search<'a> {
    revision: &'a Revision,
    options: &'a ReadOptions,
    budget: Budget,
    pairing: Pairing,
    /// Every path of today that was dealt with.
    seen: FxHashSet<PathBuf>,
    /// Files of the revision that only their contents can show to be models.
    unsure: Vec<Old>,
    snapshots: Vec<Arc<Snapshot>>,
}

pub(super) fn find(
    revision: &Revision,
    paths: &[PathBuf],
    options: &ReadOptions,
    budget: Budget,
) -> Result<Pairing> {
    let mut search = Search {
        revision,
        options,
        budget,
        pairing: Pairing::default(),
        seen: FxHashSet::default(),
        unsure: Vec::new(),
        snapshots: Vec::new(),
    };
    for root in paths {
        search.below(root)?;
    }
    search.set_builds_aside(paths);
    search.sort_by_contents()?;
    search.pair_by_stem();
    search.pair_by_contents()?;
    Ok(search.pairing)
}

impl Search<'_> {
    fn below(&mut self, root: &Path) -> Result<()> {
        let named = Input::named(root);
        let file = named.path().unwrap_or(root);
        let snapshot = self.revision.owner(file)?.ok_or_else(|| outside(file))?;
        if !self.snapshots.iter().any(|own| Arc::ptr_eq(own, &snapshot)) {
            self.snapshots.push(Arc::clone(&snapshot));
        }
        let found = snapshot.resolve(&self.revision.absolute(file));
        // A path that the revision has may be gone; one that never was is a slip.
        let is_gone = file.symlink_metadata().is_err();
        if !(is_gone && matches!(found, Ok(Found::File(_) | Found::Directory(..)))) {
            self.today(root, &snapshot);
        }
        match found {
            Ok(Found::File(blob)) if !file.is_file() && (is_gone || file.is_dir()) => {
                self.pairing.removed.insert(file.to_owned(), Some(blob));
            }
            Ok(Found::Directory(owner, directory)) => {
                for (inner, listed) in snapshot.walk(owner, directory) {
                    self.in_the_revision(root.join(inner), listed);
                }
            }
            Err(error) if self.seen.iter().all(|path| !path.starts_with(root)) => {
                self.fail(root, error);
            }
            _ => {}
        }
        Ok(())
    }

    fn today(&mut self, root: &Path, snapshot: &Arc<Snapshot>) {
        let found = files::models(&[root.to_owned()], self.options);
        for entry in found.entries {
            if !self.seen.insert(entry.path.clone()) {
                continue;
            }
            let name = entry.name();
            let new = if entry.path == root {
                Input::named(root)
            } else {
                Input::file(&entry.path)
            };
            let path = new.path().unwrap_or(&entry.path).to_owned();
            let found = entry
                .problem
                .map_or_else(|| snapshot.resolve(&self.revision.absolute(&path)), Err);
            let old = match found {
                Ok(Found::File(blob)) => Ok(Old { path, blob }),
                // Only reading it shows that a file with a part does not exist.
                Ok(Found::Absent | Found::Directory(..)) => match path.metadata() {
                    Ok(_) => {
                        self.pairing.added.push(Added { name, new });
                        continue;
                    }
                    Err(cause) => Err(Error::io("read it", &cause)),
                },
                Ok(Found::Outside) => Err(outside(&path)),
                Err(error) => Err(error),
            };
            self.pairing.pairs.push(Partners { name, new, old });
        }
        for skipped in found.skipped {
            if !self.seen.insert(skipped.path.clone()) {
                continue;
            }
            if let Ok(Found::File(blob)) = snapshot.resolve(&self.revision.absolute(&skipped.path))
            {
                let path = skipped.path.clone();
                self.unsure.push(Old { path, blob });
            }
            self.pairing.skipped.push(skipped);
        }
    }

    fn in_the_revision(&mut self, path: PathBuf, listed: Listed) {
        if self.seen.contains(&path) {
            return;
        }
        let is_named_as_a_model = Notation::of_path(&path).is_some();
        match listed {
            Listed::File(blob) if is_named_as_a_model => {
                _ = self.pairing.removed.insert(path, Some(blob))
            }
            Listed::BrokenLink if is_named_as_a_model => {
                _ = self.pairing.removed.insert(path, None)
            }
            Listed::File(blob) if is_companion(&path) => {
                self.seen.insert(path.clone());
                self.pairing.companions.push(Old { path, blob });
            }
            Listed::File(blob) if !path.is_file() => self.unsure.push(Old { path, blob }),
            Listed::Unreadable {
                error,
                has_changed: true,
            } => self.fail(&path, error),
            Listed::Unreadable { error, .. } => {
                let warning = error.in_file(&path.display().to_string());
                self.pairing.warnings.push(warning.diagnostic().clone());
            }
            Listed::File(_) | Listed::BrokenLink => {}
        }
    }

    fn fail(&mut self, path: &Path, error: Error) {
        self.seen.insert(path.to_owned());
        self.pairing.pairs.push(Partners {
            name: path.display().to_string(),
            new: Input::file(path),
            old: Err(error),
        });
    }

    /// An ELF file that git ignores is no new model, unless the user named it.
    fn set_builds_aside(&mut self, named: &[PathBuf]) {
        let Pairing { added, ignored, .. } = &mut self.pairing;
        let may_be_built = |file: &&Added| {
            !named.iter().any(|path| path == Path::new(&file.name))
                && is_elf(&file.new.head(likely::HEAD))
        };
        let files = added
            .iter()
            .filter(may_be_built)
            .filter_map(|file| file.new.path());
        let built = self.revision.ignored(files);
        let is_built = |file: &Added| file.new.path().is_some_and(|path| built.contains(path));
        let (aside, kept): (Vec<_>, _) = std::mem::take(added).into_iter().partition(is_built);
        *added = kept;
        ignored.extend(aside.into_iter().map(|file| file.name));
    }

    /// Finds the models that their names did not show, and which of the skipped files did not change.
    fn sort_by_contents(&mut self) -> Result<()> {
        let unsure = std::mem::take(&mut self.unsure);
        let contents =
            Contents::request(unsure.iter().map(|old| &old.blob).collect(), &self.budget)?;
        let mut unchanged = FxHashSet::default();
        for (index, Old { path, blob }) in unsure.iter().enumerate() {
            let bytes = contents.take(index).ok();
            let head = || bytes.iter().flatten().take(likely::HEAD).copied().collect();
            let exists = self.seen.contains(path);
            match likely::sort(path, self.options, head) {
                Sort::Model if exists => {
                    let message = format!(
                        "in {} this is machine code, and now it is not",
                        self.revision.name
                    );
                    self.fail(path, Error::usage(message));
                }
                Sort::Model => {
                    _ = self
                        .pairing
                        .removed
                        .insert(path.clone(), Some(blob.clone()))
                }
                Sort::Skipped(likeness) if !exists => {
                    self.pairing.skipped.push(Skipped::new(path, likeness))
                }
                _ if exists
                    && bytes.is_some()
                    && bytes == Input::file(path).bytes(&self.budget.untimed()).ok() =>
                {
                    unchanged.insert(path);
                }
                _ => {}
            }
        }
        for skipped in &mut self.pairing.skipped {
            skipped.is_unchanged = unchanged.contains(&skipped.path);
        }
        Ok(())
    }

    /// A model that moved to another notation is still the same model.
    fn pair_by_stem(&mut self) {
        let Pairing {
            added,
            removed,
            pairs,
            ..
        } = &mut self.pairing;
        let stem = |path: &Path| path.with_extension("");
        let with_blobs = removed.iter().filter(|(_, blob)| blob.is_some());
        let mut stems: BTreeMap<_, _> = with_blobs
            .map(|(path, _)| (stem(path), path.clone()))
            .collect();
        for Added { name, new } in std::mem::take(added) {
            let path = new.path().and_then(|path| stems.remove(&stem(path)));
            match path.and_then(|path| removed.remove_entry(&path)) {
                Some((path, Some(blob))) => pairs.push(Partners {
                    name,
                    new,
                    old: Ok(Old { path, blob }),
                }),
                _ => added.push(Added { name, new }),
            }
        }
    }

    fn pair_by_contents(&mut self) -> Result<()> {
        if self.pairing.added.is_empty() {
            return Ok(());
        }
        let sources = self.sources();
        if sources.is_empty() {
            return Ok(());
        }
        let contents =
            Contents::request(sources.iter().map(|old| &old.blob).collect(), &self.budget)?;
        // A file that cannot be read might have had a partner, so it is neither added nor removed.
        let mut readable = Vec::new();
        let mut old = Vec::new();
        for (index, source) in sources.iter().enumerate() {
            match contents.take(index) {
                Ok(bytes) => {
                    readable.push(source);
                    old.push(Sketch::new(&source.path, &bytes));
                }
                Err(error) => {
                    self.pairing.removed.remove(&source.path);
                    self.fail(
                        &source.path,
                        error.in_file(&self.revision.name_of(&source.path)),
                    );
                }
            }
        }
        let mut added = Vec::new();
        let mut new = Vec::new();
        for file in std::mem::take(&mut self.pairing.added) {
            let path = file.new.path().unwrap_or(Path::new(""));
            match file.new.bytes(&self.budget.untimed()) {
                Ok(bytes) => {
                    new.push(Sketch::new(path, &bytes));
                    added.push(file);
                }
                Err(error) => self.fail(path, error),
            }
        }
        let partners = renames::pair(&new, &old, &self.budget)?;
        for (Added { name, new }, partner) in added.into_iter().zip(partners) {
            let Some(Old { path, blob }) = partner.map(|index| readable[index]) else {
                self.pairing.added.push(Added { name, new });
                continue;
            };
            self.pairing.removed.remove(path);
            let old = Ok(Old {
                path: path.clone(),
                blob: blob.clone(),
            });
            self.pairing.pairs.push(Partners { name, new, old });
        }
        Ok(())
    }

    /// What an added model may have been: a removed one, or a like file that is gone from elsewhere.
    fn sources(&self) -> Vec<Old> {
        let Pairing {
            added,
            removed,
            pairs,
            ..
        } = &self.pairing;
        let removed = removed.iter().filter_map(|(path, blob)| {
            Some(Old {
                path: path.clone(),
                blob: blob.clone()?,
            })
        });
        let mut sources: Vec<_> = removed.collect();
        let paired = pairs.iter().filter_map(|pair| pair.old.as_ref().ok());
        let known: FxHashSet<_> = paired
            .chain(&sources)
            .map(|old| old.blob.path.clone())
            .collect();
        let extensions: FxHashSet<_> = added
            .iter()
            .filter_map(|added| added.new.path())
            .map(Path::extension)
            .collect();
        let is_source = |Blob { path, .. }: &Blob| {
            (Notation::of_path(path).is_some() || extensions.contains(&path.extension()))
                && !known.contains(path)
                && path.symlink_metadata().is_err()
        };
        let mut others: Vec<_> = self
            .snapshots
            .iter()
            .flat_map(Snapshot::files)
            .filter(is_source)
            .collect();
        others.sort_by(|a, b| a.path.cmp(&b.path));
        sources.extend(others.into_iter().map(|blob| Old {
            path: self.revision.shown(&blob.path),
            blob,
        }));
        sources
    }
}

fn outside(path: &Path) -> Error {
    Error::usage("this is in no git repository, so it has no old version")
        .in_file(&path.display().to_string())
}
