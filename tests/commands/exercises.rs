//! Programs against threads on the command line, and both written for LaTeX.

use std::process::Command;

use proptest::prelude::*;

use btacheck::{Checker, Model, Notation};

use crate::common::{Run, Scratch, btacheck, line};
use crate::slips::is_quiet;

#[test]
fn text_that_can_only_be_a_thread_is_one() {
    for (program, thread) in [
        ("(+a; !)^w", "X = S <| a |> X"),
        ("(+a; !)^w", "X = S ⊲ a ⊳ X"),
        ("a; b; !", r"a \circ b \circ S"),
        ("a^w", "X = a^w"),
        ("!", "S"),
        ("!", "X0 = S"),
        ("#0", "D"),
    ] {
        is_quiet(btacheck(&["equiv", "-e", program, "-e", thread])).exits(0);
        is_quiet(Scratch::new().pipe(&["equiv", "-", "-e", program], thread.as_bytes())).exits(0);
    }
    line("equiv -e 'a; !' -e 'a o D'").exits(1);
    line("equiv -e 'N = D' -e 'M = D'")
        .exits(1)
        .complains("begins like a definition");
    line("minimize -e 'X = a o Y'")
        .exits(2)
        .complains("`Y` is not defined");
    line("minimize -e 'P = (a; b)^w'")
        .exits(2)
        .complains("remove `P =`");
    line("minimize -e 'a o S' --from pga").exits(2);
    Scratch::with(&[("t.pga", "a o S")])
        .line("minimize t.pga")
        .exits(2);
}

#[test]
fn each_input_may_have_its_own_notation() {
    is_quiet(line("equiv -e ! -e 'N = S' --from pga,bta")).exits(0);
    line("equiv -e ! -e 'N = S' --from bta,pga").exits(2);
    let scratch = Scratch::with(&[("p", "a"), ("d/p", "a")]);
    scratch
        .line("equiv p p --from pga,pgld")
        .exits(1)
        .prints("terminates");
    scratch
        .line("minimize p --from pga,bta")
        .exits(2)
        .complains("2 notations for 1 input");
    scratch
        .line("equiv d d --from pga,pgld")
        .exits(2)
        .prints("this is a batch");
    scratch.line("check d --from pga,pgld").exits(2);
}

#[test]
fn a_missing_file_that_looks_like_a_program_suggests_e() {
    for text in ["+a; !", "(a)^w", "a o S", "+a"] {
        btacheck(&["minimize", text])
            .exits(2)
            .complains("put -e before it");
    }
    assert!(
        !line("minimize 'no;such.pga'")
            .exits(2)
            .stderr
            .contains("-e")
    );
    Scratch::with(&[("a; b", "!")])
        .line("equiv 'a; b' -e !")
        .exits(0);
}

#[test]
fn behaviour_has_two_spellings() {
    line("equiv -e '#1; a' -e a --upto behavior").exits(0);
}

/// Names with each character that means something to LaTeX or to the readers.
const AWKWARD: &str = r#"+x_1; `a\b{c}$&#^~%`; s = "a  ;b"; größe; 日本; `S`; -c.inc; #'^3; #2; `1: a`; `a``b`; `a//b`; tau; (+f(x, y); !)^w"#;

/// A program and a specification, each of more than one line, and the second of more than one display.
fn written_for_latex() -> Scratch {
    let scratch = Scratch::with(&[("p.pga", AWKWARD), ("long.pga", "(+a; b; c)^30; !")]);
    for command in [
        "translate p.pga -o program.tex",
        "normalize p.pga --to tex -o normal",
        "translate -e 'a o S' --to tex -o short.tex",
        "minimize p.pga -o thread.tex",
        "extract long.pga --to tex -o long.tex",
    ] {
        is_quiet(scratch.line(command)).exits(0);
    }
    scratch
}

#[test]
fn what_is_written_for_latex_reads_back() {
    let scratch = written_for_latex();
    assert!(
        scratch
            .read("short.tex")
            .ends_with("\\[ a \\mathbin{;} {!} \\]\n")
    );
    for command in [
        "equiv p.pga program.tex --upto sequence",
        "equiv p.pga normal --upto structure",
        "equiv p.pga thread.tex",
        "equiv p.pga thread.tex --from bta",
        "equiv long.pga long.tex",
    ] {
        is_quiet(scratch.line(command)).exits(0);
    }
    for constant in ["!", "#0"] {
        scratch
            .run(&["minimize", "-e", constant, "-o", "constant.tex"])
            .exits(0);
        is_quiet(scratch.run(&["equiv", "-e", constant, "constant.tex"])).exits(0);
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn what_is_written_for_latex_compiles() {
    let scratch = written_for_latex();
    let parts = [
        "program.tex",
        "normal",
        "short.tex",
        "thread.tex",
        "long.tex",
    ]
    .map(|file| scratch.read(file));
    let preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}";
    scratch.write(
        "paper.tex",
        format!("{preamble}\n{}\\end{{document}}\n", parts.concat()),
    );
    let mut latex = Command::new("pdflatex");
    latex.args(["-halt-on-error", "-interaction=batchmode", "paper.tex"]);
    let status = Run::of(latex.current_dir(scratch.root()), b"").status;
    let log = std::fs::read(scratch.path("paper.log")).unwrap();
    assert_eq!(status, 0, "{}", String::from_utf8_lossy(&log));
}

proptest! {
    #![proptest_config(crate::dice::cases(1500))]

    #[test]
    fn any_name_reads_back_without_a_warning(names in prop::collection::vec(r#"[a-cSXo12 .:,;+\-#!%$\\{}^_&~"'=<>|/*()\[\]`ωａ²₁⊲♯é]{1,5}"#, 1..4)) {
        prop_assume!(names.iter().all(|name| !name.trim().is_empty()));
        let quoted: Vec<_> = names.iter().map(|name| format!("`{}`", name.replace('`', "``"))).collect();
        let model = Model::pga(&format!("{}; +{}; !", quoted.join("; "), quoted[0])).unwrap();
        let checker = Checker::new().deny_warnings();
        let thread = checker.minimize(&model).unwrap();
        for (text, notation) in [
            (checker.translate(&model, Notation::Pga).unwrap().to_string(), Notation::Pga),
            (checker.translate_to_tex(&model).unwrap().to_string(), Notation::Pga),
            (thread.to_string(), Notation::Bta),
            (thread.to_tex(), Notation::Bta),
        ] {
            let finding = Model::parse(&text, notation).and_then(|again| checker.equiv(&model, &again));
            prop_assert!(finding.as_ref().is_ok_and(|finding| finding.passed()), "{}\n{:?}", text, finding);
        }
    }
}
