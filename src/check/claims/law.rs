//! `for all threads`: a proof where one instance stands for all, and else a bounded check.
//!
//! A variable that stands only under `o` and `<| |>` is a leaf of its side. Give it the thread `x o S`, with an
//! action that occurs nowhere else. If the sides are then equal, each such leaf faces the same variable, so they
//! are equal whatever it stands for. The same goes for the order, where a leaf may also face D on its left.
//! If they are not, that instance is a counterexample. Any other operator looks into its operand:
//! `abs(X) = X` holds of that instance, and is no law.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::assertion::{self, Task};
use super::evaluate::{Evaluator, Scope};
use super::instances::{self, Vocabulary};
use super::syntax::{Assertion, Polarity, ThreadRange};
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::base::text::counted;
use crate::check::caveats::Caveats;
use crate::check::evidence::{Evidence, Exhibit};
use crate::check::finding::{Finding, Status};
use crate::engine::equality::unify;
use crate::system::System;
use crate::thread::small::SmallThreads;
use crate::thread::{ActionId, Thread};

/// Unless a size is given, threads grow while there are no more cases than this.
const USUAL_CASES: u128 = 20_000;
/// With a service, a small thread may have infinitely many states. The cases of one size share this many,
/// and each gets a part that is within the bounds.
const STATES_OF_A_SIZE: u64 = 250_000;
const FEWEST_STATES: u64 = 256;
const MOST_STATES: u64 = 5_000;
/// Cases that one task takes.
const CHUNK: u64 = 128;

/// The finding for a law, with every caveat.
pub(super) fn check(
    assertion: &Assertion,
    range: &ThreadRange,
    scope: &Scope<'_>,
    budget: &Budget,
) -> Finding {
    let law = Law {
        assertion,
        range,
        scope,
        budget,
    };
    let mut caveats = Caveats::default();
    let finding = law.check(&mut caveats).unwrap_or_else(Finding::from);
    finding.subject_to(&caveats.standing_alone())
}

struct Law<'a> {
    assertion: &'a Assertion,
    range: &'a ThreadRange,
    scope: &'a Scope<'a>,
    budget: &'a Budget,
}

