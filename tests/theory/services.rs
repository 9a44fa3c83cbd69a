//! Composition and abstraction against TSC1 to TSC7 and TT1 to TT4, read from left to right.

use btacheck::{Checker, Limits, Model, Service, Verdict};

use crate::dice::seeded;
use crate::twin::{State, Thread, bta, difference, equal, pga};

const NAMES: [&str; 16] = [
    "a",
    "b",
    "tau",
    "c.inc",
    "c.inc",
    "c.dec",
    "c.isz",
    "c.clr",
    "r.get",
    "r.set:T",
    "r.set:F",
    "s.push:x",
    "s.push:y",
    "s.pop",
    "s.topeq:x",
    "d.inc",
];

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Services {
    counter: u64,
    register: bool,
    stack: Vec<&'static str>,
}

impl Services {
    /// The reply; `None` if the action is not for these services, and `Some(None)` if it is blocked.
    fn process(&mut self, action: &'static str, max: u64) -> Option<Option<bool>> {
        let count = self.counter;
        match action {
            "c.inc" if count == max => return Some(None),
            "c.inc" => self.counter += 1,
            "c.dec" => self.counter = count.saturating_sub(1),
            "c.clr" => self.counter = 0,
            "r.set:T" | "r.set:F" => self.register = action == "r.set:T",
            "s.push:x" | "s.push:y" => self.stack.push(action),
            _ => {}
        }
        Some(Some(match action {
            "c.inc" | "c.clr" | "s.push:x" | "s.push:y" => true,
            "c.dec" => count > 0,
            "c.isz" => count == 0,
            "r.get" | "r.set:T" | "r.set:F" => self.register,
            "s.pop" => self.stack.pop().is_some(),
            "s.topeq:x" => self.stack.last() == Some(&"s.push:x"),
            _ => return None,
        }))
    }
}

/// The projection of the composed thread. A run of 2000 hidden steps is taken to be endless.
fn composed(thread: &Thread, max: u64, abstraction: bool, depth: u64) -> Thread {
    Thread::explore(
        (0, Services::default(), depth),
        |(mut state, mut services, depth)| {
            for _ in 0..if depth == 0 { 0 } else { 2000 } {
                let State::Act(action, yes, no) = thread.0[state] else {
                    return if thread.0[state] == State::Stop {
                        State::Stop
                    } else {
                        State::Dead
                    };
                };
                state = match services.process(action, max) {
                    None if action == "tau" => yes,
                    None => {
                        return State::Act(
                            action,
                            (yes, services.clone(), depth - 1),
                            (no, services, depth - 1),
                        );
                    }
                    Some(None) => return State::Dead,
                    Some(Some(reply)) => thread.after(state, reply),
                };
                if !abstraction {
                    return State::Act(
                        "tau",
                        (state, services.clone(), depth - 1),
                        (state, services, depth - 1),
                    );
                }
            }
            State::Dead
        },
    )
}

#[test]
fn composition_and_abstraction_follow_their_axioms() {
    seeded(3000, |dice| {
        let (thread, max, abstraction) = (
            Thread::random(dice, 10, &NAMES),
            [0, 2, 1 << 40][dice.usize(..3)],
            dice.usize(..3) > 0,
        );
        let mut checker = Checker::new().depth(7);
        for (focus, service) in [
            ("c", &*format!("counter:max={max}")),
            ("r", "boolean"),
            ("s", "stack"),
        ] {
            checker = checker.using_named(focus, service).unwrap();
        }
        let checker = if abstraction {
            checker.abstracting()
        } else {
            checker
        };
        let actual = checker
            .extract(&thread.model())
            .unwrap_or_else(|error| panic!("{error}\n{}", thread.text('X')));
        assert!(
            equal(
                actual.as_model(),
                &composed(&thread, max, abstraction, 7).model()
            ),
            "{}",
            thread.text('X')
        );
    });
}

fn counting() -> Checker {
    Checker::new()
        .using_named("c*", "counter")
        .unwrap()
        .abstracting()
}

#[test]
fn endless_hidden_runs_are_deadlock_and_long_ones_are_not() {
    for (program, thread) in [
        ("(c.inc)^w", "D"),
        ("a; (c.inc; c.inc; c.dec; +c.isz; !)^w", "a o D"),
        ("(c1.inc; c2.inc; c2.clr)^w", "D"),
        ("tau^w", "D"),
        ("c.inc^5000; (-c.dec; !)^w", "S"),
        // The counter grows at first, but was found zero on the way.
        ("(-c.isz; !; c.inc)^w", "S"),
        ("c1.inc^300; (c2.inc; -c1.dec; !)^w", "S"),
        ("c.foo; a", "D"),
    ] {
        assert!(
            equal(
                counting().extract(&pga(program)).unwrap().as_model(),
                &bta(thread)
            ),
            "{program}"
        );
    }
}

#[test]
fn hidden_runs_that_merge_end_alike() {
    // Each `a` enters the same long chain of taus at another place.
    let entries: String = (0..300)
        .map(|index| format!("A{index} = A{} <| a |> T{}\n", index + 1, index * 7))
        .collect();
    let chain: String = (0..2500)
        .map(|index| format!("T{index} = tau o T{}\n", index + 1))
        .collect();
    let expected: String = (0..300)
        .map(|index| format!("A{index} = A{} <| a |> B\n", index + 1))
        .collect();
    let hidden = Checker::new()
        .abstracting()
        .extract(&bta(&format!("{entries}{chain}A300 = S, T2500 = b o D")))
        .unwrap();
    assert!(equal(
        hidden.as_model(),
        &bta(&format!("{expected}A300 = S, B = b o D"))
    ));
}

#[test]
fn an_infinite_thread_is_never_called_equal_by_a_search_that_was_cut_short() {
    // With a `max`, only the search takes the counter.
    let checker = Checker::new()
        .using_named("c", "counter:max=9999")
        .unwrap()
        .abstracting();
    let checker = checker.limits(Limits::default().max_states(1000));
    let infinite = pga("(c.inc; a)^w");
    assert!(matches!(
        checker.compare(&infinite, &pga("a^w")).unwrap(),
        Verdict::Undecided(_)
    ));
    assert_eq!(difference(&checker, &infinite, &pga("a^500; b")), Some(501));
    assert_eq!(
        difference(&checker.clone().depth(900), &infinite, &pga("a^w")),
        None
    );
    // These are equal before the counter is attached.
    assert_eq!(
        difference(&checker, &infinite, &pga("c.inc; (a; c.inc)^w")),
        None
    );
}

#[test]
fn each_focus_that_fits_has_its_own_instance() {
    let program = pga("c1.inc; +c2.isz; a; +c1.isz; b; !");
    assert!(equal(
        counting().extract(&program).unwrap().as_model(),
        &bta("a o S")
    ));
}

struct Parity;

impl Service for Parity {
    type State = bool;

    fn initial(&self) -> bool {
        false
    }

    fn process(&self, &odd: &bool, method: &str) -> Option<(bool, bool)> {
        (method == "flip").then_some((!odd, !odd))
    }
}

#[test]
fn a_service_of_the_user_is_composed_as_the_others_are() {
    let composed = |text| {
        Checker::new()
            .using("p", Parity)
            .extract(&Model::pga(text).unwrap())
            .unwrap()
    };
    assert!(equal(
        composed("(+p.flip; a)^w").as_model(),
        &bta("X = tau o a o tau o X")
    ));
    assert!(equal(
        composed("p.flip; p.other; a").as_model(),
        &bta("tau o D")
    ));
}
