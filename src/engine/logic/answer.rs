//! What model checking answers.

use super::cycles::Course;
use crate::base::limits::Exhausted;
use crate::thread::{Node, Origin, Unfold};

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

/// The run that the replies give.
pub(super) fn follow<U: Unfold + ?Sized>(thread: &mut U, course: Course) -> Result<Run, Exhausted> {
    let mut state = thread.root();
    let step = |&reply: &bool| {
        let here = (thread.node(state)?, thread.origin(state));
        state = here.0.after(reply);
        Ok(here)
    };
    let states = course.replies.iter().chain([&true]).map(step);
    Ok(Run {
        states: states.collect::<Result<_, _>>()?,
        replies: course.replies,
        loop_start: course.loop_start,
    })
}
