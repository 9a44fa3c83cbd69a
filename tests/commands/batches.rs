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
    // The second annotation warns of the action that has several lines.
    assert!(
        !log.lines()
            .skip(2)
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

#[test]
fn no_batch_skips_a_likely_model_in_silence() {
    let likely = [
        ("Add", "x"),
        ("bad.claim", "assert a = b"),
        ("f.asm", "f: ret"),
        ("g.pag", "a"),
        ("h.pga.txt", "a"),
        ("i.txt", "+a; #2; !\n"),
        ("j.lts", "des (0,0,1)"),
    ];
    let others = [
        "README",
        "LICENSE-MIT",
        ".gitignore",
        "a.out",
        "p.pga.bak",
        "p.pga~",
        "p.svg",
        "notes.txt",
    ];
    let scratch = Scratch::with(&[("l/p.pga", "a"), ("r/p.pga", "a"), ("l/run", "#!/bin/sh")]);
    for (name, text) in likely
        .into_iter()
        .chain(others.map(|name| (name, "Words.")))
    {
        scratch.write(&format!("l/{name}"), text);
    }
    let mut commands = vec!["check l", "classes l", "equiv l r"];
    commands.extend(cfg!(unix).then_some("gate l --transform cat"));
    for command in commands {
        let report = scratch
            .line(&format!("{command} --format json --quiet"))
            .exits(0)
            .complains("bad.claim")
            .json();
        let warnings = report["warnings"].as_array().unwrap().iter();
        let files: Vec<_> = warnings
            .map(|warning| &warning["file"].as_str().unwrap()[2..])
            .collect();
        assert_eq!(files, likely.map(|(name, _)| name), "{command}");
        scratch.line(&format!("{command} --deny-warnings")).exits(2);
    }
}

#[test]
fn a_likely_model_is_read_when_a_notation_or_a_claim_names_it() {
    let scratch = Scratch::with(&[
        ("l/f.asm", "f:\n\tincl %eax\n\tret\n"),
        ("r/f.asm", "f:\n\tdecl %eax\n\tret\n"),
        ("c/x.claims", "assert load(\"Add\") = a"),
        ("c/Add", "a"),
        ("d/x.claim", "assert a = b"),
    ]);
    scratch.line("equiv l r").exits(2).complains("f.asm");
    scratch.line("equiv l r --from asm").exits(1);
    scratch.line("check c --deny-warnings").exits(0);
    scratch.line("classes c c/Add --deny-warnings").exits(0);
    scratch
        .line("equiv c c --from pga --deny-warnings")
        .exits(0);
    scratch
        .line("check d --from pga")
        .exits(2)
        .complains("x.claim");
}

#[test]
fn junit_has_times_and_classes_and_gets_its_directory() {
    let scratch = Scratch::with(&[("m/v1.2/x.pga", "a")]);
    scratch
        .line("check ./m --junit reports/deep/r.xml")
        .exits(0);
    let xml = scratch.read("reports/deep/r.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let elements: Vec<_> = document
        .descendants()
        .filter(|node| node.tag_name().name().starts_with("test"))
        .collect();
    assert_eq!(elements.len(), 3);
    for element in &elements {
        assert!(element.attribute("time").unwrap().parse::<f64>().is_ok());
    }
    assert_eq!(elements[2].attribute("classname"), Some("m.v1_2.x_pga"));
    for place in ["m", "m/v1.2/x.pga/r.xml"] {
        let run = scratch.line(&format!("check m --junit {place}")).exits(2);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn no_file_is_written_under_the_name_of_another_format() {
    let scratch = Scratch::with(&[("a.pga", "a")]);
    for (command, file) in [
        ("minimize a.pga -o", "x.png"),
        ("minimize a.pga --to svg -o", "x.PDF"),
        ("minimize a.pga --to dot -o", "x.svg"),
        ("minimize a.pga --to bta -o", "x.dot"),
        ("minimize a.pga --format json -o", "x.svg"),
        ("minimize a.pga -o", "x.aut.gz"),
        ("translate a.pga --to pglb -o", "x.svg"),
        ("equiv a.pga a.pga -o", "x.svg"),
        ("equiv a.pga a.pga --picture", "x.pdf"),
        ("equiv a.pga a.pga --picture", "x.dot"),
    ] {
        scratch
            .line(&format!("{command} {file}"))
            .exits(2)
            .complains(file);
        assert!(!scratch.path(file).exists());
    }
    scratch.line("minimize a.pga -o x.gv").exits(0);
    assert!(scratch.read("x.gv").contains("digraph"));
}

#[test]
fn claims_and_threads_are_known_by_their_first_line() {
    for (text, meant) in [
        ("// laws\n\nassert |a| = |b|", Some(".claims")),
        ("program P = a\nassert P = P", Some(".claims")),
        ("X = a o X", Some(".bta")),
        ("X = S <| a |> X", Some(".bta")),
        ("assert x == 1", None),
        ("CC = gcc", None),
        ("Write this:\nassert |a| = |b|", None),
    ] {
        let scratch = Scratch::with(&[("m/a.pga", "a"), ("m/notes.txt", text)]);
        let run = scratch.line("check m --deny-warnings");
        match meant {
            Some(extension) => run.exits(2).complains(extension),
            None => run.exits(0),
        };
    }
}
