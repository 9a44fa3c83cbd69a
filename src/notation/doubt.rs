//! Names that are read as one action, and more likely hold a slip.
//!
//! A basic instruction is free text, so `b % why` and `P = +a` are names, and were so in files that people keep. They are
//! still read that way, with a warning that says how to write each meaning. Backticks silence it.

use std::ops::Range;

use bit_set::BitSet;

use super::cursor::{Cursor, definition_length};
use super::registers::is_register;
use super::{literal, typeset};
use crate::base::error::Diagnostic;
use crate::base::setting::Setting::From as FROM;
use crate::base::source::Source;
use crate::thread::ActionId;
use crate::thread::spelling::{self, is_word};

/// Warnings about one text beyond this many add nothing.
const MOST_WARNINGS: usize = 10;

const COMMA: &str = "write `;` between instructions";
const PRINTED: &str = "write what the command prints";
const GROUP: &str = "write `(` and `)` around a group";

const PARALLEL: &str =
    "threads have no `||`: give each as an input of its own, and interleave them";

const BRACKETS: [[char; 2]; 5] = [
    ['[', ']'],
    ['⟨', '⟩'],
    ['〈', '〉'],
    ['⟦', '⟧'],
    ['【', '】'],
];

/// Where a name stands, which decides what else it could be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stand {
    /// An instruction without a sign at the start of a line, as the head of a definition would be.
    LineStart,
    /// Any other instruction of a program.
    Instruction,
    /// An action of a thread. The operator after it shows that it ends where it seems to.
    Operand,
}

pub(crate) struct Doubt {
    /// Bytes of the name.
    pub(crate) mark: Range<usize>,
    /// Completes "this is read as one action, though ...".
    reason: String,
    /// How to write the other meaning.
    pub(crate) advice: String,
}

impl Doubt {
    pub(crate) fn new(
        mark: Range<usize>,
        reason: impl Into<String>,
        advice: impl Into<String>,
    ) -> Self {
        Self {
            mark,
            reason: reason.into(),
            advice: advice.into(),
        }
    }

    /// The warning for the name at these bytes of the source.
    pub(crate) fn warning(self, source: &Source, name: Range<usize>) -> Diagnostic {
        let written = literal::abridged(&source.text()[name.clone()]);
        let message = format!("`{written}` is read as one action, though {}", self.reason);
        let mark = name.start + self.mark.start..name.start + self.mark.end;
        let hint = format!(
            "{}; to keep the action, put all of `{written}` between backticks",
            self.advice
        );
        source.diagnostic(mark, message).hint(hint)
    }
}

/// The warnings about the names of one text. Each action is looked at where it first stands bare.
#[derive(Default)]
pub(crate) struct Doubts {
    seen: BitSet,
    warnings: Vec<Diagnostic>,
}

impl Doubts {
    /// Looks at the instruction with this action that was read from `start` to `end`.
    #[inline]
    pub(crate) fn instruction(&mut self, action: ActionId, start: Cursor<'_>, end: usize) {
        if self.seen.contains(action.index()) {
            return;
        }
        let written = &start.text[start.at..end];
        let name = written
            .strip_prefix(['+', '-'])
            .unwrap_or(written)
            .trim_start();
        let start = Cursor {
            at: end - name.len(),
            ..start
        };
        self.name(action, start, end, stand(start));
    }

    #[inline]
    pub(crate) fn name(&mut self, action: ActionId, start: Cursor<'_>, end: usize, stand: Stand) {
        let written = &start.text[start.at..end];
        if written.starts_with('`') {
            if written.contains(['\n', '\r']) && self.seen.insert(action.index()) {
                self.keep(over_lines(start));
            }
        } else if self.seen.insert(action.index())
            && let Some(doubt) = of(written, stand)
        {
            self.add(doubt, start.source, start.at..end);
        }
    }

    pub(crate) fn add(&mut self, doubt: Doubt, source: &Source, name: Range<usize>) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(doubt.warning(source, name));
        }
    }

    fn keep(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(warning);
        }
    }

    pub(crate) fn into_warnings(self) -> Vec<Diagnostic> {
        self.warnings
    }
}

