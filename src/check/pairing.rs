//! Two inputs, unit by unit.

use super::checker::Checker;
use super::functions::Files;
use super::model::Model;
use super::outcome::Outcome;
use super::unit::Unit;
use crate::base::input::Input;

/// Two inputs whose units are to be compared.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a> {
    pub(crate) inputs: [&'a Input; 2],
    /// What the pair is called in a batch of several.
    pub(crate) name: Option<&'a str>,
    /// The one function to compare, if both inputs are files of functions.
    pub(crate) only: Option<&'a str>,
}

impl<'a> Pair<'a> {
    pub(crate) fn named(name: &'a str, inputs: [&'a Input; 2]) -> Self {
        Self {
            inputs,
            name: Some(name),
            only: None,
        }
    }
}

impl Checker {
    /// Whether an input is a file of functions as a whole, and so gives a batch of its own.
    pub(crate) fn has_many_units(&self, input: &Input) -> bool {
        Unit::are_many(input, &self.options)
    }

    /// An outcome for each pair of units, and for each unit that has no partner.
    pub(crate) fn compare_units(&self, pair: Pair<'_>) -> Vec<Outcome> {
        let Pair { inputs, name, only } = pair;
        let limits = self.limits.for_one_of_many();
        let right = inputs[1].name();
        if inputs.iter().all(|input| self.has_many_units(input)) {
            let files = Files {
                inputs,
                name,
                only,
                question: &self.question,
                options: &self.options,
                limits,
            };
            return files.compare().unwrap_or_else(|error| {
                let file = error.diagnostic().file().unwrap_or(&right).to_owned();
                vec![Outcome::new(name.unwrap_or(&file), &file, error)]
            });
        }
        let budget = limits.start();
        vec![Outcome::of(name.unwrap_or(&right), &right, || {
            let left = Model::load(inputs[0], &self.options, &budget)?;
            let right = Model::load(inputs[1], &self.options, &budget)?;
            self.question.compare([&left, &right], &budget)
        })]
    }
}
