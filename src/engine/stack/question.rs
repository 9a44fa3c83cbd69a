//! From systems to what the engines take, and why that may fail.

use super::heads::HeadId;
use super::labelled::Labelled;
use super::paths::Trail;
use super::{branching, linear, walk};
use crate::base::limits::{Budget, Exhausted};
use crate::engine::logic::{Atoms, Comparison, Formula, Probe};
use crate::system::System;
use crate::system::pushdown::{Obstacle, Pushdown, Settler, View, Watch};
use crate::thread::{ActionId, Origin, StateId, spelling};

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
    /// With what only the search can see.
    #[error("only the search sees {0}, and a counter or stack has no bound")]
    Unseen(&'static str),
    #[error("the exact method for one counter or stack stopped too: {0}")]
    Limit(Exhausted),
}

impl From<Exhausted> for Setback {
    fn from(exhausted: Exhausted) -> Self {
        Self::Limit(exhausted)
    }
}

fn named(form: Result<Pushdown, Obstacle>, name: &'static str) -> Result<Pushdown, Setback> {
    form.map_err(|obstacle| match obstacle {
        Obstacle::Limit(exhausted) => exhausted.into(),
        _ => Setback::Form(name, obstacle),
    })
}

pub(crate) fn forms(sides: [&System; 2], budget: &Budget) -> Result<[Pushdown; 2], Setback> {
    Ok([
        named(sides[0].pushdown(budget), "the left")?,
        named(sides[1].pushdown(budget), "the right")?,
    ])
}

/// The value of a formula.
pub(crate) struct Exact {
    pub(crate) holds: bool,
    /// A run that shows it, if one can.
    pub(crate) trail: Option<Trail>,
    /// Where that run ends, if it ends in D.
    pub(crate) deadlock: Option<Origin>,
}

impl Exact {
    fn new(holds: bool, trail: Option<Trail>, form: &Pushdown, budget: &Budget) -> Self {
        let whole = trail.as_ref().filter(|trail| trail.is_whole());
        let end = whole.and_then(|trail| state_after(form, &trail.replies, budget).ok());
        let dead = end.filter(|&end| form.control.action(end) == Some(ActionId::DEADLOCK));
        Self {
            holds,
            trail,
            deadlock: dead.map(|end| form.origin(end)),
        }
    }
}

fn state_after(form: &Pushdown, replies: &[bool], budget: &Budget) -> Result<StateId, Exhausted> {
    let mut settler = Settler::new(&form.control, budget);
    let mut at = settler.start()?;
    for &reply in replies {
        settler.step(&mut at, reply)?;
    }
    Ok(at.state)
}

pub(crate) fn check(system: &System, formula: &Formula, budget: &Budget) -> Result<Exact, Setback> {
    let atoms = Atoms::of(formula, system.actions());
    let is_watched = formula.probes().next().is_some();
    let form = if is_watched {
        system.watched_pushdown(&watch(system, formula, &atoms)?, budget)
    } else {
        system.pushdown(budget)
    };
    let form = named(form, "the thread")?;
    let mut labelled = Labelled::new(&form, budget)?;
    let lacks_view = |head: HeadId| labelled.views[head.index()].is_none();
    if is_watched && labelled.stable_where(lacks_view).next().is_some() {
        return Err(Setback::Unseen(
            "`state` and `at` in an endless run of hidden steps",
        ));
    }
    if formula.is_linear() {
        let trail = linear::refute(&labelled, &form.actions, formula, atoms.reader(), budget)?;
        return Ok(Exact::new(trail.is_none(), trail, &form, budget));
    }
    branching::label(
        &mut labelled,
        &form.actions,
        formula,
        atoms.reader(),
        budget,
    )?;
    let (holds, trail) = walk::explain(&labelled, formula, budget)?;
    Ok(Exact::new(holds, trail, &form, budget))
}

fn watch<'a>(
    system: &System,
    formula: &'a Formula,
    atoms: &'a Atoms<'a>,
) -> Result<Watch<'a>, Setback> {
    if atoms.sights.len() > View::BITS as usize {
        return Err(Setback::Unseen("`state` and `at` among more than 64 atoms"));
    }
    let mut heights = Vec::new();
    for (_, probe) in formula.probes() {
        match probe {
            Probe::State { focus, test, .. } => heights.push((&focus[..], height_beyond(test))),
            Probe::At { .. } if system.shows_written_actions() => {}
            _ => return Err(Setback::Unseen("how this thread stands")),
        }
    }
    Ok(Watch {
        sights: &atoms.sights,
        heights,
    })
}

/// A height from which on the test gives one answer, for counters and for stacks.
fn height_beyond(test: &Comparison) -> u64 {
    let highest = match test {
        Comparison::Ordered(_, bound) => u64::try_from((*bound).max(0)).unwrap_or(u64::MAX),
        Comparison::Equals(text) => {
            text.parse()
                .unwrap_or_else(|_| match &spelling::key(text)[..] {
                    "[]" => 0,
                    list => list.split(',').count() as u64,
                })
        }
    };
    highest.saturating_add(1)
}
