//! The reader for formulas of CTL and LTL.

mod atoms;
mod hints;

use std::ops::Range;

use super::Cursor;
use crate::base::error::{Error, Result};
use crate::engine::logic::{Formula, MOST_CONDITIONS, Operator, Premise, Quantifier, Subformula};
use crate::thread::{ActionId, spelling};

/// Only brackets make the reader recurse.
pub(crate) const DEEPEST: usize = 200;
/// Each operator takes a bit for each state.
const MOST_OPERATORS: usize = 1000;
/// `<->` and `W` repeat their operands, so that nesting them doubles the size.
const MOST_EXPANDED: usize = 20 * MOST_OPERATORS;

#[derive(Clone, Copy)]
enum Prefix {
    Not,
    After(bool),
    Next(Option<Quantifier>),
    Finally(Option<Quantifier>),
    Globally(Option<Quantifier>),
}

const SIGNS: [(&[&str], Prefix); 6] = [
    (&["not", "!", "¬", "~"], Prefix::Not),
    (&["[T]"], Prefix::After(true)),
    (&["[F]"], Prefix::After(false)),
    (&["[]", "□", "◻"], Prefix::Globally(None)),
    (&["<>", "◇", "◊", "⋄"], Prefix::Finally(None)),
    (&["○", "◯"], Prefix::Next(None)),
];

/// How `U`, `W` or `R` joins two formulas.
type Join = fn(&mut Formula, Option<Quantifier>, Subformula, Subformula) -> Subformula;

const JOINS: [(&str, Join); 3] = [
    ("U", Formula::until),
    ("W", Formula::unless),
    ("R", Formula::release),
];

/// Where a formula stands.
#[derive(Clone, Copy)]
struct Context {
    depth: usize,
    /// Right inside `A[..]` or `E[..]`, a `U` belongs to the quantifier and binds least.
    quantified: bool,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    formula: Formula,
    operators: usize,
    /// The first operator that only CTL has, and the first that only LTL has.
    branching: Option<Range<usize>>,
    linear: Option<Range<usize>>,
}

/// Reads all that is left of the cursor's text.
pub(crate) fn read(cursor: Cursor<'_>) -> Result<Formula> {
    let mut reader = Reader {
        cursor,
        formula: Formula::default(),
        operators: 0,
        branching: None,
        linear: None,
    };
    reader.cursor.skip_lines();
    reader.formula.origin = Some(reader.cursor.origin());
    reader.equivalence(Context {
        depth: 0,
        quantified: false,
    })?;
    if reader.cursor.peek().is_some() {
        let error = reader
            .cursor
            .expected("`and`, `or`, `->` or the end of the formula");
        let comment = super::doubt::advice_on_comment(reader.cursor.rest());
        return Err(error.hint(comment.unwrap_or_else(|| hints::after_formula(reader.cursor))));
    }
    if let (Some(branching), Some(linear)) = (reader.branching, reader.linear) {
        return Err(hints::mixed(cursor, branching, linear));
    }
    if reader.formula.is_linear() && reader.formula.conditions() > MOST_CONDITIONS {
        let message = format!(
            "the formula has more than the fixed limit of {MOST_CONDITIONS} different conditions under its temporal operators"
        );
        return Err(too_large(cursor, message));
    }
    Ok(reader.formula)
}

fn too_large(cursor: Cursor<'_>, message: String) -> Error {
    cursor
        .error(message)
        .hint("no flag raises it; check its parts one by one")
}

