//! `btacheck verify`

use std::path::Path;

use clap::Args;

use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::check::equivalence::{annotate, certification};
use crate::check::finding::{Evidence, Status};
use crate::cli::Invocation;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::report::json;

const EXAMPLE: &str = "\
Example:
  btacheck equiv -e 'a; (b; a)^w' -e '(a; b)^w' --certificate proof.json
  btacheck verify proof.json -e 'a; (b; a)^w' -e '(a; b)^w'

Exit status: 0 if the certificate is valid, whichever verdict it establishes; 1 if it is not valid
for these inputs; 2 if it cannot be read.";

/// Check a certificate without the prover
#[derive(Args)]
#[command(after_help = EXAMPLE, override_usage = "btacheck verify [OPTIONS] <CERTIFICATE> <A> <B>")]
pub(in crate::cli) struct Verify {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    threads: Threads,
}

impl Verify {
    pub(super) fn run(mut self, invocation: &Invocation) -> Result<Status> {
        let budget = &invocation.budget;
        let path = self
            .inputs
            .take_word(false)
            .ok_or_else(|| Error::usage("verify takes a certificate and then two inputs"))?;
        let inputs = self.inputs.exactly::<2>()?;
        let stored = if path == Path::new("-") {
            Input::Stdin
        } else {
            Input::file(path)
        };
        let certificate = certification::read(&stored.literal_source(budget, &mut Vec::new())?)?;
        let operators = self.threads.operators(invocation)?;
        let models = invocation.load(&inputs, &self.threads.reading.options(), true)?;
        let sides = [&models[0].behaviour(budget)?, &models[1].behaviour(budget)?];
        let mut finding = invocation.phase("verify", || {
            certification::verify(&certificate, sides, &operators, budget)
        })?;
        let valid = finding.status == Status::Passed;
        if valid {
            finding = annotate(finding, [&models[0], &models[1]]);
        } else if certificate.flags != self.threads.flags().trim() {
            finding = finding.with(Evidence::Text {
                key: "flags",
                label: "it was made with other flags",
                text: certificate.flags.clone(),
            });
        }

        if invocation.wants_json()? {
            let head = serde_json::json!({"valid": valid, "verdict": valid.then(|| certificate.verdict())});
            return invocation
                .emit_json(&json::finding(head, &finding))
                .map(|()| finding.status);
        }
        invocation.emit_verdict(
            [
                &format!("valid: the threads are {}", certificate.verdict()),
                "not valid for these inputs",
            ],
            &finding,
        )
    }
}
