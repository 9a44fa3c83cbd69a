//! `btacheck gate`

use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, ValueEnum};

use super::generate::Programs;
use crate::cli::arguments::{Batching, Comparing, alphabet, flag, one_of};
use crate::cli::invocation::Invocation;
use crate::gate::subject::{Generation, as_sequence};
use crate::gate::transformer::{Delivery, Transformer};
use crate::gate::{revision, trial};
use crate::{Checker, Error, Notation, Report, Result, Status};

/// A CI job must end, also if nobody thought of `--timeout`.
const TRANSFORMER_TIMEOUT: Duration = Duration::from_secs(60);

const EXAMPLES: &str = "\
Examples:
  btacheck gate models/transformations --transform 'btacheck translate {} --to pgldg' --to pgldg
  btacheck gate --random 50 --seed 1 --transform 'btacheck normalize -' --upto structure

`btacheck gate models --against origin/main` compares each model with its version there.";

/// Prove that a transformer, or a change since a git revision, keeps behaviour
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("subject").required(true).args(["transform", "against"]))]
pub(in crate::cli) struct Gate {
    /// Models, or directories of them
    #[arg(value_name = "PATH", required_unless_present_any = ["random", "exhaustive"])]
    paths: Vec<PathBuf>,
    /// The transformer: split into words and run with no shell. It gets a program on stdin, or the
    /// path of a copy in place of {}. It prints the result, or writes it to {out}. {{}} is a literal {}
    #[arg(long, value_name = "CMD")]
    transform: Option<String>,
    /// Read the result from the copy at {}, for a transformer that edits its input
    #[arg(long)]
    in_place: bool,
    /// Compare each model with its version in this git revision
    #[arg(long, value_name = "REV", conflicts_with_all = ["random", "exhaustive", "to", "save", "no_shrink", "in_place"])]
    against: Option<String>,
    /// List the models that the revision does not have, with no warning
    #[arg(long)]
    allow_added: bool,
    /// List the models of the revision that are gone, with no warning
    #[arg(long)]
    allow_removed: bool,
    /// The notation of the transformer's output [default: that of its input]
    #[arg(long, value_name = "NOTATION", ignore_case = true, value_parser = one_of(Notation::ALL, Notation::name))]
    to: Option<Notation>,
    /// Keep each shrunk program in this directory
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Report a failing program as it is
    #[arg(long)]
    no_shrink: bool,
    /// The most that the transformer may print or write
    #[arg(long, value_name = "BYTES", default_value_t = 1 << 28)]
    max_output: usize,
    #[command(flatten)]
    comparing: Comparing,
    /// Also try N random programs
    #[arg(long, value_name = "N", help_heading = "Generated programs", value_parser = clap::value_parser!(u64).range(1..))]
    random: Option<u64>,
    /// The same seed gives the same programs
    #[arg(
        long,
        value_name = "S",
        default_value_t = 0,
        help_heading = "Generated programs"
    )]
    seed: u64,
    /// The most instructions in a random program [default: 12]
    #[arg(long, value_name = "N", help_heading = "Generated programs", value_parser = clap::value_parser!(u64).range(1..))]
    size: Option<u64>,
    /// Also try every program of up to LEN instructions
    #[arg(long, value_name = "LEN", help_heading = "Generated programs", value_parser = clap::value_parser!(u64).range(1..))]
    exhaustive: Option<u64>,
    /// Their basic instructions [default: a,b]
    #[arg(long, value_name = "A,B", help_heading = "Generated programs")]
    over: Option<String>,
    /// Which programs to choose from [default: all]
    #[arg(long, help_heading = "Generated programs")]
    programs: Option<Programs>,
    #[command(flatten)]
    pub(super) batching: Batching,
}

impl Gate {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        let checker = self
            .batching
            .sharded(self.comparing.checker(invocation.limits)?);
        let report = invocation.phase("gate", || match (&self.transform, &self.against) {
            (Some(command), _) => self.test(command, &checker, invocation),
            (None, Some(revision)) => {
                let allowed = revision::Allowed {
                    added: self.allow_added,
                    removed: self.allow_removed,
                };
                revision::compare(&checker, &self.paths, revision, allowed)
            }
            (None, None) => Err(Error::usage("gate needs --transform or --against")),
        })?;
        invocation.emit_report(report, "gate", &self.batching)
    }

    fn test(&self, command: &str, checker: &Checker, invocation: &Invocation) -> Result<Report> {
        let budget = invocation.budget();
        let (delivery, in_place) = if self.in_place {
            (Delivery::InPlace, " --in-place")
        } else {
            (Delivery::AsCommanded, "")
        };
        let gate = trial::Gate {
            checker,
            transformer: Transformer::new(
                command,
                delivery,
                budget.timeout().unwrap_or(TRANSFORMER_TIMEOUT),
                self.max_output,
            )?,
            to: self.to,
            shrinks: !self.no_shrink,
            save: self.save.clone(),
            flags: flag("transform", Some(command))
                + in_place
                + &flag("to", self.to.map(Notation::name))
                + &self.comparing.flags(),
        };
        let programs = self
            .programs
            .and_then(|programs| programs.to_possible_value());
        let flags = [
            flag("exhaustive", self.exhaustive),
            flag("random", self.random),
            flag("seed", self.random.map(|_| self.seed)),
            flag("size", self.size),
            flag("over", self.over.as_ref()),
            flag("programs", programs.as_ref().map(|value| value.get_name())),
            flag("shard", self.batching.shard),
        ];
        let (notation, generates) = (
            checker.options.from.unwrap_or(Notation::Pga),
            self.random.or(self.exhaustive).is_some(),
        );
        if generates && !notation.is_program() {
            let error = Error::usage(format!(
                "programs cannot be generated in {}",
                notation.name()
            ));
            return Err(error.hint("give files of your own instead"));
        }
        if self.programs.is_some() && as_sequence(notation).is_none() {
            let error = Error::usage("--programs is for pga and pgla");
            return Err(error.hint("in another notation, all its instructions are used"));
        }
        let generation = Generation {
            notation,
            alphabet: alphabet(self.over.as_deref().unwrap_or("a,b"))?,
            class: self.programs.unwrap_or(Programs::All).into(),
            size: budget.check_length(self.size.unwrap_or(12).into())?,
            seed: self.seed,
            random: self.random.unwrap_or(0),
            exhaustive: self.exhaustive.unwrap_or(0),
            flags: flags.concat(),
        };
        gate.run(&self.paths, generates.then_some(&generation))
    }
}
