//! `btacheck minimize`

use clap::Args;

use super::emit::ThreadOutput;
use crate::Result;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::cli::invocation::{Invocation, Need};

/// Print the minimal linear specification; equal threads print the same text
#[derive(Args)]
#[command(alias = "minimise", override_usage = "btacheck minimize [OPTIONS] <A>")]
#[command(after_help = "Example:\n  btacheck minimize -e 'a; b; (a; b; a; b)^w'")]
pub(in crate::cli) struct Minimize {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    output: ThreadOutput,
    #[command(flatten)]
    threads: Threads,
}

impl Minimize {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let [input] = self.inputs.exactly()?;
        let checker = self.threads.checker(invocation.limits)?;
        let model = invocation.load_one(&checker, input, Need::Thread)?;
        self.output.emit(&checker.minimize(&model)?, invocation)
    }
}
