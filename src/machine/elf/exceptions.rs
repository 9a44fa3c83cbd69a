//! `.gcc_except_table`: what happens when an exception passes through a call.
//!
//! A table is a header, a list of call sites by address, chains of actions, and a list of types that is indexed
//! backwards from its end. It is read as the personality routines of C, C++ and Rust read it.

use gimli::{DwEhPe, LittleEndian, Reader};

use super::{Placement, Pointer, Slice};
use crate::machine::doubt::Reason;
use crate::machine::instruction::Address;
use crate::machine::isa::Window;

/// The most actions in one chain, and types in one specification. A chain may be a cycle.
const LONGEST: usize = 1024;

/// What a table says of one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Handling {
    /// The program is terminated.
    NoEntry,
    /// The exception passes.
    NoPad,
    Pad {
        address: Address,
        chain: Chain,
    },
}

/// The actions of a call site, which [`ExceptionTable::actions`] reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Chain(u64);

/// One reason to enter a landing pad. The pad is told which by the selector.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Cleanup,
    /// With no type, it catches everything.
    Catch {
        selector: i64,
        caught: Option<Pointer>,
    },
    /// Taken by an exception of none of these types.
    Unless {
        selector: i64,
        allowed: Vec<Option<Pointer>>,
    },
}

#[derive(Clone, Copy, Debug)]
struct Site {
    start: Address,
    end: Address,
    handling: Handling,
}

#[derive(Clone, Debug)]
pub(crate) struct ExceptionTable<'a> {
    window: Window<'a>,
    placement: Placement,
    sites: Vec<Site>,
    chains: Address,
    /// How the types are encoded, and where their list ends.
    types: Option<(DwEhPe, Address)>,
}

struct Cursor<'a> {
    window: Window<'a>,
    rest: Slice<'a>,
}

impl<'a> Cursor<'a> {
    fn new(window: Window<'a>, address: Address) -> Option<Self> {
        let rest = Slice::new(window.from(address)?, LittleEndian);
        Some(Self { window, rest })
    }

    fn address(&self) -> Address {
        let offset = self.window.bytes.len() - self.rest.len();
        self.window.start.wrapping_add(offset as u64)
    }

    fn encoding(&mut self) -> Option<DwEhPe> {
        self.rest.read_u8().ok().map(DwEhPe)
    }

    fn number(&mut self, format: DwEhPe) -> Option<u64> {
        let rest = &mut self.rest;
        let number = match format {
            gimli::DW_EH_PE_uleb128 => rest.read_uleb128(),
            gimli::DW_EH_PE_sleb128 => rest.read_sleb128().map(|number| number as u64),
            gimli::DW_EH_PE_udata2 => rest.read_u16().map(u64::from),
            gimli::DW_EH_PE_sdata2 => rest.read_i16().map(|number| number as u64),
            gimli::DW_EH_PE_udata4 => rest.read_u32().map(u64::from),
            gimli::DW_EH_PE_sdata4 => rest.read_i32().map(|number| number as u64),
            gimli::DW_EH_PE_absptr | gimli::DW_EH_PE_udata8 | gimli::DW_EH_PE_sdata8 => {
                rest.read_u64()
            }
            _ => return None,
        };
        number.ok()
    }

    /// The address that lies as far after a number as the number says.
    fn distance(&mut self) -> Option<Address> {
        let distance = self.number(gimli::DW_EH_PE_uleb128)?;
        self.address().checked_add(distance)
    }

    /// A stored zero is the null pointer in every encoding.
    fn pointer(&mut self, encoding: DwEhPe, placement: Placement) -> Option<Option<Pointer>> {
        let is_relative = encoding.application() == gimli::DW_EH_PE_pcrel;
        let base = if is_relative { self.address() } else { 0 };
        let number = self.number(encoding.format())?;
        let pointer = Pointer {
            address: base.wrapping_add(number),
            is_indirect: encoding.is_indirect(),
        };
        placement
            .allows(encoding)
            .then_some((number != 0).then_some(pointer))
    }
}

impl<'a> ExceptionTable<'a> {
    /// The table at `address`, which belongs to the unwind entry for the code from `start`.
    pub(crate) fn read(
        window: Window<'a>,
        address: Address,
        start: Address,
        placement: Placement,
    ) -> Result<Self, Reason> {
        Self::parse(window, address, start, placement).ok_or(Reason::ExceptionTable)
    }

    fn parse(
        window: Window<'a>,
        address: Address,
        start: Address,
        placement: Placement,
    ) -> Option<Self> {
        let mut cursor = Cursor::new(window, address)?;
        let pads = match cursor.encoding()? {
            gimli::DW_EH_PE_omit => start,
            encoding if encoding.is_indirect() => return None,
            encoding => match cursor.pointer(encoding, placement)? {
                Some(pointer) => pointer.address,
                None if placement == Placement::Fixed => 0,
                None => return None,
            },
        };
        let types = match cursor.encoding()? {
            gimli::DW_EH_PE_omit => None,
            encoding => Some((encoding, cursor.distance()?)),
        };
        let format = cursor.encoding()?;
        let chains = cursor.distance()?;
        let mut sites: Vec<Site> = Vec::new();
        while cursor.address() < chains {
            let from = start.checked_add(cursor.number(format)?)?;
            let end = from.checked_add(cursor.number(format)?)?;
            let pad = cursor.number(format)?;
            let chain = Chain(cursor.number(gimli::DW_EH_PE_uleb128)?);
            let handling = match pad {
                0 => Handling::NoPad,
                _ => Handling::Pad {
                    address: pads.wrapping_add(pad),
                    chain,
                },
            };
            // A personality takes the first site that fits, and stops at one that begins too late.
            let covered = sites.last().map_or(0, |last| last.end);
            sites.push(Site {
                start: from.max(covered),
                end: end.max(covered),
                handling,
            });
        }
        Some(Self {
            window,
            placement,
            sites,
            chains,
            types,
        })
    }

