//! The parts of ELF that object files and linked files share.

pub(crate) mod exceptions;
pub(crate) mod frames;
pub(crate) mod header;
pub(crate) mod lines;
pub(crate) mod names;

use super::instruction::Address;

type Slice<'a> = gimli::EndianSlice<'a, gimli::LittleEndian>;

/// Whether a file is loaded at the addresses that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placement {
    Fixed,
    /// An absolute address in a table then means nothing, unless the loader relocates it.
    Anywhere,
}

impl Placement {
    fn allows(self, encoding: gimli::DwEhPe) -> bool {
        match encoding.application() {
            gimli::DW_EH_PE_pcrel => true,
            gimli::DW_EH_PE_absptr => self == Self::Fixed,
            _ => false,
        }
    }
}

/// An address in an unwind or exception table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pointer {
    pub(crate) address: Address,
    /// Whether the word at that address is meant.
    pub(crate) is_indirect: bool,
}
