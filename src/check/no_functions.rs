//! What stands in for `functions` in a build without machine code: each such input is refused.

use super::caveats::Caveats;
use super::equivalence::Question;
use super::model::Model;
use super::outcome::Outcome;
use super::unit::Unit;
use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::base::limits::{Budget, Limits};
use crate::notation::{Notation, ReadOptions};

fn refuse<T>(input: &Input) -> Result<T> {
    let error = Error::usage("this build does not read machine code");
    Err(error
        .hint("turn on the feature `machine`")
        .in_file(&input.name()))
}

pub(super) fn is_code(input: &Input, options: &ReadOptions) -> bool {
    input.notation(options) == Notation::Asm
}

pub(super) fn pick(input: &Input, _: &ReadOptions, _: &Budget) -> Result<Model> {
    refuse(input)
}

pub(super) fn units(input: &Input, _: &ReadOptions, _: &Budget) -> Result<Vec<Unit>> {
    refuse(input)
}

pub(super) fn validate(input: &Input, _: &ReadOptions, _: &Budget) -> Result<Caveats> {
    refuse(input)
}

pub(super) struct Files<'a> {
    pub(super) inputs: [&'a Input; 2],
    pub(super) name: Option<&'a str>,
    pub(super) only: Option<&'a str>,
    pub(super) question: &'a Question,
    pub(super) options: &'a ReadOptions,
    pub(super) limits: Limits,
}

impl Files<'_> {
    pub(super) fn compare(&self) -> Result<Vec<Outcome>> {
        refuse(self.inputs[0])
    }
}
