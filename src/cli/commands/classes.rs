//! `btacheck classes`

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;

use crate::base::error::{Error, Result};
use crate::check::equivalence::Question;
use crate::check::finding::Status;
use crate::cli::Invocation;
use crate::cli::arguments::{Batching, Format, Threads};
use crate::gate::classes::classes;
use crate::notation::printable;
use crate::report::{counted, github, json};

/// Group models by behaviour
#[derive(Args)]
#[command(after_help = "Example:\n  btacheck classes models/transformations")]
pub(in crate::cli) struct Classes {
    /// Models, or directories of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    batching: Batching,
}

#[derive(serde::Serialize)]
struct Grouped<'a, R> {
    classes: &'a [Vec<String>],
    #[serde(flatten)]
    report: R,
}

impl Classes {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        if self.batching.shard.is_some() {
            return Err(Error::usage(
                "classes cannot be sharded: equal models in different shards would not meet",
            ));
        }
        let question = Question {
            operators: self.threads.operators(invocation)?,
            ..Question::default()
        };
        let batch = invocation.batch(question, self.threads.reading.options(), None);
        let (classes, report) = invocation.phase("classes", || classes(&batch, &self.paths))?;
        invocation.warn(report.outcomes.iter().flat_map(|outcome| &outcome.warnings));

        let mut text = String::new();
        for (number, members) in (1..).zip(&classes) {
            let lines: String = members
                .iter()
                .map(|member| format!("    {}\n", printable(member)))
                .collect();
            let _ = write!(
                text,
                "class {number}, {}:\n{lines}",
                counted(members.len(), "model")
            );
        }
        match invocation.global.format {
            Format::Text => {
                invocation.emit_text(&(text + &invocation.painter().report(&report, false)))
            }
            Format::Json => invocation.emit_json(&Grouped {
                classes: &classes,
                report: json::report(&report),
            }),
            Format::Github => {
                invocation.emit_text(&(github::log(&text) + &github::annotations(&report)))
            }
        }?;
        invocation.write_junit(&report, "classes", &self.batching)?;
        Ok(report.status())
    }
}
