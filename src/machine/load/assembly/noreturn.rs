//! Which calls never return, and on what grounds.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::ids::{ItemId, SymbolId};
use super::listing::{Destination, Listing, Meaning};
use super::survey::Survey;
use super::symbols::{Binding, Kind};
use super::x86_64::{self, Flow, Target};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::machine::analysis::grounds::{Callee, Grounds, Never};
use crate::machine::analysis::noreturn::{self, Move, Paths};
use crate::machine::analysis::premise::{Exit, Patterns, Premise};
use crate::machine::analysis::reserved;
use crate::machine::instruction::Address;

#[derive(Debug)]
pub(super) struct NoReturn {
    pub(super) patterns: Patterns,
    /// By the symbol of a target.
    callees: FxHashMap<SymbolId, Callee>,
    never: Never,
}

impl NoReturn {
    pub(super) fn of(
        listing: &Listing<'_>,
        survey: &Survey,
        patterns: &[String],
        budget: &Budget,
    ) -> Result<Self> {
        let patterns = Patterns::new(patterns)?;
        let mut callees = FxHashMap::default();
        for (count, item) in listing.items.iter().enumerate() {
            budget.tick(count)?;
            if let Some(target) = item.flow.target()
                && let Ok(name) = listing.callee(target)
            {
                callees
                    .entry(target.symbol)
                    .or_insert_with(|| classify(listing, survey, target, name, &patterns));
            }
        }
        let entries: Vec<_> = listing
            .symbols
            .ids()
            .filter(|&symbol| listing.symbols[symbol].entry_of == Some(symbol))
            .filter_map(|head| entry(listing, survey, head))
            .collect();
        let mut search = Search {
            listing,
            callees: &callees,
            grounds: Grounds::default(),
        };
        let never = noreturn::infer(&mut search, &entries, budget)?;
        Ok(Self {
            patterns,
            never: search.grounds.settle(&never),
            callees,
        })
    }

    /// Whether a call never returns. If so, adds what that rests on.
    pub(super) fn never(&self, target: Target<SymbolId>, premises: &mut BTreeSet<Premise>) -> bool {
        self.callees
            .get(&target.symbol)
            .is_some_and(|&callee| self.never.has(callee, premises))
    }
}

/// That of the function with this first label, if it is understood.
fn entry(listing: &Listing<'_>, survey: &Survey, head: SymbolId) -> Option<Address> {
    let label = listing.code_label(head)?;
    (!survey.doubts.contains_key(&head)).then(|| label.address())
}

struct Search<'a> {
    listing: &'a Listing<'a>,
    callees: &'a FxHashMap<SymbolId, Callee>,
    grounds: Grounds,
}

impl Paths for Search<'_> {
    fn moves(&mut self, function: Address, address: Address, moves: &mut Vec<Move>) {
        let listing = self.listing;
        let mut item = listing.item(ItemId::at(address));
        while matches!(item.flow, Flow::Basic)
            && let Some(next) = listing.after(item)
        {
            item = listing.item(next);
        }
        let next = listing.after(item).map(ItemId::address);
        let (target, then) = match item.flow {
            Flow::Trap => return,
            Flow::Call(Some(target)) if may_return_for_its_caller(listing, target) => (None, None),
            Flow::Padding | Flow::Basic => (None, next),
            Flow::Call(target) => (target, next),
            Flow::Jump(target) | Flow::Branch { target, .. } => {
                if matches!(item.flow, Flow::Branch { .. }) {
                    moves.push(next.map_or(Move::Return, Move::To));
                }
                match listing.destination(item, target) {
                    Ok(Destination::Inside(label)) => (None, Some(label.address())),
                    _ => (Some(target), None),
                }
            }
            Flow::IndirectJump | Flow::Return | Flow::LastAct | Flow::Unknown(_) => (None, None),
        };
        let callee = target.and_then(|target| self.callees.get(&target.symbol).copied());
        let callee = callee.unwrap_or(Callee::May);
        moves.extend(self.grounds.through(function, callee, then));
    }
}

/// As in a retpoline: an inner label, or a function that begins by taking its return address away.
fn may_return_for_its_caller(listing: &Listing<'_>, target: Target<SymbolId>) -> bool {
    let after = |&id: &ItemId| listing.after(listing.item(id));
    let first = std::iter::successors(listing.code_label(target.symbol), after)
        .map(|id| listing.item(id))
        .find(|item| item.label.is_none());
    listing.callee(target).is_err()
        || first.is_some_and(|first| x86_64::takes_return_address(&first.mnemonic, first.operands))
}

fn classify(
    listing: &Listing<'_>,
    survey: &Survey,
    target: Target<SymbolId>,
    name: SymbolId,
    patterns: &Patterns,
) -> Callee {
    let symbol = &listing.symbols[name];
    match (
        listing.meaning(target.symbol),
        patterns.fitting(symbol.name),
    ) {
        (Meaning::Name(_), _) if reserved::never_returns(symbol.name) => Callee::Never(None),
        (_, Some(pattern)) => Callee::Never(Some(pattern)),
        (Meaning::Function { head, pinned, .. }, _)
            if symbol.binding != Binding::Weak && symbol.kind != Kind::Resolver =>
        {
            // In a shared library, a call goes through the linkage table with or without `@PLT`.
            let is_replaceable = symbol.is_replaceable() && !pinned;
            let premise = is_replaceable.then_some(Premise::NotInterposed(Exit::Return));
            entry(listing, survey, head)
                .map_or(Callee::May, |entry| Callee::Defined(entry, premise))
        }
        _ => Callee::May,
    }
}
