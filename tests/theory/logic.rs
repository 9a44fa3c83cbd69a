//! CTL against its fixed points, computed by plain iteration.

use btacheck::{Checker, Explanation, Limits, Truth};

use crate::dice::{Dice, seeded};
use crate::twin::{State, Thread, pga};

/// A random formula, and the states that satisfy it.
fn formula(thread: &Thread, dice: &mut Dice, depth: usize) -> (String, Vec<bool>) {
    let states = |test: &dyn Fn(usize) -> bool| (0..thread.0.len()).map(test).collect::<Vec<_>>();
    let does = |name: &'static str| {
        states(&|state| matches!(thread.0[state], State::Act(own, ..) if own.starts_with(name)))
    };
    if depth == 0 {
        return match dice.usize(..8) {
            0 => ("true".into(), states(&|_| true)),
            1 => ("false".into(), states(&|_| false)),
            2 => (
                "terminated".into(),
                states(&|state| thread.0[state] == State::Stop),
            ),
            3 => (
                "deadlocked".into(),
                states(&|state| thread.0[state] == State::Dead),
            ),
            4 | 5 => ("do(a)".into(), does("a")),
            _ => ("do(c.*)".into(), does("c.")),
        };
    }
    let other_depth = dice.usize(..depth);
    let ((f, x), (g, y)) = (
        formula(thread, dice, depth - 1),
        formula(thread, dice, other_depth),
    );
    let (all, reply) = (dice.bool(), dice.bool());
    let q = if all { 'A' } else { 'E' };
    let next = |set: &[bool], state| {
        let [yes, no] = [true, false].map(|reply| set[thread.after(state, reply)]);
        if all { yes && no } else { yes || no }
    };
    let fix = |start: bool, step: &dyn Fn(&[bool], usize) -> bool| {
        (0..=x.len()).fold(vec![start; x.len()], |set, _| {
            states(&|state| step(&set, state))
        })
    };
    match dice.usize(..12) {
        0 => (format!("not {f}"), states(&|s| !x[s])),
        1 => (format!("({f} and {g})"), states(&|s| x[s] && y[s])),
        2 => (format!("({f} or {g})"), states(&|s| x[s] || y[s])),
        3 => (format!("({f} -> {g})"), states(&|s| !x[s] || y[s])),
        4 => (
            format!("[{}] {f}", if reply { 'T' } else { 'F' }),
            states(&|s| x[thread.after(s, reply)]),
        ),
        5 => (format!("{q}X {f}"), states(&|s| next(&x, s))),
        6 | 7 => (
            format!("{q}F {f}"),
            fix(false, &|set, s| x[s] || next(set, s)),
        ),
        8 | 9 => (
            format!("{q}G {f}"),
            fix(true, &|set, s| x[s] && next(set, s)),
        ),
        _ => (
            format!("{q}[{f} U {g}]"),
            fix(false, &|set, s| y[s] || x[s] && next(set, s)),
        ),
    }
}

/// The states along the explanation's path, which must replay and, if it is a lasso, close.
fn replay(thread: &Thread, why: &Explanation) -> Option<Vec<usize>> {
    let mut states = vec![0];
    for (action, reply) in why.trace()? {
        let state = states[states.len() - 1];
        assert!(matches!(thread.0[state], State::Act(name, ..) if name == action));
        states.push(thread.after(state, reply));
    }
    assert!(
        why.loop_start()
            .is_none_or(|start| start + 1 < states.len() && states.last() == Some(&states[start]))
    );
    Some(states)
}

fn check(checker: &Checker, thread: &Thread, formula: &str) -> (bool, Option<Vec<usize>>, bool) {
    match checker.check(&thread.model(), formula).unwrap() {
        Truth::Holds(why) => (true, replay(thread, &why), why.loop_start().is_some()),
        Truth::Fails(why) => (false, replay(thread, &why), why.loop_start().is_some()),
        other => panic!("{other}"),
    }
}

const NAMES: [&str; 4] = ["a", "b", "c.x", "c.y"];

