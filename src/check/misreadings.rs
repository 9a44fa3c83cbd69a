//! Formulas that say something other than they seem to, of threads side by side or of services.

use crate::base::error::Diagnostic;
use crate::base::source::Source;
use crate::engine::logic::{Formula, Operator, Pattern, Probe};
use crate::notation::name::abridged;
use crate::system::{System, Team};
use crate::thread::Origin;

pub(super) fn survey(system: &System, formula: &Formula, written: &Source) -> Vec<Diagnostic> {
    if system.plain().is_some() && formula.probes().next().is_none() {
        return Vec::new();
    }
    let team = Team::of(system);
    let warnings = [
        only_the_start(formula, written),
        never_together(&team, formula, written),
        action_for_test(system, formula, written),
        whose_reply(system, &team, formula, written),
    ];
    warnings.into_iter().flatten().collect()
}

fn only_the_start(formula: &Formula, written: &Source) -> Option<Diagnostic> {
    let origin = formula.probe_of_the_start()?.origin();
    let warning = written.diagnostic_at(origin, "this is asked only of the first state");
    Some(
        warning.hint(
            "to ask it of every state, write `G (..)` or `AG (..)`; `G f or g` is `(G f) or g`",
        ),
    )
}

/// The pattern of a `do`, or the thread and the pattern of an `at`.
fn atom(operator: &Operator) -> Option<(Option<usize>, &Pattern)> {
    match operator {
        Operator::Does(pattern) => Some((None, pattern)),
        Operator::Sees(Probe::At { thread, pattern }) => Some((Some(*thread), pattern)),
        _ => None,
    }
}

fn never_together(team: &Team<'_>, formula: &Formula, written: &Source) -> Option<Diagnostic> {
    if !team.is_interleaved() {
        return None;
    }
    let matched = |operator| {
        atom(operator).map(|(thread, pattern)| (thread, pattern.matches(&team.threads.actions)))
    };
    let atoms: Vec<_> = formula.operators().iter().map(matched).collect();
    let [first, second] =
        formula.clashing(|f, g| match (&atoms[f.index()], &atoms[g.index()]) {
            (Some((thread, ours)), Some((other, theirs))) => {
                thread == other && ours.is_disjoint(theirs)
            }
            _ => false,
        })?;
    let ((thread, first), (_, second)) = (atom(formula.get(first))?, atom(formula.get(second))?);
    let [one, other] = [first, second].map(|pattern| abridged(&pattern.text));
    let (message, hint) = match thread {
        None => (
            format!(
                "the system never performs `{one}` and `{other}` at once, as one thread moves at a time"
            ),
            format!("to say where two threads stand, write `at(1, {one}) and at(2, {other})`"),
        ),
        Some(thread) => (
            format!("thread {thread} is never at `{one}` and at `{other}` at once"),
            "check the numbers of the threads".to_owned(),
        ),
    };
    Some(written.diagnostic_at(second.origin, message).hint(hint))
}

/// Whether there are tests that choose a thread, of which the formula's author shows no knowledge.
fn overlooks_turns(system: &System, formula: &Formula) -> bool {
    let actions = system.actions();
    let first = actions.find("turn:1").map(|test| test.index());
    system.chooses_turns()
        && !formula.patterns().any(|pattern| {
            pattern.text.starts_with("turn:")
                || first.is_some_and(|test| pattern.matches(actions).contains(test))
        })
}

fn action_for_test(system: &System, formula: &Formula, written: &Source) -> Option<Diagnostic> {
    let pattern = formula
        .misled_by_turns()
        .filter(|_| overlooks_turns(system, formula))?;
    let name = abridged(&pattern.text);
    let message =
        format!("`do({name})` is false at each test `turn:I`, and here it may be asked of one");
    Some(written.diagnostic_at(pattern.origin, message).hint(format!(
        "`do(turn:*) U do({name})` says that it is the next action, and `at(I, {name})` that thread I stands there"
    )))
}

fn whose_reply(
    system: &System,
    team: &Team<'_>,
    formula: &Formula,
    written: &Source,
) -> Option<Diagnostic> {
    let beside_at = formula.loose_reply()?;
    let is_served = |probe: &Probe| {
        let Probe::At { pattern, .. } = probe else {
            return false;
        };
        let actions = system.actions();
        let matched = pattern.matches(actions);
        let mut matched = actions
            .ids()
            .filter(|action| matched.contains(action.index()));
        matched.any(|action| team.uses.iter().any(|one| one.takes(actions, action)))
    };
    let whose = "say whose reply is meant, as in `do(send) and gets(F)`";
    let (message, hint) = if beside_at && formula.probes().any(|(_, probe)| is_served(probe)) {
        (
            "`gets` does not see the reply of a service: that step is a tau, which gets T",
            "ask for the `state` of the service, or for where the thread is `at` afterwards",
        )
    } else if beside_at && team.is_interleaved() {
        (
            "`gets` sees the reply to whichever thread moves, and `at` does not say which",
            whose,
        )
    } else if overlooks_turns(system, formula) {
        ("`gets` also sees the replies to the tests `turn:I`", whose)
    } else {
        return None;
    };
    let origin = formula.origin.unwrap_or(Origin::NONE);
    Some(written.diagnostic_at(origin, message).hint(hint))
}
