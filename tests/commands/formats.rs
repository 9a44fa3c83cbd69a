//! The files of other tools: `.aut` both ways, and what is given as a program by mistake.

use crate::common::Scratch;

#[track_caller]
fn aut_is(transitions: &[&str], program: &str) {
    let text = format!(
        "des (0,{},9)\n{}",
        transitions.len(),
        transitions.join("\n")
    );
    let run = Scratch::with(&[("x.aut", &text)]).run(&["equiv", "x.aut", "-e", program]);
    assert_eq!(run.exits(0).stderr, "");
}

#[test]
fn a_transition_may_be_repeated() {
    aut_is(&["(0,a,1)", "(0,a,1)"], "a");
    aut_is(
        &["(0,a/T,1)", "(0,a/T,1)", "(0,a/F,0)", "(0,a/T,1)"],
        "(+a; #0)^w",
    );
    aut_is(&["(0,a/F,1)", "(0,a,1)", "(0,a/T,1)"], "a");
    aut_is(&["(0,Terminate,1)", "(0,Terminate,1)"], "!");
    aut_is(
        &["(0,tau/T,1)", "(0,tau/F,2)", "(0,tau/F,2)", "(2,b,2)"],
        "tau",
    );
}

#[test]
fn only_a_state_that_is_reached_must_be_a_threads() {
    for (faulty, cause) in [
        (["(2,b,3)", "(2,c,2)"], "a choice between `b` and `c`"),
        (["(2,b,3)", "(2,b,2)"], "two transitions"),
        (["(2,b/T,3)", "(2,b,2)"], "two transitions"),
        (["(2,b/T,3)", "(2,b/T,3)"], "reply F"),
        (["(2,Terminate,3)", "(3,b,3)"], "goes on"),
        (["(2,Terminate,3)", "(3,Terminate,4)"], "goes on"),
    ] {
        aut_is(&[faulty[0], "(0,a,1)", faulty[1]], "a");
        let text = format!("des (0,4,9)\n{}\n(0,a/T,0)\n(0,a/F,2)", faulty.join("\n"));
        Scratch::with(&[("x.aut", &text)])
            .line("minimize x.aut")
            .exits(2)
            .complains(cause);
    }
}

#[test]
fn a_label_has_no_quote_inside_and_reads_back() {
    let program = r#"say("hi"); s = "a\"b "; `"`; `\u{22}`; `\u{5c}u{22}`; `\"`; !"#;
    let scratch = Scratch::with(&[("p.pga", program)]);
    scratch.line("minimize p.pga -o x.aut").exits(0);
    for transition in scratch.read("x.aut").lines().skip(1) {
        assert_eq!(transition.matches('"').count(), 2, "{transition}");
    }
    scratch.line("equiv p.pga x.aut").exits(0);
    aut_is(&[r#"(0,"say("hi")",1)"#], r#"say("hi")"#);
}

#[test]
fn another_language_is_named() {
    for (text, language) in [
        ("\t.file\t\"a.c\"\n\t.text\nf:\n\tret\n", "assembly"),
        ("# by hand\n.globl f\nf: ret\n", "assembly"),
        ("f:\n\tmovl %edi, %eax\n\tret\n", "assembly"),
        ("mov eax, 1 ; the result\nret\n", "assembly"),
        ("section .text\nglobal f\n", "assembly"),
        ("f:\n\tadd w0, w0, 1\n\tret\n", "assembly"),
        (
            "a.o:  file format elf64-x86-64\n\nDisassembly of section .text:\n",
            "listing",
        ),
        ("; ModuleID = 'a.c'\nsource_filename = \"a.c\"\n", "LLVM IR"),
        ("define i32 @f(i32 %x) {\n  ret i32 %x\n}\n", "LLVM IR"),
        ("// made by a tool\ndigraph G {\n a -> b;\n}\n", "DOT"),
        ("strict graph { a -- b }", "DOT"),
    ] {
        let scratch = Scratch::with(&[("x", text)]);
        scratch
            .line("minimize x")
            .exits(2)
            .complains("seems to be")
            .complains(language);
    }
    for program in [
        "pushq %rbp; ret; !",
        "pushq %rbp\nret\n!",
        "`.text`\ndefine x\ngraph.add\n!",
        "add x; ret",
    ] {
        let run = Scratch::with(&[("x", program)]).line("minimize x");
        assert_eq!(run.exits(0).stderr, "", "{program}");
    }
}

#[test]
fn the_label_for_tau_is_also_written() {
    let scratch = Scratch::with(&[("p.pga", "tau; a; !")]);
    scratch.line("minimize p.pga --aut-tau i -o x.aut").exits(0);
    assert!(scratch.read("x.aut").contains("(0,\"i\",1)"));
    scratch.line("equiv p.pga x.aut --aut-tau i").exits(0);
    for label in ["a", "Terminate", "b/T"] {
        let run = scratch.line(&format!("minimize p.pga --aut-tau {label} --to aut"));
        assert_eq!(run.exits(2).complains("cannot stand for tau").stdout, "");
    }
}

#[test]
fn a_label_that_is_not_ascii_is_warned_of() {
    let scratch = Scratch::with(&[("p.pga", "größe; !"), ("q.pga", "τ; !; größe")]);
    scratch
        .line("minimize p.pga --to aut")
        .exits(0)
        .complains("CADP");
    let json = scratch.line("minimize p.pga --to aut --format json").json();
    assert!(
        json["warnings"][0]["message"]
            .as_str()
            .unwrap()
            .contains("größe")
    );
    scratch
        .line("minimize p.pga -o x.aut --deny-warnings")
        .exits(2);
    assert!(!scratch.path("x.aut").exists());
    assert_eq!(scratch.line("minimize q.pga --to aut").exits(0).stderr, "");
}

#[test]
fn no_result_replaces_what_is_checked() {
    let files = [
        ("a.pga", "a; !\n"),
        ("b.pga", "a; !\n"),
        ("l.claims", "program P = a; !\n"),
        ("f.s", "f: ret\n"),
        ("app", "\x7fELF"),
    ];
    let scratch = Scratch::with(&files);
    for command in [
        "check --junit a.pga b.pga",
        "gate --transform cat -o a.pga b.pga",
        "equiv a.pga b.pga --certificate a.pga",
        "equiv a.pga b.pga --picture app",
        "holds a.pga terminates -o a.pga",
        "minimize l.claims:P -o l.claims",
        "translate a.pga --to pga -o f.s",
    ] {
        scratch.line(command).exits(2).complains("would replace it");
    }
    for (name, text) in files {
        assert_eq!(scratch.read(name), text);
    }
    scratch
        .line("check a.pga -o r --junit ./r")
        .exits(2)
        .complains("two results");
    scratch
        .line("normalize a.pga -o a.pga --deny-warnings")
        .exits(0);
}

#[test]
fn a_name_that_promises_another_format_is_warned_of() {
    let scratch = Scratch::with(&[("a.pga", "a; !\n")]);
    for (command, warning) in [
        ("translate a.pga --to pglc -o x.pga", "name the file .pglc"),
        ("normalize a.pga -o x.pglc", "name the file .pga"),
        ("minimize a.pga --to aut -o x.bta", "name the file .aut"),
        ("check a.pga -o x.json", "--format json"),
        ("check a.pga -o x.xml", "--junit"),
    ] {
        scratch.line(&format!("{command} --deny-warnings")).exits(2);
        scratch.line(command).exits(0).complains(warning);
    }
    scratch
        .line("check a.pga --format json -o x.json --deny-warnings")
        .exits(0);
}
