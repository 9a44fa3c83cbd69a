//! No certificate of version 2 establishes a wrong verdict, however it is tampered with.

use btacheck::{Certificate, Checker, Finding, Limits, Model};
use serde_json::{Value, json};

use super::naive::difference;
use super::transform::Family;
use super::with_services;
use crate::dice::{Dice, seeded};
use crate::twin::{State, Thread, bta};

/// With little room, so that the search soon gives up looking for a shorter difference.
fn checker() -> Checker {
    with_services()
        .abstracting()
        .limits(Limits::default().max_states(30_000))
}

fn certificate(left: &Model, right: &Model) -> Option<Value> {
    let comparison = checker().comparison(left, right).unwrap();
    Some(serde_json::from_str(&comparison.certificate().ok()?.to_string()).unwrap())
}

/// `None` if it cannot be read, or its check meets a limit.
fn verify(certificate: &Value, [left, right]: &[Model; 2]) -> Option<Finding> {
    let certificate = Certificate::parse(certificate.to_string()).ok()?;
    checker().verify(&certificate, left, right).ok()
}

/// Changes one number, or drops or repeats one item of a list.
fn tamper(dice: &mut Dice, value: &mut Value) {
    match value {
        Value::Array(items) if !items.is_empty() => {
            let index = dice.usize(..items.len());
            match dice.usize(..8) {
                0 => drop(items.remove(index)),
                1 => items.push(items[index].clone()),
                _ => tamper(dice, &mut items[index]),
            }
        }
        Value::Object(entries) => {
            let index = dice.usize(..entries.len());
            tamper(dice, entries.values_mut().nth(index).unwrap());
        }
        Value::Bool(reply) => *reply = !*reply,
        _ => *value = json!([0, 1, 2, dice.u32(..30), u32::MAX][dice.usize(..5)]),
    }
}

/// The fact that the checker objects to.
fn objection(finding: &Finding) -> Option<usize> {
    let message = finding.error()?.to_string();
    message
        .split_once("fact ")?
        .1
        .split(' ')
        .next()?
        .parse()
        .ok()
}

/// Every label that might get a fact past a careless checker.
fn excuses(certificate: &Value, fact: usize) -> Vec<Value> {
    let node = &certificate["facts"][fact][0][1];
    let mut labels = vec![json!("step"), json!("burst"), json!("dig")];
    for side in 0..2 {
        labels.extend([
            json!({"dig-free": side}),
            json!({"trim": [side, 0]}),
            json!({"trim": [side, 1]}),
        ]);
    }
    for counts in [[0, 0], [1, 0], [0, 1], [1, 1]] {
        labels.extend([
            json!({"forget": [counts, node]}),
            json!({"cut": [counts, node]}),
        ]);
    }
    labels
}

#[test]
fn no_tampering_proves_different_threads_equal() {
    let mut near_misses = 0;
    seeded(45, |dice| {
        let [left, right] = Family::ALL[dice.usize(..3)].pair(dice);
        let honest = certificate(&left.model(), &right.model());
        let Some(mut forged) = honest.filter(|honest| honest["version"] == 2) else {
            return;
        };
        let honest = verify(&forged, &[left.model(), right.model()]).unwrap();
        assert!(honest.passed(), "{honest}");

        // One action is renamed, so the right's control keeps its shape and nearly all facts still hold.
        let is_visible = |&state: &usize| matches!(right.0[state], State::Act("a" | "b" | "e", ..));
        let state = dice
            .choice((0..right.0.len()).filter(is_visible).collect::<Vec<_>>())
            .unwrap();
        let mut wrong = right.clone();
        wrong.0[state] = State::Act("z", right.after(state, true), right.after(state, false));
        if difference([&left, &wrong], 500).is_none() {
            return;
        }
        let models = [left.model(), wrong.model()];
        let refuse = |certificate: &Value| {
            let finding = verify(certificate, &models)?;
            assert!(
                !finding.passed(),
                "{certificate}\n{}\n{}",
                left.text('X'),
                wrong.text('Y')
            );
            objection(&finding)
        };
        assert_eq!(refuse(&forged), None, "the control is not the input's");
        forged["controls"][1] = control(&wrong);
        if forged["controls"][1].is_null() {
            return;
        }
        let fact = refuse(&forged).expect("a fact is objected to");
        near_misses += 1;

        for label in excuses(&forged, fact) {
            let mut excused = forged.clone();
            excused["facts"][fact][1] = label;
            refuse(&excused);
        }
        let mut pruned = forged.clone();
        for _ in 0..40 {
            let Some(fact) = refuse(&pruned) else { break };
            pruned["facts"].as_array_mut().unwrap().remove(fact);
        }
        for _ in 0..30 {
            let mut tampered = forged.clone();
            for _ in 0..dice.usize(1..4) {
                let part = ["controls", "words", "cells", "nodes", "facts"][dice.usize(..5)];
                tamper(dice, &mut tampered[part]);
            }
            refuse(&tampered);
        }
    });
    assert!(near_misses >= 20, "{near_misses}");
}

