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

use super::arguments::Format;
use super::destinations::{self, Content};
use super::invocation::Invocation;
use crate::base::output;
use crate::{Caveats, Result, Status};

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
            Self::Translate(_) | Self::Normalize(_) => Content::Text,
            _ => Content::Report,
        };
        let (picture, certificate, batching) = match self {
            Self::Equiv(equiv) => (
                equiv.picture.as_deref(),
                equiv.certificate.as_deref(),
                Some(&equiv.batching),
            ),
            Self::Holds(holds) => (holds.picture.as_deref(), None, None),
            Self::Check(check) => (None, None, Some(&check.batching)),
            Self::Classes(classes) => (None, None, Some(&classes.batching)),
            Self::Gate(gate) => (None, None, Some(&gate.batching)),
            _ => (None, None, None),
        };
        let output = invocation.global.output.as_deref();
        let junit = batching.and_then(|batching| batching.junit.as_deref());
        destinations::check(output, result)?;
        destinations::check(picture, Content::Svg)?;
        destinations::check(certificate, Content::Report)?;
        destinations::check(junit, Content::Report)?;
        destinations::check_distinct(&[output, picture, certificate, junit])?;
        if invocation.global.format != Format::Json {
            invocation.heed(&Caveats::of_warnings(Vec::from_iter(
                destinations::not_data(output),
            )))?;
        }
        junit.map_or(Ok(()), output::prepare)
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
