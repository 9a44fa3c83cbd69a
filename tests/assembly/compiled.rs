//! What gcc and rustc write, and mutations of it.

use std::process::Command;

use super::common::{ROOT, Run, Scratch};
use super::{DIFFERENT, EQUAL, equiv};

const FUNCTIONS: [&str; 6] = [
    "give_up",
    "search",
    "checked",
    "interpret",
    "nested",
    "descend",
];
const PLAIN: &str = "-fno-reorder-blocks";
const TRACES: &str = "-freorder-blocks -freorder-blocks-algorithm=stc";

fn gcc(flags: &str) -> String {
    let source = format!("{ROOT}/tests/assembly/sample.c");
    Run::of(
        Command::new("gcc")
            .args(["-S", "-o", "-", &source])
            .args(flags.split(' ')),
        b"",
    )
    .exits(0)
    .stdout
}

#[test]
fn two_block_layouts_are_equal() {
    for flags in [
        "-fPIE",
        "-fPIC -g",
        "-fno-pic",
        "-fPIC -fno-plt -fcf-protection -ffunction-sections -fdata-sections",
    ] {
        let [before, after] = [PLAIN, TRACES].map(|layout| gcc(&format!("-O1 {flags} {layout}")));
        assert_ne!(before, after);
        equiv(&before, &after, "--noreturn die")
            .exits(EQUAL)
            .prints(&format!("{} passed", FUNCTIONS.len()));
    }
}

#[test]
fn debug_information_and_alignment_do_not_matter() {
    for level in ["-O0", "-O2", "-O2 -fno-pic", "-Os"] {
        let padded = gcc(&format!(
            "{level} -g -falign-labels=32 -falign-functions=64"
        ));
        equiv(&gcc(level), &padded, "--noreturn die").exits(EQUAL);
    }
}

#[test]
fn a_cold_part_belongs_to_its_function() {
    let [whole, split] = ["-fno-", "-f"].map(|on| {
        gcc(&format!(
            "-O1 -fno-shrink-wrap {TRACES} {on}reorder-blocks-and-partition"
        ))
    });
    assert!(split.contains("checked.cold:") && !whole.contains(".cold"));
    equiv(&whole, &split, "--noreturn die")
        .exits(EQUAL)
        .prints(&format!("{} passed", FUNCTIONS.len()));
}

fn is_instruction(line: &str) -> bool {
    line.starts_with('\t') && !line.starts_with("\t.")
}

fn is_basic(line: &str) -> bool {
    is_instruction(line)
        && !["\tj", "\tret", "\tnop", "\tnotrack"]
            .iter()
            .any(|control| line.starts_with(control))
}

/// Each kind of mutation at each line where it applies, as its kind, its line and the new text.
fn mutations(text: &str) -> Vec<(&'static str, usize, String)> {
    let lines: Vec<_> = text.lines().collect();
    let mut all = Vec::new();
    for (at, pair) in lines.windows(2).enumerate() {
        let (line, next) = (pair[0], pair[1]);
        let mut add = |kind, replaced: usize, new: String| {
            all.push((
                kind,
                at,
                [
                    &lines[..at],
                    &[new.as_str()],
                    &lines[at + replaced..],
                    &[""],
                ]
                .concat()
                .join("\n"),
            ));
        };
        if let Some(rest) = line
            .strip_prefix("\tj")
            .filter(|rest| !rest.starts_with("mp"))
        {
            add(
                "branch",
                1,
                rest.strip_prefix('n')
                    .map_or(format!("\tjn{rest}"), |rest| format!("\tj{rest}")),
            );
        }
        let is_target = |label: &str| {
            label
                .strip_prefix(".L")
                .is_some_and(|number| number.parse::<u32>().is_ok())
        };
        if line.strip_suffix(':').is_some_and(is_target) && is_basic(next) {
            add("label", 2, format!("{next}\n{line}"));
        }
        if is_basic(line) {
            add("drop", 1, String::new());
        }
        if is_basic(line) && is_basic(next) && line != next {
            add("swap", 2, format!("{next}\n{line}"));
        }
        if is_basic(line) && line.contains('$') && !line.contains("$.L") {
            add("immediate", 1, line.replacen('$', "$1+", 1));
        }
        if line.starts_with("\t.string") && !line.contains("GNU") {
            add("string", 1, line.replacen('"', "\"!", 1));
        }
        let is_entry =
            |line: &str| line.starts_with("\t.long\t.L") || line.starts_with("\t.quad\t.L");
        if is_entry(line) && is_entry(next) && line != next {
            add("entry", 1, next.to_owned());
        }
        if let Some((directive @ ("\t.long" | "\t.value"), number)) = line.rsplit_once('\t')
            && let Ok(number) = number.parse::<i64>()
            && !lines[..at].iter().any(|line| line.contains(".note"))
        {
            add("constant", 1, format!("{directive}\t{}", number ^ 1));
        }
    }
    all
}

