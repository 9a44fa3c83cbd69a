//! Where an unwinder finds the entry for an address.
//!
//! An optimiser leaves the old tables in the file, so the ones that count are those to which `PT_GNU_EH_FRAME` leads.

use object::elf;

use super::memory::Memory;
use super::sections::Sections;
use crate::machine::elf::Placement;
use crate::machine::elf::frames::{Extent, Frames};
use crate::machine::instruction::{Address, Width};
use crate::machine::isa::{Architecture, Window};

/// Version 1, with a relative pointer of four bytes to the entries.
const HEAD: [u8; 2] = [1, 0x1b];
/// The one form of a search table that every unwinder reads.
const SEARCHABLE: [u8; 2] = [0x03, 0x3b];
const OMITTED: [u8; 2] = [0xff, 0xff];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Listed {
    pub(crate) start: Address,
    pub(crate) entry: Address,
}

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// By the start of their code.
    listed: Vec<Listed>,
    /// The address of the search table. A static program may have none, and register its entries itself.
    pub(crate) header: Option<Address>,
    pub(crate) entries: Option<Address>,
    /// Why an unwinder may not find what is listed here.
    pub(crate) flaw: Option<&'static str>,
}

pub(super) struct Indexer<'a> {
    pub(super) memory: &'a Memory,
    pub(super) architecture: Architecture,
    pub(super) placement: Placement,
}

impl Indexer<'_> {
    pub(super) fn read(&self, sections: &Sections) -> Index {
        let header = self
            .memory
            .header(elf::PT_GNU_EH_FRAME)
            .map(|header| header.address);
        let mut index = Index {
            header,
            ..Index::default()
        };
        let listed = match (header, sections.named(".eh_frame")) {
            (Some(header), _) => self.search_table(header, &mut index),
            (None, Some(section)) => {
                index.entries = Some(section.range.start);
                let bytes = self.memory.bytes(section.range.clone());
                bytes.and_then(|bytes| {
                    self.scan(Window {
                        start: section.range.start,
                        bytes,
                    })
                })
            }
            (None, None) => Some(Vec::new()),
        };
        match listed {
            Some(listed) => index.listed = listed,
            None => index.flaw = Some("cannot be read"),
        }
        if !index.listed.is_sorted_by_key(|listed| listed.start) {
            index.flaw = Some("is not sorted, so an unwinder misses entries");
            index.listed.sort_by_key(|listed| listed.start);
        }
        index
    }

    fn search_table(&self, header: Address, index: &mut Index) -> Option<Vec<Listed>> {
        let offset = Width {
            bytes: 4,
            signed: true,
        };
        let relative =
            |base: Address, at| Some(base.wrapping_add(offset.extend(self.memory.number(at, 4)?)));
        let head = self
            .memory
            .bytes(header..header.checked_add(4)?)
            .filter(|head| head[..2] == HEAD)?;
        let entries = relative(header + 4, header + 4)?;
        index.entries = Some(entries);
        let bytes = self.memory.window(entries)?.from(entries)?;
        if head[2..] == OMITTED {
            return self.scan(Window {
                start: entries,
                bytes,
            });
        }
        let count = self
            .memory
            .number(header + 8, 4)
            .filter(|_| head[2..] == SEARCHABLE)?;
        let listed = |at| {
            Some(Listed {
                start: relative(header, at)?,
                entry: relative(header, at + 4)?,
            })
        };
        (0..count)
            .map(|rank| listed(header + 12 + 8 * rank))
            .collect()
    }

    fn scan(&self, window: Window<'_>) -> Option<Vec<Listed>> {
        let extents = Frames::new(window, self.architecture, self.placement)
            .scan()
            .ok()?;
        Some(
            extents
                .iter()
                .map(|extent| Listed {
                    start: extent.start,
                    entry: extent.entry,
                })
                .collect(),
        )
    }

    /// Those that can be read, by address.
    pub(super) fn extents(&self, index: &Index) -> Vec<Extent> {
        let extent = |listed: &Listed| {
            let frames = Frames::new(
                self.memory.window(listed.entry)?,
                self.architecture,
                self.placement,
            );
            frames
                .extent(listed.entry)
                .ok()
                .filter(|extent| extent.start == listed.start && extent.start < extent.end)
        };
        index.listed.iter().filter_map(extent).collect()
    }
}

impl Index {
    /// The only entry that may describe an address.
    pub(crate) fn find(&self, address: Address) -> Option<Listed> {
        let after = self
            .listed
            .partition_point(|listed| listed.start <= address);
        Some(self.listed[after.checked_sub(1)?])
    }

    /// From where on a search ends at a later entry.
    pub(crate) fn next_start(&self, address: Address) -> Address {
        let after = self
            .listed
            .partition_point(|listed| listed.start <= address);
        self.listed
            .get(after)
            .map_or(Address::MAX, |listed| listed.start)
    }
}
