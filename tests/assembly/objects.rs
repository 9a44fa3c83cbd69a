//! Object files that gcc compiles or assembles for the test.

use super::common::{ROOT, Run, Scratch};
use super::{DIFFERENT, EQUAL, ERROR, UNDECIDED, function};

const PLAIN: &str = "-fno-reorder-blocks";
const TRACES: &str = "-freorder-blocks -freorder-blocks-algorithm=stc";

/// sample.c as `a.o` and `b.o`.
fn compiled(flags: [&str; 2]) -> Scratch {
    let scratch = Scratch::new();
    for (flags, name) in flags.into_iter().zip(["a", "b"]) {
        scratch
            .shell(&format!(
                "gcc -c '{ROOT}/tests/assembly/sample.c' {flags} -o {name}.o"
            ))
            .exits(0);
    }
    scratch
}

/// Two texts as `a.o` and `b.o`. In them, ` | ` is a line break.
pub(super) fn assembled(left: &str, right: &str) -> Scratch {
    let [left, right] = [left, right].map(|text| text.replace(" | ", "\n") + "\n");
    let scratch = Scratch::with(&[("a.s", &left), ("b.s", &right)]);
    scratch.shell("gcc -c a.s b.s").exits(0);
    scratch
}

/// Compares a text with itself, and with what a replacement makes of it.
#[track_caller]
pub(super) fn edited(text: &str, old: &str, new: &str) -> Run {
    let [text, old] = &[text, old].map(|text| text.replace('\n', " | "));
    assert!(text.contains(old.as_str()), "{old}");
    let scratch = assembled(text, &text.replacen(old.as_str(), new, 1));
    scratch.line("equiv a.o a.o").exits(EQUAL);
    let run = scratch.line("equiv a.o b.o");
    assert_eq!(scratch.line("equiv b.o a.o").status, run.status);
    run
}

#[test]
fn two_block_layouts_are_equal() {
    for flags in [
        "-fPIE",
        "-fPIC -g",
        "-fno-pic",
        "-fPIC -fno-plt -fcf-protection -ffunction-sections -fdata-sections",
    ] {
        let scratch = compiled(
            [PLAIN, TRACES]
                .map(|layout| format!("-O1 {flags} {layout}"))
                .each_ref()
                .map(String::as_str),
        );
        scratch.shell("cmp a.o b.o").exits(1);
        scratch
            .line("equiv a.o b.o --noreturn die")
            .exits(EQUAL)
            .prints("6 passed");
    }
}

#[test]
fn cold_parts_padding_sections_and_debug_information_do_not_matter() {
    let whole = format!("-O1 -fno-shrink-wrap {TRACES} -fno-reorder-blocks-and-partition");
    for other in [
        "-freorder-blocks-and-partition",
        "-g -falign-labels=32",
        "-ffunction-sections -fdata-sections",
    ] {
        compiled([&whole, &format!("{whole} {other}")])
            .line("equiv a.o b.o --noreturn die")
            .exits(EQUAL);
    }
}

#[test]
fn a_failure_shows_both_sides_with_their_source_lines() {
    let scratch = compiled(["-O1 -g", "-O1 -g -Dwork=labour"]);
    let run = scratch
        .line("equiv a.o:descend b.o:descend")
        .exits(DIFFERENT);
    let run = run
        .prints("performs `call work`")
        .prints("performs `call labour`")
        .prints("<labour>");
    let line = include_str!("sample.c")
        .lines()
        .position(|line| line.contains("depth += work"));
    run.prints(&format!("sample.c:{}", line.unwrap() + 1));
}

#[test]
fn what_an_assembly_reader_once_misread_never_passes() {
    for entry in std::fs::read_dir(format!("{ROOT}/tests/assembly/misread")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        if let Some(stem) = path.strip_suffix(".before.s") {
            let [left, right] = ["before", "after"]
                .map(|side| std::fs::read_to_string(format!("{stem}.{side}.s")).unwrap());
            let status = assembled(&left, &right).line("equiv a.o b.o").status;
            assert!(matches!(status, DIFFERENT | UNDECIDED), "{stem}: {status}");
        }
    }
}

