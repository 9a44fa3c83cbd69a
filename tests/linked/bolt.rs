//! Runs BOLT itself. Where a verdict is about behaviour, the programs are run to show it.

use crate::common::Scratch;
use crate::files::{Elf, fixtures, with_status};

const BOLT: &str = "/usr/lib/llvm-19/bin/llvm-bolt";
const ARM: &str = "qemu-aarch64 -L /usr/aarch64-linux-gnu";

/// Builds `in`, and has BOLT make `out` of it.
fn build(compile: &str, flags: &str) -> Scratch {
    let scratch = fixtures();
    scratch.shell(&format!("rm -f in out; {compile} -O2 -Wl,--emit-relocs -o in && {BOLT} in -o out -lite=0 {flags}")).exits(0);
    scratch
}

#[test]
#[ignore = "needs bolt-19, g++, the cross compiler and qemu"]
fn layouts_are_proved() {
    let compilers = [
        "g++",
        "g++ -fno-pie -no-pie",
        "g++ -fPIC -shared",
        "g++ -rdynamic -fcf-protection",
        "g++ -mindirect-branch=thunk -mfunction-return=thunk",
        "aarch64-linux-gnu-g++",
    ];
    for compiler in compilers {
        let scratch = build(&format!("{compiler} sample.cpp"), "-reorder-blocks=reverse");
        scratch.line("equiv in out").exits(0);
        scratch.line("equiv out out").exits(0);
    }
}

#[test]
#[ignore = "needs bolt-19, g++, the cross compiler and qemu"]
fn a_profile_splits_functions_and_their_landing_pads() {
    for compiler in ["g++", "g++ -fno-pie -no-pie"] {
        let scratch = build(
            &format!("{compiler} -fno-reorder-blocks-and-partition sample.cpp"),
            "-instrument -instrumentation-file=profile",
        );
        scratch.line("equiv in out").exits(1);
        scratch.shell("./out").exits(42);
        let layout = "-reorder-blocks=ext-tsp -reorder-functions=cdsort -split-functions -split-all-cold -split-eh";
        for more in ["", "-jump-tables=move -peepholes=all", "-use-old-text"] {
            scratch
                .shell(&format!("{BOLT} in -o out -data=profile {layout} {more}"))
                .exits(0);
            scratch.line("equiv in out").exits(0);
        }
        scratch
            .shell(&format!("{BOLT} in -o out -data=profile -use-gnu-stack"))
            .exits(0);
        scratch.line("equiv in out").exits(1).prints("GNU_STACK");
    }
}

#[test]
#[ignore = "needs bolt-19, g++, the cross compiler and qemu"]
fn a_file_without_relocations_is_laid_out_in_place() {
    let scratch = fixtures();
    for compiler in ["g++", "g++ -fno-pie -no-pie"] {
        scratch.shell(&format!("{compiler} -O2 -fno-reorder-blocks-and-partition sample.cpp -o in && {BOLT} in -o out -reorder-blocks=reverse && ! cmp -s in out")).exits(0);
        scratch.line("equiv in out").exits(0);
    }
}

#[test]
#[ignore = "needs bolt-19, g++, the cross compiler and qemu"]
fn each_real_fault_changes_a_run_and_is_reported() {
    let faults = [
        ("g++ noexcept.cpp", "", "", "_Z4walli"),
        ("aarch64-linux-gnu-gcc fall.c fall.s", "", ARM, "pick2"),
        ("g++ sample.cpp", "-icf=1", "", "doubled"),
        (
            "g++ -Wl,-z,pack-relative-relocs sample.cpp",
            "",
            "",
            "twice",
        ),
        (
            "aarch64-linux-gnu-gcc -static fall.c fall.s",
            "",
            ARM,
            "section .got",
        ),
        ("g++ -static sample.cpp", "", "", "unwind tables"),
    ];
    for (compile, flags, emulator, part) in faults {
        let scratch = build(compile, flags);
        let [before, after] =
            ["in", "out"].map(|name| scratch.shell(&format!("{emulator} ./{name}")));
        assert_ne!(
            (before.status, before.stdout),
            (after.status, after.stdout),
            "{compile}"
        );
        let failed = with_status(
            &scratch.line("equiv in out --format json").exits(1).json(),
            "failed",
        );
        assert!(
            failed.iter().any(|name| name == part),
            "{compile}: {failed:?}"
        );
    }
}

#[test]
#[ignore = "needs bolt-19, g++, the cross compiler and qemu"]
fn a_mutant_that_passes_runs_alike() {
    for (compiler, emulator) in [("g++", ""), ("aarch64-linux-gnu-g++", ARM)] {
        let scratch = build(
            &format!("{compiler} sample.cpp"),
            "-reorder-blocks=reverse -no-huge-pages",
        );
        let expected = scratch.shell(&format!("{emulator} ./in")).exits(42).stdout;
        let file = Elf::read(&scratch, "out");
        let mut rng = fastrand::Rng::with_seed(1);
        for name in [
            ".text",
            ".data",
            ".data.rel.ro",
            ".rela.dyn",
            ".gcc_except_table",
            ".eh_frame",
            ".eh_frame_hdr",
        ] {
            let mut caught = 0;
            for _ in 0..40 {
                let offset = rng.usize(file.section(name));
                let run = file
                    .flipped(offset, 1 << rng.u8(..8))
                    .against(&scratch, "in");
                assert!((0..=3).contains(&run.status), "{run:?}");
                if run.status == 0 {
                    let actual = scratch.shell(&format!("chmod +x edited && {emulator} ./edited"));
                    assert_eq!(
                        (actual.status, &actual.stdout),
                        (42, &expected),
                        "{name} at {offset:#x}"
                    );
                }
                caught += usize::from(run.status != 0);
            }
            assert!(caught > 0, "{name}");
        }
    }
}

#[test]
#[ignore = "needs bolt-19, g++, the cross compiler and qemu"]
fn a_veneer_is_an_assumption() {
    let text = |target: &str| {
        format!(
            ".globl _start\n_start: b {target}\n.type f, %function\nf: cbz x16, f; ret\n.size f, 8\nveneer: adrp x16, f; add x16, x16, :lo12:f; br x16\n"
        )
    };
    let scratch = Scratch::with(&[("left.s", &text("f")), ("right.s", &text("veneer"))]);
    let link = "for name in left right; do aarch64-linux-gnu-gcc -nostdlib -static -Wl,--emit-relocs $name.s -o $name || exit; done";
    scratch.shell(link).exits(0);
    scratch
        .line("equiv left right")
        .exits(0)
        .prints("a veneer may change x16");
}
