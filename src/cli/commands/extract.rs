//! `btacheck extract`

use clap::{Args, ValueEnum};

use super::emit::ThreadOutput;
use crate::cli::arguments::Threads;
use crate::cli::inputs::{Inputs, operands};
use crate::cli::interleaving::Interleaving;
use crate::cli::invocation::{Invocation, Need};
use crate::{Extraction, Result};

const EXAMPLES: &str = "\
Examples:
  btacheck extract -e '+a; #3; b; !; c; !'
  btacheck extract -e '+a; !' --extraction counter";

#[derive(Clone, Copy, ValueEnum)]
enum Equations {
    /// Jumps are resolved
    Standard,
    /// Jumps are left to a counter with the focus cnt (Theorem 2)
    Counter,
    /// The same by the paper's own table, for which Theorem 2 fails
    CounterAsPrinted,
}

/// Print the linear specification of a program's thread, not minimised
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "btacheck extract [OPTIONS] <A>")]
#[command(mut_arg("inputs", operands(&["A"], "The program or thread to write as equations")))]
pub(in crate::cli) struct Extract {
    #[command(flatten)]
    inputs: Inputs,
    /// The defining equations to use
    #[arg(long, default_value = "standard")]
    extraction: Equations,
    #[command(flatten)]
    output: ThreadOutput,
    #[command(flatten)]
    interleaving: Interleaving,
    #[command(flatten)]
    threads: Threads,
}

impl Extract {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let inputs = self.interleaving.inputs(&self.inputs)?;
        let checker = self.threads.checker(invocation.limits)?;
        let model = self
            .interleaving
            .load(&inputs, &checker, Need::Instructions, invocation)?;
        let thread = match self.extraction {
            Equations::Standard => checker.extract(&model),
            Equations::Counter => checker.extract_with_counter(&model, Extraction::Corrected),
            Equations::CounterAsPrinted => {
                checker.extract_with_counter(&model, Extraction::AsPrinted)
            }
        };
        self.output.emit(&thread?, invocation)
    }
}