#[test]
fn anonymous_data_goes_by_its_contents() {
    let user = function("f", "leaq .La(%rip), %rdi | leaq .Lb(%rip), %rsi | ret");
    for section in [".rodata", ".rodata.str1.1,\"aMS\",@progbits,1"] {
        let strings = ".La: .string \"first\" | .Lb: .string \"second\"";
        let text = format!("{user}.section {section} | {strings}");
        edited(
            &text,
            strings,
            ".Lb: .string \"second\" | .La: .string \"first\"",
        )
        .exits(EQUAL);
        edited(&text, "second", "secund")
            .exits(DIFFERENT)
            .prints("secund");
        edited(&text, ".La(", ".La+1(").exits(DIFFERENT);
    }
}

#[test]
fn data_in_another_order_is_an_assumption() {
    let [x, y] = ["x", "y"].map(|name| format!("{name}: .long 1 | .size {name}, 4"));
    let text = function("f", "movl x(%rip), %eax | addl y(%rip), %eax | ret")
        + &format!(".data | {x} | {y}");
    edited(&text, &format!("{x} | {y}"), &format!("{y} | {x}"))
        .exits(EQUAL)
        .prints("assumed: no code relies on the order");
    edited(&text, "addl y", "addl x").exits(DIFFERENT);
}

#[test]
fn an_address_before_an_array_reaches_the_array() {
    let text = function("f", "movl y-4(,%rdi,4), %eax | ret")
        + ".data | x: .long 1, 2 | .size x, 8 | y: .long 3, 4 | .size y, 8";
    assembled(&text, &text.replace("3, 4", "3, 5"))
        .line("equiv a.o:f b.o:f")
        .exits(DIFFERENT);
}

#[test]
fn all_that_a_linker_reads_is_compared() {
    let text = function("f", "ret")
        + &function("g", "ret")
        + ".data | .p2align 3 | .globl table | table: .quad f, 7 | .size table, 16 | .comm pool, 8, 8 \
           | .section .init_array,\"aw\" | .quad f, g | .section .note.GNU-stack,\"\",@progbits \
           | .section .rodata | .long 99 | .globl seven | .set seven, 7 | .globl wanted";
    for (old, new, part) in [
        (".quad f, 7", ".quad g, 7", "data table"),
        (".quad f, 7", ".quad f, 8", "data table"),
        (".p2align 3", ".p2align 2", "alignment of data"),
        (".quad f, g", ".quad g, f", "section .init_array"),
        ("stack,\"\"", "stack,\"x\"", "section .note.GNU-stack"),
        (".long 99", ".long 98", "anonymous data"),
        (".globl g", ".weak g", "symbol g"),
        (".globl g", ".globl g | .hidden g", "symbol g"),
        (".globl table", "", "symbol table"),
        ("pool, 8", "pool, 4", "symbol pool"),
        ("seven, 7", "seven, 8", "symbol seven"),
        (".globl wanted", "", "symbol wanted"),
    ] {
        edited(&text, old, new)
            .exits(DIFFERENT)
            .prints(&format!("FAILED b.o: {part}\n"));
    }
    edited(".data | x: .long 1", "1", "2").exits(DIFFERENT);
}

#[test]
fn two_names_for_one_function_are_not_two_functions() {
    let text = function("f", "ret") + &function("g", "ret");
    edited(&text, "f: | ret", "f:")
        .exits(DIFFERENT)
        .prints("at the address of f");
}

#[test]
fn control_that_runs_past_the_end_goes_into_the_next_function() {
    let [f, g, h] = [("f", "incl %eax"), ("g", "ret"), ("h", "cld | ret")]
        .map(|(name, body)| function(name, body));
    edited(
        &format!("{f}{g}{h}"),
        &format!("{g}{h}"),
        &format!("{h}{g}"),
    )
    .exits(DIFFERENT)
    .prints("FAILED b.o: f\n");
    assembled(&f, &f).line("equiv a.o b.o").exits(UNDECIDED);
}

