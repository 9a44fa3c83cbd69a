//! One instruction as typed values, which a loader makes once.
//!
//! An instruction is an *operation*, which does not depend on where anything lies, and up to two *references*,
//! which fill the holes of that operation. Analyses read its flow and its effect, and never its text.

use std::ops::Index;

use crate::thread::Names;

/// A place in the code. A loader that has no addresses numbers its instructions.
pub(crate) type Address = u64;

/// What an operand names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reference {
    /// Code, which another layout may move.
    Code(Address),
    /// An address that stands for itself.
    Fixed(Address),
    /// A symbol, known by its name. The loader numbers them.
    Symbol { number: u32, offset: i64 },
    /// Data, known by its contents. The loader numbers them.
    Data { number: u32, offset: i64 },
}

impl Reference {
    pub(crate) fn address(self) -> Option<Address> {
        match self {
            Self::Code(address) | Self::Fixed(address) => Some(address),
            Self::Symbol { .. } | Self::Data { .. } => None,
        }
    }

    pub(crate) fn plus(self, by: i64) -> Self {
        let mut sum = self;
        match &mut sum {
            Self::Code(address) | Self::Fixed(address) => {
                *address = address.wrapping_add_signed(by)
            }
            Self::Symbol { offset, .. } | Self::Data { offset, .. } => {
                *offset = offset.wrapping_add(by)
            }
        }
        sum
    }
}

/// What an instruction does to control. A target is its first reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Padding,
    Step,
    Call,
    IndirectCall,
    Jump,
    /// The operation is a test, and the jump is made if its reply is `taken`.
    Branch {
        taken: bool,
    },
    IndirectJump,
    Return,
    /// Does something, and returns.
    LastAct,
    /// Stops, though a debugger or a signal handler may resume after it.
    Breakpoint,
    Trap,
}

impl Flow {
    pub(crate) fn is_call(self) -> bool {
        matches!(self, Self::Call | Self::IndirectCall)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub(crate) flow: Flow,
    pub(crate) operation: OperationId,
    /// A target or an address in memory, and an immediate.
    pub(crate) references: [Option<Reference>; 2],
    /// What follows it.
    pub(crate) next: Address,
}

impl Instruction {
    /// Its target, or the first address that it names.
    pub(crate) fn reference(&self) -> Option<Reference> {
        self.references[0].or(self.references[1])
    }
}

/// A general register, as its architecture numbers it from 0 to 30. The stack pointer has one number everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Register(pub(crate) u8);

impl Register {
    pub(crate) const STACK: Self = Self(31);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Registers(pub(crate) u32);

impl Registers {
    pub(crate) fn insert(&mut self, register: Register) {
        self.0 |= 1 << register.0;
    }

    pub(crate) fn remove(&mut self, register: Register) {
        self.0 &= !(1 << register.0);
    }

    pub(crate) fn contains(self, register: Register) -> bool {
        self.0 >> register.0 & 1 == 1
    }
}

/// How many low bytes of a number count, and how the rest is filled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Width {
    pub(crate) bytes: u8,
    pub(crate) signed: bool,
}

impl Width {
    pub(crate) const WHOLE: Self = Self::unsigned(8);

    pub(crate) const fn unsigned(bytes: u8) -> Self {
        Self {
            bytes,
            signed: false,
        }
    }

    pub(crate) fn extend(self, number: u64) -> u64 {
        let spare = 64 - 8 * u32::from(self.bytes);
        if self.signed {
            ((number << spare) as i64 >> spare) as u64
        } else {
            number << spare >> spare
        }
    }
}

/// An operand in memory. If the instruction has a first reference, that is added too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Access {
    pub(crate) base: Option<Register>,
    pub(crate) index: Option<Register>,
    pub(crate) displacement: i64,
    /// Of all that is read or written; 0 if that is not known.
    pub(crate) bytes: u16,
    /// Whether the displacement can be the low part of an address, whose page is in the base.
    pub(crate) completes_page: bool,
}

/// The computations by which compilers arrive at a code address. Any other only spoils what it writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Computation {
    #[default]
    Other,
    /// Takes the address that the instruction names.
    Address {
        to: Register,
    },
    /// Takes the page of that address.
    Page {
        to: Register,
    },
    Copy {
        to: Register,
        from: Register,
        width: Width,
    },
    /// Adds a number, which may be the low part of an address.
    Offset {
        to: Register,
        from: Register,
        by: i64,
    },
    /// `base + (other << shift)`, where `other` is first cut to `width`.
    Sum {
        to: Register,
        base: Register,
        other: Register,
        width: Width,
        shift: u8,
    },
    /// Adds what is in memory.
    AddMemory {
        to: Register,
    },
    /// One register, or two from adjacent places.
    Load {
        to: [Option<Register>; 2],
        width: Width,
    },
    /// Whole registers. Where there is none, something else is written.
    Store {
        from: [Option<Register>; 2],
    },
    Compare {
        register: Register,
        with: u16,
    },
    /// A test that is false only if the number compared is at most, or else below, the other.
    Exceeds {
        or_equals: bool,
    },
    /// An indirect jump or call; through memory, if there is no register.
    Transfer {
        through: Option<Register>,
    },
}

/// What an operation does to the general registers and the stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Effect {
    pub(crate) computation: Computation,
    pub(crate) access: Option<Access>,
    /// Added to the base of the access afterwards, as by a push.
    pub(crate) advance: i64,
    /// Read in a way that the computation does not describe. Needed only where there are pages.
    pub(crate) reads: Registers,
    pub(crate) writes: Registers,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct OperationId(u32);

impl OperationId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Stands in the text of an operation for its first and its second reference.
pub(crate) const HOLES: [char; 2] = ['\u{1}', '\u{2}'];

/// The operations that were met. Two with the same text are one.
#[derive(Debug, Default)]
pub(crate) struct Operations {
    texts: Names,
    effects: Vec<Effect>,
    /// What is left of each without the low part of an address.
    shapes: Vec<OperationId>,
}

impl Operations {
    pub(crate) fn len(&self) -> usize {
        self.effects.len()
    }

    pub(crate) fn intern(&mut self, text: &str, effect: impl FnOnce() -> Effect) -> OperationId {
        let operation = OperationId(self.texts.intern(text));
        if operation.index() == self.len() {
            self.effects.push(effect());
            self.shapes.push(operation);
        }
        operation
    }

    pub(crate) fn contains(&self, text: &str) -> bool {
        self.texts.find(text).is_some()
    }

    /// The operation with a hole for what may be the low part of an address.
    pub(crate) fn shape(&self, operation: OperationId) -> OperationId {
        self.shapes[operation.index()]
    }

    pub(crate) fn set_shape(&mut self, operation: OperationId, shape: OperationId) {
        self.shapes[operation.index()] = shape;
    }

    /// Appends the text, and lets `fill` write the reference with each rank.
    pub(crate) fn write(
        &self,
        operation: OperationId,
        out: &mut String,
        mut fill: impl FnMut(usize, &mut String),
    ) {
        let mut rest = self.texts.get(operation.0);
        while let Some(at) = rest.find(HOLES) {
            out.push_str(&rest[..at]);
            fill(usize::from(rest[at..].starts_with(HOLES[1])), out);
            rest = &rest[at + 1..];
        }
        out.push_str(rest);
    }
}

impl Index<OperationId> for Operations {
    type Output = Effect;

    fn index(&self, operation: OperationId) -> &Effect {
        &self.effects[operation.index()]
    }
}
