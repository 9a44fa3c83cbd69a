//! `btacheck check`

use std::path::PathBuf;

use clap::Args;

use crate::base::error::Result;
use crate::check::equivalence::Question;
use crate::check::finding::Status;
use crate::cli::Invocation;
use crate::cli::arguments::{Batching, Reading};
use crate::gate::check::check;

/// Run every claim below the paths, and read every other model there for errors
#[derive(Args)]
#[command(after_help = "Example:\n  btacheck check models/transformations")]
pub(in crate::cli) struct Check {
    /// Claims files, models, or directories of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    batching: Batching,
}

impl Check {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        let batch = invocation.batch(
            Question::default(),
            self.reading.options(),
            self.batching.shard,
        );
        invocation.emit_report(
            &invocation.phase("check", || check(&batch, &self.paths))?,
            "check",
            &self.batching,
        )
    }
}