#[test]
fn a_jump_table_is_followed_case_by_case() {
    let cases = "1: incl %eax | ret | 2: decl %eax | ret";
    for (jump, table) in [
        ("jmp *.Lt(,%rdi,8)", ".quad 1b, 2b, 1b"),
        (
            "leaq .Lt(%rip), %rdx | movslq (%rdx,%rdi,4), %rcx | addq %rdx, %rcx | jmp *%rcx",
            ".long 1b-.Lt, 2b-.Lt, 1b-.Lt",
        ),
    ] {
        let text = function("f", &format!("{jump} | {cases}"))
            + &format!(".section .rodata | .Lt: {table}");
        edited(&text, cases, "2: decl %eax | ret | 1: incl %eax | ret").exits(EQUAL);
        edited(&text, ", 1b", ", 2b")
            .exits(DIFFERENT)
            .prints("case 2 of table 1");
        edited(&text, "decl", "negl").exits(DIFFERENT);
    }
}

#[test]
fn a_computed_goto_may_lead_to_each_label_whose_address_is_taken() {
    let labels = "1: call g | jmp *(%rbx) | 2: leaq 3f(%rip), %rax | jmp *%rax";
    let text = function("f", &format!("jmp *(%rdi) | {labels} | 3: call h | ret"))
        + ".data | steps: .quad 1b, 2b | .size steps, 16";
    edited(
        &text,
        labels,
        "2: leaq 3f(%rip), %rax | jmp *%rax | 1: call g | jmp *(%rbx)",
    )
    .exits(EQUAL);
    for (old, new) in [
        ("1b, 2b", "2b, 1b"),
        ("call g", "call k"),
        ("call h", "call k"),
        ("leaq 3f", "leaq 1b"),
    ] {
        edited(&text, old, new).exits(DIFFERENT);
    }
    assembled(&text, &text)
        .run(&["holds", "a.o:f", "AG !do(call h)"])
        .exits(DIFFERENT);
}

/// A function whose call of `g` lands at a pad that catches `Kind`.
pub(super) fn catching() -> String {
    let body = ".Lf: .cfi_startproc | .cfi_personality 0, __gxx_personality_v0 | .cfi_lsda 0, .Lt \
        | pushq %rbx | .cfi_def_cfa_offset 16 | .La: call g | .Lb: popq %rbx | .cfi_def_cfa_offset 8 | ret \
        | .Lp: .cfi_def_cfa_offset 16 | call handle | ud2 | .Lq: call other | ud2 | .cfi_endproc";
    function("f", body)
        + ".section .gcc_except_table,\"a\" | .Lt: .byte 255, 0, 16, 1, 4 \
           | .byte .La-.Lf, .Lb-.La, .Lp-.Lf, 1 | .byte 1, 0 | .quad Kind"
}

#[test]
fn an_exception_is_an_edge() {
    let text = catching();
    for (old, new, shown) in [
        (".Lp-.Lf", ".Lq-.Lf", "call other"),
        ("call handle", "call hurt", "call hurt"),
        (".Lp-.Lf", "0", "no pad"),
        (".Lb-.La", "0", "no entry"),
        (" | .cfi_lsda 0, .Lt", "", "no table"),
        (".quad Kind", ".quad Other", "catch 1 Other"),
        (".quad Kind", ".quad 0", "catch 1 all"),
        (".byte 1, 0", ".byte 0, 0", "cleanup"),
        ("__gxx", "__gcc", "__gcc_personality"),
    ] {
        edited(&text, old, new).exits(DIFFERENT).prints(shown);
    }
    assembled(&text, &text)
        .run(&["holds", "a.o:f", "EF do(call handle)"])
        .exits(EQUAL);
}

