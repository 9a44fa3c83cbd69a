//! Inputs at and past the limits, in 2 GiB, and a world that misbehaves.

use crate::common::{Run, Scratch};

fn capped(file: &str, text: &str, command: &str) -> Run {
    Scratch::with(&[(file, text)]).shell(&format!("ulimit -v 2097152; btacheck {command} --jobs 2"))
}

#[test]
fn depth_and_length_are_no_obstacle() {
    let nested = |inner: &str| format!("{}{inner}{}", "(".repeat(200_000), ")".repeat(200_000));
    capped("x.pga", &nested("!"), "equiv x.pga -e !").exits(0);
    capped("x.bta", &nested("S"), "equiv x.bta -e !").exits(0);
    capped(
        "x.bta",
        &format!("{}S", "a o ".repeat(1_000_000)),
        "equiv x.bta -e 'a^1000000; !'",
    )
    .exits(0);
    capped(
        "x.claims",
        &format!("assert {}S = |a^100000; !|", "a o ".repeat(100_000)),
        "check x.claims",
    )
    .exits(0);
    capped(
        "x.pga",
        &format!("({})^w", "#1; ".repeat(2_000_000)),
        "equiv x.pga -e '#0'",
    )
    .exits(0);
    capped(
        "x.pga",
        "#'^999999999999; #0; (a; b)^w",
        "equiv x.pga -e '(a; b)^w' --depth 1000000000",
    )
    .exits(0);
    capped(
        "x.aut",
        "des (3999999999,1,4000000000)\n(3999999999,a,7)",
        "equiv x.aut -e a",
    )
    .exits(0);
}

#[test]
fn a_refusal_names_the_file_the_limit_and_the_flag() {
    capped("x.pga", "((a; b)^1000000)^1000000", "minimize x.pga")
        .exits(3)
        .complains("x.pga:1:17")
        .complains("12000000")
        .complains("--max-length");
    capped("x.pga", "a^100", "minimize x.pga --max-length 99").exits(3);
    capped("x.pga", "a; b; c", "minimize x.pga --max-file-size 5")
        .exits(3)
        .complains("x.pga")
        .complains("--max-file-size");
    capped(
        "x.pga",
        "a^w",
        "minimize x.pga --depth 1000 --max-states 999",
    )
    .exits(3)
    .complains("x.pga")
    .complains("--max-states");
    capped("x.pga", &format!("#{}", "9".repeat(5000)), "minimize x.pga")
        .exits(2)
        .complains("x.pga:1:2")
        .complains("10^18");
    capped(
        "x.pga",
        "(#'^1000000000000)^1000000000000",
        "minimize x.pga",
    )
    .exits(2)
    .complains("10^18");
    capped("x.pga", &"(".repeat(200_000), "minimize x.pga")
        .exits(2)
        .complains("never closed");
    capped(
        "x.claims",
        &format!("assert {}", "abs(".repeat(200_000)),
        "check x.claims",
    )
    .exits(2)
    .prints("limit of 200");
    capped(
        "x.claims",
        &format!("assert S satisfies {}", "(".repeat(200_000)),
        "check x.claims",
    )
    .exits(2)
    .prints("limit of 200");
    capped("x.pgau", &"u(".repeat(200_000), "minimize x.pgau")
        .exits(2)
        .complains("limit of 1000");
    capped("x.pga", "", "minimize /dev/zero")
        .exits(2)
        .complains("binary");
    capped("x.pga", "", "generate witness --size 18446744073709551615").exits(3);
    for file in ["x.pga", "x.bta", "x.aut", "x.pglecw", "x.s"] {
        capped(file, "", &format!("minimize {file}"))
            .exits(2)
            .complains(file);
    }
}

#[test]
fn the_timeout_ends_long_loops_and_waiting() {
    let files = [
        ("x.claims", "assert for all R up to 6 over a, b: R = R"),
        ("grow.pga", "(c.inc; a)^w"),
    ];
    // With a `max`, only the search takes the counter.
    let unlimited = "--use c=counter:max=999999999999999 --max-states 2000000000";
    for command in [
        format!("equiv grow.pga -e a^w --abstract {unlimited}"),
        format!("minimize grow.pga {unlimited}"),
        format!("holds grow.pga terminates {unlimited}"),
        format!(
            "minimize -e '(+c.dec; #2; !)^w' --abstract {}",
            unlimited.replace(":max", ":start")
        ),
        "run -e tau^w --abstract --max-steps 999999999999999".to_owned(),
        "check x.claims --max-programs 999999999999".to_owned(),
        "minimize pipe".to_owned(),
    ] {
        let run = Scratch::with(&files).shell(&format!(
            "mkfifo pipe; btacheck {command} --timeout 0.1 2>&1"
        ));
        run.exits(3).prints("time limit");
    }
}

