//! The functions that a file shows to return.

use rustc_hash::FxHashSet;

use super::ids::{ItemId, SymbolId};
use super::listing::{Destination, Item, Listing};
use super::survey::Survey;
use super::x86_64::Flow;
use crate::machine::suspects::Candidates;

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
                Flow::Jump(target) | Flow::Branch { target, .. } => {
                    match listing.destination(item, target) {
                        Ok(Destination::Inside(label)) => is_target[label.index()] = true,
                        _ => cleared.extend(listing.callee(target).into_iter().chain(item.owner)),
                    }
                }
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

    /// The calls in a function whose callees are not cleared.
    pub(super) fn candidates(&self, listing: &Listing<'_>, head: SymbolId) -> Candidates {
        let candidate = |item: &Item<'_>| {
            let Flow::Call(Some(target)) = item.flow else {
                return None;
            };
            let callee = listing
                .callee(target)
                .ok()
                .filter(|&callee| !self.has(listing, callee))?;
            Some((item.origin, listing.symbols[callee].name.to_owned()))
        };
        listing
            .items
            .iter()
            .filter(|item| item.owner == Some(head))
            .filter_map(candidate)
            .collect()
    }

    fn has(&self, listing: &Listing<'_>, callee: SymbolId) -> bool {
        let symbol = &listing.symbols[callee];
        let mut names = symbol.entry_of.into_iter().chain([callee]);
        names.any(|name| self.0.contains(&name))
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
