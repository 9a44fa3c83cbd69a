//! Random threads that share services, and their interleaving by the letter of its definition.

use std::collections::{HashMap, VecDeque};
use std::fmt::Write;

use btacheck::{Checker, Model, Notation, Strategy as Turns};
use proptest::prelude::*;

/// Those that come twice are more likely.
const SHARED: &[&str] = &[
    "a",
    "a",
    "b",
    "tau",
    "yield",
    "l.take",
    "l.take",
    "l.give",
    "l.try",
    "r.set:1",
    "r.set:0",
    "r.set:2",
    "r.eq:1",
    "r.await:0",
    "r.await:1",
    "s.down",
    "s.up",
    "q.put:1",
    "q.put:2",
    "q.headeq:1",
    "q.drop",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Stop,
    Dead,
    Act(&'static str, usize, usize),
}

impl Line {
    pub fn action(self) -> Option<&'static str> {
        match self {
            Self::Act(action, ..) => Some(action),
            _ => None,
        }
    }
}

/// A linear specification, whose root is the first line.
#[derive(Clone, Debug)]
pub struct Spec(pub Vec<Line>);

impl Spec {
    pub fn text(&self) -> String {
        let mut text = String::new();
        for (index, line) in self.0.iter().enumerate() {
            match line {
                Line::Stop => writeln!(text, "X{index} = S"),
                Line::Dead => writeln!(text, "X{index} = D"),
                Line::Act(action, yes, no) => {
                    writeln!(text, "X{index} = X{yes} <| {action} |> X{no}")
                }
            }
            .unwrap();
        }
        text
    }

    pub fn model(&self) -> Model {
        Model::parse(self.text(), Notation::Bta).unwrap()
    }
}

/// Mostly a line leads to the next, so that threads have some length.
pub fn spec(actions: &'static [&'static str]) -> impl Strategy<Value = Spec> {
    let line = (
        0..24u8,
        prop::sample::select(actions),
        0..12usize,
        0..12usize,
    );
    prop::collection::vec(line, 1..7).prop_map(|lines| {
        let count = lines.len();
        let line = |(own, (kind, action, yes, no)): (usize, (u8, _, usize, usize))| {
            let target = |drawn: usize| {
                if drawn < 6 {
                    (own + 1) % count
                } else {
                    drawn % count
                }
            };
            match kind {
                22 => Line::Dead,
                20 | 21 | 23 => Line::Stop,
                _ => Line::Act(action, target(yes / 2 + yes % 2 * (yes / 2)), target(no)),
            }
        };
        Spec(lines.into_iter().enumerate().map(line).collect())
    })
}

/// A loop that takes the lock and gives it back, so that not every system blocks.
fn polite() -> impl Strategy<Value = Spec> {
    let body = prop::sample::select(
        &[
            "a", "b", "r.set:1", "r.set:0", "r.eq:1", "q.put:1", "q.drop",
        ][..],
    );
    (body.clone(), body, any::<bool>()).prop_map(|(inside, outside, tries)| {
        Spec(vec![
            Line::Act(if tries { "l.try" } else { "l.take" }, 1, 0),
            Line::Act(inside, 2, 2),
            Line::Act("l.give", 3, 3),
            Line::Act(outside, 0, 3),
        ])
    })
}

pub fn team() -> impl Strategy<Value = Vec<Spec>> {
    prop::collection::vec(prop_oneof![spec(SHARED), polite()], 2..4)
}

pub fn turns() -> impl Strategy<Value = Turns> {
    prop::sample::select(&["any", "any", "any", "cyclic", "steps:2", "steps:3"][..])
        .prop_map(|text| text.parse().unwrap())
}

pub fn checker() -> Checker {
    let services = [
        ("l", "lock"),
        ("r", "register"),
        ("s", "semaphore:start=1"),
        ("q", "queue:size=2"),
    ];
    services
        .into_iter()
        .fold(Checker::new(), |checker, (focus, service)| {
            checker.using_named(focus, service).unwrap()
        })
}

