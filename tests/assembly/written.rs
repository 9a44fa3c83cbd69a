//! Small functions, each about one rule of the reading.

use super::{DIFFERENT, EQUAL, UNDECIDED, check, equiv, function, sensitive};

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
