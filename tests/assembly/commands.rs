//! Assembly on the command line: reports, single functions, and hostile input.

use super::common::{ROOT, Scratch};
use super::{DIFFERENT, EQUAL, ERROR, UNDECIDED, equiv, function};

fn model(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/models/assembly/{name}.s")).unwrap()
}

#[test]
fn a_counterexample_has_the_branches_and_both_lines() {
    let left = "f: cld\nje .L1\nret\n.L1: incl %eax\nret\n";
    let right = "f: cld\n\njne .L1\n\ndecl %eax\n.L1: ret\n";
    let report = equiv(left, right, "--format json").exits(DIFFERENT).json();
    let result = &report["results"][0];
    assert_eq!(
        (&result["name"], &result["file"], &result["line"]),
        (&"f".into(), &"b.s".into(), &5.into())
    );
    assert_eq!(
        (&result["trace"][1]["action"], &result["trace"][1]["reply"]),
        (&"je".into(), &true.into())
    );
    assert_eq!(
        (&result["left"]["action"], &result["left"]["line"]),
        (&"incl %eax".into(), &4.into())
    );
    let run = equiv(left, right, "")
        .prints("2:1")
        .prints("3:1")
        .prints("not shown equal by control flow alone");
    assert!(
        !run.stdout.contains("cld") && !run.stdout.contains("--noreturn"),
        "{}",
        run.stdout
    );
}

#[test]
fn a_difference_deep_in_a_string_is_shown() {
    let text = |end| {
        function(
            "f",
            &format!(
                "movl $.LC0, %eax | ret | .section .rodata | .LC0: .string \"{}{end}\"",
                "x".repeat(99)
            ),
        )
    };
    equiv(&text("one"), &text("two"), "")
        .exits(DIFFERENT)
        .prints("xone")
        .prints("xtwo");
}

#[test]
fn a_function_on_one_side_only_fails() {
    let (one, two) = (
        function("f", "ret"),
        function("f", "ret") + &function("g", "ret"),
    );
    equiv(&one, &two, "")
        .exits(DIFFERENT)
        .prints("FAILED b.s:11: g")
        .prints("1 passed, 1 failed");
    equiv(&two, &one, "")
        .exits(DIFFERENT)
        .prints("FAILED a.s:11: g");
}

#[test]
fn bad_input_is_an_error() {
    let good = function("f", "ret");
    for (bad, message) in [
        ("", "no function"),
        ("ret\n", "no function"),
        (".data\nx: .long 1\n", "no function"),
        ("f: ret\nf: ret\n", "already defined, on line 1"),
        ("f: ret\n.string \"open\n", "not closed"),
        ("f: ret /* open\n", "not closed"),
    ] {
        equiv(&good, bad, "")
            .exits(ERROR)
            .prints("ERROR b.s")
            .prints(message);
    }
    equiv(&good, &good, "--upto structure")
        .exits(ERROR)
        .prints("--upto");
    Scratch::with(&[("a.s", &good)])
        .line("equiv a.s missing.s")
        .exits(ERROR)
        .prints("missing.s");
}

#[test]
fn the_engine_the_operators_and_the_limits_apply_to_each_function() {
    let (left, right) = (
        function("f", "cld | cld | ret"),
        function("f", "cld | std | ret"),
    );
    equiv(&left, &right, "--engine pairs").exits(DIFFERENT);
    equiv(&left, &right, "--depth 1").exits(EQUAL);
    let both = function("f", &"cld | ".repeat(99)).replace(".text\n.size", "ret\n.size")
        + &function("g", "ret");
    equiv(&both, &both, "--max-states 10")
        .exits(UNDECIDED)
        .prints("1 passed, 0 failed, 1 undecided");
}

#[test]
fn one_function_is_a_thread() {
    let scratch = Scratch::with(&[
        ("before.s", &model("before")),
        ("after.s", &model("after")),
        ("lock.s", &model("lock")),
    ]);
    scratch
        .line("equiv before.s:half after.s:half")
        .exits(EQUAL);
    scratch
        .line("equiv before.s:half after.s:sum")
        .exits(DIFFERENT);
    scratch
        .line("minimize before.s")
        .exits(ERROR)
        .complains("sum, half");
    scratch
        .line("minimize before.s:third")
        .exits(ERROR)
        .complains("no function `third`")
        .complains("sum, half");
    scratch
        .line("minimize lock.s:deposit")
        .exits(EQUAL)
        .prints("call pthread_mutex_lock o")
        .prints("call pthread_mutex_unlock o");
    scratch.write("one.s", "f: cld\njne f\nret\n");
    scratch.write("one.bta", "X = cld o (S <| je |> X)");
    scratch.line("equiv one.s one.bta").exits(EQUAL);
}