pub fn interleave(turns: Turns, specs: &[Spec]) -> Model {
    let models: Vec<_> = specs.iter().map(Spec::model).collect();
    Checker::new().interleave(turns, &models).unwrap()
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Services {
    pub held: bool,
    pub register: u8,
    pub semaphore: u32,
    queue: Vec<u8>,
}

enum Outcome {
    External,
    Waits,
    Blocked,
    Served(bool, Services),
}

impl Services {
    fn process(&self, action: &str) -> Outcome {
        let (method, value) = action
            .split_once(':')
            .map_or((action, 0), |(method, value)| {
                (method, value.parse().unwrap())
            });
        let mut next = self.clone();
        let mut reply = true;
        match method {
            "l.take" if self.held => return Outcome::Waits,
            "l.give" if !self.held => return Outcome::Blocked,
            "r.await" if self.register != value => return Outcome::Waits,
            "s.down" if self.semaphore == 0 => return Outcome::Waits,
            "q.put" if self.queue.len() == 2 => return Outcome::Waits,
            "q.headeq" | "q.drop" if self.queue.is_empty() => return Outcome::Waits,
            "l.take" | "l.try" => (reply, next.held) = (!self.held, true),
            "l.give" => next.held = false,
            "r.set" => next.register = value,
            "r.eq" => reply = self.register == value,
            "s.down" => next.semaphore -= 1,
            "s.up" => next.semaphore += 1,
            "q.put" => next.queue.push(value),
            "q.headeq" => reply = self.queue[0] == value,
            "q.drop" => drop(next.queue.remove(0)),
            "r.await" | "tau" | "yield" | "fork" => {}
            _ => return Outcome::External,
        }
        Outcome::Served(reply, next)
    }
}

/// A thread's number from 1, its specification, and its line.
type Seat = (usize, usize, usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Moment {
    queue: VecDeque<Seat>,
    /// Whether it stands under `sd`.
    doomed: bool,
    used: u64,
    services: Services,
    /// Under `any`: how many offers were refused, and whether the next was taken.
    refused: usize,
    taken: bool,
}

/// A state of the interleaved thread.
#[derive(Clone, Debug)]
pub struct State {
    /// `S` and `D` for the constants.
    pub action: String,
    pub next: [usize; 2],
    pub at: Vec<(usize, &'static str)>,
    pub services: Services,
    pub ready: Vec<usize>,
    pub mover: Option<usize>,
}

impl State {
    pub fn is_constant(&self) -> bool {
        self.action == "S" || self.action == "D"
    }

    pub fn is_test(&self) -> bool {
        self.action.starts_with("turn:")
    }

    pub fn after(&self, reply: bool) -> usize {
        self.next[usize::from(!reply)]
    }
}

pub struct Twin(pub Vec<State>);

impl Twin {
    /// `None` if it has more than `limit` states, or more than eight threads at once.
    pub fn of(turns: Turns, specs: &[Spec], limit: usize) -> Option<Self> {
        let root = Moment {
            queue: (0..specs.len()).map(|spec| (spec + 1, spec, 0)).collect(),
            doomed: false,
            used: 0,
            services: Services {
                held: false,
                register: 0,
                semaphore: 1,
                queue: Vec::new(),
            },
            refused: 0,
            taken: false,
        };
        let mut moments = vec![root.clone()];
        let mut numbers = HashMap::from([(root, 0)]);
        let mut states = Vec::new();
        while let Some(moment) = moments.get(states.len()).cloned() {
            if moments.len() > limit || moment.queue.len() > 8 {
                return None;
            }
            let (mut state, next) = step(turns, specs, moment);
            state.next = next.map_or([states.len(); 2], |next| {
                next.map(|moment| {
                    *numbers.entry(moment).or_insert_with_key(|moment| {
                        moments.push(moment.clone());
                        moments.len() - 1
                    })
                })
            });
            states.push(state);
        }
        Some(Self(states))
    }

    pub fn model(&self) -> Model {
        let line = |(index, state): (usize, &State)| match state.next {
            _ if state.is_constant() => format!("X{index} = {}\n", state.action),
            [yes, no] => format!("X{index} = X{yes} <| {} |> X{no}\n", state.action),
        };
        Model::parse(
            self.0.iter().enumerate().map(line).collect::<String>(),
            Notation::Bta,
        )
        .unwrap()
    }

    /// The fewest steps to a state that is wanted. Tests that choose a thread are no steps.
    pub fn distance(&self, wanted: impl Fn(&State) -> bool) -> Option<usize> {
        let mut seen = vec![false; self.0.len()];
        let mut queue = VecDeque::from([(0, 0)]);
        while let Some((index, steps)) = queue.pop_front() {
            let state = &self.0[index];
            if wanted(state) {
                return Some(steps);
            }
            if !std::mem::replace(&mut seen[index], true) {
                for next in state.next {
                    if state.is_test() {
                        queue.push_front((next, steps))
                    } else {
                        queue.push_back((next, steps + 1))
                    }
                }
            }
        }
        None
    }
}

fn step(turns: Turns, specs: &[Spec], mut moment: Moment) -> (State, Option<[Moment; 2]>) {
    let line = |&(_, spec, index): &Seat| specs[spec].0[index];
    let length = match turns {
        Turns::Cyclic => Some(1),
        Turns::Steps(length) => Some(length.get()),
        _ => None,
    };
    if moment
        .queue
        .front()
        .is_some_and(|head| line(head).action().is_none())
    {
        moment.used = 0;
    }
    moment.doomed |= moment.queue.iter().any(|seat| line(seat) == Line::Dead);
    moment.queue.retain(|seat| line(seat).action().is_some());
    let action = |seat: &Seat| line(seat).action().unwrap();
    let can_move = |seat: &Seat| !matches!(moment.services.process(action(seat)), Outcome::Waits);
    let ready: Vec<usize> = (0..moment.queue.len())
        .filter(|&position| can_move(&moment.queue[position]))
        .collect();
    let mut state = State {
        action: if moment.queue.is_empty() && !moment.doomed {
            "S"
        } else {
            "D"
        }
        .to_owned(),
        next: [0; 2],
        at: moment
            .queue
            .iter()
            .map(|seat| (seat.0, action(seat)))
            .collect(),
        services: moment.services.clone(),
        ready: ready
            .iter()
            .map(|&position| moment.queue[position].0)
            .collect(),
        mover: None,
    };
    let Some(&position) = ready.get(moment.refused) else {
        return (state, None);
    };
    let seat = moment.queue[position];
    if length.is_none() && !moment.taken && moment.refused + 1 < ready.len() {
        state.action = format!("turn:{}", seat.0);
        let next = [
            Moment {
                taken: true,
                ..moment.clone()
            },
            Moment {
                refused: moment.refused + 1,
                ..moment
            },
        ];
        return (state, Some(next));
    }
    let Line::Act(written, yes, no) = line(&seat) else {
        unreachable!()
    };
    state.mover = Some(seat.0);
    let targets = match moment.services.process(written) {
        Outcome::Served(reply, services) => {
            moment.services = services;
            state.action = "tau".to_owned();
            [if reply { yes } else { no }; 2]
        }
        Outcome::External => {
            state.action = written.to_owned();
            [yes, no]
        }
        _ => return (state, None),
    };
    let next = targets.map(|target| {
        let mut next = Moment {
            refused: 0,
            taken: false,
            ..moment.clone()
        };
        let free =
            (specs.len() + 1..).find(|&number| next.queue.iter().all(|seat| seat.0 != number));
        let child = (written == "fork").then_some((free.unwrap(), seat.1, no));
        next.queue.rotate_left(position);
        next.queue.pop_front();
        next.used = 1 + if position == 0 { moment.used } else { 0 };
        if length.is_some_and(|length| next.used < length)
            && written != "fork"
            && written != "yield"
        {
            next.queue.push_front((seat.0, seat.1, target));
        } else {
            next.used = 0;
            next.queue
                .extend(child.into_iter().chain([(seat.0, seat.1, target)]));
        }
        if length.is_none() {
            next.queue.make_contiguous().sort_unstable();
        }
        next
    });
    (state, Some(next))
}
