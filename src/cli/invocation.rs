//! One run of the program: its limits, where its output goes, and what it says on stderr.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use anstream::AutoStream;
use clap::ColorChoice;
use rayon::prelude::*;
use serde::Serialize;

use super::arguments::{Batching, Format, Global};
use super::exit_code;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::input::{Input, ReadOptions};
use crate::base::interrupt;
use crate::base::limits::{Budget, Exhausted};
use crate::base::output::{self, Sink};
use crate::base::progress::Progress;
use crate::check::equivalence::Question;
use crate::check::finding::{Evidence, Finding, Status};
use crate::check::model::{Body, Model};
use crate::gate::batch::{Batch, Report, Shard};
use crate::notation::printable;
use crate::report::{Painter, Severity, counted, github, json, junit};
use crate::system::Operators;

pub(super) struct Invocation {
    pub(super) global: Global,
    pub(super) budget: Budget,
}

/// A closed stderr is no reason to stop.
pub(super) fn to_stderr(text: &str) {
    let _ = AutoStream::always(io::stderr()).write_all(text.as_bytes());
}

/// Makes a model of each item. The error is the first item's, even if they are made `at_once`.
fn each<T: Send>(
    items: Vec<T>,
    at_once: bool,
    make: impl Fn(T) -> Result<Model> + Send + Sync,
) -> Result<Vec<Model>> {
    if at_once {
        items
            .into_par_iter()
            .map(make)
            .collect::<Vec<_>>()
            .into_iter()
            .collect()
    } else {
        items.into_iter().map(make).collect()
    }
}

impl Invocation {
    pub(super) fn new(global: Global) -> Self {
        Self {
            budget: global.limits().start(),
            global,
        }
    }

    /// Without `--jobs`, the pool starts only when an input is large enough to need it.
    pub(super) fn start_workers(&self) -> Result<()> {
        let Some(jobs) = self.global.jobs else {
            return Ok(());
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(jobs.into())
            .build_global();
        pool.map_err(|cause| {
            Error::new(
                ErrorKind::Io,
                format!("cannot start {jobs} threads: {cause}"),
            )
            .hint("lower --jobs")
        })
    }

    /// For a command that is one check: ends the process soon after the time limit, even if it waits for input.
    pub(super) fn enforce_timeout(&self) {
        const GRACE: Duration = Duration::from_secs(1);
        let Some(timeout) = self.budget.timeout() else {
            return;
        };
        let message = self.painter_for(&io::stderr()).diagnostic(
            Severity::Undecided,
            Error::from(Exhausted::Time(timeout)).diagnostic(),
        );
        std::thread::spawn(move || {
            std::thread::sleep(timeout.saturating_add(GRACE));
            to_stderr(&message);
            interrupt::exit(exit_code(Status::Undecided));
        });
    }

    fn painter_for(&self, stream: &impl anstream::stream::RawStream) -> Painter {
        let wanted = || AutoStream::choice(stream) != anstream::ColorChoice::Never;
        Painter {
            colour: self.global.color == ColorChoice::Always
                || self.global.color == ColorChoice::Auto && wanted(),
        }
    }

    /// The painter for the result.
    pub(super) fn painter(&self) -> Painter {
        if self.global.output.is_some() && self.global.color != ColorChoice::Always {
            Painter::PLAIN
        } else {
            self.painter_for(&io::stdout())
        }
    }

    pub(super) fn diagnose(&self, severity: Severity, diagnostic: &Diagnostic) {
        to_stderr(
            &self
                .painter_for(&io::stderr())
                .diagnostic(severity, diagnostic),
        );
    }

    pub(super) fn warn<'a>(&self, warnings: impl IntoIterator<Item = &'a Diagnostic>) {
        for warning in warnings.into_iter().filter(|_| !self.global.quiet) {
            self.diagnose(Severity::Warning, warning);
        }
    }

    /// Runs a phase, and with `--stats` says how long it took.
    pub(super) fn phase<T>(&self, name: &str, phase: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = phase();
        self.stat(name, || {
            format!("{:.1} ms", start.elapsed().as_secs_f64() * 1e3)
        });
        result
    }

    pub(super) fn stat(&self, name: &str, value: impl FnOnce() -> String) {
        if self.global.stats {
            to_stderr(&format!("{name:>9}: {}\n", printable(&value())));
        }
    }

    /// Reads the inputs, two large ones at once. With `extract`, each program is replaced by its thread.
    pub(super) fn load(
        &self,
        inputs: &[Input],
        options: &ReadOptions,
        extract: bool,
    ) -> Result<Vec<Model>> {
        const LARGE: u64 = 1 << 16;
        let is_large = |input: &Input| {
            input
                .path()
                .and_then(|path| path.metadata().ok())
                .is_some_and(|file| file.len() > LARGE)
        };
        let at_once = matches!(inputs, [left, right] if is_large(left) && is_large(right));
        let read = |input: &Input| Model::load(input, options, &self.budget);
        let mut models = self.phase("read", || each(inputs.iter().collect(), at_once, read))?;
        if extract
            && models
                .iter()
                .any(|model| matches!(model.body, Body::Program(_)))
        {
            models = self.phase("extract", || {
                each(models, at_once, |model| model.into_extracted(&self.budget))
            })?;
        }
        for model in &models {
            self.warn(&model.warnings);
            self.stat("input", || match &model.body {
                Body::Program(program) => {
                    format!(
                        "{}, {}",
                        model.name(),
                        counted(program.instructions().len(), "instruction")
                    )
                }
                Body::Thread(thread) => {
                    format!("{}, {}", model.name(), counted(thread.len(), "state"))
                }
            });
        }
        Ok(models)
    }

