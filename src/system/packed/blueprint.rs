//! From a team to a machine.

use std::sync::Arc;

use super::machine::{Facts, Lane, Machine, Place, Shared, Turns, Ways};
use super::tabulation::{Kind, Outcome, Tabulation};
use super::word::{Field, Layout};
use crate::base::limits::Budget;
use crate::service::Use;
use crate::service::environment::{Environment, Request};
use crate::service::instance::MethodId;
use crate::system::interleaving::{Posture, Sight, Team};
use crate::system::liveness::Liveness;
use crate::system::term::{Part, System, Term};
use crate::thread::{ActionId, Node, Origin, StateId};

/// A service's table has room for this many states at first, and grows by this factor.
const FIRST_ROOM: usize = 16;
const MOST_ROOM: usize = 1 << 20;
/// The most states of a thread that has operators of its own, and may be infinite.
const MOST_UNFOLDED: usize = 1 << 16;

/// The rows for what no service processes: S and D, an external action, and a method that its service lacks.
const FIXED_ROWS: [Outcome; 3] = [
    Outcome::of(Kind::Still),
    Outcome::of(Kind::Moves),
    Outcome::of(Kind::Blocked),
];

/// The reachable states of one thread, with the team's actions and origins. The first is its root.
#[derive(Default)]
struct Listing {
    nodes: Vec<Node>,
    origins: Vec<Origin>,
    /// Each action as `at` sees it.
    written: Vec<ActionId>,
}

impl Listing {
    fn of(part: &Part, budget: &Budget) -> Option<Self> {
        if runs_foreign_code(&part.system) {
            return None;
        }
        let room = part.system.given_states().saturating_add(MOST_UNFOLDED);
        let mut thread = part.system.unfold(budget);
        let mut listing = Self::default();
        let mut order = vec![thread.root()];
        let mut numbers = vec![StateId::NONE; thread.root().index()];
        numbers.push(StateId::new(0));
        while let Some(&state) = order.get(listing.nodes.len()) {
            budget.tick(listing.nodes.len()).ok()?;
            let node = thread.node(state).ok().filter(|_| order.len() <= room)?;
            let [yes, no] = [node.yes, node.no].map(|next| {
                numbers.resize(numbers.len().max(next.index() + 1), StateId::NONE);
                if numbers[next.index()] == StateId::NONE {
                    numbers[next.index()] = StateId::new(order.len());
                    order.push(next);
                }
                numbers[next.index()]
            });
            let written = thread
                .processed(state)
                .map_or(node.action, |processed| processed.action);
            listing
                .nodes
                .push(Node::new(part.actions[node.action.index()], yes, no));
            listing
                .origins
                .push(part.relocation.apply(thread.origin(state)));
            listing.written.push(part.actions[written.index()]);
        }
        Some(listing)
    }
}

/// A user's code must be asked only what a run really asks. Equations are not looked into.
fn runs_foreign_code(system: &System) -> bool {
    match system.term() {
        Term::Lazy(_) | Term::Equations(_) => true,
        Term::Use(_, service) if is_foreign(service) => true,
        term => term.operands().any(runs_foreign_code),
    }
}

fn is_foreign(service: &Use) -> bool {
    matches!(service, Use::Foci { service, .. } if service.instance().is_foreign())
}

/// One service instance, with the actions that call it.
#[derive(Default)]
struct Service {
    actions: Vec<ActionId>,
    methods: Vec<MethodId>,
    room: usize,
    table: Tabulation,
}

pub(super) struct Blueprint<'a> {
    team: &'a Team<'a>,
    sights: &'a [Sight<'a>],
    listings: Vec<Listing>,
    environment: Environment,
    requests: Vec<Request>,
    services: Vec<Service>,
}