/// For the backtick at the cursor, which is closed on a later line.
fn over_lines(start: Cursor<'_>) -> Diagnostic {
    let advice = if start.sees("```") {
        "remove the lines with Markdown's fences"
    } else {
        "close the backtick where the name ends"
    };
    let message = "all up to the next backtick is read as one action, though it has several lines";
    let warning = start.source.diagnostic(start.at..start.at + 1, message);
    warning.hint(format!(
        "{advice}; to keep the action, write it on one line"
    ))
}

/// Of a name that begins at the cursor, in a program.
pub(super) fn stand(cursor: Cursor<'_>) -> Stand {
    let before = cursor.text[..cursor.at].trim_end_matches([' ', '\t']);
    if before.is_empty() || before.ends_with(['\n', '\r']) {
        Stand::LineStart
    } else {
        Stand::Instruction
    }
}

/// The likeliest slip in a bare name.
pub(crate) fn of(name: &str, stand: Stand) -> Option<Doubt> {
    if is_ordinary(name) {
        return None;
    }
    if stand == Stand::Operand {
        return signs(name, stand);
    }
    whole(name)
        .or_else(|| head(name, stand))
        .or_else(|| signs(name, stand))
}

/// A quick test that passes over most names, such as `c.inc`, `f(a)` and `x = y + 1`.
pub(crate) fn is_ordinary(name: &str) -> bool {
    let bytes = name.as_bytes();
    let is_quiet = |pair: &[u8]| match *pair {
        [b'+' | b'-', next] => matches!(next, b' ' | b'0'..=b'9'),
        [b' ', b'A'..=b'Z'] => false,
        [byte, _] => {
            spelling::is_plain_byte(byte) || matches!(byte, b' ' | b'=' | b'(' | b')' | b'<' | b'>')
        }
        _ => false,
    };
    let ends_well = bytes
        .last()
        .is_some_and(|&last| last.is_ascii_alphanumeric() || last == b')');
    bytes.first().is_some_and(u8::is_ascii_lowercase) && ends_well && bytes.windows(2).all(is_quiet)
}

/// A name that as a whole means something else.
fn whole(name: &str) -> Option<Doubt> {
    let all = 0..name.len();
    match name {
        "S" => Some(Doubt::new(
            all,
            "it is also the thread that terminates",
            "write `!` to terminate",
        )),
        "D" => Some(Doubt::new(
            all,
            "it is also the thread that deadlocks",
            "write `#0` to deadlock",
        )),
        "..." | ".." | "…" | "⋯" | "· · ·" | ". . ." => Some(Doubt::new(
            all,
            "it may stand for instructions that are left out",
            "write them out, or use a power such as `a^3`",
        )),
        _ if name.contains(';')
            && name.starts_with('"')
            && literal::string_length(name) == Some(name.len()) =>
        {
            Some(Doubt::new(
                0..1,
                "it may be a program between double quotes",
                "remove the quotes",
            ))
        }
        _ if name.starts_with('•') => Some(Doubt::new(
            0..'•'.len_utf8(),
            "it begins like an item of a list",
            "remove the `•`",
        )),
        _ if name.ends_with('.') => Some(Doubt::new(
            name.len() - 1..name.len(),
            "it ends in a full stop",
            "remove the `.`",
        )),
        _ if name.ends_with('\\') => Some(Doubt::new(
            name.len() - 1..name.len(),
            "it ends in a backslash",
            "remove the `\\`",
        )),
        _ => {
            let length = typeset::number_length(name)?;
            // `2 * x` and `1 + x` are sums.
            let is_sum = name[..length]
                .trim_end()
                .ends_with(|c: char| c.is_ascii_digit())
                && !name[length..]
                    .trim_start_matches(['+', '-'])
                    .starts_with(char::is_alphabetic);
            (!is_sum).then(|| numbered(length))
        }
    }
}

fn numbered(length: usize) -> Doubt {
    Doubt::new(
        0..length,
        "it begins like a line of a listing",
        "number all instructions, in order and without gaps, or none",
    )
}

