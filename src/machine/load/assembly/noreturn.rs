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
use crate::machine::analysis::reserved;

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
    returning: FxHashSet<SymbolId>,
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
        let (returning, premises) = Default::default();
        let mut known = Self {
            patterns: patterns.to_vec(),
            callees,
            returning,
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
            Callee::Defined(head, premise) if !self.returning.contains(&head) => {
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

    /// Explores all functions at once. A path waits at a call until the callee is seen to return.
    fn infer(&mut self, listing: &Listing<'_>, survey: &Survey, budget: &Budget) -> Result<()> {
        /// A function, and the item that it goes on to; none if it returns, or may do so.
        type Move = (SymbolId, Option<ItemId>);
        let heads = listing
            .symbols
            .ids()
            .filter(|&symbol| listing.symbols[symbol].entry_of == Some(symbol));
        let mut moves: Vec<Move> = heads
            .map(|head| {
                (
                    head,
                    listing
                        .code_label(head)
                        .filter(|_| !survey.doubts.contains_key(&head)),
                )
            })
            .collect();
        let mut waiting: FxHashMap<SymbolId, Vec<Move>> = FxHashMap::default();
        let mut seen = vec![false; listing.items.len()];
        let mut resting = Vec::new();
        for iteration in 0.. {
            budget.tick(iteration)?;
            let Some((function, next)) = moves.pop() else {
                break;
            };
            let Some(id) = next else {
                self.returning.insert(function);
                moves.extend(waiting.remove(&function).into_iter().flatten());
                continue;
            };
            if self.returning.contains(&function) || std::mem::replace(&mut seen[id.index()], true)
            {
                continue;
            }
            let item = listing.item(id);
            let (target, then) = match item.flow {
                Flow::Trap => continue,
                // A call of an inner label, as in a retpoline, may return for the function as a whole.
                Flow::Call(Some(target)) if listing.callee(target).is_err() => (None, None),
                Flow::Padding | Flow::Basic | Flow::Call(None) => (None, listing.after(item)),
                Flow::Call(target) => (target, listing.after(item)),
                Flow::Jump(target) | Flow::Branch { target, .. } => {
                    moves.extend(
                        matches!(item.flow, Flow::Branch { .. })
                            .then(|| (function, listing.after(item))),
                    );
                    match listing.destination(item, target) {
                        Ok(Destination::Inside(label)) => (None, Some(label)),
                        _ => (Some(target), None),
                    }
                }
                Flow::IndirectJump | Flow::Return | Flow::LastAct | Flow::Unknown(_) => {
                    (None, None)
                }
            };
            match target.map_or(Callee::MayReturn, |target| self.callee(target)) {
                Callee::Never(premise) => {
                    resting.extend(premise.map(|premise| (function, function, premise)))
                }
                Callee::Defined(head, premise) if !self.returning.contains(&head) => {
                    resting.extend(premise.map(|premise| (function, head, premise)));
                    waiting.entry(head).or_default().push((function, then));
                }
                _ => moves.push((function, then)),
            }
        }
        // What still waits rests on all that its callee rests on.
        let mut known = FxHashSet::default();
        while let Some((function, callee, premise)) = resting.pop() {
            if !self.returning.contains(&callee) && known.insert((function, premise)) {
                self.premises.entry(function).or_default().push(premise);
                resting.extend(
                    waiting
                        .get(&function)
                        .into_iter()
                        .flatten()
                        .map(|&(caller, _)| (caller, function, premise)),
                );
            }
        }
        Ok(())
    }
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
