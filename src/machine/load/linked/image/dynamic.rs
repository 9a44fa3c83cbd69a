//! What the dynamic loader reads: tags, symbols and relocations. All of it is found through memory.

use std::ops::Range;

use object::read::elf::{Rela, RelrIterator};
use object::{LittleEndian, Pod, elf};

use super::memory::Memory;
use super::sections::Sections;
use crate::base::error::{Error, ErrorKind, Result};
use crate::machine::elf::header::{Header, corrupt};
use crate::machine::instruction::Address;
use crate::machine::isa::{Facts, Relocates};

pub(crate) type Symbol = elf::Sym64<LittleEndian>;

/// Longer names of symbols are not read.
const LONGEST_NAME: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag {
    pub(crate) kind: elf::DynamicTag,
    pub(crate) value: u64,
}

/// The list that a relocation is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum List {
    Packed,
    General,
    /// Stubs know their entries by rank.
    Linkage,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Relocation {
    pub(crate) at: Address,
    pub(crate) kind: elf::RelocationType,
    pub(crate) does: Relocates,
    pub(crate) symbol: u32,
    pub(crate) addend: u64,
    pub(crate) list: List,
    pub(crate) rank: usize,
    /// How many resolvers of its list run before it.
    pub(crate) resolvers_before: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Dynamic {
    pub(crate) tags: Vec<Tag>,
    pub(crate) tags_at: Range<Address>,
    pub(crate) symbols_at: Range<Address>,
    /// By address, and then in the order in which they are applied.
    pub(crate) relocations: Vec<Relocation>,
    pub(crate) lists_at: Vec<Range<Address>>,
    /// How many at the start of the general list only add the base address.
    pub(crate) leading_rebased: u64,
    strings: Address,
}

fn records<'a, T: Pod>(memory: &'a Memory, range: Range<Address>, what: &str) -> Result<&'a [T]> {
    if range.is_empty() {
        return Ok(&[]);
    }
    let records = memory
        .bytes(range)
        .and_then(|bytes| object::pod::slice_from_all_bytes(bytes).ok());
    records.ok_or_else(|| corrupt(format!("its {what} cannot be read")))
}

impl Dynamic {
    pub(super) fn read(memory: &Memory, sections: &Sections, facts: &Facts) -> Result<Self> {
        let mut dynamic = Self::default();
        if let Some(header) = memory.header(elf::PT_DYNAMIC) {
            dynamic.read_tags(memory, header.address)?;
            dynamic.strings = dynamic.tag(elf::DT_STRTAB).unwrap_or_default();
            dynamic.symbols_at = dynamic.find_symbols(sections);
            records::<Symbol>(memory, dynamic.symbols_at.clone(), "dynamic symbols")?;
            dynamic.read_packed(memory, dynamic.list(elf::DT_RELR, elf::DT_RELRSZ))?;
            dynamic.read_list(
                memory,
                dynamic.list(elf::DT_RELA, elf::DT_RELASZ),
                List::General,
                facts,
            )?;
            dynamic.read_list(
                memory,
                dynamic.list(elf::DT_JMPREL, elf::DT_PLTRELSZ),
                List::Linkage,
                facts,
            )?;
        } else if let Some(section) = sections
            .iter()
            .find(|section| section.kind == elf::SHT_RELA)
        {
            // A static program applies these itself.
            dynamic.read_list(memory, section.range.clone(), List::General, facts)?;
        }
        dynamic.relocations.sort_by_key(|relocation| relocation.at);
        Ok(dynamic)
    }

    fn read_tags(&mut self, memory: &Memory, start: Address) -> Result<()> {
        let mut at = start;
        loop {
            let entry = memory
                .number(at, 8)
                .and_then(|kind| Some((kind, memory.number(at + 8, 8)?)));
            let (kind, value) =
                entry.ok_or_else(|| corrupt("its dynamic section cannot be read"))?;
            at += 16;
            match elf::DynamicTag(kind as i64) {
                elf::DT_NULL => break,
                elf::DT_REL | elf::DT_ANDROID_REL | elf::DT_ANDROID_RELA | elf::DT_ANDROID_RELR => {
                    let message = "its dynamic relocations are in a form that is not read";
                    let error = Error::new(ErrorKind::NotUnderstood, message);
                    return Err(
                        error.hint("link with -z rela, and without --pack-dyn-relocs=android")
                    );
                }
                kind => self.tags.push(Tag { kind, value }),
            }
        }
        self.tags_at = start..at;
        Ok(())
    }

