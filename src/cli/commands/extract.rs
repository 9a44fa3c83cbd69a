//! `btacheck extract`

use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::emit::ThreadOutput;
use crate::base::error::{Error, Result};
use crate::check::model::{Body, Model, extract_with_counter};
use crate::cli::Invocation;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::notation::Spelling;
use crate::program::counter::Table;

const EXAMPLES: &str = "\
Examples:
  btacheck extract -e '+a; #3; b; !; c; !'
  btacheck extract -e '+a; !' --extraction counter";

#[derive(Clone, Copy, ValueEnum)]
enum Extraction {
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
pub(in crate::cli) struct Extract {
    #[command(flatten)]
    inputs: Inputs,
    /// The defining equations to use
    #[arg(long, default_value = "standard")]
    extraction: Extraction,
    #[command(flatten)]
    output: ThreadOutput,
    #[command(flatten)]
    threads: Threads,
}

impl Extract {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let [input] = self.inputs.exactly()?;
        let (operators, budget) = (self.threads.operators(invocation)?, &invocation.budget);
        let model = invocation.load_one(input, &self.threads.reading.options(), false)?;
        let with_counter = |table| {
            extract_with_counter(
                model.program("the counter extraction")?,
                &model.source,
                table,
                budget,
            )
        };
        let thread = invocation.phase("extract", || match self.extraction {
            Extraction::Standard => Ok(model.behaviour(budget)?.thread),
            Extraction::Counter => with_counter(Table::Corrected).map(Arc::new),
            Extraction::CounterAsPrinted => with_counter(Table::AsPrinted).map(Arc::new),
        })?;
        let model = Model {
            body: Body::Thread(Arc::clone(&thread)),
            ..model
        };
        invocation.check_uses(&operators, std::slice::from_ref(&model));
        let reachable = operators
            .apply(&thread, budget)
            .and_then(|thread| thread.reachable(budget));
        self.output.emit(
            &reachable.map_err(|exhausted| Error::from(exhausted).in_file(model.name()))?,
            Spelling::FirstMet,
            invocation,
        )
    }
}
