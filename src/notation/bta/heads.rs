//! Variables, and how an equation begins.

use crate::notation::Cursor;

/// A word that begins with a capital, and the place after it and its blanks.
#[inline]
pub(super) fn capitalised(mut cursor: Cursor<'_>) -> Option<(&str, Cursor<'_>)> {
    if !cursor.rest().starts_with(char::is_uppercase) {
        return None;
    }
    let word = cursor.identifier();
    cursor.skip_blanks();
    Some((word, cursor))
}

/// `X =`, `X :=` or `thread X =`, and the place after it.
#[inline]
pub(super) fn left_hand_side(mut cursor: Cursor<'_>) -> Option<(&str, Cursor<'_>)> {
    if cursor.peek() == Some(b't') && cursor.eat_word("thread") {
        cursor.skip_blanks();
    }
    let (variable, mut after) = capitalised(cursor)?;
    after.eat_definition().then_some((variable, after))
}

/// Whether `X =` is next. Within a term, `N:=1` is an action.
pub(super) fn begins_equation(cursor: Cursor<'_>) -> bool {
    capitalised(cursor).is_some_and(|(_, after)| after.sees("=") && !after.sees("=="))
}

/// Whether the text begins as `N := 0 o ...` and `N := N + 1 o ...` do, where `:=` is likelier an assignment.
pub(super) fn may_assign(cursor: Cursor<'_>) -> bool {
    let value = capitalised(cursor).and_then(|(_, after)| after.rest().strip_prefix(":="));
    let value = value.and_then(|value| value.split(['\n', '\r']).next()?.split_once(" o "));
    value.is_some_and(|(value, _)| {
        let is_constant = value
            .trim_start()
            .starts_with(|c: char| c.is_ascii_digit() || c == '"');
        is_constant || value.contains(['+', '*']) || value.contains(" - ")
    })
}