#[test]
fn directories_are_compared_by_file_and_function() {
    let scratch = Scratch::with(&[("old/x.s", &model("before")), ("new/x.s", &model("after"))]);
    scratch
        .line("equiv old new")
        .exits(EQUAL)
        .prints("x:half")
        .prints("2 passed");
    for side in ["old", "new"] {
        scratch.write(&format!("{side}/table.s"), ".data\nx: .long 1\n");
    }
    scratch
        .line("equiv old new")
        .exits(EQUAL)
        .prints("3 passed");
    for side in ["old", "new"] {
        scratch.write(&format!("{side}/start.s"), ".section .init\ncld\n");
    }
    scratch
        .line("equiv old new")
        .exits(ERROR)
        .prints("no function");
    scratch
        .line("equiv old/table.s new/table.s")
        .exits(ERROR)
        .prints("no function");
}

#[test]
fn long_chains_need_no_stack() {
    const LENGTH: usize = 30_000;
    let chain =
        |link: fn(usize, usize) -> String| (0..LENGTH).map(|n| link(n, n + 1)).collect::<String>();
    let text = format!(
        "f: movl $.LC0, %eax\n{}.L{LENGTH}: call a0\n{}g{LENGTH}: ud2\n{}.set a{LENGTH}, g0\n\
         .section .rodata\n{}.LC{LENGTH}: .byte 1\n",
        chain(|n, next| format!(".L{n}: jmp .L{next}\n")),
        chain(|n, next| format!("g{n}: call g{next}\nret\n")),
        chain(|n, next| format!(".set a{n}, a{next}\n")),
        chain(|n, next| format!(".LC{n}: .quad .LC{next}, .LC{next}\n")),
    );
    let scratch = Scratch::with(&[("a.s", &text), ("b.s", &text.replace(".byte 1", ".byte 2"))]);
    scratch.line("equiv a.s:f a.s:f").exits(EQUAL);
    scratch.line("equiv a.s:f b.s:f").exits(DIFFERENT);
}

#[test]
fn garbled_input_gets_an_answer_and_never_differs_from_itself() {
    let scraps = [
        "\n",
        ";",
        ":",
        ",",
        "\"",
        "'",
        "\\",
        "(",
        "*",
        "%",
        "$",
        "@",
        "{",
        "-",
        "=",
        ".",
        "#",
        "/*",
        "*/",
        "1f",
        "1:",
        "é",
        "\u{200b}",
        "\u{a0}",
        "\r",
        ".L1",
        "sum",
        "lock ",
        "\n.set ",
        "\n.quad ",
        "\n.section ",
        "\n.previous\n",
        "\n.zero ",
        "\n.rept ",
        "\n.data\n",
        "\njmp ",
        "18446744073709551615",
    ];
    let (mut rng, scratch, sources) = (
        fastrand::Rng::with_seed(7),
        Scratch::new(),
        [model("before"), model("after")],
    );
    for file in 0..1000 {
        let mut text = sources[file % 2].clone();
        let mut places: Vec<_> = (0..rng.usize(1..5))
            .map(|_| rng.usize(..text.len()))
            .collect();
        places.sort_unstable();
        for &at in places.iter().rev() {
            text.insert_str(
                at,
                &(0..rng.usize(1..4))
                    .map(|_| scraps[rng.usize(..scraps.len())])
                    .collect::<String>(),
            );
        }
        scratch.write(&format!("all/{file}.s"), text);
    }
    let summary = &scratch
        .line("equiv all all --format json")
        .exits(ERROR)
        .json()["summary"];
    assert!(
        summary["failed"] == 0 && summary["passed"] != 0 && summary["undecided"] != 0,
        "{summary}"
    );
}

#[test]
fn a_property_sees_a_call_however_it_is_bound() {
    let lock = function("lock", "ret") + ".set lock.localalias, lock\n";
    for (body, plain, rest) in [
        (
            "call lock.localalias | ret",
            "call lock | ret",
            lock.as_str(),
        ),
        ("jmp lock.localalias", "jmp lock", &lock),
        ("je lock.localalias | ret", "je lock | ret", &lock),
        ("bnd call lock | ret", "call lock | ret", ""),
        (
            ".symver lock, lock@V1 | call lock | ret",
            "call lock | ret",
            "",
        ),
    ] {
        let [exact, plain] = [body, plain].map(|body| function("f", body) + rest);
        Scratch::with(&[("a.s", &exact)])
            .run(&["holds", "a.s:f", "AG not do(call lock)"])
            .exits(DIFFERENT);
        equiv(&exact, &plain, "").exits(DIFFERENT).prints(".exact");
    }
}

