//! Names that are read as one action, and more likely hold a slip.
//!
//! A basic instruction is free text, so `b % why` and `P = +a` are names, and were so in files that people keep. They are
//! still read that way, with a warning that says how to write each meaning. Backticks silence it.

mod advice;
mod signs;
mod warning;

use std::ops::Range;

pub(super) use advice::advice_before_instruction;
pub(crate) use advice::{advice_after_instruction, advice_after_thread, advice_on_comment};
use bit_set::BitSet;
use signs::{BRACKETS, signs};
pub(crate) use warning::{Doubt, Stand};

use super::cursor::{Cursor, definition_length};
use super::{Dialect, Notation, literal, typeset};
use crate::base::error::Diagnostic;
use crate::base::source::Source;
use crate::thread::ActionId;
use crate::thread::spelling::{self, is_word};

/// Warnings about one text beyond this many add nothing.
const MOST_WARNINGS: usize = 10;

/// The warnings about the names of one text. Each action is looked at where it first stands bare.
#[derive(Default)]
pub(crate) struct Doubts {
    seen: BitSet,
    has_begun: bool,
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
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        if written.starts_with('`') {
            if written.contains(['\n', '\r']) && self.seen.insert(action.index()) {
                self.keep(over_lines(start));
            }
        } else if self.seen.insert(action.index())
            && let Some(doubt) =
                of(written, stand).or_else(|| in_context(written, start, stand, has_begun))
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

/// A slip that only the text around a name shows.
fn in_context(name: &str, start: Cursor<'_>, stand: Stand, has_begun: bool) -> Option<Doubt> {
    let before = &start.text[..start.at];
    if stand == Stand::Operand {
        let is_index = before.ends_with('=') && name.starts_with("def ");
        return is_index.then(|| Doubt::new(0..3, "`def` may belong to the `=`", "remove `def`"));
    }
    if stand != Stand::LineStart {
        return None;
    }
    let is_first = || {
        let mut lines = before.split(['\n', '\r']).map(str::trim);
        !has_begun && lines.all(|line| line.is_empty() || line.starts_with("//"))
    };
    if name.starts_with(|c: char| c.is_ascii_digit() || c == '[') && is_first() {
        let length = typeset::tight_listing(start)?;
        let reason = "the text is numbered like a listing";
        return Some(Doubt::new(
            0..length,
            reason,
            "put a blank after each number",
        ));
    }
    let (word, length) = lower_case_head(name).filter(|_| is_first())?;
    // A variable that is assigned to is also read.
    let mut words = start.rest()[length..].split(|c| !is_word(c));
    (!words.any(|other| other == word)).then(|| headed(name, length))
}

/// The word and the length of `p =`, at the start of a name, for the words with which papers name programs.
pub(super) fn lower_case_head(name: &str) -> Option<(&str, usize)> {
    let word = name
        .strip_prefix(['p', 'q'])
        .and(name.split(|c| !is_word(c)).next())?;
    let stem = word.trim_end_matches(|c: char| c.is_numeric() || c == '_');
    let length = head_length(name).filter(|_| ["p", "q", "prog", "program"].contains(&stem))?;
    let body = name[length..].trim_start().trim_start_matches('-');
    (body.starts_with(char::is_alphabetic) && spelling::is_plain(body) && body != "new")
        .then_some((word, length))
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
        return signs(name, stand).or_else(|| lookalike(name, Dialect::Thread));
    }
    whole(name)
        .or_else(|| head(name, stand))
        .or_else(|| signs(name, stand))
        .or_else(|| remark(name))
        .or_else(|| lookalike(name, Dialect::Program(Notation::Pga)))
}

/// `b (should fail)`
fn remark(name: &str) -> Option<Doubt> {
    let (instruction, words) = name.strip_suffix(')')?.split_once(" (")?;
    let is_prose = words.contains(' ') && words.chars().all(|c| c.is_alphabetic() || c == ' ');
    (spelling::is_plain(instruction) && is_prose).then(|| {
        let mark = instruction.len() + 1..name.len();
        Doubt::new(mark, "it may end in a remark", advice::comment_advice("("))
    })
}

fn lookalike(name: &str, dialect: Dialect) -> Option<Doubt> {
    let plain = typeset::lookalike(name, dialect)?;
    let plain = literal::abridged(&plain);
    Some(Doubt::new(
        0..name.len(),
        format!("it looks like `{plain}`"),
        format!("write `{plain}` if that is meant"),
    ))
}

/// A quick test that passes over most names, such as `c.inc`, `f(a)` and `x = y + 1`.
pub(crate) fn is_ordinary(name: &str) -> bool {
    let bytes = name.as_bytes();
    let is_quiet = |pair: &[u8]| match *pair {
        [b'+' | b'-', next] => matches!(next, b' ' | b'0'..=b'9'),
        [b' ', b'A'..=b'Z' | b'('] => false,
        [b'<', b's'] => false,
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
        _ if name.ends_with('…') => Some(Doubt::new(
            all,
            "it ends in dots",
            "write out what is left out, or use a power such as `a^3`",
        )),
        _ if name.ends_with('~') => Some(Doubt::new(
            name.len() - 1..name.len(),
            "it ends in `~`, which is a space in LaTeX",
            "remove each `~`",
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
    if let [b'.' | b'-', b'0'..=b'9', ..] = rest.as_bytes() {
        rest = rest[1..].trim_start_matches(|c: char| c.is_ascii_digit());
    } else if rest.starts_with(['(', '[']) {
        rest = &rest[rest.find([')', ']'])? + 1..];
    }
    let rest = rest.trim_start();
    let is_named = name.starts_with(char::is_uppercase);
    let arrows: &[&str] = if is_named { &["-> ", "→ "] } else { &[] };
    let other = || {
        [": ", "≡"]
            .iter()
            .chain(arrows)
            .find(|sign| rest.starts_with(**sign))
    };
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
