//! The paper's theorems, over every program of up to five instructions from `a +a -a #0 ! #'`.

use std::sync::Arc;

use rayon::prelude::*;

use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::engine::equality::{self, Decision, Engine};
use crate::program::counter::Extraction;
use crate::program::generate::{Alphabet, Class, Enumeration};
use crate::program::{Instruction, Program};
use crate::service::mechanism::mechanism;
use crate::service::{Factory, Use};
use crate::system::System;
use crate::thread::Thread;

fn failures(holds: impl Fn(&Program) -> bool + Sync) -> usize {
    let programs = Enumeration::new(&Alphabet::new(["a"]), Class::JS0, 5);
    assert_eq!(programs.count(), 54_120);
    (0..54_120u64)
        .into_par_iter()
        .filter(|&rank| !holds(&programs.get(rank)))
        .count()
}

/// Whether the thread, with a counter and the other uses and with tau concealed, is that of the program.
fn gives(thread: &Thread, mut uses: Vec<Use>, program: &Program) -> bool {
    let budget = Budget::default();
    uses.push(Use::new("cnt", Factory::counter(0, None)));
    let source = Arc::new(Source::new("", String::new()));
    let used = uses
        .into_iter()
        .map(Arc::new)
        .fold(System::of(thread.clone(), &source), System::using);
    let expected = System::of(program.extract(&budget).unwrap(), &source);
    match equality::decide([&used.abstracted(), &expected], Engine::Pairs, &budget).unwrap() {
        Decision::Equal | Decision::Covered(_) => true,
        Decision::Different(_) => false,
        _ => panic!("undecided for {program:?}"),
    }
}

fn theorem_2(table: Extraction) -> usize {
    failures(|program| {
        gives(
            &program
                .extract_with_counter(table, &Budget::default())
                .unwrap(),
            Vec::new(),
            program,
        )
    })
}

#[test]
fn theorem_1_holds() {
    // These programs have no long jump as they stand, so their shifts are first made into jumps.
    let holds = |program: &Program| {
        let translated = program.without_shifts().to_js0();
        !translated
            .instructions()
            .iter()
            .any(|instruction| matches!(instruction, Instruction::Jump(1..)))
            && gives(
                &translated.extract(&Budget::default()).unwrap(),
                Vec::new(),
                program,
            )
    };
    assert_eq!(failures(holds), 0);
}

#[test]
fn theorem_2_holds_as_corrected() {
    assert_eq!(theorem_2(Extraction::Corrected), 0);
}

#[test]
fn theorem_2_fails_as_printed() {
    assert_eq!(theorem_2(Extraction::AsPrinted), 19_200);
}

#[test]
fn the_mechanism_executes_every_program() {
    let machine = Arc::new(mechanism(&Alphabet::new(["a"])));
    assert_eq!(
        failures(|program| gives(
            &machine,
            vec![Use::new("pgs", Factory::sequence(program.clone()).unwrap())],
            program
        )),
        0
    );
}
