//! Passes that threads side by side would get for a poor reason. Each has a warning, and its cure has none.

use crate::common::{Run, Scratch, line};

#[track_caller]
fn is_silent(run: Run) {
    assert_eq!(run.stderr, "");
}

fn any(threads: &[&str], formula: &str, more: &str) -> Run {
    let inputs = threads.join("' -e '");
    line(&format!(
        "holds -e '{inputs}' '{formula}' --interleave any {more}"
    ))
}

const CROSSED: [&str; 2] = [
    "(a.take; b.take; b.give; a.give)^w",
    "(b.take; a.take; a.give; b.give)^w",
];

#[test]
fn a_forgotten_service_is_told() {
    let ask = |uses: &str| any(&CROSSED, "deadlock-free", uses);
    ask("")
        .exits(0)
        .complains("no service processes `a.take`")
        .complains("--use b=lock");
    ask("--use a=lock")
        .exits(0)
        .complains("no service processes `b.take`");
    ask("--use a=lock --deny-warnings").exits(2);
    is_silent(ask("--use '*=lock'").exits(1));
    is_silent(
        any(
            &["(disk.put:1; cursor.up)^w", "pill.take^w"],
            "deadlock-free",
            "",
        )
        .exits(0),
    );
}

#[test]
fn a_value_that_nothing_stores_is_told() {
    for (service, writer, reader) in [
        ("register", "r.set:on", "+r.eq:"),
        ("register", "r.set:on", "r.await:"),
        ("queue:size=20", "r.put:on; r.put:off", "+r.headeq:"),
        ("stack", "r.push:on", "+r.topeq:"),
    ] {
        let ask = |value: &str| {
            let threads = [format!("{writer}; !"), format!("{reader}{value}; bad; !")];
            any(
                &[&threads[0], &threads[1]],
                "AG not do(bad)",
                &format!("--use r={service}"),
            )
        };
        ask("no").exits(0).complains(":no` never succeeds");
        is_silent(ask("on").exits(1));
    }
    is_silent(any(&["+r.eq:0; a; !", "!"], "F do(a)", "--use r=register").exits(0));
}

#[test]
fn a_thread_that_is_stuck_beside_others_is_told() {
    any(&["a^w", "b; c"], "deadlock-free", "")
        .exits(0)
        .complains("thread 2 can deadlock")
        .complains("AG not deadlocked(2)");
    any(&["+fork; #2; #0; a^w"], "G not deadlocked", "")
        .exits(0)
        .complains("thread 2 can deadlock");
    let three = ["tick^w", CROSSED[0], CROSSED[1]];
    any(&three, "deadlock-free", "--use '*=lock'")
        .exits(0)
        .complains("thread 2 can wait for ever")
        .complains("<text 2>:1:10");
    any(&three, "AG EF not waits(2)", "--use '*=lock'")
        .exits(1)
        .prints("b is held");
    is_silent(
        any(
            &["tick^w", CROSSED[0], CROSSED[0]],
            "deadlock-free",
            "--use '*=lock'",
        )
        .exits(0),
    );
    is_silent(
        any(
            &["tick^w", "r.set:1; -r.eq:1; #0; !"],
            "deadlock-free",
            "--use r=register",
        )
        .exits(0),
    );
    is_silent(any(&["a^w", "b; c"], "EF do(c)", "").exits(0));
}

#[test]
fn a_do_that_meets_a_test_is_told() {
    let ask = |formula| any(&["a^w", "b^w"], formula, "");
    for formula in [
        "G (do(a) -> X not do(b))",
        "AG (do(a) -> AX not do(b))",
        "AG (do(a) -> [T] not do(b))",
        "not do(b)",
        "G F not do(b)",
    ] {
        ask(formula)
            .exits(0)
            .complains("`do(b)` is false at each test");
    }
    is_silent(ask("G (do(a) -> X not (do(turn:*) U do(b)))").exits(1));
    for formula in [
        "not do(b) W do(a)",
        "G (do(a) -> F do(b))",
        "G F do(a) -> G F do(b)",
        "F (do(a) and not do(b))",
    ] {
        is_silent(ask(formula).exits(1));
    }
    is_silent(line("holds -e a^w -e b^w 'G (do(a) -> X do(b))' --interleave cyclic").exits(0));
}

