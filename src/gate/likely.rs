//! Which files of a directory are models, and which others were likely meant to be.

use std::path::Path;

use crate::base::error::Diagnostic;
use crate::base::setting::Setting;
use crate::check::claims;
use crate::notation::binary::{is_elf, other_format};
use crate::notation::{Notation, ReadOptions};

/// As much of a file as is looked at.
pub(super) const HEAD: usize = 4096;

/// Other names for what a known extension holds.
const SYNONYMS: [(&str, &str); 9] = [
    ("asm", "s"),
    ("sx", "s"),
    ("gas", "s"),
    ("thread", "bta"),
    ("aldebaran", "aut"),
    ("pgl", "pga"),
    ("prog", "pga"),
    ("assert", claims::EXTENSION),
    ("service", SERVICE),
];
const SERVICE: &str = "svc";
const MACHINE_CODE: [&str; 3] = ["o", "so", "elf"];
/// A letter away from a known extension, and in common use for other things.
const UNRELATED: [&str; 19] = [
    "out", "aux", "au", "auto", "nut", "put", "bat", "beta", "btm", "dta", "ota", "svg", "src",
    "sv", "pgp", "pgm", "pgn", "tga", "oga",
];
/// What editors and patches add to the name of a copy.
const BACKUPS: [&str; 7] = ["bak", "orig", "old", "rej", "swp", "tmp", "save"];
/// Files with no extension that projects have beside their models.
const FAMILIAR: [&str; 16] = [
    "authors",
    "build",
    "changelog",
    "changes",
    "codeowners",
    "copying",
    "dockerfile",
    "gnumakefile",
    "jenkinsfile",
    "justfile",
    "licence",
    "license",
    "makefile",
    "notice",
    "readme",
    "todo",
];

pub(super) enum Sort {
    Model,
    Skipped(Likeness),
    Other,
}

/// Why a file that is not read is worth a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Likeness {
    /// It has no extension, as the programs of the PGA Toolset.
    Bare,
    /// It has none either, and is plainly something else.
    Familiar,
    /// It likely should have this extension.
    Misnamed(&'static str),
    /// It is machine code by its name or its first bytes, and no ELF file.
    OtherCode,
}

/// `head` gives the file's first bytes, and is called only if the name leaves a doubt.
pub(super) fn sort(path: &Path, options: &ReadOptions, head: impl FnOnce() -> Vec<u8>) -> Sort {
    if Notation::of_path(path).is_some() {
        return Sort::Model;
    }
    let head = head();
    if is_elf(&head) {
        return Sort::Model;
    }
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    match likeness(&name, &head) {
        None => Sort::Other,
        // No notation reads these, and almost any text would pass as a program.
        Some(
            likeness @ (Likeness::Misnamed(claims::EXTENSION | SERVICE) | Likeness::OtherCode),
        ) => Sort::Skipped(likeness),
        Some(_) if options.from.is_some() => Sort::Model,
        Some(likeness) => Sort::Skipped(likeness),
    }
}

fn likeness(name: &str, head: &[u8]) -> Option<Likeness> {
    if name.starts_with(['.', '#']) || name.ends_with('~') {
        return None;
    }
    let Some((stem, extension)) = name.rsplit_once('.') else {
        if other_format(head).is_some() {
            return Some(Likeness::OtherCode);
        }
        let is_utf16 = head.starts_with(b"\xff\xfe") || head.starts_with(b"\xfe\xff");
        let is_familiar = FAMILIAR.contains(&name.split('-').next()?)
            && by_contents(head).is_none()
            || head.starts_with(b"#!")
            || head.contains(&0) && !is_utf16;
        return Some(if is_familiar {
            Likeness::Familiar
        } else {
            Likeness::Bare
        });
    };
    if known().any(|own| own == extension) || BACKUPS.contains(&extension) {
        return None;
    }
    if MACHINE_CODE.contains(&extension) {
        return Some(Likeness::OtherCode);
    }
    // Some editors add `.txt` unasked.
    let hidden = stem.rsplit_once('.').filter(|_| extension == "txt");
    let hidden = hidden.and_then(|(_, inner)| known().find(|&own| own == inner));
    hidden
        .or_else(|| by_extension(extension.trim(), head))
        .or_else(|| by_contents(head))
        .map(Likeness::Misnamed)
}

fn known() -> impl Iterator<Item = &'static str> {
    Notation::ALL
        .into_iter()
        .map(Notation::extension)
        .chain([claims::EXTENSION, SERVICE])
}

fn by_extension(extension: &str, head: &[u8]) -> Option<&'static str> {
    // A unit of systemd begins with a section.
    if UNRELATED.contains(&extension) || head.starts_with(b"[") {
        return None;
    }
    let synonym = SYNONYMS.iter().find(|(other, _)| *other == extension);
    let is_near = |own: &&str| own.len() > 1 && strsim::damerau_levenshtein(own, extension) <= 1;
    synonym
        .map(|&(_, own)| own)
        .or_else(|| known().find(is_near))
}

/// Only what little else looks like: the header of `.aut`, a first claim or equation, and the end of a short program.
fn by_contents(head: &[u8]) -> Option<&'static str> {
    let text = head.trim_ascii();
    let endings: [&[u8]; 5] = [b"; !", b";!", b"\n!", b")^w", ")^ω".as_bytes()];
    let lines = String::from_utf8_lossy(text);
    let mut lines = lines.lines().map(str::trim);
    let first = lines
        .find(|line| !line.is_empty() && !line.starts_with("//"))
        .unwrap_or_default();
    let words: Vec<_> = first.split_whitespace().collect();
    let is_variable = |word: &str| word.starts_with(|c: char| c.is_ascii_uppercase());
    match words[..] {
        ["program" | "thread", name, "=", ..] if is_variable(name) => {
            return Some(claims::EXTENSION);
        }
        ["assert", "for", "all", ..] => return Some(claims::EXTENSION),
        ["assert", term, ..] if term.starts_with('|') => return Some(claims::EXTENSION),
        [name, "=", _, "o", _] | [name, "=", _, "<|", _, "|>", _] if is_variable(name) => {
            return Some(Notation::Bta.extension());
        }
        _ => {}
    }
    if text.starts_with(b"des (") || text.starts_with(b"des(") {
        Some(Notation::Aut.extension())
    } else {
        let is_program = head.len() < HEAD && endings.iter().any(|ending| text.ends_with(ending));
        is_program.then(|| Notation::Pga.extension())
    }
}

impl Likeness {
    pub(super) fn warning(self) -> Option<Diagnostic> {
        let from = Setting::From;
        let (why, hint) = match self {
            Self::Familiar => return None,
            Self::Bare => (
                "it has no extension",
                format!("if it is a model, give it one, or name its notation with {from}"),
            ),
            Self::Misnamed(meant @ (claims::EXTENSION | SERVICE)) => (
                "its extension is not known",
                format!("if it is a .{meant} file, name it so"),
            ),
            Self::Misnamed(meant) => (
                "its extension is not known",
                format!("if it is a .{meant} file, name it so, or name its notation with {from}"),
            ),
            Self::OtherCode => (
                "it is no ELF file",
                "machine code is read only from ELF files and assembly".to_owned(),
            ),
        };
        Some(Diagnostic::new(format!("this file was skipped, as {why}")).hint(hint))
    }
}
