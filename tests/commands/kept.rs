//! Names that earlier releases wrote bare keep their meaning, though they look typeset.

use crate::common::Scratch;
use crate::slips::is_quiet;

/// The text has the action `name`, and the user is told of the other reading.
#[track_caller]
fn keeps(extension: &str, text: &str, name: &str, hint: &str) {
    let file = format!("kept.{extension}");
    let meant = format!("`{name}`; !");
    let scratch = Scratch::with(&[(&file, text)]);
    let run = scratch.run(&["equiv", &file, "-e", &meant]);
    assert!(
        run.status == 0 && run.stderr.contains(hint),
        "{text}\n{run:?}"
    );
}

#[test]
fn a_written_specification_has_no_typeset_signs() {
    for name in [
        "ａ",
        "𝑎",
        "ﬁle",
        "a；b",
        "♯2",
        "a ○ b",
        "a ⊲ b ⊳ c",
        "a²",
        "$x$",
        r"$\alpha$",
        r"a \circ b",
        r"x \leq y",
    ] {
        for text in [
            format!("X0 = {name} o X1\nX1 = S\n"),
            format!("X0 = X1 <| {name} |> X2\r\nX1 = S\r\nX2 = S\r\n"),
        ] {
            keeps("bta", &text, name, "is read as one action");
            keeps("txt", &text, name, "is read as one action");
        }
    }
}

#[test]
fn a_specification_that_no_writer_gives_is_retyped() {
    for text in [
        r"X0 = \mathsf{a} o X0",
        r"X0 = a \circ X0",
        r"X0 = X0 \unlhd a \unrhd a o X0",
        "X0 = a o ａ o X0",
        "X0 = a ◦ ａ o X0",
        "X = ａ o X",
    ] {
        is_quiet(Scratch::with(&[("t.bta", text)]).line("equiv t.bta -e a^w")).exits(0);
    }
}

#[test]
fn a_command_within_a_name_does_not_make_a_text_latex() {
    for name in [
        r"x \leq y",
        r"x = \alpha",
        r"≤\tau",
        r"f(\alpha)",
        r"f(\mathsf{a})",
        r"C:\star",
        r"src\rep",
        r"a \quad b",
        r"a \big b",
    ] {
        keeps("pga", &format!("{name}; !"), name, "between `$` and `$`");
        keeps("pgld", &format!("{name}; ##0"), name, "a command of LaTeX");
    }
    keeps(
        "bta",
        r"X = x \leq y o S",
        r"x \leq y",
        "a command of LaTeX",
    );
    keeps("pga", "$Id$; !", "$Id$", "remove each `$`");
    keeps("pga", "unit:x²; !", "unit:x²", "superscript");
    keeps("pga", "area.cm²; !", "area.cm²", "superscript");
    for name in [r"re.match:\[a\]", r"x = \(y\)", r"x = \ y"] {
        keeps("pga", &format!("{name}; !"), name, "");
    }
    keeps("bta", "X = heat 20 °C o S", "heat 20 °C", "");
}

#[test]
fn claims_and_formulas_keep_such_names_too() {
    let claims =
        "program P = x \\leq y; !\nassert P = `x \\leq y`; !\nassert |P| satisfies do(x \\leq y)";
    let scratch = Scratch::with(&[("t.claims", claims)]);
    scratch.line("check t.claims").exits(0);
    is_quiet(scratch.run(&["holds", "-e", r"`x \leq y`", r"do(x \leq y)"])).exits(0);
}

#[test]
fn beside_other_latex_the_command_is_read() {
    for (text, meant) in [
        (r"$x \leq y; !$", "x ≤ y; !"),
        (r"x \leq y; \halt", "x ≤ y; !"),
        (r"x \leq y \conc b", "x ≤ y; b"),
        (r"a\rep", "a^w"),
        (r"$a$; $b$", "a; b"),
        (r"$\tau$; $b$; !", "tau; b; !"),
        ("1: \\tau\n2: b", "tau; b"),
    ] {
        is_quiet(Scratch::new().run(&["equiv", "-e", text, "-e", meant])).exits(0);
    }
}

#[test]
fn letters_that_tell_two_actions_apart_stay() {
    let scratch = Scratch::new();
    let run = scratch.run(&["equiv", "-e", "+ａ; (a)^w", "-e", "+`ａ`; a^w"]);
    run.exits(0).complains("write `a` if that is meant");
    is_quiet(scratch.run(&["equiv", "-e", "ａ; b", "-e", "a; b"])).exits(0);
}

#[test]
fn a_long_written_program_has_no_typeset_signs() {
    for name in ["ａ", "a²", "♯2", "a；b", r"$\alpha$", r"a \conc b"] {
        let line = format!("+{name}; #2; b; {name}; c; d; -e; `f; g`; h; i;\n");
        let written = format!("({}{name})^w\n", line.repeat(20));
        let meant = written.replace(name, &format!("`{name}`"));
        let scratch = Scratch::with(&[("written.pga", &written), ("meant.pga", &meant)]);
        let run = scratch.line("equiv written.pga meant.pga --upto sequence");
        run.exits(0).complains("it looks typeset");
    }
    let line = "a; größe; C♯; d; e; f; g; h; i; j;\n";
    let scratch = Scratch::with(&[("p.pga", &(line.repeat(20) + "!\n"))]);
    is_quiet(scratch.line("minimize p.pga")).exits(0);
}

#[test]
fn the_sign_of_an_order_may_stand_in_a_name_beside_another_relation() {
    let claims = "program P = +x ≤ y; !\n\
        assert P = +x ≤ y; !\n\
        assert +x ≤ y; ! = P\n\
        assert a ⊑ b != a\n\
        assert `x = y` o D ⊑ `x = y` o S\n\
        assert a^w ≤ a^w";
    is_quiet(Scratch::with(&[("t.claims", claims)]).line("check t.claims")).exits(0);
}
