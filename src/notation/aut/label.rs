//! Labels in a form that other tools read.

use std::borrow::Cow;

/// The label of the transition from S to a sink.
pub(super) const TERMINATE: &str = "Terminate";

/// mCRL2 ends a label at its first double quote, and has no escapes of its own.
const QUOTE: &str = r"\u{22}";
/// Only written where a name itself holds the text of one of these two escapes.
const BACKSLASH: &str = r"\u{5c}";

pub(super) fn escaped(name: &str) -> Cow<'_, str> {
    if !name.contains(['"', '\\']) {
        return Cow::Borrowed(name);
    }
    let mut label = String::new();
    for (at, c) in name.char_indices() {
        let rest = &name[at..];
        match c {
            '"' => label.push_str(QUOTE),
            '\\' if rest.starts_with(QUOTE) || rest.starts_with(BACKSLASH) => {
                label.push_str(BACKSLASH);
            }
            _ => label.push(c),
        }
    }
    Cow::Owned(label)
}

pub(super) fn unescaped(label: &str) -> Cow<'_, str> {
    if !label.contains('\\') {
        return Cow::Borrowed(label);
    }
    Cow::Owned(label.replace(QUOTE, "\"").replace(BACKSLASH, "\\"))
}
