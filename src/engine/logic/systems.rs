//! Model checking of a system: which exploration answers which question.

use super::answer::Answer;
use super::atoms::Atoms;
use super::explored::Explored;
use super::formula::{Formula, Runs};
use super::linear::Stage;
use super::packed;
use super::question::{Question, sizes};
use super::unfolding::{Notes, Size, Subject, Unfolding};
use crate::base::limits::{Budget, Exhausted};
use crate::system::{Debts, Observed, Strategy, System, Team};
use crate::thread::{StateId, Unfold};

/// A lone thread is packed only past this many states. Up to there, the tables cost more than they save.
const WORTH_PACKING: usize = 1 << 12;

/// Whether the formula holds at the root. For CTL, the time is linear in states times formula size.
pub(crate) fn check(
    system: &System,
    formula: &Formula,
    budget: &Budget,
) -> Result<Answer, Exhausted> {
    let question = Question::new(formula, budget)?;
    let probes = formula.probes().next().is_some();
    if let Some(behaviour) = system.plain().filter(|_| !probes) {
        let answer = question.settle(&Explored::whole(&behaviour.thread), Stage::Last, budget)?;
        return Ok(answer.expect("a whole thread settles every formula"));
    }
    let team = Team::of(system);
    let debts = debts(&team, formula);
    let packed = || packed::check(&team, &question, debts, budget);
    Ok(if team.is_interleaved() {
        packed().unwrap_or_else(|| check_observed(&team, &question, || None, budget))
    } else if probes {
        check_observed(&team, &question, packed, budget)
    } else {
        ask(
            &mut *system.unfold(budget) as &mut dyn Unfold,
            &question,
            packed,
            budget,
        )
    })
}

/// Under the other strategies every run is fair.
pub(super) fn debts(team: &Team<'_>, formula: &Formula) -> Debts {
    if formula.runs == Runs::Fair && team.threads.strategy == Strategy::Any {
        Debts::Kept
    } else {
        Debts::Ignored
    }
}

pub(super) fn check_observed(
    team: &Team<'_>,
    question: &Question<'_>,
    faster: impl FnOnce() -> Option<Answer>,
    budget: &Budget,
) -> Answer {
    let debts = debts(team, &question.formula);
    let subject = Watched {
        thread: Observed::new(team, debts, budget),
        atoms: Atoms::of(&question.formula, &team.threads.actions),
        debts,
    };
    ask(subject, question, faster, budget)
}

/// Tries the first states, then the `faster` way, and if there is none, goes on.
fn ask(
    subject: impl Subject,
    question: &Question<'_>,
    faster: impl FnOnce() -> Option<Answer>,
    budget: &Budget,
) -> Answer {
    let mut unfolding = Unfolding::new(subject, budget);
    let mut answer = question.ask(
        &mut unfolding,
        sizes().take_while(|&size| size <= WORTH_PACKING),
        budget,
    );
    if answer.is_none() {
        if let Some(answer) = faster() {
            return answer;
        }
        answer = question.ask(
            &mut unfolding,
            sizes().skip_while(|&size| size <= WORTH_PACKING),
            budget,
        );
    }
    unfolding.tell();
    answer.expect("the sizes never run out")
}

struct Watched<'a> {
    thread: Observed<'a>,
    atoms: Atoms<'a>,
    debts: Debts,
}

impl Subject for Watched<'_> {
    fn thread(&mut self) -> &mut dyn Unfold {
        &mut self.thread
    }

    fn note(&mut self, state: StateId, number: usize, notes: &mut Notes) -> Result<(), Exhausted> {
        notes
            .facts
            .resize_with(self.atoms.sights.len(), Default::default);
        self.thread.look(state, &self.atoms.sights, |sight| {
            _ = notes.facts[sight].insert(number)
        })?;
        if self.debts == Debts::Kept {
            notes.owed.resize(notes.owed.len().max(number + 1), 0);
            notes.owed[number] = self.thread.owed(state)?;
        }
        if self.thread.is_test(state) {
            notes.turns.insert(number);
        }
        Ok(())
    }

    fn facts(&self, notes: &Notes) -> Vec<bit_set::BitSet> {
        self.atoms.spread(&notes.facts)
    }

    fn size(&mut self) -> Option<Size> {
        let scheduler = self.thread.scheduler();
        Some(Size {
            states: scheduler.configurations(),
            transitions: scheduler.transitions(),
        })
    }
}
