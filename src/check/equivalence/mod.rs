//! The four equivalences, from models to a finding.

pub(crate) mod certification;
mod context;
pub(crate) mod derivation;
pub(crate) mod functions;
mod sequence;
#[cfg(test)]
mod theorems;
pub(crate) mod translation;

use std::sync::Arc;

pub(crate) use sequence::compare_forms;

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::check::finding::{Evidence, Finding};
use crate::check::model::Model;
use crate::engine::equality::{self, Decision, Engine};
use crate::notation::Notation;
use crate::program::Program;
use crate::system::Operators;
use crate::thread::Thread;

/// An equivalence of programs. Each implies the ones after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equivalence {
    /// The same instruction sequence, once shifts are absorbed.
    Sequence,
    /// Structural congruence: the same but for chains of jumps.
    Structure,
    /// One can replace the other inside any program.
    Context,
    /// The same thread.
    #[default]
    Behaviour,
}

impl Equivalence {
    pub(crate) const ALL: [Self; 4] = [
        Self::Behaviour,
        Self::Context,
        Self::Structure,
        Self::Sequence,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Sequence => "sequence",
            Self::Structure => "structure",
            Self::Context => "context",
            Self::Behaviour => "behaviour",
        }
    }
}

/// A program whose origins lie in a source.
pub(crate) type Written<'a> = (&'a Program, &'a Arc<Source>);

/// How to compare.
#[derive(Clone, Debug, Default)]
pub(crate) struct Question {
    pub(crate) upto: Equivalence,
    pub(crate) engine: Engine,
    pub(crate) operators: Operators,
}

impl Question {
    pub(crate) fn validate(&self) -> Result<()> {
        if self.upto == Equivalence::Behaviour || self.operators.is_identity() {
            return Ok(());
        }
        let message = format!(
            "--upto {} compares programs, and --use, --abstract and --depth act on threads",
            self.upto.name()
        );
        Err(Error::usage(message)
            .hint("leave those out: programs that pass are equal under all of them"))
    }

    pub(crate) fn compare(&self, left: &Model, right: &Model, budget: &Budget) -> Result<Finding> {
        self.validate()?;
        if self.upto == Equivalence::Behaviour {
            let sides = [&left.behaviour(budget)?, &right.behaviour(budget)?];
            let decision = self.decide(&sides[0].thread, &sides[1].thread, budget)?;
            return Ok(annotate(
                Finding::of_decision(&decision, sides),
                [left, right],
            ));
        }
        let needed_by = format!("--upto {}", self.upto.name());
        let sides = [
            (&**left.program(&needed_by)?, &left.source),
            (&**right.program(&needed_by)?, &right.source),
        ];
        let finding = match self.upto {
            Equivalence::Context => context::compare(sides, self.engine, budget)?,
            upto => compare_forms(sides, upto),
        };
        let projected = [left, right]
            .map(|model| model.notation)
            .into_iter()
            .find(|own| !matches!(own, Notation::Pga | Notation::Pgla));
        let note = |own: Notation| {
            Evidence::Note(format!(
                "compared as `translate --to pga` writes them, not as {} programs",
                own.name()
            ))
        };
        Ok(projected.map(note).into_iter().fold(finding, Finding::with))
    }

    /// Whether two threads are equal once the operators are applied to both.
    pub(crate) fn decide(
        &self,
        left: &Thread,
        right: &Thread,
        budget: &Budget,
    ) -> Result<Decision> {
        let operators = &self.operators;
        if !operators.composes() {
            return equality::compare(left, right, self.engine, operators.depth, budget);
        }
        // Equal threads stay equal under any service, however many states it adds.
        if matches!(
            equality::compare(left, right, self.engine, None, budget)?,
            Decision::Equal
        ) {
            return Ok(Decision::Equal);
        }
        let (mut left, mut right) = (
            operators.compose(left, budget),
            operators.compose(right, budget),
        );
        equality::compare_unfolding(&mut left, &mut right, operators.depth, budget)
    }
}

/// Adds what a reader of the finding must know about how the models were read.
pub(crate) fn annotate(mut finding: Finding, models: [&Model; 2]) -> Finding {
    if models.iter().all(|model| model.notation == Notation::Asm) {
        finding = functions::explain(finding);
    }
    let mut assumptions: Vec<_> = models.iter().flat_map(|model| &model.assumptions).collect();
    assumptions.sort();
    assumptions.dedup();
    finding
        .evidence
        .extend(assumptions.into_iter().cloned().map(Evidence::Assumption));
    finding
}
