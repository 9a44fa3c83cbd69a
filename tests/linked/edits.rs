//! Edits of BOLT's output. Each changes what the program may do, and must be reported where it was made.

use crate::files::{Elf, fixtures};

const LOAD: u32 = 1;
const TLS: u32 = 7;
const EH_FRAME: u32 = 0x6474_e550;
const STACK: u32 = 0x6474_e551;
const RELRO: u32 = 0x6474_e552;

#[test]
fn every_bit_of_a_small_function_counts() {
    let scratch = fixtures();
    for name in ["app", "arm"] {
        let file = Elf::read(&scratch, &format!("{name}.bolt"));
        // The multiplication, but for the return that follows it.
        let square = file.symbol("square");
        for offset in square.start..square.start + 3 {
            for bit in 0..8 {
                let run = file.flipped(offset, 1 << bit).against(&scratch, name);
                assert!(
                    matches!(run.status, 1 | 3),
                    "{name}, bit {bit} at {offset:#x}: {run:?}"
                );
                run.prints("edited: square");
            }
        }
    }
}

#[test]
fn a_failure_shows_both_sides_with_their_source_lines() {
    let scratch = fixtures();
    let file = Elf::read(&scratch, "app");
    let shift = file.find(file.symbol("choose"), &[0xc1, 0xe0, 0x04]);
    let run = file.with(shift + 2, &[5]).against(&scratch, "app").exits(1);
    let line = scratch
        .read("sample.cpp")
        .lines()
        .position(|line| line.contains("x << 4"))
        .unwrap()
        + 1;
    run.prints("shll $4, %eax")
        .prints("shll $5, %eax")
        .prints(&format!("sample.cpp:{line}"))
        .prints("case 6 of table 1");
}

#[test]
fn a_call_of_another_function_is_blamed_on_the_caller() {
    let scratch = fixtures();
    let file = Elf::read(&scratch, "app.bolt");
    let choose = file.symbol("choose");
    let distance =
        |to: &str, call: usize| (file.symbol(to).start as i32 - call as i32 - 5).to_le_bytes();
    let call = choose
        .into_iter()
        .find(|&at| file.0[at] == 0xe8 && file.0[at + 1..at + 5] == distance("square", at))
        .unwrap();
    let edited = file.with(call + 1, &distance("twice", call));
    edited
        .against(&scratch, "app")
        .exits(1)
        .prints("FAILED edited: choose")
        .prints("1 failed");
    scratch.line("equiv app edited --ignore square").exits(1);
}

#[test]
fn the_cases_of_a_table_keep_their_order() {
    let scratch = fixtures();
    for (name, size) in [("app", 8), ("lib.so", 4)] {
        let file = Elf::read(&scratch, &format!("{name}.bolt"));
        // BOLT has patched the one in place, and has moved the other.
        let choose =
            file.address("choose")..file.address("choose") + file.symbol("choose").len() as u64;
        let table = match name {
            "app" => file
                .section(".rodata")
                .step_by(8)
                .find(|&at| choose.contains(&file.word(at)))
                .unwrap(),
            _ => file.section(".rodata.cold").start,
        };
        for case in [0, 11] {
            let at = table + case * size;
            let edited = file
                .with(at, &file.0[at + size..at + 2 * size])
                .with(at + size, &file.0[at..at + size]);
            edited
                .against(&scratch, name)
                .exits(1)
                .prints("FAILED edited: choose");
        }
    }
}

#[test]
fn pointers_and_other_data_are_compared() {
    let scratch = fixtures();
    let file = Elf::read(&scratch, "app.bolt");
    let operations = file.symbol("operations").start;
    let point = |rank: usize, function| {
        file.with(operations + 8 * rank, &file.address(function).to_le_bytes())
            .against(&scratch, "app")
    };
    point(2, "twice")
        .exits(1)
        .prints("<operations+0x10>")
        .prints("<square>");
    // The two do the same, but are no longer told apart.
    point(1, "twice").exits(1).prints("folded");
    // The old copy is still there, and no longer equals the address that `pick` returns.
    let old = Elf::read(&scratch, "app").address("twice");
    file.with(operations, &old.to_le_bytes())
        .against(&scratch, "app")
        .exits(1)
        .prints("equal pointers would compare unequal");
    file.flipped(file.symbol("greeting").start, 1)
        .against(&scratch, "app")
        .exits(1)
        .prints("<greeting>");
    file.flipped(file.section(".tdata").start, 2)
        .against(&scratch, "app")
        .exits(1)
        .prints("section .tdata");
    let start = file.section(".init_array").start;
    file.with(start, &file.address("main").to_le_bytes())
        .against(&scratch, "app")
        .exits(1)
        .prints("section .init_array");
    file.flipped(file.section(".plt").start + 0x17, 1)
        .against(&scratch, "app")
        .exits(1)
        .prints("section .plt");
}

