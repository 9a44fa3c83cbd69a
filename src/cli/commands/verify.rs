//! `btacheck verify`

use std::path::Path;

use clap::Args;

use crate::base::input::Input;
use crate::check::evidence::{Evidence, Exhibit};
use crate::cli::arguments::Threads;
use crate::cli::inputs::{End, Inputs, operands};
use crate::cli::invocation::{Invocation, Need};
use crate::report::{Wording, json};
use crate::{Certificate, Error, Result, Status};

const EXAMPLE: &str = "\
Example:
  btacheck equiv -e 'a; (b; a)^w' -e '(a; b)^w' --certificate proof.json
  btacheck verify proof.json -e 'a; (b; a)^w' -e '(a; b)^w'

Exit status: 0 if the certificate is valid, whichever verdict it establishes; 1 if it is not valid
for these inputs; 2 if it cannot be read.";

/// Check a certificate without the prover
#[derive(Args)]
#[command(after_help = EXAMPLE, override_usage = "btacheck verify [OPTIONS] <CERTIFICATE> <A> <B>")]
#[command(mut_arg("inputs", operands(&["CERTIFICATE", "A", "B"], "The file that `equiv --certificate` wrote, and the two inputs that it is about")))]
pub(in crate::cli) struct Verify {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    threads: Threads,
}

impl Verify {
    pub(super) fn run(mut self, invocation: &Invocation) -> Result<Status> {
        let path = self
            .inputs
            .take_word(End::First)
            .ok_or_else(|| Error::usage("verify takes a certificate and then two inputs"))?;
        let inputs = self.inputs.exactly::<2>()?;
        let stored = if path == Path::new("-") {
            Input::Stdin
        } else {
            Input::file(path)
        };
        let certificate = Certificate::load(&stored, &invocation.budget())?;
        let checker = self.threads.checker(invocation.limits)?;
        let models = invocation.load(&checker, &inputs, Need::Thread)?;
        let mut finding = checker.verify(&certificate, &models[0], &models[1])?;
        invocation.heed(&finding.caveats)?;
        let flags = &certificate.0.flags;
        if !finding.passed() && flags != self.threads.flags().trim() {
            finding = finding.with(Evidence::Exhibit(Exhibit::Flags, flags.clone()));
        }

        let verdict = certificate.0.verdict();
        if invocation.wants_json()? {
            invocation.emit_json(&json::validity(verdict, &finding))?;
            return Ok(finding.status());
        }
        let wording = Wording {
            passed: &format!("valid: the threads are {verdict}"),
            failed: "not valid for these inputs",
        };
        invocation.emit_verdict(wording, Ok(finding))
    }
}
