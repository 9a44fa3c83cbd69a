//! CTL with the reply modalities.

mod formula;
mod label;
mod lasso;
mod partial;
mod search;
mod witness;

pub(crate) use formula::{Formula, Operator, Pattern, Quantifier, Subformula};

use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Node, Origin, Thread, Unfold, build};
use search::Found;

/// A run from the root.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    /// One more than there are replies.
    pub(crate) states: Vec<(Node, Origin)>,
    pub(crate) replies: Vec<bool>,
    /// The earlier state that is also the last, if the run is a lasso.
    pub(crate) loop_start: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Answer {
    /// With a run, where one shows it.
    Decided { holds: bool, run: Option<Run> },
    /// No state within `depth` steps settles it.
    Undecided { depth: u64, reason: Exhausted },
}

/// Checks a formula at the root, in time linear in states times formula size.
pub(crate) fn check(
    thread: &Thread,
    formula: &Formula,
    budget: &Budget,
) -> Result<Answer, Exhausted> {
    let sets = label::label(thread, formula, None, budget)?;
    let holds = sets[formula.root().index()].contains(thread.root().index());
    Ok(Answer::Decided {
        holds,
        run: witness::explain(thread, formula, &sets, budget)?,
    })
}

/// Like `check`, for a thread that may be infinite: what its first states settle is still found.
pub(crate) fn check_unfolding(
    thread: &mut dyn Unfold,
    formula: &Formula,
    budget: &Budget,
) -> Result<Answer, Exhausted> {
    match search::search(thread, formula, budget) {
        Found::Answer(undecided @ Answer::Undecided { .. }) => {
            Ok(partial::check(thread, formula, budget)
                .ok()
                .flatten()
                .unwrap_or(undecided))
        }
        Found::Answer(answer) => Ok(answer),
        Found::Finite => check(&build(thread, budget)?, formula, budget),
    }
}
