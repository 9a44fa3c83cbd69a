//! Text that likely holds a slip is told of, and each hint gives the meaning that it promises.

use crate::common::{Run, Scratch};

/// A file with a slip, and how a user follows the hint about it.
struct Slip {
    extension: &'static str,
    typed: &'static str,
    /// A part of the hint.
    hint: &'static str,
    /// What the user replaces, everywhere. If the hint quotes text, so does this.
    edits: &'static [(&'static str, &'static str)],
    /// What the user meant, in PGA.
    meant: &'static str,
}

const fn pga(
    typed: &'static str,
    hint: &'static str,
    edits: &'static [(&'static str, &'static str)],
    meant: &'static str,
) -> Slip {
    Slip {
        extension: "pga",
        typed,
        hint,
        edits,
        meant,
    }
}

const fn bta(
    typed: &'static str,
    hint: &'static str,
    edits: &'static [(&'static str, &'static str)],
    meant: &'static str,
) -> Slip {
    Slip {
        extension: "bta",
        typed,
        hint,
        edits,
        meant,
    }
}

#[rustfmt::skip]
const WARNED: &[Slip] = &[
    pga("+a   % test\nb\n!", "write `//` instead of `%`", &[("%", "//")], "+a; b; !"),
    pga("a%note\n!", "write `//` instead of `%`", &[("%", "//")], "a; !"),
    pga("a --note\n!", "write `//` instead of `--`", &[("--", "//")], "a; !"),
    pga("a (* note *)\n!", "remove the comment", &[("(* note *)", "")], "a; !"),
    pga("a/* note */\n!", "remove the comment", &[("/* note */", "")], "a; !"),
    pga("P = +a; !", "remove `P =`", &[("P =", "")], "+a; !"),
    pga("p := +a; !", "remove `p :=`", &[("p :=", "")], "+a; !"),
    pga("program Main = a; !", "remove `program Main =`", &[("program Main =", "")], "a; !"),
    pga("a ' note\n!", "write `//` instead of `'`", &[("'", "//")], "a; !"),
    pga("a <!-- note -->\n!", "remove the comment", &[("<!-- note -->", "")], "a; !"),
    pga("P ≡ a; !", "remove `P ≡`", &[("P ≡", "")], "a; !"),
    pga("\"a; !\"", "remove the quotes", &[("\"", "")], "a; !"),
    pga("a; b; S", "write `!`", &[("S", "!")], "a; b; !"),
    pga("+a; D; !", "write `#0`", &[("D", "#0")], "+a; #0; !"),
    pga("[a; b]^w", "write `(` and `)`", &[("[", "("), ("]", ")")], "(a; b)^w"),
    pga("⟨a; b⟩^w", "write `(` and `)`", &[("⟨", "("), ("⟩", ")")], "(a; b)^w"),
    pga("a, b", "write `;` between", &[(",", ";")], "a; b"),
    pga("a +b; c; !", "write `; +`", &[("+", "; +")], "a; +b; c; !"),
    pga("a; b.", "remove the `.`", &[(".", "")], "a; b"),
    pga("a**2; !", "write `^` instead of `**`", &[("**", "^")], "a; a; !"),
    pga("x = y²; !", "write `(x = y)` before", &[("x = y", "(x = y)")], "x=y; x=y; !"),
    pga("1: a\n3: b", "or none", &[("1: ", ""), ("3: ", "")], "a; b"),
    pga("a\\; b", "remove the `\\`", &[("\\", "")], "a; b"),
    pga("p = a; !", "remove `p =`", &[("p =", "")], "a; !"),
    pga("// one\nq1 := -a; !", "remove `q1 :=`", &[("q1 :=", "")], "-a; !"),
    pga("P -> a; !", "remove `P ->`", &[("P ->", "")], "a; !"),
    pga("1.a\n2.b", "a blank after each number", &[(".", ". ")], "a; b"),
    pga("0:a; 1:b", "a blank after each number", &[(":", ": ")], "a; b"),
    pga("a; b (the last one)", "remove the comment", &[("(the last one)", "")], "a; b"),
    pga("«a; b»^w", "write `(` and `)`", &[("«", "("), ("»", ")")], "(a; b)^w"),
    pga("a~; b", "remove each `~`", &[("~", "")], "a; b"),
    pga("¬a; b", "write `-` instead of `¬`", &[("¬", "-")], "-a; b"),
    pga("⁺a; b", "write `+` instead of `⁺`", &[("⁺", "+")], "+a; b"),
    pga("a∞", "`a^w`", &[("a∞", "a^w")], "a^w"),
    pga("a<sup>2</sup>", "write `^` instead", &[("<sup>", "^"), ("</sup>", "")], "a; a"),
    pga("s\u{435}nd; !", "type the name again", &[("\u{435}", "e")], "send; !"),
    pga("x \\leq y; !", "write what the command prints", &[("\\leq", "≤")], "x ≤ y; !"),
    pga("$a$; !", "remove each `$`", &[("$", "")], "a; !"),
    bta("X = a o Y where Y = b o X", "write `,` instead of `where`", &[("where", ",")], "(a; b)^w"),
    bta("X = a o Y and Y = b o X", "write `,` instead of `and`", &[("and", ",")], "(a; b)^w"),
    bta("X = a o X [] b o X", "write `x <| a |> y`", &[("a o X []", "X <| a |>")], "(-a; b)^w"),
    bta("X = a o X or b o X", "write `x <| a |> y`", &[("a o X or", "X <| a |>")], "(-a; b)^w"),
    bta("X = a o S b o S", "write `x <| a |> y`", &[("a o S", "S <| a |>")], "+a; !; b; !"),
    bta("X = a o S . b o S", "in place of each `S`", &[("S . ", "")], "a; b; !"),
    bta("X =def a o X", "remove `def`", &[("def", "")], "a^w"),
    bta("X -> a o S", "write `X =`", &[("->", "=")], "a; !"),
    bta("X.1 = a o S", "write `X1` for each `X.1`", &[("X.1", "X1")], "a; !"),
    bta("x = a o S", "write `X` for each `x`", &[("x", "X")], "a; !"),
    bta("X(0) = a o S", "write `X0` for each `X(0)`", &[("X(0)", "X0")], "a; !"),
    bta("let X = a o S", "remove `let`", &[("let", "")], "a; !"),
    bta("X = a o S + b o S", "write `x <| a |> y`", &[("a o S + b o S", "S <| a |> b o S")], "+a; !; b; !"),
    bta("X = a o X % or b o D", "write `//` instead of `%`", &[("%", "//")], "a^w"),
    bta("X = a² o S", "`a o a o`", &[("a² o", "a o a o")], "a; a; !"),
];

