//! What to tell someone whose formula cannot be read.

use std::ops::Range;

use crate::base::error::Error;
use crate::base::setting::Setting;
use crate::notation::Cursor;
use crate::notation::name::abridged;
use crate::thread::spelling;

/// Words that begin a formula.
const OPENERS: [&str; 22] = [
    "true",
    "false",
    "terminated",
    "deadlocked",
    "deadlock-free",
    "terminates",
    "can-terminate",
    "not",
    "do",
    "at",
    "state",
    "gets",
    "waits",
    "AX",
    "EX",
    "AF",
    "EF",
    "AG",
    "EG",
    "G",
    "F",
    "X",
];

/// Words of other logics and tools, and what they are here.
const SYNONYMS: [(&str, &str); 16] = [
    ("always", "G"),
    ("globally", "G"),
    ("eventually", "F"),
    ("finally", "F"),
    ("next", "X"),
    ("never", "G not"),
    ("deadlock", "deadlocked"),
    ("D", "deadlocked"),
    ("S", "terminated"),
    ("T", "true"),
    ("until", "U"),
    ("unless", "W"),
    ("release", "R"),
    ("V", "R"),
    ("implies", "->"),
    ("iff", "<->"),
];

const CONNECTIVES: [&str; 5] = ["and", "or", "U", "W", "R"];

/// The word that comes next, which may be an action's name.
fn word(cursor: Cursor<'_>) -> &str {
    let rest = cursor.rest();
    let inside = |c| spelling::is_word(c) || matches!(c, '-' | '.' | ':');
    let word = &rest[..rest.find(|c| !inside(c)).unwrap_or(rest.len())];
    word.trim_end_matches(['-', '.', ':'])
}

/// The one of the words that was probably meant.
fn meant(word: &str, words: &[&'static str]) -> Option<&'static str> {
    let synonym = SYNONYMS.iter().find(|(other, _)| *other == word);
    let near = |known: &&str| {
        known.eq_ignore_ascii_case(word)
            || known.len() > 5 && word.len() < 20 && strsim::damerau_levenshtein(known, word) <= 2
    };
    let nearest = words
        .iter()
        .copied()
        .filter(near)
        .min_by_key(|known| strsim::damerau_levenshtein(known, word));
    synonym
        .map(|&(_, own)| own)
        .or(nearest)
        .filter(|&own| own != word)
}

/// Where a formula should begin.
pub(super) fn for_operand(cursor: Cursor<'_>) -> String {
    let word = word(cursor);
    let rest = cursor.rest();
    if rest.is_empty() && cursor.text.trim().is_empty() {
        "try deadlock-free, terminates or 'AG not do(ACTION)'".to_owned()
    } else if rest.is_empty() || rest.starts_with([')', ']']) {
        "the operator or bracket before this needs a formula after it, such as do(ACTION) or terminated".to_owned()
    } else if CONNECTIVES.contains(&word) || rest.starts_with(['&', '|', '-', '=', '∧', '∨', '→'])
    {
        "this operator needs a formula on each side".to_owned()
    } else if rest.starts_with(['[', '<']) {
        "the modalities are [T] f and [F] f, for the replies; after an action a is do(a) -> AX f; group with ( )".to_owned()
    } else if word.is_empty() {
        "a formula begins with an atom such as do(ACTION), with `not`, with an operator such as AG or G, or with `(`".to_owned()
    } else if rest[word.len()..].trim_start().starts_with(['=', '<', '>'])
        && !["=>", "<->", "<=>"]
            .iter()
            .any(|sign| rest[word.len()..].trim_start().starts_with(sign))
    {
        format!("to look at a service, write state({})", abridged(word))
    } else if word == "fairly" {
        format!(
            "`fairly` comes right after `satisfies`; on the command line, give {}",
            Setting::Fair
        )
    } else if let Some(own) = meant(word, &OPENERS) {
        format!("write `{own}`, or do({word}) if it is an action")
    } else {
        format!("to speak of an action, write do({})", abridged(word))
    }
}

/// Where a whole formula has been read, and something follows.
pub(super) fn after_formula(cursor: Cursor<'_>) -> String {
    let rest = cursor.rest();
    if rest.starts_with([')', ']']) {
        "this bracket closes none: remove it, or open one before".to_owned()
    } else if rest.starts_with(['=', '≠']) || rest.starts_with("!=") {
        "two formulas have the same value in `f <-> g`, and different ones in `not (f <-> g)`"
            .to_owned()
    } else if rest.starts_with([',', ';']) {
        "to ask for both formulas, join them with `and`".to_owned()
    } else if let Some(own) = meant(word(cursor), &CONNECTIVES) {
        format!("write `{own}`")
    } else {
        "put an operator between two formulas: and, or, ->, <->, U, W or R".to_owned()
    }
}

/// Where the bracket that was `opened` should be closed.
pub(super) fn unclosed(cursor: Cursor<'_>, bracket: &str, opened: usize) -> String {
    if cursor.peek().is_none() || cursor.rest().starts_with([')', ']']) {
        let line = cursor.text[opened..cursor.at]
            .lines()
            .next()
            .unwrap_or_default();
        let start = spelling::tidy(line.trim_end());
        format!("add `{bracket}` to close `{}`", abridged(&start))
    } else if ["U", "W", "R"].contains(&word(cursor)) {
        "a quantifier goes with one operator: nest them as in A[f U A[g U h]]".to_owned()
    } else {
        after_formula(cursor)
    }
}

/// The formula has an operator that only CTL has, and one that only LTL has.
pub(super) fn mixed(cursor: Cursor<'_>, branching: Range<usize>, linear: Range<usize>) -> Error {
    let [of_ctl, of_ltl] =
        [&branching, &linear].map(|range| spelling::tidy(&cursor.text[range.clone()]));
    let hint = match &*of_ctl {
        "deadlock-free" => "in LTL, write `G not deadlocked`",
        "terminates" => "in LTL, write `F terminated`",
        "can-terminate" => "LTL cannot say what is possible: check can-terminate by itself",
        "[T]" => "in LTL, `[T] f` is written `gets(T) -> X f`",
        "[F]" => "in LTL, `[F] f` is written `gets(F) -> X f`",
        _ if of_ltl.starts_with("gets") => {
            "in CTL, `[T] f` and `[F] f` say what holds after a reply"
        }
        _ => {
            "give every temporal operator a quantifier, as in `AG AF f` and `A[f U g]`, or none, as in `G F f`"
        }
    };
    let message = if branching == linear {
        format!("`{}` mixes CTL and LTL", abridged(&of_ctl))
    } else {
        format!(
            "`{}` is CTL and `{}` is LTL, but a formula is one or the other",
            abridged(&of_ctl),
            abridged(&of_ltl)
        )
    };
    let later = if branching.start > linear.start {
        branching
    } else {
        linear
    };
    cursor.source.error(later, message).hint(hint)
}
