//! Assembly that is left undecided or refused.

use super::common::{ROOT, line};
use super::{DIFFERENT, EQUAL, ERROR, UNDECIDED, check, equiv, function};

#[test]
fn what_is_not_understood_is_undecided_with_its_line_and_reason() {
    // `>` marks the line that is to blame.
    for (body, reason) in [
        (
            ">leaq .L1(%rip), %rax | jmp *%rax | .L1: ret",
            "code address",
        ),
        (
            "jmp *t(,%rdi,8) | .L1: ret | .section .rodata | .type t, @object | >t: .quad .L1",
            "code address",
        ),
        (
            "jmp *.L9(,%rdi,8) | .L1: ret | .data | >.L9: .quad .L1",
            "code address",
        ),
        (
            "jmp *%rax | .L1: ret | .section .rodata | >.L9: .quad .L1",
            "no jump was found",
        ),
        (
            "movq $.L9, (%rdi) | jmp *(%rsi) | .L1: ret | .section .rodata | >.L9: .quad .L1",
            "no jump was found",
        ),
        (
            "je 1f | movq .L9(,%rdi,8), %rax | >1: jmp *%rax | .L1: ret | .section .rodata | .L9: .quad .L1",
            "some paths",
        ),
        (
            "jmp *.L9(,%rdi,8) | .L1: ret | .section .rodata | >.L9: .quad .L1 | .L8: .quad g",
            "this data",
        ),
        (">.byte 0xeb, 1 | ret", "raw bytes"),
        ("cld | >.p2align 4, 0xcc | ret", "padding"),
        (">.cfi_lsda 0x1b, .LLSDA0 | call g | ret", "landing pads"),
        (">jmp .+3 | ret", "laid out"),
        (">jmp .L1+1 | .L1: ret", "laid out"),
        (">leaq 5(%rip), %rax | ret", "laid out"),
        (">leaq f+5(%rip), %rax | ret", "laid out"),
        (">call 1f | 1: popq %rax | ret", "middle of a function"),
        (">jmp .L7", "not defined"),
        (">movl f(%rip), %eax | ret", "laid out"),
        (
            ">movq .LC0(%rip), %rax | ret | .section .rodata | .LC0: .long 1 | .align 4 | .LC1: .long 2",
            "outside the data",
        ),
        ("je 1f | >lock | 1: incl (%rdi) | ret", "prefix"),
        (">ljmp *(%rax)", "not understood"),
        (">iretq", "not understood"),
        (">movb $';', %al | ret", "not understood"),
        (">cld", "past the end"),
        (">je .L1 | ret | .L1:", "past the end"),
        (">.rept 2 | cld | .endr | ret", "not expanded"),
        (">.if 0 | cld | .endif | ret", "not expanded"),
        (">.macro cld | std | .endm | cld | ret", "not expanded"),
        (">.include \"more.s\" | ret", "not expanded"),
        ("># c\rcld | ret", "carriage return"),
        (">nop\rcld | ret", "carriage return"),
        ("># 1 \"x.c\" ; cld | ret", "where a comment ends"),
        (
            ">nop;#1 \"x.c\" 2 /* | cld | # */ | ret",
            "where a comment ends",
        ),
        ("># 1 \"x.c | cld | # \" | ret", "where a comment ends"),
        (">/* c */ / c; cld | ret", "where a comment ends"),
        (">#define cld std | cld | ret", "preprocessor"),
        (">.reloc ., R_X86_64_PC32, g | ret", "directive"),
        ("ret | .section .init | >call g", "outside every function"),
        (
            "incl x(%rip) | ret | .comm x,4,4 | >.local x",
            "global symbol local",
        ),
        (
            "incl x(%rip) | ret | .data | .globl x | >.local x | x: .long 1",
            "global symbol local",
        ),
        (
            "movl $x, %eax | ret | .data | x: .long 1 | .data 1 | .long 2 | .data | >.size x, 8",
            "this size covers",
        ),
        (
            "movl $x, %eax | ret | .data | x: .long 1 | .data 1 | .long 2 | >.size x, .-x",
            "this size covers",
        ),
        (
            "movl $y, %eax | ret | .data | x: .byte 1 | .align 4 | y: .long 2 | >.size x, 8",
            "this size covers",
        ),
        (
            "movl $y, %eax | ret | .data | x: .long 1 | y: .long 2 | >.size x, 2*4",
            "this size covers",
        ),
        (
            ">movl $x@SIZE, %eax | ret | .data | x: .long 1, 2 | .size x, 4",
            "size of a symbol",
        ),
        (">movl $f@size, %eax | ret", "size of a symbol"),
        (
            ">movl x(%rip), %eax | ret | .data | x: .size x, 0 | y: .long 1",
            "outside the data",
        ),
        (
            ">movq y(%rip), %rax | ret | .data | y: x: .long 1 | .size x, 4 | z: .long 2",
            "outside the data",
        ),
        ("N = 1 | >movl $N, %eax | N = 2 | ret", "set twice"),
        (".set a, b | .set b, a | >call a | ret", "set twice"),
        (
            ">movl .LC0+4(%rip), %eax | ret | .section .rodata | .LC0: .long 1 | .LC1: .long 2",
            "outside the data",
        ),
        (
            "movl $.LC0, %eax | ret | .section .rodata | >.LC0: .incbin \"x\"",
            "this data",
        ),
    ] {
        let marked = function("f", body);
        let line = marked
            .lines()
            .position(|line| line.starts_with('>'))
            .unwrap()
            + 1;
        let text = marked.replace('>', "");
        let run = equiv(&text, &text, "");
        let is_explained =
            run.stdout.contains(&format!("a.s:{line}:")) && run.stdout.contains(reason);
        assert!(
            run.status == UNDECIDED && is_explained,
            "{body}\n{}",
            run.stdout
        );
    }
}