#[rustfmt::skip]
const REFUSED: &[Slip] = &[
    pga("+a #3; b; c; !", "write `+a; #3`", &[("+a #3", "+a; #3")], "+a; #3; b; c; !"),
    pga("a # note\n!", "write `//` instead of `#`", &[("#", "//")], "a; !"),
    pga("a % then #2\n!", "write `//` instead of `%`", &[("%", "//")], "a; !"),
    pga("% note\na; !", "write `//` instead of `%`", &[("%", "//")], "a; !"),
    pga("-- note\na; !", "write `//` instead of `--`", &[("--", "//")], "a; !"),
    pga("(* note *)\na; !", "remove the comment", &[("(* note *)", "")], "a; !"),
    pga("a; ! % end", "write `//` instead of `%`", &[("%", "//")], "a; !"),
    pga("-a !", "write `-a; !`", &[("-a !", "-a; !")], "-a; !"),
    pga("a, b, !", "write `;` between", &[(",", ";")], "a; b; !"),
    pga("+a; !, b", "write `;` between", &[(",", ";")], "+a; !; b"),
    pga("(a; b)^w.", "remove the `.`", &[(".", "")], "(a; b)^w"),
    pga("P = (a; b)^w", "remove `P =`", &[("P =", "")], "(a; b)^w"),
    pga("P = a^w", "remove `P =`", &[("P =", "")], "a^w"),
    pga("P = !", "remove `P =`", &[("P =", "")], "!"),
    pga("a (b; c)^w", "write `a; (`", &[("a (", "a; (")], "a; (b; c)^w"),
    pga("{a; b}^w", "write `(` and `)`", &[("{", "("), ("}", ")")], "(a; b)^w"),
    pga("(a; b)w", "write `^w`", &[("w", "^w")], "(a; b)^w"),
    pga("<a; b>^w", "write `(` and `)`", &[("<", "("), (">", ")")], "(a; b)^w"),
    pga("|a; !|", "remove the bars", &[("|", "")], "a; !"),
    pga("(a; b)**2", "write `^`", &[("**", "^")], "a; b; a; b"),
    pga("1: a\n3: !", "or none", &[("1: ", ""), ("3: ", "")], "a; !"),
    pga("+a; \\#2; b; !", "a forward jump: write `#2`", &[("\\#2", "#2")], "+a; #2; b; !"),
    bta("x = a o x", "write `X` for each `x`", &[("x", "X")], "a^w"),
    bta("X = a o Y\ny = b o X", "write `Y` for each `y`", &[("y", "Y")], "(a; b)^w"),
    bta("X(0) = a o X(0)", "write `X0` for each `X(0)`", &[("X(0)", "X0")], "a^w"),
    bta("X0 = a o X[0]", "write `X0` for each `X[0]`", &[("X[0]", "X0")], "a^w"),
    bta("X = a o x", "write `X` for the thread", &[("x", "X")], "a^w"),
    bta("E = { X = a o X }", "without the braces", &[("E = {", ""), ("}", "")], "a^w"),
    bta("X = a o Y where Y = S", "write `,` instead of `where`", &[("where", ",")], "a; !"),
    bta("X = a.X", "write `a o X`", &[("a.X", "a o X")], "a^w"),
    bta("X = a · X", "write `a o X`", &[("a · X", "a o X")], "a^w"),
    bta("X = a -> S", "write `a o S`", &[("a -> S", "a o S")], "a; !"),
    bta("X = a · b · X", "write `a o b o X`", &[("a · b · X", "a o b o X")], "(a; b)^w"),
    bta("X = a->c.m->X", "write `a o c.m o X`", &[("a->c.m->X", "a o c.m o X")], "(a; c.m)^w"),
    bta("X = a O b O X", "write `a o b o X`", &[("a O b O X", "a o b o X")], "(a; b)^w"),
    bta("X = a.b.X", "`o` for each dot that parts", &[(".", " o ")], "(a; b)^w"),
    bta("X = a ∙ X", "write `a o X`", &[("a ∙ X", "a o X")], "a^w"),
    bta("X = a \u{3bf} X", "write `a o X`", &[("a \u{3bf} X", "a o X")], "a^w"),
    bta("X = a oX", "write `a o X`", &[("a oX", "a o X")], "a^w"),
    bta("X = a; b; X", "write `o` between", &[(";", " o")], "(a; b)^w"),
    bta("X = a^2 o S", "write `a o` that many times", &[("a^2 o", "a o a o")], "a; a; !"),
    bta("X = (a o b)^w", "`X = a o b o X`", &[("(a o b)^w", "a o b o X")], "(a; b)^w"),
    bta("X^1 = a o X^1", "write `X1` for `X^1`", &[("X^1", "X1")], "a^w"),
    bta("X = a o !", "write `S` instead of `!`", &[("!", "S")], "a; !"),
    bta("X = a o #0", "write `D` instead of `#0`", &[("#0", "D")], "a"),
    bta("X = S E a D D", "write `x <| a |> y`", &[("E a D", "<| a |>")], "+a; !"),
    pga("$a \\quad b$", "write `;` between", &[("\\quad", ";")], "a; b"),
    bta("X = a; X", "write `a o X`", &[("a; X", "a o X")], "a^w"),
    bta("X = a \\bullet X", "write `a o X`", &[("a \\bullet X", "a o X")], "a^w"),
    bta("X = a", "write `a o S`", &[("a", "a o S")], "a; !"),
    bta("X = a", "or `a^w`", &[("a", "a^w")], "a^w"),
    bta("X = S < a > X", "write `x <| a |> y`", &[("<", "<|"), (">", "|>")], "(+a; !)^w"),
    bta("X = (a o S) + (b o S)", "write `x <| a |> y`", &[("(a o S) +", "S <| a |>")], "+a; !; b; !"),
    bta("X = a o X % loop", "write `//` instead of `%`", &[("%", "//")], "a^w"),
    bta("# note\nX = a o X", "write `//` instead of `#`", &[("#", "//")], "a^w"),
    bta("X = a o X\n-- note", "write `//` instead of `--`", &[("--", "//")], "a^w"),
    bta("X = a o X.", "remove the `.`", &[(".", "")], "a^w"),
];

