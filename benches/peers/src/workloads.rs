//! What btacheck is measured on by itself.

use std::io::Write;

use crate::generate::{Family, write_program};
use crate::measure::{create, measure, table};

/// Phases on one core and on two, and how they grow with the input.
pub fn alone(btacheck: &str, sizes: &[u32]) {
    let mut rows = Vec::new();
    let mut row = |name: String, size: u32, file: &str, bytes: f64, to: &str| {
        let [one, two] = [1, 2].map(|jobs| {
            measure(
                btacheck,
                &format!("minimize {file} --to {to} -o out --stats --jobs {jobs}"),
                0,
            )
        });
        let written = std::fs::metadata("out").expect("there is an output").len() as f64;
        let (read, write) = (
            bytes / one.phase("read") / 1e6,
            written / one.phase("write") / 1e6,
        );
        let (serial, parallel) = (one.phase("refine"), two.phase("refine"));
        let memory = two.bytes / f64::from(size);
        rows.push(format!("{name} | {size} | {read:.0} | {write:.0} | {serial:.3} | {parallel:.3} | {:.3} | {memory:.0}", two.seconds));
    };
    for &size in sizes {
        for family in Family::ALL {
            let graph = family.graph(size, false);
            row(
                format!("{}, `.aut`", family.name()),
                size,
                "x.aut",
                create("x.aut", |out| graph.write_aut(out)),
                "aut",
            );
            if matches!(family, Family::Random | Family::Program) {
                row(
                    format!("{}, `.bta`", family.name()),
                    size,
                    "x.bta",
                    create("x.bta", |out| graph.write_bta(out)),
                    "bta",
                );
            }
        }
        for (name, actions, jumps) in [
            ("20% jumps", 64, 20),
            ("80% jumps", 64, 80),
            ("all names distinct", size, 20),
        ] {
            row(
                format!("{name}, `.pga`"),
                size,
                "x.pga",
                create("x.pga", |out| {
                    write_program(size, actions, jumps, false, out)
                }),
                "bta",
            );
        }
    }
    let heading = "`minimize` | size | read MB/s | write MB/s | refine s, 1 core | refine s, 2 cores | whole s | bytes a state";
    table(heading, &rows);
}

/// One run on the hardest family, at a size that the peers are not tried on.
pub fn largest(btacheck: &str) {
    const SIZE: u32 = 100_000_000;
    let gigabytes = create("x.aut", |out| {
        Family::Random.graph(SIZE, false).write_aut(out)
    }) / 1e9;
    let run = measure(btacheck, "minimize x.aut --to aut -o out --stats", 0);
    let (refine, memory) = (run.phase("refine"), run.bytes / f64::from(SIZE));
    let row = format!(
        "random | {SIZE} | {gigabytes:.1} | {refine:.1} | {:.1} | {memory:.0}",
        run.seconds
    );
    table(
        "`minimize` | states | input GB | refine s | whole s | bytes a state",
        &[row],
    );
}

/// Everyday tasks.
pub fn tasks(btacheck: &str) {
    let mut rows = Vec::new();
    let mut row = |name: &str, arguments: &str, status: i32| {
        let run = measure(btacheck, arguments, status);
        rows.push(format!(
            "{name} | {:.3} | {:.0}",
            run.seconds,
            run.bytes / 1e6
        ));
    };
    let pair = |stems: [&str; 2], size: u32| {
        for (stem, twin) in stems.into_iter().zip([false, true]) {
            let mut text = Vec::new();
            write_program(size, 64, 20, twin, &mut text)
                .and_then(|()| std::fs::write(format!("{stem}.pga"), text))
                .expect("it is written");
        }
    };
    pair(["x", "y"], 30);
    row(
        "`equiv`, two programs of 30 instructions",
        "equiv x.pga y.pga",
        0,
    );
    pair(["x", "y"], 1_000_000);
    row(
        "`equiv`, two programs of 10^6 instructions",
        "equiv x.pga y.pga",
        0,
    );

    pair(["x", "y"], 100_000);
    create("2.claims", |out| {
        writeln!(
            out,
            "program P = load(\"x.pga\")\nassert abs(use(alt(js0(P)), cnt, counter)) = |P|"
        )
    });
    row(
        "Theorem 2 for a program of 10^5 instructions",
        "check 2.claims",
        0,
    );
    create("1.claims", |out| {
        writeln!(out, "assert for all R up to 5 over a: |js0(R)| = |R|")
    });
    row(
        "Theorem 1 for all 1,045,220 programs of up to 5 instructions",
        "check 1.claims",
        0,
    );
    // One counter would be proved, and one that is never read would be dropped.
    let grows = "(c.inc; d.inc; -c.dec; !; -d.dec; !; c.inc; d.inc; a)^w";
    create("infinite.pga", |out| writeln!(out, "{grows}"));
    create("finite.pga", |out| writeln!(out, "a^w"));
    row(
        "a thread with two counters, until the default limit",
        "equiv infinite.pga finite.pga --use c=counter --use d=counter --abstract",
        3,
    );

    for (pairs, size) in [(10_000, 30), (1000, 30), (1000, 10_000)] {
        for side in ["left", "right"] {
            let _ = std::fs::remove_dir_all(side);
            std::fs::create_dir(side).expect("the directory is made");
        }
        (0..pairs).for_each(|number| {
            pair(
                [&format!("left/{number}"), &format!("right/{number}")],
                size,
            )
        });
        row(
            &format!("`equiv`, directories with {pairs} pairs of {size} instructions"),
            "equiv left right",
            0,
        );
    }
    table("task | s | MB", &rows);
}
