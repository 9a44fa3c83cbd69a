//! The library's front door: the settings under which models are read and questions are asked.

use std::path::Path;
use std::sync::Arc;

use super::caveats::Caveats;
use super::equivalence::{Equivalence, Question};
use super::model::Model;
use super::outcome::Report;
use super::services;
use super::shard::Shard;
use super::tolerance::Allowance;
use super::unit::Unit;
use crate::base::error::{Diagnostic, ErrorKind, Result};
use crate::base::input::Input;
use crate::base::limits::{Budget, Limits};
use crate::engine::equality::Engine;
use crate::engine::logic::Runs;
use crate::notation::{Notation, ReadOptions};
use crate::service::{Factory, Service, Use};
use crate::system::run::Loops;
use crate::system::{System, Tau};

/// Answers questions about models. Services, abstraction and a depth apply to every model, in that order.
#[derive(Clone, Debug, Default)]
pub struct Checker {
    pub(crate) question: Question,
    pub(crate) options: ReadOptions,
    pub(crate) limits: Limits,
    pub(crate) shard: Shard,
    pub(crate) runs: Runs,
    pub(crate) loops: Loops,
    denies_warnings: bool,
    named_uses: Vec<NamedUse>,
}

/// A use as it was given, so that its files can be read again in another version.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
struct NamedUse {
    /// Its place among the uses.
    index: usize,
    focus: String,
    service: String,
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

    /// Sets the engine for [`equiv`](Self::equiv).
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.question.engine = engine;
        self
    }

    /// Sets the equivalence for [`equiv`](Self::equiv).
    #[must_use]
    pub fn upto(mut self, equivalence: Equivalence) -> Self {
        self.question.upto = equivalence;
        self
    }

    /// Lets a service process the actions `focus.m`. In `focus`, `*` is a wildcard,
    /// and each focus that matches gets its own instance.
    #[must_use]
    pub fn using(self, focus: &str, service: impl Service) -> Self {
        self.with_use(Use::new(focus, Factory::custom(service)))
    }

    /// Like [`using`](Self::using), for a service as the command line names it: `counter`, `stack`, `lamp.svc`, ...
    pub fn using_named(mut self, focus: &str, service: &str) -> Result<Self> {
        // A notation for threads is meant for the inputs, and not for a program that a service holds.
        let options = ReadOptions {
            from: self.options.from.filter(|from| from.is_program()),
            from_each: Vec::new(),
            ..self.options.clone()
        };
        self.named_uses.push(NamedUse {
            index: self.question.operators.uses.len(),
            focus: focus.to_owned(),
            service: service.to_owned(),
        });
        let warnings = &mut self.question.warnings;
        let service = services::named(
            service,
            Path::new(""),
            &options,
            &self.limits.start(),
            warnings,
        )?;
        Ok(self.with_use(Use::new(focus, service)))
    }

    /// The same checker, except that the left side of a comparison has the tree's version of each service's file.
    #[cfg(feature = "cli")]
    pub(crate) fn with_left_services_from(
        &self,
        tree: Arc<dyn crate::base::input::Tree>,
    ) -> Result<Self> {
        let mut left = self.clone();
        left.options.tree = Some(tree);
        for named in &self.named_uses {
            left = left.using_named(&named.focus, &named.service)?;
            // The new use is the last, and takes the old one's place.
            left.question.operators.uses.swap_remove(named.index);
        }
        let mut both = self.clone();
        both.question.left_uses = Some(left.question.operators.uses);
        both.question.warnings = left.question.warnings;
        Ok(both)
    }

    /// Attaches the PGA Toolset's services, under their usual foci.
    #[must_use]
    pub fn using_toolset(self) -> Self {
        self.with_use(Use::Toolset)
    }

    fn with_use(mut self, service: Use) -> Self {
        self.question.operators.uses.push(Arc::new(service));
        self
    }

    /// Conceals the internal action tau.
    #[must_use]
    pub fn abstracting(mut self) -> Self {
        self.question.operators.tau = Tau::Concealed;
        self
    }

    /// Takes the projection π_n.
    #[must_use]
    pub fn depth(mut self, n: u64) -> Self {
        self.question.operators.depth = Some(n);
        self
    }

    /// Lets [`holds`](Self::holds) count only the runs on which a thread that can move from some point on does move.
    #[must_use]
    pub fn fair(mut self) -> Self {
        self.runs = Runs::Fair;
        self
    }

    /// Makes each warning an error. In a [`Report`], the result that has it becomes one.
    #[must_use]
    pub fn deny_warnings(mut self) -> Self {
        self.denies_warnings = true;
        self
    }

    /// Sets the notation of files that have no known extension.
    #[must_use]
    pub fn notation(mut self, notation: Notation) -> Self {
        self.options.from = Some(notation);
        self
    }

    /// Sets the label that stands for tau in `.aut`.
    #[must_use]
    pub fn aut_tau(mut self, label: &str) -> Self {
        self.options.aut_tau = Some(label.to_owned());
        self
    }

    /// Assumes that functions of machine code whose names fit the pattern never return.
    #[must_use]
    pub fn noreturn(mut self, glob: &str) -> Self {
        self.options.noreturn.push(glob.to_owned());
        self
    }

    /// Accepts the functions whose names fit the pattern, when two files of machine code are compared.
    /// Each such result says so in an assumption.
    #[must_use]
    pub fn ignore(mut self, glob: &str) -> Self {
        self.question.tolerance.ignored.push(glob.to_owned());
        self
    }

    /// Accepts a kind of difference between two linked files, under an assumption.
    #[must_use]
    pub fn allow(mut self, allowance: Allowance) -> Self {
        self.question.tolerance.allowed.push(allowance);
        self
    }

    /// Like [`Model::read`], with this checker's limits and reading options.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model> {
        self.load(&Input::named(path.as_ref()))
    }

    /// Like [`Model::parse`], with this checker's limits and reading options.
    pub fn parse(&self, text: impl AsRef<[u8]>, notation: Notation) -> Result<Model> {
        Model::load_text(text.as_ref(), notation, &self.options, &self.limits.start())
    }

    /// The units of a file: one for a program or a thread, and one for each function of machine code.
    pub fn units(&self, path: impl AsRef<Path>) -> Result<Vec<Unit>> {
        Unit::list(
            &Input::named(path.as_ref()),
            &self.options,
            &self.limits.start(),
        )
    }

    /// The model of a unit.
    pub fn model(&self, unit: &Unit) -> Result<Model> {
        unit.model(&self.limits.start())
    }

    pub(crate) fn load(&self, input: &Input) -> Result<Model> {
        Model::load(input, &self.options, &self.limits.start())
    }

    /// The model's thread with the operators applied, and all that must be said with it.
    pub(crate) fn system(&self, model: &Model, budget: &Budget) -> Result<(System, Caveats)> {
        let system = self.question.system(model, budget)?;
        let mut caveats = self.question.caveats([model]);
        caveats.add(&Caveats::of_services([&system]));
        Ok((system, self.admit(caveats)?))
    }

    pub(crate) fn admit(&self, caveats: Caveats) -> Result<Caveats> {
        self.refuse_warnings(&caveats.warnings)?;
        Ok(caveats)
    }

    pub(crate) fn refuse_warnings(&self, warnings: &[Diagnostic]) -> Result<()> {
        match warnings.first() {
            Some(warning) if self.denies_warnings => {
                Err(warning.clone().into_error(ErrorKind::Input))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn admit_report(&self, mut report: Report) -> Report {
        if self.denies_warnings {
            report.deny_warnings();
        }
        report
    }
}
