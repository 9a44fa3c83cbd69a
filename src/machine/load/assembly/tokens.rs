//! The parts of operands and expressions.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A name without its quotes, or `1f` or `1b`.
    Symbol(&'a str),
    Number(&'a str),
    Register(&'a str),
    /// `@PLT` or `{z}`, with its signs.
    Modifier(&'a str),
    /// `.`, the current address.
    Here,
    Mark(char),
    /// What the assemblers read in different ways, or as a symbol that it does not seem to be.
    Unclear,
}

pub(super) fn is_symbol_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$' | 0x80..)
}

/// The length of the string with which `text` begins, quotes included.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\n' | b'\r' => break,
            b'"' if !escaped => return Some(at + 1),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    None
}

/// The name with which `text` begins, without its quotes, and the rest.
pub(super) fn split_symbol(text: &str) -> (&str, &str) {
    match text.starts_with('"').then(|| quoted_length(text)).flatten() {
        Some(length) => (&text[1..length - 1], &text[length..]),
        None => text.split_at(
            text.bytes()
                .take_while(|&byte| is_symbol_byte(byte))
                .count(),
        ),
    }
}

/// The number of a label such as `1:`. The assemblers disagree on one with a leading zero, and cut a long one short.
pub(super) fn label_number(digits: &str) -> Option<u64> {
    let is_plain = digits == "0" || digits.starts_with(|c| matches!(c, '1'..='9'));
    digits
        .parse()
        .ok()
        .filter(|&number| is_plain && number < 1 << 31)
}

/// The number of `1f` or `1b`, and whether it looks forward.
pub(super) fn numeric_reference(name: &str) -> Option<(u64, bool)> {
    let number = label_number(name.strip_suffix(['f', 'b'])?)?;
    Some((number, name.ends_with('f')))
}

/// Whether quotes around a name only let it hold other characters, and give it no other meaning.
fn is_quotable(name: &str) -> bool {
    let is_special = name.starts_with(|c: char| c.is_ascii_digit() || c == '%');
    !is_special && !matches!(name, "" | ".") && !name.contains(['\\', '@'])
}

/// Whether the name with which `text` begins is the symbol that it seems to be.
pub(super) fn is_plain_name(text: &str) -> bool {
    let (name, _) = split_symbol(text);
    if text.starts_with('"') {
        is_quotable(name)
    } else {
        name != "." && name.starts_with(|c: char| !c.is_ascii_digit())
    }
}

pub(super) fn tokens(mut rest: &str) -> impl Iterator<Item = Token<'_>> {
    let mut follows_value = false;
    std::iter::from_fn(move || {
        let text = rest.trim_ascii_start();
        let first = text.chars().next()?;
        let after_sign =
            |is_part: fn(&u8) -> bool| 1 + text.bytes().skip(1).take_while(is_part).count();
        let (token, length) = match first {
            // After a value it takes a remainder, whatever follows.
            '%' if follows_value => (Token::Mark(first), 1),
            '%' if text[1..].starts_with(|c: char| c.is_ascii_alphabetic()) => {
                let length = after_sign(u8::is_ascii_alphanumeric);
                (Token::Register(&text[1..length]), length)
            }
            '%' => (Token::Unclear, 1),
            '@' => {
                let length = after_sign(u8::is_ascii_alphanumeric);
                (Token::Modifier(&text[..length]), length)
            }
            '{' => {
                let length =
                    after_sign(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'%' | b'-'));
                (Token::Modifier(&text[..length]), length)
            }
            '$' => (Token::Mark(first), 1),
            _ => match split_symbol(text) {
                (_, after) if after.len() == text.len() => (Token::Mark(first), first.len_utf8()),
                (name, _) if first == '"' && !is_quotable(name) => (Token::Unclear, name.len() + 2),
                // The GNU assembler takes `0f+1` for a floating-point number.
                ("0f", after) if after.trim_ascii_start().starts_with(['+', '-']) => {
                    (Token::Unclear, 2)
                }
                (".", after) => (Token::Here, text.len() - after.len()),
                (word, _) if first.is_ascii_digit() && numeric_reference(word).is_none() => {
                    let is_label =
                        word.ends_with(['f', 'b', '$']) && !word.contains(['x', 'X', '.']);
                    let token = if is_label {
                        Token::Unclear
                    } else {
                        Token::Number(word)
                    };
                    (token, word.len())
                }
                (name, after) => (Token::Symbol(name), text.len() - after.len()),
            },
        };
        rest = &text[length..];
        follows_value = matches!(
            token,
            Token::Symbol(_) | Token::Number(_) | Token::Here | Token::Mark(')')
        );
        Some(token)
    })
}

/// The parts between the commas that are outside brackets and strings.
pub(super) fn arguments(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(text).filter(|text| !text.is_empty());
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let mut depth = 0usize;
        let mut quoted = false;
        let mut escaped = false;
        for (at, byte) in text.bytes().enumerate() {
            match byte {
                _ if escaped => escaped = false,
                b'"' => quoted = !quoted,
                _ if quoted => escaped = byte == b'\\',
                b'(' => depth += 1,
                b')' => depth = depth.saturating_sub(1),
                b',' if depth == 0 => {
                    rest = Some(&text[at + 1..]);
                    return Some(text[..at].trim_ascii());
                }
                _ => {}
            }
        }
        Some(text.trim_ascii())
    })
}

/// A literal in any base, with a sign perhaps.
pub(super) fn integer(text: &str) -> Option<i128> {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |text| (-1, text));
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        [b'0', _, ..] => (8, &text[1..]),
        _ => (10, text),
    };
    // Rust takes a `+` before the digits, where the assembler sees a sum.
    let magnitude = u64::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with('+'))?;
    Some(sign * i128::from(magnitude))
}

/// An expression that adds up numbers and at most one symbol.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sum<'a> {
    pub(super) symbol: Option<&'a str>,
    pub(super) offset: i64,
}

impl<'a> Sum<'a> {
    pub(super) fn of(tokens: impl Iterator<Item = Token<'a>>) -> Option<Self> {
        let mut sum = Self {
            symbol: None,
            offset: 0,
        };
        let mut sign = Some(1);
        for token in tokens {
            sign = match (token, sign) {
                (Token::Mark('+'), _) => sign.or(Some(1)),
                (Token::Mark('-'), _) => Some(-sign.unwrap_or(1)),
                (Token::Number(number), Some(sign)) => {
                    sum.offset = sum
                        .offset
                        .checked_add(i64::try_from(sign * integer(number)?).ok()?)?;
                    None
                }
                (Token::Symbol(name), Some(1)) if sum.symbol.is_none() => {
                    sum.symbol = Some(name);
                    None
                }
                _ => return None,
            };
        }
        sign.is_none().then_some(sum)
    }
}
