//! The flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args, ColorChoice, ValueEnum};

use crate::base::source::Source;
use crate::check::shard::Shard;
use crate::gate::transformer::shell_word;
use crate::notation::{Cursor, name};
use crate::program::generate::Alphabet;
use crate::{Allowance, Checker, Engine, Equivalence, Error, Limits, Notation, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Github,
}

#[derive(Args)]
pub(super) struct Global {
    /// Write the result to FILE, whole or not at all
    #[arg(
        short,
        long,
        global = true,
        value_name = "FILE",
        help_heading = "Output"
    )]
    pub(super) output: Option<PathBuf>,
    /// The form of the result; github gives annotations, for equiv, check and gate
    #[arg(long, global = true, default_value = "text", help_heading = "Output")]
    pub(super) format: Format,
    /// Show no verdict that passes, no progress, and only the warnings that could make a pass empty
    #[arg(short, long, global = true, help_heading = "Output")]
    pub(super) quiet: bool,
    /// Make each warning an error, with exit status 2
    #[arg(long, global = true, help_heading = "Output")]
    pub(super) deny_warnings: bool,
    /// When to use colour
    #[arg(
        long,
        global = true,
        default_value = "auto",
        value_name = "WHEN",
        help_heading = "Output"
    )]
    pub(super) color: ColorChoice,
    /// Show sizes and the time of each phase on stderr
    #[arg(long, global = true, help_heading = "Output")]
    pub(super) stats: bool,
    /// How many cores to use [default: all]
    #[arg(short, long, global = true, value_name = "N", help_heading = "Limits", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(super) jobs: Option<u16>,
    /// The most states to explore in a thread [default: 5000000 more than the input has]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits")]
    max_states: Option<usize>,
    /// The most threads that may run side by side through `fork` [default: 64]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits", value_parser = clap::value_parser!(u16).range(1..=4096))]
    max_threads: Option<u16>,
    /// The most instructions to which powers may expand [default: 12000000]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits")]
    max_length: Option<usize>,
    /// The most programs that `for all` or --exhaustive may try [default: 100000000]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits")]
    max_programs: Option<u64>,
    /// The largest file to hold in memory [default: 1073741824]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Limits")]
    max_file_size: Option<u64>,
    /// Give up as undecided after this time; in a batch, for each check
    #[arg(long, global = true, value_name = "SECONDS", help_heading = "Limits", value_parser = seconds)]
    timeout: Option<Duration>,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, such as 2.5")
}

impl Global {
    pub(super) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits = self
            .max_states
            .map_or(limits, |states| limits.max_states(states));
        limits = self
            .max_threads
            .map_or(limits, |threads| limits.max_threads(threads.into()));
        limits = self
            .max_length
            .map_or(limits, |length| limits.max_length(length));
        limits = self
            .max_programs
            .map_or(limits, |programs| limits.max_programs(programs));
        limits = self
            .max_file_size
            .map_or(limits, |size| limits.max_file_size(size));
        self.timeout
            .map_or(limits, |timeout| limits.timeout(timeout))
    }
}

/// A flag with its value quoted for a shell, after a blank; nothing if there is no value.
pub(super) fn flag(name: &str, value: Option<impl ToString>) -> String {
    value
        .map(|value| format!(" --{name} {}", shell_word(&value.to_string())))
        .unwrap_or_default()
}

/// Parses one of some named values, in any letter case.
pub(super) fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    values: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let possible = move |value| {
        let american = (name(value) == "behaviour").then_some("behavior");
        PossibleValue::new(name(value)).aliases(american)
    };
    let named = move |text: String| {
        values
            .into_iter()
            .find(|&value| possible(value).matches(&text, true))
            .ok_or("unknown value")
    };
    PossibleValuesParser::new(values.map(possible)).try_map(named)
}

#[derive(Args)]
pub(super) struct Reading {
    /// The notation of inputs that have no known extension, or one for each input: pga,bta
    /// [default: pga, or bta for what can only be a thread]
    #[arg(long, value_name = "NOTATION", value_delimiter = ',', action = ArgAction::Set, ignore_case = true, help_heading = "Input", value_parser = one_of(Notation::ALL, Notation::name))]
    from: Vec<Notation>,
    /// The label that stands for tau in .aut, when reading and when writing
    #[arg(long, value_name = "LABEL", help_heading = "Input")]
    aut_tau: Option<String>,
    /// Assume that functions of machine code with such a name never return (repeatable)
    #[arg(long, value_name = "GLOB", help_heading = "Input")]
    noreturn: Vec<String>,
}

impl Reading {
    pub(super) fn checker(&self, limits: Limits) -> Checker {
        let mut checker = Checker::new().limits(limits);
        if let Some(&notation) = self
            .from
            .iter()
            .min_by_key(|&&notation| notation == Notation::Asm)
        {
            checker = checker.notation(notation);
        }
        if self.from.windows(2).any(|pair| pair[0] != pair[1]) {
            checker.options.from_each.clone_from(&self.from);
        }
        if let Some(label) = &self.aut_tau {
            checker = checker.aut_tau(label);
        }
        self.noreturn
            .iter()
            .fold(checker, |checker, glob| checker.noreturn(glob))
    }
}

