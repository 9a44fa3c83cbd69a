//! Random formulas of LTL, and their value on a lasso by the definitions.

use std::fmt;

use btacheck::Finding;
use proptest::prelude::*;

use crate::teams::{State, Twin};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atom {
    At(usize, &'static str),
    Held,
    Register(u8),
    SemaphoreAbove(u32),
    Terminated,
    Deadlocked,
    Does(&'static str),
    Gets(bool),
}

impl Atom {
    pub fn holds(self, state: &State, reply: bool) -> bool {
        match self {
            Self::At(thread, action) => state.at.contains(&(thread, action)),
            Self::Held => state.services.held,
            Self::Register(value) => state.services.register == value,
            Self::SemaphoreAbove(value) => state.services.semaphore > value,
            Self::Terminated => state.action == "S",
            Self::Deadlocked => state.action == "D",
            Self::Does(action) => state.action == action,
            Self::Gets(wanted) => {
                !state.is_constant() && (reply || state.action == "tau") == wanted
            }
        }
    }
}

#[derive(Clone, Debug)]
pub enum Ltl {
    Atom(Atom),
    /// `not`, `X`, `F` or `G`
    Unary(&'static str, Box<Ltl>),
    /// `and`, `or`, `->`, `<->`, `U`, `W` or `R`
    Binary(&'static str, Box<Ltl>, Box<Ltl>),
}

impl fmt::Display for Ltl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Atom(Atom::At(thread, action)) => write!(f, "at({thread}, {action})"),
            Self::Atom(Atom::Held) => f.write_str("state(l) = held"),
            Self::Atom(Atom::Register(value)) => write!(f, "state(r) = {value}"),
            Self::Atom(Atom::SemaphoreAbove(value)) => write!(f, "state(s) > {value}"),
            Self::Atom(Atom::Terminated) => f.write_str("terminated"),
            Self::Atom(Atom::Deadlocked) => f.write_str("deadlocked"),
            Self::Atom(Atom::Does(action)) => write!(f, "do({action})"),
            Self::Atom(Atom::Gets(reply)) => write!(f, "gets({reply})"),
            Self::Unary(operator, operand) => write!(f, "{operator} ({operand})"),
            Self::Binary(operator, left, right) => write!(f, "({left}) {operator} ({right})"),
        }
    }
}

/// Atoms that do not tell the tests that choose a thread from the step that follows.
pub fn steady_atom() -> BoxedStrategy<Atom> {
    let action = prop::sample::select(&["a", "b", "l.take", "l.give", "r.set:1"][..]);
    prop_oneof![
        4 => (1..3usize, action).prop_map(|(thread, action)| Atom::At(thread, action)),
        2 => Just(Atom::Held),
        2 => (0..2u8).prop_map(Atom::Register),
        1 => (0..2u32).prop_map(Atom::SemaphoreAbove),
        1 => Just(Atom::Terminated),
        1 => Just(Atom::Deadlocked),
    ]
    .boxed()
}

pub fn state_atom() -> BoxedStrategy<Atom> {
    let action = prop::sample::select(&["a", "a", "b", "tau", "turn:1"][..]);
    prop_oneof![2 => steady_atom(), 1 => action.prop_map(Atom::Does)].boxed()
}

pub fn any_atom() -> BoxedStrategy<Atom> {
    prop_oneof![6 => state_atom(), 1 => any::<bool>().prop_map(Atom::Gets)].boxed()
}

pub fn formula(
    atom: BoxedStrategy<Atom>,
    unary: &'static [&'static str],
    binary: &'static [&'static str],
) -> BoxedStrategy<Ltl> {
    let grow = move |inner: BoxedStrategy<Ltl>| {
        let inner = inner.prop_map(Box::new);
        prop_oneof![
            (prop::sample::select(unary), inner.clone())
                .prop_map(|(operator, f)| Ltl::Unary(operator, f)),
            (prop::sample::select(binary), inner.clone(), inner)
                .prop_map(|(operator, f, g)| Ltl::Binary(operator, f, g)),
        ]
    };
    atom.prop_map(Ltl::Atom)
        .prop_recursive(3, 8, 2, grow)
        .boxed()
}

pub fn condition(atom: BoxedStrategy<Atom>) -> BoxedStrategy<Ltl> {
    formula(atom, &["not"], &["and", "or", "->"])
}

/// Half of them have the shapes in which fairness matters.
pub fn temporal(atom: BoxedStrategy<Atom>, unary: &'static [&'static str]) -> BoxedStrategy<Ltl> {
    let inner = formula(
        atom.clone(),
        unary,
        &["and", "or", "->", "<->", "U", "W", "R"],
    );
    let under = |operator, f| Ltl::Unary(operator, Box::new(f));
    let response = move |(f, g)| {
        under(
            "G",
            Ltl::Binary(
                "->",
                Box::new(Ltl::Atom(f)),
                Box::new(under("F", Ltl::Atom(g))),
            ),
        )
    };
    prop_oneof![
        3 => (prop::sample::select(&["F", "G"][..]), inner.clone()).prop_map(move |(operator, f)| under(operator, f)),
        1 => (inner.clone(), inner).prop_map(|(f, g)| Ltl::Binary("U", Box::new(f), Box::new(g))),
        2 => condition(atom.clone()).prop_map(move |f| under("G", under("F", f))),
        2 => (atom.clone(), atom).prop_map(response),
    ]
    .boxed()
}

