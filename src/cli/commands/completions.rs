//! `btacheck completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::base::error::Result;
use crate::cli::{Cli, Invocation};

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  btacheck completions bash")]
pub(in crate::cli) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "btacheck", &mut script);
        invocation.emit(|out| out.write_all(&script))
    }
}
