//! One run of the program: its limits, where its output goes, and what it says on stderr.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anstream::AutoStream;
use clap::ColorChoice;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::arguments::{Batching, Format, Global};
use super::memory;
use super::terminal::{self, to_stderr};
use crate::base::error::Concern;
use crate::base::input::Input;
use crate::base::interrupt;
use crate::base::limits::{Budget, Exhausted};
use crate::base::output::{self, Sink};
use crate::base::text::{counted, printable};
use crate::check::evidence::{Evidence, Exhibit};
use crate::check::model::Body;
pub(super) use crate::notation::Need;
use crate::notation::ReadOptions;
use crate::report::{Painter, Passes, Severity, Wording, github, json, junit, provisos};
use crate::{
    Caveats, Checker, Diagnostic, Error, ErrorKind, Finding, Limits, Model, Report, Result, Status,
};

pub(super) struct Invocation {
    pub(super) global: Global,
    /// Their clock runs from the start of the process.
    pub(super) limits: Limits,
    /// What was said on stderr so far, so that it is said once.
    told: Mutex<Caveats>,
}

pub(super) fn exit_code(status: Status) -> u8 {
    match status {
        Status::Passed => 0,
        Status::Failed => 1,
        Status::Error => 2,
        Status::Undecided => 3,
    }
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
            limits: global
                .limits()
                .watched_by(terminal::progress(&global))
                .from_now(),
            global,
            told: Mutex::default(),
        }
    }

    pub(super) fn budget(&self) -> Budget {
        self.limits.start()
    }

    /// Without `--jobs`, the pool starts only when an input is large enough to need it.
    pub(super) fn start_workers(&self) -> Result<()> {
        let Some(jobs) = self.global.jobs else {
            // Later there may be no addresses left for its stacks.
            if memory::is_worker() && rayon::ThreadPoolBuilder::new().build_global().is_err() {
                return Err(Exhausted::Memory.into());
            }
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
        let Some(timeout) = self.budget().timeout() else {
            return;
        };
        let give_up = self.giving_up(Exhausted::Time(timeout));
        std::thread::spawn(move || {
            std::thread::sleep(timeout.saturating_add(GRACE));
            give_up();
        });
    }

    /// What ends the process as undecided, from any thread.
    pub(super) fn giving_up(&self, reason: Exhausted) -> impl FnOnce() + Send + use<> {
        let painter = self.painter_for(&io::stderr());
        move || {
            to_stderr(&painter.diagnostic(Severity::Undecided, Error::from(reason).diagnostic()));
            interrupt::exit(exit_code(Status::Undecided));
        }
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

    pub(super) fn told(&self) -> MutexGuard<'_, Caveats> {
        self.told.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn warn<'a>(&self, warnings: impl IntoIterator<Item = &'a Diagnostic>) {
        /// A large binary may have thousands, and none can make a pass empty.
        const MOST_REMARKS: usize = 20;
        let mut remarks = 0;
        for warning in warnings {
            let is_remark = warning.concern == Concern::Remark;
            remarks += usize::from(is_remark);
            if !is_remark || !self.global.quiet && remarks <= MOST_REMARKS {
                self.diagnose(Severity::Warning, warning);
            }
        }
        if remarks > MOST_REMARKS && !self.global.quiet {
            let rest = counted(remarks - MOST_REMARKS, "more warning");
            let summary = Diagnostic::new(format!("{rest} that cannot make a pass empty"));
            self.diagnose(
                Severity::Warning,
                &summary.hint("--format json lists them all"),
            );
        }
    }

    /// Shows the warnings that were not shown yet. With `--deny-warnings`, they end the command.
    pub(super) fn heed(&self, caveats: &Caveats) -> Result<()> {
        let mut told = self.told();
        let known = told.warnings().len();
        told.add(caveats);
        match &told.warnings()[known..] {
            [others @ .., last] if self.global.deny_warnings => {
                for warning in others {
                    self.diagnose(Severity::Error, warning);
                }
                return Err(last.clone().into_error(ErrorKind::Input));
            }
            fresh => self.warn(fresh),
        }
        Ok(())
    }

    /// Like `heed`, for a result that is a model, and so has no room for assumptions.
    pub(super) fn heed_aside(&self, caveats: &Caveats) -> Result<()> {
        self.heed(caveats)?;
        for assumption in caveats.assumptions() {
            to_stderr(&format!("assumed: {}\n", printable(assumption)));
        }
        Ok(())
    }

    /// Runs a phase, and with `--stats` says how long it took.
    pub(super) fn phase<T>(&self, name: &str, phase: impl FnOnce() -> T) -> T {
        self.budget().progress().phase(name, phase)
    }

    pub(super) fn stat(&self, name: &str, value: impl FnOnce() -> String) {
        self.budget().progress().stat(name, value);
    }

    /// Reads the inputs, two large ones at once.
    pub(super) fn load(
        &self,
        checker: &Checker,
        inputs: &[Input],
        need: Need,
    ) -> Result<Vec<Model>> {
        let at_once = matches!(inputs, [left, right] if left.is_large() && right.is_large());
        let notations = checker.options.from_each.len();
        if notations > 0 && notations != inputs.len() {
            let inputs = counted(inputs.len(), "input");
            let error = Error::usage(format!("--from has {notations} notations for {inputs}"));
            return Err(error.hint("give one for all, or one for each in their order"));
        }
        let read = |(index, input)| {
            let options = ReadOptions {
                need,
                ..checker.options.for_input(index)
            };
            Model::load(input, &options, &checker.limits.start())
        };
        let numbered = inputs.iter().enumerate().collect();
        let mut models = self.phase("read", || each(numbered, at_once, read))?;
        self.heed(&checker.question.caveats(&models))?;
        let has_program = models
            .iter()
            .any(|model| matches!(model.body, Body::Program(_)));
        if need == Need::Thread && has_program {
            let extract = |model: Model| model.into_extracted(&self.budget());
            models = self.phase("extract", || each(models, at_once, extract))?;
        }
        for model in &models {
            self.stat("input", || {
                let size = match &model.body {
                    Body::Program(program) => counted(program.instructions().len(), "instruction"),
                    Body::Thread(system) => counted(system.given_states(), "state"),
                };
                format!("{}, {size}", model.name())
            });
        }
        Ok(models)
    }

    pub(super) fn load_one(&self, checker: &Checker, input: Input, need: Need) -> Result<Model> {
        Ok(self.load(checker, &[input], need)?.remove(0))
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

    /// The warnings, if the result goes to a file: whoever reads that may never see stderr.
    fn filed<'a>(&self, warnings: impl IntoIterator<Item = &'a Diagnostic>) -> String {
        let is_filed = self
            .global
            .output
            .as_ref()
            .is_some_and(|path| path.as_os_str() != "-");
        if is_filed {
            self.painter().warnings(warnings)
        } else {
            String::new()
        }
    }

    /// Writes the finding of a command that is one check. A limit on the way to it is a verdict too.
    pub(super) fn emit_verdict(
        &self,
        wording: Wording<'_>,
        result: Result<Finding>,
    ) -> Result<Status> {
        let told = self.told().clone();
        let mut finding = Finding::or_undecided(result)?.subject_to(&told);
        self.heed(&finding.caveats)?;
        for evidence in &mut finding.evidence {
            if let Evidence::Problem(error) = evidence
                && error.is_undecided()
            {
                self.diagnose(Severity::Undecided, error.diagnostic());
                *evidence =
                    Evidence::Exhibit(Exhibit::Reason, error.diagnostic().message().to_owned());
            }
        }
        let is_silent = self.global.quiet && finding.passed() && self.global.output.is_none();
        if self.wants_json()? {
            self.emit_json(&json::verdict(wording, &finding))?;
        } else if is_silent {
            to_stderr(&provisos([&finding]));
        } else {
            self.emit_text(
                &(self.painter().verdict(wording, &finding) + &self.filed(finding.warnings())),
            )?;
        }
        Ok(finding.status)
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

    /// Shows the warnings of a batch. With `--deny-warnings`, each result that has one becomes an error.
    pub(super) fn heed_report(&self, mut report: Report) -> Report {
        let told: FxHashSet<_> = self.told().warnings().iter().cloned().collect();
        self.warn(report.warnings().filter(|&warning| !told.contains(warning)));
        if self.global.deny_warnings {
            report.deny_warnings();
        }
        report
    }

    pub(super) fn report_text(&self, report: &Report, passes: Passes) -> String {
        self.filed(report.warnings()) + &self.painter().report(report, passes)
    }

    pub(super) fn emit_report(
        &self,
        report: Report,
        command: &str,
        batching: &Batching,
    ) -> Result<Status> {
        let report = self.heed_report(report);
        self.stat("results", || report.outcomes().len().to_string());
        let passes = if self.global.quiet {
            Passes::Counted
        } else {
            Passes::Listed
        };
        match self.global.format {
            Format::Text => self.emit_text(&self.report_text(&report, passes)),
            Format::Json => self.emit_json(&json::report(&report)),
            Format::Github => self.emit_text(&github::annotations(&report)),
        }?;
        self.write_junit(&report, command, batching)?;
        Ok(report.status())
    }
}
