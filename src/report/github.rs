//! A batch as annotations for GitHub Actions.

use std::fmt::Write;

use super::batch::{Passes, problems, provisos_of_passes, word};
use super::painter::Painter;
use crate::base::text::is_control;
use crate::check::finding::Status;
use crate::check::outcome::{Outcome, Report};

/// GitHub shows no more errors than this for one step, and no more warnings.
const MOST_SHOWN: usize = 10;

/// The annotations, and then the text report for the log.
pub(crate) fn annotations(report: &Report) -> String {
    let mut text = String::new();
    for outcome in problems(report).take(MOST_SHOWN) {
        let title = format!("{} {}", word(outcome.finding.status), outcome.name);
        let message = Painter::PLAIN.evidence(&outcome.finding);
        let place = place(Some(&outcome.file), outcome.line);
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
    let provisos = provisos_of_passes(report);
    if !provisos.is_empty() {
        let _ = writeln!(
            text,
            "::notice title=btacheck::{}",
            data(provisos.trim_end())
        );
    }
    for warning in report.warnings().take(MOST_SHOWN) {
        let place = place(
            warning.file(),
            warning.location().and_then(|location| location.line()),
        );
        let hint = warning
            .help()
            .map(|hint| format!("\nhint: {hint}"))
            .unwrap_or_default();
        let _ = writeln!(
            text,
            "::warning {place}title=btacheck::{}",
            data(&format!("{}{hint}", warning.message()))
        );
    }
    text += &log(&Painter::PLAIN.warnings(report.warnings().skip(MOST_SHOWN)));
    text + &log(&Painter::PLAIN.report(report, Passes::Counted))
}

/// The properties that say where an annotation belongs, each with a comma after it.
fn place(file: Option<&str>, line: Option<usize>) -> String {
    let Some(file) = file.filter(|&file| file != Outcome::GENERATED) else {
        return String::new();
    };
    let line = line.map(|line| format!("line={line},")).unwrap_or_default();
    format!(
        "file={},{line}",
        property(file.strip_prefix("./").unwrap_or(file))
    )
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
    escaped.replace(is_control, "\u{fffd}")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
