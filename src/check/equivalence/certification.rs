//! Making a certificate for a decision, and having one checked.

use super::question::Answer;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::base::source::Source;
use crate::check::evidence::Evidence;
use crate::check::finding::{Finding, Status};
use crate::engine::equality::{self, Decision, Engine};
use crate::proof::{self, Certificate, Claim, Flaw, Specification};
use crate::system::System;
use crate::thread::Thread;

/// The minimal thread of two that were found equal, and the systems that have it.
/// Those lack the operators if the two were equal to begin with, as the result may well be infinite.
pub(super) fn common_thread<'a>(
    sides: [&'a System; 2],
    budget: &Budget,
) -> Result<(Thread, [&'a System; 2])> {
    let is_plain = sides.iter().all(|side| side.plain().is_some());
    let beneath = if is_plain {
        None
    } else {
        equality::equal_beneath(sides, Engine::Pairs, budget)?
    };
    let sides = beneath.unwrap_or(sides);
    Ok((
        equality::minimize(&sides[0].build(budget)?.thread, budget)?,
        sides,
    ))
}

/// A certificate that the checker has accepted.
pub(crate) fn certify(answer: &Answer, budget: &Budget) -> Result<Certificate> {
    let sides = answer.systems.each_ref();
    let claim = match &answer.decision {
        Decision::Equal => Claim::Equal(Specification::of(&common_thread(sides, budget)?.0)),
        Decision::Different(counterexample) => {
            let steps = counterexample.steps.iter().zip(&counterexample.replies);
            let run = steps.map(|(moments, &reply)| (moments[0].action, reply));
            let next =
                counterexample.steps[counterexample.replies.len()].map(|moment| moment.action);
            Claim::different(run, next, sides.map(|side| &**side.actions()))
        }
        &Decision::Undecided { reason, .. } => return Err(reason.into()),
    };
    check(&claim, sides, budget).map_err(rejected)?;
    Ok(Certificate {
        flags: String::new(),
        claim,
    })
}

/// The error for the prover's own evidence not being accepted.
pub(super) fn rejected(flaw: Flaw) -> Error {
    match flaw {
        Flaw::Limit(exhausted) => exhausted.into(),
        flaw => Error::internal(format!("the checker rejects the prover's verdict: {flaw}")),
    }
}

pub(crate) fn read(source: &Source) -> Result<Certificate> {
    Certificate::parse(source.text()).map_err(|unreadable| {
        let error = source.error(unreadable.offset..unreadable.offset, unreadable.to_string());
        error.hint(format!(
            "`btacheck equiv A B {} FILE` writes one",
            Setting::Certificate
        ))
    })
}

/// Passes if the certificate establishes its verdict for these systems.
pub(crate) fn verify(
    certificate: &Certificate,
    sides: [&System; 2],
    budget: &Budget,
) -> Result<Finding> {
    let flaw = match check(&certificate.claim, sides, budget) {
        Ok(()) => return Ok(Finding::pass()),
        Err(Flaw::Limit(exhausted)) => return Err(exhausted.into()),
        Err(flaw) => flaw,
    };
    let error = match flaw {
        Flaw::Mismatch { side, origin, .. } | Flaw::TwoVariables { side, origin, .. } => sides
            [side]
            .sources()
            .diagnostic_at(origin, flaw.to_string())
            .into_error(ErrorKind::Input),
        _ => Error::usage(flaw.to_string()),
    };
    Ok(Finding::new(Status::Failed, Evidence::Problem(error)))
}

fn check(claim: &Claim, sides: [&System; 2], budget: &Budget) -> std::result::Result<(), Flaw> {
    let on = |sides: [&System; 2]| {
        let [mut left, mut right] = sides.map(|side| side.unfold(budget));
        proof::check(claim, [&mut *left, &mut *right], budget)
    };
    // Equal threads stay equal under every operator; different ones need not stay different.
    let beneath = System::under_shared_operators(sides);
    let has_operators = !std::ptr::eq(beneath[0], sides[0]);
    if matches!(claim, Claim::Equal(_)) && has_operators && on(beneath).is_ok() {
        return Ok(());
    }
    on(sides)
}