    pub(crate) fn tag(&self, kind: elf::DynamicTag) -> Option<u64> {
        self.tags
            .iter()
            .rfind(|tag| tag.kind == kind)
            .map(|tag| tag.value)
    }

    fn list(&self, start: elf::DynamicTag, size: elf::DynamicTag) -> Range<Address> {
        let range =
            |start: Address| start..start.saturating_add(self.tag(size).unwrap_or_default());
        self.tag(start).map_or(0..0, range)
    }

    /// No tag gives their number. Without a section, they reach to the next table.
    fn find_symbols(&self, sections: &Sections) -> Range<Address> {
        let Some(start) = self.tag(elf::DT_SYMTAB) else {
            return 0..0;
        };
        let tables = [
            elf::DT_STRTAB,
            elf::DT_HASH,
            elf::DT_GNU_HASH,
            elf::DT_VERSYM,
            elf::DT_VERDEF,
            elf::DT_VERNEED,
            elf::DT_RELA,
            elf::DT_JMPREL,
        ];
        let next = tables
            .into_iter()
            .filter_map(|kind| self.tag(kind))
            .filter(|&at| at > start)
            .min();
        let section = sections
            .around(start)
            .filter(|section| section.kind == elf::SHT_DYNSYM);
        let end = section
            .map(|section| section.range.end)
            .or(next)
            .unwrap_or(start);
        start..end - (end - start) % size_of::<Symbol>() as u64
    }

    fn read_list(
        &mut self,
        memory: &Memory,
        range: Range<Address>,
        list: List,
        facts: &Facts,
    ) -> Result<()> {
        let entries: &[elf::Rela64<LittleEndian>] =
            records(memory, range.clone(), "dynamic relocations")?;
        let mut resolvers_before = 0;
        for (rank, entry) in entries.iter().enumerate() {
            let kind = entry.r_type(LittleEndian, false);
            let does = (facts.relocation)(kind);
            if list == List::General
                && does == Relocates::Rebased
                && self.leading_rebased == rank as u64
            {
                self.leading_rebased += 1;
            }
            if does != Relocates::Nothing {
                self.relocations.push(Relocation {
                    at: entry.r_offset(LittleEndian),
                    kind,
                    does,
                    symbol: entry.r_sym(LittleEndian, false),
                    addend: entry.r_addend(LittleEndian) as u64,
                    list,
                    rank,
                    resolvers_before,
                });
            }
            resolvers_before += usize::from(does == Relocates::Resolved);
        }
        self.lists_at.push(range);
        Ok(())
    }

    fn read_packed(&mut self, memory: &Memory, range: Range<Address>) -> Result<()> {
        let entries: &[elf::Relr64<LittleEndian>] =
            records(memory, range.clone(), "packed relocations")?;
        for (rank, at) in RelrIterator::<Header>::new(LittleEndian, entries).enumerate() {
            // Each has a word of the file to itself.
            let addend = memory
                .number(at, 8)
                .filter(|_| rank < memory.file.len() / 8);
            self.relocations.push(Relocation {
                at,
                kind: elf::RelocationType(0),
                does: Relocates::Rebased,
                symbol: 0,
                addend: addend
                    .ok_or_else(|| corrupt(format!("a packed relocation is for {at:#x}")))?,
                list: List::Packed,
                rank,
                resolvers_before: 0,
            });
        }
        self.lists_at.push(range);
        Ok(())
    }

    /// The last one that may write some of these bytes.
    pub(crate) fn relocation(&self, range: Range<Address>) -> Option<&Relocation> {
        let after = self
            .relocations
            .partition_point(|relocation| relocation.at < range.end);
        Some(&self.relocations[after.checked_sub(1)?])
            .filter(|last| last.at.saturating_add(8) > range.start)
    }

    pub(crate) fn symbols<'a>(&self, memory: &'a Memory) -> &'a [Symbol] {
        records(memory, self.symbols_at.clone(), "").unwrap_or_default()
    }

    pub(crate) fn name<'a>(&self, memory: &'a Memory, symbol: &Symbol) -> Option<&'a str> {
        let start = self
            .strings
            .checked_add(symbol.st_name.get(LittleEndian).into())?;
        let rest = memory.window(start)?.from(start)?;
        let length = memchr::memchr(0, &rest[..rest.len().min(LONGEST_NAME)])?;
        str::from_utf8(&rest[..length]).ok()
    }
}
