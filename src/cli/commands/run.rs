//! `btacheck run`

use std::io::{self, IsTerminal};

use clap::Args;

use crate::base::input::Input;
use crate::base::text::printable;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::cli::interleaving::Interleaving;
use crate::cli::invocation::{Invocation, Need};
use crate::cli::terminal::to_stderr;
use crate::report::json;
use crate::report::run::{self, Detail};
use crate::{Ending, Error, Request, Result, Status};

const EXAMPLES: &str = "\
Examples:
  btacheck run -e '(+a; #2; !; b)^w' --replies TTF
  btacheck run -e 'c.inc; c.inc; c.dump; !' --use c=counter

Each input starts when the one before it has terminated, unless --interleave is given.";

/// Execute programs step by step, on shared services
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Run {
    #[command(flatten)]
    inputs: Inputs,
    /// One T or F for each action that no service processes [default: ask, at a terminal]
    #[arg(long, value_name = "TFT")]
    replies: Option<String>,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    max_steps: usize,
    #[command(flatten)]
    interleaving: Interleaving,
    #[command(flatten)]
    threads: Threads,
}

/// Where replies come from.
enum Replies {
    Given(std::vec::IntoIter<bool>),
    /// Asked at the terminal, which has seen this many events.
    Asked(usize),
}

impl Run {
    pub(super) fn run(self, invocation: &Invocation) -> Result<Status> {
        let inputs = self.inputs.all()?;
        if inputs.is_empty() {
            return Err(Error::usage("run needs an input")
                .hint("an input is a path, `-` for stdin, or `-e TEXT`"));
        }
        let as_json = invocation.wants_json()?;
        let at_terminal = io::stdin().is_terminal()
            && io::stderr().is_terminal()
            && !inputs.iter().any(|input| matches!(input, Input::Stdin));
        let mut replies = match &self.replies {
            None if at_terminal => Replies::Asked(0),
            given => {
                Replies::Given(parse_replies(given.as_deref().unwrap_or_default())?.into_iter())
            }
        };
        let checker = self.threads.checker(invocation.limits)?;
        let models = if self.interleaving.is_wanted() {
            vec![
                self.interleaving
                    .load(&inputs, &checker, Need::Thread, invocation)?,
            ]
        } else {
            invocation.load(&checker, &inputs, Need::Thread)?
        };
        let execution = checker.run(&models, self.max_steps, |request| replies.answer(request))?;
        invocation.heed(execution.caveats())?;
        if as_json {
            invocation.emit_json(&json::execution(&execution))?;
        } else {
            let seen = match replies {
                Replies::Asked(seen)
                    if invocation.global.output.is_none() && io::stdout().is_terminal() =>
                {
                    seen
                }
                _ => 0,
            };
            let detail = if invocation.global.quiet {
                Detail::Printed
            } else {
                Detail::Steps
            };
            let steps = run::events(&execution.events[seen..], detail);
            invocation.emit_text(&(steps + &invocation.painter().ending(&execution)))?;
        }
        Ok(if execution.ending() == Ending::OutOfSteps {
            Status::Undecided
        } else {
            Status::Passed
        })
    }
}

fn parse_replies(text: &str) -> Result<Vec<bool>> {
    let reply = |c: char| match c {
        'T' | 't' => Ok(true),
        'F' | 'f' => Ok(false),
        _ => Err(Error::usage(format!("`{c}` is not a reply"))
            .hint("--replies takes the letters T and F, as in TFT")),
    };
    text.chars()
        .filter(|&c| c != ',' && !c.is_whitespace())
        .map(reply)
        .collect()
}

impl Replies {
    fn answer(&mut self, request: Request<'_>) -> Option<bool> {
        let seen = match self {
            Self::Given(replies) => return replies.next(),
            Self::Asked(_) if !request.branches() => return Some(true),
            Self::Asked(seen) => seen,
        };
        to_stderr(&run::events(&request.so_far[*seen..], Detail::Steps));
        *seen = request.so_far.len();
        loop {
            to_stderr(&format!(
                "reply to `{}` [T, F or q]? ",
                printable(request.action())
            ));
            let mut line = String::new();
            // A terminal that cannot be read gives no more replies.
            let read = io::stdin().read_line(&mut line).ok()?;
            match parse_replies(&line).as_deref() {
                _ if read == 0 || line.trim() == "q" => return None,
                Ok(&[reply]) => return Some(reply),
                _ => {}
            }
        }
    }
}
