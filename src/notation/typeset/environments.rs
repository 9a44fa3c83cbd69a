//! LaTeX's environments and arguments.

use super::scan::near;

pub(super) fn is_verbatim(environment: &str) -> bool {
    ["verbatim", "Verbatim", "lstlisting"].contains(&environment)
}

pub(super) fn is_math(environment: &str) -> bool {
    !is_verbatim(environment) && !["document", "center", "quote", "tabular"].contains(&environment)
}

/// The length of a short argument with its brackets, at the start of the text; zero if there is none.
pub(super) fn bracketed(text: &str, open: char, close: char) -> usize {
    if !text.starts_with(open) {
        return 0;
    }
    let mut depth = 0;
    for (at, c) in near(text).char_indices() {
        depth += i32::from(c == open) - i32::from(c == close);
        if depth == 0 {
            return at + 1;
        }
    }
    0
}
