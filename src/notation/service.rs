//! Services as users name them, and `.svc` files.

use std::ops::Range;
use std::path::Path;

use rustc_hash::FxHashSet;

use crate::base::error::{Diagnostic, Error, ErrorKind, Result};
use crate::base::limits::LARGEST_NUMBER;
use crate::base::source::Source;
use crate::notation::name::abridged;
use crate::notation::{Cursor, has_extension};
use crate::program::Program;
use crate::program::generate::Alphabet;
use crate::service::mechanism::{self, RESERVED};
use crate::service::{Factory, Table};
use crate::thread::Thread;

const SERVICES: &str = "a service is counter, counter:start=2,max=7, boolean, boolean:start=T, stack, stack:max=7, \
    lock, semaphore:start=1, register, register:start=v, queue:size=2, program:FILE or FILE.svc";

/// What the name of a service stands for.
pub(crate) enum Named<'a> {
    BuiltIn(Factory),
    /// The service that holds the program in this file.
    Program(&'a str),
    /// The `.svc` file with this name.
    Table(&'a str),
}

/// Reads a text such as `counter:max=7`.
pub(crate) fn named(text: &str) -> Result<Named<'_>> {
    let (kind, settings) = text.split_once(':').unwrap_or((text, ""));
    let refuse = |message: String| Error::usage(message).hint(SERVICES);
    let setting = |known: &[&str], wanted: &str| {
        let mut found = None;
        for setting in settings.split(',').filter(|_| !settings.is_empty()) {
            match setting
                .split_once('=')
                .map(|(name, value)| (name.trim(), value.trim()))
            {
                Some((name, value)) if name == wanted && found.is_none() => found = Some(value),
                Some((name, _)) if name != wanted && known.contains(&name) => {}
                _ => {
                    return Err(refuse(format!(
                        "`{setting}` is not a setting of {kind}, or is given twice"
                    )));
                }
            }
        }
        Ok(found)
    };
    let number = |value: &str| {
        let number = value
            .parse()
            .ok()
            .filter(|&number| number <= LARGEST_NUMBER);
        number.ok_or_else(|| refuse(format!("`{value}` is not a number from 0 to 10^18")))
    };
    let built_in = match kind {
        "counter" => {
            let [start, max] = ["start", "max"]
                .map(|name| setting(&["start", "max"], name)?.map(number).transpose());
            match (start?.unwrap_or(0), max?) {
                (start, Some(max)) if start > max => Err(refuse(format!(
                    "the counter starts at {start}, above its maximum"
                ))),
                (start, max) => Ok(Factory::counter(start, max)),
            }
        }
        "boolean" => match setting(&["start"], "start")? {
            None | Some("F" | "false") => Ok(Factory::boolean(false)),
            Some("T" | "true") => Ok(Factory::boolean(true)),
            Some(other) => Err(refuse(format!("`{other}` is neither T nor F"))),
        },
        "stack" => setting(&["max"], "max")?
            .map(number)
            .transpose()
            .map(Factory::stack),
        "lock" => setting(&[], "").map(|_| Factory::lock()),
        "semaphore" => {
            let start = setting(&["start"], "start")?.map(number).transpose()?;
            Ok(Factory::semaphore(start.unwrap_or(0)))
        }
        "register" => match setting(&["start"], "start")?.unwrap_or("0") {
            "" => Err(refuse("`start=` needs a value".to_owned())),
            start => Ok(Factory::shared_register(start)),
        },
        "queue" => match setting(&["size"], "size")?.map(number).transpose()? {
            None | Some(0) => Err(Error::usage("a queue needs a size of 1 or more")
                .hint("write queue:size=2 for a queue that holds two values")),
            Some(size) => Ok(Factory::queue(size)),
        },
        "program" if !settings.is_empty() => return Ok(Named::Program(settings)),
        _ if file(text) == Some(text) => return Ok(Named::Table(text)),
        _ => Err(refuse(format!("`{text}` is not a service"))),
    };
    built_in.map(Named::BuiltIn)
}

/// The file that such a text names, if any.
pub(crate) fn file(text: &str) -> Option<&str> {
    text.strip_prefix("program:")
        .or(has_extension(Path::new(text), "svc").then_some(text))
}

