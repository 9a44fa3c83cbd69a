//! Bounded `for all`: every case, in parallel, smallest first.

use std::sync::Arc;

use rayon::prelude::*;

use super::assertion;
use super::evaluate::{Evaluator, Scope};
use super::syntax::{Assertion, Claim, Range};
use crate::base::error::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::progress::Progress;
use crate::check::finding::{Evidence, Finding, Status};
use crate::check::property;
use crate::notation::sequence::{Target, to_text};
use crate::program::generate::{Alphabet, Enumeration};
use crate::program::{Instruction, Program};

/// Cases that one task takes.
const CHUNK: u64 = 512;

pub(super) fn check(
    claim: &Claim,
    scope: &Scope<'_>,
    budget: &Budget,
    progress: &Progress,
) -> Result<Finding> {
    let case = |bound: &[Arc<Program>], warn| {
        assertion::check(
            &claim.assertion,
            &mut Evaluator::new(scope, budget, bound),
            warn,
        )
    };
    let Some(range) = &claim.range else {
        return case(&[], true);
    };
    let alphabet = Alphabet::over(Arc::clone(&scope.document.actions), range.over.clone());
    let programs = Enumeration::new(&alphabet, range.class, range.longest);
    let cases = budget.check_programs(
        programs
            .count()
            .saturating_pow(range.variables.len() as u32),
    )?;
    scope.warn(idle_patterns(claim, scope, range, budget));

    let bar = progress.bar(cases, "cases");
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
            let finding = budget
                .check_time()
                .map_err(Into::into)
                .and_then(|()| case(&bound, false))
                .unwrap_or_else(Finding::from);
            (finding.status != Status::Passed).then(|| with_case(finding, range, &bound))
        };
        let first = (0..count.div_ceil(CHUNK))
            .into_par_iter()
            .find_map_first(|chunk| {
                let mut ranks = chunk * CHUNK..count.min((chunk + 1) * CHUNK);
                bar.inc(ranks.end - ranks.start);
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
    Ok(Finding::passed().with(Evidence::Note(format!(
        "a bounded check: {cases} {unit} tried"
    ))))
}

/// The warnings for a case in which each variable performs every action of the range.
fn idle_patterns(
    claim: &Claim,
    scope: &Scope<'_>,
    range: &Range,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let Assertion::Satisfies(thread, formula) = &claim.assertion else {
        return Vec::new();
    };
    let instructions = range.over.iter().copied().map(Instruction::Plain).collect();
    let program = Arc::new(Program::new(
        instructions,
        range.over.len(),
        Arc::clone(&scope.document.actions),
    ));
    let bound = vec![program; range.variables.len()];
    let value = Evaluator::new(scope, budget, &bound).thread(thread);
    value
        .map(|value| {
            property::idle_patterns(
                &value.behaviour,
                &value.operators,
                formula,
                &scope.document.source,
            )
        })
        .unwrap_or_default()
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
    let label = if finding.status == Status::Failed {
        "a smallest counterexample"
    } else {
        "the first case with no verdict"
    };
    let equation = |(name, program): (&String, &Arc<Program>)| {
        format!("{name} = {}\n", to_text(program, Target::Pga))
    };
    finding.after(match bound {
        [program] => Evidence::Text {
            key: "program",
            label,
            text: to_text(program, Target::Pga),
        },
        _ => Evidence::Text {
            key: "programs",
            label,
            text: range.variables.iter().zip(bound).map(equation).collect(),
        },
    })
}