#[test]
fn labelling_agrees_with_plain_iteration() {
    seeded(8000, |dice| {
        let (thread, depth) = (Thread::random(dice, 10, &NAMES), dice.usize(1..5));
        let (text, expected) = formula(&thread, dice, depth);
        // Abstraction changes nothing here, but takes the route for threads that may be infinite.
        for checker in [Checker::new(), Checker::new().abstracting()] {
            assert_eq!(
                check(&checker, &thread, &text).0,
                expected[0],
                "{text}\n{}",
                thread.text('X')
            );
        }
    });
}

#[test]
fn paths_show_what_they_are_meant_to() {
    let mut lassos = 0;
    seeded(4000, |dice| {
        let thread = Thread::random(dice, 12, &NAMES);
        let (atom, set) = formula(&thread, dice, 0);
        let mut level = vec![0];
        let distance = (0..thread.0.len()).find(|_| {
            let reached = level.iter().any(|&state| set[state]);
            level = (0..thread.0.len())
                .filter(|&to| {
                    level.iter().any(|&from| {
                        thread.after(from, true) == to || thread.after(from, false) == to
                    })
                })
                .collect();
            reached
        });
        for text in [format!("EF {atom}"), format!("AG not {atom}")] {
            let path = check(&Checker::new(), &thread, &text).1;
            assert_eq!(path.as_ref().map(|path| path.len() - 1), distance, "{text}");
            assert!(path.is_none_or(|path| set[path[path.len() - 1]]));
        }
        if let (false, path, is_lasso) = check(&Checker::new(), &thread, &format!("AF {atom}")) {
            let path = path.unwrap();
            assert!(path.iter().all(|&state| !set[state]));
            assert!(
                is_lasso || matches!(thread.0[path[path.len() - 1]], State::Stop | State::Dead)
            );
            lassos += usize::from(is_lasso);
        }
    });
    assert!(lassos > 500, "{lassos}");
}

#[test]
fn an_infinite_thread_gives_a_violation_or_no_answer() {
    let checker = Checker::new()
        // With a `max`, only the search takes the counter.
        .using_named("c", "counter:max=9999")
        .unwrap()
        .abstracting()
        .limits(Limits::default().max_states(2000));
    let model = pga("(c.inc; +a; #5; c.dec^3; +c.isz; #2; bad)^w");
    assert!(matches!(
        checker
            .check(&model, "AG not do(bad) and AF do(a)")
            .unwrap(),
        Truth::Fails(_)
    ));
    assert!(checker.check(&model, "EF [F] do(bad)").unwrap().holds());
    assert!(matches!(
        checker.check(&model, "deadlock-free").unwrap(),
        Truth::Undecided(_)
    ));
}

#[test]
fn what_the_explored_part_settles_is_true_of_the_whole() {
    let (mut settled, mut open) = (0, 0);
    seeded(8000, |dice| {
        let (thread, depth) = (Thread::random(dice, 30, &NAMES), dice.usize(1..5));
        let (text, expected) = formula(&thread, dice, depth);
        let checker = Checker::new()
            .abstracting()
            .limits(Limits::default().max_states(dice.usize(2..8)));
        let (holds, why) = match checker.check(&thread.model(), &text).unwrap() {
            Truth::Holds(why) => (true, why),
            Truth::Fails(why) => (false, why),
            _ => return open += 1,
        };
        assert_eq!(holds, expected[0], "{text}\n{}", thread.text('X'));
        replay(&thread, &why);
        settled += 1;
    });
    assert!(settled > 4000 && open > 100, "{settled} {open}");

    let checker = Checker::new()
        .using_named("c", "counter")
        .unwrap()
        .limits(Limits::default().max_states(100));
    let model = pga("(+b; !; c.inc; a)^w");
    assert!(checker.check(&model, "[F] do(tau)").unwrap().holds());
    assert!(matches!(
        checker
            .check(&model, "AG (do(b) -> AG not terminated)")
            .unwrap(),
        Truth::Fails(_)
    ));
}
