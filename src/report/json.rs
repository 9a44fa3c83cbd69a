//! Results as JSON: every key that a script may read is in this file.
//! A long trace is streamed, and never built as a tree.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::ser::Formatter;
use serde_json::{Value, json};

use super::text::Wording;
use crate::base::error::{Diagnostic, Error};
use crate::base::location::{Location, Point};
use crate::base::text::is_control;
use crate::check::caveats::Caveats;
use crate::check::evidence::{Does, Evidence, Exhibit, Extent, Next, Served, Step};
use crate::check::execution::Execution;
use crate::check::finding::{Finding, Status};
use crate::check::outcome::{FileList, Outcome, Report};
use crate::check::schedule::{Schedule, Sequel, Stance, Turn};
use crate::system::Posture;
use crate::system::run::Ending;

/// Writes one value on one line.
pub(crate) fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(
        &mut *out,
        TerminalSafe,
    ))?;
    out.write_all(b"\n")
}

/// Also escapes the control characters that JSON would let through.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        mut fragment: &str,
    ) -> io::Result<()> {
        while let Some((at, control)) = fragment.char_indices().find(|&(_, c)| is_control(c)) {
            write!(out, "{}\\u{:04x}", &fragment[..at], u32::from(control))?;
            fragment = &fragment[at + control.len_utf8()..];
        }
        out.write_all(fragment.as_bytes())
    }
}

/// The keys of one object, and then those of another.
#[derive(Serialize)]
struct Joined<A, B> {
    #[serde(flatten)]
    head: A,
    #[serde(flatten)]
    rest: B,
}

fn joined<A, B>(head: A, rest: B) -> Joined<A, B> {
    Joined { head, rest }
}

/// The result of one question.
pub(crate) fn verdict<'a>(wording: Wording<'_>, finding: &'a Finding) -> impl Serialize + use<'a> {
    joined(
        json!({"verdict": wording.of(finding.status)}),
        Keys(finding),
    )
}

/// The result of checking a certificate that says `verdict`.
pub(crate) fn validity<'a>(verdict: &str, finding: &'a Finding) -> impl Serialize + use<'a> {
    let valid = finding.passed();
    joined(
        json!({"valid": valid, "verdict": valid.then_some(verdict)}),
        Keys(finding),
    )
}

/// What stands in place of a result that a limit kept from being made.
pub(crate) fn undecided(error: &Error, caveats: &Caveats) -> impl Serialize {
    joined(
        json!({"verdict": "undecided", "reason": error.diagnostic().message}),
        of_caveats(caveats),
    )
}

/// A program that was written, or a thread with so many states.
pub(crate) fn model(text: &str, states: Option<usize>, caveats: &Caveats) -> impl Serialize {
    let head = match states {
        Some(states) => json!({"states": states, "text": text}),
        None => json!({"text": text}),
    };
    joined(head, of_caveats(caveats))
}

pub(crate) fn classes<'a>(classes: &[Vec<String>], batch: &'a Report) -> impl Serialize + use<'a> {
    joined(json!({"classes": classes}), report(batch))
}

pub(crate) fn report(report: &Report) -> impl Serialize + '_ {
    #[derive(Serialize)]
    struct Whole<R> {
        summary: Value,
        results: Vec<R>,
        #[serde(flatten)]
        lists: serde_json::Map<String, Value>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        warnings: Vec<Value>,
    }
    let summary = json!({
        "passed": report.count(Status::Passed),
        "failed": report.count(Status::Failed),
        "undecided": report.count(Status::Undecided),
        "errors": report.count(Status::Error),
    });
    let lists = report
        .lists
        .iter()
        .map(|(list, paths)| (list_key(*list).to_owned(), json!(paths)));
    Whole {
        summary,
        results: report.outcomes.iter().map(outcome).collect(),
        lists: lists.collect(),
        warnings: report.warnings().map(warning).collect(),
    }
}

fn outcome(outcome: &Outcome) -> impl Serialize + '_ {
    #[derive(Serialize)]
    struct Head<'a> {
        name: &'a str,
        file: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        line: Option<usize>,
        status: &'static str,
    }
    let head = Head {
        name: &outcome.name,
        file: &outcome.file,
        line: outcome.line,
        status: Wording::NEUTRAL.of(outcome.finding.status),
    };
    joined(head, Keys(&outcome.finding))
}