    /// For a call, the address is that of its last byte.
    pub(crate) fn handling(&self, address: Address) -> Handling {
        let site = self
            .sites
            .get(self.site(address))
            .filter(|site| site.start <= address);
        site.map_or(Handling::NoEntry, |site| site.handling)
    }

    /// The rank of the call site that [`Self::handling`] looks at.
    pub(crate) fn site(&self, address: Address) -> usize {
        self.sites.partition_point(|site| site.end <= address)
    }

    /// The stretches of code that have a landing pad.
    pub(crate) fn guarded(&self) -> impl Iterator<Item = std::ops::Range<Address>> {
        let sites = self
            .sites
            .iter()
            .filter(|site| matches!(site.handling, Handling::Pad { .. }));
        sites.map(|site| site.start..site.end)
    }

    pub(crate) fn actions(&self, chain: Chain) -> Result<Vec<Action>, Reason> {
        self.follow(chain).ok_or(Reason::ExceptionTable)
    }

    fn follow(&self, chain: Chain) -> Option<Vec<Action>> {
        let Some(offset) = chain.0.checked_sub(1) else {
            return Some(vec![Action::Cleanup]);
        };
        let mut address = self.chains.checked_add(offset)?;
        let mut actions = Vec::new();
        while actions.len() < LONGEST {
            let mut cursor = Cursor::new(self.window, address)?;
            let selector = cursor.number(gimli::DW_EH_PE_sleb128)? as i64;
            actions.push(match selector {
                0 => Action::Cleanup,
                1.. => Action::Catch {
                    selector,
                    caught: self.caught(selector as u64)?,
                },
                _ => Action::Unless {
                    selector,
                    allowed: self.allowed(!selector as u64)?,
                },
            });
            address = cursor.address();
            match cursor.number(gimli::DW_EH_PE_sleb128)? {
                0 => return Some(actions),
                onward => address = address.wrapping_add(onward),
            }
        }
        None
    }

    fn caught(&self, rank: u64) -> Option<Option<Pointer>> {
        let (encoding, end) = self.types?;
        let size = match encoding.format() {
            gimli::DW_EH_PE_udata2 | gimli::DW_EH_PE_sdata2 => 2,
            gimli::DW_EH_PE_udata4 | gimli::DW_EH_PE_sdata4 => 4,
            gimli::DW_EH_PE_absptr | gimli::DW_EH_PE_udata8 | gimli::DW_EH_PE_sdata8 => 8,
            _ => return None,
        };
        let address = end.checked_sub(rank.checked_mul(size)?)?;
        Cursor::new(self.window, address)?.pointer(encoding, self.placement)
    }

    fn allowed(&self, offset: u64) -> Option<Vec<Option<Pointer>>> {
        let (_, end) = self.types?;
        let mut cursor = Cursor::new(self.window, end.checked_add(offset)?)?;
        let mut allowed = Vec::new();
        while allowed.len() < LONGEST {
            match cursor.number(gimli::DW_EH_PE_uleb128)? {
                0 => return Some(allowed),
                rank => allowed.push(self.caught(rank)?),
            }
        }
        None
    }
}

/// Such as `catch 1 int, cleanup`. `name` words a type.
pub(crate) fn words(actions: &[Action], mut name: impl FnMut(Pointer) -> String) -> String {
    let mut name = |pointer: &Option<Pointer>| pointer.map_or("all".to_owned(), &mut name);
    let word = |action: &Action| match action {
        Action::Cleanup => "cleanup".to_owned(),
        Action::Catch { selector, caught } => format!("catch {selector} {}", name(caught)),
        Action::Unless { selector, allowed } => {
            let allowed: Vec<_> = allowed.iter().map(&mut name).collect();
            format!("unless {selector} ({})", allowed.join(", "))
        }
    };
    actions.iter().map(word).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_entry_no_pad_and_a_pad_are_three_things() {
        let bytes = [
            0xff, 0x03, 18, // pads are relative to the function; types take four bytes
            0x01, 8, // two sites
            4, 5, 0, 0, // without a pad
            9, 5, 0x20, 3, // with one, and the second action
            0, 0, // cleanup
            1, 0x7d, // catch the first type, and then the action before
            0x34, 0x12, 0, 0,
        ];
        let window = Window {
            start: 0x500,
            bytes: &bytes,
        };
        let table = ExceptionTable::read(window, 0x500, 0x100, Placement::Fixed).unwrap();
        assert_eq!(table.handling(0x103), Handling::NoEntry);
        assert_eq!(table.handling(0x108), Handling::NoPad);
        assert_eq!(table.handling(0x10e), Handling::NoEntry);
        let Handling::Pad {
            address: 0x120,
            chain,
        } = table.handling(0x109)
        else {
            panic!("the second site has a pad");
        };
        let name = |pointer: Pointer| format!("{:#x}", pointer.address);
        assert_eq!(
            words(&table.actions(chain).unwrap(), name),
            "catch 1 0x1234, cleanup"
        );
    }
}
