//! The atoms of a formula, as things that a system can be asked to look at.

use bit_set::BitSet;

use super::formula::{Formula, Linear, Operator, Probe, Subformula};
use crate::system::Sight;
use crate::thread::Actions;

pub(crate) struct Atoms<'a> {
    formula: &'a Formula,
    /// One for all atoms that are written the same.
    pub(crate) sights: Vec<Sight<'a>>,
    /// By subformula, the index of its sight.
    indices: Vec<Option<usize>>,
}

impl<'a> Atoms<'a> {
    pub(crate) fn of(formula: &'a Formula, actions: &Actions) -> Self {
        let mut sights = Vec::new();
        let mut indices: Vec<Option<usize>> = Vec::new();
        for ((whole, operator), first) in formula.subformulas().zip(formula.representatives()) {
            if first != whole {
                indices.push(indices[first.index()]);
                continue;
            }
            let sight = match operator {
                Operator::Is(constant) => Some(Sight::Does(BitSet::from_iter([constant.index()]))),
                Operator::Does(pattern) => Some(Sight::Does(pattern.matches(actions))),
                Operator::Sees(Probe::At { thread, pattern }) => Some(Sight::At {
                    thread: thread - 1,
                    actions: pattern.matches(actions),
                }),
                &Operator::Sees(Probe::Stands {
                    thread, posture, ..
                }) => Some(Sight::Stands {
                    thread: thread - 1,
                    posture,
                }),
                Operator::Sees(Probe::State { focus, test, .. }) => Some(Sight::State {
                    focus,
                    test: Box::new(|value| test.accepts(value)),
                }),
                _ => None,
            };
            indices.push(sight.is_some().then_some(sights.len()));
            sights.extend(sight);
        }
        Self {
            formula,
            sights,
            indices,
        }
    }

    /// By subformula, where each `at` and `state` holds, given that by sight.
    pub(super) fn spread(&self, by_sight: &[BitSet]) -> Vec<BitSet> {
        let mut facts = vec![BitSet::new(); self.indices.len()];
        for (f, _) in self.formula.probes() {
            let known = self.indices[f.index()].and_then(|index| by_sight.get(index));
            facts[f.index()] = known.cloned().unwrap_or_default();
        }
        facts
    }

    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader {
            formula: self.formula,
            indices: &self.indices,
        }
    }
}

/// Reads the values of the atoms from a bit for each sight. Unlike the sights, it can be shared among cores.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(super) formula: &'a Formula,
    indices: &'a [Option<usize>],
}

impl Reader<'_> {
    /// S and D get no `reply`.
    pub(crate) fn atom(self, f: Subformula, bits: u64, reply: Option<bool>) -> bool {
        match *self.formula.get(f) {
            Operator::Linear(Linear::Gets(wanted)) => reply == Some(wanted),
            _ => self.indices[f.index()].is_some_and(|index| bits >> index & 1 == 1),
        }
    }
}
