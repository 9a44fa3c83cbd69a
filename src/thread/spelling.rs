//! When two spellings are one action name.

use std::borrow::Cow;
use std::fmt::Write;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const PLAIN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b':');
        byte += 1;
    }
    table
};

/// Whether a byte is one that no notation gives a meaning inside a name.
#[inline]
pub(crate) fn is_plain_byte(byte: u8) -> bool {
    PLAIN[usize::from(byte)]
}

#[inline]
pub(crate) fn is_plain(name: &str) -> bool {
    name.bytes().all(is_plain_byte)
}

pub(crate) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || !c.is_ascii() && is_combining_mark(c)
}

pub(crate) use crate::base::text::is_control;

/// The typed character for which a typeset one stands; none for an invisible one.
pub(crate) fn typed(c: char) -> Option<char> {
    match c {
        '\u{200b}' | '\u{feff}' | '\u{2060}' | '\u{ad}' | '\u{200e}' | '\u{200f}' => None,
        '−' | '–' | '‐' | '‑' => Some('-'),
        '′' | '’' | '‘' | '´' => Some('\''),
        '“' | '”' | '„' => Some('"'),
        '◦' => Some('∘'),
        '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\n' | '\r' | '\t' => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    }
}

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";

pub(crate) fn superscript_digit(c: char) -> Option<char> {
    digit_among(SUPERSCRIPTS, c)
}

pub(crate) fn subscript_digit(c: char) -> Option<char> {
    digit_among(SUBSCRIPTS, c)
}

#[inline]
fn digit_among(digits: &str, c: char) -> Option<char> {
    if c.is_ascii() {
        return None;
    }
    let (_, digit) = digits.chars().zip('0'..='9').find(|&(own, _)| own == c)?;
    Some(digit)
}

/// `X1`, `X_1` and `X₁`, for a variable that is written in one of these ways.
pub(crate) fn indexed(variable: &str) -> Vec<String> {
    let stem =
        variable.trim_end_matches(|c: char| c.is_ascii_digit() || subscript_digit(c).is_some());
    let typed = |c| subscript_digit(c).unwrap_or(c);
    let index: String = variable[stem.len()..].chars().map(typed).collect();
    let lowered = |digit: u8| SUBSCRIPTS.chars().nth(usize::from(digit - b'0'));
    let subscript: String = index.bytes().filter_map(lowered).collect();
    let stem = stem.strip_suffix('_').unwrap_or(stem);
    if index.is_empty() {
        return Vec::new();
    }
    vec![
        format!("{stem}{index}"),
        format!("{stem}_{index}"),
        format!("{stem}{subscript}"),
    ]
}

/// Follows a text in and out of double quotes, where every character counts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Quotes {
    closer: Option<char>,
    escaped: bool,
}

impl Quotes {
    pub(crate) fn inside(self) -> bool {
        self.closer.is_some()
    }

    /// Takes the next character, and gives it as it would be typed.
    pub(crate) fn take(&mut self, c: char) -> Option<char> {
        match self.closer {
            Some(_) if self.escaped => self.escaped = false,
            Some(closer) if c == closer || c == '"' => {
                self.closer = None;
                return Some('"');
            }
            Some(_) => self.escaped = c == '\\',
            None => {
                self.closer = match c {
                    '"' => Some('"'),
                    '“' | '”' => Some('”'),
                    '„' => Some('“'),
                    _ => None,
                };
                return typed(c);
            }
        }
        Some(c)
    }
}

/// A name as it is shown: typed characters, composed accents, and `\u{..}` for a control character.
pub(crate) fn tidy(name: &str) -> Cow<'_, str> {
    if name.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return Cow::Borrowed(name.trim_matches(' '));
    }
    let mut quotes = Quotes::default();
    let mut text = String::with_capacity(name.len());
    for c in name.chars() {
        let quoted = quotes.inside();
        match quotes.take(c) {
            Some(c) if !quoted && c.is_whitespace() => text.push(' '),
            Some(c) if is_control(c) => _ = write!(text, "{}", c.escape_unicode()),
            c => text.extend(c),
        }
    }
    Cow::Owned(text.trim_matches(' ').nfc().collect())
}

/// A tidy name without the blanks that do not matter.
pub(super) fn squeeze(tidy: &str) -> Cow<'_, str> {
    if !tidy.contains(' ') {
        return Cow::Borrowed(tidy);
    }
    let mut key = String::with_capacity(tidy.len());
    let mut quotes = Quotes::default();
    let (mut after_word, mut blank) = (false, false);
    for c in tidy.chars() {
        if c == ' ' && !quotes.inside() {
            blank = true;
            continue;
        }
        // Without its blank, an accent would attach to the character before it.
        if blank && (after_word && is_word(c) || !c.is_ascii() && is_combining_mark(c)) {
            key.push(' ');
        }
        quotes.take(c);
        key.push(c);
        (after_word, blank) = (is_word(c), false);
    }
    Cow::Owned(key)
}

