//! Two assembly files, function by function.

use rayon::prelude::*;

use super::{Equivalence, Question};
use crate::base::error::{Error, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::limits::Limits;
use crate::check::finding::{Difference, Does, Evidence, Finding, Outcome, Status};
use crate::machine::load::assembly::{self, Abbreviations, Assembly, Function, Purpose, Text};

/// Files of this many bytes are worth the thread pool.
const LARGE: usize = 1 << 17;
/// Characters shown on each side of the place where two long actions part.
const CONTEXT: usize = 20;

/// One outcome for each function of either file, in a fixed order. Each name begins with `prefix`.
pub(crate) fn compare(
    sides: [&Input; 2],
    prefix: &str,
    question: &Question,
    options: &ReadOptions,
    limits: Limits,
) -> Vec<Outcome> {
    compare_only(None, sides, prefix, question, options, limits)
}

/// Like `compare`, for one function of the left file if `only` names it.
pub(crate) fn compare_only(
    only: Option<&str>,
    sides: [&Input; 2],
    prefix: &str,
    question: &Question,
    options: &ReadOptions,
    limits: Limits,
) -> Vec<Outcome> {
    outcomes(only, sides, prefix, question, options, limits).unwrap_or_else(|error| {
        let file = error
            .diagnostic()
            .file
            .clone()
            .unwrap_or_else(|| sides[1].name());
        let name = prefix.strip_suffix(':').unwrap_or(&file).to_owned();
        vec![Outcome::new(name, file, error)]
    })
}

fn outcomes(
    only: Option<&str>,
    sides: [&Input; 2],
    prefix: &str,
    question: &Question,
    options: &ReadOptions,
    limits: Limits,
) -> Result<Vec<Outcome>> {
    if question.upto != Equivalence::Behaviour {
        let message = format!(
            "--upto {} compares programs, and assembly is read as threads",
            question.upto.name()
        );
        return Err(Error::usage(message).hint("leave --upto out"));
    }
    let budget = limits.start();
    let (left, right) = (Text::read(sides[0], &budget), Text::read(sides[1], &budget));
    let texts = both(left, right)?;
    let is_large = texts.iter().any(|text| text.len() >= LARGE);
    let read = |side: usize| Assembly::new(&texts[side], options, &budget);
    let (left, right) = if is_large {
        rayon::join(|| read(0), || read(1))
    } else {
        (read(0), read(1))
    };
    let (files, names) = (both(left, right)?, sides.map(Input::name));

    let new = files[1]
        .functions()
        .iter()
        .filter(|function| files[0].function(function.name).is_none());
    let functions: Vec<_> = match only {
        Some(name) => vec![files[0].pick(Some(name))?],
        None => files[0].functions().iter().chain(new).copied().collect(),
    };
    if let Some(without) = files.iter().find(|file| file.functions().is_empty()) {
        // One file of a build may well hold only data. As a whole batch, that is nothing to check.
        let is_data =
            files.iter().all(|file| file.is_data) && texts.iter().all(|text| text.len() > 0);
        let name = prefix
            .strip_suffix(':')
            .filter(|_| is_data)
            .ok_or_else(|| without.no_function())?;
        let note = Evidence::Note(
            "there is no function on either side, and data is not compared".to_owned(),
        );
        return Ok(vec![Outcome::new(
            name,
            &names[1],
            Finding::passed().with(note),
        )]);
    }
    let outcome = |function: &Function<'_>| {
        let pair = files.each_ref().map(|file| file.function(function.name));
        let mut side = usize::from(pair[1].is_some());
        let finding = if let [Some(left), Some(right)] = pair {
            let (budget, mut long) = (limits.start(), Abbreviations::default());
            let models = files[0]
                .model(left, Purpose::Comparison(&mut long), &budget)
                .inspect_err(|_| side = 0)
                .and_then(|left| {
                    Ok((
                        left,
                        files[1].model(right, Purpose::Comparison(&mut long), &budget)?,
                    ))
                });
            let finding = models.and_then(|(left, right)| question.compare(&left, &right, &budget));
            finding.map_or_else(Finding::from, |finding| explain_long_data(finding, &long))
        } else {
            let note = format!(
                "this function is in {} and not in {}",
                names[side],
                names[1 - side]
            );
            Finding::new(Status::Failed, Evidence::Note(note))
        };
        let mut outcome = Outcome::new(format!("{prefix}{}", function.name), &names[side], finding);
        outcome.line = outcome.line.or_else(|| files[side].line(pair[side]?));
        outcome
    };
    let mut outcomes: Vec<_> = if is_large {
        functions.par_iter().map(outcome).collect()
    } else {
        functions.iter().map(outcome).collect()
    };
    if let Some(first) = outcomes.first_mut() {
        first
            .warnings
            .extend(texts.iter().flat_map(|text| text.warnings.iter().cloned()));
    }
    Ok(outcomes)
}

/// An error in either file outweighs a doubt about the other.
fn both<T>(left: Result<T>, right: Result<T>) -> Result<[T; 2]> {
    match (left, right) {
        (Err(doubt), Err(error)) if doubt.is_undecided() && !error.is_undecided() => Err(error),
        (left, right) => Ok([left?, right?]),
    }
}

/// Words a finding about two functions for someone who works on machine code.
pub(super) fn explain(mut finding: Finding) -> Finding {
    let mut notes = Vec::new();
    for evidence in &mut finding.evidence {
        if let Evidence::Difference(difference) = evidence {
            difference.branches_only = true;
            notes.extend(
                last_actions(difference).and_then(|[left, right]| where_texts_part(left, right)),
            );
            notes.push("\"different\" means not shown equal by control flow alone".to_owned());
            if let Some(callee) = difference
                .trace
                .last()
                .and_then(|step| assembly::callee(&step.action))
            {
                notes
                    .push(format!("hint: this is right after a call; if it never returns, pass --noreturn '{callee}'"));
            }
        }
    }
    finding
        .evidence
        .extend(notes.into_iter().map(Evidence::Note));
    finding
}

fn explain_long_data(mut finding: Finding, long: &Abbreviations) -> Finding {
    let note = finding.evidence.iter().find_map(|evidence| {
        let Evidence::Difference(difference) = evidence else {
            return None;
        };
        let [left, right] = last_actions(difference)?;
        where_texts_part(long.expand(left)?, long.expand(right)?)
    });
    finding.evidence.extend(note.map(Evidence::Note));
    finding
}

fn last_actions(difference: &Difference) -> Option<[&str; 2]> {
    let [Does::Action(left), Does::Action(right)] =
        difference.next.each_ref().map(|next| &next.does)
    else {
        return None;
    };
    Some([left, right])
}

/// An action holds the contents of its data, and a report shows only how a long one begins. Both are ASCII.
fn where_texts_part(left: &str, right: &str) -> Option<String> {
    let same = left
        .bytes()
        .zip(right.bytes())
        .take_while(|(left, right)| left == right)
        .count();
    let start = same.checked_sub(CONTEXT).filter(|&start| start > CONTEXT)?;
    let [left, right] = [left, right].map(|text| text.get(start..text.len().min(same + CONTEXT)));
    Some(format!("they part at `...{}` and `...{}`", left?, right?))
}
