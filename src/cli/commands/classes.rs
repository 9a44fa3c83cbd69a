//! `btacheck classes`

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;

use crate::base::text::{counted, printable};
use crate::cli::arguments::{Batching, Format, Threads};
use crate::cli::invocation::Invocation;
use crate::report::{Passes, github, json};
use crate::{Error, Result, Status};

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
    pub(super) batching: Batching,
}

impl Classes {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        if self.batching.shard.is_some() {
            return Err(Error::usage(
                "classes cannot be sharded: equal models in different shards would not meet",
            ));
        }
        let checker = self.threads.checker(invocation.limits)?;
        let grouped = invocation.phase("classes", || checker.classes(&self.paths))?;
        let classes = grouped.members;
        let report = invocation.heed_report(grouped.report);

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
                invocation.emit_text(&(text + &invocation.report_text(&report, Passes::Counted)))
            }
            Format::Json => invocation.emit_json(&json::classes(&classes, &report)),
            Format::Github => {
                invocation.emit_text(&(github::log(&text) + &github::annotations(&report)))
            }
        }?;
        invocation.write_junit(&report, "classes", &self.batching)?;
        Ok(report.status())
    }
}
