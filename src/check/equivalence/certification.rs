//! Making a certificate for a decision, and having one checked.

use super::question::Answer;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::base::source::Source;
use crate::check::evidence::Evidence;
use crate::check::finding::{Finding, Status};
use crate::engine::equality::{self, Decision, Engine};
use crate::engine::stack::{self, Covered};
use crate::proof::{Bisimulation, Certificate, Flaw, Grounds, check};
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
    let grounds = match &answer.decision {
        Decision::Equal => Grounds::Equal(Bisimulation::of(&common_thread(sides, budget)?.0)),
        Decision::Different(counterexample) => {
            let steps = counterexample.steps.iter().zip(&counterexample.replies);
            let run = steps.map(|(moments, &reply)| (moments[0].action, reply));
            let next =
                counterexample.steps[counterexample.replies.len()].map(|moment| moment.action);
            Grounds::different(run, next, sides.map(|side| &**side.actions()))
        }
        Decision::Covered(covered) => finite_grounds(covered, sides, budget)
            .unwrap_or_else(|| Grounds::Covered(covered.cover.clone().into())),
        Decision::Parted(parted) => Grounds::Parted(parted.lemmas.clone().into()),
        &(Decision::Undecided { reason, .. } | Decision::Beyond { reason, .. }) => {
            return Err(reason.into());
        }
    };
    check(&grounds, sides, budget).map_err(Flaw::into_bug)?;
    Ok(Certificate {
        flags: String::new(),
        grounds,
    })
}

/// The equations that both solve, unless the threads have too many states.
fn finite_grounds(covered: &Covered, sides: [&System; 2], budget: &Budget) -> Option<Grounds> {
    let fits = |form| stack::outgrows(form, budget.states(0), budget) == Ok(false);
    covered.forms.iter().all(fits).then_some(())?;
    let grounds = Grounds::Equal(Bisimulation::of(&common_thread(sides, budget).ok()?.0));
    check(&grounds, sides, budget).is_ok().then_some(grounds)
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
    let flaw = match check(&certificate.grounds, sides, budget) {
        Ok(()) => return Ok(Finding::pass()),
        Err(Flaw::Limit(exhausted)) => return Err(exhausted.into()),
        Err(flaw) => flaw,
    };
    let error = match flaw.place() {
        Some((side, origin)) => sides[side]
            .sources()
            .diagnostic_at(origin, flaw.to_string())
            .into_error(ErrorKind::Input),
        None => Error::usage(flaw.to_string()),
    };
    Ok(Finding::new(Status::Failed, Evidence::Problem(error)))
}