#[track_caller]
pub fn is_quiet(run: Run) -> Run {
    assert_eq!(run.stderr, "", "{}", run.stdout);
    run
}

fn follow(slip: &Slip, status: i32) {
    let file = format!("typed.{}", slip.extension);
    let scratch = Scratch::with(&[(&file, slip.typed), ("meant.pga", slip.meant)]);
    let told = scratch.run(&["minimize", &file]);
    assert_eq!(told.status, status, "{}\n{told:?}", slip.typed);
    let told = told.complains(slip.hint);

    let edit = |text: String, (old, new): &(&str, &str)| text.replace(old, new);
    scratch.write(&file, slip.edits.iter().fold(slip.typed.to_owned(), edit));
    is_quiet(scratch.run(&["equiv", &file, "meant.pga"])).exits(0);

    if status == 0 {
        let names = told.stderr.split("put all of `").skip(1);
        let names = names.filter_map(|rest| rest.split('`').next());
        let quote = |text: String, name: &str| text.replacen(name, &format!("`{name}`"), 1);
        scratch.write(&file, names.fold(slip.typed.to_owned(), quote));
        assert_eq!(
            is_quiet(scratch.run(&["minimize", &file])).stdout,
            told.stdout
        );
    }
}

#[test]
fn a_warning_tells_how_to_get_each_meaning() {
    WARNED.iter().for_each(|slip| follow(slip, 0));
}

