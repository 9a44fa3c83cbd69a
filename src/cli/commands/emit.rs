//! Writing a thread or a program as the result of a command.

use clap::{Args, ValueEnum};

use crate::base::output::{self, Sink};
use crate::base::text::counted;
use crate::cli::destinations::{self, Content};
use crate::cli::invocation::Invocation;
use crate::notation::has_extension;
use crate::report::json;
use crate::{Caveats, Error, Notation, Result, Specification};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum ThreadFormat {
    Bta,
    Aut,
    #[value(alias = "gv")]
    Dot,
    Svg,
    Tex,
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
        value.to_possible_value().is_some_and(|value| {
            value
                .get_name_and_aliases()
                .any(|name| has_extension(path, name))
        })
    };
    T::value_variants().iter().find(named).cloned()
}

impl ThreadOutput {
    pub(super) fn is_given(&self) -> bool {
        self.to.is_some()
    }

    pub(super) fn emit(&self, thread: &Specification, invocation: &Invocation) -> Result<()> {
        invocation.heed_aside(thread.caveats())?;
        invocation.stat("output", || counted(thread.states(), "state"));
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
        let content = match format {
            _ if invocation.wants_json()? => Content::Text,
            ThreadFormat::Svg => Content::Svg,
            ThreadFormat::Dot => Content::Dot,
            _ => Content::Text,
        };
        destinations::check(invocation.global.output.as_deref(), content)?;
        let mut caveats = thread.caveats().clone();
        let notation = match format {
            ThreadFormat::Bta => Some(Notation::Bta),
            ThreadFormat::Aut => {
                caveats.warn(thread.check_aut()?);
                Some(Notation::Aut)
            }
            _ => None,
        };
        caveats.warn(destinations::misread(
            invocation.global.output.as_deref(),
            notation,
        ));
        invocation.heed(&caveats)?;
        let whole = match format {
            ThreadFormat::Tex => thread.to_tex(),
            ThreadFormat::Svg => thread.to_svg()?,
            ThreadFormat::Dot => thread.to_dot(),
            ThreadFormat::Bta | ThreadFormat::Aut => String::new(),
        };
        let write = |out: Sink<'_>| match format {
            ThreadFormat::Bta => thread.write_bta(out),
            ThreadFormat::Aut => thread.write_aut(out),
            ThreadFormat::Dot | ThreadFormat::Svg | ThreadFormat::Tex => {
                out.write_all(whole.as_bytes())
            }
        };
        if !invocation.wants_json()? {
            return invocation.emit(write);
        }
        invocation.emit_json(&json::model(
            &output::to_string(write),
            Some(thread.states()),
            &caveats,
        ))
    }
}

/// `notation` is the one that reads the text, if any does.
pub(super) fn emit_program(
    text: &str,
    notation: Option<Notation>,
    caveats: &Caveats,
    invocation: &Invocation,
) -> Result<()> {
    let path = invocation.global.output.as_deref();
    destinations::check(path, Content::Text)?;
    let caveats = &mut caveats.clone();
    caveats.warn(destinations::misread(path, notation));
    invocation.heed_aside(caveats)?;
    if invocation.wants_json()? {
        invocation.emit_json(&json::model(text, None, caveats))
    } else {
        invocation.emit_text(text)
    }
}