#[test]
fn a_property_says_which_jumps_were_not_traced_to_a_table() {
    let text = |between: &str| {
        let code =
            format!("movl $.L9, %ebx | jmp *(%rbx) | .L1: call release | {between} | jmp *8(%r12)");
        function(
            "f",
            &format!("{code} | .L2: call use | ret | .section .rodata | .L9: .quad .L1, .L2"),
        )
    };
    let holds = |text: &str| {
        Scratch::with(&[("a.s", text)]).run(&[
            "holds",
            "a.s",
            "AG (do(call release) -> AG not do(call use))",
        ])
    };
    assert!(
        !holds(&text("movq %rbx, %r12"))
            .exits(DIFFERENT)
            .stdout
            .contains("assumed")
    );
    holds(&text("xchgq %rbx, %r12"))
        .exits(UNDECIDED)
        .prints("on some paths");
    let lost = text("pushq %rbx; popq %r12");
    holds(&lost)
        .exits(EQUAL)
        .prints("assumed: the indirect jump at a.s:9 leaves the function");
    assert!(
        !equiv(&lost, &lost, "")
            .exits(EQUAL)
            .stdout
            .contains("assumed")
    );
}

#[test]
fn long_data_is_compared_in_full_however_often_it_is_used() {
    for label in [".LC0", "table"] {
        let text = |end: &str| {
            let often: String = (0..400)
                .map(|offset| format!("movb {label}+{offset}(%rip), %al | "))
                .collect();
            let users =
                (0..50).map(|n| function(&format!("g{n}"), &format!("movl ${label}, %eax | ret")));
            let data = format!(
                ".section .rodata\n{label}: .string \"{}{end}\"\n",
                "x".repeat(200_000)
            );
            function("f", &(often + "ret")) + &users.collect::<String>() + &data
        };
        let scratch = Scratch::with(&[("a.s", &text("one")), ("b.s", &text("two"))]);
        scratch
            .line("equiv a.s a.s")
            .exits(EQUAL)
            .prints("51 passed");
        scratch
            .line("equiv a.s b.s")
            .exits(DIFFERENT)
            .prints("0 passed, 51 failed")
            .prints("xone")
            .prints("xtwo");
        scratch.line("equiv a.s:f a.s:f").exits(EQUAL);
        scratch
            .line("equiv a.s:f b.s:f")
            .exits(DIFFERENT)
            .prints("xone")
            .prints("xtwo");
    }
}

#[test]
fn two_long_constants_are_not_taken_for_each_other() {
    let filler = "x".repeat(5000);
    let text = |first: u8, second: u8| {
        let data =
            format!(".section .rodata | .LC1: .string \"{filler}1\" | .LC2: .string \"{filler}2\"");
        function(
            "f",
            &format!("movl $.LC{first}, %eax | movl $.LC{second}, %edx | ret | {data}"),
        )
    };
    equiv(&text(1, 2), &text(1, 2).replace(".LC", ".Lother"), "").exits(EQUAL);
    for other in [text(2, 1), text(1, 1)] {
        equiv(&text(1, 2), &other, "").exits(DIFFERENT);
    }
}

#[test]
fn a_picture_of_two_files_asks_for_a_function() {
    let text = function("f", "ret");
    let scratch = Scratch::with(&[("a.s", &text), ("b.s", &text)]);
    scratch
        .line("equiv a.s b.s --picture p.svg")
        .exits(ERROR)
        .complains("a.s:NAME b.s:NAME");
    scratch
        .line("equiv a.s:f b.s:f --picture p.svg")
        .exits(EQUAL);
}

#[cfg(unix)]
#[test]
fn a_transformer_is_tried_on_one_function() {
    let text = function("f", "cld | ret") + &function("g", "std | ret");
    let scratch = Scratch::with(&[("a.s", &text), ("a.bta", "X = a o S")]);
    for transformer in ["sed s/std/stc/", "sed s/std/stc/ {}"] {
        let gate = |path| scratch.run(&["gate", path, "--transform", transformer]);
        gate("a.s:f").exits(EQUAL).prints("1 passed, 0 failed");
        gate("a.s:g")
            .exits(DIFFERENT)
            .prints("a.s:13: g")
            .prints("0 passed, 1 failed");
        gate("a.s:h").exits(ERROR).prints("no function `h`");
        gate("a.bta:X").exits(EQUAL).prints("1 passed");
    }
    scratch
        .run(&["gate", "a.s:g", "--transform", "sed s/g:/h:/"])
        .exits(DIFFERENT)
        .prints("and not in");
}
