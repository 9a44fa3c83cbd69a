//! Sections: which one is current, and what kind of thing it holds.
//!
//! Control falls from one instruction to the next of the same section, so it matters which
//! directives open the same one. A name does not settle that: a group, a `unique` number, a linked
//! symbol and the flag `R` each make another section. A directive is obeyed only if every part of
//! it is known, and both GNU's and LLVM's assembler read it alike.

use rustc_hash::FxHashMap;

use super::tokens::{arguments, integer};

/// The assemblers cut a greater number short, or refuse it.
const LAST_SUBSECTION: i128 = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Contents<'a> {
    Code,
    /// Debug information, unwind tables and notes.
    Ignored,
    Constants,
    /// Constants that the linker may share: units of some size, or strings of them.
    Mergeable {
        unit: u64,
        strings: bool,
    },
    Variables,
    /// Data whose section may matter, with the name and the flags of that.
    Special(&'a str, &'a str),
    /// Data that the linker may drop or take apart.
    Unreliable,
}

impl Contents<'_> {
    pub(super) fn is_constant(self) -> bool {
        matches!(self, Self::Constants | Self::Mergeable { .. })
    }
}

/// All that tells one section from another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Key<'a> {
    name: &'a str,
    group: Option<&'a str>,
    linked_to: Option<&'a str>,
    unique: Option<u32>,
    is_retained: bool,
    subsection: i128,
}

/// What a `.section` says.
#[derive(Clone, Copy, Debug, Default)]
struct Header<'a> {
    key: Key<'a>,
    flags: &'a str,
    /// Its type without the `@`, or nothing.
    kind: &'a str,
    unit: Option<u64>,
}

impl<'a> Header<'a> {
    fn named(name: &'a str) -> Self {
        let key = Key {
            name,
            ..Key::default()
        };
        Self {
            key,
            ..Self::default()
        }
    }

    /// `name, "flags", @type, unit, linked symbol or group, comdat, unique, number`.
    fn parse(text: &'a str, current: Key<'a>) -> Option<Self> {
        let mut parts = arguments(text).peekable();
        let mut header = Self::named(unquoted(parts.next()?)?);
        let Some(flags) = parts.next() else {
            return Some(header);
        };
        let flags = flags.strip_prefix('"')?.strip_suffix('"')?;
        // The assemblers expect the arguments of `o` and `G` in different orders.
        let is_ambiguous = flags.contains('G') && flags.contains(['o', '?']);
        if is_ambiguous || !flags.chars().all(|flag| "awxeloMSGTR?".contains(flag)) {
            return None;
        }
        header.flags = flags;
        header.key.is_retained = flags.contains('R');
        if let Some(kind) = parts.next() {
            header.kind = unquoted(kind.strip_prefix(['@', '%']).unwrap_or(kind))
                .filter(|bare| bare.len() < kind.len())?;
        }
        if flags.contains('M') {
            header.unit = Some(u64::try_from(integer(parts.next()?)?).ok()?);
        }
        if flags.contains('o') {
            header.key.linked_to = Some(unquoted(parts.next()?)?);
        }
        if flags.contains('G') {
            header.key.group = Some(unquoted(parts.next()?)?);
            parts.next_if_eq(&"comdat");
        } else if flags.contains('?') {
            header.key.group = current.group;
        }
        if parts.next_if_eq(&"unique").is_some() {
            let number = u32::try_from(integer(parts.next()?)?).ok();
            // All ones stands for no number.
            header.key.unique = Some(number.filter(|&number| number < u32::MAX)?);
        }
        parts.next().is_none().then_some(header)
    }

    fn is(&self, stem: &str) -> bool {
        let rest = self.key.name.strip_prefix(stem);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// Nothing for code that may not be loaded as written, or may not be allowed to run.
    fn contents(&self) -> Option<Contents<'a>> {
        let Self { flags, kind, .. } = *self;
        let name = self.key.name;
        // A marker without contents, which asks for a stack that can be run.
        if name == ".note.GNU-stack" {
            return Some(Contents::Ignored);
        }
        let is_code_by_name = self.is(".text") || matches!(name, ".init" | ".fini");
        if flags.contains('x') || is_code_by_name {
            let can_run = flags.is_empty() || flags.contains('a') && flags.contains('x');
            let is_kept = matches!(kind, "" | "progbits") && !flags.contains(['e', 'M', 'T']);
            return (can_run && is_kept).then_some(Contents::Code);
        }
        let prefixes = [".debug", ".zdebug", ".note", ".stab", ".llvm_"];
        let stems = [".eh_frame", ".comment", ".stack_sizes"];
        let is_ignored = prefixes.iter().any(|prefix| name.starts_with(prefix))
            || stems.iter().any(|stem| self.is(stem));
        let is_read_only = self.is(".rodata") && !flags.contains(['w', 'T']);
        Some(match self.unit {
            _ if is_ignored => Contents::Ignored,
            _ if flags.contains('e') => Contents::Unreliable,
            Some(unit) if is_read_only && unit > 0 => Contents::Mergeable {
                unit,
                strings: flags.contains('S'),
            },
            Some(_) => Contents::Unreliable,
            None if flags.contains('T') => Contents::Special(name, flags),
            None if self.is(".data.rel.ro") || is_read_only => Contents::Constants,
            None if self.is(".data") || self.is(".bss") => Contents::Variables,
            None => Contents::Special(name, flags),
        })
    }
}

