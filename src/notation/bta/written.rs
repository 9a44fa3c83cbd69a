//! A specification that is laid out as the writer does it.
//!
//! Its signs are typed, so a look-alike or a piece of LaTeX in it belongs to a name. Earlier releases wrote such names bare.

use std::sync::Arc;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::notation::{Cursor, Dialect, name, typeset};

/// The text of a thread as it would have been typed.
pub(in crate::notation) fn retype(saved: &Arc<Source>, budget: &Budget) -> Result<Arc<Source>> {
    if saved.text().starts_with("X0 = ") && !typeset::is_typed(saved.text()) {
        let source = typeset::tidy(saved, budget)?;
        if is_written(Cursor::new(&source), budget)? {
            return Ok(source);
        }
    }
    typeset::retype(saved, Dialect::Thread, budget)
}

fn is_written(mut cursor: Cursor<'_>, budget: &Budget) -> Result<bool> {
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
