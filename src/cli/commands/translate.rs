//! `btacheck translate`

use clap::builder::PossibleValue;
use clap::{Args, ValueEnum};

use super::emit::{by_extension, emit_program};
use crate::cli::arguments::Threads;
use crate::cli::inputs::{Inputs, operands};
use crate::cli::interleaving::Interleaving;
use crate::cli::invocation::{Invocation, Need};
use crate::{Error, Notation, Result};

const EXAMPLES: &str = "\
Examples:
  btacheck translate -e '(+a; #3; b; !)^w' --to pgldg
  btacheck translate -e 'X = (b o X) <| a |> S' --to js0

The result is read back and proved equal to the input before it is written.";

#[derive(Clone, Copy)]
enum To {
    Notation(Notation),
    Js0,
    Tex,
}

impl ValueEnum for To {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Self::Notation(Notation::Pga),
            Self::Js0,
            Self::Notation(Notation::Pgla),
            Self::Notation(Notation::Pglb),
            Self::Notation(Notation::Pglc),
            Self::Notation(Notation::Pgld),
            Self::Notation(Notation::Pgldg),
            Self::Notation(Notation::Pgle),
            Self::Tex,
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let other = |name, help| Some(PossibleValue::new(name).help(help));
        let notation = match *self {
            Self::Notation(notation) => notation,
            Self::Js0 => {
                return other(
                    "js0",
                    "PGA with jump-shifts, and no jump but #0 (Theorem 1)",
                );
            }
            Self::Tex => return other("tex", "PGA as a display for LaTeX"),
        };
        let help = match notation {
            Notation::Pga => "PGA without jump-shifts",
            Notation::Pgla => "A repeat instruction instead of repetition",
            Notation::Pglb => "Forward and backward jumps",
            Notation::Pglc => "As pglb, without !",
            Notation::Pgld => "Absolute jumps",
            Notation::Pgldg => "Labels and gotos",
            Notation::Pgle => "As pgldg, with each test followed by a goto or !",
            _ => return None,
        };
        Some(PossibleValue::new(notation.name()).help(help))
    }
}

/// Write a program with the same thread in another notation
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "btacheck translate [OPTIONS] <A> --to <NOTATION>")]
#[command(mut_arg("inputs", operands(&["A"], "The program or thread to translate")))]
pub(in crate::cli) struct Translate {
    #[command(flatten)]
    inputs: Inputs,
    /// The notation to write [default: by the extension of -o]
    #[arg(long, value_name = "NOTATION", ignore_case = true)]
    to: Option<To>,
    #[command(flatten)]
    interleaving: Interleaving,
    #[command(flatten)]
    threads: Threads,
}

impl Translate {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        let inputs = self.interleaving.inputs(&self.inputs)?;
        let to = self
            .to
            .or_else(|| by_extension(invocation))
            .ok_or_else(|| {
                Error::usage("translate needs --to")
                    .hint("give --to pga, js0, pgla, pglb, pglc, pgld, pgldg, pgle or tex")
            })?;
        let checker = self.threads.checker(invocation.limits)?;
        let model = self
            .interleaving
            .load(&inputs, &checker, Need::Instructions, invocation)?;
        let translation = match to {
            To::Notation(notation) => checker.translate(&model, notation),
            To::Js0 => checker.translate_to_js0(&model),
            To::Tex => checker.translate_to_tex(&model),
        }?;
        let notation = match to {
            To::Notation(notation) => Some(notation),
            To::Js0 => Some(Notation::Pga),
            To::Tex => None,
        };
        emit_program(
            &translation.text,
            notation,
            translation.caveats(),
            invocation,
        )
    }
}
