//! `btacheck run`

use std::io::{self, IsTerminal};

use clap::Args;

use crate::base::input::Input;
use crate::base::text::printable;
use crate::cli::arguments::Threads;
use crate::cli::inputs::{Inputs, operands};
use crate::cli::interleaving::Interleaving;
use crate::cli::invocation::{Invocation, Need};
use crate::cli::terminal::to_stderr;
use crate::report::json;
use crate::report::run::{self, Detail};
use crate::system::run::Loops;
use crate::{Ending, Error, Request, Result, Status};

const EXAMPLES: &str = "\
Examples:
  btacheck run -e '(+a; #2; !; b)^w' --replies TTF
  btacheck run -e 'c.inc; c.inc; c.dump; !' --use c=counter

Each input starts when the one before it has terminated, unless --interleave is given.";

/// Execute programs step by step, on shared services
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("inputs", operands(&["INPUT"], "The programs or threads to run")))]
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
        let mut checker = self.threads.checker(invocation.limits)?;
        if matches!(replies, Replies::Asked(_)) {
            checker.loops = Loops::Stop;
        }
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
        Ok(match execution.ending() {
            Ending::OutOfSteps | Ending::Looping => Status::Undecided,
            _ => Status::Passed,
        })
    }
}

fn reply(word: &str) -> Option<bool> {
    match &*word.to_lowercase() {
        "t" | "true" | "y" | "yes" | "1" => Some(true),
        "f" | "false" | "n" | "no" | "0" => Some(false),
        _ => None,
    }
}

/// Words, or runs of letters that are a reply each.
fn parse_replies(text: &str) -> Result<Vec<bool>> {
    let mut replies = Vec::new();
    for word in text.split(|c: char| c == ',' || c.is_whitespace()) {
        if let Some(whole) = reply(word) {
            replies.push(whole);
            continue;
        }
        for letter in word.chars().map(String::from) {
            replies.push(reply(&letter).ok_or_else(|| {
                Error::usage(format!("`{}` is not a reply", printable(&letter)))
                    .hint("--replies takes the letters T and F, as in TFT")
            })?);
        }
    }
    Ok(replies)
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
            let word = line.trim().to_lowercase();
            if read == 0 || matches!(&*word, "q" | "quit") {
                return None;
            }
            match reply(&word) {
                None => to_stderr("type T, y, true or 1; F, n, false or 0; or q to stop\n"),
                given => return given,
            }
        }
    }
}
