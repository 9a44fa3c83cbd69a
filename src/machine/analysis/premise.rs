//! What a result about assembly or an object file takes on trust.

use std::fmt::Display;

use globset::{Glob, GlobSet};

use crate::base::error::{Error, Result};
use crate::base::setting::Setting;

/// A way for a callee to hand control back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Return,
    Throw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Premise {
    /// The pattern with this rank names functions that never return.
    Pattern(usize),
    NotInterposed(Exit),
    OneDefinition,
    LastCall,
    EmptyCase,
    WithinTable,
    WithinLabels,
    Untyped,
    WeakDefined,
    LibraryNeverThrows,
    DeclaredNotToThrow,
    UsualTable,
}

/// The user's patterns for the functions that never return.
#[derive(Debug)]
pub(crate) struct Patterns {
    texts: Vec<String>,
    globs: GlobSet,
}

impl Patterns {
    pub(crate) fn new(texts: &[String]) -> Result<Self> {
        let globs: std::result::Result<Vec<_>, _> =
            texts.iter().map(|text| Glob::new(text)).collect();
        let invalid = |cause| Error::usage(format!("{}: {cause}", Setting::Noreturn));
        Ok(Self {
            texts: texts.to_vec(),
            globs: globs.and_then(GlobSet::new).map_err(invalid)?,
        })
    }

    /// The first that fits a name.
    pub(crate) fn fitting(&self, name: &str) -> Option<Premise> {
        let ranks = self.globs.matches(name);
        ranks.first().copied().map(Premise::Pattern)
    }
}

impl Premise {
    pub(crate) fn words(self, patterns: &Patterns) -> String {
        let words = match self {
            Self::Pattern(rank) => &format!(
                "calls of `{}` never return ({})",
                patterns.texts[rank],
                Setting::Noreturn
            ),
            Self::NotInterposed(Exit::Return) => {
                "no other library replaces a global function of the file that never returns"
            }
            Self::NotInterposed(Exit::Throw) => {
                "no other library replaces a global function of the file that never throws"
            }
            Self::OneDefinition => {
                "every copy of an inline function returns and throws only if the one in the file may"
            }
            Self::LastCall => {
                "a call that is the last instruction of a function does not return there"
            }
            Self::EmptyCase => "a case of a jump table that has no code is never taken",
            Self::WithinTable => "an index stays inside its jump table",
            Self::WithinLabels => "a computed goto leads only to a label whose address is taken",
            Self::Untyped => "a global symbol with no type among the code is a function, not data",
            Self::WeakDefined => {
                "a weak function is defined where a path ends in it, for the linker would drop the branch"
            }
            Self::LibraryNeverThrows => {
                "the library functions that are declared not to throw do not"
            }
            Self::DeclaredNotToThrow => {
                "a callee does not throw if LLVM has left a call of it out of an exception table"
            }
            Self::UsualTable => {
                "a personality routine that is not known reads its exception table as that of C++ does"
            }
        };
        words.to_owned()
    }
}

/// What a property rests on for an indirect jump that is not traced to a table, in a function that has some.
pub(crate) fn untraced(place: impl Display) -> String {
    format!("the indirect jump at {place} leaves the function, and uses no jump table")
}
