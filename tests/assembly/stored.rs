//! The stored objects of sample.cpp, for both architectures and every command.

use super::common::{ROOT, Scratch};
use super::{DIFFERENT, EQUAL, ERROR};

const TARGETS: [&str; 2] = ["x86_64", "aarch64"];

fn fixture(target: &str, layout: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{ROOT}/tests/assembly/fixtures/{target}.{layout}.o"
    ))
    .unwrap()
}

/// `a.o` and `b.o` have two layouts, and `c.o` is `b.o` with another string in `choose`.
fn objects(target: &str) -> Scratch {
    let scratch = Scratch::new();
    let mut plain = fixture(target, "plain");
    assert_ne!(plain, fixture(target, "placed"));
    scratch.write("a.o", fixture(target, "placed"));
    scratch.write("b.o", &plain);
    let at = plain.windows(4).position(|word| word == b"four").unwrap();
    plain[at] = b's';
    scratch.write("c.o", plain);
    scratch
}

#[test]
fn block_placement_changes_nothing() {
    for target in TARGETS {
        let scratch = objects(target);
        scratch
            .line("equiv a.o b.o")
            .exits(EQUAL)
            .prints("_Z9interpretPKhi")
            .prints(" 0 failed");
        let run = scratch
            .line("equiv a.o c.o")
            .exits(DIFFERENT)
            .prints(" 1 failed");
        run.prints("in choose(int, Shape const&)")
            .prints("case 4 of table 1")
            .prints("sour");
    }
}

#[test]
fn a_function_has_properties_certificates_and_pictures() {
    for target in TARGETS {
        let scratch = objects(target);
        scratch
            .run(&["holds", "a.o:guarded", "EF do(call __cxa_begin_catch)"])
            .exits(EQUAL);
        scratch
            .run(&["holds", "a.o:guarded", "AF do(call __cxa_begin_catch)"])
            .exits(DIFFERENT);
        scratch
            .line("equiv a.o:choose b.o:choose --certificate c.json")
            .exits(EQUAL);
        scratch
            .line("verify c.json a.o:choose b.o:choose")
            .exits(EQUAL);
        scratch
            .line("verify c.json a.o:choose c.o:choose")
            .exits(DIFFERENT);
        scratch
            .line("equiv a.o:choose c.o:choose --picture p.svg")
            .exits(DIFFERENT);
        assert!(scratch.read("p.svg").contains("case 4 of table 1"));
        scratch
            .line("minimize a.o:absent")
            .exits(ERROR)
            .complains("write a.o:NAME");
    }
}

#[test]
fn directories_and_the_gate_take_objects_whatever_their_names() {
    let scratch = objects("aarch64");
    for (path, from) in [
        ("old/x.o", "a.o"),
        ("new/x.o", "b.o"),
        ("old/y", "a.o"),
        ("new/y", "c.o"),
    ] {
        scratch.write(path, std::fs::read(scratch.path(from)).unwrap());
    }
    scratch
        .line("equiv old new")
        .exits(DIFFERENT)
        .prints(" 1 failed")
        .prints("FAILED new/y");
    #[cfg(unix)]
    for (output, status) in [("b.o", EQUAL), ("c.o", DIFFERENT)] {
        scratch
            .run(&["gate", "a.o", "--transform", &format!("cat {output}")])
            .exits(status);
        scratch
            .run(&[
                "gate",
                "a.o:guarded",
                "--transform",
                &format!("cat {output}"),
            ])
            .exits(EQUAL);
    }
}

#[test]
fn a_broken_or_foreign_object_is_an_error() {
    let scratch = objects("x86_64");
    let whole = fixture("x86_64", "placed");
    for length in [0, 3, 20, 64, whole.len() / 2, whole.len() - 1] {
        scratch.write("cut.o", &whole[..length]);
        scratch.line("equiv a.o cut.o").exits(ERROR).prints("cut.o");
    }
    scratch.write("arm.o", fixture("aarch64", "placed"));
    scratch
        .line("equiv a.o arm.o")
        .exits(ERROR)
        .prints("AArch64");
    scratch.write("library", "!<arch>\n");
    scratch
        .line("equiv a.o library")
        .exits(ERROR)
        .prints("ar x");
}
