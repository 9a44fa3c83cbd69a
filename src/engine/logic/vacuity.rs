//! Implications that may hold for no better reason than that their premise does not.

use super::formula::{Formula, Quantifier};
use crate::thread::Origin;

/// Each costs a search of its own.
const MOST_PREMISES: usize = 32;

/// Where an implication is asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Under no temporal operator.
    Start,
    Anywhere,
}

pub(crate) struct Vacuity {
    /// Says that the premise is false wherever the implication is asked.
    pub(crate) formula: Formula,
    pub(crate) scope: Scope,
    /// Where the premise was written.
    pub(crate) origin: Origin,
}

impl Formula {
    /// One for each implication that helps the formula to hold.
    pub(crate) fn vacuities(&self) -> impl Iterator<Item = Vacuity> {
        let negated = self.negated();
        let mut scopes = vec![Scope::Start; negated.len()];
        for (whole, operator) in self.subformulas().rev() {
            for f in operator.operands() {
                scopes[f.index()] = if operator.is_temporal() {
                    Scope::Anywhere
                } else {
                    scopes[whole.index()]
                };
            }
        }
        let helpful = self
            .premises
            .iter()
            .filter(move |premise| negated[premise.formula.index()]);
        helpful.take(MOST_PREMISES).map(move |premise| {
            let scope = scopes[premise.formula.index()];
            let mut formula = Self::default();
            formula.runs = self.runs;
            let copy = formula.adopt(self, premise.formula);
            let denial = formula.not(copy);
            if scope == Scope::Anywhere {
                let quantifier = (!formula.is_linear()).then_some(Quantifier::All);
                formula.globally(quantifier, denial);
            }
            Vacuity {
                formula,
                scope,
                origin: premise.origin,
            }
        })
    }
}