/// What all spellings of a name have in common.
pub(crate) fn key(name: &str) -> String {
    squeeze(&tidy(name)).into_owned()
}

/// A readable spelling that depends on the key alone: `x=y` is `x = y`.
pub(crate) fn standard(key: &str) -> Cow<'_, str> {
    const COMPARISONS: [&str; 8] = ["==", "!=", "<=", ">=", ":=", "+=", "-=", "="];
    if is_plain(key) {
        return Cow::Borrowed(key);
    }
    let blank_before = |rest: &str| {
        if rest.is_empty() || rest.starts_with(is_combining_mark) {
            ""
        } else {
            " "
        }
    };
    let mut text = String::with_capacity(key.len() + 4);
    let mut quotes = Quotes::default();
    let mut rest = key;
    while let Some(c) = rest.chars().next() {
        let after_operand =
            !quotes.inside() && text.ends_with(|c| is_word(c) || matches!(c, ')' | ']'));
        let operator = COMPARISONS
            .iter()
            .find(|operator| rest.starts_with(**operator));
        if let Some(operator) = operator.filter(|_| after_operand) {
            rest = &rest[operator.len()..];
            text.extend([" ", operator, blank_before(rest)]);
            continue;
        }
        rest = &rest[c.len_utf8()..];
        if after_operand && matches!(c, '!' | '?' | '%' | '$' | '"') && !rest.is_empty() {
            text.push(' ');
        }
        text.push(c);
        if c == ',' && !quotes.inside() {
            text.push_str(blank_before(rest));
        }
        quotes.take(c);
    }
    Cow::Owned(text)
}

/// Whether `text` fits `pattern`, in which `*` stands for any text and all else for itself.
pub(crate) fn fits(pattern: &str, text: &str) -> bool {
    let Some((head, pattern)) = pattern.split_once('*') else {
        return pattern == text;
    };
    let (middle, tail) = pattern.rsplit_once('*').unwrap_or(("", pattern));
    let between = text
        .strip_prefix(head)
        .and_then(|text| text.strip_suffix(tail));
    between
        .and_then(|text| {
            middle
                .split('*')
                .try_fold(text, |text, part| Some(text.split_once(part)?.1))
        })
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dice::seeded;

    #[test]
    fn a_star_is_the_only_wildcard() {
        for (pattern, text) in [
            ("a", "a"),
            ("*", ""),
            ("c*", "c1"),
            ("*.inc", "c.inc"),
            ("a*b*c", "abbc"),
        ] {
            assert!(fits(pattern, text), "{pattern} {text}");
        }
        for (pattern, text) in [
            ("a", "ab"),
            ("a*a", "a"),
            ("a?", "ab"),
            ("a*b*c", "acc"),
            ("[a]", "a"),
        ] {
            assert!(!fits(pattern, text), "{pattern} {text}");
        }
    }

    #[test]
    fn blanks_matter_between_words_and_in_quotes() {
        assert_eq!(key("x = y"), key("x=y"));
        assert_eq!(key("incr \t x"), "incr x");
        assert_ne!(key("incr x"), key("incrx"));
        assert_ne!(key(r#"s = "a ;b""#), key(r#"s = "a;b""#));
        assert_ne!(key(r#"s = "\" ;""#), key(r#"s = "\";""#));
        assert_ne!(key("s = \"a−b\""), key("s = \"a-b\""));
        assert_eq!(key("gro\u{308}ße\u{a0}−\u{200b}1"), "größe-1");
    }

    #[test]
    fn every_spelling_that_is_written_has_the_same_key() {
        let alphabet: Vec<char> = "ae1 =!,\"\\“”„−\u{301}\u{338}\u{200b}\u{a0}\u{1b}\n%)"
            .chars()
            .collect();
        seeded(200_000, |dice| {
            let name: String = (0..dice.usize(1..7))
                .map(|_| alphabet[dice.usize(..alphabet.len())])
                .collect();
            let expected = key(&name);
            assert_eq!(key(&tidy(&name)), expected, "{name:?}");
            assert_eq!(key(&standard(&expected)), expected, "{name:?}");
            assert!(!expected.contains(is_control), "{name:?}");
        });
    }
}
