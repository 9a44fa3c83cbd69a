//! From text as papers, slides and listings have it to text as it is typed.
//!
//! The readers know one spelling of each sign. Four passes come before them: plain characters for typeset ones, then for
//! look-alikes, LaTeX for what it prints, and a listing without its numbers. Each leaves alone what stands between
//! backticks or double quotes, and keeps a map back, so that a message shows the text as it was saved. A pass that finds
//! nothing copies nothing, and plain ASCII is only searched for three bytes.

mod characters;
mod commands;
mod dialect;
mod environments;
mod evidence;
mod latex;
mod listing;
mod lookalikes;
mod scan;

use std::sync::Arc;

pub(crate) use dialect::Dialect;
pub(super) use listing::{number_length, tight_listing};
use lookalikes::stands_for;
pub(super) use scan::could_be_latex;
use scan::literal_length;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::source::Source;

/// The text as it would have been typed.
pub(super) fn retype(
    saved: &Arc<Source>,
    dialect: Dialect,
    budget: &Budget,
) -> Result<Arc<Source>> {
    let mut source = Arc::clone(saved);
    if !source.text().is_ascii() {
        source = tidy(&source, budget)?;
        if !lookalikes::tell_actions_apart(source.text(), dialect) {
            source = source.rewritten(lookalikes::replace(source.text(), dialect, budget)?);
        }
    }
    source = source.rewritten(latex::replace(&source, dialect, budget)?);
    Ok(source.rewritten(listing::strip(&source, dialect, budget)?))
}

/// The text after the first pass, which changes the meaning of no name.
pub(super) fn tidy(saved: &Arc<Source>, budget: &Budget) -> Result<Arc<Source>> {
    let source = saved.rewritten(characters::plain(saved.text(), budget)?);
    Ok(source.rewritten(characters::composed(source.text(), budget)?))
}

/// What a name looks like, if it has kept look-alikes that are replaced in other texts.
pub(super) fn lookalike(name: &str, dialect: Dialect) -> Option<String> {
    name.chars().find_map(stands_for)?;
    let plain = lookalikes::replace(name, dialect, &Budget::default());
    Some(plain.ok()??.text)
}

/// Whether a word is a known command. After a folder, as in `path\to`, a letter is none.
pub(super) fn is_command(word: &str, is_in_path: bool) -> bool {
    let command = commands::named(word);
    command.is_some_and(|command| !is_in_path || matches!(command, commands::Command::Operator(_)))
}

/// Whether the passes leave a text as it is, unless it is a listing.
pub(super) fn is_typed(text: &str) -> bool {
    text.is_ascii() && memchr::memchr3(b'\\', b'$', b'{', text.as_bytes()).is_none()
}

/// Whether some pass could change a name that stands bare, in some text around it.
pub(super) fn could_change(name: &str) -> bool {
    let mut at = 0;
    while let Some(c) = name[at..].chars().next() {
        let after = &name[at + c.len_utf8()..];
        if matches!(c, '\\' | '{') || c == '$' && scan::may_close(after) || stands_for(c).is_some()
        {
            return true;
        }
        at += literal_length(name, at).unwrap_or(c.len_utf8());
    }
    listing::may_begin_listing(name)
}
