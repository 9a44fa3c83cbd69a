//! Findings as JSON. A long trace is streamed, and never built as a tree.

use std::io::{self, Write};

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use serde_json::ser::Formatter;

use crate::base::error::LineColumn;
use crate::base::source::Place;
use crate::check::finding::{Does, Evidence, Finding, Next, Status, Step};
use crate::gate::batch::Report;
use crate::thread::spelling;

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
        while let Some((at, control)) = fragment
            .char_indices()
            .find(|&(_, c)| spelling::is_control(c))
        {
            write!(out, "{}\\u{:04x}", &fragment[..at], u32::from(control))?;
            fragment = &fragment[at + control.len_utf8()..];
        }
        out.write_all(fragment.as_bytes())
    }
}

/// The keys of `head`, and then those of the evidence.
pub(crate) fn finding<'a>(head: impl Serialize + 'a, finding: &'a Finding) -> impl Serialize + 'a {
    #[derive(Serialize)]
    struct Joined<'a, H> {
        #[serde(flatten)]
        head: H,
        #[serde(flatten)]
        evidence: Keys<'a>,
    }
    Joined {
        head,
        evidence: Keys(&finding.evidence),
    }
}

pub(crate) fn report(report: &Report) -> impl Serialize + '_ {
    #[derive(Serialize)]
    struct Head<'a> {
        name: &'a str,
        file: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        line: Option<usize>,
        status: Status,
    }
    #[derive(Serialize)]
    struct Whole<R> {
        summary: serde_json::Value,
        results: Vec<R>,
        #[serde(flatten)]
        lists: serde_json::Map<String, serde_json::Value>,
    }
    let results = report.outcomes.iter().map(|outcome| {
        let head = Head {
            name: &outcome.name,
            file: &outcome.file,
            line: outcome.line,
            status: outcome.finding.status,
        };
        finding(head, &outcome.finding)
    });
    let summary = serde_json::json!({
        "passed": report.count(Status::Passed),
        "failed": report.count(Status::Failed),
        "undecided": report.count(Status::Undecided),
        "errors": report.count(Status::Error),
    });
    let lists = report
        .lists
        .iter()
        .map(|(key, _, paths)| ((*key).to_owned(), paths.clone().into()))
        .collect();
    Whole {
        summary,
        results: results.collect(),
        lists,
    }
}

#[derive(Serialize)]
struct Where<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    column: Option<usize>,
}

impl<'a> Where<'a> {
    fn new(file: Option<&'a str>, at: Option<LineColumn>) -> Self {
        Self {
            file,
            line: at.map(|at| at.line),
            column: at.map(|at| at.column),
        }
    }

    fn of(place: Option<&'a Place>) -> Self {
        Self::new(
            place.map(|place| &*place.file),
            place.map(|place| place.excerpt.at),
        )
    }
}

/// Some keys, and those of a place.
#[derive(Serialize)]
struct Placed<'a, H> {
    #[serde(flatten)]
    head: H,
    #[serde(flatten)]
    at: Where<'a>,
}

impl Serialize for Next {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let head = match &self.does {
            Does::Action(action) => serde_json::json!({"kind": "action", "action": action}),
            Does::Terminate => serde_json::json!({"kind": "terminate"}),
            Does::Deadlock => serde_json::json!({"kind": "deadlock"}),
        };
        Placed {
            head,
            at: Where::of(self.place.as_ref()),
        }
        .serialize(serializer)
    }
}

/// A step is its action and reply, and nothing else: scripts compare steps whole.
impl Serialize for Step {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("action", &self.action)?;
        map.serialize_entry("reply", &self.reply)?;
        map.end()
    }
}

/// For each step, its line and column on one side.
struct Positions<'a>(&'a [Step], usize);

impl Serialize for Positions<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(
            self.0
                .iter()
                .map(|step| step.at[self.1].map(|at| [at.line, at.column])),
        )
    }
}

struct Keys<'a>(&'a [Evidence]);

impl Serialize for Keys<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        let (mut notes, mut assumptions) = (Vec::new(), Vec::new());
        for evidence in self.0 {
            match evidence {
                Evidence::Difference(difference) => {
                    map.serialize_entry("trace", &difference.trace)?;
                    map.serialize_entry("left", &difference.next[0])?;
                    map.serialize_entry("right", &difference.next[1])?;
                    map.serialize_entry("depth", &(difference.trace.len() + 1))?;
                    map.serialize_entry("left_positions", &Positions(&difference.trace, 0))?;
                    map.serialize_entry("right_positions", &Positions(&difference.trace, 1))?;
                }
                Evidence::Position(position) => {
                    map.serialize_entry("position", &position.position)?;
                    for (key, (instruction, place)) in ["left", "right"].iter().zip(&position.sides)
                    {
                        let head = serde_json::json!({"instruction": instruction});
                        map.serialize_entry(
                            key,
                            &Placed {
                                head,
                                at: Where::of(place.as_ref()),
                            },
                        )?;
                    }
                }
                Evidence::Path(path) => {
                    map.serialize_entry("trace", &path.trace)?;
                    if let Some(start) = path.loop_start {
                        map.serialize_entry("loop_start", &start)?;
                    }
                    map.serialize_entry("end", &path.end)?;
                    map.serialize_entry("positions", &Positions(&path.trace, 0))?;
                }
                Evidence::CutShort { depth, reason, .. } => {
                    map.serialize_entry("depth", depth)?;
                    map.serialize_entry("reason", &reason.to_string())?;
                }
                Evidence::Problem(error) => {
                    let diagnostic = error.diagnostic();
                    let at = Where::new(
                        diagnostic.file.as_deref(),
                        diagnostic.excerpt.as_ref().map(|excerpt| excerpt.at),
                    );
                    let head =
                        serde_json::json!({"message": diagnostic.message, "hint": diagnostic.hint});
                    map.serialize_entry("reason", &diagnostic.message)?;
                    map.serialize_entry("diagnostic", &Placed { head, at })?;
                }
                Evidence::Text { key, text, .. } => map.serialize_entry(key, text)?,
                Evidence::Proof(text) => map.serialize_entry("proof", text)?,
                Evidence::Assumption(text) => assumptions.push(text),
                Evidence::Note(text) => notes.push(text),
            }
        }
        for (key, texts) in [("assumptions", assumptions), ("notes", notes)] {
            if !texts.is_empty() {
                map.serialize_entry(key, &texts)?;
            }
        }
        map.end()
    }
}
