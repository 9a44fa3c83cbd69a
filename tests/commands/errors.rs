//! Bad input gets its file, line and column, and status 2.

use crate::common::{Scratch, line};

#[track_caller]
fn refused(file: &str, text: &str, place: &str, cause: &str) {
    let run = Scratch::with(&[(file, text)])
        .run(&["minimize", file])
        .exits(2)
        .complains(&format!("{file}:{place}\n"))
        .complains(cause);
    assert_eq!(run.stdout, "");
}

#[test]
fn slips_in_programs() {
    for (text, place, cause) in [
        ("a #2", "1:3", "`a; #2`"),
        ("b\na !", "2:3", "`a; !`"),
        ("+a #2", "1:4", "`+a; #2`"),
        ("a /* why */", "1:3", "`//`"),
        ("a -- why", "1:3", "`//`"),
        ("des (0,1,2)\n(0,\"Terminate\",1)", "1:1", "--from aut"),
        ("x = y^2", "1:6", "`(x = y)`"),
        ("x=y^2", "1:4", "backticks"),
        ("a\n# comment", "2:1", "`//`"),
        ("% comment", "1:1", "`//`"),
        ("a; ##L1", "1:4", "--from pgldg"),
        ("+ a {; b; }", "1:1", "--from pglec,"),
        ("+ a {; - b {*; c; *}; }", "1:1", "--from pglecw"),
        ("a; \\#1", "1:4", "--from pglb"),
        ("a; u(b; c)", "1:4", "--from pgau"),
        ("a o S", "1:3", "--from bta"),
        ("(a; b", "1:1", "never closed"),
        ("a)", "1:2", "closes nothing"),
        ("a; ()", "1:4", "no instruction"),
        ("a^0", "1:2", "at least 1"),
        ("a^n", "1:3", "a number or `w`"),
        ("#2 a", "1:4", "`;`"),
        ("größe; +", "1:9", "a basic instruction"),
        ("s = \"a", "1:5", "not closed"),
        ("`a", "1:1", "never closed"),
        ("get http://a", "1:10", "comment"),
        ("a^w; b #2", "1:8", "`b; #2`"),
        ("// nothing\n", "1:1", "no instruction"),
    ] {
        refused("x.pga", text, place, cause);
    }
    line("equiv -e 'a^w; b' -e a^w").exits(0).complains("PGA3");
}

#[test]
fn instructions_that_a_notation_lacks_and_unbalanced_braces() {
    refused("x.pglc", "a; !", "1:4", "pglb");
    refused("x.pgld", "#1", "1:1", "pga");
    refused("x.pgla", "(a)^w", "1:1", "pga");
    refused("x.pgls", "L1; a", "1:1", "pgldg");
    refused("x.pglec", "{*; a; *}", "1:1", "pglecw");
    refused("x.pgle", "+a; b", "1:1", "pgldg");
    refused("x.pglec", "a;\n+ a {; b", "2:1", "never closed");
    refused("x.pglec", "a; }", "1:4", "closes nothing");
    refused("x.pglecw", "+ a {*;\nb; }", "2:4", "line 1");
    refused("Add", "- a {*; b; *};", "1:1", "--from pglecw");
    line("minimize --from pgldg -e '##L7'")
        .exits(0)
        .complains("no label L7")
        .prints("X0 = S");
}

#[test]
fn slips_in_specifications() {
    for (text, place, cause) in [
        ("X = a o Y", "1:9", "`Y` is not defined"),
        ("X = S\nX = D", "2:1", "line 1"),
        ("X = Y\nY = X", "1:5", "unguarded"),
        ("X = a o X\nY = Y", "2:5", "unguarded"),
        ("X = a o x", "1:9", "capital"),
        ("S = a o S", "1:1", "constant"),
        ("X = S <| a |> D <| b |> S", "1:17", "two ways"),
        ("X = a o\nY = b o S", "2:1", "before the last one has ended"),
        ("X = (a o S", "1:5", "never closed"),
        ("X = S <| a", "1:11", "`|>`"),
        ("+a; !", "1:1", "--from pga"),
    ] {
        refused("x.bta", text, place, cause);
    }
}

