//! The contents of many files of a revision, as a checkout would write them, from one git process a repository.
//!
//! `git cat-file --batch --filters` gives the size that a file has before its filters, so sizes cannot tell where
//! one ends. Each header begins with a random mark instead. A file counts only once the header that should follow
//! it has come, or git has ended well. After anything else, the rest are asked for one by one, so that each has
//! its own error.

use std::ffi::OsString;
use std::io::Read;
use std::process::{Child, ChildStdout, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use memchr::memmem::Finder;
use rustc_hash::FxHashMap;

use super::git;
use super::snapshot::Blob;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Exhausted};

/// Files that wait for a worker. Git pauses beyond that, so memory does not grow with the batch.
const READ_AHEAD: usize = 32;

/// Files that were asked for together. Each can be taken once, and they are best taken in their order.
pub(super) struct Contents<'a> {
    blobs: Vec<&'a Blob>,
    /// The feed of each file, and its rank there.
    places: Vec<Option<(usize, usize)>>,
    feeds: Vec<Mutex<Feed>>,
}

impl<'a> Contents<'a> {
    pub(super) fn request(blobs: Vec<&'a Blob>, budget: &Budget) -> Result<Self> {
        let mut groups: Vec<Vec<&Blob>> = Vec::new();
        let mut place = |blob: &'a Blob| {
            let is_own = |group: &Vec<&Blob>| Arc::ptr_eq(&group[0].snapshot, &blob.snapshot);
            let feed = groups.iter().position(is_own).unwrap_or_else(|| {
                groups.push(Vec::new());
                groups.len() - 1
            });
            groups[feed].push(blob);
            (feed, groups[feed].len() - 1)
        };
        let places = blobs
            .iter()
            .map(|&blob| fits_a_line(blob).then(|| place(blob)));
        let places = places.collect();
        let feeds = groups
            .iter()
            .map(|group| Feed::start(group, budget).map(Mutex::new));
        Ok(Self {
            feeds: feeds.collect::<Result<_>>()?,
            places,
            blobs,
        })
    }

    pub(super) fn take(&self, index: usize) -> Result<Vec<u8>> {
        let fed = self.places[index].and_then(|(feed, rank)| {
            let mut feed = self.feeds[feed]
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            feed.take(rank)
        });
        fed.unwrap_or_else(|| read_alone(self.blobs[index]))
    }
}

/// Whether git reads its path back from a line of requests.
fn fits_a_line(blob: &Blob) -> bool {
    let path = blob.snapshot.inner(&blob.path);
    let path = path.as_encoded_bytes();
    path.trim_ascii() == path && !path.contains(&b'\n')
}

fn read_alone(blob: &Blob) -> Result<Vec<u8>> {
    let mut path = OsString::from("--path=");
    path.push(blob.snapshot.inner(&blob.path));
    git::finish(
        blob.snapshot.checkout().arg(path).arg(&blob.id),
        Vec::new(),
        blob.snapshot.timeout,
    )
}

struct Feed {
    child: Child,
    files: Receiver<Result<Vec<u8>>>,
    /// Those that came before they were asked for, by rank.
    early: FxHashMap<usize, Result<Vec<u8>>>,
    received: usize,
    requested: usize,
    timeout: Duration,
    is_stuck: bool,
}

impl Feed {
    fn start(blobs: &[&Blob], budget: &Budget) -> Result<Self> {
        let mark = format!("{:032x}", fastrand::u128(..));
        let mut requests = Vec::new();
        for blob in blobs {
            let path = blob.snapshot.inner(&blob.path);
            requests.extend([blob.id.as_bytes(), b" ", path.as_encoded_bytes(), b"\n"].concat());
        }
        let mut command = blobs[0].snapshot.checkout();
        command.args(["--buffer", &format!("--batch={mark}%(objectname)")]);
        let mut child = git::start(command.stderr(Stdio::null()), requests)?;
        let (sender, files) = mpsc::sync_channel(READ_AHEAD);
        let ids: Vec<_> = blobs.iter().map(|blob| blob.id.clone()).collect();
        let limit = budget.file_size();
        if let Some(stdout) = child.stdout.take() {
            std::thread::spawn(move || Splitter::new(stdout, &mark, limit).run(&ids, &sender));
        }
        Ok(Self {
            child,
            files,
            early: FxHashMap::default(),
            received: 0,
            requested: blobs.len(),
            timeout: budget.timeout().unwrap_or(Duration::MAX),
            is_stuck: false,
        })
    }

