//! The thread of an interleaving with its shared services, on the fly.
//!
//! Each configuration has one state, its *entry*. If no thread can move there, the entry is S or D.
//! If the strategy allows one thread, the entry is that thread's step. If `any` allows k threads,
//! the entry begins a chain of k - 1 tests `turn:I`, whose branches are k further states, one for
//! each step. Only configurations count towards the limit on states.
//!
//! Services are part of the scheduler, and no operator around it, because a thread that waits
//! must be passed over before it has performed anything.

use std::sync::Arc;

use super::configurations::{Configuration, Configurations, Seat};
use super::posture::{Posture, Seen};
use crate::base::limits::{Budget, Exhausted, MOST_STATES};
use crate::service::environment::{Environment, Request};
use crate::service::instance::{Content, Effect, MethodId};
use crate::service::{Use, Value};
use crate::system::term::Interleave;
use crate::thread::{ActionId, Actions, Node, Origin, Processed, StateId, Unfold};

/// Tests and steps that may be stored for each configuration that may.
const STATES_PER_CONFIGURATION: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// An entry that is not worked out yet.
    Unknown,
    /// A step that is not worked out yet.
    Chosen,
    Test,
    /// An action that stays as it is.
    Performs,
    /// An action that has become tau, with its reply.
    Served(bool),
    Blocked,
    /// No thread can move.
    End,
}

#[derive(Clone, Copy)]
struct State {
    node: Node,
    /// The action of a step, before a service took it.
    written: ActionId,
    configuration: u32,
    /// The position in the queue of the thread that it concerns.
    seat: u16,
    role: Role,
}

/// What a thread would do with its turn.
struct Prospect {
    /// With the team's action, and the thread's own states.
    node: Node,
    posture: Posture,
    effect: Option<(usize, Effect)>,
}

pub(crate) struct Scheduler<'a> {
    term: &'a Interleave,
    parts: Vec<Box<dyn Unfold + 'a>>,
    environment: Environment,
    requests: Vec<Request>,
    configurations: Configurations,
    entries: Vec<StateId>,
    states: Vec<State>,
    /// The configuration that is being looked at.
    present: Configuration,
    transitions: u64,
    limit: usize,
}

impl<'a> Scheduler<'a> {
    pub(crate) fn new(
        term: &'a Interleave,
        parts: Vec<Box<dyn Unfold + 'a>>,
        uses: &[Use],
        budget: &Budget,
    ) -> Self {
        Self::resuming(term, parts, uses, (Environment::new(), Vec::new()), budget)
    }

    /// Starts with services that are in use already, and what they hold.
    pub(crate) fn resuming(
        term: &'a Interleave,
        parts: Vec<Box<dyn Unfold + 'a>>,
        uses: &[Use],
        (mut environment, mut contents): (Environment, Vec<Content>),
        budget: &Budget,
    ) -> Self {
        let requests = environment.bind(&term.actions, uses);
        contents.extend_from_slice(&environment.initial[contents.len()..]);
        let seats = (0..).zip(&parts).map(|(number, part)| Seat {
            number,
            part: number,
            state: part.root(),
        });
        let present = Configuration {
            seats: seats.collect(),
            contents,
            ..Configuration::default()
        };
        let mut scheduler = Self {
            term,
            parts,
            configurations: Configurations::new(present.contents.len()),
            environment,
            requests,
            entries: Vec::new(),
            states: Vec::new(),
            present,
            transitions: 0,
            limit: budget.states(term.given_states()),
        };
        scheduler.entry();
        scheduler
    }

    /// The state of the present configuration.
    fn entry(&mut self) -> StateId {
        let index = self.configurations.intern(&self.present);
        if index == self.entries.len() {
            let entry = self.add(index as u32, 0, Role::Unknown);
            self.entries.push(entry);
        }
        self.entries[index]
    }

    fn add(&mut self, configuration: u32, seat: u16, role: Role) -> StateId {
        let id = StateId::new(self.states.len());
        let node = Node::prefix(ActionId::DEADLOCK, id);
        self.states.push(State {
            node,
            written: node.action,
            configuration,
            seat,
            role,
        });
        id
    }

    fn check_size(&self) -> Result<(), Exhausted> {
        let instances = self.environment.instances.iter();
        let stored: usize = instances.map(|instance| instance.stored()).sum();
        let further = self.states.len().saturating_sub(1 << 20) / STATES_PER_CONFIGURATION;
        if self.configurations.weight().max(stored).max(further) > self.limit
            || self.states.len() > MOST_STATES
        {
            return Err(Exhausted::States(self.limit));
        }
        Ok(())
    }