/// The execution mechanism, unless the instructions use a focus that it needs for itself.
pub(crate) fn mechanism(alphabet: &Alphabet) -> Result<Thread> {
    let actions = alphabet.actions();
    for (focus, purpose) in RESERVED {
        if let Some(action) = actions.ids().find(|&action| {
            actions
                .focus_and_method(action)
                .is_some_and(|(own, _)| own == focus)
        }) {
            let name = actions.name(action);
            let message = format!(
                "`{name}` has the focus `{focus}`, which the execution mechanism needs for {purpose}"
            );
            return Err(Error::usage(message).hint("rename the focus in the program"));
        }
    }
    Ok(mechanism::mechanism(alphabet))
}

/// The service that holds a program, for the execution mechanism.
pub(crate) fn sequence(program: &Program, source: &Source) -> Result<Factory> {
    for (focus, purpose) in RESERVED {
        if let Some(index) = program.find_focus(focus) {
            let message = format!(
                "the program itself uses the focus `{focus}`, which the execution mechanism needs for {purpose}"
            );
            let error = source
                .diagnostic_at(program.origin(index), message)
                .hint("rename the focus in the program");
            return Err(error.into_error(ErrorKind::Usage));
        }
    }
    Factory::sequence(program.clone()).ok_or_else(|| {
        Error::usage("the program has more than the fixed limit of 2^64 instructions")
            .in_file(source.name())
    })
}

/// Reads a `.svc` file.
pub(crate) fn read(source: &Source, warnings: &mut Vec<Diagnostic>) -> Result<Factory> {
    const ROW: &str = "a row is `state method -> next T`, with the reply T or F, or `state method -> wait`; one line is `start state`";
    let mut cursor = Cursor::new(source);
    let mut table = Table::default();
    let mut start = None;
    let mut with_rows = FxHashSet::default();
    let mut entered: Vec<(String, Range<usize>)> = Vec::new();
    loop {
        cursor.skip_lines();
        let (at, rest) = (cursor.at, cursor.rest());
        let Some(line) = rest
            .split(['\n', '\r'])
            .next()
            .filter(|line| !line.is_empty())
        else {
            break;
        };
        cursor.at += line.len();
        // A comment cannot begin inside the quotes of a method, which end before the last arrow.
        let quoted = line
            .split("//")
            .next()
            .is_some_and(|head| head.matches('"').count() % 2 == 1);
        let code = if quoted {
            line.rfind("->").unwrap_or(0)
        } else {
            0
        };
        let line = line[..line[code..]
            .find("//")
            .map_or(line.len(), |comment| code + comment)]
            .trim_end();
        let refuse = |message: &str| Err(source.error(at..at + line.len(), message).hint(ROW));
        let words = |text: &'_ str| {
            text.split_whitespace()
                .map(str::to_owned)
                .collect::<Vec<_>>()
        };
        let Some((left, right)) = line.rsplit_once("->").or_else(|| line.rsplit_once('→')) else {
            match &words(line)[..] {
                [keyword, _] if keyword == "start" && start.is_some() => {
                    return refuse("the start is given a second time");
                }
                [keyword, state] if keyword == "start" => {
                    start = Some((state.clone(), at..at + line.len()))
                }
                _ => return refuse("expected a row with `->`, or `start`"),
            }
            continue;
        };
        let Some((state, method)) = left.trim_end().split_once(char::is_whitespace) else {
            return refuse("expected a state and a method before `->`");
        };
        let method = method
            .trim()
            .strip_prefix('`')
            .and_then(|name| name.strip_suffix('`'))
            .unwrap_or(method);
        let right = words(right);
        let effect = match &right[..] {
            [next, reply] if reply == "T" || reply == "F" => Some((next.as_str(), reply == "T")),
            [word] if word == "wait" => None,
            _ => return refuse("expected the next state and the reply after `->`"),
        };
        if !table.add(state, method, effect) {
            return refuse("this state and method have a row already");
        }
        with_rows.insert(state.to_owned());
        entered.extend(effect.map(|(next, _)| (next.to_owned(), at..at + line.len())));
    }
    let (state, mark) = start.ok_or_else(|| {
        source
            .error(0..0, "the service has no start state")
            .hint(ROW)
    })?;
    entered.push((state.clone(), mark.clone()));
    for (state, mark) in entered {
        if with_rows.insert(state.clone()) {
            let message = format!(
                "the state `{}` has no rows, so every method deadlocks there",
                abridged(&state)
            );
            warnings.push(
                source.diagnostic(mark, message).hint(
                    "check its spelling; if it is meant, give it a row that ends in `-> wait`",
                ),
            );
        }
    }
    table.starting_in(&state).ok_or_else(|| {
        source
            .error(mark, "no row mentions this state")
            .hint("check its spelling")
    })
}
