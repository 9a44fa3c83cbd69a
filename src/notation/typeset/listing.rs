//! Takes the numbers off a listing, if all its instructions or all its lines have one, and they are in order.

use std::ops::Range;

use super::dialect::Dialect;
use super::scan::{literal_length, unblanked};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::rewrite::{Rewriter, Rewritten};
use crate::base::source::Source;
use crate::notation::{Cursor, Notation};

/// What stands between a number and its instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// `1: a`, `1. a`, `1) a`, `(1) a`, `[1] a` and `1:+a`.
    Marked,
    /// `1 a`, which may well be a name unless each line begins so.
    Blank,
    /// `1:a` and `1.a`, which may well be names.
    Tight,
}

struct Number {
    value: u64,
    /// With the signs and blanks up to the instruction.
    length: usize,
    style: Style,
}

impl Number {
    fn may_begin_tight_listing(&self) -> bool {
        self.style == Style::Tight && matches!(self.value, 0 | 1 | 10)
    }
}

/// The length of the number at the start of a name, if it is written as a listing would have it.
pub(in crate::notation) fn number_length(name: &str) -> Option<usize> {
    number(name)
        .filter(|number| number.style != Style::Tight)
        .map(|number| number.length)
}

/// The length of the first number, if the text is numbered throughout as in `1.a; 2.b`, which may as well be names.
pub(in crate::notation) fn tight_listing(cursor: Cursor<'_>) -> Option<usize> {
    let first = number(cursor.rest()).filter(Number::may_begin_tight_listing)?;
    let listing = find(cursor, &Budget::default()).ok()??;
    (listing.marks.len() > 1).then_some(first.length)
}

pub(super) fn may_begin_listing(name: &str) -> bool {
    number(name)
        .is_some_and(|number| number.style != Style::Tight || number.may_begin_tight_listing())
}

fn number(text: &str) -> Option<Number> {
    let opener = usize::from(text.starts_with(['(', '[']));
    let digits = text[opener..]
        .bytes()
        .take_while(u8::is_ascii_digit)
        .count();
    let value = text[opener..opener + digits].parse().ok()?;
    let after = &text[opener + digits..];
    let marked = match text.as_bytes()[0] {
        b'(' => Some(after.strip_prefix(')')?),
        b'[' => Some(after.strip_prefix(']')?),
        _ => unblanked(after)
            .strip_prefix([':', '|'])
            .or_else(|| after.strip_prefix(['.', ')'])),
    };
    let after = marked.unwrap_or(after);
    let instruction = unblanked(after);
    if instruction.is_empty() || instruction.starts_with([';', '\n', '\r', '=', '^', '*', '/', ')'])
    {
        return None;
    }
    let has_blank = instruction.len() < after.len();
    let has_parenthesis = text[..text.len() - after.len()].ends_with(')');
    let style = match marked {
        // `1 + x` is a sum, and the dash of `1 - a` may be no test.
        None if has_blank && !matches!(instruction.as_bytes(), [b'+' | b'-', b' ', ..]) => {
            Style::Blank
        }
        None => return None,
        Some(_)
            if has_blank || has_parenthesis || instruction.starts_with(['+', '-', '#', '!']) =>
        {
            Style::Marked
        }
        Some(_) => Style::Tight,
    };
    Some(Number {
        value,
        length: text.len() - instruction.len(),
        style,
    })
}

/// The numbers found so far, and what they have in common.
#[derive(Default)]
struct Listing {
    marks: Vec<Range<usize>>,
    first: u64,
    /// What each number adds to the one before it.
    step: u64,
    is_marked: bool,
    is_tight: bool,
    /// Some number stands after another instruction on its line.
    has_inner_number: bool,
    /// Some instruction has no number of its own.
    has_inner_instruction: bool,
}

impl Listing {
    /// Lines are counted in ones, or in tens as in BASIC. Any other gap may be a lost line.
    fn goes_on_with(&mut self, value: u64) -> bool {
        match self.marks.len() {
            0 => (self.first, self.step) = (value, 1),
            1 if value.checked_sub(self.first) == Some(10) => self.step = 10,
            _ => {}
        }
        value.checked_sub(self.first) == Some(self.marks.len() as u64 * self.step)
    }
}

