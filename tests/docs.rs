//! Runs the examples in the README, in docs/ and in each command's help.
//!
//! In a `console` block, a line that begins with `$ ` is a command, and the lines after it are
//! its stdout and stderr, where a line `...` stands for any lines. `$ echo $?` shows the last
//! status. `$ cat FILE` makes the file if it is not there. Each page has a directory of its own.
#![cfg(unix)]

mod common;

use std::path::Path;

use common::{ROOT, Scratch, btacheck};

fn fits(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&"...", rest)) => (0..=actual.len()).any(|skipped| fits(rest, &actual[skipped..])),
        Some((line, rest)) => {
            actual
                .first()
                .is_some_and(|first| first.trim_end() == line.trim_end())
                && fits(rest, &actual[1..])
        }
    }
}

fn with_models() -> Scratch {
    let scratch = Scratch::new();
    scratch
        .shell(&format!(
            "cp -R {} models",
            shlex::try_quote(&format!("{ROOT}/models")).unwrap()
        ))
        .exits(0);
    for (fixtures, parent) in [("linked", "tests"), ("assembly/fixtures", "tests/assembly")] {
        let fixtures = format!("{ROOT}/tests/{fixtures}");
        let fixtures = shlex::try_quote(&fixtures).unwrap();
        scratch
            .shell(&format!("mkdir {parent} && cp -R {fixtures} {parent}"))
            .exits(0);
    }
    scratch
}

/// What went wrong, and how many commands there were.
fn run_page(page: &Path) -> (Vec<String>, usize) {
    let (text, scratch) = (std::fs::read_to_string(page).unwrap(), with_models());
    let (mut faults, mut commands, mut status) = (Vec::new(), 0, 0);
    for block in text.split("```console").skip(1) {
        for example in block.split("\n```").next().unwrap().split("\n$ ").skip(1) {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            commands += 1;
            if let Some(file) = command
                .strip_prefix("cat ")
                .filter(|file| !file.contains(' ') && !scratch.path(file).exists())
            {
                scratch.write(file, format!("{expected}\n"));
                continue;
            }
            let command = command.replace("cargo run --", "btacheck");
            let run = scratch.shell(&format!("exec 2>&1; (exit {status}); {command}"));
            status = run.status;
            if !fits(
                &expected.trim_end().lines().collect::<Vec<_>>(),
                &run.stdout.trim_end().lines().collect::<Vec<_>>(),
            ) {
                faults.push(format!("{}:\n$ {command}\n{}", page.display(), run.stdout));
            }
        }
    }
    (faults, commands)
}

fn pages() -> Vec<std::path::PathBuf> {
    let docs = std::fs::read_dir(format!("{ROOT}/docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([Path::new(ROOT).join("README.md")])
        .collect()
}

#[test]
fn the_examples_print_what_the_pages_show() {
    let (faults, commands): (Vec<_>, Vec<_>) = pages().iter().map(|page| run_page(page)).unzip();
    assert!(faults.concat().is_empty(), "{}", faults.concat().join("\n"));
    assert!(commands.iter().sum::<usize>() > 0);
}

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(page: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(page).unwrap();
    let headings = text.lines().filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let mut words = heading.trim_start_matches(['#', ' ']).to_lowercase();
        words.retain(|c| c.is_alphanumeric() || " -_".contains(c));
        words.replace(' ', "-")
    };
    headings.map(anchor).collect()
}

#[test]
fn the_links_lead_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        for rest in prose.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let has_anchor =
                || anchor.is_empty() || anchors(&target).iter().any(|own| own == anchor);
            if !(link.contains("://") || target.exists() && has_anchor()) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

fn assert_describes_its_arguments(help: &str) {
    let (_, usage) = help.split_once("Usage: ").unwrap();
    let (usage, rest) = usage.split_once('\n').unwrap();
    let named = usage.split(['<', '[']).skip(1);
    for name in named.filter_map(|rest| rest.split(['>', ']']).next()) {
        let is_described = [format!("<{name}>"), format!("[{name}]")]
            .iter()
            .any(|name| rest.contains(name));
        assert!(
            is_described || name == "OPTIONS" || name.starts_with("--"),
            "{usage}: {name}"
        );
    }
}

#[test]
fn each_command_has_an_example_that_runs() {
    let help = btacheck(&["--help"]).exits(0).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let scratch = with_models();
    for command in commands.filter(|command| *command != "help") {
        let help = btacheck(&[command, "--help"]).exits(0).stdout;
        let examples: Vec<_> = help
            .lines()
            .filter(|line| line.starts_with("  btacheck "))
            .collect();
        assert!(!examples.is_empty(), "{command} has no example");
        assert_describes_its_arguments(&help);
        for example in examples {
            scratch.shell(example).exits(0);
        }
    }
}

#[test]
fn the_man_pages_name_each_commands_flags() {
    let scratch = Scratch::new();
    scratch.line("man pages").exits(0);
    assert!(
        scratch
            .read("pages/btacheck.1")
            .contains("btacheck\\-equiv(1)")
    );
    let page = scratch.read("pages/btacheck-equiv.1");
    assert!(page.contains("\\-\\-upto") && page.contains("\\-\\-timeout"));
}

/// The last step of action.yml, in a shallow clone that lacks the revision.
#[test]
fn the_action_fetches_its_revision_and_runs_the_gate() {
    let action = std::fs::read_to_string(format!("{ROOT}/action.yml")).unwrap();
    let scratch = Scratch::with(&[("step.sh", action.rsplit("run: |\n").next().unwrap())]);
    let setup = "git init -q origin && cd origin && mkdir 'my models' \
        && commit() { git add -A && git -c user.name=t -c user.email=t@example.org commit -qm \"$1\"; } \
        && echo 'a; !' > 'my models/x.pga' && commit one && git rev-parse HEAD > ../base && git branch old \
        && echo 'b; !' > 'my models/x.pga' && commit two && cd .. \
        && git clone -q --depth 1 \"file://$PWD/origin\" clone \
        && mkdir -p btacheck/bin && ln -s \"$(command -v btacheck)\" btacheck/bin";
    scratch.shell(setup).exits(0);
    let step = |against: &str, transform: &str| {
        let inputs = "RUNNER_TEMP=.. PATHS='my models' FLAGS='--deny-warnings --allow-added -j 1'";
        scratch.shell(&format!(
            "cd clone && {inputs} AGAINST={against} TRANSFORM='{transform}' bash -e ../step.sh"
        ))
    };
    for against in ["$(cat ../base)", "old", "origin/old"] {
        step(against, "")
            .exits(1)
            .prints("::error file=my models/x.pga");
    }
    step("old", "cat {}").exits(0).prints("1 passed");
    // With no base, the default branch is one.
    scratch.write("clone/my models/x.pga", "c; !");
    for against in ["", &"0".repeat(40)] {
        step(against, "").exits(1).prints("the left performs `b`");
    }
}
