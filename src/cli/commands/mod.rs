//! One file for each command.

mod check;
mod classes;
mod completions;
mod emit;
mod equiv;
mod extract;
mod gate;
mod generate;
mod holds;
mod mechanism;
mod minimize;
mod normalize;
mod run;
mod translate;
mod verify;

use clap::Subcommand;

use super::invocation::Invocation;
use crate::{Result, Status};

#[derive(Subcommand)]
pub(super) enum Command {
    Equiv(equiv::Equiv),
    Minimize(minimize::Minimize),
    Extract(extract::Extract),
    Translate(translate::Translate),
    Normalize(normalize::Normalize),
    Run(run::Run),
    Mechanism(mechanism::Mechanism),
    Generate(generate::Generate),
    Holds(holds::Holds),
    Verify(verify::Verify),
    Check(check::Check),
    Classes(classes::Classes),
    Gate(gate::Gate),
    Completions(completions::Completions),
}

impl Command {
    /// `grammar` gives the whole command line, for the commands that describe it.
    pub(super) fn run(
        self,
        invocation: &Invocation,
        grammar: fn() -> clap::Command,
    ) -> Result<Status> {
        // In a batch, each check has its own time.
        if !matches!(
            self,
            Self::Equiv(_) | Self::Check(_) | Self::Classes(_) | Self::Gate(_)
        ) {
            invocation.enforce_timeout();
        }
        let done = |()| Status::Passed;
        match self {
            Self::Equiv(command) => command.run(invocation),
            Self::Minimize(command) => command.run(invocation).map(done),
            Self::Extract(command) => command.run(invocation).map(done),
            Self::Translate(command) => command.run(invocation).map(done),
            Self::Normalize(command) => command.run(invocation).map(done),
            Self::Run(command) => command.run(invocation),
            Self::Mechanism(command) => command.run(invocation).map(done),
            Self::Generate(command) => command.run(invocation).map(done),
            Self::Holds(command) => command.run(invocation),
            Self::Verify(command) => command.run(invocation),
            Self::Check(command) => command.run(invocation),
            Self::Classes(command) => command.run(invocation),
            Self::Gate(command) => command.run(invocation),
            Self::Completions(command) => command.run(invocation, grammar()).map(done),
        }
    }
}
