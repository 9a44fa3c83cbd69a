//! An input that was read: a program or a thread, with its source.

use std::path::Path;
use std::sync::Arc;

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::machine::load::assembly;
use crate::notation::{Notation, aut, bta, has_extension, sequence};
use crate::program::Program;
use crate::program::counter::{Refusal, Table};
use crate::service::{Use, no_method};
use crate::thread::{Actions, Thread};

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Program(Arc<Program>),
    Thread(Arc<Thread>),
}

/// A program or a thread, which remembers where each of its parts was written.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) source: Arc<Source>,
    pub(crate) notation: Notation,
    pub(crate) body: Body,
    pub(crate) warnings: Vec<Diagnostic>,
    /// What was taken on trust in reading it, and must be said with any result.
    pub(crate) assumptions: Vec<String>,
}

/// A thread whose origins lie in a source.
#[derive(Clone, Debug)]
pub(crate) struct Behaviour {
    pub(crate) source: Arc<Source>,
    pub(crate) thread: Arc<Thread>,
}

impl Model {
    /// Reads a PGA program.
    pub fn pga(text: &str) -> Result<Self> {
        Self::parse(text, Notation::Pga)
    }

    /// Reads a text in the given notation.
    pub fn parse(text: impl AsRef<[u8]>, notation: Notation) -> Result<Self> {
        let input = Input::Bytes {
            name: "<text>".to_owned(),
            bytes: text.as_ref().to_vec(),
        };
        Self::load(
            &input,
            &ReadOptions {
                from: Some(notation),
                ..ReadOptions::default()
            },
            &Budget::default(),
        )
    }

    /// Reads a file in the notation that its extension names, or else as PGA.
    /// `spec.bta:X` picks a variable, and `lib.s:main` a function.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::load(
            &Input::named(path.as_ref()),
            &ReadOptions::default(),
            &Budget::default(),
        )
    }

    /// What the reader found suspicious, each as `file:line:column: message`.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(ToString::to_string)
    }

    pub(crate) fn load(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        Self::load_unnamed(input, options, budget).map_err(|error| error.in_file(&input.name()))
    }

    fn load_unnamed(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Self> {
        let notation = input.notation(options);
        if let Some(part) = input
            .part()
            .filter(|_| !matches!(notation, Notation::Bta | Notation::Asm))
        {
            return Err(Error::usage(format!(
                "`:{part}` picks a variable of a .bta file or a function of a .s file"
            )));
        }
        let other = ["claims", "svc"]
            .into_iter()
            .find(|other| input.path().is_some_and(|path| has_extension(path, other)));
        if let (Some(extension), None) = (other, options.from) {
            let error = Error::usage(format!(
                "a .{extension} file is neither a program nor a thread"
            ));
            return Err(error.hint(
                "`btacheck check` runs claims, and --use FOCUS=FILE.svc attaches a service",
            ));
        }
        let mut warnings = Vec::new();
        let (source, body) = match notation {
            Notation::Asm => return assembly::load_function(input, options, budget),
            Notation::Aut => {
                let (source, thread) =
                    aut::read(input, options.aut_tau.as_deref(), budget, &mut warnings)?;
                (source, Body::Thread(Arc::new(thread)))
            }
            Notation::Bta => {
                let (source, thread) = bta::read(input, budget, &mut warnings)?;
                (source, Body::Thread(Arc::new(thread)))
            }
            _ => {
                let source = input.source(budget, &mut warnings)?;
                aut::refuse_header(&source)?;
                let program = sequence::read(&source, notation, budget, &mut warnings)?;
                (source, Body::Program(Arc::new(program)))
            }
        };
        Ok(Self {
            source: Arc::new(source),
            notation,
            body,
            warnings,
            assumptions: Vec::new(),
        })
    }

    pub(crate) fn name(&self) -> &str {
        self.source.name()
    }

    pub(crate) fn actions(&self) -> &Actions {
        match &self.body {
            Body::Program(program) => program.actions(),
            Body::Thread(thread) => thread.actions(),
        }
    }

    /// A warning for each service that is asked for a method that it lacks. A typo would make both sides deadlock alike.
    pub(crate) fn unknown_methods(&self, uses: &[Use]) -> Vec<Diagnostic> {
        let first = uses
            .iter()
            .filter_map(|one| one.unknown_methods(self.actions()).next());
        let warning = |action| Diagnostic {
            file: Some(self.name().to_owned()),
            ..Diagnostic::new(no_method(self.actions(), action))
        };
        first.map(warning).collect()
    }

    /// The program. `needed_by` is what cannot do with a thread.
    pub(crate) fn program(&self, needed_by: &str) -> Result<&Arc<Program>> {
        match &self.body {
            Body::Program(program) => Ok(program),
            Body::Thread(_) => Err(Error::usage(format!(
                "{needed_by} is about instructions and their positions, and this input is a thread, which has none"
            ))
            .hint("`btacheck translate --to pga` makes a program for a thread")
            .in_file(self.name())),
        }
    }

    /// The thread: extracted, if this is a program.
    pub(crate) fn behaviour(&self, budget: &Budget) -> Result<Behaviour> {
        let thread = match &self.body {
            Body::Program(program) => Arc::new(
                program
                    .extract(budget)
                    .map_err(|exhausted| Error::from(exhausted).in_file(self.name()))?,
            ),
            Body::Thread(thread) => Arc::clone(thread),
        };
        Ok(Behaviour {
            source: Arc::clone(&self.source),
            thread,
        })
    }

    /// Replaces a program by its thread, which frees the instructions.
    pub(crate) fn into_extracted(self, budget: &Budget) -> Result<Self> {
        Ok(Self {
            body: Body::Thread(self.behaviour(budget)?.thread),
            ..self
        })
    }
}

/// The counter extraction of a program, with a refusal that points into its source.
pub(crate) fn extract_with_counter(
    program: &Program,
    source: &Source,
    table: Table,
    budget: &Budget,
) -> Result<Thread> {
    program
        .extract_with_counter(table, budget)
        .map_err(|refusal| match refusal {
            Refusal::Jump(origin) => source.error_at(origin, refusal.to_string()).hint(
                "`btacheck translate --to js0` rewrites every jump; in a claim, `js0(..)` does",
            ),
            Refusal::Focus(origin) => source
                .error_at(origin, refusal.to_string())
                .hint("rename the focus in the program"),
            Refusal::Limit(exhausted) => Error::from(exhausted).in_file(source.name()),
        })
}
