//! An object file, with all that is known of it before any code is followed.

use std::fmt::Write;
use std::sync::OnceLock;

use object::LittleEndian as Little;
use object::read::elf::{Rela, SectionHeader};

use super::file::{File, Role, SymbolId, Target};
use super::fixups::{Patch, fixup};
use super::functions::Functions;
use super::pointers::Pointers;
use super::unwinding::Unwinding;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::reserved::{self, Personality};
use crate::machine::elf::frames::Frame;
use crate::machine::elf::header;
use crate::machine::elf::lines::Lines;
use crate::machine::elf::names::demangle;
use crate::machine::instruction::Address;
use crate::machine::isa::{Disassembled, Window};
use crate::machine::listing::Disassemble;

/// The sections of DWARF that source lines are read from.
const FOR_LINES: [&str; 7] = [
    ".debug_info",
    ".debug_abbrev",
    ".debug_line",
    ".debug_line_str",
    ".debug_str",
    ".debug_str_offsets",
    ".debug_addr",
];

#[derive(Debug)]
pub(super) struct Image {
    pub(super) file: File,
    pub(super) functions: Functions,
    pub(super) pointers: Pointers,
    pub(super) unwinding: Unwinding,
    lines: OnceLock<Lines>,
}

impl Image {
    pub(super) fn new(file: File, budget: &Budget) -> Result<Self, Exhausted> {
        let functions = Functions::of(&file);
        Ok(Self {
            pointers: Pointers::of(&file, &functions, budget)?,
            unwinding: Unwinding::of(&file, budget)?,
            lines: OnceLock::new(),
            functions,
            file,
        })
    }

    pub(super) fn callee_name(&self, target: Target) -> Option<&str> {
        let symbol = match target {
            Target::Named { symbol, offset: 0 } => symbol,
            Target::Code(place) => self.functions.at(self.file.address(place)?)?,
            _ => return None,
        };
        Some(&self.file[symbol].name)
    }

    /// The routine that reads the exception table of a frame, if it has one that is known.
    pub(super) fn personality(&self, frame: &Frame) -> Option<Personality> {
        let pointer = frame.personality?;
        let name = self.callee_name(self.unwinding.target(pointer.address)?)?;
        // Compilers name the word that holds the routine's address after it.
        let prefix = if pointer.is_indirect { "DW.ref." } else { "" };
        reserved::personality(name.strip_prefix(prefix)?)
    }

    /// The contents of a section of DWARF, with the addresses that the code has here.
    fn debug_section(&self, name: &str) -> Option<Vec<u8>> {
        let file = &self.file;
        let table = header::open(&file.bytes).ok()?.sections;
        let (index, section) = table.section_by_name(Little, name.as_bytes())?;
        let mut bytes = section.data(Little, &*file.bytes).ok()?.to_vec();
        let own = table
            .iter()
            .filter(|header| header.info_link(Little) == index);
        for entry in own
            .filter_map(|header| header.rela(Little, &*file.bytes).ok()?)
            .flat_map(|(entries, _)| entries)
        {
            let patch =
                fixup(file.architecture, entry.r_type(Little, false)).map(|fixup| fixup.patch);
            let place = file
                .symbols
                .get(entry.r_sym(Little, false) as usize)
                .and_then(|symbol| symbol.place());
            if let (Some(Patch::Absolute(length)), Some(place)) = (patch, place) {
                let base = if file[place.section].role == Role::Code {
                    file[place.section].address
                } else {
                    0
                };
                let value = base.wrapping_add_signed(place.plus(entry.r_addend(Little)).offset);
                let field = bytes
                    .get_mut(entry.r_offset(Little) as usize..)?
                    .get_mut(..length.into())?;
                field.copy_from_slice(&value.to_le_bytes()[..length.into()]);
            }
        }
        Some(bytes)
    }

    /// The symbol that covers a place which a relocation names by its section, and the offset from that.
    fn nearest(&self, symbol: SymbolId, offset: i64) -> Option<(SymbolId, i64)> {
        let file = &self.file;
        let section = file[symbol].place().filter(|_| !file[symbol].is_named)?;
        let place = section.plus(offset);
        let before = file.symbols_in(place.section, 0..place.offset.saturating_add(1));
        let nearest = *before.last()?;
        let offset = place.offset - file.offset(nearest);
        (offset == 0 || (offset as u64) < file[nearest].size).then_some((nearest, offset))
    }

    fn write_name(&self, symbol: SymbolId, offset: i64, out: &mut String) {
        let (symbol, offset) = self.nearest(symbol, offset).unwrap_or((symbol, offset));
        _ = write!(out, " <{}", demangle(&self.file[symbol].name));
        if offset != 0 {
            _ = write!(out, "{offset:+}");
        }
        out.push('>');
    }
}

impl Disassemble for Image {
    fn disassemble(&self, address: Address) -> Option<Disassembled> {
        let file = &self.file;
        let place = file
            .place(address)
            .filter(|place| file[place.section].role == Role::Code)?;
        let window = Window {
            start: 0,
            ..file.window(place.section)
        };
        let mut shown = (file.architecture.facts().disassemble)(window, place.offset as u64)?;
        let relocations = file[place.section].relocations_in(place.offset..shown.next as i64);
        for relocation in relocations {
            let is_distance = fixup(file.architecture, relocation.kind)
                .is_some_and(|fixup| matches!(fixup.patch, Patch::Distance(_)));
            let bias = if is_distance {
                shown.next as i64 - relocation.offset
            } else {
                0
            };
            self.write_name(
                relocation.symbol,
                relocation.addend.wrapping_add(bias),
                &mut shown.text,
            );
        }
        let start = file[place.section].address;
        let target = shown
            .target
            .filter(|_| relocations.is_empty())
            .map(|target| start.wrapping_add(target));
        if let Some(function) = target.and_then(|target| self.functions.at(target)) {
            self.write_name(function, 0, &mut shown.text);
        }
        Some(Disassembled {
            text: shown.text,
            next: start + shown.next,
            target,
        })
    }

    fn source_line(&self, address: Address) -> Option<String> {
        let read = || {
            let sections = FOR_LINES.map(|name| (name, self.debug_section(name)));
            Lines::read(|wanted| {
                sections
                    .iter()
                    .find(|(name, _)| *name == wanted)?
                    .1
                    .as_deref()
            })
        };
        self.lines.get_or_init(read).at(address)
    }

    /// The offset in its section.
    fn shown(&self, address: Address) -> u64 {
        self.file
            .place(address)
            .map_or(0, |place| place.offset as u64)
    }
}
