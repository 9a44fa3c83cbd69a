//! The record of a run, for a person.

use super::painter::Painter;
use super::text::{assumed, does};
use crate::base::text::printable;
use crate::check::evidence::Does;
use crate::check::execution::{Event, Execution};
use crate::check::finding::Status;
use crate::system::run::Ending;

/// How much of a run is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Steps,
    /// Only what the services printed.
    Printed,
}

pub(crate) fn events(events: &[Event], detail: Detail) -> String {
    let line = |event: &Event| match (event, detail) {
        (Event::Print(text), Detail::Steps) => format!("  prints {}\n", printable(text)),
        (Event::Print(text), Detail::Printed) => format!("{}\n", printable(text)),
        (_, Detail::Printed) => String::new(),
        (Event::Start(name), _) => format!("{}:\n", printable(name)),
        (Event::Step(step), _) => {
            let at = step
                .location()
                .map_or("-".to_owned(), |at| at.point.to_string());
            let reply = if step.reply { 'T' } else { 'F' };
            let thread = step.sides[0]
                .thread
                .map(|thread| format!("thread {thread}: "));
            format!(
                "  {at:7} {reply} {}{}\n",
                thread.unwrap_or_default(),
                printable(&step.action)
            )
        }
    };
    events.iter().map(line).collect()
}

impl Painter {
    /// How and where a run ended, the services' final states, and what was assumed.
    pub(crate) fn ending(self, execution: &Execution) -> String {
        let end = &execution.end;
        let next = does(end);
        let (status, word, why) = match (execution.ending, &end.does) {
            (Ending::Terminated, _) => (Status::Passed, "terminated", String::new()),
            (Ending::Deadlocked, Does::Deadlock) => (Status::Failed, "deadlocked", String::new()),
            (Ending::Deadlocked, _) => (
                Status::Failed,
                "deadlocked",
                format!(", blocked by its service or by --depth before it {next}"),
            ),
            (Ending::OutOfReplies, _) => (
                Status::Undecided,
                "out of replies",
                format!(", before it {next}; give more with --replies"),
            ),
            (Ending::Looping, _) => (
                Status::Undecided,
                "stopped",
                ", in a loop that needs no reply and would go on for ever".to_owned(),
            ),
            (Ending::OutOfSteps, _) => (
                Status::Undecided,
                "out of steps",
                format!(", before it {next}; raise the limit with --max-steps"),
            ),
        };
        let at = end
            .location()
            .map(|at| format!(" at {}", printable(&at.to_string())))
            .unwrap_or_default();
        let states: String = execution
            .services
            .iter()
            .map(|(focus, value)| format!("{focus} = {}\n", printable(&value.to_string())))
            .collect();
        format!(
            "{}{at}{why}\n{states}{}",
            self.status(status, word),
            assumed(execution.caveats.assumptions())
        )
    }
}
