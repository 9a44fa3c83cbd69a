//! What is not understood, and why.

use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::setting::Setting;
use crate::base::source::Source;
use crate::thread::Origin;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Reason {
    #[error("macros, includes and conditional assembly are not expanded")]
    Macro,
    #[error("this line is for the C preprocessor")]
    Preprocessor,
    #[error("assemblers disagree on whether a comment splits this statement")]
    Comment,
    #[error("assemblers disagree on where a comment ends, given this line")]
    CommentEnd,
    #[error("assemblers disagree on whether this carriage return ends the line")]
    CarriageReturn,
    #[error("this directive is not understood")]
    Directive,
    #[error("assemblers disagree on this name, or take it for another")]
    Name,
    #[error("an assembler takes the invisible character here for a part of the name")]
    Invisible,
    #[error("the linker may give this symbol another value")]
    Replaceable,
    #[error("the linker may take this data apart, or drop it")]
    Merged,
    #[error("with a split stack, control comes back after the `ret` that follows this")]
    SplitStack,
    #[error("the linker rewrites this together with a call, which must come right after it")]
    Sequence,
    #[error("the unwind directives are out of order here")]
    Frame,
    #[error("this makes a global symbol local")]
    Binding,
    #[error("this code is outside every function")]
    Stray,
    #[error("raw bytes among the code may be any instruction")]
    RawBytes,
    #[error("control runs into padding that is not made of no-ops")]
    Filler,
    #[error("this instruction is not understood")]
    Instruction,
    #[error("this prefix is parted from its instruction")]
    Prefix,
    #[error("the function has exception landing pads, which no jump leads to")]
    LandingPads,
    #[error("a code address is taken here, as for a computed goto")]
    CodeAddress,
    #[error("this address depends on how the code is laid out")]
    Layout,
    #[error("this leads into the middle of a function, or to something that is not code")]
    Target,
    #[error("control runs past the end of the function after this")]
    PastTheEnd,
    #[error("this uses a local label that is not defined")]
    Undefined,
    #[error("this uses a symbol that is set twice, or not to a number or a label plus a number")]
    Assignment,
    #[error("this address may lie outside the data that its label names")]
    OutsideData,
    #[error("the contents of this data are not understood")]
    Data,
    #[error("it is not known which data this size covers")]
    Size,
    #[error("the size of a symbol is not compared")]
    SizeOf,
    #[error("the local data that the function uses is too large to compare")]
    DataSize,
    #[error("no jump was found that goes through this jump table")]
    UnusedTable,
    #[error("this jump goes through a jump table on some paths, and elsewhere on others")]
    MixedJump,
}

impl Reason {
    pub(super) fn at(self, origin: Origin) -> Doubt {
        Doubt {
            reason: self,
            origin,
        }
    }

    fn hint(self) -> Option<String> {
        use Setting::Noreturn;
        let hint = match self {
            Self::Macro => "expand them first; `clang -S` does so for inline assembly",
            Self::Preprocessor => "compare the output of `gcc -E`",
            Self::Comment => "move the comment to the end of the line",
            Self::CommentEnd => "remove the comment",
            Self::CarriageReturn => "end all lines in the same way",
            Self::Stray => "put a label before it in a code section, with `.type NAME, @function`",
            Self::RawBytes => "write instructions by name, and keep data in .rodata",
            Self::LandingPads => {
                "compare the object files, whose exception tables are read: compile with -c, or with --emit=obj"
            }
            Self::Name => "write a label's number without leading zeros, and a name without quotes",
            Self::Invisible => "remove it",
            Self::SplitStack => "compile without -fsplit-stack",
            Self::PastTheEnd => &format!(
                "end the path with a jump, `ret` or `ud2`, or name a call before it with {Noreturn}"
            ),
            Self::UnusedTable => "compile with -fno-jump-tables",
            Self::MixedJump => &format!(
                "name the calls that never return with {Noreturn}, or compile with -fno-jump-tables"
            ),
            _ => return None,
        };
        Some(hint.to_owned())
    }
}

/// A reason to leave something undecided, with its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Doubt {
    reason: Reason,
    origin: Origin,
}

impl Doubt {
    /// For what no thread depends on.
    pub(super) fn refusal(self, source: &Source) -> Diagnostic {
        source.diagnostic_at(
            self.origin,
            format!("this file does not assemble: {}", self.reason),
        )
    }

    pub(super) fn error(self, source: &Source) -> Error {
        let mut diagnostic = source.diagnostic_at(self.origin, self.reason.to_string());
        diagnostic.hint = self.reason.hint();
        diagnostic.into_error(ErrorKind::NotUnderstood)
    }
}
