//! Fitting users' text into a picture. It is set in a monospaced font, so its width is known without the font.

use unicode_width::UnicodeWidthChar;

const LINE_COLUMNS: usize = 32;
const MOST_LINES: usize = 3;

/// A mark of no width counts as a column, so that a bound on columns is one on characters too.
fn width(c: char) -> usize {
    c.width().unwrap_or(1).max(1)
}

pub(super) fn columns(text: &str) -> usize {
    text.chars().map(width).sum()
}

/// How many bytes of these characters fit.
fn fitting(characters: impl Iterator<Item = char>, mut columns: usize) -> usize {
    let fits = |c: &char| {
        columns
            .checked_sub(width(*c))
            .inspect(|&left| columns = left)
            .is_some()
    };
    characters.take_while(fits).map(char::len_utf8).sum()
}

/// The end of a text, after an ellipsis if there is more.
pub(super) fn ending(text: &str, columns: usize) -> String {
    let start = text.len() - fitting(text.chars().rev(), columns);
    format!("{}{}", if start == 0 { "" } else { "…" }, &text[start..])
}

/// Lines that add up to the text, broken after a blank or a separator where that wastes little.
pub(super) fn wrap(mut text: &str, columns: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let mut end = fitting(text.chars(), columns);
        if end < text.len() {
            let after = |breaks: &[char]| {
                text[..end]
                    .rfind(breaks)
                    .filter(|&at| at >= end / 2)
                    .map(|at| at + 1)
            };
            end = after(&[' '])
                .or_else(|| after(&[',', ';', '.', ':', '_', '/']))
                .unwrap_or(end);
        }
        let line;
        (line, text) = text.split_at(end);
        (!line.is_empty()).then_some(line)
    })
}

/// The lines of a box. A name that is too long loses its middle.
pub(super) fn lines(name: &str) -> Vec<String> {
    let mut lines: Vec<_> = wrap(name, LINE_COLUMNS)
        .take(MOST_LINES + 1)
        .map(str::to_owned)
        .collect();
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES - 1);
        lines.push(ending(name, LINE_COLUMNS - 1));
    }
    lines
}

/// The lines of a box that show where `name` departs from `other`.
pub(super) fn lines_against(name: &str, other: &str) -> Vec<String> {
    let shared = name
        .chars()
        .zip(other.chars())
        .take_while(|(a, b)| a == b)
        .map(|(c, _)| c.len_utf8())
        .sum();
    let (same, rest) = name.split_at(shared);
    lines(&(ending(same, LINE_COLUMNS / 2) + rest))
}