    /// Reads the one input of a command whose result is a model, and so has no room for assumptions.
    pub(super) fn load_one(
        &self,
        input: Input,
        options: &ReadOptions,
        extract: bool,
    ) -> Result<Model> {
        let model = self.load(&[input], options, extract)?.remove(0);
        for assumption in &model.assumptions {
            to_stderr(&format!("assumed: {}\n", printable(assumption)));
        }
        Ok(model)
    }

    /// Warns of slips in `--use`, which would otherwise change a verdict unnoticed.
    pub(super) fn check_uses(&self, operators: &Operators, models: &[Model]) {
        for one in &operators.uses {
            if !models.iter().any(|model| one.applies_to(model.actions())) {
                let warning = Diagnostic::new(format!(
                    "--use {} processes no action of the input",
                    one.name()
                ));
                self.warn([&warning.hint("the focus of an action is what precedes its first dot")]);
            }
        }
        for model in models {
            self.warn(&model.unknown_methods(&operators.uses));
        }
    }

    /// Whether the result is wanted as JSON, for a command that has no annotations.
    pub(super) fn wants_json(&self) -> Result<bool> {
        match self.global.format {
            Format::Github => Err(Error::usage("--format github is for equiv, check and gate")
                .hint("use text or json here")),
            format => Ok(format == Format::Json),
        }
    }

    /// Writes the result.
    pub(super) fn emit(&self, write: impl FnOnce(Sink<'_>) -> io::Result<()>) -> Result<()> {
        self.phase("write", || match &self.global.output {
            Some(path) => output::to_file(path, write),
            None => output::to_stdout(write),
        })
    }

    pub(super) fn emit_text(&self, text: &str) -> Result<()> {
        self.emit(|out| out.write_all(text.as_bytes()))
    }

    pub(super) fn emit_json(&self, value: &impl Serialize) -> Result<()> {
        self.emit(|out| json::write(value, out))
    }

    /// Writes a finding under the word for its status: the first if it passed, the second if it failed.
    pub(super) fn emit_verdict(&self, words: [&str; 2], finding: &Finding) -> Result<Status> {
        let word = match finding.status {
            Status::Passed => words[0],
            Status::Failed => words[1],
            Status::Undecided | Status::Error => "undecided",
        };
        if self.wants_json()? {
            self.emit_json(&json::finding(
                serde_json::json!({"verdict": word}),
                finding,
            ))?;
        } else if !(self.global.quiet
            && finding.status == Status::Passed
            && self.global.output.is_none())
        {
            self.emit_text(&self.painter().verdict(word, finding))?;
        }
        Ok(finding.status)
    }

    /// A limit that was reached on the way to a verdict is a verdict too.
    pub(super) fn or_undecided(&self, result: Result<Finding>) -> Result<Finding> {
        match result {
            Err(error) if error.is_undecided() => {
                self.diagnose(Severity::Undecided, error.diagnostic());
                let reason = error.diagnostic().message.clone();
                Ok(Finding::new(
                    Status::Undecided,
                    Evidence::Text {
                        key: "reason",
                        label: "because",
                        text: reason,
                    },
                ))
            }
            other => other,
        }
    }

    pub(super) fn batch(
        &self,
        question: Question,
        options: ReadOptions,
        shard: Option<Shard>,
    ) -> Batch {
        let visible = !self.global.quiet && io::stderr().is_terminal();
        let progress = if visible {
            Progress::on_stderr()
        } else {
            Progress::default()
        };
        Batch {
            question,
            options,
            limits: self.budget.limits(),
            shard: shard.unwrap_or(Shard::WHOLE),
            progress,
        }
    }

    pub(super) fn write_junit(
        &self,
        report: &Report,
        command: &str,
        batching: &Batching,
    ) -> Result<()> {
        batching.junit.as_ref().map_or(Ok(()), |path| {
            output::to_file(path, |out| junit::write(report, command, out))
        })
    }

    pub(super) fn emit_report(
        &self,
        report: &Report,
        command: &str,
        batching: &Batching,
    ) -> Result<Status> {
        self.warn(report.outcomes.iter().flat_map(|outcome| &outcome.warnings));
        self.stat("results", || report.outcomes.len().to_string());
        match self.global.format {
            Format::Text => self.emit_text(&self.painter().report(report, !self.global.quiet)),
            Format::Json => self.emit_json(&json::report(report)),
            Format::Github => self.emit_text(&github::annotations(report)),
        }?;
        self.write_junit(report, command, batching)?;
        Ok(report.status())
    }
}
