//! Puts what a relocation leads to into words: a symbol by its name, and local data by its contents.
//!
//! Names are ASCII and free text is quoted, so that no two meanings share their words.

use std::fmt::Write;

use object::elf;
use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms};
use super::file::{Place, Relocation, Role, SymbolId, Target};
use super::fixups::{Patch, fixup};
use super::image::Image;
use crate::machine::descriptions::{MOST_DATA, write_bytes};
use crate::machine::doubt::Reason;

/// The data that an instruction may reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Extent {
    pub(super) atom: Atom,
    /// Whether the address may be meant for the next atom, with a part of an index folded into it.
    pub(super) runs_on: bool,
}

/// How far a description follows pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Depth {
    Whole,
    /// Up to data with a name, which is compared under that name.
    Anonymous,
}

#[derive(Clone, Copy)]
pub(super) struct Describer<'a> {
    pub(super) image: &'a Image,
    pub(super) atoms: &'a Atoms,
}

/// The atoms of one description, in the order in which they are met.
struct Met {
    depth: Depth,
    order: Vec<Atom>,
    numbers: FxHashMap<Atom, usize>,
}

impl Met {
    fn number(&mut self, atom: Atom) -> usize {
        *self.numbers.entry(atom).or_insert_with(|| {
            self.order.push(atom);
            self.order.len()
        })
    }
}

pub(super) fn write_offset(offset: i64, out: &mut String) {
    if offset != 0 {
        _ = write!(out, "{offset:+}");
    }
}

