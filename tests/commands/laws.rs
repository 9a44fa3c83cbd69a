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
