//! btacheck beside MERC and OpenFst, as whole processes on the same graphs. `benches/peers/run` starts it.

mod against;
#[path = "../../families/generate.rs"]
mod generate;
mod measure;
#[cfg(feature = "merc")]
mod merc;
mod workloads;

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, ExitCode};

use generate::{Family, Graph};
use measure::{Measure, create, measure, table};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    let sizes = |words: &[&str]| {
        words
            .iter()
            .map(|word| word.parse::<f64>().expect("a size is a number") as u32)
            .collect::<Vec<_>>()
    };
    match &arguments[1..] {
        #[cfg(feature = "merc")]
        ["merc", rest @ ..] => return merc::run(rest),
        [btacheck, "peers", rest @ ..] => peers(btacheck, arguments[0], &sizes(rest)),
        [btacheck, "minimize", rest @ ..] => minimize(btacheck, arguments[0], &sizes(rest)),
        [btacheck, "against", older, words @ ..] => against::run([older, btacheck], words),
        [btacheck, "alone", rest @ ..] => workloads::alone(btacheck, &sizes(rest)),
        [btacheck, "largest"] => workloads::largest(btacheck),
        [btacheck, "tasks"] => workloads::tasks(btacheck),
        _ => {
            eprintln!(
                "usage: benches/peers/run [peers SIZE... | minimize SIZE... | alone SIZE... | tasks | largest]"
            );
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}

/// The quick part of `peers`, and how btacheck's time grows from a tenth of each size.
fn minimize(btacheck: &str, this: &str, sizes: &[u32]) {
    let mut rows = Vec::new();
    for (&size, family) in sizes
        .iter()
        .flat_map(|size| Family::ALL.map(|family| (size, family)))
    {
        let [tenth, ours] = [size / 10, size].map(|size| {
            create("x.aut", |out| family.graph(size, false).write_aut(out));
            measure(btacheck, "minimize x.aut --to aut -o out", 0)
        });
        let states = header_states("x.aut") as f64;
        let minimal = header_states("out");
        let theirs = measure(this, "merc minimize x.aut out", 0);
        assert_eq!(header_states("out"), minimal, "MERC's minimal size");
        rows.push(format!(
            "{} | {} | {:.3} | {:.3} | {:.1} | {:.0} | {:.0} | {:.3} | {:.1}",
            family.name(),
            power_of_ten(size),
            ours.seconds,
            theirs.seconds,
            theirs.seconds / ours.seconds,
            ours.bytes / states,
            theirs.bytes / states,
            tenth.seconds,
            ours.seconds / tenth.seconds
        ));
        eprintln!("{}", rows[rows.len() - 1]);
    }
    table(
        "`minimize` | states | s | MERC s | times | bytes a state | MERC's | s for a tenth | growth",
        &rows,
    );
}

/// As the manual writes a size.
fn power_of_ten(size: u32) -> String {
    match size.ilog10() {
        power if 10u32.pow(power) == size => format!("10^{power}"),
        _ => size.to_string(),
    }
}

fn peers(btacheck: &str, this: &str, sizes: &[u32]) {
    let mut tables = [Vec::new(), Vec::new(), Vec::new()];
    for (&size, family) in sizes
        .iter()
        .flat_map(|size| Family::ALL.map(|family| (size, family)))
    {
        let mut graph = family.graph(size, true);
        save(&graph, "y");
        graph = family.graph(size, false);
        save(&graph, "x");
        let states = graph.states.len() as f64;
        let row = |ours: &Measure, theirs: &Measure| {
            let (a, b) = (ours.seconds, theirs.seconds);
            format!(
                "{} | {states} | {a:.3} | {b:.3} | {:.1}",
                family.name(),
                b / a
            )
        };

        let ours = measure(btacheck, "minimize x.aut --to aut -o out", 0);
        let minimal = header_states("out");
        let theirs = measure(this, "merc minimize x.aut out", 0);
        assert_eq!(header_states("out"), minimal, "MERC's minimal size");
        let fst = measure("fstminimize", "x.fst out", 0);
        assert_eq!(fst_states("out"), minimal, "OpenFst's minimal size");
        let memory = |run: &Measure, inputs: f64| run.bytes / states / inputs;
        tables[0].push(format!(
            "{} | {:.3} | {:.0} | {:.0}",
            row(&ours, &theirs),
            fst.seconds,
            memory(&ours, 1.0),
            memory(&theirs, 1.0)
        ));

        let (ours, theirs) = (
            measure(btacheck, "equiv x.aut y.aut", 0),
            measure(this, "merc equiv x.aut y.aut", 0),
        );
        tables[1].push(format!(
            "{} | {:.0} | {:.0}",
            row(&ours, &theirs),
            memory(&ours, 2.0),
            memory(&theirs, 2.0)
        ));
        tables[2].push(row(
            &measure(btacheck, "equiv x.aut y.aut --engine pairs", 0),
            &measure("fstequivalent", "x.fst y.fst", 0),
        ));
        eprintln!("{} at {size}: all agree", family.name());
    }
    for family in Family::ALL {
        refute(btacheck, this, family);
    }
    table(
        "`minimize` | states | s | MERC s | times | `fstminimize` s | bytes a state | MERC's",
        &tables[0],
    );
    table(
        "`equiv` | states a side | s | MERC s | times | bytes a state | MERC's",
        &tables[1],
    );
    table(
        "`equiv --engine pairs` | states a side | s | `fstequivalent` s | times",
        &tables[2],
    );
}

/// All must also agree on a pair that differs in one action, or their "equal" would show nothing.
fn refute(btacheck: &str, this: &str, family: Family) {
    let mut graph = family.graph(1000, false);
    save(&graph, "x");
    graph.states[500] = graph.states[500].map(|(action, yes, no)| (action ^ 1, yes, no));
    save(&graph, "y");
    measure(btacheck, "equiv x.aut y.aut", 1);
    measure(this, "merc equiv x.aut y.aut", 1);
    measure("fstequivalent", "x.fst y.fst", 2);
}

/// Writes `STEM.aut` and `STEM.fst`.
fn save(graph: &Graph, stem: &str) {
    create(&format!("{stem}.aut"), |out| graph.write_aut(out));
    // Every state is final, or different endless loops would be equal. Label 0 is epsilon.
    create("fst.txt", |out| {
        let sink = graph.states.len();
        for from in (graph.root..sink).chain(0..graph.root) {
            match graph.states[from] {
                Some((action, yes, no)) => writeln!(
                    out,
                    "{from} {yes} {}\n{from} {no} {}\n{from}",
                    2 * action + 2,
                    2 * action + 3
                )?,
                None => writeln!(out, "{from} {sink} 1\n{from}\n{sink}")?,
            }
        }
        Ok(())
    });
    let compiled = Command::new("fstcompile")
        .args([
            "--acceptor",
            "--keep_state_numbering",
            "fst.txt",
            &format!("{stem}.fst"),
        ])
        .status();
    assert!(compiled.expect("libfst-tools is installed").success());
    assert!(Command::new("sync").status().is_ok());
}

fn last_number(line: &str) -> u64 {
    line.rsplit(|c: char| !c.is_ascii_digit())
        .find_map(|word| word.parse().ok())
        .expect("the line has a number")
}

fn header_states(path: &str) -> u64 {
    let mut line = String::new();
    BufReader::new(std::fs::File::open(path).expect("the output opens"))
        .read_line(&mut line)
        .expect("it has a header");
    last_number(&line)
}

fn fst_states(path: &str) -> u64 {
    let info = Command::new("fstinfo")
        .args(["--info_type=long", "--test_properties=false", path])
        .output()
        .expect("fstinfo runs");
    last_number(
        String::from_utf8_lossy(&info.stdout)
            .lines()
            .find(|line| line.starts_with("# of states"))
            .expect("fstinfo counts states"),
    )
}
