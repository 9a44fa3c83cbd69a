//! Model checking, from a system and a formula to a finding.

use super::checker::Checker;
use super::evidence::{Evidence, Path, Search};
use super::finding::{Finding, Status};
use super::model::Model;
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::base::text::many_actions;
use crate::engine::logic::{self, Answer, Formula};
use crate::engine::stack::{self, Exact};
use crate::notation::name::abridged;
use crate::notation::{Cursor, Dialect, formula};
use crate::system::{Survey, System};

/// The states of a first try on a thread with a counter or a stack.
const LITTLE_ROOM: usize = 50_000;

impl Checker {
    /// Whether a formula, such as `AG (do(lock) -> AF do(unlock))`, holds of a model.
    pub fn holds(&self, model: &Model, formula: &str) -> Result<Finding> {
        let budget = self.limits.start();
        let mut warnings = Vec::new();
        let written =
            Input::text("<formula>", formula).source(Dialect::Names, &budget, &mut warnings)?;
        let formula = formula::read(Cursor::new(&written))?;
        let (system, mut caveats) = match self.system(model, &budget) {
            Ok(prepared) => prepared,
            Err(error) => return Ok(Finding::or_undecided(Err(error))?.subject_to(&model.caveats)),
        };
        caveats.warn(warnings);
        caveats.warn(idle_patterns(&system, &formula, &written));
        let caveats = self.admit(caveats)?;
        let finding = budget
            .progress()
            .phase("check", || check(&system, &formula, &budget));
        let mut finding = Finding::or_undecided(finding)?.subject_to(&caveats);
        finding.bound = self.question.operators.depth;
        Ok(finding)
    }
}

/// Whether the formula holds of the system: the one place that picks an engine.
pub(crate) fn check(system: &System, formula: &Formula, budget: &Budget) -> Result<Finding> {
    if !system.has_unbounded_service() {
        return search(system, formula, budget);
    }
    // Either way may be cheap where the other is dear, so each first gets a little room.
    let little = budget.with_at_most(LITTLE_ROOM);
    if let Ok(exact) = stack::check(system, formula, &little) {
        return exactly(system, exact, budget);
    }
    if let Ok(finding) = search(system, formula, &little)
        && finding.status != Status::Undecided
    {
        return Ok(finding);
    }
    let setback = match stack::check(system, formula, budget) {
        Ok(exact) => return exactly(system, exact, budget),
        Err(setback) => setback,
    };
    let finding = search(system, formula, budget)?;
    Ok(match finding.evidence[..] {
        [Evidence::CutShort { reason, .. }] => finding.after_setback(&setback, reason),
        _ => finding,
    })
}

fn exactly(system: &System, Exact { holds, trail }: Exact, budget: &Budget) -> Result<Finding> {
    let finding = Finding::bare(if holds {
        Status::Passed
    } else {
        Status::Failed
    });
    let Some(trail) = trail else {
        return Ok(finding);
    };
    if trail.is_whole() {
        match Path::follow(system, &trail.replies, budget) {
            Ok(path) => {
                return Ok(finding.with(Evidence::Path(Box::new(Path {
                    loop_start: trail.loop_start,
                    ..path
                }))));
            }
            Err(error) if error.is_undecided() => {}
            Err(error) => return Err(error),
        }
    }
    let note = format!(
        "a run of {} shows it, which is too long to write out",
        many_actions(trail.length)
    );
    Ok(finding.with(Evidence::Note(note)))
}

fn search(system: &System, formula: &Formula, budget: &Budget) -> Result<Finding> {
    let answer = match system.plain() {
        Some(behaviour) => logic::check(&behaviour.thread, formula, budget)?,
        None => logic::check_unfolding(&mut *system.unfold(budget), formula, budget)?,
    };
    match answer {
        Answer::Decided { holds, run } => {
            let finding = Finding::bare(if holds {
                Status::Passed
            } else {
                Status::Failed
            });
            let Some(run) = run else { return Ok(finding) };
            let path = Path {
                loop_start: run.loop_start,
                ..Path::follow(system, &run.replies, budget)?
            };
            Ok(finding.with(Evidence::Path(Box::new(path))))
        }
        Answer::Undecided { depth, reason } => Ok(Finding::new(
            Status::Undecided,
            Evidence::CutShort {
                search: Search::Formula,
                depth,
                reason,
            },
        )),
    }
}

/// A warning for each `do(..)` that is false everywhere, since a typo in it would let an invariant pass.
pub(crate) fn idle_patterns(
    system: &System,
    formula: &Formula,
    written: &Source,
) -> Vec<Diagnostic> {
    if formula.patterns().next().is_none() {
        return Vec::new();
    }
    let mut survey = Survey::default();
    let performed = survey.performed(system);
    let hint = if survey.uses.is_empty() {
        "check its spelling; `*` is a wildcard"
    } else {
        "check its spelling; an action that a service processes is tau"
    };
    let idle = formula
        .patterns()
        .filter(|pattern| pattern.matches(system.actions()).is_disjoint(&performed));
    let warning = |pattern: &logic::Pattern| {
        let message = format!(
            "`{}` matches no action of the model",
            abridged(&pattern.text)
        );
        written.diagnostic_at(pattern.origin, message).hint(hint)
    };
    idle.map(warning).collect()
}
