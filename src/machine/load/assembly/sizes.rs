//! How far data reaches.
//!
//! The reader cuts data at every label, but a program may read on past one. So each object learns
//! whether it *runs into* the next, and a description then covers both. An object without a `.size`
//! runs on unless it shows that it is complete. One with a `.size` runs on exactly while bytes of
//! that remain: the sizes are claims that are passed from object to object, each taking off its own
//! length. A claim that cannot be counted down makes its data not understood.

use rustc_hash::FxHashMap;

use super::data::{Object, Size};
use super::doubt::Reason;
use super::ids::{ObjectId, SymbolId};
use super::listing::Listing;
use super::symbols::Definition;
use crate::thread::Origin;

/// What the sizes so far still have to cover, from the start of an object.
#[derive(Clone, Copy, Debug)]
struct Remainder {
    bytes: u64,
    last: Option<ObjectId>,
    /// Whether bytes were passed that could not be counted.
    is_blurred: bool,
    origin: Origin,
}

impl Remainder {
    fn add_to(self, object: ObjectId, claims: &mut FxHashMap<ObjectId, Self>) {
        let known = claims.entry(object).or_insert(self);
        known.bytes = known.bytes.max(self.bytes);
        known.last = known.last.max(self.last);
        known.is_blurred |= self.is_blurred;
    }
}

/// Joins the objects that one `.size` covers, parts the others that have one, and works out the reach of each.
pub(super) fn apply(listing: &mut Listing<'_>) {
    let mut claims = claims(listing);
    for id in (0..listing.objects.len()).map(ObjectId::new) {
        if listing.is_sized(id) {
            listing.objects[id.index()].runs_into = None;
        }
        let Some(mut claim) = claims.remove(&id) else {
            continue;
        };
        let next_is_sized = listing
            .object(id)
            .next
            .is_some_and(|next| listing.is_sized(next));
        let object = &mut listing.objects[id.index()];
        claim.bytes = claim.bytes.saturating_sub(object.size);
        claim.last = claim.last.filter(|&last| last > id);
        if claim.bytes == 0 && claim.last.is_none() {
            continue;
        }
        if object.next.is_none() || object.is_padded {
            object.distrust(Reason::Size, claim.origin);
        }
        claim.is_blurred |= object.doubt.is_some();
        // Where the count is lost, the next data with a size of its own is the end.
        if let Some(next) = object.next.filter(|_| !(claim.is_blurred && next_is_sized)) {
            object.runs_into = Some(next);
            object.is_joined = true;
            listing.objects[next.index()].continues = Some(id);
            claim.add_to(next, &mut claims);
        }
    }
    for index in (0..listing.objects.len()).rev() {
        let beyond = listing.objects[index]
            .runs_into
            .map_or(0, |next| listing.object(next).reach);
        listing.objects[index].reach = listing.objects[index].size.saturating_add(beyond);
    }
}

fn claims(listing: &mut Listing<'_>) -> FxHashMap<ObjectId, Remainder> {
    let mut claims = FxHashMap::default();
    let sections = sections(&listing.objects);
    for (symbol, size, origin) in std::mem::take(&mut listing.sizes) {
        let Some((id, offset)) = place(listing, symbol) else {
            continue;
        };
        let up_to = |last: ObjectId| {
            (last >= id && sections[last.index()] == sections[id.index()])
                .then_some((0, Some(last)))
        };
        let known = u64::try_from(offset).ok().and_then(|offset| match size {
            Size::Bytes(bytes) => Some((offset.saturating_add(bytes), None)),
            Size::UpToHere(last) => up_to(last),
            Size::UpToLabel(name) => match place(listing, listing.symbols.find(name)?)? {
                (last, 0) => up_to(last),
                _ => None,
            },
            Size::Unknown => None,
        });
        if known.is_none() {
            listing.objects[id.index()].distrust(Reason::Size, origin);
        }
        let (bytes, last) = known.unwrap_or((u64::MAX, None));
        Remainder {
            bytes,
            last,
            is_blurred: false,
            origin,
        }
        .add_to(id, &mut claims);
    }
    claims
}

/// The object that a symbol names, and the offset from it.
fn place(listing: &Listing<'_>, symbol: SymbolId) -> Option<(ObjectId, i64)> {
    let (behind, offset) = listing.symbols.behind(symbol);
    if let Definition::Data(object) = listing.symbols[behind].definition {
        Some((object, offset))
    } else {
        None
    }
}

/// For each object, the index of the first one in its subsection.
fn sections(objects: &[Object<'_>]) -> Vec<usize> {
    let mut first: Vec<_> = (0..objects.len()).collect();
    for (index, object) in objects.iter().enumerate() {
        if let Some(next) = object.next {
            first[next.index()] = first[index];
        }
    }
    first
}
