//! The entries of jump tables in a linked file.
//!
//! Nothing in the file gives the length of a table. It ends where the next thing begins that code or a symbol names,
//! or sooner at the first entry that cannot be a case: one without a relocation to code, if the linker kept them,
//! or else one that leads out of the function.

use std::ops::Range;

use rayon::prelude::*;

use super::image::Image;
use super::image::kept::Class;
use super::image::symbols::Function;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::body::{Dispatch, JumpTable};
use crate::machine::analysis::explore::Case;
use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Reference};
use crate::machine::isa::Window;

/// The most entries in one table.
const LONGEST: u64 = 1 << 16;
/// How far apart two labels of one function are taken to be at most.
const FARTHEST_LABEL: u64 = 1 << 20;

/// The addresses of data that the code takes or indexes, in order.
#[derive(Debug)]
pub(super) struct Bases(Vec<Address>);

impl Bases {
    pub(super) fn find(image: &Image, budget: &Budget) -> Result<Self, Exhausted> {
        // A sweep may lose step in data, and finds it again at the next function.
        let starts = image
            .symbols
            .functions
            .iter()
            .map(|function| function.start);
        let mut starts: Vec<_> = starts
            .chain(image.code.iter().map(|range| range.start))
            .collect();
        starts.sort_unstable();
        starts.dedup();
        let sweep = |mut bases: Vec<Address>, rank: usize| {
            budget.check_time()?;
            let start = starts[rank];
            let end = image.code.around(start).map_or(start, |range| range.end);
            let end = starts.get(rank + 1).map_or(end, |&next| next.min(end));
            let bytes = image.memory.bytes(start..end).unwrap_or_default();
            (image.facts().sweep)(Window { start, bytes }, &mut |base| bases.push(base));
            Ok(bases)
        };
        let ranks = (0..starts.len()).into_par_iter().with_min_len(256);
        let mut bases = ranks
            .try_fold(Vec::new, sweep)
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        bases.sort_unstable();
        bases.dedup();
        Ok(Self(bases))
    }

    fn after(&self, address: Address) -> Address {
        self.0
            .get(self.0.partition_point(|&base| base <= address))
            .copied()
            .unwrap_or(Address::MAX)
    }

    /// The last one up to an address.
    pub(super) fn before(&self, address: Address) -> Option<Address> {
        Some(
            self.0[self
                .0
                .partition_point(|&base| base <= address)
                .checked_sub(1)?],
        )
    }
}

fn place(dispatch: Dispatch, rank: u64) -> Option<Address> {
    dispatch
        .table
        .address()?
        .checked_add(rank * u64::from(dispatch.width.bytes))
}

/// Where an entry leads, if nothing can change that.
pub(super) fn target(image: &Image, dispatch: Dispatch, rank: u64) -> Option<Address> {
    let at = place(dispatch, rank).filter(|&at| image.memory.is_constant(at))?;
    let Some(base) = dispatch.base else {
        return image.pointer(at);
    };
    let size = dispatch.width.bytes;
    let is_plain = image.dynamic.relocation(at..at + u64::from(size)).is_none();
    let entry = dispatch
        .width
        .extend(image.memory.number(at, size).filter(|_| is_plain)?);
    Some(base.address()?.wrapping_add(entry << dispatch.shift))
}

/// Whether what lies at an address looks like a first entry, or is a label.
pub(super) fn may_serve_jump(image: &Image, address: Address) -> bool {
    if image.facts().has_narrow_tables {
        return true;
    }
    if image.symbols.is_entry(address) || !image.memory.is_constant(address) {
        return false;
    }
    let runs = |target| image.memory.executable(target).is_some();
    let is_entry = match image.dynamic.relocation(address..address + 1) {
        Some(relocation) => runs(relocation.addend),
        None => image.memory.number(address, 4).is_some_and(|first| {
            let distance = i64::from(first as i32);
            distance.unsigned_abs() < FARTHEST_LABEL
                || runs(address.wrapping_add_signed(distance))
                || runs(first)
        }),
    };
    is_entry || image.code.contains(address)
}

/// The first `count` entries.
pub(super) fn counted(
    image: &Image,
    dispatch: Dispatch,
    count: usize,
) -> Result<Vec<Case>, Reason> {
    let case = |rank| {
        target(image, dispatch, rank)
            .map(Case::At)
            .ok_or(Reason::Table)
    };
    (0..count as u64).map(case).collect()
}

/// All entries. None if they are pointers to functions, which are compared as such.
pub(super) fn measured(
    image: &Image,
    bases: &Bases,
    jump: Address,
    dispatch: Dispatch,
) -> Result<Option<Vec<Case>>, Reason> {
    let table = dispatch.table.address().ok_or(Reason::Table)?;
    let size = u64::from(dispatch.width.bytes);
    let room = bases.after(table).min(image.symbols.next_bound(table)) - table;
    let count = dispatch.bound.map_or(room / size, u64::from);
    let home = image.symbols.function_around(jump);
    let is_own = |address| {
        let kin = |(home, other): (&Function, &Function)| image.symbols.are_kin(home, other);
        home.zip(image.symbols.function_around(address))
            .is_some_and(kin)
    };
    // The assembler works out a distance between two labels, and leaves no relocation.
    let from_label = matches!(dispatch.base, Some(Reference::Code(_)));
    let case = |rank| {
        let target = target(image, dispatch, rank)?;
        let is_noted = image
            .kept
            .at(place(dispatch, rank)?)
            .is_some_and(|note| note.class == Class::Code);
        let is_label = image.code.contains(target) && !image.symbols.is_entry(target);
        let is_vouched_for = match dispatch.base {
            _ if !image.has_symbols || home.is_none() => image.code.contains(target),
            _ if from_label || image.kept.is_empty() => false,
            _ if !is_noted => return None,
            Some(_) => true,
            None => is_label,
        };
        match () {
            () if is_own(target) => Some(Case::At(target)),
            () if is_own(target.wrapping_sub(1)) => Some(Case::Empty(target)),
            () => is_vouched_for.then_some(Case::At(target)),
        }
    };
    let cases: Vec<_> = (0..count.min(LONGEST + 1)).map_while(case).collect();
    let has_label = cases
        .iter()
        .any(|case| matches!(*case, Case::At(target) if !image.symbols.is_entry(target)));
    let is_whole = dispatch
        .bound
        .is_none_or(|bound| cases.len() == usize::from(bound));
    match dispatch.base {
        _ if cases.len() as u64 > LONGEST => Err(Reason::Table),
        None => Ok(Some(cases).filter(|_| has_label)),
        Some(_) if cases.is_empty() || !is_whole => Err(Reason::Table),
        Some(_) => Ok(Some(cases)),
    }
}

/// Where the bytes after a table of distances would lead, if no bounds check says that they are no entry.
pub(super) fn beyond(image: &Image, table: &JumpTable) -> Option<Address> {
    let dispatch = table.dispatch;
    target(image, dispatch, table.cases.len() as u64)
        .filter(|_| dispatch.base.is_some() && dispatch.bound.is_none())
}

/// The bytes of the entries that were read.
pub(super) fn extent(table: &JumpTable) -> Option<Range<Address>> {
    Some(place(table.dispatch, 0)?..place(table.dispatch, table.cases.len() as u64)?)
}
