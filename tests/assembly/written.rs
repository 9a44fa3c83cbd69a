//! Small functions, each about one rule of the reading.

use super::common::{ROOT, line};
use super::{DIFFERENT, EQUAL, ERROR, UNDECIDED, equiv, function};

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

#[test]
fn two_conditional_jumps_are_equal_only_if_they_test_the_same_flags() {
    // Rows 2k and 2k+1 are the condition codes 2k and 2k+1 of the instruction set, each the other's negation.
    let codes = [
        "jo",
        "jno",
        "jb jc jnae",
        "jae jnb jnc",
        "je jz",
        "jne jnz",
        "jbe jna",
        "ja jnbe",
        "js",
        "jns",
        "jp jpe",
        "jnp jpo",
        "jl jnge",
        "jge jnl",
        "jle jng",
        "jg jnle",
    ];
    let jumps = || {
        codes
            .iter()
            .enumerate()
            .flat_map(|(code, names)| names.split(' ').map(move |name| (code, name)))
    };
    let (mut left, mut right, mut expected) = (String::new(), String::new(), Vec::new());
    for ((code, one), (other_code, other)) in
        jumps().flat_map(|one| jumps().map(move |other| (one, other)))
    {
        for (swapped, arms) in [
            (0, "cld | ret | 1: std | ret"),
            (1, "std | ret | 1: cld | ret"),
        ] {
            let name = format!("{one}_{other}_{swapped}");
            left += &function(&name, &format!("{one} 1f | cld | ret | 1: std | ret"));
            right += &function(&name, &format!("{other} 1f | {arms}"));
            expected.push(if code == other_code ^ swapped {
                "passed"
            } else {
                "failed"
            });
        }
    }
    let report = equiv(&left, &right, "--format json").json();
    let statuses: Vec<_> = report["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| &result["status"])
        .collect();
    assert_eq!(statuses, expected);
}

#[test]
fn spelling_and_layout_do_not_matter() {
    for (left, right) in [
        (
            "incl %eax | ret",
            "nop; nopw %cs:0(%rax,%rax,1); xchg %ax, %ax | .p2align 4, 0x90 | INCL %EAX | rep; ret",
        ),
        (
            "incl %eax | ret",
            "jmp 2f | 1: bnd retq | 2: jmp .L3 | .L3: incl %eax | jmp 1b",
        ),
        (
            "incl %eax | ret",
            "/* ret | ret */ incl /* ; */ %eax # ; ret | // ret | / ret | ret",
        ),
        ("incl %eax | ret", "in\u{200b}cl\u{a0}%eax\r | ret\r"),
        ("lock incl (%rdi) | ret", "lock | incl (%rdi) | ret"),
        (
            "call g | call g | jmp h",
            "callq g@PLT | call *g@GOTPCREL(%rip) | jmpq *h@GOTPCREL(%rip)",
        ),
        ("jne g | ret", "je .L1 | jmp g | .L1: ret"),
        (
            "again: decl %edi | jne again | ret",
            "decl %edi | jne f | ret",
        ),
        (
            "movl $5, %eax | ret",
            "N = 4 | .set M, N+1 | movl $M, %eax | ret",
        ),
        ("je .L1 | ret | .L1: ud2", "jne .L1 | ud2 | cld | .L1: ret"),
        (
            "je .L1 | ret | .L1: cld | ret",
            "je .L1 | .pushsection .text.x | .L1: cld | jmp .L2 | .popsection | .L2: ret",
        ),
        ("1: jmp 1b", ".L1: jmp .L2 | .L2: nop | jmp .L1"),
    ] {
        check(EQUAL, left, right);
    }
}

#[test]
fn what_only_looks_alike_differs() {
    for (left, right) in [
        ("jmp g", "call g | ret"),
        ("jmp g", "jmp h"),
        ("je g | ret", "jne g | ret"),
        ("ret $8", "ret"),
        ("ret $8", "ret $16"),
        ("rep nop | ret", "ret"),
        ("lock | incl (%rdi) | ret", "incl (%rdi) | ret"),
        ("notrack jmp *%rax", "jmp *%rax"),
        ("jmp *%rax", "jmp *%rdx"),
        ("call *g(%rip) | ret", "call g | ret"),
        ("1: loop 1b | ret", "1: loopne 1b | ret"),
        ("1: jrcxz 1b | ret", "1: jecxz 1b | ret"),
        (
            "xbegin 1f | cld | 1: std | ret",
            "xbegin 1f | cld | std | 1: ret",
        ),
        (
            "1: cld | 1: std | je 1b | ret",
            "1: cld | 2: std | je 1b | ret",
        ),
        ("cld; std | ret", "cld # ; std | ret"),
        ("call \"a b\" | ret", "call \"a  b\" | ret"),
        ("call \u{e9} | ret", "call e\u{301} | ret"),
        (".set a, g | call a | ret", ".set a, h | call a | ret"),
        (
            ".symver g, g@V1 | call g | ret",
            ".symver g, g@V2 | call g | ret",
        ),
        ("N = 1 | movl $N, %eax | ret", "N = 2 | movl $N, %eax | ret"),
        (
            ".weak w | movq w@GOTPCREL(%rip), %rax | ret",
            "movq w@GOTPCREL(%rip), %rax | ret",
        ),
        (".weak w | call w | ret", "call w | ret"),
        (
            ".weakref a, w | movl $a, %eax | ret",
            ".set a, w | movl $a, %eax | ret",
        ),
        (".type f, @gnu_indirect_function | ret", "ret"),
        (".weak f | cld | jmp f", ".weak f | 1: cld | jmp 1b"),
    ] {
        check(DIFFERENT, left, right);
    }
}

#[test]
fn a_local_label_stands_for_its_contents() {
    let load = "leaq .LC0(%rip), %rax | ret | .section .rodata";
    check(
        EQUAL,
        &format!("{load} | .LC0: .string \"A\\n\""),
        &format!("{load} | .LC0: .byte 0x41, 012 | .zero 1"),
    );
    check(
        EQUAL,
        "movsd .LC0(%rip), %xmm0 | ret | .section .rodata | .LC0: .long 1, 2 | .LC1: .quad 7",
        "movsd .LC1(%rip), %xmm0 | ret | .section .rodata | .LC0: .quad 7 | .LC1: .quad 0x200000001",
    );
    for (data, old, new) in [
        (".LC0: .string \"a ;b#\"", " ;", ";"),
        (".LC0: .string \"a\u{2212}b\"", "\u{2212}", "-"),
        (".LC0: .string \"a\u{a0}b\"", "\u{a0}", " "),
        (".LC0: .string \"ab\"", ".string", ".ascii"),
        (".LC0: .double 1.5", "1.5", "2.5"),
        (".LC0: .zero 100", "100", "101"),
        (".LC0: .long 1", ".LC0", ".data | .LC0"),
        (".LC0: .ascii \"a\" | .LC1: .string \"b\"", "\"b", "\"c"),
        (
            ".section .rodata.str1.1,\"aMS\",@progbits,1 | .LC0: .byte 45 | .LC1: .string \"b\"",
            "\"b",
            "\"c",
        ),
        (".LC0: .long 1 | .LC1: .long 2", "2", "3"),
        (".LC0: .LC1: .long 2", "2", "3"),
        (
            ".LC0: .quad .LC1 | .LC1: .quad .LC2, .LC0 | .LC2: .string \"deep\"",
            "deep",
            "leap",
        ),
        (
            ".LC0: .long .LC1-.LC0 | .align 4 | .LC1: .string \"near\"",
            "near",
            "rear",
        ),
        (".LC0: .quad g", "g", "h"),
        (".set .LC0, .LC1+4 | .LC1: .long 1, 2, 3", "+4", "+8"),
        (".set .LC0, .LC1+4 | .LC1: .long 1, 2, 3", "2", "5"),
    ] {
        check(
            EQUAL,
            &format!("{load} | {data}"),
            &format!("{load} | {data}").replace(".LC", ".Lother"),
        );
        check(
            DIFFERENT,
            &format!("{load} | {data}"),
            &format!("{load} | {}", data.replacen(old, new, 1)),
        );
    }
    sensitive(
        "movq .LC0(%rip), %rax | ret | .section .rodata | .LC0: .long 1 | .LC1: .long 2",
        "long 2",
        "long 3",
    );
    sensitive(
        "movl count(%rip), %eax | ret | .data | count: .long 1",
        "long 1",
        "long 2",
    );
}

#[test]
fn equal_contents_are_one_thing_only_where_the_linker_may_merge_them() {
    let body = |section: &str| {
        format!(
            "leaq .LC0(%rip), %rax | leaq .LC1(%rip), %rdx | ret \
             | {section} | .LC0: .string \"x\" | .LC1: .string \"x\""
        )
    };
    for section in [".data", ".section .rodata"] {
        sensitive(&body(section), ".LC1(", ".LC0(");
    }
    let merged = body(".section .rodata.str1.1,\"aMS\",@progbits,1");
    check(EQUAL, &merged, &merged.replace(".LC1(", ".LC0("));
    sensitive(
        "incl a(%rip) | ret | .local a | .comm a,4,4 | .local b | .comm b,4,4",
        "a(",
        "b(",
    );
}

const CASES: &str = ".L1: cld | ret | .L2: std | ret | .section .rodata";

#[test]
fn a_jump_table_is_followed_from_its_address_to_its_jump() {
    let dispatch = "movslq (%rbx,%rdi,4), %rax | addq %rbx, %rax | jmp *%rax";
    let offsets = ".L9: .long .L1-.L9, .L2-.L9";
    for (code, table) in [
        ("jmp *.L9(,%rdi,8)".to_owned(), ".L9: .quad .L1, .L2"),
        (
            "movq .L9(,%rdi,8), %rax | notrack jmp *%rax".to_owned(),
            ".L9: .quad .L1, .L2",
        ),
        (
            format!("leaq .L9(%rip), %rbx | 1: call g | jne 1b | {dispatch}"),
            offsets,
        ),
        (
            format!(
                "leaq .L9(%rip), %rax | movq %rax, 8(%rsp) | call g | movq 8(%rsp), %rbx | {dispatch}"
            ),
            offsets,
        ),
        (
            format!("leaq .L9(%rip), %rbx | je 1f | {dispatch} | 1: call g | {dispatch}"),
            offsets,
        ),
        (
            format!("leaq .L9(%rip), %rbx | je 1f | {dispatch} | 1: movq %rsi, %rax | jmp *%rax"),
            offsets,
        ),
    ] {
        let body = format!("{code} | {CASES} | {table}");
        check(
            EQUAL,
            &body,
            &body.replace(
                CASES,
                ".L2: std | .L3: ret | .L1: cld | jmp .L3 | .section .rodata",
            ),
        );
        sensitive(&body, "std", "stc");
        sensitive(&body, table, &table.replace(".L2", ".L1"));
        sensitive(&body, table, table.split(',').next().unwrap());
    }
}

#[test]
fn tables_keep_their_identity_when_their_addresses_get_out() {
    // The last jump goes through whichever table `g` was given.
    let body = format!(
        "movl $.L8, %edi | call g | jo 1f | js 2f | jmp *(%rax) | 1: jmp *.L8(,%rsi,8) | 2: jmp *.L9(,%rsi,8) \
         | {CASES} | .L8: .quad .L1, .L2 | .L9: .quad .L2, .L1"
    );
    sensitive(&body, "$.L8", "$.L9");
}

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
fn functions_need_no_declarations() {
    let text = "f: call g\nloop: decl %eax\njne loop\nret\ng: cld\nret\nh: std\nret\n";
    equiv(text, text, "").exits(EQUAL).prints("3 passed");
    equiv(text, &text.replace("std", "stc"), "")
        .exits(DIFFERENT)
        .prints("2 passed, 1 failed");
    let open = ".globl f, g\nf: call h\ng: ret\n";
    equiv(open, open, "")
        .exits(UNDECIDED)
        .prints("past the end");
}

#[test]
fn an_alias_is_a_function_too() {
    let text = |to: &str| {
        format!(
            "{}{}.globl a\n.set a, {to}\n",
            function("f", "cld | ret"),
            function("g", "std | ret")
        )
    };
    equiv(&text("f"), &text("f"), "")
        .exits(EQUAL)
        .prints("3 passed");
    equiv(&text("f"), &text("g"), "")
        .exits(DIFFERENT)
        .prints("2 passed, 1 failed");
}

/// Two callers of `callee` that differ only after the call, each with the rest of its file.
fn after_call(callee: &str, rest: &str, flags: &str) -> super::Run {
    let [left, right] =
        ["cld", "std"].map(|then| function("f", &format!("call {callee} | {then} | ret")) + rest);
    equiv(&left, &right, flags)
}

#[test]
fn a_call_ends_the_path_only_if_it_never_returns() {
    let fatal =
        function("g", "je 1f | call exit | 1: call h | ret") + &function("h", "jne g | 1: jmp 1b");
    after_call("abort@PLT", "", "").exits(EQUAL);
    assert!(
        !after_call("g", &fatal, "")
            .exits(EQUAL)
            .stdout
            .contains("assumed")
    );
    after_call("g@PLT", &fatal, "")
        .exits(EQUAL)
        .prints("assumed: no other library replaces");
    after_call("g", &format!("{fatal}.weak g\n"), "").exits(DIFFERENT);
    after_call("g", &fatal.replace("1: jmp 1b", "ret"), "").exits(DIFFERENT);
    after_call("abort", &function("abort", "ret"), "").exits(DIFFERENT);
    for unclear in ["jmp *%rax", "jmp h", ".byte 0xc3 | ud2", "call h", "ret $8"] {
        after_call("g", &function("g", unclear), "").exits(DIFFERENT);
    }
}

#[test]
fn noreturn_is_suggested_only_where_the_code_hints_at_it() {
    let is_suggested = |callee: &str, rest: &str| {
        let [left, right] =
            ["1: cld | ret | 2: std | ret", "2: std | ret | 1: cld | ret"].map(|blocks| {
                function("f", &format!("js 1f | jp 2f | call {callee} | {blocks}")) + rest
            });
        equiv(&left, &right, "")
            .exits(DIFFERENT)
            .stdout
            .contains(&format!("--noreturn '{callee}'"))
    };
    assert!(is_suggested("die", ""));
    assert!(!is_suggested("puts", ""));
    assert!(!is_suggested("die", &function("die", "ret")));
    assert!(!is_suggested("die", &function("g", "call die | cld | ret")));
    assert!(!is_suggested("die", &function("g", "jmp die")));
    assert!(!after_call("die", "", "").stdout.contains("--noreturn"));
}

#[test]
fn a_result_names_the_globs_that_it_rests_on() {
    let report = after_call(
        "g",
        &function("g", "call die_now | ret"),
        "--noreturn die_* --noreturn unused --format json",
    );
    let result = report.exits(EQUAL).json()["results"][0].to_string();
    assert!(
        result.contains("die_*") && !result.contains("unused"),
        "{result}"
    );
    after_call("g", "", "--noreturn [").exits(ERROR);
    let last = function("f", "call die");
    equiv(&last, &last, "")
        .exits(EQUAL)
        .prints("assumed: a call that is the last instruction");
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
fn a_function_that_calls_its_own_inner_label_may_return() {
    let thunk = function(
        "g",
        "call .L2 | .L1: pause | jmp .L1 | .L2: leaq 8(%rsp), %rsp | ret",
    );
    after_call("g", &thunk, "").exits(DIFFERENT);
    after_call("h", &(function("h", "jmp g") + &thunk), "").exits(DIFFERENT);
}

#[test]
fn a_plus_is_no_part_of_a_number() {
    let load =
        |value| format!("movl .LC0(%rip), %eax | ret | .section .rodata | .LC0: .long {value}");
    for (written, misread) in [
        ("0+10", "8"),
        ("+010", "10"),
        ("-+010", "-10"),
        ("0x+10", "16"),
    ] {
        sensitive(&load(written), written, misread);
    }
}

#[test]
fn a_cpp_namespace_is_not_taken_for_a_module_of_rust() {
    after_call("_ZN4core9panicking5panic17h0123456789abcdefE", "", "").exits(EQUAL);
    after_call("_ZN4core9panicking5countEv", "", "").exits(DIFFERENT);
    after_call("_ZN4core9panicking17how_many_are_openE", "", "").exits(DIFFERENT);
}

#[test]
fn a_common_symbol_is_global_unless_it_is_declared_local() {
    let count = |declaration| format!("incl x(%rip) | ret | {declaration}");
    check(
        DIFFERENT,
        &count(".local x | .comm x,4,4"),
        &count(".comm x,4,4"),
    );
    check(DIFFERENT, &count(".lcomm x,4"), &count(".largecomm x,4,4"));
    check(
        EQUAL,
        &count(".local x | .comm x,4,4"),
        &count(".lcomm x,4"),
    );
    check(
        EQUAL,
        &count(".comm x,4,4"),
        &count(".bss | .globl x | x: .zero 4"),
    );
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
fn a_size_covers_the_labels_inside_it() {
    for size in [
        ".size x, 12",
        ".size x, .-x",
        "end: | .size x, end-x",
        ".set a, x+4 | .size x, 4 | .size a, 8",
    ] {
        for access in [
            "leaq x(%rip), %rax",
            "movl x+8(%rip), %eax",
            "leaq y(%rip), %rax",
            "movl z(%rip), %eax",
        ] {
            let data = "x: | w: .long 71 | y: .string \"72.\" | .text | .data | z: .long 73";
            let body = format!(
                "{access} | ret | .data | {data} | {size} | other: .long 74 | .size other, 4"
            );
            for value in ["71", "72", "73"] {
                sensitive(&body, value, "99");
            }
        }
    }
    let apart = "movl $x, %eax | ret | .data | x: .long 1 | y: .long 2 | .size x, 8 | .align 8 | z: .long 3";
    check(EQUAL, apart, &apart.replace("long 3", "long 4"));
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
fn control_falls_only_within_one_section() {
    let body = |first: &str, second: &str| {
        format!("jmp .L1 | .section .t,{first} | .L1: cld | .section .t,{second} | ret")
    };
    let plain = "\"ax\",@progbits";
    let grouped = "\"axG\",@progbits,g,comdat";
    for (first, second) in [
        (plain, "\"xa\""),
        (grouped, "\"axG\",@progbits,\"g\",comdat"),
        (grouped, "\"ax?\",@progbits"),
        ("\"ax\",@progbits,unique,8", "\"ax\",@progbits,unique,010"),
    ] {
        check(EQUAL, &body(first, second), "cld | ret");
    }
    for (first, second) in [
        (plain, grouped),
        (plain, "\"axR\",@progbits"),
        (plain, "\"axo\",@progbits,f"),
        (grouped, "\"axG\",@progbits,g,comdat,unique,1"),
        ("\"axG\",@progbits,1", "\"ax\",@progbits,unique,1"),
        ("\"axe\"", "\"axe\""),
        ("\"x\"", "\"x\""),
        ("\"6\"", "\"6\""),
    ] {
        check(UNDECIDED, &body(first, second), "cld | ret");
    }
}

#[test]
fn a_global_name_for_local_data_is_part_of_it() {
    let body = |data: &str| {
        format!("movl $5, x(%rip) | movl .Lx(%rip), %eax | ret | .data | .globl x | {data}")
    };
    sensitive(
        &body("x: .long 1 | .Lx: .long 1"),
        "x: .long 1",
        "x: .byte 1",
    );
    sensitive(&body(".Lx: .long 1, 1 | .set x, .Lx+0"), "+0", "+4");
    check(
        UNDECIDED,
        &body(".Lx: .long 1, 1 | x = .Lx+0*4 | .type x, @object"),
        &body(".Lx: .long 1, 1 | x = .Lx+1*4 | .type x, @object"),
    );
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
fn the_panics_of_rust_never_return() {
    for (symbol, status) in [
        (
            "_ZN4core4cell22panic_already_borrowed17h0123456789abcdefE",
            EQUAL,
        ),
        (
            "_RNvNtCs1a_4core4cell30panic_already_mutably_borrowed",
            EQUAL,
        ),
        ("_RNvNtNtCs1a_3std6thread5local18panic_access_error", EQUAL),
        ("_RINvNtCs1a_4core9panicking13assert_failedjjEB4_", EQUAL),
        (
            "_RNvNvMs_NtCs1a_5alloc3vecINtB6_3VecppE6remove13assert_failed",
            EQUAL,
        ),
        ("_RNvNtCs1a_4mine4cell22panic_already_borrowed", DIFFERENT),
        ("_RNvNtCs1a_3std9panicking9take_hook", DIFFERENT),
    ] {
        after_call(symbol, "", "").exits(status);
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
