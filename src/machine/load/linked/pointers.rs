//! The words of data that hold code addresses.

use super::image::Image;
use super::image::kept::Class;
use crate::machine::elf::Placement;
use crate::machine::instruction::Address;
use crate::machine::isa::Relocates;

#[derive(Clone, Copy, Debug)]
pub(super) struct Word {
    pub(super) at: Address,
    pub(super) size: u8,
    pub(super) target: Address,
}

impl Word {
    pub(super) fn end(&self) -> Address {
        self.at.saturating_add(self.size.into())
    }

    /// What stands in its place in another image.
    pub(super) fn read_in(&self, image: &Image) -> Option<Address> {
        match self.size {
            8 => image.pointer(self.at),
            size => image.memory.number(self.at, size),
        }
    }
}

/// Those for which a relocation vouches, by address.
pub(super) fn certain(image: &Image) -> Vec<Word> {
    let rebased = image
        .dynamic
        .relocations
        .iter()
        .filter(|relocation| relocation.does == Relocates::Rebased);
    let mut places: Vec<_> = rebased.map(|relocation| (relocation.at, 8)).collect();
    if image.placement == Placement::Fixed {
        let noted = image
            .kept
            .notes
            .iter()
            .filter(|note| !image.code.contains(note.at));
        places.extend(noted.filter_map(|note| match note.does {
            Relocates::Absolute(size) => Some((note.at, size)),
            _ => None,
        }));
        for table in image
            .sections
            .iter()
            .filter(|section| image.is_offset_table(section.range.start))
        {
            let words = table
                .range
                .clone()
                .step_by(8)
                .map_while(|at| Some((at, image.memory.number(at, 8)?)));
            places.extend(
                words
                    .filter(|(_, value)| image.kept.fetched.contains_key(value))
                    .map(|(at, _)| (at, 8)),
            );
        }
    }
    places.sort_unstable();
    places.dedup();
    let word = |(at, size)| {
        let target = Word {
            at,
            size,
            target: 0,
        }
        .read_in(image)?;
        (image.class(at, target) == Class::Code).then_some(Word { at, size, target })
    };
    places.into_iter().filter_map(word).collect()
}

/// In an opaque image, the aligned words that would be code addresses if they were addresses.
pub(super) fn possible(image: &Image) -> Vec<Word> {
    let mut words = Vec::new();
    for load in image.memory.loads.iter().filter(|_| image.is_opaque()) {
        let start = load.address.next_multiple_of(8);
        let bytes = image.memory.contents(load).from(start).unwrap_or_default();
        for (chunk, at) in bytes.as_chunks().0.iter().zip((start..).step_by(8)) {
            let target = u64::from_le_bytes(*chunk);
            if image.code.contains(target) && !image.code.contains(at) {
                words.push(Word {
                    at,
                    size: 8,
                    target,
                });
            }
        }
    }
    words
}
