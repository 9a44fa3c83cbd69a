//! Thread-service composition (TSC1 to TSC7) fused with abstraction (TT1 to TT4), on the fly.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::liveness::Liveness;
use crate::base::limits::{Budget, Exhausted};
use crate::service::environment::{Environment, Request, Use};
use crate::service::instance::{Content, Effect};
use crate::thread::{ActionId, Actions, Node, Origin, Processed, StateId, Unfold};

/// Beyond its first steps, a hidden run leaves a waypoint about this often.
const WAYPOINT_SPACING: usize = 64;
const MOST_WAYPOINT_WORDS: usize = 1 << 22;

/// A set of configurations: a state of the thread with the state of each service instance.
struct Configurations {
    width: usize,
    controls: Vec<StateId>,
    contents: Vec<Content>,
    table: HashTable<u32>,
}

impl Configurations {
    fn new(width: usize) -> Self {
        Self {
            width,
            controls: Vec::new(),
            contents: Vec::new(),
            table: HashTable::new(),
        }
    }

    fn len(&self) -> usize {
        self.controls.len()
    }

    fn get(&self, index: usize) -> (StateId, &[Content]) {
        (
            self.controls[index],
            &self.contents[index * self.width..][..self.width],
        )
    }

    fn find(&self, configuration: (StateId, &[Content])) -> Option<usize> {
        let same = |&index: &u32| self.get(index as usize) == configuration;
        self.table
            .find(FxBuildHasher.hash_one(configuration), same)
            .map(|&index| index as usize)
    }

    /// Adds a configuration that is not there yet.
    fn add(&mut self, configuration: (StateId, &[Content])) -> usize {
        let index = self.len();
        self.controls.push(configuration.0);
        self.contents.extend_from_slice(configuration.1);
        let mut table = std::mem::take(&mut self.table);
        let rehash = |&index: &u32| FxBuildHasher.hash_one(self.get(index as usize));
        table.insert_unique(FxBuildHasher.hash_one(configuration), index as u32, rehash);
        self.table = table;
        index
    }
}

/// What a configuration does first that is not hidden, and where that was written.
#[derive(Clone, Copy)]
struct Resolved {
    node: Node,
    origin: Origin,
    processed: Option<Processed>,
}

/// Whether tau is concealed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Tau {
    #[default]
    Visible,
    Concealed,
}

/// A thread with its services. A state is a configuration in which a step ends;
/// the hidden steps that follow are taken when its node is asked for, and are not stored.
pub(crate) struct Composition<U> {
    thread: U,
    environment: Environment,
    requests: Vec<Request>,
    liveness: Liveness,
    tau: Tau,
    states: Configurations,
    resolved: Vec<Option<Resolved>>,
    /// A few configurations inside long hidden runs, with the state whose run passed them.
    /// Runs that merge stop at the next one, or else they would take quadratic time.
    waypoints: Configurations,
    waypoint_owners: Vec<StateId>,
    contents: Vec<Content>,
    /// The contents of the state that is looked up. Kept for its memory.
    kept: Vec<Content>,
    pump: Pump,
    hidden_steps: usize,
    limit: usize,
    budget: Budget,
}

impl<U: Unfold> Composition<U> {
    /// It stores at most `limit` states.
    pub(super) fn new(thread: U, uses: &[Use], tau: Tau, limit: usize, budget: &Budget) -> Self {
        let mut environment = Environment::new();
        let requests = environment.bind(thread.actions(), uses);
        let contents = environment.initial.clone();
        let mut states = Configurations::new(contents.len());
        states.add((thread.root(), &contents));
        Self {
            thread,
            environment,
            requests,
            liveness: Liveness::UNKNOWN,
            tau,
            states,
            resolved: vec![None],
            waypoints: Configurations::new(contents.len()),
            waypoint_owners: Vec::new(),
            contents,
            kept: Vec::new(),
            pump: Pump::default(),
            hidden_steps: 0,
            limit,
            budget: *budget,
        }
    }

    /// Forgets what can no longer matter. The nodes are all those of the thread.
    pub(super) fn forgetting(mut self, nodes: &[Node]) -> Self {
        // If time is up, the search will say so.
        let liveness = Liveness::of(nodes, &self.requests, &self.environment, &self.budget);
        self.liveness = liveness.unwrap_or(Liveness::UNKNOWN);
        self
    }

    /// With many instances a state counts as several, so that the limit bounds memory and time.
    fn weight(&self) -> usize {
        1 + self.contents.len() / 6
    }

    fn check_size(&self) -> Result<(), Exhausted> {
        let stored: usize = self
            .environment
            .instances
            .iter()
            .map(|instance| instance.stored())
            .sum();
        if stored.max(self.states.len() * self.weight()) > self.limit {
            Err(Exhausted::States(self.limit))
        } else {
            Ok(())
        }
    }

    /// The state for `control` with the present contents.
    fn state(&mut self, control: StateId) -> Result<StateId, Exhausted> {
        self.kept.clone_from(&self.contents);
        self.liveness
            .reset(control, &mut self.kept, &self.environment.initial);
        if let Some(index) = self.states.find((control, &self.kept)) {
            return Ok(StateId::new(index));
        }
        self.resolved.push(None);
        let index = self.states.add((control, &self.kept));
        self.check_size().map(|()| StateId::new(index))
    }