    fn visit(&mut self, state: StateId) {
        let index = self.states[state.index()].configuration;
        self.configurations.read(index as usize, &mut self.present);
    }

    fn own_node(&mut self, seat: Seat) -> Result<Node, Exhausted> {
        let part = usize::from(seat.part);
        let node = self.parts[part].node(seat.state)?;
        let action = self.term.parts[part].actions[node.action.index()];
        Ok(Node { action, ..node })
    }

    fn prospect(&mut self, seat: Seat) -> Result<Prospect, Exhausted> {
        let node = self.own_node(seat)?;
        let mut effect = None;
        let posture = match (node.action, self.requests[node.action.index()]) {
            (ActionId::TERMINATE, _) => Posture::Terminated,
            (ActionId::DEADLOCK, _) => Posture::Deadlocked,
            (_, Request::External) => Posture::Ready,
            (_, Request::Unknown) => Posture::Blocked,
            (_, Request::Call { instance, method }) => {
                let service = &mut self.environment.instances[instance];
                let content = self.present.contents[instance];
                effect = service
                    .process(content, method)
                    .map(|effect| (instance, effect));
                match effect {
                    Some(_) => Posture::Ready,
                    None if service.waits(content, method) => Posture::Waits,
                    None => Posture::Blocked,
                }
            }
        };
        Ok(Prospect {
            node,
            posture,
            effect,
        })
    }

    /// Finds the threads that may move in an entry, and makes it a test, a step or a constant.
    fn offer(&mut self, entry: StateId) -> Result<(), Exhausted> {
        self.check_size()?;
        self.visit(entry);
        let mut movers = Vec::new();
        let mut stuck = None;
        for position in 0..self.present.seats.len() {
            let posture = self.prospect(self.present.seats[position])?.posture;
            if posture.can_move() {
                movers.push(position as u16);
                if self.term.strategy.turn_length().is_some() {
                    break;
                }
            } else if posture != Posture::Terminated {
                stuck.get_or_insert(position as u16);
            }
        }
        let configuration = self.states[entry.index()].configuration;
        let Some(last) = movers.pop() else {
            let dead = stuck.is_some() || self.present.dead;
            let constant = if dead {
                ActionId::DEADLOCK
            } else {
                ActionId::TERMINATE
            };
            self.states[entry.index()] = State {
                node: Node::prefix(constant, entry),
                seat: stuck.unwrap_or(0),
                role: Role::End,
                ..self.states[entry.index()]
            };
            return Ok(());
        };
        let mut here = entry;
        for seat in movers {
            let number = self.present.seats[usize::from(seat)].number;
            let yes = self.add(configuration, seat, Role::Chosen);
            let no = self.add(configuration, seat, Role::Chosen);
            self.states[here.index()] = State {
                node: Node::new(self.term.turns[usize::from(number)], yes, no),
                seat,
                role: Role::Test,
                ..self.states[here.index()]
            };
            here = no;
        }
        self.states[here.index()].seat = last;
        self.states[here.index()].role = Role::Chosen;
        Ok(())
    }

    /// Works out the step of the thread that was chosen.
    fn step(&mut self, state: StateId) -> Result<(), Exhausted> {
        self.check_size()?;
        self.visit(state);
        let position = usize::from(self.states[state.index()].seat);
        let seat = self.present.seats[position];
        let Prospect {
            node,
            posture,
            effect,
        } = self.prospect(seat)?;
        let forks = Some(node.action) == self.term.fork;
        let reply = match effect {
            Some((instance, effect)) => {
                self.present.contents[instance] = effect.next;
                Some(effect.reply)
            }
            None => (forks || Some(node.action) == self.term.pause).then_some(true),
        };
        let written = node.action;
        let (role, node) = if posture == Posture::Blocked {
            (Role::Blocked, Node::prefix(ActionId::DEADLOCK, state))
        } else if let Some(reply) = reply {
            let next = self.after(position, node, reply)?;
            (Role::Served(reply), Node::prefix(ActionId::TAU, next))
        } else {
            let yes = self.after(position, node, true)?;
            let mut no = yes;
            if node.no != node.yes {
                self.visit(state);
                no = self.after(position, node, false)?;
            }
            (Role::Performs, Node::new(node.action, yes, no))
        };
        self.check_size()?;
        self.states[state.index()] = State {
            node,
            written,
            role,
            ..self.states[state.index()]
        };
        Ok(())
    }

