//! One file for each command.

mod completions;
mod emit;
mod equiv;
mod extract;
mod generate;
mod mechanism;
mod minimize;
mod normalize;
mod run;
mod translate;

use clap::Subcommand;

use super::Invocation;
use crate::error::Result;
use crate::finding::Status;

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
    Completions(completions::Completions),
}

impl Command {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        if !matches!(self, Self::Equiv(_)) {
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
            Self::Completions(command) => command.run(invocation).map(done),
        }
    }
}
