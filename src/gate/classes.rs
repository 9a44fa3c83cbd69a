//! Grouping models by behaviour, through their canonical forms.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::batch::{Batch, Report};
use super::files::{self, Entry};
use crate::decide;
use crate::error::{Diagnostic, Result};
use crate::finding::{Evidence, Finding, Outcome};
use crate::notation::{Input, Spelling, bta};
use crate::output;

/// The classes in the order of their first members, and an outcome for each file.
pub(crate) fn classes(batch: &Batch, paths: &[PathBuf]) -> Result<(Vec<Vec<String>>, Report)> {
    let entries = files::find(paths, |path| files::is_model(path, &batch.options));
    if entries.is_empty() {
        return Err(files::nothing_to_check(paths));
    }
    // The forms themselves are the keys, so that no grouping rests on a hash.
    let forms = Mutex::new(HashMap::new());
    let results = batch.map(&entries, "models", |entry| {
        let mut class = None;
        let classify = |warnings: &mut Vec<Diagnostic>| {
            let (form, finding) = canonical_form(batch, entry, warnings)?;
            let mut forms = forms.lock().unwrap_or_else(PoisonError::into_inner);
            let fresh = forms.len();
            class = Some(*forms.entry(form).or_insert(fresh));
            Ok(finding)
        };
        (entry.failure().unwrap_or_else(|| Outcome::of(entry.name(), entry.name(), classify)), class)
    });
    let (mut classes, mut ranks) = (Vec::<Vec<String>>::new(), HashMap::new());
    for (outcome, class) in &results {
        let Some(class) = class else { continue };
        let rank = *ranks.entry(class).or_insert(classes.len());
        classes.resize(classes.len().max(rank + 1), Vec::new());
        classes[rank].push(outcome.file.clone());
    }
    Ok((classes, Report::new(results.into_iter().map(|(outcome, _)| outcome))))
}

fn canonical_form(batch: &Batch, entry: &Entry, warnings: &mut Vec<Diagnostic>) -> Result<(String, Finding)> {
    let budget = batch.limits.start();
    let model = batch.load(&Input::named(&entry.path), &budget, warnings)?.into_extracted(&budget)?;
    let behaviour = model.behaviour(&budget)?;
    let minimal = decide::minimize(&*batch.question.operators.apply(&behaviour.thread, &budget)?, &budget)?;
    let finding = model.assumptions.into_iter().map(Evidence::Assumption).fold(Finding::passed(), Finding::with);
    Ok((output::to_string(|out| bta::write(&minimal, Spelling::Standard, out)), finding))
}
