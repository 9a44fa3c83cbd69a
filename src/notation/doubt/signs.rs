//! Signs within a name that likely mean something else.

use std::ops::Range;

use super::advice::{COMMA, GROUP, PARALLEL, PRINTED, comment_advice, comment_sign};
use super::warning::{Doubt, Stand};
use crate::base::setting::Setting::From as FROM;
use crate::notation::cursor::definition_length;
use crate::notation::registers::is_register;
use crate::notation::{literal, typeset};
use crate::thread::spelling::{self, is_word};

pub(super) const BRACKETS: [[char; 2]; 6] = [
    ['«', '»'],
    ['[', ']'],
    ['⟨', '⟩'],
    ['〈', '〉'],
    ['⟦', '⟧'],
    ['【', '】'],
];

/// The first sign outside double quotes that likely means something else.
pub(super) fn signs(name: &str, stand: Stand) -> Option<Doubt> {
    let mut depth = 0usize;
    let mut open = Vec::new();
    let mut at = 0;
    while let Some(c) = name[at..].chars().next() {
        let (before, rest) = name.split_at(at);
        let mark = at..at + c.len_utf8();
        at = mark.end;
        if spelling::is_plain_byte(rest.as_bytes()[0]) {
            continue;
        }
        if let Some(doubt) = command(before, rest) {
            return Some(doubt);
        }
        if depth == 0
            && open.is_empty()
            && let Some(doubt) = comment(before, rest, stand).or_else(|| sign(before, rest, stand))
        {
            return Some(doubt);
        }
        match c {
            '"' => at = mark.start + literal::string_length(rest).unwrap_or(rest.len()),
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ if depth > 0 => {}
            _ if BRACKETS.iter().any(|pair| pair[0] == c) => open.push(mark),
            _ if BRACKETS.iter().any(|pair| pair[1] == c) && open.pop().is_none() => {
                return Some(unbalanced(mark));
            }
            _ => {}
        }
    }
    open.pop().map(unbalanced)
}

/// A known command that begins with `rest`, in a text that has no other sign of being LaTeX.
fn command(before: &str, rest: &str) -> Option<Doubt> {
    let word = rest
        .strip_prefix('\\')?
        .split(|c: char| !c.is_ascii_alphabetic())
        .next()?;
    let is_in_path = before.ends_with(|c| is_word(c) || ":.\\".contains(c));
    typeset::is_command(word, is_in_path).then(|| {
        Doubt::new(
            before.len()..before.len() + 1 + word.len(),
            format!("`\\{word}` is a command of LaTeX"),
            format!("{PRINTED}, or put all of the program or thread between `$` and `$`"),
        )
    })
}

fn unbalanced(mark: Range<usize>) -> Doubt {
    Doubt::new(mark, "this bracket has no partner in it", GROUP)
}

/// A comment of another language that begins with `rest`.
fn comment(before: &str, rest: &str, stand: Stand) -> Option<Doubt> {
    let sign = comment_sign(rest)?;
    let text = &rest[sign.len()..];
    let follows_blank = before.ends_with([' ', '\t']);
    let is_comment = match sign {
        "(*" => text.contains("*)"),
        "<!--" => text.contains("-->"),
        "/*" => text.contains("*/"),
        _ if stand == Stand::Operand => false,
        // `pushq %rbp`, `x=y%2` and `100%` are none.
        "%" if is_register(text.split(|c| !is_word(c)).next().unwrap_or("")) => false,
        "%" => {
            follows_blank
                || text.starts_with(' ')
                || spelling::is_plain(before) && text.starts_with(char::is_alphabetic)
        }
        "' " => follows_blank && text.starts_with(char::is_alphabetic),
        "--" | "—" => follows_blank && text.trim_start().starts_with(char::is_alphabetic),
        _ => false,
    };
    let mark = before.len()..before.len() + sign.len();
    is_comment.then(|| {
        Doubt::new(
            mark,
            format!("`{}` may begin a comment", sign.trim_end()),
            comment_advice(sign),
        )
    })
}

