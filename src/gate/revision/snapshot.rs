//! The files of one repository in one revision, and following a path through them.
//!
//! A path is followed as the system would follow it in a checkout: a name at a time, through the revision's
//! links and into the commits that it records for its submodules. The disk is asked only outside the repository.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::git::{self, Repository};
use crate::base::error::{Error, Result};

/// As many as Linux follows in one path.
const MOST_LINKS: usize = 40;

#[derive(Debug)]
pub(super) struct Snapshot {
    pub(super) repository: Repository,
    /// What git calls it.
    tree: String,
    /// For each run of git, which may have to fetch or to filter.
    pub(super) timeout: Option<Duration>,
    /// By the absolute path that each would have in a checkout.
    directories: FxHashMap<PathBuf, BTreeMap<OsString, Node>>,
    /// The target of each link, by its id.
    targets: OnceLock<Result<FxHashMap<String, PathBuf>>>,
}

#[derive(Debug)]
enum Node {
    File(String),
    Link(String),
    Directory,
    Submodule(String, OnceLock<Result<Arc<Snapshot>>>),
}

/// A file of a revision.
#[derive(Clone, Debug)]
pub(super) struct Blob {
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) id: String,
    /// Absolute, and with no link in it.
    pub(super) path: PathBuf,
}

/// Where a path leads.
pub(super) enum Found {
    File(Blob),
    Directory(Arc<Snapshot>, PathBuf),
    Absent,
    /// Out of the repository, and by none of its links.
    Outside,
}

/// What a revision has below a directory.
pub(super) enum Listed {
    File(Blob),
    /// A link that leads to nothing in the revision.
    BrokenLink,
    /// A submodule whose commit is not at hand.
    Unreadable {
        error: Error,
        has_changed: bool,
    },
}

/// One name of a path, and the revision's link that it comes from, if any.
struct Segment {
    name: OsString,
    link: Option<PathBuf>,
}

/// The steps of a path, last first.
fn steps<'a>(path: &'a Path, link: Option<&'a Path>) -> impl Iterator<Item = Segment> + 'a {
    path.components().rev().map(move |component| Segment {
        name: component.as_os_str().to_owned(),
        link: link.map(Path::to_owned),
    })
}

impl Snapshot {
    pub(super) fn open(
        repository: Repository,
        tree: &str,
        timeout: Option<Duration>,
    ) -> Result<Arc<Self>> {
        let flags = [
            "ls-tree",
            "-r",
            "-t",
            "-z",
            "--full-tree",
            "--end-of-options",
        ];
        let listing = git::finish(
            repository.command().args(flags).arg(tree),
            Vec::new(),
            timeout,
        )?;
        let mut directories = FxHashMap::default();
        directories.insert(repository.top.clone(), BTreeMap::new());
        for ([mode, kind, id], path) in git::records(&listing) {
            let path = repository.top.join(path);
            let node = match (kind, mode) {
                ("tree", _) => {
                    directories.insert(path.clone(), BTreeMap::new());
                    Node::Directory
                }
                ("commit", _) => Node::Submodule(id.to_owned(), OnceLock::new()),
                (_, "120000") => Node::Link(id.to_owned()),
                _ => Node::File(id.to_owned()),
            };
            let siblings = path.parent().and_then(|parent| directories.get_mut(parent));
            if let (Some(siblings), Some(name)) = (siblings, path.file_name()) {
                siblings.insert(name.to_owned(), node);
            }
        }
        Ok(Arc::new(Self {
            repository,
            tree: tree.to_owned(),
            timeout,
            directories,
            targets: OnceLock::new(),
        }))
    }

    /// `git cat-file --filters`, under the revision's own attributes where git is new enough to take them.
    pub(super) fn checkout(&self) -> Command {
        let mut command = self.repository.command();
        command.env("GIT_ATTR_SOURCE", &self.tree);
        command.args(["cat-file", "--filters"]);
        command
    }