    /// Moves a thread of the present configuration on, and gives the state that results.
    fn after(
        &mut self,
        mut position: usize,
        node: Node,
        reply: bool,
    ) -> Result<StateId, Exhausted> {
        self.transitions += 1;
        let forks = Some(node.action) == self.term.fork;
        if forks {
            let child = self.child(self.present.seats[position].part, node.no)?;
            self.present.seats.insert(position, child);
            position += 1;
        }
        self.present.seats[position].state = node.after(reply);
        match self.term.strategy.turn_length() {
            None if forks => self.present.seats.sort_by_key(|seat| seat.number),
            None => {}
            Some(length) => {
                let used = 1 + if position == 0 { self.present.used } else { 0 };
                let ends = used == length
                    || forks
                    || Some(node.action) == self.term.pause
                    || !self.is_contested(position)?;
                self.present.used = if ends { 0 } else { used };
                self.present.seats.rotate_left(position + usize::from(ends));
            }
        }
        if self.present.seats.len() > self.parts.len() {
            self.dismiss()?;
        }
        Ok(self.entry())
    }

    /// Whether this thread and another are still running. If not, there is no turn to count.
    fn is_contested(&mut self, position: usize) -> Result<bool, Exhausted> {
        if self.own_node(self.present.seats[position])?.is_constant() {
            return Ok(false);
        }
        for other in (0..self.present.seats.len()).filter(|&other| other != position) {
            if !self.own_node(self.present.seats[other])?.is_constant() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A new thread, with the lowest number that is free after those of the given ones.
    fn child(&mut self, part: u16, state: StateId) -> Result<Seat, Exhausted> {
        let mut running = 0;
        for position in 0..self.present.seats.len() {
            running += usize::from(!self.own_node(self.present.seats[position])?.is_constant());
        }
        if running >= self.term.most_threads {
            return Err(Exhausted::Threads(self.term.most_threads));
        }
        let mut number = self.parts.len() as u16;
        while self.present.seats.iter().any(|seat| seat.number == number) {
            number += 1;
        }
        Ok(Seat {
            number,
            part,
            state,
        })
    }

    /// Takes away the seats of the forked threads that have ended.
    fn dismiss(&mut self) -> Result<(), Exhausted> {
        for position in (0..self.present.seats.len()).rev() {
            let seat = self.present.seats[position];
            if usize::from(seat.number) < self.parts.len() {
                continue;
            }
            let node = self.own_node(seat)?;
            if node.is_constant() {
                self.present.dead |= node.action == ActionId::DEADLOCK;
                self.present.seats.remove(position);
            }
        }
        Ok(())
    }

    fn seat(&self, state: StateId) -> Option<Seat> {
        let State {
            configuration,
            seat,
            ..
        } = self.states[state.index()];
        self.configurations
            .seats(configuration as usize)
            .nth(seat.into())
    }

    fn origin_of(&self, seat: Seat) -> Origin {
        let part = usize::from(seat.part);
        let origin = self.parts[part].origin(seat.state);
        self.term.parts[part].relocation.apply(origin)
    }

    /// What a service inside the thread did with its action.
    fn processed_inside(&self, seat: Seat) -> Option<Processed> {
        let part = usize::from(seat.part);
        let processed = self.parts[part].processed(seat.state)?;
        let action = self.term.parts[part].actions[processed.action.index()];
        Some(Processed {
            action,
            ..processed
        })
    }
}

/// What can be told of a state whose node was asked for.
impl Scheduler<'_> {
    /// Whether it only chooses a thread.
    pub(crate) fn is_test(&self, state: StateId) -> bool {
        self.states[state.index()].role == Role::Test
    }

    /// Whether it is the first state of its configuration.
    pub(super) fn is_entry(&self, state: StateId) -> bool {
        self.entries[self.states[state.index()].configuration as usize] == state
    }

    /// The number, from 0, of the thread whose step it is.
    pub(crate) fn mover(&self, state: StateId) -> Option<usize> {
        match self.states[state.index()].role {
            Role::Performs | Role::Served(_) | Role::Blocked => {
                Some(self.seat(state)?.number.into())
            }
            _ => None,
        }
    }

    /// The threads, in the order of the queue.
    pub(crate) fn threads(&mut self, state: StateId) -> Result<Vec<Seen>, Exhausted> {
        self.visit(state);
        let count = self.present.seats.len();
        let see = |position: usize| {
            let seat = self.present.seats[position];
            let Prospect { node, posture, .. } = self.prospect(seat)?;
            let inside = self.processed_inside(seat);
            Ok(Seen {
                number: seat.number.into(),
                posture,
                action: inside.map_or(node.action, |processed| processed.action),
                origin: self.origin_of(seat),
                instance: match self.requests[node.action.index()] {
                    Request::Call { instance, .. } => Some(instance),
                    _ => None,
                },
            })
        };
        (0..count).map(see).collect()
    }

    /// Whether this is the number of a forked thread, and any such has deadlocked. They keep no seat.
    pub(super) fn has_lost(&mut self, state: StateId, number: usize) -> bool {
        self.visit(state);
        number >= self.parts.len() && self.present.dead
    }

    /// A bit for each thread that can move, and whose step this is not.
    pub(super) fn owed(&mut self, state: StateId) -> Result<u64, Exhausted> {
        let State { role, .. } = self.states[state.index()];
        if matches!(role, Role::Blocked | Role::End) {
            return Ok(0);
        }
        let mover = self.mover(state);
        let mut owed = 0;
        for thread in self.threads(state)? {
            if thread.posture.can_move() && Some(thread.number) != mover {
                let bit = 1u64.checked_shl(thread.number as u32);
                owed |= bit.ok_or(Exhausted::FairThreads)?;
            }
        }
        Ok(owed)
    }

    /// The state of a shared service.
    pub(crate) fn value(&self, state: StateId, instance: usize) -> Option<Value> {
        let index = self.states[state.index()].configuration as usize;
        self.environment.instances[instance].value(self.configurations.content(index, instance))
    }

    /// The shared service that processes this step.
    pub(crate) fn called(&self, state: StateId) -> Option<usize> {
        self.call(state).map(|(instance, _)| instance)
    }

    fn call(&self, state: StateId) -> Option<(usize, MethodId)> {
        let State { role, written, .. } = self.states[state.index()];
        match (role, self.requests[written.index()]) {
            (Role::Served(_), Request::Call { instance, method }) => Some((instance, method)),
            _ => None,
        }
    }

    /// The services, and what they hold in the state.
    pub(crate) fn into_services(mut self, state: StateId) -> (Environment, Vec<Content>) {
        self.visit(state);
        (self.environment, self.present.contents)
    }

    /// What a service shows when this step is run.
    pub(crate) fn prints(&self, state: StateId) -> Option<String> {
        let (instance, method) = self.call(state)?;
        let index = self.states[state.index()].configuration as usize;
        let content = self.configurations.content(index, instance);
        self.environment.instances[instance].prints(content, method)
    }

    /// The focus of each shared service.
    pub(crate) fn foci(&self) -> impl Iterator<Item = &str> {
        (0..self.environment.instances.len()).map(|index| self.environment.foci.get(index as u32))
    }

    /// How many configurations were met.
    pub(crate) fn configurations(&self) -> usize {
        self.configurations.len()
    }

    pub(crate) fn transitions(&self) -> u64 {
        self.transitions
    }
}

impl Unfold for Scheduler<'_> {
    fn root(&self) -> StateId {
        StateId::new(0)
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        if self.states[state.index()].role == Role::Unknown {
            self.offer(state)?;
        }
        if self.states[state.index()].role == Role::Chosen {
            self.step(state)?;
        }
        Ok(self.states[state.index()].node)
    }

    fn origin(&self, state: StateId) -> Origin {
        let State { role, node, .. } = self.states[state.index()];
        let of_all =
            role == Role::End && node.action == ActionId::TERMINATE && self.parts.len() > 1;
        let seat = self.seat(state).filter(|_| role != Role::Test && !of_all);
        seat.map_or(Origin::NONE, |seat| self.origin_of(seat))
    }

    fn processed(&self, state: StateId) -> Option<Processed> {
        let seat = self.seat(state)?;
        let reply = match self.states[state.index()].role {
            Role::Served(reply) => Some(reply),
            Role::Blocked => None,
            Role::Performs | Role::End => return self.processed_inside(seat),
            _ => return None,
        };
        let action = self.states[state.index()].written;
        Some(Processed { action, reply })
    }

    fn actions(&self) -> &Arc<Actions> {
        &self.term.actions
    }
}