/// A name, with or without quotes, that needs no escape.
fn unquoted(text: &str) -> Option<&str> {
    let name = match text.strip_prefix('"') {
        Some(quoted) => quoted.strip_suffix('"')?,
        None if text.contains(' ') => return None,
        None => text,
    };
    Some(name).filter(|name| !name.is_empty() && !name.contains(['"', '\\']))
}

/// A section, with what its reader keeps of it.
#[derive(Debug)]
pub(super) struct Section<'a, T> {
    key: Key<'a>,
    pub(super) contents: Contents<'a>,
    pub(super) end: T,
}

impl<T> Section<'_, T> {
    /// Whether the linker strings the parts from all files into one function, so that control
    /// falls into each.
    pub(super) fn is_spliced(&self) -> bool {
        matches!(self.key.name, ".init" | ".fini")
    }

    /// Whether the unwinder reads it, to find landing pads.
    pub(super) fn is_exception_table(&self) -> bool {
        self.key.name.starts_with(".gcc_except_table")
    }
}

/// Indexes of sections.
#[derive(Clone, Copy, Debug, Default)]
struct Recent {
    current: usize,
    previous: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Sections<'a, T> {
    sections: Vec<Section<'a, T>>,
    known: FxHashMap<Key<'a>, usize>,
    recent: Recent,
    pushed: Vec<Recent>,
}

pub(super) fn is_switch(directive: &str) -> bool {
    matches!(
        directive,
        ".text"
            | ".data"
            | ".bss"
            | ".section"
            | ".pushsection"
            | ".popsection"
            | ".previous"
            | ".subsection"
    )
}

impl<'a, T: Default> Sections<'a, T> {
    pub(super) fn new() -> Self {
        let mut sections = Self {
            sections: Vec::new(),
            known: FxHashMap::default(),
            recent: Recent::default(),
            pushed: Vec::new(),
        };
        sections.enter(Header::named(".text").key, Contents::Code);
        sections.recent.previous = None;
        sections
    }

    pub(super) fn current(&mut self) -> &mut Section<'a, T> {
        &mut self.sections[self.recent.current]
    }

    /// Obeys a directive for which `is_switch` holds, if its arguments are understood.
    pub(super) fn switch(&mut self, directive: &'a str, text: &'a str) -> Option<()> {
        let Section { key, contents, .. } = *self.current();
        match directive {
            ".popsection" | ".previous" | ".bss" if !text.is_empty() => return None,
            ".popsection" => self.recent = self.pushed.pop()?,
            ".previous" => self.make_current(self.recent.previous?),
            ".subsection" => {
                let subsection = subsection(text)?;
                self.enter(Key { subsection, ..key }, contents);
            }
            ".section" | ".pushsection" => {
                if directive == ".pushsection" {
                    self.pushed.push(self.recent);
                }
                let header = Header::parse(text, key)?;
                self.enter(header.key, header.contents()?);
            }
            name => {
                let mut header = Header::named(name);
                header.key.subsection = subsection(text)?;
                self.enter(header.key, header.contents()?);
            }
        }
        Some(())
    }

    /// A section keeps the contents with which it was first opened, as in the assemblers.
    fn enter(&mut self, key: Key<'a>, contents: Contents<'a>) {
        let index = *self.known.entry(key).or_insert_with(|| {
            self.sections.push(Section {
                key,
                contents,
                end: T::default(),
            });
            self.sections.len() - 1
        });
        self.make_current(index);
    }

    fn make_current(&mut self, index: usize) {
        self.recent = Recent {
            current: index,
            previous: Some(self.recent.current),
        };
    }
}

fn subsection(text: &str) -> Option<i128> {
    if text.is_empty() {
        return Some(0);
    }
    integer(text).filter(|number| (0..=LAST_SUBSECTION).contains(number))
}
