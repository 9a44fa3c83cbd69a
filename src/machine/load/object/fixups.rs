//! What each type of relocation does in an object file.

use object::elf::{self, RelocationType};

use crate::machine::isa::Architecture;

/// What is patched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Patch {
    /// This many bytes get a value that does not depend on where they are.
    Absolute(u8),
    /// This many bytes get a distance from themselves.
    Distance(u8),
    /// The target of a jump or call in a word that has these bits under this mask.
    Target { mask: u32, bits: u32 },
    /// Another field of an instruction of one word.
    Word,
    /// Nothing: it tells the linker of an instruction.
    Mark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fixup {
    pub(super) patch: Patch,
    /// Follows the symbol in an action. With the instruction, it tells the types apart that differ in effect.
    pub(super) suffix: &'static str,
}

pub(super) const PLT: &str = "@PLT";
pub(super) const GOT: &str = "@GOTPCREL";
pub(super) const GENERAL_DYNAMIC: &str = "@tlsgd";
pub(super) const LOCAL_DYNAMIC: &str = "@tlsld";

impl Fixup {
    pub(super) fn bytes(self) -> i64 {
        match self.patch {
            Patch::Absolute(bytes) | Patch::Distance(bytes) => bytes.into(),
            Patch::Target { .. } | Patch::Word => 4,
            Patch::Mark => 0,
        }
    }

    /// Whether the instruction gets the address of a slot in the global offset table.
    pub(super) fn is_slot(self) -> bool {
        self.suffix == GOT || self.suffix.starts_with("@got")
    }
}

/// None for a type that is not known, or whose value depends on the layout of the code.
pub(super) fn fixup(architecture: Architecture, kind: RelocationType) -> Option<Fixup> {
    let (patch, suffix) = match architecture {
        Architecture::X86_64 => x86_64(kind),
        Architecture::Aarch64 => aarch64(kind),
    }?;
    Some(Fixup { patch, suffix })
}

fn x86_64(kind: RelocationType) -> Option<(Patch, &'static str)> {
    use Patch::{Absolute, Distance, Mark};
    Some(match kind {
        elf::R_X86_64_NONE => (Mark, "@none"),
        elf::R_X86_64_64 => (Absolute(8), ""),
        elf::R_X86_64_32 | elf::R_X86_64_32S => (Absolute(4), ""),
        elf::R_X86_64_PC32 => (Distance(4), ""),
        elf::R_X86_64_PC64 => (Distance(8), ""),
        elf::R_X86_64_PLT32 => (Distance(4), PLT),
        elf::R_X86_64_GOTPCREL | elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX => {
            (Distance(4), GOT)
        }
        elf::R_X86_64_GOTPC32 => (Distance(4), "@GOTPC"),
        elf::R_X86_64_GOTOFF64 => (Absolute(8), "@GOTOFF"),
        elf::R_X86_64_TLSGD => (Distance(4), GENERAL_DYNAMIC),
        elf::R_X86_64_TLSLD => (Distance(4), LOCAL_DYNAMIC),
        elf::R_X86_64_DTPOFF32 => (Absolute(4), "@dtpoff"),
        elf::R_X86_64_DTPOFF64 => (Absolute(8), "@dtpoff"),
        elf::R_X86_64_GOTTPOFF => (Distance(4), "@gottpoff"),
        elf::R_X86_64_TPOFF32 => (Absolute(4), "@tpoff"),
        elf::R_X86_64_TPOFF64 => (Absolute(8), "@tpoff"),
        elf::R_X86_64_GOTPC32_TLSDESC => (Distance(4), "@tlsdesc"),
        elf::R_X86_64_TLSDESC_CALL => (Mark, "@tlscall"),
        _ => return None,
    })
}

