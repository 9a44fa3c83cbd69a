//! Formulas, as flat lists so that nothing recurses on them.

use std::cmp::Ordering;

use bit_set::BitSet;

use crate::service::Value;
use crate::system::Posture;
use crate::thread::{ActionId, Actions, Origin, spelling};

/// A position in a [`Formula`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subformula(usize);

impl Subformula {
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    All,
    Exists,
}

impl Quantifier {
    fn dual(self) -> Self {
        match self {
            Self::All => Self::Exists,
            Self::Exists => Self::All,
        }
    }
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

/// An atom that looks inside a system, at what its thread alone does not tell.
#[derive(Clone, Debug)]
pub(crate) enum Probe {
    /// `at(I, ACTION)`, with I counted from 1.
    At { thread: usize, pattern: Pattern },
    /// `waits(I)`, `terminated(I)` and `deadlocked(I)`.
    Stands {
        thread: usize,
        posture: Posture,
        origin: Origin,
    },
    /// `state(FOCUS) = v` and its kin.
    State {
        focus: String,
        test: Comparison,
        origin: Origin,
    },
}

impl Probe {
    pub(crate) fn origin(&self) -> Origin {
        match self {
            Self::At { pattern, .. } => pattern.origin,
            Self::Stands { origin, .. } | Self::State { origin, .. } => *origin,
        }
    }
}

/// What `state(..)` asks of a value. `!=` is the negation of `=`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equals(String),
    /// Strictly less or greater than the number. False of what is not a number.
    Ordered(Ordering, i128),
}

impl Comparison {
    pub(crate) fn accepts(&self, value: &Value) -> bool {
        match self {
            Self::Equals(text) => value.is_written(text),
            Self::Ordered(order, bound) => value.number().is_some_and(|n| n.cmp(bound) == *order),
        }
    }
}

/// Which runs count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Runs {
    #[default]
    All,
    /// Those on which a thread that can move from some point on does move.
    Fair,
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
    Sees(Probe),
    /// Only in LTL, where none of `After`, `Next` and `Until` is.
    Linear(Linear),
}

/// The operators that speak of one run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Linear {
    /// The present action gets this reply. Tau gets T, and S and D get none.
    Gets(bool),
    Next(Subformula),
    Until(Subformula, Subformula),
}

impl Operator {
    pub(crate) fn operands(&self) -> impl Iterator<Item = Subformula> + use<> {
        let mut operands = Vec::new();
        self.clone().rename(|f| {
            operands.push(f);
            f
        });
        operands.into_iter()
    }

    fn rename(&mut self, mut new: impl FnMut(Subformula) -> Subformula) {
        match self {
            Self::True | Self::Is(_) | Self::Does(_) | Self::Sees(_) => {}
            Self::Linear(Linear::Gets(_)) => {}
            Self::Not(f) | Self::After(_, f) | Self::Next(f) | Self::Linear(Linear::Next(f)) => {
                *f = new(*f);
            }
            Self::Or(f, g) | Self::Until(_, f, g) | Self::Linear(Linear::Until(f, g)) => {
                *f = new(*f);
                *g = new(*g);
            }
        }
    }

    /// Whether it looks at a later state.
    pub(crate) fn is_temporal(&self) -> bool {
        matches!(
            self,
            Self::After(..)
                | Self::Next(_)
                | Self::Until(..)
                | Self::Linear(Linear::Next(_) | Linear::Until(..))
        )
    }
}

/// The left side of an implication.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Premise {
    pub(crate) formula: Subformula,
    pub(crate) origin: Origin,
}

/// A formula of CTL or of LTL. Each subformula comes after its operands, and the last is the whole.
/// None is an operand twice, so each stands under a definite number of negations.
#[derive(Clone, Debug, Default)]
pub(crate) struct Formula {
    operators: Vec<Operator>,
    pub(crate) premises: Vec<Premise>,
    pub(crate) runs: Runs,
    /// Where it begins, if it was written.
    pub(crate) origin: Option<Origin>,
}

impl Formula {
    pub(crate) fn add(&mut self, operator: Operator) -> Subformula {
        self.operators.push(operator);
        self.root()
    }

    /// Adds a copy of a subformula of `other`.
    pub(crate) fn adopt(&mut self, other: &Self, f: Subformula) -> Subformula {
        let mut members = vec![f];
        let mut done = 0;
        while let Some(&member) = members.get(done) {
            members.extend(other.get(member).operands());
            done += 1;
        }
        members.sort_by_key(|member| member.0);
        let first = self.operators.len();
        for &member in &members {
            let mut operator = other.get(member).clone();
            operator.rename(|f| Subformula(first + members.partition_point(|g| g.0 < f.0)));
            self.add(operator);
        }
        self.root()
    }

    fn copy(&mut self, f: Subformula) -> Subformula {
        let mut part = Self::default();
        let root = part.adopt(self, f);
        self.adopt(&part, root)
    }

