//! Files as people save them give the clean file's result.

use crate::common::Scratch;

/// A file, the command that reads it as `F`, and a text with a blank, an `ö` and two lines in it.
const SAMPLES: [(&str, &str, &str); 15] = [
    ("pga", "minimize F", "+größe; #'; #2 // x\n(b; -c; !)^w\n"),
    (
        "bta",
        "minimize F",
        "X = größe o Y' // x\nY' = X <| tau |> c^w\n",
    ),
    (
        "aut",
        "minimize F",
        "des (0, 2, 2)\n(0, \"größe/T\", 0)\n(0, \"größe/F\", 1)\n",
    ),
    ("pgla", "minimize F", "- größe; !\n\\\\#2\n"),
    ("pglb", "minimize F", "- größe; !\n\\#2\n"),
    ("pglc", "minimize F", "- größe; #2\n\\#2\n"),
    ("pgld", "minimize F", "- größe; ##0\n##1\n"),
    ("pgldg", "minimize F", "L1; - größe; b\n##L1\n"),
    ("pgle", "minimize F", "L1; - größe; !\n##L1\n"),
    ("pglec", "minimize F", "- größe {;\na; }{; b; };\n"),
    ("pglecw", "minimize F", "- größe {*;\na; !; *};\n"),
    ("pgls", "minimize F", "- größe {*;\na; *};\n"),
    ("pgau", "minimize F", "- größe; u(a\nb); !\n"),
    (
        "svc",
        "minimize -e '(+s.größe; a)^w' --use s=F",
        "start off\noff größe -> on T\non größe -> off F\n",
    ),
    (
        "claims",
        "check F --format github",
        "program P = -größe; #'; #0\nassert |P| =\n  größe o D\nassert P != -größe; #2\n",
    ),
];

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn variants(text: &str, typeset: bool) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let mut variants = vec![
        ("mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 unmarked", utf16(text, u16::to_le_bytes)),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("no final newline", text.trim_end().into()),
    ];
    let mut edits = vec![
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " \n\n"),
        (" ", "\t"),
        (" ", "\u{a0}"),
        (" ", " \u{200b}"),
        ("ö", "o\u{308}"),
    ];
    if typeset {
        edits.extend([
            ("-", "−"),
            ("'", "′"),
            ("'", "’"),
            ("^w", "ω"),
            ("<|", "⊴"),
            ("|>", "⊵"),
            (" o ", " ∘ "),
            ("tau", "τ"),
        ]);
    }
    variants.extend(
        edits
            .into_iter()
            .map(|(from, to)| (to, text.replace(from, to).into())),
    );
    variants
}

#[test]
fn every_reader_takes_every_variant() {
    let scratch = Scratch::new();
    for (extension, command, text) in SAMPLES {
        let read = |name: String, bytes: &[u8]| {
            scratch.write(&name, bytes);
            scratch.line(&command.replace('F', &name)).exits(0)
        };
        let clean = read(format!("x.{extension}"), text.as_bytes());
        assert!(
            clean.stderr.is_empty()
                && read(format!("Y.{}", extension.to_uppercase()), text.as_bytes()).stdout
                    == clean.stdout
        );
        for (variant, bytes) in variants(text, extension != "aut") {
            let run = read(format!("x.{extension}"), &bytes);
            let results = |stdout: &str| {
                let lines = stdout.lines().filter(|line| !line.starts_with("::warning"));
                lines
                    .collect::<Vec<_>>()
                    .join("\n")
                    .replace(", 1 warning", "")
            };
            assert_eq!(
                results(&run.stdout),
                results(&clean.stdout),
                "{extension}, {variant:?}"
            );
            assert_eq!(
                run.stderr.contains("Windows-1252"),
                variant == "Windows-1252",
                "{extension}, {variant:?}"
            );
        }
    }
}

#[test]
fn lines_are_counted_whatever_ends_them() {
    for end in ["\n", "\r\n", "\r"] {
        Scratch::with(&[("x.pga", &["a", "", "ö #2"].join(end))])
            .line("minimize x.pga")
            .exits(2)
            .complains("x.pga:3:3");
    }
}

#[test]
fn what_is_ambiguous_is_named() {
    let scratch = Scratch::new();
    for (bytes, cause) in [
        (&b"gr\xc3\xb6\xdfe"[..], "not UTF-8"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        (b"\x7fELF\x02\x01\0\0\0\0", "ELF file is truncated"),
    ] {
        scratch.write("x.pga", bytes);
        scratch.line("minimize x.pga").exits(2).complains(cause);
    }
}

#[test]
fn aut_as_other_tools_write_it() {
    let scratch = Scratch::with(&[(
        "x.aut",
        "\ndes(2,4,9)\n\n( 2 , \"send(1, 2)\" , 1 )\n(1, i, 0)\n(0,recv(1, 2),2)\n(7,\"unreachable\",7)\n",
    )]);
    scratch
        .line("equiv x.aut -e '(send(1,2); i; recv(1,2))^w'")
        .exits(0);
    scratch
        .line("equiv x.aut -e '(send(1,2); tau; recv(1,2))^w'")
        .exits(1);
    scratch
        .line("equiv x.aut -e '(send(1,2); tau; recv(1,2))^w' --aut-tau i")
        .exits(0);
}

#[test]
fn a_large_aut_is_streamed_to_the_same_thread() {
    let lines: String = (0..60_000)
        .map(|state| format!("({state},\"ö{}\",{})\n", state % 3, state + 1))
        .collect();
    let text = format!("des (0,60000,60001)\n{lines}");
    let scratch = Scratch::new();
    for (variant, bytes) in variants(&text, false) {
        scratch.write("x.aut", bytes);
        let report = scratch
            .line("equiv x.aut -e '(ö0; ö1; ö2)^19999; ö0; ö1; !' --format json")
            .exits(1)
            .json();
        assert_eq!(
            report["left"]["line"],
            if variant == " \n\n" { 120_001 } else { 60_001 },
            "{variant:?}"
        );
    }
}

#[test]
fn a_large_linear_specification_is_streamed_with_its_places() {
    let count = 40_000;
    let equations: String = (0..count)
        .map(|n| format!("X{n} = X{} <| a{} |> D\r\n", n + 1, n % 7))
        .collect();
    let program: String = (0..count).map(|n| format!("-a{}; #0\n", n % 7)).collect();
    let scratch = Scratch::with(&[
        ("same.bta", &format!("{equations}X{count} = S")),
        ("other.bta", &format!("{equations}X{count} = b o S")),
        ("twice.bta", &format!("{equations}X{count} = S\nX7 = S")),
        ("open.bta", &equations),
        ("p.pga", &format!("{program}!")),
    ]);
    scratch.line("equiv same.bta p.pga").exits(0);
    scratch
        .pipe(
            &["equiv", "-", "p.pga", "--from", "bta"],
            scratch.read("same.bta").as_bytes(),
        )
        .exits(0);
    let left = &scratch
        .line("equiv other.bta p.pga --format json")
        .exits(1)
        .json()["left"];
    assert_eq!(
        (&left["line"], &left["column"]),
        (&(count + 1).into(), &10.into())
    );
    scratch
        .line("minimize twice.bta")
        .exits(2)
        .complains("twice.bta:40002:1");
    scratch
        .line("minimize open.bta")
        .exits(2)
        .complains("`X40000` is not defined");
}
