//! `btacheck check`

use std::path::PathBuf;

use clap::Args;

use crate::cli::arguments::{Batching, Reading};
use crate::cli::invocation::Invocation;
use crate::{Result, Status};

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
    pub(super) batching: Batching,
}

impl Check {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        let checker = self
            .batching
            .sharded(self.reading.checker(invocation.limits));
        let report = invocation.phase("check", || checker.check_paths(&self.paths))?;
        invocation.emit_report(report, "check", &self.batching)
    }
}
