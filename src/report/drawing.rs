//! The library's results as pictures.

use super::picture::{self, Side, Verdict};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::output;
use crate::check::comparison::Comparison;
use crate::check::equivalence::Equivalence;
use crate::check::evidence::Relation;
use crate::check::specification::Specification;
use crate::engine::equality::Decision;

impl Specification {
    /// A picture of the thread. One of more than 300 states is refused.
    pub fn to_svg(&self) -> Result<String> {
        let budget = self.limits.start();
        let name = self.as_model().part.as_deref();
        let term = self.term.as_ref().map(|term| term.unfold_to_show(&budget));
        picture::svg(&self.behaviour.thread, term, name, &budget)
    }

    /// The thread as a graph for Graphviz.
    pub fn to_dot(&self) -> String {
        output::to_string(|out| picture::dot(&self.behaviour.thread, out))
    }
}

impl Comparison {
    /// A picture of both threads side by side, with the counterexample.
    pub fn to_svg(&self) -> Result<String> {
        let budget = self.limits.start();
        let answer = self.answer()?;
        let sides = [0, 1].map(|side| Side {
            name: self.models[side].title(),
            thread: answer.systems[side].unfold_to_show(&budget),
        });
        let verdict = match &answer.decision {
            Decision::Equal | Decision::Covered(_) => Verdict::Equal,
            Decision::Different(counterexample) => Verdict::Different(&counterexample.replies),
            Decision::Undecided { .. } | Decision::Beyond { .. } => Verdict::Undecided,
            Decision::Parted(_) => {
                return Err(Error::new(
                    ErrorKind::Limit,
                    "the run to the difference is too long to draw",
                ));
            }
        };
        let relation = match self.upto {
            Equivalence::Approximation => Relation::Approximation,
            _ => Relation::Equality,
        };
        picture::comparison(sides, verdict, relation, &budget)
    }
}
