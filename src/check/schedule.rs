//! A run of threads side by side, told by who moves and what that changes.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::location::{Location, Place};
use crate::base::sources::Sources;
use crate::engine::logic::Run;
use crate::service::Value;
use crate::system::{Debts, Observed, Posture, Scheduler, Seen, System, Team};
use crate::thread::{StateId, Unfold};

/// One step of one of several threads.
#[derive(Clone, Debug)]
pub struct Turn {
    pub(crate) thread: usize,
    pub(crate) action: String,
    pub(crate) reply: bool,
    pub(crate) place: Option<Location>,
    pub(crate) change: Option<Change>,
    /// Whether abstraction conceals it.
    pub(crate) hidden: bool,
}

/// What a step did to a shared service.
#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub(crate) focus: String,
    pub(crate) from: Value,
    pub(crate) to: Value,
}

impl Turn {
    /// The thread that moves, counted from 1.
    pub fn thread(&self) -> usize {
        self.thread
    }

    /// The action as it was written, even if a service has made it a tau.
    pub fn action(&self) -> &str {
        &self.action
    }

    /// The reply that it got.
    pub fn reply(&self) -> bool {
        self.reply
    }

    /// Where it was written.
    pub fn location(&self) -> Option<&Location> {
        self.place.as_ref()
    }

    /// The focus of the service whose state it changed, with the new state as a person reads it.
    pub fn change(&self) -> Option<(&str, String)> {
        self.change
            .as_ref()
            .map(|change| (&*change.focus, change.to.to_string()))
    }
}

/// Where a thread stands at the end of a run.
#[derive(Clone, Debug)]
pub struct Stance {
    pub(crate) thread: usize,
    pub(crate) posture: Posture,
    pub(crate) action: Option<String>,
    pub(crate) place: Option<Place>,
    /// The focus of the shared service that it calls.
    pub(crate) focus: Option<String>,
}

impl Stance {
    /// The thread, counted from 1.
    pub fn thread(&self) -> usize {
        self.thread
    }

    /// Whether it can move, waits, or has ended.
    pub fn posture(&self) -> Posture {
        self.posture
    }

    /// Its next action as it was written, unless it has ended.
    pub fn action(&self) -> Option<&str> {
        self.action.as_deref()
    }

    /// Where it stands.
    pub fn location(&self) -> Option<&Location> {
        Some(&self.place.as_ref()?.location)
    }
}

/// What happens after the last step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sequel {
    /// The steps repeat from this index.
    Repeats(usize),
    /// It is this thread's step, which may be blocked.
    Moves(usize),
    /// Several threads can move.
    Choice,
    /// No thread can move.
    Rests,
    /// Abstraction has made D of hidden steps that never end.
    Diverges,
    /// The projection ends here.
    Cut,
}

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// Of the threads that were given. Empty for a thread that runs alone.
    pub(crate) names: Vec<String>,
    pub(crate) turns: Vec<Turn>,
    pub(crate) sequel: Sequel,
    /// In the order of the threads' numbers.
    pub(crate) stances: Vec<Stance>,
    /// The final state of each service that shows one, sorted by focus.
    pub(crate) services: Vec<(String, Value)>,
}

