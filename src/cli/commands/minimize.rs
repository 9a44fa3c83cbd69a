//! `btacheck minimize`

use clap::Args;

use super::emit::ThreadOutput;
use crate::Result;
use crate::cli::arguments::Threads;
use crate::cli::inputs::{Inputs, operands};
use crate::cli::interleaving::Interleaving;
use crate::cli::invocation::{Invocation, Need};

/// Print the minimal linear specification; equal threads print the same text
#[derive(Args)]
#[command(alias = "minimise", override_usage = "btacheck minimize [OPTIONS] <A>")]
#[command(after_help = "Example:\n  btacheck minimize -e 'a; b; (a; b; a; b)^w'")]
#[command(mut_arg("inputs", operands(&["A"], "The program or thread to minimise")))]
pub(in crate::cli) struct Minimize {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    output: ThreadOutput,
    #[command(flatten)]
    interleaving: Interleaving,
    #[command(flatten)]
    threads: Threads,
}

impl Minimize {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let inputs = self.interleaving.inputs(&self.inputs)?;
        let checker = self.threads.checker(invocation.limits)?;
        let model = self
            .interleaving
            .load(&inputs, &checker, Need::Thread, invocation)?;
        self.output.emit(&checker.minimize(&model)?, invocation)
    }
}
