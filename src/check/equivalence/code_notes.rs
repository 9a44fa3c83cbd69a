//! What someone who works on machine code wants to be told of a difference.

use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::setting::Setting;
use crate::check::evidence::{Difference, Does, Evidence};
use crate::check::finding::{Finding, Status};
use crate::check::tolerance::Ignored;
use crate::machine::{self, Abbreviations, Compared, Mismatch, Suspect};

/// Characters shown on each side of the place where two long actions part.
const CONTEXT: usize = 20;
/// Characters shown of what a part holds.
const SHOWN: usize = 160;

/// The name of the outcome for the data of two object files as a whole.
pub(crate) const DATA: &str = "all data";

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
        }
    }
    finding
        .evidence
        .extend(notes.into_iter().map(Evidence::Note));
    finding
}

pub(crate) fn explain_long_data(mut finding: Finding, long: &Abbreviations) -> Finding {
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

/// `suspects` gives the calls of one side that read as if they never returned.
pub(crate) fn suggest_noreturn(
    finding: Finding,
    suspects: impl Fn(usize) -> Result<Vec<Suspect>>,
) -> Finding {
    // The only call that branches is one with a landing pad, to which the true reply leads.
    let last = finding
        .trace()
        .and_then(<[_]>::last)
        .filter(|step| !step.branches || !step.reply);
    let callee = |side: usize| {
        let at = last?.sides[side].at.as_ref()?;
        let is_past = finding
            .ends()
            .get(side)
            .is_some_and(|next| next.location() != Some(at) || next.does == Does::Deadlock);
        let suspect = suspects(side)
            .ok()?
            .into_iter()
            .find(|suspect| suspect.location == *at);
        Some(suspect.filter(|_| is_past)?.callee)
    };
    match callee(0).filter(|left| callee(1).as_ref() == Some(left)) {
        Some(callee) => finding.with(Evidence::Note(format!(
            "hint: this is right after a call; if it never returns, pass {} '{}'",
            Setting::Noreturn,
            callee.replace('\'', "'\\''"),
        ))),
        None => finding,
    }
}

/// Says what the source calls a function that did not pass.
pub(crate) fn demangle(finding: &mut Finding, symbol: &str) {
    if !finding.passed()
        && let name = machine::demangle(symbol)
        && name != symbol
    {
        finding
            .evidence
            .insert(0, Evidence::Note(format!("in {name}")));
    }
}

/// `stricter` has compared the unwind rows between calls too.
pub(crate) fn warn_of_rows(mut finding: Finding, stricter: &Finding) -> Finding {
    if let [_, right] = stricter.ends() {
        let warning = Diagnostic::new("the stack is unwound otherwise here, between calls")
            .hint("only a debugger, a profiler or a signal handler can tell");
        finding
            .caveats
            .warn([warning.at(right.place.clone()).remark()]);
    }
    finding
}

/// A finding for each part of two object files that differs, with its name.
pub(crate) fn of_parts(
    compared: Compared,
    files: &[String; 2],
    ignored: &Ignored<'_>,
    is_all: bool,
) -> Vec<(String, Finding)> {
    let finding = |name: &str, mismatch| match mismatch {
        Mismatch::Doubt { side, reason } => {
            let name = name.replace('\'', "'\\''");
            Error::new(ErrorKind::NotUnderstood, reason.to_string())
                .in_file(&files[side])
                .hint(format!(
                    "accept this part with {} '{name}'",
                    Setting::Ignore
                ))
                .into()
        }
        Mismatch::Lines(lines) => differing(&lines, files),
    };
    let mut pass = Finding::pass();
    let assumptions = &mut pass.caveats.assumptions;
    assumptions.extend(compared.assumptions.into_iter().map(str::to_owned));
    let mut findings = Vec::new();
    for (name, mismatch) in compared.mismatches {
        match ignored.part(&name) {
            Some(assumption) => assumptions.push(assumption),
            None => findings.push((name.clone(), finding(&name, mismatch))),
        }
    }
    if findings.is_empty() && (!assumptions.is_empty() || is_all) {
        findings.push((DATA.to_owned(), pass));
    }
    findings
}

fn differing(lines: &[Option<String>; 2], files: &[String; 2]) -> Finding {
    let has = |(line, file): (&Option<String>, &String)| match line {
        Some(line) if line.len() > SHOWN => format!(
            "{file} has `{}...`",
            line.chars().take(SHOWN).collect::<String>()
        ),
        Some(line) => format!("{file} has `{line}`"),
        None => format!("{file} has no such thing"),
    };
    let parting = match lines {
        [Some(left), Some(right)] if left.len().max(right.len()) > SHOWN => {
            where_texts_part(left, right)
        }
        _ => None,
    };
    let notes = lines.iter().zip(files).map(has).chain(parting);
    notes
        .map(Evidence::Note)
        .fold(Finding::bare(Status::Failed), Finding::with)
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
