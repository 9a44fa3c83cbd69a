//! What the parsers for statements and for terms share.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::slips::{self, Notes};
use super::statements::Heading;
use super::syntax::{DefinitionId, Mentions};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::notation::{Cursor, Notation, name};
use crate::thread::{ActionId, Actions};

/// What the terms of a statement may refer to, and what they are found to mention.
pub(super) struct Parser<'a> {
    pub(super) cursor: Cursor<'a>,
    pub(super) directory: &'a Path,
    pub(super) names: FxHashMap<&'a str, (DefinitionId, Heading<'a>)>,
    pub(super) bound: Vec<String>,
    /// How often each of those was mentioned, if they stand for threads. Empty if they stand for programs.
    pub(super) thread_mentions: Vec<usize>,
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

    /// Checks a name that is about to be given a meaning.
    pub(super) fn fresh(
        &self,
        name: &str,
        own: Option<DefinitionId>,
        at: Cursor<'_>,
    ) -> Result<()> {
        if !name.starts_with(char::is_uppercase) || matches!(name, "S" | "D") {
            let error = at.error("a name begins with a capital, and is neither `S` nor `D`");
            return Err(error.hint("rename it here and wherever it is used"));
        }
        if self.names.get(name).map(|&(id, _)| id) != own
            || self.bound.iter().any(|bound| bound == name)
        {
            return Err(at
                .error(format!(
                    "`{}` is defined a second time",
                    name::abridged(name)
                ))
                .hint("choose another name"));
        }
        Ok(())
    }

    /// Binds `X, Y`.
    pub(super) fn variables(&mut self, hint: &str) -> Result<()> {
        while self.bound.is_empty() || self.eat(",") {
            self.cursor.skip_lines();
            let at = self.cursor;
            let name = self.cursor.identifier();
            if name.is_empty() {
                return Err(at.expected("a variable").hint(hint));
            }
            self.fresh(name, None, at)?;
            self.bound.push(name.to_owned());
            self.notes.bind(name, at);
        }
        Ok(())
    }

    /// The basic instructions after `over`, and the colon.
    pub(super) fn listed(&mut self, hint: &str) -> Result<Vec<ActionId>> {
        // A colon inside a name, as in `s.push:x`, has a word right after it.
        let line = self.cursor.rest();
        let ends =
            |&(at, _): &(usize, &str)| !line[at + 1..].starts_with(|c: char| c.is_alphanumeric());
        let colon = line
            .match_indices(':')
            .find(ends)
            .map(|(at, _)| self.cursor.at + at);
        let colon = colon.ok_or_else(|| {
            self.cursor
                .error("expected `:` and a blank after the instructions")
                .hint(hint)
        })?;
        let mut list = Cursor::within(self.cursor.source, self.cursor.at..colon);
        let over: Vec<_> = name::list(&mut list, |_, _| false)?
            .iter()
            .map(|name| self.actions.intern(name))
            .collect();
        if list.peek().is_some() {
            return Err(list.expected("`,` or `:`").hint(hint));
        }
        self.notes.listed.clone_from(&over);
        self.cursor.at = colon + 1;
        Ok(over)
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
    /// Whether the assertion has a relation other than an order, so that `x ≤ y` in it is a name.
    pub(super) compares: bool,
    /// Whether a comma separates arguments here.
    pub(super) arguments: bool,
}

impl Surroundings {
    pub(super) const DEFINITION: Self = Self {
        depth: 0,
        relations: false,
        compares: false,
        arguments: false,
    };
    pub(super) const ASSERTION: Self = Self {
        relations: true,
        ..Self::DEFINITION
    };

    /// For the sides of the assertion that is this text.
    pub(super) fn of_assertion(text: &str) -> Self {
        let has_equals = text
            .match_indices('=')
            .any(|(at, _)| !text[..at].ends_with('<'));
        Self {
            compares: has_equals || text.contains(['≠', '≅']) || text.contains("satisfies"),
            ..Self::ASSERTION
        }
    }

    /// Whether the text `after` belongs to the statement, and not to a name that would end in `before`.
    pub(super) fn stops(self, before: &str, after: &str) -> bool {
        let keyword = |word: &str| {
            word.strip_prefix("satisfies")
                .is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
        };
        let relation = || {
            if self.compares
                && before.starts_with(char::is_lowercase)
                && after.starts_with(['≤', '⊑', '⋢'])
            {
                return false;
            }
            [
                "=", "!=", "~=", "!~=", "≠", "≅", "<=", "!<=", "⊑", "≤", "⋢", "!⊑", "!≅", "≇",
            ]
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
