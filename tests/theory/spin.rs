//! Spin as an independent judge, on random systems that are translated to Promela.
//!
//! A thread is a process with a variable for its line, and each step is one `d_step`. The atoms are
//! variables that every step brings up to date. Spin's formulas have no `X`, so that they cannot
//! tell whether choosing a thread is a step.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use btacheck::Strategy as Turns;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use rayon::prelude::*;

use crate::dice::cases;
use crate::ltl::{Atom, Lasso, Ltl, condition, steady_atom, temporal};
use crate::teams::{Line, Spec, Twin, interleave, team};
use crate::temporal::{ask, check_refutation, with_all_services};

const SYSTEMS: usize = 60;
const INVARIANTS: usize = 2;
const FORMULAS: usize = 6;

/// When an action can be taken, when it is blocked, its effect, and its reply, if a service gives one.
fn meaning(action: &str) -> [String; 4] {
    let (method, v) = action.split_once(':').unwrap_or((action, ""));
    let [ready, blocked, effect, reply] = match method {
        "l.take" => ["!held", "0", "held = 1", "1"],
        "l.try" => ["1", "0", "held = 1", "!held"],
        "l.give" => ["held", "!held", "held = 0", "1"],
        "r.set" => ["1", "0", "reg = V", "1"],
        "r.eq" => ["1", "0", "skip", "reg == V"],
        "r.await" => ["reg == V", "0", "skip", "1"],
        "s.down" => ["sem > 0", "0", "sem--", "1"],
        "s.up" => ["1", "0", "sem++", "1"],
        "q.put" => ["size < 2", "0", "cell[size] = V; size++", "1"],
        "q.headeq" => ["size > 0", "0", "skip", "cell[0] == V"],
        "q.drop" => [
            "size > 0",
            "0",
            "cell[0] = cell[1]; cell[1] = 0; size--",
            "1",
        ],
        "tau" | "yield" => ["1", "0", "skip", "1"],
        _ => ["1", "0", "skip", ""],
    };
    [ready, blocked, effect, reply].map(|text| text.replace('V', v))
}

/// A sum over the threads, of 1 for each whose line meets the condition that `of` gives for it.
fn count(specs: &[Spec], of: impl Fn(usize, Line) -> Option<String>) -> String {
    let mut sum = "0".to_owned();
    for (thread, spec) in (1..).zip(specs) {
        for (index, &line) in spec.0.iter().enumerate() {
            sum.extend(
                of(thread, line)
                    .map(|condition| format!(" + (pc{thread} == {index} && {condition})")),
            );
        }
    }
    format!("({sum})")
}

fn expression(atom: Atom, specs: &[Spec]) -> String {
    let [ready, blocked] =
        [0, 1].map(|part| count(specs, |_, line| Some(meaning(line.action()?)[part].clone())));
    let stopped = count(specs, |_, line| {
        (line == Line::Stop).then(|| "1".to_owned())
    });
    let terminated = format!("({stopped} == {})", specs.len());
    match atom {
        Atom::At(own, action) => count(specs, |thread, line| {
            (thread == own && line.action() == Some(action)).then(|| "1".to_owned())
        }),
        Atom::Held => "held".to_owned(),
        Atom::Register(value) => format!("(reg == {value})"),
        Atom::SemaphoreAbove(value) => format!("(sem > {value})"),
        Atom::Terminated => terminated,
        Atom::Deadlocked => format!("(crashed || {ready} == 0 && {blocked} <= 1 && !{terminated})"),
        Atom::Does(_) | Atom::Gets(_) => unreachable!("these are not drawn"),
    }
}

