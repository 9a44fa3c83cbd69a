//! The commands for the paper's notions.

use serde_json::json;

use crate::common::{Scratch, line};

#[track_caller]
fn prints(arguments: &str, expected: &str) {
    assert_eq!(line(arguments).exits(0).stdout.trim_end(), expected);
}

#[test]
fn translations_and_canonical_forms() {
    prints(
        "translate -e 'a; #1000000000000; (#0; #1)^w' --to js0",
        "a; #'^1000000000000; #0; (#0; #'; #0)^w",
    );
    prints(
        r#"translate -e "(#'; #1; a; #')^w" --to pga"#,
        "#2; (a; #3)^w",
    );
    prints("translate -e 'a; (b; c)^w' --to pgla", r"a; b; c; \\#2");
    prints(
        "translate -e 'c.inc; +c.dec; a; !' --use c=counter --abstract --to pga",
        "a; !",
    );
    prints(
        "normalize -e 'a; b; (#5; b; #5; b)^w' --form first",
        "a; (b; #5)^w",
    );
    prints(
        "normalize -e '#1; #2; a; (#5; b; #5; b)^w'",
        "#4; #3; a; (#1; b)^w",
    );
    prints("normalize -e '(#2; a)^w'", "(#0; a)^w");
    prints(r#"normalize -e "a; #'; #'""#, "a; #'^2");
    line("normalize --from bta -e S")
        .exits(2)
        .complains("is a thread");
}

#[test]
fn every_translation_of_a_random_program_is_equal_to_it() {
    let scratch = Scratch::new();
    for seed in 0..40 {
        scratch
            .line(&format!("generate program --size 9 --seed {seed} -o p.pga"))
            .exits(0);
        for to in [
            "js0", "pga", "pgla", "pglb", "pglc", "pgld", "pgldg", "pgle",
        ] {
            let file = format!("q.{}", to.replace("js0", "pga"));
            scratch
                .line(&format!("translate p.pga --to {to} -o {file}"))
                .exits(0);
            scratch
                .line(&format!(
                    "equiv p.pga {file} --upto {}",
                    if to == "js0" { "sequence" } else { "behaviour" }
                ))
                .exits(0);
        }
    }
}

#[test]
fn finer_equivalences_say_where_they_fail() {
    let report = line("equiv -e 'a; (b; c)^w' -e '(a; b; c)^w' --upto sequence --format json")
        .exits(1)
        .json();
    assert_eq!(
        [
            &report["position"],
            &report["left"]["instruction"],
            &report["right"]["instruction"]
        ],
        [&json!(4), &json!("b"), &json!("a")]
    );
    for (left, right) in [
        ("#0", "#1"),
        ("+a; #3", "+a; #2"),
        ("a", "a; a"),
        ("a; #'", "a"),
        ("!; (a)^w", "!; (b)^w"),
        ("!", "!^w"),
    ] {
        let report = crate::common::btacheck(&[
            "equiv", "-e", left, "-e", right, "--upto", "context", "--format", "json",
        ])
        .exits(1)
        .json();
        let [left, right] =
            [left, right].map(|program| report["context"].as_str().unwrap().replace('X', program));
        crate::common::btacheck(&["equiv", "-e", &left, "-e", &right]).exits(1);
    }
    line("equiv -e S -e S --from bta --upto structure")
        .exits(2)
        .complains("is a thread");
    line("equiv -e a -e a --upto context --abstract").exits(2);
}

#[test]
fn the_counter_extraction_and_the_mechanism() {
    let scratch = Scratch::with(&[("p.pga", "+a; !"), ("own.pga", "a; pgs.drop")]);
    for (extraction, status) in [("counter", 0), ("counter-as-printed", 1)] {
        scratch
            .line(&format!(
                "extract p.pga --extraction {extraction} -o alt.bta"
            ))
            .exits(0);
        scratch
            .line("equiv alt.bta p.pga --use cnt=counter --abstract")
            .exits(status);
    }
    scratch
        .line("extract -e 'a; #2' --extraction counter")
        .exits(2)
        .complains("translate --to js0")
        .complains(":1:4");
    scratch
        .line("extract -e cnt.inc --extraction counter")
        .exits(2)
        .complains("focus `cnt`");
    scratch
        .line("mechanism --over a,cnt.inc")
        .exits(2)
        .complains("focus `cnt`");
    scratch
        .line("mechanism --over 'a, x = f(1, 2), `+b`' -o m.bta")
        .exits(0);
    scratch
        .line("minimize m.bta --use pgs=program:own.pga")
        .exits(2)
        .complains("own.pga:1:4");
    scratch.write("p.pga", "(-x=f(1,2); #'^3; #0; `+b`; !; +a)^w");
    scratch
        .line("equiv m.bta p.pga --use pgs=program:p.pga --use cnt=counter --abstract")
        .exits(0);
}

#[test]
fn a_bounded_counter_fails_on_a_large_enough_witness() {
    let scratch = Scratch::new();
    scratch.line("mechanism --over a,b,c -o m.bta").exits(0);
    for (size, status) in [(1, 0), (8, 1)] {
        // n + 1 tests, a cycle of j + 1 states after the j-th, and S.
        let states = scratch
            .line(&format!("generate witness --size {size} --format json"))
            .json()["states"]
            .clone();
        assert_eq!(states, (1..=size + 1).map(|j| j + 2).sum::<u64>() + 1);
        scratch
            .line(&format!("generate witness --size {size} -o w.bta"))
            .exits(0);
        scratch.line("translate w.bta --to js0 -o w.pga").exits(0);
        scratch
            .line("equiv m.bta w.bta --use pgs=program:w.pga --use cnt=counter --abstract")
            .exits(0);
        scratch
            .line("equiv m.bta w.bta --use pgs=program:w.pga --use cnt=counter:max=20 --abstract")
            .exits(status);
    }
}

#[test]
fn runs_end_in_four_ways() {
    for (arguments, outcome, steps, status) in [
        ("-e '+a; !; b' --replies T", "terminated", 1, 0),
        ("-e '+a; !; b' --replies FT", "deadlocked", 2, 0),
        (
            "-e 'c.inc; c.inc' --use c=counter:start=1,max=2",
            "deadlocked",
            1,
            0,
        ),
        ("-e 'tau; a; b' --replies T", "out-of-replies", 2, 0),
        ("-e tau^w --max-steps 5", "out-of-steps", 5, 3),
        (
            "-e 'tau; a; a; !' --replies TT --abstract --depth 1",
            "deadlocked",
            1,
            0,
        ),
    ] {
        let report = line(&format!("run --format json {arguments}"))
            .exits(status)
            .json();
        assert_eq!(
            (
                &report["outcome"],
                report["trace"].as_array().unwrap().len()
            ),
            (&json!(outcome), steps),
            "{arguments}"
        );
    }
    line("run -e a --replies X").exits(2);
}

#[test]
fn the_toolset_services_are_shared_by_several_files() {
    let scratch = Scratch::with(&[
        (
            "Three",
            "smnnc:n.succ;\nsmnnc.n:succ;\nsmnnc:n.succ;\nsmbr.x:set(true); smnns:s.push:4; smnns.s:push(7);",
        ),
        (
            "Twice",
            "+ smnnc:n.pred {*; smnnc:m.succ; smnnc:m.succ; *}; smnnc:m.dump;\n+ smbr:x.eq:true {; Console.println(\"a; b\"); };\n+ smnnr:r.eq(0) {; !; }; + smnns.s:topEq(7); smnns.s:pop;",
        ),
    ]);
    let report = scratch
        .line("run Three Twice --from pglecw --use toolset --format json")
        .exits(0)
        .json();
    assert_eq!(
        report["services"],
        json!({"smbr:x": true, "smnnc:m": 6, "smnnc:n": 0, "smnnr:r": null, "smnns:s": ["4"]})
    );
    assert_eq!(
        (&report["outcome"], &report["printed"]),
        (&json!("terminated"), &json!(["6", "a; b"]))
    );
}

#[test]
fn slips_in_services_are_named() {
    let scratch = Scratch::with(&[
        ("twice.svc", "start a\na m -> a T\na m -> a F"),
        ("lost.svc", "start b\na m -> a T"),
    ]);
    for (service, cause) in [
        ("c", "FOCUS=SERVICE"),
        ("c=heap", "not a service"),
        ("c=counter:top=1", "not a setting"),
        ("c=twice.svc", "twice.svc:3:1"),
        ("c=lost.svc", "no row"),
    ] {
        scratch
            .line(&format!("minimize -e c.m --use {service}"))
            .exits(2)
            .complains(cause);
    }
    line("minimize -e c.inc --use d=counter")
        .exits(0)
        .complains("processes no action");
    line("minimize -e c.icn --use c=counter")
        .exits(0)
        .complains("no method for `c.icn`");
}
