//! Partial-order reduction, for a search for some kind of state under `any`.
//!
//! If one thread's step commutes with all that the others can do before it, the search takes that
//! step alone. Any run to a goal can then be reordered to begin with it, or be given it in addition.
//! The step must meet three conditions.
//!
//! 1. *It is independent.* As long as its service stays as it is, no other thread can reach a method
//!    that would change the service. If the step changes it, no other thread can reach a method that
//!    does anything but wait. So `give` is independent while all others would stop at `take`.
//! 2. *It is invisible.* It changes no `at` and no `state`, and no `do` matches it. The goal must
//!    not rest on a `do` being false, since tests and invisible steps come and go.
//! 3. *It cannot starve the others.* Each cycle of its thread has a step that is never taken alone.
//!
//! All three are looked up in tables, so the choice depends on the configuration and nothing else.

use super::machine::{Lane, Machine, Place, Way};
use super::tabulation::{Kind, Outcome};
use super::word::Word;
use crate::base::limits::Budget;
use crate::system::composition::Tau;
use crate::thread::Buckets;

/// The most entries of all tables. A service that does not fit has no independent steps.
const MOST_ENTRIES: usize = 1 << 22;

/// The most that a thread can do to a service while that stays as it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Threat {
    Waits,
    Reads,
    Changes,
}

impl Threat {
    fn of(outcome: Outcome) -> Self {
        match outcome.kind {
            Kind::Still => Self::Waits,
            Kind::Moves | Kind::Blocked if outcome.change == 0 => Self::Reads,
            _ => Self::Changes,
        }
    }

    fn disturbs(self, step: Outcome) -> bool {
        self == Self::Changes || self == Self::Reads && step.change != 0
    }
}

/// A thread that calls some service.
struct User {
    thread: usize,
    /// By state of the service, and by place.
    threats: Vec<Vec<Threat>>,
}

pub(crate) struct Reduction {
    /// By service. `None` if it was not analysed.
    users: Vec<Option<Vec<User>>>,
    /// By thread and place, whether the step meets the second and third conditions.
    eligible: Vec<Vec<bool>>,
}

fn successors(own: usize, place: &Place) -> [usize; 2] {
    place.flips.map(|flip| own ^ flip as usize)
}

impl Reduction {
    /// `None` if no step could ever be taken alone.
    pub(crate) fn of(machine: &Machine, budget: &Budget) -> Option<Self> {
        if machine.turns.is_some() || machine.tau == Tau::Concealed || machine.tests_do() != 0 {
            return None;
        }
        // Who waits is changed by steps that the tables take for invisible.
        if !machine.facts.waiting.is_empty() {
            return None;
        }
        let mut room = MOST_ENTRIES;
        let users =
            (0..machine.services.len()).map(|instance| users(machine, instance, &mut room, budget));
        let mut reduction = Self {
            users: users.collect(),
            eligible: Vec::new(),
        };
        let sometimes = reduction.sometimes_harmless(machine);
        for (thread, lane) in machine.lanes.iter().enumerate() {
            budget.check_time().ok()?;
            let places = lane.places.iter().enumerate();
            let candidate = |(own, place): (usize, &Place)| {
                is_invisible(machine, thread, own, place) && sometimes(thread, place)
            };
            let mut eligible: Vec<bool> = places.map(candidate).collect();
            break_cycles(lane, &mut eligible);
            reduction.eligible.push(eligible);
        }
        reduction
            .eligible
            .iter()
            .flatten()
            .any(|&eligible| eligible)
            .then_some(reduction)
    }