impl Reader<'_> {
    /// Takes one of the words or signs, if it is next.
    fn eat(&mut self, tokens: &[&str]) -> bool {
        self.cursor.skip_lines();
        tokens.iter().any(|token| {
            if token.ends_with(spelling::is_word) {
                self.cursor.eat_word(token)
            } else {
                self.cursor.eat(token)
            }
        })
    }

    fn expect(&mut self, token: &str, hint: &str) -> Result<()> {
        if self.eat(&[token]) {
            return Ok(());
        }
        Err(self.cursor.expected(&format!("`{token}`")).hint(hint))
    }

    /// Takes the bracket that closes the one at `opened`.
    fn close(&mut self, bracket: &str, opened: usize) -> Result<()> {
        if self.eat(&[bracket]) {
            return Ok(());
        }
        let error = self.cursor.expected(&format!("`{bracket}`"));
        Err(error.hint(hints::unclosed(self.cursor, bracket, opened)))
    }

    /// Notes that what was read since `start` belongs to one of the two logics.
    fn note(&mut self, quantified: bool, start: usize) {
        let first = if quantified {
            &mut self.branching
        } else {
            &mut self.linear
        };
        first.get_or_insert(start..self.cursor.at);
    }

    fn check_size(&self) -> Result<()> {
        let message = if self.operators > MOST_OPERATORS {
            format!("the formula has more than the fixed limit of {MOST_OPERATORS} operators")
        } else if self.formula.operators().len() > MOST_EXPANDED {
            format!(
                "with `<->` and `W` written out, the formula has more than the fixed limit of {MOST_EXPANDED} operators"
            )
        } else {
            return Ok(());
        };
        Err(too_large(self.cursor, message))
    }

    fn equivalence(&mut self, context: Context) -> Result<Subformula> {
        if context.depth > DEEPEST {
            let message = format!("brackets nest deeper than the fixed limit of {DEEPEST}");
            return Err(self.cursor.error(message).hint("no flag raises it"));
        }
        let mut left = self.implication(context)?;
        while self.eat(&["<->", "<=>", "↔", "⇔"]) {
            let right = self.implication(context)?;
            left = self.formula.iff(left, right);
            self.check_size()?;
        }
        Ok(left)
    }

    fn implication(&mut self, context: Context) -> Result<Subformula> {
        let mut premises = Vec::new();
        let last = loop {
            self.cursor.skip_lines();
            let origin = self.cursor.origin();
            let formula = self.disjunction(context)?;
            if !self.eat(&["->", "=>", "→", "⇒"]) {
                break formula;
            }
            premises.push(Premise { formula, origin });
        };
        self.formula.premises.extend(&premises);
        Ok(premises.into_iter().rfold(last, |conclusion, premise| {
            self.formula.implies(premise.formula, conclusion)
        }))
    }

    fn disjunction(&mut self, context: Context) -> Result<Subformula> {
        let mut left = self.conjunction(context)?;
        while self.eat(&["or", "||", "|", "∨", "\\/"]) {
            let right = self.conjunction(context)?;
            left = self.formula.add(Operator::Or(left, right));
        }
        Ok(left)
    }

    fn conjunction(&mut self, context: Context) -> Result<Subformula> {
        let mut left = self.joined(context)?;
        while self.eat(&["and", "&&", "&", "∧", "/\\"]) {
            let right = self.joined(context)?;
            left = self.formula.and(left, right);
        }
        Ok(left)
    }

    fn join(&mut self) -> Option<Join> {
        JOINS
            .into_iter()
            .find(|(word, _)| self.eat(&[word]))
            .map(|(_, join)| join)
    }

    /// LTL's `U`, `W` and `R`, which nest to the right.
    fn joined(&mut self, context: Context) -> Result<Subformula> {
        let mut lefts = Vec::new();
        let mut last = self.prefixed(context)?;
        while !context.quantified
            && let Some(join) = self.join()
        {
            self.note(false, self.cursor.at - 1);
            lefts.push((last, join));
            last = self.prefixed(context)?;
        }
        for (left, join) in lefts.into_iter().rev() {
            last = join(&mut self.formula, None, left, last);
            self.check_size()?;
        }
        Ok(last)
    }

    /// Takes a sign, or letters such as `AG`, `A G`, `GF` or `AGEF`.
    fn prefixes(&mut self) -> Option<Vec<Prefix>> {
        if let Some(&(_, prefix)) = SIGNS.iter().find(|(signs, _)| self.eat(signs)) {
            return Some(vec![prefix]);
        }
        let mut cursor = self.cursor;
        let mut letters = cursor.identifier().to_owned();
        if letters == "A" || letters == "E" {
            cursor.skip_lines();
            letters += cursor.identifier();
        }
        let mut prefixes = Vec::new();
        let mut quantifier = None;
        for letter in letters.chars() {
            match letter {
                'A' if quantifier.is_none() => quantifier = Some(Quantifier::All),
                'E' if quantifier.is_none() => quantifier = Some(Quantifier::Exists),
                'X' => prefixes.push(Prefix::Next(quantifier.take())),
                'F' => prefixes.push(Prefix::Finally(quantifier.take())),
                'G' => prefixes.push(Prefix::Globally(quantifier.take())),
                _ => return None,
            }
        }
        (quantifier.is_none() && !prefixes.is_empty()).then(|| {
            self.cursor = cursor;
            prefixes
        })
    }

    fn prefixed(&mut self, context: Context) -> Result<Subformula> {
        let mut all = Vec::new();
        loop {
            self.cursor.skip_lines();
            let start = self.cursor.at;
            let Some(prefixes) = self.prefixes() else {
                break;
            };
            for prefix in prefixes {
                match prefix {
                    Prefix::Not => {}
                    Prefix::After(_) => self.note(true, start),
                    Prefix::Next(quantifier)
                    | Prefix::Finally(quantifier)
                    | Prefix::Globally(quantifier) => {
                        self.note(quantifier.is_some(), start);
                    }
                }
                all.push(prefix);
            }
        }
        self.operators += all.len() + 1;
        self.check_size()?;
        let atom = self.operand(context)?;
        Ok(all.into_iter().rfold(atom, |f, prefix| match prefix {
            Prefix::Not => self.formula.not(f),
            Prefix::After(reply) => self.formula.add(Operator::After(reply, f)),
            Prefix::Next(quantifier) => self.formula.next(quantifier, f),
            Prefix::Finally(quantifier) => self.formula.finally(quantifier, f),
            Prefix::Globally(quantifier) => self.formula.globally(quantifier, f),
        }))
    }

    fn operand(&mut self, context: Context) -> Result<Subformula> {
        let start = self.cursor.at;
        let depth = context.depth + 1;
        if self.eat(&["("]) {
            let inner = self.equivalence(Context {
                depth,
                quantified: false,
            })?;
            return self.close(")", start).map(|()| inner);
        }
        for (word, quantifier) in [("A", Quantifier::All), ("E", Quantifier::Exists)] {
            if self.eat(&[word]) {
                self.note(true, start);
                return self.quantified(quantifier, depth);
            }
        }
        self.named(start).map_or_else(|| self.atom(), Ok)
    }

    /// The formulas of CTL that have a name.
    fn named(&mut self, start: usize) -> Option<Subformula> {
        let (quantifier, end) = if self.eat(&["deadlock-free"]) {
            (Quantifier::Exists, ActionId::DEADLOCK)
        } else if self.eat(&["terminates"]) {
            (Quantifier::All, ActionId::TERMINATE)
        } else if self.eat(&["can-terminate"]) {
            (Quantifier::Exists, ActionId::TERMINATE)
        } else {
            return None;
        };
        self.note(true, start);
        let there = self.formula.add(Operator::Is(end));
        let reached = self.formula.finally(Some(quantifier), there);
        Some(if end == ActionId::DEADLOCK {
            self.formula.not(reached)
        } else {
            reached
        })
    }

    /// What follows `A` or `E`.
    fn quantified(&mut self, quantifier: Quantifier, depth: usize) -> Result<Subformula> {
        const HINT: &str =
            "a quantifier goes with one operator: AG f, EF f, AX f, A[f U g] or E[f W g]";
        let context = Context {
            depth,
            quantified: true,
        };
        let round = self.eat(&["("]);
        if !round {
            self.expect("[", HINT)?;
        }
        let opened = self.cursor.at - 1;
        let f = self.equivalence(context)?;
        let join = self
            .join()
            .ok_or_else(|| self.cursor.expected("`U`").hint(HINT))?;
        let g = self.equivalence(context)?;
        self.close(if round { ")" } else { "]" }, opened)?;
        let whole = join(&mut self.formula, Some(quantifier), f, g);
        self.check_size().map(|()| whole)
    }
}
