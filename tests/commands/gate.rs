//! Transformers under test, and revisions.

use serde_json::{Value, json};

use crate::common::Scratch;

fn last(report: &Value) -> &Value {
    report["results"].as_array().unwrap().last().unwrap()
}

#[test]
fn planted_bugs_are_found_and_shrunk() {
    let scratch = Scratch::with(&[("t.awk", include_str!("planted.awk"))]);
    scratch
        .line("gate --random 400 --exhaustive 2 --transform 'awk -f t.awk'")
        .exits(0);
    for bug in [
        "off-by-one",
        "sign-dropped",
        "sign-flipped",
        "wrap-to-top",
        "wrap-length",
        "shift-has-position",
        "shift-dropped",
        "dead-code",
    ] {
        let report = scratch
            .line(&format!(
                "gate --random 3000 --seed 1 --transform 'awk -v bug={bug} -f t.awk' --format json --save kept"
            ))
            .exits(1)
            .json();
        let [program, output, saved] =
            ["program", "output", "saved"].map(|key| last(&report)[key].as_str().unwrap());
        assert!(program.split(';').count() <= 5, "{bug}: {program}");
        scratch.run(&["equiv", saved, "-e", output]).exits(1);
    }
}

#[test]
fn a_failure_says_how_to_reproduce_it_and_is_the_same_for_any_jobs() {
    let scratch = Scratch::new();
    let reports = [1, 8].map(|jobs| {
        scratch
            .line(&format!(
                "gate --random 99 --seed 7 --over x --transform 'sed s/#2/#3/ {{}}' --format json --jobs {jobs}"
            ))
            .exits(1)
            .json()
    });
    assert_eq!(reports[0], reports[1]);
    assert_eq!(
        scratch
            .shell(&format!(
                "{} --format json",
                last(&reports[0])["reproduce"].as_str().unwrap()
            ))
            .exits(1)
            .json(),
        reports[0]
    );
}

#[test]
fn a_long_file_is_shrunk_in_its_own_notation() {
    let scratch = Scratch::with(&[
        (
            "d/long.pglb",
            &format!(
                "{}-bad; !; {}\\#3",
                "+a; #2; b; ".repeat(60),
                "c; ".repeat(60)
            ),
        ),
        ("d/fine.pga", "a"),
    ]);
    let report = scratch
        .line("gate d --transform 'sed s/-bad/+bad/' --format json")
        .exits(1)
        .json();
    assert_eq!(
        (&last(&report)["program"], &report["summary"]["passed"]),
        (&json!("-bad; !"), &json!(1))
    );
    assert_eq!(
        last(
            &scratch
                .line("gate d --transform 'sed s/-bad/+bad/' --format json --no-shrink")
                .json()
        )["depth"],
        62
    );
}

#[test]
fn the_comparison_flags_apply() {
    let scratch = Scratch::with(&[("a.pga", "c.inc; +a; !; !")]);
    scratch.line("gate a.pga --transform 'sed s/+/-/'").exits(0);
    scratch
        .line("gate a.pga --transform 'sed s/+/-/' --upto structure")
        .exits(1);
    scratch
        .line("gate a.pga --transform 'sed s/c.inc//' --use c=counter --abstract")
        .exits(0);
    scratch
        .shell("btacheck gate a.pga --random 20 --transform 'btacheck minimize -' --to bta")
        .exits(0);
    scratch
        .shell("btacheck gate --random 20 --from pgld --transform 'btacheck translate - --from pgld --to pgld'")
        .exits(0);
}