impl Law<'_> {
    fn check(&self, caveats: &mut Caveats) -> Result<Finding> {
        let stop = instances::chain(&[], &self.scope.document.actions);
        let closed = self.sides(&vec![stop; self.range.variables.len()], caveats)?;
        let vocabulary = Vocabulary::new(self.assertion, self.range, self.scope.document, &closed);
        let generic = |&action: &ActionId| instances::chain(&[action], &vocabulary.actions);
        let generic: Vec<_> = vocabulary.fresh.iter().map(generic).collect();

        // Which variables need more than their fresh action, and why.
        let enclosed: Vec<_> = self
            .range
            .variables
            .iter()
            .map(|one| one.is_enclosed)
            .collect();
        let every = vec![true; enclosed.len()];
        let under = "a variable stands under an operator";
        let (varied, reason) = match self.assertion {
            Assertion::Satisfies(..) => (every, "this is a property"),
            Assertion::Below(_, Polarity::Denied) => (every, "this denies an order"),
            Assertion::Threads(_, Polarity::Denied) if enclosed.contains(&true) => (every, under),
            Assertion::Threads(_, Polarity::Denied) => {
                match self.never_equal(&generic, &vocabulary, caveats)? {
                    Some(finding) => return Ok(finding),
                    None => (every, "a side has too many states"),
                }
            }
            _ if enclosed.contains(&true) => (enclosed, under),
            _ => {
                self.survey(&generic, caveats);
                let finding = self.case(&generic, self.budget);
                return Ok(self.concluded(finding, &generic));
            }
        };
        let busy = instances::chain(&vocabulary.alphabet, &vocabulary.actions);
        self.survey(&vec![busy; generic.len()], caveats);
        self.bounded(&generic, &varied, &vocabulary, reason)
    }

    fn with<T>(
        &self,
        values: &[Arc<Thread>],
        budget: &Budget,
        act: impl for<'e> FnOnce(&'e Assertion, &mut Evaluator<'e>) -> T,
    ) -> (T, Caveats) {
        let mut evaluator = Evaluator::new(self.scope, budget, &[]);
        evaluator.threads = values;
        (act(self.assertion, &mut evaluator), evaluator.caveats)
    }

    /// The threads that the assertion speaks of.
    fn sides(&self, values: &[Arc<Thread>], caveats: &mut Caveats) -> Result<Vec<System>> {
        let (sides, own) = self.with(values, self.budget, |assertion, evaluator| {
            let terms = assertion.threads().iter();
            terms.map(|term| evaluator.thread(term)).collect()
        });
        caveats.add(&own);
        sides
    }

    /// Gathers the caveats. An error that this case has is found by a case that is decided.
    fn survey(&self, values: &[Arc<Thread>], caveats: &mut Caveats) {
        let (_, own) = self.with(values, self.budget, |assertion, evaluator| {
            assertion::check(assertion, evaluator, Task::Survey)
        });
        caveats.add(&own);
    }

    fn case(&self, values: &[Arc<Thread>], budget: &Budget) -> Finding {
        let (finding, _) = self.with(values, budget, |assertion, evaluator| {
            budget.check_time()?;
            assertion::check(assertion, evaluator, Task::Decide)
        });
        finding.unwrap_or_else(Finding::from)
    }

    /// What the finding of a case that stands for all means.
    fn concluded(&self, finding: Finding, values: &[Arc<Thread>]) -> Finding {
        if finding.passed() {
            return Finding::pass().with(Evidence::Note("proved for all threads".to_owned()));
        }
        let text = instances::equations(&self.range.variables, values);
        finding.after(Evidence::Exhibit(Exhibit::Threads, text))
    }

    /// Decides that no values make the sides equal, unless they cannot be built.
    fn never_equal(
        &self,
        generic: &[Arc<Thread>],
        vocabulary: &Vocabulary,
        caveats: &mut Caveats,
    ) -> Result<Option<Finding>> {
        let mut built = Vec::new();
        for side in self.sides(generic, caveats)? {
            match side.build(self.budget) {
                Ok(behaviour) => built.push(behaviour.thread),
                Err(Exhausted::States(_)) => return Ok(None),
                Err(reason) => return Err(reason.into()),
            }
        }
        self.survey(generic, caveats);
        let sides = [&*built[0], &*built[1]];
        let Some(values) = unify(sides, &vocabulary.fresh, &vocabulary.actions, self.budget)?
        else {
            return Ok(Some(self.concluded(Finding::pass(), generic)));
        };
        let values: Vec<_> = values.into_iter().map(Arc::new).collect();
        let finding = self.case(&values, self.budget);
        if finding.passed() {
            return Err(Error::internal("the unifier does not make the sides equal"));
        }
        Ok(Some(self.concluded(finding, &values)))
    }

    /// Tries the generic instance, and then small threads for the variables that are `varied`, smallest first.
    fn bounded(
        &self,
        generic: &[Arc<Thread>],
        varied: &[bool],
        vocabulary: &Vocabulary,
        reason: &str,
    ) -> Result<Finding> {
        let first = self.case(generic, self.budget);
        if !first.passed() {
            return Ok(self.concluded(first, generic));
        }
        let slots: Vec<_> = (0..varied.len()).filter(|&index| varied[index]).collect();
        let of_size = |size| SmallThreads::new(size, &vocabulary.alphabet, &vocabulary.actions);
        let threads: Vec<_> = (0..=SmallThreads::LARGEST).map(of_size).collect();
        let plan = Plan::new(&threads, slots.len(), self.range.largest, self.budget)?;

        let sides = self.sides(generic, &mut Caveats::default())?;
        let given: usize = sides.iter().map(System::given_states).sum();
        let cut = AtomicU64::new(0);
        let bar = self.budget.progress().bar(plan.cases, "cases");
        for sizes in &plan.sizes {
            let count = cases(&threads, sizes) as u64;
            let states =
                given + (STATES_OF_A_SIZE / count).clamp(FEWEST_STATES, MOST_STATES) as usize;
            let not_passed = |mut rank: u64| {
                let mut values = generic.to_vec();
                for (&slot, &size) in slots.iter().zip(sizes) {
                    let count = threads[size].count() as u64;
                    values[slot] = Arc::new(threads[size].get(rank % count));
                    rank /= count;
                }
                let finding = self.small_case(&values, states, &cut);
                (!finding.passed()).then(|| self.concluded(finding, &values))
            };
            let chunks = (0..count.div_ceil(CHUNK)).into_par_iter();
            let first = chunks.find_map_first(|chunk| {
                let mut ranks = chunk * CHUNK..count.min((chunk + 1) * CHUNK);
                bar.advance(ranks.end - ranks.start);
                ranks.find_map(not_passed)
            });
            if let Some(finding) = first {
                return Ok(finding);
            }
        }

        let mut note = format!(
            "a bounded check, as {reason}: {} cases tried, with {} over {}",
            plan.cases,
            plan.extent,
            vocabulary.listed()
        );
        if let cut @ 1.. = cut.into_inner() {
            note += &format!("; {cut} of them only through their first states");
        }
        Ok(Finding::pass().with(Evidence::Note(note)))
    }

    /// A comparison that finds nothing in its first `states` passes, and is counted as `cut`.
    fn small_case(&self, values: &[Arc<Thread>], states: usize, cut: &AtomicU64) -> Finding {
        use Assertion::{Below, Threads};
        if let Threads(_, Polarity::Affirmed) | Below(_, Polarity::Affirmed) = self.assertion {
            let finding = self.case(values, &self.budget.with_at_most(states));
            let is_cut = |evidence: &Evidence| {
                matches!(
                    evidence,
                    Evidence::CutShort {
                        reason: Exhausted::States(_),
                        ..
                    }
                )
            };
            if finding.evidence.iter().any(is_cut) {
                cut.fetch_add(1, Ordering::Relaxed);
                return Finding::pass();
            }
            if finding.status != Status::Undecided {
                return finding;
            }
        }
        self.case(values, self.budget)
    }
}

