//! Text from papers, slides and listings is read as it was meant.

use crate::common::Scratch;
use crate::slips::is_quiet;

/// The text gives the same program, or the same thread, as its clean form does.
#[track_caller]
fn reads_as(extension: &str, typed: &str, clean: &str) {
    let files = ["typed", "clean"].map(|stem| format!("{stem}.{extension}"));
    let scratch = Scratch::with(&[(&files[0], typed), (&files[1], clean)]);
    let upto = if extension == "pga" {
        "sequence"
    } else {
        "behaviour"
    };
    let run = scratch.run(&["equiv", &files[0], &files[1], "--upto", upto]);
    assert_eq!(
        (run.status, &*run.stderr),
        (0, ""),
        "{typed}\n{}",
        run.stdout
    );
}

#[test]
fn programs_in_latex() {
    for (typed, clean) in [
        (r"(a; b)^{\omega}", "(a; b)^w"),
        (r"(a; b)^\omega", "(a; b)^w"),
        (r"\left(a; b\right)^{\omega}", "(a; b)^w"),
        (r"(a; b)^{w}", "(a; b)^w"),
        (r"a^{12}; !", "a^12; !"),
        (r"a^{\ast}", "a^w"),
        (r"$+a; b; !$", "+a; b; !"),
        (r"$$+a; \#2; b; !$$.", "+a; #2; b; !"),
        (r"\(+a; \#2; b; !\)", "+a; #2; b; !"),
        (
            r"\[ {+}a \,;\, \#'^{2} \;;\; \#0 ;~ {!} \ . \]",
            "+a; #'^2; #0; !",
        ),
        (r"$a$; $b$; $!$", "a; b; !"),
        (
            r"\mathsf{a}; \mathit{c}.\mathtt{inc}; \mathrm{!}",
            "a; c.inc; !",
        ),
        (r"{\sf a}; \texttt{x\_y}; !", "a; x_y; !"),
        (r"a_{1}; a_{12}; b_1", "a_1; a_12; b_1"),
        (r"\tau; \alpha; !", "tau; α; !"),
        (
            r"\ptst{a} \conc \fjmp{2} \conc (b \conc \halt)\rep",
            "+a; #2; (b; !)^w",
        ),
        (
            "% a comment\n\\begin{align*}\n & +a; \\#2; \\\\ % why\n & b; !\n\\end{align*}",
            "+a; #2; b; !",
        ),
        (
            "\\begin{verbatim}\n+a; #2; b; !\n\\end{verbatim}",
            "+a; #2; b; !",
        ),
        (r"\verb|+a; #2; b; !|", "+a; #2; b; !"),
    ] {
        reads_as("pga", typed, clean);
    }
    reads_as(
        "pglb",
        r"$a; +b; \backslash\#2; \#1; !$",
        r"a; +b; \#2; #1; !",
    );
    reads_as("pgld", r"$a; \#\#1$", "a; ##1");
    reads_as(
        "pglec",
        r"$+a \{; b; \}\{; c; \}; !$",
        "+a {; b; }{; c; }; !",
    );
    reads_as("pgau", r"+a; \mathbf{u}(b; c); !", "+a; u(b; c); !");
}

#[test]
fn threads_in_latex() {
    for (left, right) in [
        ("trianglelefteq", "trianglerighteq"),
        ("unlhd", "unrhd"),
        ("triangleleft", "triangleright"),
        ("vartriangleleft", "vartriangleright"),
        ("lhd", "rhd"),
    ] {
        reads_as(
            "bta",
            &format!(r"X = S \{left} a \{right} X"),
            "X = S <| a |> X",
        );
    }
    for (typed, clean) in [
        (r"X = a \circ X", "a^w"),
        (r"X=a\circ X", "a^w"),
        (
            r"$X = \mathsf{S} \unlhd a \unrhd (b \circ \mathsf{D})$",
            "S <| a |> b o D",
        ),
        (
            r"X_{0} = a \circ X_{1}, \quad X_1 = b \circ X_0",
            "X = a o b o X",
        ),
        (r"$X = a \circ Y \qquad Y = b \circ X$", "X = a o b o X"),
        (r"X = a \circ X^{\prime}, X' = \tau \circ S", "a o tau o S"),
        (r"\pcc{\Stop}{a}{b \bapf \DeadEnd}", "S <| a |> b o D"),
        (
            "\\begin{eqnarray*}\nX & = & a \\circ Y, \\\\\nY & = & b \\circ X.\n\\end{eqnarray*}",
            "X = a o b o X",
        ),
    ] {
        reads_as("bta", typed, clean);
    }
}