#[test]
fn the_hint_of_an_error_gives_what_was_meant() {
    REFUSED.iter().for_each(|slip| follow(slip, 2));
}

#[test]
fn the_other_meaning_of_an_escaped_jump_is_a_backward_one() {
    let scratch = Scratch::with(&[("p.pga", "a; \\#1"), ("p.pglb", "a; \\#1")]);
    scratch
        .line("minimize p.pga")
        .exits(2)
        .complains("a backward jump: give --from pglb, or the extension .pglb");
    is_quiet(scratch.line("equiv p.pglb -e a^w")).exits(0);
}

#[test]
fn threads_have_no_parallel_composition() {
    for text in [
        "X = a o S || b o S",
        "X = a || b o S",
        "X = Y || Y\nY = a o Y",
        "(a o S) ‖ (b o S)",
    ] {
        Scratch::with(&[("t.bta", text)])
            .line("minimize t.bta")
            .complains("threads have no `||`");
    }
}

#[test]
fn a_name_over_several_lines_is_warned_of() {
    for (text, advice) in [
        ("```\na; !\n```", "fences"),
        ("`a\nb`; !", "close the backtick"),
    ] {
        Scratch::new()
            .run(&["minimize", "-e", text])
            .exits(0)
            .complains(advice);
    }
}

#[test]
fn every_notation_for_sequences_warns() {
    for notation in [
        "pgla", "pglb", "pglc", "pgld", "pgldg", "pgle", "pglec", "pglecw", "pgls", "pgau",
    ] {
        let run = Scratch::new().run(&["minimize", "--from", notation, "-e", "a\nb % why\nc"]);
        run.exits(0)
            .complains("`b % why` is read as one action")
            .complains("<text>:2:3");
    }
}

#[test]
fn a_large_specification_warns_as_a_small_one_does() {
    let mut text: String = (0..20_000)
        .map(|n| format!("X{n} = a o X{}\n", n + 1))
        .collect();
    text += "X20000 = S + b o X0\n";
    let run = Scratch::with(&[("t.bta", &text)]).line("holds t.bta deadlock-free");
    run.exits(0).complains("t.bta:20001:10");
}

#[test]
fn ordinary_names_are_not_doubted() {
    let program = "x=1; y.set(2); smbr:x.eq:true; größe; f(a, b); a[i] = 0; s = \"a, b % [\"; x = y - 1; N = 0\n\
                   pushq %rbp; i--; x=y%2; `x = y % 2`; `S`; `P = +a`; !";
    is_quiet(Scratch::new().run(&["minimize", "-e", program])).exits(0);
    let thread = "X0 = x = 1 o X1\nX1 = N:=N+1 o X2\nX2 = X0 <| N + 1 > y |> `S + b` o S";
    is_quiet(Scratch::with(&[("t.bta", thread)]).line("minimize t.bta")).exits(0);
}

#[test]
fn an_assignment_at_the_start_of_a_term_stays_an_action() {
    let scratch = Scratch::with(&[("t.bta", "N := 0 o S")]);
    scratch
        .line("equiv t.bta -e '`N := 0`; !'")
        .exits(0)
        .complains("it begins like an equation");
}

