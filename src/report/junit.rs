//! A batch as JUnit XML.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::Painter;
use crate::check::finding::Status;
use crate::gate::batch::Report;
use crate::notation::printable;

/// Undecided counts as an error: a skipped test would look like a pass.
pub(crate) fn write(report: &Report, command: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut suite = TestSuite::new(format!("btacheck {command}"));
    let (mut names, mut repeats) = (HashSet::new(), HashMap::new());
    for outcome in &report.outcomes {
        // CI systems merge cases that have the same name.
        let plain = printable(&outcome.name).into_owned();
        let repeat = repeats.entry(plain.clone()).or_insert(1);
        let mut name = plain.clone();
        while !names.insert(name.clone()) {
            *repeat += 1;
            name = format!("{plain} ({repeat})");
        }
        let details = Painter::PLAIN.evidence(&outcome.finding);
        let problem = |kind, message: &str| {
            let mut status = TestCaseStatus::non_success(kind);
            status
                .set_type(message)
                .set_message(message)
                .set_description(&details);
            status
        };
        let status = match outcome.finding.status {
            Status::Passed => TestCaseStatus::success(),
            Status::Failed => problem(NonSuccessKind::Failure, "failed"),
            Status::Undecided => problem(NonSuccessKind::Error, "undecided"),
            Status::Error => problem(NonSuccessKind::Error, "error"),
        };
        let (mut case, file) = (
            TestCase::new(name, status),
            printable(&outcome.file).into_owned(),
        );
        case.set_classname(&file)
            .extra
            .insert("file".into(), file.into());
        case.extra.extend(
            outcome
                .line
                .map(|line| ("line".into(), line.to_string().into())),
        );
        if outcome.finding.status == Status::Passed && !details.is_empty() {
            case.set_system_out(details);
        }
        suite.add_test_case(case);
    }
    let mut document = quick_junit::Report::new("btacheck");
    document.add_test_suite(suite);
    out.write_all(document.to_string().map_err(io::Error::other)?.as_bytes())
}
