//! `btacheck translate`

use clap::{Args, ValueEnum};

use super::emit::{by_extension, emit_program};
use crate::base::error::{Error, Result};
use crate::check::equivalence::translation::{checked_text, program_of};
use crate::cli::Invocation;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::notation::sequence::Target;

const EXAMPLES: &str = "\
Examples:
  btacheck translate -e '(+a; #3; b; !)^w' --to pgldg
  btacheck translate -e 'X = (b o X) <| a |> S' --from bta --to js0

The result is read back and proved equal to the input before it is written.";

#[derive(Clone, Copy, ValueEnum)]
enum To {
    /// PGA without jump-shifts
    Pga,
    /// PGA with jump-shifts, and no jump but #0 (Theorem 1)
    Js0,
    /// A repeat instruction instead of repetition
    Pgla,
    /// Forward and backward jumps
    Pglb,
    /// As pglb, without !
    Pglc,
    /// Absolute jumps
    Pgld,
    /// Labels and gotos
    Pgldg,
    /// As pgldg, with each test followed by a goto or !
    Pgle,
}

/// Write a program with the same thread in another notation
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "btacheck translate [OPTIONS] <A> --to <NOTATION>")]
pub(in crate::cli) struct Translate {
    #[command(flatten)]
    inputs: Inputs,
    /// The notation to write [default: by the extension of -o]
    #[arg(long, value_name = "NOTATION", ignore_case = true)]
    to: Option<To>,
    #[command(flatten)]
    threads: Threads,
}

impl Translate {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let [input] = self.inputs.exactly()?;
        let to = self
            .to
            .or_else(|| by_extension(invocation))
            .ok_or_else(|| {
                Error::usage("translate needs --to")
                    .hint("give --to pga, js0, pgla, pglb, pglc, pgld, pgldg or pgle")
            })?;
        let (operators, budget) = (self.threads.operators(invocation)?, &invocation.budget);
        let model = invocation.load_one(input, &self.threads.reading.options(), false)?;
        invocation.check_uses(&operators, std::slice::from_ref(&model));
        let text = invocation.phase("translate", || {
            let (program, thread) = program_of(&model, &operators, budget)?;
            let (program, target) = match to {
                To::Pga => (program.without_shifts(), Target::Pga),
                To::Js0 => (program.to_js0(), Target::Pga),
                To::Pgla => (program, Target::Pgla),
                To::Pglb => (program, Target::Pglb),
                To::Pglc => (program, Target::Pglc),
                To::Pgld => (program, Target::Pgld),
                To::Pgldg => (program, Target::Pgldg),
                To::Pgle => (program, Target::Pgle),
            };
            checked_text(&program, target, &thread, budget)
        });
        emit_program(
            &text.map_err(|error| error.in_file(model.name()))?,
            invocation,
        )
    }
}
