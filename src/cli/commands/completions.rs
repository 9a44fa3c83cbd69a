//! `btacheck completions`

use clap::Args;
use clap_complete::Shell;

use crate::Result;
use crate::cli::invocation::Invocation;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  btacheck completions bash")]
pub(in crate::cli) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self, invocation: &Invocation, mut grammar: clap::Command) -> Result<()> {
        // The generator panics if it cannot write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut grammar, "btacheck", &mut script);
        invocation.emit(|out| out.write_all(&script))
    }
}
