//! What each architecture says about itself, and the terms in which it does.

use object::elf;

use crate::machine::instruction::{Address, Reference};

/// What the files of one architecture have in common.
pub(crate) struct Facts {
    pub(crate) name: &'static str,
    pub(crate) call: &'static str,
    pub(crate) jump: &'static str,
    /// Whether jump tables hold offsets that the assembler works out, so that they have no relocations.
    pub(crate) has_narrow_tables: bool,
    /// Whether compilers reach many variables from the address of one.
    pub(crate) has_section_anchors: bool,
    /// Whether a linker makes a no-op of a branch to a weak function that nothing defines.
    pub(crate) skips_absent_callees: bool,
    pub(crate) unwind_vendor: gimli::Vendor,
    /// The column of an unwind row that holds the return address.
    pub(crate) return_register: gimli::Register,
    pub(crate) unwind_register: fn(gimli::Register) -> Option<&'static str>,
    pub(crate) relocation: fn(elf::RelocationType) -> Relocates,
    /// Tells the addresses that a stretch of code takes or indexes, without following its control flow.
    pub(crate) sweep: fn(Window<'_>, &mut dyn FnMut(Address)),
    /// Where the instructions at an address lead, if they are a linker's way to reach far.
    pub(crate) veneer: fn(Window<'_>, Address) -> Option<Address>,
    /// The word through which an entry of the procedure linkage table jumps.
    pub(crate) linkage_slot: fn(Window<'_>, Address) -> Option<Address>,
    /// Whether an indirect branch is exempt from the processor's tracking.
    pub(crate) is_untracked: fn(Window<'_>, Address) -> bool,
    /// Whether the instruction at an address marks it as a target for the branches that are tracked.
    pub(crate) is_landing: fn(Window<'_>, Address) -> bool,
    pub(crate) disassemble: fn(Window<'_>, Address) -> Option<Disassembled>,
}

/// An instruction as it stands in the file.
#[derive(Clone, Debug)]
pub(crate) struct Disassembled {
    pub(crate) text: String,
    pub(crate) next: Address,
    /// The address that it names relative to itself.
    pub(crate) target: Option<Address>,
}

/// What a type of relocation does, as far as that matters in a linked file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relocates {
    Nothing,
    /// The symbol's address, in this many bytes.
    Absolute(u8),
    /// The distance to the symbol, in this many bytes.
    Distance(u8),
    /// A word of the global offset table that holds the symbol's address.
    ViaTable,
    /// Sixteen bits of the symbol's address.
    Piece,
    /// The address at which the file is loaded, plus the addend.
    Rebased,
    /// What the function at the addend returns.
    Resolved,
    /// A word of the global offset table.
    Slot,
    /// The same, bound at the first call. Until then it leads to a stub.
    LazySlot,
    Other,
}

/// Bytes with their addresses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window<'a> {
    pub(crate) start: Address,
    pub(crate) bytes: &'a [u8],
}

impl<'a> Window<'a> {
    /// All from an address on, if there is anything.
    pub(crate) fn from(self, address: Address) -> Option<&'a [u8]> {
        let offset = usize::try_from(address.checked_sub(self.start)?).ok()?;
        self.bytes.get(offset..).filter(|rest| !rest.is_empty())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldKind {
    /// Of a jump or a call.
    Target,
    /// An address relative to the instruction.
    Relative,
    /// The page of such an address.
    Page,
    /// What may be the rest of it.
    Low,
    Displacement,
    Immediate,
}

/// Bits of an instruction that may hold an address.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) kind: FieldKind,
    /// Where a relocation of it would be.
    pub(crate) at: Address,
    /// As a whole address, if it is relative.
    pub(crate) value: u64,
}

impl Field {
    /// Which of the instruction's references it would be.
    pub(crate) fn rank(self) -> usize {
        usize::from(self.kind == FieldKind::Immediate)
    }

    /// Its meaning if no relocation has a say.
    pub(crate) fn plain(self) -> Option<Reference> {
        match self.kind {
            FieldKind::Target => Some(Reference::Code(self.value)),
            FieldKind::Relative | FieldKind::Page => Some(Reference::Fixed(self.value)),
            FieldKind::Low | FieldKind::Displacement | FieldKind::Immediate => None,
        }
    }
}

/// Whether the fields of instructions are filled in yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Relocatable,
    /// Two instructions that build one address are read as one.
    Linked,
}
