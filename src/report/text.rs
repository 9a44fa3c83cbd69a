//! Evidence, for a person.

use std::fmt::Write;

use super::{Painter, Severity};
use crate::check::finding::{Difference, Does, Evidence, Finding, Next, Path, Position, Step};
use crate::notation::name::abridged;
use crate::notation::printable;

/// A long run shows this many steps at each end.
const STEPS_AT_EACH_END: usize = 10;
/// A long text shows this many lines, of this many characters.
const TEXT_SHOWN: (usize, usize) = (20, 1000);

/// `1 action`, `2 actions`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// What a thread does, as the end of a sentence.
pub(crate) fn does(next: &Next) -> String {
    let past_the_end = next
        .place
        .as_ref()
        .is_some_and(|place| place.excerpt.mark.is_empty());
    match (&next.does, past_the_end) {
        (Does::Action(action), _) => format!("performs `{}`", abridged(action)),
        (Does::Terminate, false) => "terminates".to_owned(),
        (Does::Terminate, true) => "runs past its end, and terminates".to_owned(),
        (Does::Deadlock, false) => "deadlocks".to_owned(),
        (Does::Deadlock, true) => "runs past its end, and deadlocks".to_owned(),
    }
}

impl Painter {
    /// The verdict on a line of its own, and the evidence.
    pub(crate) fn verdict(self, word: &str, finding: &Finding) -> String {
        format!(
            "{}\n{}",
            self.status(finding.status, word),
            self.evidence(finding)
        )
    }

    /// Whole lines; none if there is no evidence.
    pub(crate) fn evidence(self, finding: &Finding) -> String {
        let part = |evidence: &Evidence| match evidence {
            Evidence::Difference(difference) => self.difference(difference),
            Evidence::Position(position) => self.position(position),
            Evidence::Path(path) => self.path(path),
            Evidence::CutShort {
                depth,
                reason,
                so_far,
            } => {
                format!(
                    "{so_far} up to depth {depth}, where {reason}\nhint: {}, or ask only about a --depth\n",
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
            Evidence::Text { label, text, .. } => quoted(label, text),
            Evidence::Proof(text) => format!("\n{text}"),
            Evidence::Assumption(text) => format!("assumed: {}\n", printable(text)),
            Evidence::Note(text) => format!("{}\n", printable(text)),
        };
        finding.evidence.iter().map(part).collect()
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
            next: [left, right],
            branches_only,
        } = difference;
        let shown: Vec<_> = trace
            .iter()
            .enumerate()
            .filter(|(_, step)| step.branches || !branches_only)
            .collect();
        let run = match (trace.len(), shown.len()) {
            (0, _) => "at the very start,\n".to_owned(),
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
        let depth = if *branches_only {
            String::new()
        } else {
            format!("π_{depth} is the first projection that differs\n")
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
        let mut text = format!(
            "the {} canonical forms differ at position {}:\n",
            position.form, position.position
        );
        for (side, (instruction, place)) in ["left", "right"].iter().zip(&position.sides) {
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
    let mut skipped = 0;
    for (index, &(rank, step)) in steps.iter().enumerate() {
        let at_an_end = index.min(steps.len() - 1 - index) < STEPS_AT_EACH_END
            || steps.len() <= 3 * STEPS_AT_EACH_END;
        if !at_an_end && kept != Some(rank) {
            skipped += 1;
            continue;
        }
        if skipped > 0 {
            rows.push(vec![format!(
                "... {} more (--format json has them all)",
                std::mem::take(&mut skipped)
            )]);
        }
        let cells = [
            (rank + 1).to_string(),
            abridged(&step.action).into_owned(),
            if step.reply { "T" } else { "F" }.to_owned(),
        ];
        let at = step.at[..places.len()]
            .iter()
            .map(|at| at.map_or("-".to_owned(), |at| at.to_string()));
        rows.push(cells.into_iter().chain(at).collect());
    }
    let width = |column: usize| {
        rows.iter()
            .filter(|row| row.len() > 1)
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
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
    let (most_lines, most_characters) = TEXT_SHOWN;
    let clipped = |line: &str| {
        let end = line
            .char_indices()
            .nth(most_characters)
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
                .take(most_lines)
                .map(|line| format!("  | {}\n", clipped(line)))
                .collect();
            let more = if count > most_lines {
                format!("  ... {} more lines\n", count - most_lines)
            } else {
                String::new()
            };
            format!("{label}:\n{lines}{more}")
        }
    }
}
