//! A batch as annotations for GitHub Actions.

use std::fmt::Write;

use super::Painter;
use super::batch::{problems, word};
use crate::check::finding::{Outcome, Status};
use crate::gate::batch::Report;
use crate::thread::spelling;

/// GitHub shows no more errors than this for one step.
const MOST_SHOWN: usize = 10;

/// The annotations, and then the text report for the log.
pub(crate) fn annotations(report: &Report) -> String {
    let mut text = String::new();
    for outcome in problems(report).take(MOST_SHOWN) {
        let line = outcome
            .line
            .map(|line| format!(",line={line}"))
            .unwrap_or_default();
        let title = format!("{} {}", word(outcome.finding.status), outcome.name);
        let message = Painter::PLAIN.evidence(&outcome.finding);
        let file = outcome.file.strip_prefix("./").unwrap_or(&outcome.file);
        let place = if file == Outcome::GENERATED {
            String::new()
        } else {
            format!("file={}{line},", property(file))
        };
        let _ = writeln!(
            text,
            "::error {place}title={}::{}",
            property(&title),
            data(message.trim_end())
        );
    }
    let more = report.outcomes.len() - report.count(Status::Passed);
    if more > MOST_SHOWN {
        let _ = writeln!(
            text,
            "::notice::{} more did not pass; GitHub shows only {MOST_SHOWN}, and the log has them all",
            more - MOST_SHOWN
        );
    }
    text + &log(&Painter::PLAIN.report(report, false))
}

/// Lines in which the runner finds no command. It obeys `::` at the start of one, also after blanks, and `##[` anywhere.
pub(crate) fn log(text: &str) -> String {
    let defused = |line: &str| {
        format!(
            "{}{line}\n",
            if line.trim_start().starts_with("::") {
                ">"
            } else {
                ""
            }
        )
    };
    text.replace("##[", "## [").lines().map(defused).collect()
}

fn data(text: &str) -> String {
    let escaped = text
        .replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A");
    escaped.replace(spelling::is_control, "\u{fffd}")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
