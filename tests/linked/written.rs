//! Pairs that are written in assembly, and linked with their data at the same addresses.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use crate::common::{Run, Scratch};

/// `function f` begins a function, and `end f` ends it.
fn expand(text: &str) -> String {
    let line = |line: &str| match line.trim().split_once(' ') {
        Some(("function", name)) => format!(".type {name}, @function\n{name}:\n"),
        Some(("end", name)) => format!(".size {name}, . - {name}\n"),
        _ => format!("{line}\n"),
    };
    // The segment of code has one size, however much of it is used, and every file has a relocation.
    format!(
        ".text\n.globl _start\n{}.text\n.org 0x200, 0xcc\n.data\n.quad _start\n",
        text.split(['\n', ';']).map(line).collect::<String>()
    )
}

/// A directory with the programs `left` and `right`.
pub fn linked(left: &str, right: &str, flags: &str) -> Scratch {
    let scratch = Scratch::with(&[("left.s", &expand(left)), ("right.s", &expand(right))]);
    let link = format!(
        "for name in left right; do gcc -nostdlib -static -no-pie -Wl,-z,noexecstack {flags} $name.s -o $name || exit; done"
    );
    scratch.shell(&link).exits(0);
    scratch
}

pub const RELOCATIONS: &str = "-Wl,--emit-relocs";

pub fn compare(left: &str, right: &str) -> Run {
    linked(left, right, RELOCATIONS).line("equiv left right")
}

pub const START: &str = "function _start; call f; hlt; end _start;";

#[test]
fn names_do_not_matter_where_a_root_leads() {
    let left = format!("{START} function f; incl %eax; ret; end f");
    let renamed = format!("{left};").replace(" f;", " g;");
    compare(&left, &renamed).exits(0);
    compare(&left, &renamed.replace("incl", "decl")).exits(1);
}

#[test]
fn a_function_that_no_root_reaches_is_paired_by_name() {
    let left = "function _start; hlt; end _start; function f; incl %eax; ret; end f";
    compare(left, &left.replace("incl", "decl"))
        .exits(1)
        .prints("FAILED right: f");
}

#[test]
fn only_a_call_that_never_returns_ends_a_path() {
    let pair = |callee: &str| {
        let [f, g, h] = [
            "function f; call stop; end f;",
            "function g; incl %eax; ret; end g;",
            "function h; decl %eax; ret; end h;",
        ];
        let rest = format!(
            "function stop; call deeper; ret; end stop; function deeper; {callee}; end deeper"
        );
        compare(
            &[START, f, g, h, &rest].concat(),
            &[START, f, h, g, &rest].concat(),
        )
    };
    pair("ud2").exits(0);
    pair("call stop; ret").exits(0);
    pair("jz 1f; ud2; 1: ret")
        .exits(1)
        .prints("runs past the end");
    pair("jmp *%rax").exits(1);
}

#[test]
fn functions_that_only_jump_to_each_other_equal_nothing_else() {
    let left = format!("{START} function f; jmp g; end f; function g; jmp f; end g");
    compare(&left, &left).exits(0);
    compare(&left, &left.replace("jmp f", "ret; nop")).exits(1);
}

#[test]
fn the_end_of_some_data_is_not_the_function_that_begins_there() {
    // Both words hold the same number on the left.
    let file = |bound: &str, first: &str| {
        format!(
            "{first} function _start; hlt; end _start; .section .rodata; table: .quad 0; .data; .quad _start; .quad {bound}"
        )
    };
    let left = file("table - 0x1000", "");
    compare(&left, &file("table - 0x1000", "nop;")).exits(0);
    compare(&left, &file("_start", "nop;"))
        .exits(1)
        .prints("section .data");
}

#[test]
fn an_immediate_may_differ_only_under_a_relocation() {
    let file = |number: &str, first: &str| {
        format!("{first} function _start; movl ${number}, %edi; hlt; end _start")
    };
    compare(&file("_start", ""), &file("_start", "nop;")).exits(0);
    compare(&file("0x401000", ""), &file("_start", "nop;")).exits(1);
}

#[test]
fn labels_that_are_stored_are_proved_as_entries() {
    let file = |first: &str, second: &str| {
        format!(
            "{START} function f; movq (%rdi), %rax; jmp *%rax; {first}; {second}; end f; .data; .quad 1b; .quad 2b"
        )
    };
    let [one, two] = ["1: incl %eax; ret", "2: decl %eax; ret"];
    compare(&file(one, two), &file(two, one)).exits(0);
    compare(&file(one, two), &file(two, "1: negl %eax; ret"))
        .exits(1)
        .prints("FAILED right: f");
}

#[test]
fn data_among_the_code_is_known_by_its_contents() {
    let file = |first: &str, constant: u32| {
        format!("{START} function f; {first} addl 1f(%rip), %eax; ret; 1: .long {constant}; end f")
    };
    compare(&file("", 7), &file("nop;", 7)).exits(0);
    compare(&file("", 7), &file("", 8)).exits(1);
}

#[test]
fn a_jump_that_is_computed_is_undecided_at_its_address() {
    let file = format!(
        "{START} function f; leaq 1f(%rip), %rax; addq %rdi, %rax; jmp *%rax; 1: ret; end f"
    );
    compare(&file, &file)
        .exits(3)
        .prints("left:0x401010")
        .prints("computed");
}

#[test]
fn a_branch_that_decides_nothing_may_go() {
    let file =
        |branch: &str| format!("{START} function f; {branch}; nop; 1: incl %eax; ret; end f");
    compare(&file("jz 1f"), &file("nop")).exits(0);
    compare(&file("loop 1f"), &file("nop")).exits(1);
}

#[test]
fn a_difference_at_the_end_of_a_long_action_is_shown() {
    let file = |offset: u32| {
        format!(
            "{START} function f; .cfi_startproc; .cfi_offset rbx, -16; .cfi_offset r15, -{offset}; call *%rax; ret; .cfi_endproc; end f"
        )
    };
    compare(&file(24), &file(32))
        .exits(1)
        .prints("r15=[cfa-24]")
        .prints("r15=[cfa-32]");
}

#[test]
fn code_that_has_no_source_line_is_shown_with_none() {
    // The line begins where its section ends, as compilers leave it after a call that never returns.
    let file = |last: &str| {
        format!(
            ".file 1 \"a.c\"; .section .text.unlikely, \"ax\"; function g; .loc 1 3; call *%rax; .loc 1 4; .loc 1 5 view .Lview; end g;
            .text; {START} function f; {last}; ret; end f"
        )
    };
    let run = compare(&file("incl %eax"), &file("decl %eax")).exits(1);
    assert!(!run.stdout.contains("a.c:"), "{}", run.stdout);
    let left = file("nop");
    compare(&left, &left.replace("*%rax", "*%rcx"))
        .exits(1)
        .prints("a.c:3");
}