    fn resolve(&mut self, state: StateId) -> Result<Resolved, Exhausted> {
        let (mut control, contents) = self.states.get(state.index());
        self.contents.copy_from_slice(contents);
        for steps in 0usize.. {
            let node = self.thread.node(control)?;
            let origin = self.thread.origin(control);
            let mut processed = self.thread.processed(control);
            let resolved = |node, processed| {
                Ok(Resolved {
                    node,
                    origin,
                    processed,
                })
            };
            let dead = Node::prefix(ActionId::DEADLOCK, state);
            let blocked = Some(Processed {
                action: node.action,
                reply: None,
            });
            if self
                .pump
                .detects(steps, control, &self.contents, &self.environment)
            {
                return resolved(dead, None);
            }
            control = match self.requests[node.action.index()] {
                _ if node.is_constant() => {
                    return resolved(Node::prefix(node.action, state), processed);
                }
                Request::External if node.action == ActionId::TAU => node.yes,
                Request::External => {
                    let yes = self.state(node.yes)?;
                    let no = if node.no == node.yes {
                        yes
                    } else {
                        self.state(node.no)?
                    };
                    return resolved(Node::new(node.action, yes, no), None);
                }
                Request::Unknown => return resolved(dead, blocked),
                Request::Call { instance, method } => {
                    let Some(effect) = self.environment.instances[instance]
                        .process(self.contents[instance], method)
                    else {
                        return resolved(dead, blocked);
                    };
                    self.contents[instance] = effect.next;
                    self.pump.reached(instance, effect.reach);
                    processed = Some(Processed {
                        action: node.action,
                        reply: Some(effect.reply),
                    });
                    node.after(effect.reply)
                }
            };
            if self.tau == Tau::Visible {
                return resolved(Node::prefix(ActionId::TAU, self.state(control)?), processed);
            }
            self.count_hidden_step()?;
            if steps >= WAYPOINT_SPACING
                && let Some(mut end) = self.pass_waypoint(control, state)
            {
                if end.node.is_constant() {
                    end.node = Node::prefix(end.node.action, state);
                }
                return Ok(end);
            }
        }
        unreachable!("hidden steps are limited")
    }

    #[inline]
    fn count_hidden_step(&mut self) -> Result<(), Exhausted> {
        self.hidden_steps += 1;
        if !self.hidden_steps.is_multiple_of(1024) {
            return Ok(());
        }
        let limit = self
            .budget
            .with_at_most(self.limit)
            .hidden_steps(self.limit)
            / self.weight();
        if self.hidden_steps > limit {
            return Err(Exhausted::HiddenSteps(limit));
        }
        self.budget.check_time()?;
        self.check_size()
    }

    /// If an earlier run has passed the present configuration, how it ended.
    #[inline]
    fn pass_waypoint(&mut self, control: StateId, owner: StateId) -> Option<Resolved> {
        let configuration = (control, &self.contents[..]);
        if !(FxBuildHasher.hash_one(configuration) >> 32).is_multiple_of(WAYPOINT_SPACING as u64) {
            return None;
        }
        if let Some(index) = self.waypoints.find(configuration) {
            return self.resolved[self.waypoint_owners[index].index()];
        }
        if self.waypoints.len() * (self.contents.len() + 3) < MOST_WAYPOINT_WORDS {
            self.waypoints.add(configuration);
            self.waypoint_owners.push(owner);
        }
        None
    }
}

impl<U: Unfold> Unfold for Composition<U> {
    fn root(&self) -> StateId {
        StateId::new(0)
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        if let Some(resolved) = self.resolved[state.index()] {
            return Ok(resolved.node);
        }
        let resolved = self.resolve(state)?;
        self.resolved[state.index()] = Some(resolved);
        Ok(resolved.node)
    }

    fn origin(&self, state: StateId) -> Origin {
        self.resolved[state.index()].map_or(Origin::NONE, |resolved| resolved.origin)
    }

    fn processed(&self, state: StateId) -> Option<Processed> {
        self.resolved[state.index()]?.processed
    }

    fn actions(&self) -> &Arc<Actions> {
        self.thread.actions()
    }
}

/// Detects a hidden run that never ends, by comparing with a checkpoint that moves at
/// ever longer intervals (Brent's method). Counters and stacks may grow along the run.
#[derive(Default)]
pub(super) struct Pump {
    control: Option<StateId>,
    /// For each instance, its state at the checkpoint and the lowest level reached since.
    instances: Vec<(Content, u64)>,
    next_checkpoint: usize,
}

impl Pump {
    /// Most runs are shorter than this, and need no checkpoint.
    const FIRST_CHECKPOINT: usize = 4;

    #[inline]
    pub(super) fn detects(
        &mut self,
        steps: usize,
        control: StateId,
        contents: &[Content],
        environment: &Environment,
    ) -> bool {
        if steps == 0 {
            (self.control, self.next_checkpoint) = (None, Self::FIRST_CHECKPOINT);
        }
        if self.control == Some(control) {
            let mut instances = self
                .instances
                .iter()
                .zip(contents)
                .zip(&environment.instances);
            if instances.all(|((&(then, reach), &now), instance)| {
                then == now || instance.pumps(then, now, reach)
            }) {
                return true;
            }
        }
        if steps == self.next_checkpoint {
            // An irregular interval, so that checkpoints do not all fall on one phase of a loop.
            (self.control, self.next_checkpoint) = (Some(control), steps + steps / 2 + 1);
            self.instances.clear();
            self.instances
                .extend(contents.iter().map(|&content| (content, Effect::UNREACHED)));
        }
        false
    }

    /// Whether the loop that was detected cannot end by running into the maximum of a service.
    pub(super) fn is_endless(&self, contents: &[Content], environment: &Environment) -> bool {
        let mut instances = self
            .instances
            .iter()
            .zip(contents)
            .zip(&environment.instances);
        instances
            .all(|((&(then, _), &now), instance)| then == now || instance.unbounded().is_some())
    }

    #[inline]
    pub(super) fn reached(&mut self, instance: usize, reach: u64) {
        if let Some((_, lowest)) = self.instances.get_mut(instance) {
            *lowest = reach.min(*lowest);
        }
    }
}