    /// Whether a step is independent in any configuration at all in which the others still run.
    /// Leaving out the rest saves looking, and they break cycles for free.
    fn sometimes_harmless<'a>(
        &self,
        machine: &'a Machine,
    ) -> impl Fn(usize, &Place) -> bool + use<'a> {
        let least = |user: &User| {
            let places = &machine.lanes[user.thread].places;
            let least = |threats: &Vec<Threat>| {
                let running = threats
                    .iter()
                    .zip(places)
                    .filter(|(_, place)| !place.performs.is_constant());
                running
                    .map(|(&threat, _)| threat)
                    .min()
                    .unwrap_or(Threat::Waits)
            };
            (
                user.thread,
                user.threats.iter().map(least).collect::<Vec<_>>(),
            )
        };
        let of_service =
            |users: &Option<Vec<User>>| Some(users.as_ref()?.iter().map(least).collect::<Vec<_>>());
        let least: Vec<_> = self.users.iter().map(of_service).collect();
        move |thread, place| {
            let Some(instance) = place.instance else {
                return machine.outcomes[place.row as usize].kind == Kind::Moves;
            };
            let Some(users) = &least[instance as usize] else {
                return false;
            };
            (0..machine.services[instance as usize].states).any(|state| {
                let step = machine.outcomes[place.row as usize + state];
                step.kind == Kind::Moves
                    && users
                        .iter()
                        .all(|(other, least)| *other == thread || !least[state].disturbs(step))
            })
        }
    }

    /// The first way that may be taken alone.
    #[inline]
    pub(crate) fn choose<'w, const N: usize>(
        &self,
        machine: &Machine,
        word: &Word<N>,
        ways: &'w [Way<N>],
    ) -> Option<&'w Way<N>> {
        ways.iter()
            .find(|way| self.is_alone(machine, word, way.thread.into()))
    }

    #[inline]
    fn is_alone<const N: usize>(&self, machine: &Machine, word: &Word<N>, thread: usize) -> bool {
        let own = machine.lanes[thread].field.get(word);
        if !self.eligible[thread][own] {
            return false;
        }
        let place = &machine.lanes[thread].places[own];
        let Some(instance) = place.instance else {
            return true;
        };
        let state = place.service.get(word);
        let step = machine.outcomes[place.row as usize + state];
        let facts = &machine.facts.services[instance as usize];
        let harmless = |user: &User| {
            let there = machine.lanes[user.thread].field.get(word);
            user.thread == thread || !user.threats[state][there].disturbs(step)
        };
        step.kind == Kind::Moves
            && facts.get(state) == facts.get(state ^ step.change as usize)
            && self.users[instance as usize].iter().flatten().all(harmless)
    }
}

/// What the step does to its service is looked at when it is taken.
fn is_invisible(machine: &Machine, thread: usize, own: usize, place: &Place) -> bool {
    let facts = &machine.facts.lanes[thread];
    machine.does(place.performs) == 0
        && successors(own, place)
            .iter()
            .all(|&next| facts.get(next) == facts.get(own))
}

fn users(
    machine: &Machine,
    instance: usize,
    room: &mut usize,
    budget: &Budget,
) -> Option<Vec<User>> {
    let states = machine.services[instance].states;
    let mut users = Vec::new();
    for (thread, lane) in machine.lanes.iter().enumerate() {
        budget.check_time().ok()?;
        if !lane
            .places
            .iter()
            .any(|place| place.instance == Some(instance as u32))
        {
            continue;
        }
        *room = room.checked_sub(states * lane.places.len())?;
        let count = lane.places.len();
        let target = |branch: usize| successors(branch / 2, &lane.places[branch / 2])[branch % 2];
        let incoming = Buckets::new(2 * count, count, target, budget).ok()?;
        let threats = (0..states).map(|state| threats(machine, lane, &incoming, instance, state));
        users.push(User {
            thread,
            threats: threats.collect(),
        });
    }
    Some(users)
}

/// For each place, the most that the thread can do from there to a service in the given state.
/// Place p has the branches 2p for reply F, and 2p + 1 for T.
fn threats(
    machine: &Machine,
    lane: &Lane,
    incoming: &Buckets,
    instance: usize,
    state: usize,
) -> Vec<Threat> {
    let call = |place: &Place| {
        (place.instance == Some(instance as u32))
            .then(|| machine.outcomes[place.row as usize + state])
    };
    let direct = |place| call(place).map_or(Threat::Waits, Threat::of);
    let mut threats: Vec<Threat> = lane.places.iter().map(direct).collect();
    let mut pending: Vec<usize> = (0..threats.len())
        .filter(|&own| threats[own] > Threat::Waits)
        .collect();
    while let Some(own) = pending.pop() {
        for &branch in incoming.get(own) {
            let source = branch as usize / 2;
            let passes = call(&lane.places[source]).is_none_or(|outcome| {
                outcome.kind == Kind::Moves && outcome.replies[0] == (branch % 2 == 1)
            });
            if passes && threats[source] < threats[own] {
                threats[source] = threats[own];
                pending.push(source);
            }
        }
    }
    threats
}

/// Takes away places until the eligible ones have no cycle: those from which a depth-first walk leads back.
fn break_cycles(lane: &Lane, eligible: &mut [bool]) {
    #[derive(Clone, Copy, PartialEq, Eq)]
    enum Mark {
        Unseen,
        Open,
        Closed,
    }
    let mut marks = vec![Mark::Unseen; eligible.len()];
    for start in 0..eligible.len() {
        let mut path = vec![start];
        while let Some(&own) = path.last() {
            let next = successors(own, &lane.places[own]);
            if marks[own] == Mark::Unseen {
                marks[own] = Mark::Open;
                eligible[own] &= next.iter().all(|&next| marks[next] != Mark::Open);
            }
            match next
                .into_iter()
                .find(|&next| eligible[own] && marks[next] == Mark::Unseen)
            {
                Some(next) => path.push(next),
                None => {
                    marks[own] = Mark::Closed;
                    path.pop();
                }
            }
        }
    }
}
