//! A batch as annotations for GitHub Actions.

use std::fmt::Write;

use super::Painter;
use super::batch::{problems, word};
use crate::finding::Status;
use crate::gate::batch::Report;
use crate::thread::spelling;

/// GitHub shows no more errors than this for one step.
const MOST_SHOWN: usize = 10;

/// The annotations, and then the text report for the log.
pub(crate) fn annotations(report: &Report) -> String {
    let mut text = String::new();
    for outcome in problems(report).take(MOST_SHOWN) {
        let line = outcome.line.map(|line| format!(",line={line}")).unwrap_or_default();
        let title = format!("{} {}", word(outcome.finding.status), outcome.name);
        let message = Painter::PLAIN.evidence(&outcome.finding);
        let file = outcome.file.strip_prefix("./").unwrap_or(&outcome.file);
        let _ = writeln!(
            text,
            "::error file={}{line},title={}::{}",
            property(file),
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
    // The runner obeys `::` at the start of a line, also after blanks, and `##[` anywhere.
    for line in Painter::PLAIN.report(report, false).replace("##[", "## [").lines() {
        let _ = writeln!(text, "{}{line}", if line.trim_start().starts_with("::") { ">" } else { "" });
    }
    text
}

fn data(text: &str) -> String {
    let escaped = text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    escaped.replace(spelling::is_control, "\u{fffd}")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
