//! What names and program terms stand for.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::syntax::{DefinitionId, Document, LoadId, ProgramKind, ProgramTerm, ServiceTerm, Term};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::check::caveats::Caveats;
use crate::check::equivalence::Written;
use crate::check::model::Model;
use crate::check::services;
use crate::notation::formula::DEEPEST;
use crate::notation::sequence::too_large;
use crate::notation::{Exponent, ReadOptions, service};
use crate::program::{Builder, Program};
use crate::service::Use;
use crate::system::System;
use crate::thread::{ActionId, Actions, Origin, Thread};

/// A program whose origins lie in a source.
#[derive(Clone)]
pub(super) struct ProgramValue {
    pub(super) program: Arc<Program>,
    pub(super) source: Arc<Source>,
}

impl ProgramValue {
    pub(super) fn written(&self) -> Written<'_> {
        Written {
            program: &self.program,
            source: &self.source,
        }
    }
}

#[derive(Clone)]
pub(super) enum Value {
    Program(ProgramValue),
    Thread(System),
}

/// Something that is worked out once, with the caveats that each claim that mentions it gets.
#[derive(Clone)]
struct Kept<T> {
    value: T,
    caveats: Caveats,
}

/// What all claims of a file share. Each definition, file and service is worked out once.
pub(super) struct Scope<'a> {
    pub(super) document: &'a Document,
    options: &'a ReadOptions,
    values: Vec<OnceLock<Kept<Value>>>,
    models: Vec<OnceLock<Model>>,
    /// By how they were written: the same text in one file is the same service.
    uses: Mutex<FxHashMap<String, Kept<Arc<Use>>>>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(document: &'a Document, options: &'a ReadOptions) -> Self {
        Self {
            document,
            options,
            values: document
                .definitions
                .iter()
                .map(|_| OnceLock::new())
                .collect(),
            models: document.loads.iter().map(|_| OnceLock::new()).collect(),
            uses: Mutex::default(),
        }
    }
}

