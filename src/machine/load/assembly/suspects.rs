//! The calls that may well never return, though nothing says so.
//!
//! After such a call a compiler puts whatever block it likes, so two layouts seem to differ there.
//! Telling the user to declare the callee is good advice only where the code bears it out, as the
//! declaration also hides any real difference after the call. Two things must hold:
//!
//! - Nothing in the file shows that the callee returns: each call of it is followed by the target
//!   of a jump, by a trap or by nothing; none is a tail call; and it has no way out of its own.
//! - What follows this call is reached by another path too, so that ending the path hides no code.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ids::{ItemId, SymbolId};
use super::listing::{Destination, Item, Listing};
use super::survey::Survey;
use super::x86_64::Flow;
use crate::thread::{Origin, StateId, Thread};

/// The functions of the C library that are most often called for their effect alone.
const RETURNING: [&str; 24] = [
    "puts", "putchar", "putc", "fputs", "fputc", "printf", "fprintf", "sprintf", "snprintf", "fwrite", "fflush",
    "fclose", "perror", "close", "write", "free", "memcpy", "memmove", "memset", "strcpy", "pthread_mutex_lock",
    "pthread_mutex_unlock", "_ZdlPv", "_ZdlPvm",
];

/// A call after which the code reads as if the callee never returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Suspect {
    pub(crate) origin: Origin,
    pub(crate) callee: String,
}

/// The functions that the file shows to return.
#[derive(Debug)]
pub(super) struct Cleared(FxHashSet<SymbolId>);

impl Cleared {
    pub(super) fn of(listing: &Listing<'_>, survey: &Survey) -> Self {
        let mut cleared = FxHashSet::default();
        let mut is_target = vec![false; listing.items.len()];
        for &(case, _) in survey.tables.values().flat_map(|table| &table.cases) {
            is_target[case.index()] = true;
        }
        for item in &listing.items {
            match item.flow {
                Flow::Return | Flow::LastAct => cleared.extend(item.owner),
                Flow::Jump(target) | Flow::Branch { target, .. } => match listing.destination(item, target) {
                    Ok(Destination::Inside(label)) => is_target[label.index()] = true,
                    _ => cleared.extend(listing.callee(target).into_iter().chain(item.owner)),
                },
                _ => {}
            }
        }
        for item in &listing.items {
            if let Flow::Call(Some(target)) = item.flow
                && goes_on(listing, item, &is_target)
            {
                cleared.extend(listing.callee(target));
            }
        }
        Self(cleared)
    }

    pub(super) fn has(&self, listing: &Listing<'_>, callee: SymbolId) -> bool {
        let symbol = &listing.symbols[callee];
        let mut names = symbol.entry_of.into_iter().chain([callee]);
        names.any(|name| self.0.contains(&name)) || RETURNING.contains(&symbol.name)
    }
}

/// Whether an instruction follows that only a return from this call can reach.
fn goes_on(listing: &Listing<'_>, call: &Item<'_>, is_target: &[bool]) -> bool {
    let after = |&id: &ItemId| listing.after(listing.item(id));
    std::iter::successors(listing.after(call), after)
        .take_while(|id| !is_target[id.index()])
        .map(|id| listing.item(id).flow)
        .find(|flow| !matches!(flow, Flow::Padding))
        .is_some_and(|flow| !matches!(flow, Flow::Trap))
}

/// A call of a function that is not cleared.
pub(super) struct Candidate {
    pub(super) suspect: Suspect,
    /// The state to which it returns.
    pub(super) next: StateId,
}

/// Keeps the calls whose successor is reached without them. The search holds each back for as long as it can.
pub(super) fn confirm(thread: &Thread, mut candidates: FxHashMap<StateId, Candidate>) -> Vec<Suspect> {
    let mut suspects = Vec::new();
    let mut is_reached = vec![false; thread.len()];
    let mut pending = vec![thread.root()];
    let mut held_back = Vec::new();
    loop {
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut is_reached[state.index()], true) {
                continue;
            }
            match candidates.remove(&state) {
                Some(candidate) => held_back.push(candidate),
                None => pending.extend([true, false].map(|reply| thread.node(state).after(reply))),
            }
        }
        let Some(Candidate { suspect, next }) = held_back.pop() else {
            return suspects;
        };
        if is_reached[next.index()] || thread.node(next).action == crate::thread::ActionId::DEADLOCK {
            suspects.push(suspect);
        }
        pending.push(next);
    }
}
