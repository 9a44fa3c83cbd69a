//! The parser for `interleave(..)`, `csi(..)` and `sd(..)`.

use super::parser::{Parser, Surroundings};
use super::syntax::ThreadKind;
use crate::base::error::Result;
use crate::notation::Cursor;
use crate::system::Strategy;
use crate::thread::spelling::tidy;

impl<'a> Parser<'a> {
    /// `interleave(..)`, `csi(..)` or `sd(..)`, if that `word` stands before `after`.
    /// These were once plain actions, and still are where their arguments are no threads.
    pub(super) fn side_by_side(
        &mut self,
        word: &str,
        mut after: Cursor<'a>,
        around: Surroundings,
    ) -> Result<Option<ThreadKind>> {
        if !["interleave", "csi", "sd"].contains(&word) || !after.eat("(") {
            return Ok(None);
        }
        let start = std::mem::replace(&mut self.cursor, after);
        let inner = Surroundings {
            compares: false,
            depth: around.depth + 1,
            relations: false,
            arguments: true,
        };
        let error = match self.threads_of(word, inner) {
            Ok(kind) => return Ok(Some(kind)),
            Err(error) => error,
        };
        let arguments = after.rest().split([')', '\n']).next().unwrap_or_default();
        let is_term = arguments.contains(['(', '|', ';', '^', '∘'])
            || arguments.split([' ', ',']).any(|word| {
                matches!(word, "o" | "S" | "D" | "any" | "cyclic")
                    || self.names.contains_key(word)
                    || self.bound.iter().any(|bound| bound == word)
            });
        if is_term {
            return Err(error);
        }
        self.cursor = start;
        let message =
            format!("this is read as one action, since what `{word}` is given here is no thread");
        let warning = start.source.diagnostic_at(start.origin(), message);
        self.warnings.push(warning.hint(
            "`|P|` is the thread of the program P; for an action, put the name between backticks",
        ));
        Ok(None)
    }

    /// The arguments of such a function, and its `)`.
    fn threads_of(&mut self, function: &str, around: Surroundings) -> Result<ThreadKind> {
        let mut strategy = Strategy::Cyclic;
        if function == "interleave" {
            self.cursor.skip_lines();
            let origin = self.cursor.origin();
            let text = self
                .cursor
                .take_while(|byte| !matches!(byte, b',' | b')' | b'\n' | b'\r'));
            strategy = text.trim().parse().map_err(|_| {
                let error = self.cursor.source.error_at(origin, "expected a strategy");
                error.hint("write interleave(any, X, Y) for every schedule; the others are cyclic and steps:K")
            })?;
            self.expect(",")?;
        }
        let mut members = Vec::new();
        loop {
            self.cursor.skip_lines();
            let start = self.cursor.at;
            let term = self.term(around).and_then(|term| self.thread(term))?;
            if function == "sd" {
                return self
                    .expect(")")
                    .map(|()| ThreadKind::Stopless(Box::new(term)));
            }
            members.push((
                tidy(&self.cursor.text[start..self.cursor.at])
                    .trim()
                    .to_owned(),
                term,
            ));
            if !self.eat(",") {
                return self
                    .expect(")")
                    .map(|()| ThreadKind::Interleave(strategy, members));
            }
        }
    }
}
