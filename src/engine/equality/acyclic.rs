//! The classes of a thread whose steps all lead the same way, in one sweep from its ends. A program without loops is one.
//!
//! A state is done after its successors. It then equals an earlier state exactly if both have the same action, and
//! successors in the same classes. To find that state without hashing, each signature is filed under the younger of its
//! two classes. Most classes get only one signature, and the others overflow into a table.
//!
//! States go by their turn in the sweep. Classes 0 and 1 are D and S, and any other is 2 more than its first turn.

use rustc_hash::FxHashMap;

use super::locality::Locality;
use super::union::Union;
use crate::base::limits::{Budget, Exhausted};
use crate::thread::ActionId;

const CONSTANTS: usize = 2;

/// No signature is filed under D's number.
const EMPTY: u32 = 0;

/// An action, and the classes of the two successors.
type Signature = (ActionId, u32, u32);

/// For each state one member of its class, unless the steps lead both ways or too far.
pub(super) fn representatives(
    union: &Union<'_>,
    budget: &Budget,
) -> Result<Option<Vec<u32>>, Exhausted> {
    let last = union.len() - 1;
    if let Some(mut by_turn) = sweep(union, |index| last - index, budget)? {
        by_turn.reverse();
        return Ok(Some(by_turn));
    }
    sweep(union, |index| index, budget)
}

/// The representative for each turn. `flip` gives the state of a turn, and the turn of a state.
fn sweep(
    union: &Union<'_>,
    flip: impl Fn(usize) -> usize + Copy,
    budget: &Budget,
) -> Result<Option<Vec<u32>>, Exhausted> {
    let mut sweep = Sweep {
        union,
        flip,
        classes: Vec::with_capacity(union.len()),
        filed: Vec::with_capacity(CONSTANTS + union.len()),
        overflow: FxHashMap::default(),
    };
    sweep.filed.extend([EMPTY; CONSTANTS]);
    let mut constants = [0; CONSTANTS];
    let mut locality = Locality::default();
    for turn in 0..union.len() {
        budget.tick(turn)?;
        let state = flip(turn);
        let Some(signature @ (action, yes, no)) = sweep.signature(state) else {
            return Ok(None);
        };
        let class = if action.is_constant() {
            constants[action.index()] = state;
            action.index() as u32
        } else {
            for (to, class) in union.successors(state).into_iter().zip([yes, no]) {
                locality.count(Locality::is_far(state, to) & (class as usize >= CONSTANTS));
            }
            sweep.class(signature, (CONSTANTS + turn) as u32)
        };
        if locality.is_lost(turn) {
            return Ok(None);
        }
        sweep.classes.push(class);
        sweep.filed.push(EMPTY);
    }
    for class in &mut sweep.classes {
        *class = match (*class as usize).checked_sub(CONSTANTS) {
            Some(turn) => flip(turn),
            None => constants[*class as usize],
        } as u32;
    }
    Ok(Some(sweep.classes))
}

struct Sweep<'a, F> {
    union: &'a Union<'a>,
    flip: F,
    /// For each turn so far.
    classes: Vec<u32>,
    /// For each class, the first one whose signature was filed under it.
    filed: Vec<u32>,
    overflow: FxHashMap<Signature, u32>,
}

impl<F: Fn(usize) -> usize> Sweep<'_, F> {
    /// There is none if a successor is not done. S and D count as done wherever they stand.
    #[inline(always)]
    fn signature(&self, state: usize) -> Option<Signature> {
        let [yes, no] = self.union.successors(state);
        Some((self.union.action(state), self.done(yes)?, self.done(no)?))
    }

    #[inline(always)]
    fn done(&self, state: usize) -> Option<u32> {
        if let Some(&class) = self.classes.get((self.flip)(state)) {
            return Some(class);
        }
        let action = self.union.action(state);
        action.is_constant().then_some(action.index() as u32)
    }

    /// The class that has the signature, which is `fresh` if there was none.
    #[inline(always)]
    fn class(&mut self, signature: Signature, fresh: u32) -> u32 {
        let younger = signature.1.max(signature.2) as usize;
        let first = self.filed[younger];
        if first == EMPTY {
            self.filed[younger] = fresh;
            fresh
        } else if self.signature((self.flip)(first as usize - CONSTANTS)) == Some(signature) {
            first
        } else {
            *self.overflow.entry(signature).or_insert(fresh)
        }
    }
}
