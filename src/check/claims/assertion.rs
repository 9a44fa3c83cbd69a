//! Checking one assertion, with its variables bound.

use super::evaluate::Evaluator;
use super::syntax::{Assertion, Polarity};
use crate::base::error::Result;
use crate::check::caveats::Caveats;
use crate::check::equivalence::{approximate, compare_forms};
use crate::check::evidence::{Evidence, Form};
use crate::check::finding::{Finding, Status};
use crate::check::{probes, property};
use crate::engine::equality::{self, Engine};

/// Below this many states, the pair walk is done before refinement has set out its tables.
const SMALL: usize = 1024;

/// What is to be done with an assertion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Task {
    Decide,
    /// Only to gather its caveats in the evaluator. It passes.
    Survey,
    Both,
}

pub(super) fn check<'a>(
    assertion: &'a Assertion,
    evaluator: &mut Evaluator<'a>,
    task: Task,
) -> Result<Finding> {
    let budget = evaluator.budget;
    match assertion {
        Assertion::Threads([left, right], polarity) | Assertion::Below([left, right], polarity) => {
            let systems = [evaluator.thread(left)?, evaluator.thread(right)?];
            if task != Task::Decide {
                evaluator.caveats.add(&Caveats::of_services(&systems));
            }
            if task == Task::Survey {
                return Ok(Finding::pass());
            }
            let sides = systems.each_ref();
            let is_small = sides.iter().all(|side| side.given_states() < SMALL);
            let engine = if is_small {
                Engine::Pairs
            } else {
                Engine::Refine
            };
            if matches!(assertion, Assertion::Below(..)) {
                let (finding, _) = approximate(sides, engine, budget)?;
                return Ok(polarity.apply(finding, "the left approximates the right"));
            }
            let finding =
                Finding::of_decision(&equality::decide(sides, engine, budget)?, sides, budget)?;
            Ok(polarity.apply(finding, "the two threads are equal"))
        }
        Assertion::Programs([left, right], form, polarity) => {
            let values = [evaluator.program(left)?, evaluator.program(right)?];
            let finding = compare_forms(values.each_ref().map(|value| value.written()), *form);
            let same = match form {
                Form::First => "the two programs are the same instruction sequence",
                Form::Second => "the two programs are structurally congruent",
            };
            Ok(polarity.apply(finding, same))
        }
        Assertion::Satisfies(thread, formula) => {
            let system = evaluator.thread(thread)?;
            let mut explained = true;
            if task != Task::Decide {
                let idle = property::idle_atoms(&system, formula, evaluator.source(), budget)?;
                explained = !idle.is_empty();
                evaluator.caveats.add(&Caveats::of_services([&system]));
                evaluator.caveats.warn(idle);
            } else if formula.probes().next().is_some() {
                // An atom that refers to nothing is an error in every case.
                probes::survey(&system, formula, evaluator.source(), budget)?;
            }
            if task == Task::Survey {
                return Ok(Finding::pass());
            }
            let finding = property::check(&system, formula, budget)?;
            if finding.passed() && !explained {
                evaluator.caveats.warn(property::doubts_on_pass(
                    &system,
                    formula,
                    evaluator.source(),
                    budget,
                ));
            }
            Ok(finding)
        }
    }
}

impl Polarity {
    /// A denial passes only on a proved difference: undecided stays undecided.
    fn apply(self, finding: Finding, same: &str) -> Finding {
        match (self, finding.status) {
            (Self::Denied, Status::Passed) => {
                Finding::new(Status::Failed, Evidence::Note(same.to_owned()))
            }
            (Self::Denied, Status::Failed) => Finding::pass(),
            _ => finding,
        }
    }
}
