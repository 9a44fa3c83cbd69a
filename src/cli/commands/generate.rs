//! `btacheck generate`

use clap::{Args, ValueEnum};

use super::emit::{ThreadOutput, emit_program};
use crate::cli::arguments::alphabet;
use crate::cli::invocation::Invocation;
use crate::notation::Notation;
use crate::notation::sequence::to_text;
use crate::program::generate::Class;
use crate::{Caveats, Checker, Error, Result};

const EXAMPLES: &str = "\
Examples:
  btacheck generate program --size 12 --seed 7
  btacheck generate witness --size 2";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// The thread of Theorem 3, which no mechanism with N states can produce
    Witness,
    /// A random program of N instructions
    Program,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Programs {
    /// PGA with jump-shifts
    All,
    /// No jump-shifts
    Pga,
    /// No jump but #0
    Js0,
    /// No repetition
    Finite,
}

impl From<Programs> for Class {
    fn from(programs: Programs) -> Self {
        match programs {
            Programs::All => Self::ALL,
            Programs::Pga => Self::PGA,
            Programs::Js0 => Self::JS0,
            Programs::Finite => Self {
                periodic: false,
                ..Self::ALL
            },
        }
    }
}

/// Print a random program, or the thread of Theorem 3
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Generate {
    /// What to make
    kind: Kind,
    /// The size
    #[arg(long, value_name = "N", default_value_t = 10)]
    size: u64,
    /// The same seed gives the same program
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The program's basic instructions
    #[arg(long, value_name = "A,B", default_value = "a,b,c")]
    over: String,
    /// Which programs to choose from
    #[arg(long, default_value = "all")]
    programs: Programs,
    #[command(flatten)]
    output: ThreadOutput,
}

impl Generate {
    pub(super) fn run(self, invocation: &Invocation) -> Result<()> {
        if self.kind == Kind::Witness {
            let thread = Checker::new()
                .limits(invocation.limits)
                .witness(self.size)?;
            return self.output.emit(&thread, invocation);
        }
        if self.output.is_given() {
            return Err(Error::usage("--to is for threads")
                .hint("pass the program to `btacheck translate` or `btacheck extract`"));
        }
        if self.size == 0 {
            return Err(Error::usage("a program has at least one instruction")
                .hint("give --size 1 or more"));
        }
        let size = invocation.budget().check_length(self.size.into())?;
        let program = alphabet(&self.over)?.random(
            self.programs.into(),
            size,
            &mut fastrand::Rng::with_seed(self.seed),
        );
        emit_program(
            &(to_text(&program, Notation::Pga) + "\n"),
            Some(Notation::Pga),
            &Caveats::default(),
            invocation,
        )
    }
}
