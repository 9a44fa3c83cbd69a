//! `btacheck holds`

use std::path::{Path, PathBuf};

use clap::Args;

use crate::base::output;
use crate::check::evidence::Evidence;
use crate::cli::arguments::Threads;
use crate::cli::inputs::{End, Inputs, operands};
use crate::cli::interleaving::Interleaving;
use crate::cli::invocation::{Invocation, Need};
use crate::report::Wording;
use crate::{Error, Finding, Result, Status};

const EXAMPLES: &str = "\
Examples:
  btacheck holds -e '(+a; !; b)^w' can-terminate
  btacheck holds -e '(lock; +busy; work; unlock)^w' 'G (do(lock) -> F do(unlock))'
  btacheck holds -e 'l.take; l.give; !' -e 'a; !' terminates --interleave any --use l=lock

Formulas:
  true  false  terminated  deadlocked  do(ACTION), where * is a wildcard
  at(THREAD, ACTION)   state(FOCUS) = VALUE, also with !=  <  <=  >  >=
  waits(THREAD)   terminated(THREAD)   deadlocked(THREAD)
  not f   f and g   f or g   f -> g   f <-> g
  CTL: AX f   EX f   AF f   EF f   AG f   EG f   A[f U g]   E[f W g]   [T] f   [F] f
       deadlock-free  terminates  can-terminate
  LTL: X f   F f   G f   f U g   f W g   f R g   gets(T)   gets(F)";

/// Check a temporal property (CTL or LTL)
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "btacheck holds [OPTIONS] <A>... <FORMULA>")]
#[command(mut_arg("inputs", operands(&["A", "FORMULA"], "The input, or several with --interleave, and last a formula as below")))]
pub(in crate::cli) struct Holds {
    #[command(flatten)]
    inputs: Inputs,
    /// Count only the runs on which a thread that can move from some point on does move
    #[arg(long)]
    fair: bool,
    /// Draw the run that shows the verdict as SVG, with a column for each thread
    #[arg(long, value_name = "FILE.svg")]
    pub(super) picture: Option<PathBuf>,
    /// Explore every schedule, without partial-order reduction
    #[arg(long)]
    full_search: bool,
    #[command(flatten)]
    interleaving: Interleaving,
    #[command(flatten)]
    threads: Threads,
}

impl Holds {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        invocation.emit_verdict(Wording::PROPERTY, self.check(invocation))
    }

    fn check(mut self, invocation: &Invocation) -> Result<Finding> {
        let formula = self.inputs.take_word(End::Last);
        let inputs = self.interleaving.inputs(&self.inputs);
        let (Some(formula), Ok(inputs)) = (formula, inputs) else {
            return Err(Error::usage("holds takes one input and then a formula").hint(
                "quote the formula: btacheck holds a.pga 'AG not deadlocked'; several inputs need --interleave",
            ));
        };
        let limits = if self.full_search {
            invocation.limits.full_search()
        } else {
            invocation.limits
        };
        let mut checker = self.threads.checker(limits)?;
        if self.fair {
            checker = checker.fair();
        }
        let model = self
            .interleaving
            .load(&inputs, &checker, Need::Thread, invocation)?;
        let finding = checker.holds(&model, &formula.to_string_lossy())?;
        match &self.picture {
            Some(path) => draw(finding, path, invocation),
            None => Ok(finding),
        }
    }
}

fn draw(finding: Finding, path: &Path, invocation: &Invocation) -> Result<Finding> {
    invocation.heed(&finding.caveats)?;
    let Some(drawing) = finding.to_svg() else {
        return Ok(finding.with(Evidence::Note(
            "no picture was written, as no single run shows this".to_owned(),
        )));
    };
    output::to_file(path, |out| out.write_all(drawing.as_bytes()))?;
    Ok(finding)
}
