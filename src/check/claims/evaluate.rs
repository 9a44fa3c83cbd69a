//! What names and program terms stand for.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::syntax::{DefinitionId, Document, LoadId, ProgramKind, ProgramTerm, Statement, Term};
use super::threads::ThreadValue;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::ReadOptions;
use crate::base::limits::{Budget, Limits};
use crate::base::source::Source;
use crate::check::model::Model;
use crate::notation::formula::DEEPEST;
use crate::notation::sequence::too_large;
use crate::notation::{Exponent, has_extension, service};
use crate::program::{Builder, Program};
use crate::service::Factory;
use crate::thread::{ActionId, Actions, Origin};

/// A program whose origins lie in a source.
#[derive(Clone)]
pub(super) struct ProgramValue {
    pub(super) program: Arc<Program>,
    pub(super) source: Arc<Source>,
}

#[derive(Clone)]
pub(super) enum Value {
    Program(ProgramValue),
    Thread(ThreadValue),
}

/// What all claims of a file share. Each definition, file and service is worked out once.
pub(super) struct Scope<'a> {
    pub(super) document: &'a Document,
    options: &'a ReadOptions,
    values: Vec<OnceLock<Value>>,
    models: Vec<OnceLock<Model>>,
    services: Mutex<FxHashMap<String, Factory>>,
    warnings: Mutex<Vec<Diagnostic>>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(document: &'a Document, options: &'a ReadOptions) -> Self {
        let values = document
            .definitions
            .iter()
            .map(|_| OnceLock::new())
            .collect();
        let models = document.loads.iter().map(|_| OnceLock::new()).collect();
        Self {
            document,
            options,
            values,
            models,
            services: Mutex::default(),
            warnings: Mutex::default(),
        }
    }

    /// Evaluates the definitions that could fail, and gives those that do.
    pub(super) fn define_all(&self, limits: Limits) -> Vec<(&'a Statement<Term>, Error)> {
        let fault = |(index, definition): (usize, &'a Statement<Term>)| {
            let error = match &definition.body {
                Err(error) => error.clone(),
                // Each of these would build the whole specification that it is part of.
                Ok(Term::Thread(term)) if term.is_plain_equation() => return None,
                Ok(_) => Evaluator::new(self, &limits.start(), &[])
                    .defined(DefinitionId(index), Origin::NONE)
                    .err()?,
            };
            Some((definition, error))
        };
        self.document
            .definitions
            .iter()
            .enumerate()
            .filter_map(fault)
            .collect()
    }

    pub(super) fn warn(&self, warnings: impl IntoIterator<Item = Diagnostic>) {
        self.warnings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(warnings);
    }

    /// Sorted, since they may come from several cores.
    pub(super) fn into_warnings(self) -> Vec<Diagnostic> {
        let mut warnings = self
            .warnings
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        warnings.sort_by_cached_key(|warning| {
            (
                warning.file.clone(),
                warning.excerpt.as_ref().map(|excerpt| excerpt.at),
                warning.message.clone(),
            )
        });
        warnings.dedup();
        warnings
    }
}

/// Evaluates the terms of one claim.
pub(super) struct Evaluator<'a> {
    pub(super) scope: &'a Scope<'a>,
    pub(super) budget: &'a Budget,
    pub(super) bound: &'a [Arc<Program>],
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
            active: Vec::new(),
            depth: 0,
        }
    }

    pub(super) fn source(&self) -> &'a Arc<Source> {
        &self.scope.document.source
    }

    /// Gives an error that has no place the place of a term.
    pub(super) fn placed(&self, origin: Origin, error: Error) -> Error {
        let diagnostic = error.diagnostic();
        if diagnostic.excerpt.is_some() {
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
    pub(super) fn definition(&self, id: DefinitionId, origin: Origin) -> Result<&'a Term> {
        let definition = &self.scope.document.definitions[id.0];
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

    pub(super) fn defined(&mut self, id: DefinitionId, origin: Origin) -> Result<Value> {
        if let Some(value) = self.scope.values[id.0].get() {
            return Ok(value.clone());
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
        let value = match self.definition(id, origin)? {
            Term::Program(term) => Value::Program(self.program(term)?),
            Term::Thread(term) => Value::Thread(self.thread(term)?),
        };
        self.active.pop();
        Ok(self.scope.values[id.0].get_or_init(|| value).clone())
    }

    pub(super) fn model(&self, id: LoadId) -> Result<&'a Model> {
        let (scope, (input, from)) = (self.scope, &self.scope.document.loads[id.0]);
        if let Some(model) = scope.models[id.0].get() {
            return Ok(model);
        }
        if input
            .path()
            .is_some_and(|path| has_extension(path, super::EXTENSION))
        {
            let error = Error::usage(
                "`load` reads programs and threads, never claims, so loads cannot form a cycle",
            );
            return Err(error.hint("put what two claims files share in a .pga or .bta file"));
        }
        let model = Model::load(
            input,
            &ReadOptions {
                from: *from,
                ..scope.options.clone()
            },
            self.budget,
        )?;
        scope.warn(model.warnings.clone());
        scope.warn(
            model.assumptions.iter().map(|assumption| {
                Diagnostic::new(format!("{} assumes: {assumption}", model.name()))
            }),
        );
        Ok(scope.models[id.0].get_or_init(|| model))
    }

    pub(super) fn service(&self, text: &str) -> Result<Factory> {
        let services = || {
            self.scope
                .services
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(service) = services().get(text) {
            return Ok(service.clone());
        }
        let mut warnings = Vec::new();
        let service = service::named(
            text,
            &self.scope.document.directory,
            self.scope.options,
            self.budget,
            &mut warnings,
        )?;
        self.scope.warn(warnings);
        Ok(services().entry(text.to_owned()).or_insert(service).clone())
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
                let (mut builder, mut actions) =
                    (Builder::default(), Arc::clone(&this.scope.document.actions));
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
        let (mark, source, budget) = (builder.mark(), self.source(), self.budget);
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
    pub(super) fn origin_within(
        &self,
        own: Origin,
        source: &Arc<Source>,
        mention: Origin,
    ) -> Origin {
        if own != Origin::NONE && Arc::ptr_eq(source, self.source()) {
            own
        } else {
            mention
        }
    }
}