    /// Nothing, if git did not get that far.
    fn take(&mut self, rank: usize) -> Option<Result<Vec<u8>>> {
        while self.received <= rank && !self.is_stuck {
            match self.files.recv_timeout(self.timeout) {
                Ok(file) => {
                    self.received += 1;
                    if self.received < self.requested
                        || self.child.wait().is_ok_and(|status| status.success())
                    {
                        self.early.insert(self.received - 1, file);
                    }
                }
                Err(RecvTimeoutError::Timeout) => self.is_stuck = true,
                Err(RecvTimeoutError::Disconnected) => return None,
            }
        }
        let late = || Err(Error::from(Exhausted::Time(self.timeout)));
        self.early
            .remove(&rank)
            .or_else(|| self.is_stuck.then(late))
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        // It has ended, unless a filter hangs or some file was not taken.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Cuts git's output at the marks.
struct Splitter {
    stdout: ChildStdout,
    mark: Finder<'static>,
    limit: u64,
    buffer: Vec<u8>,
    /// Where the next piece begins in the buffer.
    start: usize,
}

/// What lies between two marks: an id, a line break, a file and another line break.
struct Piece {
    bytes: Vec<u8>,
    /// If so, its middle is missing.
    is_too_large: bool,
    is_last: bool,
}

impl Splitter {
    /// More than a header takes.
    const SLACK: usize = 128;

    fn new(stdout: ChildStdout, mark: &str, limit: u64) -> Self {
        Self {
            stdout,
            mark: Finder::new(mark).into_owned(),
            limit,
            buffer: Vec::new(),
            start: 0,
        }
    }

    fn run(mut self, ids: &[String], files: &SyncSender<Result<Vec<u8>>>) -> Option<()> {
        self.piece().filter(|before| before.bytes.is_empty())?;
        let mut unconfirmed = None;
        for (rank, id) in ids.iter().enumerate() {
            let piece = self.piece()?;
            let rest = piece
                .bytes
                .strip_prefix(id.as_bytes())?
                .strip_prefix(b"\n")?;
            if let Some(file) = unconfirmed.take() {
                files.send(file).ok()?;
            }
            if piece.is_last != (rank + 1 == ids.len()) {
                return None;
            }
            unconfirmed = Some(if piece.is_too_large {
                Err(Exhausted::FileSize(self.limit).into())
            } else {
                Ok(rest.strip_suffix(b"\n")?.to_vec())
            });
        }
        files.send(unconfirmed?).ok()
    }

    fn piece(&mut self) -> Option<Piece> {
        const PORTION: u64 = 1 << 14;
        let mut searched = self.start;
        let mut is_too_large = false;
        loop {
            if let Some(offset) = self.mark.find(&self.buffer[searched..]) {
                let bytes = self.buffer[self.start..searched + offset].to_vec();
                self.start = searched + offset + self.mark.needle().len();
                return Some(Piece {
                    bytes,
                    is_too_large,
                    is_last: false,
                });
            }
            self.buffer.drain(..std::mem::take(&mut self.start));
            if self.buffer.len().saturating_sub(2 * Self::SLACK) as u64 > self.limit {
                self.buffer
                    .drain(Self::SLACK..self.buffer.len() - Self::SLACK);
                is_too_large = true;
            }
            searched = self.buffer.len().saturating_sub(Self::SLACK);
            let mut portion = self.stdout.by_ref().take(PORTION);
            if portion.read_to_end(&mut self.buffer).ok()? == 0 {
                let bytes = std::mem::take(&mut self.buffer);
                return Some(Piece {
                    bytes,
                    is_too_large,
                    is_last: true,
                });
            }
        }
    }
}
