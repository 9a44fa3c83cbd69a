//! The library's front door.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::limits::Limits;
use crate::base::output;
use crate::check::equivalence::translation::{checked_text, program_of};
use crate::check::equivalence::{Equivalence, Question};
use crate::check::finding::{Evidence, Finding, Status};
use crate::check::model::{Body, Model};
use crate::check::property;
use crate::engine::equality::{self, Engine};
use crate::notation::sequence::Target;
use crate::notation::{Cursor, Notation, Spelling, aut, bta, formula, service};
use crate::report::Painter;
use crate::service::{Factory, Service, Use};
use crate::system::Operators;
use crate::thread::Thread;

/// Answers questions about models. Services, abstraction and a depth apply to every model, in that order.
#[derive(Clone, Debug, Default)]
pub struct Checker {
    question: Question,
    limits: Limits,
}

impl Checker {
    /// A checker that compares behaviour, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits for each operation.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Sets the engine for [`compare`](Self::compare).
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.question.engine = engine;
        self
    }

    /// Sets the equivalence for [`compare`](Self::compare).
    #[must_use]
    pub fn upto(mut self, equivalence: Equivalence) -> Self {
        self.question.upto = equivalence;
        self
    }

    /// Lets a service process the actions `focus.m`. In `focus`, `*` is a wildcard,
    /// and each focus that matches gets its own instance.
    #[must_use]
    pub fn using(mut self, focus: &str, service: impl Service) -> Self {
        self.question
            .operators
            .uses
            .push(Use::new(focus, Factory::custom(service)));
        self
    }

    /// Like [`using`](Self::using), for a service as `--use` names it: `counter`, `stack`, `lamp.svc`, ...
    pub fn using_named(mut self, focus: &str, service: &str) -> Result<Self> {
        let service = service::named(
            service,
            Path::new(""),
            &ReadOptions::default(),
            &self.limits.start(),
            &mut Vec::new(),
        )?;
        self.question.operators.uses.push(Use::new(focus, service));
        Ok(self)
    }

    /// Conceals the internal action tau.
    #[must_use]
    pub fn abstracting(mut self) -> Self {
        self.question.operators.abstraction = true;
        self
    }

    /// Takes the projection π_n.
    #[must_use]
    pub fn depth(mut self, n: u64) -> Self {
        self.question.operators.depth = Some(n);
        self
    }

    /// Like [`Model::read`], within this checker's limits.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        Model::load(
            &Input::named(path.as_ref()),
            &ReadOptions::default(),
            &self.limits.start(),
        )
    }

    /// Whether two models are equal.
    pub fn compare(&self, left: &Model, right: &Model) -> Result<Verdict> {
        let explanation =
            Explanation::of(self.question.compare(left, right, &self.limits.start()))?;
        Ok(match explanation.0.status {
            Status::Passed => Verdict::Equal,
            Status::Failed => Verdict::Different(explanation),
            Status::Undecided | Status::Error => Verdict::Undecided(explanation),
        })
    }

    /// Whether a formula, such as `AG (do(lock) -> AF do(unlock))`, holds of a model.
    pub fn check(&self, model: &Model, formula: &str) -> Result<Truth> {
        let budget = self.limits.start();
        let written = Input::text("<formula>", formula).source(&budget, &mut Vec::new())?;
        let formula = formula::read(Cursor::new(&written))?;
        let operators = &self.question.operators;
        let explanation = Explanation::of(model.behaviour(&budget).and_then(|behaviour| {
            let warnings = property::idle_patterns(&behaviour, operators, &formula, &written);
            let finding = property::check(&behaviour, operators, &formula, &budget)?;
            Ok(warnings
                .iter()
                .map(|warning| Evidence::Note(format!("warning: {warning}")))
                .fold(finding, Finding::with))
        }))?;
        Ok(match explanation.0.status {
            Status::Passed => Truth::Holds(explanation),
            Status::Failed => Truth::Fails(explanation),
            Status::Undecided | Status::Error => Truth::Undecided(explanation),
        })
    }

    /// The reachable states of a model's thread, not minimised.
    pub fn extract(&self, model: &Model) -> Result<Specification> {
        let budget = self.limits.start();
        let thread = self
            .question
            .operators
            .apply(&model.behaviour(&budget)?.thread, &budget)?
            .reachable(&budget)?;
        Ok(Specification::new(thread, Spelling::FirstMet, model))
    }

    /// The minimal thread of a model. Equal threads give the same text.
    pub fn minimize(&self, model: &Model) -> Result<Specification> {
        let budget = self.limits.start();
        let thread = equality::minimize(
            &*self
                .question
                .operators
                .apply(&model.behaviour(&budget)?.thread, &budget)?,
            &budget,
        )?;
        Ok(Specification::new(thread, Spelling::Standard, model))
    }
}

