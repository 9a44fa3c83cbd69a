//! From bytes to typed instructions. An architecture is one module, which fills in [`Facts`] and has a decoder.

mod aarch64;
mod facts;
mod x86_64;

pub(crate) use self::facts::{Disassembled, Facts, Field, FieldKind, Relocates, Stage, Window};
use super::doubt::Reason;
use super::instruction::{Address, Instruction, Operations, Reference};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Architecture {
    X86_64,
    Aarch64,
}

impl Architecture {
    pub(crate) fn facts(self) -> &'static Facts {
        match self {
            Self::X86_64 => &x86_64::FACTS,
            Self::Aarch64 => &aarch64::FACTS,
        }
    }
}

enum Isa {
    X86_64(Box<x86_64::Decoder>),
    Aarch64(aarch64::Decoder),
}

/// Remembers the encodings that it has met, so that each is put into words once.
pub(crate) struct Decoder {
    isa: Isa,
    pub(crate) operations: Operations,
}

impl Decoder {
    pub(crate) fn new(architecture: Architecture, stage: Stage) -> Self {
        let isa = match architecture {
            Architecture::X86_64 => Isa::X86_64(Box::new(x86_64::Decoder::new(stage))),
            Architecture::Aarch64 => Isa::Aarch64(aarch64::Decoder::new(stage)),
        };
        Self {
            isa,
            operations: Operations::default(),
        }
    }

    /// `name` says what a field refers to. Where it does not, the field has its plain meaning.
    pub(crate) fn decode(
        &mut self,
        window: Window<'_>,
        address: Address,
        mut name: impl FnMut(Field) -> Option<Reference>,
    ) -> Result<Instruction, Reason> {
        let name = |field| name(field).or_else(|| Field::plain(field));
        match &mut self.isa {
            Isa::X86_64(decoder) => decoder.decode(window, address, &mut self.operations, name),
            Isa::Aarch64(decoder) => decoder.decode(window, address, &mut self.operations, name),
        }
    }
}