pub(crate) fn execution(execution: &Execution) -> impl Serialize + '_ {
    #[derive(Serialize)]
    struct Run<'a, V> {
        outcome: &'static str,
        trace: Vec<Taken<'a>>,
        services: BTreeMap<&'a str, V>,
        printed: Vec<&'a str>,
        end: Value,
        positions: Vec<Option<[usize; 2]>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        threads: Option<Vec<Option<usize>>>,
    }
    let threads = || execution.steps().map(|step| step.sides[0].thread);
    let run = Run {
        threads: threads()
            .any(|thread| thread.is_some())
            .then(|| threads().collect()),
        outcome: match execution.ending {
            Ending::Terminated => "terminated",
            Ending::Deadlocked => "deadlocked",
            Ending::OutOfReplies => "out-of-replies",
            Ending::OutOfSteps => "out-of-steps",
            Ending::Looping => "looping",
        },
        trace: execution.steps().map(Taken::from).collect(),
        services: execution
            .services
            .iter()
            .map(|(focus, value)| (&**focus, value))
            .collect(),
        printed: execution.printed().collect(),
        end: next(&execution.end),
        positions: execution
            .steps()
            .map(|step| position(step.location()))
            .collect(),
    };
    joined(run, of_caveats(&execution.caveats))
}

fn list_key(list: FileList) -> &'static str {
    match list {
        FileList::Skipped => "skipped",
        FileList::Uncovered => "uncovered",
        FileList::Added => "added",
        FileList::Removed => "removed",
        FileList::Ignored => "ignored",
    }
}

fn exhibit_key(exhibit: Exhibit) -> &'static str {
    match exhibit {
        Exhibit::Context => "context",
        Exhibit::Case { variables: 1 } | Exhibit::Input | Exhibit::ShrunkInput => "program",
        Exhibit::Case { .. } => "programs",
        Exhibit::Threads => "variables",
        Exhibit::Output => "output",
        Exhibit::Stderr => "stderr",
        Exhibit::Reproduction => "reproduce",
        Exhibit::Saved => "saved",
        Exhibit::Flags => "flags",
        Exhibit::Reason => "reason",
    }
}

/// Adds the keys of a place to an object.
fn placed(mut object: Value, file: Option<&str>, location: Option<&Location>) -> Value {
    if let Some(file) = location.map(Location::file).or(file) {
        object["file"] = file.into();
    }
    match location.map(|location| location.point) {
        Some(Point::Text(at)) => {
            object["line"] = at.line.into();
            object["column"] = at.column.into();
        }
        Some(Point::Address(address)) => object["address"] = address.into(),
        None => {}
    }
    object
}

fn warning(warning: &Diagnostic) -> Value {
    let mut object = placed(
        json!({"message": warning.message}),
        warning.file(),
        warning.location(),
    );
    if let Some(hint) = warning.help() {
        object["hint"] = hint.into();
    }
    object
}

fn of_caveats(caveats: &Caveats) -> BTreeMap<&'static str, Vec<Value>> {
    let assumptions = caveats.assumptions().iter().map(|text| json!(text));
    let mut keys = BTreeMap::from([
        ("assumptions", assumptions.collect::<Vec<_>>()),
        ("warnings", caveats.warnings().iter().map(warning).collect()),
    ]);
    keys.retain(|_, values| !values.is_empty());
    keys
}

fn next(next: &Next) -> Value {
    let mut head = match &next.does {
        Does::Action(action) => json!({"kind": "action", "action": action}),
        Does::Terminate => json!({"kind": "terminate"}),
        Does::Deadlock => json!({"kind": "deadlock"}),
    };
    if let Some(own) = next.served() {
        head["served"] = served(own);
    }
    placed(head, None, next.location())
}

/// The reply is null if the service blocked.
fn served(served: &Served) -> Value {
    json!({"action": served.action(), "reply": served.reply()})
}

fn position(location: Option<&Location>) -> Option<[usize; 2]> {
    Some([location?.line()?, location?.column()?])
}

/// A step is its action and reply, and nothing else: scripts compare steps whole.
#[derive(Serialize)]
struct Taken<'a> {
    action: &'a str,
    reply: bool,
}

impl<'a> From<&'a Step> for Taken<'a> {
    fn from(step: &'a Step) -> Self {
        Self {
            action: &step.action,
            reply: step.reply,
        }
    }
}

fn schedule(schedule: &Schedule) -> impl Serialize + '_ {
    #[derive(Serialize)]
    struct Whole<'a, S, V> {
        steps: S,
        #[serde(skip_serializing_if = "Option::is_none")]
        loop_start: Option<usize>,
        threads: Vec<Value>,
        services: BTreeMap<&'a str, V>,
    }
    let step = |turn: &Turn| {
        let mut head = json!({"thread": turn.thread, "action": turn.action, "reply": turn.reply});
        if turn.hidden {
            head["hidden"] = true.into();
        }
        if let Some(change) = &turn.change {
            head["change"] = json!({"focus": change.focus, "from": change.from, "to": change.to});
        }
        placed(head, None, turn.location())
    };
    let thread = |stance: &Stance| {
        let status = match stance.posture {
            Posture::Ready => "ready",
            Posture::Waits => "waits",
            Posture::Blocked => "blocked",
            Posture::Terminated => "terminated",
            Posture::Deadlocked => "deadlocked",
        };
        let name = schedule.names.get(stance.thread - 1);
        let head = json!({"thread": stance.thread, "name": name, "status": status, "action": stance.action});
        placed(head, None, stance.location())
    };
    Whole {
        steps: Streamed(schedule.turns.iter().map(step)),
        loop_start: match schedule.sequel {
            Sequel::Repeats(index) => Some(index),
            _ => None,
        },
        threads: schedule.stances.iter().map(thread).collect(),
        services: schedule
            .services
            .iter()
            .map(|(focus, value)| (&**focus, value))
            .collect(),
    }
}

