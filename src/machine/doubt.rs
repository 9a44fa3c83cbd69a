//! Why a piece of machine code is left undecided.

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
    #[error("a code address is built here from several immediates")]
    Pieces,
    #[error("no relocation says whether this is a code address, and it differs")]
    Ambiguous,
}

impl Reason {
    pub(crate) fn hint(self) -> Option<&'static str> {
        match self {
            Self::ComputedJump | Self::Table => {
                Some("compile with -fno-jump-tables, or accept the function with --ignore")
            }
            Self::Ambiguous => Some("link the left file with -Wl,--emit-relocs"),
            Self::Pieces => Some("compile without -mcmodel=large"),
            _ => None,
        }
    }
}
