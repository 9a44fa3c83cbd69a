//! Grouping models by behaviour, through their canonical forms.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::batch;
use super::files::{self, Entry, Search};
use crate::base::error::Result;
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::output;
use crate::check::caveats::Caveats;
use crate::check::checker::Checker;
use crate::check::finding::Finding;
use crate::check::outcome::{Outcome, Report};
use crate::check::unit::Unit;
use crate::engine::equality;
use crate::notation::{Spelling, bta};
use crate::system::System;

/// Models, grouped by behaviour.
#[derive(Clone, Debug)]
pub struct Classes {
    pub(crate) members: Vec<Vec<String>>,
    pub(crate) report: Report,
}

impl Classes {
    /// The names in each class. The classes are in the order of their first members.
    pub fn members(&self) -> &[Vec<String>] {
        &self.members
    }

    /// A result for each unit. One that did not pass is in no class.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

/// Numbers the canonical forms. They are themselves the keys, so that no grouping rests on a hash.
type Forms = Mutex<HashMap<String, usize>>;

/// A unit's result, and the number of its form.
struct Classified {
    outcome: Outcome,
    form: Option<usize>,
}

impl Checker {
    /// Groups the models in some files and directories by behaviour.
    pub fn classes(&self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Classes> {
        let paths = files::owned(paths);
        let Search { entries, skipped } = files::models(&paths, &self.options);
        if entries.is_empty() {
            return Err(files::nothing_to_check(&paths, &skipped));
        }
        let forms = Forms::default();
        let results = batch::map(&entries, "models", self.limits, |entry| {
            self.classify_file(entry, &forms)
        });
        let mut members: Vec<Vec<String>> = Vec::new();
        let mut ranks = HashMap::new();
        let mut outcomes = Vec::new();
        for Classified { outcome, form } in results.into_iter().flatten() {
            if let Some(form) = form {
                let rank = *ranks.entry(form).or_insert(members.len());
                members.resize(members.len().max(rank + 1), Vec::new());
                members[rank].push(outcome.name.clone());
            }
            outcomes.push(outcome);
        }
        let mut report = Report::new(outcomes);
        report.warnings.extend(files::warnings(&skipped));
        Ok(Classes {
            members,
            report: self.admit_report(report),
        })
    }

    fn classify_file(&self, entry: &Entry, forms: &Forms) -> Vec<Classified> {
        let budget = self.limits.for_one_of_many().start();
        let units = match &entry.problem {
            Some(problem) => Err(problem.clone()),
            None => Unit::list(&Input::named(&entry.path), &self.options, &budget),
        };
        match units {
            Ok(units) => units
                .iter()
                .map(|unit| self.classify(unit, forms, &budget))
                .collect(),
            Err(error) => vec![Classified {
                outcome: Outcome::new(entry.name(), entry.name(), error),
                form: None,
            }],
        }
    }

    fn classify(&self, unit: &Unit, forms: &Forms, budget: &Budget) -> Classified {
        let mut form = None;
        let outcome = Outcome::of(&unit.name, &unit.file, || {
            let model = unit.model(budget)?.into_extracted(budget)?;
            let system = self.question.system(&model, budget)?;
            let mut caveats = self.question.caveats([&model]);
            caveats.add(&Caveats::of_services([&system]));
            let finding = canonical_form(&system, budget).map_or_else(Finding::from, |text| {
                let mut forms = forms.lock().unwrap_or_else(PoisonError::into_inner);
                let fresh = forms.len();
                form = Some(*forms.entry(text).or_insert(fresh));
                Finding::pass()
            });
            Ok(Finding {
                bound: self.question.operators.depth,
                ..finding.subject_to(&caveats)
            })
        });
        Classified { outcome, form }
    }
}

fn canonical_form(system: &System, budget: &Budget) -> Result<String> {
    let minimal = equality::minimize(&system.build(budget)?.thread, budget)?;
    Ok(output::to_string(|out| {
        bta::write(&minimal, Spelling::Standard, out)
    }))
}
