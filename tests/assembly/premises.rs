//! Pairs of objects that pass, and can behave otherwise when they are run. Each says what it takes on trust.

use super::common::{Run, Scratch};
use super::objects::{assembled, catching, edited};
use super::{DIFFERENT, EQUAL, UNDECIDED, function};

#[test]
fn code_that_is_reached_only_against_the_rules_is_covered_by_an_assumption() {
    let hidden = "1: ret | cld | ret";
    for (text, premise) in [
        (
            function("f", &format!("jmp *.Lt(,%rdi,8) | {hidden}"))
                + ".section .rodata | .Lt: .quad 1b",
            "an index stays inside its jump table",
        ),
        (
            function(
                "f",
                &format!("leaq 1f(%rip), %rax | addq %rax, (%rdi) | jmp *(%rdi) | {hidden}"),
            ),
            "a computed goto leads only to a label",
        ),
        (
            format!(".globl v | v: {hidden}"),
            "a global symbol with no type",
        ),
        (
            format!("cld | {}", function("f", "ret")),
            "nothing reads the bytes between",
        ),
    ] {
        edited(&text, "cld", "std")
            .exits(EQUAL)
            .prints(&format!("assumed: {premise}"));
    }
}

#[test]
fn padding_between_functions_needs_no_assumption() {
    let text = function("f", "ret") + ".p2align 1 | " + &function("g", "ret");
    for padding in [".p2align 5", ".p2align 5, 0xcc", ".zero 3"] {
        let run = edited(&text, ".p2align 1", padding).exits(EQUAL);
        assert!(!run.stdout.contains("assumed"), "{}", run.stdout);
    }
}

#[test]
fn the_order_of_functions_shows_where_the_linker_names_the_bounds_of_their_section() {
    let swapped = |section: &str| {
        let text = format!(".section {section},\"ax\" | f: cld | ret | g: ret");
        edited(&text, "f: cld | ret | g: ret", "g: ret | f: cld | ret").exits(EQUAL)
    };
    swapped("hooks").prints("assumed: no code relies on the order of the functions");
    assert!(!swapped(".text.hooks").stdout.contains("assumed"));
}

#[test]
fn a_member_function_needs_an_even_address() {
    let text = function("f", "ret") + ".p2align 1 | " + &function("_ZN1A1gEv", "ret");
    edited(&text, ".p2align 1", "")
        .exits(EQUAL)
        .prints("assumed: no pointer to a member");
}

#[test]
fn an_unknown_personality_routine_may_read_its_table_otherwise() {
    let said = |text: &str| {
        assembled(text, text)
            .line("equiv a.o b.o")
            .exits(EQUAL)
            .stdout
    };
    assert!(!said(&catching()).contains("personality"));
    let own = catching().replace("__gxx_personality_v0", "own");
    assert!(said(&own).contains("assumed: a personality routine that is not known"));
}

#[test]
fn a_function_rests_only_on_what_its_own_callees_do() {
    let text = function("f", "call one | ret")
        + "one: call die | ret | .size one, .-one | two: call fail | ret | .size two, .-two";
    let run = assembled(&text, &text)
        .line("equiv a.o:f b.o:f --noreturn die --noreturn fail")
        .exits(EQUAL)
        .prints("calls of `die`");
    assert!(!run.stdout.contains("fail"), "{}", run.stdout);
}

#[test]
fn a_part_that_is_not_understood_is_accepted_only_by_its_whole_name() {
    let text = function("f", "cld | 1: nop | ret") + ".section probes,\"a\" | .quad 1b";
    let scratch = assembled(&text, &text);
    scratch
        .line("equiv a.o b.o --ignore '*probes'")
        .exits(UNDECIDED)
        .prints("--ignore 'section probes'");
    scratch
        .line("equiv a.o b.o --ignore 'section probes'")
        .exits(EQUAL)
        .prints("assumed: `section probes` is equal");
}

/// Two functions that differ only after their first instruction.
fn after_on_aarch64(first: &str) -> Run {
    let [left, right] = [1, 2].map(|value| {
        format!(
            ".weak w, abort\n.type f, %function\nf: {first}\nmov x0, {value}\nret\n.size f, .-f\n"
        )
    });
    let scratch = Scratch::with(&[("a.s", &left), ("b.s", &right)]);
    scratch.shell("aarch64-linux-gnu-gcc -c a.s b.s").exits(0);
    scratch.line("equiv a.o b.o")
}

#[test]
#[ignore = "needs the cross compiler for AArch64"]
fn on_aarch64_control_may_pass_a_weak_callee_or_a_debug_trap() {
    for first in ["b w", "bl abort"] {
        after_on_aarch64(first)
            .exits(EQUAL)
            .prints("assumed: a weak function is defined");
    }
    after_on_aarch64("brk 0xf000").exits(DIFFERENT);
    after_on_aarch64("hlt 0xf000").exits(DIFFERENT);
    after_on_aarch64("brk 1").exits(EQUAL);
    after_on_aarch64("adr x1, 1f; ret; 1: .xword 5")
        .exits(UNDECIDED)
        .prints("data among the code");
}
