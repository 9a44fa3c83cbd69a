//! The approximation order, against its definition.

use std::collections::BTreeSet;

use btacheck::{Checker, Does, Engine, Equivalence, Limits, Model, Status};

use crate::dice::{Dice, seeded};
use crate::twin::{State, Thread, pga};

/// The length of a shortest run after which the left is not D, and the right does something else.
fn shortest_refutation(left: &Thread, right: &Thread) -> Option<usize> {
    let mut level = BTreeSet::from([(0, 0)]);
    for length in 0..=left.0.len() * right.0.len() {
        let mut next = BTreeSet::new();
        for (ours, theirs) in level {
            match (left.0[ours], right.0[theirs]) {
                (State::Dead, _) | (State::Stop, State::Stop) => {}
                (State::Act(a, yes, no), State::Act(b, other_yes, other_no)) if a == b => {
                    next.extend([(yes, other_yes), (no, other_no)]);
                }
                _ => return Some(length),
            }
        }
        level = next;
    }
    None
}

/// The thread unrolled twice, with some states made D, and now and then one changed.
fn damaged(dice: &mut Dice, thread: &Thread) -> Thread {
    Thread::explore((0, 0), |(state, round)| {
        match (thread.0[state], dice.usize(..24)) {
            (_, 0..3) => State::Dead,
            (_, 3) => State::Stop,
            (State::Act(name, yes, no), _) => State::Act(name, (yes, (round + 1) % 3), (no, round)),
            (State::Stop, _) => State::Stop,
            (State::Dead, _) => State::Dead,
        }
    })
}

fn refutation(checker: &Checker, left: &Model, right: &Model) -> Option<usize> {
    let checker = checker.clone().upto(Equivalence::Approximation);
    let finding = checker.equiv(left, right).unwrap();
    match finding.status() {
        Status::Passed => None,
        Status::Failed => {
            assert_ne!(finding.ends()[0].does(), &Does::Deadlock);
            assert_ne!(finding.ends()[0].does(), finding.ends()[1].does());
            Some(finding.trace().unwrap().len())
        }
        _ => panic!("{finding}"),
    }
}

#[test]
fn the_order_and_its_shortest_counterexample_are_as_defined() {
    let mut strictly_below = 0;
    let mut past_a_deadlock = 0;
    seeded(1500, |dice| {
        let whole = Thread::random(dice, 8, &["a", "b", "tau"]);
        let part = damaged(dice, &whole);
        for (left, right) in [(&part, &whole), (&whole, &part)] {
            let expected = shortest_refutation(left, right);
            let models = [left.model(), right.model()];
            for engine in [Engine::Refine, Engine::Pairs] {
                let checker = Checker::new().engine(engine);
                assert_eq!(refutation(&checker, &models[0], &models[1]), expected);
            }
            let depth = dice.usize(..5);
            let bounded = refutation(&Checker::new().depth(depth as u64), &models[0], &models[1]);
            assert_eq!(bounded, expected.filter(|&length| length < depth));
            match (expected, left.least_difference(right)) {
                (None, Some(_)) => strictly_below += 1,
                (Some(length), Some(depth)) if length >= depth => past_a_deadlock += 1,
                _ => {}
            }
        }
    });
    assert!(strictly_below > 100 && past_a_deadlock > 20);
}

#[test]
fn with_operators_it_is_the_order_of_the_threads_that_they_give() {
    let checker = Checker::new().using_named("c", "counter:max=2").unwrap();
    seeded(600, |dice| {
        let checker = if dice.bool() {
            checker.clone().abstracting()
        } else {
            checker.clone()
        };
        let whole = Thread::random(dice, 6, &["a", "c.inc", "c.dec"]);
        let models = [damaged(dice, &whole).model(), whole.model()];
        let built = models
            .each_ref()
            .map(|model| checker.extract(model).unwrap());
        for [left, right] in [[0, 1], [1, 0]] {
            assert_eq!(
                refutation(&checker, &models[left], &models[right]),
                refutation(
                    &Checker::new(),
                    built[left].as_model(),
                    built[right].as_model()
                )
            );
        }
    });
}

#[test]
fn infinite_threads_are_ordered_only_on_proof() {
    let checker = Checker::new().limits(Limits::default().max_states(2000));
    let checker = checker.using_named("*", "counter").unwrap().abstracting();
    let low = pga("(c.inc; d.inc; +c.isz; !; +d.isz; !; -a; #0)^w");
    assert_eq!(
        refutation(
            &checker,
            &low,
            &pga("(c.inc; d.inc; +c.isz; !; +d.isz; !; -a; !)^w")
        ),
        None
    );
    assert_eq!(
        refutation(&checker, &pga("a; a; #0"), &pga("(c.inc; d.inc; a)^w")),
        None
    );
    assert_eq!(refutation(&checker, &low, &pga("+a; #2; !; a; b")), Some(2));
    // This one is above it too, but no finite walk shows that.
    let high = pga("(d.inc; c.inc; +c.isz; !; +d.isz; !; -a; !)^w");
    let finding = checker
        .upto(Equivalence::Approximation)
        .equiv(&low, &high)
        .unwrap();
    assert_eq!(finding.status(), Status::Undecided);
}
