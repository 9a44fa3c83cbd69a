//! The inputs of a command that works on one thread, which may be several side by side.

use clap::Args;

use super::inputs::Inputs;
use super::invocation::{Invocation, Need};
use crate::base::input::Input;
use crate::{Checker, Error, Model, Result, Strategy};

#[derive(Args)]
pub(super) struct Interleaving {
    /// Make one thread of all inputs, in which they take turns and share the services: cyclic, steps:K, or any
    /// for every schedule
    #[arg(long, value_name = "STRATEGY", help_heading = "Threads", value_parser = strategy)]
    interleave: Option<Strategy>,
}

fn strategy(text: &str) -> std::result::Result<Strategy, &'static str> {
    text.parse()
        .map_err(|_| "expected cyclic, any, or steps:K with K from 1 to 10^18")
}

impl Interleaving {
    pub(super) fn is_wanted(&self) -> bool {
        self.interleave.is_some()
    }

    /// The inputs, if their number is right.
    pub(super) fn inputs(&self, inputs: &Inputs) -> Result<Vec<Input>> {
        let all = inputs.all()?;
        match inputs.exactly::<1>() {
            Err(_) if self.is_wanted() && all.is_empty() => {
                Err(Error::usage("--interleave needs an input")
                    .hint("an input is a path, `-` for stdin, or `-e TEXT`"))
            }
            Err(error) if all.is_empty() => Err(error),
            Err(error) if !self.is_wanted() => Err(error.hint(
                "to run several inputs side by side, add --interleave any, cyclic or steps:K",
            )),
            _ => Ok(all),
        }
    }

    pub(super) fn load(
        &self,
        inputs: &[Input],
        checker: &Checker,
        need: Need,
        invocation: &Invocation,
    ) -> Result<Model> {
        let Some(strategy) = self.interleave else {
            return Ok(invocation.load(checker, inputs, need)?.remove(0));
        };
        checker.interleave(strategy, &invocation.load(checker, inputs, Need::Thread)?)
    }
}
