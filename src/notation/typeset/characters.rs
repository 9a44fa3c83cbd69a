//! Characters that differ in no way that anyone means: kinds of blanks, dashes and quotes, and accents.

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::rewrite::{Rewriter, Rewritten};
use crate::thread::spelling::Quotes;

/// Replaces typeset characters by typed ones, outside quotes and backticks.
pub(super) fn plain(text: &str, budget: &Budget) -> Result<Option<Rewritten>> {
    let mut out = Rewriter::new(text);
    let mut quotes = Quotes::default();
    let mut is_ticked = false;
    for (count, (at, c)) in text.char_indices().enumerate() {
        budget.tick(count)?;
        if matches!(c, '\n' | '\r') {
            quotes = Quotes::default();
            is_ticked = false;
        } else if c == '`' && !quotes.inside() {
            is_ticked = !is_ticked;
        }
        let typed = if is_ticked { Some(c) } else { quotes.take(c) };
        if typed != Some(c) {
            out.replace(at..at + c.len_utf8(), &String::from_iter(typed));
        }
    }
    Ok(out.finish())
}

/// Composes accents.
pub(super) fn composed(text: &str, budget: &Budget) -> Result<Option<Rewritten>> {
    let mut out = Rewriter::new(text);
    let bytes = text.as_bytes();
    let mut end = 0;
    let mut runs = 0;
    // An ASCII character never joins what precedes it, so each run of others is composed with just the one before it.
    while let Some(ahead) = bytes[end..].iter().position(|byte| !byte.is_ascii()) {
        runs += 1;
        budget.tick(runs)?;
        let first = end + ahead;
        let start = first.saturating_sub(1);
        end = first
            + bytes[first..]
                .iter()
                .take_while(|byte| !byte.is_ascii())
                .count();
        let run = &text[start..end];
        if is_nfc_quick(run.chars()) != IsNormalized::Yes {
            out.replace(start..end, &run.nfc().collect::<String>());
        }
    }
    Ok(out.finish())
}
