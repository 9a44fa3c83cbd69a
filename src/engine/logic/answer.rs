//! What model checking answers.

use crate::base::limits::Exhausted;

/// A run from the root.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) replies: Vec<bool>,
    /// The step to which it returns after its last, if it is a lasso.
    pub(crate) loop_start: Option<usize>,
    /// Whether a limit ended the search for a shorter one.
    pub(crate) roundabout: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// With a run, where one shows it.
    Decided { holds: bool, run: Option<Run> },
    /// No state within `depth` steps settles it.
    Undecided { depth: u64, reason: Exhausted },
}
