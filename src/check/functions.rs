//! Files of machine code: their functions as units, and two files function by function.

use std::sync::Arc;

use rayon::prelude::*;

use super::caveats::Caveats;
use super::equivalence::code_notes as notes;
use super::equivalence::{Equivalence, Question};
use super::evidence::Evidence;
use super::finding::{Finding, Status};
use super::images;
use super::model::{Body, Model};
use super::outcome::Outcome;
use super::tolerance::Ignored;
use super::unit::Unit;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::input::Input;
use crate::base::limits::{Budget, Limits};
use crate::base::setting::Setting;
use crate::machine::{Abbreviations, Code, Detail, Lowered, Pair, demangle};
use crate::notation::{Notation, ReadOptions};
use crate::system::System;

/// This many functions are worth the thread pool.
const MANY: usize = 64;

pub(super) fn is_code(input: &Input, options: &ReadOptions) -> bool {
    Code::recognises(input, options)
}

impl From<Lowered> for Model {
    fn from(
        Lowered {
            thread,
            source,
            assumptions,
            warnings,
        }: Lowered,
    ) -> Self {
        Self {
            body: Body::Thread(System::of(thread, &source)),
            source,
            part: None,
            notation: Notation::Asm,
            caveats: Caveats {
                warnings,
                assumptions,
                ..Caveats::default()
            },
        }
    }
}

