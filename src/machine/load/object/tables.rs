//! The entries of a jump table.

use super::decode::Decoding;
use super::file::{Place, Role, Target};
use super::fixups::{Fixup, Patch, fixup};
use super::pointers::Pointers;
use crate::machine::analysis::body::Dispatch;
use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Width};

/// Where the entries lead. None if it is a table of pointers that are compared as data.
///
/// A table ends where something else is pointed at or named, or where its entries end.
pub(super) fn read(
    decoding: &Decoding<'_>,
    pointers: &Pointers,
    dispatch: Dispatch,
) -> Result<Option<Vec<Address>>, Reason> {
    let file = decoding.file;
    let Some(table) = decoding
        .place(dispatch.table)
        .filter(|&table| pointers.may_be_table(file, table))
    else {
        return dispatch.base.map_or(Ok(None), |_| Err(Reason::Table));
    };
    let stride = i64::from(dispatch.width.bytes);
    let size = file[table.section].size;
    let marks = pointers.marks_in(table.section, table.offset + 1..size);
    let end = marks
        .iter()
        .copied()
        .find(|mark| (mark - table.offset) % stride == 0)
        .unwrap_or(size);
    let room = ((end - table.offset) / stride) as usize;
    let entries = (0..room as i64).map(|rank| table.plus(rank * stride));
    let relocated = |patch| {
        entries
            .clone()
            .map_while(move |entry| patched(decoding, table, entry, patch))
            .collect::<Vec<_>>()
    };
    let targets = match dispatch.base.map(|base| decoding.place(base)) {
        None => {
            let targets = relocated(Patch::Absolute(8));
            let is_function = |&target| {
                file.address(target)
                    .is_some_and(|entry| decoding.functions.at(entry).is_some())
            };
            if targets.iter().all(is_function) {
                return Ok(None);
            }
            targets
        }
        Some(Some(base))
            if base == table
                && dispatch.shift == 0
                && dispatch.width
                    == (Width {
                        bytes: 4,
                        signed: true,
                    }) =>
        {
            relocated(Patch::Distance(4))
        }
        Some(Some(base))
            if file[base.section].role == Role::Code
                && file.architecture.facts().has_narrow_tables =>
        {
            let count = dispatch.bound.map_or(room, usize::from).min(room);
            if !file[table.section]
                .relocations_in(table.offset - 7..table.offset)
                .iter()
                .all(|before| {
                    fixup(file.architecture, before.kind)
                        .is_some_and(|fixup| before.offset + fixup.bytes() <= table.offset)
                })
                || !file[table.section]
                    .relocations_in(table.offset..table.offset + count as i64 * stride)
                    .is_empty()
            {
                return Err(Reason::Table);
            }
            let distance = |entry: Place| {
                let mut number = [0; 8];
                number[..stride as usize].copy_from_slice(
                    &file.contents(entry.section)[entry.offset as usize..][..stride as usize],
                );
                (dispatch.width.extend(u64::from_le_bytes(number)) << dispatch.shift) as i64
            };
            entries
                .take(count)
                .map(|entry| base.plus(distance(entry)))
                .collect()
        }
        Some(_) => return Err(Reason::Table),
    };
    if targets.len() < dispatch.bound.map_or(1, usize::from) {
        return Err(Reason::Table);
    }
    targets
        .into_iter()
        .map(|target| file.address(target).ok_or(Reason::Table))
        .collect::<Result<_, _>>()
        .map(Some)
}

/// The code that an entry leads to, if it has one relocation, and of this kind.
fn patched(decoding: &Decoding<'_>, table: Place, entry: Place, patch: Patch) -> Option<Place> {
    let file = decoding.file;
    let expected = Fixup { patch, suffix: "" };
    let [relocation] =
        file[entry.section].relocations_in(entry.offset..entry.offset + expected.bytes())
    else {
        return None;
    };
    if relocation.offset != entry.offset
        || fixup(file.architecture, relocation.kind) != Some(expected)
    {
        return None;
    }
    let bias = if matches!(patch, Patch::Distance(_)) {
        table.offset - entry.offset
    } else {
        0
    };
    match file.target(relocation, bias) {
        Target::Code(place) => Some(place),
        _ => None,
    }
}