/// Evaluates the terms of one claim.
pub(super) struct Evaluator<'a> {
    pub(super) scope: &'a Scope<'a>,
    pub(super) budget: &'a Budget,
    pub(super) bound: &'a [Arc<Program>],
    /// What the variables of `for all threads` stand for.
    pub(super) threads: &'a [Arc<Thread>],
    /// Those of all that was evaluated so far.
    pub(super) caveats: Caveats,
    /// The uses whose service may hold a bound variable, and so lasts for one case.
    uses: FxHashMap<&'a str, Arc<Use>>,
    /// The definitions that are being evaluated.
    active: Vec<DefinitionId>,
    depth: usize,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(scope: &'a Scope<'a>, budget: &'a Budget, bound: &'a [Arc<Program>]) -> Self {
        Self {
            scope,
            budget,
            bound,
            threads: &[],
            caveats: Caveats::default(),
            uses: FxHashMap::default(),
            active: Vec::new(),
            depth: scope.options.loading.depth,
        }
    }

    pub(super) fn source(&self) -> &'a Arc<Source> {
        &self.scope.document.source
    }

    /// Gives an error that has no place the place of a term.
    pub(super) fn placed(&self, origin: Origin, error: Error) -> Error {
        let diagnostic = error.diagnostic();
        if diagnostic.place.is_some() {
            return error;
        }
        let other_file = diagnostic
            .file
            .as_ref()
            .filter(|file| *file != self.source().name());
        let message = other_file.map_or(diagnostic.message.clone(), |file| {
            format!("{file}: {}", diagnostic.message)
        });
        Diagnostic {
            hint: diagnostic.hint.clone(),
            ..self.source().diagnostic_at(origin, message)
        }
        .into_error(error.kind())
    }

    /// Evaluates a subterm. Through definitions, terms can nest deeper than the parser lets one statement.
    pub(super) fn nested<T>(
        &mut self,
        origin: Origin,
        evaluate: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth > 4 * DEEPEST {
            let error = self.source().error_at(
                origin,
                format!(
                    "terms and definitions nest deeper than the fixed limit of {}",
                    4 * DEEPEST
                ),
            );
            return Err(error.hint("define each name before its first use"));
        }
        self.depth += 1;
        let result = evaluate(self);
        self.depth -= 1;
        result.map_err(|error| self.placed(origin, error))
    }

    /// The term of a definition that is used at `origin`.
    pub(super) fn definition(&mut self, id: DefinitionId, origin: Origin) -> Result<&'a Term> {
        let definition = &self.scope.document.definitions[id.0];
        self.caveats.warn(definition.warnings.iter().cloned());
        let faulty = |_| {
            self.source().error_at(
                origin,
                format!(
                    "the definition of this, on line {}, has an error",
                    definition.line
                ),
            )
        };
        definition.body.as_ref().map_err(faulty)
    }

    /// Evaluates something, and notes which caveats are its own.
    fn keeping<T>(&mut self, evaluate: impl FnOnce(&mut Self) -> Result<T>) -> Result<Kept<T>> {
        let earlier = std::mem::take(&mut self.caveats);
        let value = evaluate(self);
        let caveats = std::mem::replace(&mut self.caveats, earlier);
        self.caveats.add(&caveats);
        Ok(Kept {
            value: value?,
            caveats,
        })
    }

    fn recall<T: Clone>(&mut self, kept: &Kept<T>) -> T {
        self.caveats.add(&kept.caveats);
        kept.value.clone()
    }

    pub(super) fn defined(&mut self, id: DefinitionId, origin: Origin) -> Result<Value> {
        let slot = &self.scope.values[id.0];
        if let Some(kept) = slot.get() {
            return Ok(self.recall(kept));
        }
        if self.active.contains(&id) {
            let error = self
                .source()
                .error_at(origin, "this is defined in terms of itself, in a cycle");
            return Err(error.hint(
                "only threads can be recursive, with an action on each cycle and no other operator",
            ));
        }
        self.active.push(id);
        let kept = self.keeping(|this| {
            Ok(match this.definition(id, origin)? {
                Term::Program(term) => Value::Program(this.program(term)?),
                Term::Thread(term) => Value::Thread(this.thread(term)?),
            })
        })?;
        self.active.pop();
        Ok(slot.get_or_init(|| kept).value.clone())
    }

    pub(super) fn model(&mut self, id: LoadId) -> Result<&'a Model> {
        let slot = &self.scope.models[id.0];
        let model = match slot.get() {
            Some(model) => model,
            None => {
                let model = self.load(id)?;
                slot.get_or_init(|| model)
            }
        };
        self.caveats.add(&model.caveats);
        Ok(model)
    }

    fn load(&self, id: LoadId) -> Result<Model> {
        let (input, from) = &self.scope.document.loads[id.0];
        let options = ReadOptions {
            from: *from,
            ..self.options()
        };
        Model::load(input, &options, self.budget)
    }

    /// For a file that is loaded from here. Its terms nest on the same stack.
    fn options(&self) -> ReadOptions {
        let mut options = self.scope.options.clone();
        options.loading.depth = self.depth;
        options
    }

    /// The use that was written as `text`.
    pub(super) fn service(&mut self, term: &ServiceTerm, text: &'a str) -> Result<Arc<Use>> {
        if matches!(term, ServiceTerm::Holding(..)) && !self.bound.is_empty() {
            if let Some(known) = self.uses.get(text) {
                return Ok(Arc::clone(known));
            }
            let made = self.attach(term)?;
            self.uses.insert(text, Arc::clone(&made));
            return Ok(made);
        }
        let scope = self.scope;
        let uses = || scope.uses.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(kept) = uses().get(text) {
            return Ok(self.recall(kept));
        }
        let kept = self.keeping(|this| this.attach(term))?;
        Ok(Arc::clone(
            &uses().entry(text.to_owned()).or_insert(kept).value,
        ))
    }

    fn attach(&mut self, term: &ServiceTerm) -> Result<Arc<Use>> {
        Ok(Arc::new(match term {
            ServiceTerm::Toolset => Use::Toolset,
            ServiceTerm::Named(focus, name) => {
                let directory = &self.scope.document.directory;
                let mut warnings = Vec::new();
                let service =
                    services::named(name, directory, &self.options(), self.budget, &mut warnings)?;
                self.caveats.warn(warnings);
                Use::new(focus, service)
            }
            ServiceTerm::Holding(focus, program) => {
                let value = self.program(program)?;
                Use::new(focus, service::sequence(&value.program, &value.source)?)
            }
        }))
    }

    pub(super) fn program(&mut self, term: &ProgramTerm) -> Result<ProgramValue> {
        self.nested(term.origin, |this| match &term.kind {
            &ProgramKind::Defined(id) => match this.defined(id, term.origin)? {
                Value::Program(value) => Ok(value),
                Value::Thread(_) => Err(Error::internal("a thread was taken for a program")),
            },
            &ProgramKind::Bound(index) => Ok(ProgramValue {
                program: Arc::clone(&this.bound[index]),
                source: Arc::clone(this.source()),
            }),
            &ProgramKind::Load(id) => {
                let model = this.model(id)?;
                Ok(ProgramValue {
                    program: Arc::clone(model.program("this")?),
                    source: Arc::clone(&model.source),
                })
            }
            ProgramKind::Js0(inner) => {
                let value = this.program(inner)?;
                Ok(ProgramValue {
                    program: Arc::new(value.program.to_js0()),
                    source: value.source,
                })
            }
            _ => {
                let mut builder = Builder::default();
                let mut actions = Arc::clone(&this.scope.document.actions);
                this.append(term, &mut builder, &mut actions)?;
                let program = builder
                    .finish(Origin::NONE, actions)
                    .map_err(|(cause, origin)| too_large(this.source(), cause, origin))?;
                Ok(ProgramValue {
                    program: Arc::new(program),
                    source: Arc::clone(this.source()),
                })
            }
        })
    }

    fn append(
        &mut self,
        term: &ProgramTerm,
        builder: &mut Builder,
        actions: &mut Arc<Actions>,
    ) -> Result<()> {
        let mark = builder.mark();
        let source = self.source();
        let budget = self.budget;
        let refuse = |cause| too_large(source, cause, term.origin);
        match &term.kind {
            &ProgramKind::Primitive(instruction) => builder.push(instruction, term.origin),
            &ProgramKind::RepeatLast(n) => builder
                .repeat_last(n, term.origin, budget)
                .map_err(refuse)?,
            ProgramKind::Sequence(parts) => {
                self.nested(term.origin, |this| {
                    parts
                        .iter()
                        .try_for_each(|part| this.append(part, builder, actions))
                })?;
            }
            ProgramKind::Raised(base, exponents) => {
                self.nested(term.origin, |this| this.append(base, builder, actions))?;
                for &exponent in exponents {
                    match exponent {
                        Exponent::Power(n) => builder.power(mark, n, budget).map_err(refuse)?,
                        Exponent::Omega => builder.repeat(mark),
                    }
                }
            }
            _ => {
                let ProgramValue {
                    program,
                    source: own,
                } = self.program(term)?;
                budget.check_length((mark + program.instructions().len()) as u128)?;
                let ids = self.adopt(actions, program.actions());
                for (index, &instruction) in program.instructions().iter().enumerate() {
                    let instruction = ids
                        .as_ref()
                        .map_or(instruction, |ids| instruction.renamed(ids));
                    builder.push(
                        instruction,
                        self.origin_within(program.origin(index), &own, term.origin),
                    );
                }
                if !program.is_finite() {
                    builder.repeat(mark + program.prefix().len());
                }
            }
        }
        Ok(())
    }

    /// The ids in `actions` for those of a part, unless they are the same already.
    pub(super) fn adopt(
        &self,
        actions: &mut Arc<Actions>,
        part: &Arc<Actions>,
    ) -> Option<Vec<ActionId>> {
        (!Arc::ptr_eq(part, &self.scope.document.actions))
            .then(|| Arc::make_mut(actions).adopt(part))
    }

    /// A term has one source. A part that was written elsewhere is placed where it is mentioned.
    pub(super) fn origin_within(&self, own: Origin, source: &Source, mention: Origin) -> Origin {
        if own != Origin::NONE && std::ptr::eq(source, &**self.source()) {
            own
        } else {
            mention
        }
    }
}
