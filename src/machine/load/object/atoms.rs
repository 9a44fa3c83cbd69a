//! Cuts the data of an object file into atoms: the stretches that a pointer is taken to stay inside.
//!
//! An assembler drops the labels of anonymous data, and writes a pointer to local data as an offset in its section.
//! So an atom is what a symbol covers, a jump table, a string, or else all that lies between those.
//!
//! AArch64 compilers reach many variables from the address of one. There, only jump tables cut a section.

use std::ops::Range;

use object::elf;
use rustc_hash::FxHashMap;

use super::file::{File, Place, Role, SectionId, SymbolId};
use super::pointers::Pointers;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::doubt::Reason;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Atom {
    pub(super) section: SectionId,
    pub(super) start: i64,
    pub(super) end: i64,
}

impl Atom {
    pub(super) fn range(self) -> Range<i64> {
        self.start..self.end
    }

    /// None if it is all zeros, and not stored.
    pub(super) fn bytes(self, file: &File) -> Option<&[u8]> {
        let is_stored = file[self.section].kind != elf::SHT_NOBITS;
        file.contents(self.section)
            .get(self.start as usize..self.end as usize)
            .filter(|_| is_stored)
    }
}

#[derive(Debug, Default)]
pub(super) struct Atoms {
    /// In order, without jump tables and mergeable data.
    pub(super) all: Vec<Atom>,
    /// In order.
    tables: Vec<Atom>,
    /// For an anonymous atom, how many before it are like it. Their addresses differ, though their contents do not.
    pub(super) twins: FxHashMap<Atom, usize>,
}

impl Atoms {
    pub(super) fn cut(
        file: &File,
        pointers: &Pointers,
        mut tables: Vec<Atom>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        tables.sort_unstable();
        let mut atoms = Self {
            tables,
            ..Self::default()
        };
        for (rank, section) in file.section_ids().enumerate() {
            budget.tick(rank)?;
            match file[section].role {
                Role::Data => atoms.cut_section(file, pointers, section),
                Role::Whole => atoms.all.push(Atom {
                    section,
                    start: 0,
                    end: file[section].size,
                }),
                _ => {}
            }
        }
        atoms.count_twins(file);
        Ok(atoms)
    }

    fn cut_section(&mut self, file: &File, pointers: &Pointers, section: SectionId) {
        let is_rigid = file.architecture.facts().has_section_anchors;
        let size = file[section].size;
        let first = self.tables.partition_point(|table| table.section < section);
        let tables = self.tables[first..]
            .iter()
            .take_while(|table| table.section == section);
        let covered = &pointers.covered[section.0 as usize];
        let named = covered
            .iter()
            .filter(|_| !is_rigid)
            .map(|range| (range.clone(), true));
        let mut spans: Vec<_> = tables
            .map(|table| (table.range(), false))
            .chain(named)
            .collect();
        spans.sort_by_key(|(range, _)| range.start);
        let count = self.all.len();
        let mut done = 0;
        for (span, is_atom) in spans.into_iter().chain([(size..size, false)]) {
            if let Some(gap) = trimmed(
                file,
                pointers,
                Atom {
                    section,
                    start: done,
                    end: span.start,
                },
            ) {
                if is_rigid || file[section].has(elf::SHF_WRITE) {
                    self.all.push(gap);
                } else {
                    self.cut_strings(file, pointers, gap);
                }
            }
            self.all.extend(is_atom.then_some(Atom {
                section,
                start: span.start,
                end: span.end,
            }));
            done = done.max(span.end);
        }
        let is_mentioned = !pointers.marks_in(section, i64::MIN..i64::MAX).is_empty();
        if self.all.len() == count
            && is_mentioned
            && self
                .tables
                .get(first)
                .is_none_or(|table| table.section != section)
        {
            self.all.push(Atom {
                section,
                start: 0,
                end: size,
            });
        }
    }

    /// Cuts around each string that reaches from one mark to the next, but for padding.
    fn cut_strings(&mut self, file: &File, pointers: &Pointers, gap: Atom) {
        let section = &file[gap.section];
        let marks = pointers.marks_in(gap.section, gap.range());
        let mut start = gap.start;
        for (rank, &mark) in marks.iter().enumerate() {
            let piece = Atom {
                start: mark,
                end: marks.get(rank + 1).copied().unwrap_or(gap.end),
                ..gap
            };
            let bytes = piece.bytes(file).unwrap_or_default();
            let length = bytes
                .iter()
                .take_while(|&&byte| byte >= b' ' || byte.is_ascii_whitespace())
                .count();
            let zeros = &bytes[length..];
            let is_string = (1..=section.alignment).contains(&(zeros.len() as u64))
                && zeros.iter().all(|&byte| byte == 0)
                // A lone zero, or a few bytes before several, is more likely a number.
                && (zeros.len() == 1 || length >= 4)
                && str::from_utf8(&bytes[..length]).is_ok()
                && section.relocations_in(mark - 7..piece.end).is_empty()
                && file.symbols_in(gap.section, piece.range()).is_empty();
            // What does not begin as a string may be a structure that holds one.
            if is_string && start == mark {
                self.all.push(Atom {
                    end: mark + length as i64 + 1,
                    ..piece
                });
                start = piece.end;
            }
        }
        self.all
            .extend((start < gap.end).then_some(Atom { start, ..gap }));
    }

