//! What a claims file may say by mistake. Most of it parses, and would pass as a claim about something else.

use std::ops::Range;

use bit_set::BitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Diagnostic, Error};
use crate::base::source::Source;
use crate::notation::doubt::{self, Doubt, Doubts, Stand};
use crate::notation::{Cursor, name};
use crate::program::Instruction;
use crate::thread::{ActionId, spelling};

/// The letters with which papers write laws.
const VARIABLES: [&str; 4] = ["x", "y", "z", "u"];

const BEHAVIOUR: &str = "write `|P| = |Q|` to compare the behaviour of two programs";
const RELATIONS: &str = "write `P = Q` for the same instruction sequence, `P ~= Q` for structural congruence, \
    and `|P| = |Q|` for the same behaviour";

/// A bare action that stands where a name could.
struct Word {
    action: ActionId,
    mark: Range<usize>,
}

/// What is noted while one statement is read.
#[derive(Default)]
pub(super) struct Notes {
    doubts: Doubts,
    /// The variables of `for all`, where they are declared.
    bound: Vec<Range<usize>>,
    names: FxHashSet<String>,
    actions: Vec<ActionId>,
    words: Vec<Word>,
    /// The instructions after `over`, which are actions beyond doubt.
    pub(super) listed: Vec<ActionId>,
    pub(super) loads: bool,
}

impl Notes {
    pub(super) fn bind(&mut self, name: &str, at: Cursor<'_>) {
        self.bound.push(at.at..at.at + name.len());
    }

    pub(super) fn mention(&mut self, name: &str) {
        if !self.names.contains(name) {
            self.names.insert(name.to_owned());
        }
    }

    /// Notes the instruction that was read between two places.
    pub(super) fn instruction(
        &mut self,
        instruction: Instruction,
        start: Cursor<'_>,
        end: Cursor<'_>,
    ) {
        let Some(action) = instruction.action() else {
            return;
        };
        self.actions.push(action);
        let mut next = end;
        next.skip_blanks();
        let is_operand = name::is_prefixing(" ", next.rest()) || next.sees("|>") || next.sees("⊵");
        let is_plain = matches!(instruction, Instruction::Plain(_));
        if is_operand && is_plain {
            return self.doubts.name(action, start, end.at, Stand::Operand);
        }
        if start.sees("not ") && start.text[..start.at].trim_end().ends_with("assert") {
            let advice = "remove `not`, and exchange `=` and `!=`";
            let doubt = Doubt::new(0.."not".len(), "`not` may deny the claim", advice);
            return self.doubts.add(doubt, start.source, start.at..end.at);
        }
        let written = &start.text[start.at..end.at];
        if let Some(slash) = written.strip_suffix('/').filter(|_| end.sees("=")) {
            let doubt = Doubt::new(
                slash.len()..written.len(),
                "`/=` may deny the claim",
                "write `!=` instead of `/=`",
            );
            return self.doubts.add(doubt, start.source, start.at..end.at);
        }
        if !doubt::is_ordinary(written.strip_prefix(['+', '-']).unwrap_or(written)) {
            self.doubts.instruction(action, start, end.at);
        }
        if is_plain && start.rest().starts_with(char::is_lowercase) {
            self.words.push(Word {
                action,
                mark: start.at..end.at,
            });
        }
    }

    /// The warnings that need no other statement.
    pub(super) fn take_warnings(&mut self, source: &Source, is_whole: bool) -> Vec<Diagnostic> {
        let mut warnings = std::mem::take(&mut self.doubts).into_warnings();
        for mark in self.bound.iter().filter(|_| is_whole) {
            let variable = &source.text()[mark.clone()];
            if !self.names.contains(variable) {
                let variable = name::abridged(variable);
                let message = format!(
                    "the variable `{variable}` is never used, so the claim says nothing about it"
                );
                let hint = format!(
                    "write `{variable}`, with its capital, where it is meant, or remove it"
                );
                warnings.push(source.diagnostic(mark.clone(), message).hint(hint));
            }
        }
        warnings
    }
}

/// What all definitions of a file have in them.
pub(super) struct Defined<'a> {
    /// Each name, by its text in lower case.
    names: FxHashMap<String, &'a str>,
    actions: BitSet,
}

impl<'a> Defined<'a> {
    pub(super) fn new(names: impl Iterator<Item = &'a str>, definitions: &[Notes]) -> Self {
        let actions = definitions.iter().flat_map(|notes| &notes.actions);
        Self {
            names: names
                .filter(|name| name.starts_with(char::is_uppercase))
                .map(|name| (name.to_lowercase(), name))
                .collect(),
            actions: actions.map(|action| action.index()).collect(),
        }
    }

    /// Warns of the actions of an assertion that occur in no definition, and look like names or variables.
    pub(super) fn lookalikes(&self, assertion: &Notes, source: &Source) -> Vec<Diagnostic> {
        let text = |mark: &Range<usize>| &source.text()[mark.clone()];
        let is_constant = |name: &String| name == "S" || name == "D";
        let is_bound = |name: &String| assertion.bound.iter().any(|mark| text(mark) == name);
        let mut names = assertion.names.iter();
        let is_closed = !assertion.loads && names.all(|name| is_constant(name) || is_bound(name));
        let mut seen: FxHashSet<_> = assertion.listed.iter().copied().collect();
        let warning = |Word { action, mark }: &Word| {
            if self.actions.contains(action.index()) || !seen.insert(*action) {
                return None;
            }
            let lower = text(mark).to_lowercase();
            let bound = assertion
                .bound
                .iter()
                .map(text)
                .find(|bound| bound.to_lowercase() == lower);
            let action = name::abridged(text(mark));
            let (reason, advice) = match bound
                .or_else(|| self.names.get(&lower).copied())
                .map(name::abridged)
            {
                Some(name) => (
                    format!("it differs only in case from `{name}`"),
                    format!("write `{name}` for the name"),
                ),
                None if is_closed && is_variable(&action) => {
                    let variable = action.to_uppercase();
                    let advice = format!(
                        "for a law, write `{variable}`, and begin with `for all threads {variable}:`, or for programs `for all {variable} up to 3 over a:`"
                    );
                    ("it may be meant as a variable".to_owned(), advice)
                }
                None => return None,
            };
            let warning = source.diagnostic(
                mark.clone(),
                format!("`{action}` is read as an action, though {reason}"),
            );
            Some(warning.hint(format!(
                "{advice}; to keep the action, put all of `{action}` between backticks"
            )))
        };
        assertion.words.iter().filter_map(warning).collect()
    }
}

