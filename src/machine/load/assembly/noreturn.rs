//! Which calls never return, and on what grounds.

use globset::{Glob, GlobSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ids::{ItemId, SymbolId};
use super::listing::{Destination, Listing, Meaning};
use super::survey::Survey;
use super::symbols::{Binding, Kind};
use super::x86_64::{Flow, Target};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::setting::Setting;
use crate::machine::analysis::noreturn::{self, Move, Paths};
use crate::machine::analysis::reserved;
use crate::machine::instruction::Address;

/// Something taken on trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Premise {
    /// The pattern with this rank.
    Glob(usize),
    NotInterposed,
}

/// What is known of a callee before the functions of the file are looked into.
#[derive(Clone, Copy, Debug)]
enum Callee {
    MayReturn,
    Never(Option<Premise>),
    /// It returns if the function with this first label does.
    Defined(SymbolId, Option<Premise>),
}

#[derive(Debug)]
pub(super) struct NoReturn {
    patterns: Vec<String>,
    /// By the symbol of a target, and whether that is dynamic.
    callees: FxHashMap<(SymbolId, bool), Callee>,
    /// The first labels of the functions of the file that never return.
    never: FxHashSet<SymbolId>,
    /// For a function that never returns, what that rests on.
    premises: FxHashMap<SymbolId, Vec<Premise>>,
}

impl NoReturn {
    pub(super) fn of(
        listing: &Listing<'_>,
        survey: &Survey,
        patterns: &[String],
        budget: &Budget,
    ) -> Result<Self> {
        let invalid = |cause| Error::usage(format!("{}: {cause}", Setting::Noreturn));
        let globs: std::result::Result<Vec<_>, _> =
            patterns.iter().map(|pattern| Glob::new(pattern)).collect();
        let globs = globs.and_then(GlobSet::new).map_err(invalid)?;
        let mut callees = FxHashMap::default();
        for (count, item) in listing.items.iter().enumerate() {
            budget.tick(count)?;
            if let Flow::Call(Some(target)) | Flow::Jump(target) | Flow::Branch { target, .. } =
                item.flow
                && let Ok(name) = listing.callee(target)
            {
                callees
                    .entry((target.symbol, target.dynamic))
                    .or_insert_with(|| classify(listing, target, name, &globs));
            }
        }
        let (never, premises) = Default::default();
        let mut known = Self {
            patterns: patterns.to_vec(),
            callees,
            never,
            premises,
        };
        known.infer(listing, survey, budget)?;
        Ok(known)
    }

    fn callee(&self, target: Target<SymbolId>) -> Callee {
        self.callees
            .get(&(target.symbol, target.dynamic))
            .copied()
            .unwrap_or(Callee::MayReturn)
    }

    /// If the call never returns, what that rests on.
    pub(super) fn never(&self, target: Target<SymbolId>) -> Option<impl Iterator<Item = Premise>> {
        let (own, inherited) = match self.callee(target) {
            Callee::Never(premise) => (premise, None),
            Callee::Defined(head, premise) if self.never.contains(&head) => {
                (premise, self.premises.get(&head))
            }
            _ => return None,
        };
        Some(
            own.into_iter()
                .chain(inherited.into_iter().flatten().copied()),
        )
    }

    pub(super) fn words(&self, premise: Premise) -> String {
        match premise {
            Premise::Glob(rank) => format!(
                "calls of `{}` never return ({})",
                self.patterns[rank],
                Setting::Noreturn
            ),
            Premise::NotInterposed => {
                "no other library replaces a global function of the file that never returns"
                    .to_owned()
            }
        }
    }

