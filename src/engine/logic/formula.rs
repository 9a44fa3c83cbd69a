//! Formulas, as flat lists so that nothing recurses on them.

use bit_set::BitSet;

use crate::thread::{ActionId, Actions, Origin, spelling};

/// A position in a [`Formula`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Subformula(usize);

impl Subformula {
    pub(super) fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    All,
    Exists,
}

/// The argument of `do(..)`.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(crate) text: String,
    /// Whether `*` is a wildcard.
    pub(crate) wild: bool,
    pub(crate) origin: Origin,
}

impl Pattern {
    /// The indices of the actions that it matches.
    pub(crate) fn matches(&self, actions: &Actions) -> BitSet {
        if !self.wild {
            return actions
                .find(&self.text)
                .map(ActionId::index)
                .into_iter()
                .collect();
        }
        let pattern = spelling::key(&self.text);
        let fits = |action: &ActionId| {
            !action.is_constant() && spelling::fits(&pattern, actions.key(*action))
        };
        actions.ids().filter(fits).map(ActionId::index).collect()
    }
}

/// The operators to which all others are reduced.
#[derive(Clone, Debug)]
pub(crate) enum Operator {
    True,
    /// The thread is S, or is D.
    Is(ActionId),
    Does(Pattern),
    Not(Subformula),
    Or(Subformula, Subformula),
    /// `[T] f` and `[F] f`
    After(bool, Subformula),
    /// `EX f`
    Next(Subformula),
    Until(Quantifier, Subformula, Subformula),
}

/// Each subformula comes after its operands, and the last is the whole.
#[derive(Clone, Debug, Default)]
pub(crate) struct Formula(Vec<Operator>);

impl Formula {
    pub(crate) fn add(&mut self, operator: Operator) -> Subformula {
        self.0.push(operator);
        self.root()
    }

    pub(crate) fn not(&mut self, f: Subformula) -> Subformula {
        self.add(Operator::Not(f))
    }

    pub(crate) fn and(&mut self, f: Subformula, g: Subformula) -> Subformula {
        let either_fails = Operator::Or(self.not(f), self.not(g));
        let either_fails = self.add(either_fails);
        self.not(either_fails)
    }

    pub(crate) fn implies(&mut self, f: Subformula, g: Subformula) -> Subformula {
        let implication = Operator::Or(self.not(f), g);
        self.add(implication)
    }

    /// `AX f` and `EX f`
    pub(crate) fn next(&mut self, quantifier: Quantifier, f: Subformula) -> Subformula {
        match quantifier {
            Quantifier::Exists => self.add(Operator::Next(f)),
            Quantifier::All => self.dual(f, |formula, f| formula.add(Operator::Next(f))),
        }
    }

    /// `AF f` and `EF f`
    pub(crate) fn finally(&mut self, quantifier: Quantifier, f: Subformula) -> Subformula {
        let always = self.add(Operator::True);
        self.add(Operator::Until(quantifier, always, f))
    }

    /// `AG f` and `EG f`
    pub(crate) fn globally(&mut self, quantifier: Quantifier, f: Subformula) -> Subformula {
        let other = if quantifier == Quantifier::All {
            Quantifier::Exists
        } else {
            Quantifier::All
        };
        self.dual(f, |formula, f| formula.finally(other, f))
    }

    fn dual(
        &mut self,
        f: Subformula,
        operator: impl FnOnce(&mut Self, Subformula) -> Subformula,
    ) -> Subformula {
        let negated = self.not(f);
        let inner = operator(self, negated);
        self.not(inner)
    }

    pub(super) fn root(&self) -> Subformula {
        Subformula(self.0.len() - 1)
    }

    /// For each subformula, whether it stands under an odd number of negations. None is shared.
    pub(super) fn negated(&self) -> Vec<bool> {
        let mut negated = vec![false; self.0.len()];
        for (index, operator) in self.0.iter().enumerate().rev() {
            let own = negated[index];
            match *operator {
                Operator::True | Operator::Is(_) | Operator::Does(_) => {}
                Operator::Not(f) => negated[f.0] = !own,
                Operator::After(_, f) | Operator::Next(f) => negated[f.0] = own,
                Operator::Or(f, g) | Operator::Until(_, f, g) => {
                    (negated[f.0], negated[g.0]) = (own, own)
                }
            }
        }
        negated
    }

    pub(super) fn operators(&self) -> &[Operator] {
        &self.0
    }

    pub(super) fn get(&self, f: Subformula) -> &Operator {
        &self.0[f.0]
    }

    pub(crate) fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.0.iter().filter_map(|operator| {
            if let Operator::Does(pattern) = operator {
                Some(pattern)
            } else {
                None
            }
        })
    }
}
