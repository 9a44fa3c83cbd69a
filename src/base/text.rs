//! Users' text, made safe to show.

use std::borrow::Cow;

/// Whether a character could move the cursor or reorder text on a terminal.
pub(crate) fn is_control(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// A text that a terminal shows as it is, on one line.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return Cow::Borrowed(text);
    }
    let escaped = |c: char| {
        if is_control(c) {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    Cow::Owned(text.chars().map(escaped).collect())
}

/// `1 action`, `2 actions`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number of actions that may have saturated.
pub(crate) fn many_actions(count: u64) -> String {
    let at_least = if count == u64::MAX { "at least " } else { "" };
    format!("{at_least}{count} actions")
}
