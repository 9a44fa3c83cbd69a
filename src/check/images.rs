//! Two linked files, compared as wholes.

use super::caveats::Caveats;
use super::equivalence::{Question, code_notes as notes};
use super::evidence::Evidence;
use super::finding::{Finding, Status};
use super::outcome::Outcome;
use super::tolerance::Allowance;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting::{Abstract, Depth, Use};
use crate::machine::Lowered;
use crate::machine::load::linked::Linked;
use crate::machine::load::linked::compare::{self, Folding, Ignore, Judgement, Leniency, Verdict};

/// An outcome for each part that differs, and for each function. Those of `right` are located in it.
pub(super) fn compare(
    files: [&Linked; 2],
    right: &str,
    question: &Question,
    budget: &Budget,
) -> Result<Vec<Outcome>> {
    if !question.operators.is_identity() {
        let message = format!(
            "{Use}, {Abstract} and {Depth} act on one thread, and linked files are compared as wholes"
        );
        return Err(
            Error::usage(message).hint(format!("name a function on each side, as in {right}:main"))
        );
    }
    let tolerance = &question.tolerance;
    let ignored = tolerance.ignored()?;
    let ignore: &Ignore<'_> = &|name| ignored.assumption(name);
    let leniency = Leniency {
        ignore: Some(ignore).filter(|_| !tolerance.ignored.is_empty()),
        folding: if tolerance.allowed.contains(&Allowance::Folding) {
            Folding::Allowed
        } else {
            Folding::Refused
        },
    };
    let explain = |[left, right]: [Lowered; 2]| match question
        .compare([&left.into(), &right.into()], budget)
    {
        Ok(finding) if finding.passed() => {
            Error::internal("two functions differ, and the same two do not").into()
        }
        result => result.unwrap_or_else(Finding::from),
    };
    let judgements = compare::compare(files, &leniency, budget, |both| Box::new(explain(both)))?;
    Ok(judgements
        .into_iter()
        .map(|judgement| outcome(judgement, right))
        .collect())
}

fn outcome(judgement: Judgement<Box<Finding>>, file: &str) -> Outcome {
    let Judgement {
        name,
        verdict,
        notes: remarks,
        assumptions,
        warnings,
        time,
    } = judgement;
    let mut finding = match verdict {
        Verdict::Equal => Finding::pass(),
        Verdict::Threads(finding) => *finding,
        Verdict::Different => Finding::bare(Status::Failed),
        Verdict::Undecided(error) => error.into(),
    };
    finding
        .evidence
        .extend(remarks.into_iter().map(Evidence::Note));
    notes::demangle(&mut finding, &name);
    let caveats = Caveats {
        warnings,
        assumptions,
        ..Caveats::default()
    };
    Outcome {
        time,
        ..Outcome::new(name, file, finding.subject_to(&caveats))
    }
}
