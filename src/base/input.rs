//! Where an input comes from, and getting its text.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::base::source::Source;
use crate::notation::Notation;
use crate::notation::decode::{decode, retype};

/// What a reader needs to know besides the text.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// The notation of an input that has no known extension.
    pub(crate) from: Option<Notation>,
    /// A label that stands for tau in `.aut`.
    pub(crate) aut_tau: Option<String>,
    /// Functions that never return, for assembly.
    pub(crate) noreturn: Vec<String>,
}

/// Something to read.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    /// A file, and perhaps a variable or function in it.
    File {
        path: PathBuf,
        part: Option<String>,
    },
    Stdin,
    /// The extension of the name picks the notation, as that of a path does.
    Bytes {
        name: String,
        bytes: Vec<u8>,
    },
}

impl Input {
    pub(crate) fn file(path: impl Into<PathBuf>) -> Self {
        Self::File {
            path: path.into(),
            part: None,
        }
    }

    pub(crate) fn text(name: impl Into<String>, text: &str) -> Self {
        Self::Bytes {
            name: name.into(),
            bytes: text.into(),
        }
    }

    /// A path as a user gives it: unless such a file exists, `spec.bta:X` is a part of `spec.bta`.
    pub(crate) fn named(path: &Path) -> Self {
        let split = path.to_str().filter(|_| !path.exists()).and_then(|text| {
            let mut splits = text
                .match_indices(':')
                .map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
            splits.find(|(file, _)| file.is_file() || Notation::of_path(file).is_some())
        });
        split.map_or_else(
            || Self::file(path),
            |(path, part)| Self::File {
                path: path.into(),
                part: Some(part.into()),
            },
        )
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        if let Self::File { path, .. } = self {
            Some(path)
        } else {
            None
        }
    }

    pub(crate) fn part(&self) -> Option<&str> {
        if let Self::File { part, .. } = self {
            part.as_deref()
        } else {
            None
        }
    }

    pub(crate) fn name(&self) -> String {
        match self {
            Self::File { path, .. } => path.display().to_string(),
            Self::Stdin => "<stdin>".to_owned(),
            Self::Bytes { name, .. } => name.clone(),
        }
    }

    pub(crate) fn notation(&self, options: &ReadOptions) -> Notation {
        let named = if let Self::Bytes { name, .. } = self {
            Some(Path::new(name))
        } else {
            self.path()
        };
        named
            .and_then(Notation::of_path)
            .or(options.from)
            .unwrap_or(Notation::Pga)
    }

    pub(crate) fn cannot_read(&self, cause: &std::io::Error) -> Error {
        Error::io("read it", cause).in_file(&self.name())
    }

    pub(crate) fn bytes(&self, budget: &Budget) -> Result<Vec<u8>> {
        /// Enough to tell a device full of zeros from text.
        const HEAD: u64 = 4096;
        let limit = budget.file_size();
        let too_large = || Error::from(Exhausted::FileSize(limit)).in_file(&self.name());
        let (mut reader, expected): (Box<dyn Read>, u64) = match self {
            Self::Bytes { bytes, .. } => (Box::new(&bytes[..]), bytes.len() as u64),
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
            budget
                .check_time()
                .map_err(|exhausted| Error::from(exhausted).in_file(&self.name()))?;
            portion = 1 << 24;
        }
    }

    /// The text with each character as it was saved.
    pub(crate) fn literal_source(
        &self,
        budget: &Budget,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Source> {
        let name = self.name();
        decode(&name, self.bytes(budget)?, warnings).map(|text| Source::new(name, text))
    }

    /// The text as it would have been typed.
    pub(crate) fn source(&self, budget: &Budget, warnings: &mut Vec<Diagnostic>) -> Result<Source> {
        let name = self.name();
        decode(&name, self.bytes(budget)?, warnings).map(|text| Source::new(name, retype(text)))
    }
}
