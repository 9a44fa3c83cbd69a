//! Hopcroft and Karp's walk when only the verdict is wanted: depth first, and with no record of the way.

use super::locality::Locality;
use super::pairs::Classes;
use crate::base::limits::{Budget, Exhausted};
use crate::thread::Thread;

/// Whether the two are equal, unless their states are too scattered for this walk to be quick.
pub(super) fn are_equal(
    left: &Thread,
    right: &Thread,
    budget: &Budget,
) -> Result<Option<bool>, Exhausted> {
    let aligned = left.actions().align(right.actions());
    let mut classes = Classes::with_room_for(left.len().max(right.len()));
    let mut locality = Locality::default();
    let mut pending = vec![[left.root(), right.root()]];
    classes.join(left.root(), right.root());
    let mut done = 0;
    while let Some(pair) = pending.pop() {
        budget.tick(done)?;
        if locality.is_lost(done) {
            return Ok(None);
        }
        let ours = left.node(pair[0]);
        let theirs = right.node(pair[1]);
        if ours.action != aligned[theirs.action.index()] {
            return Ok(Some(false));
        }
        for next in [[ours.no, theirs.no], [ours.yes, theirs.yes]] {
            if classes.join(next[0], next[1]) {
                let is_far = |side: usize| Locality::is_far(pair[side].index(), next[side].index());
                locality.count(is_far(0) | is_far(1));
                pending.push(next);
            }
        }
        done += 1;
    }
    Ok(Some(true))
}