/// The function that the input names, or its only one.
pub(super) fn pick(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Model> {
    let code = Code::load(input, options, budget)?;
    let function = code.pick(input.part())?;
    let model = Model::from(code.lower(&function, budget)?);
    Ok(model.called(&input.name(), &function))
}

pub(super) fn units(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Vec<Unit>> {
    let code = Arc::new(Code::load(input, options, budget)?);
    let file = input.name();
    let unit = |function: String| {
        let code = Arc::clone(&code);
        let name = format!("{file}:{function}");
        Unit::new(name, file.clone(), move |budget| {
            let model = Model::from(code.lower(&function, budget)?);
            let file = model.name().to_owned();
            Ok(model.called(&file, &function))
        })
    };
    let units: Vec<_> = code.functions().into_iter().map(unit).collect();
    if units.is_empty() {
        Err(code.no_function())
    } else {
        Ok(units)
    }
}

pub(super) fn validate(input: &Input, options: &ReadOptions, budget: &Budget) -> Result<Caveats> {
    match Code::load(input, options, budget) {
        Ok(code) => Ok(Caveats::of_warnings(code.warnings())),
        Err(error) if error.kind() == ErrorKind::NotUnderstood => Ok(Caveats::default()),
        Err(error) => Err(error),
    }
}

/// Two files that are to be compared function by function.
pub(super) struct Files<'a> {
    pub(super) inputs: [&'a Input; 2],
    /// What the pair is called in a batch of several. It stands before each function's name.
    pub(super) name: Option<&'a str>,
    /// The one function of the left file to compare.
    pub(super) only: Option<&'a str>,
    pub(super) question: &'a Question,
    pub(super) options: &'a ReadOptions,
    pub(super) limits: Limits,
}

impl Files<'_> {
    /// One outcome for each function of either file, in a fixed order.
    pub(super) fn compare(&self) -> Result<Vec<Outcome>> {
        if self.question.upto != Equivalence::Behaviour {
            let upto = Setting::Upto;
            let message = format!(
                "{upto} {} is not for whole files of machine code, which are compared as threads, for equality",
                self.question.upto.name()
            );
            return Err(Error::usage(message).hint(format!("leave {upto} out")));
        }
        let budget = self.limits.start();
        let load = |side: usize| Code::load(self.inputs[side], self.options, &budget);
        let (left, right) = if self.inputs.iter().any(|input| input.is_large()) {
            rayon::join(|| load(0), || load(1))
        } else {
            (load(0), load(1))
        };
        let pair = Pair::new(both(left, right)?, &budget)?;
        let ignored = self.question.tolerance.ignored()?;
        if let Some(files) = pair.linked().filter(|_| self.only.is_none()) {
            let mut outcomes =
                images::compare(files, &self.inputs[1].name(), self.question, &budget)?;
            outcomes
                .iter_mut()
                .for_each(|outcome| outcome.name = self.name(&outcome.name));
            return Ok(outcomes);
        }
        let files = &pair.files;
        let [mut names, mut others] = files.each_ref().map(Code::functions);
        if let Some(name) = self.only {
            names = vec![files[0].pick(Some(name))?];
        }
        let empty = [&names, &others].iter().position(|names| names.is_empty());
        if let Some(side) = empty.filter(|_| !pair.are_objects()) {
            let outcome = self.without_functions(files, side)?;
            return self.with_rest(vec![outcome], &pair);
        }
        others.retain(|name| self.only.is_none() && !files[0].has(name));
        names.append(&mut others);
        let outcome = |name: &String| match ignored
            .assumption(name)
            .or_else(|| ignored.assumption(&demangle(name)))
        {
            Some(assumption) => self.accepted(name, assumption),
            None => self.function(&pair, name),
        };
        let mut outcomes: Vec<_> = if names.len() >= MANY {
            names.par_iter().map(outcome).collect()
        } else {
            names.iter().map(outcome).collect()
        };
        if self.only.is_some() {
            return Ok(outcomes);
        }
        outcomes.extend(self.parts(&pair, &ignored, names.is_empty()));
        self.with_rest(outcomes, &pair)
    }

    /// Adds to each pass what must be said of the parts that are not compared.
    fn with_rest(&self, mut outcomes: Vec<Outcome>, pair: &Pair) -> Result<Vec<Outcome>> {
        let rest = pair.rest(&self.limits.start())?;
        let mut caveats = Caveats::of_warnings(rest.warning.into_iter().collect());
        caveats
            .assumptions
            .extend(rest.assumption.map(str::to_owned));
        for Outcome { finding, .. } in &mut outcomes {
            if finding.passed() {
                finding.caveats.add(&caveats);
            }
        }
        Ok(outcomes)
    }

    fn name(&self, part: &str) -> String {
        self.name
            .map_or(part.to_owned(), |pair| format!("{pair}:{part}"))
    }

    /// An outcome for each part that differs. Equal data has one only if there is something to say, or nothing else.
    fn parts(&self, pair: &Pair, ignored: &Ignored<'_>, is_all: bool) -> Vec<Outcome> {
        let outcome =
            |part: &str, finding| Outcome::new(self.name(part), self.inputs[1].name(), finding);
        let compared = match pair.compare_parts(&self.limits.start()) {
            Ok(Some(compared)) => compared,
            Ok(None) => return Vec::new(),
            Err(error) => return vec![outcome(notes::DATA, error.into())],
        };
        let files = self.inputs.map(Input::name);
        let findings = notes::of_parts(compared, &files, ignored, is_all).into_iter();
        findings
            .map(|(part, finding)| outcome(&part, finding))
            .collect()
    }

    /// One file of a build may well hold only data. As a whole batch, that is nothing to check.
    fn without_functions(&self, files: &[Code; 2], side: usize) -> Result<Outcome> {
        let name = self
            .name
            .filter(|_| files.iter().all(Code::is_data))
            .ok_or_else(|| files[side].no_function())?;
        let note = Evidence::Note(
            "there is no function on either side, and data is not compared".to_owned(),
        );
        Ok(Outcome::new(
            name,
            self.inputs[1].name(),
            files
                .iter()
                .fold(Finding::pass().with(note), |finding, file| {
                    finding.subject_to(&Caveats::of_warnings(file.warnings()))
                }),
        ))
    }

    fn accepted(&self, function: &str, assumption: String) -> Outcome {
        let mut finding = Finding::pass();
        finding.caveats.assumptions.push(assumption);
        Outcome::new(self.name(function), self.inputs[1].name(), finding)
    }

    fn function(&self, pair: &Pair, function: &str) -> Outcome {
        let files = &pair.files;
        // The side that the outcome points at: the right, unless only the left has the function or a doubt.
        let mut side = usize::from(files[1].has(function));
        let mut outcome = Outcome::of(self.name(function), "", || {
            if !files.iter().all(|file| file.has(function)) {
                let [here, there] = [side, 1 - side].map(|side| self.inputs[side].name());
                let note = format!("this function is in {here} and not in {there}");
                return Ok(Finding::new(Status::Failed, Evidence::Note(note)));
            }
            let budget = self.limits.start();
            let compare = |detail| {
                let mut long = Abbreviations::default();
                let left = pair
                    .lower(0, function, detail, &mut long, &budget)
                    .inspect_err(|_| side = 0)?;
                let right = pair.lower(1, function, detail, &mut long, &budget)?;
                let finding = self
                    .question
                    .compare([&left.into(), &right.into()], &budget)?;
                Ok(notes::explain_long_data(finding, &long))
            };
            let finding = self.in_most_detail(pair, compare)?;
            Ok(notes::suggest_noreturn(finding, |side| {
                files[side].suspects(function, &budget)
            }))
        });
        notes::demangle(&mut outcome.finding, function);
        outcome.relocate(self.inputs[side].name());
        outcome.line = outcome.line.or_else(|| files[side].line(function));
        outcome
    }

    /// Leaves out more and more of the unwind tables, so that a pass rests on no more than it must.
    fn in_most_detail(
        &self,
        pair: &Pair,
        mut compare: impl FnMut(Detail) -> Result<Finding>,
    ) -> Result<Finding> {
        // An operator sees every step, so it gets the thread that the function has on its own.
        if !pair.are_objects() || !self.question.operators.is_identity() {
            return compare(Detail::RowsAtCalls);
        }
        let exact = compare(Detail::Everything)?;
        if exact.passed() {
            return Ok(exact);
        }
        let at_calls = compare(Detail::RowsAtCalls)?;
        if !at_calls.passed() {
            return Ok(at_calls);
        }
        Ok(notes::warn_of_rows(
            at_calls,
            &compare(Detail::RowsEverywhere)?,
        ))
    }
}

/// An error in either file outweighs a doubt about the other.
fn both<T>(left: Result<T>, right: Result<T>) -> Result<[T; 2]> {
    match (left, right) {
        (Err(doubt), Err(error)) if doubt.is_undecided() && !error.is_undecided() => Err(error),
        (left, right) => Ok([left?, right?]),
    }
}
