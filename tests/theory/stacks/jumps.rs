//! Returning and indirect jumps, against an interpreter of their rules.

use btacheck::{Checker, Notation, Status};
use proptest::prelude::*;

use crate::dice::cases;
use crate::twin::{State, Thread, pga, read};

#[derive(Clone, Copy, Debug)]
enum Order {
    /// With the reply that does not skip, if it is a test.
    Basic(&'static str, Option<bool>),
    Go(usize),
    Call(usize),
    Return,
    Set(usize, usize),
    Indirect(usize),
}

impl Order {
    fn text(&self) -> String {
        match *self {
            Self::Basic(name, sign) => format!(
                "{}{name}",
                sign.map_or("", |sign| if sign { "+" } else { "-" })
            ),
            Self::Go(position) => format!("##{position}"),
            Self::Call(position) => format!("r##{position}"),
            Self::Return => "##r".to_owned(),
            Self::Set(register, position) => format!("set:{register}:{position}"),
            Self::Indirect(register) => format!("i##{register}"),
        }
    }
}

fn programs(notation: Notation) -> impl Strategy<Value = Vec<Order>> {
    // `returns.pop` is what the reader would call its own stack.
    let name = prop::sample::select(&["a", "b", "tau", "returns.pop"][..]);
    let order = (0..8, name, any::<Option<bool>>(), 0..11usize, 0..2usize);
    let order =
        order.prop_map(
            move |(kind, name, sign, position, register)| match (kind, notation) {
                (0, _) => Order::Go(position),
                (1 | 2, Notation::Pgldrj) => Order::Call(position),
                (3, Notation::Pgldrj) => Order::Return,
                (1 | 2, _) => Order::Set(register, position),
                (3, _) => Order::Indirect(register),
                _ => Order::Basic(name, sign),
            },
        );
    prop::collection::vec(order, 6..12)
}

/// The projection of the program's thread.
fn interpret(program: &[Order], depth: usize) -> Thread {
    Thread::explore(
        (1, Vec::new(), [0; 2], depth),
        |(mut position, mut stack, mut registers, depth): (usize, _, _, _)| {
            if depth == 0 {
                return State::Dead;
            }
            for _ in 0..2000 {
                position = match position.checked_sub(1).and_then(|index| program.get(index)) {
                    None => return State::Stop,
                    Some(&Order::Basic(name, sign)) => {
                        let after = |reply: bool| {
                            (
                                position + 1 + usize::from(sign == Some(!reply)),
                                stack.clone(),
                                registers,
                                depth - 1,
                            )
                        };
                        return State::Act(name, after(true), after(false));
                    }
                    Some(&Order::Go(target)) => target,
                    Some(&Order::Call(target)) => {
                        stack.push(position + 1);
                        target
                    }
                    Some(Order::Return) => match stack.pop() {
                        Some(target) => target,
                        None => break,
                    },
                    Some(&Order::Set(register, target)) => {
                        registers[register] = target;
                        position + 1
                    }
                    Some(&Order::Indirect(register)) => registers[register],
                };
            }
            State::Dead
        },
    )
}

fn has_the_thread_of_the_rules(program: &[Order], notation: Notation) {
    const DEPTH: usize = 9;
    let model = read(
        &program
            .iter()
            .map(Order::text)
            .collect::<Vec<_>>()
            .join("; "),
        notation,
    );
    let finding = Checker::new()
        .depth(DEPTH as u64)
        .equiv(&model, &interpret(program, DEPTH).model())
        .unwrap();
    assert!(finding.passed(), "{finding}");
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn returning_jumps(program in programs(Notation::Pgldrj)) {
        has_the_thread_of_the_rules(&program, Notation::Pgldrj);
    }

    #[test]
    fn indirect_jumps(program in programs(Notation::Pgldij)) {
        has_the_thread_of_the_rules(&program, Notation::Pgldij);
    }
}

#[test]
fn a_return_with_no_caller_deadlocks_however_it_is_reached() {
    // The procedure at the end is called first, and then run into, jumped to or skipped to.
    for (program, expected) in [
        ("r##2; a; ##r", "a; a; #0"),
        ("r##4; ##4; b; a; ##r", "a; a; #0"),
        ("r##4; +b; ##0; a; ##r", "a; +b; !; a; #0"),
        ("r##4; -b; ##0; a; ##r", "a; -b; !; a; #0"),
        ("r##3; ##5; r##5; ##r; a; ##r", "a; a; #0"),
        ("r##3; ##0; r##5; ##r; a; ##r", "a; !"),
    ] {
        let finding = Checker::new().equiv(&read(program, Notation::Pgldrj), &pga(expected));
        assert!(finding.unwrap().passed(), "{program}");
    }
}

#[test]
fn a_recursive_program_keeps_its_own_tau() {
    let nested = |last| {
        read(
            &format!("r##3; ##0; -a; ##r; r##3; {last}; ##r"),
            Notation::Pgldrj,
        )
    };
    let checker = Checker::new();
    assert!(
        checker
            .holds(&nested("tau"), "EF do(tau)")
            .unwrap()
            .passed()
    );
    assert_eq!(
        checker
            .equiv(&nested("tau"), &nested("##7"))
            .unwrap()
            .status(),
        Status::Failed
    );
    assert!(
        checker
            .equiv(&nested("##7"), &pga("(-a; !)^w"))
            .unwrap()
            .passed()
    );
    assert!(
        checker
            .abstracting()
            .equiv(&nested("tau"), &nested("##7"))
            .unwrap()
            .passed()
    );
}

#[test]
fn recursive_programs_that_are_equal_stay_so_with_a_counter() {
    let checker = Checker::new()
        .using_named("c", "counter")
        .unwrap()
        .abstracting();
    let left = read(
        "r##3; ##0; -a; ##r; c.inc; r##3; +b; -c.dec; e; ##r",
        Notation::Pgldrj,
    );
    let right = read(
        "r##3; ##0; +a; ##6; ##r; c.inc; r##3; +b; -c.dec; e; ##r",
        Notation::Pgldrj,
    );
    let comparison = checker.comparison(&left, &right).unwrap();
    assert!(comparison.finding().passed(), "{}", comparison.finding());
    assert!(
        checker
            .verify(&comparison.certificate().unwrap(), &left, &right)
            .unwrap()
            .passed()
    );
}
