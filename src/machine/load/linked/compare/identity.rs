//! Functions whose addresses are taken must correspond one to one, for a program can compare two pointers.

use crate::machine::instruction::Address;
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::spelling::Pair;

#[derive(Debug)]
pub(super) struct Identities {
    /// One function of the left, with its several addresses in the right.
    pub(super) split: Vec<Vec<Pair>>,
    /// Several functions of the left, with their one address in the right.
    pub(super) folded: Vec<Vec<Pair>>,
    /// Those that are odd in the right alone. In a pointer to a member of C++, that bit means "virtual".
    pub(super) odd: Vec<Pair>,
}

pub(super) fn check(left: &Image, taken: &[Pair]) -> Identities {
    let mut pairs = taken.to_vec();
    pairs.retain(|pair| left.symbols.is_entry(pair.left));
    let is_odd = |pair: &&Pair| pair.left % 2 < pair.right % 2;
    let odd = pairs.iter().filter(is_odd).copied().collect();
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
        odd,
    }
}
