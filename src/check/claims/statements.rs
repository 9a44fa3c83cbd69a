//! Where each statement of a claims file begins and ends.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::base::error::Result;
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::notation::{Cursor, Dialect, name};
use crate::thread::spelling::is_plain_byte;

/// How a statement begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Heading<'a> {
    Assert,
    Program(&'a str),
    Thread(&'a str),
}

/// Reads `assert`, `program NAME =` or `thread NAME =`.
pub(super) fn heading<'a>(cursor: &mut Cursor<'a>) -> Option<Heading<'a>> {
    if cursor.eat_word("assert") {
        return (!cursor.rest().starts_with(['.', ':'])).then_some(Heading::Assert);
    }
    let is_program = cursor.eat_word("program");
    if !is_program && !cursor.eat_word("thread") {
        return None;
    }
    cursor.skip_blanks();
    let name = cursor.identifier();
    cursor.skip_lines();
    (!name.is_empty() && cursor.eat_definition()).then_some(if is_program {
        Heading::Program(name)
    } else {
        Heading::Thread(name)
    })
}

/// Whether another claims file gives this name to a thread. What is wrong with that file is told when it is loaded.
pub(super) fn defines_thread(input: &Input, name: &str) -> bool {
    let read = |_| {
        input
            .source(Dialect::Claims, &Budget::default(), &mut Vec::new())
            .ok()
    };
    input.stream().and_then(read).is_some_and(|source| {
        let begin = |extent: Extent| heading(&mut Cursor::within(&source, extent.range));
        split(&source)
            .into_iter()
            .any(|extent| begin(extent) == Some(Heading::Thread(name)))
    })
}

/// The text of each definition of a file, by its name.
pub(crate) fn definitions(input: &Input, budget: &Budget) -> Result<BTreeMap<String, String>> {
    let source = input.source(Dialect::Claims, budget, &mut Vec::new())?;
    let mut texts = BTreeMap::<_, String>::new();
    for Extent { range, .. } in split(&source) {
        let mut cursor = Cursor::within(&source, range.clone());
        if let Some(Heading::Program(name) | Heading::Thread(name)) = heading(&mut cursor) {
            *texts.entry(name.to_owned()).or_default() += &source.text()[range];
        }
    }
    Ok(texts)
}

/// A statement's bytes, and its text on one line without comments.
pub(super) struct Extent {
    pub(super) range: Range<usize>,
    pub(super) text: String,
}

/// A statement ends with its line, unless a bracket is open or the next line is indented.
/// A heading always begins a new one, so that a missing bracket spoils no other statement.
pub(super) fn split(source: &Source) -> Vec<Extent> {
    let mut cursor = Cursor::new(source);
    let mut statements: Vec<Extent> = Vec::new();
    let mut depth = 0;
    loop {
        cursor.skip_lines();
        if cursor.peek().is_none() {
            return statements;
        }
        let start = cursor.at;
        let indented = cursor.text[..start].ends_with([' ', '\t']);
        let continues = (indented || depth > 0) && heading(&mut cursor.clone()).is_none();
        depth = if continues { depth } else { 0 };
        let code = code_of_line(&mut cursor, &mut depth);
        let words = code.split_whitespace().collect::<Vec<_>>().join(" ");
        match statements.last_mut().filter(|_| continues) {
            Some(statement) => {
                statement.range.end = start + code.len();
                statement.text.extend([" ", &words]);
            }
            None => statements.push(Extent {
                range: start..start + code.len(),
                text: words,
            }),
        }
    }
}

/// Reads a line up to its comment, and counts its brackets.
fn code_of_line<'a>(cursor: &mut Cursor<'a>, depth: &mut i64) -> &'a str {
    let start = cursor.at;
    // Inside the parentheses of a name, as in `get(http://host)`, two slashes are no comment.
    let at_comment =
        |cursor: &Cursor<'_>| cursor.sees("//") && !cursor.text[..cursor.at].ends_with(':');
    while !(cursor.at_line_end() || at_comment(cursor) || cursor.sees("\u{1a}")) {
        if !cursor
            .take_while(|byte| is_plain_byte(byte) || matches!(byte, b' ' | b';' | b'+' | b'#'))
            .is_empty()
        {
            continue;
        }
        let rest = cursor.rest();
        let c = rest.chars().next().unwrap_or(' ');
        *depth += i64::from(matches!(c, '(' | '[')) - i64::from(matches!(c, ')' | ']'));
        cursor.at += match c {
            '"' => name::string_length(rest).unwrap_or(1),
            '`' => rest[1..]
                .find(['`', '\n', '\r'])
                .filter(|&at| rest[1 + at..].starts_with('`'))
                .map_or(1, |at| at + 2),
            _ => c.len_utf8(),
        };
    }
    cursor.text[start..cursor.at].trim_end()
}
