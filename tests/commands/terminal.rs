//! `run` at a terminal.

use std::process::Command;

use serde_json::{Value, json};

use crate::common::{BINARY, Run, Scratch, line};

struct Terminal(Scratch);

impl Terminal {
    fn new() -> Self {
        let scratch = Scratch::with(&[("terminal.c", include_str!("terminal.c"))]);
        scratch.shell("gcc terminal.c -o terminal").exits(0);
        Self(scratch)
    }

    fn run(&self, typed: &str, arguments: &str) -> Run {
        let mut command = Command::new(self.0.path("terminal"));
        command.args([typed, BINARY, "run"]);
        Run::of(command.args(shlex::split(arguments).unwrap()), b"")
    }
}

fn replies(result: &Value) -> Value {
    let steps = result["trace"].as_array().unwrap().iter();
    steps.map(|step| step["reply"].clone()).collect()
}

#[test]
fn replies_may_be_words_or_digits() {
    let typed = "y\nn\nTrue\nmaybe\nfalse\n1\n0\nT\nf\nq\n";
    let run = Terminal::new().run(typed, "-e 'X = Y <| a |> X; Y = X <| b |> Y' --format json");
    let result = run.exits(0).complains("or q to stop").json();
    let expected = json!([true, false, true, false, true, false, true, false]);
    assert_eq!(replies(&result), expected);
    assert_eq!(result["outcome"], "out-of-replies");
    let given = line("run -e a^w --replies 'y,no, true F 10Tn' --format json");
    assert_eq!(replies(&given.json()), expected);
}

#[test]
fn a_loop_that_needs_no_reply_is_stopped() {
    let terminal = Terminal::new();
    for arguments in [
        "-e '+a; !; (b; c)^w'",
        "-e '(c.inc; -c.isz; b)^w' --use c=counter",
        "-e 'a^w' -e '(l.take; l.give)^w' --use l=lock --interleave cyclic",
        "-e '(s.push:x)^w' --use s=stack --abstract",
    ] {
        let run = terminal.run("n\n", arguments).exits(3);
        assert!(run.prints("needs no reply").stdout.lines().count() < 40);
    }
    // These end, though no reply is asked for on the way.
    for (arguments, outcome) in [
        (
            "-e 'c.inc^50; (-c.dec; !; b)^w' --use c=counter",
            "terminated",
        ),
        ("-e '(c.inc; b)^w' --use c=counter:max=50", "deadlocked"),
        ("-e 'b^w' --depth 50", "deadlocked"),
    ] {
        terminal.run("", arguments).exits(0).prints(outcome);
    }
    let typed = "n\n".repeat(50) + "y\n";
    terminal
        .run(&typed, "-e '(+a; !; b)^w'")
        .exits(0)
        .prints("terminated");
}
