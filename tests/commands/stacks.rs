//! Counters, stacks and recursion, on the command line.

use crate::common::{ROOT, Scratch, line};

const COUNTING: &str = "A = c.inc o A <| a |> B\nB = b o B <| c.dec |> S\n";
const BY_TWOS: &str = "A = c.inc o c.inc o A <| a |> B\nB = b o c.dec o B <| c.dec |> S\n";
const FLAGS: &str = "--use c=counter --abstract";

fn stored(command: &str, name: &str) -> String {
    let path = format!("{ROOT}/tests/cases/stacks/{name}");
    format!("{command} '{path}.a.bta' '{path}.b.bta' --use s=stack --abstract")
}

#[test]
fn the_stored_pairs_are_decided_and_their_certificates_verify() {
    let scratch = Scratch::new();
    let directory = format!("{ROOT}/tests/cases/stacks");
    let index = std::fs::read_to_string(format!("{directory}/index.tsv")).unwrap();
    for row in index.lines().skip(1) {
        let [left, right, flags, verdict, _] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}");
        };
        let inputs = format!("'{directory}/{left}' '{directory}/{right}' {flags}");
        let run = scratch.line(&format!("equiv {inputs} --certificate proof.json"));
        assert_eq!(run.stdout.lines().next(), Some(verdict), "{row}: {run:?}");
        let valid = format!("valid: the threads are {verdict}");
        scratch
            .line(&format!("verify proof.json {inputs}"))
            .exits(0)
            .prints(&valid);
    }
}

#[test]
fn a_difference_beyond_the_search_says_that_it_may_not_be_shortest() {
    let command = stored("equiv", "26-miss-reverse-40");
    line(&command).exits(1).prints("may not be the shortest");
    let json = line(&format!("{command} --format json")).json();
    assert_eq!(json["shortest"], false);
    assert_eq!(json["depth"], json["trace"].as_array().unwrap().len() + 1);
}

#[test]
fn a_difference_too_long_to_write_has_its_length_and_its_end() {
    let command = stored("equiv", "28-miss-doubling-40");
    line(&command)
        .exits(1)
        .prints("after 1099511627776 actions")
        .prints("28-miss-doubling-40.b.bta:");
    let json = line(&format!("{command} --format json")).json();
    assert_eq!(
        (&json["length"], json.get("trace")),
        (&(1u64 << 40).into(), None)
    );
    line(&format!("{command} --depth 2000")).exits(0);
    line(&format!("{command} --depth 1099511627777")).exits(1);
}

#[test]
fn a_path_too_long_to_write_has_its_length() {
    let model = format!("{ROOT}/tests/cases/stacks/28-miss-doubling-40.a.bta");
    let command = format!("holds '{model}' 'EF not do(a)' --use s=stack --abstract");
    line(&command).exits(0).prints("1099511627776 actions");
}

