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
    // As in `a o S b o S`, and in `S E a D D`, which is how a PDF gives the triangles.
    let unparted = || {
        let advice = "write `x <| a |> y` to join two threads, and `,` between two equations";
        after.rest().starts_with(is_word).then(|| advice.to_owned())
    };
    let advice = doubt::advice_after_thread(after.rest()).or_else(unparted)?;
    let reason = format!("`{}` is a thread", name::abridged(word));
    Some((word, Doubt::new(0..word.len(), reason, advice)))
}

/// The error for the bare action from `start` to `end`, after which there is no thread.
#[cold]
pub(super) fn lone_action(start: Cursor<'_>, end: usize) -> Error {
    let written = &start.text[start.at..end];
    let prefixed = prefixed(written);
    let is_constant = |word: &str| matches!(word, "S" | "D");
    if let Some((_, doubt)) = leading_thread(start, end).filter(|(word, _)| {
        prefixed.is_none() || is_constant(word) || written.contains(['+', '|', '<'])
    }) {
        let after = capitalised(start).map_or(start, |(_, after)| after);
        return after.expected("the end of the term").hint(doubt.advice);
    }
    let shown = name::abridged(written);
    let mut after = Cursor { at: end, ..start };
    after.skip_blanks();
    let hint = if let Some(term) = prefixed {
        let other = if term.matches(" o ").count() == 1 && term.contains('.') {
            ", with `o` for each dot that parts two actions"
        } else {
            ""
        };
        format!("write `{}`{other}", name::abridged(&term))
    } else if ["pi(", "π", "abs(", "use("]
        .iter()
        .any(|name| written.starts_with(name))
        && written.ends_with(')')
    {
        "a specification has no operators but `o` and `<| |>`: write it as a `thread` of a .claims file".to_owned()
    } else if after.sees("^") && capitalised(start).is_some() {
        format!("a variable has no superscript: write `{shown}1` for `{shown}^1`")
    } else if after.sees("^") {
        format!("a thread has no powers: write `{shown} o` that many times")
    } else if after.sees(")^") || after.sees(")*") || after.sees(")ω") {
        "only an action is repeated: for a loop, write an equation such as `X = a o b o X`"
            .to_owned()
    } else if let Some(thread) = thread_after_semicolon(after) {
        format!(
            "write `{shown} o {}`, as `;` separates equations",
            name::abridged(thread)
        )
    } else if is_before_action(after) {
        "write `o` between an action and what follows it, as `;` and `,` separate equations"
            .to_owned()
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

/// `a o b o X` for `a · b · X`, `a -> b -> X` and their like.
fn prefixed(written: &str) -> Option<String> {
    let before = written.trim_end_matches(|c| is_word(c) || c == '\'');
    let thread = &written[before.len()..];
    if let Some(glued) = thread
        .strip_prefix('o')
        .filter(|rest| rest.starts_with(char::is_uppercase) && before.ends_with(' '))
    {
        return Some(format!("{before}o {glued}"));
    }
    if !thread.starts_with(char::is_uppercase) {
        return None;
    }
    let before = before.trim_end();
    let last = before.rsplit(' ').next()?;
    let is_letter = ["O", "0", "º", "ο", "о", "then"].contains(&last) || last.starts_with('\\');
    let sign = if is_letter && last.len() < before.len() {
        format!(" {last} ")
    } else {
        let action = before.trim_end_matches(|c| !is_word(c) && !" )]\"'".contains(c));
        before[action.len()..].to_owned()
    };
    let actions = before.strip_suffix(sign.trim())?.trim_end();
    if actions.is_empty() || sign.contains(['=', '+', '|', '<']) {
        return None;
    }
    // A dot or a colon may also follow a focus.
    let actions = match sign.as_str() {
        "" => actions.to_owned(),
        "." | ":" | "-" if !before.ends_with(&format!(" {sign}")) => actions.to_owned(),
        _ => Vec::from_iter(actions.split(&sign).map(str::trim)).join(" o "),
    };
    Some(format!("{actions} o {thread}"))
}

/// Whether the text goes on as `; b o S` does.
fn is_before_action(mut cursor: Cursor<'_>) -> bool {
    let is_separated = cursor.eat(";") || cursor.eat(",");
    cursor.skip_blanks();
    is_separated && cursor.rest().starts_with(char::is_lowercase)
}

/// The `X` of `a; X`.
fn thread_after_semicolon(mut cursor: Cursor<'_>) -> Option<&str> {
    cursor.skip_blanks();
    cursor.eat(";").then_some(())?;
    cursor.skip_blanks();
    let (word, after) = capitalised(cursor)?;
    (after.at_line_end() || after.sees(")")).then_some(word)
}

/// What stands in a thread for the `!` or `#0` after an operator.
pub(super) fn for_instruction(cursor: Cursor<'_>) -> Option<String> {
    let before = cursor.text[..cursor.at].trim_end();
    let follows_operator = [" o", "∘", "|>", "⊵"]
        .iter()
        .any(|sign| before.ends_with(sign));
    let (instruction, thread) = [("!", "S"), ("#0", "D")]
        .into_iter()
        .find(|(instruction, _)| cursor.sees(instruction))?;
    follows_operator.then(|| format!("write `{thread}` instead of `{instruction}` in a thread"))
}
