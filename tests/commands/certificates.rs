//! `equiv --certificate`, `equiv --proof` and `verify`.

use serde_json::{Value, json};

use crate::common::{ROOT, Scratch};

const EQUAL: &str = "-e '(+a; !; b)^w' -e '-a; #2; !; (b; +a; !)^w'";
const DIFFERENT: &str = "-e '(+a; !; b)^w' -e '(+a; !; b; +a; #0; b)^w'";

fn certificate(scratch: &Scratch, pair: &str) -> Value {
    scratch.line(&format!("equiv {pair} --certificate c.json"));
    serde_json::from_str(&scratch.read("c.json")).unwrap()
}

#[test]
fn version_1_is_still_read() {
    let scratch = Scratch::new();
    for (verdict, pair, other) in [("equal", EQUAL, DIFFERENT), ("different", DIFFERENT, EQUAL)] {
        scratch.write(
            "c.json",
            std::fs::read(format!("{ROOT}/tests/seeds/certificate/{verdict}")).unwrap(),
        );
        assert_eq!(
            scratch
                .line(&format!("verify c.json {pair} --format json"))
                .exits(0)
                .json(),
            json!({"valid": true, "verdict": verdict})
        );
        scratch
            .line(&format!("verify c.json {other}"))
            .exits(1)
            .prints("not valid");
    }
}

#[test]
fn each_way_of_being_wrong_is_rejected() {
    let scratch = Scratch::new();
    let action = |name| json!({"kind": "action", "action": name});
    for (pair, pointer, value, status, cause) in [
        (EQUAL, "/equations", json!([]), 1, "variable X0"),
        (EQUAL, "/equations/0/1", json!(9), 1, "variable X9"),
        (EQUAL, "/equations/0/0", json!(9), 1, "action 9"),
        (
            EQUAL,
            "/equations/0",
            json!([0, 2, 1]),
            1,
            "but it terminates",
        ),
        (EQUAL, "/equations/1", json!("D"), 1, "deadlocks here"),
        (EQUAL, "/equations/2", json!("S"), 1, "but it performs `b`"),
        (EQUAL, "/equations/2/2", json!(1), 1, "both X0 and X1"),
        (EQUAL, "/actions/1", json!("c"), 1, "performs `c` here"),
        (
            EQUAL,
            "/equations/0",
            json!([0, -1, 1]),
            2,
            "not a certificate",
        ),
        (
            EQUAL,
            "/verdict",
            json!("different"),
            2,
            "trace, left and right",
        ),
        (EQUAL, "/version", json!(2), 2, "missing field `controls`"),
        (EQUAL, "/version", json!(3), 2, "version 3"),
        (EQUAL, "/format", json!("other"), 2, "not a certificate"),
        (
            DIFFERENT,
            "/trace/0/reply",
            json!(true),
            1,
            "but it terminates",
        ),
        (
            DIFFERENT,
            "/trace/1/action",
            json!("a"),
            1,
            "but it performs `b`",
        ),
        (DIFFERENT, "/trace", json!([]), 1, "but it performs `a`"),
        (DIFFERENT, "/left", action("S"), 1, "but it terminates"),
        (DIFFERENT, "/right", action("b"), 1, "but it deadlocks"),
        (
            DIFFERENT,
            "/right",
            json!({"kind": "terminate"}),
            1,
            "the same",
        ),
    ] {
        let mut certificate = certificate(&scratch, pair);
        scratch.line(&format!("verify c.json {pair}")).exits(0);
        *certificate.pointer_mut(pointer).unwrap() = value;
        scratch.write("c.json", certificate.to_string());
        let run = scratch.line(&format!("verify c.json {pair}")).exits(status);
        assert!(
            format!("{}{}", run.stdout, run.stderr).contains(cause),
            "{pointer}: {run:?}"
        );
    }
    let mut respelled = certificate(&scratch, "-e x=y -e z");
    respelled["right"] = action("x = y");
    scratch.write("c.json", respelled.to_string());
    scratch.line("verify c.json -e x=y -e x=y").exits(1);
    scratch.write("c.json", "{\"format\":\n  oops");
    scratch
        .line(&format!("verify c.json {EQUAL}"))
        .exits(2)
        .complains("c.json:2:3");
}

#[test]
fn no_mutation_proves_different_threads_equal() {
    let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let mut tried = 0;
    for seed in 0..120 {
        let program = scratch
            .line(&format!(
                "generate program --size 8 --seed {seed} --over a,b"
            ))
            .stdout;
        scratch.write("p.pga", &program);
        scratch.write("q.pga", program.replacen(['+', '-'][seed % 2], "", 1));
        if scratch.line("equiv p.pga q.pga").status != 1 {
            continue;
        }
        let mut certificate = certificate(&scratch, ["p.pga p.pga", "q.pga q.pga"][rng.usize(..2)]);
        for _ in 0..8 {
            scratch.write("c.json", certificate.to_string());
            scratch.line("verify c.json p.pga q.pga").exits(1);
            tried += 1;
            let equations = certificate["equations"].as_array_mut().unwrap();
            let (count, index) = (equations.len(), rng.usize(..equations.len()));
            match equations[index].as_array_mut() {
                Some(equation) if rng.bool() => {
                    equation[rng.usize(..3)] = json!(rng.usize(..count))
                }
                _ if rng.bool() => equations.push(equations[index].clone()),
                _ => equations[index] = equations[rng.usize(..count)].clone(),
            }
        }
    }
    assert!(tried > 200, "{tried}");
}

#[test]
fn a_certificate_holds_under_the_operators_that_verify_is_given() {
    let scratch = Scratch::new();
    for (pair, flags) in [
        ("-e 'a; b' -e 'a; c'", "--depth 1"),
        ("-e 'c.inc; a' -e a", "--use c=counter --abstract"),
    ] {
        scratch
            .line(&format!("equiv {pair} {flags} --certificate c.json"))
            .exits(0);
        scratch
            .line(&format!("verify c.json {pair} {flags}"))
            .exits(0)
            .prints("equal");
        scratch
            .line(&format!("verify c.json {pair}"))
            .exits(1)
            .prints("other flags");
        scratch
            .line(&format!("equiv {pair} --certificate c.json"))
            .exits(1);
        scratch
            .line(&format!("verify c.json {pair} {flags}"))
            .exits(1);
    }
    let infinite = "-e '(c.inc; a)^w' -e 'c.inc; (a; c.inc)^w' --use c=counter";
    scratch
        .line(&format!("equiv {infinite} --certificate c.json --proof"))
        .exits(0)
        .prints("stay equal");
    scratch.line(&format!("verify c.json {infinite}")).exits(0);
}
