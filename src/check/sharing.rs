//! Slips in how threads side by side share services. Most leave the threads independent, and so free of deadlock.

use bit_set::BitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::Diagnostic;
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::engine::logic::Runs;
use crate::notation::name::abridged;
use crate::service::instance::name_and_argument;
use crate::system::packed::{Call, calls_of};
use crate::system::{Survey, System, Team};
use crate::thread::{ActionId, Actions};

/// How many warnings of one kind are given.
const MOST_NAMED: usize = 10;

/// Two methods of one focus that give away a built-in service.
const TELLTALES: [([&str; 2], &str); 6] = [
    (["take", "give"], "lock"),
    (["try", "give"], "lock"),
    (["down", "up"], "semaphore"),
    (["await", "set"], "register"),
    (["eq", "set"], "register"),
    (["put", "drop"], "queue:size=2"),
];

/// The methods that look for a value.
const SEEKERS: [&str; 4] = ["eq", "await", "headeq", "topeq"];

pub(super) fn survey(system: &System, runs: Runs, budget: &Budget) -> Vec<Diagnostic> {
    if system.plain().is_some() {
        return Vec::new();
    }
    let team = Team::of(system);
    if !team.is_interleaved() && !system.chooses_turns() {
        return Vec::new();
    }
    let calls = calls_of(&team, budget);
    let mut warnings = Vec::from_iter(nested(&team, &calls, runs));
    if team.is_interleaved() {
        warnings.extend(unserved(system, &calls));
        warnings.extend(never_found(system, &calls));
    }
    warnings
}

/// The focus, and the method without its argument.
fn parts(actions: &Actions, action: ActionId) -> Option<(&str, &str)> {
    let (focus, method) = actions.focus_and_method(action)?;
    Some((focus, name_and_argument(method).0))
}

fn at_first(system: &System, action: ActionId, message: String) -> Diagnostic {
    system
        .sources()
        .diagnostic_at(system.first_origin(action), message)
}

/// Actions that look like calls of a service, and that none processes.
fn unserved(system: &System, calls: &[Call]) -> Vec<Diagnostic> {
    let actions = system.actions();
    let mut served = FxHashMap::default();
    for (focus, method) in calls.iter().filter_map(|call| parts(actions, call.action)) {
        served.entry(method).or_insert(focus);
    }
    let performed = Survey::default().performed(system);
    let left = || {
        let left = performed.iter().map(ActionId::new);
        left.filter_map(|action| Some((action, parts(actions, action)?)))
    };
    let all: FxHashSet<_> = left().map(|(_, parts)| parts).collect();
    let mut told = FxHashSet::default();
    let warning = |(action, (focus, method))| {
        let fits = |methods: &[&str; 2]| {
            methods.contains(&method) && methods.iter().all(|&own| all.contains(&(focus, own)))
        };
        let name = abridged(focus);
        let hint = match served.get(method) {
            Some(other) => format!(
                "`{}` has a service with that method; check the spelling of `{name}`, or give it one too",
                abridged(other)
            ),
            None => {
                let (_, service) = TELLTALES.iter().find(|(methods, _)| fits(methods))?;
                format!(
                    "add {} {name}={service}, or in claims use(.., {name}, {service})",
                    Setting::Use
                )
            }
        };
        let message = format!(
            "no service processes `{}`, so it never waits and may get either reply",
            abridged(actions.name(action))
        );
        told.insert(focus)
            .then(|| at_first(system, action, message).hint(hint))
    };
    left().filter_map(warning).take(MOST_NAMED).collect()
}

/// Tests for a value that nothing stores.
fn never_found(system: &System, calls: &[Call]) -> Vec<Diagnostic> {
    let actions = system.actions();
    let warning = |call: &Call| {
        let (focus, _) =
            parts(actions, call.action).filter(|(_, method)| SEEKERS.contains(method))?;
        let message = format!(
            "`{}` never succeeds, as no thread gives `{}` that value",
            abridged(actions.name(call.action)),
            abridged(focus)
        );
        Some(
            at_first(system, call.action, message)
                .hint("check the spelling of the focus and of the value"),
        )
    };
    let idle = calls.iter().filter(|call| !call.may_succeed);
    idle.filter_map(warning).take(MOST_NAMED).collect()
}

/// An inner `any` has chosen a thread before it knows whether that one waits, and owes no thread a turn.
fn nested(team: &Team<'_>, calls: &[Call], runs: Runs) -> Option<Diagnostic> {
    let waiting = calls.iter().filter(|call| call.may_wait);
    let waiting: BitSet = waiting.map(|call| call.action.index()).collect();
    let mut survey = Survey::default();
    let mut inner = team
        .threads
        .parts
        .iter()
        .filter(|part| part.system.chooses_turns());
    inner.find_map(|part| {
        let performed = survey.performed(&part.system);
        let mut own = performed.iter().map(|action| part.actions[action]);
        let message = match own.find(|action| waiting.contains(action.index())) {
            Some(action) => format!(
                "an inner interleaving counts as one thread: where `{}` waits, none of its other threads moves",
                abridged(team.threads.actions.name(action))
            ),
            None if runs == Runs::Fair && team.is_interleaved() => {
                "an inner interleaving counts as one thread: fairness does not reach the threads inside it".to_owned()
            }
            None => return None,
        };
        Some(Diagnostic::new(message).hint("give all threads to one `interleave(any, ..)`, with each `use` right around it"))
    })
}
