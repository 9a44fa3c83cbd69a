//! What the parsers for statements and for terms share.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::slips::{self, Notes};
use super::statements::Heading;
use super::syntax::{DefinitionId, Mentions};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::notation::{Cursor, Notation, name};
use crate::thread::Actions;

/// What the terms of a statement may refer to, and what they are found to mention.
pub(super) struct Parser<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) directory: &'a Path,
    pub(super) names: FxHashMap<&'a str, (DefinitionId, Heading<'a>)>,
    pub(super) bound: Vec<String>,
    /// An assertion may well be about PGA3 itself, so only a definition is warned of dropped text.
    pub(super) is_definition: bool,
    pub(super) actions: Actions,
    pub(super) loads: Vec<(Input, Option<Notation>)>,
    pub(super) mentions: Mentions,
    pub(super) notes: Notes,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Parser<'_> {
    /// Takes a sign, if it is next.
    pub(super) fn eat(&mut self, sign: &str) -> bool {
        self.cursor.skip_lines();
        self.cursor.eat(sign)
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.cursor.skip_lines();
        self.cursor.eat_word(word)
    }

    pub(super) fn expect(&mut self, sign: &str) -> Result<()> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(slips::after_term(self.cursor, &format!("`{sign}`"), None))
        }
    }

    pub(super) fn number(&mut self) -> Result<u64> {
        self.cursor.skip_lines();
        self.cursor
            .number()?
            .ok_or_else(|| self.cursor.expected("a number"))
    }
}

/// Where a term stands, which decides what ends a basic instruction in it.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    pub(super) depth: usize,
    /// Whether `=` and the like are relations here.
    pub(super) relations: bool,
    /// Whether a comma separates arguments here.
    pub(super) arguments: bool,
}

impl Surroundings {
    pub(super) const DEFINITION: Self = Self {
        depth: 0,
        relations: false,
        arguments: false,
    };
    pub(super) const ASSERTION: Self = Self {
        relations: true,
        ..Self::DEFINITION
    };

    /// Whether the text `after` belongs to the statement, and not to a name that would end in `before`.
    pub(super) fn stops(self, before: &str, after: &str) -> bool {
        let keyword = |word: &str| {
            word.strip_prefix("satisfies")
                .is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
        };
        let relation = || {
            ["=", "!=", "~=", "!~=", "≠", "≅", "<=", "!<=", "⊑", "≤", "⋢"]
                .iter()
                .any(|sign| after.starts_with(sign))
                || keyword(after.trim_start())
        };
        after.starts_with(['|', '⊴', '⊵'])
            || after.starts_with("<|")
            || name::is_prefixing(before, after)
            || self.arguments && after.starts_with(',')
            || self.relations && relation()
    }
}
