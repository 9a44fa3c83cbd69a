//! Instruction sequence equivalence and structural congruence, by canonical forms.

use std::sync::Arc;

use crate::base::source::Source;
use crate::check::evidence::{Evidence, Form, Position, Standing};
use crate::check::finding::{Finding, Status};
use crate::notation::sequence::instruction_text;
use crate::program::{Instruction, Program};

/// A program whose origins lie in a source.
#[derive(Clone, Copy)]
pub(crate) struct Written<'a> {
    pub(crate) program: &'a Program,
    pub(crate) source: &'a Arc<Source>,
}

impl Form {
    pub(crate) fn of(self, program: &Program) -> Program {
        match self {
            Self::First => program.first_canonical(),
            Self::Second => program.second_canonical(),
        }
    }
}

pub(crate) fn compare_forms(sides: [Written<'_>; 2], form: Form) -> Finding {
    let forms = sides.map(|side| form.of(side.program));
    let Some(position) = first_difference(&forms[0], &forms[1]) else {
        return Finding::pass();
    };
    let standing = |side: usize| {
        let program = &forms[side];
        let index = program.index_of(position);
        let origin = index.map_or(program.end(), |index| program.origin(index));
        Standing {
            instruction: index
                .map(|index| instruction_text(program.instructions()[index], program.actions())),
            place: sides[side].source.place(origin),
        }
    };
    let position = Position {
        form,
        position: position + 1,
        sides: [0, 1].map(standing),
    };
    Finding::new(Status::Failed, Evidence::Position(Box::new(position)))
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
