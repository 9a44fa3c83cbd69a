//! Which pieces of LaTeX show that a text is LaTeX.
//!
//! `x \leq y`, `C:\star` and `$Id$` are also names, which stand in files that people keep. So they are read as LaTeX only
//! beside a piece that no name could hold.

use super::commands::Command;
use super::dialect::Dialect;
use super::scan::{lately, near};
use crate::thread::spelling::is_word;

const IN_PROGRAMS: [&str; 3] = [";", "^ω ", "ω"];
const IN_THREADS: [&str; 5] = ["∘", "⊴", "⊵", ":=", "≜"];
const IN_ASSERTIONS: [&str; 11] = [
    "|",
    "!",
    "≅",
    "!~=",
    "≡",
    "⊑",
    "!<=",
    "≠",
    "≤",
    "≥",
    " satisfies ",
];

const AROUND_ACTIONS: [&str; 8] = [";", ",", " o ", "∘", "<|", "|>", "⊴", "⊵"];
const AROUND_TERMS: [&str; 12] = [
    "assert ", "|", ": ", "≠", "≅", "⊑", "≤", "abs(", "alt(", "csi(", "sd(", "use(",
];

/// Whether a command without an argument may be a part of the name in which `before` ends.
pub(super) fn is_part_of_name(command: Command, before: &str, dialect: Dialect) -> bool {
    let has_threads = matches!(dialect, Dialect::Thread | Dialect::Claims);
    let is_sign = match command {
        Command::Operator(text) | Command::Letter(text) => {
            // `a\rep` is a repetition, and `src\rep` may be a path.
            let word = before
                .chars()
                .rev()
                .take(2)
                .take_while(|&c| is_word(c) || c == ':');
            IN_PROGRAMS.contains(&text) && word.count() < 2
                || IN_THREADS.contains(&text) && has_threads
                || IN_ASSERTIONS.contains(&text) && is_between_terms(line(before))
        }
        Command::Gap => dialect == Dialect::Thread,
        _ => false,
    };
    !is_sign && ends_in_name(before, dialect)
}

/// Whether a name has begun at the end of the text.
pub(super) fn ends_in_name(before: &str, dialect: Dialect) -> bool {
    let line = line(before);
    let instruction = match dialect {
        Dialect::Names => atom(line),
        Dialect::Claims if line.contains("satisfies") => atom(line),
        Dialect::Program(_) => after_last(line, &[";"]),
        Dialect::Thread => after_last(without_head(line), &AROUND_ACTIONS),
        Dialect::Claims => after_last(
            after_last(without_head(line), &AROUND_ACTIONS),
            &AROUND_TERMS,
        ),
    };
    // A sign, a jump or the number of a line begins no name.
    let is_own = |c: char| !c.is_ascii_digit() && !" \t()[]+-#!'.:|=\\".contains(c);
    instruction.contains(is_own) && !instruction.contains('^')
}

/// Whether a relation could stand at the end of this line.
fn is_between_terms(line: &str) -> bool {
    let is_outside_bars = line.matches('|').count().is_multiple_of(2);
    line.starts_with("assert") && is_outside_bars && !line.contains("satisfies")
}

fn line(before: &str) -> &str {
    after_last(lately(before), &["\n", "\r"]).trim_start()
}

fn after_last<'a>(text: &'a str, signs: &[&str]) -> &'a str {
    let ends = signs
        .iter()
        .filter_map(|sign| Some(text.rfind(sign)? + sign.len()));
    &text[ends.max().unwrap_or(0)..]
}

/// What follows the `=` of an equation, a definition or an assertion.
fn without_head(line: &str) -> &str {
    let keywords = ["thread ", "program ", "assert "];
    let has_head =
        line.starts_with(char::is_uppercase) || keywords.iter().any(|word| line.starts_with(word));
    line.split_once('=')
        .filter(|_| has_head)
        .map_or(line, |(_, body)| body)
}

/// The text after a `do(` that is still open.
fn atom(line: &str) -> &str {
    let action = line.rsplit_once("do(").map_or("", |(_, action)| action);
    let is_closed = action.matches(')').count() > action.matches('(').count();
    if is_closed { "" } else { action }
}

/// Whether what stands between two `$` has a sign that shows it to be a formula.
pub(super) fn is_formula(inside: &str, dialect: Dialect) -> bool {
    let is_term = || {
        inside.starts_with(char::is_uppercase)
            || inside.contains(['=', '|'])
            || AROUND_ACTIONS.iter().any(|sign| inside.contains(sign))
    };
    near(inside).trim_start().starts_with(['+', '-', '('])
        || inside.contains(['\\', '{', '^', '#', '!', '*', '\n'])
        || !matches!(dialect, Dialect::Program(_)) && is_term()
}

/// Whether no instruction stands outside a pair of `$`.
pub(super) fn is_all_math(text: &str) -> bool {
    let lines = text.split('$').step_by(2).flat_map(str::lines);
    let mut code = lines.map(|line| line.split(['%', '/']).next().unwrap_or(""));
    code.all(|line| !line.contains(|c: char| c.is_alphabetic() || c == '!' || c == '#'))
}
