//! The command line.

mod arguments;
mod commands;
mod destinations;
mod inputs;
mod interleaving;
mod invocation;
mod memory;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod pages;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::base::interrupt;
use crate::base::limits::Exhausted;
use crate::report::{Severity, json};
use crate::{Result, Status};
use arguments::Global;
use commands::Command;
use invocation::{Invocation, exit_code};

const AFTER_HELP: &str = "\
Example:
  btacheck equiv -e '+a; #3; b; !; c; !' -e '-a; #3; c; !; b; !'

Exit status: 0 equal, holds or done; 1 different or refuted; 2 bad input or usage; 3 undecided.";

/// Model checker and equivalence prover for program algebra (PGA) and thread algebra
#[derive(Parser)]
#[command(name = "btacheck", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

/// Runs the `btacheck` command with the arguments of the process.
pub fn main() -> ExitCode {
    /// What a shell reports for a process that SIGINT ended.
    const INTERRUPTED: u8 = 130;
    let Cli { command, global } = Cli::parse();
    // A transformer would inherit the setting.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if !matches!(command, Command::Gate(_)) {
        pages::restart_with_huge_pages();
    }
    let invocation = Invocation::new(global);
    let result: Result<Status> = match memory::delegate() {
        Some(Ok(code)) => return code.into(),
        Some(Err(error)) => Err(error),
        None => {
            // Without the handler, an interrupt still ends the process.
            let _ = ctrlc::set_handler(|| {
                terminal::to_stderr("btacheck: interrupted\n");
                interrupt::exit(INTERRUPTED);
            });
            memory::watch(invocation.giving_up(Exhausted::Memory));
            invocation
                .start_workers()
                .and_then(|()| command.run(&invocation, Cli::command))
        }
    };
    let status = result.unwrap_or_else(|error| {
        let (severity, status) = if error.is_undecided() {
            (Severity::Undecided, Status::Undecided)
        } else {
            (Severity::Error, Status::Error)
        };
        invocation.diagnose(severity, error.diagnostic());
        // With `-o`, an existing file is left as it was.
        if error.is_undecided()
            && invocation.global.output.is_none()
            && invocation.wants_json().unwrap_or(false)
        {
            let _ = invocation.emit_json(&json::undecided(&error, &invocation.told()));
        }
        status
    });
    exit_code(status).into()
}
