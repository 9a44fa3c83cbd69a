//! Running the user's transformer: with no shell, for a limited time, and with its output capped.

use std::fs::Metadata;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};

use super::command::{Place, Template};
use super::scratch::Scratch;
use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::interrupt::{Leftover, Watch, kill_group};
use crate::base::limits::Exhausted;
use crate::base::setting::Setting;

/// The end of stderr that is kept, where the cause of a crash stands.
const STDERR_KEPT: usize = 4096;
/// How long its children may hold stderr open after the result is complete.
const LINGER: Duration = Duration::from_secs(1);

/// A word that a POSIX shell reads back as it is.
pub(crate) fn shell_word(text: &str) -> String {
    shlex::try_quote(text).map_or_else(|_| text.escape_default().to_string(), Into::into)
}

pub(crate) struct Transformer {
    command: Template,
    delivery: Delivery,
    timeout: Duration,
    most_output: usize,
    has_edited: AtomicBool,
    has_printed: AtomicBool,
    has_written_beside: AtomicBool,
}

/// Where the transformer leaves its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// At `{out}` if the command has that, and otherwise on stdout.
    AsCommanded,
    /// In the copy at `{}`.
    InPlace,
}

/// What the transformer is run on.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    /// What the input is called in a report.
    pub(super) name: &'a str,
    /// The user's file, if it is one. The transformer never learns this path.
    pub(super) original: Option<&'a Path>,
    pub(super) file_name: &'a Path,
    pub(super) bytes: &'a [u8],
    /// That of the result, if it is in another notation.
    pub(super) extension: Option<&'a str>,
}

/// What a run of the transformer gave.
pub(super) struct Output {
    pub(super) result: Result<Vec<u8>>,
    /// The end of all that it printed besides the result.
    pub(super) log: String,
    pub(super) warning: Option<Diagnostic>,
}

/// What came through the pipes.
struct Printed {
    stdout: Result<Vec<u8>>,
    log: String,
}

enum Event {
    Stdout(Vec<u8>),
    Stderr(Vec<u8>),
    Exited(std::io::Result<ExitStatus>),
}

impl Transformer {
    pub(crate) fn new(
        command: &str,
        delivery: Delivery,
        timeout: Duration,
        most_output: usize,
    ) -> Result<Self> {
        let command = Template::parse(command)?;
        if delivery == Delivery::InPlace
            && (command.has(Place::Output) || !command.has(Place::Input))
        {
            let error = Error::usage(format!(
                "{} reads the result from the copy at {{}}",
                Setting::InPlace
            ));
            return Err(error.hint("the command then needs {}, and has no {out}"));
        }
        Ok(Self {
            command,
            delivery,
            timeout,
            most_output,
            has_edited: AtomicBool::new(false),
            has_printed: AtomicBool::new(false),
            has_written_beside: AtomicBool::new(false),
        })
    }

    fn prints_its_result(&self) -> bool {
        self.delivery == Delivery::AsCommanded && !self.command.has(Place::Output)
    }

