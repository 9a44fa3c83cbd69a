//! Assembly and object files: what is equal, what is not, and what is left undecided.

mod common;

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[path = "assembly/assembled.rs"]
mod assembled;
#[path = "assembly/calls.rs"]
mod calls;
#[path = "assembly/commands.rs"]
mod commands;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[path = "assembly/compiled.rs"]
mod compiled;
#[path = "assembly/doubts.rs"]
mod doubts;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[path = "assembly/flipped.rs"]
mod flipped;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[path = "assembly/objects.rs"]
mod objects;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[path = "assembly/premises.rs"]
mod premises;
#[path = "assembly/rest.rs"]
mod rest;
#[path = "assembly/stored.rs"]
mod stored;
#[path = "assembly/written.rs"]
mod written;

use common::{Run, Scratch};

const EQUAL: i32 = 0;
const DIFFERENT: i32 = 1;
const ERROR: i32 = 2;
const UNDECIDED: i32 = 3;

/// Compares two files with these texts.
fn equiv(left: &str, right: &str, flags: &str) -> Run {
    Scratch::with(&[("a.s", left), ("b.s", right)]).line(&format!("equiv a.s b.s {flags}"))
}

/// A function as a compiler declares it. In `body`, ` | ` is a line break.
fn function(name: &str, body: &str) -> String {
    format!(
        ".text\n.globl {name}\n.type {name}, @function\n{name}:\n{}\n.text\n.size {name}, .-{name}\n",
        body.replace(" | ", "\n")
    )
}

#[track_caller]
fn check(status: i32, left: &str, right: &str) {
    let run = equiv(&function("f", left), &function("f", right), "");
    assert_eq!(
        run.status, status,
        "{left}\n{right}\n{}{}",
        run.stdout, run.stderr
    );
}

/// The body is equal to itself, and differs from what the replacement makes of it.
#[track_caller]
fn sensitive(body: &str, old: &str, new: &str) {
    assert!(body.contains(old), "no {old:?} in {body}");
    check(EQUAL, body, body);
    check(DIFFERENT, body, &body.replacen(old, new, 1));
}
