//! Executing threads one step at a time, on shared services.

use super::composition::{Pump, Tau};
use super::interleaving::Scheduler;
use super::operators::Operators;
use super::term::Shared;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::service::environment::{Environment, Request, Use};
use crate::service::instance::{Content, Value};
use crate::thread::{ActionId, Node, Origin, StateId, Unfold};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// In S.
    Terminated,
    /// In D, or at a method that its service blocks.
    Deadlocked,
    /// At an action for which no reply was given.
    OutOfReplies,
    /// At the limit on steps.
    OutOfSteps,
    /// In a loop that goes on for ever, whatever the replies. Only a run at a terminal looks for one.
    Looping,
}

/// What to do in a loop that no reply can end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Loops {
    #[default]
    Follow,
    Stop,
}

/// Watches the steps since the last reply that mattered.
struct Watch {
    pump: Pump,
    steps: usize,
    is_on: bool,
}

impl Watch {
    /// Takes each state of the run in turn.
    fn sees_loop(
        &mut self,
        state: StateId,
        node: Node,
        is_asked: bool,
        (contents, environment): (&[Content], &Environment),
    ) -> bool {
        if !self.is_on || is_asked && node.yes != node.no {
            self.steps = 0;
            return false;
        }
        self.steps += 1;
        self.pump
            .detects(self.steps - 1, state, contents, environment)
            && self.pump.is_endless(contents, environment)
    }
}

/// An action that was performed.
pub(crate) struct Performed {
    pub(crate) action: ActionId,
    pub(crate) origin: Origin,
    pub(crate) reply: bool,
    /// Whether abstraction conceals it.
    pub(crate) hidden: bool,
    pub(crate) printed: Option<String>,
    /// Which of several threads took the step, from 1.
    pub(crate) thread: Option<usize>,
}

/// The world outside the services.
pub(crate) trait Observer {
    /// The reply to an action that no service processes, or `None` if there are no more.
    /// `matters` is false if both replies lead to the same state.
    fn reply(&mut self, action: ActionId, matters: bool) -> Option<bool>;

    fn performed(&mut self, step: Performed);
}