fn claim(formula: &Ltl, atoms: &mut Vec<Atom>) -> String {
    match formula {
        Ltl::Atom(atom) => {
            atoms.extend((!atoms.contains(atom)).then_some(atom));
            format!("p{}", atoms.iter().position(|own| own == atom).unwrap())
        }
        Ltl::Unary(operator, f) => {
            let sign = [("not", "!"), ("F", "<>"), ("G", "[]")]
                .into_iter()
                .find(|(own, _)| own == operator);
            format!("({} {})", sign.unwrap().1, claim(f, atoms))
        }
        Ltl::Binary(operator, f, g) => {
            let sign = [("and", "&&"), ("or", "||"), ("R", "V")]
                .into_iter()
                .find(|(own, _)| own == operator);
            format!(
                "({} {} {})",
                claim(f, atoms),
                sign.map_or(*operator, |(_, sign)| sign),
                claim(g, atoms)
            )
        }
    }
}

/// The atoms of a formula once Spin has written out `<->` and `W`. Its translator takes time exponential in them.
fn written_out(formula: &Ltl) -> usize {
    match formula {
        Ltl::Atom(_) => 1,
        Ltl::Unary(_, f) => written_out(f),
        Ltl::Binary("<->", f, g) => 2 * (written_out(f) + written_out(g)),
        Ltl::Binary("W", f, g) => 2 * written_out(f) + written_out(g),
        Ltl::Binary(_, f, g) => written_out(f) + written_out(g),
    }
}

fn promela(specs: &[Spec], formulas: &[Ltl], twin: &Twin) -> String {
    let mut atoms = Vec::new();
    let claims: Vec<_> = formulas
        .iter()
        .map(|formula| claim(formula, &mut atoms))
        .collect();
    let mut text =
        "bool held, crashed; byte reg, size, cell[2]; int sem = 1; byte pc1, pc2, pc3;\n"
            .to_owned();
    let mut update = "skip".to_owned();
    for (index, &atom) in atoms.iter().enumerate() {
        writeln!(
            text,
            "bool p{index} = {};",
            u8::from(atom.holds(&twin.0[0], true))
        )
        .unwrap();
        write!(update, ";\n  p{index} = {}", expression(atom, specs)).unwrap();
    }
    writeln!(text, "inline update() {{ {update} }}").unwrap();
    for (thread, spec) in (1..).zip(specs) {
        writeln!(
            text,
            "active proctype thread{thread}() {{\n  do\n  :: false"
        )
        .unwrap();
        for (index, &line) in spec.0.iter().enumerate() {
            let here = format!("pc{thread} == {index} && !crashed");
            let Line::Act(action, yes, no) = line else {
                // Spin itself then tells an end that is valid from a deadlock.
                text.extend(
                    (line == Line::Stop && formulas.is_empty())
                        .then(|| format!("  :: {here} -> break\n")),
                );
                continue;
            };
            let [ready, blocked, effect, reply] = meaning(action);
            for reply in if reply.is_empty() {
                vec!["1", "0"]
            } else {
                vec![&*reply]
            } {
                let jump = format!("pc{thread} = ({reply} -> {yes} : {no})");
                writeln!(
                    text,
                    "  :: d_step {{ {here} && {ready} -> {jump}; {effect}; update() }}"
                )
                .unwrap();
            }
            let crash = if formulas.is_empty() {
                "assert(false)"
            } else {
                "crashed = 1; update()"
            };
            text.extend(
                (blocked != "0")
                    .then(|| format!("  :: d_step {{ {here} && {blocked} -> {crash} }}\n")),
            );
        }
        text += "  od\n}\n";
    }
    if !formulas.is_empty() {
        // S and D stay for ever.
        let ended = [Atom::Terminated, Atom::Deadlocked]
            .map(|atom| expression(atom, specs))
            .join(" || ");
        writeln!(
            text,
            "active proctype rest() {{ do :: d_step {{ {ended} -> skip }} od }}"
        )
        .unwrap();
    }
    text.extend(
        claims
            .iter()
            .enumerate()
            .map(|(index, claim)| format!("ltl c{index} {{ {claim} }}\n")),
    );
    text
}

fn output(directory: &Path, command: &str) -> String {
    let output = Command::new("sh")
        .args(["-c", command])
        .current_dir(directory)
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command}: {text}");
    text
}

