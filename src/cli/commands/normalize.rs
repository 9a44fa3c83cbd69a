//! `btacheck normalize`

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};

use super::emit::emit_program;
use crate::cli::arguments::Reading;
use crate::cli::inputs::Inputs;
use crate::cli::invocation::{Invocation, Need};
use crate::{Form, Result};

#[derive(Clone, Copy)]
struct Named(Form);

impl ValueEnum for Named {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self(Form::First), Self(Form::Second)]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self.0 {
            Form::First => PossibleValue::new("first")
                .help("The shortest prefix and period, with shifts absorbed"),
            Form::Second => PossibleValue::new("second")
                .help("Also no chains of jumps, and each jump as short as it can be"),
        })
    }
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
    form: Named,
    #[command(flatten)]
    reading: Reading,
}

impl Normalize {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let [input] = self.inputs.exactly()?;
        let checker = self.reading.checker(invocation.limits);
        let model = invocation.load_one(&checker, input, Need::Instructions)?;
        let form = checker.normalize(&model, self.form.0)?;
        emit_program(&form.text, form.caveats(), invocation)
    }
}
