//! Whether `at`, `state` and fairness can see what they ask about. One that cannot would let an invariant pass.

use bit_set::BitSet;

use crate::base::error::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::base::text::counted;
use crate::engine::logic::{Comparison, Formula, Pattern, Probe, Runs};
use crate::notation::name::abridged;
use crate::system::packed::values_of;
use crate::system::{Posture, Survey, System, Tau, Team};
use crate::thread::Origin;

/// Values that a warning lists.
const MOST_LISTED: usize = 8;

/// The warnings for atoms that are false everywhere. An atom that refers to nothing is an error.
pub(super) fn survey(
    system: &System,
    formula: &Formula,
    written: &Source,
    budget: &Budget,
) -> Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    if formula.probes().next().is_none() && formula.runs == Runs::All {
        return Ok(warnings);
    }
    let team = Team::of(system);
    if formula.runs == Runs::Fair && !team.is_interleaved() {
        let warning = written.diagnostic_at(
            formula.origin.unwrap_or(Origin::NONE),
            "fairness has no effect, as there is one thread",
        );
        warnings.push(warning.hint(
            "fairness is among threads side by side; to assume something of replies, write \
             `G F (do(send) and gets(T)) -> ...`",
        ));
    }
    let mut performed = None;
    let firsts = formula.representatives();
    for (_, probe) in formula.probes().filter(|&(f, _)| firsts[f.index()] == f) {
        warnings.extend(match probe {
            Probe::At { thread, pattern } => at(
                &team,
                performed.get_or_insert_with(|| written_in(&team)),
                *thread,
                pattern,
                written,
            )?,
            &Probe::Stands {
                thread,
                posture,
                origin,
            } => {
                let performed = performed.get_or_insert_with(|| written_in(&team));
                stands(&team, performed, (thread, posture), origin, written)?;
                None
            }
            Probe::State {
                focus,
                test,
                origin,
            } => state(&team, focus, test, *origin, written, budget)?,
        });
    }
    Ok(warnings)
}

/// For each thread that was given, the actions that `at` may see.
pub(super) fn written_in(team: &Team<'_>) -> Vec<BitSet> {
    let mut survey = Survey::default();
    let mut all = Vec::new();
    for part in &team.threads.parts {
        let mut own = survey.performed(&part.system);
        let inner = Team::of(&part.system);
        if inner.tau == Tau::Visible {
            for thread in &inner.threads.parts {
                own.extend(
                    survey
                        .performed(&thread.system)
                        .iter()
                        .map(|action| thread.actions[action].index()),
                );
            }
        }
        all.push(
            own.iter()
                .map(|action| part.actions[action].index())
                .collect(),
        );
    }
    all
}

/// Those of the threads' actions that have a `fork`.
fn forking<'a>(
    team: &Team<'_>,
    performed: &'a [BitSet],
) -> impl Iterator<Item = &'a BitSet> + use<'a> {
    let fork = team.threads.fork;
    performed
        .iter()
        .filter(move |own| fork.is_some_and(|fork| own.contains(fork.index())))
}

/// The highest number that a thread may get.
pub(super) fn most_threads(team: &Team<'_>, performed: &[BitSet]) -> usize {
    if forking(team, performed).next().is_some() {
        team.threads.turns.len()
    } else {
        performed.len()
    }
}

fn exists(
    team: &Team<'_>,
    performed: &[BitSet],
    thread: usize,
    origin: Origin,
    written: &Source,
) -> Result<()> {
    let most = most_threads(team, performed);
    if thread <= most {
        return Ok(());
    }
    let message = format!(
        "there is no thread {thread}: the model has {}",
        counted(most, "thread")
    );
    Err(written.error_at(origin, message).hint(if team.is_interleaved() {
        "threads are counted from 1, in the order in which they are given"
    } else {
        "`at` sees the threads of an interleaving through `use`, then `abs`, then `pi`, and through nothing else"
    }))
}

fn stands(
    team: &Team<'_>,
    performed: &[BitSet],
    (thread, posture): (usize, Posture),
    origin: Origin,
    written: &Source,
) -> Result<()> {
    exists(team, performed, thread, origin, written)?;
    if posture == Posture::Terminated && thread > performed.len() {
        let error = written.error_at(
            origin,
            "a forked thread gives up its number when it terminates",
        );
        return Err(error.hint(format!(
            "`not at({thread}, *)` says that no thread has that number"
        )));
    }
    Ok(())
}

fn at(
    team: &Team<'_>,
    performed: &[BitSet],
    thread: usize,
    pattern: &Pattern,
    written: &Source,
) -> Result<Option<Diagnostic>> {
    let threads = &*team.threads;
    exists(team, performed, thread, pattern.origin, written)?;
    let wanted = pattern.matches(&threads.actions);
    let occurs = match performed.get(thread - 1) {
        Some(own) => !own.is_disjoint(&wanted),
        None => forking(team, performed).any(|own| !own.is_disjoint(&wanted)),
    };
    Ok((!occurs).then(|| {
        let message = format!(
            "`{}` matches no action of thread {thread}",
            abridged(&pattern.text)
        );
        written
            .diagnostic_at(pattern.origin, message)
            .hint("check its spelling, and the order of the threads; `*` is a wildcard")
    }))
}

fn state(
    team: &Team<'_>,
    focus: &str,
    test: &Comparison,
    origin: Origin,
    written: &Source,
    budget: &Budget,
) -> Result<Option<Diagnostic>> {
    let name = abridged(focus);
    let Some(known) = values_of(team, focus, budget) else {
        let error = written.error_at(
            origin,
            format!("no service with the focus `{name}` is in sight"),
        );
        return Err(error.hint("`state` sees a service that some action calls, and that is attached around the whole model"));
    };
    let values: Vec<_> = known.values.iter().flatten().collect();
    if values.is_empty() {
        let error = written.error_at(
            origin,
            format!("the service `{name}` does not show its state"),
        );
        return Err(error.hint("a service of your own shows it through `Service::show`"));
    }
    let message = match test {
        Comparison::Equals(text)
            if !values.iter().any(|value| test.accepts(value))
                && (known.complete || known.is_unlike(text)) =>
        {
            format!(
                "the service `{name}` is never in the state `{}`",
                abridged(text)
            )
        }
        Comparison::Ordered(..) if known.complete || known.is_unlike("0") => {
            if values.iter().any(|value| value.number().is_some()) {
                return Ok(None);
            }
            format!("the state of the service `{name}` is never a number")
        }
        _ => return Ok(None),
    };
    let listed: Vec<_> = values
        .iter()
        .take(MOST_LISTED)
        .map(|value| abridged(&value.to_string()).into_owned())
        .collect();
    let more = if values.len() > MOST_LISTED || !known.complete {
        ", ..."
    } else {
        ""
    };
    Ok(Some(written.diagnostic_at(origin, message).hint(format!(
        "its states are {}{more}",
        listed.join(", ")
    ))))
}
