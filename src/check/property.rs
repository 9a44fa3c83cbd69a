//! Model checking, from a thread and a formula to a finding.

use crate::base::error::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::check::finding::{Evidence, Finding, Next, Path, Status, Step};
use crate::check::model::Behaviour;
use crate::engine::logic::{self, Answer, Formula, Run};
use crate::notation::name::abridged;
use crate::system::Operators;

/// Whether the formula holds of the thread after the operators.
pub(crate) fn check(
    behaviour: &Behaviour,
    operators: &Operators,
    formula: &Formula,
    budget: &Budget,
) -> Result<Finding> {
    let answer = if operators.is_identity() {
        logic::check(&behaviour.thread, formula, budget)?
    } else {
        logic::check_unfolding(
            &mut *operators.unfold(&behaviour.thread, budget),
            formula,
            budget,
        )?
    };
    Ok(match answer {
        Answer::Decided { holds, run } => Finding {
            status: if holds {
                Status::Passed
            } else {
                Status::Failed
            },
            evidence: run
                .map(|run| Evidence::Path(Box::new(path(&run, behaviour))))
                .into_iter()
                .collect(),
        },
        Answer::Undecided { depth, reason } => Finding::new(
            Status::Undecided,
            Evidence::CutShort {
                depth,
                reason,
                so_far: "nothing was found",
            },
        ),
    })
}

fn path(run: &Run, Behaviour { thread, source }: &Behaviour) -> Path {
    let steps = run
        .states
        .iter()
        .zip(&run.replies)
        .map(|(&(node, origin), &reply)| Step {
            action: thread.actions().name(node.action).to_owned(),
            reply,
            branches: node.yes != node.no,
            at: [source.position(origin), None],
        });
    let (last, origin) = run.states[run.replies.len()];
    Path {
        trace: steps.collect(),
        loop_start: run.loop_start,
        end: Next::new(last.action, thread.actions(), origin, source),
    }
}

/// A warning for each `do(..)` that is false everywhere, since a typo in it would let an invariant pass.
pub(crate) fn idle_patterns(
    behaviour: &Behaviour,
    operators: &Operators,
    formula: &Formula,
    written: &Source,
) -> Vec<Diagnostic> {
    let (thread, mut performed) = (&behaviour.thread, None);
    let idle = formula.patterns().filter(|pattern| {
        pattern
            .matches(thread.actions())
            .is_disjoint(performed.get_or_insert_with(|| operators.visible_actions(thread)))
    });
    let hint = if operators.uses.is_empty() {
        "check its spelling; `*` is a wildcard"
    } else {
        "check its spelling; an action that a service processes is tau"
    };
    idle.map(|pattern| {
        written
            .diagnostic_at(
                pattern.origin,
                format!(
                    "`{}` matches no action of the model",
                    abridged(&pattern.text)
                ),
            )
            .hint(hint)
    })
    .collect()
}
