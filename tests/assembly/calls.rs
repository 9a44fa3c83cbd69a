//! Calls in assembly that never return, and those that only seem not to.

use super::{DIFFERENT, EQUAL, ERROR, equiv, function};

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
        !after_call("g", &format!("{fatal}.hidden g, h\n"), "")
            .exits(EQUAL)
            .stdout
            .contains("assumed")
    );
    for callee in ["g@PLT", "g"] {
        after_call(callee, &fatal, "")
            .exits(EQUAL)
            .prints("assumed: no other library replaces");
    }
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
fn a_function_that_calls_its_own_inner_label_may_return() {
    let thunk = function(
        "g",
        "call .L2 | .L1: pause | jmp .L1 | .L2: leaq 8(%rsp), %rsp | ret",
    );
    after_call("g", &thunk, "").exits(DIFFERENT);
    after_call("h", &(function("h", "jmp g") + &thunk), "").exits(DIFFERENT);
}

#[test]
fn a_cpp_namespace_is_not_taken_for_a_module_of_rust() {
    after_call("_ZN4core9panicking5panic17h0123456789abcdefE", "", "").exits(EQUAL);
    after_call("_ZN4core9panicking5countEv", "", "").exits(DIFFERENT);
    after_call("_ZN4core9panicking17how_many_are_openE", "", "").exits(DIFFERENT);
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