impl Schedule {
    pub(super) fn follow(system: &System, run: &Run, budget: &Budget) -> Result<Self> {
        let team = Team::of(system);
        let sources = system.sources();
        let mut thread = Observed::to_show(&team, budget);
        let mut turns = Vec::new();
        let mut repeats = None;
        let mut state = thread.root();
        for index in 0..=run.replies.len() {
            if run.loop_start == Some(index) {
                repeats = Some(turns.len());
            }
            let reply = run.replies.get(index).copied();
            let node = thread.node(state)?;
            let Some(acting) = thread
                .acting(state)
                .filter(|_| reply.is_some() || repeats.is_none())
            else {
                break;
            };
            let mut inner = thread.start(state).0;
            while inner != acting {
                turns.extend(
                    turn(thread.scheduler(), inner, true, sources)?.map(|turn| Turn {
                        hidden: true,
                        ..turn
                    }),
                );
                inner = thread.scheduler().node(inner)?.yes;
            }
            if let Some(reply) = reply {
                turns.extend(turn(thread.scheduler(), acting, reply, sources)?);
                state = node.after(reply);
            }
        }
        let acting = thread.acting(state);
        let (start, depth) = thread.start(state);
        let shown = if repeats.is_some() {
            start
        } else {
            thread.shown(state)?
        };
        if acting.is_none() && shown != start {
            turns.extend(
                turn(thread.scheduler(), start, true, sources)?.map(|turn| Turn {
                    hidden: true,
                    ..turn
                }),
            );
        }
        let scheduler = thread.scheduler();
        let sequel = match (repeats, acting) {
            (Some(index), _) => Sequel::Repeats(index),
            (_, None) if depth == Some(0) => Sequel::Cut,
            (_, None) => Sequel::Diverges,
            (_, Some(acting)) if scheduler.is_test(acting) => Sequel::Choice,
            (_, Some(acting)) => scheduler
                .mover(acting)
                .map_or(Sequel::Rests, |mover| Sequel::Moves(mover + 1)),
        };
        let seen = scheduler.threads(shown)?;
        let mut stances: Vec<_> = seen
            .iter()
            .map(|seen| stance(scheduler, seen, sources))
            .collect();
        stances.sort_by_key(|stance| stance.thread);
        let value = |(instance, focus): (usize, &str)| {
            Some((focus.to_owned(), scheduler.value(shown, instance)?))
        };
        let mut services: Vec<_> = scheduler.foci().enumerate().filter_map(value).collect();
        services.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Self {
            names: team.threads.names.clone(),
            turns,
            sequel,
            stances,
            services,
        })
    }

    pub(crate) fn value(&self, focus: &str) -> Option<&Value> {
        self.services
            .iter()
            .find(|(own, _)| own == focus)
            .map(|(_, value)| value)
    }

    /// The index of the last step that changed a service.
    pub(crate) fn last_change(&self, focus: &str) -> Option<usize> {
        self.turns.iter().rposition(|turn| {
            turn.change
                .as_ref()
                .is_some_and(|change| change.focus == focus)
        })
    }
}

/// `None` for a test that chooses a thread.
fn turn(
    scheduler: &mut Scheduler<'_>,
    state: StateId,
    reply: bool,
    sources: &Sources,
) -> Result<Option<Turn>> {
    let node = scheduler.node(state)?;
    let Some(mover) = scheduler.mover(state) else {
        return Ok(None);
    };
    let processed = scheduler.processed(state);
    let change = scheduler.called(state).and_then(|instance| {
        let from = scheduler.value(state, instance)?;
        let to = scheduler
            .value(node.yes, instance)
            .filter(|to| *to != from)?;
        Some(Change {
            focus: scheduler.foci().nth(instance)?.to_owned(),
            from,
            to,
        })
    });
    let action = processed.map_or(node.action, |processed| processed.action);
    Ok(Some(Turn {
        thread: mover + 1,
        action: scheduler.actions().name(action).to_owned(),
        reply: processed
            .and_then(|processed| processed.reply)
            .unwrap_or(reply),
        place: sources.location(scheduler.origin(state)),
        change,
        hidden: false,
    }))
}

fn stance(scheduler: &Scheduler<'_>, seen: &Seen, sources: &Sources) -> Stance {
    Stance {
        thread: seen.number + 1,
        posture: seen.posture,
        action: (!seen.action.is_constant())
            .then(|| scheduler.actions().name(seen.action).to_owned()),
        place: sources.place(seen.origin),
        focus: seen
            .instance
            .and_then(|instance| scheduler.foci().nth(instance))
            .map(str::to_owned),
    }
}

/// The first thread, from 1, that can move all through the loop of a lasso and never does.
pub(super) fn neglected(team: &Team<'_>, run: &Run, budget: &Budget) -> Option<usize> {
    let start = run.loop_start?;
    let mut thread = Observed::new(team, Debts::Kept, budget);
    let mut state = thread.root();
    let mut owed = u64::MAX;
    for (index, &reply) in run.replies.iter().enumerate() {
        let node = thread.node(state).ok()?;
        if index >= start {
            owed &= thread.owed(state).ok()?;
        }
        state = node.after(reply);
    }
    (owed != 0 && start < run.replies.len()).then(|| owed.trailing_zeros() as usize + 1)
}
