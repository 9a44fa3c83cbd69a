//! The two promises: what was stored with release a07dd7e, or written against it, still works.
//!
//! That release made everything in `stored/`. Nothing there, nor `library.rs`, may be changed to make a test pass.

#[path = "../common/mod.rs"]
mod common;
mod library;

use std::path::Path;
use std::process::Command;

use common::{BINARY, ROOT, Run};
use serde_json::Value;

/// Keys whose values are wording for people, which may change.
const PROSE: [&str; 6] = [
    "reason",
    "message",
    "hint",
    "notes",
    "assumptions",
    "reproduce",
];

/// Later releases may add keys, at any depth.
fn assert_kept(then: &Value, now: &Value, path: &str) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            for (key, value) in then {
                let kept = now
                    .get(key)
                    .unwrap_or_else(|| panic!("{path} has lost {key}"));
                if !PROSE.contains(&key.as_str()) {
                    assert_kept(value, kept, &format!("{path}.{key}"));
                }
            }
        }
        (Value::Array(then), Value::Array(now)) => {
            assert_eq!(then.len(), now.len(), "{path}");
            for (index, (then, now)) in then.iter().zip(now).enumerate() {
                assert_kept(then, now, &format!("{path}[{index}]"));
            }
        }
        _ => assert_eq!(then, now, "{path}"),
    }
}

#[test]
fn commands_give_the_statuses_and_the_json_that_the_release_gave() {
    let stored = Path::new(ROOT).join("tests/release/stored");
    let records = std::fs::read_to_string(stored.join("results.jsonl")).unwrap();
    assert!(records.lines().count() >= 50);
    for line in records.lines() {
        let record: Value = serde_json::from_str(line).unwrap();
        let arguments = record["command"].as_str().unwrap();
        let mut command = Command::new(BINARY);
        command.args(shlex::split(arguments).unwrap());
        command.args(["--format", "json"]).current_dir(&stored);
        let run = Run::of(&mut command, b"");
        assert_eq!(record["status"], run.status, "{arguments}: {run:?}");
        assert_kept(&record["result"], &run.json(), arguments);
    }
}
