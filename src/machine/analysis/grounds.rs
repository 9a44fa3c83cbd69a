//! On what grounds a function never returns, or never throws.
//!
//! A search notes each call at which a path may end. Once it is known which functions never take the exit, each of
//! those inherits the premises of the callees at which its paths did end.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::noreturn::Move;
use super::premise::Premise;
use crate::machine::instruction::Address;

/// Whether a callee takes the exit, as far as that is known before the functions of the file are looked into.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Callee {
    May,
    Never(Option<Premise>),
    /// It does what the function with this entry does.
    Defined(Address, Option<Premise>),
}

/// A call of a function of the file, at which a path waits.
#[derive(Clone, Copy)]
struct Wait {
    caller: Address,
    premise: Option<Premise>,
}

/// What a search has leant on so far.
#[derive(Default)]
pub(crate) struct Grounds {
    own: FxHashMap<Address, BTreeSet<Premise>>,
    /// By callee.
    waits: FxHashMap<Address, Vec<Wait>>,
}

impl Grounds {
    /// What a function rests on, whatever its callees do.
    pub(crate) fn of(&mut self, function: Address) -> &mut BTreeSet<Premise> {
        self.own.entry(function).or_default()
    }

    /// The move that is made if the callee takes the exit: to `then`, or else out of the caller.
    pub(crate) fn through(
        &mut self,
        caller: Address,
        callee: Callee,
        then: Option<Address>,
    ) -> Option<Move> {
        match callee {
            Callee::May => Some(then.map_or(Move::Return, Move::To)),
            Callee::Never(premise) => {
                self.of(caller).extend(premise);
                None
            }
            Callee::Defined(callee, premise) => {
                let waits = self.waits.entry(callee).or_default();
                waits.push(Wait { caller, premise });
                Some(Move::After { callee, then })
            }
        }
    }

    /// `never` is what the search has found.
    pub(crate) fn settle(self, never: &FxHashSet<Address>) -> Never {
        let waits = |callee| self.waits.get(&callee).into_iter().flatten();
        let mut pending = Vec::new();
        for &function in never {
            let own = self.own.get(&function).into_iter().flatten();
            pending.extend(own.map(|&premise| (function, premise)));
            pending.extend(waits(function).filter_map(|wait| Some((wait.caller, wait.premise?))));
        }
        let mut settled: FxHashMap<_, _> = never
            .iter()
            .map(|&function| (function, BTreeSet::new()))
            .collect();
        while let Some((function, premise)) = pending.pop() {
            if let Some(premises) = settled.get_mut(&function)
                && premises.insert(premise)
            {
                pending.extend(waits(function).map(|wait| (wait.caller, premise)));
            }
        }
        Never(settled)
    }
}

/// The functions of a file that never take one exit, with what that rests on.
#[derive(Debug, Default)]
pub(crate) struct Never(FxHashMap<Address, BTreeSet<Premise>>);

impl Never {
    /// Whether a callee never takes the exit. If so, adds what that rests on.
    pub(crate) fn has(&self, callee: Callee, premises: &mut BTreeSet<Premise>) -> bool {
        match callee {
            Callee::Never(premise) => premises.extend(premise),
            Callee::Defined(entry, premise) if self.0.contains_key(&entry) => {
                premises.extend(self.0[&entry].iter().copied().chain(premise));
            }
            _ => return false,
        }
        true
    }
}
