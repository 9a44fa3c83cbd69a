//! The approximation order, laws for all threads, definitions as inputs, and what services did.

use serde_json::{Value, json};

use crate::common::{Scratch, line};

/// The result of each assertion.
#[track_caller]
fn claims(text: &str, status: i32) -> Vec<Value> {
    let scratch = Scratch::with(&[("x.claims", text)]);
    let run = scratch.line("check x.claims --format json").exits(status);
    run.json()["results"].as_array().unwrap().clone()
}

#[test]
fn equiv_orders_threads() {
    line("equiv -e 'a; #0' -e 'a; b; !' --upto approximation")
        .exits(0)
        .prints("after 1 action, the left deadlocks and the right does not");
    // The threads first differ after one action, but there the left is D.
    let run = line("equiv -e '+a; #0; b; c' -e '+a; !; b; d' --upto approximation --format json");
    let result = run.exits(1).json();
    assert_eq!(result["verdict"], "different");
    assert_eq!(
        result["trace"],
        json!([{"action": "a", "reply": false}, {"action": "b", "reply": true}])
    );
    assert_eq!(
        [&result["left"]["action"], &result["right"]["action"]],
        ["c", "d"]
    );
    for flag in ["--proof", "--certificate c.json"] {
        line(&format!("equiv -e '#0' -e '!' --upto approximation {flag}"))
            .exits(2)
            .complains("not approximation");
    }
}

#[cfg(unix)]
#[test]
fn the_gate_lets_a_transformer_remove_a_deadlock_and_nothing_else() {
    let scratch = Scratch::with(&[("p.pga", "+a; #0; b; !\n")]);
    let gate = |edit: &str, flags: &str| {
        scratch.line(&format!(
            "gate p.pga --transform \"sed 's/{edit}/'\" {flags}"
        ))
    };
    gate("#0/!", "").exits(1);
    gate("#0/!", "--upto approximation").exits(0);
    gate("!/#0", "--upto approximation")
        .exits(1)
        .prints("--upto approximation");
}

#[test]
fn claims_order_threads() {
    let text = "assert |a; #0| <= |a; b; !|\nassert D ⊑ S\nassert S !<= D\nassert S ⋢ a^w\n\
        assert pi(3, a^w)<=a^w\nassert a o D <= a o S";
    assert_eq!(claims(text, 0).len(), 6);
    for result in claims("assert S <= D\nassert D !<= S\nassert S !<= S", 1) {
        assert_eq!(result["status"], "failed");
    }
    let error = &claims("assert a; #0 <= a; !", 2)[0];
    assert!(
        error["reason"]
            .as_str()
            .unwrap()
            .contains("a thread is needed")
    );
    claims("assert a <= b", 2);
    let error = &claims("assert S >= D", 2)[0];
    assert_eq!(
        error["diagnostic"]["hint"],
        "swap the sides, and write `<=`"
    );
}

