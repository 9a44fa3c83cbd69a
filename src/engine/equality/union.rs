//! The disjoint union of two threads, as a view, and passes over it.

use rayon::prelude::*;

use crate::thread::{ActionId, Node, Thread};

/// States that one task takes. An input with no more than this skips the thread pool.
pub(super) const CHUNK: usize = 1 << 14;

/// States that are looked up together, so that their cache misses overlap.
///
/// That takes a loop that does nothing else: with a hash worked out in it, too few are under way at once.
pub(super) const BATCH: usize = 256;

/// The states of the left thread, then those of the right.
pub(super) struct Union<'a> {
    left: &'a [Node],
    right: &'a [Node],
    right_actions: Vec<ActionId>,
    /// One more than the largest action.
    pub(super) actions: usize,
}

impl<'a> Union<'a> {
    pub(super) fn of_one(thread: &'a Thread) -> Self {
        Self {
            left: thread.nodes(),
            right: &[],
            right_actions: Vec::new(),
            actions: thread.actions().len(),
        }
    }

    pub(super) fn of_two(left: &'a Thread, right: &'a Thread) -> Self {
        Self {
            left: left.nodes(),
            right: right.nodes(),
            right_actions: left.actions().align(right.actions()),
            actions: left.actions().len() + right.actions().len(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.left.len() + self.right.len()
    }

    /// The index of the right thread's first state.
    pub(super) fn boundary(&self) -> usize {
        self.left.len()
    }

    #[inline]
    pub(super) fn action(&self, state: usize) -> ActionId {
        match self.left.get(state) {
            Some(node) => node.action,
            None => self.right_actions[self.right[state - self.left.len()].action.index()],
        }
    }

    /// The true and the false successor.
    #[inline]
    pub(super) fn successors(&self, state: usize) -> [usize; 2] {
        let (nodes, offset) = if state < self.left.len() {
            (self.left, 0)
        } else {
            (self.right, self.left.len())
        };
        let node = &nodes[state - offset];
        [node.yes.index() + offset, node.no.index() + offset]
    }

    /// Fills `found` with the `values` of the successors of the states from `start` on.
    #[inline]
    pub(super) fn look_ahead<T: Copy>(&self, start: usize, values: &[T], found: &mut [[T; 2]]) {
        let look = |nodes: &[Node], values: &[T], found: &mut [[T; 2]]| {
            for (found, node) in found.iter_mut().zip(nodes) {
                *found = [values[node.yes.index()], values[node.no.index()]];
            }
        };
        let left = self.left.get(start..).unwrap_or_default();
        let right = &self.right[start.saturating_sub(self.boundary())..];
        let (of_left, of_right) = found.split_at_mut(left.len().min(found.len()));
        look(left, values, of_left);
        look(right, &values[self.boundary()..], of_right);
    }
}

/// Calls `task` on each chunk of `items` with the index of its first item, and gives the results in order.
pub(super) fn for_chunks<T: Send, R: Send>(
    items: &mut [T],
    task: impl Fn(usize, &mut [T]) -> R + Sync,
) -> Vec<R> {
    if items.len() <= CHUNK {
        return vec![task(0, items)];
    }
    items
        .par_chunks_mut(CHUNK)
        .enumerate()
        .map(|(index, chunk)| task(index * CHUNK, chunk))
        .collect()
}

/// Like `for_chunks`, for a task that only reads.
pub(super) fn for_ranges<R: Send>(
    length: usize,
    task: impl Fn(std::ops::Range<usize>) -> R + Sync,
) -> Vec<R> {
    for_chunks(&mut vec![(); length], |start, chunk| {
        task(start..start + chunk.len())
    })
}

/// Calls `task` on each batch of `items` with the index of its first item.
pub(super) fn for_batches<T: Send>(items: &mut [T], task: impl Fn(usize, &mut [T]) + Sync) {
    for_chunks(items, |start, chunk| {
        for (start, batch) in (start..).step_by(BATCH).zip(chunk.chunks_mut(BATCH)) {
            task(start, batch);
        }
    });
}

/// Sets each of `items` to a function of its index.
pub(super) fn fill<T: Send>(items: &mut [T], value: impl Fn(usize) -> T + Sync) {
    for_chunks(items, |start, chunk| {
        for (index, item) in (start..).zip(chunk) {
            *item = value(index);
        }
    });
}
