//! Errors and warnings, with the place in the input that they are about.

use std::fmt;
use std::ops::Range;

/// The result of anything that can fail in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input is not well formed.
    Input,
    /// The request does not make sense for these inputs.
    Usage,
    /// A file could not be read or written.
    Io,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit,
    /// An input uses something to which no sound meaning can be given.
    NotUnderstood,
    /// A self-check failed: a bug in this crate.
    Internal,
}

/// One line of an input, clipped, with a part of it marked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub(crate) at: LineColumn,
    pub(crate) text: String,
    /// Bytes of `text`.
    pub(crate) mark: Range<usize>,
}

/// Both count from 1; a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LineColumn {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl fmt::Display for LineColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// What an error or a warning says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub(crate) message: String,
    pub(crate) file: Option<String>,
    pub(crate) excerpt: Option<Excerpt>,
    pub(crate) hint: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            ..Self::default()
        }
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    pub(crate) fn into_error(self, kind: ErrorKind) -> Error {
        Error {
            kind,
            diagnostic: Box::new(self),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, &self.excerpt) {
            (Some(file), Some(excerpt)) => write!(f, "{file}:{}: ", excerpt.at)?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.message)?;
        self.hint
            .as_ref()
            .map_or(Ok(()), |hint| write!(f, " ({hint})"))
    }
}

/// An error. It displays as `file:line:column: message (hint)`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{diagnostic}")]
pub struct Error {
    kind: ErrorKind,
    diagnostic: Box<Diagnostic>,
}

impl Error {
    /// The kind of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line of the input at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        Some(self.diagnostic.excerpt.as_ref()?.at.line)
    }

    /// The column of the input at fault, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        Some(self.diagnostic.excerpt.as_ref()?.at.column)
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Diagnostic::new(message).into_error(kind)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn internal(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Internal, message)
            .hint("this is a bug in btacheck: please report it with the inputs")
    }

    /// `doing` completes "cannot ...".
    pub(crate) fn io(doing: impl fmt::Display, cause: &std::io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("cannot {doing}: {cause}"))
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.diagnostic.hint = Some(hint.into());
        self
    }

    /// Names the file, unless the error has one already.
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.diagnostic.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }

    /// Whether the input may be fine, and the question merely has no answer.
    pub(crate) fn is_undecided(&self) -> bool {
        matches!(self.kind, ErrorKind::Limit | ErrorKind::NotUnderstood)
    }
}
