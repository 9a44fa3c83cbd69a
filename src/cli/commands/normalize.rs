//! `btacheck normalize`

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};

use super::emit::{by_extension, emit_program};
use crate::check::translation::Markup;
use crate::cli::arguments::Reading;
use crate::cli::inputs::{Inputs, operands};
use crate::cli::invocation::{Invocation, Need};
use crate::notation::Notation;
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

#[derive(Clone, Copy, ValueEnum)]
enum To {
    Pga,
    Tex,
}

/// Print the minimal canonical form of a program
#[derive(Args)]
#[command(
    alias = "normalise",
    override_usage = "btacheck normalize [OPTIONS] <A>"
)]
#[command(after_help = "Example:\n  btacheck normalize -e '#1; #2; a; (b; a; b; a)^w'")]
#[command(mut_arg("inputs", operands(&["A"], "The program to normalise")))]
pub(in crate::cli) struct Normalize {
    #[command(flatten)]
    inputs: Inputs,
    /// The canonical form
    #[arg(long, default_value = "second")]
    form: Named,
    /// How to write the program [default: by the extension of -o, else pga]
    #[arg(long, value_name = "FORMAT")]
    to: Option<To>,
    #[command(flatten)]
    reading: Reading,
}

impl Normalize {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let [input] = self.inputs.exactly()?;
        let checker = self.reading.checker(invocation.limits);
        let model = invocation.load_one(&checker, input, Need::Instructions)?;
        let markup = match self.to.or_else(|| by_extension(invocation)) {
            Some(To::Tex) => Markup::Tex,
            Some(To::Pga) | None => Markup::Plain(Notation::Pga),
        };
        let notation = matches!(markup, Markup::Plain(_)).then_some(Notation::Pga);
        let form = checker.normalize_to(&model, self.form.0, markup)?;
        emit_program(&form.text, notation, form.caveats(), invocation)
    }
}
