//! Grouping models by behaviour, through their canonical forms.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::batch::{Batch, Report};
use super::files::{self, Entry};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::output;
use crate::check::finding::{Evidence, Finding, Outcome};
use crate::check::model::Model;
use crate::engine::equality;
use crate::machine::load::assembly::{Assembly, Function, Purpose, Text};
use crate::notation::{Spelling, bta};

/// The classes in the order of their first members, and an outcome for each file or assembly function.
pub(crate) fn classes(batch: &Batch, paths: &[PathBuf]) -> Result<(Vec<Vec<String>>, Report)> {
    let entries = files::find(paths, |path| files::is_model(path, &batch.options));
    if entries.is_empty() {
        return Err(files::nothing_to_check(paths));
    }
    // The forms themselves are the keys, so that no grouping rests on a hash.
    let forms = Mutex::new(HashMap::new());
    let classify = |name: String, file: &str, model: Result<Model>, budget: &Budget| {
        let mut class = None;
        let outcome = Outcome::of(name, file, |warnings| {
            let (form, finding) = canonical_form(batch, model?, budget, warnings)?;
            let mut forms = forms.lock().unwrap_or_else(PoisonError::into_inner);
            let fresh = forms.len();
            class = Some(*forms.entry(form).or_insert(fresh));
            Ok(finding)
        });
        (outcome, class)
    };
    let classify_file = |entry: &Entry| {
        let (input, file, budget) = (
            Input::named(&entry.path),
            entry.name(),
            batch.limits.start(),
        );
        if let Some(problem) = &entry.problem {
            return Err(problem.clone());
        }
        if !batch.is_listing(&input) {
            return Ok(vec![classify(
                file.clone(),
                &file,
                Model::load(&input, &batch.options, &budget),
                &budget,
            )]);
        }
        let text = Text::read(&input, &budget)?;
        let assembly = Assembly::new(&text, &batch.options, &budget)?;
        let function = |&function: &Function<'_>| {
            let model = assembly.model(function, Purpose::Any, &budget);
            classify(format!("{file}:{}", function.name), &file, model, &budget)
        };
        let results: Vec<_> = assembly.functions().iter().map(function).collect();
        if results.is_empty() {
            Err(assembly.no_function())
        } else {
            Ok(results)
        }
    };
    let results = batch.map(&entries, "models", |entry| {
        classify_file(entry)
            .unwrap_or_else(|error| vec![(Outcome::new(entry.name(), entry.name(), error), None)])
    });
    let results: Vec<_> = results.into_iter().flatten().collect();
    let (mut classes, mut ranks) = (Vec::<Vec<String>>::new(), HashMap::new());
    for (outcome, class) in &results {
        let Some(class) = class else { continue };
        let rank = *ranks.entry(class).or_insert(classes.len());
        classes.resize(classes.len().max(rank + 1), Vec::new());
        classes[rank].push(outcome.name.clone());
    }
    Ok((
        classes,
        Report::new(results.into_iter().map(|(outcome, _)| outcome)),
    ))
}

fn canonical_form(
    batch: &Batch,
    mut model: Model,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(String, Finding)> {
    batch.pass_on_warnings(&mut model, warnings);
    let model = model.into_extracted(budget)?;
    let behaviour = model.behaviour(budget)?;
    let minimal = equality::minimize(
        &*batch.question.operators.apply(&behaviour.thread, budget)?,
        budget,
    )?;
    let finding = model
        .assumptions
        .into_iter()
        .map(Evidence::Assumption)
        .fold(Finding::passed(), Finding::with);
    Ok((
        output::to_string(|out| bta::write(&minimal, Spelling::Standard, out)),
        finding,
    ))
}