fn aarch64(kind: RelocationType) -> Option<(Patch, &'static str)> {
    use Patch::{Absolute, Distance, Mark, Target, Word};
    Some(match kind {
        elf::R_AARCH64_NONE => (Mark, "@none"),
        elf::R_AARCH64_ABS64 => (Absolute(8), ""),
        elf::R_AARCH64_ABS32 => (Absolute(4), ""),
        elf::R_AARCH64_PREL64 => (Distance(8), ""),
        elf::R_AARCH64_PREL32 => (Distance(4), ""),
        elf::R_AARCH64_CALL26 => (
            Target {
                mask: 0xfc00_0000,
                bits: 0x9400_0000,
            },
            "",
        ),
        elf::R_AARCH64_JUMP26 => (
            Target {
                mask: 0xfc00_0000,
                bits: 0x1400_0000,
            },
            "",
        ),
        elf::R_AARCH64_CONDBR19 => (
            Target {
                mask: 0x1e00_0000,
                bits: 0x1400_0000,
            },
            "",
        ),
        elf::R_AARCH64_TSTBR14 => (
            Target {
                mask: 0x7e00_0000,
                bits: 0x3600_0000,
            },
            "",
        ),
        elf::R_AARCH64_ADR_PREL_PG_HI21 => (Word, "@page"),
        elf::R_AARCH64_ADR_PREL_PG_HI21_NC => (Word, "@page_nc"),
        elf::R_AARCH64_ADR_PREL_LO21 => (Word, "@near"),
        elf::R_AARCH64_LD_PREL_LO19 => (Word, "@literal"),
        elf::R_AARCH64_ADD_ABS_LO12_NC | elf::R_AARCH64_LDST8_ABS_LO12_NC => (Word, ""),
        elf::R_AARCH64_LDST16_ABS_LO12_NC => (Word, "/2"),
        elf::R_AARCH64_LDST32_ABS_LO12_NC => (Word, "/4"),
        elf::R_AARCH64_LDST64_ABS_LO12_NC => (Word, "/8"),
        elf::R_AARCH64_LDST128_ABS_LO12_NC => (Word, "/16"),
        elf::R_AARCH64_ADR_GOT_PAGE => (Word, "@got_page"),
        elf::R_AARCH64_LD64_GOT_LO12_NC => (Word, "@got"),
        elf::R_AARCH64_LD64_GOTPAGE_LO15 => (Word, "@gotpage_lo15"),
        elf::R_AARCH64_GOT_LD_PREL19 => (Word, "@got_literal"),
        elf::R_AARCH64_MOVW_UABS_G0_NC => (Word, "@abs_g0_nc"),
        elf::R_AARCH64_MOVW_UABS_G1_NC => (Word, "@abs_g1_nc"),
        elf::R_AARCH64_MOVW_UABS_G2_NC => (Word, "@abs_g2_nc"),
        elf::R_AARCH64_MOVW_UABS_G3 => (Word, "@abs_g3"),
        elf::R_AARCH64_TLSIE_ADR_GOTTPREL_PAGE21 => (Word, "@gottprel_page"),
        elf::R_AARCH64_TLSIE_LD64_GOTTPREL_LO12_NC => (Word, "@gottprel"),
        elf::R_AARCH64_TLSLE_ADD_TPREL_HI12 => (Word, "@tprel_hi12"),
        elf::R_AARCH64_TLSLE_ADD_TPREL_LO12 => (Word, "@tprel"),
        elf::R_AARCH64_TLSLE_ADD_TPREL_LO12_NC => (Word, "@tprel_nc"),
        elf::R_AARCH64_TLSDESC_ADR_PAGE21 => (Word, "@tlsdesc_page"),
        elf::R_AARCH64_TLSDESC_LD64_LO12 => (Word, "@tlsdesc/8"),
        elf::R_AARCH64_TLSDESC_ADD_LO12 => (Word, "@tlsdesc"),
        elf::R_AARCH64_TLSDESC_CALL => (Mark, "@tlscall"),
        _ => return None,
    })
}
