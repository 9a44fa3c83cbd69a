//! `btacheck mechanism`

use clap::Args;

use super::emit::ThreadOutput;
use crate::cli::arguments::basic_instructions;
use crate::cli::invocation::Invocation;
use crate::{Checker, Result};

const EXAMPLE: &str = "\
Example:
  btacheck mechanism --over a,b

With `--use pgs=program:P --use cnt=counter --abstract`, this thread is that of P, for every
program P over these instructions that has no jump but #0.";

/// Print the finite-state execution mechanism
#[derive(Args)]
#[command(after_help = EXAMPLE)]
pub(in crate::cli) struct Mechanism {
    /// The basic instructions, with commas between them
    #[arg(long, value_name = "A,B")]
    over: String,
    #[command(flatten)]
    output: ThreadOutput,
}

impl Mechanism {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let names = basic_instructions(&self.over)?;
        let checker = Checker::new().limits(invocation.limits);
        self.output.emit(
            &checker.mechanism(names.iter().map(String::as_str))?,
            invocation,
        )
    }
}
