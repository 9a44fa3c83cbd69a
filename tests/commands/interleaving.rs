//! Threads side by side, LTL and fairness.

use serde_json::json;

use crate::common::{ROOT, Scratch, line};

fn crossed() -> Scratch {
    Scratch::with(&[
        ("p.pga", "(a.take;\n b.take; work;\n b.give; a.give)^w"),
        ("q.pga", "(b.take;\n a.take; rest;\n a.give; b.give)^w"),
    ])
}

const LOCKS: &str = "--interleave any --use a=lock --use b=lock";

#[test]
fn a_deadlock_says_who_waits_for_what() {
    let scratch = crossed();
    let question = format!("holds p.pga q.pga deadlock-free {LOCKS}");
    let run = scratch
        .line(&question)
        .exits(1)
        .prints("thread 1 waits at `b.take` (p.pga:2:2): b is held, since step 2 (thread 2)");
    assert!(!run.stdout.contains("turn:"));
    let result = scratch
        .line(&format!("{question} --format json"))
        .exits(1)
        .json();
    assert_eq!(
        result["trace"][0],
        json!({"action": "turn:1", "reply": true})
    );
    assert_eq!(result["end"]["kind"], "deadlock");
    let schedule = &result["schedule"];
    assert_eq!(
        schedule["steps"][1],
        json!({"thread": 2, "action": "b.take", "reply": true, "change": {"focus": "b", "from": "free", "to": "held"},
            "file": "q.pga", "line": 1, "column": 2})
    );
    assert_eq!(
        schedule["threads"][1],
        json!({"thread": 2, "name": "q.pga", "status": "waits", "action": "a.take", "file": "q.pga", "line": 2, "column": 2})
    );
    assert_eq!(schedule["services"], json!({"a": "held", "b": "held"}));

    let replay = scratch
        .line(&format!(
            "run p.pga q.pga {LOCKS} --replies TF --format json"
        ))
        .exits(0)
        .json();
    assert_eq!(replay["outcome"], "deadlocked");
    assert_eq!(replay["threads"], json!([null, 1, null, 2]));
    assert_eq!(replay["services"], schedule["services"]);
    scratch
        .line(&format!("holds p.pga p.pga deadlock-free {LOCKS}"))
        .exits(0);
}

#[test]
fn every_command_takes_an_interleaving() {
    let inputs = "-e 'a; b; !' -e 'c; !' --interleave cyclic";
    for command in ["minimize", "extract"] {
        line(&format!("{command} {inputs}"))
            .exits(0)
            .prints("X0 = a o X1\nX1 = c o X2\nX2 = b o X3\nX3 = S\n");
    }
    let scratch = Scratch::new();
    scratch
        .line(&format!("translate {inputs} -o both.pga"))
        .exits(0);
    scratch.line("equiv both.pga -e 'a; c; b; !'").exits(0);
    line(&format!("run {inputs} --replies TTT"))
        .exits(0)
        .prints("thread 2: c")
        .prints("terminated");
}

#[test]
fn fairness_lets_each_thread_move() {
    for formula in ["G F do(b)", "AG AF do(b)", "[]<> do(b)"] {
        let question = format!("holds -e a^w -e b^w '{formula}' --interleave any");
        line(&question).exits(1).prints("for ever from step 1");
        line(&format!("{question} --fair")).exits(0);
    }
    // A lock that is free only now and then is owed to nobody.
    let starving = "holds -e '(l.take; a; l.give)^w' -e '(l.take; b; l.give)^w' 'G F do(b)' --use l=lock --interleave any --fair";
    line(starving).exits(1);
    line("holds -e '(+a; !)^w' 'F terminated' --fair")
        .exits(1)
        .complains("fairness has no effect");
}

#[test]
fn atoms_look_inside_a_single_thread_too() {
    let program = "-e '(c.inc; c.inc; a; c.clr)^w' --use c=counter";
    line(&format!("holds {program} 'AG state(c) <= 2'")).exits(0);
    line(&format!("holds {program} 'G state(c) < 2'"))
        .exits(1)
        .prints("c: 1 -> 2");
    line(&format!(
        "holds {program} 'G (at(1, c.clr) => state(c) = 2)'"
    ))
    .exits(0);
    line(&format!("holds {program} 'G state(c) = 2' --abstract"))
        .exits(0)
        .prints("under abstraction");
}

