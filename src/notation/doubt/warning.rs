//! A likely slip in one name, and the warning about it.

use std::ops::Range;

use crate::base::error::Diagnostic;
use crate::base::source::Source;
use crate::notation::literal;

/// Where a name stands, which decides what else it could be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stand {
    /// An instruction without a sign at the start of a line, as the head of a definition would be.
    LineStart,
    /// Any other instruction of a program.
    Instruction,
    /// An action of a thread. The operator after it shows that it ends where it seems to.
    Operand,
}

pub(crate) struct Doubt {
    /// Bytes of the name.
    pub(crate) mark: Range<usize>,
    /// Completes "this is read as one action, though ...".
    reason: String,
    /// How to write the other meaning.
    pub(crate) advice: String,
}

impl Doubt {
    pub(crate) fn new(
        mark: Range<usize>,
        reason: impl Into<String>,
        advice: impl Into<String>,
    ) -> Self {
        Self {
            mark,
            reason: reason.into(),
            advice: advice.into(),
        }
    }

    /// The warning for the name at these bytes of the source.
    pub(crate) fn warning(self, source: &Source, name: Range<usize>) -> Diagnostic {
        let written = literal::abridged(&source.text()[name.clone()]);
        let message = format!("`{written}` is read as one action, though {}", self.reason);
        let mark = name.start + self.mark.start..name.start + self.mark.end;
        let hint = format!(
            "{}; to keep the action, put all of `{written}` between backticks",
            self.advice
        );
        source.diagnostic(mark, message).hint(hint)
    }
}
