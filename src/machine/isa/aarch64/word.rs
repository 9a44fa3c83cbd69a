//! The fields of an AArch64 instruction.

use crate::machine::instruction::{Address, Register};
use crate::machine::isa::facts::{FieldKind, Window};

pub(super) const ADR: u32 = 0x1000_0000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Word(pub(super) u32);

/// The instructions that have a field for an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Jump,
    Call,
    Condition,
    IfZero,
    IfBit,
    Address,
    Page,
    Literal,
    AddLow,
    AccessLow,
}

impl Word {
    pub(super) fn at(window: Window<'_>, address: Address) -> Option<Self> {
        let bytes = window.from(address).filter(|_| address.is_multiple_of(4))?;
        Some(Self(u32::from_le_bytes(*bytes.first_chunk()?)))
    }

    pub(super) fn is(self, mask: u32, pattern: u32) -> bool {
        self.0 & mask == pattern
    }

    pub(super) fn bits(self, low: u32, count: u32) -> u32 {
        self.0 >> low & ((1 << count) - 1)
    }

    pub(super) fn signed(self, low: u32, count: u32) -> i64 {
        i64::from((self.0 << (32 - low - count)) as i32 >> (32 - count))
    }

    /// Where 31 is the stack pointer.
    pub(super) fn base(self, low: u32) -> Register {
        Register(self.bits(low, 5) as u8)
    }

    /// Where 31 is zero.
    pub(super) fn register(self, low: u32) -> Option<Register> {
        Some(self.base(low)).filter(|&register| register != Register::STACK)
    }

    pub(super) fn form(self) -> Option<Form> {
        Some(match () {
            () if self.is(0xfc00_0000, 0x1400_0000) => Form::Jump,
            () if self.is(0xfc00_0000, 0x9400_0000) => Form::Call,
            () if self.is(0xff00_0000, 0x5400_0000) => Form::Condition,
            () if self.is(0x7e00_0000, 0x3400_0000) => Form::IfZero,
            () if self.is(0x7e00_0000, 0x3600_0000) => Form::IfBit,
            () if self.is(0x9f00_0000, ADR) => Form::Address,
            () if self.is(0x9f00_0000, 0x9000_0000) => Form::Page,
            () if self.is(0x3b00_0000, 0x1800_0000) => Form::Literal,
            () if self.is(0xffc0_0000, 0x9100_0000) => Form::AddLow,
            () if self.is(0x3b00_0000, 0x3900_0000) => Form::AccessLow,
            () => return None,
        })
    }

    /// The bytes that a load or store of one register moves, as a power of two.
    pub(super) fn scale(self) -> u32 {
        self.bits(30, 2) + 4 * (self.bits(26, 1) & self.bits(23, 1))
    }

    pub(super) fn value(self, form: Form, address: Address) -> u64 {
        let split = self.signed(5, 19) << 2 | i64::from(self.bits(29, 2));
        match form {
            Form::Jump | Form::Call => address.wrapping_add_signed(self.signed(0, 26) << 2),
            Form::Condition | Form::IfZero | Form::Literal => {
                address.wrapping_add_signed(self.signed(5, 19) << 2)
            }
            Form::IfBit => address.wrapping_add_signed(self.signed(5, 14) << 2),
            Form::Address => address.wrapping_add_signed(split),
            Form::Page => (address & !0xfff).wrapping_add_signed(split << 12),
            Form::AddLow => self.bits(10, 12).into(),
            Form::AccessLow => u64::from(self.bits(10, 12)) << self.scale(),
        }
    }
}

impl Form {
    /// The kind of its field, and the bits of that.
    pub(super) fn field(self) -> (FieldKind, u32) {
        match self {
            Self::Jump | Self::Call => (FieldKind::Target, 0x03ff_ffff),
            Self::Condition | Self::IfZero => (FieldKind::Target, 0x00ff_ffe0),
            Self::IfBit => (FieldKind::Target, 0x0007_ffe0),
            Self::Address => (FieldKind::Relative, 0x60ff_ffe0),
            Self::Page => (FieldKind::Page, 0x60ff_ffe0),
            Self::Literal => (FieldKind::Relative, 0x00ff_ffe0),
            Self::AddLow | Self::AccessLow => (FieldKind::Low, 0x003f_fc00),
        }
    }
}