#[test]
fn pipes_disks_and_links() {
    let scratch = Scratch::with(&[("d/a.pga", "a"), ("out", "precious")]);
    assert_eq!(
        scratch
            .shell("(btacheck extract -e a^200000; echo $? >&2) | head -n 1")
            .stderr,
        "0\n"
    );
    scratch
        .shell("btacheck minimize -e a > /dev/full")
        .exits(2)
        .complains("No space left");
    scratch
        .line("minimize -e a -o /dev/full")
        .exits(2)
        .complains("No space left");
    scratch
        .shell("trap '' XFSZ; ulimit -f 8; btacheck extract -e a^100000 -o out")
        .exits(2)
        .complains("out: cannot write");
    assert_eq!(
        (
            scratch.read("out").as_str(),
            std::fs::read_dir(scratch.root()).unwrap().count()
        ),
        ("precious", 2)
    );
    scratch
        .line("minimize d")
        .exits(2)
        .complains("d: cannot read");
    scratch
        .shell("ln -s . d/loop; ln -s self.pga d/self.pga; btacheck check d")
        .exits(2)
        .prints("loop")
        .prints("1 passed, 0 failed, 0 undecided, 2 errors");
    scratch
        .shell("ln -s out link; btacheck minimize -e ! -o link; test -L link && cat out")
        .exits(0)
        .prints("X0 = S");
}

#[test]
fn an_interrupt_leaves_nothing_behind() {
    let scratch = Scratch::with(&[("tmp/keep", "")]);
    let run = scratch
        .shell(r#"TMPDIR=tmp btacheck gate --random 1 -o out --transform 'sh -c "kill -INT $PPID; sleep 100" {}'"#);
    run.exits(130).complains("interrupted");
    assert_eq!(
        [scratch.root(), &scratch.path("tmp")]
            .map(|directory| std::fs::read_dir(directory).unwrap().count()),
        [1, 1]
    );
}

#[test]
fn one_endless_hidden_run_does_not_hide_a_difference_beside_it() {
    let doubling =
        "+a {; c.inc; {*; +c.dec {*; d.inc; d.inc; *}; +d.dec {*; c.inc; *}; *}; }{; b; }";
    let scratch = Scratch::with(&[("l.pglecw", doubling)]);
    let flags = "--use '*=counter' --abstract --max-states 1000";
    scratch
        .line(&format!("equiv l.pglecw -e '+a; #0; z' {flags}"))
        .exits(1);
    scratch
        .line(&format!("holds l.pglecw 'AG not do(b)' {flags}"))
        .exits(1);
    scratch
        .line(&format!("equiv l.pglecw -e '+a; #0; b; !' {flags}"))
        .exits(3);
    assert_eq!(
        scratch
            .line(&format!("minimize l.pglecw --format json {flags}"))
            .exits(3)
            .json()["verdict"],
        "undecided"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_would_outgrow_its_memory_is_undecided() {
    let scratch = Scratch::with(&[("kept.bta", "X = S\n")]);
    let endless = "minimize -e '(c.inc; +a; -c.dec; b)^w' --use c=counter --max-states 2000000000";
    for limit in ["-v 250000", "-d 100000", "-m 100000"] {
        let run =
            |command: &str| scratch.shell(&format!("ulimit {limit}; btacheck {command} --jobs 2"));
        run("equiv -e 'a; !' -e '+a; !; !'")
            .exits(0)
            .prints("equal");
        run("equiv -e a -e b").exits(1);
        run("equiv -e a -e '#'").exits(2);
        let long = "minimize -e 'a^400000000' --max-length 400000000";
        run(&format!("{long} -o kept.bta"))
            .exits(3)
            .complains("undecided: there is not enough memory");
        assert_eq!(scratch.read("kept.bta"), "X = S\n");
        assert_eq!(
            run(&format!("{long} --format json")).exits(3).json()["verdict"],
            "undecided"
        );
        let grown = run(endless).exits(3);
        assert!(
            (grown.stdout + &grown.stderr).contains("there is not enough memory"),
            "{limit}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_restart_for_huge_pages_keeps_the_arguments_the_input_and_the_status() {
    // A file with holes is large at no cost, and the limit keeps it from being read.
    let scratch = Scratch::with(&[]);
    let run = |command: &str| {
        scratch.shell(&format!(
            "truncate -s 200M 'a b.bta'; echo 'a; !' | btacheck {command}"
        ))
    };
    run("equiv - 'a b.bta' --max-file-size 100")
        .exits(3)
        .complains("a b.bta");
    run("minimize - -o 'a b.bta'").exits(0);
    assert_eq!(scratch.read("a b.bta"), "X0 = a o X1\nX1 = S\n");
}