#[test]
fn the_table_does_not_count_for_a_callee_that_never_throws() {
    let calling = |callee: &str, rest: &str| {
        catching().replace("call g", &format!("call {callee}")) + "\n" + rest
    };
    let leave_out = |text: &str| edited(text, ".Lb-.La", "0");
    leave_out(&calling("free", ""))
        .exits(EQUAL)
        .prints("assumed: the library functions");
    leave_out(&calling("g", &function("g", "call free | ret")))
        .exits(EQUAL)
        .prints("assumed: no other library");
    leave_out(&calling("g", &function("g", "call h | ret"))).exits(DIFFERENT);
    leave_out(&calling("g", &function("g", "jmp *%rax"))).exits(DIFFERENT);
    leave_out(&calling("g", &(function("g", "ret") + ".weak g"))).exits(DIFFERENT);
    leave_out(&calling("g", ".ident \"clang version 19\"")).exits(DIFFERENT);
}

#[test]
fn one_file_is_enough_to_show_that_a_destructor_does_not_throw() {
    let passing = |calls: &str| {
        let text = catching().replace(".Lp-.Lf", "0").replace("call g", calls);
        edited(
            &(text + " | .ident \"clang version 19\""),
            ".Lb-.La",
            ".Lc-.La",
        )
    };
    passing("call g | .Lc: call _ZN1AD2Ev")
        .exits(EQUAL)
        .prints("assumed: a callee does not throw");
    passing("call g | .Lc: call _ZN1A4stopEv").exits(DIFFERENT);
    passing(".Lc: call _ZN1AD2Ev").exits(DIFFERENT);
}

#[test]
fn an_unwind_row_fails_at_a_call_and_warns_between_calls() {
    let text = catching();
    edited(&text, "offset 16", "offset 24")
        .exits(DIFFERENT)
        .prints("cfa=rsp+24");
    let text = text.replace("\nret", "\ncld\nret");
    edited(&text, "offset 8", "offset 16")
        .exits(EQUAL)
        .complains("between calls");
}

#[test]
fn what_is_not_understood_is_undecided_at_its_address() {
    for (body, rest, reason) in [
        (
            "nop | leaq 1f(%rip), %rax | ret | 1: ret",
            "",
            "not for a computed goto",
        ),
        (
            "nop | movl 1f(%rip), %eax | ret | 1: .long 5",
            "",
            "data among the code",
        ),
        ("nop | call 1f | 1: ret", "", "code that has no symbol"),
        ("nop | movl $x@SIZE, %eax | ret", "", "relocation"),
        (
            "nop | .reloc ., R_X86_64_32, x | addl $1000, %eax | ret",
            "",
            "relocation",
        ),
        (
            "nop | leaq x@tlsld(%rip), %rdi | nop | call __tls_get_addr | ret",
            "",
            "relocation",
        ),
        (
            "nop | leaq .Lt(%rip), %rax | 1: ret",
            ".section .rodata | .Lt: .quad 1b",
            "code address",
        ),
        ("nop | .byte 6", "", "instruction is not understood"),
        (
            "nop | movups .Lc(%rip), %xmm0 | ret",
            ".section .rodata.cst8,\"aM\",@progbits,8 | .Lc: .quad 1, 2",
            "extent",
        ),
    ] {
        let text = function("f", body) + rest;
        assembled(&text, &text)
            .line("equiv a.o b.o")
            .exits(UNDECIDED)
            .prints(reason)
            .prints("a.o:0x1");
    }
    let faulting = catching()
        .replace("call g", "movl (%rdi), %eax")
        .replace("\nret", "\ncall g\nret");
    assembled(&faulting, &faulting)
        .line("equiv a.o b.o")
        .exits(UNDECIDED)
        .prints("no call");
}

#[test]
fn noreturn_is_suggested_only_where_the_code_hints_at_it() {
    let scratch = compiled(
        [PLAIN, TRACES]
            .map(|layout| format!("-O1 {layout}"))
            .each_ref()
            .map(String::as_str),
    );
    scratch
        .line("equiv a.o b.o")
        .exits(DIFFERENT)
        .prints("--noreturn 'die'");
    let run = edited(&function("f", "call g | incl %eax | ret"), "incl", "decl");
    assert!(!run.exits(DIFFERENT).stdout.contains("--noreturn"));
}