/// A run that goes on for ever: after its last step, it returns to the step `start`.
pub struct Lasso<'a> {
    pub steps: Vec<(&'a State, bool)>,
    pub start: usize,
}

impl<'a> Lasso<'a> {
    /// Follows the given replies, and then those that `more` picks, until a state comes again after them.
    pub fn extending(twin: &'a Twin, given: &[bool], mut more: impl FnMut() -> bool) -> Self {
        let mut steps = Vec::new();
        let mut visited = Vec::new();
        let mut state = 0;
        loop {
            if steps.len() >= given.len() {
                if let Some(earlier) = visited.iter().position(|&own| own == state) {
                    return Self {
                        steps,
                        start: given.len() + earlier,
                    };
                }
                visited.push(state);
            }
            let reply = given.get(steps.len()).copied().unwrap_or_else(&mut more);
            steps.push((&twin.0[state], reply));
            state = twin.0[state].after(reply);
        }
    }

    /// Checks that the twin has the finding's run. One that is finite is given an end at random.
    pub fn replaying(twin: &'a Twin, finding: &Finding, more: impl FnMut() -> bool) -> Self {
        let trace = finding.trace().expect("a run shows it");
        let mut replies: Vec<_> = trace.iter().map(|step| step.reply()).collect();
        let Some(start) = finding.loop_start() else {
            let lasso = Self::extending(twin, &replies, more);
            lasso.check(finding);
            return lasso;
        };
        // The twin may tell apart two states that are one thread, so its loop may close some rounds later.
        let round = replies[start..].to_vec();
        assert!(!round.is_empty());
        let end = |replies: &[bool]| {
            replies
                .iter()
                .fold(0, |state, &reply| twin.0[state].after(reply))
        };
        let mut ends = vec![end(&replies[..start])];
        while !ends.contains(&end(&replies)) {
            ends.push(end(&replies));
            replies.extend(&round);
        }
        let rounds = ends.iter().position(|&own| own == end(&replies)).unwrap();
        let mut lasso = Self::extending(twin, &replies, more);
        lasso.steps.truncate(replies.len());
        lasso.start = start + rounds * round.len();
        lasso.check(finding);
        lasso
    }

    fn check(&self, finding: &Finding) {
        let trace = finding.trace().unwrap();
        let steps = || self.steps.iter().take(trace.len()).map(|(state, _)| state);
        assert!(
            trace
                .iter()
                .map(|step| step.action())
                .eq(steps().map(|state| &*state.action)),
            "{finding}"
        );
        let moves = steps().filter_map(|state| {
            let mover = state.mover?;
            state
                .at
                .iter()
                .copied()
                .find(|&(thread, _)| thread == mover)
        });
        assert!(
            finding
                .moves()
                .iter()
                .map(|turn| (turn.thread(), turn.action()))
                .eq(moves),
            "{finding}"
        );
    }

    /// Whether no thread can move all round the loop, and never does.
    pub fn is_fair(&self) -> bool {
        let cycle = &self.steps[self.start..];
        let neglected = |thread: &usize| {
            cycle.iter().all(|(state, _)| {
                !state.is_constant() && state.ready.contains(thread) && state.mover != Some(*thread)
            })
        };
        !cycle[0].0.ready.iter().any(neglected)
    }

    /// The value of the formula at each step.
    pub fn values(&self, formula: &Ltl) -> Vec<bool> {
        let length = self.steps.len();
        let next = |step: usize| {
            if step + 1 == length {
                self.start
            } else {
                step + 1
            }
        };
        // Within so many steps, a run passes all that it ever will.
        let future = |step: usize| {
            std::iter::successors(Some(step), move |&step| Some(next(step))).take(length)
        };
        let each = |value: &dyn Fn(usize) -> bool| (0..length).map(value).collect();
        match formula {
            Ltl::Atom(atom) => each(&|step| atom.holds(self.steps[step].0, self.steps[step].1)),
            Ltl::Unary(operator, f) => {
                let f = self.values(f);
                each(&|step| match *operator {
                    "not" => !f[step],
                    "X" => f[next(step)],
                    "F" => future(step).any(|later| f[later]),
                    _ => future(step).all(|later| f[later]),
                })
            }
            Ltl::Binary(operator, f, g) => {
                let [f, g] = [f, g].map(|operand| self.values(operand));
                let until = |step| {
                    future(step)
                        .find(|&later| g[later] || !f[later])
                        .map(|later| g[later])
                };
                each(&|step| match *operator {
                    "and" => f[step] && g[step],
                    "or" => f[step] || g[step],
                    "->" => !f[step] || g[step],
                    "<->" => f[step] == g[step],
                    "U" => until(step).unwrap_or(false),
                    "W" => until(step).unwrap_or(true),
                    _ => future(step)
                        .find(|&later| f[later] || !g[later])
                        .is_none_or(|later| g[later]),
                })
            }
        }
    }
}

impl Ltl {
    /// The value of a formula that speaks of one state.
    pub fn holds_in(&self, state: &State) -> bool {
        Lasso {
            steps: vec![(state, true)],
            start: 0,
        }
        .values(self)[0]
    }
}
