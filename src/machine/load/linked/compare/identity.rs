//! Functions whose addresses are taken must correspond one to one, for a program can compare two pointers.

use super::proof::{Link, Usage};
use crate::machine::instruction::Address;
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::spelling::Pair;

#[derive(Debug)]
pub(super) struct Identities {
    /// One function of the left, with its several addresses in the right.
    pub(super) split: Vec<Vec<Pair>>,
    /// Several functions of the left, with their one address in the right.
    pub(super) folded: Vec<Vec<Pair>>,
}

pub(super) fn check(left: &Image, links: impl Iterator<Item = Link>) -> Identities {
    let taken =
        links.filter(|link| link.usage == Usage::Taken && left.symbols.is_entry(link.pair.left));
    let mut pairs: Vec<_> = taken.map(|link| link.pair).collect();
    let mut sharing = |key: fn(&Pair) -> Address| {
        pairs.sort_unstable_by_key(|pair| (key(pair), *pair));
        pairs.dedup();
        let groups = pairs.chunk_by(|one, other| key(one) == key(other));
        groups
            .filter(|group| group.len() > 1)
            .map(<[Pair]>::to_vec)
            .collect()
    };
    Identities {
        split: sharing(|pair| pair.left),
        folded: sharing(|pair| pair.right),
    }
}
