//! The record of a run, as text and as JSON.

use serde::Serialize;

use super::{Painter, does};
use crate::check::finding::{Does, Next, Status, Step};
use crate::notation::printable;
use crate::service::Value;
use crate::system::run::Outcome;

pub(crate) enum Event {
    /// An input with this name starts.
    Start(String),
    Step(Step),
    Print(String),
}

#[derive(Default)]
pub(crate) struct Record {
    pub(crate) events: Vec<Event>,
}

impl Record {
    /// The events from the given one on. Without `steps`, only what was printed.
    pub(crate) fn text(&self, from: usize, steps: bool) -> String {
        let line = |event: &Event| match event {
            Event::Print(text) if steps => format!("  prints {}\n", printable(text)),
            Event::Print(text) => format!("{}\n", printable(text)),
            _ if !steps => String::new(),
            Event::Start(name) => format!("{}:\n", printable(name)),
            Event::Step(step) => {
                let at = step.at[0].map_or("-".to_owned(), |at| at.to_string());
                format!(
                    "  {at:7} {} {}\n",
                    if step.reply { 'T' } else { 'F' },
                    step.action
                )
            }
        };
        self.events[from..].iter().map(line).collect()
    }

    pub(crate) fn json<'a>(
        &'a self,
        outcome: Outcome,
        end: &'a Next,
        services: &'a [(String, Value)],
    ) -> impl Serialize + 'a {
        #[derive(Serialize)]
        struct Run<'a> {
            outcome: Outcome,
            trace: Vec<&'a Step>,
            services: std::collections::BTreeMap<&'a str, &'a Value>,
            printed: Vec<&'a str>,
            end: &'a Next,
            positions: Vec<Option<[usize; 2]>>,
        }
        let services = services
            .iter()
            .map(|(focus, value)| (&**focus, value))
            .collect();
        let mut run = Run {
            outcome,
            trace: Vec::new(),
            services,
            printed: Vec::new(),
            end,
            positions: Vec::new(),
        };
        for event in &self.events {
            match event {
                Event::Start(_) => {}
                Event::Print(text) => run.printed.push(text),
                Event::Step(step) => {
                    run.trace.push(step);
                    run.positions
                        .push(step.at[0].map(|at| [at.line, at.column]));
                }
            }
        }
        run
    }
}

impl Painter {
    /// How and where a run ended, and the services' final states.
    pub(crate) fn ending(
        self,
        outcome: Outcome,
        next: &Next,
        services: &[(String, Value)],
    ) -> String {
        let (status, word, why) = match (outcome, &next.does) {
            (Outcome::Terminated, _) => (Status::Passed, "terminated", String::new()),
            (Outcome::Deadlocked, Does::Deadlock) => (Status::Failed, "deadlocked", String::new()),
            (Outcome::Deadlocked, _) => (
                Status::Failed,
                "deadlocked",
                format!(
                    ", blocked by its service or by --depth before it {}",
                    does(next)
                ),
            ),
            (Outcome::OutOfReplies, _) => (
                Status::Undecided,
                "out of replies",
                format!(", before it {}; give more with --replies", does(next)),
            ),
            (Outcome::OutOfSteps, _) => (
                Status::Undecided,
                "out of steps",
                format!(
                    ", before it {}; raise the limit with --max-steps",
                    does(next)
                ),
            ),
        };
        let at = next
            .place
            .as_ref()
            .map(|place| format!(" at {}:{}", printable(&place.file), place.excerpt.at))
            .unwrap_or_default();
        let states: String = services
            .iter()
            .map(|(focus, value)| format!("{focus} = {}\n", printable(&value.to_string())))
            .collect();
        format!("{}{at}{why}\n{states}", self.status(status, word))
    }
}