#[test]
fn a_listing_names_local_data_and_ends_with_its_section() {
    let text = function("f", "incl count(%rip) | ret") + ".data | .long 0 | count: .long 0";
    let run = edited(&text, "incl", "decl")
        .exits(DIFFERENT)
        .prints("<count>");
    assert!(!run.stdout.contains("no instruction"), "{}", run.stdout);
}

#[test]
fn initialisers_run_in_the_order_of_their_sections_if_those_have_one_priority() {
    for (one, other, status) in [
        (".init_array", ".ctors", DIFFERENT),
        (".fini_array.00100", ".dtors.65435", DIFFERENT),
        (".init_array.00100", ".init_array.100", DIFFERENT),
        (".init_array.00100", ".init_array.00200", EQUAL),
        (".init_array", ".fini_array", EQUAL),
    ] {
        let one = format!(".section {one},\"aw\" | .quad f | ");
        let other = format!(".section {other},\"aw\" | .quad g | ");
        let text = format!("{one}{other}");
        edited(&text, &text, &format!("{other}{one}")).exits(status);
    }
}

#[test]
fn a_section_goes_with_the_one_that_it_is_tied_to() {
    let [f, g] = ["f", "g"].map(|name| format!(".section .text.{name},\"ax\" | {name}: ret | "));
    let tied = |to: &str, number: u8| {
        format!(".section list,\"ao\",@progbits,{to},unique,{number} | .byte {number} | ")
    };
    let text = format!("{f}{g}{}", tied("f", 1));
    edited(&text, ",f,", ",g,")
        .exits(DIFFERENT)
        .prints("tied to g");
    let text = text + &tied("g", 2);
    edited(&text, &format!("{f}{g}"), &format!("{g}{f}"))
        .exits(DIFFERENT)
        .prints("section list");
}

#[test]
fn an_empty_group_displaces_that_of_another_file() {
    let text = function("f", "ret") + ".section .data.x,\"awG\",@progbits,one,comdat";
    edited(&text, "one", "two")
        .exits(DIFFERENT)
        .prints("group one");
}

#[test]
fn in_c_an_exception_passes_a_call_that_has_no_entry() {
    let calling = |personality: &str| {
        let callee = format!(
            "inner: .cfi_startproc | .cfi_personality 0, {personality} | .cfi_lsda 0, .Le | call h | ret \
             | .cfi_endproc | .size inner, .-inner | .section .gcc_except_table | .Le: .byte 255, 255, 1, 0"
        );
        let text = catching().replace("call g", "call inner") + " | .text | " + &callee;
        edited(&text, ".Lb-.La", "0")
    };
    calling("__gxx_personality_v0").exits(EQUAL);
    calling("__gcc_personality_v0").exits(DIFFERENT);
    calling("own").exits(DIFFERENT);
}

#[test]
fn a_callee_that_takes_its_return_address_away_returns_for_its_caller() {
    for (first, status) in [
        ("movq %rax, (%rsp)", DIFFERENT),
        ("addq $8, %rsp", DIFFERENT),
        ("leaq 8(%rsp), %rsp", DIFFERENT),
        ("popq %rcx", DIFFERENT),
        ("pushq %rcx | popq %rcx", EQUAL),
        ("subq $8, %rsp | addq $8, %rsp", EQUAL),
    ] {
        let text = function("f", "call thunk | cld | ret")
            + &function("thunk", "call inner | 1: pause | jmp 1b")
            + &function("inner", &format!("{first} | ret"));
        let scratch = assembled(&text, &text.replace("cld", "std"));
        scratch.line("equiv a.s b.s").exits(status);
        scratch.line("equiv a.o b.o").exits(status);
    }
}

#[test]
fn an_object_is_not_compared_with_assembly() {
    let text = function("f", "ret");
    assembled(&text, &text)
        .line("equiv a.s b.o")
        .exits(ERROR)
        .prints("cc -c");
}
