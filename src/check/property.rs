//! Model checking, from a system and a formula to a finding.

use super::checker::Checker;
use super::evidence::{Does, Evidence, Next, Path, Search};
use super::finding::{Finding, Status};
use super::model::Model;
use super::schedule::{Schedule, neglected};
use super::{hindsight, misreadings, probes, sharing};
use crate::base::error::{Diagnostic, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::base::source::Source;
use crate::base::text::many_actions;
use crate::engine::logic::{self, Answer, Formula, Run, Runs, Scope, Vacuity};
use crate::engine::stack::{self, Exact};
use crate::notation::name::abridged;
use crate::notation::{Cursor, Dialect, formula};
use crate::system::{Strategy, Survey, System, Tau, Team};
use crate::thread::ActionId;

/// The states of a first try on a thread with a counter or a stack.
const LITTLE_ROOM: usize = 50_000;

impl Checker {
    /// Whether a formula of CTL or LTL, such as `G (do(lock) -> F do(unlock))`, holds of a model.
    pub fn holds(&self, model: &Model, formula: &str) -> Result<Finding> {
        let budget = self.limits.start();
        let mut warnings = Vec::new();
        let written =
            Input::text("<formula>", formula).source(Dialect::Names, &budget, &mut warnings)?;
        let mut formula = formula::read(Cursor::new(&written))?;
        formula.runs = self.runs;
        let (system, mut caveats) = match self.system(model, &budget) {
            Ok(prepared) => prepared,
            Err(error) => return Ok(Finding::or_undecided(Err(error))?.subject_to(&model.caveats)),
        };
        caveats.warn(warnings);
        let idle = idle_atoms(&system, &formula, &written, &budget)?;
        let explained = !idle.is_empty();
        caveats.warn(idle);
        let mut caveats = self.admit(caveats)?;
        let finding = budget
            .progress()
            .phase("check", || check(&system, &formula, &budget));
        let finding = Finding::or_undecided(finding)?;
        if finding.passed() && !explained {
            caveats.warn(doubts_on_pass(&system, &formula, &written, &budget));
        }
        let mut finding = finding.subject_to(&self.admit(caveats)?);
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
    let room = LITTLE_ROOM.max(system.cheaper_to_search());
    let little = budget.with_at_most(room);
    let outward = outward(system, formula);
    if room == LITTLE_ROOM
        && let Ok(exact) = stack::check(system, &outward, &little)
    {
        return exactly(system, formula, exact, budget);
    }
    if let Ok(finding) = search(system, formula, &little)
        && finding.status != Status::Undecided
    {
        return Ok(finding);
    }
    let setback = match stack::check(system, &outward, budget) {
        Ok(exact) => return exactly(system, formula, exact, budget),
        Err(setback) => setback,
    };
    let finding = search(system, formula, budget)?;
    Ok(match finding.evidence[..] {
        [Evidence::CutShort { reason, .. }] => finding.after_setback(&setback, reason),
        _ => finding,
    })
}

/// The formula with less to watch. Of a lone thread's own actions, `at` says what `do` does.
fn outward(system: &System, formula: &Formula) -> Formula {
    let team = Team::of(system);
    let actions = system.actions();
    let is_lone = !team.is_interleaved() && team.threads.parts[0].system.plain().is_some();
    let is_own =
        |action| action != ActionId::TAU && !team.uses.iter().any(|one| one.takes(actions, action));
    formula.with_do_for_at(|pattern| {
        is_lone
            && pattern
                .matches(actions)
                .iter()
                .map(ActionId::new)
                .all(is_own)
    })
}

/// The verdict, with what the formula could not see.
fn verdict(system: &System, formula: &Formula, holds: bool) -> Finding {
    let finding = Finding::bare(if holds {
        Status::Passed
    } else {
        Status::Failed
    });
    if formula.probes().next().is_none() || Team::of(system).tau == Tau::Visible {
        return finding;
    }
    let note = "under abstraction, `at` and `state` see only the states in which something visible happens";
    finding.with(Evidence::Note(note.to_owned()))
}

fn path(system: &System, formula: &Formula, run: &Run, budget: &Budget) -> Result<Path> {
    let looks_inside = formula.probes().next().is_some();
    let scheduled = looks_inside || system.plain().is_none() && Team::of(system).is_interleaved();
    let budget = budget.untimed().with_room_for(run.replies.len());
    Ok(Path {
        loop_start: run.loop_start,
        // Hidden steps are stored for it, so there may be too many. The trace is still the answer.
        schedule: scheduled
            .then(|| Schedule::follow(system, run, &budget).ok().map(Box::new))
            .flatten(),
        ..Path::follow(system, &run.replies, &budget)?
    })
}

/// Whether the search soon tells how the run ends. It may never see that hidden steps across nested operators are endless.
fn is_within_reach(system: &System, run: &Run, budget: &Budget) -> bool {
    let little = budget.with_at_most(LITTLE_ROOM + 2 * run.replies.len());
    let mut thread = system.unfold_to_show(&little);
    let root = thread.root();
    let mut replies = run.replies.iter();
    let end = replies.try_fold(root, |state, &reply| {
        thread.node(state).map(|node| node.after(reply))
    });
    end.and_then(|end| thread.node(end)).is_ok()
}

fn exactly(system: &System, formula: &Formula, exact: Exact, budget: &Budget) -> Result<Finding> {
    let finding = verdict(system, formula, exact.holds);
    let Some(trail) = exact.trail else {
        return Ok(finding);
    };
    if trail.is_whole() {
        let run = Run {
            replies: trail.replies,
            loop_start: trail.loop_start,
            roundabout: false,
        };
        let deadlock = exact
            .deadlock
            .filter(|_| !is_within_reach(system, &run, budget));
        let end = deadlock.map(|origin| Next {
            does: Does::Deadlock,
            place: system.sources().place(origin),
            served: None,
        });
        let found = match end {
            Some(_) => Path::follow_to(system, &run.replies, end, budget),
            None => path(system, formula, &run, budget),
        };
        match found {
            Ok(path) => return Ok(finding.with(Evidence::Path(Box::new(path)))),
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
    let (holds, run) = match logic::check(system, formula, budget)? {
        Answer::Decided { holds, run } => (holds, run),
        Answer::Undecided { depth, reason } => {
            let evidence = Evidence::CutShort {
                search: Search::Formula,
                depth,
                reason,
            };
            return Ok(Finding::new(Status::Undecided, evidence));
        }
    };
    let mut finding = verdict(system, formula, holds);
    let Some(run) = run else { return Ok(finding) };
    let path = path(system, formula, &run, budget)?;
    finding = finding.with(Evidence::Path(Box::new(path)));
    let team = Team::of(system);
    if !holds
        && formula.runs == Runs::All
        && team.threads.strategy == Strategy::Any
        && let Some(thread) = neglected(
            &team,
            &run,
            &budget.untimed().with_room_for(run.replies.len()),
        )
    {
        finding = finding.with(Evidence::Note(format!(
            "thread {thread} can move all through the loop, and never does; {}, or `satisfies fairly`, leaves out such runs",
            Setting::Fair
        )));
    }
    if run.roundabout {
        let note = "a limit ended the search for a shorter run";
        finding = finding.with(Evidence::Note(note.to_owned()));
    }
    Ok(finding)
}

/// A warning for each atom that cannot mean what it seems to, since that would let an invariant pass.
pub(crate) fn idle_atoms(
    system: &System,
    formula: &Formula,
    written: &Source,
    budget: &Budget,
) -> Result<Vec<Diagnostic>> {
    let mut warnings = idle_patterns(system, formula, written);
    warnings.extend(probes::survey(system, formula, written, budget)?);
    // An atom that is false everywhere is misread in other ways too.
    if warnings.is_empty() {
        warnings = misreadings::survey(system, formula, written);
    }
    warnings.extend(sharing::survey(system, formula.runs, budget));
    Ok(warnings)
}

fn idle_patterns(system: &System, formula: &Formula, written: &Source) -> Vec<Diagnostic> {
    if formula.patterns().next().is_none() {
        return Vec::new();
    }
    let mut survey = Survey::default();
    let performed = survey.performed(system);
    let hint = if survey.uses.is_empty() {
        "check its spelling; `*` is a wildcard"
    } else {
        "check its spelling; an action that a service processes is tau, and only at(1, ACTION) sees it"
    };
    let team = Team::of(system);
    let idle = formula
        .patterns()
        .filter(|pattern| pattern.matches(system.actions()).is_disjoint(&performed));
    let warning = |pattern: &logic::Pattern| {
        let message = format!(
            "`{}` matches no action of the model",
            abridged(&pattern.text)
        );
        let action = system.actions().find(&pattern.text);
        let is_taken = action.is_some_and(|action| {
            [team.threads.fork, team.threads.pause].contains(&Some(action))
                || team
                    .uses
                    .iter()
                    .any(|one| one.takes(system.actions(), action))
        });
        let warning = written.diagnostic_at(pattern.origin, message);
        if is_taken {
            let name = abridged(&pattern.text);
            return warning.hint(format!(
                "it has become tau, and only at(I, {name}) sees it, with the number of its thread"
            ));
        }
        warning.hint(hint)
    };
    idle.map(warning).collect()
}

/// For a formula that holds, a warning for each poor reason why it does.
pub(crate) fn doubts_on_pass(
    system: &System,
    formula: &Formula,
    written: &Source,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let mut warnings = idle_premises(system, formula, written, budget);
    warnings.extend(hindsight::survey(
        system,
        formula,
        written,
        check,
        &budget.quiet(),
    ));
    warnings
}

/// A warning for each implication whose premise never holds.
fn idle_premises(
    system: &System,
    formula: &Formula,
    written: &Source,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let budget = budget.quiet();
    let is_idle = |vacuity: &Vacuity| {
        check(system, &vacuity.formula, &budget).is_ok_and(|finding| finding.passed())
    };
    let warning = |vacuity: Vacuity| {
        let (message, hint) = match vacuity.scope {
            Scope::Start
                if !vacuity
                    .formula
                    .operators()
                    .iter()
                    .any(|operator| operator.is_temporal()) =>
            {
                (
                    "this premise is false at the start, so the implication says nothing",
                    "to ask it of every state, write `AG (f -> g)` or `G (f -> g)`",
                )
            }
            Scope::Start => (
                "this premise does not hold, so the implication says nothing",
                "`AG f -> g` is `(AG f) -> g`; to ask the implication of every state, write `AG (f -> g)`",
            ),
            Scope::Anywhere => (
                "this premise never holds, so the implication says nothing",
                "no run reaches a state where it is true: check the premise, and the model",
            ),
        };
        written.diagnostic_at(vacuity.origin, message).hint(hint)
    };
    formula.vacuities().filter(is_idle).map(warning).collect()
}
