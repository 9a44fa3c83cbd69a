//! The differences between two files of machine code that the user accepts.

use globset::{Glob, GlobSet};

use crate::base::error::{Error, Result};
use crate::base::setting::Setting;

/// A kind of difference between two linked files that can be accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Allowance {
    /// Equal functions were merged into one, although their addresses are taken.
    Folding,
}

impl Allowance {
    pub(crate) const ALL: [Self; 1] = [Self::Folding];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Folding => "folding",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tolerance {
    /// Patterns for the names of functions.
    pub(crate) ignored: Vec<String>,
    pub(crate) allowed: Vec<Allowance>,
}

/// Knows the functions that are accepted whatever they do.
pub(crate) struct Ignored<'a> {
    texts: &'a [String],
    patterns: GlobSet,
}

impl Tolerance {
    pub(crate) fn ignored(&self) -> Result<Ignored<'_>> {
        let globs: std::result::Result<Vec<_>, _> =
            self.ignored.iter().map(|text| Glob::new(text)).collect();
        let invalid = |cause| Error::usage(format!("{}: {cause}", Setting::Ignore));
        Ok(Ignored {
            texts: &self.ignored,
            patterns: globs.and_then(GlobSet::new).map_err(invalid)?,
        })
    }
}

impl Ignored<'_> {
    /// The assumption under which a part of an object file is accepted. A pattern for functions must not fit one by
    /// chance, so only its whole name does.
    pub(crate) fn part(&self, name: &str) -> Option<String> {
        let is_named = self.texts.iter().any(|text| text == name);
        is_named.then(|| format!("`{name}` is equal ({})", Setting::Ignore))
    }

    /// The assumption under which a function with this name is accepted, if it is.
    pub(crate) fn assumption(&self, name: &str) -> Option<String> {
        let pattern = &self.texts[*self.patterns.matches(name).first()?];
        Some(format!(
            "the functions that fit `{pattern}` are equal ({})",
            Setting::Ignore
        ))
    }
}
