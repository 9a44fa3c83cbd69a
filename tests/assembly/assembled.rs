//! The reader against the assembler: a pair that passes must assemble, and print the same when run.
//!
//! Each side is linked as a shared library, and a driver that defines some of its symbols anew
//! calls its functions. `MUTANTS=20000 cargo test --test assembly assembled` tries more pairs, and
//! `ASSEMBLER=clang` takes LLVM's assembler.

use std::collections::BTreeSet;
use std::process::Command;

use fastrand::Rng;

use super::common::{ROOT, Run, Scratch};

/// Spellings of which one may take the place of another: some mean the same, and some only look so.
const FAMILIES: &[&[&str]] = &[
    &["10f", "010f", "8f", "08f", "\"10f\"", "4294967306f"],
    &["\n10:", "\n010:", "\n\"10\":", "\n10$:"],
    &["0f", "0f+0", "00f"],
    &[
        "helper@PLT",
        "helper",
        "*helper@GOTPCREL(%rip)",
        "\"helper\"",
        "\"helper@PLT\"",
        "helper\u{200b}@PLT",
    ],
    &["%N", "%M", "% N", "%n", "%(N)", "%3", "%rbx"],
    &[
        ".set N, 3",
        ".set N, 4",
        "N = 3",
        ".equ N, 03",
        ".set N, M-1",
        ".weak N; .set N, 3",
        ".set N, 3; .set N, 4",
    ],
    &[".set rbx, 6", ".set rbx, 7"],
    &["$K", "$5", "$05", "$0x5", "$K+0"],
    &[
        ".set K, 5",
        ".weak K; .set K, 5",
        ".globl K; .set K, 5",
        ".set K, W; .weak W; .set W, 5",
    ],
    &[",unique,1", ",unique,2", ",unique,01", ",unique,0x2", ""],
    &["\"axG\"", "\"axGR\"", "\"xaG\"", "\"axGe\"", "\"aG\""],
    &[
        "\"ax\",@progbits",
        "\"axR\",@progbits",
        "\"ax\"",
        "\"ax\",%progbits",
        "\"ax\",@nobits",
        "\"ax?\",@progbits",
        "\"axo\",@progbits,helper",
    ],
    &[
        ".section .rodata\n",
        ".section .rodata.str1.1,\"aMS\",@progbits,1\n",
        ".section .rodata.cst4,\"aM\",@progbits,4\n",
        ".section .rodata.str2.2,\"aMS\",@progbits,2\n",
        ".section \".rodata\"\n",
        ".section .data.rel.ro,\"aw\"\n",
    ],
    &[
        "\"d\\0b\"",
        "\"d\\000b\"",
        "\"d\\x00\", \"b\"",
        "\"d\\08\"",
        "\"d\\x100b\"",
        "\"dab\"",
    ],
    &[".string", ".asciz", ".ascii"],
    &[".long", ".int", ".4byte", ".quad"],
    &[
        "\n.Lshared:",
        "\n.long 0\n.Lshared:",
        "\n.Lshared = shared",
        "\n.Lshared = .",
    ],
    &["\tret", "\tretq", "\trep ret", "\tRET", "\tret; ret"],
    &["\tje", "\tjz", "\tjne", "\tjnz", "\tjbe"],
    &["\tjle", "\tjng", "\tjl", "\tjg"],
    &["%eax", "%EAX", "% eax", "%ax", "%eax\u{a0}"],
    &["$1", "$01", "$010", "$0b1", "$ 1"],
    &["\n\t", "\n", ";\t", " # c\n\t", " /* c */\n\t"],
];

/// Lines that may come anywhere.
const LINES: &[&str] = &[
    "nop",
    "nopw %cs:0(%rax,%rax,1)",
    "nopl absent(%rip)",
    "rep",
    "jmp 99f; 99:",
    "jmp 1f; ud2; 1:",
    "8:",
    "0:",
    ".Lnew:",
    "jmp .Labsent",
    ".p2align 4",
    ".p2align 3,0xc3",
    ".balign 8,,3",
    ".p2align N",
    ".text",
    ".text 1",
    ".subsection 1",
    ".previous",
    ".pushsection .text.other,\"ax\"; .popsection",
    ".pushsection .rodata; .byte 7; .popsection",
    ".popsection",
    ".section .text.part,\"ax\",@progbits",
    ".byte 0x90",
    ".zero 1",
    ".cfi_undefined 3",
    ".cfi_label helper2",
    ".cfi_restore_state",
    ".type helper, @gnu_indirect_function",
    ".type helper, 10",
    ".weak K",
    ".local shared",
    "# ; ud2",
    "/* ud2 */",
    ".if 0; ud2; .endif",
];

