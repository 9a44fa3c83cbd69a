//! `equiv`, `minimize`, `extract` and `holds`.

use serde_json::json;

use crate::common::{Scratch, line};

#[test]
fn a_counterexample_has_the_run_and_both_places() {
    let scratch = Scratch::with(&[
        ("a.pga", "+a; #3\nb; !\nc; !"),
        ("b.bta", "X = c o S <| a |> Y\nY = b o d o S"),
    ]);
    for engine in ["refine", "pairs"] {
        let report = scratch
            .line(&format!(
                "equiv a.pga b.bta --format json --engine {engine}"
            ))
            .exits(1)
            .json();
        assert_eq!(report["verdict"], "different");
        assert_eq!(
            report["trace"],
            json!([{"action": "a", "reply": false}, {"action": "b", "reply": true}])
        );
        assert_eq!(
            report["left"],
            json!({"kind": "terminate", "file": "a.pga", "line": 2, "column": 4})
        );
        assert_eq!(
            report["right"],
            json!({"kind": "action", "action": "d", "file": "b.bta", "line": 2, "column": 9})
        );
        assert_eq!(report["depth"], 3);
    }
    scratch
        .line("equiv a.pga b.bta")
        .exits(1)
        .prints("a.pga:2:4")
        .prints("Y = b o d o S\n  |         ^\n")
        .prints("π_3");
    scratch.line("equiv a.pga b.bta --depth 2").exits(0);
    scratch.line("equiv a.pga b.bta --depth 3").exits(1);
}

#[test]
fn runs_may_be_empty_or_long() {
    assert_eq!(
        line("equiv -e a -e b --format json").exits(1).json()["trace"],
        json!([])
    );
    line("equiv -e a -e 'a; !'")
        .exits(1)
        .prints("runs past its end");
    let text = line("equiv -e 'a^5000; b' -e a^w")
        .exits(1)
        .prints("4980 more")
        .stdout;
    assert!(text.lines().count() < 50);
    assert_eq!(
        line("equiv -e 'a^5000; b' -e a^w --format json").json()["trace"]
            .as_array()
            .unwrap()
            .len(),
        5000
    );
}

#[test]
fn paths_stdin_and_texts_keep_their_order() {
    let scratch = Scratch::with(&[("a.pga", "a"), ("spec.bta", "X = a o Y; Y = b o S")]);
    for (arguments, left, right) in [
        ("-e -b a.pga", "b", "a"),
        ("a.pga -e -b", "a", "b"),
        ("- -e b", "c", "b"),
        ("spec.bta:Y -", "b", "c"),
    ] {
        let arguments = format!("equiv --format json {arguments}");
        let report = scratch
            .pipe(&arguments.split(' ').collect::<Vec<_>>(), b"c")
            .exits(1)
            .json();
        assert_eq!(
            [&report["left"]["action"], &report["right"]["action"]],
            [left, right]
        );
    }
    scratch.line("equiv - -").exits(2).complains("only once");
    scratch
        .line("equiv a.pga")
        .exits(2)
        .complains("expected 2 inputs");
    scratch
        .line("minimize spec.bta:Z")
        .exits(2)
        .complains("no variable `Z`");
}

#[test]
fn the_output_is_the_same_for_any_number_of_jobs() {
    let scratch = Scratch::new();
    scratch
        .line("generate program --size 150000 --seed 3 --programs pga -o long.pga")
        .exits(0);
    // Every entry is reachable, so that the whole program is compared and minimised.
    let body = scratch
        .read("long.pga")
        .replace(['(', ')'], "")
        .replace("^w", "")
        .replace(";\n", "; +e; #11\n");
    scratch.write("a.pga", format!("({body})^w"));
    scratch.write("b.pga", format!("({body}; {body}; x)^w"));
    scratch.line("extract b.pga -o b.aut").exits(0);
    for command in [
        "minimize b.pga",
        "minimize b.aut --to aut",
        "equiv a.pga b.aut --format json",
    ] {
        let outputs =
            [1, 2, 8].map(|jobs| scratch.line(&format!("{command} --jobs {jobs}")).stdout);
        assert!(
            outputs[0].len() > 100_000 && outputs[0] == outputs[1] && outputs[0] == outputs[2],
            "{command}"
        );
    }
    scratch.line("equiv b.pga b.aut --jobs 8").exits(0);
}

#[test]
fn states_count_s_and_d_once_where_they_are_reachable() {
    assert_eq!(
        line("extract -e '+a; !; +a; !; #0; b' --format json").json()["states"],
        4
    );
    assert_eq!(
        line("minimize -e '(a; a)^w' --format json").json(),
        json!({"states": 1, "text": "X0 = a o X0\n"})
    );
    assert_eq!(
        line("minimize -e 'tau; !' --to aut").stdout,
        "des (0,2,3)\n(0,\"tau\",1)\n(1,\"Terminate\",2)\n"
    );
}

#[test]
fn output_flags_change_no_verdict() {
    let scratch = Scratch::new();
    for flags in [
        "--quiet",
        "--stats",
        "--color always",
        "--format github",
        "--proof",
        "--junit j.xml",
        "--picture p.svg",
        "--certificate c",
        "-o out",
    ] {
        scratch.line(&format!("equiv -e a -e +a {flags}")).exits(0);
        scratch.line(&format!("equiv -e a -e b {flags}")).exits(1);
        scratch
            .line(&format!(
                "equiv -e '(c.inc; a)^w' -e a^w --use c=counter:max=9999 --abstract --max-states 50 {flags}"
            ))
            .exits(3);
    }
    assert!(
        scratch.read("out").starts_with("undecided") && scratch.read("j.xml").contains("undecided")
    );
    assert_eq!(line("equiv -e a -e a --quiet").stdout, "");
    line("equiv -e a -e a --stats").complains("refine: ");
    line("equiv -e a -e a --color always").prints("\x1b[");
}

#[test]
fn undecided_says_how_deep_the_search_got() {
    let report = line(
        "equiv -e '(c.inc; a)^w' -e a^w --use c=counter:max=9999 --abstract --max-states 50 --format json",
    )
    .exits(3)
    .json();
    assert_eq!(
        (&report["verdict"], &report["depth"]),
        (&json!("undecided"), &json!(49))
    );
}

#[test]
fn holds_gives_paths_and_warns_of_idle_patterns() {
    let report = line("holds -e 'a; (+b; !; c)^w' terminates --format json")
        .exits(1)
        .json();
    assert_eq!(
        report["trace"],
        json!([{"action": "a", "reply": true}, {"action": "b", "reply": false}, {"action": "c", "reply": true}])
    );
    assert_eq!(
        (&report["verdict"], &report["loop_start"]),
        (&json!("fails"), &json!(1))
    );
    assert_eq!(
        line("holds -e '-a; !' can-terminate --format json")
            .exits(0)
            .json()["trace"],
        json!([{"action": "a", "reply": false}])
    );
    assert_eq!(
        line("holds -e 'a; !' deadlock-free --format json")
            .exits(0)
            .json(),
        json!({"verdict": "holds"})
    );
    line("holds -e 'lock; !' 'AG not do(lcok)'")
        .exits(0)
        .complains("`lcok` matches no action");
    line("holds -e 'c.inc; !' 'AG not do(c.inc)' --use c=counter")
        .exits(0)
        .complains("matches no action");
    assert_eq!(line("holds -e 'lock; !' 'do(l*)'").exits(0).stderr, "");
    line("holds -e a 'AG (true'")
        .exits(2)
        .complains("<formula>:1:9");
    line("holds -e 'a; !' 'not do(a) and false -> false -> false'").exits(0);
}
