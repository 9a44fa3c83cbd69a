//! The tables of axioms for programs and for basic thread algebra, on random terms.

use btacheck::{Checker, Equivalence, Model};

use crate::dice::{Dice, seeded};
use crate::twin::{
    Instruction, Program, State, Thread, basic, bta, difference, equal, equivalent, instruction,
};

/// A term with nested powers and repetitions.
fn term(dice: &mut Dice, depth: usize) -> String {
    match dice.usize(..if depth == 0 { 1 } else { 9 }) {
        0 | 1 => instruction(dice, true).to_string(),
        2 => format!("({})^w", term(dice, depth - 1)),
        3 => format!("({})^{}", term(dice, depth - 1), dice.usize(1..4)),
        _ => format!("({}; {})", term(dice, depth - 1), term(dice, depth - 1)),
    }
}

#[test]
fn pga1_to_pga4_and_jsi1_to_jsi3() {
    seeded(1000, |dice| {
        let [x, y, z] = [(); 3].map(|()| term(dice, 3));
        let (n, l, u) = (
            dice.usize(1..5),
            dice.usize(..9),
            if dice.bool() {
                basic(dice)
            } else {
                Instruction::Stop
            },
        );
        let before = format!("{}; {}", term(dice, 1), basic(dice));
        for (left, right) in [
            (format!("({x}; {y}); {z}"), format!("{x}; ({y}; {z})")),
            (format!("(({x})^{n})^w"), format!("({x})^w")),
            (format!("({x})^w; {y}"), format!("({x})^w")),
            (format!("({x}; {y})^w"), format!("{x}; ({y}; {x})^w")),
            (
                format!("{x}; #'; #{l}; {y}"),
                format!("{x}; #{}; {y}", l + 1),
            ),
            (
                format!("({x}; #'; #{l}; {y})^w"),
                format!("({x}; #{}; {y})^w", l + 1),
            ),
            (
                format!("({x}; #'; {u}; {y})^w"),
                format!("({x}; {u}; {y})^w"),
            ),
            (format!("{before}; (#')^w"), format!("{before}; (#0)^w")),
        ] {
            assert!(
                equivalent(Equivalence::Sequence, &left, &right),
                "{left} = {right}"
            );
        }
    });
}

/// Applies one of the rules of structural congruence, or of PGA, in either direction.
fn rewrite(program: &mut Program, dice: &mut Dice) {
    let (start, period) = (program.prefix.len(), program.period.len());
    let index = dice.usize(..start + period);
    let length = match (dice.usize(..6), program.at(index)) {
        (0, _) if period < 12 => return program.period.extend_from_within(..),
        (1, _) if period > 0 => {
            program.prefix.push(program.period[0]);
            return program.period.rotate_left(1);
        }
        (2, Some(Instruction::Jump(length))) if period > 0 && index + length >= start => {
            length + period
        }
        (_, Some(Instruction::Jump(length @ 1..))) => match program.at(index + length) {
            Some(Instruction::Jump(0)) => 0,
            Some(Instruction::Jump(further)) => length + further,
            _ => return,
        },
        _ => return,
    };
    *program
        .prefix
        .iter_mut()
        .chain(&mut program.period)
        .nth(index)
        .unwrap() = Instruction::Jump(length);
}

#[test]
fn rewrites_never_change_the_second_canonical_form() {
    let mut changed = 0;
    seeded(4000, |dice| {
        let program = Program::random(dice, 8, false);
        let mut rewritten = program.clone();
        (0..dice.usize(1..12)).for_each(|_| rewrite(&mut rewritten, dice));
        changed += usize::from(!equivalent(Equivalence::Sequence, &program, &rewritten));
        assert!(
            equivalent(Equivalence::Structure, &program, &rewritten),
            "{program} ~= {rewritten}"
        );
    });
    assert!(changed > 500, "{changed}");
}

/// The term, over random threads X0 and Y0.
fn over(term: &str, [x, y]: &[Thread; 2]) -> Model {
    bta(&format!("Root = {term}\n{}{}", x.text('X'), y.text('Y')))
}

#[test]
fn t1() {
    seeded(300, |dice| {
        let threads = [(); 2].map(|()| Thread::random(dice, 6, &["a", "b", "tau"]));
        assert!(equal(
            &over("X0 <| tau |> Y0", &threads),
            &over("tau o X0", &threads)
        ));
        assert!(!equal(
            &over("tau o a o X0", &threads),
            &over("a o X0", &threads)
        ));
    });
}

/// P0 to P3, read from left to right.
fn projection(thread: &Thread, state: usize, depth: u64) -> String {
    match thread.0[state] {
        State::Stop if depth > 0 => "S".to_owned(),
        State::Act(name, yes, no) if depth > 0 => {
            format!(
                "({}) <| {name} |> ({})",
                projection(thread, yes, depth - 1),
                projection(thread, no, depth - 1)
            )
        }
        _ => "D".to_owned(),
    }
}

#[test]
fn p0_to_p3() {
    seeded(500, |dice| {
        let (thread, depth) = (Thread::random(dice, 8, &["a", "b", "tau"]), dice.u64(..7));
        let projected = Checker::new()
            .depth(depth)
            .extract(&thread.model())
            .unwrap();
        assert!(equal(
            projected.as_model(),
            &bta(&projection(&thread, 0, depth))
        ));
    });
}

#[test]
fn aip() {
    let mut equal_pairs = 0;
    seeded(1500, |dice| {
        let [x, y] = [(); 2].map(|()| Thread::random(dice, 4, &["a"]));
        let agree = |depth: u64| {
            let agree = projection(&x, 0, depth) == projection(&y, 0, depth);
            assert_eq!(
                difference(&Checker::new().depth(depth), &x.model(), &y.model()).is_none(),
                agree
            );
            agree
        };
        // Threads with m and n states that differ do so within m + n steps.
        let all_agree = (0..=(x.0.len() + y.0.len()) as u64).all(agree);
        assert_eq!(equal(&x.model(), &y.model()), all_agree);
        equal_pairs += usize::from(all_agree);
    });
    assert!(equal_pairs > 100, "{equal_pairs}");
}
