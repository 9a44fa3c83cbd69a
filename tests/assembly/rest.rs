//! What lies outside the functions of assembly never decides a result, and never differs in silence.

use super::common::{Run, Scratch};
use super::{EQUAL, ERROR, equiv, function};

const ASSUMED: &str = "assumed: the files agree outside their functions";

fn text() -> String {
    let rest = ".data | .p2align 3 | .globl v | v: .quad .Ls, 1 | .size v, 16 | .globl k | .set k, 7 \
        | .section .rodata | .Ls: .string \"one\" | .section .init_array,\"aw\" | .quad f, g \
        | .section .note.GNU-stack,\"\",@progbits";
    function("f", "movq v(%rip), %rax | jmp other")
        + &function("g", "ret")
        + &rest.replace(" | ", "\n")
}

#[track_caller]
fn edited(old: &str, new: &str, flags: &str) -> Run {
    assert!(text().contains(old), "{old}");
    equiv(&text(), &text().replace(old, new), flags)
}

#[test]
fn a_difference_that_is_seen_is_a_warning() {
    for (old, new, part) in [
        (".Ls, 1", ".Ls, 2", "data `v`"),
        ("one", "two", "data `v`"),
        (".quad f, g", ".quad g, f", "section `.init_array`"),
        (".quad f, g", "", "section `.init_array`"),
        (".globl g", ".weak g", "symbol `g`"),
        (".globl g", "", "symbol `g`"),
        (".globl g", ".globl g; .hidden other", "symbol `other`"),
        ("k, 7", "k, 8", "symbol `k`"),
    ] {
        edited(old, new, "--quiet")
            .exits(EQUAL)
            .complains(&format!("the {part} differs"));
        edited(old, new, "--deny-warnings").exits(ERROR);
    }
}

#[test]
fn any_other_difference_is_an_assumption() {
    for (old, new) in [
        (".p2align 3", ".p2align 2"),
        ("stack,\"\"", "stack,\"x\""),
        (".Ls", ".Lt"),
    ] {
        edited(old, new, "--deny-warnings")
            .exits(EQUAL)
            .prints(ASSUMED);
    }
    let framed = |body: &str| {
        function(
            "f",
            &format!(".cfi_startproc | {body} | ret | .cfi_endproc"),
        )
    };
    let early = framed("pushq %rax | .cfi_def_cfa_offset 16 | call g");
    let late = framed("pushq %rax | call g | .cfi_def_cfa_offset 16");
    equiv(&early, &late, "").exits(EQUAL).prints(ASSUMED);
    assert!(
        !equiv(&early, &early, "")
            .exits(EQUAL)
            .stdout
            .contains("assumed")
    );
}

#[test]
fn a_change_of_the_code_alone_needs_neither() {
    let run = edited("ret", "jmp .L1; .p2align 4; .L1: ret", "--deny-warnings");
    assert!(!run.exits(EQUAL).stdout.contains("assumed"));
}

#[test]
fn a_file_that_holds_only_data_is_warned_of_too() {
    let [one, two] = [1, 2].map(|value| format!(".data\n.globl v\nv: .long {value}\n"));
    Scratch::with(&[("a/x.s", &one), ("b/x.s", &two)])
        .line("equiv a b")
        .exits(EQUAL)
        .complains("the data `v` differs");
}
