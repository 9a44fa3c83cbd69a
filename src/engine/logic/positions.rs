//! Where atoms stand in a formula, as far as that tells of a slip.

use super::formula::{Formula, Linear, Operator, Pattern, Probe, Subformula};
use super::goal::Goal;
use crate::thread::ActionId;

/// Of which states a subformula is asked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    /// The first, or the next.
    Fixed,
    /// Any one may serve to make the whole true.
    Some,
    All,
}

impl Formula {
    /// The value of each subformula of one state, where the atoms that `atom` knows settle it.
    fn settled(&self, atom: impl Fn(&Operator) -> Option<bool>) -> Vec<Option<bool>> {
        let mut values: Vec<Option<bool>> = Vec::new();
        for operator in self.operators() {
            values.push(match *operator {
                Operator::True => Some(true),
                Operator::Not(f) => values[f.index()].map(|value| !value),
                Operator::Or(f, g) => match [f, g].map(|f| values[f.index()]) {
                    [Some(true), _] | [_, Some(true)] => Some(true),
                    [Some(false), Some(false)] => Some(false),
                    _ => None,
                },
                _ => atom(operator),
            });
        }
        values
    }

    /// The same, at a test that chooses a thread.
    fn at_turn(&self) -> Vec<Option<bool>> {
        self.settled(|atom| matches!(atom, Operator::Does(_) | Operator::Is(_)).then_some(false))
    }

    /// Whether it is an invariant that every deadlock breaks.
    pub(crate) fn excludes_deadlock(&self) -> bool {
        Goal::of(self).is_some_and(|Goal { condition, verdict }| {
            let values = condition
                .settled(|atom| matches!(atom, Operator::Is(ActionId::DEADLOCK)).then_some(true));
            !verdict && values[condition.root().index()] == Some(true)
        })
    }

    /// The first `do` that is asked of one state, and decides the matter if that only chooses a thread.
    pub(crate) fn misled_by_turns(&self) -> Option<&Pattern> {
        let negated = self.negated();
        let values = self.at_turn();
        let mut asked = vec![Asked::Fixed; negated.len()];
        let mut found = None;
        for (whole, operator) in self.subformulas().rev() {
            let is_negated = negated[whole.index()];
            // What is of no help at a test makes no run pass there.
            let own = match asked[whole.index()] {
                Asked::Some if values[whole.index()] == Some(is_negated) => Asked::All,
                own => own,
            };
            match *operator {
                Operator::Until(_, f, g) | Operator::Linear(Linear::Until(f, g)) => {
                    let [all, some] = if is_negated { [g, f] } else { [f, g] };
                    asked[all.index()] = Asked::All;
                    asked[some.index()] = Asked::Some;
                }
                Operator::Does(ref pattern) if own != Asked::All => found = Some(pattern),
                Operator::Not(_) | Operator::Or(..) => {
                    operator.operands().for_each(|f| asked[f.index()] = own);
                }
                _ => {}
            }
        }
        found
    }

    /// If a `gets` has no `do` beside it to say whose reply is meant: whether it has an `at` instead.
    pub(crate) fn loose_reply(&self) -> Option<bool> {
        let values = self.at_turn();
        // By subformula, whether it has such a `gets`, and whether it has an `at`, of the same state.
        let mut has: Vec<(bool, bool)> = Vec::new();
        let mut found = None;
        for (whole, operator) in self.subformulas() {
            let operands = operator.operands().map(|f| has[f.index()]);
            let mut own = operands.fold((false, false), |a, b| (a.0 || b.0, a.1 || b.1));
            own.0 |= matches!(operator, Operator::Linear(Linear::Gets(_)));
            own.0 &= values[whole.index()].is_none();
            own.1 |= matches!(operator, Operator::Sees(Probe::At { .. }));
            if operator.is_temporal() || whole == self.root() {
                found = found.max(own.0.then_some(own.1));
                own = (false, false);
            }
            has.push(own);
        }
        found
    }

    /// The first probe that stands under no temporal operator, and in no premise.
    pub(crate) fn probe_of_the_start(&self) -> Option<&Probe> {
        let mut pending = vec![self.root()];
        while let Some(f) = pending.pop() {
            match *self.get(f) {
                _ if self.premises.iter().any(|premise| premise.formula == f) => {}
                Operator::Sees(ref probe) => return Some(probe),
                Operator::Not(f) => pending.push(f),
                Operator::Or(f, g) => pending.extend([g, f]),
                _ => {}
            }
        }
        None
    }

    /// The first two atoms that are asked to hold together, and that `clash`.
    pub(crate) fn clashing(
        &self,
        clash: impl Fn(Subformula, Subformula) -> bool,
    ) -> Option<[Subformula; 2]> {
        // By subformula, the atoms that hold if it fails, and those that hold if it holds.
        let mut implied: Vec<[Vec<Subformula>; 2]> = Vec::new();
        for (whole, operator) in self.subformulas() {
            let mut take = |f: Subformula| std::mem::take(&mut implied[f.index()]);
            let own = match *operator {
                Operator::Does(_) | Operator::Sees(_) => [Vec::new(), vec![whole]],
                Operator::Not(f) => {
                    let [fails, holds] = take(f);
                    [holds, fails]
                }
                Operator::Or(f, g) => {
                    let [[mut left, _], [right, _]] = [take(f), take(g)];
                    let mut pairs = left
                        .iter()
                        .flat_map(|&f| right.iter().map(move |&g| [f, g]));
                    if let Some(pair) = pairs.find(|&[f, g]| clash(f, g)) {
                        return Some(pair);
                    }
                    left.extend(right);
                    [left, Vec::new()]
                }
                _ => Default::default(),
            };
            implied.push(own);
        }
        None
    }
}
