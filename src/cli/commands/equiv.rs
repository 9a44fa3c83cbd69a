//! `btacheck equiv`

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, ValueEnum};

use super::emit::by_extension;
use crate::base::input::Input;
use crate::base::output;
use crate::check::evidence::Evidence;
use crate::cli::arguments::{Batching, Comparing, Format};
use crate::cli::inputs::{Inputs, operands};
use crate::cli::invocation::{Invocation, Need};
use crate::notation::tex;
use crate::report::{Painter, Wording, json};
use crate::{Checker, Diagnostic, Equivalence, Error, Finding, Outcome, Report, Result, Status};

const EXAMPLES: &str = "\
Examples:
  btacheck equiv -e '+a; #3; b; !; c; !' -e '-a; #3; c; !; b; !'
  btacheck equiv -e 'c.inc; (a; +c.dec; #2; !)^w' -e 'a; a; !' --use c=counter --abstract";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum ProofFormat {
    Text,
    Tex,
}

/// Decide whether two programs or threads are equal
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "btacheck equiv [OPTIONS] <A> <B>")]
#[command(mut_arg("inputs", operands(&["A", "B"], "The left and the right input. Two directories are compared file by file, and two files of machine code function by function")))]
pub(in crate::cli) struct Equiv {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    comparing: Comparing,
    /// Write evidence for the verdict that `btacheck verify` can check
    #[arg(long, value_name = "FILE")]
    pub(super) certificate: Option<PathBuf>,
    /// Also print the proof; up to sequence or structure, a derivation from the axioms
    #[arg(long)]
    proof: bool,
    /// How to write the proof; implies --proof [default: by the extension of -o, else text]
    #[arg(long, value_name = "FORMAT")]
    to: Option<ProofFormat>,
    /// Draw both threads side by side, with the counterexample
    #[arg(long, value_name = "FILE.svg")]
    pub(super) picture: Option<PathBuf>,
    #[command(flatten)]
    pub(super) batching: Batching,
}

impl Equiv {
    pub(super) fn run(mut self, invocation: &Invocation) -> Result<Status> {
        self.proof |= self.to.is_some();
        self.to = self
            .to
            .or_else(|| by_extension(invocation).filter(|_| self.proof));
        let inputs = self.inputs.exactly::<2>()?;
        let checker = self
            .batching
            .sharded(self.comparing.checker(invocation.limits)?);
        let directories = inputs
            .each_ref()
            .map(|input| input.path().filter(|path| path.is_dir()));
        let is_batch =
            directories != [None, None] || inputs.iter().all(|input| checker.has_many_units(input));
        let explains = self.certificate.is_some() || self.proof || self.picture.is_some();
        if explains && is_batch {
            let error = Error::usage(
                "--certificate, --proof and --picture are about the threads of one pair",
            );
            let [left, right] = inputs.each_ref().map(Input::name);
            return Err(error.hint(match directories {
                [None, None] => {
                    format!("name a function on each side: {left}:NAME {right}:NAME")
                }
                _ => "give one file of each directory".to_owned(),
            }));
        }
        self.refuse_what_is_not_made(checker.question.upto)?;
        if is_batch {
            let report = invocation.phase("compare", || checker.equiv_inputs(inputs.each_ref()))?;
            return invocation.emit_report(report, "equiv", &self.batching);
        }
        if self.batching.shard.is_some() {
            return Err(
                Error::usage("--shard divides a batch, and this is one pair")
                    .hint("compare two directories"),
            );
        }

        invocation.enforce_timeout();
        let name = inputs[1].name();
        let start = Instant::now();
        let result = self.compare_one(&checker, &inputs, invocation);
        let report = || {
            let finding = result.clone().unwrap_or_else(Finding::from);
            Report::new([Outcome {
                time: start.elapsed(),
                ..Outcome::new(&name, &name, finding)
            }])
        };
        if invocation.global.format == Format::Github {
            return invocation.emit_report(report(), "equiv", &self.batching);
        }
        if self.batching.junit.is_some() {
            invocation.write_junit(&report(), "equiv", &self.batching)?;
        }
        if self.to == Some(ProofFormat::Tex) && invocation.global.format == Format::Text {
            return emit_for_latex(result, invocation);
        }
        // A script finds the same three verdicts under every `--upto`.
        let wording = match (checker.question.upto, invocation.global.format) {
            (Equivalence::Approximation, Format::Text) => Wording::ORDER,
            _ => Wording::EQUALITY,
        };
        invocation.emit_verdict(wording, result)
    }

