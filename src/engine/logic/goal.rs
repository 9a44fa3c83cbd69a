//! Formulas that ask only whether some kind of state can be reached, as invariants do.

use super::formula::{Formula, Linear, Operator, Quantifier};

/// A formula's verdict depends on nothing but whether a reachable state meets the condition.
/// That is so with or without fairness, since every finite run can go on fairly.
pub(super) struct Goal {
    /// It speaks of one state.
    pub(super) condition: Formula,
    /// The verdict if such a state is reached.
    pub(super) verdict: bool,
}

impl Goal {
    pub(super) fn of(formula: &Formula) -> Option<Self> {
        // One run can refute a formula of LTL, but not prove it.
        let verdicts = [false, true]
            .into_iter()
            .take(if formula.is_linear() { 1 } else { 2 });
        verdicts
            .into_iter()
            .find_map(|verdict| Self::giving(formula, verdict))
    }

    fn giving(formula: &Formula, verdict: bool) -> Option<Self> {
        let propositional = formula.propositional();
        let mut condition = Formula::default();
        let mut so_far = None;
        let mut pending = vec![(formula.root(), verdict)];
        while let Some((whole, value)) = pending.pop() {
            match *formula.get(whole) {
                Operator::Not(f) => pending.push((f, !value)),
                Operator::Or(f, g) if value => pending.extend([(g, true), (f, true)]),
                Operator::Until(Quantifier::Exists, f, g)
                | Operator::Linear(Linear::Until(f, g))
                    if value
                        && matches!(formula.get(f), Operator::True)
                        && propositional[g.index()] =>
                {
                    let one = condition.adopt(formula, g);
                    so_far =
                        Some(so_far.map_or(one, |others| condition.add(Operator::Or(others, one))));
                }
                _ => return None,
            }
        }
        (!condition.is_linear()).then_some(Self { condition, verdict })
    }

    /// Whether what a state does can only help it to meet the condition.
    pub(super) fn is_monotone(&self) -> bool {
        let mut operators = self
            .condition
            .operators()
            .iter()
            .zip(self.condition.negated());
        !operators.any(|(operator, negated)| {
            negated && matches!(operator, Operator::Is(_) | Operator::Does(_))
        })
    }

    /// `EF` of the condition.
    pub(super) fn reached(&self) -> Formula {
        let mut formula = self.condition.clone();
        formula.finally(Some(Quantifier::Exists), formula.root());
        formula
    }
}