#[test]
fn an_atom_that_sees_nothing_is_told() {
    let scratch = crossed();
    let ask = |formula: &str| scratch.line(&format!("holds p.pga q.pga '{formula}' {LOCKS}"));
    ask("AG not at(3, work)")
        .exits(2)
        .complains("there is no thread 3");
    ask("AG state(c) != held")
        .exits(2)
        .complains("no service with the focus `c`");
    ask("AG not at(2, work)")
        .exits(0)
        .complains("`work` matches no action of thread 2");
    ask("AG state(a) != hold")
        .exits(0)
        .complains("never in the state `hold`")
        .complains("free, held");
    ask("AG not state(a) > 1")
        .exits(0)
        .complains("never a number");
    assert_eq!(
        ask("AG not (at(1, work) and at(2, rest))").exits(0).stderr,
        ""
    );
    scratch.write(
        "all.claims",
        "assert for all P up to 1 over a: csi(|P|, |P|) satisfies AG not at(3, a)",
    );
    scratch
        .line("check all.claims")
        .exits(2)
        .prints("there is no thread 3");
}

#[test]
fn a_premise_that_never_holds_is_told() {
    let ask = |formula: &str| line(&format!("holds -e '(a; b)^w' '{formula}'")).exits(0);
    ask("AG (do(a) and do(b) -> false)").complains("this premise never holds");
    ask("G (do(a) and X do(a) => F terminated)").complains("this premise never holds");
    ask("do(b) -> AX do(b)").complains("false at the start");
    ask("F G do(a) -> false").complains("this premise does not hold");
    for formula in [
        "AG (do(b) -> AX do(a))",
        "G F do(a) -> G F do(b)",
        "G (do(a) <-> not do(b))",
    ] {
        assert_eq!(ask(formula).stderr, "");
    }
}

#[test]
fn limits_end_a_search_as_undecided() {
    let forks = "holds -e '(+fork; #2; #3; a; #1; b)^w' deadlock-free --interleave cyclic";
    line(forks)
        .exits(3)
        .prints("limit of 64 threads")
        .prints("--max-threads");
    let three = "holds -e 'fork; +fork; !; a; !' terminates --interleave any";
    line(&format!("{three} --max-threads 4")).exits(0);
    line(&format!("{three} --max-threads 2")).exits(3);
    // Each of three threads is in one of two states, however many tests choose among them.
    let eight = "holds -e '(a; b)^w' -e '(a; b)^w' -e '(a; b)^w' deadlock-free --interleave any --full-search --stats";
    let stats = line(&format!("{eight} --max-states 8")).exits(0).stderr;
    let figure = |name: &str| {
        stats
            .lines()
            .find(|line| line.trim_start().starts_with(name))?
            .split_whitespace()
            .last()
    };
    assert_eq!(
        [figure("states"), figure("transitions")],
        [Some("8"), Some("24")]
    );
    line(&format!("{eight} --max-states 7")).exits(3);
    let endless = "holds -e s.up^w -e t.up^w -e u.up^w --use '*=semaphore' --interleave any --max-states 2000000000 --timeout 0.2";
    for formula in ["deadlock-free", "AG EF do(tau)", "G F do(tau)"] {
        line(&format!("{endless} '{formula}'")).exits(3);
    }
}

#[test]
fn a_semaphore_outgrows_its_first_tables() {
    let question = "holds -e s.up^w -e a^w 'AG state(s) < 300' --use s=semaphore --interleave any";
    line(question)
        .exits(1)
        .prints("after 300 steps")
        .prints("s: 299 -> 300");
}

#[test]
fn slips_on_the_command_line_are_errors() {
    line("holds -e a -e b terminates")
        .exits(2)
        .complains("--interleave");
    line("minimize -e a -e b")
        .exits(2)
        .complains("--interleave");
    line("minimize --interleave any").exits(2);
    for strategy in ["steps:0", "steps", "random", "steps:99999999999999999999"] {
        line(&format!("minimize -e a --interleave {strategy}"))
            .exits(2)
            .complains("cyclic");
    }
}

#[test]
fn claims_name_strategies_and_fairness() {
    let scratch = Scratch::with(&[
        (
            "good.claims",
            "thread Both = interleave(any, a^w,\n  b^w)\nassert Both satisfies fairly G F do(b)\nassert Both satisfies EG not do(b)",
        ),
        ("action.claims", "assert |sd(card); !| = `sd(card)` o S"),
        ("program.claims", "program P = a; !\nassert csi(P, P) != S"),
        ("strategy.claims", "assert interleave(a^w, b^w) != S"),
    ]);
    assert_eq!(scratch.line("check good.claims").exits(0).stderr, "");
    scratch
        .line("check action.claims")
        .exits(0)
        .complains("read as one action");
    scratch
        .line("check program.claims")
        .exits(2)
        .prints("a thread is needed");
    scratch
        .line("check strategy.claims")
        .exits(2)
        .prints("expected a strategy");
    scratch.write("law.claims", "assert for all threads X: csi(X) = X");
    scratch.line("check law.claims").exits(1).prints("yield");
    let doubling: String = (1..40)
        .map(|level| format!("thread X{level} = csi(X{0}, X{0})\n", level - 1))
        .collect();
    scratch.write(
        "wide.claims",
        format!("thread X0 = S\n{doubling}assert X39 = S"),
    );
    scratch
        .line("check wide.claims")
        .exits(2)
        .prints("4096 threads");
}