/// The thread's control, as a certificate writes it.
fn control(thread: &Thread) -> Value {
    let mut twin = thread.clone();
    // Testing the boolean in vain keeps the two from being equal before the services are applied.
    twin.0.push(twin.0[0]);
    twin.0[0] = State::Act("r.get", twin.0.len() - 1, twin.0.len() - 1);
    let certificate = certificate(&thread.model(), &twin.model()).unwrap();
    certificate["controls"][0].clone()
}

/// Performs `a` 2^levels times, and then the last action.
fn doubling(levels: usize, last: &str) -> Model {
    bta(&doubling_text(levels, last))
}

fn doubling_text(levels: usize, last: &str) -> String {
    let mut text = format!("C0 = s.push:x0 o C1\nC{levels} = s.push:x{levels} o A\n");
    text.push_str(&format!("A = a o R1\nR{} = {last} o S\n", levels + 1));
    for level in 1..=levels {
        let next = if level == levels {
            "A".to_owned()
        } else {
            format!("C{}", level + 1)
        };
        if level < levels {
            text.push_str(&format!("C{level} = s.push:x{level} o {next}\n"));
        }
        text.push_str(&format!(
            "R{level} = s.pop o s.push:y{level} o {next} <| s.topeq:x{level} |> (s.pop o R1 <| s.topeq:y{level} |> R{})\n",
            level + 1
        ));
    }
    text
}

#[test]
fn no_tampering_proves_equal_threads_different() {
    let different = [doubling(30, "b"), doubling(30, "e")];
    let honest = certificate(&different[0], &different[1]).unwrap();
    assert!(verify(&honest, &different).unwrap().passed());
    let finding = checker().equiv(&different[0], &different[1]).unwrap();
    assert!(
        finding.to_string().contains("after 1073741824 actions"),
        "{finding}"
    );

    let equal = [doubling(30, "b"), doubling(30, "b")];
    let mut forged = honest.clone();
    forged["controls"][1] = honest["controls"][0].clone();
    assert!(!verify(&honest, &equal).unwrap().passed());
    assert!(!verify(&forged, &equal).unwrap().passed());
    seeded(150, |dice| {
        let mut tampered = forged.clone();
        let part = ["controls", "words", "lemmas", "run"][dice.usize(..4)];
        tamper(dice, &mut tampered[part]);
        assert!(
            !verify(&tampered, &equal).is_some_and(|finding| finding.passed()),
            "{tampered}"
        );
    });
}

#[test]
fn bursts_of_different_lengths_are_not_accepted() {
    let models = [doubling(30, "b"), doubling(31, "b")];
    // Their difference lies 2^30 actions deep, so its certificate has both controls.
    let controls = certificate(&models[0], &models[1]).unwrap()["controls"].take();
    let padded = bta(&format!("R = r.get o C0\n{}", doubling_text(30, "b")));
    let mut forged = certificate(&models[0], &padded).unwrap();
    assert_eq!(forged["facts"][0][1], "burst");
    // The right starts with one more cell, in the state that follows the pushes.
    let rules = controls[1]["rules"].as_array().unwrap();
    let state = rules
        .iter()
        .position(|rule| rule.get("act").is_some())
        .unwrap();
    let pushed = rules[..state].iter().map(|rule| rule["push"][0].clone());
    let window: Value = std::iter::once(json!(0)).chain(pushed).collect();
    let words = forged["words"].as_array_mut().unwrap();
    words.push(window);
    let word = words.len() - 1;
    forged["facts"][0][0][0][1] = json!([state, word]);
    forged["controls"] = controls;
    let finding = verify(&forged, &models).unwrap();
    assert!(
        finding
            .to_string()
            .contains("its bursts are not equally long"),
        "{finding}"
    );
}
