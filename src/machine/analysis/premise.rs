//! What a result about machine code takes on trust.

use std::fmt::Display;

use globset::{Glob, GlobSet};

use crate::base::error::{Error, Result};
use crate::base::setting::Setting;
use crate::machine::instruction::Address;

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
    Unreserved,
    Untracked,
    Unmarked,
    Veneer,
    /// This address, which may not be that of a function, is used for nothing but jumps.
    Label(Address),
    /// The data among the code at this address does without its alignment.
    Unaligned(Address),
}

/// The user's patterns for the functions that never return.
#[derive(Clone, Debug)]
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

    pub(crate) fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    /// The first that fits a name.
    pub(crate) fn fitting(&self, name: &str) -> Option<Premise> {
        let ranks = self.globs.matches(name);
        ranks.first().copied().map(Premise::Pattern)
    }
}

impl Premise {
    pub(crate) fn words(self, patterns: &Patterns) -> String {
        self.words_with(patterns, |address| format!("{address:#x}"))
    }

    /// For a file in which addresses have names.
    pub(crate) fn words_with(
        self,
        patterns: &Patterns,
        place: impl Fn(Address) -> String,
    ) -> String {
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
            Self::Unreserved => {
                "`err`, `errx`, `verr` and `verrx` are those of the C library, and never return"
            }
            Self::Untracked => {
                "indirect branches are not tracked, for `notrack` was added or dropped"
            }
            Self::Unmarked => {
                "indirect branches are not tracked, for a jump or a nop now comes before a landing mark"
            }
            Self::Veneer => "a veneer may change x16, and reach its function by an indirect branch",
            Self::Label(address) => &format!(
                "{} is only jumped to: it is not read as data, added to or compared",
                place(address)
            ),
            Self::Unaligned(address) => &format!(
                "the data at {} does not need the alignment that it has lost",
                place(address)
            ),
        };
        words.to_owned()
    }
}

/// What a property rests on for an indirect jump that is not traced to a table, in a function that has some.
pub(crate) fn untraced(place: impl Display) -> String {
    format!("the indirect jump at {place} leaves the function, and uses no jump table")
}
