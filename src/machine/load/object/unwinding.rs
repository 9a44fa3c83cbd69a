//! The unwind and exception tables of an object file.
//!
//! Their relocations are applied to a copy, so that they read as in a linked file. What has no address here, such as
//! a type in another file, gets one beyond the sections. A pointer that no relocation has made is not understood.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::file::{File, Role, SectionId, Target};
use super::fixups::{Fixup, Patch, fixup};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::doubt::Reason;
use crate::machine::elf::Placement;
use crate::machine::elf::exceptions::ExceptionTable;
use crate::machine::elf::frames::{Extent, Frame, Frames, Rows};
use crate::machine::instruction::Address;
use crate::machine::isa::Window;

#[derive(Debug, Default)]
pub(super) struct Unwinding {
    /// A section is missing if it has a relocation that is not understood.
    patched: FxHashMap<SectionId, Vec<u8>>,
    /// What each address stands for that a relocation has written.
    targets: FxHashMap<Address, Target>,
    /// By address.
    extents: Vec<Extent>,
    pub(super) is_unreadable: bool,
}

/// What is said of one stretch of code.
pub(super) struct Unwound<'a> {
    pub(super) frame: Frame,
    pub(super) table: Option<ExceptionTable<'a>>,
}

/// The entries that were evaluated, by their own addresses.
pub(super) type Evaluated<'a> = FxHashMap<Address, Unwound<'a>>;

impl Unwinding {
    pub(super) fn of(file: &File, budget: &Budget) -> Result<Self, Exhausted> {
        let mut unwinding = Self::default();
        for (rank, section) in file
            .with_role(Role::Frames)
            .chain(file.with_role(Role::Exceptions))
            .enumerate()
        {
            budget.tick(rank)?;
            if let Some(bytes) = unwinding.patch(file, section) {
                unwinding.patched.insert(section, bytes);
            }
        }
        match unwinding.scan(file) {
            Some(extents) => unwinding.extents = extents,
            None => unwinding.is_unreadable = true,
        }
        Ok(unwinding)
    }

    fn patch(&mut self, file: &File, section: SectionId) -> Option<Vec<u8>> {
        let mut bytes = file.contents(section).to_vec();
        for relocation in &file[section].relocations {
            let target = file.target(relocation, 0);
            let address = match target {
                Target::Code(place) => file.address(place)?,
                Target::Data { anchor, offset }
                    if file[anchor.section].role == Role::Exceptions =>
                {
                    file.address(anchor.plus(offset))?
                }
                _ => file.end + self.targets.len() as u64,
            };
            self.targets.insert(address, target);
            let (value, length) = match fixup(file.architecture, relocation.kind)? {
                Fixup {
                    patch: Patch::Absolute(length),
                    suffix: "",
                } => (address, length),
                Fixup {
                    patch: Patch::Distance(length),
                    suffix: "",
                } => (
                    address.wrapping_sub(file[section].address + relocation.offset as u64),
                    length,
                ),
                // A linker leaves these where it has dropped an entry.
                Fixup {
                    patch: Patch::Mark,
                    suffix: "@none",
                } => continue,
                _ => return None,
            };
            let field = bytes[relocation.offset as usize..].get_mut(..length.into())?;
            field.copy_from_slice(&value.to_le_bytes()[..length.into()]);
        }
        Some(bytes)
    }

    fn scan(&self, file: &File) -> Option<Vec<Extent>> {
        let mut extents = Vec::new();
        for section in file.with_role(Role::Frames) {
            extents.extend(self.frames(file, file[section].address)?.scan().ok()?);
        }
        extents.sort_by_key(|extent| extent.start);
        let is_in_code = |extent: &Extent| match self.targets.get(&extent.start) {
            Some(Target::Code(place)) => {
                extent.end <= file[place.section].address + file[place.section].size as u64
            }
            _ => false,
        };
        let are_apart = extents.windows(2).all(|pair| pair[0].end <= pair[1].start);
        (are_apart && extents.iter().all(is_in_code)).then_some(extents)
    }

    fn window(&self, file: &File, address: Address) -> Option<Window<'_>> {
        let section = file.place(address)?.section;
        Some(Window {
            start: file[section].address,
            bytes: self.patched.get(&section)?,
        })
    }

    fn frames(&self, file: &File, address: Address) -> Option<Frames<'_>> {
        Some(Frames::new(
            self.window(file, address)?,
            file.architecture,
            Placement::Fixed,
        ))
    }

    pub(super) fn target(&self, address: Address) -> Option<Target> {
        self.targets.get(&address).copied()
    }

    /// None if no entry covers the address.
    pub(super) fn at<'a, 'e>(
        &'a self,
        file: &File,
        address: Address,
        evaluated: &'e mut Evaluated<'a>,
        rows: &mut Rows,
    ) -> Result<Option<&'e Unwound<'a>>, Reason> {
        if self.is_unreadable {
            return Err(Reason::Unwinding);
        }
        let rank = self.extents.partition_point(|extent| extent.end <= address);
        let Some(extent) = self
            .extents
            .get(rank)
            .filter(|extent| extent.start <= address)
        else {
            return Ok(None);
        };
        let vacant = match evaluated.entry(extent.entry) {
            Entry::Occupied(known) => return Ok(Some(known.into_mut())),
            Entry::Vacant(vacant) => vacant,
        };
        let frame = self
            .frames(file, extent.entry)
            .ok_or(Reason::Unwinding)?
            .evaluate(extent.entry, rows)?;
        let table = frame.exception_table.map(|table| {
            let window = self.target(table).and_then(|_| self.window(file, table));
            ExceptionTable::read(
                window.ok_or(Reason::ExceptionTable)?,
                table,
                extent.start,
                Placement::Fixed,
            )
        });
        Ok(Some(vacant.insert(Unwound {
            table: table.transpose()?,
            frame,
        })))
    }
}
