//! Differences that lie off the paths of a thread. Where a program can show one, it is run.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use crate::common::{Run, Scratch};
use crate::written::{RELOCATIONS, START, compare, linked};

/// Exits with what `f` gives.
const EXITING: &str =
    "function _start; call f; movl %eax, %edi; movl $60, %eax; syscall; hlt; end _start;";

/// Compares two programs, which exit with 1 and with 2. That number stands for `N` in the text.
fn one_and_two(text: &str, flags: &str) -> Run {
    let [left, right] = ["1", "2"].map(|number| [EXITING, &text.replace('N', number)].concat());
    let scratch = linked(&left, &right, flags);
    scratch.shell("./left").exits(1);
    scratch.shell("./right").exits(2);
    scratch.line("equiv left right")
}

const RETPOLINE: &str =
    "function thunk; call 1f; 2: pause; lfence; jmp 2b; 1: movq %rax, (%rsp); ret; end thunk;";

#[test]
fn a_path_goes_on_after_a_retpoline_or_a_return_thunk() {
    let caller = "function f; leaq g(%rip), %rax; call thunk; movl $N, %eax; ret; end f; function g; ret; end g;";
    let returning = RETPOLINE.replace("movq %rax, (%rsp)", "leaq 8(%rsp), %rsp");
    for thunk in [RETPOLINE, &returning] {
        one_and_two(&[caller, thunk].concat(), RELOCATIONS)
            .exits(1)
            .prints("FAILED right: f");
    }
}

/// `f` calls `thunk`, and its table has no entry for that call.
fn guarded(personality: &str, table: &str, thunk: &str) -> String {
    format!(
        "{START} function f; .cfi_startproc; .cfi_personality 3, {personality}; .cfi_lsda 3, table; call thunk; ret; .cfi_endproc; end f;
        function {personality}; ret; end {personality}; {thunk}
        .section .rodata; empty: .byte 255, 255, 1, 0; whole: .byte 255, 255, 1, 4, 0, 6, 0, 0; .set table, {table}"
    )
}

#[test]
fn an_exception_may_come_out_of_a_retpoline() {
    let pair = |thunk| {
        let [left, right] =
            ["empty", "whole"].map(|table| guarded("__gxx_personality_v0", table, thunk));
        linked(&left, &right, "-Wl,--emit-relocs,--eh-frame-hdr").line("equiv left right")
    };
    pair("function thunk; ret; end thunk;").exits(0);
    pair(RETPOLINE).exits(1).prints("exceptions terminate");
}

#[test]
fn a_personality_that_is_not_known_is_an_assumption() {
    for (personality, is_assumed) in [("__gxx_personality_v0", false), ("own", true)] {
        let file = guarded(personality, "whole", RETPOLINE);
        let run = compare(&file, &file).exits(0);
        assert_eq!(run.stdout.contains("a personality routine"), is_assumed);
    }
}

#[test]
fn bytes_that_only_a_held_label_reaches_are_undecided() {
    let programs = [
        // Data that begins as a `ret` does, through a pointer and under a name with no type.
        "function f; movq p(%rip), %rax; movl 4(%rax), %eax; ret; 1: .long 0xc3, N; end f; .data; p: .quad 1b",
        "function f; leaq d(%rip), %rax; movl 4(%rax), %eax; ret; end f; .globl d; d: .long 0xc3, N",
        // `p = &&base + offset`, and later `goto *p`.
        "function f; leaq 1f(%rip), %rax; addq %rax, p(%rip); jmp *p(%rip); 1: ret; 2: movl $N, %eax; ret; end f; .data; p: .quad 2b - 1b",
    ];
    for program in programs {
        one_and_two(program, RELOCATIONS)
            .exits(3)
            .prints("no path leads here");
    }
}

#[test]
fn a_label_in_changed_code_is_an_assumption() {
    let file = |first: &str| {
        format!(
            "{START} function f; {first} jmp *(%rdi); 1: call stop; incl %eax; ret; end f; function stop; ud2; end stop; .data; .quad 1b"
        )
    };
    compare(&file(""), &file("nop;"))
        .exits(0)
        .prints("is only jumped to");
    let same = compare(&file(""), &file("")).exits(0);
    assert!(!same.stdout.contains("assumed"), "{}", same.stdout);
}

#[test]
fn an_address_inside_a_jump_table_does_not_hide_its_rest() {
    let program = "function g; leaq table+8(%rip), %rax; ret; end g;
        function f; movl $2, %edi; leaq table(%rip), %rdx; movslq (%rdx,%rdi,4), %rax; addq %rdx, %rax; jmp *%rax;
        1: ret; 2: ret; 3: movl $N, %eax; ret; end f; function h; .fill 16, 1, 0xc3; end h;
        .section .rodata; table: .long 1b - table, 2b - table, 3b - table";
    for flags in [RELOCATIONS, ""] {
        one_and_two(program, flags)
            .exits(3)
            .prints("no jump was traced");
    }
}

#[test]
fn a_member_function_must_stay_at_an_even_address() {
    let pair = |name: &str, padding: &str| {
        let file = |first: &str| {
            format!(
                "function _start; hlt; end _start; .p2align 4; {first} function {name}; ret; end {name}; .data; .quad {name}"
            )
        };
        compare(&file(""), &file(padding))
    };
    pair("_ZN1A1fEv", "nop;").exits(1).prints("is odd");
    pair("_ZN1A1fEv", "nop; nop;").exits(0);
    pair("plain", "nop;").exits(0).prints("its lowest bit");
}

#[test]
fn a_vector_among_the_code_that_loses_its_alignment_is_an_assumption() {
    let file = |first: &str| {
        format!(
            "{START} function f; movaps 1f(%rip), %xmm0; ret; .p2align 4; {first} 1: .quad 1, 2; end f"
        )
    };
    compare(&file(""), &file("nop;"))
        .exits(0)
        .prints("the alignment that it has lost");
    let kept = compare(&file(""), &file(".fill 16, 1, 0x90;")).exits(0);
    assert!(!kept.stdout.contains("assumed"), "{}", kept.stdout);
}

#[test]
fn a_landing_mark_that_no_longer_comes_first_is_an_assumption() {
    let file = |[entry, case]: [&str; 2]| {
        format!(
            "{START} function f; {entry} endbr64; jmp *table(,%rdi,8); 1: {case} endbr64; ret; end f; .section .rodata; table: .quad 1b"
        )
    };
    for edit in [["", ""], ["nop;", ""], ["", "nop;"]] {
        let run = compare(&file(["", ""]), &file(edit)).exits(0);
        assert_eq!(run.stdout.contains("landing mark"), edit != ["", ""]);
    }
}

#[test]
fn a_call_of_memory_that_may_become_code_returns() {
    let file = |last: &str| {
        format!("{START} function f; call made; {last}; ret; end f; .data; made: .quad 0")
    };
    compare(&file("incl %eax"), &file("decl %eax")).exits(1);
}

#[test]
fn that_an_imported_err_never_returns_is_an_assumption() {
    let scratch = Scratch::with(&[("a.c", "void err(void); int f(void) { err(); return 1; }")]);
    scratch.shell("gcc -shared -fPIC -w a.c -o a.so").exits(0);
    scratch
        .line("equiv a.so a.so")
        .exits(0)
        .prints("are those of the C library");
}
