//! From an input to its notation and its text.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::decode::decode;
use super::typeset::Dialect;
use super::written::retype;
use super::{Notation, name};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;

/// What is needed of a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Need {
    #[default]
    Instructions,
    /// Only its thread, so the instructions need not be kept.
    Thread,
}

/// What a reader needs to know besides the text.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// The notation of an input that has no known extension.
    pub(crate) from: Option<Notation>,
    /// The same for each input in turn, if they differ. Only [`Self::for_input`] takes them.
    pub(crate) from_each: Vec<Notation>,
    pub(crate) need: Need,
    /// A label that stands for tau in `.aut`.
    pub(crate) aut_tau: Option<String>,
    /// Functions that never return, for assembly.
    pub(crate) noreturn: Vec<String>,
    pub(crate) loading: Loading,
    /// What has the files that are read, if the disk does not.
    pub(crate) tree: Option<std::sync::Arc<dyn crate::base::input::Tree>>,
}

/// The definitions of claims that are being loaded, each by the one before it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loading {
    /// A file and a name.
    pub(crate) definitions: Vec<(PathBuf, String)>,
    /// How deep their terms nest, together.
    pub(crate) depth: usize,
    /// How many were loaded for the first of them.
    pub(crate) count: Arc<AtomicUsize>,
}

impl ReadOptions {
    /// The options for the input with this index.
    pub(crate) fn for_input(&self, index: usize) -> Self {
        Self {
            from: self.from_each.get(index).copied().or(self.from),
            from_each: Vec::new(),
            ..self.clone()
        }
    }
}

impl Input {
    pub(crate) fn notation(&self, options: &ReadOptions) -> Notation {
        self.given_notation(options).unwrap_or(Notation::Pga)
    }

    /// The notation that its extension or the options name.
    pub(crate) fn given_notation(&self, options: &ReadOptions) -> Option<Notation> {
        if self.is_binary() {
            return Some(Notation::Asm);
        }
        let named = if let Self::Bytes { name, .. } = self {
            Some(Path::new(name))
        } else {
            self.path()
        };
        named.and_then(Notation::of_path).or(options.from)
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

    /// The text of a program, a thread or the like, in which an origin is that of one instruction.
    pub(super) fn saved_source(
        &self,
        budget: &Budget,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Arc<Source>> {
        Ok(Arc::new(
            self.literal_source(budget, warnings)?.marking(name::extent),
        ))
    }

    /// The text as it would have been typed.
    pub(crate) fn source(
        &self,
        dialect: Dialect,
        budget: &Budget,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Arc<Source>> {
        let saved = self.saved_source(budget, warnings)?;
        retype(&saved, dialect, budget, warnings)
    }
}
