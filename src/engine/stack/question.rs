//! From systems to what the engines take, and why that may fail.

use super::labelled::Labelled;
use super::paths::Trail;
use super::{branching, linear, walk};
use crate::base::limits::{Budget, Exhausted};
use crate::engine::logic::Formula;
use crate::system::System;
use crate::system::pushdown::{Obstacle, Pushdown};

/// Why a question about a counter or a stack was left to the search.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Setback {
    /// With what to call the system.
    #[error("{0} {1}")]
    Form(&'static str, Obstacle),
    #[error("no proof was found: the two stacks do not line up in any way that was tried")]
    Unaligned,
    #[error("the threads differ, but on a run that is longer than the depth asked about")]
    Deeper,
    #[error(
        "a formula with `state` or `at` is only checked by search, and a counter or stack has no bound"
    )]
    Probes,
    #[error("the exact method for one counter or stack stopped too: {0}")]
    Limit(Exhausted),
}

impl From<Exhausted> for Setback {
    fn from(exhausted: Exhausted) -> Self {
        Self::Limit(exhausted)
    }
}

fn form(system: &System, name: &'static str, budget: &Budget) -> Result<Pushdown, Setback> {
    system.pushdown(budget).map_err(|obstacle| match obstacle {
        Obstacle::Limit(exhausted) => exhausted.into(),
        _ => Setback::Form(name, obstacle),
    })
}

pub(crate) fn forms(sides: [&System; 2], budget: &Budget) -> Result<[Pushdown; 2], Setback> {
    Ok([
        form(sides[0], "the left", budget)?,
        form(sides[1], "the right", budget)?,
    ])
}

/// The value of a formula.
pub(crate) struct Exact {
    pub(crate) holds: bool,
    /// A run that shows it, if one can.
    pub(crate) trail: Option<Trail>,
}

pub(crate) fn check(system: &System, formula: &Formula, budget: &Budget) -> Result<Exact, Setback> {
    if formula.probes().next().is_some() {
        return Err(Setback::Probes);
    }
    let form = form(system, "the thread", budget)?;
    let mut labelled = Labelled::new(&form, budget)?;
    if formula.is_linear() {
        let trail = linear::refute(&labelled, &form.actions, formula, budget)?;
        return Ok(Exact {
            holds: trail.is_none(),
            trail,
        });
    }
    branching::label(&mut labelled, &form.actions, formula, budget)?;
    let (holds, trail) = walk::explain(&labelled, formula, budget)?;
    Ok(Exact { holds, trail })
}
