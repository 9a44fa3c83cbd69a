//! Running many independent checks, with results in a fixed order.

use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::base::error::{Diagnostic, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::limits::{Budget, Limits};
use crate::base::progress::Progress;
use crate::check::equivalence::{Question, functions};
use crate::check::finding::{Finding, Outcome, Status};
use crate::check::model::Model;
use crate::notation::Notation;

/// One of several disjoint parts of a batch, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    pub(crate) fn has(self, rank: usize) -> bool {
        rank % self.count == self.index - 1
    }

    pub(crate) fn select<T>(self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        items
            .into_iter()
            .enumerate()
            .filter(|(rank, _)| self.has(*rank))
            .map(|(_, item)| item)
            .collect()
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let shard = text.split_once('/').and_then(|(index, count)| {
            Some(Self {
                index: index.parse().ok()?,
                count: count.parse().ok()?,
            })
        });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("a shard is I/N, with I from 1 to N")
    }
}

/// What all checks of a batch share. The limits apply to each check by itself.
pub(crate) struct Batch {
    pub(crate) question: Question,
    pub(crate) options: ReadOptions,
    pub(crate) limits: Limits,
    pub(crate) shard: Shard,
    pub(crate) progress: Progress,
}

/// The results of a batch, or of one shard of it.
#[derive(Debug, Default)]
pub(crate) struct Report {
    pub(crate) outcomes: Vec<Outcome>,
    /// Files worth naming: the JSON key, the words for a person, and the paths.
    pub(crate) lists: Vec<(&'static str, &'static str, Vec<String>)>,
}

impl Report {
    pub(crate) fn new(outcomes: impl IntoIterator<Item = Outcome>) -> Self {
        Self {
            outcomes: outcomes.into_iter().collect(),
            lists: Vec::new(),
        }
    }

    pub(crate) fn count(&self, status: Status) -> usize {
        self.outcomes
            .iter()
            .filter(|outcome| outcome.finding.status == status)
            .count()
    }

    pub(crate) fn status(&self) -> Status {
        self.outcomes
            .iter()
            .map(|outcome| outcome.finding.status)
            .max()
            .unwrap_or(Status::Passed)
    }
}

impl Batch {
    /// Like `map_quietly`, with a progress bar.
    pub(crate) fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        unit: &'static str,
        task: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        let bar = self.progress.bar(items.len() as u64, unit);
        Self::map_quietly(items, |item| (task(item), bar.inc(1)).0)
    }

    /// Runs `task` on each item, in parallel, and gives the results in the order of the items.
    ///
    /// The workers are not rayon's: one of those that waits would start on another item,
    /// while its own holds memory and its clock runs.
    pub(crate) fn map_quietly<T: Sync, R: Send>(
        items: &[T],
        task: impl Fn(&T) -> R + Sync,
    ) -> Vec<R> {
        let next = AtomicUsize::new(0);
        let work = || {
            let claimed = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < items.len());
            claimed
                .map(|index| (index, task(&items[index])))
                .collect::<Vec<_>>()
        };
        let mut results = std::thread::scope(|scope| {
            let spawn = |_| {
                std::thread::Builder::new()
                    .stack_size(8 << 20)
                    .spawn_scoped(scope, work)
                    .ok()
            };
            let others: Vec<_> = (1..rayon::current_num_threads().min(items.len()))
                .filter_map(spawn)
                .collect();
            let mut results = work();
            for other in others {
                results.extend(
                    other
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                );
            }
            results
        });
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    /// Reads a model, and passes on its warnings.
    pub(crate) fn load(
        &self,
        input: &Input,
        budget: &Budget,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Model> {
        let mut model = Model::load(input, &self.options, budget)?;
        self.pass_on_warnings(&mut model, warnings);
        Ok(model)
    }

    pub(super) fn pass_on_warnings(&self, model: &mut Model, warnings: &mut Vec<Diagnostic>) {
        warnings.append(&mut model.warnings);
        warnings.extend(model.unknown_methods(&self.question.operators.uses));
    }

    /// Whether the input is an assembly file as a whole, and not one function of it.
    pub(crate) fn is_listing(&self, input: &Input) -> bool {
        input.notation(&self.options) == Notation::Asm && input.part().is_none()
    }

    /// Compares two inputs. Two assembly files give an outcome for each function.
    pub(crate) fn compare(&self, name: &str, sides: [&Input; 2]) -> Vec<Outcome> {
        if sides.iter().all(|side| self.is_listing(side)) {
            return functions::compare(
                sides,
                &format!("{name}:"),
                &self.question,
                &self.options,
                self.limits,
            );
        }
        let check = |warnings: &mut Vec<Diagnostic>| -> Result<Finding> {
            let budget = self.limits.start();
            let (left, right) = (
                self.load(sides[0], &budget, warnings)?,
                self.load(sides[1], &budget, warnings)?,
            );
            self.question.compare(&left, &right, &budget)
        };
        vec![Outcome::of(name, sides[1].name(), check)]
    }
}
