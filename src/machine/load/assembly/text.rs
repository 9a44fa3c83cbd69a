//! From a file to its statements: comments, separators and labels.

use std::sync::Arc;

use super::doubt::Reason;
use super::tokens::{is_plain_name, is_symbol_byte, label_number, quoted_length, split_symbol};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::thread::{Origin, spelling};

/// An assembly file that was read, but not yet understood.
pub(crate) struct Text {
    pub(super) source: Arc<Source>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// Whether it was not UTF-8, so that decoding has lost the bytes of its strings.
    pub(super) is_lossy: bool,
    /// The source with blanks for its comments and a statement on each line. Offsets are those of the source.
    pub(super) clean: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Statement<'a> {
    Label(&'a str),
    Assignment {
        name: &'a str,
        value: &'a str,
    },
    Directive {
        name: &'a str,
        arguments: &'a str,
    },
    Instruction(&'a str),
    /// The definition of a name that is not the symbol that it seems to be.
    UnclearName,
}

impl Text {
    pub(crate) fn read(input: &Input, budget: &Budget) -> Result<Self> {
        let mut warnings = Vec::new();
        let source = input.literal_source(budget, &mut warnings)?.by_lines();
        let is_lossy = !warnings.is_empty();
        let clean = clean(&source, &mut warnings, budget)?;
        Ok(Self {
            source: Arc::new(source),
            warnings,
            is_lossy,
            clean,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.clean.len()
    }

    /// Each statement with its offset.
    pub(super) fn statements(&self) -> impl Iterator<Item = (usize, Statement<'_>)> {
        let mut lines = self.clean.split('\n');
        let mut rest = "";
        let mut end = 0;
        let mut next_line = 0;
        std::iter::from_fn(move || {
            while rest.is_empty() {
                let line = lines.next()?;
                rest = line.trim_ascii();
                end = next_line + line.trim_ascii_end().len();
                next_line += line.len() + 1;
            }
            let offset = end - rest.len();
            let whole = std::mem::take(&mut rest);
            let (name, after) = split_symbol(whole);
            let after = after.trim_ascii_start();
            let statement = match after.as_bytes().first() {
                Some(b':') if !name.is_empty() => {
                    rest = after[1..].trim_ascii_start();
                    let is_numeric = !whole.starts_with('"') && label_number(name).is_some();
                    if is_numeric || is_plain_name(whole) {
                        Statement::Label(name)
                    } else {
                        Statement::UnclearName
                    }
                }
                Some(b'=') if name != "." && !name.is_empty() && !is_plain_name(whole) => {
                    Statement::UnclearName
                }
                Some(b'=') if !name.is_empty() => Statement::Assignment {
                    name,
                    value: &after[1..],
                },
                _ if whole.starts_with('.') => Statement::Directive {
                    name,
                    arguments: after,
                },
                _ => Statement::Instruction(whole),
            };
            Some((offset, statement))
        })
    }
}

fn clean(source: &Source, warnings: &mut Vec<Diagnostic>, budget: &Budget) -> Result<String> {
    let text = source.text();
    let bytes = source.text().as_bytes();
    let doubt = |reason: Reason, at: usize| reason.at(Origin::new(at)).error(source);
    let line_length =
        |at: usize| memchr::memchr2(b'\n', b'\r', &bytes[at..]).unwrap_or(bytes.len() - at);
    // With this first line, the GNU assembler does not strip comments, and ends them at a semicolon.
    if text.starts_with("#NO_APP") {
        return Err(doubt(Reason::CommentEnd, 0));
    }
    if let Some(at) = inner_carriage_return(text) {
        return Err(doubt(Reason::CarriageReturn, at));
    }
    let mut clean = String::with_capacity(text.len());
    // Invisible characters leave `clean` short of `at` until the next blank, so that they split no word.
    let pad = |clean: &mut String, length: usize| {
        clean.extend(std::iter::repeat_n(' ', length - clean.len()))
    };
    let mut at = 0;
    let mut begun = false;
    let mut after_comment = false;
    let mut has_warned = false;
    for iteration in 0.. {
        budget.tick(iteration)?;
        let is_special = |&byte: &u8| {
            !matches!(byte, b'!'..=b'~') || matches!(byte, b'"' | b'\'' | b'#' | b'/' | b';')
        };
        let ordinary = bytes[at..]
            .iter()
            .position(is_special)
            .unwrap_or(bytes.len() - at);
        clean.push_str(&text[at..at + ordinary]);
        at += ordinary;
        begun = begun || ordinary > 0;
        let rest = &text[at..];
        let Some(c) = rest.chars().next() else { break };
        let (length, kept) = match c {
            '\n' | '\r' | ';' => {
                pad(&mut clean, at);
                clean.push('\n');
                begun = false;
                after_comment = false;
                (1, false)
            }
            ' ' | '\t' => (1, false),
            '"' => {
                let unclosed = || source.error(at..at + 1, "this string is not closed on its line");
                (quoted_length(rest).ok_or_else(unclosed)?, true)
            }
            '\'' => (character_length(rest), true),
            '#' if !begun && is_for_preprocessor(&rest[1..], source.name()) => {
                return Err(doubt(Reason::Preprocessor, at));
            }
            '/' if rest.starts_with("/*") => {
                let unclosed = || source.error(at..at + 2, "this comment is not closed");
                let (comment, after) =
                    rest.split_at(rest[2..].find("*/").ok_or_else(unclosed)? + 4);
                let in_word = clean.bytes().last().is_some_and(is_symbol_byte)
                    && after.bytes().next().is_some_and(is_symbol_byte);
                let goes_on = after
                    .trim_start_matches([' ', '\t'])
                    .starts_with(|c| !matches!(c, '\n' | '\r' | ';' | '#'));
                if in_word || begun && goes_on && comment.contains('\n') {
                    return Err(doubt(Reason::Comment, at));
                }
                after_comment = true;
                (comment.len(), false)
            }
            '#' | '/' if c == '#' || !begun || rest.starts_with("//") => {
                let comment = &rest[..line_length(at)];
                // After `/* */`, the GNU assembler ends a comment with a slash at a semicolon.
                let is_cut = c == '/' && after_comment && comment.contains(';');
                if is_cut || is_marker_with_more(comment, at == 0) {
                    return Err(doubt(Reason::CommentEnd, at));
                }
                (comment.len(), false)
            }
            _ if is_invisible(c) => {
                let length = rest.len() - rest.trim_start_matches(is_invisible).len();
                if is_in_name(&clean, &rest[length..]) {
                    return Err(doubt(Reason::Invisible, at));
                }
                if !std::mem::replace(&mut has_warned, true) {
                    let message = format!(
                        "U+{:04X} is left out here, but an assembler does not accept it",
                        u32::from(c)
                    );
                    warnings.push(
                        source
                            .diagnostic(at..at + c.len_utf8(), message)
                            .hint("remove it"),
                    );
                }
                if !rest[..length].contains(char::is_whitespace) {
                    at += length;
                    continue;
                }
                (length, false)
            }
            _ => (c.len_utf8(), !c.is_whitespace()),
        };
        if kept {
            clean.push_str(&rest[..length]);
            begun = true;
        } else {
            pad(&mut clean, at + length);
        }
        at += length;
    }
    Ok(clean)
}

/// What a web page or a word processor leaves in a text. For an assembler it is a letter.
fn is_invisible(c: char) -> bool {
    !c.is_ascii() && (c.is_whitespace() || spelling::typed(c).is_none())
}

/// Whether a letter between these two texts would make another symbol, where elsewhere it only makes an error.
fn is_in_name(before: &str, after: &str) -> bool {
    /// No mnemonic is longer, so the rest of a long line need not be searched.
    const NEAR: usize = 256;
    let before = &before.as_bytes()[before.len().saturating_sub(NEAR)..];
    let start = before
        .iter()
        .rposition(|&byte| !is_symbol_byte(byte))
        .map_or(0, |at| at + 1);
    let (lead, head) = before.split_at(start);
    let after = &after.as_bytes()[..after.len().min(NEAR)];
    let (tail, rest) = after.split_at(
        after
            .iter()
            .take_while(|&&byte| is_symbol_byte(byte))
            .count(),
    );
    let is_first_word = matches!(
        lead.iter().rfind(|&&byte| byte != b' '),
        None | Some(b'\n' | b':')
    );
    if is_first_word && !lead.ends_with(b"s:") {
        return matches!(rest.trim_ascii_start().first(), Some(b':' | b'='));
    }
    let mut word = head.iter().chain(tail).skip_while(|&&byte| byte == b'$');
    !lead.ends_with(b"%") && word.next().is_some_and(|byte| !byte.is_ascii_digit())
}

/// A CR between two parts of a line is a blank for the GNU assembler, and ends the line for LLVM's.
/// In a file without LF, it can only end lines.
fn inner_carriage_return(text: &str) -> Option<usize> {
    if !text.contains('\r') || !text.trim_ascii_end().contains('\n') {
        return None;
    }
    let mut start = 0;
    text.split_inclusive('\n').find_map(|line| {
        start += line.len();
        Some(start - line.trim_ascii_start().len() + line.trim_ascii().find('\r')?)
    })
}

/// The GNU assembler reads `# 1 "x.c"` as a directive, which a statement, a comment or an open string may follow.
fn is_marker_with_more(comment: &str, begins_file: bool) -> bool {
    let Some(mut rest) = comment.strip_prefix('#') else {
        return false;
    };
    if begins_file && !rest.starts_with(|c: char| c.is_ascii_digit()) {
        // It drops this character in looking for `#NO_APP`.
        rest = rest.get(1..).unwrap_or(rest);
    }
    let Some(rest) = rest
        .trim_ascii_start()
        .strip_prefix(|c: char| c.is_ascii_digit())
    else {
        return false;
    };
    let is_flag = |c: char| c.is_ascii_digit() || c.is_ascii_whitespace();
    let name = rest.trim_start_matches(is_flag);
    name.starts_with('"')
        && quoted_length(name).is_none_or(|length| !name[length..].chars().all(is_flag))
}

/// The length of `'c`, `'\c` or either with a closing quote.
fn character_length(text: &str) -> usize {
    let start = if text[1..].starts_with('\\') { 2 } else { 1 };
    let end = start
        + text[start..]
            .chars()
            .next()
            .filter(|c| !matches!(c, '\n' | '\r'))
            .map_or(0, char::len_utf8);
    end + usize::from(text[end..].starts_with('\''))
}

/// `# if` begins many a comment, so it counts only in a `.S` file.
fn is_for_preprocessor(after_hash: &str, file: &str) -> bool {
    let line = if file.ends_with(".S") {
        after_hash.trim_start_matches([' ', '\t'])
    } else {
        after_hash
    };
    let word = &line[..line.bytes().take_while(u8::is_ascii_alphabetic).count()];
    matches!(word, "define" | "include" | "if" | "ifdef" | "ifndef")
}