#[test]
fn the_picture_has_a_column_for_each_thread() {
    let scratch = crossed();
    scratch.write("r.pga", "`<b>&\"`^w");
    scratch
        .line(&format!(
            "holds p.pga q.pga r.pga 'G F do(work)' {LOCKS} --fair --picture run.svg"
        ))
        .exits(1);
    let text = scratch.read("run.svg");
    let picture = roxmltree::Document::parse(&text).unwrap();
    let count = |class| {
        picture
            .descendants()
            .filter(|node| node.attribute("class") == Some(class))
            .count()
    };
    assert_eq!([count("thread"), count("loop")], [3, 1]);
    assert!(
        picture
            .descendants()
            .any(|node| node.text() == Some("<b>&\" → T"))
    );
    scratch
        .line("holds -e 'a^500; #0' deadlock-free --picture long.svg")
        .exits(1);
    assert!(scratch.read("long.svg").contains("… 460 steps …"));
    scratch
        .line("holds -e a^w deadlock-free --picture none.svg")
        .exits(0)
        .prints("no picture");
    assert!(!scratch.path("none.svg").exists());
}

#[test]
fn the_picture_in_the_manual_is_current() {
    let scratch = Scratch::new();
    for name in ["deposit.pga", "withdraw.pga"] {
        scratch.write(
            name,
            std::fs::read(format!("{ROOT}/models/concurrency/{name}")).unwrap(),
        );
    }
    scratch.line("holds deposit.pga withdraw.pga deadlock-free --interleave any --use '*=lock' --picture deadlock.svg").exits(1);
    assert_eq!(
        scratch.read("deadlock.svg"),
        std::fs::read_to_string(format!("{ROOT}/docs/deadlock.svg")).unwrap()
    );
}

#[test]
fn each_error_in_a_formula_has_its_own_hint() {
    let cases = [
        (" ", "try deadlock-free"),
        ("AG", "needs a formula after it"),
        ("AG send", "write do(send)"),
        ("always do(a)", "write `G`"),
        ("deadlockfree", "write `deadlock-free`"),
        ("AG do a", "stands in parentheses"),
        ("AG (do(a)", "add `)`"),
        ("do(a))", "closes none"),
        ("do(a) do(b)", "put an operator between"),
        ("do(a), do(b)", "join them with `and`"),
        ("do(a) until do(b)", "write `U`"),
        ("and do(a)", "on each side"),
        ("A[do(a)]", "goes with one operator"),
        ("[a] true", "[T] f and [F] f"),
        ("AG F do(a)", "give every temporal operator a quantifier"),
        ("G deadlock-free", "G not deadlocked"),
        ("AG gets(T)", "after a reply"),
        ("gets(a)", "gets(T) or gets(F)"),
        ("at(0, a)", "counted from 1"),
        ("at(a)", "the second thread"),
        ("c <= 3", "write state(c)"),
        ("state(c)", "with a value"),
        ("state(c) < full", "only numbers are ordered"),
        ("fairly F do(a)", "--fair"),
    ];
    for (formula, hint) in cases {
        line(&format!("holds -e a '{formula}'"))
            .exits(2)
            .complains(hint);
    }
}

#[test]
fn atoms_tell_how_each_thread_stands() {
    let ask = |formula: &str, more: &str| {
        line(&format!(
            "holds -e 'l.take; a; !' -e 'b; l.take; #0' -e c^w '{formula}' --interleave any --use l=lock {more}"
        ))
    };
    // A depth that no shortest run reaches keeps the system from being packed.
    for more in ["", "--full-search", "--depth 40"] {
        ask("EF (terminated(1) and waits(2))", more)
            .exits(0)
            .prints("after 3 steps");
        ask("EF (deadlocked(2) and waits(1))", more)
            .exits(0)
            .prints("after 2 steps");
        ask("AG not (terminated(1) and deadlocked(2))", more).exits(0);
        ask(
            "G not (waits(1) and waits(2) or waits(3) or terminated(2))",
            more,
        )
        .exits(0);
        ask("G (waits(2) -> G waits(2))", more).exits(0);
    }
    ask("F (terminated(1) or waits(1))", "").exits(1);
    ask("F (terminated(1) or waits(1))", "--fair").exits(0);
    ask("AG not waits(4)", "")
        .exits(2)
        .complains("there is no thread 4");
    let forking = "holds -e '+fork; #2; #0; a^w' --interleave any";
    line(&format!("{forking} 'F G deadlocked(2)'")).exits(0);
    line(&format!("{forking} 'F terminated(2)'"))
        .exits(2)
        .complains("gives up its number");
}

