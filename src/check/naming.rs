//! What a path names: `file:name` as a user writes it, and the version of the file that is meant.

use std::borrow::Cow;
use std::path::Path;

use crate::base::error::Result;
use crate::base::input::Input;
use crate::notation::{Notation, ReadOptions, has_extension};

/// The extension of claims files.
pub(crate) const CLAIMS: &str = "claims";

impl Input {
    /// The version of a file that the options ask for.
    pub(crate) fn located(&self, options: &ReadOptions) -> Result<Cow<'_, Self>> {
        match (self, options.tree.clone()) {
            (Self::File { path, part, .. }, Some(tree)) => {
                tree.open(path, part.as_deref()).map(Cow::Owned)
            }
            _ => Ok(Cow::Borrowed(self)),
        }
    }

    /// The options under which the files that it names are of the same version as itself.
    pub(crate) fn surroundings<'a>(&self, options: &'a ReadOptions) -> Cow<'a, ReadOptions> {
        match self {
            Self::Stored(stored) => Cow::Owned(ReadOptions {
                tree: stored.tree.clone(),
                ..options.clone()
            }),
            _ => Cow::Borrowed(options),
        }
    }

    /// The name in `FILE.claims:Name`.
    pub(crate) fn definition(&self) -> Option<&str> {
        self.part()
            .filter(|_| self.path().is_some_and(|path| has_extension(path, CLAIMS)))
    }

    /// A path as a user gives it: unless such a file exists, `spec.bta:X` is a part of `spec.bta`.
    pub(crate) fn named(path: &Path) -> Self {
        let split = path.to_str().filter(|_| !path.exists()).and_then(|text| {
            let mut splits = text
                .match_indices(':')
                .map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
            splits.find(|(file, _)| {
                file.is_file() || Notation::of_path(file).is_some() || has_extension(file, CLAIMS)
            })
        });
        split.map_or_else(
            || Self::file(path),
            |(path, part)| Self::part_of(path, Some(part.into())),
        )
    }
}
