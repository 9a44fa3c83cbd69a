//! Running git in one repository, whatever the environment says.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::base::error::{Error, Result};
use crate::base::limits::Exhausted;

/// A hook sets these for one repository, and for the directory in which it starts.
const LOCAL_VARIABLES: [&str; 6] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_PREFIX",
];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Repository {
    /// The root of its working tree, with no link in it. A submodule's may be gone.
    pub(super) top: PathBuf,
    /// Where its data are, if not at `.git` in the root.
    pub(super) git_dir: Option<PathBuf>,
}

impl Repository {
    /// The one whose `.git` is in this very directory.
    pub(super) fn at(top: &Path) -> Option<Self> {
        top.join(".git").exists().then(|| Self {
            top: top.to_owned(),
            git_dir: None,
        })
    }

    /// The one that `GIT_DIR` names, unless a `.git` around the working directory tells its root better.
    pub(super) fn declared(working_directory: &Path) -> Option<Self> {
        let git_dir = Path::new(&std::env::var_os("GIT_DIR")?)
            .canonicalize()
            .ok()?;
        if let Some(around) = working_directory.ancestors().find_map(Self::at) {
            let own = around.path(&["rev-parse", "--absolute-git-dir"]);
            if own.as_ref() == Some(&git_dir) || std::env::var_os("GIT_WORK_TREE").is_none() {
                return None;
            }
        }
        let mut command = Command::new("git");
        let top = finish(
            command.args(["rev-parse", "--show-toplevel"]),
            Vec::new(),
            None,
        )
        .ok()?;
        Some(Self {
            top: path_of(top.strip_suffix(b"\n")?).canonicalize().ok()?,
            git_dir: Some(git_dir),
        })
    }

    pub(super) fn command(&self) -> Command {
        let mut command = Command::new("git");
        for variable in LOCAL_VARIABLES {
            command.env_remove(variable);
        }
        if let Some(git_dir) = &self.git_dir {
            let top = if self.top.is_dir() {
                &self.top
            } else {
                git_dir
            };
            command.arg("-C").arg(top).arg("--work-tree=.");
            command.arg("--git-dir").arg(git_dir);
        } else {
            // If this `.git` is broken, git must not answer for a repository around it.
            command.envs(
                self.top
                    .parent()
                    .map(|parent| ("GIT_CEILING_DIRECTORIES", parent)),
            );
            command.arg("-C").arg(&self.top);
        }
        command.arg("--literal-pathspecs");
        command
    }

    /// For what needs no filter and no fetch, and so no time limit.
    pub(super) fn run(&self, arguments: &[impl AsRef<OsStr>]) -> Result<Vec<u8>> {
        finish(self.command().args(arguments), Vec::new(), None)
    }

    /// The path that a command prints, if there is something there.
    pub(super) fn path(&self, arguments: &[&str]) -> Option<PathBuf> {
        let line = self.run(arguments).ok()?;
        let path = self.top.join(path_of(line.strip_suffix(b"\n")?));
        path.canonicalize().ok()
    }

    /// Those of some absolute paths that it ignores and does not track. On an error there are none.
    pub(super) fn ignored(&self, paths: &[&Path]) -> Vec<PathBuf> {
        /// Few enough for the shortest command line, which is that of Windows.
        const AT_ONCE: usize = 100;
        let flags = [
            "ls-files",
            "-z",
            "--others",
            "--ignored",
            "--exclude-standard",
            "--",
        ]
        .map(Path::new);
        let inner: Vec<_> = paths
            .iter()
            .filter_map(|path| path.strip_prefix(&self.top).ok())
            .collect();
        let mut ignored = Vec::new();
        for some in inner.chunks(AT_ONCE) {
            let listing = self.run(&[&flags, some].concat()).unwrap_or_default();
            let names = listing
                .split(|&byte| byte == 0)
                .filter(|name| !name.is_empty());
            ignored.extend(names.map(|name| self.top.join(path_of(name))));
        }
        ignored
    }

    /// The object that the index has at a path, or at a link or a submodule on the way to it.
    pub(super) fn staged(&self, path: &Path) -> Option<String> {
        let inner = path.strip_prefix(&self.top).ok()?;
        let first = inner.iter().next()?;
        let arguments = ["ls-files", "--stage", "-z", "--"].map(OsStr::new);
        let listing = self.run(&[&arguments[..], &[first]].concat()).ok()?;
        let ([_, id, _], _) = records(&listing).find(|(_, staged)| inner.starts_with(staged))?;
        Some(id.to_owned())
    }
}

/// The three words and the path of each record that `ls-tree -z` or `ls-files --stage -z` prints.
pub(super) fn records(listing: &[u8]) -> impl Iterator<Item = ([&str; 3], PathBuf)> {
    listing.split(|&byte| byte == 0).filter_map(|record| {
        let (head, name) = record.split_at(memchr::memchr(b'\t', record)?);
        let mut words = std::str::from_utf8(head).ok()?.split(' ');
        let words = [words.next()?, words.next()?, words.next()?];
        Some((words, path_of(&name[1..])))
    })
}

/// Starts a command, and feeds it from a thread, so that it may print while it reads.
pub(super) fn start(command: &mut Command, input: Vec<u8>) -> Result<Child> {
    let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = started.map_err(|cause| Error::io("run git", &cause))?;
    if let Some(mut stdin) = child.stdin.take().filter(|_| !input.is_empty()) {
        // If git does not read it all, its status says why.
        std::thread::spawn(move || stdin.write_all(&input).ok());
    }
    Ok(child)
}

/// What a command prints, if it succeeds in time.
pub(super) fn finish(
    command: &mut Command,
    input: Vec<u8>,
    timeout: Option<Duration>,
) -> Result<Vec<u8>> {
    let failed = |cause| Error::io("run git", &cause);
    let timeout = timeout.unwrap_or(Duration::MAX);
    let mut child = start(command.stderr(Stdio::piped()), input)?;
    let stderr = drain(child.stderr.take());
    let Ok(stdout) = drain(child.stdout.take()).recv_timeout(timeout) else {
        let _ = child.kill();
        let _ = child.wait();
        return Err(Exhausted::Time(timeout).into());
    };
    if child.wait().map_err(failed)?.success() {
        return stdout.map_err(failed);
    }
    let complaint = stderr
        .recv_timeout(timeout)
        .ok()
        .and_then(io::Result::ok)
        .unwrap_or_default();
    let complaint = String::from_utf8_lossy(&complaint);
    Err(Error::usage(format!("git says: {}", complaint.trim())))
}

/// All that comes through a pipe. The thread is not joined, as a filter may keep the pipe open after git has gone.
fn drain(pipe: Option<impl Read + Send + 'static>) -> Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        let read = pipe.map_or(Ok(0), |mut pipe| pipe.read_to_end(&mut bytes));
        sender.send(read.map(|_| bytes)).ok()
    });
    receiver
}

#[cfg(unix)]
pub(super) fn path_of(bytes: &[u8]) -> PathBuf {
    <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
pub(super) fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
