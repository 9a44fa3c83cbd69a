//! Extraction, minimisation and the writers.

use btacheck::{Checker, Notation, Verdict};

use crate::dice::seeded;
use crate::twin::{Program, State, Thread, bta, difference, equal, instruction, pga, read};

#[test]
fn extraction_agrees_with_an_interpreter() {
    seeded(6000, |dice| {
        let program = Program::random(dice, 10, true);
        assert!(
            equal(&pga(&program), &program.interpret().model()),
            "{program}"
        );
    });
}

#[test]
fn a_counterexample_is_shortest_and_replays() {
    let mut deep = 0;
    seeded(3000, |dice| {
        let left = Program::random(dice, 14, true);
        let mut right = left.clone();
        let part = if right.period.is_empty() {
            &mut right.prefix
        } else {
            &mut right.period
        };
        let index = dice.usize(..part.len());
        part[index] = instruction(dice, true);
        let threads = [left.interpret(), right.interpret()];
        let expected = threads[0].least_difference(&threads[1]);
        assert_eq!(
            difference(&Checker::new(), &pga(&left), &pga(&right)),
            expected,
            "{left} and {right}"
        );
        deep += usize::from(expected > Some(3));
        if let Verdict::Different(why) = Checker::new().compare(&pga(&left), &pga(&right)).unwrap()
        {
            for thread in &threads {
                why.trace()
                    .unwrap()
                    .into_iter()
                    .fold(0, |state, (action, reply)| {
                        assert!(matches!(thread.0[state], State::Act(name, ..) if name == action));
                        thread.after(state, reply)
                    });
            }
        }
    });
    assert!(deep > 100, "{deep}");
}

#[test]
fn a_minimal_thread_has_one_state_for_each_residual() {
    seeded(500, |dice| {
        let thread = Thread::random(dice, 12, &["a", "a", "b"]);
        let residuals: Vec<_> = (0..thread.0.len())
            .map(|root| Thread::explore(root, |state| thread.0[state]))
            .collect();
        let is_new = |index: &usize| {
            residuals[..*index]
                .iter()
                .all(|earlier| earlier.least_difference(&residuals[*index]).is_some())
        };
        assert_eq!(
            Checker::new().minimize(&thread.model()).unwrap().states(),
            (0..residuals.len()).filter(is_new).count()
        );
    });
}

#[test]
fn all_that_is_written_reads_back_equal() {
    const NAMES: [&str; 24] = [
        "a",
        "tau",
        "x = y",
        "`a; b`",
        "`+a`",
        "`#2`",
        "`!`",
        "`S`",
        "`L3`",
        "`X = 1`",
        "`a o b`",
        "o",
        "`a``b`",
        "größe",
        "s = \"a; \\\" b\"",
        "`a/T`",
        "Terminate",
        "`u(a)`",
        "`x^2`",
        "`a {`",
        "`a, b`",
        "`a // b`",
        "`a |> b`",
        "`\"`",
    ];
    use Notation::{Aut, Bta, Pga, Pgla, Pglb, Pglc, Pgld, Pgldg, Pgle};
    seeded(400, |dice| {
        let model = Thread::random(dice, 10, &NAMES).model();
        let minimal = Checker::new().minimize(&model).unwrap();
        for specification in [&minimal, &Checker::new().extract(&model).unwrap()] {
            for notation in [Bta, Aut, Pga, Pgla, Pglb, Pglc, Pgld, Pgldg, Pgle] {
                let text = specification.to_text(notation).unwrap();
                assert!(equal(&model, &read(&text, notation)), "{text}");
                assert_eq!(
                    Checker::new()
                        .minimize(&read(&text, notation))
                        .unwrap()
                        .to_string(),
                    minimal.to_string()
                );
            }
        }
    });
}

#[test]
fn synthesis_falls_through() {
    let program = |text| {
        Checker::new()
            .minimize(&bta(text))
            .unwrap()
            .to_text(Notation::Pga)
            .unwrap()
    };
    assert_eq!(program("a o b o c o S"), "a; b; c; !\n");
    assert_eq!(program("X = a o b o X"), "(a; b)^w\n");
    assert_eq!(program("X = (b o X) <| a |> S"), "(-a; !; b)^w\n");
}

#[test]
fn long_jumps_and_runs_of_shifts_are_arithmetic() {
    for (program, thread) in [
        ("#1000000000000; (a; b; c)^w", "X = a o b o c o X"),
        ("#'^999999999999; #0; (a; b)^w", "X = a o b o X"),
        ("((#'; #')^1000000)^1000000; #0; (a; b)^w", "X = b o a o X"),
        ("a; #1000000000000000000; b", "a o D"),
    ] {
        assert!(equal(&pga(program), &bta(thread)), "{program}");
    }
}

#[test]
fn names_are_free_text() {
    for (left, right) in [
        ("x=y", "x = y"),
        ("+ x == 10; a", "+x==10; a"),
        ("`a`", "a"),
        ("τ", "tau"),
        ("aω", "a^w"),
        ("a*", "(a)^omega"),
    ] {
        assert!(equal(&pga(left), &pga(right)), "{left} and {right}");
    }
    for (left, right) in [
        ("a b", "ab"),
        ("a", "A"),
        ("s = \"a b\"", "s = \"a  b\""),
        ("S", "!"),
        ("D", "#0"),
        ("λόγω", "λόγ^w"),
        ("y.+f", "y.-f"),
    ] {
        assert!(!equal(&pga(left), &pga(right)), "{left} and {right}");
    }
    let minimal = |text| Checker::new().minimize(&pga(text)).unwrap().to_string();
    assert_eq!(minimal("x=y; !"), minimal("x  = y; !"));
    assert_eq!(
        Checker::new()
            .extract(&pga("x =y; x= y"))
            .unwrap()
            .to_string(),
        "X0 = x =y o X1\nX1 = x =y o X2\nX2 = D\n"
    );
}
