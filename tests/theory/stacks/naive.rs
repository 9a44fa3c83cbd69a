//! The services as the manual gives them, and threads run on them one step at a time.

use std::collections::HashSet;

use crate::dice::Dice;
use crate::twin::{State, Thread};

pub const COUNTING: [&str; 13] = [
    "a", "a", "b", "b", "e", "c.inc", "c.inc", "c.inc", "c.dec", "c.dec", "c.dec", "c.isz", "c.clr",
];
pub const STACKING: [&str; 13] = [
    "a",
    "a",
    "b",
    "b",
    "e",
    "s.push:0",
    "s.push:0",
    "s.push:1",
    "s.push:1",
    "s.pop",
    "s.pop",
    "s.topeq:0",
    "s.topeq:1",
];
pub const FLAGGING: [&str; 3] = ["r.get", "r.set:T", "r.set:F"];

/// The content of a service: of a counter the length counts, and of a boolean whether it is empty.
type Cells = Vec<u8>;

/// Performs the action on the counter, the stack or the boolean. `None` if it is for none of them.
fn process([counter, stack, flag]: &mut [Cells; 3], action: &str) -> Option<bool> {
    match *action.as_bytes() {
        [b't', b'a', b'u'] => {}
        [b'c', b'.', b'i', b'n', b'c'] => counter.push(0),
        [b'c', b'.', b'c', ..] => counter.clear(),
        [b'c', b'.', b'd', ..] => return Some(counter.pop().is_some()),
        [b'c', b'.', ..] => return Some(counter.is_empty()),
        [b's', b'.', b'p', b'u', .., symbol] => stack.push(symbol),
        [b's', b'.', b'p', ..] => return Some(stack.pop().is_some()),
        [b's', b'.', .., symbol] => return Some(stack.last() == Some(&symbol)),
        [b'r', b'.', b'g', ..] => return Some(!flag.is_empty()),
        [b'r', b'.', .., value] => {
            flag.resize(usize::from(value == b'T'), 0);
            return Some(value == b'T');
        }
        _ => return None,
    }
    Some(true)
}

/// A state with the contents of the services, after its hidden steps. `None` is an endless run of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Running {
    state: Option<usize>,
    services: [Cells; 3],
}

impl Running {
    pub fn start(thread: &Thread) -> Self {
        Self::settled(thread, 0, Default::default())
    }

    /// The hidden run never ends if it comes back to where it was, or if one state has pushed two of the new cells
    /// with the same boolean.
    fn settled(thread: &Thread, mut state: usize, mut services: [Cells; 3]) -> Self {
        let height = |services: &[Cells; 3]| services[0].len() + services[1].len();
        let highest = height(&services) + 2 * thread.0.len();
        let mut earlier = (usize::MAX, Default::default());
        for steps in 1usize.. {
            let State::Act(name, ..) = thread.0[state] else {
                break;
            };
            let Some(reply) = process(&mut services, name) else {
                break;
            };
            state = thread.after(state, reply);
            if height(&services) > highest || (state == earlier.0 && services == earlier.1) {
                return Self {
                    state: None,
                    services: Default::default(),
                };
            }
            if steps >= 8 && steps.is_power_of_two() {
                earlier = (state, services.clone());
            }
        }
        Self {
            state: Some(state),
            services,
        }
    }

    /// An action, `S` or `D`.
    pub fn does(&self, thread: &Thread) -> &'static str {
        match self.state.map_or(State::Dead, |state| thread.0[state]) {
            State::Stop => "S",
            State::Dead => "D",
            State::Act(name, ..) => name,
        }
    }

    pub fn after(&self, thread: &Thread, reply: bool) -> Self {
        match self.state {
            Some(state) => Self::settled(thread, thread.after(state, reply), self.services.clone()),
            None => self.clone(),
        }
    }

    /// Where a run leads. The thread must perform its actions.
    #[track_caller]
    pub fn along<'a>(
        self,
        thread: &Thread,
        run: impl IntoIterator<Item = (&'a str, bool)>,
    ) -> Self {
        run.into_iter().fold(self, |at, (action, reply)| {
            assert_eq!(at.does(thread), action, "{}", thread.text('X'));
            at.after(thread, reply)
        })
    }
}

/// The length of a shortest run after which the two differ, if the first so many pairs of configurations show one.
pub fn difference([left, right]: [&Thread; 2], most: usize) -> Option<usize> {
    let mut queue = vec![([Running::start(left), Running::start(right)], 0)];
    let mut seen = HashSet::new();
    for index in 0..most {
        let ([ours, theirs], depth) = queue.get(index)?.clone();
        if ours.does(left) != theirs.does(right) {
            return Some(depth);
        }
        let next = [true, false].map(|reply| [ours.after(left, reply), theirs.after(right, reply)]);
        queue.extend(
            next.into_iter()
                .filter(|pair| seen.insert(pair.clone()))
                .map(|pair| (pair, depth + 1)),
        );
    }
    None
}

/// A thread that meets ever more configurations, and in which what the counter or stack holds can be seen.
pub fn infinite(dice: &mut Dice, names: &[&'static str]) -> Thread {
    loop {
        let thread = Thread::random(dice, 30, names);
        let mut queue = vec![Running::start(&thread)];
        let mut seen = HashSet::new();
        let mut done = 0;
        while let Some(at) = queue.get(done).filter(|_| done < 200) {
            let next = [true, false].map(|reply| at.after(&thread, reply));
            queue.extend(next.into_iter().filter(|at| seen.insert(at.clone())));
            done += 1;
        }
        let shows = |at: &Running| {
            let emptied = Running {
                services: [Cells::new(), Cells::new(), at.services[2].clone()],
                ..at.clone()
            };
            [true, false].iter().any(|&reply| {
                at.after(&thread, reply).does(&thread)
                    != emptied.after(&thread, reply).does(&thread)
            })
        };
        if done == 200 && queue[100..200].iter().any(shows) {
            return thread;
        }
    }
}

/// The thread with one action or one successor changed.
pub fn mutant(dice: &mut Dice, thread: &Thread) -> Thread {
    let mut states = thread.0.clone();
    let other = dice.usize(..states.len());
    let index = dice.usize(..states.len());
    states[index] = match (states[index], dice.usize(..3)) {
        (State::Act(name, yes, no), 0) if !name.contains('.') => State::Act("z", yes, no),
        (State::Act(name, _, no), 1) => State::Act(name, other, no),
        (State::Act(name, yes, _), _) => State::Act(name, yes, other),
        (State::Stop, _) => State::Dead,
        (State::Dead, _) => State::Stop,
    };
    Thread::explore(0, |state| states[state])
}