#[test]
fn characters_that_look_alike() {
    for (typed, clean) in [
        ("a；b；！", "a; b; !"),
        ("＋ａ；＃２；（ｂ）＾ｗ", "+a; #2; b^w"),
        ("+𝑎; ♯2; 𝐛; !", "+a; #2; b; !"),
        ("(𝑎; 𝑏)𝜔", "(a; b)^w"),
        ("(a; b)ʷ", "(a; b)^w"),
        ("−a; –b; —c; !", "-a; -b; -c; !"),
        ("♯′; ♯0; a", "#1; a"),
        (
            "＋開く；（確認（１）；閉じる）＾ｗ",
            "+開く; (`確認（１）`; 閉じる)^w",
        ),
        ("ﬁle.open; !", "file.open; !"),
        ("a\u{37e} b", "a; b"),
    ] {
        reads_as("pga", typed, clean);
    }
    for typed in [
        "X = S ⊲ a ⊳ X",
        "X = S ◁ a ▷ X",
        "𝑋 ＝ 𝖲 ⊴ 𝑎 ⊵ 𝑋",
        "X₁ = S◁a▷X₁",
    ] {
        reads_as("bta", typed, "X = S <| a |> X");
    }
    reads_as("bta", "X = a ○ b ◦ c ° X", "X = a o b o c o X");
}

#[test]
fn listings_lose_their_numbers() {
    for typed in [
        "1: +a\n2: b\n3: !",
        "0: +a;\n1: b;\n2: !",
        "1. +a; 2. b; 3. !",
        "1) +a\n2) b\n3) !",
        "(1) +a\n(2) b\n(3) !",
        "1)+a; 2)b; 3)!",
        "[1] +a\n[2] b\n[3] !",
        "  9\t+a\n 10\tb\n 11\t!\n",
        "01 | +a // test\n\n02 | b\n03 | !",
        "1: +a; b\n2: !",
        "10 +a\n20 b\n30 !",
    ] {
        reads_as("pga", typed, "+a; b; !");
    }
    reads_as("pga", "(1)a; (2)b", "a; b");
    reads_as("pga", "1 + x\n2 - y", "`1 + x`; `2 - y`");
    reads_as("pgld", "1: a\n2: +b\n3: ##1", "a; +b; ##1");
    reads_as("bta", "(1) X = a o Y\n(2) Y = b o X", "X = a o b o X");
    for typed in ["0: a\n1: ##0", "1: a; b\n2: ##2", "1: a\n11: ##1"] {
        Scratch::with(&[("p.pgld", typed)])
            .line("minimize p.pgld")
            .exits(2)
            .complains("not the positions");
    }
}

#[test]
fn a_name_keeps_its_own_signs() {
    for name in [
        r"$x",
        "cost = $5",
        r"dir\name",
        r"path\to\file",
        "f({1})",
        r"f(\n)",
        "x = $y; pid = $$",
        "確認（１）",
        "ＡＴＭ起動：オン",
        "C♯",
        "20°",
        "1:a",
        "ℝ",
        "a₁",
        r#"s = "$a$ \circ ；""#,
    ] {
        reads_as(
            "pga",
            &format!("{name}; {name}; !"),
            &format!("`{name}`; `{name}`; !").replace("y; pid", "y`; `pid"),
        );
    }
}

#[test]
fn latex_that_is_not_understood_is_an_error() {
    for (extension, typed, cause) in [
        ("pga", r"$a; \foo; !$", r"`\foo` is not a known command"),
        ("pga", r"$\mathsf{a; b$", "never closed"),
        ("pga", r"${a; b}^\omega$", "write `(` and `)`"),
        ("pga", r"$a \; b$", "write `;` between"),
        ("pglb", r"\mathsf{a}; \#1", "a forward jump in LaTeX"),
    ] {
        let file = format!("t.{extension}");
        Scratch::with(&[(&file, typed)])
            .run(&["minimize", &file])
            .exits(2)
            .complains(cause);
    }
}

#[test]
fn a_place_is_shown_as_it_was_saved() {
    let scratch = Scratch::with(&[("p.pga", "1: $\\mathsf{a}$\n2: ｂ；\\mathsf{c}; !\n")]);
    let run = scratch.line("equiv p.pga -e 'a; b; d; !'").exits(1);
    run.prints("p.pga:2:14").prints(r"2 | 2: ｂ；\mathsf{c}; !");
}

#[test]
fn formulas_and_services_name_the_same_actions() {
    let scratch = Scratch::with(&[
        ("p.pga", "+ｆ.ｇｅｔ; !; #0"),
        ("f.svc", "start s\ns ｇｅｔ -> s T"),
    ]);
    is_quiet(scratch.line("equiv p.pga -e 'tau; !' --use f=f.svc")).exits(0);
    is_quiet(scratch.run(&["holds", "p.pga", r"$\Diamond do(\mathsf{f}.ｇｅｔ)$"])).exits(0);
}