    /// Follows an absolute path.
    pub(super) fn resolve(self: &Arc<Self>, path: &Path) -> Result<Found> {
        let mut pending: Vec<_> = steps(path, None).collect();
        let mut at = PathBuf::new();
        let mut entered = vec![self];
        let mut last_link = None;
        let mut links = 0;
        loop {
            let around = entered.iter().rev().copied();
            let mut around = around.filter_map(|one| Some((one, one.directories.get(&at)?)));
            let here = around.next();
            let Some(Segment { name, link }) = pending.pop() else {
                return match (here, last_link) {
                    (Some((snapshot, _)), _) => Ok(Found::Directory(Arc::clone(snapshot), at)),
                    (None, None) => Ok(Found::Outside),
                    (None, Some::<PathBuf>(link)) => {
                        Err(self.broken(&link, "out of the repository"))
                    }
                };
            };
            match Path::new(&name).components().next() {
                Some(Component::Normal(_)) => at.push(&name),
                Some(Component::Prefix(_) | Component::RootDir) => {
                    at.push(&name);
                    continue;
                }
                Some(Component::ParentDir) => {
                    at.pop();
                    continue;
                }
                Some(Component::CurDir) | None => continue,
            }
            let (target, link) = match here.map(|(snapshot, nodes)| (snapshot, nodes.get(&name))) {
                None if self.repository.top.starts_with(&at) => continue,
                None => match at.read_link() {
                    Ok(target) => (target, link),
                    Err(_) => {
                        at = at.canonicalize().unwrap_or(at);
                        continue;
                    }
                },
                Some((_, Some(Node::Directory))) => continue,
                Some((snapshot, Some(Node::Submodule(id, opened)))) => {
                    let opened = opened.get_or_init(|| snapshot.submodule(&at, id));
                    entered.push(opened.as_ref().map_err(Error::clone)?);
                    continue;
                }
                Some((snapshot, Some(Node::File(id)))) if pending.is_empty() => {
                    return Ok(Found::File(snapshot.blob(id, at)));
                }
                Some((_, None | Some(Node::File(_)))) => {
                    return link.map_or(Ok(Found::Absent), |link| {
                        Err(self.broken(&link, "to nothing that the revision has"))
                    });
                }
                Some((snapshot, Some(Node::Link(id)))) => {
                    last_link = Some(at.clone());
                    (snapshot.target(id)?, last_link.clone())
                }
            };
            links += 1;
            if links > MOST_LINKS {
                return Err(self.broken(&at, "round in a loop"));
            }
            at.pop();
            pending.extend(steps(&target, link.as_deref()));
        }
    }

    /// Everything below one of its directories, or of its submodules', by its path from there. Links are followed.
    pub(super) fn walk(
        self: &Arc<Self>,
        owner: Arc<Self>,
        root: PathBuf,
    ) -> Vec<(PathBuf, Listed)> {
        let mut listing = Vec::new();
        // With each directory go those that led to it, so that a link back to one of them is not followed.
        let mut pending = vec![(owner, PathBuf::new(), root, Vec::new())];
        while let Some((snapshot, shown, directory, mut way)) = pending.pop() {
            way.push(directory.clone());
            for (name, node) in snapshot.directories.get(&directory).into_iter().flatten() {
                let path = directory.join(name);
                let found = match node {
                    Node::File(id) => Ok(Found::File(snapshot.blob(id, path))),
                    _ => self.resolve(&path),
                };
                let listed = match (found, node) {
                    (Ok(Found::File(blob)), _) => Listed::File(blob),
                    (Ok(Found::Directory(owner, inner)), _) => {
                        if !way.contains(&inner) {
                            pending.push((owner, shown.join(name), inner, way.clone()));
                        }
                        continue;
                    }
                    (Err(error), Node::Submodule(id, _)) => {
                        let path = directory.join(name);
                        let has_changed = Repository::at(&path).is_some()
                            || snapshot.repository.staged(&path).as_ref() != Some(id);
                        Listed::Unreadable { error, has_changed }
                    }
                    _ => Listed::BrokenLink,
                };
                listing.push((shown.join(name), listed));
            }
        }
        listing
    }

