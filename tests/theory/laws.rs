//! `for all threads`, against trying threads for the variables.

use btacheck::{Checker, Outcome, Status};

use crate::dice::{Dice, seeded};
use crate::twin::Thread;

/// A term over `x`, which is also the action that X would be given if it were free.
fn term(dice: &mut Dice, depth: usize) -> String {
    let action = ["a", "x", "tau"][dice.usize(..3)];
    match dice.usize(..if depth == 0 { 3 } else { 6 }) {
        0 => ["S", "D", "(a^w)"][dice.usize(..3)].to_owned(),
        1 => "X".to_owned(),
        2 => "Y".to_owned(),
        3 => format!("({action} o {})", term(dice, depth - 1)),
        _ => format!(
            "({} <| {action} |> {})",
            term(dice, depth - 1),
            term(dice, depth - 1)
        ),
    }
}

/// The term with one of its leaves changed.
fn varied(dice: &mut Dice, text: &str) -> String {
    let leaves: Vec<_> = text.match_indices(['X', 'Y', 'S', 'D']).collect();
    match dice.choice(leaves) {
        Some((at, _)) => format!("{}{}{}", &text[..at], term(dice, 1), &text[at + 1..]),
        None => text.to_owned(),
    }
}

fn outcomes(claims: &str) -> Vec<Outcome> {
    Checker::new()
        .check_claims(claims)
        .unwrap()
        .outcomes()
        .to_vec()
}

#[test]
fn a_proof_holds_of_random_threads_and_a_counterexample_is_one() {
    for relation in ["=", "<=", "!="] {
        let mut verdicts = [0, 0];
        seeded(300, |dice| {
            let left = term(dice, 2);
            let claim = format!("{left} {relation} {}", varied(dice, &left));
            let law = outcomes(&format!("assert for all threads X, Y: {claim}")).remove(0);
            let text = law.finding().to_string();
            verdicts[usize::from(law.finding().passed())] += 1;
            if law.finding().passed() {
                assert!(text.contains("proved for all threads"), "{text}");
                for _ in 0..8 {
                    let values = ['X', 'Y'].map(|letter| {
                        let equations = Thread::random(dice, 2, &["a", "x", "y"]).text(letter);
                        let lines = equations.lines().map(|line| format!("thread {line}\n"));
                        format!("thread {letter} = {letter}0\n{}", lines.collect::<String>())
                    });
                    let instance = format!("{}assert {claim}", values.concat());
                    assert!(outcomes(&instance)[0].finding().passed(), "{instance}");
                }
            } else {
                let shown = text
                    .lines()
                    .skip(2)
                    .map_while(|line| line.strip_prefix("  | "));
                let values: String = shown.map(|line| format!("thread {line}\n")).collect();
                let instance = format!("{values}assert {claim}");
                assert_eq!(
                    outcomes(&instance)[0].finding().status(),
                    Status::Failed,
                    "{text}"
                );
            }
        });
        assert!(
            verdicts.iter().all(|&count| count > 20),
            "{relation}: {verdicts:?}"
        );
    }
}
