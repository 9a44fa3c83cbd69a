//! From a formula of LTL to a Büchi automaton that accepts the runs that refute it.
//!
//! A state of the tableau is a set of obligations: what the rest of the run must satisfy. An edge
//! is one way to split them into what must hold now and what is left for the next step, by
//! `f U g = g or (f and X (f U g))` and its dual. That equation would let an until be put off for
//! ever, so a state also counts through the untils in turn, and moves on from one when an edge
//! does not put it off. The edge that completes the round is accepting. A `G F` of a condition
//! takes part in that count, and is looked at only in its turn: n of them make n^2 edges, not 2^n.
//!
//! The automaton reads a [`Letter`] at each step: the values of the formula's largest
//! subformulas that have no temporal operator.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::formula::{Comparison, Formula, Linear, Operator, Probe, Subformula};
use crate::base::limits::{Budget, Exhausted};
use crate::system::Posture;
use crate::thread::ActionId;

/// A letter has a bit for each condition.
pub(crate) const MOST_CONDITIONS: usize = 64;

/// The conditions that hold at one step of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Letter(u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) target: usize,
    /// A run is accepted if it can take such edges infinitely often.
    pub(crate) accepting: bool,
    required: u64,
    forbidden: u64,
}

#[derive(Debug)]
pub(crate) struct Buchi {
    conditions: Vec<Subformula>,
    edges: Vec<Vec<Edge>>,
    /// The state with no obligations, if there is one.
    refuted: Option<usize>,
}

impl Buchi {
    pub(crate) const START: usize = 0;

    /// The automaton for the negation of a formula that has none of CTL's operators.
    pub(crate) fn refuting(formula: &Formula, budget: &Budget) -> Result<Self, Exhausted> {
        let mut tableau = Tableau::new(formula);
        let mut states = Interner::default();
        states.id((tableau.simplified([tableau.root].into()), 0));
        let mut edges = Vec::new();
        while let Some((obligations, turn)) = states.items.get(edges.len()).cloned() {
            let mut out = Vec::new();
            for split in tableau.splits(&obligations, budget)? {
                let later = tableau.simplified(split.later.clone());
                let first = split.awaited.keys().next().copied().unwrap_or(0);
                for (stuck, required, forbidden) in split.progress(turn) {
                    let known = states.items.len();
                    out.push(Edge {
                        target: states.id((later.clone(), stuck.unwrap_or(first))),
                        accepting: stuck.is_none(),
                        required,
                        forbidden,
                    });
                    // A state is stored twice, with all its obligations.
                    tableau.spend((states.items.len() - known) * (8 + later.len()) + 1, budget)?;
                }
            }
            out.sort_unstable();
            out.dedup();
            edges.push(out);
        }
        Ok(Self {
            conditions: tableau.conditions,
            edges,
            refuted: states.ids.get(&(BTreeSet::new(), 0)).copied(),
        })
    }

    /// The number of states.
    pub(crate) fn len(&self) -> usize {
        self.edges.len()
    }

    /// Whether a run that has led to this state refutes the formula, however it goes on.
    pub(crate) fn is_refuted(&self, state: usize) -> bool {
        self.refuted == Some(state)
    }

    /// The letter for a step at which `atom` tells the value of each `Is`, `Does`, `Sees` and `Gets`.
    pub(crate) fn letter(&self, formula: &Formula, atom: impl Fn(Subformula) -> bool) -> Letter {
        let values = formula.values(atom);
        let bits = self.conditions.iter().enumerate();
        Letter(bits.fold(0, |letter, (bit, f)| {
            letter | u64::from(values[f.index()]) << bit
        }))
    }

    /// The edges that the automaton can take on reading the letter.
    pub(crate) fn step(&self, state: usize, Letter(letter): Letter) -> impl Iterator<Item = Edge> {
        let edges = self.edges[state].iter().copied();
        edges.filter(move |edge| {
            letter & edge.required == edge.required && letter & edge.forbidden == 0
        })
    }
}

impl Formula {
    /// How many different conditions an automaton for this formula of LTL reads.
    pub(crate) fn conditions(&self) -> usize {
        Tableau::new(self).conditions.len()
    }

    /// The value of each subformula that has no temporal operator, given those of the atoms.
    pub(crate) fn values(&self, atom: impl Fn(Subformula) -> bool) -> Vec<bool> {
        let mut values: Vec<bool> = Vec::with_capacity(self.operators().len());
        for (whole, operator) in self.subformulas() {
            values.push(match *operator {
                Operator::True => true,
                Operator::Not(f) => !values[f.index()],
                Operator::Or(f, g) => values[f.index()] || values[g.index()],
                _ => !operator.is_temporal() && atom(whole),
            });
        }
        values
    }