#[test]
fn what_is_written_reads_back_without_a_warning() {
    let program = "`p = a`; `P = +a`; `b % why`; `S`; `[a`; `a, b`; `a²`; `b.`; `1: a`; `$x$`; `a\\circ b`; `ａ`; `a\\`; !";
    for (command, to) in [
        ("translate", "pga"),
        ("translate", "pgldg"),
        ("minimize", "bta"),
    ] {
        let scratch = Scratch::with(&[("p.pga", program)]);
        is_quiet(scratch.line(&format!("{command} p.pga -o out.{to}"))).exits(0);
        is_quiet(scratch.line(&format!("equiv p.pga out.{to}"))).exits(0);
    }
}

#[test]
fn names_that_begin_with_numbers_are_not_written_as_a_listing() {
    let scratch = Scratch::with(&[("p.pga", "`1.a`; `2.b`")]);
    is_quiet(scratch.line("translate p.pga -o out.pga")).exits(0);
    is_quiet(scratch.line("equiv p.pga out.pga")).exits(0);
}

#[test]
fn an_assignment_to_p_is_no_head_if_p_is_read() {
    for program in ["p = q; +p == r; !", "p = new; !", "a\np = q"] {
        is_quiet(Scratch::new().run(&["minimize", "-e", program])).exits(0);
    }
}

#[test]
fn spellings_with_one_meaning_are_read() {
    for (file, typed, meant) in [
        ("t.pga", "a**", "a^w"),
        ("t.pga", "b; (a; b)**", "(b; a)^w"),
        ("t.pga", "a²; (b; c)³; +d¹⁰; !", "a; a; (b; c)^3; +d^10; !"),
        ("t.pga", "#'²; # 0; a; b; !", "b; !"),
        ("t.pga", "f(x²); !", "`f(x²)`; !"),
        ("t.pga", "a; b; \\\\# 1", "a; b^w"),
        ("t.pgld", "a; ## 1", "a^w"),
        ("t.pgldg", "L1; a; ## L1", "a^w"),
        ("t.bta", "X := a o Y\nY ≜ b o X", "(a; b)^w"),
        ("t.bta", "X:=a o S", "a; !"),
        ("t.bta", "thread X = a o Y\nthread Y := b o X", "(a; b)^w"),
        ("t.bta", "X₀ = a o X1\nX_1 = b o X0", "(a; b)^w"),
        ("t.bta", "X1 = a o X₁\nX₁ = b o X1", "(a; b)^w"),
    ] {
        is_quiet(Scratch::with(&[(file, typed)]).run(&["equiv", file, "-e", meant])).exits(0);
    }
    let scratch = Scratch::with(&[("t.bta", "X1 = a o X₁\nX_1 = b o X1")]);
    scratch
        .line("minimize t.bta")
        .exits(2)
        .complains("`X₁` is not defined");
}

/// A claims file, its status, a part of the hint, what the user then replaces, and the status after that.
type Claim = (
    &'static str,
    i32,
    &'static str,
    &'static [(&'static str, &'static str)],
    i32,
);

