//! `btacheck man`

use std::path::PathBuf;

use clap::Args;
use clap_mangen::Man as Page;

use crate::base::output;
use crate::{Error, Result};

/// Write the man pages
#[derive(Args)]
#[command(after_help = "Example:\n  btacheck man share/man/man1")]
pub(in crate::cli) struct Man {
    /// The directory, which is made if need be
    directory: PathBuf,
}

impl Man {
    pub(super) fn run(self, grammar: clap::Command) -> Result<()> {
        let directory = &self.directory;
        std::fs::create_dir_all(directory)
            .map_err(|cause| Error::io(format_args!("make {}", directory.display()), &cause))?;
        let mut grammar = grammar.disable_help_subcommand(true);
        grammar.build();
        let source = format!("btacheck {}", grammar.get_version().unwrap_or_default());
        for command in std::iter::once(&grammar).chain(grammar.get_subcommands()) {
            let page = Page::new(command.clone()).source(&source);
            output::to_file(&directory.join(page.get_filename()), |out| page.render(out))?;
        }
        Ok(())
    }
}
