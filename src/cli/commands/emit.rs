//! Writing a thread or a program as the result of a command.

use clap::{Args, ValueEnum};

use crate::base::error::{Error, Result};
use crate::base::output::Sink;
use crate::cli::Invocation;
use crate::notation::{Notation, Spelling, aut, bta, has_extension};
use crate::report::counted;
use crate::report::picture;
use crate::thread::Thread;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum ThreadFormat {
    Bta,
    Aut,
    Dot,
    Svg,
}

#[derive(Args)]
pub(super) struct ThreadOutput {
    /// How to write the thread [default: by the extension of -o, else bta]
    #[arg(long, value_name = "FORMAT")]
    to: Option<ThreadFormat>,
}

/// The value whose name is the extension of the output file.
pub(super) fn by_extension<T: ValueEnum>(invocation: &Invocation) -> Option<T> {
    let path = invocation.global.output.as_ref()?;
    let named = |value: &&T| {
        value
            .to_possible_value()
            .is_some_and(|value| has_extension(path, value.get_name()))
    };
    T::value_variants().iter().find(named).cloned()
}

impl ThreadOutput {
    pub(super) fn is_given(&self) -> bool {
        self.to.is_some()
    }

    /// Writes a thread whose states are all reachable, and whose root is the first.
    pub(super) fn emit(
        &self,
        thread: &Thread,
        spelling: Spelling,
        invocation: &Invocation,
    ) -> Result<()> {
        invocation.stat("output", || counted(thread.len(), "state"));
        let format = self.to.or_else(|| by_extension(invocation));
        if let (None, Some(notation)) = (
            format,
            invocation
                .global
                .output
                .as_deref()
                .and_then(Notation::of_path),
        ) {
            let error = Error::usage(format!(
                "the result is a thread, and would not read back as {}",
                notation.name()
            ));
            return Err(
                error.hint("name the file .bta or .aut; `btacheck translate` writes a program")
            );
        }
        let format = format.unwrap_or(ThreadFormat::Bta);
        let drawing = if format == ThreadFormat::Svg {
            picture::svg(thread, &invocation.budget)?
        } else {
            String::new()
        };
        let write = |out: Sink<'_>| match format {
            ThreadFormat::Bta => bta::write(thread, spelling, out),
            ThreadFormat::Aut => aut::write(thread, spelling, out),
            ThreadFormat::Dot => picture::dot(thread, out),
            ThreadFormat::Svg => out.write_all(drawing.as_bytes()),
        };
        if !invocation.wants_json()? {
            return invocation.emit(write);
        }
        invocation.emit_json(
            &serde_json::json!({"states": thread.len(), "text": crate::base::output::to_string(write)}),
        )
    }
}

pub(super) fn emit_program(text: &str, invocation: &Invocation) -> Result<()> {
    if invocation.wants_json()? {
        invocation.emit_json(&serde_json::json!({"text": text}))
    } else {
        invocation.emit_text(text)
    }
}
