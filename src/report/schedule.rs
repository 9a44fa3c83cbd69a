//! A run of threads side by side, for a person.

use super::painter::Painter;
use super::text::{aligned, elision, is_shown};
use crate::base::location::Location;
use crate::base::text::{counted, printable};
use crate::check::evidence::{Does, Next};
use crate::check::schedule::{Change, Schedule, Sequel, Stance, Turn};
use crate::notation::name::abridged;
use crate::service::Value;
use crate::system::Posture;

/// The most services whose final states are listed.
const SERVICES_SHOWN: usize = 12;

fn shown(value: &Value) -> String {
    abridged(&printable(&value.to_string())).into_owned()
}

pub(super) fn change(change: &Change) -> String {
    format!(
        "{}: {} -> {}",
        abridged(&change.focus),
        shown(&change.from),
        shown(&change.to)
    )
}

impl Schedule {
    /// Whether its places lie in several files, so that each needs the file's name.
    fn spans_files(&self) -> bool {
        let places = self
            .turns
            .iter()
            .map(Turn::location)
            .chain(self.stances.iter().map(Stance::location));
        let mut files = places.flatten().map(Location::file);
        files
            .next()
            .is_some_and(|first| files.any(|file| file != first))
    }

    fn subject(&self, thread: usize) -> String {
        if self.names.is_empty() {
            "the thread".to_owned()
        } else {
            format!("thread {thread}")
        }
    }

    /// What a service holds, and who has made it so.
    fn cause(&self, focus: &str) -> Option<String> {
        let since = match self.last_change(focus) {
            None => "as at the start".to_owned(),
            Some(index) if self.names.is_empty() => format!("since step {}", index + 1),
            Some(index) => format!(
                "since step {} (thread {})",
                index + 1,
                self.turns[index].thread
            ),
        };
        Some(format!(
            "{} is {}, {since}",
            abridged(focus),
            shown(self.value(focus)?)
        ))
    }

    /// What comes after the last step, as a sentence without its end.
    pub(super) fn outcome(&self, end: &Next) -> String {
        let whole = if self.names.is_empty() {
            "the thread"
        } else {
            "the system"
        };
        match (self.sequel, &end.does) {
            (Sequel::Repeats(index), _) => format!("and so on for ever from step {}", index + 1),
            (Sequel::Moves(thread), does) => {
                let stance = self.stances.iter().find(|stance| stance.thread == thread);
                let action = abridged(stance.and_then(Stance::action).unwrap_or_default());
                match does {
                    Does::Action(_) => format!("{} performs `{action}`", self.subject(thread)),
                    _ if self.names.is_empty() => {
                        format!("the thread deadlocks, as `{action}` is blocked")
                    }
                    _ => {
                        format!("the system deadlocks, as `{action}` of thread {thread} is blocked")
                    }
                }
            }
            (Sequel::Choice, _) => "several threads can move".to_owned(),
            (Sequel::Rests, Does::Terminate) => format!("{whole} terminates"),
            (Sequel::Rests, _) => format!("{whole} deadlocks"),
            (Sequel::Diverges, _) => format!("{whole} deadlocks, as its hidden steps never end"),
            (Sequel::Cut, _) => format!("{whole} deadlocks, as the projection ends"),
        }
    }
}

impl Painter {
    pub(super) fn schedule(self, schedule: &Schedule, end: &Next) -> String {
        let spans_files = schedule.spans_files();
        let at = |location: Option<&Location>| match location {
            None => "-".to_owned(),
            Some(location) if spans_files => printable(&location.to_string()).into_owned(),
            Some(location) => location.point.to_string(),
        };
        let mut text = match (schedule.turns.len(), schedule.sequel) {
            (0, _) => "at the very start, ".to_owned(),
            (_, Sequel::Repeats(_)) => format!("on this path:\n{}", steps(schedule, &at)),
            (length, _) => format!(
                "after {}:\n{}",
                counted(length, "step"),
                steps(schedule, &at)
            ),
        };
        text += &schedule.outcome(end);
        text += if matches!(schedule.sequel, Sequel::Repeats(_)) {
            "; after each round,\n"
        } else {
            "\n"
        };
        for stance in &schedule.stances {
            let action = abridged(stance.action().unwrap_or_default());
            let does = match stance.posture {
                Posture::Ready => format!("is at `{action}`"),
                Posture::Waits => format!("waits at `{action}`"),
                Posture::Blocked => format!("is blocked at `{action}`"),
                Posture::Terminated => "has terminated".to_owned(),
                Posture::Deadlocked => "has deadlocked".to_owned(),
            };
            let place = stance
                .location()
                .map(|location| format!(" ({})", at(Some(location))));
            let stuck = matches!(stance.posture, Posture::Waits | Posture::Blocked);
            let cause = stance
                .focus
                .as_ref()
                .filter(|_| stuck)
                .and_then(|focus| schedule.cause(focus));
            let cause = cause.map(|cause| format!(": {cause}"));
            text += &format!(
                "  {} {does}{}{}\n",
                schedule.subject(stance.thread),
                place.unwrap_or_default(),
                cause.unwrap_or_default()
            );
        }
        if (1..=SERVICES_SHOWN).contains(&schedule.services.len()) {
            let state = |(focus, value): &(String, Value)| {
                format!("{} = {}", abridged(focus), shown(value))
            };
            text += &format!(
                "  {}\n",
                schedule
                    .services
                    .iter()
                    .map(state)
                    .collect::<Vec<_>>()
                    .join(", ")
            );
        }
        if let (Sequel::Moves(_), Some(place)) = (schedule.sequel, &end.place) {
            text += &self.place(place);
        }
        text
    }
}

fn steps(schedule: &Schedule, at: &dyn Fn(Option<&Location>) -> String) -> String {
    let turns = &schedule.turns;
    let changes = if turns.iter().any(|turn| turn.change.is_some()) {
        "changes"
    } else {
        ""
    };
    let mut rows = vec![
        ["step", "thread", "action", "reply", "at", changes]
            .map(str::to_owned)
            .to_vec(),
    ];
    let mut skipped = 0;
    for (index, turn) in turns.iter().enumerate() {
        if !is_shown(index, turns.len()) && schedule.sequel != Sequel::Repeats(index) {
            skipped += 1;
            continue;
        }
        if skipped > 0 {
            rows.push(vec![elision(std::mem::take(&mut skipped))]);
        }
        let action = abridged(&turn.action);
        rows.push(vec![
            (index + 1).to_string(),
            turn.thread.to_string(),
            if turn.hidden {
                format!("({action})")
            } else {
                action.into_owned()
            },
            if turn.reply { "T" } else { "F" }.to_owned(),
            at(turn.location()),
            turn.change.as_ref().map(change).unwrap_or_default(),
        ]);
    }
    if schedule.names.is_empty() {
        rows.iter_mut()
            .filter(|row| row.len() > 1)
            .for_each(|row| drop(row.remove(1)));
    }
    aligned(&rows)
}
