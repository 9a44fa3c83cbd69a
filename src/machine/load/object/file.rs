//! The sections, symbols and relocations of an object file.

use std::ops::{Index, Range};

use object::elf;

use crate::machine::instruction::Address;
use crate::machine::isa::{Architecture, Window};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SectionId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SymbolId(pub(super) u32);

/// An offset may lie outside its section, as compilers fold a part of an index into an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub(super) section: SectionId,
    pub(super) offset: i64,
}

impl Place {
    pub(super) fn plus(self, by: i64) -> Self {
        Self {
            offset: self.offset.wrapping_add(by),
            ..self
        }
    }
}

/// How a section is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Code,
    /// Variables or constants, whose order means nothing.
    Data,
    /// Strings or constants of one size, which the linker takes apart.
    Merged,
    /// Byte for byte, as `.init_array` or a note.
    Whole,
    /// `.eh_frame`: at each call.
    Frames,
    /// `.gcc_except_table`: at each call.
    Exceptions,
    /// Not at all: it describes the file, or is for a debugger.
    Ignored,
}

#[derive(Debug)]
pub(super) struct Section {
    pub(super) role: Role,
    /// Its name, less the suffix that `-ffunction-sections` and `-fdata-sections` add.
    pub(super) family: String,
    pub(super) kind: elf::SectionType,
    /// Without those that only tie it to other sections.
    pub(super) flags: u64,
    /// Made up, so that every byte of the file has an address of its own.
    pub(super) address: Address,
    /// Empty if it is all zeros.
    pub(super) stored: Range<usize>,
    pub(super) size: i64,
    pub(super) alignment: u64,
    pub(super) entry_size: u64,
    /// The section that it is about. A tool that renumbers symbols clears that of a list of them.
    pub(super) link: Option<SectionId>,
    pub(super) group: Option<Group>,
    /// In the order of their offsets.
    pub(super) relocations: Vec<Relocation>,
    /// Those that have a name, in the order of their offsets.
    pub(super) symbols: Vec<SymbolId>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub(super) signature: SymbolId,
    /// Whether the linker keeps one of the groups with that signature.
    pub(super) is_comdat: bool,
}

impl Section {
    pub(super) fn has(&self, flag: elf::SectionFlags) -> bool {
        self.flags & flag.0 != 0
    }

    pub(super) fn is_plain_constant(&self) -> bool {
        self.family == ".rodata" && self.kind == elf::SHT_PROGBITS && self.flags == elf::SHF_ALLOC.0
    }

