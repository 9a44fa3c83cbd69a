//! BOLT's output, under each command. `fixtures/build.sh` made the files.

use crate::files::{Elf, fixtures, with_status};

#[test]
fn a_new_layout_is_proved_for_each_kind_of_file() {
    let scratch = fixtures();
    for name in ["app", "lib.so", "arm"] {
        let report = scratch
            .line(&format!("equiv {name} {name}.bolt --format json"))
            .exits(0)
            .json();
        let passed = with_status(&report, "passed");
        for function in ["main", "choose", "twice", "die", "_Z7attempti"] {
            assert!(
                passed.iter().any(|name| name == function),
                "{function} in {passed:?}"
            );
        }
        scratch
            .line(&format!("equiv {name}.bolt {name}.bolt"))
            .exits(0);
    }
}

#[test]
fn an_exception_that_escapes_noexcept_is_reported() {
    let run = fixtures().line("equiv noexcept noexcept.bolt").exits(1);
    run.prints("FAILED noexcept.bolt: _Z4walli")
        .prints("in wall(int)")
        .prints("exceptions terminate")
        .prints("exceptions pass")
        .prints("1 failed");
}

#[test]
fn a_fall_into_the_next_function_that_is_lost_is_reported() {
    let report = fixtures()
        .line("equiv fall fall.bolt --format json")
        .exits(1)
        .json();
    assert_eq!(with_status(&report, "failed"), ["pick2"]);
    fixtures()
        .line("equiv fall fall.bolt")
        .prints("the right performs `ret")
        .prints("runs past the end");
}

#[test]
fn folding_fails_unless_it_is_allowed() {
    let scratch = fixtures();
    let report = scratch
        .line("equiv app app.icf --format json")
        .exits(1)
        .json();
    assert_eq!(with_status(&report, "failed"), ["twice", "doubled"]);
    scratch.line("equiv app app.icf").prints("--allow folding");
    scratch
        .line("equiv app app.icf --allow folding")
        .exits(0)
        .prints("assumed: no pointers to functions that were folded");
    scratch
        .line("equiv noexcept noexcept.bolt --allow folding")
        .exits(1);
}

#[test]
fn an_ignored_function_is_an_assumption() {
    let scratch = fixtures();
    for pattern in ["_Z4walli", "wall*"] {
        let run = scratch.run(&["equiv", "noexcept", "noexcept.bolt", "--ignore", pattern]);
        run.exits(0).prints(&format!(
            "assumed: the functions that fit `{pattern}` are equal (--ignore)"
        ));
    }
    scratch
        .line("equiv noexcept noexcept.bolt --ignore main")
        .exits(1);
    scratch
        .line("equiv noexcept noexcept.bolt --ignore '[a'")
        .exits(2)
        .prints("--ignore");
    scratch.write("a.s", "f: movl $1, %eax\n ret\n.globl f\n");
    scratch.write("b.s", "f: movl $2, %eax\n ret\n.globl f\n");
    scratch.line("equiv a.s b.s").exits(1);
    scratch
        .line("equiv a.s b.s --ignore f")
        .exits(0)
        .prints("assumed:");
}

#[test]
fn one_function_is_a_thread_for_every_command() {
    let scratch = fixtures();
    for name in ["app", "lib.so", "arm"] {
        for function in ["choose", "attempt", "main"] {
            scratch
                .line(&format!("equiv {name}:{function} {name}.bolt:{function}"))
                .exits(0);
        }
        scratch
            .line(&format!("holds {name}:choose 'EF do(call printf)'"))
            .exits(0);
        scratch
            .line(&format!("holds {name}:choose 'AF do(call printf)'"))
            .exits(1);
    }
    scratch.line("equiv app:twice app:square").exits(1);
    scratch
        .line("equiv noexcept:wall noexcept.bolt:wall")
        .exits(1);
    scratch
        .line("equiv app:choose app.bolt:choose --certificate c.json --picture p.svg")
        .exits(0);
    scratch
        .line("verify c.json app:choose app.bolt:choose")
        .exits(0);
    assert!(scratch.read("p.svg").contains("<svg"));
    scratch
        .line("minimize app:chose")
        .exits(2)
        .complains("choose");
}

#[test]
fn directories_and_transformers_take_linked_files() {
    let scratch = fixtures();
    scratch
        .shell("mkdir a b && cp app arm a && cp app.bolt b/app && cp arm.bolt b/arm")
        .exits(0);
    scratch.line("equiv a b").exits(0).prints("choose");
    scratch.shell("cp app.icf b/app").exits(0);
    scratch.line("equiv a b").exits(1).prints("doubled");
    scratch
        .line("gate app --transform 'cp app.bolt {out}'")
        .exits(0);
    scratch
        .line("gate app --transform 'cp app.icf {out}'")
        .exits(1);
    scratch
        .line("gate app --transform 'cp app.icf {out}' --allow folding")
        .exits(0);
}

#[test]
fn what_is_not_read_gets_an_error() {
    let scratch = fixtures();
    let refused = |file: Elf, words: &str| {
        let run = file.against(&scratch, "app").exits(2);
        assert!((run.stdout + &run.stderr).contains(words), "{words}");
    };
    let app = Elf::read(&scratch, "app");
    for length in [4, 63, 64, 500, app.0.len() / 2, app.0.len() - 1] {
        refused(Elf(app.0[..length].to_vec()), "truncated or corrupt");
    }
    refused(app.with(4, &[1]), "32-bit");
    refused(app.with(18, &[243, 0]), "RISC-V");
    refused(Elf::read(&scratch, "arm"), "AArch64");
    refused(Elf(b"\xcf\xfa\xed\xfe\x0c\0\0\x01".to_vec()), "Mach-O");
    // Sizes that no memory could hold.
    let load = app.headers(1)[0];
    refused(app.with(load + 32, &[0xff; 16]), "truncated or corrupt");
    refused(app.with(56, &[0xfe, 0xff]), "truncated or corrupt");
    let stubs = app.section(".plt").start as u64;
    let mut sections = (app.word(40) as usize..).step_by(64);
    let header = sections.find(|at| app.word(at + 24) == stubs).unwrap();
    refused(app.with(header + 32, &[0, 0x20]), "overlaps other code");
    scratch.line("equiv app app.bolt --depth 3").exits(2);
    scratch
        .pipe(&["equiv", "-", "app:main"], &app.0)
        .exits(2)
        .complains("not from a pipe");
}

#[test]
fn files_in_the_wrong_order_get_a_hint() {
    fixtures()
        .line("equiv app.bolt app")
        .exits(1)
        .prints("name the linker's file first");
}

#[test]
fn a_limit_on_time_leaves_the_files_undecided() {
    fixtures()
        .line("equiv app app.bolt --timeout 0.000001")
        .exits(3);
}
