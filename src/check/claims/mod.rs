//! `.claims` files: statements about programs and threads, and checking them.

mod assertion;
mod evaluate;
mod export;
mod forall;
mod instances;
mod interleaving;
mod law;
mod parse;
mod parser;
mod quantifier;
mod slips;
mod statements;
mod syntax;
mod terms;
mod threads;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::Input;
use crate::base::limits::Limits;
use crate::check::caveats::Caveats;
use crate::check::checker::Checker;
use crate::check::finding::Finding;
use crate::check::outcome::{Outcome, Report};
use crate::notation::{Dialect, ReadOptions};
use crate::thread::Origin;
use evaluate::{Evaluator, Scope};
use syntax::{DefinitionId, Document, Term};

pub(crate) use crate::check::naming::CLAIMS as EXTENSION;
pub(crate) use export::definition;
pub(crate) use statements::definitions;

impl Checker {
    /// Checks the claims in a text. Files that it loads are looked for in the working directory.
    /// The checker's services, abstraction and depth do not apply: a claim names its own.
    pub fn check_claims(&self, text: &str) -> Result<Report> {
        let limits = self.limits.for_one_of_many();
        let claims = Claims::read(&Input::text("<claims>", text), limits)?;
        Ok(self.admit_report(claims.check(&self.options, limits)))
    }
}

/// A claims file that was read. A statement with an error in it does not keep the others from being checked.
pub(crate) struct Claims {
    document: Document,
    warnings: Vec<Diagnostic>,
    needs_a_claim: bool,
}

impl Claims {
    pub(crate) fn read(input: &Input, limits: Limits) -> Result<Self> {
        let mut warnings = Vec::new();
        let source = input.source(Dialect::Claims, &limits.start(), &mut warnings)?;
        let directory = input.path().and_then(Path::parent).unwrap_or(Path::new(""));
        Ok(Self {
            document: parse::document(source, directory),
            warnings,
            needs_a_claim: true,
        })
    }

    /// Lets it hold definitions alone, as a file does that others load from.
    pub(crate) fn loaded_by_others(self) -> Self {
        Self {
            needs_a_claim: false,
            ..self
        }
    }

    /// Every file that is named.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let Document {
            definitions,
            assertions,
            ..
        } = &self.document;
        let mentions = definitions.iter().map(|definition| &definition.mentions);
        mentions
            .chain(assertions.iter().map(|assertion| &assertion.mentions))
            .flat_map(|mentions| &mentions.files)
    }

    /// The files that an assertion depends on.
    pub(crate) fn covered(&self) -> Vec<PathBuf> {
        let Document {
            definitions,
            assertions,
            ..
        } = &self.document;
        let mut seen = vec![false; definitions.len()];
        let mut pending: Vec<_> = assertions
            .iter()
            .map(|assertion| &assertion.mentions)
            .collect();
        let mut files = Vec::new();
        while let Some(mentions) = pending.pop() {
            files.extend_from_slice(&mentions.files);
            let fresh = mentions
                .definitions
                .iter()
                .filter(|id| !std::mem::replace(&mut seen[id.0], true));
            pending.extend(fresh.map(|id| &definitions[id.0].mentions));
        }
        files
    }

    /// An outcome for each assertion and for each faulty definition, in the order of their lines.
    pub(crate) fn check(&self, options: &ReadOptions, limits: Limits) -> Report {
        let document = &self.document;
        let scope = Scope::new(document, options);
        let file = document.source.name();
        let mut outcomes = Vec::new();
        let mut of_definitions = Vec::new();
        for (index, definition) in document.definitions.iter().enumerate() {
            let budget = limits.start();
            let mut evaluator = Evaluator::new(&scope, &budget, &[]);
            let error = match &definition.body {
                Err(error) => Some(error.clone()),
                // Each of these would build the whole specification that it is part of.
                Ok(Term::Thread(term)) if term.is_plain_equation() => None,
                Ok(_) => evaluator.defined(DefinitionId(index), Origin::NONE).err(),
            };
            of_definitions.extend_from_slice(&definition.warnings);
            of_definitions.append(&mut evaluator.caveats.warnings);
            outcomes.extend(error.map(|error| Outcome {
                line: Some(definition.line),
                ..Outcome::new(&definition.title, file, error)
            }));
        }
        for assertion in &document.assertions {
            let outcome = Outcome::of(&assertion.title, file, || {
                let mut finding = match &assertion.body {
                    Ok(claim) => forall::check(claim, &scope, &limits.start()),
                    Err(error) => Finding::from(error.clone()),
                };
                for warning in finding
                    .caveats
                    .warnings
                    .iter_mut()
                    .filter(|warning| warning.file.is_none())
                {
                    *warning = warning.clone().at(document.source.place(assertion.origin));
                }
                let warnings = [&self.warnings[..], &assertion.warnings].concat();
                Ok(finding.subject_to(&Caveats::of_warnings(warnings)))
            });
            outcomes.push(Outcome {
                line: Some(assertion.line),
                ..outcome
            });
        }
        if document.assertions.is_empty() && self.needs_a_claim {
            let error =
                Error::usage("there is no claim in this file").hint("a claim begins with `assert`");
            outcomes.push(Outcome::new(file, file, error.in_file(file)));
        }
        outcomes.sort_by_key(|outcome| outcome.line);

        // What is suspicious in a definition that no claim mentions is said of the file.
        let mut report = Report::new(outcomes);
        let mut told: FxHashSet<_> = report.warnings().cloned().collect();
        of_definitions.retain(|warning| told.insert(warning.clone()));
        report.warnings = of_definitions;
        report
    }
}
