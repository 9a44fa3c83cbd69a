//! The atoms of a formula.

use std::cmp::Ordering;

use super::Reader;
use super::hints;
use crate::base::error::Result;
use crate::engine::logic::{Comparison, Linear, Operator, Pattern, Probe, Subformula};
use crate::notation::name;
use crate::system::Posture;
use crate::thread::{ActionId, spelling};

const DO: &str = "an action stands in parentheses, as in do(send) or do(lock.*)";
const AT: &str = "at(2, crit) says that the next action of the second thread is crit";
const STANDS: &str = "waits(2), terminated(2) and deadlocked(2) speak of the second thread";
const GETS: &str = "write gets(T) or gets(F); `do(a) and gets(F)` says that a is refused";
const STATE: &str =
    "compare the state of a service with a value, as in state(l) = held or state(c) <= 3";

impl Reader<'_> {
    pub(super) fn atom(&mut self) -> Result<Subformula> {
        let start = self.cursor.at;
        let operator = if self.eat(&["true", "⊤"]) {
            Operator::True
        } else if self.eat(&["false", "⊥"]) {
            Operator::Not(self.formula.add(Operator::True))
        } else if self.eat(&["terminated"]) {
            self.ended(ActionId::TERMINATE, Posture::Terminated)?
        } else if self.eat(&["deadlocked"]) {
            self.ended(ActionId::DEADLOCK, Posture::Deadlocked)?
        } else if self.eat(&["waits"]) {
            self.stands(Posture::Waits)?
        } else if self.eat(&["do"]) {
            self.expect("(", DO)?;
            Operator::Does(self.pattern(DO)?)
        } else if self.eat(&["at"]) {
            self.at()?
        } else if self.eat(&["state"]) {
            self.state()?
        } else if self.eat(&["gets"]) {
            let reply = self.reply()?;
            self.note(false, start);
            Operator::Linear(Linear::Gets(reply))
        } else {
            let error = self.cursor.expected("a formula");
            return Err(error.hint(hints::for_operand(self.cursor)));
        };
        Ok(self.formula.add(operator))
    }

    /// An action, and the `)` after it.
    fn pattern(&mut self, hint: &str) -> Result<Pattern> {
        self.cursor.skip_lines();
        let origin = self.cursor.origin();
        let quoted = self.cursor.sees("`");
        let text = if quoted {
            name::read(&mut self.cursor, |_, _| false)?
        } else {
            let argument = name::argument(&mut self.cursor, "an action");
            argument.map_err(|error| error.hint(hint))?.into()
        };
        self.expect(")", hint)?;
        Ok(Pattern {
            wild: !quoted && text.contains('*'),
            text: text.into_owned(),
            origin,
        })
    }

    /// The number of a thread.
    fn thread(&mut self, hint: &str) -> Result<usize> {
        self.cursor.skip_lines();
        let start = self.cursor.at;
        match self.cursor.number()? {
            None => Err(self.cursor.expected("the number of a thread").hint(hint)),
            Some(0) => {
                let error = self.cursor.error_since(start, "there is no thread 0");
                Err(error.hint("threads are counted from 1, in the order of the inputs"))
            }
            Some(number) => Ok(usize::try_from(number).unwrap_or(usize::MAX)),
        }
    }

    /// Without a number, it speaks of the whole.
    fn ended(&mut self, constant: ActionId, posture: Posture) -> Result<Operator> {
        if self.cursor.sees("(") {
            self.stands(posture)
        } else {
            Ok(Operator::Is(constant))
        }
    }

    fn stands(&mut self, posture: Posture) -> Result<Operator> {
        self.expect("(", STANDS)?;
        let origin = self.cursor.origin();
        let thread = self.thread(STANDS)?;
        self.expect(")", STANDS)?;
        Ok(Operator::Sees(Probe::Stands {
            thread,
            posture,
            origin,
        }))
    }

    fn at(&mut self) -> Result<Operator> {
        self.expect("(", AT)?;
        let thread = self.thread(AT)?;
        self.expect(",", AT)?;
        let pattern = self.pattern(AT)?;
        Ok(Operator::Sees(Probe::At { thread, pattern }))
    }

    fn reply(&mut self) -> Result<bool> {
        self.expect("(", GETS)?;
        let reply = self.eat(&["T", "true"]);
        if !reply && !self.eat(&["F", "false"]) {
            return Err(self.cursor.expected("`T` or `F`").hint(GETS));
        }
        self.expect(")", GETS).map(|()| reply)
    }

    fn state(&mut self) -> Result<Operator> {
        self.expect("(", STATE)?;
        self.cursor.skip_lines();
        let origin = self.cursor.origin();
        let focus =
            name::argument(&mut self.cursor, "a focus").map_err(|error| error.hint(STATE))?;
        self.expect(")", STATE)?;
        self.cursor.skip_lines();
        let connective = ["=>", "<->", "<=>"]
            .iter()
            .any(|sign| self.cursor.sees(sign));
        let differs = self.eat(&["!=", "≠"]);
        let test = if connective {
            None
        } else if differs || self.eat(&["==", "="]) {
            Some(Comparison::Equals(self.value()?))
        } else {
            self.order()?
        };
        let test = test.ok_or_else(|| self.cursor.expected("a comparison").hint(STATE))?;
        let probe = Operator::Sees(Probe::State {
            focus: spelling::key(focus),
            test,
            origin,
        });
        Ok(if differs {
            Operator::Not(self.formula.add(probe))
        } else {
            probe
        })
    }

    fn order(&mut self) -> Result<Option<Comparison>> {
        const ORDERS: [(&[&str], Ordering, i128); 4] = [
            (&["<=", "≤"], Ordering::Less, 1),
            (&[">=", "≥"], Ordering::Greater, -1),
            (&["<"], Ordering::Less, 0),
            (&[">"], Ordering::Greater, 0),
        ];
        let Some((_, order, slack)) = ORDERS.into_iter().find(|(signs, ..)| self.eat(signs)) else {
            return Ok(None);
        };
        let sign = if self.eat(&["-"]) { -1 } else { 1 };
        let Some(number) = self.cursor.number()? else {
            let error = self.cursor.expected("a number");
            return Err(error.hint("only numbers are ordered; compare other values with = or !="));
        };
        Ok(Some(Comparison::Ordered(
            order,
            sign * i128::from(number) + slack,
        )))
    }

    /// A word, a list in square brackets, or any text between backticks.
    fn value(&mut self) -> Result<String> {
        const HINT: &str =
            "a value is a number, a word, a list such as [a, b], or text between backticks";
        self.cursor.skip_lines();
        if self.cursor.sees("`") {
            return Ok(name::read(&mut self.cursor, |_, _| false)?.into_owned());
        }
        let start = self.cursor.at;
        if self.cursor.eat("[") {
            self.cursor
                .take_while(|byte| !matches!(byte, b']' | b'\n' | b'\r'));
            self.expect("]", HINT)?;
        } else {
            self.cursor.eat("-");
            match self.cursor.identifier() {
                "" => return Err(self.cursor.expected("a value").hint(HINT)),
                "state" if self.cursor.sees("(") => {
                    let error = self
                        .cursor
                        .error_since(start, "two services cannot be compared");
                    return Err(
                        error.hint("compare each with a value: state(x) = 1 <-> state(y) = 1")
                    );
                }
                _ => {}
            }
        }
        Ok(self.cursor.text[start..self.cursor.at].to_owned())
    }
}