fn mutate(text: &str, rng: &mut Rng) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    let at = rng.usize(..lines.len() - 1);
    match rng.u8(..10) {
        0 | 1 => lines.insert(at, LINES[rng.usize(..LINES.len())]),
        2 => _ = lines.remove(at),
        3 => lines.swap(at, at + 1),
        _ => loop {
            let family = FAMILIES[rng.usize(..FAMILIES.len())];
            let spellings = family.iter().filter(|old| !old.is_empty());
            let places: Vec<_> = spellings.flat_map(|old| text.match_indices(old)).collect();
            if let Some((at, old)) = rng.choice(places) {
                let new = family[rng.usize(..family.len())];
                return [&text[..at], new, &text[at + old.len()..]].concat();
            }
        },
    }
    lines.join("\n") + "\n"
}

struct Bench {
    scratch: Scratch,
    assembler: String,
}

impl Bench {
    fn new() -> Self {
        let scratch = Scratch::new();
        let build = format!("gcc -rdynamic '{ROOT}/tests/assembly/driver.c' -o driver -ldl");
        scratch.shell(&build).exits(0);
        let assembler = std::env::var("ASSEMBLER").unwrap_or_else(|_| "gcc".to_owned());
        Self { scratch, assembler }
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Run {
        let mut command = Command::new(program);
        Run::of(
            command.args(arguments).current_dir(self.scratch.root()),
            b"",
        )
    }

    /// What the library prints, if it can be built.
    fn behaviour(&self, file: &str) -> Option<String> {
        let built = self.run(
            &self.assembler,
            &["-shared", "-nostdlib", file, "-o", "library.so"],
        );
        let driver = self.scratch.path("driver");
        (built.status == 0).then(|| self.run(driver.to_str().unwrap(), &["./library.so"]).stdout)
    }

    /// The numbers of the pairs that pass without a warning.
    fn passing(&self, count: usize) -> BTreeSet<usize> {
        let report = self
            .scratch
            .line("equiv a b --noreturn die --format json")
            .json();
        let mut passing: BTreeSet<_> = (0..count).collect();
        for result in report["results"].as_array().unwrap() {
            if result["status"] != "passed" || result.get("warnings").is_some() {
                let file = result["file"].as_str().unwrap();
                passing.remove(&file[2..file.len() - 2].parse().unwrap());
            }
        }
        passing
    }
}

/// Makes pairs that are one mutation apart. The left is often mutated too, as a fault may need both.
fn check(seed: &str, usual_count: usize) {
    let bench = Bench::new();
    let count = std::env::var("MUTANTS").map_or(usual_count, |count| count.parse().unwrap());
    let mut rng = Rng::with_seed(12);
    for number in 0..count {
        let left = (0..rng.u8(..3)).fold(seed.to_owned(), |text, _| mutate(&text, &mut rng));
        let mut mutants = std::iter::repeat_with(|| mutate(&left, &mut rng));
        let right = mutants.find(|right| *right != left).unwrap();
        bench.scratch.write(&format!("a/{number}.s"), left);
        bench.scratch.write(&format!("b/{number}.s"), right);
    }
    let mut compared = 0;
    let mut faults = Vec::new();
    for number in bench.passing(count) {
        let [left, right] = ["a", "b"].map(|side| format!("{side}/{number}.s"));
        let Some(expected) = bench.behaviour(&left) else {
            continue;
        };
        compared += 1;
        let actual = bench.behaviour(&right);
        if actual.as_ref() != Some(&expected) {
            bench.scratch.write("seed.s", seed);
            let changes = |old: &str, new: &str| {
                bench
                    .run("git", &["diff", "--no-index", "-U1", old, new])
                    .stdout
            };
            faults.push(format!(
                "{}{}{expected:?}\n{actual:?}",
                changes("seed.s", &left),
                changes(&left, &right)
            ));
        }
    }
    println!("of {count} pairs, {compared} passed and were run");
    assert!(
        faults.is_empty(),
        "{} wrong passes:\n{}",
        faults.len(),
        faults.join("\n\n")
    );
    assert!(compared >= count / 20, "only {compared} pairs passed");
}

#[test]
fn mutated_directives_pass_only_if_they_behave_alike() {
    check(include_str!("directives.s"), 200);
}

#[test]
fn mutated_compiler_output_passes_only_if_it_behaves_alike() {
    let compile = format!("gcc -S -O1 -fPIC '{ROOT}/tests/assembly/sample.c' -o -");
    check(&Scratch::new().shell(&compile).exits(0).stdout, 100);
}