/// A list that is made while it is written.
struct Streamed<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

/// Lists that say where each step stands on one side, and what a service made it of. Their keys begin with the prefix.
fn whereabouts<M: SerializeMap>(
    map: &mut M,
    prefix: &str,
    trace: &[Step],
    side: usize,
) -> Result<(), M::Error> {
    let locations = trace.iter().map(move |step| step.sides[side].at.as_ref());
    map.serialize_entry(
        &format!("{prefix}positions"),
        &Streamed(locations.clone().map(position)),
    )?;
    let processed = trace
        .iter()
        .map(move |step| step.sides[side].served.as_deref());
    if processed.clone().any(|own| own.is_some()) {
        let list = Streamed(processed.map(|own| own.map(served)));
        map.serialize_entry(&format!("{prefix}served"), &list)?;
    }
    let addresses = locations.clone().map(|at| at.and_then(Location::address));
    if addresses.clone().any(|address| address.is_some()) {
        map.serialize_entry(&format!("{prefix}addresses"), &Streamed(addresses))?;
    }
    let files = locations.map(|at| at.map(Location::file));
    let first = files.clone().flatten().next();
    if files.clone().flatten().any(|file| Some(file) != first) {
        map.serialize_entry(&format!("{prefix}files"), &Streamed(files))?;
    }
    Ok(())
}

/// All that a finding says besides its status.
struct Keys<'a>(&'a Finding);

impl Serialize for Keys<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let finding = self.0;
        let mut map = serializer.serialize_map(None)?;
        let mut notes = Vec::new();
        for evidence in &finding.evidence {
            match evidence {
                Evidence::Difference(difference) => {
                    let trace = &difference.trace;
                    if difference.extent != Extent::Shortest {
                        map.serialize_entry("shortest", &false)?;
                    }
                    if let Extent::Compressed(length) = difference.extent {
                        map.serialize_entry("length", &length)?;
                        map.serialize_entry("left", &next(&difference.next[0]))?;
                        map.serialize_entry("right", &next(&difference.next[1]))?;
                        map.serialize_entry("depth", &length.saturating_add(1))?;
                        continue;
                    }
                    map.serialize_entry("trace", &Streamed(trace.iter().map(Taken::from)))?;
                    map.serialize_entry("left", &next(&difference.next[0]))?;
                    map.serialize_entry("right", &next(&difference.next[1]))?;
                    map.serialize_entry("depth", &(trace.len() + 1))?;
                    whereabouts(&mut map, "left_", trace, 0)?;
                    whereabouts(&mut map, "right_", trace, 1)?;
                }
                Evidence::Position(position) => {
                    map.serialize_entry("position", &position.position)?;
                    for (key, side) in ["left", "right"].iter().zip(&position.sides) {
                        let location = side.place.as_ref().map(|place| &place.location);
                        map.serialize_entry(
                            key,
                            &placed(json!({"instruction": side.instruction}), None, location),
                        )?;
                    }
                }
                Evidence::Path(path) => {
                    map.serialize_entry("trace", &Streamed(path.trace.iter().map(Taken::from)))?;
                    if let Some(start) = path.loop_start {
                        map.serialize_entry("loop_start", &start)?;
                    }
                    map.serialize_entry("end", &next(&path.end))?;
                    whereabouts(&mut map, "", &path.trace, 0)?;
                    if let Some(own) = &path.schedule {
                        map.serialize_entry("schedule", &schedule(own))?;
                    }
                }
                Evidence::CutShort { depth, reason, .. } => {
                    map.serialize_entry("depth", depth)?;
                    map.serialize_entry("reason", &reason.to_string())?;
                }
                Evidence::Problem(error) => {
                    let diagnostic = error.diagnostic();
                    let head = json!({"message": diagnostic.message, "hint": diagnostic.hint});
                    map.serialize_entry("reason", &diagnostic.message)?;
                    map.serialize_entry(
                        "diagnostic",
                        &placed(head, diagnostic.file(), diagnostic.location()),
                    )?;
                }
                Evidence::Exhibit(exhibit, text) => {
                    map.serialize_entry(exhibit_key(*exhibit), text)?
                }
                Evidence::Proof(text) => map.serialize_entry("proof", text)?,
                Evidence::Note(text) => notes.push(text),
            }
        }
        if let Some(bound) = finding.bound {
            map.serialize_entry("bound", &bound)?;
        }
        for (key, values) in of_caveats(&finding.caveats) {
            map.serialize_entry(key, &values)?;
        }
        if !notes.is_empty() {
            map.serialize_entry("notes", &notes)?;
        }
        map.end()
    }
}
