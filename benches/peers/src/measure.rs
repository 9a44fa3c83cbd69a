//! Time and memory of whole processes.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::Command;
use std::time::Instant;

/// Runs are repeated up to this often, until they have taken `ENOUGH` seconds.
const RUNS: usize = 5;
const ENOUGH: f64 = 4.0;

#[derive(Clone)]
pub struct Measure {
    pub seconds: f64,
    pub bytes: f64,
    pub stderr: String,
}

impl Measure {
    /// The seconds that `--stats` gives for a phase.
    pub fn phase(&self, name: &str) -> f64 {
        let line = self.stderr.lines().find_map(|line| {
            line.trim()
                .strip_prefix(name)?
                .strip_prefix(": ")?
                .strip_suffix(" ms")
        });
        line.and_then(|text| text.parse::<f64>().ok())
            .expect("--stats names the phase")
            / 1e3
    }
}

/// The median run of a command, which must exit with `status`. Its words have blanks between them.
pub fn measure(program: &str, arguments: &str, status: i32) -> Measure {
    let mut runs: Vec<Measure> = Vec::new();
    while runs.len() < RUNS && runs.iter().map(|run| run.seconds).sum::<f64>() < ENOUGH {
        runs.push(once(program, arguments, status));
    }
    median(runs)
}

pub fn median(mut runs: Vec<Measure>) -> Measure {
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove((runs.len() - 1) / 2)
}

/// One run, as for `measure`.
pub fn once(program: &str, arguments: &str, status: i32) -> Measure {
    // Replacing a file would also time the freeing of the old one.
    let _ = std::fs::remove_file("out");
    let start = Instant::now();
    let output = Command::new("time")
        .args(["-f", "%M", program])
        .args(arguments.split(' '))
        .output()
        .expect("GNU time is installed");
    let seconds = start.elapsed().as_secs_f64();
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(
        output.status.code(),
        Some(status),
        "{program} {arguments}\n{stderr}"
    );
    let kibibytes: f64 = stderr
        .lines()
        .last()
        .and_then(|line| line.parse().ok())
        .expect("time prints the peak");
    Measure {
        seconds,
        bytes: kibibytes * 1024.0,
        stderr,
    }
}

/// Writes a file through to the disk, so that no later run pays for it, and gives its size.
pub fn create(path: &str, write: impl FnOnce(&mut BufWriter<File>) -> std::io::Result<()>) -> f64 {
    let mut out = BufWriter::with_capacity(1 << 20, File::create(path).expect("the file opens"));
    let written = write(&mut out)
        .and_then(|()| out.flush())
        .and_then(|()| out.get_ref().sync_all());
    written
        .and_then(|()| out.get_ref().metadata())
        .expect("the file is written")
        .len() as f64
}

/// Prints a Markdown table.
pub fn table(heading: &str, rows: &[String]) {
    println!(
        "| {heading} |\n| --- |{}",
        " ---: |".repeat(heading.matches('|').count())
    );
    rows.iter().for_each(|row| println!("| {row} |"));
    println!();
}
