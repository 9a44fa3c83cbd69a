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
mod man;
mod mechanism;
mod minimize;
mod normalize;
mod run;
mod translate;
mod verify;

use clap::Subcommand;

use super::destinations::{self, Content};
use super::invocation::Invocation;
use crate::base::output;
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
    Man(man::Man),
}

impl Command {
    /// What is wrong with the files that it is to write shows before the run.
    fn prepare_files(&self, invocation: &Invocation) -> Result<()> {
        let result = match self {
            Self::Minimize(_) | Self::Extract(_) | Self::Mechanism(_) | Self::Generate(_) => {
                Content::Thread
            }
            _ => Content::Text,
        };
        destinations::check(invocation.global.output.as_deref(), result)?;
        let batching = match self {
            Self::Equiv(equiv) => {
                destinations::check(equiv.picture.as_deref(), Content::Svg)?;
                destinations::check(equiv.certificate.as_deref(), Content::Text)?;
                &equiv.batching
            }
            Self::Check(check) => &check.batching,
            Self::Classes(classes) => &classes.batching,
            Self::Gate(gate) => &gate.batching,
            _ => return Ok(()),
        };
        destinations::check(batching.junit.as_deref(), Content::Text)?;
        batching.junit.as_deref().map_or(Ok(()), output::prepare)
    }

    /// `grammar` gives the whole command line, for the commands that describe it.
    pub(super) fn run(
        self,
        invocation: &Invocation,
        grammar: fn() -> clap::Command,
    ) -> Result<Status> {
        self.prepare_files(invocation)?;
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
            Self::Man(command) => command.run(grammar()).map(done),
            Self::Completions(command) => command.run(invocation, grammar()).map(done),
        }
    }
}
