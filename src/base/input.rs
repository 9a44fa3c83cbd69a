//! Where an input comes from, and getting its bytes.

use std::fmt::Debug;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::base::source::Source;

/// Something to read.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    /// A file, and perhaps a variable or function in it.
    File {
        path: PathBuf,
        part: Option<String>,
        /// Kept, as each step that picks a reader asks for it.
        magic: OnceLock<Vec<u8>>,
    },
    Stdin,
    /// The extension of the name picks the notation, as that of a path does.
    Bytes {
        name: String,
        bytes: Vec<u8>,
    },
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    Stored(Arc<Stored>),
}

/// A version of a file that is not the one on disk.
#[derive(Debug)]
pub(crate) struct Stored {
    pub(crate) name: String,
    /// Where it stands among the files that it names.
    pub(crate) path: PathBuf,
    pub(crate) part: Option<String>,
    pub(crate) bytes: Vec<u8>,
    /// What has those files, if the disk does not.
    pub(crate) tree: Option<Arc<dyn Tree>>,
}

/// Files that stand in for those on disk, as a revision's do.
pub(crate) trait Tree: Debug + Send + Sync {
    /// Its version of a file.
    fn open(self: Arc<Self>, path: &Path, part: Option<&str>) -> Result<Input>;
}

impl Input {
    pub(crate) fn file(path: impl Into<PathBuf>) -> Self {
        Self::part_of(path, None)
    }

    pub(crate) fn part_of(path: impl Into<PathBuf>, part: Option<String>) -> Self {
        Self::File {
            path: path.into(),
            part,
            magic: OnceLock::new(),
        }
    }

    pub(crate) fn text(name: impl Into<String>, text: &str) -> Self {
        Self::Bytes {
            name: name.into(),
            bytes: text.into(),
        }
    }

    /// Where it stands. What is on disk there may be another version, so this is no path to open.
    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::File { path, .. } => Some(path),
            Self::Stored(stored) => Some(&stored.path),
            Self::Stdin | Self::Bytes { .. } => None,
        }
    }

    pub(crate) fn part(&self) -> Option<&str> {
        match self {
            Self::File { part, .. } => part.as_deref(),
            Self::Stored(stored) => stored.part.as_deref(),
            Self::Stdin | Self::Bytes { .. } => None,
        }
    }

    pub(crate) fn name(&self) -> String {
        match self {
            Self::File { path, .. } => path.display().to_string(),
            Self::Stdin => "<stdin>".to_owned(),
            Self::Bytes { name, .. } => name.clone(),
            Self::Stored(stored) => stored.name.clone(),
        }
    }

    fn in_memory(&self) -> Option<&[u8]> {
        match self {
            Self::Bytes { bytes, .. } => Some(bytes),
            Self::Stored(stored) => Some(&stored.bytes),
            Self::File { .. } | Self::Stdin => None,
        }
    }

    /// Its first bytes. There are none of a pipe, which gives them only once, or of a file that cannot be read.
    pub(crate) fn head(&self, most: usize) -> Vec<u8> {
        if let Some(bytes) = self.in_memory() {
            return bytes[..most.min(bytes.len())].to_vec();
        }
        let Some(stream) = self.stream() else {
            return Vec::new();
        };
        let mut head = vec![0; most.min(stream.len())];
        let fetched = stream.fetch(&mut Tap::default(), 0, &mut head);
        fetched.map(|()| head).unwrap_or_default()
    }

    /// The few first bytes by which a binary format is known.
    pub(crate) fn magic(&self) -> Vec<u8> {
        let read = || self.head(8);
        match self {
            Self::File { magic, .. } => magic.get_or_init(read).clone(),
            _ => read(),
        }
    }

    fn cannot_read(&self, cause: &std::io::Error) -> Error {
        Error::io("read it", cause).in_file(&self.name())
    }

    pub(crate) fn bytes(&self, budget: &Budget) -> Result<Vec<u8>> {
        /// Enough to tell a device full of zeros from text.
        const HEAD: u64 = 4096;
        let limit = budget.file_size();
        let too_large = || Error::from(Exhausted::FileSize(limit)).in_file(&self.name());
        let (mut reader, expected): (Box<dyn Read>, u64) = match self {
            Self::Bytes { bytes, .. } => (Box::new(&bytes[..]), bytes.len() as u64),
            Self::Stored(stored) => (Box::new(&stored.bytes[..]), stored.bytes.len() as u64),
            Self::Stdin => (Box::new(std::io::stdin().lock()), 0),
            Self::File { path, .. } => {
                let file = File::open(path).map_err(|cause| self.cannot_read(&cause))?;
                let length = file.metadata().map_or(0, |metadata| metadata.len());
                (Box::new(file), length)
            }
        };
        if expected > limit {
            return Err(too_large());
        }
        let undecided = |exhausted| Error::from(exhausted).in_file(&self.name());
        budget.check_memory(expected).map_err(undecided)?;
        let mut bytes = Vec::with_capacity(expected as usize + 1);
        let mut portion = HEAD;
        loop {
            let read = reader
                .by_ref()
                .take(portion)
                .read_to_end(&mut bytes)
                .map_err(|cause| self.cannot_read(&cause))?;
            if bytes.len() as u64 > limit {
                return Err(too_large());
            }
            if (read as u64) < portion {
                return Ok(bytes);
            }
            if portion == HEAD && bytes.iter().all(|&byte| byte == 0) {
                return Err(
                    Error::new(ErrorKind::Input, "this is a binary file, not text")
                        .in_file(&self.name()),
                );
            }
            budget.check_time().map_err(undecided)?;
            portion = 1 << 24;
        }
    }

    /// Whether reading it is worth starting the thread pool.
    pub(crate) fn is_large(&self) -> bool {
        const LARGE: usize = 1 << 16;
        match self.in_memory() {
            Some(bytes) => bytes.len() > LARGE,
            None => self.stream().is_some_and(|stream| stream.len() > LARGE),
        }
    }

    /// The input as a stream, if it is a regular file.
    pub(crate) fn stream(&self) -> Option<Stream<'_>> {
        let Self::File { path, .. } = self else {
            return None;
        };
        let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
        let length = usize::try_from(metadata.len()).ok()?;
        Some(Stream { path, length })
    }
}

/// Bytes that can be fetched in any order, so that they are never in memory at once.
#[derive(Clone, Copy)]
pub(crate) struct Stream<'a> {
    path: &'a Path,
    length: usize,
}

/// One reader's hold on a stream.
#[derive(Default)]
pub(crate) struct Tap(Option<File>);

impl Stream<'_> {
    pub(crate) fn len(self) -> usize {
        self.length
    }

    /// Fills the buffer with the bytes from `offset` on.
    pub(crate) fn fetch(
        self,
        tap: &mut Tap,
        offset: usize,
        buffer: &mut [u8],
    ) -> std::io::Result<()> {
        let file = match &mut tap.0 {
            Some(file) => file,
            unopened => unopened.insert(File::open(self.path)?),
        };
        file.seek(SeekFrom::Start(offset as u64))?;
        file.read_exact(buffer)
    }

    /// Its text, if that is UTF-8. It is fetched again only if a place in it must be shown.
    pub(crate) fn source(self, name: String) -> Source {
        Source::streamed(name, self.path.to_owned(), self.length)
    }
}