    /// What is suspicious in its command line, and in all its runs together.
    pub(super) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.command.warning().into_iter().chain(self.idleness())
    }

    /// Each model was then compared with itself.
    fn idleness(&self) -> Option<Diagnostic> {
        if self.delivery != Delivery::InPlace || self.has_edited.load(Ordering::Relaxed) {
            return None;
        }
        let (did, advice) = if self.has_written_beside.load(Ordering::Relaxed) {
            (
                "wrote another file",
                "if that is its result, have it written to {out}, and",
            )
        } else if self.has_printed.load(Ordering::Relaxed) {
            ("printed something", "if it prints its result,")
        } else {
            return None;
        };
        let warning = Diagnostic::new(format!(
            "the transformer {did}, and changed none of its copies"
        ));
        Some(warning.hint(format!("{advice} leave {} out", Setting::InPlace)))
    }

    /// It is an error if it cannot be started.
    pub(super) fn run(&self, job: Job<'_>) -> Result<Output> {
        if !self.command.has(Place::Input) && !self.command.has(Place::Output) {
            let Printed { stdout, log } =
                self.execute(self.command.fill("".as_ref(), "".as_ref()), job.bytes)?;
            let result =
                stdout.and_then(|bytes| printed(bytes, "its result is read from its stdout"));
            return Ok(Output {
                result,
                log,
                warning: None,
            });
        }
        let scratch = Scratch::new(&self.command.name_of_copy(job.file_name), job.extension)
            .and_then(|scratch| scratch.fill(job.bytes, job.original).map(|()| scratch))
            .map_err(|cause| Error::io("write a temporary file", &cause))?;
        let Printed { stdout, log } =
            self.execute(self.command.fill(&scratch.copy, &scratch.result), job.bytes)?;
        let mut warning = None;
        let result = stdout.and_then(|stdout| {
            if self.delivery == Delivery::InPlace {
                let result = self.read(&scratch.copy, "{}")?;
                self.has_edited.fetch_or(result != job.bytes, Ordering::Relaxed);
                self.has_written_beside.fetch_or(scratch.has_other_than(job.bytes), Ordering::Relaxed);
                return Ok(result);
            }
            if self.command.has(Place::Output) {
                return self.read(&scratch.result, "{out}");
            }
            let advice = format!("its result is read from its stdout; give {} to read it from {{}}, or name a file with {{out}}", Setting::InPlace);
            let result = printed(stdout, &advice)?;
            let copy = self.read(&scratch.copy, "{}");
            if copy.is_ok_and(|copy| copy != job.bytes && copy != result) {
                let edited = Diagnostic::new("the transformer changed its copy, and printed something else");
                warning = Some(edited.hint(advice));
            }
            Ok(result)
        });
        Ok(Output {
            result,
            log: scratch.anonymous(&log, job.name),
            warning,
        })
    }

    /// A result that was left in a file. `place` is what the command calls it.
    fn read(&self, path: &Path, place: &str) -> Result<Vec<u8>> {
        let nothing = || {
            Error::new(
                ErrorKind::Input,
                format!("the transformer left nothing at {place}"),
            )
        };
        let metadata = path
            .metadata()
            .ok()
            .filter(Metadata::is_file)
            .ok_or_else(nothing)?;
        if metadata.len() > self.most_output as u64 {
            return Err(self.too_much("wrote"));
        }
        let bytes =
            std::fs::read(path).map_err(|cause| Error::io(format_args!("read {place}"), &cause))?;
        if bytes.trim_ascii().is_empty() {
            return Err(nothing());
        }
        Ok(bytes)
    }

    fn too_much(&self, did: &str) -> Error {
        let message = format!(
            "the transformer {did} more than the limit of {} bytes",
            self.most_output
        );
        Error::new(ErrorKind::Limit, message)
            .hint(format!("raise the limit with {}", Setting::MaxOutput))
    }

    /// The bytes go to its stdin, unless it gets their path.
    fn execute(&self, mut command: Command, bytes: &[u8]) -> Result<Printed> {
        let (mut child, _watch) = self.spawn(&mut command).map_err(|cause| {
            let error = Error::io(format_args!("run `{}`", command.get_program().display()), &cause);
            error.hint("the command is split into words and run with no shell; for a pipeline, give sh -c '...'")
        })?;
        let leader = child.id();
        // These threads are not joined: a process that left the group could keep a pipe open for ever.
        let (sender, events) = mpsc::sync_channel(16);
        if let Some(mut stdin) = child.stdin.take() {
            let bytes = bytes.to_vec();
            // A transformer need not read its input.
            std::thread::spawn(move || stdin.write_all(&bytes).ok());
        }
        forward(child.stdout.take(), Event::Stdout, sender.clone());
        forward(child.stderr.take(), Event::Stderr, sender.clone());
        std::thread::spawn(move || sender.send(Event::Exited(child.wait())).ok());

        let (start, mut allowed, mut closed) = (Instant::now(), self.timeout, false);
        let (mut stdout, mut stderr, mut status) = (Vec::new(), Vec::new(), None);
        while let Some(event) = allowed
            .checked_sub(start.elapsed())
            .and_then(|left| events.recv_timeout(left).ok())
        {
            match event {
                Event::Stdout(bytes) if bytes.is_empty() => closed = true,
                Event::Stdout(bytes) if self.prints_its_result() => stdout.extend(bytes),
                Event::Stdout(bytes) => {
                    self.has_printed.store(true, Ordering::Relaxed);
                    stderr.extend(bytes);
                }
                Event::Stderr(bytes) => stderr.extend(bytes),
                Event::Exited(exited) => status = Some(exited),
            }
            // A child may still be writing the result, unless the run has failed anyway.
            if status
                .as_ref()
                .is_some_and(|status| closed || !status.as_ref().is_ok_and(ExitStatus::success))
            {
                allowed = allowed.min(start.elapsed() + LINGER);
            }
            stderr.drain(..stderr.len().saturating_sub(STDERR_KEPT));
            if stdout.len() > self.most_output {
                break;
            }
        }
        kill_group(leader);

        let stdout = match status {
            _ if stdout.len() > self.most_output => Err(self.too_much("printed")),
            None => {
                let reason = Exhausted::Time(self.timeout);
                Err(Error::new(
                    ErrorKind::Limit,
                    format!("the transformer was ended: {reason}"),
                )
                .hint(reason.hint()))
            }
            Some(Err(cause)) => Err(Error::io("wait for the transformer", &cause)),
            Some(Ok(status)) if !status.success() => Err(Error::new(
                ErrorKind::Input,
                format!("the transformer failed, with {status}"),
            )),
            Some(Ok(_)) if !closed => {
                let message = format!(
                    "a child of the transformer still had its stdout open when {}",
                    Exhausted::Time(self.timeout)
                );
                Err(Error::new(ErrorKind::Limit, message)
                    .hint("send the output of a child that stays elsewhere"))
            }
            Some(Ok(_)) => Ok(stdout),
        };
        Ok(Printed {
            stdout,
            log: String::from_utf8_lossy(&stderr).into_owned(),
        })
    }

    fn spawn(&self, command: &mut Command) -> std::io::Result<(Child, Watch)> {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command.stdin(if self.command.has(Place::Input) {
            Stdio::null()
        } else {
            Stdio::piped()
        });
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        Watch::over(|| {
            let child = command.spawn()?;
            let group = Leftover::Group(child.id());
            Ok((child, group))
        })
    }
}

fn printed(stdout: Vec<u8>, advice: &str) -> Result<Vec<u8>> {
    if stdout.trim_ascii().is_empty() {
        return Err(Error::new(ErrorKind::Input, "the transformer printed nothing").hint(advice));
    }
    Ok(stdout)
}

/// Sends on what comes through a pipe, until it is closed or nobody listens. No bytes mark its end.
fn forward(
    pipe: Option<impl Read + Send + 'static>,
    event: fn(Vec<u8>) -> Event,
    sender: SyncSender<Event>,
) {
    let Some(mut pipe) = pipe else { return };
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = pipe.read(&mut buffer) {
            if sender.send(event(buffer[..length].to_vec())).is_err() {
                return;
            }
        }
        let _ = sender.send(event(Vec::new()));
    });
}
