//! `btacheck equiv`

use std::path::{Path, PathBuf};

use clap::Args;

use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::Input;
use crate::base::output;
use crate::check::equivalence::certification::certify;
use crate::check::equivalence::derivation::derive;
use crate::check::equivalence::{self, Equivalence, Question, functions};
use crate::check::finding::{Evidence, Finding, Outcome, Status};
use crate::check::model::Behaviour;
use crate::cli::Invocation;
use crate::cli::arguments::{Batching, Comparing, Format};
use crate::cli::inputs::Inputs;
use crate::engine::equality::Decision;
use crate::gate::batch::{Batch, Report};
use crate::gate::directories;
use crate::report::picture::{self, Side, Verdict};
use crate::report::{Severity, json};

const EXAMPLES: &str = "\
Examples:
  btacheck equiv -e '+a; #3; b; !; c; !' -e '-a; #3; c; !; b; !'
  btacheck equiv -e 'c.inc; (a; +c.dec; #2; !)^w' -e 'a; a; !' --use c=counter --abstract

Two directories are compared file by file, and two assembly files function by function.";

/// Decide whether two programs or threads are equal
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "btacheck equiv [OPTIONS] <A> <B>")]
pub(in crate::cli) struct Equiv {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    comparing: Comparing,
    /// Write evidence for the verdict that `btacheck verify` can check
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Also print the proof
    #[arg(long)]
    proof: bool,
    /// Draw both threads side by side, with the counterexample
    #[arg(long, value_name = "FILE.svg")]
    picture: Option<PathBuf>,
    #[command(flatten)]
    batching: Batching,
}

impl Equiv {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        let inputs = self.inputs.exactly::<2>()?;
        let question = self.comparing.question(invocation)?;
        let batch = invocation.batch(
            question,
            self.comparing.threads.reading.options(),
            self.batching.shard,
        );
        let directories = inputs
            .each_ref()
            .map(|input| input.path().filter(|path| path.is_dir()));
        let is_batch =
            directories != [None, None] || inputs.iter().all(|input| batch.is_listing(input));
        let explains = self.certificate.is_some() || self.proof || self.picture.is_some();
        if explains && (is_batch || batch.question.upto != Equivalence::Behaviour) {
            let error = Error::usage(
                "--certificate, --proof and --picture are about the threads of one pair",
            );
            let [left, right] = inputs.each_ref().map(Input::name);
            return Err(error.hint(match (is_batch, directories) {
                (false, _) => "leave --upto out".to_owned(),
                (true, [None, None]) => {
                    format!("name a function on each side: {left}:NAME {right}:NAME")
                }
                _ => "give one file of each directory".to_owned(),
            }));
        }
        if is_batch {
            let report =
                invocation.phase("compare", || compare_many(&batch, &inputs, directories))?;
            return invocation.emit_report(&report, "equiv", &self.batching);
        }
        if self.batching.shard.is_some() {
            return Err(
                Error::usage("--shard divides a batch, and this is one pair")
                    .hint("compare two directories"),
            );
        }

        invocation.enforce_timeout();
        let result = self.compare_one(&batch, &inputs, invocation);
        let report = |finding: Finding| {
            Report::new([Outcome::new(inputs[1].name(), inputs[1].name(), finding)])
        };
        if invocation.global.format == Format::Github {
            return invocation.emit_report(
                &report(result.unwrap_or_else(Finding::from)),
                "equiv",
                &self.batching,
            );
        }
        if self.batching.junit.is_some() {
            invocation.write_junit(
                &report(result.clone().unwrap_or_else(Finding::from)),
                "equiv",
                &self.batching,
            )?;
        }
        invocation.emit_verdict(["equal", "different"], &invocation.or_undecided(result)?)
    }

    fn compare_one(
        &self,
        batch: &Batch,
        inputs: &[Input; 2],
        invocation: &Invocation,
    ) -> Result<Finding> {
        let (question, budget) = (&batch.question, &invocation.budget);
        let models = invocation.load(
            inputs,
            &batch.options,
            question.upto == Equivalence::Behaviour && !self.proof,
        )?;
        if question.upto != Equivalence::Behaviour {
            return invocation.phase("compare", || {
                question.compare(&models[0], &models[1], budget)
            });
        }
        invocation.check_uses(&question.operators, &models);
        let sides = [&models[0].behaviour(budget)?, &models[1].behaviour(budget)?];
        let decision = invocation.phase(question.engine.name(), || {
            question.decide(&sides[0].thread, &sides[1].thread, budget)
        })?;
        let (models, operators) = ([&models[0], &models[1]], &question.operators);
        let mut finding = equivalence::annotate(Finding::of_decision(&decision, sides), models);
        if let Some(path) = &self.certificate {
            let made = invocation.phase("certify", || {
                certify(
                    &decision,
                    sides,
                    operators,
                    self.comparing.threads.flags().trim().to_owned(),
                    budget,
                )
            });
            let written = made.and_then(|made| {
                output::to_file(path, |out| json::write(&made.into_stored(), out))
            });
            extra(invocation, "certificate", written)?;
        }
        if self.proof {
            finding.evidence.extend(
                extra(
                    invocation,
                    "proof",
                    derive(&decision, models, sides, operators, budget),
                )?
                .map(Evidence::Proof),
            );
        }
        if let Some(path) = &self.picture {
            extra(
                invocation,
                "picture",
                draw(path, sides, &decision, question, invocation),
            )?;
        }
        Ok(finding)
    }
}

fn compare_many(
    batch: &Batch,
    inputs: &[Input; 2],
    directories: [Option<&Path>; 2],
) -> Result<Report> {
    match directories {
        [Some(left), Some(right)] => directories::compare(batch, [left, right]),
        [None, None] => {
            let outcomes = functions::compare(
                inputs.each_ref(),
                "",
                &batch.question,
                &batch.options,
                batch.limits,
            );
            Ok(Report::new(batch.shard.select(outcomes)))
        }
        [Some(directory), None] | [None, Some(directory)] => {
            let other = inputs
                .iter()
                .find(|input| input.path() != Some(directory))
                .map(Input::name)
                .unwrap_or_default();
            let error = Error::usage(format!(
                "{} is a directory, and {other} is not",
                directory.display()
            ));
            Err(error.hint("give two files or two directories"))
        }
    }
}

/// No output flag changes a verdict: if a limit keeps the extra output from being made, that is a warning.
fn extra<T>(invocation: &Invocation, what: &str, made: Result<T>) -> Result<Option<T>> {
    match made {
        Err(error) if error.is_undecided() => {
            let diagnostic = error.diagnostic();
            let warning = Diagnostic {
                message: format!("no {what} was written: {}", diagnostic.message),
                ..diagnostic.clone()
            };
            invocation.diagnose(Severity::Warning, &warning);
            Ok(None)
        }
        made => made.map(Some),
    }
}

fn draw(
    path: &Path,
    sides: [&Behaviour; 2],
    decision: &Decision,
    question: &Question,
    invocation: &Invocation,
) -> Result<()> {
    let budget = &invocation.budget;
    let sides = sides.map(|side| Side {
        name: side.source.name(),
        thread: question.operators.unfold(&side.thread, budget),
    });
    let verdict = match decision {
        Decision::Equal => Verdict::Equal,
        Decision::Different(counterexample) => Verdict::Different(&counterexample.replies),
        Decision::Undecided { .. } => Verdict::Undecided,
    };
    let drawing = picture::comparison(sides, verdict, budget)?;
    output::to_file(path, |out| out.write_all(drawing.as_bytes()))
}
