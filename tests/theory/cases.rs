//! The tables in tests/cases, which a separate literal implementation of the paper computed.

use btacheck::Checker;

use crate::twin::{bta, difference, equal, pga};

fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect())
}

#[test]
fn each_program_has_its_thread() {
    let checker = Checker::new();
    let checked = rows(include_str!("../cases/threads.tsv")).inspect(|row| {
        let (program, thread) = (pga(row[0]), bta(row[2]));
        assert!(equal(&program, &thread), "{row:?}");
        let minimal = checker.minimize(&program).unwrap();
        assert_eq!(minimal.states().to_string(), row[1], "{row:?}");
        assert_eq!(
            minimal.to_string(),
            checker.minimize(&thread).unwrap().to_string(),
            "{row:?}"
        );
    });
    assert_eq!(checked.count(), 150);
}

#[test]
fn each_pair_has_its_verdict_and_depth() {
    let checked = rows(include_str!("../cases/pairs.tsv")).inspect(|row| {
        let expected = (row[2] == "different").then(|| row[3].parse().unwrap());
        assert_eq!(
            difference(&Checker::new(), &pga(row[0]), &pga(row[1])),
            expected,
            "{row:?}"
        );
    });
    assert_eq!(checked.count(), 120);
}