    fn refuse_what_is_not_made(&self, upto: Equivalence) -> Result<()> {
        use Equivalence::{Behaviour, Sequence, Structure};
        let (flag, made_for) = if self.certificate.is_some() && upto != Behaviour {
            ("--certificate", "behaviour")
        } else if self.proof && !matches!(upto, Behaviour | Structure | Sequence) {
            ("--proof", "behaviour, structure or sequence")
        } else if self.picture.is_some() && !upto.is_of_threads() {
            ("--picture", "behaviour or approximation")
        } else {
            return Ok(());
        };
        let message = format!("{flag} is for --upto {made_for}, and not {}", upto.name());
        Err(Error::usage(message).hint(format!("leave --upto or {flag} out")))
    }

    fn compare_one(
        &self,
        checker: &Checker,
        inputs: &[Input; 2],
        invocation: &Invocation,
    ) -> Result<Finding> {
        let needs_instructions = !checker.question.upto.is_of_threads() || self.proof;
        let need = if needs_instructions {
            Need::Instructions
        } else {
            Need::Thread
        };
        let models = invocation.load(checker, inputs, need)?;
        let comparison = checker.comparison(&models[0], &models[1])?;
        let mut finding = comparison.finding().clone();
        invocation.heed(&finding.caveats)?;
        if let Some(path) = &self.certificate
            && let Some(mut made) = extra(&mut finding, "certificate", comparison.certificate())?
        {
            made.0.flags = self.comparing.threads.flags().trim().to_owned();
            output::to_file(path, |out| json::write(&made.0.into_stored(), out))?;
        }
        let proof = || match self.to {
            Some(ProofFormat::Tex) => comparison.proof_to_tex(),
            Some(ProofFormat::Text) | None => comparison.proof(),
        };
        if self.proof
            && let Some(proof) = extra(&mut finding, "proof", proof())?
        {
            finding.evidence.push(Evidence::Proof(proof));
        }
        if let Some(path) = &self.picture
            && let Some(drawing) = extra(&mut finding, "picture", comparison.to_svg())?
        {
            output::to_file(path, |out| out.write_all(drawing.as_bytes()))?;
        }
        invocation.heed(&finding.caveats)?;
        Ok(finding)
    }
}

/// Writes the proof, below a comment with all else that is said. Its assumptions are in the document too.
fn emit_for_latex(result: Result<Finding>, invocation: &Invocation) -> Result<Status> {
    let mut finding = Finding::or_undecided(result)?.subject_to(&invocation.told());
    let proof = finding
        .evidence
        .pop_if(|last| matches!(last, Evidence::Proof(_)));
    let said = Painter::PLAIN.verdict(Wording::EQUALITY, &finding)
        + &Painter::PLAIN.warnings(finding.warnings());
    let mut text: String = said.lines().map(|line| format!("% {line}\n")).collect();
    if let Some(Evidence::Proof(proof)) = proof {
        text += &proof;
        for assumption in finding.assumptions() {
            text += &format!("\nAssumed: \\texttt{{{}}}\n", tex::text(assumption));
        }
    }
    invocation.emit_text(&text)?;
    Ok(finding.status)
}

/// No output flag changes a verdict: if a limit keeps the extra output from being made, that is a warning.
fn extra<T>(finding: &mut Finding, what: &str, made: Result<T>) -> Result<Option<T>> {
    match made {
        Err(error) if error.is_undecided() => {
            let diagnostic = error.diagnostic();
            let message = format!("no {what} was written: {}", diagnostic.message);
            finding.caveats.warn([Diagnostic {
                message,
                ..diagnostic.clone()
            }]);
            Ok(None)
        }
        made => made.map(Some),
    }
}