#[test]
fn what_the_loader_sees_is_compared() {
    let scratch = fixtures();
    let file = Elf::read(&scratch, "lib.so.bolt");
    let differs = |edited: Elf, part: &str| {
        _ = edited
            .against(&scratch, "lib.so")
            .exits(1)
            .prints(&format!("FAILED edited: {part}"))
    };
    let loads = file.headers(LOAD);
    differs(file.flipped(loads[0] + 4, 2), "program headers");
    differs(
        file.flipped(loads[loads.len() - 1] + 4, 2),
        "program headers",
    );
    // The size in memory, and the alignment, of the segment that BOLT added.
    for field in [40, 48] {
        differs(
            file.with(loads[loads.len() - 1] + field, &(1u64 << 47).to_le_bytes()),
            "program headers",
        );
    }
    differs(
        file.flipped(file.headers(STACK)[0] + 4, 1),
        "program headers",
    );
    for kind in [STACK, RELRO, TLS] {
        differs(file.with(file.headers(kind)[0], &[0; 4]), "program headers");
    }
    differs(
        file.with(file.headers(EH_FRAME)[0], &[0; 4]),
        "unwind tables",
    );
    differs(
        file.flipped(file.section(".dynamic").start + 8, 1),
        "dynamic section",
    );
    differs(
        file.flipped(file.section(".dynsym").end - 20, 0x30),
        "dynamic symbols",
    );
    differs(
        file.flipped(file.section(".rela.dyn").start, 8),
        "dynamic relocations",
    );
    let stubs = file.section(".rela.plt").start;
    differs(
        file.with(stubs, &file.0[stubs + 24..stubs + 48])
            .with(stubs + 24, &file.0[stubs..stubs + 24]),
        "dynamic relocations",
    );
    let export = file.find(
        file.section(".dynsym"),
        &file.address("choose").to_le_bytes(),
    );
    differs(
        file.with(export, &file.address("pick").to_le_bytes()),
        "dynamic symbols",
    );

    let app = Elf::read(&scratch, "app.bolt");
    app.with(24, &app.address("pick").to_le_bytes())
        .against(&scratch, "app")
        .exits(1)
        .prints("the entry point");
}

#[test]
fn the_unwind_tables_that_count_are_the_new_ones() {
    let scratch = fixtures();
    let file = Elf::read(&scratch, "app.bolt");
    // The first rule for the return address, `ra=[cfa-8]`.
    let rule = file.find(file.section(".eh_frame"), &[0x90, 0x01]);
    file.with(rule + 1, &[2])
        .against(&scratch, "app")
        .exits(1)
        .prints("ra=[cfa-16]");
    let index = file.section(".eh_frame_hdr");
    let last = index.end - 8;
    file.with(last, &file.0[last - 16..last - 8])
        .against(&scratch, "app")
        .exits(1)
        .prints("not sorted");
}

#[test]
fn rows_between_calls_only_warn() {
    let scratch = fixtures();
    let file = Elf::read(&scratch, "app");
    // `Guard::~Guard` pops its frame after its last call: advance, then `cfa=rsp+8`.
    let start = file.address("_ZN5GuardD1Ev");
    let frames = file.section(".eh_frame");
    let base = file.word(file.headers(LOAD)[0] + 16);
    let begins =
        |&at: &usize| (base + at as u64).wrapping_add(file.word(at) as i32 as u64) == start;
    let entry = frames.clone().step_by(4).find(begins).unwrap();
    let rule = file.find(entry + 8..frames.end, &[0x0e, 0x08]);
    file.with(rule + 1, &[24])
        .against(&scratch, "app")
        .exits(0)
        .complains("differ between calls")
        .complains("cfa=rsp+24");
    scratch.line("equiv app edited --deny-warnings").exits(2);
}

#[test]
fn the_types_that_are_caught_are_compared() {
    let scratch = fixtures();
    let file = Elf::read(&scratch, "app.bolt");
    let [int, double] = ["_ZTIi@CXXABI_1.3", "_ZTId@CXXABI_1.3"]
        .map(|name| (file.address(name) as u32).to_le_bytes());
    // The part with the landing pad comes last.
    let tables = file.section(".gcc_except_table");
    let at = file.find(tables.end - 8..tables.end, &int);
    file.with(at, &double)
        .against(&scratch, "app")
        .exits(1)
        .prints("FAILED edited: _Z7attempti");
}

#[test]
fn a_right_file_needs_neither_symbols_nor_sections() {
    let scratch = fixtures();
    for name in ["app", "lib.so", "arm"] {
        let file = Elf::read(&scratch, &format!("{name}.bolt"));
        let bare = |file: &Elf| file.with(40, &[0; 8]).with(60, &[0; 4]);
        bare(&file).against(&scratch, name).exits(0);
        bare(&file.flipped(file.symbol("square").start, 2))
            .against(&scratch, name)
            .exits(1);
        scratch.write("bare", bare(&Elf::read(&scratch, name)).0);
        scratch.line("equiv bare bare").exits(0);
    }
    // Without relocations, no number in it is known to be the address of a function.
    scratch.write(
        "bare",
        Elf::read(&scratch, "app")
            .with(40, &[0; 8])
            .with(60, &[0; 4])
            .0,
    );
    scratch
        .line("equiv bare app.bolt")
        .exits(3)
        .prints("--emit-relocs");
}