    /// For each subformula with no temporal operator, the first that is written the same.
    pub(crate) fn representatives(&self) -> Vec<Subformula> {
        #[derive(PartialEq, Eq, Hash)]
        enum Shape<'a> {
            True,
            Is(ActionId),
            Gets(bool),
            Action(Option<usize>, &'a str, bool),
            Stands(usize, Posture),
            State(&'a str, &'a Comparison),
            Not(Subformula),
            Or(Subformula, Subformula),
            Temporal(Subformula),
        }
        let mut first = FxHashMap::default();
        let mut all: Vec<Subformula> = Vec::new();
        for (whole, operator) in self.subformulas() {
            let shape = match operator {
                Operator::True => Shape::True,
                Operator::Is(constant) => Shape::Is(*constant),
                Operator::Linear(Linear::Gets(reply)) => Shape::Gets(*reply),
                Operator::Does(pattern) => Shape::Action(None, &pattern.text, pattern.wild),
                Operator::Sees(Probe::At { thread, pattern }) => {
                    Shape::Action(Some(*thread), &pattern.text, pattern.wild)
                }
                Operator::Sees(Probe::Stands {
                    thread, posture, ..
                }) => Shape::Stands(*thread, *posture),
                Operator::Sees(Probe::State { focus, test, .. }) => Shape::State(focus, test),
                Operator::Not(f) => Shape::Not(all[f.index()]),
                Operator::Or(f, g) => Shape::Or(all[f.index()], all[g.index()]),
                _ => Shape::Temporal(whole),
            };
            all.push(*first.entry(shape).or_insert(whole));
        }
        all
    }
}

/// Numbers things in the order in which they are first met.
struct Interner<T> {
    items: Vec<T>,
    ids: FxHashMap<T, usize>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            ids: FxHashMap::default(),
        }
    }
}

impl<T: Clone + Eq + Hash> Interner<T> {
    fn id(&mut self, item: T) -> usize {
        *self.ids.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

/// A formula with negation on conditions only. Operands are numbers of other terms.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Term {
    Constant(bool),
    Condition(usize, bool),
    And(usize, usize),
    Or(usize, usize),
    Next(usize),
    Until(usize, usize),
    Release(usize, usize),
}

/// One way to meet some obligations, as far as it is worked out.
#[derive(Clone, Default)]
struct Split {
    pending: Vec<usize>,
    done: BTreeSet<usize>,
    required: u64,
    forbidden: u64,
    later: BTreeSet<usize>,
    /// The untils that are left for later, and each `G F` with the condition and value that it waits for.
    awaited: BTreeMap<usize, Option<(usize, bool)>>,
}

impl Split {
    /// The ways to count on from `turn`: where the count sticks, and the conditions that must hold and fail.
    fn progress(mut self, turn: usize) -> Vec<(Option<usize>, u64, u64)> {
        let mut ways = Vec::new();
        for (whole, awaited) in self.awaited.split_off(&turn) {
            let Self {
                required,
                forbidden,
                ..
            } = self;
            let Some((condition, value)) = awaited else {
                ways.push((Some(whole), required, forbidden));
                return ways;
            };
            let mut missed = Self {
                required,
                forbidden,
                ..Self::default()
            };
            if missed.demand(condition, !value) {
                ways.push((Some(whole), missed.required, missed.forbidden));
            }
            if !self.demand(condition, value) {
                return ways;
            }
        }
        ways.push((None, self.required, self.forbidden));
        ways
    }

    /// Says whether that is still possible.
    fn demand(&mut self, condition: usize, value: bool) -> bool {
        let bits = if value {
            &mut self.required
        } else {
            &mut self.forbidden
        };
        *bits |= 1 << condition;
        self.required & self.forbidden == 0
    }
}

struct Tableau {
    conditions: Vec<Subformula>,
    terms: Vec<Term>,
    /// The negation of the formula.
    root: usize,
    work: usize,
}

impl Tableau {
    fn new(formula: &Formula) -> Self {
        let propositional = formula.propositional();
        let representatives = formula.representatives();
        let mut conditions = Interner::default();
        let mut terms = Interner::default();
        // For each temporal subformula, the terms for its negation and for itself.
        let mut known: Vec<[usize; 2]> = vec![[0; 2]; propositional.len()];
        let mut term = |known: &[[usize; 2]],
                        terms: &mut Interner<Term>,
                        mut f: Subformula,
                        mut value: bool| {
            if !propositional[f.index()] {
                return known[f.index()][usize::from(value)];
            }
            while let Operator::Not(inner) = *formula.get(f) {
                f = inner;
                value = !value;
            }
            terms.id(match formula.get(f) {
                Operator::True => Term::Constant(value),
                _ => Term::Condition(conditions.id(representatives[f.index()]), value),
            })
        };
        for (whole, operator) in formula.subformulas() {
            if propositional[whole.index()] {
                continue;
            }
            known[whole.index()] = [false, true].map(|value| {
                let mut operand = |f| term(&known, &mut terms, f, value);
                let shape = match *operator {
                    Operator::Not(f) => return known[f.index()][usize::from(!value)],
                    Operator::Or(f, g) if value => Term::Or(operand(f), operand(g)),
                    Operator::Or(f, g) => Term::And(operand(f), operand(g)),
                    Operator::Linear(Linear::Next(f)) => Term::Next(operand(f)),
                    Operator::Linear(Linear::Until(f, g)) if value => {
                        Term::Until(operand(f), operand(g))
                    }
                    Operator::Linear(Linear::Until(f, g)) => Term::Release(operand(f), operand(g)),
                    _ => unreachable!("the reader keeps CTL and LTL apart"),
                };
                terms.id(shape)
            });
        }
        let root = term(&known, &mut terms, formula.root(), false);
        Self {
            conditions: conditions.items,
            terms: terms.items,
            root,
            work: 0,
        }
    }