pub(super) fn strip(
    source: &Source,
    dialect: Dialect,
    budget: &Budget,
) -> Result<Option<Rewritten>> {
    let whole = 0..source.text().len();
    let parts = match dialect {
        Dialect::Program(_) | Dialect::Thread => vec![whole],
        Dialect::Claims => programs(source),
        Dialect::Names => Vec::new(),
    };
    let mut out = Rewriter::new(source.text());
    for part in parts {
        for mark in marks(Cursor::within(source, part), dialect, budget)? {
            out.replace(mark, "");
        }
    }
    Ok(out.finish())
}

/// What follows each `program P =` of a claims file, with the indented lines after it.
fn programs(source: &Source) -> Vec<Range<usize>> {
    let mut parts: Vec<Range<usize>> = Vec::new();
    let mut is_open = false;
    let mut start = 0;
    for line in source.text().split_inclusive(['\n', '\r']) {
        let end = start + line.len();
        let mut cursor = Cursor::within(source, start..end);
        start = end;
        if cursor.eat_word("program") {
            cursor.skip_blanks();
            cursor.identifier();
            cursor.skip_blanks();
            is_open = cursor.eat_definition();
            parts.extend(is_open.then_some(cursor.at..end));
        } else if !line.starts_with(char::is_whitespace) && !line.starts_with("//") {
            is_open = false;
        } else if let Some(part) = parts.last_mut().filter(|_| is_open) {
            part.end = end;
        }
    }
    parts
}

/// The numbers in what is left of the cursor's text, if that is a listing.
fn marks(cursor: Cursor<'_>, dialect: Dialect, budget: &Budget) -> Result<Vec<Range<usize>>> {
    let is_certain = |listing: &Listing| listing.is_marked || !listing.is_tight;
    let Some(listing) = find(cursor, budget)?.filter(is_certain) else {
        return Ok(Vec::new());
    };
    let is_alone = listing.marks.len() == 1;
    let is_listing = if listing.has_inner_number {
        listing.is_marked && !listing.has_inner_instruction
    } else if is_alone {
        listing.is_marked && listing.first <= 1 && !listing.has_inner_instruction
    } else {
        true
    };
    if !is_listing {
        return Ok(Vec::new());
    }
    if matches!(
        dialect,
        Dialect::Program(Notation::Pgld | Notation::Pgldrj | Notation::Pgldij)
    ) && (listing.first != 1 || listing.step != 1 || listing.has_inner_instruction)
    {
        let message = "these numbers are not the positions that an absolute jump counts";
        let error = cursor.source.error(listing.marks[0].clone(), message);
        return Err(
            error.hint("number each instruction, from 1, and let the jumps go by those numbers")
        );
    }
    Ok(listing.marks)
}

/// Gives up at the first line without a number or out of order, which in most texts is the first.
fn find(mut cursor: Cursor<'_>, budget: &Budget) -> Result<Option<Listing>> {
    let mut listing = Listing::default();
    let mut begins_line = true;
    let mut steps = 0;
    loop {
        steps += 1;
        budget.tick(steps)?;
        cursor.skip_blanks();
        match (cursor.peek(), number(cursor.rest())) {
            (None, _) => break,
            (_, Some(number)) => {
                if !listing.goes_on_with(number.value) {
                    return Ok(None);
                }
                listing.marks.push(cursor.at..cursor.at + number.length);
                listing.is_marked |= number.style == Style::Marked;
                listing.has_inner_number |= !begins_line;
                listing.is_tight |= number.style == Style::Tight;
            }
            (Some(byte @ (b';' | b'(' | b'\n' | b'\r')), _) => {
                begins_line |= matches!(byte, b'\n' | b'\r');
                cursor.at += 1;
                continue;
            }
            (Some(b')'), _) => {}
            _ if begins_line => return Ok(None),
            _ => listing.has_inner_instruction = true,
        }
        begins_line = false;
        skip_instruction(&mut cursor);
    }
    Ok(Some(listing).filter(|listing| !listing.marks.is_empty()))
}

fn skip_instruction(cursor: &mut Cursor<'_>) {
    while let Some(c) = cursor
        .rest()
        .chars()
        .next()
        .filter(|c| !matches!(c, ';' | '\n' | '\r'))
    {
        cursor.at += literal_length(cursor.text, cursor.at).unwrap_or(c.len_utf8());
    }
}
