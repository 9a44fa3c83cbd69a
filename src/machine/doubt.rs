//! Why a piece of machine code is left undecided.

use crate::base::setting::Setting;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub(crate) enum Reason {
    #[error("this instruction is not understood")]
    Instruction,
    #[error("control leaves the executable memory of the file here")]
    NotCode,
    #[error("the target of this jump is computed, and not from one jump table")]
    ComputedJump,
    #[error("the jump table of this jump cannot be read")]
    Table,
    #[error("the page of a code address is used here in a way that is not followed")]
    Page,
    #[error("the unwind information for this call cannot be read")]
    Unwinding,
    #[error("the exception table for this call cannot be read")]
    ExceptionTable,
    #[error("this uses data among the code, whose extent or contents are not known")]
    Island,
    #[error("no path leads here, but arithmetic on a label or a longer jump table may")]
    Unreached,
    #[error("a code address is built here from several immediates")]
    Pieces,
    #[error("no relocation says whether this is a code address, and it differs")]
    Ambiguous,
    #[error("a relocation here is not understood")]
    Relocation,
    #[error("this address depends on how the code is laid out")]
    Layout,
    #[error("this leads to code that has no symbol")]
    Unnamed,
    #[error("a code address is taken here, and not for a computed goto")]
    Label,
    #[error("this uses a jump table, and no jump was found that goes through it")]
    UnusedTable,
    #[error("the extent or the contents of this data are not understood")]
    Data,
    #[error("the local data is too large to compare")]
    DataSize,
    #[error("an exception may be thrown here by an instruction that is no call")]
    FaultingInstruction,
    #[error("with a split stack, control comes back after the `ret` that follows this")]
    SplitStack,
}

impl Reason {
    pub(crate) fn hint(self) -> Option<String> {
        let hint = match self {
            Self::ComputedJump | Self::Table => &format!(
                "compile with -fno-jump-tables, or accept the function with {}",
                Setting::Ignore
            ),
            Self::Ambiguous => "link the left file with -Wl,--emit-relocs",
            Self::Pieces => "compile without -mcmodel=large",
            Self::Unnamed => "compare the objects before they are stripped",
            Self::UnusedTable => "compile with -fno-jump-tables",
            Self::FaultingInstruction => "compile without -fnon-call-exceptions",
            Self::SplitStack => "compile without -fsplit-stack",
            _ => return None,
        };
        Some(hint.to_owned())
    }
}
