//! The working tree against a git revision.

mod contents;
mod git;
mod partners;
mod renames;
mod repositories;
mod snapshot;

use std::path::PathBuf;
use std::sync::Arc;

use super::companions::{self, is_service};
use super::{batch, files, shards};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::{Input, Stored};
use crate::base::setting::Setting;
use crate::check::checker::Checker;
use crate::check::evidence::Evidence;
use crate::check::finding::Finding;
use crate::check::model::Model;
use crate::check::outcome::{FileList, Outcome, Report};
use crate::check::pairing::Pair;
use contents::Contents;
use partners::{Old, Pairing, Partners};
use repositories::Revision;

/// Which models may lack a partner with no warning.
#[derive(Clone, Copy)]
pub(crate) struct Allowed {
    pub(crate) added: bool,
    pub(crate) removed: bool,
}

pub(crate) fn compare(
    checker: &Checker,
    paths: &[PathBuf],
    name: &str,
    allowed: Allowed,
) -> Result<Report> {
    let limits = checker.limits.for_one_of_many();
    let revision = Revision::new(name, limits)?;
    let pairing = partners::find(&revision, paths, &checker.options, limits.start())?;
    let Pairing {
        pairs,
        added,
        removed,
        companions,
        ignored,
        skipped,
        mut warnings,
    } = pairing;
    let added: Vec<_> = added.into_iter().map(|added| added.name).collect();
    let removed: Vec<_> = removed
        .keys()
        .map(|path| path.display().to_string())
        .collect();
    if pairs.is_empty() {
        let error = files::nothing_to_check(paths, &skipped);
        if added.is_empty() && removed.is_empty() {
            return Err(error);
        }
        return Err(error.hint(format!(
            "no model is both there and in {name}; added: [{}], removed: [{}]",
            added.join(", "),
            removed.join(", ")
        )));
    }
    let checker = &checker.with_left_services_from(revision.clone())?;

    let mut blobs = Vec::new();
    let mut tasks = Vec::new();
    for pair in checker.shard.select(&pairs) {
        tasks.push((pair, blobs.len()));
        blobs.extend(pair.old.iter().map(|old| &old.blob));
    }
    let contents = Contents::request(blobs, &limits.start())?;
    let outcomes = batch::map(&tasks, "models", limits, |&(pair, index)| {
        let outcomes = pair.old.as_ref().map_err(Error::clone).and_then(|old| {
            let bytes = contents
                .take(index)
                .map_err(|error| error.in_file(&revision.name_of(&old.path)))?;
            Ok(compare_one(checker, &revision, pair, old, bytes))
        });
        outcomes.unwrap_or_else(|error| {
            let file = pair.new.name();
            vec![Outcome::new(&pair.name, &file, error.in_file(&file))]
        })
    });

    let mut report = Report::new(outcomes.into_iter().flatten());
    let others = checker.shard.others(&pairs).filter(|pair| pair.old.is_ok());
    shards::excuse_idle_uses(&mut report, checker, others.map(|pair| pair.new.clone()));
    let (companions, gone): (Vec<_>, _) =
        companions.into_iter().partition(|old| old.path.is_file());
    warnings.extend(changed_companions(checker, &revision, &companions)?);
    if !allowed.added {
        let message = format!("this model is not in {name}, so it was not compared");
        warnings.extend(unpaired(&added, message, Setting::AllowAdded));
    }
    if !allowed.removed {
        let message = format!("this model is in {name} and is now gone, so it was not compared");
        warnings.extend(unpaired(&removed, message, Setting::AllowRemoved));
        // It may live on under another name, with other definitions.
        let gone: Vec<_> = gone
            .iter()
            .map(|old| old.path.display().to_string())
            .collect();
        let message =
            format!("this file is in {name} and is now gone, so what it defines was not compared");
        warnings.extend(unpaired(&gone, message, Setting::AllowRemoved));
    }
    warnings.extend(files::warnings(&skipped));
    warnings.extend(revision.warnings());
    report.warnings = warnings;
    report.lists = vec![(FileList::Added, added), (FileList::Removed, removed)];
    if !ignored.is_empty() {
        report.lists.push((FileList::Ignored, ignored));
    }
    Ok(report)
}

