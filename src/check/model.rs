//! An input that was read: a program or a thread, with its source.

use std::sync::Arc;

use super::caveats::Caveats;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::base::source::Source;
use crate::notation::Notation;
use crate::program::Program;
use crate::program::counter::{Extraction, Refusal};
use crate::system::{Foreign, LazyThread, System, Term};
use crate::thread::Thread;

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Program(Arc<Program>),
    Thread(System),
}

/// A program or a thread, which remembers where each of its parts was written.
#[derive(Clone, Debug)]
pub struct Model {
    /// A program's origins lie in it. A thread knows its own sources.
    pub(crate) source: Arc<Source>,
    /// `file:name`, if it is one part of a file.
    pub(crate) part: Option<String>,
    pub(crate) notation: Notation,
    pub(crate) body: Body,
    /// They go into every result about the model.
    pub(crate) caveats: Caveats,
}

impl Model {
    /// A thread of your own, which is worked out as far as a question needs.
    pub fn lazy(thread: impl LazyThread) -> Self {
        let source = Arc::new(Source::new("<lazy thread>", String::new()));
        let mut caveats = Caveats::default();
        if thread.actions().iter().any(|name| name.trim().is_empty()) {
            caveats.warn([Diagnostic::new(
                "an action of the lazy thread has no name, and no text can hold it",
            )]);
        }
        let system = Term::Lazy(Foreign::new(thread, (&source).into())).into();
        Self {
            caveats,
            ..Self::of_system(system)
        }
    }

    /// What the reader found suspicious, each as `file:line:column: message`.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.caveats.warnings.iter().map(ToString::to_string)
    }

    /// The warnings as data, and what was taken on trust in reading it.
    pub fn caveats(&self) -> &Caveats {
        &self.caveats
    }

    /// The name of its input.
    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// Whether it is a thread with an operator in it.
    pub(crate) fn is_lazy(&self) -> bool {
        matches!(&self.body, Body::Thread(system) if system.plain().is_none())
    }

    pub(crate) fn called(self, file: &str, part: &str) -> Self {
        Self {
            part: Some(format!("{file}:{part}")),
            ..self
        }
    }

    /// What a heading calls it.
    pub(crate) fn title(&self) -> &str {
        self.part.as_deref().unwrap_or(self.name())
    }

    pub(crate) fn of_system(system: System) -> Self {
        Self {
            source: Arc::clone(system.sources().first()),
            part: None,
            notation: Notation::Bta,
            body: Body::Thread(system),
            caveats: Caveats::default(),
        }
    }

    /// The program. `needed_by` is what cannot do with a thread.
    pub(crate) fn program(&self, needed_by: &str) -> Result<&Arc<Program>> {
        match &self.body {
            Body::Program(program) => Ok(program),
            Body::Thread(_) => Err(Error::usage(format!(
                "{needed_by} is about instructions and their positions, and this input is a thread, which has none"
            ))
            .hint(format!("`btacheck translate {} pga` makes a program for a thread", Setting::To))
            .in_file(self.name())),
        }
    }

    /// The thread: extracted, if this is a program.
    pub(crate) fn system(&self, budget: &Budget) -> Result<System> {
        match &self.body {
            Body::Program(program) => {
                let thread = program
                    .extract(budget)
                    .map_err(|exhausted| Error::from(exhausted).in_file(self.name()))?;
                Ok(System::of(thread, &self.source))
            }
            Body::Thread(system) => Ok(system.clone()),
        }
    }

    /// Replaces a program by its thread, which frees the instructions.
    pub(crate) fn into_extracted(self, budget: &Budget) -> Result<Self> {
        Ok(Self {
            body: Body::Thread(self.system(budget)?),
            ..self
        })
    }
}

/// The counter extraction of a program, with a refusal that points into its source.
pub(crate) fn extract_with_counter(
    program: &Program,
    source: &Source,
    extraction: Extraction,
    budget: &Budget,
) -> Result<Thread> {
    program
        .extract_with_counter(extraction, budget)
        .map_err(|refusal| match refusal {
            Refusal::Jump(origin) => source.error_at(origin, refusal.to_string()).hint(format!(
                "`btacheck translate {} js0` rewrites every jump; in a claim, `js0(..)` does",
                Setting::To
            )),
            Refusal::Focus(origin) => source
                .error_at(origin, refusal.to_string())
                .hint("rename the focus in the program"),
            Refusal::Limit(exhausted) => Error::from(exhausted).in_file(source.name()),
        })
}