impl<'a> Blueprint<'a> {
    pub(super) fn of(team: &'a Team<'a>, sights: &'a [Sight<'a>], budget: &Budget) -> Option<Self> {
        let threads = &*team.threads;
        if team.depth.is_some()
            || threads.parts.len() > Ways::<1>::MOST
            || sights.len() > u64::BITS as usize
            || team.uses.iter().any(is_foreign)
        {
            return None;
        }
        let listings = threads.parts.iter().map(|part| Listing::of(part, budget));
        let listings: Vec<_> = listings.collect::<Option<_>>()?;
        let mut nodes = listings.iter().flat_map(|listing| &listing.nodes);
        if nodes.any(|node| Some(node.action) == threads.fork) {
            return None;
        }
        let mut environment = Environment::new();
        let requests = environment.bind(&threads.actions, &team.uses);
        let mut services: Vec<_> = environment
            .instances
            .iter()
            .map(|_| Service::default())
            .collect();
        for (action, request) in threads.actions.ids().zip(&requests) {
            if let Request::Call { instance, method } = *request {
                services[instance].actions.push(action);
                services[instance].methods.push(method);
            }
        }
        let mut blueprint = Self {
            team,
            sights,
            listings,
            environment,
            requests,
            services,
        };
        for instance in 0..blueprint.services.len() {
            blueprint.enlarge(instance, budget)?;
        }
        Some(blueprint)
    }

    pub(super) fn enlarge(&mut self, instance: usize, budget: &Budget) -> Option<()> {
        let service = &mut self.services[instance];
        service.room = service.room.max(1) * FIRST_ROOM;
        if service.room > MOST_ROOM {
            return None;
        }
        let instance = &mut *self.environment.instances[instance];
        service.table = Tabulation::new(instance, &service.methods, service.room, budget)?;
        Some(())
    }

    pub(super) fn machine(&self, spare: u64, budget: &Budget) -> Option<Machine> {
        let threads = &*self.team.threads;
        let mut layout = Layout::default();
        let spare = layout.field(spare)?;
        let turns = match threads.strategy.turn_length() {
            Some(length) => Some(Turns {
                head: layout.field(self.listings.len() as u64)?,
                used: layout.field(length)?,
                length: usize::try_from(length).ok()?,
            }),
            None => None,
        };
        let mut outcomes = FIXED_ROWS.to_vec();
        let mut rows = vec![0; self.requests.len()];
        let mut services = Vec::new();
        for Service { actions, table, .. } in &self.services {
            let states = table.contents.len();
            services.push(Shared {
                field: layout.field(states as u64)?,
                states,
            });
            for (action, row) in actions.iter().zip(&table.rows) {
                rows[action.index()] = u32::try_from(outcomes.len()).ok()?;
                outcomes.extend_from_slice(row);
            }
        }
        let mut lanes = Vec::new();
        for listing in &self.listings {
            let places = (0..).zip(&listing.nodes);
            lanes.push(Lane {
                field: layout.field(listing.nodes.len() as u64)?,
                places: places
                    .map(|(own, &node)| self.place(own, node, &rows, &services))
                    .collect(),
                origins: listing.origins.clone(),
            });
        }
        Some(Machine {
            words: layout.words(),
            facts: self.facts(&lanes, &services),
            relevant: self.relevant(&services, layout.words(), budget)?,
            lanes,
            services,
            outcomes,
            turns,
            tests: threads.turns.clone(),
            tau: self.team.tau,
            spare,
            actions: Arc::clone(&threads.actions),
            limit: budget.states(threads.given_states()),
        })
    }

    fn place(&self, own: u32, node: Node, rows: &[u32], services: &[Shared]) -> Place {
        let pauses = Some(node.action) == self.team.threads.pause;
        let no = if pauses { node.yes } else { node.no };
        let place = Place {
            flips: [no, node.yes].map(|next| own ^ next.index() as u32),
            performs: if pauses { ActionId::TAU } else { node.action },
            row: 1,
            service: Field::default(),
            instance: None,
            pauses,
        };
        match self.requests[node.action.index()] {
            _ if node.is_constant() => Place { row: 0, ..place },
            Request::External => place,
            Request::Unknown => Place { row: 2, ..place },
            Request::Call { instance, .. } => Place {
                performs: ActionId::TAU,
                row: rows[node.action.index()],
                service: services[instance].field,
                instance: Some(instance as u32),
                ..place
            },
        }
    }

    fn facts(&self, lanes: &[Lane], services: &[Shared]) -> Facts {
        let mut facts = Facts {
            does: vec![0; self.requests.len()],
            lanes: vec![Vec::new(); lanes.len()],
            services: vec![Vec::new(); services.len()],
            watched: Vec::new(),
            waiting: Vec::new(),
        };
        for (bit, sight) in self.sights.iter().enumerate() {
            let mark = |table: &mut Vec<u64>, size: usize, holds: &dyn Fn(usize) -> bool| {
                table.resize(size, 0);
                for (index, bits) in table.iter_mut().enumerate() {
                    *bits |= u64::from(holds(index)) << bit;
                }
            };
            match sight {
                Sight::Does(actions) => mark(&mut facts.does, self.requests.len(), &|action| {
                    actions.contains(action)
                }),
                Sight::At { thread, actions } => {
                    if let Some(Listing { written, .. }) = self.listings.get(*thread) {
                        let holds = |place: usize| actions.contains(written[place].index());
                        mark(&mut facts.lanes[*thread], written.len(), &holds);
                    }
                }
                &Sight::Stands { thread, posture } => {
                    let Some(Listing { nodes, .. }) = self.listings.get(thread) else {
                        continue;
                    };
                    let end = match posture {
                        Posture::Terminated => ActionId::TERMINATE,
                        Posture::Deadlocked => ActionId::DEADLOCK,
                        _ => {
                            facts.waiting.push((thread, 1 << bit));
                            continue;
                        }
                    };
                    let holds = |place: usize| nodes[place].action == end;
                    mark(&mut facts.lanes[thread], nodes.len(), &holds);
                }
                Sight::State { focus, test } => {
                    if let Some(instance) = self.environment.foci.find(focus) {
                        let instance = instance as usize;
                        let contents = &self.services[instance].table.contents;
                        let value = |number: usize| {
                            self.environment.instances[instance].value(contents[number])
                        };
                        let holds = |number| value(number).is_some_and(|value| test(&value));
                        mark(&mut facts.services[instance], contents.len(), &holds);
                    }
                }
            }
        }
        let fields = lanes
            .iter()
            .map(|lane| lane.field)
            .chain(services.iter().map(|service| service.field));
        let tables = fields.zip(facts.lanes.iter().chain(&facts.services));
        facts.watched = tables
            .filter(|(_, table)| !table.is_empty())
            .map(|(field, table)| (field, table.clone()))
            .collect();
        facts
    }

    /// For a thread that runs alone and unwatched, the bits that still matter at each of its places.
    fn relevant(&self, services: &[Shared], words: usize, budget: &Budget) -> Option<Vec<u64>> {
        let watched = |sight: &Sight<'_>| matches!(sight, Sight::State { .. });
        if self.team.is_interleaved() || self.sights.iter().any(watched) {
            return Some(Vec::new());
        }
        let nodes = &self.listings[0].nodes;
        let liveness = Liveness::of(nodes, &self.requests, &self.environment, budget).ok()?;
        let mut masks = vec![0; nodes.len() * words];
        for (place, mask) in masks.chunks_mut(words).enumerate() {
            budget.tick(place).ok()?;
            for (instance, service) in services.iter().enumerate() {
                if !liveness.is_live(StateId::new(place), instance) {
                    service.field.cover(mask);
                }
            }
            mask.iter_mut().for_each(|bits| *bits = !*bits);
        }
        Some(masks)
    }
}
