//! A processor that tracks indirect branches wants a mark at their very target, and a thread skips jumps and nops.

use rustc_hash::FxHashSet;

use crate::machine::analysis::body::{Node, Onward};
use crate::machine::instruction::Address;
use crate::machine::load::linked::spelling::Pair;
use crate::machine::load::linked::tables;
use crate::machine::load::linked::walker::Explored;

fn pad(side: &Explored<'_>, call: &Node) -> Option<Address> {
    side.sites.get(&call.address)?.pad()
}

fn case(side: &Explored<'_>, table: usize, rank: usize) -> Option<Address> {
    tables::target(side.image, side.body.tables[table].dispatch, rank as u64)
}

/// Whether the entry, a landing pad or a case begins with a mark in the left file alone.
pub(super) fn loses_mark(entry: Pair, [left, right]: &[Explored<'_>; 2]) -> bool {
    let is_lost = |ours: Option<Address>, theirs: Option<Address>| {
        ours.is_some_and(|ours| left.image.is_landing(ours))
            && theirs.is_some_and(|theirs| !right.image.is_landing(theirs))
    };
    let mut seen = FxHashSet::default();
    let loses = |node: &Node| {
        let Some(twin) = node.twin.map(|twin| &left.body[twin]) else {
            return false;
        };
        match (node.onward, twin.onward) {
            (Onward::Guarded { .. }, _) => is_lost(pad(left, twin), pad(right, node)),
            (Onward::Cases(theirs), Onward::Cases(ours)) if seen.insert(theirs) => {
                let mut ranks = 0..left.body.tables[ours].cases.len();
                ranks.any(|rank| is_lost(case(left, ours, rank), case(right, theirs, rank)))
            }
            _ => false,
        }
    };
    is_lost(Some(entry.left), Some(entry.right)) || right.body.nodes.iter().any(loses)
}