/// Warnings of the claims and service files whose change no result shows.
fn changed_companions(
    checker: &Checker,
    revision: &Arc<Revision>,
    companions: &[Old],
) -> Result<Vec<Diagnostic>> {
    let mut own = checker.shard.select(companions);
    own.retain(|old| !(is_service(&old.path) && revision.has_opened(&old.blob)));
    let budget = checker.limits.for_one_of_many().start();
    let contents = Contents::request(own.iter().map(|old| &old.blob).collect(), &budget)?;
    let warning = |(index, old): (usize, &&Old)| match contents.take(index) {
        Ok(bytes) => {
            let before = Arc::clone(revision).input(&old.path, None, bytes);
            companions::warning(checker, [&before, &Input::file(&old.path)])
        }
        Err(error) => Some(
            error
                .in_file(&revision.name_of(&old.path))
                .diagnostic()
                .clone(),
        ),
    };
    Ok(own.iter().enumerate().filter_map(warning).collect())
}

fn unpaired(
    files: &[String],
    message: String,
    setting: Setting,
) -> impl Iterator<Item = Diagnostic> {
    let warning = Diagnostic::new(message).hint(format!("if that is meant, give {setting}"));
    files.iter().map(move |file| warning.clone().in_file(file))
}

/// A small file is read once, and not opened again for each look at its first bytes.
fn in_memory(input: &Input, checker: &Checker) -> Option<Input> {
    let path = input.path().filter(|_| !input.is_large())?;
    Some(Input::Stored(Arc::new(Stored {
        name: input.name(),
        path: path.to_owned(),
        part: input.part().map(str::to_owned),
        bytes: input
            .bytes(&checker.limits.for_one_of_many().start())
            .ok()?,
        tree: None,
    })))
}

fn compare_one(
    checker: &Checker,
    revision: &Arc<Revision>,
    pair: &Partners,
    old: &Old,
    bytes: Vec<u8>,
) -> Vec<Outcome> {
    let before = Arc::clone(revision).input(&old.path, pair.new.part(), bytes);
    let after = in_memory(&pair.new, checker);
    let after = after.as_ref().unwrap_or(&pair.new);
    let mut outcomes = checker.compare_units(Pair::named(&pair.name, [&before, after]));
    let is_renamed = pair.new.path() != Some(&old.path);
    for Outcome { finding, .. } in &mut outcomes {
        if is_renamed {
            finding
                .evidence
                .push(Evidence::Note(format!("was {}", old.path.display())));
        }
        // A slip that both versions have is shown where it can be mended.
        let warnings = &mut finding.caveats.warnings;
        let is_in = |warning: &Diagnostic, name: String| warning.file == Some(name);
        let present = warnings
            .iter()
            .filter(|warning| is_in(warning, pair.new.name()));
        let present: Vec<_> = present.map(|warning| warning.message.clone()).collect();
        warnings.retain(|warning| {
            !(is_in(warning, before.name()) && present.contains(&warning.message))
        });
    }
    if let [outcome] = &mut outcomes[..] {
        excuse_mended(&mut outcome.finding, checker, &before);
    }
    outcomes
}

/// A slip in the old text alone becomes a note. As a warning, it would stop the very change that mends it.
fn excuse_mended(finding: &mut Finding, checker: &Checker, before: &Input) {
    let is_old = |warning: &Diagnostic| warning.file == Some(before.name());
    if !finding.warnings().iter().any(is_old) || checker.has_many_units(before) {
        return;
    }
    // Other warnings may point there too, and be about the comparison.
    let budget = checker.limits.for_one_of_many().start();
    let Ok(model) = Model::load(before, &checker.options, &budget) else {
        return;
    };
    let is_mended =
        |warning: &Diagnostic| is_old(warning) && model.caveats.warnings.contains(warning);
    let (mended, others): (Vec<_>, _) = std::mem::take(&mut finding.caveats.warnings)
        .into_iter()
        .partition(is_mended);
    finding.caveats.warnings = others;
    let note = |warning: Diagnostic| format!("only in {}: {}", before.name(), warning.message);
    finding
        .evidence
        .extend(mended.into_iter().map(note).map(Evidence::Note));
}
