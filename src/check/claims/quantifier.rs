//! The parser for `for all threads X, Y up to 2 over a, b:`.

use super::parser::Parser;
use super::syntax::{Assertion, ThreadKind, ThreadRange, Variable};
use crate::base::error::Result;

const HINT: &str =
    "write `for all threads X, Y: ...`; `up to 2` and `over a, b` may stand before the colon";

impl Parser<'_> {
    /// What follows `for all threads`.
    pub(super) fn law(&mut self) -> Result<(ThreadRange, Assertion)> {
        self.variables(HINT)?;
        let mut largest = None;
        if self.eat_word("up") {
            if !self.eat_word("to") {
                return Err(self.cursor.expected("`to`").hint(HINT));
            }
            largest = Some(self.number()?);
        }
        let mut over = Vec::new();
        if self.eat_word("over") {
            over = self.listed(HINT)?;
        } else if !self.eat(":") {
            return Err(self.cursor.expected("`:`").hint(HINT));
        }
        self.thread_mentions = vec![0; self.bound.len()];
        let assertion = self.assertion()?;

        // The mentions that are left over stand under an operator that is not of basic thread algebra.
        let mut mentions = std::mem::take(&mut self.thread_mentions);
        let mut pending: Vec<_> = assertion.threads().iter().collect();
        while let Some(term) = pending.pop() {
            match &term.kind {
                &ThreadKind::Bound(index) => mentions[index] -= 1,
                ThreadKind::Prefix(_, rest) => pending.push(rest),
                ThreadKind::Conditional(_, branches) => pending.extend(branches.iter()),
                _ => {}
            }
        }
        let variable = |(name, enclosed): (&String, usize)| Variable {
            name: name.clone(),
            is_enclosed: enclosed > 0,
        };
        let range = ThreadRange {
            variables: self.bound.iter().zip(mentions).map(variable).collect(),
            largest,
            over,
        };
        Ok((range, assertion))
    }
}