#[test]
fn a_doubt_about_one_function_leaves_the_others_decided() {
    let text = function("f", "cld | .L1: ret")
        + &function("g", "jmp .L1")
        + &function("h", ".byte 0x90 | ret");
    equiv(&text, &text, "")
        .exits(UNDECIDED)
        .prints("1 passed, 0 failed, 2 undecided");
}

#[test]
fn data_among_the_code_is_not_taken_for_a_function() {
    let text = function("f", "leaq message(%rip), %rax | ret") + "message: .string \"x\"\n";
    equiv(&text, &text, "").exits(UNDECIDED).prints("0 passed");
}

#[test]
fn other_languages_are_refused_by_name() {
    for (text, name) in [
        (".intel_syntax noprefix\nf: mov eax, 1\nret", "Intel syntax"),
        ("f: mov eax, DWORD PTR [rdi]\nret", "Intel syntax"),
        (".arch armv8-a\nf: ret", "AArch64"),
        (".unknown\nf: add w0, w0, #1\nret", "AArch64"),
        ("f: sub sp, sp, #32\nret", "AArch64"),
        (".syntax unified\nf: bx lr", "ARM"),
        ("f: addi a0, a0, 1\nret", "RISC-V"),
        ("f: pushl %ebp\nret", "32-bit x86"),
    ] {
        equiv(text, text, "")
            .exits(ERROR)
            .prints(&format!("this is {name},"));
    }
}

#[test]
fn comments_and_line_ends_are_read_only_where_assemblers_agree() {
    let plain = function("f", "cld | ret");
    let commented = function(
        "f",
        "#APP | # 1 \"a;b.c\" 1 | # 2 ways; std | cld # c; std | #NO_APP | ret",
    );
    for end in ["\n", "\r\n", "\r"] {
        equiv(&plain, &commented.replace('\n', end), "").exits(EQUAL);
    }
    for first in ["#NO_APP", "#x1 \"x.c\"; std"] {
        equiv(&plain, &format!("{first}\n{commented}"), "")
            .exits(UNDECIDED)
            .prints("b.s:1:");
    }
}

