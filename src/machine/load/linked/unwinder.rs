//! What an unwinder finds at an address of a linked file.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::image::Image;
use crate::machine::doubt::Reason;
use crate::machine::elf::Pointer;
use crate::machine::elf::exceptions::{Action, ExceptionTable, Handling};
use crate::machine::elf::frames::{Frame, Frames, RowId, Rows};
use crate::machine::instruction::Address;

/// What happens when the stack is unwound through a call.
#[derive(Clone, Debug, Default)]
pub(super) struct Site {
    /// None if no entry describes the call.
    pub(super) row: Option<RowId>,
    pub(super) personality: Option<Pointer>,
    /// None if there is no exception table.
    pub(super) handling: Option<Handling>,
    pub(super) actions: Vec<Action>,
}

impl Site {
    pub(super) fn pad(&self) -> Option<Address> {
        match self.handling? {
            Handling::Pad { address, .. } => Some(address),
            Handling::NoEntry | Handling::NoPad => None,
        }
    }
}

struct Evaluated<'a> {
    frame: Frame,
    table: Option<Result<ExceptionTable<'a>, Reason>>,
}

/// Remembers the entries that it has evaluated.
pub(super) struct Unwinder<'a> {
    image: &'a Image,
    evaluated: Vec<Result<Evaluated<'a>, Reason>>,
    ranks: FxHashMap<Address, usize>,
    /// The addresses for which a search ends at the entry that was last asked for, and its rank.
    last: (Range<Address>, usize),
}

impl<'a> Unwinder<'a> {
    pub(super) fn new(image: &'a Image) -> Self {
        Self {
            image,
            evaluated: Vec::new(),
            ranks: FxHashMap::default(),
            last: (0..0, 0),
        }
    }

    fn find(
        &mut self,
        address: Address,
        rows: &mut Rows,
    ) -> Result<Option<&Evaluated<'a>>, Reason> {
        if !self.last.0.contains(&address) {
            let image = self.image;
            let Some(listed) = image.index.find(address) else {
                return Ok(None);
            };
            let rank = *self.ranks.entry(listed.start).or_insert_with(|| {
                self.evaluated
                    .push(evaluate(image, listed.start, listed.entry, rows));
                self.evaluated.len() - 1
            });
            self.last = (listed.start..image.index.next_start(address), rank);
        }
        let evaluated = self.evaluated[self.last.1]
            .as_ref()
            .map_err(|&reason| reason)?;
        Ok(Some(evaluated).filter(|evaluated| address < evaluated.frame.extent.end))
    }

    pub(super) fn row(
        &mut self,
        address: Address,
        rows: &mut Rows,
    ) -> Result<Option<RowId>, Reason> {
        let row = self
            .find(address, rows)?
            .and_then(|evaluated| evaluated.frame.row(address));
        Ok(row.map(|row| rows.without_arguments(row)))
    }

    /// For the call that returns to `next`.
    pub(super) fn site(&mut self, next: Address, rows: &mut Rows) -> Result<Site, Reason> {
        let address = next.wrapping_sub(1);
        let Some(Evaluated { frame, table }) = self.find(address, rows)? else {
            return Ok(Site::default());
        };
        let mut site = Site {
            row: frame.row(address),
            personality: frame.personality,
            ..Site::default()
        };
        if let Some(table) = table {
            let table = table.as_ref().map_err(|&reason| reason)?;
            site.handling = Some(table.handling(address));
            if let Some(Handling::Pad { chain, .. }) = site.handling {
                site.actions = table.actions(chain)?;
            }
        }
        if site.pad().is_none() {
            site.row = site.row.map(|row| rows.without_arguments(row));
        }
        Ok(site)
    }
}

fn evaluate<'a>(
    image: &'a Image,
    start: Address,
    entry: Address,
    rows: &mut Rows,
) -> Result<Evaluated<'a>, Reason> {
    let window = image.memory.window(entry).ok_or(Reason::Unwinding)?;
    let frame = Frames::new(window, image.architecture, image.placement).evaluate(entry, rows)?;
    // Some unwinders believe the search table, and others the entry.
    if frame.extent.start != start {
        return Err(Reason::Unwinding);
    }
    let table = frame.exception_table.map(|address| {
        let window = image.memory.window(address).ok_or(Reason::ExceptionTable)?;
        ExceptionTable::read(window, address, start, image.placement)
    });
    Ok(Evaluated { frame, table })
}