#[test]
fn transition_systems_that_are_not_threads() {
    for (text, place, cause) in [
        (
            "des (0,2,2)\n(0,\"a\",1)\n(0,\"b\",1)",
            "3:1",
            "lines 2 and 3",
        ),
        (
            "des (0,2,2)\n(0,\"a/T\",1)\n(0,\"a/T\",0)",
            "3:1",
            "two transitions",
        ),
        ("des (0,1,2)\n(0,\"a/T\",1)", "2:1", "reply F"),
        (
            "des (0,2,2)\n(0,\"Terminate\",1)\n(1,a,1)",
            "2:1",
            "goes on",
        ),
        ("des (0,2,2)\n(0,\"a\",1)", "1:1", "says 2 transitions"),
        ("des (0,1,2)\n(0,\"a\",2)", "2:8", "out of range"),
        ("des (2,0,2)", "1:6", "out of range"),
        ("des (0,1,2)\n(0,\"a\",0 1/2 1)", "2:8", "probabilistic"),
        ("des (0 1/2 1,0,2)", "1:6", "probabilistic"),
        ("(0,\"a\",1)", "1:1", "header"),
    ] {
        refused("x.aut", text, place, cause);
    }
}

#[test]
fn a_fault_deep_in_a_large_file_has_its_line() {
    let lines: String = (0..90_000)
        .map(|state| {
            format!(
                "({state},\"a\",{})\n",
                if state == 70_000 { 90_001 } else { state + 1 }
            )
        })
        .collect();
    refused(
        "x.aut",
        &format!("des (0,90000,90001)\n{lines}"),
        "70002:12",
        "out of range",
    );
}

#[test]
fn a_long_line_is_clipped_and_keeps_its_column() {
    let run = Scratch::with(&[(
        "x.pga",
        &format!("{}b #2; {}", "a; ".repeat(5000), "c; ".repeat(5000)),
    )])
    .line("minimize x.pga");
    assert!(run.exits(2).complains("x.pga:1:15003").stderr.len() < 500);
}

#[test]
fn a_failure_leaves_the_output_file_alone() {
    let scratch = Scratch::with(&[("out", "precious")]);
    scratch.line("minimize -e 'a #2' -o out").exits(2);
    scratch
        .line("minimize -e '(c.inc)^w' --use c=counter:max=99 --max-states 10 -o out")
        .exits(3);
    assert_eq!(scratch.read("out"), "precious");
    scratch.line("minimize -e ! -o out").exits(0);
    assert_eq!(
        (
            scratch.read("out").as_str(),
            std::fs::read_dir(scratch.root()).unwrap().count()
        ),
        ("X0 = S\n", 1)
    );
    scratch
        .line("minimize -e ! -o missing/out")
        .exits(2)
        .complains("missing/out");
}

#[test]
fn control_characters_never_come_out_raw() {
    let scratch = Scratch::with(&[
        ("d/\x1b[31m.pga", "`a\x1b[2J\u{9b}\u{202e}`; ! // \x07"),
        ("bad.pga", "a\x1b[2J"),
    ]);
    for command in [
        "minimize F",
        "minimize F --to aut",
        "equiv F -e b --proof",
        "equiv F -e b --format json",
        "run F --replies T",
        "check d",
        "minimize bad.pga",
    ] {
        let run = scratch.line(&command.replace('F', "'d/\x1b[31m.pga'"));
        let said = run.stdout + &run.stderr;
        assert!(
            !said.is_empty() && !said.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']),
            "{command}: {said:?}"
        );
    }
}

#[test]
fn a_thread_where_an_action_must_stand() {
    refused(
        "x.bta",
        "X = Y o Z; Y = a o S; Z = S",
        "1:5",
        "`Y` is a thread",
    );
    refused("x.bta", "X = Y^w\nY = a o S", "1:5", "`Y` is a thread");
    refused("x.bta", "X = S <| X |> D", "1:10", "`X` is a thread");
    refused("x.bta", "S o D", "1:1", "`S` is a thread");
    line("equiv --from bta -e 'X = `X` o Ready o X' -e 'Y = X o `Ready` o Y'").exits(0);
}

#[test]
fn files_of_one_kind_are_not_taken_for_another() {
    let scratch = Scratch::with(&[
        ("t.claims", "assert a = b"),
        ("t.claim", "assert a = b"),
        ("f.svc", "start s"),
        ("p.pga", "a"),
    ]);
    for command in [
        "minimize t.claims",
        "minimize f.svc",
        "check t.claim",
        "minimize p.pga -o q.pga",
    ] {
        scratch.line(command).exits(2);
    }
    assert!(!scratch.path("q.pga").exists());
}

#[test]
fn a_mistyped_method_is_named_in_batches_and_claims() {
    let scratch = Scratch::with(&[
        ("a/p.pga", "c.incr; a"),
        ("b/p.pga", "c.incr; b"),
        (
            "t.claims",
            "assert use(|c.incr; crash|, c, counter) satisfies deadlocked",
        ),
    ]);
    for command in [
        "equiv a b --use c=counter",
        "classes a --use c=counter",
        "check t.claims",
    ] {
        scratch
            .line(command)
            .exits(0)
            .complains("no method for `c.incr`");
    }
}
