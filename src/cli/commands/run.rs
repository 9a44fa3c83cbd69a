//! `btacheck run`

use std::io::{self, IsTerminal};

use clap::Args;

use crate::base::error::{Error, Result};
use crate::base::input::Input;
use crate::check::finding::{Next, Status, Step};
use crate::check::model::Behaviour;
use crate::cli::Invocation;
use crate::cli::arguments::Threads;
use crate::cli::inputs::Inputs;
use crate::cli::invocation::to_stderr;
use crate::notation::printable;
use crate::report::run::{Event, Record};
use crate::system::run::{Observer, Outcome, Performed, Runner};
use crate::thread::ActionId;

const EXAMPLES: &str = "\
Examples:
  btacheck run -e '(+a; #2; !; b)^w' --replies TTF
  btacheck run -e 'c.inc; c.inc; c.dump; !' --use c=counter

Each input starts when the one before it has terminated.";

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
    threads: Threads,
}

/// Where replies come from.
enum Replies {
    Given(std::vec::IntoIter<bool>),
    /// Asked at the terminal, which has seen this many events.
    Asked(usize),
}

struct Recorder<'a> {
    behaviour: &'a Behaviour,
    replies: &'a mut Replies,
    record: &'a mut Record,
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
        let (operators, budget) = (self.threads.operators(invocation)?, &invocation.budget);
        let models = invocation.load(&inputs, &self.threads.reading.options(), true)?;
        invocation.check_uses(&operators, &models);

        let mut runner = Runner::new(&operators, self.max_steps);
        let mut record = Record::default();
        let mut ending = None;
        for model in &models {
            let behaviour = &model.behaviour(budget)?;
            record.events.push(Event::Start(model.name().to_owned()));
            let (outcome, state) = runner.run(
                &behaviour.thread,
                &mut Recorder {
                    behaviour,
                    replies: &mut replies,
                    record: &mut record,
                },
                budget,
            )?;
            let Behaviour { thread, source } = behaviour;
            ending = Some((
                outcome,
                Next::new(
                    thread.node(state).action,
                    thread.actions(),
                    thread.origin(state),
                    source,
                ),
            ));
            if outcome != Outcome::Terminated {
                break;
            }
        }
        let (outcome, next) = ending.expect("there is an input");
        let services = runner.states();
        if as_json {
            invocation.emit_json(&record.json(outcome, &next, &services))?;
        } else {
            let seen = match replies {
                Replies::Asked(seen)
                    if invocation.global.output.is_none() && io::stdout().is_terminal() =>
                {
                    seen
                }
                _ => 0,
            };
            let steps = record.text(seen, !invocation.global.quiet);
            invocation
                .emit_text(&(steps + &invocation.painter().ending(outcome, &next, &services)))?;
        }
        Ok(if outcome == Outcome::OutOfSteps {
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

impl Observer for Recorder<'_> {
    fn reply(&mut self, action: ActionId, matters: bool) -> Result<Option<bool>> {
        let seen = match self.replies {
            Replies::Given(replies) => return Ok(replies.next()),
            Replies::Asked(_) if !matters => return Ok(Some(true)),
            Replies::Asked(seen) => seen,
        };
        to_stderr(
            &self
                .record
                .text(std::mem::replace(seen, self.record.events.len()), true),
        );
        loop {
            to_stderr(&format!(
                "reply to `{}` [T, F or q]? ",
                printable(self.behaviour.thread.actions().name(action))
            ));
            let mut line = String::new();
            let read = io::stdin()
                .read_line(&mut line)
                .map_err(|cause| Error::io("read the reply", &cause))?;
            match parse_replies(&line).as_deref() {
                _ if read == 0 || line.trim() == "q" => return Ok(None),
                Ok(&[reply]) => return Ok(Some(reply)),
                _ => {}
            }
        }
    }

    fn performed(&mut self, performed: Performed) {
        let Performed {
            action,
            origin,
            reply,
            hidden,
            printed,
        } = performed;
        if !hidden {
            let action = self.behaviour.thread.actions().name(action).to_owned();
            let at = [self.behaviour.source.position(origin), None];
            self.record.events.push(Event::Step(Step {
                action,
                reply,
                branches: true,
                at,
            }));
        }
        self.record.events.extend(printed.map(Event::Print));
    }
}