#[test]
fn a_transformer_that_goes_wrong_never_passes() {
    let scratch = Scratch::with(&[("a.pga", "a; !")]);
    for (command, status, said) in [
        ("sh -c 'cat; echo oops >&2; exit 7'", 2, "oops"),
        ("true", 2, "printed nothing"),
        ("sh -c 'echo \"(\"; echo hint >&2'", 2, "hint"),
        ("no-such-program", 2, "cannot run"),
        ("cat | cat", 2, "failed"),
        ("yes", 3, "--max-output"),
        ("sh -c 'echo b > $0; cat $0' {}", 1, "FAILED"),
    ] {
        scratch
            .run(&[
                "gate",
                "a.pga",
                "--max-output",
                "100000",
                "--transform",
                command,
            ])
            .exits(status)
            .prints(said);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn one_that_outlasts_the_timeout_is_ended_with_its_children() {
    let scratch = Scratch::with(&[("a.pga", "a")]);
    scratch
        .run(&[
            "gate",
            "a.pga",
            "--timeout",
            "1",
            "--transform",
            "sh -c 'sleep 100 & echo $! > pid; wait'",
        ])
        .exits(3);
    let is_running = || {
        std::fs::read_to_string(format!("/proc/{}/stat", scratch.read("pid").trim()))
            .is_ok_and(|stat| !stat.contains(") Z"))
    };
    assert!((0..200).any(|_| {
        !is_running()
            || (
                std::thread::sleep(std::time::Duration::from_millis(25)),
                false,
            )
                .1
    }));
}

#[test]
fn assembly_goes_through_function_by_function() {
    let scratch = Scratch::with(&[("f.s", "f:\n\tjz 1f\n\tincl %eax\n1:\tret\ng:\n\tret\n")]);
    scratch.line("gate f.s --transform 'sed s/jz/je/'").exits(0);
    let report = scratch
        .line("gate f.s --transform 'sed s/jz/jne/' --format json")
        .exits(1)
        .json();
    assert_eq!(
        report["summary"],
        json!({"passed": 1, "failed": 1, "undecided": 0, "errors": 0})
    );
}

#[test]
fn generated_programs_have_the_constructs_of_their_notation() {
    let scratch = Scratch::new();
    for (notation, edit, most) in [
        ("pglecw", r"s/{\*/{/;s/\*}/}/", 3),
        ("pgls", "s/}{;//", 4),
        ("pglec", "s/+a {/-a {/", 3),
        ("pgle", "s/^L1/L0/", 3),
        ("pglb", r"s/\\#0/!/", 1),
        ("pglc", r"s/\\#3/#0/", 1),
        ("pgld", "s/##0/##1/", 1),
        ("pgau", r"s/u(\([^()]*\))/\1/", 4),
    ] {
        scratch
            .line(&format!(
                "gate --from {notation} --random 60 --exhaustive 1 --transform cat"
            ))
            .exits(0);
        let command = format!(
            "gate --from {notation} --random 2000 --format json --transform \"sed '{}'\"",
            edit.replace('\\', r"\\")
        );
        let run = scratch.line(&command);
        let report = run.json();
        assert_ne!(run.status, 0, "{notation}");
        assert!(
            last(&report)["program"]
                .as_str()
                .unwrap()
                .split(';')
                .count()
                <= most,
            "{}",
            last(&report)
        );
    }
    // A brace alone is no program, which leaves `a`, `+a` and `-a`.
    let report = scratch
        .line("gate --from pgls --exhaustive 1 --over a --transform cat --format json")
        .exits(0)
        .json();
    assert_eq!(report["summary"]["passed"], 3);
}

#[test]
fn a_result_is_complete_only_when_stdout_closes() {
    let scratch = Scratch::with(&[("a.pga", "+a; #3")]);
    scratch
        .run(&[
            "gate",
            "a.pga",
            "--no-shrink",
            "--transform",
            "sh -c 'cat; (sleep 1.5; echo \";b;!;!\") &'",
        ])
        .exits(1);
    scratch
        .run(&[
            "gate",
            "a.pga",
            "--timeout",
            "1",
            "--transform",
            "sh -c 'cat; sleep 100 &'",
        ])
        .exits(3);
}

#[test]
fn the_transformer_gets_a_copy_with_the_same_name() {
    let scratch = Scratch::with(&[("d/m.pga", "+a; b; !"), ("tail", "; !")]);
    scratch.shell("chmod a-w d/m.pga").exits(0);
    for (flags, status, said) in [
        ("--transform 'sed -i s/+a/-a/ {}'", 2, "--in-place"),
        (
            "--transform 'sed -i s/+a/-a/ {}' --in-place",
            1,
            "' --in-place",
        ),
        (
            "--transform 'sed -i s/+z/-z/ {}' --in-place",
            0,
            "0 errors\n",
        ),
        ("--transform 'rm {}' --in-place", 2, "nothing at {}"),
        (
            "--transform \"sh -c 'test ${0##*/} = m.pga && cat $0 tail' {}\"",
            0,
            "passed",
        ),
        // In these two, the result was not where it was looked for.
        ("--transform 'sed s/+a/-a/ {}' --in-place", 0, "1 warning"),
        (
            "--transform \"sh -c 'cat $0; echo b > $0' {}\"",
            0,
            "1 warning",
        ),
    ] {
        scratch
            .line(&format!("gate d {flags}"))
            .exits(status)
            .prints(said);
        assert_eq!(scratch.read("d/m.pga"), "+a; b; !");
    }
    for command in ["cat", "cp {} {out}"] {
        scratch
            .run(&["gate", "d", "--in-place", "--transform", command])
            .exits(2)
            .complains("needs {}");
    }
}

#[test]
fn the_result_may_be_left_at_out() {
    let scratch = Scratch::with(&[("m.pga", "+a; b; !")]);
    for (flags, status, said) in [
        ("'cp -v {} {out}' --random 9", 0, "10 passed"),
        ("'btacheck minimize - -o {out}' --to aut", 0, "1 passed"),
        ("'sed -n \"s/+a/-a/;w {out}\" {}'", 1, "FAILED"),
        ("'echo not {} to {out}'", 2, "not m.pga to {out}"),
        ("'touch {out}'", 2, "nothing at {out}"),
        ("'mkfifo {out}'", 2, "nothing at {out}"),
        ("'cp {} {out}' --max-output 3", 3, "--max-output"),
        ("'sed -e s/{{}}//'", 0, "1 passed"),
    ] {
        scratch
            .shell(&format!("btacheck gate m.pga --transform {flags}"))
            .exits(status)
            .prints(said);
    }
}

#[test]
fn a_part_of_a_file_goes_through_with_the_whole() {
    let scratch = Scratch::with(&[("s.bta", "X = a o Y\nY = b o S\n")]);
    scratch
        .line("gate s.bta:Y --transform 'sed s/a/z/'")
        .exits(0);
    scratch
        .line("gate s.bta:Y --transform 'sed s/b/z/'")
        .exits(1)
        .prints("gate s.bta:Y --transform");
}

#[test]
fn a_program_that_is_shrunk_or_not_transformed_keeps_its_warnings() {
    let scratch = Scratch::with(&[("m.pga", "+a; b; c.incr; !")]);
    for (flags, status) in [
        ("m.pga --transform 'sed s/+a/-a/'", 1),
        (
            "--random 99 --size 30 --over a,c.incr --transform 'sed s/^.*$/z/'",
            1,
        ),
    ] {
        let run = scratch.line(&format!("gate {flags} --use c=counter --format json"));
        let report = run.exits(status).json();
        assert!(!last(&report)["program"].as_str().unwrap().contains("incr"));
        assert!(
            last(&report)["warnings"].to_string().contains("incr"),
            "{report}"
        );
    }
    scratch.write("slip.pga", "x = y % 2; !");
    let report = scratch
        .line("gate slip.pga --transform false --format json")
        .exits(2)
        .json();
    assert!(last(&report)["warnings"].is_array());
}

#[test]
fn an_operator_that_no_shell_will_run_is_warned_of() {
    let scratch = Scratch::with(&[("m.pga", "a; !\n")]);
    let gate = |command| {
        scratch.run(&[
            "gate",
            "m.pga",
            "--in-place",
            "--deny-warnings",
            "--transform",
            command,
        ])
    };
    for (command, operator) in [
        ("true {} && sed -i s/a/b/ {}", "`&&`"),
        ("true {}; sed -i s/a/b/ {}", "`;`"),
        ("true {} | tee x", "`|`"),
        ("true {} >x", "`>`"),
    ] {
        gate(command).exits(2).complains(operator);
    }
    for command in [r"true {} '&&' \; s/a;b/c/", "sh -c 'true {} && true'"] {
        gate(command).exits(0);
    }
}

#[test]
fn a_script_never_runs_or_splits_a_file_name() {
    let scratch = Scratch::with(&[
        ("m/a;touch x.pga", "a; !\n"),
        ("m/b$(touch x.pga).pga", "a; !\n"),
        ("m/c'\" d.pga", "a; !\n"),
        ("m/e f.pga", "a; !\n"),
    ]);
    for command in [
        "sh -c 'cat {}'",
        r#"sh -c 'cat "{}" > "{out}"'"#,
        r#"sh -c "cat '{}'""#,
    ] {
        scratch
            .run(&["gate", "m", "--transform", command])
            .exits(0)
            .prints("4 passed");
        assert!(!scratch.path("x.pga").exists(), "{command}");
    }
    let keeps_its_name = r#"sh -c 'ls "{}" | grep -q "/e f.pga" && cat "{}"'"#;
    scratch
        .run(&["gate", "m/e f.pga", "--transform", keeps_its_name])
        .exits(0);
}

#[test]
fn a_result_that_is_not_in_the_copy_is_noticed() {
    let scratch = Scratch::with(&[("m.pga", "a; !\n")]);
    let gate = |command| scratch.run(&["gate", "m.pga", "--in-place", "--transform", command]);
    gate("sh -c 'sed s/a/b/ {} > {}.opt'")
        .exits(0)
        .complains("wrote another file");
    assert_eq!(gate("sed -i.bak s/x/y/ {}").exits(0).stderr, "");
    gate("sh -c 'sed -i s/a/b/ *.pga' {}")
        .exits(2)
        .prints("this file itself changed");
}

#[test]
fn a_definition_may_come_back_as_a_program() {
    let scratch = Scratch::with(&[("l.claims", "program P = a; !\n")]);
    for (text, status) in [("a;!", 0), ("b;!", 1)] {
        scratch
            .line(&format!(
                "gate l.claims:P --to pga --transform 'echo \"{text}\"'"
            ))
            .exits(status);
    }
}

#[test]
fn a_log_is_no_result_for_an_elf_file() {
    let app = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/linked/fixtures/app");
    let run = Scratch::new().run(&["gate", app, "--transform", "echo done"]);
    run.exits(2).prints("name that with {out}");
}
