//! Errors and warnings, with the place in the input that they are about.

use std::fmt;

use super::location::{Location, Place};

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

/// What a warning may do to a verdict.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Concern {
    /// It could make a pass empty.
    #[default]
    Slip,
    /// It could not.
    Remark,
    /// The use with this focus processes nothing. In a batch, that matters only if it is so in every check.
    IdleUse(String),
}

/// What an error or a warning says. It displays as `file:line:column: message (hint)`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub(crate) message: String,
    pub(crate) file: Option<String>,
    /// It lies in `file`.
    pub(crate) place: Option<Place>,
    pub(crate) hint: Option<String>,
    pub(crate) concern: Concern,
}

impl Diagnostic {
    /// What is wrong, or may be.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The input that it is about.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The point in that input.
    pub fn location(&self) -> Option<&Location> {
        Some(&self.place.as_ref()?.location)
    }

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

    /// Marks a warning as one that cannot make a pass empty.
    pub(crate) fn remark(mut self) -> Self {
        self.concern = Concern::Remark;
        self
    }

    /// Names the file, unless it has one already.
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn at(mut self, place: Option<Place>) -> Self {
        if let Some(place) = place {
            self.file = Some(place.location.file().to_owned());
            self.place = Some(place);
        }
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
        match (self.location(), &self.file) {
            (Some(location), _) => write!(f, "{location}: ")?,
            (None, Some(file)) => write!(f, "{file}: ")?,
            (None, None) => {}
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
        self.diagnostic.location()?.line()
    }

    /// The column of the input at fault, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.diagnostic.location()?.column()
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

    /// Its message, hint and location.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }

    /// Whether the input may be fine, and the question merely has no answer.
    pub(crate) fn is_undecided(&self) -> bool {
        matches!(self.kind, ErrorKind::Limit | ErrorKind::NotUnderstood)
    }
}
