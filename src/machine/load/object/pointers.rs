//! What the relocations of an object file point at, as far as that is known before any code is followed.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::{File, Place, Role, SectionId, SymbolId, Target};
use super::fixups::{Patch, fixup};
use super::functions::Functions;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::instruction::Address;

#[derive(Debug)]
pub(super) struct Pointers {
    /// For each section, the offsets in it that something points at or that have a name, in order.
    marks: Vec<Vec<i64>>,
    /// For each section, the stretches that symbols cover, in order and apart.
    pub(super) covered: Vec<Vec<Range<i64>>>,
    /// The labels of each function that data points at, in the order of that data.
    pub(super) labels: FxHashMap<Address, Vec<Address>>,
    /// For each such pointer, its function and the rank of its label.
    pub(super) ranks: FxHashMap<Place, (Address, usize)>,
    /// The functions that take the address of what may be a jump table.
    pub(super) switching: FxHashSet<Address>,
    pub(super) used: FxHashSet<SymbolId>,
}

impl Pointers {
    pub(super) fn of(
        file: &File,
        functions: &Functions,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let named = |section: SectionId| {
            file[section]
                .symbols
                .iter()
                .map(|&symbol| file.offset(symbol))
                .collect()
        };
        let mut pointers = Self {
            marks: file.section_ids().map(named).collect(),
            covered: file
                .section_ids()
                .map(|section| covered(file, section))
                .collect(),
            labels: FxHashMap::default(),
            ranks: FxHashMap::default(),
            switching: FxHashSet::default(),
            used: FxHashSet::default(),
        };
        for section in file.section_ids() {
            let role = file[section].role;
            for (rank, relocation) in file[section].relocations.iter().enumerate() {
                budget.tick(rank)?;
                pointers.used.insert(relocation.symbol);
                let patch = fixup(file.architecture, relocation.kind).map(|fixup| fixup.patch);
                // Exact where an address is taken. An access that has an immediate is off by the length of that.
                let bias = if role == Role::Code && patch == Some(Patch::Distance(4)) {
                    4
                } else {
                    0
                };
                let from = Place {
                    section,
                    offset: relocation.offset,
                };
                match file.target(relocation, bias) {
                    Target::Data { anchor, .. } => {
                        pointers.marks[anchor.section.0 as usize].push(anchor.offset);
                        if role == Role::Code && pointers.may_be_table(file, anchor) {
                            pointers
                                .switching
                                .extend(file.address(from).and_then(|from| functions.owner(from)));
                        }
                    }
                    Target::Code(label)
                        if role == Role::Data && patch == Some(Patch::Absolute(8)) =>
                    {
                        pointers.add_label(file, functions, from, label);
                    }
                    _ => {}
                }
            }
        }
        for marks in &mut pointers.marks {
            marks.sort_unstable();
            marks.dedup();
        }
        Ok(pointers)
    }

    fn add_label(&mut self, file: &File, functions: &Functions, from: Place, label: Place) {
        if !self.may_be_table(file, from)
            && let Some(address) = file
                .address(label)
                .filter(|&address| functions.at(address).is_none())
            && let Some(owner) = functions.owner_of_label(file, label)
        {
            let labels = self.labels.entry(owner).or_default();
            self.ranks.insert(from, (owner, labels.len()));
            labels.push(address);
        }
    }

    /// A compiler gives a jump table no symbol.
    pub(super) fn may_be_table(&self, file: &File, place: Place) -> bool {
        let covered = &self.covered[place.section.0 as usize];
        let last = covered[..covered.partition_point(|range| range.start <= place.offset)].last();
        file[place.section].is_plain_constant()
            && (0..file[place.section].size).contains(&place.offset)
            && last.is_none_or(|range| range.end <= place.offset)
    }

    pub(super) fn marks_in(&self, section: SectionId, range: Range<i64>) -> &[i64] {
        let marks = &self.marks[section.0 as usize];
        let rank = |offset| marks.partition_point(|&mark| mark < offset);
        &marks[rank(range.start)..rank(range.end.max(range.start))]
    }
}

fn covered(file: &File, section: SectionId) -> Vec<Range<i64>> {
    let size = file[section].size;
    let mut covered: Vec<Range<i64>> = Vec::new();
    for &symbol in file
        .symbols_in(section, 0..size)
        .iter()
        .filter(|&&symbol| file[symbol].size > 0)
    {
        let start = file.offset(symbol);
        let end = start.saturating_add_unsigned(file[symbol].size).min(size);
        match covered.last_mut() {
            Some(last) if start < last.end => last.end = last.end.max(end),
            _ => covered.push(start..end),
        }
    }
    covered
}
