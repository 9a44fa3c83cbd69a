//! The four equivalences against their definitions.

use btacheck::Equivalence::{Behaviour, Context, Sequence, Structure};

use crate::dice::{Dice, seeded};
use crate::twin::{Instruction, Program, equivalent, instruction};

fn near_pair(dice: &mut Dice, shifts: bool) -> (Program, Program) {
    let left = Program::random(dice, 4, shifts);
    let mut right = left.clone();
    match dice.usize(..5) {
        0 => right = Program::random(dice, 3, shifts),
        1 => right.prefix.extend(right.period.clone()),
        _ => {}
    }
    let index = dice.usize(..right.prefix.len() + right.period.len());
    let slot = right
        .prefix
        .iter_mut()
        .chain(&mut right.period)
        .nth(index)
        .unwrap();
    *slot = match *slot {
        Instruction::Test(reply, name) if dice.bool() => Instruction::Test(!reply, name),
        Instruction::Jump(_) => Instruction::Jump(dice.usize(..6)),
        _ => instruction(dice, shifts),
    };
    (left, right)
}

#[test]
fn each_implies_the_next() {
    let mut finest = [0; 5];
    seeded(6000, |dice| {
        let (left, right) = near_pair(dice, true);
        let verdicts =
            [Sequence, Structure, Context, Behaviour].map(|upto| equivalent(upto, &left, &right));
        assert!(verdicts.is_sorted(), "{left} and {right}: {verdicts:?}");
        finest[verdicts.iter().filter(|&&equal| !equal).count()] += 1;
    });
    assert!(finest.iter().all(|&count| count > 20), "{finest:?}");
}

#[test]
fn examples_separate_them() {
    for (finer, coarser, left, right) in [
        (Sequence, Structure, "#2; a; #1; b", "#3; a; #1; b"),
        (Structure, Context, "+a; !; !", "-a; !; !"),
        (Context, Behaviour, "#0", "#1"),
        (Context, Behaviour, "a; #'", "a"),
        (Context, Behaviour, "#1000000000000", "#1000000000001"),
        (Context, Behaviour, "!", "!^w"),
    ] {
        assert!(
            !equivalent(finer, left, right) && equivalent(coarser, left, right),
            "{left} and {right}"
        );
    }
}

#[test]
fn sequence_is_the_same_instruction_at_every_position() {
    seeded(3000, |dice| {
        let (left, right) = near_pair(dice, false);
        assert_eq!(
            equivalent(Sequence, &left, &right),
            (0..60).all(|position| left.at(position) == right.at(position)),
            "{left} and {right}"
        );
    });
}

#[test]
fn context_is_the_same_thread_in_every_context() {
    seeded(700, |dice| {
        let (left, right) = near_pair(dice, false);
        let placed = |program: &Program, entry, exits| {
            let exits = vec![Instruction::Stop; if program.period.is_empty() { exits } else { 0 }];
            Program {
                prefix: [&[Instruction::Jump(entry)], &program.prefix[..], &exits].concat(),
                period: program.period.clone(),
            }
            .interpret()
        };
        let agree = |entry| {
            (0..9).all(|exits| {
                placed(&left, entry, exits)
                    .least_difference(&placed(&right, entry, exits))
                    .is_none()
            })
        };
        assert_eq!(
            equivalent(Context, &left, &right),
            (1..20).all(agree),
            "{left} and {right}"
        );
    });
}
