//! The library's results as pictures.

use super::picture::{self, Side, Verdict};
use crate::base::error::Result;
use crate::base::output;
use crate::check::comparison::Comparison;
use crate::check::specification::Specification;
use crate::engine::equality::Decision;

impl Specification {
    /// A picture of the thread. One of more than 300 states is refused.
    pub fn to_svg(&self) -> Result<String> {
        picture::svg(&self.behaviour.thread, &self.limits.start())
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
            name: self.models[side].name(),
            thread: answer.systems[side].unfold(&budget),
        });
        let verdict = match &answer.decision {
            Decision::Equal => Verdict::Equal,
            Decision::Different(counterexample) => Verdict::Different(&counterexample.replies),
            Decision::Undecided { .. } => Verdict::Undecided,
        };
        picture::comparison(sides, verdict, &budget)
    }
}
