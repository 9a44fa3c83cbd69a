//! The states that lie on a cycle.

use bit_set::BitSet;

use crate::base::limits::{Budget, Exhausted};
use crate::thread::{StateId, Thread};

/// The states that can be reached from `start` and lie on a cycle, all by way of states that are `inside`.
/// S and D count, as their own successors.
///
/// This is the path-based algorithm for strongly connected components, with its recursion on the heap.
pub(super) fn on_cycles(
    thread: &Thread,
    start: StateId,
    inside: impl Fn(StateId) -> bool,
    budget: &Budget,
) -> Result<BitSet, Exhausted> {
    const UNSEEN: u32 = 0;
    const DONE: u32 = u32::MAX;
    let mut cyclic = BitSet::with_capacity(thread.len());
    // For a state whose component is open, its height on `open`.
    let mut heights = vec![UNSEEN; thread.len()];
    let (mut open, mut roots) = (Vec::new(), Vec::new());
    let mut work = vec![(start, false)];
    let mut steps = 0;
    while let Some((state, finished)) = work.pop() {
        steps += 1;
        budget.tick(steps)?;
        let (node, height) = (thread.node(state), heights[state.index()]);
        if finished {
            if roots.pop_if(|root| *root == height).is_some() {
                let is_cycle =
                    open.len() > height as usize || node.yes == state || node.no == state;
                for member in open.drain(height as usize - 1..).map(StateId::index) {
                    heights[member] = DONE;
                    cyclic.extend(is_cycle.then_some(member));
                }
            }
        } else if height == UNSEEN {
            open.push(state);
            heights[state.index()] = open.len() as u32;
            roots.push(open.len() as u32);
            work.push((state, true));
            work.extend(
                [node.no, node.yes]
                    .into_iter()
                    .filter(|&next| inside(next))
                    .map(|next| (next, false)),
            );
        } else {
            while roots.pop_if(|root| *root > height).is_some() {}
        }
    }
    Ok(cyclic)
}
