//! Evidence, for a person.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::painter::{Painter, Severity};
use crate::base::location::Location;
use crate::base::text::many_actions;
use crate::base::text::{counted, printable};
use crate::check::evidence::Extent;
use crate::check::evidence::{
    Difference, Does, Evidence, Exhibit, Form, Next, Path, Position, Relation, Search, Served,
    Standing, Step,
};
use crate::check::finding::{Finding, Status};
use crate::notation::name::abridged;

/// A long run shows this many steps at each end.
const STEPS_AT_EACH_END: usize = 10;
/// A long text shows this many lines.
const LINES_SHOWN: usize = 20;
/// A long line shows this many characters.
const CHARACTERS_SHOWN: usize = 1000;

/// The words for the verdicts of one kind of question.
#[derive(Clone, Copy)]
pub(crate) struct Wording<'a> {
    pub(crate) passed: &'a str,
    pub(crate) failed: &'a str,
}

impl<'a> Wording<'a> {
    pub(crate) const EQUALITY: Self = Self {
        passed: "equal",
        failed: "different",
    };
    pub(crate) const ORDER: Self = Self {
        passed: "the left approximates the right",
        failed: "the left does not approximate the right",
    };
    pub(crate) const PROPERTY: Self = Self {
        passed: "holds",
        failed: "fails",
    };
    pub(crate) const NEUTRAL: Self = Self {
        passed: "passed",
        failed: "failed",
    };

    pub(crate) fn of(self, status: Status) -> &'a str {
        match status {
            Status::Passed => self.passed,
            Status::Failed => self.failed,
            Status::Undecided => "undecided",
            Status::Error => "error",
        }
    }
}

pub(super) fn bounded(depth: u64) -> String {
    format!(
        "bounded: this is only about π_{depth}, in which every run is cut after {}",
        counted(depth as usize, "action")
    )
}

pub(super) fn assumed<'a>(assumptions: impl IntoIterator<Item = &'a String>) -> String {
    assumptions
        .into_iter()
        .map(|text| format!("assumed: {}\n", printable(text)))
        .collect()
}

/// Whole lines with the bounds and the assumptions of some findings, each once.
pub(crate) fn provisos<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> String {
    let mut bounds = BTreeSet::new();
    let mut assumptions = BTreeSet::new();
    for finding in findings {
        bounds.extend(finding.bound);
        assumptions.extend(finding.assumptions());
    }
    let bounds: String = bounds
        .into_iter()
        .map(|depth| bounded(depth) + "\n")
        .collect();
    bounds + &assumed(assumptions)
}

fn label(exhibit: Exhibit, status: Status) -> &'static str {
    match exhibit {
        Exhibit::Context => "they differ in place of X in",
        Exhibit::Case { .. } if status == Status::Failed => "a smallest counterexample",
        Exhibit::Threads if status == Status::Failed => "a counterexample",
        Exhibit::Case { .. } | Exhibit::Threads => "the first case with no verdict",
        Exhibit::Input => "the input",
        Exhibit::ShrunkInput => "the input, shrunk",
        Exhibit::Output => "the transformer's output",
        Exhibit::Stderr => "the transformer's stderr",
        Exhibit::Reproduction => "to reproduce",
        Exhibit::Saved => "saved as",
        Exhibit::Flags => "it was made with other flags",
        Exhibit::Reason => "because",
    }
}

/// What a thread does, as the end of a sentence.
pub(super) fn does(next: &Next) -> String {
    let past_the_end = next
        .place
        .as_ref()
        .is_some_and(|place| place.excerpt.mark.is_empty());
    if let Some(Served { action, reply }) = next.served() {
        let action = abridged(action);
        return match reply {
            Some(reply) => format!(
                "performs `{action}` as `tau`: its service replies {}",
                letter(*reply)
            ),
            None => format!("deadlocks: its service blocks `{action}`"),
        };
    }
    match (&next.does, past_the_end) {
        (Does::Action(action), _) => format!("performs `{}`", abridged(action)),
        (Does::Terminate, false) => "terminates".to_owned(),
        (Does::Terminate, true) => "runs past its end, and terminates".to_owned(),
        (Does::Deadlock, false) => "deadlocks".to_owned(),
        (Does::Deadlock, true) => "runs past its end, and deadlocks".to_owned(),
    }
}

/// Two long actions lose the middle of what they share, or else abridging would cut off their difference.
fn told_apart(sides: &[Next; 2]) -> [Next; 2] {
    const KEPT: usize = 14;
    let mut sides = sides.clone();
    if let [Does::Action(left), Does::Action(right)] = sides.each_mut().map(|next| &mut next.does)
        && left != right
        && abridged(left) == abridged(right)
    {
        let pairs = left.char_indices().zip(right.chars());
        let shared = pairs.take_while(|&((_, one), other)| one == other);
        let starts: Vec<_> = shared.map(|((start, _), _)| start).collect();
        let middle = starts[KEPT]..starts[starts.len() - KEPT];
        left.replace_range(middle.clone(), "...");
        right.replace_range(middle, "...");
    }
    sides
}

