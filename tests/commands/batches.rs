//! Directories, shards and reports.

use serde_json::{Value, json};

use crate::common::Scratch;

fn by_name(report: &Value) -> Vec<(String, String)> {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    report["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| (text(&result["name"]), text(&result["status"])))
        .collect()
}

fn mixed() -> Scratch {
    Scratch::with(&[
        ("l/broken.pga", "a #2"),
        ("r/broken.pga", "a"),
        ("l/changed.pga", "a; b"),
        ("r/changed.pga", "a\nc"),
        ("l/lonely.pga", "a"),
        ("l/sub/.same.pga", "a; !"),
        ("r/sub/.same.BTA", "a o S"),
        ("l/twice.pga", "a"),
        ("l/twice.pglb", "a"),
        ("r/twice.pga", "a"),
        ("r/README.md", "not a model"),
    ])
}

#[test]
fn one_bad_file_hides_no_other() {
    let report = mixed().line("equiv l r --format json").exits(2).json();
    let expected = [
        ("broken", "error"),
        ("changed", "failed"),
        ("lonely", "failed"),
        ("sub/.same", "passed"),
        ("twice", "error"),
    ];
    assert_eq!(
        by_name(&report),
        expected.map(|(name, status)| (name.to_owned(), status.to_owned()))
    );
    assert_eq!(
        report["summary"],
        json!({"passed": 1, "failed": 2, "undecided": 0, "errors": 2})
    );
    assert_eq!(
        [
            &report["results"][1]["file"],
            &report["results"][1]["line"],
            &report["results"][1]["depth"]
        ],
        [&json!("r/changed.pga"), &json!(2), &json!(2)]
    );
    let texts = [1, 2, 8].map(|jobs| mixed().line(&format!("equiv l r --jobs {jobs}")).stdout);
    assert!(texts[0].starts_with("FAILED") && texts[0] == texts[1] && texts[0] == texts[2]);
}

#[test]
fn nothing_to_check_is_no_pass() {
    let scratch = Scratch::with(&[
        ("l/notes.txt", ""),
        ("r/notes.txt", ""),
        ("empty.claims", "// no claim\n"),
        ("a.pga", "a"),
    ]);
    for command in [
        "equiv l r",
        "check l",
        "classes l",
        "gate l --transform cat",
        "check empty.claims",
        "check missing",
        "equiv l a.pga",
        "check l --shard 1/2",
    ] {
        scratch.line(command).exits(2);
    }
}

#[test]
fn shards_are_disjoint_and_complete() {
    let scratch = mixed();
    for command in ["equiv l r", "check l r"] {
        let results = |shard: &str| {
            by_name(
                &scratch
                    .line(&format!("{command} --format json {shard}"))
                    .json(),
            )
        };
        let (mut whole, mut parts) = (
            results(""),
            [1, 2, 3]
                .map(|index| results(&format!("--shard {index}/3")))
                .concat(),
        );
        whole.sort();
        parts.sort();
        assert_eq!(whole, parts);
        scratch.line(&format!("{command} --shard 50/50")).exits(0);
    }
    scratch.line("check l --shard 0/3").exits(2);
    scratch.line("check l --shard 4/3").exits(2);
}

#[test]
fn check_names_the_files_that_no_claim_covers() {
    let claims = "program P = load(\"a.pga\")\nprogram Unused = load(\"b.pga\")\nassert P = a";
    let scratch = Scratch::with(&[
        ("d/x.claims", claims),
        ("d/a.pga", "a"),
        ("d/b.pga", "b"),
        ("d/c.bta", "X = Y"),
    ]);
    let report = scratch.line("check d --format json").exits(2).json();
    assert_eq!(report["uncovered"], json!(["d/b.pga", "d/c.bta"]));
    assert_eq!(
        report["summary"],
        json!({"passed": 2, "failed": 0, "undecided": 0, "errors": 1})
    );
}

#[test]
fn classes_group_by_behaviour() {
    let scratch = Scratch::with(&[
        ("a.pga", "x=1; !"),
        ("b.pga", "x=1"),
        ("c.bta", "x = 1 o S"),
        ("d.pga", "tau; x=1; !"),
        ("e.pga", "("),
    ]);
    assert_eq!(
        scratch.line("classes . --format json").exits(2).json()["classes"],
        json!([["./a.pga", "./c.bta"], ["./b.pga"], ["./d.pga"]])
    );
    assert_eq!(
        scratch
            .line("classes a.pga d.pga --abstract --format json")
            .exits(0)
            .json()["classes"],
        json!([["a.pga", "d.pga"]])
    );
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_every_report() {
    const NAME: &str = "a\"'<b>&%0A,:\n::error::$(touch x)##[error]";
    const ACTION: &str = "]]><&\"%0A\" $(touch x)";
    let scratch = Scratch::with(&[
        (&format!("l/{NAME}.pga"), &format!("`{ACTION}`")),
        (&format!("r/{NAME}.pga"), "`a\n::error::b`"),
    ]);
    let report = scratch
        .line("equiv l r --format json --junit j.xml")
        .exits(1)
        .json();
    assert_eq!(
        [
            &report["results"][0]["name"],
            &report["results"][0]["left"]["action"]
        ],
        [NAME, ACTION]
    );

    let xml = scratch.read("j.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let failure = document
        .descendants()
        .find(|node| node.has_tag_name("failure"))
        .unwrap();
    assert!(
        failure.text().unwrap().contains(ACTION)
            && failure
                .parent()
                .unwrap()
                .attribute("name")
                .unwrap()
                .contains("<b>&%0A")
    );

    let log = scratch.line("equiv l r --format github").exits(1).stdout;
    assert!(
        log.starts_with("::error file=r/a\"'<b>&%250A%2C%3A%0A%3A%3Aerror"),
        "{log}"
    );
    assert!(
        !log.lines()
            .skip(1)
            .any(|line| line.trim_start().starts_with("::") || line.contains("##[")),
        "{log}"
    );
    scratch.line("gate l --transform 'cat {}'").exits(0);
    assert!(!scratch.path("x").exists());
}

#[test]
fn annotations_stop_at_ten_and_junit_names_are_unique() {
    let scratch = Scratch::with(&[("x.claims", &"assert a = b\n".repeat(13))]);
    let log = scratch
        .line("check x.claims --format github --junit j.xml")
        .exits(1)
        .prints("::notice::3 more")
        .stdout;
    assert_eq!(
        log.lines()
            .filter(|line| line.starts_with("::error file=x.claims,line="))
            .count(),
        10
    );
    let xml = scratch.read("j.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let cases = document
        .descendants()
        .filter(|node| node.has_tag_name("testcase"));
    assert_eq!(
        cases
            .map(|case| case.attribute("name"))
            .collect::<std::collections::HashSet<_>>()
            .len(),
        13
    );
}

#[test]
fn files_without_an_extension_are_named_if_they_are_not_compared() {
    let scratch = Scratch::with(&[
        ("a/p.pga", "a"),
        ("b/p.pga", "a"),
        ("a/Add", "x"),
        ("b/Add", "y"),
    ]);
    assert_eq!(
        scratch.line("equiv a b --format json").exits(0).json()["skipped"],
        json!(["a/Add", "b/Add"])
    );
    scratch.line("equiv a b --from pglecw").exits(1);
}

#[test]
fn assembly_is_grouped_function_by_function() {
    let scratch = Scratch::with(&[(
        "d/x.s",
        "f:\n\tincl %eax\n\tret\ng:\n\tret\nh:\n\tjmp 1f\n1:\tret\n",
    )]);
    assert_eq!(
        scratch.line("classes d --format json").exits(0).json()["classes"],
        json!([["d/x.s:f"], ["d/x.s:g", "d/x.s:h"]])
    );
}
