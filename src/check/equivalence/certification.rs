//! Making a certificate for a decision, and having one checked.

use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::check::finding::{Evidence, Finding, Status};
use crate::check::model::Behaviour;
use crate::engine::equality::{self, Decision, Engine};
use crate::proof::{self, Certificate, Claim, Flaw, Specification};
use crate::system::Operators;
use crate::thread::Thread;

/// The minimal thread of two that were found equal, and the operators after which they are.
/// Those are none if the two were equal to begin with, as the result may well be infinite.
pub(super) fn common_thread(
    sides: [&Behaviour; 2],
    operators: &Operators,
    budget: &Budget,
) -> Result<(Thread, Operators)> {
    let equal = || {
        equality::compare(
            &sides[0].thread,
            &sides[1].thread,
            Engine::Pairs,
            None,
            budget,
        )
    };
    let needed = if operators.is_identity() || matches!(equal()?, Decision::Equal) {
        Operators::default()
    } else {
        operators.clone()
    };
    Ok((
        equality::minimize(&*needed.apply(&sides[0].thread, budget)?, budget)?,
        needed,
    ))
}

/// A certificate that the checker has accepted.
pub(crate) fn certify(
    decision: &Decision,
    sides: [&Behaviour; 2],
    operators: &Operators,
    flags: String,
    budget: &Budget,
) -> Result<Certificate> {
    let claim = match decision {
        Decision::Equal => Claim::Equal(Specification::of(
            &common_thread(sides, operators, budget)?.0,
        )),
        Decision::Different(counterexample) => {
            let run = counterexample
                .steps
                .iter()
                .zip(&counterexample.replies)
                .map(|(steps, &reply)| (steps[0].action, reply));
            let next = counterexample.steps[counterexample.replies.len()].map(|step| step.action);
            Claim::different(run, next, sides.map(|side| &**side.thread.actions()))
        }
        &Decision::Undecided { reason, .. } => return Err(reason.into()),
    };
    match check(&claim, sides, operators, budget) {
        Ok(()) => Ok(Certificate { flags, claim }),
        Err(flaw) => Err(rejected(flaw)),
    }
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
        error.hint("`btacheck equiv A B --certificate FILE` writes one")
    })
}

/// Passes if the certificate establishes its verdict for these threads after these operators.
pub(crate) fn verify(
    certificate: &Certificate,
    sides: [&Behaviour; 2],
    operators: &Operators,
    budget: &Budget,
) -> Result<Finding> {
    let flaw = match check(&certificate.claim, sides, operators, budget) {
        Ok(()) => return Ok(Finding::passed()),
        Err(Flaw::Limit(exhausted)) => return Err(exhausted.into()),
        Err(flaw) => flaw,
    };
    let error = match flaw {
        Flaw::Mismatch { side, origin, .. } | Flaw::TwoVariables { side, origin, .. } => {
            sides[side].source.error_at(origin, flaw.to_string())
        }
        _ => Error::usage(flaw.to_string()),
    };
    Ok(Finding::new(Status::Failed, Evidence::Problem(error)))
}

fn check(
    claim: &Claim,
    sides: [&Behaviour; 2],
    operators: &Operators,
    budget: &Budget,
) -> std::result::Result<(), Flaw> {
    let after = |operators: &Operators| {
        let [mut left, mut right] = sides.map(|side| operators.unfold(&side.thread, budget));
        proof::check(claim, [&mut *left, &mut *right], budget)
    };
    // Equal threads stay equal under every operator; different ones need not stay different.
    if matches!(claim, Claim::Equal(_))
        && !operators.is_identity()
        && after(&Operators::default()).is_ok()
    {
        return Ok(());
    }
    after(operators)
}