fn letter(reply: bool) -> &'static str {
    if reply { "T" } else { "F" }
}

/// The action and the reply of a step on each of its sides. A processed action stands for its `tau`.
fn action_and_reply(step: &Step, sides: usize) -> [String; 2] {
    let mut taken: Vec<_> = step.sides[..sides]
        .iter()
        .map(|side| match side.served.as_deref() {
            Some(served) => (&*served.action, served.reply.unwrap_or(step.reply)),
            None => (&*step.action, step.reply),
        })
        .collect();
    taken.dedup();
    let actions: Vec<_> = taken.iter().map(|(action, _)| abridged(action)).collect();
    let replies: Vec<_> = taken.iter().map(|&(_, reply)| letter(reply)).collect();
    [actions.join(" / "), replies.join(" / ")]
}

impl Painter {
    /// The verdict on a line of its own, and the evidence.
    pub(crate) fn verdict(self, wording: Wording<'_>, finding: &Finding) -> String {
        format!(
            "{}\n{}",
            self.status(finding.status, wording.of(finding.status)),
            self.evidence(finding)
        )
    }

    /// Whole lines: the evidence, the bound and the assumptions.
    pub(crate) fn evidence(self, finding: &Finding) -> String {
        let part = |evidence: &Evidence| match evidence {
            Evidence::Difference(difference) => self.difference(difference),
            Evidence::Position(position) => self.position(position),
            Evidence::Path(path) => self.path(path),
            Evidence::CutShort {
                search,
                depth,
                reason,
            } => {
                // A depth ends every run in D, and so changes what a formula says.
                let (so_far, otherwise) = match search {
                    Search::Difference => ("equal", ", or ask only about a --depth"),
                    Search::Approximation => ("below or equal", ", or ask only about a --depth"),
                    Search::Formula => ("nothing was found", ""),
                };
                format!(
                    "{so_far} up to depth {depth}, where {reason}\nhint: {}{otherwise}\n",
                    reason.hint()
                )
            }
            Evidence::Problem(error) => self.diagnostic(
                if error.is_undecided() {
                    Severity::Undecided
                } else {
                    Severity::Error
                },
                error.diagnostic(),
            ),
            Evidence::Exhibit(exhibit, text) => quoted(label(*exhibit, finding.status), text),
            Evidence::Proof(text) => format!("\n{text}"),

            Evidence::Note(text) => format!("{}\n", printable(text)),
        };
        let mut text = finding
            .bound
            .map(|depth| bounded(depth) + "\n")
            .unwrap_or_default();
        text += &assumed(finding.assumptions());
        text.extend(finding.evidence.iter().map(part));
        text
    }

    fn next(self, introduction: &str, next: &Next) -> String {
        let place = next.place.as_ref().map(|place| self.place(place));
        format!(
            "{introduction} {}\n{}",
            does(next),
            place.unwrap_or_default()
        )
    }

    fn difference(self, difference: &Difference) -> String {
        let Difference {
            trace,
            next,
            relation,
            branches_only,
            extent,
        } = difference;
        let [left, right] = &told_apart(next);
        let shown: Vec<_> = trace
            .iter()
            .enumerate()
            .filter(|(_, step)| step.branches || !branches_only)
            .collect();
        let run = match (trace.len(), shown.len()) {
            (0, _) => match *extent {
                Extent::Compressed(length) => format!(
                    "after {} that both perform, too many to write out,\n",
                    many_actions(length)
                ),
                _ => "at the very start,\n".to_owned(),
            },
            (steps, 0) => format!("after {} with no branch,\n", counted(steps, "instruction")),
            (steps, _) if *branches_only => {
                format!(
                    "after {}, with these branches:\n{}",
                    counted(steps, "instruction"),
                    table(&shown, &["left", "right"], None)
                )
            }
            (steps, _) => format!(
                "after {} that both perform:\n{}",
                counted(steps, "action"),
                table(&shown, &["left", "right"], None)
            ),
        };
        let depth = trace.len() + 1;
        let depth = match relation {
            _ if *branches_only => String::new(),
            _ if *extent != Extent::Shortest => {
                "this run lies beyond the search, and may not be the shortest\n".to_owned()
            }
            Relation::Equality => format!("π_{depth} is the first projection that differs\n"),
            Relation::Approximation => {
                format!(
                    "π_{depth} is the first projection of the left that is not below the right\n"
                )
            }
        };
        [
            run,
            self.next("the left", left),
            self.next("the right", right),
            depth,
        ]
        .concat()
    }

