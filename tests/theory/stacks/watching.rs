//! `state` and `at` on one stack, and semaphores, against the search.

use btacheck::{Checker, Limits, Status};
use proptest::prelude::*;
use proptest::sample::select;

use crate::dice::cases;
use crate::twin::bta;

const STATES: usize = 7;
const COUNTER: &[&str] = &["inc", "inc", "dec", "dec", "isz", "clr"];
const STACK: &[&str] = &["push:x", "push:y", "pop", "pop", "topeq:x"];

/// It first makes `c` grow for as long as it is told to. Two more states are S and D.
fn threads(methods: &'static [&str]) -> impl Strategy<Value = String> {
    let action = prop_oneof![
        3 => select(&["a", "b", "a", "b", "r.get", "r.set:T", "r.set:F"][..]).prop_map(String::from),
        4 => select(methods).prop_map(|method| format!("c.{method}")),
    ];
    let node = (action, 0..=STATES, 0..STATES + 2);
    prop::collection::vec(node, STATES - 1).prop_map(|nodes| {
        let mut text = format!(
            "X0 = G <| a |> r.get o X1\nG = c.{} o X0 <| a |> c.{} o X0\n",
            methods[0], methods[1]
        );
        for (state, (action, yes, no)) in (1..).zip(nodes) {
            text += &format!("X{state} = X{yes} <| {action} |> X{no}\n");
        }
        text + &format!("X{STATES} = S\nX{} = D\n", STATES + 1)
    })
}

fn formulas(tests: &'static [&str]) -> impl Strategy<Value = String> {
    const OTHERS: &[&str] = &[
        "state(r) = T",
        "at(1, c.*)",
        "at(1, b)",
        "terminated",
        "deadlocked",
        "do(b)",
    ];
    const SHAPES: &[&str] = &[
        "EF (P and Q)",
        "EF (P and EX Q)",
        "EF (Q and AX AX P)",
        "EF (Q and EG P)",
        "EF AG (P or Q)",
        "AG (P or EF Q)",
        "[F] E[P U Q]",
        "[T] [T] [F] AF (P and not Q)",
        "G (Q or X P)",
        "G (Q -> F P)",
        "G F do(a) or F G P",
    ];
    let own = select(tests).prop_map(|test| format!("state(c) {test}"));
    let any = prop_oneof![own.clone(), select(OTHERS).prop_map(String::from)];
    (select(SHAPES), own, any).prop_map(|(shape, own, any)| {
        shape
            .replace('P', &format!("({own})"))
            .replace('Q', &format!("({any})"))
    })
}

fn checker(service: &str, abstracts: bool, states: usize) -> Checker {
    let checker = Checker::new().using_named("c", service).unwrap();
    let checker = checker.using_named("r", "boolean").unwrap();
    let checker = checker.limits(Limits::default().max_states(states));
    if abstracts {
        checker.abstracting()
    } else {
        checker
    }
}

/// The second service has a `max` that the search is never near, and which leaves it to the search.
fn agrees([free, bounded]: [&str; 2], abstracts: bool, thread: &str, formula: &str) {
    let model = bta(thread);
    let exact = checker(free, abstracts, 6000)
        .holds(&model, formula)
        .unwrap();
    let searched = checker(bounded, abstracts, 500)
        .holds(&model, formula)
        .unwrap();
    if exact.status() == Status::Undecided {
        assert!(
            exact.to_string().contains("endless run of hidden steps"),
            "{exact}"
        );
    } else if searched.status() != Status::Undecided {
        assert_eq!(exact.status(), searched.status(), "{exact}\n{searched}");
    }
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn a_counter_is_seen_as_the_search_sees_it(
        thread in threads(COUNTER),
        formula in formulas(&["= 0", "!= 1", "= 3", "< 2", "<= 2", "> 0", ">= 4"]),
        start in select(&[0, 0, 1, 6][..]),
        abstracts: bool,
    ) {
        let free = format!("counter:start={start}");
        agrees([&free, &format!("{free},max=1000000")], abstracts, &thread, &formula);
    }

    #[test]
    fn a_stack_is_seen_as_the_search_sees_it(
        thread in threads(STACK),
        formula in formulas(&["= []", "!= []", "= [x]", "= [x, y]", "!= [x, x]"]),
        abstracts: bool,
    ) {
        agrees(["stack", "stack:max=1000000"], abstracts, &thread, &formula);
    }

    #[test]
    fn a_semaphore_is_a_counter_that_deadlocks_at_zero(thread in threads(&["up", "up", "down", "down"]), start in 0..3) {
        let counting = |equation: &str| match equation.split_once("<| c.down |>") {
            Some((before, _)) => format!("{before}<| d.dec |> D\n"),
            None => equation.replace("c.up", "d.inc") + "\n",
        };
        let checker = checker(&format!("semaphore:start={start}"), true, 100_000);
        let checker = checker.using_named("d", &format!("counter:start={start}")).unwrap();
        let counter: String = thread.lines().map(counting).collect();
        let finding = checker.equiv(&bta(&thread), &bta(&counter)).unwrap();
        prop_assert!(finding.passed(), "{finding}");
    }
}

#[test]
fn invariants_of_a_counter_are_decided() {
    let model = bta("A = c.inc o A <| a |> B\nB = S <| c.isz |> c.dec o b o B");
    for (formula, status) in [
        ("AG (terminated -> state(c) = 0)", Status::Passed),
        ("G (at(1, c.dec) -> state(c) > 0)", Status::Passed),
        ("AG EF state(c) = 0", Status::Passed),
        ("G (at(1, c.dec) -> state(c) > 1)", Status::Failed),
        ("F G state(c) < 3", Status::Failed),
    ] {
        let finding = checker("counter", false, 10_000)
            .holds(&model, formula)
            .unwrap();
        assert_eq!(finding.status(), status, "{formula}: {finding}");
    }
}

#[test]
fn a_semaphore_that_waits_leaves_no_tau() {
    let model = bta("A = c.up o A <| a |> B\nB = c.down o b o B");
    let checker = checker("semaphore", false, 10_000);
    for formula in [
        "[F] deadlocked",
        "AG (do(b) -> AX (deadlocked or AX do(b)))",
        "AG (deadlocked -> at(1, c.down) and state(c) = 0)",
        "G (do(b) -> F deadlocked)",
    ] {
        let finding = checker.holds(&model, formula).unwrap();
        assert!(finding.passed(), "{formula}: {finding}");
    }
}
