//! btacheck beside an older build of it. The two take turns, and must write the same output.

use std::fs;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use fastrand::Rng;

use crate::generate::{Family, write_nested, write_program};
use crate::measure::{Measure, create, median, once};

const ROUNDS: usize = 5;

struct Bench<'a> {
    /// The older, then the newer.
    binaries: [&'a str; 2],
    /// If there are any, a row is measured only if its name has one.
    words: &'a [&'a str],
}

impl Bench<'_> {
    fn wants(&self, name: &str) -> bool {
        self.words.is_empty() || self.words.iter().any(|word| name.contains(word))
    }

    /// Makes the input, and prints the row of a command that succeeds.
    fn row(&self, name: &str, prepare: impl FnOnce(), arguments: &str) -> Option<[Measure; 2]> {
        self.wants(name).then(prepare)?;
        let mut runs = [Vec::new(), Vec::new()];
        for round in 0..ROUNDS {
            let outputs = [0, 1].map(|side| {
                runs[side].push(once(self.binaries[side], arguments, 0));
                (round == 0).then(|| fs::read("out").ok())
            });
            assert!(outputs[0] == outputs[1], "the outputs differ: {name}");
        }
        let [old, new] = runs.map(median);
        println!(
            "| {name} | {:.3} | {:.3} | {:.1} | {:.0} | {:.0} |",
            old.seconds,
            new.seconds,
            old.seconds / new.seconds,
            old.bytes / 1e6,
            new.bytes / 1e6
        );
        Some([old, new])
    }

    fn family(&self, family: Family, power: u32) -> Option<[Measure; 2]> {
        let write = |out: &mut _| family.graph(10u32.pow(power), false).write_aut(out);
        self.row(
            &format!("`minimize`, {}, `.aut` of 10^{power} states", family.name()),
            || _ = create("x.aut", write),
            "minimize x.aut --to aut -o out",
        )
    }

    /// The median milliseconds of each on a small pair, without GNU time, which would take as long again.
    fn small_pair(&self) -> [f64; 2] {
        pair(30);
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..301 {
            for (binary, times) in self.binaries.iter().zip(&mut times) {
                let mut command = Command::new(binary);
                command
                    .args(["equiv", "x.pga", "y.pga"])
                    .stdout(Stdio::null());
                let start = Instant::now();
                assert!(command.status().is_ok_and(|status| status.success()));
                times.push(start.elapsed());
            }
        }
        times.map(|mut times| {
            times.sort();
            times[times.len() / 2].as_secs_f64() * 1e3
        })
    }
}

