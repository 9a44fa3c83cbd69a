//! `.claims` files: statements about programs and threads, and checking them.

mod assertion;
mod evaluate;
mod forall;
mod parse;
mod statements;
mod syntax;
mod terms;
mod threads;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::limits::Limits;
use crate::base::progress::Progress;
use crate::check::finding::{Finding, Outcome};
use evaluate::Scope;
use syntax::Document;

pub(crate) const EXTENSION: &str = "claims";

/// A claims file that was read. A statement with an error in it does not keep the others from being checked.
pub(crate) struct Claims {
    document: Document,
    warnings: Vec<Diagnostic>,
}

impl Claims {
    pub(crate) fn read(input: &Input, limits: Limits) -> Result<Self> {
        let mut warnings = Vec::new();
        let source = Arc::new(input.source(&limits.start(), &mut warnings)?);
        let directory = input.path().and_then(Path::parent).unwrap_or(Path::new(""));
        Ok(Self {
            document: parse::document(source, directory, &mut warnings),
            warnings,
        })
    }

    /// Every file that is named.
    #[cfg(any(test, fuzzing))]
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
    pub(crate) fn check(
        self,
        options: &ReadOptions,
        limits: Limits,
        progress: &Progress,
    ) -> Vec<Outcome> {
        let document = &self.document;
        let scope = Scope::new(document, options);
        let file = document.source.name();
        let outcome = |title: &str, line: usize, finding: Finding| Outcome {
            line: Some(line),
            ..Outcome::new(title, file, finding)
        };
        let mut outcomes = Vec::new();
        for (definition, error) in scope.define_all(limits) {
            outcomes.push(outcome(&definition.title, definition.line, error.into()));
        }
        for assertion in &document.assertions {
            let budget = limits.start();
            let finding = assertion
                .body
                .clone()
                .and_then(|claim| forall::check(&claim, &scope, &budget, progress));
            outcomes.push(outcome(
                &assertion.title,
                assertion.line,
                finding.unwrap_or_else(Finding::from),
            ));
        }
        if document.assertions.is_empty() {
            let error =
                Error::usage("there is no claim in this file").hint("a claim begins with `assert`");
            outcomes.push(Outcome::new(file, file, error.in_file(file)));
        }
        outcomes.sort_by_key(|outcome| outcome.line);
        outcomes[0].warnings = [self.warnings, scope.into_warnings()].concat();
        outcomes
    }
}
