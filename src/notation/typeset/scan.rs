//! Looking ahead and back in a text, for all passes.

use super::dialect::Dialect;
use crate::notation::literal;

const NEAR: usize = 256;

/// The length of the string, quoted name or comment that begins at `at`, if one does.
pub(super) fn literal_length(text: &str, at: usize) -> Option<usize> {
    let rest = &text[at..];
    match rest.as_bytes() {
        [b'"', ..] => Some(literal::string_length(rest).unwrap_or_else(|| line_length(rest))),
        [b'`', ..] => rest[1..].find('`').map(|length| length + 2),
        [b'/', b'/', ..] if !text[..at].ends_with(':') => Some(line_length(rest)),
        _ => None,
    }
}

pub(super) fn line_length(text: &str) -> usize {
    memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len())
}

/// The start of a text, so that looking ahead takes a bounded time.
pub(super) fn near(text: &str) -> &str {
    let end = (0..=text.len().min(NEAR)).rfind(|&end| text.is_char_boundary(end));
    &text[..end.unwrap_or(0)]
}

/// The end of a text, so that looking back takes a bounded time.
pub(super) fn lately(text: &str) -> &str {
    let start = (text.len().saturating_sub(NEAR)..).find(|&start| text.is_char_boundary(start));
    &text[start.unwrap_or(0)..]
}

pub(super) fn unblanked(text: &str) -> &str {
    text.trim_start_matches([' ', '\t'])
}

/// The last character that is no blank, if it is near.
pub(super) fn last_sign(text: &str) -> Option<char> {
    text.chars()
        .rev()
        .take(256)
        .find(|c| !matches!(c, ' ' | '\t'))
}

/// A quick test that passes over the jumps and blocks of the PGA Toolset.
pub(in crate::notation) fn could_be_latex(bytes: &[u8], dialect: Dialect) -> bool {
    let Some(first) = memchr::memchr3(b'\\', b'$', b'{', bytes) else {
        return false;
    };
    let bytes = &bytes[first..];
    if bytes
        .iter()
        .rev()
        .take(2)
        .any(|byte| b"\\${".contains(byte))
    {
        return true;
    }
    let has_jumps = dialect != Dialect::Claims;
    // Without branches, so that many bytes are tested at once.
    let is_latex = |sign: u8, next: u8, third: u8| {
        let is_jump = has_jumps & (next == b'#') & third.is_ascii_digit();
        let is_repeat = (next == b'\\') & (third == b'#');
        let opens_block = (next == b';') | (next == b'*') | (next == b'\n') | (next == b'\r');
        (sign == b'$')
            | (sign == b'\\') & !is_jump & !is_repeat
            | (sign == b'{') & ((third == b'}') | !opens_block)
    };
    let triples = bytes.iter().zip(&bytes[1..]).zip(&bytes[2..]);
    triples.fold(false, |found, ((&sign, &next), &third)| {
        found | is_latex(sign, next, third)
    })
}

/// Whether a `$` before this text may end a formula. That of `$x` or `$-1` belongs to a name.
pub(super) fn may_close(after: &str) -> bool {
    let after = after.strip_prefix('.').unwrap_or(after);
    after.is_empty() || after.starts_with(|c: char| c.is_whitespace() || ";,)$".contains(c))
}