pub fn run(binaries: [&str; 2], words: &[&str]) {
    let bench = Bench { binaries, words };
    let mut notes = Vec::new();
    println!("| task | older s | s | times | older MB | MB |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");

    let equiv = "equiv x.pga y.pga";
    let name = "`equiv`, two `.pga` of 4 million instructions";
    if bench.row(name, || pair(4_000_000), equiv).is_some() {
        let counts = (0..ROUNDS).map(|_| once("wc", "-w x.pga y.pga", 0));
        let seconds = median(counts.collect()).seconds;
        notes.push(format!(
            "`wc -w` takes {seconds:.3} s on the two files of 4 million instructions."
        ));
    }
    bench.row(
        "`equiv`, two `.pga` of a million instructions",
        || pair(1_000_000),
        equiv,
    );
    bench.row(
        "`equiv`, the same with a jump-shift, so by the general reader",
        || {
            pair(1_000_000);
            for path in ["x.pga", "y.pga"] {
                let text = fs::read(path).expect("it was written");
                create(path, |out| {
                    out.write_all(&[b"#'; #0; ", &text[..]].concat())
                });
            }
        },
        equiv,
    );
    // Jumps have no name.
    let names = |out: &mut _| write_program(2_750_000, 2_750_000, 20, false, out);
    bench.row(
        "`minimize`, `.pga` with 2 million distinct names",
        || _ = create("x.pga", names),
        "minimize x.pga -o out",
    );
    for (kind, suffix) in [("", ""), (", variables not numbered", "x")] {
        bench.row(
            &format!("`minimize`, `.bta` of 500,000 nested equations{kind}"),
            || _ = create("x.bta", |out| write_nested(500_000, suffix, out)),
            "minimize x.bta -o out",
        );
    }
    bench.row(
        "`minimize`, program, linear `.bta` of 10^6 states",
        || {
            _ = create("x.bta", |out| {
                Family::Program.graph(1_000_000, false).write_bta(out)
            })
        },
        "minimize x.bta -o out",
    );
    for family in Family::ALL {
        if let [Some(small), Some(large)] = [6, 7].map(|power| bench.family(family, power)) {
            let [old, new] = [0, 1].map(|side| large[side].seconds / small[side].seconds);
            let name = family.name();
            notes.push(format!(
                "Ten times the states of {name} take {new:.1} times as long (older: {old:.1})."
            ));
        }
    }
    bench.row(
        "`holds`, a program that reads 15 boolean registers again",
        || _ = create("x.pga", |out| write_registers(15, out)),
        "holds x.pga deadlock-free --use r*=boolean",
    );
    bench.row(
        "`equiv`, directories of 1,000 pairs of 10,000 instructions",
        directories,
        "equiv left right",
    );
    bench.row(
        "`gate --against`, 1,500 files",
        repository,
        "gate models --against HEAD",
    );
    if bench.wants("small pair") {
        let [old, new] = bench.small_pair();
        notes.push(format!("A small pair takes {new:.2} ms (older: {old:.2})."));
    }
    println!("\n{}", notes.join("\n"));
}

fn program(instructions: u32, twin: bool) -> Vec<u8> {
    let mut text = Vec::new();
    write_program(instructions, 64, 20, twin, &mut text).expect("writing to memory cannot fail");
    text
}

/// Two different programs with one thread.
fn pair(instructions: u32) {
    for (path, twin) in [("x.pga", false), ("y.pga", true)] {
        create(path, |out| out.write_all(&program(instructions, twin)));
    }
}

fn directories() {
    for (side, twin) in [("left", false), ("right", true)] {
        fs::create_dir(side).expect("the directory is made");
        let text = program(10_000, twin);
        for number in 0..1000 {
            fs::write(format!("{side}/{number}.pga"), &text).expect("it is written");
        }
    }
}

/// A loop that may flip each register, so that all their values occur and each is read before it is written.
fn write_registers(count: u32, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "(")?;
    for register in 0..count {
        let r = format!("r{register}");
        writeln!(
            out,
            "-flip{register}; #6; +{r}.get; #3; {r}.set:T; #2; {r}.set:F"
        )?;
    }
    writeln!(out, ")^w")
}

/// Small programs in git, of which every tenth has changed and keeps its behaviour.
fn repository() {
    let git = |arguments: &str| {
        let settings = "-c user.name=bench -c user.email=bench@example.com -c commit.gpgsign=false -c gc.auto=0";
        let status = Command::new("git")
            .args(settings.split(' '))
            .args(arguments.split(' '))
            .status();
        assert!(
            status.is_ok_and(|status| status.success()),
            "git {arguments}"
        );
    };
    let write = |change: &str| {
        let mut rng = Rng::with_seed(5);
        for number in 0..1500 {
            let mut text = String::from(if number % 10 == 0 { change } else { "" });
            for _ in 0..29 {
                text +=
                    ["a; ", "b; ", "+a; ", "+c; ", "-b; ", "-d; ", "#2; ", "#3; "][rng.usize(..8)];
            }
            let directory = format!("models/{}", number / 100);
            fs::create_dir_all(&directory)
                .and_then(|()| fs::write(format!("{directory}/{number}.pga"), text + "!\n"))
                .expect("it is written");
        }
    };
    write("");
    for arguments in ["init -q", "add models", "commit -qm Models"] {
        git(arguments);
    }
    write("#1; ");
}
