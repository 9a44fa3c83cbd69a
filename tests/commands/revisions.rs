//! The working tree against a git revision.

use serde_json::json;

use crate::common::{Run, Scratch};

const PRELUDE: &str = "set -e
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
git() { command git -c user.name=t -c user.email=t@example.com -c protocol.file.allow=always \"$@\"; }
commit() { git add -A; git commit -qm t; }
";
const SUBMODULE: &str = "git init -q ../lib; (cd ../lib; echo 'a; !' > x.pga; commit)
git submodule -q add ../lib m/lib; commit";
const LOCK: &str = r"printf 'start f\nf take -> h T\nh give -> f T\n' > m/l.svc";

/// A repository that has `m/keep.pga`, and lies in a directory of its own.
struct Repository(Scratch);

impl Repository {
    #[track_caller]
    fn after(script: &str) -> Self {
        let repository = Self(Scratch::with(&[("r/m/keep.pga", "k; !\n")]));
        repository
            .shell(&format!("git init -q; commit\n{script}"))
            .exits(0);
        repository
    }

    fn shell(&self, script: &str) -> Run {
        self.0.shell(&format!("{PRELUDE}cd r\n{script}"))
    }

    fn gate(&self, arguments: &str) -> Run {
        self.shell(&format!("btacheck gate {arguments} --against HEAD"))
    }
}

#[test]
fn the_working_tree_against_a_revision() {
    let scratch = Scratch::with(&[
        ("m/kept.pga", "+a; !; !"),
        ("m/moved.pga", "a; !"),
        ("m/sub/changed.pga", "a"),
        ("m/gone.pga", "a"),
    ]);
    scratch.shell("ln -s kept.pga m/link.pga && git init -q && git add . && git -c user.name=t -c user.email=t@example.com -c commit.gpgsign=false commit -qm t").exits(0);
    scratch
        .shell("echo 'a; !' > m/kept.pga; rm m/gone.pga m/moved.pga; echo a > m/moved.pglc; echo a > m/new.pga")
        .exits(0);
    let report = scratch
        .line("gate m --against HEAD --format json")
        .exits(0)
        .json();
    assert_eq!(
        [
            &report["summary"]["passed"],
            &report["added"],
            &report["removed"]
        ],
        [&json!(4), &json!(["m/new.pga"]), &json!(["m/gone.pga"])]
    );
    scratch.write("m/sub/changed.pga", "b");
    scratch
        .line("gate . --against HEAD")
        .exits(1)
        .prints("m/sub/changed.pga");
    scratch
        .shell("cd m/sub && btacheck gate changed.pga ../kept.pga --against HEAD")
        .exits(1)
        .prints("1 passed, 1 failed");
    for arguments in [
        "m --against nowhere",
        "m --against=--output=x",
        "m/new.pga --against HEAD",
        "m/typo.pga m --against HEAD",
    ] {
        scratch.line(&format!("gate {arguments}")).exits(2);
    }
}

#[test]
fn added_and_removed_models_are_warnings() {
    let repository = Repository::after(
        "echo 'a; !' > m/gone.pga; commit; rm m/gone.pga; echo 'b; !' > m/new.pga",
    );
    let report = repository.gate("m --format json").exits(0).json();
    let files = [0, 1].map(|index| &report["warnings"][index]["file"]);
    assert_eq!(files, ["m/new.pga", "m/gone.pga"]);
    repository.gate("m --deny-warnings").exits(2);
}

#[test]
fn links_lead_where_they_led_in_the_revision() {
    let versions = "mkdir v1 v2; echo 'a; !' > v1/x.pga; echo 'b; !' > v2/x.pga";
    for (link, path) in [
        ("ln -sfn $v now", "now"),
        ("ln -sfn $v now", "now/x.pga"),
        ("ln -sfn $v now", "\"$PWD/now/\""),
        ("ln -sfn ../$v m/now", "m"),
        ("ln -sfn \"$PWD/$v\" m/now", "m"),
        ("ln -sfn $v now; ln -sfn ../now/x.pga m/x.pga", "m"),
        (
            "mkdir -p $v/in; touch $v/in/.keep; ln -sfn $v/in now",
            "now/../x.pga",
        ),
        ("ln -sfn $v now; ln -sfn r/now ../outer", "../outer/x.pga"),
    ] {
        let repository = Repository::after(&format!("{versions}; v=v1; {link}; commit"));
        repository.gate(&format!("{path} --deny-warnings")).exits(0);
        repository.shell(&format!("v=v2; {link}")).exits(0);
        repository.gate(path).exits(1);
    }
}

#[test]
fn what_the_revision_cannot_resolve_is_an_error() {
    for (script, said) in [
        (
            "mkdir ../far; echo a > ../far/x.pga; ln -s ../../far m/l; commit",
            "out of the repository",
        ),
        (
            "ln -s ../built m/l; commit; mkdir built; echo a > built/x.pga",
            "to nothing",
        ),
        (
            "ln -s l m/l; commit; rm m/l; mkdir m/l; echo a > m/l/x.pga",
            "loop",
        ),
    ] {
        Repository::after(script).gate("m").exits(2).prints(said);
    }
    let repository = Repository::after(
        r"for n in a b c; do echo $n > m/$n.pga; done; commit
        rm -f .git/objects/$(git rev-parse HEAD:m/b.pga | sed 's|..|&/|')",
    );
    repository
        .gate("m")
        .exits(2)
        .prints("3 passed, 0 failed, 0 undecided, 1 error");
    repository.gate("m/keep.pga m/typo.bta:X").exits(2);
}

#[test]
fn a_submodule_is_at_the_commit_that_the_revision_records() {
    let repository = Repository::after(SUBMODULE);
    repository
        .gate("m --deny-warnings")
        .exits(0)
        .prints("2 passed");
    repository
        .shell("cd m/lib; echo 'b; !' > x.pga; commit")
        .exits(0);
    for path in [".", "m/lib", "m/lib/x.pga", "\"$PWD/m/lib\""] {
        repository.gate(path).exits(1);
    }
    repository
        .shell("cd ..; btacheck gate r/m/lib --against HEAD")
        .exits(1);
    // From inside, HEAD is the submodule's own, as it is for git.
    repository
        .shell("cd m/lib; btacheck gate . --against HEAD")
        .exits(0);
    repository.shell("git rm -qf m/lib").exits(0);
    let report = repository.gate("m --format json").exits(0).json();
    assert_eq!(report["removed"], json!(["m/lib/x.pga"]));
    repository.shell("rm -rf .git/modules").exits(0);
    repository.gate("m").exits(2).prints("not at hand");
}

#[test]
fn a_submodule_that_was_never_fetched_is_a_warning_if_it_did_not_change() {
    let repository = Repository::after(&format!("{SUBMODULE}; git clone -q . ../clone"));
    let gate = "cd ../clone; btacheck gate m --against HEAD";
    repository.shell(gate).exits(0).complains("not at hand");
    repository
        .shell("git -C ../clone update-index --cacheinfo 160000,$(git rev-parse HEAD),m/lib")
        .exits(0);
    repository.shell(gate).exits(2);
}

#[test]
fn a_repository_inside_another_has_its_own_revisions() {
    let repository =
        Repository::after("git init -q own; cd own; echo a > x.pga; commit; echo b > x.pga");
    repository.gate("own").exits(1);
    // The outer repository's `x.pga` is another file.
    repository
        .shell("rm -rf own; echo b > x.pga; commit; mkdir -p own/.git; cp x.pga own")
        .exits(0);
    repository.gate("own").exits(2);
}

#[test]
fn the_variables_of_a_hook_do_not_move_the_root() {
    let repository =
        Repository::after("echo b > x.pga; echo a > m/x.pga; commit; echo b > m/x.pga");
    for hook in [
        "export GIT_DIR=$PWD/.git; cd m",
        "export GIT_DIR=.git GIT_INDEX_FILE=.git/index; cd m",
        "export GIT_DIR=$PWD/.git GIT_WORK_TREE=.; cd m",
        "mv .git ../apart; export GIT_DIR=$PWD/../apart GIT_WORK_TREE=$PWD; cd m",
    ] {
        repository
            .shell(&format!("{hook}; btacheck gate x.pga --against HEAD"))
            .exits(1);
    }
}

#[test]
fn each_side_has_its_own_service_files() {
    let repository = Repository::after(&format!(
        "{LOCK}; echo '(l.take; a; l.give)^w' > m/x.pga; commit; cp m/l.svc ../far.svc; cp m/l.svc new.svc"
    ));
    let with =
        |file: &str| repository.gate(&format!("m --use 'c*=counter' --use l={file} --abstract"));
    with("m/l.svc").exits(0);
    with("../far.svc").exits(0).complains("in no repository");
    with("new.svc").exits(2).complains("HEAD does not have it");
    repository
        .shell("sed -i 's/give -> f/give -> h/' m/l.svc")
        .exits(0);
    with("m/l.svc").exits(1);
    with("m/l.svc --upto approximation").exits(1);
}

#[test]
fn a_part_of_a_file_is_compared() {
    let repository = Repository::after(
        r"printf 'X = a o Y\nY = b o S\n' > s.bta; printf 'f:\n incl %%eax\n ret\ng:\n ret\n' > f.s; commit
        sed -i s/a/z/ s.bta; sed -i s/incl/decl/ f.s",
    );
    for (part, status) in [
        ("s.bta:X", 1),
        ("s.bta:Y", 0),
        ("s.bta:Z", 2),
        ("f.s:f", 1),
        ("f.s:g", 0),
    ] {
        repository.gate(&format!("m {part}")).exits(status);
    }
}

#[test]
fn a_renamed_model_meets_its_old_self() {
    for (text, old, path) in [
        (r"a\nb\nc\nd\n!\n", "m/x.pga", "m"),
        ("a; b; c; d; !", "m/x.pga", "m"),
        ("a; b; c; d; !", "m/x.pga", "m/y.pga"),
        ("a; b; c; d; !", "elsewhere.pga", "m"),
    ] {
        let repository = Repository::after(&format!(
            "printf '{text}' > {old}; commit; mv {old} m/y.pga"
        ));
        repository
            .gate(&format!("{path} --deny-warnings"))
            .exits(0)
            .prints(&format!("(was {old})"));
        repository.shell("sed -i s/d/z/ m/y.pga").exits(0);
        repository.gate(path).exits(1);
    }
}

#[test]
fn old_files_go_through_the_filters_of_a_checkout() {
    let repository = Repository::after(
        r#"git config filter.z.clean 'sed s/long/L/'; git config filter.z.smudge 'sed s/L/long/'
        git config filter.z.required true; echo '*.pga filter=z' > .gitattributes
        for name in a 'b c' ' d' 'e
f'; do echo 'long; !' > "$name.pga"; done; commit"#,
    );
    repository.gate(".").exits(0).prints("5 passed");
    repository.shell("echo 'L; !' > a.pga").exits(0);
    repository.gate(".").exits(1).prints("4 passed, 1 failed");
    repository
        .shell("git config filter.z.smudge false")
        .exits(0);
    repository.gate(".").exits(2).prints("5 errors");
    repository
        .shell("git config filter.z.smudge 'sleep 5'")
        .exits(0);
    repository.gate("m --timeout 0.2").exits(3);
}

#[test]
fn a_large_old_file_is_refused_by_itself() {
    let repository = Repository::after("seq -f a%g 30000 > m/big.pga; commit; echo a > m/big.pga");
    repository
        .gate("m --max-file-size 1000")
        .exits(3)
        .prints("1 passed, 0 failed, 1 undecided");
    repository.shell("mv m/big.pga m/moved.pga").exits(0);
    repository
        .gate("m --max-file-size 1000")
        .exits(3)
        .prints("1 passed, 0 failed, 1 undecided");
    repository
        .shell("rm m/moved.pga; git checkout -q m")
        .exits(0);
    repository.gate("m").exits(0);
}

#[test]
fn the_number_of_git_processes_does_not_grow_with_the_models() {
    let repository = Repository::after(
        "for n in $(seq 200); do echo \"a$n; !\" > m/$n.pga; ln -s $n.pga m/l$n.pga; done; commit",
    );
    let run = repository.shell("GIT_TRACE=$PWD/../trace btacheck gate m --against HEAD");
    run.exits(0).prints("401 passed");
    assert_eq!(
        repository.0.read("trace").matches("built-in: git").count(),
        3
    );
}

#[test]
fn a_file_with_no_extension_is_named_if_it_changed() {
    let repository = Repository::after(
        "for f in Add Sub Gone README; do echo $f > m/$f; done; commit; rm m/Gone; echo z | tee m/Add m/README",
    );
    let report = repository.gate("m --format json").exits(0).json();
    let files: Vec<_> = report["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| &warning["file"])
        .collect();
    assert_eq!(files, ["m/Add", "m/Gone"]);
    repository
        .gate("m --from pga")
        .exits(1)
        .prints("FAILED m/Add");
}

#[test]
fn an_encoding_in_the_attributes_of_the_revision_is_undone() {
    let repository = Repository::after(
        r"echo '*.pga working-tree-encoding=ISO-8859-1 eol=crlf' > .gitattributes; printf 'caf\351; !\r\n' > x.pga; commit",
    );
    repository.gate(".").exits(0).prints("2 passed");
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn an_elf_file_is_a_model_whatever_its_name() {
    let build = |instruction: &str| {
        format!(
            r"printf '.globl f\n.type f,@function\nf: {instruction} %%eax\nret\n.size f,.-f\n' | gcc -c -x assembler - -o"
        )
    };
    let [same, other] = ["incl", "decl"].map(build);
    let repository = Repository::after(&format!(
        "mkdir b; {same} b/app; cp b/app b/app.o; cp b/app b/x.pga; commit; {other} ../other"
    ));
    repository
        .gate("b --deny-warnings")
        .exits(0)
        .prints("3 passed");
    for (command, status, said) in [
        ("check b", 0, "3 passed"),
        ("classes b", 0, "3 models"),
        ("equiv b b", 0, "3 passed"),
        ("gate b --transform 'objcopy {} {out}'", 0, "3 passed"),
        ("gate b --transform 'strip -g {}' --in-place", 0, "3 passed"),
        ("gate b/app:f --transform 'cp ../other {out}'", 1, "FAILED"),
    ] {
        let run = repository.shell(&format!("btacheck {command} --deny-warnings"));
        assert!(!run.exits(status).prints(said).stdout.contains("ELF"));
    }
    repository.shell("cp ../other b/app").exits(0);
    for path in ["b", "b/app", "b/app:f"] {
        repository.gate(path).exits(1);
    }
    repository.shell("rm b/app").exits(0);
    let report = repository.gate("b --format json").exits(0).json();
    assert_eq!(report["removed"], json!(["b/app"]));
    repository.shell("echo '#!/bin/sh' > b/app").exits(0);
    repository.gate("b").exits(2).prints("now it is not");
}

#[test]
fn a_definition_loads_the_files_of_its_own_side() {
    let repository = Repository::after(
        r#"echo '(l.take; a; l.give)^w' > m/x.pga; mkdir c
        echo 'program P = load("../m/x.pga")' > c/x.claims; commit"#,
    );
    let gate = || repository.gate("c/x.claims:P");
    gate().exits(0);
    repository
        .shell("btacheck gate c/x.claims:P --transform cat")
        .exits(0);
    repository.shell("sed -i 's/ a;/ b;/' m/x.pga").exits(0);
    gate().exits(1);
}

#[test]
fn the_time_limit_covers_a_git_that_hangs() {
    // Only the first fails at once, so that the second file is asked for by itself.
    let repository = Repository::after(
        r#"echo 'a; !' > m/a.pga; echo '*.pga filter=f' > .gitattributes; commit
        git config filter.f.clean cat; git config filter.f.required true
        git config filter.f.smudge 'grep -q k && exec sleep 30 >/dev/null; false'
        mkdir ../bin; printf '#!/bin/sh\nexec sleep 30\n' > ../bin/git; chmod +x ../bin/git"#,
    );
    repository
        .gate("m --timeout 3")
        .exits(2)
        .prints("UNDECIDED m/keep.pga");
    let listing =
        repository.shell("PATH=$PWD/../bin:$PATH btacheck gate m --against HEAD --timeout 0.1");
    listing.exits(3).complains("time limit");
}

#[test]
fn added_and_removed_models_can_be_allowed_and_are_still_listed() {
    let repository =
        Repository::after("echo 'a; !' > m/old.pga; commit; rm m/old.pga; echo 'b; c' > m/new.pga");
    repository
        .gate("m --deny-warnings --allow-added")
        .exits(2)
        .complains("give --allow-removed");
    repository
        .gate("m --deny-warnings --allow-removed")
        .exits(2)
        .complains("give --allow-added");
    let allowing = "m --deny-warnings --allow-added --allow-removed --format json --junit ../j.xml";
    let report = repository.gate(allowing).exits(0).json();
    assert_eq!(
        [&report["added"], &report["removed"]],
        [&json!(["m/new.pga"]), &json!(["m/old.pga"])]
    );
    assert!(repository.0.read("j.xml").contains("m/old.pga"));
    repository.shell("echo 'z; !' > m/keep.pga").exits(0);
    repository.gate(allowing).exits(1);
}

#[test]
fn what_a_build_leaves_is_not_added() {
    let app = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/linked/fixtures/app");
    let repository = Repository::after(&format!(
        "echo build > .gitignore; commit; mkdir m/build; cp '{app}' m/build; cp '{app}' m; echo a > m/build/x.pga"
    ));
    let report = repository.gate("m --format json").exits(0).json();
    assert_eq!(report["added"], json!(["m/app", "m/build/x.pga"]));
    assert_eq!(report["ignored"], json!(["m/build/app"]));
    let report = repository
        .gate("m/keep.pga m/build/app --format json")
        .json();
    assert_eq!(report["added"], json!(["m/build/app"]));
}

#[test]
fn a_slip_does_not_stop_the_change_that_mends_it() {
    let repository = Repository::after("echo 'a % b; !' > m/x.pga; commit");
    repository.gate("m --deny-warnings").exits(2);
    repository.shell("echo '`a % b`; !' > m/x.pga").exits(0);
    repository
        .gate("m --deny-warnings")
        .exits(0)
        .prints("only in HEAD:m/x.pga: `a % b`");
}

#[test]
fn a_changed_definition_or_service_is_not_passed_over() {
    let files = format!(
        r"{LOCK}; printf 'program P = a; !\nprogram Q = #2; P; b; !\nassert P = P\n' > m/l.claims; commit; cp -R m old"
    );
    for (change, warning) in [
        ("echo 'assert |Q| = |Q|' >> m/l.claims", None),
        ("echo 'program R = c' >> m/l.claims", None),
        ("sed 's/a; !/+a; !; !/' old/l.claims > m/l.claims", None),
        (
            "sed 's/a; !/c; !/' old/l.claims > m/l.claims",
            Some("m/l.claims:P"),
        ),
        (
            "sed 's/a; !/#1; a; !/' old/l.claims > m/l.claims",
            Some("m/l.claims:Q"),
        ),
        (
            "(echo '// a lock'; sort old/l.svc | tail -n 1; grep -v start old/l.svc) > m/l.svc",
            None,
        ),
        (
            "sed 's/f T/f F/' old/l.svc > m/l.svc",
            Some("this service differs"),
        ),
    ] {
        let repository = Repository::after(&format!("{files}; {change}"));
        for command in ["gate m --against HEAD", "equiv old m"] {
            let run = repository.shell(&format!("btacheck {command} --deny-warnings"));
            match warning {
                Some(warning) => run.exits(2).complains(warning),
                None => run.exits(0),
            };
        }
    }
}

#[test]
fn a_service_that_is_used_is_judged_by_its_models() {
    let repository = Repository::after(&format!(
        "{LOCK}; echo 'l.take; !' > m/x.pga; commit; echo 'h take -> h F' >> m/l.svc"
    ));
    repository
        .gate("m --use l=m/l.svc --deny-warnings")
        .exits(0);
}

#[test]
fn a_use_need_not_fit_every_shard() {
    let repository = Repository::after("echo 'c.inc; !' > m/x.pga; commit");
    for command in [
        "gate m --against HEAD",
        "gate m --transform cat",
        "equiv m m",
    ] {
        for (focus, status) in [("c", 0), ("d", 2)] {
            let flags = format!("--use {focus}=counter --deny-warnings --shard 1/2");
            repository
                .shell(&format!("btacheck {command} {flags}"))
                .exits(status);
        }
    }
}

#[test]
fn a_renamed_claims_file_hides_no_change() {
    let repository = Repository::after(
        "echo 'program P = a' > m/l.claims; commit; rm m/l.claims; echo 'program P = b' > m/k.claims",
    );
    repository
        .gate("m --deny-warnings --allow-added")
        .exits(2)
        .complains("m/l.claims");
    repository
        .gate("m --deny-warnings --allow-removed")
        .exits(0);
}