    fn count_twins(&mut self, file: &File) {
        let mut counts = FxHashMap::default();
        for &atom in &self.all {
            if !self.names(file, atom).is_empty() {
                continue;
            }
            let section = &file[atom.section];
            let is_variable = section.has(elf::SHF_WRITE) && section.family != ".data.rel.ro";
            let is_whole = section.role == Role::Whole;
            let pointers = section
                .relocations_in(atom.range())
                .iter()
                .filter(|_| !is_variable && !is_whole);
            let pointers: Vec<_> = pointers
                .map(|relocation| file.target(relocation, 0))
                .collect();
            let contents = (!is_whole).then(|| (atom.end - atom.start, atom.bytes(file), pointers));
            let count = counts.entry((&section.family, contents)).or_insert(0);
            if *count > 0 {
                self.twins.insert(atom, *count);
            }
            *count += 1;
        }
    }

    /// The symbols that it holds. The first and the last atom of a section also get those that lie outside it.
    pub(super) fn names<'a>(&self, file: &'a File, atom: Atom) -> &'a [SymbolId] {
        if file[atom.section].role == Role::Merged {
            return &[];
        }
        let Ok(rank) = self.all.binary_search(&atom) else {
            return &[];
        };
        let neighbour = |rank: usize| {
            self.all
                .get(rank)
                .filter(|other| other.section == atom.section)
        };
        let start = neighbour(rank.wrapping_sub(1)).map_or(i64::MIN, |_| atom.start);
        let end = neighbour(rank + 1).map_or(i64::MAX, |next| next.start);
        file.symbols_in(atom.section, start..end)
    }

    /// The atom that a place lies in, or else the nearest before it.
    pub(super) fn at(&self, file: &File, place: Place) -> Result<Atom, Reason> {
        if file[place.section].role == Role::Merged {
            return merged(file, place).ok_or(Reason::Data);
        }
        let begun = |atoms: &[Atom]| {
            atoms
                .partition_point(|atom| (atom.section, atom.start) <= (place.section, place.offset))
        };
        let is_near = |atom: &&Atom| atom.section == place.section;
        let rank = begun(&self.all);
        let before = self.all[..rank].last().filter(is_near);
        let table = self.tables[..begun(&self.tables)].last().filter(is_near);
        // Just past the end of an array, a jump table may begin.
        if table.is_some_and(|table| {
            table.range().contains(&place.offset)
                && before.is_none_or(|atom| atom.end != place.offset)
        }) {
            return Err(Reason::UnusedTable);
        }
        before
            .or(self.all.get(rank).filter(is_near))
            .copied()
            .ok_or(Reason::Data)
    }

    pub(super) fn after(&self, atom: Atom) -> Option<Atom> {
        let next = self.all.get(self.all.binary_search(&atom).ok()? + 1)?;
        Some(*next).filter(|next| next.section == atom.section)
    }
}

/// What lies between two spans, less the zeros that align it or what follows. None if that is all of it.
fn trimmed(file: &File, pointers: &Pointers, gap: Atom) -> Option<Atom> {
    let section = &file[gap.section];
    let is_padding = |start: i64, end: i64| {
        let stretch = Atom { start, end, ..gap };
        ((end - start) as u64) < section.alignment
            && stretch
                .bytes(file)
                .is_none_or(|bytes| bytes.iter().all(|&byte| byte == 0))
            && section.relocations_in(start..end).is_empty()
            && pointers.marks_in(gap.section, start..end).is_empty()
    };
    if gap.start >= gap.end || is_padding(gap.start, gap.end) {
        return None;
    }
    let first = pointers.marks_in(gap.section, gap.range()).first().copied();
    let covered = &pointers.covered[gap.section.0 as usize];
    let last = covered[..covered.partition_point(|range| range.end <= gap.end)]
        .last()
        .map(|range| range.end);
    Some(Atom {
        start: first
            .filter(|&first| is_padding(gap.start, first))
            .unwrap_or(gap.start),
        end: last
            .filter(|&last| last > gap.start && is_padding(last, gap.end))
            .unwrap_or(gap.end),
        ..gap
    })
}

/// The piece that a linker keeps together.
fn merged(file: &File, place: Place) -> Option<Atom> {
    let section = &file[place.section];
    let bytes = file.contents(place.section);
    let unit = usize::try_from(section.entry_size).ok()?;
    let at = usize::try_from(place.offset)
        .ok()
        .filter(|&at| at < bytes.len())?
        / unit
        * unit;
    let mut range = at..at + unit;
    if section.has(elf::SHF_STRINGS) {
        let is_end = |character: &[u8]| character.iter().all(|&byte| byte == 0);
        range.start -= unit
            * bytes[..at]
                .rchunks(unit)
                .take_while(|character| !is_end(character))
                .count();
        range.end += unit * bytes[at..].chunks(unit).position(is_end)?;
    }
    Some(Atom {
        section: place.section,
        start: range.start as i64,
        end: range.end as i64,
    })
}
