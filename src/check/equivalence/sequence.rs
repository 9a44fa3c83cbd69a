//! Instruction sequence equivalence and structural congruence, by canonical forms.

use super::{Equivalence, Written};
use crate::check::finding::{Evidence, Finding, Position, Status};
use crate::notation::sequence::instruction_text;
use crate::program::{Instruction, Program};

/// Compares the second canonical forms for `Structure`, and else the first.
pub(crate) fn compare_forms(sides: [Written<'_>; 2], upto: Equivalence) -> Finding {
    let second = upto == Equivalence::Structure;
    let forms = sides.map(|(program, _)| {
        if second {
            program.second_canonical()
        } else {
            program.first_canonical()
        }
    });
    let Some(position) = first_difference(&forms[0], &forms[1]) else {
        return Finding::passed();
    };
    let side = |side: usize| {
        let (form, index) = (&forms[side], forms[side].index_of(position));
        let instruction =
            index.map(|index| instruction_text(form.instructions()[index], form.actions()));
        (
            instruction,
            sides[side]
                .1
                .place(index.map_or(form.end(), |index| form.origin(index))),
        )
    };
    let form = if second { "second" } else { "first" };
    Finding::new(
        Status::Failed,
        Evidence::Position(Box::new(Position {
            form,
            position: position + 1,
            sides: [0, 1].map(side),
        })),
    )
}

fn first_difference(left: &Program, right: &Program) -> Option<u64> {
    let aligned = left.actions().align(right.actions());
    let at = |program: &Program, position| -> Option<Instruction> {
        Some(program.instructions()[program.index_of(position)?])
    };
    (0..horizon(left, right)).find(|&position| {
        at(left, position) != at(right, position).map(|other| other.renamed(&aligned))
    })
}

/// Two eventually periodic sequences that agree on this many positions agree on all (Fine and Wilf).
pub(super) fn horizon(left: &Program, right: &Program) -> u64 {
    (left.prefix().len().max(right.prefix().len()) + left.period().len() + right.period().len())
        as u64
        + 1
}
