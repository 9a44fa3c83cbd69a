//! The classes of a thread without loops, in one pass from its ends.
//!
//! A state is done after its successors. It then equals an earlier state exactly if both have the same action, and
//! successors in the same classes. To find that state without hashing, each signature is filed under one of its two
//! classes. Most classes get only one signature, and the others overflow into a table.

use rustc_hash::FxHashMap;

use super::locality::Locality;
use super::union::Union;
use crate::base::limits::{Budget, Exhausted};
use crate::thread::ActionId;

/// Entries are one more than a state, so that a pass that gives up early has touched little memory.
const EMPTY: u32 = 0;
/// Of a state that waits for its successors.
const OPEN: u32 = u32::MAX;

/// An action, and the entries of the two successors.
type Signature = (ActionId, [u32; 2]);

struct Pass<'a> {
    union: &'a Union<'a>,
    /// For each state, its representative.
    entries: Vec<u32>,
    /// For each representative, the first state whose signature was filed under it.
    filed: Vec<u32>,
    overflow: FxHashMap<Signature, u32>,
    /// The first D and the first S.
    constants: [Option<u32>; 2],
}

/// For each state one member of its class, unless there is a loop or the states are too scattered.
pub(super) fn representatives(
    union: &Union<'_>,
    budget: &Budget,
) -> Result<Option<Vec<u32>>, Exhausted> {
    let mut pass = Pass {
        union,
        entries: vec![EMPTY; union.len()],
        filed: vec![EMPTY; union.len()],
        overflow: FxHashMap::default(),
        constants: [None; 2],
    };
    let mut locality = Locality::default();
    let mut path = Vec::new();
    let mut steps = 0;
    // The successors of an instruction come after it, so in a program this order leaves nothing waiting.
    for start in (0..union.len()).rev() {
        let mut next = Some(start).filter(|&start| pass.entries[start] == EMPTY);
        while let Some(state) = next {
            steps += 1;
            budget.tick(steps)?;
            if !union.action(state).is_constant() {
                let successors = union.successors(state);
                for to in successors {
                    locality.count(Locality::is_far(state, to) && !union.action(to).is_constant());
                }
                let entries = successors.map(|to| pass.entries[to]);
                if entries.contains(&OPEN) || locality.is_lost(steps) {
                    return Ok(None);
                }
                if let Some(branch) = entries.iter().position(|&entry| entry == EMPTY) {
                    pass.entries[state] = OPEN;
                    path.push(state as u32);
                    next = Some(successors[branch]);
                    continue;
                }
            }
            pass.entries[state] = pass.entry(state);
            next = path.pop().map(|state| state as usize);
        }
    }
    pass.entries.iter_mut().for_each(|entry| *entry -= 1);
    Ok(Some(pass.entries))
}

impl Pass<'_> {
    #[inline(always)]
    fn signature(&self, state: usize) -> Signature {
        let successors = self.union.successors(state);
        let entries = successors.map(|to| self.entries[to]);
        (self.union.action(state), entries)
    }

    /// The entry for a state whose successors are done.
    #[inline(always)]
    fn entry(&mut self, state: usize) -> u32 {
        let own = state as u32 + 1;
        let signature @ (action, [yes, no]) = self.signature(state);
        if action.is_constant() {
            return *self.constants[action.index()].get_or_insert(own);
        }
        let class = yes.min(no) as usize - 1;
        match self.filed[class] {
            EMPTY => {
                self.filed[class] = own;
                own
            }
            first if self.signature(first as usize - 1) == signature => first,
            _ => *self.overflow.entry(signature).or_insert(own),
        }
    }
}
