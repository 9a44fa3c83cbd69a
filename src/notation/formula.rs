//! The reader for formulas.

use super::{Cursor, name};
use crate::base::error::Result;
use crate::engine::logic::{Formula, Operator, Pattern, Quantifier, Subformula};
use crate::thread::{ActionId, spelling};

/// Only brackets make the reader recurse.
pub(crate) const DEEPEST: usize = 200;
/// Each operator takes a bit for each state.
const MOST_OPERATORS: usize = 1000;

const HINT: &str = "atoms are true, false, terminated, deadlocked and do(ACTION); operators are not, and, or, ->, \
    [T], [F], AX, EX, AF, EF, AG, EG, A[f U g] and E[f U g]; names are deadlock-free, terminates and can-terminate";

#[derive(Clone, Copy)]
enum Prefix {
    Not,
    After(bool),
    Next(Quantifier),
    Finally(Quantifier),
    Globally(Quantifier),
}

const PREFIXES: [(&str, Prefix); 11] = [
    ("not", Prefix::Not),
    ("!", Prefix::Not),
    ("¬", Prefix::Not),
    ("[T]", Prefix::After(true)),
    ("[F]", Prefix::After(false)),
    ("AX", Prefix::Next(Quantifier::All)),
    ("EX", Prefix::Next(Quantifier::Exists)),
    ("AF", Prefix::Finally(Quantifier::All)),
    ("EF", Prefix::Finally(Quantifier::Exists)),
    ("AG", Prefix::Globally(Quantifier::All)),
    ("EG", Prefix::Globally(Quantifier::Exists)),
];

struct Reader<'a> {
    cursor: Cursor<'a>,
    formula: Formula,
    operators: usize,
}

/// Reads all that is left of the cursor's text.
pub(crate) fn read(cursor: Cursor<'_>) -> Result<Formula> {
    let mut reader = Reader {
        cursor,
        formula: Formula::default(),
        operators: 0,
    };
    reader.implication(0)?;
    if reader.cursor.peek().is_some() {
        return Err(reader
            .cursor
            .expected("`and`, `or`, `->` or the end of the formula")
            .hint(HINT));
    }
    Ok(reader.formula)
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

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(&[token]) {
            Ok(())
        } else {
            Err(self.cursor.expected(&format!("`{token}`")).hint(HINT))
        }
    }

    fn implication(&mut self, depth: usize) -> Result<Subformula> {
        if depth > DEEPEST {
            return Err(self
                .cursor
                .error(format!(
                    "brackets nest deeper than the fixed limit of {DEEPEST}"
                ))
                .hint("no flag raises it"));
        }
        let mut premises = Vec::new();
        let mut last = self.disjunction(depth)?;
        while self.eat(&["->", "→"]) {
            premises.push(std::mem::replace(&mut last, self.disjunction(depth)?));
        }
        Ok(premises.into_iter().rfold(last, |conclusion, premise| {
            self.formula.implies(premise, conclusion)
        }))
    }

    fn disjunction(&mut self, depth: usize) -> Result<Subformula> {
        let mut left = self.conjunction(depth)?;
        while self.eat(&["or", "||", "∨"]) {
            let right = self.conjunction(depth)?;
            left = self.formula.add(Operator::Or(left, right));
        }
        Ok(left)
    }

    fn conjunction(&mut self, depth: usize) -> Result<Subformula> {
        let mut left = self.prefixed(depth)?;
        while self.eat(&["and", "&&", "∧"]) {
            let right = self.prefixed(depth)?;
            left = self.formula.and(left, right);
        }
        Ok(left)
    }

    fn prefixed(&mut self, depth: usize) -> Result<Subformula> {
        let mut prefixes = Vec::new();
        while let Some(&(_, prefix)) = PREFIXES.iter().find(|(token, _)| self.eat(&[token])) {
            prefixes.push(prefix);
        }
        self.operators += prefixes.len() + 1;
        if self.operators > MOST_OPERATORS {
            let error = self.cursor.error(format!(
                "the formula has more than the fixed limit of {MOST_OPERATORS} operators"
            ));
            return Err(error.hint("no flag raises it; check its parts one by one"));
        }
        let atom = self.atom(depth)?;
        Ok(prefixes.into_iter().rfold(atom, |f, prefix| match prefix {
            Prefix::Not => self.formula.not(f),
            Prefix::After(reply) => self.formula.add(Operator::After(reply, f)),
            Prefix::Next(quantifier) => self.formula.next(quantifier, f),
            Prefix::Finally(quantifier) => self.formula.finally(quantifier, f),
            Prefix::Globally(quantifier) => self.formula.globally(quantifier, f),
        }))
    }

    fn atom(&mut self, depth: usize) -> Result<Subformula> {
        const WORDS: [&str; 11] = [
            "(",
            "true",
            "false",
            "terminated",
            "deadlocked",
            "deadlock-free",
            "terminates",
            "can-terminate",
            "do",
            "A",
            "E",
        ];
        let Some(word) = WORDS.into_iter().find(|word| self.eat(&[word])) else {
            return Err(self.cursor.expected("a formula").hint(HINT));
        };
        let basic = match word {
            "(" => {
                return self
                    .implication(depth + 1)
                    .and_then(|inner| self.expect(")").map(|()| inner));
            }
            "A" => self.until(Quantifier::All, depth)?,
            "E" => self.until(Quantifier::Exists, depth)?,
            "do" => Operator::Does(self.pattern()?),
            "true" | "false" => Operator::True,
            "deadlocked" | "deadlock-free" => Operator::Is(ActionId::DEADLOCK),
            _ => Operator::Is(ActionId::TERMINATE),
        };
        let f = self.formula.add(basic);
        Ok(match word {
            "false" => self.formula.not(f),
            "deadlock-free" => {
                let can_deadlock = self.formula.finally(Quantifier::Exists, f);
                self.formula.not(can_deadlock)
            }
            "terminates" => self.formula.finally(Quantifier::All, f),
            "can-terminate" => self.formula.finally(Quantifier::Exists, f),
            _ => f,
        })
    }

    fn until(&mut self, quantifier: Quantifier, depth: usize) -> Result<Operator> {
        self.expect("[")?;
        let f = self.implication(depth + 1)?;
        self.expect("U")?;
        let g = self.implication(depth + 1)?;
        self.expect("]")?;
        Ok(Operator::Until(quantifier, f, g))
    }

    fn pattern(&mut self) -> Result<Pattern> {
        self.expect("(")?;
        self.cursor.skip_lines();
        let (origin, quoted) = (self.cursor.origin(), self.cursor.sees("`"));
        let text = if quoted {
            name::read(&mut self.cursor, |_, _| false)?
        } else {
            name::argument(&mut self.cursor, "an action")?.into()
        };
        self.expect(")")?;
        Ok(Pattern {
            wild: !quoted && text.contains('*'),
            text: text.into_owned(),
            origin,
        })
    }
}