impl Describer<'_> {
    /// The name, and all else that decides what the linker takes it for.
    pub(super) fn named(self, id: SymbolId, offset: i64, out: &mut String) -> Result<(), Reason> {
        let Image {
            file, functions, ..
        } = self.image;
        let symbol = &file[id];
        if offset != 0 && functions.entry(file, id).is_some() {
            return Err(Reason::Layout);
        }
        out.push_str(&symbol.name);
        if symbol.may_be_absent() {
            out.push_str("<weak>");
        }
        write_offset(offset, out);
        Ok(())
    }

    /// A function of this file, to which the reference is bound whatever other files define.
    pub(super) fn bound(self, function: SymbolId, out: &mut String) {
        let symbol = &self.image.file[function];
        out.push_str(&symbol.name);
        if symbol.is_replaceable() || symbol.kind == elf::STT_GNU_IFUNC {
            out.push_str("<local>");
        }
    }

    /// The function whose address a place is. A bare label among the code may as well be data.
    pub(super) fn function_at(self, place: Place) -> Option<SymbolId> {
        let Image {
            file, functions, ..
        } = self.image;
        let function = functions.at(file.address(place)?)?;
        Some(function)
            .filter(|&function| matches!(file[function].kind, elf::STT_FUNC | elf::STT_GNU_IFUNC))
    }

    /// Writes a place in an atom by the nearest name, and says whether the atom has any.
    pub(super) fn by_name(self, atom: Atom, position: i64, out: &mut String) -> bool {
        let file = &self.image.file;
        let names = self.atoms.names(file, atom);
        let begun = names.partition_point(|&name| file.offset(name) <= position);
        let Some(&nearest) = names.get(begun.saturating_sub(1)) else {
            return false;
        };
        out.push_str(&file[nearest].name);
        write_offset(position.wrapping_sub(file.offset(nearest)), out);
        true
    }

    /// Writes an atom and all the local data that it leads to, each once, as `#2`, `#3` and so on.
    pub(super) fn describe(self, extent: Extent, depth: Depth) -> Result<String, Reason> {
        let mut met = Met {
            depth,
            order: Vec::new(),
            numbers: FxHashMap::default(),
        };
        met.number(extent.atom);
        let mut out = String::new();
        let mut done = 0;
        while let Some(&atom) = met.order.get(done) {
            done += 1;
            if done > 1 {
                _ = write!(out, "; #{done} = ");
            }
            self.atom(atom, &mut met, &mut out)?;
            if let Some(next) = self
                .atoms
                .after(atom)
                .filter(|_| extent.runs_on && done == 1)
            {
                _ = write!(out, ", then #{}", met.number(next));
            }
        }
        Ok(out)
    }

    fn atom(self, atom: Atom, met: &mut Met, out: &mut String) -> Result<(), Reason> {
        let file = &self.image.file;
        let section = &file[atom.section];
        for &name in self.atoms.names(file, atom) {
            out.push_str(&file[name].name);
            match file.offset(name).wrapping_sub(atom.start) {
                0 => out.push_str(": "),
                offset => _ = write!(out, " at {offset}: "),
            }
        }
        let mut done = atom.start;
        for relocation in section.relocations_in(atom.start - 7..atom.end) {
            let fixup = fixup(file.architecture, relocation.kind).ok_or(Reason::Relocation)?;
            let end = relocation.offset + fixup.bytes();
            if relocation.offset < atom.start && end <= atom.start {
                continue;
            }
            if relocation.offset < done || end > atom.end {
                return Err(Reason::Relocation);
            }
            if done < relocation.offset {
                self.bytes(
                    Atom {
                        start: done,
                        end: relocation.offset,
                        ..atom
                    },
                    out,
                )?;
                out.push_str(", ");
            }
            match fixup.patch {
                Patch::Absolute(bytes) => _ = write!(out, "{bytes} bytes ("),
                Patch::Distance(bytes) => _ = write!(out, "{bytes} bytes to ("),
                _ => _ = write!(out, "type {} of (", relocation.kind.0),
            }
            self.pointer(atom, relocation, fixup.patch, met, out)?;
            out.extend([fixup.suffix, ")"]);
            // What a word holds besides its field stays.
            let is_replaced = matches!(fixup.patch, Patch::Absolute(_) | Patch::Distance(_));
            done = if is_replaced { end } else { relocation.offset };
            out.push_str(if done < atom.end { ", " } else { "" });
        }
        if done < atom.end || atom.start == atom.end {
            self.bytes(
                Atom {
                    start: done,
                    ..atom
                },
                out,
            )?;
        }
        let is_constant = section.is_plain_constant() || section.role == Role::Merged;
        if !is_constant {
            _ = write!(out, ", in {}", self.section(atom));
        }
        if let Some(twins) = self.atoms.twins.get(&atom) {
            _ = write!(out, ", copy {}", twins + 1);
        }
        Ok(())
    }

    /// Such as `.data "aw"`, as an assembler is told.
    pub(super) fn section(self, atom: Atom) -> String {
        let section = &self.image.file[atom.section];
        let letters = [
            (elf::SHF_ALLOC, 'a'),
            (elf::SHF_WRITE, 'w'),
            (elf::SHF_EXECINSTR, 'x'),
            (elf::SHF_TLS, 'T'),
        ];
        let flags: String = letters
            .iter()
            .filter(|(flag, _)| section.has(*flag))
            .map(|(_, letter)| letter)
            .collect();
        let mut text = format!("{} \"{flags}\"", section.family);
        let rest = letters
            .iter()
            .fold(section.flags, |rest, (flag, _)| rest & !flag.0);
        if rest != 0 || !matches!(section.kind, elf::SHT_PROGBITS | elf::SHT_NOBITS) {
            _ = write!(text, " of type {:#x} with flags {rest:#x}", section.kind.0);
        }
        text
    }

    fn bytes(self, stretch: Atom, out: &mut String) -> Result<(), Reason> {
        match stretch.bytes(&self.image.file) {
            Some(bytes) if out.len() + bytes.len() > MOST_DATA => return Err(Reason::DataSize),
            Some(bytes) if bytes.len() < 16 || bytes.iter().any(|&byte| byte != 0) => {
                write_bytes(bytes, out)
            }
            _ => _ = write!(out, "{} times 0", stretch.end - stretch.start),
        }
        Ok(())
    }

    fn pointer(
        self,
        atom: Atom,
        relocation: &Relocation,
        patch: Patch,
        met: &mut Met,
        out: &mut String,
    ) -> Result<(), Reason> {
        let Image {
            file,
            functions,
            pointers,
            ..
        } = self.image;
        let from = Place {
            section: atom.section,
            offset: relocation.offset,
        };
        let is_distance = matches!(patch, Patch::Distance(_));
        let is_ordinary = file[atom.section].role == Role::Data;
        if out.len() > MOST_DATA {
            return Err(Reason::DataSize);
        }
        match file.target(relocation, 0) {
            Target::Named { symbol, offset } if is_distance && !is_ordinary => {
                self.named(symbol, 0, out)?;
                write_offset(offset, out);
            }
            Target::Named { symbol, offset } => self.named(symbol, offset, out)?,
            Target::Number(number) => _ = write!(out, "{number}"),
            Target::Code(place) => match (self.function_at(place), pointers.ranks.get(&from)) {
                // A distance may count from the start of its table, so where it leads is not known.
                (Some(function), _) if !(is_distance && is_ordinary) => self.bound(function, out),
                (_, Some(&(owner, rank))) => {
                    let owner = functions.at(owner).ok_or(Reason::Label)?;
                    _ = write!(out, "<label {} of {}>", rank + 1, file[owner].name);
                }
                // The table of a jump that is never reached. Code that does reach it is undecided.
                _ if met.depth == Depth::Anonymous
                    && met.order[0] == atom
                    && pointers.may_be_table(file, from) =>
                {
                    out.push_str("<code>")
                }
                _ => return Err(Reason::Label),
            },
            Target::Data { anchor, offset } => {
                self.data(anchor, offset, met, out)?;
                if is_distance
                    && file[relocation.symbol].kind == elf::STT_SECTION
                    && from.offset > atom.start
                    && file[anchor.section].role == Role::Data
                {
                    out.push_str(" or ");
                    self.data(anchor.plus(atom.start - from.offset), offset, met, out)?;
                }
            }
        }
        Ok(())
    }

    fn data(
        self,
        anchor: Place,
        offset: i64,
        met: &mut Met,
        out: &mut String,
    ) -> Result<(), Reason> {
        let atom = self.atoms.at(&self.image.file, anchor)?;
        let position = anchor.plus(offset).offset;
        if met.depth == Depth::Anonymous && self.by_name(atom, position, out) {
            out.push_str("<local>");
        } else {
            _ = write!(out, "#{}", met.number(atom));
            write_offset(position.wrapping_sub(atom.start), out);
        }
        Ok(())
    }
}
