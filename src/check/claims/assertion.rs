//! Checking one assertion, with its variables bound.

use super::evaluate::Evaluator;
use super::syntax::Assertion;
use super::threads::ThreadValue;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::check::equivalence::{Equivalence, Question, compare_forms};
use crate::check::finding::{Evidence, Finding, Status};
use crate::check::property;
use crate::engine::equality::{self, Decision, Engine};
use crate::system::Operators;

/// Below this many states, the pair walk is done before refinement has set out its tables.
const SMALL: usize = 1024;

/// With `warn`, a `do(..)` that matches nothing is reported.
pub(super) fn check<'a>(
    assertion: &'a Assertion,
    evaluator: &mut Evaluator<'a>,
    warn: bool,
) -> Result<Finding> {
    let (scope, budget) = (evaluator.scope, evaluator.budget);
    match assertion {
        Assertion::Threads {
            sides: [left, right],
            denied,
        } => {
            let (left, right) = (evaluator.thread(left)?, evaluator.thread(right)?);
            let finding = Finding::of_decision(
                &decide(&left, &right, budget)?,
                [&left.behaviour, &right.behaviour],
            );
            Ok(if *denied {
                deny(finding, "the two threads are equal")
            } else {
                finding
            })
        }
        Assertion::Programs {
            sides: [left, right],
            structural,
            denied,
        } => {
            let (left, right) = (evaluator.program(left)?, evaluator.program(right)?);
            let (upto, same) = if *structural {
                (
                    Equivalence::Structure,
                    "the two programs are structurally congruent",
                )
            } else {
                (
                    Equivalence::Sequence,
                    "the two programs are the same instruction sequence",
                )
            };
            let finding = compare_forms(
                [
                    (&left.program, &left.source),
                    (&right.program, &right.source),
                ],
                upto,
            );
            Ok(if *denied {
                deny(finding, same)
            } else {
                finding
            })
        }
        Assertion::Satisfies(thread, formula) => {
            let ThreadValue {
                behaviour,
                operators,
                ..
            } = evaluator.thread(thread)?;
            if warn {
                scope.warn(property::idle_patterns(
                    &behaviour,
                    &operators,
                    formula,
                    evaluator.source(),
                ));
            }
            property::check(&behaviour, &operators, formula, budget)
        }
    }
}

/// A denial passes only on a proved difference: undecided stays undecided.
fn deny(finding: Finding, same: &str) -> Finding {
    match finding.status {
        Status::Passed => Finding::new(Status::Failed, Evidence::Note(same.to_owned())),
        Status::Failed => Finding::passed(),
        Status::Undecided | Status::Error => finding,
    }
}

fn decide(left: &ThreadValue, right: &ThreadValue, budget: &Budget) -> Result<Decision> {
    let threads = [&*left.behaviour.thread, &*right.behaviour.thread];
    let same_depth = left.operators.depth == right.operators.depth;
    if same_depth
        && left.uses == right.uses
        && left.operators.abstraction == right.operators.abstraction
    {
        let engine = if threads[0].len().max(threads[1].len()) < SMALL {
            Engine::Pairs
        } else {
            Engine::Refine
        };
        return Question {
            engine,
            operators: left.operators.clone(),
            ..Question::default()
        }
        .decide(threads[0], threads[1], budget);
    }
    // A depth that both sides share bounds the walk, and needs no projection.
    let bound = left.operators.depth.filter(|_| same_depth);
    let unfold = |value: &ThreadValue, thread| {
        Operators {
            depth: value.operators.depth.filter(|_| !same_depth),
            ..value.operators.clone()
        }
        .unfold(thread, budget)
    };
    equality::compare_unfolding(
        &mut *unfold(left, threads[0]),
        &mut *unfold(right, threads[1]),
        bound,
        budget,
    )
}
