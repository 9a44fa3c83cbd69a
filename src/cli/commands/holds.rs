//! `btacheck holds`

use clap::Args;

use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::check::finding::{Evidence, Finding, Status};
use crate::check::property;
use crate::cli::Invocation;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::notation::{Cursor, formula};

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
        invocation.emit_verdict(
            ["holds", "fails"],
            &invocation.or_undecided(self.check(invocation))?,
        )
    }

    fn check(mut self, invocation: &Invocation) -> Result<Finding> {
        let budget = &invocation.budget;
        let (Some(text), Ok([input])) = (self.inputs.take_word(true), self.inputs.exactly()) else {
            return Err(Error::usage("holds takes one input and then a formula")
                .hint("quote the formula: btacheck holds a.pga 'AG not deadlocked'"));
        };
        let written =
            Input::text("<formula>", &text.to_string_lossy()).source(budget, &mut Vec::new())?;
        let formula = formula::read(Cursor::new(&written))?;
        let operators = self.threads.operators(invocation)?;
        let models = invocation.load(&[input], &self.threads.reading.options(), true)?;
        invocation.check_uses(&operators, &models);
        let behaviour = models[0].behaviour(budget)?;
        invocation.warn(&property::idle_patterns(
            &behaviour, &operators, &formula, &written,
        ));
        let finding = invocation.phase("check", || {
            property::check(&behaviour, &operators, &formula, budget)
        })?;
        Ok(models[0]
            .assumptions
            .iter()
            .cloned()
            .map(Evidence::Assumption)
            .fold(finding, Finding::with))
    }
}
