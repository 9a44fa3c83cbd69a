//! The approximation order: D is below every thread, and otherwise both do the same and their successors are so ordered.
//!
//! The order is not symmetric, so no pair follows from others, as it does in the walk for equality. This walk
//! visits each reachable pair, breadth first, and goes no further where the left is D. It can take the product
//! of the two sizes, so equality is asked first, and in finite threads a pair of equal states is not entered.

use rustc_hash::FxHashSet;

use super::pairs::{Decision, Pair, replay, replies_to};
use super::systems::decide;
use super::threads::{Engine, partition};
use crate::base::error::Result;
use crate::base::limits::{Budget, Exhausted};
use crate::system::{System, Term};
use crate::thread::{ActionId, StateId, Unfold};

/// Whether the left approximates the right.
pub(crate) struct Order {
    /// Equal stands for below or equal. A counterexample never ends with the left in D.
    pub(crate) decision: Decision,
    /// If the two are known to differ first where the left is D: after how many actions.
    pub(crate) gap: Option<usize>,
}

impl From<Decision> for Order {
    fn from(decision: Decision) -> Self {
        Self {
            decision,
            gap: None,
        }
    }
}

pub(crate) fn approximate(sides: [&System; 2], engine: Engine, budget: &Budget) -> Result<Order> {
    let beneath = under_monotone_operators(sides);
    if !std::ptr::eq(beneath[0], sides[0])
        && beneath.iter().all(|side| side.plain().is_some())
        && matches!(
            approximate(beneath, engine, budget)?.decision,
            Decision::Equal
        )
    {
        return Ok(Decision::Equal.into());
    }
    let gap = match decide(sides, engine, budget)? {
        Decision::Different(run)
            if run.steps[run.replies.len()][0].action == ActionId::DEADLOCK =>
        {
            Some(run.replies.len())
        }
        // The state that could not be worked out may lie where the left is D.
        Decision::Undecided { reason, .. } | Decision::Beyond { reason, .. }
            if reason.is_local() =>
        {
            None
        }
        Decision::Parted(parted) if parted.action(0) == ActionId::DEADLOCK => {
            usize::try_from(parted.parting.length).ok()
        }
        // Every counterexample to the order is a difference, so a shortest difference is a shortest one.
        decision => {
            return Ok(decision.into());
        }
    };
    Ok(Order {
        decision: search(sides, budget)?,
        gap,
    })
}

/// Without the outer operators that the two share, as far as those keep the order. Interleaving does not.
fn under_monotone_operators(mut sides: [&System; 2]) -> [&System; 2] {
    loop {
        sides = match sides.map(System::term) {
            [Term::Use(left, ours), Term::Use(right, theirs)]
                if std::sync::Arc::ptr_eq(ours, theirs)
                    && !left.is_shared()
                    && !right.is_shared() =>
            {
                [left, right]
            }
            [Term::Abstract(left), Term::Abstract(right)] => [left, right],
            [Term::Project(left, ours), Term::Project(right, theirs)] if ours <= theirs => {
                [left, right]
            }
            _ => return sides,
        };
    }
}

fn search(sides: [&System; 2], budget: &Budget) -> Result<Decision> {
    let (sides, depth) = match sides.map(System::term) {
        [Term::Project(left, ours), Term::Project(right, theirs)] if ours <= theirs => {
            ([left, right], Some(*ours))
        }
        _ => (sides, None),
    };
    let classes = match sides.map(System::plain) {
        [Some(left), Some(right)] => Some(partition(&left.thread, &right.thread, budget)?),
        _ => None,
    };
    let mut seen = FxHashSet::default();
    let is_new = |pair: [StateId; 2]| match &classes {
        Some(classes) => !classes.same(pair[0], pair[1]) && seen.insert(classes.of_both(pair)),
        None => seen.insert(pair),
    };
    let most = budget.states(sides[0].given_states() + sides[1].given_states());
    let [mut left, mut right] = sides.map(|side| side.unfold(budget));
    walk([&mut *left, &mut *right], is_new, depth, most, budget)
}

fn walk(
    [left, right]: [&mut (dyn Unfold + '_); 2],
    mut is_new: impl FnMut([StateId; 2]) -> bool,
    bound: Option<u64>,
    most: usize,
    budget: &Budget,
) -> Result<Decision> {
    let aligned = left.actions().align(right.actions());
    let pair = [left.root(), right.root()];
    is_new(pair);
    let mut queue = vec![Pair {
        left: pair[0],
        right: pair[1],
        parent: 0,
        reply: true,
    }];
    let mut next = 0;
    let mut depth = 0;
    while next < queue.len() && bound != Some(depth) {
        let level = next..queue.len();
        next = level.end;
        // A pair that cannot be worked out must not hide a counterexample at the same depth.
        let mut stuck = None;
        let mut retries = 0;
        for index in level {
            let pair = [queue[index].left, queue[index].right];
            let mut nodes = || {
                if index >= most {
                    return Err(Exhausted::States(most));
                }
                budget.tick(index)?;
                let ours = left.node(pair[0])?;
                if ours.action == ActionId::DEADLOCK {
                    return Ok(None);
                }
                Ok(Some([ours, right.node(pair[1])?]))
            };
            let [ours, theirs] = match nodes() {
                Ok(Some(nodes)) => nodes,
                Ok(None) => continue,
                Err(reason) if reason.is_local() && retries < Exhausted::MOST_RETRIES => {
                    stuck = Some(reason);
                    retries += 1;
                    continue;
                }
                Err(reason) => return Ok(Decision::Undecided { depth, reason }),
            };
            if ours.action != aligned[theirs.action.index()] {
                return replay(left, right, replies_to(&queue, index)).map(Decision::Different);
            }
            for reply in [true, false] {
                let pair = [ours.after(reply), theirs.after(reply)];
                if is_new(pair) {
                    queue.push(Pair {
                        left: pair[0],
                        right: pair[1],
                        parent: index as u32,
                        reply,
                    });
                }
            }
        }
        if let Some(reason) = stuck {
            return Ok(Decision::Undecided { depth, reason });
        }
        depth += 1;
    }
    Ok(Decision::Equal)
}
