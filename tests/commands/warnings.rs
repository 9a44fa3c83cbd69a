//! Every warning, assumption and bound reaches every report.

use serde_json::json;

use crate::common::{Scratch, line};

/// A command that passes emptily, and a word of its warning.
const SLIPS: [(&str, &str); 12] = [
    ("equiv slip/a.pga other/a.pga --use c=counter", "c.incr"),
    ("equiv slip other --use c=counter", "c.incr"),
    ("equiv good good --use cnt=counter", "`cnt`"),
    ("equiv good/a.pga good/a.pga --use l=lamp.svc", "`hled`"),
    ("classes slip --use c=counter", "c.incr"),
    ("check lamp.svc", "`hled`"),
    ("check pattern.claims", "carsh"),
    ("check forall.claims", "c.incr"),
    ("check focus.claims", "`d`"),
    ("check defined.claims", "c.incr"),
    ("check loaded.claims", "never reached"),
    ("check unused.claims", "never reached"),
];

fn scratch() -> Scratch {
    Scratch::with(&[
        ("slip/a.pga", "c.incr; a; !"),
        ("other/a.pga", "c.incr; b; !"),
        ("good/a.pga", "c.inc; l.take; !"),
        ("good/b.pga", "b; !"),
        ("tail.pga", "a^w; b"),
        (
            "lamp.svc",
            "start free\nfree take -> hled T\nheld give -> free T\n",
        ),
        (
            "pattern.claims",
            "assert |crash; !| satisfies AG not do(carsh)",
        ),
        (
            "forall.claims",
            "assert for all R up to 2 over a: use(|c.incr; R|, c, counter) = D",
        ),
        (
            "focus.claims",
            "assert use(c.inc o S, c, counter) = tau o S\nassert use(c.inc o S, d, counter) != S",
        ),
        (
            "defined.claims",
            "thread X = a o use(c.incr o S, c, counter)\nassert X = a o D",
        ),
        (
            "loaded.claims",
            "program P = load(\"tail.pga\")\nassert P = a^w",
        ),
        ("unused.claims", "program P = a^w; b\nassert a = a"),
    ])
}

#[test]
fn a_warning_is_in_every_report() {
    let scratch = scratch();
    for (command, word) in SLIPS {
        let run = |flags: &str| scratch.line(&format!("{command} {flags}"));
        run("--quiet --junit r.xml -o r.txt")
            .exits(0)
            .complains(word);
        for file in ["r.xml", "r.txt"] {
            assert!(scratch.read(file).contains(word), "{command}: {file}");
        }
        let json = run("--format json").exits(0).json();
        assert!(
            json["warnings"].to_string().contains(word),
            "{command}: {json}"
        );
        let annotations = run("--format github").exits(0).stdout;
        assert!(
            annotations
                .lines()
                .any(|line| line.starts_with("::warning") && line.contains(word)),
            "{command}: {annotations}"
        );
        run("--deny-warnings --junit r.xml")
            .exits(2)
            .complains(word);
        assert!(scratch.read("r.xml").contains("<error"), "{command}");
    }
}

#[test]
fn every_command_of_one_check_has_warnings_and_can_deny_them() {
    let scratch = Scratch::with(&[("a.pga", "a^w; b")]);
    scratch
        .line("equiv a.pga a.pga --certificate c.json")
        .exits(0);
    for command in [
        "minimize a.pga",
        "extract a.pga",
        "normalize a.pga",
        "translate a.pga --to pgld",
        "run a.pga --replies T",
        "holds a.pga deadlock-free",
        "verify c.json a.pga a.pga",
    ] {
        let json = scratch
            .line(&format!("{command} --format json"))
            .exits(0)
            .json();
        let warning = &json["warnings"][0];
        assert_eq!(
            [&warning["file"], &warning["line"], &warning["column"]],
            [&json!("a.pga"), &json!(1), &json!(6)],
            "{command}"
        );
        let denied = scratch.line(&format!("{command} --deny-warnings")).exits(2);
        assert_eq!(denied.stdout, "", "{command}");
    }
}

#[test]
fn only_the_result_that_has_a_warning_is_denied() {
    let report = scratch()
        .line("check focus.claims --deny-warnings --format json")
        .exits(2)
        .json();
    let results = &report["results"];
    assert_eq!(
        [&results[0]["status"], &results[1]["status"]],
        ["passed", "error"]
    );
    assert_eq!(results[1]["warnings"][0]["line"], 2);
}

#[test]
fn a_service_need_not_fit_every_model_of_a_batch() {
    scratch()
        .line("equiv good good --use c=counter --deny-warnings")
        .exits(0);
}

#[cfg(unix)]
#[test]
fn generated_programs_keep_their_warnings() {
    let command = "gate --random 5 --over c.increment,a --transform cat --use c=counter";
    line(command).exits(0).complains("c.increment");
    line(&format!("{command} --deny-warnings")).exits(2);
}

#[test]
fn a_verdict_under_a_depth_says_that_it_is_bounded() {
    let scratch = scratch();
    for command in [
        "equiv -e 'a; b' -e 'a; c'",
        "holds -e 'a; !' 'do(a)'",
        "equiv good good",
        "classes good",
    ] {
        let run = |flags: &str| scratch.line(&format!("{command} {flags}"));
        run("--depth 1").exits(0).prints("bounded");
        assert!(
            run("--depth 1 --format json")
                .stdout
                .contains("\"bound\":1"),
            "{command}"
        );
        assert!(!run("").stdout.contains("bounded"), "{command}");
    }
}

#[test]
fn a_pass_in_context_says_when_a_shift_in_front_would_break_it() {
    for (left, right) in [
        ("#1; #1", "#2; #1"),
        ("+a; !; !", "-a; !; !"),
        ("#1; (#1; a)^w", "#2; (#1; a)^w"),
        ("#1; a^w", "#2; a^w"),
    ] {
        let pass = line(&format!("equiv -e '{left}' -e '{right}' --upto context")).exits(0);
        let breaks = (1..5).any(|shifts| {
            let [left, right] =
                [left, right].map(|text| format!("#'^{shifts}; {text}; x; y; z; !"));
            Scratch::new()
                .run(&["equiv", "-e", &left, "-e", &right])
                .status
                == 1
        });
        assert_eq!(pass.stdout.contains("jump-shifts"), breaks, "{left}");
    }
}

#[test]
fn what_a_pass_rests_on_is_in_annotations_and_under_quiet() {
    let scratch = Scratch::with(&[("f.s", "f: call die\n ret\n")]);
    for (pair, proviso) in [
        ("-e 'a; b' -e 'a; c' --depth 1", "bounded: "),
        ("f.s:f f.s:f --noreturn die", "assumed: "),
    ] {
        let quiet = scratch.line(&format!("equiv {pair} --quiet")).exits(0);
        assert_eq!(quiet.complains(proviso).stdout, "");
        let annotated = scratch.line(&format!("equiv {pair} --format github"));
        annotated
            .exits(0)
            .prints(&format!("::notice title=btacheck::{proviso}"));
    }
}