#[test]
fn no_mutation_is_equal() {
    for flags in ["-O1 -fPIE", "-O1 -fno-pic", "-O2 -fPIE"] {
        let (original, scratch) = (gcc(&format!("{flags} {TRACES}")), Scratch::new());
        equiv(&original, &original, "--noreturn die").exits(EQUAL);
        let mutations = mutations(&original);
        for (number, (_, _, text)) in mutations.iter().enumerate() {
            scratch.write(&format!("a/{number}.s"), &original);
            scratch.write(&format!("b/{number}.s"), text);
        }
        let report = scratch
            .line("equiv a b --noreturn die --format json")
            .exits(DIFFERENT)
            .json();
        let caught = report["results"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|result| result["status"] != "passed");
        let caught: Vec<_> = caught
            .map(|result| result["file"].as_str().unwrap())
            .collect();
        for (number, (kind, at, _)) in mutations.iter().enumerate() {
            let line = original.lines().nth(*at).unwrap();
            assert!(
                caught.contains(&format!("b/{number}.s").as_str()),
                "{flags}: {kind} at line {}: {line}",
                at + 1
            );
        }
        // The cases of the interpreter follow its jump, and get their share of each kind that code can have.
        let line_of = |text: &str, from| {
            from + original
                .lines()
                .skip(from)
                .position(|line| line.contains(text))
                .unwrap()
        };
        let cases = line_of("jmp\t*", line_of("interpret:", 0))..line_of(".size\tinterpret", 0);
        for kind in [
            "branch",
            "label",
            "drop",
            "swap",
            "immediate",
            "entry",
            "string",
            "constant",
        ] {
            let is_data = matches!(kind, "string" | "constant");
            assert!(
                mutations
                    .iter()
                    .any(|(made, at, _)| *made == kind && (is_data || cases.contains(at))),
                "no {kind}"
            );
        }
    }
}

#[test]
fn the_interpreter_has_a_hoisted_table() {
    let text = gcc(&format!("-O1 -fPIE {TRACES}"));
    let before_jump = text
        .split_once("interpret:")
        .unwrap()
        .1
        .split_once("jmp\t*")
        .unwrap()
        .0;
    let table = text
        .split_once(before_jump)
        .unwrap()
        .1
        .lines()
        .find_map(|line| line.strip_suffix(':'))
        .unwrap();
    let after_address = before_jump
        .split_once(&format!("leaq\t{table}(%rip)"))
        .unwrap()
        .1;
    assert!(
        after_address.contains("\n.L"),
        "no label between the address and the jump:{after_address}"
    );
    equiv(&text, &text.replace("$1005", "$1006"), "--noreturn die")
        .exits(DIFFERENT)
        .prints("case 5 of table 1");
}

#[test]
fn rustc_output_is_read() {
    let rustc = |flags: &[&str]| {
        let (scratch, source) = (Scratch::new(), format!("{ROOT}/tests/assembly/sample.rs"));
        let mut command = Command::new("rustc");
        command
            .args([
                "-O",
                "--crate-type=lib",
                "--emit=asm",
                "-Cpanic=abort",
                &source,
                "-o",
            ])
            .arg(scratch.path("out.s"));
        Run::of(command.args(flags), b"").exits(0);
        scratch.read("out.s")
    };
    let (plain, padded) = (rustc(&[]), rustc(&["-Cllvm-args=-align-all-blocks=4"]));
    assert_ne!(plain, padded);
    assert!(
        !equiv(&plain, &padded, "")
            .exits(EQUAL)
            .stdout
            .contains("never return")
    );
    for (old, new) in [("$1001", "$1002"), ("no such", "no much")] {
        equiv(&plain, &padded.replace(old, new), "").exits(DIFFERENT);
    }
}
