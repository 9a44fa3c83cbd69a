//! A batch as JUnit XML.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::batch::lists;
use super::painter::Painter;
use crate::base::text::printable;
use crate::check::finding::Status;
use crate::check::outcome::Report;

/// Undecided counts as an error: a skipped test would look like a pass.
pub(crate) fn write(report: &Report, command: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut suite = TestSuite::new(format!("btacheck {command}"));
    let mut names = HashSet::new();
    let mut repeats = HashMap::new();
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
        let mut case = TestCase::new(name, status);
        let file = printable(&outcome.file).into_owned();
        case.set_time(outcome.time);
        case.set_classname(class_name(&file))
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
        if !outcome.finding.warnings().is_empty() {
            case.set_system_err(Painter::PLAIN.warnings(outcome.finding.warnings()));
        }
        suite.add_test_case(case);
    }
    let lists = lists(report);
    if !lists.is_empty() {
        suite.set_system_out(lists);
    }
    if !report.warnings.is_empty() {
        suite.set_system_err(Painter::PLAIN.warnings(&report.warnings));
    }
    let time = report.outcomes.iter().map(|outcome| outcome.time).sum();
    suite.set_time(time);
    let mut document = quick_junit::Report::new("btacheck");
    document.set_time(time);
    document.add_test_suite(suite);
    out.write_all(document.to_string().map_err(io::Error::other)?.as_bytes())
}

/// Jenkins takes what follows the last dot for the class, so `models/x.pga` is `models.x_pga`.
fn class_name(file: &str) -> String {
    let names = file
        .split(['/', '\\'])
        .filter(|name| !matches!(*name, "" | "."));
    let names: Vec<_> = names.map(|name| name.replace('.', "_")).collect();
    names.join(".")
}