#[test]
fn a_counterexample_says_what_the_service_did() {
    let arguments =
        "equiv -e 'c.inc; +c.isz; !; c.inc; !' -e 'c.inc; c.dec; !' --use c=counter:max=1";
    let run = line(arguments).exits(1);
    let cells = |step: &str| {
        let row = run
            .stdout
            .lines()
            .find(|row| row.trim_start().starts_with(step));
        row.unwrap()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(cells("1 "), "1 c.inc T 1:1 1:1 (as tau)");
    assert_eq!(cells("2 "), "2 c.isz / c.dec F / T 1:8 1:8 (as tau)");
    run.prints("the left deadlocks: its service blocks `c.inc`");

    let result = line(&format!("{arguments} --format json")).json();
    let tau = json!({"action": "tau", "reply": true});
    assert_eq!(result["trace"], json!([tau, tau]));
    assert_eq!(
        result["left_served"][1],
        json!({"action": "c.isz", "reply": false})
    );
    assert_eq!(
        result["right_served"][1],
        json!({"action": "c.dec", "reply": true})
    );
    assert_eq!(result["left"]["kind"], "deadlock");
    assert_eq!(
        result["left"]["served"],
        json!({"action": "c.inc", "reply": null})
    );
    assert_eq!(result["right"].get("served"), None);

    line("equiv -e 'c.dec; !' -e '!' --use c=counter")
        .prints("the left performs `c.dec` as `tau`: its service replies F");
    let result = line("holds -e 'a; c.dec' deadlock-free --use c=counter --format json").json();
    assert_eq!(
        result["served"],
        json!([null, {"action": "c.dec", "reply": false}])
    );
}

fn note(result: &Value) -> &str {
    result["notes"][0].as_str().unwrap()
}

#[test]
fn a_law_of_basic_thread_algebra_is_proved() {
    let text = "thread Closed = pi(2, abs(use(c.inc o a^w, c, counter)))\n\
        assert for all threads X, Y: X <| tau |> Y = tau o X\n\
        assert for all threads X: D <= X\n\
        assert for all threads X: X <| b |> Closed = X <| b |> a o a o D\n\
        assert for all threads X, Y: a o X != b o Y\n\
        assert for all threads X: X <| a |> X != S <| a |> D";
    for result in claims(text, 0) {
        assert_eq!(note(&result), "proved for all threads");
        assert_eq!(result.get("warnings"), None);
    }
}

#[test]
fn a_failure_shows_threads_for_the_variables() {
    for (law, values) in [
        ("X, Y: X <| a |> Y = Y <| a |> X", "X = x o S\nY = y o S"),
        ("X: X = `x` o S", "X = x_1 o S"),
        ("X: X <= D", "X = x o S"),
        ("X: X != a o X", "X = a o X"),
        (
            "X: X != a o b o c o S",
            "X = a o X_1\nX_1 = b o X_2\nX_2 = c o S",
        ),
        ("X: abs(X) = X", "X = tau o S"),
        ("X: use(X, c, counter) = X", "X = c.inc o S"),
        ("X over a: pi(9, X) = X", "X = S <| a |> X"),
        ("X: X satisfies AG not do(fire)", "X = fire o S"),
        ("X: X !<= S", "X = S"),
        (
            "X: use(X, c, counter) = use(X, c, counter:max=999)",
            "X = X <| c.inc |> S",
        ),
        ("X: sd(X) = X", "X = x o S"),
        ("X, Y: csi(X, Y) = csi(Y, X)", "X = x o S\nY = y o S"),
    ] {
        let result = &claims(&format!("assert for all threads {law}"), 1)[0];
        assert_eq!(result["variables"], values, "{law}");
    }
}

#[test]
fn a_fresh_action_is_in_no_file_that_is_loaded() {
    let scratch = Scratch::with(&[
        ("t.bta", "x o S"),
        ("x.claims", "assert for all threads X: X = load(\"t.bta\")"),
    ]);
    scratch
        .line("check x.claims")
        .exits(1)
        .prints("a counterexample: X = x_1 o S");
}

#[test]
fn under_an_operator_a_law_is_said_to_be_bounded() {
    let text = "assert for all threads X: π_2(π₃(X)) = pi(2, X)\n\
        assert for all threads X, Y: abs(X) <| a |> Y = abs(tau o X) <| a |> Y\n\
        assert for all threads X up to 1 over a, b: pi_1(X) <= X\n\
        assert for all threads X: use(tau o X, c, counter) = tau o use(X, c, counter)\n\
        assert for all threads X: a o X satisfies do(a)\n\
        assert for all threads X, Y up to 1: csi(a o X, Y) = a o csi(Y, X)\n\
        assert for all threads X up to 2 over a, tau: csi(D, X) = sd(X)";
    let results = claims(text, 0);
    for result in &results {
        assert!(note(result).starts_with("a bounded check"), "{result}");
        assert_eq!(result.get("warnings"), None);
    }
    // S, D, and two actions with three successors for each reply.
    assert!(note(&results[2]).contains("20 cases"), "{}", results[2]);

    // A strategy makes a tau of `yield`.
    let law = "assert for all threads X: csi(D, X) = sd(X)";
    let scratch = Scratch::with(&[("x.claims", law)]);
    let run = scratch.line("check x.claims");
    run.exits(1).prints("X = yield o S");

    // The methods of a service in a file are tried too.
    let scratch = Scratch::with(&[
        ("l.svc", "start off\noff flip -> on T\non flip -> off F"),
        ("x.claims", "assert for all threads X: use(X, l, l.svc) = X"),
    ]);
    scratch
        .line("check x.claims")
        .exits(1)
        .prints("X = l.flip o S");

    let result = &claims("assert for all threads X up to 999999999999: abs(X) = X", 3)[0];
    assert!(result["reason"].as_str().unwrap().contains("out of reach"));
}

#[test]
fn a_slip_in_a_law_is_told() {
    for (law, cause) in [
        ("x: x = x", "capital"),
        ("X X = X", "expected `:`"),
        ("X: |X| = D", "a program is needed"),
        ("X, X: X = X", "second time"),
        ("X: π_2(a; b) = X", "a thread is needed"),
    ] {
        let result = &claims(&format!("assert for all threads {law}"), 2)[0];
        assert!(
            result["reason"].as_str().unwrap().contains(cause),
            "{result}"
        );
    }
    for claim in ["for all threads X, Y: X = X", "|π_2(v); !| = `π_2(v)` o S"] {
        let result = &claims(&format!("assert {claim}"), 0)[0];
        assert_eq!(result["warnings"].as_array().unwrap().len(), 1, "{result}");
    }
}

const LIBRARY: &str = "program P = +a; #2; !; b; !\nprogram Q = -a; !; b; !\nthread X = Y <| a |> S\n\
    thread Y = b o S\nthread Count = use(c.inc o c.isz o S, c, counter)\n";

#[test]
fn a_definition_is_an_input() {
    let scratch = Scratch::with(&[("d/l.claims", LIBRARY)]);
    for (command, status, text) in [
        ("equiv d/l.claims:P d/l.claims:X", 0, "equal"),
        (
            "equiv d/l.claims:P d/l.claims:Q --proof",
            0,
            "Q be d/l.claims:Q",
        ),
        (
            "equiv d/l.claims:P d/l.claims:Q --upto structure",
            1,
            "d/l.claims:2:13",
        ),
        ("equiv d/l.claims:Y -e 'b o S' --from bta", 0, "equal"),
        ("equiv d/l.claims:Count -e 'tau; tau; !'", 0, "equal"),
        ("minimize d/l.claims:Y", 0, "X0 = b o X1\nX1 = S\n"),
        ("extract d/l.claims:Count --abstract", 0, "X0 = S\n"),
        ("normalize d/l.claims:Q", 0, "-a; !; b; !\n"),
        ("translate d/l.claims:Y --to pga", 0, "b; !\n"),
        ("holds d/l.claims:X terminates", 0, "holds"),
        ("run d/l.claims:P --replies TT", 0, "terminated"),
        (
            "classes d/l.claims:P d/l.claims:Q d/l.claims:Y --format json",
            0,
            r#"["d/l.claims:P","d/l.claims:Q"]"#,
        ),
        ("check d/l.claims:P", 0, "1 passed"),
        (
            "equiv d/l.claims:P d/l.claims:Q --certificate c.json",
            0,
            "equal",
        ),
        ("verify c.json d/l.claims:P d/l.claims:X", 0, "valid"),
        (
            "holds -e '+p.hdeq:-a; !' terminates --use p=program:d/l.claims:Q",
            0,
            "holds",
        ),
    ] {
        scratch.line(command).exits(status).prints(text);
    }
    scratch
        .line("minimize d/l.claims:Z")
        .exits(2)
        .complains("defines P, Q, X, Y, Count");
    scratch
        .line("minimize d/l.claims")
        .exits(2)
        .complains("d/l.claims:NAME");
    scratch
        .line("minimize e.claims:P")
        .exits(2)
        .complains("cannot read");
    // The second line may have been meant as the rest of P.
    scratch.write("cut.claims", "program P = a;\nb; !");
    scratch
        .line("minimize cut.claims:P")
        .exits(2)
        .complains("cut.claims:2:1");
    scratch.write("slip.claims", "program P = a^w; b");
    scratch
        .line("minimize slip.claims:P")
        .exits(0)
        .complains("never reached");
}

#[test]
fn claims_load_definitions_as_what_they_are() {
    let text = "program R = load(\"d/l.claims:Q\"); c\n\
        assert R = -a; !; b; !; c\n\
        assert load(\"d/l.claims:P\") != load(\"d/l.claims:Q\")\n\
        assert load(\"d/l.claims:X\") = load(\"d/l.claims:Q\")\n\
        assert load(\"d/l.claims:X\") != load(\"d/l.claims:Y\")\n\
        assert a o load(\"d/l.claims:Count\") = |a; tau; tau; !|";
    let scratch = Scratch::with(&[("d/l.claims", LIBRARY), ("x.claims", text)]);
    // A file of definitions alone is no error, as long as another names it.
    scratch.line("check .").exits(0).prints("5 passed");
    scratch.line("check d").exits(2).prints("there is no claim");
}

#[test]
fn loads_end() {
    let scratch = Scratch::with(&[
        (
            "a.claims",
            "thread X = a o load(\"d/b.claims:Y\")\nassert X = X",
        ),
        ("d/b.claims", "thread Y = b o load(\"../a.claims:X\")"),
        (
            "s.claims",
            "thread X = use(p.drop o S, p, program:s.claims:X)",
        ),
    ]);
    scratch.line("check a.claims").exits(2).prints("in a cycle");
    scratch
        .line("minimize a.claims:X")
        .exits(2)
        .complains("in a cycle");
    scratch
        .line("minimize s.claims:X")
        .exits(2)
        .complains("in a cycle");

    let chain = |stem: &str, length: usize, body: &dyn Fn(String) -> String| {
        for index in 0..length {
            let next = format!("load(\"{stem}{}.claims:X\")", index + 1);
            scratch.write(
                &format!("{stem}{index}.claims"),
                format!("thread X = {}", body(next)),
            );
        }
        scratch.write(&format!("{stem}{length}.claims"), "thread X = S");
        scratch.line(&format!("classes {stem}0.claims:X")).exits(2)
    };
    chain("long", 40, &|next| next).prints("limit of 32");
    chain("wide", 30, &|next| format!("pi(1, {next} <| a |> {next})")).prints("limit of 10000");
    let nested = |next| format!("{}{next}{}", "abs(".repeat(190), ")".repeat(190));
    chain("deep", 30, &nested).prints("limit of 800");
}
#[cfg(unix)]
#[test]
fn the_gate_takes_a_definition() {
    let scratch = Scratch::with(&[("l.claims", LIBRARY)]);
    for name in ["P", "X"] {
        let gate = |command: &str| {
            scratch.line(&format!("gate l.claims:{name} --transform \"{command}\""))
        };
        gate("cat").exits(0).prints("1 passed");
        gate("cat {}").exits(0);
        gate("tr b c")
            .exits(1)
            .prints(&format!("btacheck gate l.claims:{name} "));
    }
}
