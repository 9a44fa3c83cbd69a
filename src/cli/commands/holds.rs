//! `btacheck holds`

use clap::Args;

use crate::cli::arguments::Threads;
use crate::cli::inputs::{End, Inputs};
use crate::cli::invocation::{Invocation, Need};
use crate::report::Wording;
use crate::{Error, Finding, Result, Status};

const EXAMPLES: &str = "\
Examples:
  btacheck holds -e '(+a; !; b)^w' can-terminate
  btacheck holds -e '(lock; +busy; work; unlock)^w' 'AG (do(lock) -> AF do(unlock))'

Formulas:
  true  false  terminated  deadlocked  do(ACTION), where * is a wildcard
  not f   f and g   f or g   f -> g   [T] f   [F] f
  AX f   EX f   AF f   EF f   AG f   EG f   A[f U g]   E[f U g]
  deadlock-free  terminates  can-terminate";

/// Check a temporal property (CTL)
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "btacheck holds [OPTIONS] <A> <FORMULA>")]
pub(in crate::cli) struct Holds {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    threads: Threads,
}

impl Holds {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        invocation.emit_verdict(Wording::PROPERTY, self.check(invocation))
    }

    fn check(mut self, invocation: &Invocation) -> Result<Finding> {
        let (Some(formula), Ok([input])) =
            (self.inputs.take_word(End::Last), self.inputs.exactly())
        else {
            return Err(Error::usage("holds takes one input and then a formula")
                .hint("quote the formula: btacheck holds a.pga 'AG not deadlocked'"));
        };
        let checker = self.threads.checker(invocation.limits)?;
        let model = invocation.load_one(&checker, input, Need::Thread)?;
        checker.holds(&model, &formula.to_string_lossy())
    }
}
