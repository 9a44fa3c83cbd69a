//! MERC as a command: `merc minimize IN OUT` and `merc equiv A B`.

use std::fs::File;
use std::io::BufWriter;
use std::process::ExitCode;

use merc_lts::{read_aut, write_aut};
use merc_reduction::{Equivalence, compare_lts, reduce_lts};
use merc_utilities::Timing;

pub fn run(arguments: &[&str]) -> ExitCode {
    let read = |path: &str| {
        read_aut(File::open(path).expect("the input opens")).expect("MERC reads the input")
    };
    match arguments {
        ["minimize", input, output] => {
            let minimal = reduce_lts(read(input), Equivalence::StrongBisim, false, &Timing::new());
            let mut out = BufWriter::new(File::create(output).expect("the output opens"));
            write_aut(&mut out, &minimal).expect("MERC writes the output");
            ExitCode::SUCCESS
        }
        ["equiv", left, right] => u8::from(!compare_lts(
            Equivalence::StrongBisim,
            read(left),
            read(right),
            false,
            &mut Timing::new(),
        ))
        .into(),
        _ => ExitCode::from(2),
    }
}