    fn position(self, position: &Position) -> String {
        let form = match position.form {
            Form::First => "first",
            Form::Second => "second",
        };
        let mut text = format!(
            "the {form} canonical forms differ at position {}:\n",
            position.position
        );
        for (side, Standing { instruction, place }) in ["left", "right"].iter().zip(&position.sides)
        {
            let has = instruction
                .as_ref()
                .map_or("has ended".to_owned(), |instruction| {
                    format!("has `{}`", abridged(instruction))
                });
            let _ = write!(
                text,
                "the {side} {has}\n{}",
                place
                    .as_ref()
                    .map(|place| self.place(place))
                    .unwrap_or_default()
            );
        }
        text
    }

    fn path(self, path: &Path) -> String {
        if let Some(schedule) = &path.schedule {
            return self.schedule(schedule, &path.end);
        }
        let steps = table(
            &path.trace.iter().enumerate().collect::<Vec<_>>(),
            &["at"],
            path.loop_start,
        );
        match (
            path.trace.len(),
            path.loop_start.filter(|&start| start < path.trace.len()),
        ) {
            (0, _) => self.next("at the very start, the thread", &path.end),
            (length, None) => {
                format!(
                    "after {}:\n{steps}{}",
                    counted(length, "action"),
                    self.next("the thread", &path.end)
                )
            }
            (_, Some(start)) => {
                let again = self.next(
                    &format!(
                        "and so on for ever from step {}, where the thread",
                        start + 1
                    ),
                    &path.end,
                );
                format!("on this path:\n{steps}{again}")
            }
        }
    }
}

/// Steps with their ranks, abridged in the middle if they are many, but not around the `kept` one.
fn table(steps: &[(usize, &Step)], places: &[&str], kept: Option<usize>) -> String {
    let mut rows = vec![
        ["step", "action", "reply"]
            .iter()
            .chain(places)
            .map(|&title| title.to_owned())
            .collect::<Vec<_>>(),
    ];
    let several_files = [0, 1].map(|side| {
        let mut files = steps
            .iter()
            .filter_map(|(_, step)| step.sides[side].at.as_ref())
            .map(Location::file);
        files
            .next()
            .is_some_and(|first| files.any(|file| file != first))
    });
    let mut skipped = 0;
    for (index, &(rank, step)) in steps.iter().enumerate() {
        if !is_shown(index, steps.len()) && kept != Some(rank) {
            skipped += 1;
            continue;
        }
        if skipped > 0 {
            rows.push(vec![elision(std::mem::take(&mut skipped))]);
        }
        let [action, reply] = action_and_reply(step, places.len());
        let cells = [(rank + 1).to_string(), action, reply];
        let at = (0..places.len()).map(|side| match &step.sides[side].at {
            None => "-".to_owned(),
            Some(at) if several_files[side] => printable(&at.to_string()).into_owned(),
            Some(at) => at.point.to_string(),
        });
        let is_served = step.sides.iter().any(|side| side.served.is_some());
        let remark = is_served.then(|| "(as tau)".to_owned());
        rows.push(cells.into_iter().chain(at).chain(remark).collect());
    }
    aligned(&rows)
}

/// Whether a run of this length shows the step with this index.
pub(super) fn is_shown(index: usize, length: usize) -> bool {
    index.min(length - 1 - index) < STEPS_AT_EACH_END || length <= 3 * STEPS_AT_EACH_END
}

pub(super) fn elision(steps: usize) -> String {
    format!("... {steps} more (--format json has them all)")
}

/// Indented columns. A row of one cell spans them all.
pub(super) fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter(|row| row.len() > 1)
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows[0].len()).map(width).chain([0]).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("  {cell:width$}"))
            .collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// Someone else's text: on the label's line if it is one line, else each line behind a bar.
fn quoted(label: &str, text: &str) -> String {
    let clipped = |line: &str| {
        let end = line
            .char_indices()
            .nth(CHARACTERS_SHOWN)
            .map_or(line.len(), |(at, _)| at);
        format!(
            "{}{}",
            printable(&line[..end].replace('\t', "    ")),
            if end < line.len() { "..." } else { "" }
        )
    };
    match text.trim_end().lines().count() {
        0 => format!("{label}: (nothing)\n"),
        1 => format!("{label}: {}\n", clipped(text.trim_end())),
        count => {
            let lines: String = text
                .trim_end()
                .lines()
                .take(LINES_SHOWN)
                .map(|line| format!("  | {}\n", clipped(line)))
                .collect();
            let more = if count > LINES_SHOWN {
                format!("  ... {} more lines\n", count - LINES_SHOWN)
            } else {
                String::new()
            };
            format!("{label}:\n{lines}{more}")
        }
    }
}
