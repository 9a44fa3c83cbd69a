//! `btacheck minimize`

use clap::Args;

use super::emit::ThreadOutput;
use crate::base::error::{Error, Result};
use crate::cli::Invocation;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::engine::equality;
use crate::notation::Spelling;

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
        let (operators, budget) = (self.threads.operators(invocation)?, &invocation.budget);
        let model = invocation.load_one(input, &self.threads.reading.options(), true)?;
        invocation.check_uses(&operators, std::slice::from_ref(&model));
        let behaviour = model.behaviour(budget)?;
        let minimal = invocation.phase("refine", || {
            equality::minimize(&*operators.apply(&behaviour.thread, budget)?, budget)
        });
        let minimal = minimal.map_err(|exhausted| Error::from(exhausted).in_file(model.name()))?;
        self.output.emit(&minimal, Spelling::Standard, invocation)
    }
}