#[rustfmt::skip]
const CLAIMS: &[Claim] = &[
    ("assert a; b != a; b % should fail", 0, "write `//` instead of `%`", &[("%", "//")], 1),
    ("program P = a -- one\nassert P != a", 2, "`//`", &[("--", "//")], 1),
    ("program P = a % one\nassert P != a", 0, "write `//` instead of `%`", &[("%", "//")], 1),
    ("assert |a; !| = a o S % why", 2, "write `//` instead of `%`", &[("%", "//")], 0),
    ("assert a, b != a; b", 0, "write `;` between", &[(",", ";")], 1),
    ("assert |x; !| = |x; #1; !|\nprogram X = +a", 0, "write `X` for the name", &[("x", "X")], 1),
    ("assert for all X up to 2 over a: |x; !| = |x; #1; !|", 0, "`X` is never used", &[("x", "X")], 1),
    ("assert for all X up to 2 over a: |X; x; !| = |X; x; !|", 0, "write `X` for the name", &[("x", "X")], 0),
    ("assert for all X, Y up to 1 over a: X = X", 0, "`Y` is never used", &[(", Y", "")], 0),
    ("assert |x; !| = |x; #1; !|", 0, "`for all X up to 3 over a:`", &[("x", "X"), ("assert", "assert for all X up to 3 over a:")], 1),
    ("assert #1; #1; a =sc #2; #1; a", 2, "write `~=`", &[("=sc", "~=")], 0),
    ("assert a; b =sc a; b", 1, "write `~=`", &[("=sc", "~=")], 0),
    ("assert a; b !=_{sc} a; b", 0, "`!~=` to deny", &[("!=_{sc}", "!~=")], 1),
    ("assert a; a^w =isc a^w", 2, "write `=` alone", &[("=isc", "=")], 0),
    ("program P = #1; a\nprogram Q = a\nassert P =be Q", 2, "`|P| = |Q|`", &[("P =be Q", "|P| = |Q|")], 0),
    ("program P = #1; a\nprogram Q = a\nassert P ≡ Q", 2, "`|P| = |Q|`", &[("P ≡ Q", "|P| = |Q|")], 0),
    ("assert a; b != sc a; b", 0, "`!~=` to deny", &[("!= sc", "!~=")], 1),
    ("assert a /= b", 1, "write `!=` instead", &[("/=", "!=")], 0),
    ("assert a; b != a; b (should fail)", 0, "remove the comment", &[("(should fail)", "")], 1),
    ("assert x_1; x_1 != x_1", 0, "`for all X_1 up to 3 over a:`", &[("x_1", "X_1"), ("assert", "assert for all X_1 up to 3 over a:")], 1),
    ("assert #'; u = u", 0, "`for all U up to 3 over a:`", &[("u", "U"), ("assert", "assert for all U up to 3 over a:")], 1),
    ("assert for all X up to 1 over a: |y; X; #0| = |y; X|", 0, "write `Y`", &[("y", "Y"), ("all X", "all X, Y")], 0),
    ("assert X <| tau |> X = tau o X", 2, "bind it with `for all`", &[("assert", "assert for all threads X:")], 0),
    ("assert for all threads x: D <= x", 2, "rename it", &[("x", "X")], 0),
    ("assert not a != a", 0, "remove `not`, and exchange", &[("not", ""), ("!=", "=")], 0),
    ("P = a\nassert P = a", 2, "write `program` or `thread` before", &[("P = a\n", "program P = a\n")], 0),
    ("thread X(0) = S\nassert S = X(0)", 2, "write `X0` for `X(0)`", &[("X(0)", "X0")], 0),
    ("% why\nassert a = a", 2, "write `//` instead of `%`", &[("%", "//")], 0),
    ("assert S satisfies true % why", 2, "write `//` instead of `%`", &[("%", "//")], 0),
    ("assert |a; S| = a o S", 2, "write `!`", &[("; S", "; !")], 0),
    ("thread X = a o x\nassert X = a^w", 2, "begins with a capital", &[("x", "X")], 0),
    ("assert a o S + b o S = |+a; !; b; !|", 2, "write `x <| a |> y`", &[("a o S +", "S <| a |>")], 0),
];

#[test]
fn claims_tell_of_slips_and_how_to_mend_them() {
    for &(typed, status, hint, edits, mended) in CLAIMS {
        let scratch = Scratch::with(&[("t.claims", typed)]);
        let told = scratch.line("check t.claims");
        let is_told = (told.stdout.clone() + &told.stderr).contains(hint);
        assert!(is_told && told.status == status, "{typed}\n{told:?}");
        let edit = |text: String, (old, new): &(&str, &str)| text.replace(old, new);
        scratch.write("t.claims", edits.iter().fold(typed.to_owned(), edit));
        is_quiet(scratch.line("check t.claims")).exits(mended);
    }
}

#[test]
fn claims_that_are_clear_have_no_warning() {
    for text in [
        "program A = a; !\nassert A = a; !",
        "program X = b\nassert `x`; X = `x`; b",
        "thread X = S\nassert x o X = X <| x |> X",
        "assert for all A up to 1 over a: |!; a; A| = S",
        "assert sc; a =sc; a",
        "assert ∀ threads X: D ⊑ X",
        "assert forall R up to 1 over a: R = R",
        "assert forall; a = forall; a",
        "assert a ≇ b",
        r"assert $a \not= b$",
        r"assert $a \not\cong b$",
        r"assert $\mathsf{S} \not\sqsubseteq \mathsf{D}$",
        "program P =\n  1: +a\n  2: !\nprogram Q = 1. +a; 2. !\nassert P; Q = (+a; !)^2",
        "program P := a; b\nassert P² = (a; b)^2",
        "thread X₀ = a o X_1\nthread X1 = b o X0\nassert X0 = |(a; b)^w|",
        r"assert $|{+}a; \#2; {!}| = \mathsf{D} \unlhd a \unrhd \mathsf{S}$",
        "assert ｜＋ａ；！｜ ＝ S ⊲ a ⊳ D",
    ] {
        is_quiet(Scratch::with(&[("t.claims", text)]).line("check t.claims")).exits(0);
    }
}