    /// Leaves out `true`, and the `g` beside an `f R g`, which asks for it anyway.
    /// Without this, n times `G F` would make 2^n states.
    fn simplified(&self, mut obligations: BTreeSet<usize>) -> BTreeSet<usize> {
        for obligation in obligations.clone() {
            match self.terms[obligation] {
                Term::Constant(true) => obligations.remove(&obligation),
                Term::Release(_, g) => obligations.remove(&g),
                _ => false,
            };
        }
        obligations
    }

    /// The condition and value of a term that is `G F` of one.
    fn recurrence(&self, whole: usize) -> Option<(usize, bool)> {
        if let Term::Release(never, finally) = self.terms[whole]
            && self.terms[never] == Term::Constant(false)
            && let Term::Until(always, goal) = self.terms[finally]
            && self.terms[always] == Term::Constant(true)
            && let Term::Condition(condition, value) = self.terms[goal]
        {
            return Some((condition, value));
        }
        None
    }

    fn spend(&mut self, work: usize, budget: &Budget) -> Result<(), Exhausted> {
        let limit = budget.states(0).max(1 << 20);
        self.work += work;
        if self.work > limit {
            return Err(Exhausted::Automaton(limit));
        }
        budget.check_time()
    }

    fn splits(
        &mut self,
        obligations: &BTreeSet<usize>,
        budget: &Budget,
    ) -> Result<Vec<Split>, Exhausted> {
        let mut finished = Vec::new();
        let mut open = vec![Split {
            pending: obligations.iter().copied().collect(),
            ..Split::default()
        }];
        while let Some(mut split) = open.pop() {
            // Each step of work may copy a split, so it counts for the memory that this takes.
            self.spend(1 + split.done.len() / 8, budget)?;
            if self.work_out(&mut split, &mut open) {
                split.done.clear();
                finished.push(split);
            }
        }
        Ok(finished)
    }

    /// Takes the first choice each time, and leaves the others `open`. Says whether that can be met.
    fn work_out(&self, split: &mut Split, open: &mut Vec<Split>) -> bool {
        while let Some(whole) = split.pending.pop() {
            if !split.done.insert(whole) {
                continue;
            }
            match self.terms[whole] {
                Term::Constant(true) => {}
                Term::Constant(false) => return false,
                Term::Condition(condition, value) => {
                    if !split.demand(condition, value) {
                        return false;
                    }
                }
                Term::And(f, g) => split.pending.extend([f, g]),
                Term::Next(f) => _ = split.later.insert(f),
                Term::Or(f, g) => self.choose(split, f, open, |other| other.pending.push(g)),
                Term::Until(f, g) => self.choose(split, g, open, |other| {
                    other.pending.push(f);
                    other.later.insert(whole);
                    other.awaited.insert(whole, None);
                }),
                Term::Release(..) if self.recurrence(whole).is_some() => {
                    split.later.insert(whole);
                    split.awaited.insert(whole, self.recurrence(whole));
                }
                Term::Release(f, g) => {
                    split.pending.push(g);
                    self.choose(split, f, open, |other| _ = other.later.insert(whole));
                }
            }
        }
        true
    }

    /// Goes on with `first`, and opens the other choice. Where `first` is a condition, the other
    /// is taken only if that fails, which keeps the automaton nearly deterministic.
    fn choose(
        &self,
        split: &mut Split,
        first: usize,
        open: &mut Vec<Split>,
        otherwise: impl FnOnce(&mut Split),
    ) {
        let mut other = split.clone();
        otherwise(&mut other);
        let needed = match self.terms[first] {
            Term::Constant(value) => !value,
            Term::Condition(condition, value) => other.demand(condition, !value),
            _ => true,
        };
        open.extend(needed.then_some(other));
        split.pending.push(first);
    }
}