/// A separator, an exponent or a piece of LaTeX that begins with `rest`.
fn sign(before: &str, rest: &str, stand: Stand) -> Option<Doubt> {
    let c = rest.chars().next()?;
    let after = &rest[c.len_utf8()..];
    let doubt = |reason: &str, advice: &str| {
        Some(Doubt::new(
            before.len()..before.len() + c.len_utf8(),
            reason,
            advice,
        ))
    };
    let is_instruction = stand != Stand::Operand;
    let is_simple =
        || !before.is_empty() && before.chars().all(|c| is_word(c) || c == '.' || c == ':');
    let follows_simple = || before.strip_suffix(' ').is_some_and(spelling::is_plain);
    match c {
        ',' | '、' | '，' if is_instruction => doubt("it has a comma in it", COMMA),
        '+' | '-'
            if is_instruction && follows_simple() && after.starts_with(char::is_alphabetic) =>
        {
            doubt(
                "a test may begin in it",
                &format!("write `; {c}` to begin a test"),
            )
        }
        '|' | '‖' | '∥'
            if (c != '|' || after.starts_with('|'))
                && follows_simple()
                && spelling::is_plain(after.trim_start_matches(['|', ' '])) =>
        {
            doubt("it may put two actions side by side", PARALLEL)
        }
        '*' if after.starts_with('*') && is_simple() && after[1..].parse::<u64>().is_ok() => doubt(
            "`**` may be a power",
            "write `^` instead of `**` for a power",
        ),
        '\\' if after.bytes().take_while(u8::is_ascii_alphabetic).count() > 1
            && !before.ends_with(|c| is_word(c) || ":.\\".contains(c)) =>
        {
            doubt(
                "it seems to hold a command of LaTeX that is not known",
                PRINTED,
            )
        }
        '$' if before.starts_with('$') && before.len() > 1 && after.is_empty() => {
            doubt("it stands between math delimiters", "remove each `$`")
        }
        '$' if before.is_empty() && after.starts_with(['+', '-', '(', ' '])
            || !before.is_empty() && after.is_empty() && !before.ends_with([' ', '$']) =>
        {
            doubt(
                "this `$` may be a math delimiter without a partner",
                "remove the `$`",
            )
        }
        '⊲' | '◁' if is_instruction => doubt(
            "it has an operator of threads in it",
            &format!("a thread is read from a .bta file, or with {FROM} bta"),
        ),
        '！' | '♯' | '＃'
            if is_instruction
                && before.is_ascii()
                && (c == '！' || after.starts_with(|c: char| c.is_ascii_digit())) =>
        {
            doubt(
                "another instruction may begin in it",
                &format!("write `; {c}` to begin it"),
            )
        }
        '¬' | '⁻' if is_instruction && before.is_empty() => {
            doubt("it may be a test", &format!("write `-` instead of `{c}`"))
        }
        '⁺' | '˖' if is_instruction && before.is_empty() => {
            doubt("it may be a test", &format!("write `+` instead of `{c}`"))
        }
        '<' if after.starts_with("sup>") => doubt(
            "it has a superscript of HTML",
            "write `^` instead of `<sup>`, and remove `</sup>`",
        ),
        '‖' if before.is_empty() => doubt(
            "it begins with a bar",
            "remove the bars, as a program stands for its thread",
        ),
        '\u{400}'..='\u{4ff}'
            if before.ends_with(|c: char| c.is_ascii_alphabetic())
                || after.starts_with(|c: char| c.is_ascii_alphabetic()) =>
        {
            doubt(
                "it has a Cyrillic letter among Latin ones",
                "type the name again",
            )
        }
        ' ' if !is_instruction => {
            let word = before_equation(after)?;
            let advice = format!("write `,` instead of `{word}`");
            doubt("an equation may begin in it", &advice)
        }
        'ⁿ' | 'ᵏ' | 'ᵐ' | 'ⁱ' | '⁺' | 'ᵂ' | '∞' | '⁎'
            if is_simple()
                && (after.is_empty() || c.is_alphabetic() || c == '⁺')
                && !before.ends_with([':', '.']) =>
        {
            doubt(
                "it has a superscript",
                "write a power with a number, such as `a^3`, or `a^w` for a repetition",
            )
        }
        _ if spelling::superscript_digit(c).is_some() && is_instruction && after.is_empty() => {
            let instruction = before.trim_end_matches(|c| spelling::superscript_digit(c).is_some());
            let advice = format!(
                "write `({})` before the superscript for a power",
                literal::abridged(instruction)
            );
            doubt("it ends in a superscript", &advice)
        }
        _ if spelling::superscript_digit(c).is_some() && !is_instruction && is_simple() => doubt(
            "it has a superscript",
            "write the action that many times, as in `a o a o`",
        ),
        _ => None,
    }
}

/// The first word of `where Y = b` and `and Y = b`.
fn before_equation(text: &str) -> Option<&str> {
    let word = ["where ", "and ", "with "]
        .into_iter()
        .find(|word| text.starts_with(word))?;
    let equation = &text[word.len()..];
    let after = equation
        .trim_start_matches(|c| is_word(c) || c == '\'')
        .trim_start();
    (equation.starts_with(char::is_uppercase) && definition_length(after).is_some())
        .then(|| word.trim_end())
}
