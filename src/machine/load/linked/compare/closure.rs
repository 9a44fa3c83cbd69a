//! The pairs of code addresses that follow from some roots, each with its proof.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::proof::{Conclusion, Proof, Prover, Side};
use crate::base::limits::Exhausted;
use crate::base::progress::Bar;
use crate::machine::instruction::Address;
use crate::machine::load::linked::spelling::Pair;
use crate::machine::load::linked::walker::Tools;

/// Pairs that a core proves in one go.
const BATCH: usize = 16;
/// The most pairs for one function of the left file, on average. Unrelated files could pair each with each.
const PARTNERS: usize = 16;

pub(super) struct Closure<'a> {
    pub(super) prover: Prover<'a>,
    /// In the order in which they were met.
    pub(super) proofs: Vec<Proof>,
    ranks: FxHashMap<Pair, usize>,
    lefts: FxHashSet<Address>,
    /// Pairs of two different functions. The fault lies with whatever names them.
    pub(super) disputed: FxHashSet<Pair>,
    tools: Mutex<Vec<Tools>>,
    bar: Bar,
}

impl<'a> Closure<'a> {
    pub(super) fn new(prover: Prover<'a>, functions: usize) -> Self {
        Self {
            prover,
            proofs: Vec::new(),
            ranks: FxHashMap::default(),
            lefts: FxHashSet::default(),
            disputed: FxHashSet::default(),
            tools: Mutex::default(),
            bar: prover.budget.progress().bar(functions as u64, "functions"),
        }
    }

    pub(super) fn has(&self, left: Address) -> bool {
        self.lefts.contains(&left)
    }

    pub(super) fn with_tools<T>(&self, work: impl FnOnce(&mut Tools) -> T) -> T {
        let spare = || self.tools.lock().unwrap_or_else(PoisonError::into_inner);
        let found = spare().pop();
        let mut tools = found.unwrap_or_else(|| Tools::new(self.prover.images[0]));
        let result = work(&mut tools);
        spare().push(tools);
        result
    }

    /// Proves some pairs, and all that they rest on.
    pub(super) fn extend(
        &mut self,
        pairs: impl IntoIterator<Item = Pair>,
    ) -> Result<(), Exhausted> {
        let budget = self.prover.budget;
        let limit = (self.prover.images[0].symbols.functions.len() + (1 << 14)) * PARTNERS;
        let mut round: Vec<_> = pairs.into_iter().collect();
        while !round.is_empty() {
            round.sort_unstable();
            round.dedup();
            round.retain(|pair| !self.ranks.contains_key(pair));
            if self.proofs.len() + round.len() > limit {
                return Err(Exhausted::States(limit));
            }
            let prove = |batch: &[Pair]| {
                budget.check_time()?;
                let proofs: Vec<_> = self.with_tools(|tools| {
                    batch
                        .iter()
                        .map(|&pair| self.prover.prove(pair, tools))
                        .collect()
                });
                self.bar
                    .advance(batch.iter().filter(|pair| !self.has(pair.left)).count() as u64);
                Ok(proofs)
            };
            let batches: Vec<_> = round
                .par_chunks(BATCH)
                .map(prove)
                .collect::<Result<_, _>>()?;
            round.clear();
            for proof in batches.into_iter().flatten() {
                if self.is_mismatch(&proof) {
                    self.disputed.insert(proof.pair);
                } else {
                    self.lefts.insert(proof.pair.left);
                    round.extend(proof.links.iter().map(|link| link.pair));
                }
                self.ranks.insert(proof.pair, self.proofs.len());
                self.proofs.push(proof);
            }
        }
        self.spread_disputes();
        budget.check_time()
    }

    /// Whether the right file has the left function by name, but elsewhere. Names only decide who is blamed.
    fn is_misnamed(&self, pair: Pair) -> bool {
        let [left, right] = self.prover.images.map(|image| &image.symbols);
        let is_alias = |name: &str| {
            right
                .aliases(pair.right)
                .any(|alias| alias == name || alias.strip_suffix(".org.0") == Some(name))
        };
        let is_known = |name: &str| right.holders(name).len() > 0;
        !left.aliases(pair.left).any(is_alias) && left.aliases(pair.left).any(is_known)
    }

    fn is_mismatch(&self, proof: &Proof) -> bool {
        matches!(
            proof.conclusion,
            Conclusion::Different
                | Conclusion::Unknown {
                    side: Side::Right,
                    ..
                }
        ) && self.is_misnamed(proof.pair)
    }

    /// Code that names a disputed pair differs, and so may be disputed itself.
    fn spread_disputes(&mut self) {
        if self.disputed.is_empty() {
            return;
        }
        let mut users: FxHashMap<Pair, Vec<usize>> = FxHashMap::default();
        for (rank, proof) in self.proofs.iter().enumerate() {
            proof
                .links
                .iter()
                .for_each(|link| users.entry(link.pair).or_default().push(rank));
        }
        let mut pending: Vec<_> = self.disputed.iter().copied().collect();
        while let Some(pair) = pending.pop() {
            for user in users.remove(&pair).unwrap_or_default() {
                self.proofs[user].conclusion = Conclusion::Different;
                let proof = &self.proofs[user];
                if self.is_mismatch(proof) && self.disputed.insert(proof.pair) {
                    pending.push(proof.pair);
                }
            }
        }
        self.lefts = self.accepted().map(|proof| proof.pair.left).collect();
    }

    /// The proofs of the pairs that belong together.
    pub(super) fn accepted(&self) -> impl Iterator<Item = &Proof> {
        self.proofs
            .iter()
            .filter(|proof| !self.disputed.contains(&proof.pair))
    }

    /// The partner of a function that no root reaches: by its name, or else at its own address, if the unwind tables have stayed.
    pub(super) fn namesake(&self, address: Address) -> Option<Pair> {
        let [left, right] = self.prover.images;
        let by_name = |name: &str| {
            let rank = left
                .symbols
                .holders(name)
                .position(|holder| holder == address)?;
            let mut holders = right.symbols.holders(name);
            // Of several that were folded, one is left.
            if holders.len() == 1 {
                holders.next()
            } else {
                holders.nth(rank)
            }
        };
        let named = left.symbols.aliases(address).find_map(by_name);
        let has_stayed = right.index.entries == left.index.entries;
        named.or(has_stayed.then_some(address)).map(|right| Pair {
            left: address,
            right,
        })
    }
}
