//! From an input to its notation and its text.

use std::path::Path;

use super::decode::{decode, retype};
use super::{Notation, name};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;

/// What a reader needs to know besides the text.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// The notation of an input that has no known extension.
    pub(crate) from: Option<Notation>,
    /// A label that stands for tau in `.aut`.
    pub(crate) aut_tau: Option<String>,
    /// Functions that never return, for assembly.
    pub(crate) noreturn: Vec<String>,
    /// What has the files that are read, if the disk does not.
    pub(crate) tree: Option<std::sync::Arc<dyn crate::base::input::Tree>>,
}

impl Input {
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
        decode(&name, self.bytes(budget)?, warnings)
            .map(|text| Source::new(name, retype(text)).marking(name::extent))
    }
}
