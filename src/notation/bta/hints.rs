//! What a slip in a specification was likely meant to be.

use super::heads::capitalised;
use crate::base::error::Error;
use crate::notation::doubt::{self, Doubt};
use crate::notation::{Cursor, name};
use crate::thread::spelling::is_word;

pub(super) const SEPARATORS: &str = "a newline, `,` or `;` separates equations";

/// The hint for what follows a whole thread.
pub(super) fn after_thread(cursor: Cursor<'_>, otherwise: &str) -> String {
    doubt::advice_after_thread(cursor.rest()).unwrap_or_else(|| otherwise.to_owned())
}

/// A text that begins like an equation for something that is no variable, as `x =` and `X(0) =` do.
pub(super) fn head(text: &str) -> Option<Doubt> {
    let length = doubt::head_length(text)?;
    let head = text[..length].trim_end_matches(|c| !is_word(c) && !")]'".contains(c));
    let advice = match head.split_once(' ') {
        Some(("program", _)) => "a program is named in a .claims file".to_owned(),
        Some((keyword, _)) if keyword != "thread" && keyword.chars().all(char::is_lowercase) => {
            format!("remove `{keyword}` for an equation")
        }
        _ => as_variable(head.trim_start_matches("thread ")),
    };
    Some(Doubt::new(0..length, "it begins like an equation", advice))
}

/// How to make a variable of `x` or `X(0)`.
fn as_variable(written: &str) -> String {
    let mut letters = written.chars().filter(|&c| is_word(c) || c == '\'');
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    let variable: String = first.chain(letters).collect();
    let [written, variable] = [written, &variable].map(name::abridged);
    if written == variable {
        format!("write `{variable} =` for an equation")
    } else if written.contains(['(', '[']) {
        format!(
            "a variable has no parameters: write `{variable}` for each `{written}`, with an equation for each index"
        )
    } else {
        format!("a variable begins with a capital: write `{variable}` for each `{written}`")
    }
}

/// A name that begins with a word that may be a thread's, as `S + b` does in `a o S + b o S`.
pub(super) fn leading_thread(start: Cursor<'_>, end: usize) -> Option<(&str, Doubt)> {
    let (word, after) = capitalised(start).filter(|(_, after)| after.at < end)?;
    let advice = doubt::advice_after_thread(after.rest())?;
    let reason = format!("`{}` is a thread", name::abridged(word));
    Some((word, Doubt::new(0..word.len(), reason, advice)))
}

/// The error for the bare action from `start` to `end`, after which there is no thread.
#[cold]
pub(super) fn lone_action(start: Cursor<'_>, end: usize) -> Error {
    let written = &start.text[start.at..end];
    if let Some((_, doubt)) = leading_thread(start, end) {
        let after = capitalised(start).map_or(start, |(_, after)| after);
        return after.expected("the end of the term").hint(doubt.advice);
    }
    let shown = name::abridged(written);
    let hint = if let Some((action, thread)) = ends_in_thread(written) {
        format!(
            "write `{} o {}`",
            name::abridged(action),
            name::abridged(thread)
        )
    } else if let Some(thread) = thread_after_semicolon(Cursor { at: end, ..start }) {
        format!(
            "write `{shown} o {}`, as `;` separates equations",
            name::abridged(thread)
        )
    } else if let Some(thread) = in_capitals(written, start.text) {
        format!("write `{thread}` for the thread, with its capital, or `{shown} o S` for an action")
    } else if capitalised(start).is_some_and(|(_, after)| after.sees("(") || after.sees("[")) {
        as_variable(written)
    } else if let Some(doubt) =
        doubt::of(written, doubt::Stand::Instruction).filter(|_| !start.sees("`"))
    {
        doubt.advice
    } else {
        format!("write `{shown} o S` or `{shown}^w`; a variable begins with a capital letter")
    };
    let message = format!("`{shown}` is an action, and a thread must follow it");
    start.source.error(start.at..end, message).hint(hint)
}

/// `X` for `x`, if it is a constant or stands elsewhere in the text.
fn in_capitals(written: &str, text: &str) -> Option<String> {
    let mut letters = written.chars();
    let thread: String = letters.next()?.to_uppercase().chain(letters).collect();
    let mut words = text.split(|c| !is_word(c) && c != '\'').chain(["S", "D"]);
    (thread != written && words.any(|word| word == thread))
        .then(|| name::abridged(&thread).into_owned())
}

/// The two parts of `a.X`, `a -> X` and their like.
fn ends_in_thread(written: &str) -> Option<(&str, &str)> {
    let before = written.trim_end_matches(|c| is_word(c) || c == '\'');
    let thread = &written[before.len()..];
    let action = before.trim_end_matches(|c| " \t.·•*->→:".contains(c));
    let action = [" O", " 0", " o", " then"]
        .iter()
        .find_map(|sign| action.strip_suffix(sign))
        .unwrap_or(action);
    let action = action
        .rsplit_once(" \\")
        .map_or(action, |(action, _)| action);
    let is_split = !action.is_empty() && action.len() < before.len();
    (is_split && thread.starts_with(char::is_uppercase)).then_some((action, thread))
}

/// The `X` of `a; X`.
fn thread_after_semicolon(mut cursor: Cursor<'_>) -> Option<&str> {
    cursor.skip_blanks();
    cursor.eat(";").then_some(())?;
    cursor.skip_blanks();
    let (word, after) = capitalised(cursor)?;
    (after.at_line_end() || after.sees(")")).then_some(word)
}