#[test]
fn atoms_that_exclude_each_other_are_told() {
    let ask = |formula| any(&["(a; c)^w", "(b; c)^w"], formula, "");
    ask("AG not (do(a) and do(b))")
        .exits(0)
        .complains("at(1, a) and at(2, b)");
    ask("G (do(a) -> not do(b))").exits(0).complains("at once");
    ask("G not (at(1, a) and at(2, b) and at(1, c))")
        .exits(0)
        .complains("thread 1 is never at");
    is_silent(ask("AG not (at(1, a) and at(2, b))").exits(1));
    is_silent(ask("AG not (do(a) or do(b))").exits(1));
}

#[test]
fn an_atom_under_no_temporal_operator_is_told() {
    let ask = |formula| any(&["(a; c)^w", "(b; c)^w"], formula, "");
    for formula in [
        "not (at(1, c) and at(2, c))",
        "G not at(1, c) or not at(2, c)",
    ] {
        ask(formula).exits(0).complains("only of the first state");
    }
    is_silent(ask("at(1, a) -> EF at(1, c)").exits(0));
}

#[test]
fn a_reply_that_is_anothers_is_told() {
    line("holds -e '(-l.try; busy)^w' 'G not (at(1, l.try) and gets(F))' --use l=lock")
        .exits(0)
        .complains("does not see the reply of a service");
    let ask = |formula| any(&["a^w", "b^w"], formula, "");
    ask("G gets(T) -> G not do(b)")
        .exits(0)
        .complains("tests `turn:I`");
    ask("G (at(1, a) -> gets(T))")
        .exits(1)
        .complains("whichever thread moves");
    is_silent(ask("G (do(a) -> gets(T))").exits(1));
    is_silent(line("holds -e '(+a; b)^w' 'G (at(1, a) and gets(T) -> X at(1, b))'").exits(0));
}

#[test]
fn a_thread_that_no_fork_makes_is_told() {
    let ask = |formula| any(&["+fork; #3; crit; !; crit; !"], formula, "");
    ask("G not (at(1, crit) and at(3, crit))")
        .exits(0)
        .complains("no thread ever gets the number 3");
    is_silent(ask("F at(2, crit)").exits(0));
    ask("G not do(fork)").exits(0).complains("at(I, fork)");
}

#[test]
fn a_state_that_abstraction_hides_is_told() {
    let ask = |formula| {
        line(&format!(
            "holds -e '(c.inc; c.inc; c.clr; a)^w' '{formula}' --use c=counter:max=5 --abstract"
        ))
    };
    ask("AG state(c) < 2")
        .exits(0)
        .complains("only because abstraction hides");
    is_silent(ask("AG state(c) < 3").exits(0));
}

#[test]
fn an_interleaving_that_counts_as_one_thread_is_told() {
    let scratch = Scratch::with(&[(
        "all.claims",
        "thread W = l.take o l.give o W
thread Nested = use(interleave(any, interleave(any, W, W), W), l, lock)
thread Flat = use(interleave(any, W, W, W), l, lock)
thread Free = interleave(any, interleave(any, a^w, b^w), c^w)",
    )]);
    let ask = |question| scratch.line(&format!("holds all.claims:{question}"));
    ask("Nested deadlock-free")
        .exits(1)
        .complains("where `l.take` waits");
    ask("Free 'EG not do(b)' --fair")
        .exits(0)
        .complains("fairness does not reach");
    is_silent(ask("Flat deadlock-free").exits(0));
    is_silent(ask("Free 'EG not do(b)'").exits(0));
}
