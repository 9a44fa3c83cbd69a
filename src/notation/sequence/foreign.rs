//! Telling other languages from a program.
//!
//! A basic instruction is free text, so line after line of assembly would pass for a program that never branches.
//! Two such files could then be called equal, though their labels and jumps were never understood.

use crate::base::error::Result;
use crate::base::setting::Setting::From as FROM;
use crate::base::source::Source;
use crate::notation::Cursor;
use crate::notation::registers::is_register;

/// Only this many bytes are looked at.
const HEAD: usize = 1 << 13;

const DIRECTIVES: [&str; 20] = [
    ".text",
    ".data",
    ".bss",
    ".section",
    ".file",
    ".globl",
    ".global",
    ".type",
    ".align",
    ".p2align",
    ".balign",
    ".arch",
    ".syntax",
    ".intel_syntax",
    ".att_syntax",
    ".cfi_startproc",
    ".build_version",
    ".option",
    ".model",
    ".code",
];

const MNEMONICS: [&str; 24] = [
    "mov", "movl", "movq", "add", "addl", "addq", "sub", "subl", "subq", "xor", "xorl", "lea",
    "leal", "leaq", "cmp", "cmpl", "cmpq", "test", "testl", "push", "pushq", "ldr", "str", "stp",
];

#[derive(Clone, Copy)]
enum Language {
    Assembly,
    Disassembly,
    Llvm,
    Dot,
}

impl Language {
    fn name(self) -> &'static str {
        match self {
            Self::Assembly => "assembly",
            Self::Disassembly => "a disassembler's listing",
            Self::Llvm => "LLVM IR",
            Self::Dot => "a Graphviz DOT graph",
        }
    }

    fn hint(self) -> String {
        match self {
            Self::Assembly => format!(
                "x86-64 assembly in AT&T syntax is read with {FROM} asm, or the extension .s; \
                 if this is a basic instruction, put it between backticks"
            ),
            Self::Disassembly => "give the machine code itself, or the compiler's .s file".into(),
            Self::Llvm => {
                "LLVM IR is not read: compile it with `llc` or `clang -S`, and give the .s file"
                    .into()
            }
            Self::Dot => {
                "DOT is written for pictures, and not read: give the thread as .bta or .aut".into()
            }
        }
    }
}

/// Refuses a text that begins as one in another language does.
pub(super) fn refuse(source: &Source) -> Result<()> {
    let text = source.text();
    let end = (0..=text.len().min(HEAD)).rfind(|&end| text.is_char_boundary(end));
    let head = &text[..end.unwrap_or(0)];
    let lines = || head.split(['\n', '\r']).map(str::trim);
    let marked = lines().find_map(|line| Some((line, language_of(line)?)));
    let bare = || {
        let line = lines().find(|line| is_machine_instruction(line))?;
        let has_flow = lines().any(is_label_or_return);
        (has_flow && !has_control_instruction(source, head)).then_some((line, Language::Assembly))
    };
    let Some((line, language)) = marked.or_else(bare) else {
        return Ok(());
    };
    let start = line.as_ptr().addr() - head.as_ptr().addr();
    let message = format!(
        "this seems to be {}, and not a program of PGA",
        language.name()
    );
    Err(source
        .error(start..start + line.len(), message)
        .hint(language.hint()))
}

/// The language that has such a line, if no program would.
fn language_of(line: &str) -> Option<Language> {
    let mut words = line.split_whitespace();
    let first = words.next()?;
    let second = words.next().unwrap_or("");
    let is_sequence = line.contains(';');
    match (first, second) {
        (";", "ModuleID") | ("target", "datalayout" | "triple") if line.contains(['"', '\'']) => {
            Some(Language::Llvm)
        }
        ("define" | "declare", _) if line.contains(" @") && line.contains('(') && !is_sequence => {
            Some(Language::Llvm)
        }
        ("digraph{" | "graph{", _) | ("strict", "digraph" | "graph") => Some(Language::Dot),
        ("digraph" | "graph", _) if line.contains('{') => Some(Language::Dot),
        ("digraph", _) if !is_sequence => Some(Language::Dot),
        ("Disassembly", "of") if line.ends_with(':') => Some(Language::Disassembly),
        ("section" | "segment", ".text" | ".data" | ".bss") => Some(Language::Assembly),
        _ if DIRECTIVES.contains(&first) && !is_sequence => Some(Language::Assembly),
        _ => None,
    }
}

fn is_machine_instruction(line: &str) -> bool {
    let after_label = line
        .split_once(':')
        .filter(|(label, _)| !label.contains([' ', '\t']));
    let instruction = after_label.map_or(line, |(_, rest)| rest.trim_start());
    let Some((mnemonic, operands)) = instruction.split_once([' ', '\t']) else {
        return false;
    };
    let has_register = || {
        operands
            .split(|c: char| !c.is_ascii_alphanumeric())
            .any(is_register)
    };
    let is_att = operands.split('%').skip(1).any(|rest| {
        rest.split(|c: char| !c.is_ascii_alphanumeric())
            .next()
            .is_some_and(is_register)
    });
    is_att || MNEMONICS.contains(&mnemonic) && operands.contains(',') && has_register()
}

fn is_label_or_return(line: &str) -> bool {
    let first = line.split_whitespace().next().unwrap_or("");
    first.ends_with(':') || ["ret", "retq", "jmp"].contains(&first)
}

/// Whether a test, a jump or `!` stands where an instruction begins, as in a program over machine instructions.
fn has_control_instruction(source: &Source, head: &str) -> bool {
    let starts = head.match_indices([';', '\n', '\r']).map(|(at, _)| at + 1);
    std::iter::once(0).chain(starts).any(|start| {
        let mut cursor = Cursor::within(source, start..head.len());
        cursor.skip_blanks();
        matches!(
            cursor.rest().as_bytes(),
            [b'!' | b'+' | b'-' | b'(', ..] | [b'#', b'0'..=b'9' | b'\'' | b'#', ..]
        )
    })
}