/// `x`, `x1`, `x_1`, `x₁` and `x'`.
fn is_variable(word: &str) -> bool {
    VARIABLES.contains(&word.trim_end_matches(|c: char| c.is_numeric() || c == '_' || c == '\''))
}

/// The known name that a word stands for, and its length in the word: `X_1` for `X₁`, or `P` in `P²`.
pub(super) fn respelled(word: &str, is_known: impl Fn(&str) -> bool) -> Option<(String, usize)> {
    let word = word.trim_end_matches(|c| spelling::superscript_digit(c).is_some());
    if is_known(word) {
        return Some((word.to_owned(), word.len()));
    }
    let mut known = spelling::indexed(word)
        .into_iter()
        .filter(|name| is_known(name));
    known
        .next()
        .filter(|_| known.next().is_none())
        .map(|name| (name, word.len()))
}

/// A warning if the cursor stands right after `=` and before the index of a relation, as in `=sc` and `=_be`.
pub(super) fn indexed_relation(mut cursor: Cursor<'_>) -> Option<Diagnostic> {
    // Blanks mean nothing to LaTeX.
    if [" _sc ", " _isc ", " _be ", " _bc ", " sc ", " isc "]
        .iter()
        .any(|index| cursor.sees(index))
    {
        cursor.skip_blanks();
    }
    let mut end = cursor;
    let index = end.identifier();
    let advice = match index.trim_start_matches('_') {
        "sc" => "write `~=` for structural congruence, or `!~=` to deny it",
        "isc" | "spc" | "ise" => "write `=` alone for the same instruction sequence",
        "be" | "bis" => BEHAVIOUR,
        "bc" => "claims have no behavioural congruence: `btacheck equiv` decides it, up to context",
        _ if index.starts_with(|c| matches!(c, '_' | 'ₐ'..='ₜ' | 'ᵢ')) => RELATIONS,
        _ => return None,
    };
    let mut next = end;
    next.skip_lines();
    if next.peek().is_none()
        || next.rest().starts_with([';', '^', '.', ':'])
        || name::is_prefixing(" ", next.rest())
    {
        return None;
    }
    let index = name::abridged(index);
    let message = format!("`{index}` is not part of the relation, but begins an action");
    let warning = cursor.source.diagnostic(cursor.at..end.at, message);
    Some(warning.hint(format!(
        "{advice}; to keep the action, put it between backticks"
    )))
}

/// The error for text that cannot follow a whole term.
#[cold]
pub(super) fn after_term(cursor: Cursor<'_>, expected: &str, otherwise: Option<&str>) -> Error {
    let rest = cursor.rest();
    let advice = if rest.starts_with(['≡', '≈', '∼', '~', '≃', '↔']) {
        Some(RELATIONS.to_owned())
    } else if rest.starts_with(">=") || rest.starts_with(['⊒', '≥']) {
        Some("swap the sides, and write `<=`".to_owned())
    } else if rest.starts_with("||") || rest.starts_with(['‖', '∥']) {
        Some("threads have no `||`: write `interleave(any, X, Y)`".to_owned())
    } else if rest.starts_with(['|', '<']) {
        None
    } else {
        doubt::advice_after_thread(rest).or_else(|| doubt::advice_after_instruction(rest))
    };
    let error = cursor.expected(expected);
    match advice.as_deref().or(otherwise) {
        Some(hint) => error.hint(hint),
        None => error,
    }
}

/// The error for an assertion that has no relation at the cursor.
#[cold]
pub(super) fn no_relation(cursor: Cursor<'_>, expected: &str) -> Error {
    after_term(cursor, expected, Some(RELATIONS))
}

/// The hint for a line that is no statement.
pub(super) fn no_statement(mut cursor: Cursor<'_>) -> String {
    if let Some(advice) = doubt::advice_on_comment(cursor.rest()) {
        return advice;
    }
    let has_keyword = cursor.eat_word("thread") || cursor.eat_word("program");
    cursor.skip_blanks();
    let is_named = cursor.identifier().starts_with(char::is_uppercase);
    cursor.skip_blanks();
    let hint = if is_named && has_keyword && cursor.rest().starts_with(['(', '[']) {
        "a name has no parameters: write `X0` for `X(0)`, with a definition for each index"
    } else if is_named && !has_keyword && cursor.eat_definition() {
        "write `program` or `thread` before a definition, and `assert` before a claim"
    } else {
        "indent a line that continues a statement; a comment begins with `//`"
    };
    hint.to_owned()
}

/// Whether the text goes on as it does after `for all`.
pub(super) fn begins_variables(mut cursor: Cursor<'_>) -> bool {
    let word = cursor.identifier();
    word.starts_with(char::is_uppercase) || ["threads", "pga", "js0", "finite"].contains(&word)
}