/// Whether two models are equal. It displays as `btacheck equiv` shows it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub enum Verdict {
    /// They are proved equal.
    Equal,
    /// They are proved different.
    Different(Explanation),
    /// A limit ended the search.
    Undecided(Explanation),
}

impl Verdict {
    /// Whether they are proved equal. If not, they may still be.
    pub fn is_equal(&self) -> bool {
        matches!(self, Self::Equal)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equal => f.write_str("equal"),
            Self::Different(explanation) => write!(f, "different\n{explanation}"),
            Self::Undecided(explanation) => write!(f, "undecided\n{explanation}"),
        }
    }
}

/// Whether a formula holds. It displays as `btacheck holds` shows it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub enum Truth {
    /// It holds; with a witness, where one path shows it.
    Holds(Explanation),
    /// It fails; with a counterexample, where one path shows it.
    Fails(Explanation),
    /// A limit ended the search.
    Undecided(Explanation),
}

impl Truth {
    /// Whether it is proved to hold.
    pub fn holds(&self) -> bool {
        matches!(self, Self::Holds(_))
    }
}

impl fmt::Display for Truth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Holds(explanation) => write!(f, "holds\n{explanation}"),
            Self::Fails(explanation) => write!(f, "fails\n{explanation}"),
            Self::Undecided(explanation) => write!(f, "undecided\n{explanation}"),
        }
    }
}

/// The reason for an answer. It displays with the source lines.
#[derive(Clone, Debug)]
pub struct Explanation(Finding);

impl Explanation {
    fn of(result: Result<Finding>) -> Result<Self> {
        result
            .or_else(|error| {
                if error.is_undecided() {
                    Ok(error.into())
                } else {
                    Err(error)
                }
            })
            .map(Self)
    }

    /// The actions and replies of the run that shows the answer, if a run does.
    pub fn trace(&self) -> Option<Vec<(&str, bool)>> {
        let steps = self.0.evidence.iter().find_map(|evidence| match evidence {
            Evidence::Difference(difference) => Some(&difference.trace),
            Evidence::Path(path) => Some(&path.trace),
            _ => None,
        })?;
        Some(
            steps
                .iter()
                .map(|step| (&*step.action, step.reply))
                .collect(),
        )
    }

    /// The index in the trace from which it repeats for ever, if it is a lasso.
    pub fn loop_start(&self) -> Option<usize> {
        self.0.evidence.iter().find_map(|evidence| {
            if let Evidence::Path(path) = evidence {
                path.loop_start
            } else {
                None
            }
        })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Painter::PLAIN.evidence(&self.0))
    }
}

/// A linear specification whose states are all reachable. It displays as `.bta`.
#[derive(Clone, Debug)]
pub struct Specification {
    thread: Arc<Thread>,
    spelling: Spelling,
    model: Model,
}

impl Specification {
    fn new(thread: Thread, spelling: Spelling, of: &Model) -> Self {
        let thread = Arc::new(thread);
        Self {
            model: Model {
                body: Body::Thread(Arc::clone(&thread)),
                ..of.clone()
            },
            thread,
            spelling,
        }
    }

    /// How many states it has, with S and D where they are reachable.
    pub fn states(&self) -> usize {
        self.thread.len()
    }

    /// The thread as a model, which still points into the source that it came from.
    pub fn as_model(&self) -> &Model {
        &self.model
    }

    /// Its text in `Bta` or `Aut`, or that of a program for it in `Pga` to `Pgle`.
    pub fn to_text(&self, notation: Notation) -> Result<String> {
        match (notation, Target::of(notation)) {
            (Notation::Bta, _) => Ok(self.to_string()),
            (Notation::Aut, _) => Ok(output::to_string(|out| {
                aut::write(&self.thread, self.spelling, out)
            })),
            (_, Some(target)) => {
                let budget = Limits::default().start();
                checked_text(
                    &program_of(&self.model, &Operators::default(), &budget)?.0,
                    target,
                    &self.thread,
                    &budget,
                )
            }
            (_, None) => Err(Error::usage(format!(
                "{} is read, but not written",
                notation.name()
            ))),
        }
    }
}

impl fmt::Display for Specification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&output::to_string(|out| {
            bta::write(&self.thread, self.spelling, out)
        }))
    }
}
