//! Object files against the linker: a mutant that passes must print the same when it is linked and run.
//!
//! Each mutant has one bit flipped. `MUTANTS=20000 cargo test --test assembly flipped -- --nocapture` tries more,
//! and counts them by the section that holds the bit.

use std::collections::BTreeMap;

use fastrand::Rng;
use object::read::elf::ElfFile64;
use object::{LittleEndian, Object, ObjectSection};

use super::common::{ROOT, Scratch};

/// How the mutants of one section ended.
#[derive(Debug, Default)]
struct Tally {
    reported: usize,
    /// They passed, and the linker refuses them.
    refused: usize,
    /// They passed, and print the same.
    alike: usize,
}

/// The section that holds a byte, less the suffix of its name.
fn section_at(bytes: &[u8], offset: u64) -> String {
    let file = ElfFile64::<LittleEndian>::parse(bytes).unwrap();
    let holds = |(start, size): (u64, u64)| (start..start + size).contains(&offset);
    let section = file
        .sections()
        .find(|section| section.file_range().is_some_and(holds));
    let name = section.map_or("headers", |section| section.name().unwrap());
    let words = if name.starts_with(".rela") { 3 } else { 2 };
    name.split('.').take(words).collect::<Vec<_>>().join(".")
}

/// `compile` writes `seed.o`. `link` and `run` get the path of an object after them, and nothing.
fn check(compile: &str, link: &str, run: &str, usual_count: usize) {
    let scratch = Scratch::new();
    scratch
        .shell(&compile.replace("HERE", &format!("'{ROOT}/tests/assembly'")))
        .exits(0);
    let seed = std::fs::read(scratch.path("seed.o")).unwrap();
    let behaviour = |file: &str| {
        let is_linked = scratch.shell(&format!("{link} {file}")).status == 0;
        is_linked.then(|| scratch.shell(&format!("timeout 20 {run}; echo $?")).stdout)
    };
    let expected = behaviour("seed.o").unwrap();
    assert!(expected.lines().count() > 10, "{expected}");
    let count = std::env::var("MUTANTS").map_or(usual_count, |count| count.parse().unwrap());
    let mut rng = Rng::with_seed(17);
    let bits: Vec<_> = (0..count).map(|_| rng.usize(..8 * seed.len())).collect();
    for (number, bit) in bits.iter().enumerate() {
        let mut mutant = seed.clone();
        mutant[bit / 8] ^= 1 << (bit % 8);
        scratch.write(&format!("a/{number}.o"), &seed);
        scratch.write(&format!("b/{number}.o"), mutant);
    }
    let report = scratch
        .line("equiv a b --noreturn die --format json")
        .json();
    let mut passes = vec![true; count];
    for result in report["results"].as_array().unwrap() {
        let file = result["file"].as_str().unwrap();
        assert!(
            !result.to_string().contains("a bug in btacheck"),
            "{result}"
        );
        passes[file[2..file.len() - 2].parse::<usize>().unwrap()] &= result["status"] == "passed";
    }
    let mut tallies = BTreeMap::<_, Tally>::new();
    let mut faults = Vec::new();
    for (number, bit) in bits.iter().enumerate() {
        let section = section_at(&seed, *bit as u64 / 8);
        let place = format!("bit {} of byte {:#x}, in {section}", bit % 8, bit / 8);
        let tally = tallies.entry(section.clone()).or_default();
        match passes[number].then(|| behaviour(&format!("b/{number}.o"))) {
            None => tally.reported += 1,
            Some(None) => {
                println!("passed, and not linked: {place}");
                tally.refused += 1;
            }
            Some(Some(printed)) if printed == expected => tally.alike += 1,
            Some(Some(_)) => faults.push(place),
        }
    }
    for (section, tally) in &tallies {
        println!("{section}: {tally:?}");
    }
    assert!(faults.is_empty(), "wrong passes: {faults:#?}");
    let alike: usize = tallies.values().map(|tally| tally.alike).sum();
    assert!(
        (count / 20..count * 3 / 4).contains(&alike),
        "{alike} of {count} passed and were run"
    );
}

#[test]
fn a_mutant_of_c_passes_only_if_it_behaves_alike() {
    let compile =
        "gcc -rdynamic HERE/driver.c -o driver -ldl && gcc -O2 -fPIC -c HERE/sample.c -o seed.o";
    check(
        compile,
        "gcc -shared -nostdlib -o library.so",
        "./driver ./library.so",
        200,
    );
}

#[test]
#[ignore = "needs g++"]
fn a_mutant_with_exceptions_passes_only_if_it_behaves_alike() {
    check(
        "g++ -O2 -c HERE/sample.cpp -o seed.o",
        "g++ -o program",
        "./program",
        300,
    );
}

#[test]
#[ignore = "needs the cross compiler for AArch64, and qemu"]
fn a_mutant_for_aarch64_passes_only_if_it_behaves_alike() {
    let run = "qemu-aarch64 -L /usr/aarch64-linux-gnu ./program";
    check(
        "cp HERE/fixtures/aarch64.placed.o seed.o",
        "aarch64-linux-gnu-g++ -o program",
        run,
        300,
    );
}
