//! Running models step by step, on shared services.

use super::caveats::Caveats;
use super::checker::Checker;
use super::evidence::{Next, Side, Step};
use super::model::Model;
use crate::base::error::{Error, Result};
use crate::service::Value;
use crate::system::System;
use crate::system::run::{Ending, Observer, Performed, Runner};
use crate::thread::{ActionId, Unfold};

/// Something that happened in a run.
#[derive(Clone, Debug)]
pub(crate) enum Event {
    /// An input with this name starts.
    Start(String),
    Step(Step),
    Print(String),
}

/// An action that no service processes, and that waits for its reply.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    action: &'a str,
    branches: bool,
    pub(crate) so_far: &'a [Event],
}

impl Request<'_> {
    /// The action.
    pub fn action(&self) -> &str {
        self.action
    }

    /// Whether the reply decides anything.
    pub fn branches(&self) -> bool {
        self.branches
    }
}

/// The record of a run. It displays as `btacheck run` shows it.
#[derive(Clone, Debug)]
pub struct Execution {
    pub(crate) events: Vec<Event>,
    pub(crate) ending: Ending,
    pub(crate) end: Next,
    pub(crate) services: Vec<(String, Value)>,
    pub(crate) caveats: Caveats,
}

impl Execution {
    /// How it ended.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    /// What the thread was about to do when it ended.
    pub fn end(&self) -> &Next {
        &self.end
    }

    /// Each action that abstraction does not conceal, with its reply.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.events.iter().filter_map(|event| match event {
            Event::Step(step) => Some(step),
            _ => None,
        })
    }

    /// What the services printed.
    pub fn printed(&self) -> impl Iterator<Item = &str> {
        self.events.iter().filter_map(|event| match event {
            Event::Print(text) => Some(&**text),
            _ => None,
        })
    }

    /// The final state of the service at a focus, as a person reads it.
    pub fn service(&self, focus: &str) -> Option<String> {
        let (_, value) = self.services.iter().find(|(own, _)| own == focus)?;
        Some(value.to_string())
    }

    /// The warnings and assumptions of the models and their services.
    pub fn caveats(&self) -> &Caveats {
        &self.caveats
    }
}

impl Checker {
    /// Runs the models in turn, each when the one before it has terminated, for at most `max_steps` actions.
    /// `reply` answers each action that no service processes, and ends the run with `None`.
    pub fn run(
        &self,
        models: &[Model],
        max_steps: usize,
        mut reply: impl FnMut(Request<'_>) -> Option<bool>,
    ) -> Result<Execution> {
        let budget = self.limits.start();
        let operators = &self.question.operators;
        let systems: Vec<_> = models
            .iter()
            .map(|model| model.system(&budget))
            .collect::<Result<_>>()?;
        let used: Vec<_> = systems
            .iter()
            .map(|system| operators.apply(system.clone()))
            .collect();
        let mut caveats = self.question.caveats(models);
        caveats.add(&Caveats::of_services(&used));
        let caveats = self.admit(caveats)?;

        let mut runner = Runner::new(operators, max_steps, self.loops);
        let mut events = Vec::new();
        let mut last = None;
        for (model, system) in models.iter().zip(&systems) {
            let names = system
                .shared()
                .map(|shared| shared.threads.names.join(", "));
            events.push(Event::Start(
                names.unwrap_or_else(|| model.name().to_owned()),
            ));
            let mut recorder = Recorder {
                system,
                reply: &mut reply,
                events: &mut events,
            };
            let finish = |thread: &mut dyn Unfold, state| Next::of(thread, state, system.sources());
            let (ending, end) = if let Some(shared) = system.shared() {
                runner.run_shared(shared, &mut recorder, finish, &budget)?
            } else {
                let mut thread = system.unfold(&budget);
                let (ending, state) = runner.run(&mut *thread, &mut recorder, &budget)?;
                (ending, finish(&mut *thread, state)?)
            };
            last = Some((ending, end));
            if ending != Ending::Terminated {
                break;
            }
        }
        let (ending, end) = last.ok_or_else(|| Error::usage("run needs an input"))?;
        Ok(Execution {
            events,
            ending,
            end,
            services: runner.states(),
            caveats,
        })
    }
}

struct Recorder<'a> {
    system: &'a System,
    reply: &'a mut dyn FnMut(Request<'_>) -> Option<bool>,
    events: &'a mut Vec<Event>,
}

impl Observer for Recorder<'_> {
    fn reply(&mut self, action: ActionId, branches: bool) -> Option<bool> {
        let action = self.system.actions().name(action);
        (self.reply)(Request {
            action,
            branches,
            so_far: self.events,
        })
    }

    fn performed(&mut self, performed: Performed) {
        if !performed.hidden {
            let side = Side {
                at: self.system.sources().location(performed.origin),
                served: None,
                thread: performed.thread,
            };
            self.events.push(Event::Step(Step {
                action: self.system.actions().name(performed.action).to_owned(),
                reply: performed.reply,
                branches: true,
                sides: [side, Side::default()],
            }));
        }
        self.events.extend(performed.printed.map(Event::Print));
    }
}