#[derive(Args)]
pub(super) struct Threads {
    #[command(flatten)]
    pub(super) reading: Reading,
    /// Let a service process the actions FOCUS.m (repeatable; * is a wildcard). SERVICE is counter,
    /// counter:start=2,max=7, boolean, boolean:start=T, stack, lock, semaphore:start=1, register,
    /// register:start=v, queue:size=2, program:FILE or FILE.svc. `--use toolset`
    /// attaches the PGA Toolset's services
    #[arg(long = "use", value_name = "FOCUS=SERVICE", help_heading = "Threads")]
    uses: Vec<String>,
    /// Then conceal tau
    #[arg(long = "abstract", help_heading = "Threads")]
    abstraction: bool,
    /// Then take the projection π_N
    #[arg(long, value_name = "N", help_heading = "Threads")]
    depth: Option<u64>,
}

impl Threads {
    /// The flags as they would be given again, each after a blank.
    pub(super) fn flags(&self) -> String {
        let mut flags: String = self.uses.iter().map(|one| flag("use", Some(one))).collect();
        flags += if self.abstraction { " --abstract" } else { "" };
        flags += &(flag("depth", self.depth) + &flag("aut-tau", self.reading.aut_tau.as_ref()));
        flags.extend(
            self.reading
                .noreturn
                .iter()
                .map(|glob| flag("noreturn", Some(glob))),
        );
        flags
    }

    pub(super) fn checker(&self, limits: Limits) -> Result<Checker> {
        let mut checker = self.reading.checker(limits);
        let mut foci = Vec::new();
        for text in &self.uses {
            if text == "toolset" {
                checker = checker.using_toolset();
                continue;
            }
            let Some((focus, name)) = text
                .split_once('=')
                .filter(|(focus, _)| !focus.trim().is_empty() && !focus.contains('.'))
            else {
                let error = Error::usage(format!("`--use {text}` is not FOCUS=SERVICE"));
                return Err(
                    error.hint("the focus is what precedes an action's first dot: `--use c=counter` processes c.inc")
                );
            };
            if foci.contains(&focus) {
                return Err(
                    Error::usage(format!("the focus `{focus}` is given two services"))
                        .hint("keep one --use for it"),
                );
            }
            foci.push(focus);
            checker = checker.using_named(focus, name)?;
        }
        if self.abstraction {
            checker = checker.abstracting();
        }
        Ok(self.depth.into_iter().fold(checker, Checker::depth))
    }
}

#[derive(Args)]
pub(super) struct Comparing {
    /// The equivalence; each implies the next. approximation lets the left deadlock where the right goes on
    #[arg(long, default_value = "behaviour", value_name = "EQUIVALENCE", value_parser = one_of(Equivalence::ALL, Equivalence::name))]
    upto: Equivalence,
    /// Parallel partition refinement, or a walk over pairs of states
    #[arg(long, default_value = "refine", value_parser = one_of([Engine::Refine, Engine::Pairs], Engine::name))]
    engine: Engine,
    /// Accept the functions of machine code with such a name, whatever they do (repeatable)
    #[arg(long, value_name = "GLOB", help_heading = "Machine code")]
    ignore: Vec<String>,
    /// Accept that equal functions of a linked file were merged, although their addresses are taken
    #[arg(long, value_name = "DIFFERENCE", help_heading = "Machine code", value_parser = one_of(Allowance::ALL, Allowance::name))]
    allow: Vec<Allowance>,
    #[command(flatten)]
    pub(super) threads: Threads,
}

impl Comparing {
    /// The flags that bear on a verdict, as they would be given again.
    pub(super) fn flags(&self) -> String {
        let upto = Some(self.upto).filter(|&upto| upto != Equivalence::default());
        let from: Vec<_> = self
            .threads
            .reading
            .from
            .iter()
            .map(|from| from.name())
            .collect();
        let ignored = self.ignore.iter().map(|glob| flag("ignore", Some(glob)));
        let allowed = self
            .allow
            .iter()
            .map(|allowance| flag("allow", Some(allowance.name())));
        flag("from", (!from.is_empty()).then(|| from.join(",")))
            + &flag("upto", upto.map(Equivalence::name))
            + &ignored.chain(allowed).collect::<String>()
            + &self.threads.flags()
    }

    pub(super) fn checker(&self, limits: Limits) -> Result<Checker> {
        let checker = self
            .threads
            .checker(limits)?
            .upto(self.upto)
            .engine(self.engine);
        let checker = self
            .ignore
            .iter()
            .fold(checker, |checker, glob| checker.ignore(glob));
        let checker = self.allow.iter().copied().fold(checker, Checker::allow);
        checker.question.validate()?;
        Ok(checker)
    }
}

#[derive(Args)]
pub(super) struct Batching {
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Batches")]
    pub(super) junit: Option<PathBuf>,
    /// Run only part I of N, for one job of a CI matrix
    #[arg(long, value_name = "I/N", help_heading = "Batches")]
    pub(super) shard: Option<Shard>,
}

impl Batching {
    pub(super) fn sharded(&self, mut checker: Checker) -> Checker {
        checker.shard = self.shard.unwrap_or_default();
        checker
    }
}

/// The basic instructions of `--over a,b`.
pub(super) fn basic_instructions(over: &str) -> Result<Vec<String>> {
    let source = Source::new("--over", over.to_owned());
    let mut cursor = Cursor::new(&source);
    let names = name::list(&mut cursor, |_, _| false)?;
    if cursor.peek().is_some() {
        return Err(cursor.expected("`,` between basic instructions"));
    }
    Ok(names.iter().map(ToString::to_string).collect())
}

pub(super) fn alphabet(over: &str) -> Result<Alphabet> {
    Ok(Alphabet::new(
        basic_instructions(over)?.iter().map(String::as_str),
    ))
}