struct Verifier(tempfile::TempDir);

impl Verifier {
    fn compile(model: &str) -> Self {
        let directory = tempfile::tempdir().unwrap();
        std::fs::write(directory.path().join("model.pml"), model).unwrap();
        output(
            directory.path(),
            "spin -a model.pml && gcc -w -O0 -DNOREDUCE -DNFAIR=3 -o pan pan.c",
        );
        Self(directory)
    }

    fn passes(&self, flags: &str) -> bool {
        let text = output(self.0.path(), &format!("./pan -n -w16 -m200000 {flags}"));
        let passes = text.contains("errors: 0");
        // A search that was cut short can still refute.
        assert!(
            text.contains("errors: 1") || passes && !text.contains("too small"),
            "{text}"
        );
        passes
    }
}

/// For each question its verdict, on which both agree: deadlock, and then each formula without and with fairness.
fn judge(specs: &[Spec], formulas: &[Ltl], twin: &Twin) -> (bool, Vec<[bool; 2]>) {
    let model = interleave(Turns::Any, specs);
    let text = promela(specs, &[], twin);
    let finding = ask(&model, "deadlock-free", false);
    assert_eq!(
        finding.passed(),
        Verifier::compile(&text).passes(""),
        "{text}\n{finding}"
    );
    if let Some(trace) = finding.trace() {
        assert_eq!(
            Lasso::replaying(twin, &finding, || true).steps[trace.len()]
                .0
                .action,
            "D"
        );
    }
    let text = promela(specs, formulas, twin);
    let verifier = Verifier::compile(&text);
    let verdicts = formulas.iter().enumerate().map(|(index, formula)| {
        [false, true].map(|fair| {
            let finding = ask(&model, &formula.to_string(), fair);
            let flags = format!("-a {} -N c{index}", if fair { "-f" } else { "" });
            assert_eq!(
                finding.passed(),
                verifier.passes(&flags),
                "{text}\n{flags}\n{formula}\n{finding}"
            );
            if !finding.passed() {
                check_refutation(twin, &finding, formula, fair);
            }
            finding.passed()
        })
    });
    (finding.passed(), verdicts.collect())
}

#[test]
#[ignore = "needs Spin"]
fn spin_gives_the_same_verdicts() {
    let invariant = condition(steady_atom()).prop_map(|f| Ltl::Unary("G", Box::new(f)));
    let formula = temporal(steady_atom(), &["not", "F", "G"])
        .prop_filter("too large for Spin", |f| written_out(f) <= 6);
    let case = (
        team().prop_map(with_all_services),
        proptest::collection::vec(invariant, INVARIANTS),
        proptest::collection::vec(formula, FORMULAS),
    );
    let mut runner = TestRunner::new(cases(1));
    let drawn = std::iter::repeat_with(|| case.new_tree(&mut runner).unwrap().current());
    let cases = drawn.filter_map(|(specs, invariants, formulas)| {
        let twin = Twin::of(Turns::Any, &specs, 5000).filter(|twin| twin.0.len() >= 20)?;
        Some((specs, [invariants, formulas].concat(), twin))
    });
    let cases: Vec<_> = cases.take(SYSTEMS).collect();
    let (free, verdicts): (Vec<_>, Vec<_>) = cases
        .par_iter()
        .map(|(specs, formulas, twin)| judge(specs, formulas, twin))
        .unzip();

    // Agreement means little unless each kind of answer occurs.
    let free = free.iter().filter(|&&free| free).count();
    let kinds = [[true, true], [false, true], [false, false]].map(|kind| {
        verdicts
            .iter()
            .flatten()
            .filter(|&&own| own == kind)
            .count()
    });
    println!(
        "{free} of {SYSTEMS} are free of deadlock; formulas that hold, hold only fairly, and fail: {kinds:?}"
    );
    assert!((10..=SYSTEMS - 10).contains(&free) && kinds.iter().all(|&count| count >= 10));
}