#[test]
fn code_outside_every_function_is_undecided() {
    let f = function("f", "ret");
    for marked in [
        format!("{f}.section .init,\"ax\"\n.Lx:\n>cld\n"),
        format!("{f}.Lx:\n>cld\n"),
        format!("{f}>.byte 0xfc\n"),
        format!("{f}.globl g\n.type g, @object\ng:\n>cld\nret\n"),
        format!(".section .init\n>.byte 0xfc\n{f}"),
        format!(".section .fini\n.type x, @object\nx:\n>.byte 0xfc\n{f}"),
        format!(">iretq\n{f}"),
        function("f", "ret | .section .init | .Lx: | >loop .Lx"),
    ] {
        let line = marked
            .lines()
            .position(|line| line.starts_with('>'))
            .unwrap()
            + 1;
        let text = marked.replace('>', "");
        equiv(&text, &text, "")
            .exits(UNDECIDED)
            .prints(&format!("a.s:{line}:"))
            .prints("outside every function");
    }
    for text in [
        format!("{f}.p2align 4, 0xcc\n.type table, @object\ntable: .long 1\n"),
        function("f", "jmp .L1")
            + ".section .text.unlikely\nf.cold:\n.L1: ret\n.size f.cold, .-f.cold\n",
        ".type f, @function\n.size f, 1\nf: ret\n".to_owned(),
    ] {
        equiv(&f, &text, "").exits(EQUAL);
    }
}

#[test]
fn pairs_that_print_different_results_when_run_do_not_pass() {
    for (name, status, why) in [
        ("comdat_unique", DIFFERENT, "movl $9"),
        ("global_alias_data", DIFFERENT, "with x at"),
        ("jmp_plt", DIFFERENT, ".exact jmp g@PLT"),
        ("merge_nul", UNDECIDED, "take this data apart"),
        ("modulo", DIFFERENT, "$10%4"),
        ("octal_label", UNDECIDED, "leading zeros"),
        ("split_stack", UNDECIDED, "split stack"),
        ("weak_const", UNDECIDED, "another value"),
    ] {
        let pair = format!(
            "equiv '{ROOT}/tests/assembly/misread/{name}'.before.s '{ROOT}/tests/assembly/misread/{name}'.after.s"
        );
        line(&pair).exits(status).prints(why);
    }
}

#[test]
fn mergeable_data_is_understood_only_where_it_stays_together() {
    for (header, data, status) in [
        ("\"aMS\",@progbits,1", ".string \"ab\"", EQUAL),
        ("\"aMS\",@progbits,1", ".string \"a\", \"b\"", UNDECIDED),
        ("\"aMS\",@progbits,1", ".ascii \"ab\"", UNDECIDED),
        ("\"aMS\",@progbits,2", ".short 97, 0x6100, 0", EQUAL),
        ("\"aMS\",@progbits,2", ".short 97, 0, 98, 0", UNDECIDED),
        ("\"aM\",@progbits,8", ".long 0, 1", EQUAL),
        ("\"aM\",@progbits,4", ".long 0, 1", UNDECIDED),
        (
            "\"aM\",@progbits,4",
            ".long 0 | .LC1: .long 1 | .size .LC0, 8",
            UNDECIDED,
        ),
        ("\"awM\",@progbits,4", ".long 0", UNDECIDED),
    ] {
        let body =
            format!("leaq .LC0(%rip), %rax | ret | .section .rodata.x,{header} | .LC0: {data}");
        check(status, &body, &body);
    }
}

#[test]
fn what_only_object_files_show_points_to_them() {
    // gcc writes the label of a cold part before that of its function, and so after the function before.
    let table = ".section .gcc_except_table,\"a\" | .LLSDA1: .uleb128 .L2-.LCOLDB1";
    let text = function("f", "ret")
        + ".section .text.unlikely\n.LCOLDB1:\n"
        + &function(
            "g",
            &format!(
                ".cfi_startproc | .cfi_lsda 0x1b, .LLSDA1 | call h | .L2: ret | .cfi_endproc | {table}"
            ),
        );
    let run = equiv(&text, &text, "")
        .exits(UNDECIDED)
        .prints("1 passed")
        .prints("compare the object files");
    assert!(!run.stdout.contains("computed goto"), "{}", run.stdout);
    for text in [".intel_syntax noprefix\nf: ret", ".arch armv8-a\nf: ret"] {
        equiv(text, text, "")
            .exits(ERROR)
            .prints("compare the object files");
    }
}

#[test]
fn nothing_may_part_the_address_of_thread_data_from_its_call() {
    let body = |between: &str| {
        format!("leaq x@tlsld(%rip),%rdi | {between} | call __tls_get_addr@PLT | ret")
    };
    check(EQUAL, &body(""), &body(".L1:"));
    check(UNDECIDED, &body(""), &body("nop"));
    check(UNDECIDED, &body(""), &body("jmp 1f | 1:"));
}
