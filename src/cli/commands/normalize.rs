//! `btacheck normalize`

use clap::{Args, ValueEnum};

use super::emit::emit_program;
use crate::base::error::Result;
use crate::check::equivalence::translation::checked_text;
use crate::cli::Invocation;
use crate::cli::arguments::Reading;
use crate::cli::inputs::Inputs;
use crate::notation::sequence::Target;

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The shortest prefix and period, with shifts absorbed
    First,
    /// Also no chains of jumps, and each jump as short as it can be
    Second,
}

/// Print the minimal canonical form of a program
#[derive(Args)]
#[command(
    alias = "normalise",
    override_usage = "btacheck normalize [OPTIONS] <A>"
)]
#[command(after_help = "Example:\n  btacheck normalize -e '#1; #2; a; (b; a; b; a)^w'")]
pub(in crate::cli) struct Normalize {
    #[command(flatten)]
    inputs: Inputs,
    /// The canonical form
    #[arg(long, default_value = "second")]
    form: Form,
    #[command(flatten)]
    reading: Reading,
}

impl Normalize {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let [input] = self.inputs.exactly()?;
        let model = invocation.load_one(input, &self.reading.options(), false)?;
        let (program, budget) = (model.program("a canonical form")?, &invocation.budget);
        let form = invocation.phase("normalize", || match self.form {
            Form::First => program.first_canonical(),
            Form::Second => program.second_canonical(),
        });
        let text = checked_text(&form, Target::Pga, &model.behaviour(budget)?.thread, budget);
        emit_program(
            &text.map_err(|error| error.in_file(model.name()))?,
            invocation,
        )
    }
}
