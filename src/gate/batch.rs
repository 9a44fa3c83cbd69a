//! Running many independent checks, with results in a fixed order.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::base::limits::Limits;

/// Like `map_quietly`, with a progress bar.
pub(super) fn map<T: Sync, R: Send>(
    items: &[T],
    unit: &'static str,
    limits: Limits,
    task: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let bar = limits.start().progress().bar(items.len() as u64, unit);
    map_quietly(items, |item| {
        let result = task(item);
        bar.advance(1);
        result
    })
}

/// Runs `task` on each item, in parallel, and gives the results in the order of the items.
///
/// The workers are not rayon's: one of those that waits would start on another item,
/// while its own holds memory and its clock runs.
pub(super) fn map_quietly<T: Sync, R: Send>(items: &[T], task: impl Fn(&T) -> R + Sync) -> Vec<R> {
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
