//! The relocations that a linker keeps under `--emit-relocs`. They say what a number in the file stands for.

use object::read::elf::{Rela, SectionHeader, Sym, SymbolTable};
use object::{LittleEndian, SectionIndex, elf};
use rustc_hash::FxHashMap;

use super::sections::has_flag;
use crate::base::error::Result;
use crate::machine::elf::header::{Header, Opened, corrupt};
use crate::machine::instruction::Address;
use crate::machine::isa::Relocates;

/// What an address stands for. The end of some data may also be the start of some code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Code,
    Data,
    Either,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Note {
    pub(crate) at: Address,
    /// The symbol, plus the addend.
    pub(crate) target: Address,
    pub(crate) does: Relocates,
    /// That of the symbol.
    pub(crate) class: Class,
}

#[derive(Debug, Default)]
pub(crate) struct Kept {
    /// By address.
    pub(crate) notes: Vec<Note>,
    /// The values that code fetches from the global offset table, whose words have no relocations of their own.
    pub(crate) fetched: FxHashMap<Address, Class>,
    /// Where code holds a part of a code address, in order.
    pub(crate) pieces: Vec<Address>,
}

/// A symbol just past the end of a section, such as `etext`, marks a bound and no instruction.
fn class(
    opened: &Opened<'_>,
    symbols: &SymbolTable<'_, Header>,
    index: object::SymbolIndex,
) -> Option<(Address, Class)> {
    let symbol = symbols.symbol(index).ok()?;
    let value = symbol.st_value(LittleEndian);
    let section = symbols.symbol_section(LittleEndian, symbol, index).ok()?;
    let section = section.and_then(|section| opened.sections.section(section).ok());
    let is_code = section.is_some_and(|section| {
        let offset = value.wrapping_sub(section.sh_addr(LittleEndian));
        has_flag(section, elf::SHF_EXECINSTR) && offset < section.sh_size(LittleEndian)
    });
    Some((value, if is_code { Class::Code } else { Class::Data }))
}

impl Kept {
    pub(super) fn read(
        opened: &Opened<'_>,
        symbols: &SymbolTable<'_, Header>,
        file: &[u8],
    ) -> Result<Self> {
        let unreadable = || corrupt("its relocations cannot be read");
        let mut kept = Self::default();
        let mut count = 0;
        for section in opened
            .sections
            .iter()
            .filter(|section| !has_flag(section, elf::SHF_ALLOC))
        {
            let Some((entries, link)) =
                section.rela(LittleEndian, file).map_err(|_| unreadable())?
            else {
                continue;
            };
            let patched = opened
                .sections
                .section(SectionIndex(section.sh_info(LittleEndian) as usize));
            let matters = patched.is_ok_and(|patched| {
                let name = opened.sections.section_name(LittleEndian, patched);
                has_flag(patched, elf::SHF_ALLOC) && name != Ok(b".eh_frame")
            });
            if !matters || link != symbols.section() {
                continue;
            }
            count += size_of_val(entries);
            if count > file.len() {
                return Err(unreadable());
            }
            for entry in entries {
                let (value, class) = match entry.symbol(LittleEndian, false) {
                    Some(index) => class(opened, symbols, index).ok_or_else(unreadable)?,
                    None => (0, Class::Data),
                };
                let note = Note {
                    at: entry.r_offset(LittleEndian),
                    target: value.wrapping_add_signed(entry.r_addend(LittleEndian)),
                    does: (opened.architecture.facts().relocation)(
                        entry.r_type(LittleEndian, false),
                    ),
                    class,
                };
                kept.add(note, value);
            }
        }
        kept.notes.sort_by_key(|note| note.at);
        kept.pieces.sort_unstable();
        Ok(kept)
    }

    fn add(&mut self, note: Note, symbol: Address) {
        match note.does {
            Relocates::Nothing => return,
            Relocates::Piece if note.class == Class::Code => self.pieces.push(note.at),
            Relocates::ViaTable => {
                let known = self.fetched.entry(symbol).or_insert(note.class);
                if *known != note.class {
                    *known = Class::Either;
                }
            }
            _ => {}
        }
        self.notes.push(note);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    pub(crate) fn at(&self, address: Address) -> Option<&Note> {
        self.from(address).first().filter(|note| note.at == address)
    }

    pub(crate) fn from(&self, address: Address) -> &[Note] {
        &self.notes[self.notes.partition_point(|note| note.at < address)..]
    }
}
