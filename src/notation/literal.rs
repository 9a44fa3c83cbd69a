//! Pieces of text that are taken as they stand.

use std::borrow::Cow;

/// The length of the string at the start of `text`, with its quotes, if it is closed on its line.
pub(crate) fn string_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\n' | b'\r' => return None,
            b'"' if !escaped => return Some(at + 1),
            _ => escaped = !escaped && byte == b'\\',
        }
    }
    None
}

/// A text that is short enough for a message.
pub(crate) fn abridged(text: &str) -> Cow<'_, str> {
    text.char_indices()
        .nth(60)
        .map_or(Cow::Borrowed(text), |(at, _)| {
            Cow::Owned(format!("{}...", &text[..at]))
        })
}