#[test]
fn an_unfair_loop_says_so() {
    let question = "holds -e a^w -e '(+b; !)^w' 'F terminated(2)' --interleave any";
    line(question)
        .exits(1)
        .prints("thread 2 can move all through the loop")
        .prints("--fair");
    let fair = line(&format!("{question} --fair")).exits(1);
    assert!(!fair.stdout.contains("--fair"));
}

#[test]
fn many_premises_of_recurrence_are_cheap() {
    let actions: Vec<_> = (0..40).map(|number| format!("a{number}")).collect();
    let program = format!("(+{}; #1)^w", actions.join("; +"));
    let premises: Vec<_> = actions
        .iter()
        .map(|action| format!("G F do({action})"))
        .collect();
    let ask = |conclusion: &str| {
        line(&format!(
            "holds -e '{program}' '{} -> {conclusion}'",
            premises.join(" and ")
        ))
    };
    assert_eq!(ask("G F do(a17)").exits(0).stderr, "");
    ask("F G gets(T)").exits(1).prints("for ever");
}

#[test]
fn an_automaton_that_is_too_large_is_named() {
    let formula = format!("F (gets(T) and {} terminated)", "X ".repeat(60));
    line(&format!("holds -e a^w '{formula}' --max-states 1000"))
        .exits(3)
        .prints("the automaton of the formula");
}

#[test]
fn a_service_inside_a_thread_shows_its_real_reply() {
    // The reply to `c.isz` decides nothing, so a search forgets what the counter holds.
    let scratch = Scratch::with(&[(
        "inner.claims",
        "thread Both = csi(use(|c.inc; c.isz; a; !|, c, counter), S)",
    )]);
    let result = scratch
        .line("holds inner.claims:Both 'EF do(a)' --format json")
        .exits(0)
        .json();
    let step = &result["schedule"]["steps"][1];
    assert_eq!(
        [&step["action"], &step["reply"]],
        [&json!("c.isz"), &json!(false)]
    );
    scratch
        .line("run inner.claims:Both --replies T")
        .exits(0)
        .prints("F thread 1: c.isz");
}

#[test]
fn the_classic_algorithms_earn_no_warning() {
    let directory = format!("{ROOT}/models/concurrency");
    Scratch::new()
        .run(&["check", &directory, "--deny-warnings"])
        .exits(0);
}

#[test]
fn a_large_system_gets_the_same_answers_on_any_number_of_cores() {
    // Nine threads with three places each: levels wide enough to be shared among cores.
    let others = "|(a; b; c)^w|, ".repeat(8);
    let scratch = Scratch::with(&[(
        "wide.claims",
        &format!(
            "thread Wide = interleave(any, {others}|(x; y; z)^w|)
thread Same = interleave(any, {others}|(x; y; z; x; y; z)^w|)
thread Other = interleave(any, {others}|(x; y; z; x; y; z; x; y; y)^w|)"
        ),
    )]);
    let far: Vec<_> = (1..=8).map(|thread| format!("at({thread}, c)")).collect();
    let far = far.join(" and ");
    for (question, status, shown) in [
        (
            "equiv wide.claims:Wide wide.claims:Same".to_owned(),
            0,
            "equal",
        ),
        (
            "equiv wide.claims:Wide wide.claims:Other".to_owned(),
            1,
            "the right performs `y`",
        ),
        (
            format!("holds wide.claims:Wide 'G not ({far} and at(9, z))'"),
            1,
            "after 18 steps",
        ),
        (
            format!("holds wide.claims:Wide 'AG EF ({far})'"),
            0,
            "holds",
        ),
        (
            format!("holds wide.claims:Wide 'AG ({far} -> AF at(1, a))'"),
            1,
            "for ever",
        ),
        (
            format!("holds wide.claims:Wide 'AG ({far} -> AF at(1, a))' --fair"),
            0,
            "holds",
        ),
        (
            format!("holds wide.claims:Wide 'G ({far} -> F at(1, a))'"),
            1,
            "for ever",
        ),
    ] {
        let [one, many] = [1, 8].map(|jobs| scratch.line(&format!("{question} -j{jobs}")));
        assert_eq!(one.exits(status).prints(shown).stdout, many.stdout);
    }
}