/// The cases of a bounded check.
struct Plan {
    /// A size for each variable, in every way, by increasing sum.
    sizes: Vec<Vec<usize>>,
    cases: u64,
    /// In words.
    extent: String,
}

impl Plan {
    fn new(
        threads: &[SmallThreads],
        variables: usize,
        largest: Option<u64>,
        budget: &Budget,
    ) -> Result<Self> {
        let count = |all: &[Vec<usize>]| {
            let counts = all.iter().map(|sizes| cases(threads, sizes));
            counts.fold(0, u128::saturating_add)
        };
        // A refusal must come before the sizes are listed.
        let each = largest.map_or(0, |largest| {
            largest.min(SmallThreads::LARGEST as u64) as usize
        });
        let values = threads[..=each].iter().map(SmallThreads::count);
        let values = values.fold(0, u128::saturating_add);
        budget.check_programs(values.saturating_pow(variables as u32))?;

        let (sizes, extent) = if largest.is_some() {
            let extent = format!("up to {} each", counted(each, "state"));
            (size_tuples(variables, each, usize::MAX), extent)
        } else {
            let fits = |&sum: &usize| count(&size_tuples(variables, sum, sum)) <= USUAL_CASES;
            let sum = (2..SmallThreads::LARGEST)
                .take_while(fits)
                .last()
                .unwrap_or(1);
            let whose = if variables == 1 { "" } else { " in all" };
            let extent = format!("up to {}{whose}", counted(sum, "state"));
            (size_tuples(variables, sum, sum), extent)
        };
        Ok(Self {
            cases: budget.check_programs(count(&sizes))?,
            sizes,
            extent,
        })
    }
}

fn cases(threads: &[SmallThreads], sizes: &[usize]) -> u128 {
    let counts = sizes.iter().map(|&size| threads[size].count());
    counts.fold(1, u128::saturating_mul)
}

fn size_tuples(variables: usize, each: usize, sum: usize) -> Vec<Vec<usize>> {
    let total = |tuple: &Vec<usize>| tuple.iter().sum::<usize>();
    let extend = |tuple: Vec<usize>| {
        (0..=each.min(sum - total(&tuple))).map(move |size| [&tuple[..], &[size]].concat())
    };
    let mut tuples = vec![Vec::new()];
    for _ in 0..variables {
        tuples = tuples.into_iter().flat_map(extend).collect();
    }
    tuples.sort_by_key(total);
    tuples
}
