//! Proofs for a person, in plain text and for LaTeX.

use crate::common::{Scratch, line};

#[test]
fn a_derivation_names_an_axiom_on_each_line() {
    let run = line("equiv -e '(a; b)^w; c' -e 'a; (b; a)^w' --upto sequence --proof").exits(0);
    let rows: Vec<_> = run
        .stdout
        .lines()
        .filter(|row| row.starts_with("  "))
        .collect();
    assert_eq!(
        rows,
        [
            "  P = (a; b)^w; c",
            "    = (a; b)^w      by PGA3",
            "    = a; (b; a)^w   by PGA4",
            "    = Q"
        ]
    );
    line("equiv -e '(#1000000000001; a)^w' -e '(#1; a)^w' --upto structure --proof")
        .exits(0)
        .prints("by PGA7, 500000000000 times");
    line(r"equiv -e 'a; b; \\#2' -e '(a; b; a; b)^w' --upto sequence --proof")
        .exits(0)
        .prints("by PGA2");
    line("equiv -e \"#'^1000000; #0\" -e '#1000000' --upto sequence --proof")
        .exits(0)
        .complains("no proof was written");
    line("equiv -e a -e a --upto context --proof").exits(2);
}

/// A proof of each kind, about names that mean something to LaTeX.
fn proofs_for_latex() -> Vec<String> {
    let odd = "`a\\b{c}$&#^~%`; +größe; 日本; x_1; #'; #2";
    let scratch = Scratch::with(&[
        ("$p_1%.pga", &format!("({odd}; {odd}; #14)^w; b")),
        ("q&.pga", &format!("({odd}; {odd}; #3)^w")),
        ("other.pga", &format!("{odd}; !")),
        ("t.bta", "X = c.inc o Y\nY = X <| a |> S"),
        ("u.bta", "X = c.inc o c.inc o Y\nY = X <| a |> S"),
    ]);
    let proof = |(arguments, status): (&str, i32)| {
        scratch
            .line(&format!("equiv {arguments} --proof -o proof.tex"))
            .exits(status);
        scratch.read("proof.tex")
    };
    [
        ("'$p_1%.pga' 'q&.pga' --upto structure", 0),
        ("'$p_1%.pga' 'q&.pga' --upto sequence", 1),
        ("'$p_1%.pga' 'q&.pga'", 0),
        ("'$p_1%.pga' other.pga", 1),
        ("t.bta u.bta --use c=counter --abstract --depth 3", 0),
        (
            "t.bta u.bta --use c=counter --abstract --max-states 1000",
            0,
        ),
        ("-e '(+a; b; c)^30; !' -e '(+a; b; c)^30; !'", 0),
        ("-e a -e b", 1),
    ]
    .map(proof)
    .into()
}

#[test]
fn a_proof_for_latex_has_its_verdict_as_a_comment() {
    let proofs = proofs_for_latex();
    assert!(proofs[0].starts_with("% equal\n") && proofs[0].contains(r"&\cong "));
    assert!(proofs[0].contains(r"\text{by PGA7}"));
    assert!(proofs[1].starts_with("% different\n% the first canonical forms"));
    assert!(proofs[2].contains(r"\trianglelefteq") && proofs[2].contains("By RSP"));
    let run = line("equiv -e 'a; !' -e 'a; !' --to tex --format json").exits(0);
    assert!(
        run.json()["proof"]
            .as_str()
            .unwrap()
            .contains(r"X_{0} &= a \circ X_{1}")
    );
}

#[test]
#[ignore = "needs pdflatex"]
fn a_proof_for_latex_compiles() {
    let preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}";
    let paper = format!(
        "{preamble}\n{}\\end{{document}}\n",
        proofs_for_latex().join("\n")
    );
    let scratch = Scratch::with(&[("paper.tex", &paper)]);
    let mut latex = std::process::Command::new("pdflatex");
    latex.args(["-halt-on-error", "-interaction=batchmode", "paper.tex"]);
    let status = crate::common::Run::of(latex.current_dir(scratch.root()), b"").status;
    let log = std::fs::read(scratch.path("paper.log")).unwrap();
    assert_eq!(status, 0, "{}", String::from_utf8_lossy(&log));
}