#[test]
fn a_certificate_is_version_1_where_that_can_hold_it() {
    let finite = format!("A = {}B\nB = b o B <| c.dec |> S\n", "c.inc o ".repeat(400));
    let scratch = Scratch::with(&[
        ("finite.bta", &finite),
        ("a.bta", COUNTING),
        ("b.bta", BY_TWOS),
    ]);
    scratch
        .line(&format!(
            "equiv finite.bta -e 'b^400; !' {FLAGS} --certificate 1.json"
        ))
        .exits(0);
    scratch
        .line(&format!("equiv a.bta b.bta {FLAGS} --certificate 2.json"))
        .exits(0);
    assert!(scratch.read("1.json").contains(r#""version":1"#));
    assert!(scratch.read("2.json").contains(r#""version":2"#));
    scratch
        .line(&format!("verify 2.json b.bta a.bta {FLAGS}"))
        .exits(1)
        .prints("b.bta:1");
    scratch
        .line("verify 2.json a.bta b.bta --use c=counter")
        .exits(1);
    scratch
        .line("verify 2.json a.bta b.bta --use c=counter:max=5 --abstract")
        .exits(1);
}

#[test]
fn a_proof_is_written_for_infinite_threads() {
    let scratch = Scratch::with(&[("a.bta", COUNTING), ("b.bta", BY_TWOS)]);
    scratch
        .line(&format!("equiv a.bta b.bta {FLAGS} --proof"))
        .exits(0)
        .prints("[1] and [1 1] on N");
}

#[test]
fn an_undecided_answer_names_the_counters() {
    let both =
        "A = c.inc o d.inc o A <| a |> B\nB = b o B <| c.dec |> E\nE = e o E <| d.dec |> S\n";
    let scratch = Scratch::with(&[
        ("a.bta", both),
        ("b.bta", &both.replace("c.inc o d.inc", "d.inc o c.inc")),
    ]);
    let flags = "--use c=counter --use d=counter --abstract --max-states 3000";
    scratch
        .line(&format!("equiv a.bta b.bta {flags}"))
        .exits(3)
        .prints("the left needs `c` and `d` at the same time");
    scratch
        .line(&format!("holds a.bta deadlock-free {flags}"))
        .exits(3)
        .prints("the thread needs `c` and `d`");
    scratch
        .line(&format!("holds a.bta terminates {flags}"))
        .exits(3);
    scratch
        .line(&format!("holds a.bta 'AG not do(e)' {flags}"))
        .exits(1);
}

#[test]
fn a_lasso_may_grow_the_stack() {
    let scratch = Scratch::with(&[("a.bta", COUNTING)]);
    let json = scratch
        .line(&format!("holds a.bta terminates {FLAGS} --format json"))
        .exits(1)
        .json();
    let round = &json["trace"].as_array().unwrap()[json["loop_start"].as_u64().unwrap() as usize..];
    assert!(
        round
            .iter()
            .all(|step| step["action"] == "a" && step["reply"] == true),
        "{json}"
    );
    scratch
        .line(&format!("holds a.bta 'G (do(b) -> F terminated)' {FLAGS}"))
        .exits(0);
}

#[test]
fn a_counter_may_start_high() {
    let by_test = "A = c.inc o A <| a |> B\nB = S <| c.isz |> c.dec o b o B\n";
    let scratch = Scratch::with(&[
        ("a.bta", COUNTING),
        ("b.bta", by_test),
        ("wrong.bta", &by_test.replace("= S", "= D")),
    ]);
    let flags = "--use c=counter:start=30000 --abstract --max-states 400000";
    scratch.line(&format!("equiv a.bta b.bta {flags}")).exits(0);
    scratch
        .line(&format!("equiv a.bta wrong.bta {flags}"))
        .exits(1)
        .prints("after 30001 actions");
}

#[test]
fn the_state_of_a_counter_is_checked_exactly_and_shown() {
    let diverging = "A = c.inc o A <| a |> B\nB = tau o B\n";
    let scratch = Scratch::with(&[("a.bta", COUNTING), ("b.bta", diverging)]);
    let holds = |file, formula| {
        scratch.line(&format!(
            "holds {file} '{formula}' {FLAGS} --max-states 5000"
        ))
    };
    holds("a.bta", "AG (terminated -> state(c) = 0)").exits(0);
    holds("a.bta", "AG state(c) < 5").exits(1).prints("c = 5");
    holds("b.bta", "AG state(c) >= 0")
        .exits(3)
        .prints("endless run of hidden steps");
}

#[test]
fn claims_nest_operators_around_a_stack() {
    let claims = "\
thread A = c.inc o A <| a |> B
thread B = b o B <| c.dec |> S
thread E = s.push:x o E <| a |> F
thread F = b o F <| s.pop |> D
thread Counter = abs(use(A, c, counter))
thread Stack = abs(use(E, s, stack))
assert sd(Counter) = Stack
assert Counter != Stack
assert Stack <| e |> sd(Counter) = e o Stack
assert Stack <| e |> Counter satisfies [F] AG EF terminated and [T] AG not terminated
";
    Scratch::with(&[("x.claims", claims)])
        .line("check x.claims")
        .exits(0)
        .prints("4 passed");
}

#[test]
fn a_service_that_stays_empty_does_not_see_what_an_outer_one_pushes() {
    // Each test replies as on an empty service, however high `d` has counted.
    for (service, test) in [
        ("counter", "ok o B <| c.isz |> bad o B"),
        ("counter", "bad o B <| c.dec |> ok o B"),
        ("stack", "bad o B <| c.topeq:1 |> ok o B"),
    ] {
        let claims = format!(
            "\
thread A = d.inc o A <| a |> ({test})
thread B = b o B <| d.dec |> S
thread E = d.inc o E <| a |> ok o B
thread Inner = abs(use(A, c, {service}))
assert use(Inner, d, counter) satisfies AG (do(a) -> [F] do(ok))
assert use(Inner, d, counter) = use(E, d, counter)
assert abs(use(e o Inner, d, counter)) = abs(use(e o E, d, counter))
"
        );
        Scratch::with(&[("x.claims", &claims)])
            .line("check x.claims")
            .exits(0)
            .prints("3 passed");
    }
}

#[test]
fn a_path_may_end_in_hidden_steps_that_only_the_exact_method_knows_to_be_endless() {
    let claims = "\
thread A = c.inc o A
assert abs(a o use(sd(A), c, counter)) satisfies deadlock-free
";
    Scratch::with(&[("x.claims", claims)])
        .line("check x.claims --max-states 3000")
        .exits(1)
        .prints("after 1 action:")
        .prints("the thread deadlocks");
}

#[test]
fn the_gate_proves_a_transformation_of_a_recursive_program() {
    let walk = std::fs::read_to_string(format!("{ROOT}/models/recursion/walk.pgldrj")).unwrap();
    let scratch = Scratch::with(&[("in/walk.pgldrj", &walk)]);
    scratch
        .line("gate in --transform \"sed '8s/r##3/##3/'\"")
        .exits(0);
    scratch
        .line("gate in --transform \"sed '6s/r##3/##3/'\"")
        .exits(1);
}

#[test]
fn a_recursive_program_runs() {
    let walk = format!("run '{ROOT}/models/recursion/walk.pgldrj' --replies TTFTFTF --format json");
    let run = line(&walk).exits(0);
    assert_eq!(run.json()["outcome"], "terminated");
    assert_eq!(run.stdout.matches("\"visit\"").count(), 2);
}

#[test]
fn a_slip_in_a_jump_is_no_action() {
    for (notation, text, complaint) in [
        ("pgldij", "set:1; a", "set:1:5"),
        ("pgldij", "set:x:2; a", "set:1:5"),
        ("pgldij", "+set:1:2; a", "cannot be tested"),
        ("pgldij", "r##2; a", "--from pgldrj"),
        ("pgldrj", "i##1; a", "--from pgldij"),
        ("pgldrj", "r##; a", "a number"),
        ("pgldrj", "+r##2; a", "cannot be tested"),
        ("pgldrj", "R##2; a", "lower case"),
        ("pgldrj", "a; ## r", "without blanks"),
        ("pgldij", "i ## 1", "without blanks"),
        ("pgld", "a; ##r", "--from pgldrj"),
        ("pga", "r##2; a", "--from pgldrj"),
    ] {
        line(&format!("extract --from {notation} -e '{text}'"))
            .exits(2)
            .complains(complaint);
    }
    line("extract --from pgldij -e 'a; i##2'")
        .exits(0)
        .complains("register 2 is never set");
    line("extract --from pgldrj -e 'a; ##r'")
        .exits(0)
        .complains("this return deadlocks");
}

#[test]
fn a_long_program_is_searched_first_and_proved_if_that_does_not_end() {
    let returns = "((c.inc; a; -c.dec; #0)^15000)^w";
    let grows = "((c.inc; a)^15000; -c.dec; #0)^w";
    let underflows = "((c.inc; a; -c.dec; #0)^15000; -c.dec; #0)^w";
    for (program, status) in [(returns, 0), (grows, 0), (underflows, 1)] {
        line(&format!("holds -e '{program}' deadlock-free {FLAGS}")).exits(status);
        line(&format!("equiv -e '{program}' -e 'a^w' {FLAGS}")).exits(status);
    }
}
