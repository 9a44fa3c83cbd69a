//! What the linker does to local data behind the text's back.
//!
//! Local data is compared by its contents, on the ground that it lies in memory as it is written,
//! and is reached through its local labels alone. Two things break that:
//!
//! - The linker cuts a mergeable section into strings or constants, and moves each on its own.
//!   Data that spans a cut does not stay together, so it is not understood.
//! - A global symbol may name the same bytes. A store through that name then changes them, so each
//!   such name becomes a part of the data's description.

use super::data::{Object, Overlap, Piece};
use super::doubt::Reason;
use super::listing::Listing;
use super::sections::Contents;
use super::symbols::Definition;

pub(super) fn apply(listing: &mut Listing<'_>) {
    distrust_what_spans_a_cut(&mut listing.objects);
    note_global_names(listing);
}

fn distrust_what_spans_a_cut(objects: &mut [Object<'_>]) {
    let mut is_off_the_grid = vec![false; objects.len()];
    for (index, object) in objects.iter_mut().enumerate() {
        let Contents::Mergeable { unit, strings } = object.contents else {
            continue;
        };
        let cut = if strings {
            first_terminator(object, unit)
        } else {
            Some(unit)
        };
        let spans_a_cut = match cut {
            Some(cut) if cut == object.size => object.runs_into.is_some(),
            Some(cut) => cut < object.size || object.size > 0 && object.runs_into.is_none(),
            None => object.size > 0 && object.runs_into.is_none(),
        };
        if spans_a_cut || is_off_the_grid[index] {
            object.distrust(Reason::Merged, object.origin);
        }
        if let Some(next) = object.next {
            is_off_the_grid[next.index()] = is_off_the_grid[index] || object.size % unit != 0;
        }
    }
}

/// The offset after the first unit that is zero, or may be.
fn first_terminator(object: &Object<'_>, unit: u64) -> Option<u64> {
    let mut offset = 0u64;
    let mut is_zero = true;
    for piece in &object.pieces {
        match piece {
            Piece::Bytes(bytes) => {
                for &byte in bytes {
                    offset = offset.saturating_add(1);
                    is_zero &= byte == 0;
                    if offset.is_multiple_of(unit) && std::mem::replace(&mut is_zero, true) {
                        return Some(offset);
                    }
                }
            }
            &Piece::Run { byte: 1.., length } => {
                offset = offset.saturating_add(length);
                is_zero = offset.is_multiple_of(unit);
            }
            _ => return Some(offset),
        }
    }
    None
}

fn note_global_names(listing: &mut Listing<'_>) {
    let Listing {
        objects, symbols, ..
    } = listing;
    for name in symbols.ids().filter(|&name| symbols[name].is_exported()) {
        let (label, offset) = symbols.behind(name);
        if let Definition::Data(object) = symbols[label].definition
            && !symbols[label].is_exported()
        {
            objects[object.index()]
                .overlaps
                .push(Overlap { name, offset });
        }
    }
    // A description shows what one `.size` covers. Without a size, a name reaches as far as its data runs.
    for index in 0..objects.len() {
        let object = &objects[index];
        let Some(next) = object.runs_into.filter(|_| !object.is_joined) else {
            continue;
        };
        let own = object.label.filter(|&label| symbols[label].is_exported());
        let nearest = own
            .map(|name| Overlap { name, offset: 0 })
            .or(object.overlaps.last().copied());
        let is_local = objects[next.index()]
            .label
            .is_some_and(|label| !symbols[label].is_exported());
        if let Some(Overlap { name, offset }) = nearest.filter(|_| is_local) {
            let offset = offset.saturating_sub_unsigned(object.size);
            objects[next.index()]
                .overlaps
                .push(Overlap { name, offset });
        }
    }
}
