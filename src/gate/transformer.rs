//! Running the user's transformer: with no shell, for a limited time, and with its output capped.

use std::ffi::OsString;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};

use crate::base::error::{Error, ErrorKind, Result};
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
    words: Vec<String>,
    timeout: Duration,
    most_output: usize,
}

/// What a run of the transformer gave.
pub(super) struct Output {
    pub(super) stdout: Result<Vec<u8>>,
    pub(super) stderr: String,
}

enum Event {
    Stdout(Vec<u8>),
    Stderr(Vec<u8>),
    Exited(std::io::Result<ExitStatus>),
}

impl Transformer {
    pub(crate) fn new(command: &str, timeout: Duration, most_output: usize) -> Result<Self> {
        let words = shlex::split(command).filter(|words| !words.is_empty());
        let words = words.ok_or_else(|| {
            Error::usage(format!(
                "{} is empty, or has a quote that is not closed",
                Setting::Transform
            ))
        })?;
        Ok(Self {
            words,
            timeout,
            most_output,
        })
    }

    /// Whether the program goes to the transformer as a path, and not on stdin.
    pub(super) fn takes_path(&self) -> bool {
        self.words.iter().any(|word| word.contains("{}"))
    }

    /// Runs it on the file at `path`, or on the bytes. It is an error if it cannot be started.
    pub(super) fn run(&self, path: &Path, bytes: &[u8]) -> Result<Output> {
        let (mut child, _watch) = self.spawn(path).map_err(|cause| {
            let error = Error::io(format_args!("run `{}`", self.words[0]), &cause);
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
                Event::Stdout(bytes) => stdout.extend(bytes),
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
            _ if stdout.len() > self.most_output => {
                let message = format!(
                    "the transformer printed more than the limit of {} bytes, and was ended",
                    self.most_output
                );
                Err(Error::new(ErrorKind::Limit, message)
                    .hint(format!("raise the limit with {}", Setting::MaxOutput)))
            }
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
            Some(Ok(_)) if stdout.trim_ascii().is_empty() => Err(Error::new(
                ErrorKind::Input,
                "the transformer printed nothing",
            )
            .hint("its result is read from its stdout")),
            Some(Ok(_)) => Ok(stdout),
        };
        Ok(Output {
            stdout,
            stderr: String::from_utf8_lossy(&stderr).into_owned(),
        })
    }

    fn spawn(&self, path: &Path) -> std::io::Result<(Child, Watch)> {
        // A path must not look like a flag.
        let path = if path.as_os_str().as_encoded_bytes().starts_with(b"-") {
            Path::new(".").join(path)
        } else {
            path.to_owned()
        };
        let filled = |word: &String| {
            word.split("{}")
                .map(OsString::from)
                .collect::<Vec<_>>()
                .join(path.as_os_str())
        };
        let mut command = Command::new(filled(&self.words[0]));
        command
            .args(self.words[1..].iter().map(filled))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command.stdin(if self.takes_path() {
            Stdio::null()
        } else {
            Stdio::piped()
        });
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        Watch::over(|| {
            let child = command.spawn()?;
            let group = Leftover::Group(child.id());
            Ok((child, group))
        })
    }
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
