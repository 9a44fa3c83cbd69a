//! What is known of registers and stack slots at one point, and how that is joined where paths meet.

use crate::machine::instruction::{Address, Register, Width};

/// A reference, by its rank among those that were met. This keeps values small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Named(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) table: Named,
    pub(super) width: Width,
    pub(super) bound: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Address(Named),
    /// An address plus something.
    Within(Named),
    Entry(Entry),
    Target {
        entry: Entry,
        base: Named,
        shift: u8,
    },
    /// Perhaps a sum, of which a part came from a table or is an address.
    Computed,
    /// Perhaps a sum of anything else. There are so many that they are not followed into the stack.
    Sum,
    Page {
        page: Address,
        is_code: bool,
    },
    /// On some paths a page of code: this one, or one of several.
    MaybePage(Option<Address>),
    /// An offset from the stack pointer as it was on entry, or when it was last aligned.
    Stack(i64),
    Below(u16),
    /// Only in the flags.
    Compared {
        register: Register,
        with: u16,
    },
}

impl Value {
    pub(super) fn is_sum(self) -> bool {
        matches!(
            self,
            Self::Within(_) | Self::Target { .. } | Self::Computed | Self::Sum
        )
    }

    /// The result of arithmetic on some values.
    pub(super) fn arithmetic(parts: [Option<Self>; 2]) -> Self {
        let is_plain = |part| {
            matches!(
                part,
                None | Some(Self::Sum | Self::Stack(_) | Self::Below(_))
            )
        };
        if parts.into_iter().all(is_plain) {
            Self::Sum
        } else {
            Self::Computed
        }
    }

    pub(super) fn code_page(self) -> Option<Option<Address>> {
        match self {
            Self::Page {
                page,
                is_code: true,
            } => Some(Some(page)),
            Self::MaybePage(page) => Some(page),
            _ => None,
        }
    }
}

fn join_entries(one: Entry, other: Entry) -> Option<Entry> {
    let bound = one
        .bound
        .zip(other.bound)
        .map(|(one, other)| one.max(other));
    (one.table == other.table && one.width == other.width).then_some(Entry { bound, ..one })
}

/// What is known of a cell that holds either.
fn join(one: Option<Value>, other: Option<Value>) -> Option<Value> {
    let exact = match (one, other) {
        _ if one == other => return one,
        (Some(Value::Below(one)), Some(Value::Below(other))) => Some(Value::Below(one.max(other))),
        (Some(Value::Entry(one)), Some(Value::Entry(other))) => {
            join_entries(one, other).map(Value::Entry)
        }
        (
            Some(Value::Target { entry, base, shift }),
            Some(Value::Target {
                entry: other,
                base: same,
                shift: too,
            }),
        ) if (base, shift) == (same, too) => {
            join_entries(entry, other).map(|entry| Value::Target { entry, base, shift })
        }
        _ => None,
    };
    exact.or_else(|| {
        match (
            one.and_then(Value::code_page),
            other.and_then(Value::code_page),
        ) {
            (Some(one), Some(other)) if one != other => Some(Value::MaybePage(None)),
            (Some(page), _) | (_, Some(page)) => Some(Value::MaybePage(page)),
            _ => {
                let sums = [one, other].map(|value| value.filter(|value| value.is_sum()));
                (sums != [None; 2]).then(|| Value::arithmetic(sums))
            }
        }
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cell {
    Register(Register),
    Flags,
    Slot(i64),
}

/// The few cells of which something is known.
#[derive(Clone, Debug, Default)]
pub(super) struct State(pub(super) Vec<(Cell, Value)>);

impl State {
    #[inline]
    pub(super) fn get(&self, cell: Cell) -> Option<Value> {
        self.0
            .iter()
            .find(|known| known.0 == cell)
            .map(|known| known.1)
    }

    pub(super) fn register(&self, register: Register) -> Option<Value> {
        self.get(Cell::Register(register))
    }

    pub(super) fn set(&mut self, cell: Cell, value: Option<Value>) {
        self.0.retain(|known| known.0 != cell);
        self.0.extend(value.map(|value| (cell, value)));
    }

    /// Takes in another path, and says whether that lost anything.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        if self.0 == other.0 {
            return false;
        }
        let is_new = |&&(cell, value): &&(Cell, Value)| {
            (value.is_sum() || value.code_page().is_some()) && self.get(cell).is_none()
        };
        let added: Vec<_> = (other.0.iter().filter(is_new))
            .filter_map(|&(cell, value)| Some((cell, join(None, Some(value))?)))
            .collect();
        let mut changed = !added.is_empty();
        // Both have their cells in much the same order, so a search goes on from the last find.
        let mut from = 0;
        self.0.retain_mut(|(cell, value)| {
            let found = (from..other.0.len())
                .chain(0..from)
                .find(|&rank| other.0[rank].0 == *cell);
            from = found.map_or(from, |rank| rank + 1);
            let joined = join(Some(*value), found.map(|rank| other.0[rank].1));
            changed |= joined != Some(*value);
            joined.map(|joined| *value = joined).is_some()
        });
        self.0.extend(added);
        changed
    }
}
