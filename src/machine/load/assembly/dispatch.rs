//! Follows the addresses of jump tables through a function, to the jumps that use them.
//!
//! "Equal" does not rest on this analysis. A table has the same number where its address is taken
//! and where its cases are tested, and every table must be tested somewhere. So in equal threads,
//! tables with the same number have equal cases, whichever jump really goes through them.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::file::Assembly;
use super::ids::{ItemId, ObjectId};
use super::listing::{Destination, Item, Meaning};
use super::tokens::{Token, arguments, tokens};
use super::x86_64::{self, Effect, Flow, Location, REGISTERS};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// The most stack slots that are followed in one function.
const SLOTS: usize = 16;

/// What a value is computed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    NoTable,
    Table(ObjectId),
    /// More than one table, or a table on some paths only.
    Mixed,
}

impl Value {
    /// The value that is either of two.
    fn or(self, other: Self) -> Self {
        if self == other { self } else { Self::Mixed }
    }

    /// The value that is computed from both.
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::NoTable, value) | (value, Self::NoTable) => value,
            _ => self.or(other),
        }
    }
}

type State = [Value; REGISTERS + SLOTS];

/// Where paths meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Meeting {
    Label(ItemId),
    /// The jumps through one table, so that its cases are visited once for all of them.
    Table(ObjectId),
}

struct Analysis<'a> {
    assembly: &'a Assembly<'a>,
    states: FxHashMap<Meeting, State>,
    pending: BTreeSet<Meeting>,
    slots: Vec<&'a str>,
}

/// For each indirect jump that is reached from `entry`, what its target is computed from.
pub(super) fn follow(
    assembly: &Assembly<'_>,
    entry: ItemId,
    budget: &Budget,
) -> Result<FxHashMap<ItemId, Value>> {
    let mut analysis = Analysis {
        assembly,
        states: FxHashMap::default(),
        pending: BTreeSet::new(),
        slots: Vec::new(),
    };
    let listing = &assembly.listing;
    let mut jumps = FxHashMap::default();
    let mut steps = 0;
    analysis.meet(Meeting::Label(entry), &[Value::NoTable; REGISTERS + SLOTS]);
    while let Some(meeting) = analysis.pending.pop_first() {
        let mut state = analysis.states[&meeting];
        let mut next = match meeting {
            Meeting::Label(label) => listing.after(listing.item(label)),
            Meeting::Table(table) => {
                for &(case, _) in &assembly.survey.tables[&table].cases {
                    analysis.meet(Meeting::Label(case), &state);
                }
                None
            }
        };
        while let Some(id) = next {
            steps += 1;
            budget.tick(steps)?;
            let item = listing.item(id);
            match item.flow {
                Flow::Padding if item.label.is_some() => analysis.meet(Meeting::Label(id), &state),
                Flow::Basic | Flow::Call(_) => analysis.apply(item, &mut state),
                Flow::Jump(target) | Flow::Branch { target, .. } => {
                    if let Ok(Destination::Inside(label)) = listing.destination(item, target) {
                        analysis.meet(Meeting::Label(label), &state);
                    }
                }
                Flow::IndirectJump => {
                    let value = analysis
                        .tables_in(item)
                        .and(analysis.read(item.operands, &state));
                    if let Value::Table(table) = value {
                        analysis.meet(Meeting::Table(table), &state);
                    }
                    jumps.insert(id, value);
                }
                _ => {}
            }
            next = listing.after(item).filter(|_| match item.flow {
                Flow::Padding => item.label.is_none(),
                Flow::Call(Some(target)) => !assembly.noreturn.never(target, &mut BTreeSet::new()),
                flow => matches!(flow, Flow::Basic | Flow::Call(None) | Flow::Branch { .. }),
            });
        }
    }
    Ok(jumps)
}

impl<'a> Analysis<'a> {
    fn meet(&mut self, meeting: Meeting, state: &State) {
        let known = self.states.get(&meeting);
        let joined = known.map_or(*state, |known| {
            std::array::from_fn(|cell| known[cell].or(state[cell]))
        });
        if known != Some(&joined) {
            self.states.insert(meeting, joined);
            self.pending.insert(meeting);
        }
    }

    fn cell(&self, location: Location<'_>) -> Option<usize> {
        match location {
            Location::Register(number) => Some(number),
            Location::Slot(slot) => self
                .slots
                .iter()
                .position(|&known| known == slot)
                .map(|rank| REGISTERS + rank),
        }
    }

    fn tables_in(&self, item: &Item<'_>) -> Value {
        let Assembly {
            listing, survey, ..
        } = self.assembly;
        let value = |&symbol| match listing.meaning(symbol) {
            Meaning::Data(object, _)
                if survey
                    .tables
                    .get(&object)
                    .is_some_and(|table| Some(table.owner) == item.owner) =>
            {
                Value::Table(object)
            }
            _ => Value::NoTable,
        };
        listing
            .mentioned(item.mentions)
            .iter()
            .map(value)
            .fold(Value::NoTable, Value::and)
    }

    fn read(&self, operand: &str, state: &State) -> Value {
        if let Some(cell) = x86_64::location(operand).and_then(|location| self.cell(location)) {
            return state[cell];
        }
        let register = |token| {
            if let Token::Register(name) = token {
                x86_64::register(name)
            } else {
                None
            }
        };
        tokens(operand)
            .filter_map(register)
            .map(|cell| state[cell])
            .fold(Value::NoTable, Value::and)
    }

    fn apply(&mut self, item: &Item<'a>, state: &mut State) {
        let mut operands = arguments(item.operands);
        let first = operands.next().unwrap_or_default();
        let last = operands.last().unwrap_or(first);
        let source = || self.tables_in(item).and(self.read(first, state));
        let value = match x86_64::effect(&item.mnemonic, item.operands) {
            Effect::Nothing => return,
            Effect::SpoilsRegisters(registers) => {
                return registers
                    .iter()
                    .for_each(|&cell| state[cell] = Value::NoTable);
            }
            Effect::Copies => source(),
            Effect::Adds => source().and(self.read(last, state)),
            Effect::Chooses => source().or(self.read(last, state)),
            Effect::Swaps => {
                let one = source();
                let other = self.read(last, state);
                self.write(first, other, state);
                one
            }
            Effect::Spoils => Value::NoTable,
        };
        self.write(last, value, state);
    }

    fn write(&mut self, operand: &'a str, value: Value, state: &mut State) {
        let Some(location) = x86_64::location(operand) else {
            return;
        };
        if let (Location::Slot(slot), Value::Table(_), None) =
            (location, value, self.cell(location))
            && self.slots.len() < SLOTS
        {
            self.slots.push(slot);
        }
        if let Some(cell) = self.cell(location) {
            state[cell] = value;
        }
    }
}
