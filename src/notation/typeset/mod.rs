//! From text as papers, slides and listings have it to text as it is typed.
//!
//! The readers know one spelling of each sign. Four passes come before them: plain characters for typeset ones, then for
//! look-alikes, LaTeX for what it prints, and a listing without its numbers. Each leaves alone what stands between
//! backticks or double quotes, and keeps a map back, so that a message shows the text as it was saved. A pass that finds
//! nothing copies nothing, and plain ASCII is only searched for three bytes.

mod characters;
mod commands;
mod latex;
mod listing;
mod lookalikes;

use std::sync::Arc;

pub(super) use listing::number_length;
use lookalikes::stands_for;

use super::{Notation, literal};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::source::Source;

/// What a text is going to be read as. A sign may be an operator in one, and part of a name in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Program(Notation),
    Thread,
    Claims,
    /// A formula or a service's table, whose names must be those of the programs.
    Names,
}

/// The text as it would have been typed.
pub(super) fn retype(
    saved: &Arc<Source>,
    dialect: Dialect,
    budget: &Budget,
) -> Result<Arc<Source>> {
    let mut source = Arc::clone(saved);
    if !source.text().is_ascii() {
        source = source.rewritten(characters::plain(source.text(), budget)?);
        source = source.rewritten(characters::composed(source.text(), budget)?);
        source = source.rewritten(lookalikes::replace(source.text(), dialect, budget)?);
    }
    source = source.rewritten(latex::replace(&source, dialect, budget)?);
    Ok(source.rewritten(listing::strip(&source, dialect, budget)?))
}

/// Whether some pass could change a name that stands bare, in some text around it.
pub(super) fn could_change(name: &str) -> bool {
    let mut at = 0;
    while let Some(c) = name[at..].chars().next() {
        let after = &name[at + c.len_utf8()..];
        if matches!(c, '\\' | '{') || c == '$' && latex::may_close(after) || stands_for(c).is_some()
        {
            return true;
        }
        at += literal_length(name, at).unwrap_or(c.len_utf8());
    }
    number_length(name).is_some()
}

/// The length of the string, quoted name or comment that begins at `at`, if one does.
fn literal_length(text: &str, at: usize) -> Option<usize> {
    let rest = &text[at..];
    match rest.as_bytes() {
        [b'"', ..] => Some(literal::string_length(rest).unwrap_or_else(|| line_length(rest))),
        [b'`', ..] => rest[1..].find('`').map(|length| length + 2),
        [b'/', b'/', ..] if !text[..at].ends_with(':') => Some(line_length(rest)),
        _ => None,
    }
}

fn line_length(text: &str) -> usize {
    memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len())
}

/// The start of a text, so that looking ahead takes a bounded time.
fn near(text: &str) -> &str {
    const BYTES: usize = 256;
    let end = (0..=text.len().min(BYTES)).rfind(|&end| text.is_char_boundary(end));
    &text[..end.unwrap_or(0)]
}

fn unblanked(text: &str) -> &str {
    text.trim_start_matches([' ', '\t'])
}

/// The last character that is no blank, if it is near.
fn last_sign(text: &str) -> Option<char> {
    text.chars()
        .rev()
        .take(256)
        .find(|c| !matches!(c, ' ' | '\t'))
}
