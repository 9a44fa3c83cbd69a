//! Bounded `for all`: every case, in parallel, smallest first.

use std::sync::Arc;

use rayon::prelude::*;

use super::assertion::{self, Task};
use super::evaluate::{Evaluator, Scope};
use super::law;
use super::syntax::{Claim, Quantifier, Range};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::check::caveats::Caveats;
use crate::check::evidence::{Evidence, Exhibit};
use crate::check::finding::{Finding, Status};
use crate::notation::Notation;
use crate::notation::sequence::to_text;
use crate::program::generate::{Alphabet, Enumeration};
use crate::program::{Instruction, Program};

/// Cases that one task takes.
const CHUNK: u64 = 512;

/// The finding for a claim, with every caveat.
pub(super) fn check(claim: &Claim, scope: &Scope<'_>, budget: &Budget) -> Finding {
    let range = match &claim.quantifier {
        Quantifier::Programs(range) => range,
        Quantifier::Threads(range) => return law::check(&claim.assertion, range, scope, budget),
        Quantifier::None => {
            let mut evaluator = Evaluator::new(scope, budget, &[]);
            let finding = assertion::check(&claim.assertion, &mut evaluator, Task::Both)
                .unwrap_or_else(Finding::from);
            return finding.subject_to(&evaluator.caveats.standing_alone());
        }
    };
    let caveats = survey(claim, range, scope, budget).standing_alone();
    let finding = every_case(claim, range, scope, budget).unwrap_or_else(Finding::from);
    finding.subject_to(&caveats)
}

fn every_case(claim: &Claim, range: &Range, scope: &Scope<'_>, budget: &Budget) -> Result<Finding> {
    let case = |bound: &[Arc<Program>]| {
        budget.check_time()?;
        assertion::check(
            &claim.assertion,
            &mut Evaluator::new(scope, budget, bound),
            Task::Decide,
        )
    };
    let alphabet = Alphabet::over(Arc::clone(&scope.document.actions), range.over.clone());
    let programs = Enumeration::new(&alphabet, range.class, range.longest);
    let cases = budget.check_programs(
        programs
            .count()
            .saturating_pow(range.variables.len() as u32),
    )?;

    let bar = budget.progress().bar(cases, "cases");
    for lengths in length_tuples(range) {
        let counts: Vec<u64> = lengths
            .iter()
            .map(|&length| programs.count_of_length(length) as u64)
            .collect();
        let count: u64 = counts.iter().product();
        let not_passed = |mut rank: u64| {
            let digit = |(&length, &count): (&usize, &u64)| {
                let program = programs.of_length(length, rank % count);
                rank /= count;
                Arc::new(program)
            };
            let bound: Vec<_> = lengths.iter().zip(&counts).map(digit).collect();
            let finding = case(&bound).unwrap_or_else(Finding::from);
            (finding.status != Status::Passed).then(|| with_case(finding, range, &bound))
        };
        let first = (0..count.div_ceil(CHUNK))
            .into_par_iter()
            .find_map_first(|chunk| {
                let mut ranks = chunk * CHUNK..count.min((chunk + 1) * CHUNK);
                bar.advance(ranks.end - ranks.start);
                ranks.find_map(not_passed)
            });
        if let Some(finding) = first {
            return Ok(finding);
        }
    }
    let unit = if range.variables.len() == 1 {
        "programs"
    } else {
        "tuples of programs"
    };
    Ok(Finding::pass().with(Evidence::Note(format!(
        "a bounded check: {cases} {unit} tried"
    ))))
}

/// The caveats of a case in which each variable performs every action of the range.
fn survey(claim: &Claim, range: &Range, scope: &Scope<'_>, budget: &Budget) -> Caveats {
    let instructions = range.over.iter().copied().map(Instruction::Plain).collect();
    let program = Arc::new(Program::new(
        instructions,
        range.over.len(),
        Arc::clone(&scope.document.actions),
    ));
    let bound = vec![program; range.variables.len()];
    let mut evaluator = Evaluator::new(scope, budget, &bound);
    // An error that this case has is found among the cases, if the range holds one like it.
    let _ = assertion::check(&claim.assertion, &mut evaluator, Task::Survey);
    evaluator.caveats
}

/// A length for each variable, in every way, by increasing sum.
fn length_tuples(range: &Range) -> Vec<Vec<usize>> {
    let extend = |tuple: Vec<usize>| {
        (1..=range.longest as usize).map(move |length| [&tuple[..], &[length]].concat())
    };
    let mut tuples = range.variables.iter().fold(vec![Vec::new()], |tuples, _| {
        tuples.into_iter().flat_map(extend).collect()
    });
    tuples.sort_by_key(|tuple| tuple.iter().sum::<usize>());
    tuples
}

fn with_case(finding: Finding, range: &Range, bound: &[Arc<Program>]) -> Finding {
    let equation = |(name, program): (&String, &Arc<Program>)| {
        format!("{name} = {}\n", to_text(program, Notation::Pga))
    };
    let text = match bound {
        [program] => to_text(program, Notation::Pga),
        _ => range.variables.iter().zip(bound).map(equation).collect(),
    };
    finding.after(Evidence::Exhibit(
        Exhibit::Case {
            variables: bound.len(),
        },
        text,
    ))
}