    pub(super) fn relocations_in(&self, range: Range<i64>) -> &[Relocation] {
        let rank = |offset| {
            self.relocations
                .partition_point(|relocation| relocation.offset < offset)
        };
        &self.relocations[rank(range.start)..rank(range.end.max(range.start))]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Relocation {
    /// Within its section.
    pub(super) offset: i64,
    pub(super) kind: elf::RelocationType,
    pub(super) symbol: SymbolId,
    pub(super) addend: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Definition {
    Undefined,
    At(Place),
    Number(u64),
    /// To be allocated by the linker, in the way that a reserved section index says.
    Common {
        index: u16,
        alignment: u64,
    },
}

#[derive(Debug)]
pub(super) struct Symbol {
    /// In ASCII, and unlike that of any other. That of its section, for the symbol of one.
    pub(super) name: String,
    /// Whether its name means something, unlike `.LC0` or `$x`.
    pub(super) is_named: bool,
    pub(super) binding: elf::SymbolBind,
    pub(super) kind: elf::SymbolType,
    /// Its visibility, and the flags of its architecture.
    pub(super) other: u8,
    pub(super) definition: Definition,
    pub(super) size: u64,
}

impl Symbol {
    pub(super) fn is_local(&self) -> bool {
        self.binding == elf::STB_LOCAL
    }

    pub(super) fn is_weak(&self) -> bool {
        !self.is_local() && self.binding != elf::STB_GLOBAL
    }

    /// Whether its address is zero if no file defines it.
    pub(super) fn may_be_absent(&self) -> bool {
        self.is_weak() && self.definition == Definition::Undefined
    }

    /// Whether another file may provide what its name stands for.
    pub(super) fn is_replaceable(&self) -> bool {
        self.is_weak() || !self.is_local() && self.other & 3 == 0
    }

    pub(super) fn place(&self) -> Option<Place> {
        match self.definition {
            Definition::At(place) => Some(place),
            _ => None,
        }
    }
}

/// What a relocation leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    /// What the linker finds under a name.
    Named {
        symbol: SymbolId,
        offset: i64,
    },
    /// Code of this file.
    Code(Place),
    /// Data of this file: an offset from a place that tells which data is meant.
    Data {
        anchor: Place,
        offset: i64,
    },
    Number(u64),
}

#[derive(Debug)]
pub(super) struct File {
    pub(super) bytes: Vec<u8>,
    pub(super) architecture: Architecture,
    /// What its header says to a linker.
    pub(super) header: String,
    pub(super) sections: Vec<Section>,
    pub(super) symbols: Vec<Symbol>,
    /// No section has an address from here on.
    pub(super) end: Address,
}

impl File {
    pub(super) fn section_ids(&self) -> impl Iterator<Item = SectionId> + use<> {
        (0..self.sections.len() as u32).map(SectionId)
    }

    pub(super) fn symbol_ids(&self) -> impl Iterator<Item = SymbolId> + use<> {
        (0..self.symbols.len() as u32).map(SymbolId)
    }

    pub(super) fn with_role(&self, role: Role) -> impl Iterator<Item = SectionId> {
        self.section_ids().filter(move |&id| self[id].role == role)
    }

    pub(super) fn contents(&self, section: SectionId) -> &[u8] {
        &self.bytes[self[section].stored.clone()]
    }

    pub(super) fn window(&self, section: SectionId) -> Window<'_> {
        Window {
            start: self[section].address,
            bytes: self.contents(section),
        }
    }

    /// The address of a stored byte, or of the end of a section.
    pub(super) fn address(&self, place: Place) -> Option<Address> {
        let section = &self[place.section];
        let offset = u64::try_from(place.offset).ok()?;
        (offset <= section.stored.len() as u64).then(|| section.address + offset)
    }

    pub(super) fn place(&self, address: Address) -> Option<Place> {
        let rank = self
            .sections
            .partition_point(|section| section.address <= address)
            .checked_sub(1)?;
        let section = &self.sections[rank];
        let offset = address - section.address;
        (offset <= section.stored.len() as u64).then_some(Place {
            section: SectionId(rank as u32),
            offset: offset as i64,
        })
    }

    pub(super) fn offset(&self, symbol: SymbolId) -> i64 {
        self[symbol].place().map_or(0, |place| place.offset)
    }

    pub(super) fn symbols_in(&self, section: SectionId, range: Range<i64>) -> &[SymbolId] {
        let symbols = &self[section].symbols;
        let rank = |offset| symbols.partition_point(|&symbol| self.offset(symbol) < offset);
        &symbols[rank(range.start)..rank(range.end.max(range.start))]
    }

    /// `bias` is what the processor adds: the distance from the field to the end of its instruction.
    pub(super) fn target(&self, relocation: &Relocation, bias: i64) -> Target {
        let symbol = &self[relocation.symbol];
        let offset = relocation.addend.wrapping_add(bias);
        let is_bound = symbol.is_local() && symbol.kind != elf::STT_GNU_IFUNC;
        let place = match symbol.definition {
            Definition::At(place) if is_bound => place,
            Definition::Number(number) if is_bound => {
                return Target::Number(number.wrapping_add_signed(offset));
            }
            _ => {
                return Target::Named {
                    symbol: relocation.symbol,
                    offset,
                };
            }
        };
        match (self[place.section].role, symbol.kind == elf::STT_SECTION) {
            (Role::Code, _) => Target::Code(place.plus(offset)),
            // The linker picks the string by the addend as it stands.
            (Role::Merged, true) => Target::Data {
                anchor: place.plus(relocation.addend),
                offset: bias,
            },
            (_, true) => Target::Data {
                anchor: place.plus(offset),
                offset: 0,
            },
            (_, false) => Target::Data {
                anchor: place,
                offset,
            },
        }
    }
}

impl Index<SectionId> for File {
    type Output = Section;

    fn index(&self, id: SectionId) -> &Section {
        &self.sections[id.0 as usize]
    }
}

impl Index<SymbolId> for File {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0 as usize]
    }
}