    fn infer(&mut self, listing: &Listing<'_>, survey: &Survey, budget: &Budget) -> Result<()> {
        let heads = listing
            .symbols
            .ids()
            .filter(|&symbol| listing.symbols[symbol].entry_of == Some(symbol));
        let understood = heads.filter(|head| !survey.doubts.contains_key(head));
        let heads: FxHashMap<_, _> = understood
            .filter_map(|head| Some((listing.code_label(head)?.address(), head)))
            .collect();
        let entries: Vec<_> = heads.keys().copied().collect();
        let mut search = Search {
            listing,
            known: self,
            heads: &heads,
            waits: Vec::new(),
        };
        let never = noreturn::infer(&mut search, &entries, budget)?;
        let Search { mut waits, .. } = search;
        self.never = never.iter().map(|entry| heads[entry]).collect();
        // A function rests on all that the calls rest on at which its paths end.
        waits.retain(|wait| {
            self.never.contains(&wait.caller)
                && wait
                    .callee
                    .is_none_or(|callee| self.never.contains(&callee))
        });
        let mut callers: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for wait in &waits {
            callers.entry(wait.callee).or_default().push(wait.caller);
        }
        let mut resting: Vec<_> = waits
            .iter()
            .filter_map(|wait| Some((wait.caller, wait.premise?)))
            .collect();
        let mut known = FxHashSet::default();
        while let Some((function, premise)) = resting.pop() {
            if known.insert((function, premise)) {
                self.premises.entry(function).or_default().push(premise);
                resting.extend(
                    callers
                        .get(&Some(function))
                        .into_iter()
                        .flatten()
                        .map(|&caller| (caller, premise)),
                );
            }
        }
        Ok(())
    }
}

/// A call at which a path may end.
struct Wait {
    caller: SymbolId,
    /// None if it is not a function of the file.
    callee: Option<SymbolId>,
    premise: Option<Premise>,
}

struct Search<'a> {
    listing: &'a Listing<'a>,
    known: &'a NoReturn,
    /// The first label of each function that is understood, by its entry.
    heads: &'a FxHashMap<Address, SymbolId>,
    waits: Vec<Wait>,
}

impl Paths for Search<'_> {
    fn moves(&mut self, function: Address, address: Address, moves: &mut Vec<Move>) {
        let listing = self.listing;
        let onward =
            |next: Option<ItemId>| next.map_or(Move::Return, |next| Move::To(next.address()));
        let mut item = listing.item(ItemId::at(address));
        while matches!(item.flow, Flow::Basic)
            && let Some(next) = listing.after(item)
        {
            item = listing.item(next);
        }
        let (target, then) = match item.flow {
            Flow::Trap => return,
            // A call of an inner label, as in a retpoline, may return for the function as a whole.
            Flow::Call(Some(target)) if listing.callee(target).is_err() => (None, None),
            Flow::Padding | Flow::Basic | Flow::Call(None) => (None, listing.after(item)),
            Flow::Call(target) => (target, listing.after(item)),
            Flow::Jump(target) | Flow::Branch { target, .. } => {
                moves.extend(
                    matches!(item.flow, Flow::Branch { .. }).then(|| onward(listing.after(item))),
                );
                match listing.destination(item, target) {
                    Ok(Destination::Inside(label)) => (None, Some(label)),
                    _ => (Some(target), None),
                }
            }
            Flow::IndirectJump | Flow::Return | Flow::LastAct | Flow::Unknown(_) => (None, None),
        };
        let (callee, premise) =
            match target.map_or(Callee::MayReturn, |target| self.known.callee(target)) {
                Callee::MayReturn => return moves.push(onward(then)),
                Callee::Never(premise) => (None, premise),
                Callee::Defined(head, premise) => {
                    let entry = listing.code_label(head).map(ItemId::address);
                    let Some(callee) = entry.filter(|entry| self.heads.contains_key(entry)) else {
                        return moves.push(onward(then));
                    };
                    moves.push(Move::After {
                        callee,
                        then: then.map(ItemId::address),
                    });
                    (Some(head), premise)
                }
            };
        self.waits.push(Wait {
            caller: self.heads[&function],
            callee,
            premise,
        });
    }

    fn costly_moves(&mut self, _: Address, _: Address, _: &mut Vec<Move>) {}
}

fn classify(
    listing: &Listing<'_>,
    target: Target<SymbolId>,
    name: SymbolId,
    globs: &GlobSet,
) -> Callee {
    let symbol = &listing.symbols[name];
    match (
        listing.meaning(target.symbol),
        globs.matches(symbol.name).first(),
    ) {
        (Meaning::Name(_), _) if reserved::never_returns(symbol.name) => Callee::Never(None),
        (_, Some(&rank)) => Callee::Never(Some(Premise::Glob(rank))),
        (Meaning::Function { head, .. }, _)
            if symbol.binding != Binding::Weak && symbol.kind != Kind::Resolver =>
        {
            let is_replaceable = target.dynamic && symbol.is_exported() && !symbol.hidden;
            Callee::Defined(head, is_replaceable.then_some(Premise::NotInterposed))
        }
        _ => Callee::MayReturn,
    }
}
