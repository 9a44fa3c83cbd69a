//! `.claims` files.

use serde_json::{Value, json};

use crate::common::{ROOT, Scratch, btacheck};

fn results(scratch: &Scratch, claims: &str, status: i32) -> Vec<Value> {
    scratch.write("d/x.claims", claims);
    scratch
        .line("check d/x.claims --format json --max-states 5000")
        .exits(status)
        .json()["results"]
        .as_array()
        .unwrap()
        .clone()
}

#[track_caller]
fn statuses(claims: &str, status: i32, expected: &[(u64, &str)]) {
    let results = results(&Scratch::new(), claims, status);
    let actual: Vec<_> = results
        .iter()
        .map(|result| {
            (
                result["line"].as_u64().unwrap(),
                result["status"].as_str().unwrap(),
            )
        })
        .collect();
    assert_eq!(actual, expected, "{results:#?}");
}

#[test]
fn the_library_of_models_passes_and_is_all_covered() {
    let report = btacheck(&["check", &format!("{ROOT}/models"), "--format", "json"]).exits(0);
    assert_eq!(
        (&report.json()["uncovered"], &*report.stderr),
        (&json!([]), "")
    );
}

#[test]
fn every_kind_of_claim_can_pass_and_fail() {
    for (passes, fails) in [
        ("|+a; !; !| = a o S", "|+a; !| = a o S"),
        ("|a| != S", "|a| != a o D"),
        ("#'; #0 = #1", "#1; #1 = #2; #1"),
        ("a != +a", "a != a"),
        ("#1; #1 ~= #2; #1", "a ~= +a"),
        ("a !~= +a", "#1; #1 !~= #2; #1"),
        ("a; b; \\\\#2 = (a; b)*", "a; b; \\\\#1 = (a; b)^w"),
        ("pi(1, a^w) = pi(5, a o D)", "pi(1, a^w) = pi(2, a^w)"),
        (
            "abs(pi(2, |tau; a; b|)) = a o D",
            "pi(2, abs(|tau; a; b|)) = a o D",
        ),
        (
            "use(abs(|tau; c.inc; !|), c, counter) = tau o S",
            "abs(use(|tau; c.inc; !|, c, counter)) = tau o S",
        ),
        ("(x = 1) = (x=1)", "|x = 1| = |x = 2|"),
        ("|a; !| satisfies terminates", "|a| satisfies deadlock-free"),
        (
            "for all pga R up to 2 over a: |#2; !; R| = |R|",
            "for all R up to 2 over a: |#2; R; !| = S",
        ),
    ] {
        statuses(
            &format!("assert {fails}\nassert {passes}"),
            1,
            &[(1, "failed"), (2, "passed")],
        );
    }
}

#[test]
fn a_denial_needs_a_proved_difference() {
    statuses(
        "assert abs(use(|(c.inc; a)^w|, c, counter:max=99999999)) != a^w",
        3,
        &[(1, "undecided")],
    );
}

#[test]
fn statements_span_lines_and_errors_stay_local() {
    let claims = "program P = (a\nb)^w // a bracket is open\nthread X = a o Y\n\n  <| c |> S\nthread Y = b o X\nassert |P|\n  = |(a; b)^w|\n\
        program Q = (a #2\nassert |Q| = S\nassert |Pp| = S\nassert |jso(P)| = S\nassert P = X\nnonsense\nthread Z = Z\nthread W = a o abs(W)\n\
        assert X satisfies EF terminated";
    let errors = [9, 10, 11, 12, 13, 14, 15, 16].map(|line| (line, "error"));
    statuses(
        claims,
        2,
        &[&[(7, "passed")], &errors[..], &[(17, "passed")]].concat(),
    );
    statuses(
        "program P = a\nprogram P = b\nassert P = a",
        2,
        &[(2, "error"), (3, "passed")],
    );
}

#[test]
fn for_all_counts_its_programs_and_gives_a_smallest_counterexample() {
    let scratch = Scratch::new();
    // With k instructions there are k^n sequences of length n, each split in n + 1 ways.
    for (range, count) in [
        ("R", 8 * 2 + 64 * 3),
        ("pga R", 7 * 2 + 49 * 3),
        ("js0 R", 6 * 2 + 36 * 3),
        ("finite R", 8 + 64),
        ("finite R, U", 72 * 72),
    ] {
        let note = results(
            &scratch,
            &format!("assert for all {range} up to 2 over a: R = R"),
            0,
        )[0]["notes"][0]
            .clone();
        assert!(
            note.as_str()
                .unwrap()
                .contains(&format!("bounded check: {count} ")),
            "{note}"
        );
    }
    assert_eq!(
        results(
            &scratch,
            "assert for all finite R up to 4 over a: |R| != a o a o S",
            1
        )[0]["program"],
        "a; a; !"
    );
    let refusal = &results(
        &scratch,
        "assert for all js0 finite R up to 12 over a: R = R",
        3,
    )[0]["reason"];
    assert!(
        refusal
            .as_str()
            .unwrap()
            .starts_with(&(1..=12).map(|n| 6u64.pow(n)).sum::<u64>().to_string()),
        "{refusal}"
    );
}

#[test]
fn loads_are_relative_to_the_file_and_keep_their_places() {
    let scratch = Scratch::with(&[
        ("d/p.pglb", "a\nb; !"),
        ("d/t.bta", "X = a o Y, Y = c o S"),
        ("d/Add", "a"),
    ]);
    let failure = &results(
        &scratch,
        "program P = load(\"p.pglb\")\nassert |P| = load(\"t.bta\")",
        1,
    )[0];
    assert_eq!(
        failure["left"],
        json!({"kind": "action", "action": "b", "file": "d/p.pglb", "line": 2, "column": 1})
    );
    results(
        &scratch,
        "assert |x; load(\"Add\", pglec)| = x o a o S\nassert x o load(\"t.bta:Y\") = |x; c; !|",
        0,
    );
    for (file, cause) in [
        ("missing.pga", "cannot read"),
        ("x.claims", "neither a program nor a thread"),
    ] {
        let error = &results(&scratch, &format!("\nassert |load(\"{file}\")| = S"), 2)[0];
        assert!(
            error["line"] == 2 && error["reason"].as_str().unwrap().contains(cause),
            "{error}"
        );
    }
}
