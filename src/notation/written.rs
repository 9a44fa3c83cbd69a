//! A specification or a long program that is laid out as the writers do it.
//!
//! Its signs are typed, so a look-alike or a piece of LaTeX in it belongs to a name. Earlier releases wrote such names bare.

use std::ops::Range;
use std::sync::Arc;

use super::doubt::Doubt;
use super::text::{LINE, ONE_LINE};
use super::{Cursor, Dialect, name, typeset};
use crate::base::error::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::rewrite::Rewriter;
use crate::base::source::Source;
use crate::thread::spelling::superscript_digit;

/// The text as it would have been typed, with the names that a writer gave it.
pub(super) fn retype(
    saved: &Arc<Source>,
    dialect: Dialect,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Arc<Source>> {
    let is_typeset = || !typeset::is_typed(saved.text());
    match dialect {
        Dialect::Thread if saved.text().starts_with("X0 = ") && is_typeset() => {
            let source = typeset::tidy(saved, budget)?;
            if is_specification(Cursor::new(&source), budget)? {
                return Ok(source);
            }
        }
        Dialect::Program(_) if begins_as_written(saved.text()) && has_odd_name(saved.text()) => {
            return program(&typeset::tidy(saved, budget)?, dialect, budget, warnings);
        }
        _ => {}
    }
    typeset::retype(saved, dialect, budget)
}

fn begins_as_written(text: &str) -> bool {
    const LONGEST_LINE: usize = 1 << 16;
    let head = &text.as_bytes()[..text.len().min(LONGEST_LINE)];
    let line = &text[..memchr::memchr2(b'\n', b'\r', head).unwrap_or(0)];
    line.ends_with(';') && line.matches("; ").count() >= LINE - 1
}

/// A quick test, which the jumps `\#2` and `\\#2` do not pass.
fn has_odd_name(text: &str) -> bool {
    !typeset::is_typed(text)
        && (!text.is_ascii() || typeset::could_be_latex(text.as_bytes(), Dialect::Thread))
}

fn program(
    source: &Arc<Source>,
    dialect: Dialect,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Arc<Source>> {
    let retyped = typeset::retype(source, dialect, budget);
    let is_changed = !retyped
        .as_ref()
        .is_ok_and(|retyped| Arc::ptr_eq(retyped, source));
    let names = odd_names(Cursor::new(source), is_changed, budget)?;
    let Some(first) = names.first() else {
        return retyped;
    };
    let reason = "it looks typeset, as may later names of this generated program";
    let doubt = Doubt::new(
        0..first.len(),
        reason,
        "write it in plain characters if that is meant",
    );
    warnings.push(doubt.warning(source, first.clone()));
    let mut out = Rewriter::new(source.text());
    for name in names {
        let quoted = source.text()[name.clone()].replace('`', "``");
        out.replace(name, &format!("`{quoted}`"));
    }
    Ok(source.rewritten(out.finish()))
}

/// The bare names of a long written program that would be read as something else. None if it is not written.
fn odd_names(
    mut cursor: Cursor<'_>,
    is_changed: bool,
    budget: &Budget,
) -> Result<Vec<Range<usize>>> {
    let mut names = Vec::new();
    let mut count = 0;
    loop {
        count += 1;
        budget.tick(count)?;
        cursor.eat("(");
        if cursor.rest().starts_with(['#', '\\', '!']) {
            cursor.take_while(|byte| byte.is_ascii_digit() || b"#\\!'^L".contains(&byte));
        } else {
            _ = cursor.eat("+") || cursor.eat("-");
            let start = cursor;
            let Ok(name) = name::read(&mut cursor, |_, _| false) else {
                return Ok(Vec::new());
            };
            let after = cursor
                .rest()
                .trim_start_matches(|c| superscript_digit(c).is_some());
            let has_power = after.len() < cursor.rest().len();
            cursor.at += cursor.rest().len() - after.len();
            if !start.sees("`") && (has_power || is_changed && typeset::could_change(&name)) {
                names.push(start.at..cursor.at);
            }
        }
        let goes_on = if count % LINE == 0 {
            cursor.eat(";\n") || cursor.eat(";\r\n")
        } else {
            cursor.eat("; ")
        };
        if !goes_on {
            cursor.eat(")^w");
            let is_written = count > ONE_LINE && cursor.rest().trim().is_empty();
            return Ok(if is_written { names } else { Vec::new() });
        }
    }
}

fn is_specification(mut cursor: Cursor<'_>, budget: &Budget) -> Result<bool> {
    let mut equations = 0;
    while cursor.peek().is_some() {
        equations += 1;
        budget.tick(equations)?;
        if !(variable(&mut cursor)
            && cursor.eat(" = ")
            && term(&mut cursor)
            && cursor.at_line_end())
        {
            return Ok(false);
        }
        cursor.skip_lines();
    }
    Ok(true)
}

fn variable(cursor: &mut Cursor<'_>) -> bool {
    cursor.eat("X") && !cursor.take_while(|byte| byte.is_ascii_digit()).is_empty()
}

fn term(cursor: &mut Cursor<'_>) -> bool {
    let mut ahead = *cursor;
    if (ahead.eat("S") || ahead.eat("D")) && ahead.at_line_end() {
        *cursor = ahead;
        return true;
    }
    let mut ahead = *cursor;
    let is_conditional = variable(&mut ahead) && ahead.eat(" <| ");
    if is_conditional {
        *cursor = ahead;
    }
    action(cursor) && cursor.eat(if is_conditional { " |> " } else { " o " }) && variable(cursor)
}

fn action(cursor: &mut Cursor<'_>) -> bool {
    let is_quoted = cursor.sees("`");
    let stops = |before: &str, after: &str| {
        after.starts_with([',', '|']) || name::is_prefixing(before, after)
    };
    name::read(cursor, stops).is_ok_and(|name| is_quoted || !name::may_be_variable(&name))
}