    /// Its own regular files, in no order.
    pub(super) fn files(self: &Arc<Self>) -> impl Iterator<Item = Blob> {
        self.directories.iter().flat_map(move |(directory, nodes)| {
            nodes.iter().filter_map(move |(name, node)| match node {
                Node::File(id) => Some(self.blob(id, directory.join(name))),
                _ => None,
            })
        })
    }

    fn blob(self: &Arc<Self>, id: &str, path: PathBuf) -> Blob {
        Blob {
            snapshot: Arc::clone(self),
            id: id.to_owned(),
            path,
        }
    }

    /// A path as git writes it: from the root, with `/` between its names.
    pub(super) fn inner(&self, path: &Path) -> OsString {
        let inner = path.strip_prefix(&self.repository.top).unwrap_or(path);
        let names: Vec<_> = inner.iter().collect();
        names.join("/".as_ref())
    }

    fn broken(&self, link: &Path, whither: &str) -> Error {
        let link = self.inner(link);
        Error::usage(format!(
            "in {}, the link {} leads {whither}",
            self.tree,
            link.display()
        ))
        .hint("there is no old version to compare with: leave this path out")
    }

    fn target(&self, id: &str) -> Result<PathBuf> {
        let targets = self.targets.get_or_init(|| self.read_targets());
        let target = targets.as_ref().map_err(Error::clone)?.get(id).cloned();
        target.ok_or_else(|| Error::usage(format!("git lacks {id}, a link of {}", self.tree)))
    }

    /// All at once, as a directory may hold many links.
    fn read_targets(&self) -> Result<FxHashMap<String, PathBuf>> {
        let nodes = self.directories.values().flat_map(BTreeMap::values);
        let requests = nodes.filter_map(|node| match node {
            Node::Link(id) => Some(format!("{id}\n")),
            _ => None,
        });
        let mut command = self.repository.command();
        command.args(["cat-file", "--batch=%(objectname) %(objectsize)"]);
        let answers = git::finish(
            &mut command,
            requests.collect::<String>().into_bytes(),
            self.timeout,
        )?;
        let mut rest = &answers[..];
        let mut targets = FxHashMap::default();
        while let Some(end) = memchr::memchr(b'\n', rest) {
            let header = String::from_utf8_lossy(&rest[..end]);
            rest = &rest[end + 1..];
            if let Some((id, size)) = header.split_once(' ')
                && let Some((target, after)) = size
                    .parse()
                    .ok()
                    .and_then(|size| rest.split_at_checked(size))
            {
                targets.insert(id.to_owned(), git::path_of(target));
                rest = after.get(1..).unwrap_or_default();
            }
        }
        Ok(targets)
    }

    /// The commit that the revision records. If the submodule has since moved or gone, git still keeps its data.
    fn submodule(&self, top: &Path, commit: &str) -> Result<Arc<Self>> {
        let open = |repository| match Self::open(repository, commit, self.timeout) {
            Err(error) if !error.is_undecided() => None,
            opened => Some(opened),
        };
        let opened = Repository::at(top).and_then(open).or_else(|| {
            let name = self.submodule_name(top)?;
            let place = ["rev-parse", "--git-path", &format!("modules/{name}")];
            open(Repository {
                top: top.to_owned(),
                git_dir: Some(self.repository.path(&place)?),
            })
        });
        opened.unwrap_or_else(|| {
            let message = format!(
                "in {}, the submodule {} is at commit {commit}, which is not at hand",
                self.tree,
                self.inner(top).display()
            );
            Err(Error::usage(message)
                .hint("run `git submodule update --init`, or fetch that commit in it"))
        })
    }

    fn submodule_name(&self, top: &Path) -> Option<String> {
        let Node::File(id) =
            self.directories[&self.repository.top].get(Path::new(".gitmodules").as_os_str())?
        else {
            return None;
        };
        let settings = self
            .repository
            .run(&["config", "-z", "--blob", id, "--list"])
            .ok()?;
        let path = format!(".path\n{}", self.inner(top).display());
        let name = |setting: &str| {
            Some(
                setting
                    .strip_prefix("submodule.")?
                    .strip_suffix(&path)?
                    .to_owned(),
            )
        };
        String::from_utf8_lossy(&settings)
            .split('\0')
            .find_map(name)
    }
}
