//! What to write instead of a known slip.

use crate::notation::cursor::Cursor;
use crate::thread::spelling::is_word;

pub(super) const COMMA: &str = "write `;` between instructions";
pub(super) const PRINTED: &str = "write what the command prints";
pub(super) const GROUP: &str = "write `(` and `)` around a group";

pub(super) const PARALLEL: &str =
    "threads have no `||`: give each as an input of its own, and interleave them";

pub(super) fn comment_sign(text: &str) -> Option<&'static str> {
    if !matches!(
        text.as_bytes().first()?,
        b'%' | b'-' | b'(' | b'/' | b'{' | b'<' | b'#' | b'\'' | 0x80..
    ) {
        return None;
    }
    ["%", "--", "—", "(*", "/*", "{-", "<!--", "#", "' "]
        .into_iter()
        .find(|sign| text.starts_with(sign))
}

pub(super) fn comment_advice(sign: &str) -> String {
    match sign {
        "%" | "--" | "—" | "#" | "' " => {
            format!("write `//` instead of `{}` for a comment", sign.trim_end())
        }
        _ => "remove the comment, or write it after `//` at the end of its line".to_owned(),
    }
}

/// What to do about a comment of another language, if one begins here.
pub(crate) fn advice_on_comment(text: &str) -> Option<String> {
    let is_jump = matches!(text.as_bytes(), [b'#', b'0'..=b'9' | b'\'' | b'#', ..]);
    comment_sign(text).filter(|_| !is_jump).map(comment_advice)
}

/// What to do about text at which no instruction can begin, if it is a known slip.
pub(crate) fn advice_before_instruction(cursor: Cursor<'_>) -> Option<String> {
    let (before, rest) = cursor.text.split_at(cursor.at);
    // The reader has taken the first sign of `--` for a test, or that of `(*` for a group.
    let taken = usize::from(before.ends_with(['-', '(']));
    let comment =
        advice_on_comment(&cursor.text[cursor.at - taken..]).or_else(|| advice_on_comment(rest));
    let advice = match rest.chars().next() {
        Some('\\') if rest[1..].starts_with(char::is_alphabetic) => Some(PRINTED),
        Some(',') => Some("write `;` instead of `,`"),
        Some('<') if !rest.starts_with("<|") => Some(GROUP),
        Some('|') if before.trim_start().is_empty() => {
            Some("remove the bars, as a program stands for its thread")
        }
        _ => None,
    };
    comment.or_else(|| advice.map(str::to_owned))
}

/// What to do about text that follows a whole instruction, if it is a known slip.
pub(crate) fn advice_after_instruction(text: &str) -> Option<String> {
    if let Some(advice) = advice_on_comment(text) {
        return Some(advice);
    }
    let advice = match text.chars().next()? {
        ',' | '、' => COMMA,
        '.' if ends_line(&text[1..]) => "remove the `.`",
        ']' | '⟩' | '〉' | '⟧' | '>' => GROUP,
        'w' if !text[1..].starts_with(is_word) => "write `^w` for a repetition",
        '0'..='9' => "write `^` before the number for a power",
        _ => return None,
    };
    Some(advice.to_owned())
}

fn ends_line(text: &str) -> bool {
    matches!(
        text.trim_start_matches(' ').chars().next(),
        None | Some('\n' | '\r')
    )
}

/// What to do about text that follows a whole thread, if it is a known slip.
pub(crate) fn advice_after_thread(text: &str) -> Option<String> {
    let advice = match text.chars().next()? {
        '+' | '⊕' | '□' | '⊓' | '[' | 'o'
            if !text.starts_with(['[', 'o'])
                || text.starts_with("[]")
                || text.starts_with("or ") =>
        {
            "threads have no `+`: write `x <| a |> y` to let the reply to `a` choose"
        }
        '|' | '‖' | '∥' if !text.starts_with("|>") => PARALLEL,
        '<' | '≤' | '⊲' | '◁' | '⊳' | '▷' => {
            "write `x <| a |> y` for a postconditional composition"
        }
        '.' if ends_line(&text[1..]) => "remove the `.`",
        '·' | '∘' | '.' | '•' if !text.starts_with('.') || text.starts_with(". ") => {
            "only an action stands before `o`: write the second thread in place of each `S` of the first"
        }
        'w' if text.starts_with("where ") => "write `,` instead of `where`",
        _ => return advice_on_comment(text),
    };
    Some(advice.to_owned())
}
