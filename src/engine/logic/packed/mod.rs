//! Model checking on packed configurations.
//!
//! An invariant needs only the search. LTL searches the product with an automaton, and stores no
//! test that chooses a thread. The rest of CTL labels the thread that the search has drawn.

mod labelling;
mod product;
mod reach;

use super::answer::Answer;
use super::atoms::Atoms;
use super::question::Question;
use crate::base::limits::Budget;
use crate::system::packed::run;
use crate::system::{Debts, Tau, Team};

/// `None` if the team cannot be packed.
pub(super) fn check(
    team: &Team<'_>,
    question: &Question<'_>,
    debts: Debts,
    budget: &Budget,
) -> Option<Answer> {
    if let Some(goal) = &question.goal {
        let atoms = Atoms::of(&goal.condition, &team.threads.actions);
        let job = reach::Reach {
            goal,
            atoms: atoms.reader(),
            budget,
        };
        return run(team, &atoms.sights, &job, budget);
    }
    // A machine passes over hidden steps, and with them over the moves that settle a debt.
    if debts == Debts::Kept && team.tau == Tau::Concealed {
        return None;
    }
    let atoms = Atoms::of(&question.formula, &team.threads.actions);
    match &question.automaton {
        Some(automaton) => {
            let job = product::Refute {
                automaton,
                atoms: atoms.reader(),
                debts,
                budget,
            };
            run(team, &atoms.sights, &job, budget)
        }
        None => {
            let job = labelling::Label {
                question,
                atoms: &atoms,
                debts,
                budget,
            };
            run(team, &atoms.sights, &job, budget)
        }
    }
}