    /// `f <-> g`
    pub(crate) fn iff(&mut self, f: Subformula, g: Subformula) -> Subformula {
        let [second_f, second_g] = [f, g].map(|f| self.copy(f));
        let forth = self.implies(f, g);
        let back = self.implies(second_g, second_f);
        self.and(forth, back)
    }

    /// `f U g`, of one run if there is no quantifier.
    pub(crate) fn until(
        &mut self,
        quantifier: Option<Quantifier>,
        f: Subformula,
        g: Subformula,
    ) -> Subformula {
        self.add(match quantifier {
            Some(quantifier) => Operator::Until(quantifier, f, g),
            None => Operator::Linear(Linear::Until(f, g)),
        })
    }

    /// `f R g` is `not (not f U not g)`.
    pub(crate) fn release(
        &mut self,
        quantifier: Option<Quantifier>,
        f: Subformula,
        g: Subformula,
    ) -> Subformula {
        let [f, g] = [f, g].map(|f| self.not(f));
        let broken = self.until(quantifier.map(Quantifier::dual), f, g);
        self.not(broken)
    }

    /// `f W g` is `g R (f or g)`.
    pub(crate) fn unless(
        &mut self,
        quantifier: Option<Quantifier>,
        f: Subformula,
        g: Subformula,
    ) -> Subformula {
        let either = Operator::Or(f, self.copy(g));
        let either = self.add(either);
        self.release(quantifier, g, either)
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

    /// `AX f`, `EX f` and `X f`
    pub(crate) fn next(&mut self, quantifier: Option<Quantifier>, f: Subformula) -> Subformula {
        match quantifier {
            None => self.add(Operator::Linear(Linear::Next(f))),
            Some(Quantifier::Exists) => self.add(Operator::Next(f)),
            Some(Quantifier::All) => self.dual(f, |formula, f| formula.add(Operator::Next(f))),
        }
    }

    /// `AF f`, `EF f` and `F f`
    pub(crate) fn finally(&mut self, quantifier: Option<Quantifier>, f: Subformula) -> Subformula {
        let always = self.add(Operator::True);
        self.until(quantifier, always, f)
    }

    /// `AG f`, `EG f` and `G f`
    pub(crate) fn globally(&mut self, quantifier: Option<Quantifier>, f: Subformula) -> Subformula {
        let other = quantifier.map(Quantifier::dual);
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

    pub(crate) fn root(&self) -> Subformula {
        Subformula(self.operators.len() - 1)
    }

    /// Each subformula with its operator, operands first.
    pub(crate) fn subformulas(&self) -> impl DoubleEndedIterator<Item = (Subformula, &Operator)> {
        let numbered = self.operators.iter().enumerate();
        numbered.map(|(index, operator)| (Subformula(index), operator))
    }

    /// For each subformula, whether it stands under an odd number of negations.
    pub(crate) fn negated(&self) -> Vec<bool> {
        let mut negated = vec![false; self.operators.len()];
        for (whole, operator) in self.subformulas().rev() {
            for f in operator.operands() {
                negated[f.0] = negated[whole.0] != matches!(operator, Operator::Not(_));
            }
        }
        negated
    }

    /// For each subformula, whether it speaks of the present state and reply alone.
    pub(crate) fn propositional(&self) -> Vec<bool> {
        let mut all: Vec<bool> = Vec::new();
        for operator in &self.operators {
            all.push(!operator.is_temporal() && operator.operands().all(|f| all[f.0]));
        }
        all
    }

    /// Whether this is LTL, which every run must satisfy.
    pub(crate) fn is_linear(&self) -> bool {
        let linear = |operator: &Operator| matches!(operator, Operator::Linear(_));
        self.operators.iter().any(linear)
    }

    pub(crate) fn operators(&self) -> &[Operator] {
        &self.operators
    }

    pub(crate) fn get(&self, f: Subformula) -> &Operator {
        &self.operators[f.0]
    }

    /// The arguments of `do(..)`.
    pub(crate) fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.operators.iter().filter_map(|operator| match operator {
            Operator::Does(pattern) => Some(pattern),
            _ => None,
        })
    }

    /// The same formula, with `do(ACTION)` for each `at(I, ACTION)` that the caller knows to mean no more.
    pub(crate) fn with_do_for_at(&self, is_alike: impl Fn(&Pattern) -> bool) -> Self {
        let mut formula = self.clone();
        for operator in &mut formula.operators {
            if let Operator::Sees(Probe::At { pattern, .. }) = operator
                && is_alike(pattern)
            {
                *operator = Operator::Does(pattern.clone());
            }
        }
        formula
    }

    pub(crate) fn probes(&self) -> impl Iterator<Item = (Subformula, &Probe)> {
        self.subformulas()
            .filter_map(|(f, operator)| match operator {
                Operator::Sees(probe) => Some((f, probe)),
                _ => None,
            })
    }
}