/// The head of a definition, as in `P = +a`. An assignment such as `x = y` or `N = 0` is none.
fn head(name: &str, stand: Stand) -> Option<Doubt> {
    let length = head_length(name)?;
    let body = name[length..].trim_start();
    let is_test = |sign| {
        body.strip_prefix(sign)
            .is_some_and(|rest: &str| rest.starts_with(char::is_alphabetic))
    };
    let has_keyword = name[..length]
        .split_whitespace()
        .filter(|word| word.starts_with(is_word))
        .count()
        > 1;
    let is_named =
        name.starts_with(char::is_uppercase) || has_keyword && has_capital(&name[..length]);
    let is_instruction =
        body.is_empty() || body.starts_with(|c: char| c.is_alphabetic() || c == '(');
    let is_likely =
        is_test('+') || is_named && stand == Stand::LineStart && (is_instruction || is_test('-'));
    is_likely.then(|| headed(name, length))
}

fn has_capital(text: &str) -> bool {
    text.split_whitespace()
        .any(|word| word.starts_with(char::is_uppercase))
}

fn headed(name: &str, length: usize) -> Doubt {
    let head = literal::abridged(&name[..length]);
    Doubt::new(
        0..length,
        "it begins like a definition",
        format!(
            "remove `{head}`, as a program is only its instructions, and is named in a .claims file"
        ),
    )
}

/// The length of `P =`, `P(n) :=`, `program P =` or `P:` at the start of a name.
pub(super) fn head_length(name: &str) -> Option<usize> {
    let keywords = ["program ", "thread ", "let ", "def ", "proc "];
    let rest = keywords
        .iter()
        .find_map(|word| name.strip_prefix(word))
        .unwrap_or(name);
    if !rest.starts_with(char::is_alphabetic) {
        return None;
    }
    let mut rest = rest.trim_start_matches(|c| is_word(c) || c == '\'');
    if rest.starts_with(['(', '[']) {
        rest = &rest[rest.find([')', ']'])? + 1..];
    }
    let rest = rest.trim_start();
    let other = || [": ", "≡"].into_iter().find(|sign| rest.starts_with(sign));
    let sign = definition_length(rest).or_else(|| Some(other()?.trim_end().len()))?;
    Some(name.len() - rest.len() + sign)
}

/// The slip that explains why a name cannot go on where `after` begins.
pub(super) fn before_fault(name: &str, after: &str, stand: Stand) -> Option<Doubt> {
    let text = format!("{name}{}", String::from_iter(after.chars().next()));
    let lacks_body = |&length: &usize| name[length..].trim().is_empty();
    let numbered = typeset::number_length(&text).map(numbered);
    let bodiless = || Some(headed(name, head_length(name).filter(lacks_body)?));
    let separated = || {
        signs(name, stand)
            .filter(|doubt| !name[doubt.mark.start..].starts_with(BRACKETS.map(|pair| pair[0])))
    };
    numbered
        .or_else(bodiless)
        .or_else(|| head(name, stand))
        .or_else(separated)
}

/// The first sign outside double quotes that likely means something else.
fn signs(name: &str, stand: Stand) -> Option<Doubt> {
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

fn comment_sign(text: &str) -> Option<&'static str> {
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

fn comment_advice(sign: &str) -> String {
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
pub(super) fn advice_before_instruction(cursor: Cursor<'_>) -> Option<String> {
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
        '+' | '⊕' | '□' => {
            "threads have no `+`: write `x <| a |> y` to let the reply to `a` choose"
        }
        '|' | '‖' | '∥' if !text.starts_with("|>") => PARALLEL,
        '<' | '≤' | '⊲' | '◁' => "write `x <| a |> y` for a postconditional composition",
        '.' if ends_line(&text[1..]) => "remove the `.`",
        '·' | '∘' => {
            "only an action stands before `o`: write the second thread in place of each `S` of the first"
        }
        'w' if text.starts_with("where ") => "write `,` instead of `where`",
        _ => return advice_on_comment(text),
    };
    Some(advice.to_owned())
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
        'ⁿ' | 'ᵏ' | 'ᵐ' | 'ⁱ' | '⁺' if is_simple() => doubt(
            "it has a superscript",
            "write a power with a number, such as `a^3`, or `a^w` for a repetition",
        ),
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
