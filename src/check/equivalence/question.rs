//! How to compare two models, and comparing them.

use std::sync::Arc;

use super::approximation::approximate;
use super::context;
use super::sequence::{Written, compare_forms};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::check::caveats::Caveats;
use crate::check::evidence::{Evidence, Form};
use crate::check::finding::Finding;
use crate::check::model::Model;
use crate::check::tolerance::Tolerance;
use crate::engine::equality::{self, Decision, Engine};
use crate::notation::Notation;
use crate::service::Use;
use crate::system::{Operators, System};

/// An equivalence of programs, or the order on threads. Each implies the ones after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equivalence {
    /// The same instruction sequence, once shifts are absorbed.
    Sequence,
    /// Structural congruence: the same but for chains of jumps.
    Structure,
    /// One can replace the other inside any program that puts no jump-shift right before it.
    Context,
    /// The same thread.
    #[default]
    Behaviour,
    /// The left approximates the right: it is the same thread, but that it may deadlock where the right does not.
    Approximation,
}

impl Equivalence {
    pub(crate) const ALL: [Self; 5] = [
        Self::Sequence,
        Self::Structure,
        Self::Context,
        Self::Behaviour,
        Self::Approximation,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Sequence => "sequence",
            Self::Structure => "structure",
            Self::Context => "context",
            Self::Behaviour => "behaviour",
            Self::Approximation => "approximation",
        }
    }

    /// Whether it looks at the threads alone, and not at instructions.
    pub(crate) fn is_of_threads(self) -> bool {
        matches!(self, Self::Behaviour | Self::Approximation)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Question {
    pub(crate) upto: Equivalence,
    pub(crate) engine: Engine,
    pub(crate) operators: Operators,
    pub(crate) tolerance: Tolerance,
    /// The uses of the left side, if it has its own version of their files.
    pub(crate) left_uses: Option<Vec<Arc<Use>>>,
    /// What was suspicious in the files of its services.
    pub(crate) warnings: Vec<Diagnostic>,
}

/// What was decided of two threads. Certificates, proofs and pictures are made from it.
#[derive(Clone, Debug)]
pub(crate) struct Answer {
    /// With the operators applied.
    pub(crate) systems: [System; 2],
    pub(crate) decision: Decision,
}

impl Question {
    pub(crate) fn validate(&self) -> Result<()> {
        use Setting::{Abstract, Depth, Upto, Use};
        if self.upto.is_of_threads() || self.operators.is_identity() {
            return Ok(());
        }
        let message = format!(
            "{Upto} {} compares programs, and {Use}, {Abstract} and {Depth} act on threads",
            self.upto.name()
        );
        Err(Error::usage(message)
            .hint("leave those out: programs that pass are equal under all of them"))
    }

    /// What comes with every answer about these models.
    pub(crate) fn caveats<'a>(&self, models: impl IntoIterator<Item = &'a Model>) -> Caveats {
        let mut caveats = Caveats::of_warnings(self.warnings.clone());
        for model in models {
            caveats.add(&model.caveats);
        }
        caveats
    }

    /// The model's thread, with the operators applied.
    pub(crate) fn system(&self, model: &Model, budget: &Budget) -> Result<System> {
        Ok(self.operators.apply(model.system(budget)?))
    }

    /// Both threads, each with its own side's operators.
    pub(crate) fn systems(&self, models: [&Model; 2], budget: &Budget) -> Result<[System; 2]> {
        let mut left = self.operators.clone();
        if let Some(uses) = &self.left_uses {
            left.uses.clone_from(uses);
        }
        Ok([
            left.apply(models[0].system(budget)?),
            self.system(models[1], budget)?,
        ])
    }

    pub(crate) fn compare(&self, models: [&Model; 2], budget: &Budget) -> Result<Finding> {
        self.answer(models, budget).map(|(finding, _)| finding)
    }

    /// The finding, with every caveat, and the answer behind it if threads were compared.
    pub(crate) fn answer(
        &self,
        models: [&Model; 2],
        budget: &Budget,
    ) -> Result<(Finding, Option<Answer>)> {
        self.validate()?;
        let mut caveats = self.caveats(models);
        let mut answer = None;
        let finding = match self.upto {
            Equivalence::Behaviour | Equivalence::Approximation => {
                self.compare_threads(models, &mut caveats, &mut answer, budget)
            }
            _ => budget
                .progress()
                .phase("compare", || self.compare_programs(models, budget)),
        };
        let mut finding = Finding::or_undecided(finding)?.subject_to(&caveats);
        finding.bound = self.operators.depth;
        Ok((finding, answer))
    }

    fn compare_threads(
        &self,
        models: [&Model; 2],
        caveats: &mut Caveats,
        answer: &mut Option<Answer>,
        budget: &Budget,
    ) -> Result<Finding> {
        let systems = self.systems(models, budget)?;
        caveats.add(&Caveats::of_services(&systems));
        let sides = systems.each_ref();
        let decide = || {
            if self.upto == Equivalence::Approximation {
                return approximate(sides, self.engine, budget);
            }
            let decision = equality::decide(sides, self.engine, budget)?;
            Ok((Finding::of_decision(&decision, sides, budget)?, decision))
        };
        let (finding, decision) = budget.progress().phase(self.engine.name(), decide)?;
        *answer = Some(Answer { systems, decision });
        #[cfg(feature = "machine")]
        if models.iter().all(|model| model.notation == Notation::Asm) {
            return Ok(super::code_notes::explain(finding));
        }
        Ok(finding)
    }

    fn compare_programs(&self, models: [&Model; 2], budget: &Budget) -> Result<Finding> {
        let needed_by = format!("{} {}", Setting::Upto, self.upto.name());
        let [left, right] = models.map(|model| {
            Ok::<_, Error>(Written {
                program: model.program(&needed_by)?,
                source: &model.source,
            })
        });
        let sides = [left?, right?];
        let finding = match self.upto {
            Equivalence::Context => context::compare(sides, self.engine, budget)?,
            Equivalence::Structure => compare_forms(sides, Form::Second),
            _ => compare_forms(sides, Form::First),
        };
        let mut notations = models.iter().map(|model| model.notation);
        let Some(own) = notations.find(|own| !matches!(own, Notation::Pga | Notation::Pgla)) else {
            return Ok(finding);
        };
        let note = format!(
            "compared as `translate {} pga` writes them, not as {} programs",
            Setting::To,
            own.name()
        );
        Ok(finding.with(Evidence::Note(note)))
    }
}
