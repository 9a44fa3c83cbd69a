//! `btacheck mechanism`

use clap::Args;

use super::emit::ThreadOutput;
use crate::base::error::Result;
use crate::cli::Invocation;
use crate::cli::arguments::alphabet;
use crate::engine::equality;
use crate::notation::{Spelling, service};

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
        let mechanism = service::mechanism(&alphabet(&self.over)?)?;
        self.output.emit(
            &equality::minimize(&mechanism, &invocation.budget)?,
            Spelling::FirstMet,
            invocation,
        )
    }
}
