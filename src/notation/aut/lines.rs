//! The syntax of the header and of transitions.

use std::ops::Range;

use crate::notation::words::{Memo, Word, after, digits};
use crate::thread::{Names, spelling};

/// Under which replies a transition is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Branch {
    True,
    False,
    Both,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Transition {
    pub(super) from: u32,
    pub(super) to: u32,
    /// In the labels of its block, without `/T` or `/F`.
    pub(super) label: u32,
    pub(super) branch: Branch,
    /// In its block.
    pub(super) offset: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub(super) initial: u32,
    pub(super) transitions: u64,
    pub(super) states: u64,
}

/// Something wrong, at some bytes of the text that was given.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) mark: Range<usize>,
    pub(super) message: String,
    pub(super) hint: &'static str,
}

/// Whole lines of a file, parsed without regard to the others.
#[derive(Default)]
pub(super) struct Block {
    pub(super) transitions: Vec<Transition>,
    pub(super) labels: Names,
}

const TRANSITION: &str = "a transition is `(from, \"label\", to)`, on a line of its own";
const PROBABILISTIC: &str = "this is a probabilistic .aut file, and a thread has no probabilities";

fn trim(text: &str) -> &str {
    text.trim_matches(|c| c == '\u{1a}' || spelling::typed(c).is_none_or(char::is_whitespace))
}

/// A fault at `part`, which is a slice of `text`.
#[cold]
fn fault(text: &str, part: &str, message: impl Into<String>, hint: &'static str) -> Fault {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    Fault {
        mark: start..start + part.len(),
        message: message.into(),
        hint,
    }
}

fn number(text: &str, field: &str, hint: &'static str) -> Result<u64, Fault> {
    let field = trim(field);
    match field.parse() {
        Ok(number) if !field.starts_with('+') => Ok(number),
        _ if field.contains('/') => Err(fault(
            text,
            field,
            PROBABILISTIC,
            "only one state may stand here",
        )),
        _ if !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(fault(text, field, "this number is too large", hint))
        }
        _ => Err(fault(text, field, "expected a number", hint)),
    }
}

fn state(text: &str, field: &str, states: u64, hint: &'static str) -> Result<u32, Fault> {
    let number = number(text, field, hint)?;
    let message =
        || format!("state {number} is out of range: the header says that there are {states}");
    let in_range = u32::try_from(number).ok().filter(|_| number < states);
    in_range.ok_or_else(|| fault(text, trim(field), message(), "states are numbered from 0"))
}

/// The first and last fields of `(first, middle, last)`, and all that is between them.
fn fields(line: &str) -> Option<[&str; 3]> {
    let (first, rest) = line.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    let (middle, last) = rest.rsplit_once(',')?;
    Some([first, middle, last])
}

/// The header, and where its line lies.
pub(super) fn header(text: &str) -> Result<(Header, Range<usize>), Fault> {
    const HINT: &str = "an .aut file begins with `des (initial state, transitions, states)`";
    let line = text
        .split(['\n', '\r'])
        .map(trim)
        .find(|line| !line.is_empty())
        .unwrap_or(&text[..0]);
    let Some([initial, transitions, states]) = line.strip_prefix("des").map(trim).and_then(fields)
    else {
        return Err(fault(text, line, "expected the header", HINT));
    };
    let count = number(text, states, HINT)?;
    if count > u64::from(u32::MAX) {
        return Err(fault(
            text,
            trim(states),
            "this is above the fixed limit of 2^32 - 1 states",
            "no flag raises it",
        ));
    }
    let header = Header {
        initial: state(text, initial, count, HINT)?,
        transitions: number(text, transitions, HINT)?,
        states: count,
    };
    Ok((header, fault(text, line, "", HINT).mark))
}

impl Block {
    /// Replaces the contents by the transitions of `text`.
    pub(super) fn parse(&mut self, text: &str, states: u64) -> Result<(), Fault> {
        self.transitions.clear();
        self.labels.clear();
        let (mut at, mut memo) = (0, Memo::new(text.len(), (0, Branch::Both)));
        while at < text.len() {
            at = match self.usual(text, at, states, &mut memo) {
                Some(next) => next,
                None => self.any(text, at, states)?,
            };
        }
        Ok(())
    }

    /// A short cut for a correct line as tools write it. Gives the start of the next.
    #[inline(always)]
    fn usual(
        &mut self,
        text: &str,
        start: usize,
        states: u64,
        memo: &mut Memo<(u32, Branch)>,
    ) -> Option<usize> {
        let bytes = text.as_bytes();
        let open = |at: usize| after(bytes, at, b",\"").or_else(|| after(bytes, at, b", \""));
        let (from, at) = digits(bytes, after(bytes, start, b"(")?)?;
        let open = open(at)?;
        let word = Word::until(bytes, open, *b"\"");
        let (known, length) = match word.and_then(|word| Some((memo.get(word)?, word.length))) {
            Some((meaning, length)) => (Some(meaning), length),
            None => (
                None,
                bytes[open..]
                    .iter()
                    .position(|&byte| byte == b'"' || byte < b' ')?,
            ),
        };
        let at = after(bytes, open + length, b"\",")?;
        let (to, at) = digits(bytes, after(bytes, at, b" ").unwrap_or(at))?;
        let next = after(bytes, at, b")\n").or_else(|| after(bytes, at, b")\r\n"))?;
        if u64::from(from.max(to)) >= states {
            return None;
        }
        let (label, branch) = known.unwrap_or_else(|| {
            let meaning = self.meaning(&text[open..open + length]);
            memo.keep(word, length, meaning);
            meaning
        });
        self.transitions.push(Transition {
            from,
            to,
            label,
            branch,
            offset: start as u32,
        });
        Some(next)
    }

    fn any(&mut self, text: &str, start: usize, states: u64) -> Result<usize, Fault> {
        let end = text[start..]
            .find(['\n', '\r'])
            .map_or(text.len(), |length| start + length);
        let line = trim(&text[start..end]);
        if !line.is_empty() {
            let malformed = || fault(text, line, "expected a transition", TRANSITION);
            let [from, label, to] = fields(line).ok_or_else(malformed)?;
            let label = trim(label);
            let label = match label.strip_prefix(['"', '“', '„']) {
                Some(quoted) => quoted.strip_suffix(['"', '”', '“']).ok_or_else(malformed)?,
                None if label.contains('"') => return Err(malformed()),
                None => label,
            };
            let (from, to) = (
                state(text, from, states, TRANSITION)?,
                state(text, to, states, TRANSITION)?,
            );
            let (label, branch) = self.meaning(trim(label));
            let offset = (line.as_ptr().addr() - text.as_ptr().addr()) as u32;
            self.transitions.push(Transition {
                from,
                to,
                label,
                branch,
                offset,
            });
        }
        Ok(end + 1)
    }

    fn meaning(&mut self, label: &str) -> (u32, Branch) {
        let (name, branch) = match label.as_bytes() {
            [.., b'/', b'T'] => (&label[..label.len() - 2], Branch::True),
            [.., b'/', b'F'] => (&label[..label.len() - 2], Branch::False),
            _ => (label, Branch::Both),
        };
        (self.labels.intern(name), branch)
    }
}
