//! Two assembly files, function by function.

use super::Question;
use crate::error::Error;
use crate::finding::{Finding, Outcome};
use crate::limits::Limits;
use crate::notation::{Input, ReadOptions};

/// One outcome for each function of either file, in a fixed order. Each name begins with `prefix`.
pub(crate) fn compare(sides: [&Input; 2], prefix: &str, _: &Question, _: &ReadOptions, _: Limits) -> Vec<Outcome> {
    vec![Outcome::new(prefix, sides[1].name(), Error::usage("assembly is not read yet"))]
}

/// Words a finding about two functions for someone who works on machine code.
pub(super) fn explain(finding: Finding) -> Finding {
    finding
}