/// Services that keep their states from one thread to the next.
pub(crate) struct Runner<'a> {
    operators: &'a Operators,
    environment: Environment,
    contents: Vec<Content>,
    steps_left: usize,
    depth_left: Option<u64>,
    loops: Loops,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(operators: &'a Operators, max_steps: usize, loops: Loops) -> Self {
        let mut environment = Environment::new();
        // A service that was asked for by name has a final state even if it is never used.
        for one in &operators.uses {
            match &**one {
                Use::Foci { pattern, service } if !pattern.contains('*') => {
                    environment.attach(pattern, service)
                }
                // From here on, an earlier use may take the focus.
                _ => break,
            };
        }
        let contents = environment.initial.clone();
        Self {
            operators,
            environment,
            contents,
            steps_left: max_steps,
            depth_left: operators.depth,
            loops,
        }
    }

    fn watch(&self) -> Watch {
        Watch {
            pump: Pump::default(),
            steps: 0,
            // A depth ends every loop but a hidden one, and that is left to the limit on steps.
            is_on: self.loops == Loops::Stop && self.depth_left.is_none(),
        }
    }

    /// Runs a thread from its root, and gives the state in which it ended.
    pub(crate) fn run(
        &mut self,
        thread: &mut dyn Unfold,
        observer: &mut impl Observer,
        budget: &Budget,
    ) -> Result<(Ending, StateId)> {
        let uses: Vec<Use> = self
            .operators
            .uses
            .iter()
            .map(|one| Use::clone(one))
            .collect();
        let requests = self.environment.bind(thread.actions(), &uses);
        self.contents
            .extend_from_slice(&self.environment.initial[self.contents.len()..]);
        let mut state = thread.root();
        let mut watch = self.watch();
        loop {
            budget.tick(self.steps_left)?;
            let node = thread.node(state)?;
            let origin = thread.origin(state);
            let request = requests[node.action.index()];
            let is_asked = matches!(request, Request::External);
            if watch.sees_loop(state, node, is_asked, (&self.contents, &self.environment)) {
                return Ok((Ending::Looping, state));
            }
            let mut printed = None;
            let reply = match (node.action, request) {
                _ if self.depth_left == Some(0) => return Ok((Ending::Deadlocked, state)),
                (ActionId::TERMINATE, _) => return Ok((Ending::Terminated, state)),
                (ActionId::DEADLOCK, _) | (_, Request::Unknown) => {
                    return Ok((Ending::Deadlocked, state));
                }
                _ if self.steps_left == 0 => return Ok((Ending::OutOfSteps, state)),
                (ActionId::TAU, _) => true,
                (action, Request::External) => match observer.reply(action, node.yes != node.no) {
                    Some(reply) => reply,
                    None => return Ok((Ending::OutOfReplies, state)),
                },
                (_, Request::Call { instance, method }) => {
                    let (service, content) = (
                        &mut self.environment.instances[instance],
                        &mut self.contents[instance],
                    );
                    let Some(effect) = service.process(*content, method) else {
                        return Ok((Ending::Deadlocked, state));
                    };
                    printed = service.prints(*content, method);
                    *content = effect.next;
                    watch.pump.reached(instance, effect.reach);
                    effect.reply
                }
            };
            let internal = node.action == ActionId::TAU || !matches!(request, Request::External);
            let hidden = internal && self.operators.tau == Tau::Concealed;
            observer.performed(Performed {
                action: node.action,
                origin,
                reply,
                hidden,
                printed,
                thread: None,
            });
            self.steps_left -= 1;
            self.depth_left = self.depth_left.map(|depth| depth - u64::from(!hidden));
            state = node.after(reply);
        }
    }

    /// Like `run`, for threads side by side. `finish` looks at the state in which they ended.
    pub(crate) fn run_shared<T>(
        &mut self,
        Shared { threads, mut uses }: Shared<'_>,
        observer: &mut impl Observer,
        finish: impl FnOnce(&mut dyn Unfold, StateId) -> Result<T>,
        budget: &Budget,
    ) -> Result<(Ending, T)> {
        uses.extend(self.operators.uses.iter().map(|one| Use::clone(one)));
        let environment = std::mem::replace(&mut self.environment, Environment::new());
        let services = (environment, std::mem::take(&mut self.contents));
        let budget = budget.with_room_for(self.steps_left);
        let mut scheduler = Scheduler::resuming(
            threads,
            threads.unfold_parts_to_show(&budget),
            &uses,
            services,
            &budget,
        );
        let mut state = scheduler.root();
        // The services are part of the scheduler's states, so only a loop in which none grows is seen.
        let mut watch = self.watch();
        let ending = loop {
            budget.tick(self.steps_left)?;
            let node = scheduler.node(state)?;
            if watch.sees_loop(state, node, true, (&[], &self.environment)) {
                break Ending::Looping;
            }
            let processed = scheduler.processed(state);
            let reply = match node.action {
                _ if self.depth_left == Some(0) => break Ending::Deadlocked,
                ActionId::TERMINATE => break Ending::Terminated,
                ActionId::DEADLOCK => break Ending::Deadlocked,
                _ if self.steps_left == 0 => break Ending::OutOfSteps,
                ActionId::TAU => processed
                    .and_then(|processed| processed.reply)
                    .unwrap_or(true),
                action => match observer.reply(action, node.yes != node.no) {
                    Some(reply) => reply,
                    None => break Ending::OutOfReplies,
                },
            };
            let hidden = node.action == ActionId::TAU && self.operators.tau == Tau::Concealed;
            observer.performed(Performed {
                action: processed.map_or(node.action, |processed| processed.action),
                origin: scheduler.origin(state),
                reply,
                hidden,
                printed: scheduler.prints(state),
                thread: scheduler.mover(state).map(|mover| mover + 1),
            });
            self.steps_left -= 1;
            self.depth_left = self.depth_left.map(|depth| depth - u64::from(!hidden));
            state = node.after(reply);
        };
        let end = finish(&mut scheduler, state)?;
        (self.environment, self.contents) = scheduler.into_services(state);
        Ok((ending, end))
    }

    /// Each focus with the state of its service, sorted by focus.
    pub(crate) fn states(&self) -> Vec<(String, Value)> {
        let instances = (0..).zip(&self.environment.instances).zip(&self.contents);
        let described = instances.filter_map(|((index, instance), &content)| {
            Some((
                self.environment.foci.get(index).to_owned(),
                instance.value(content)?,
            ))
        });
        let mut states: Vec<_> = described.collect();
        states.sort_by(|a, b| a.0.cmp(&b.0));
        states
    }
}
