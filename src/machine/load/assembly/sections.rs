//! Sections: which one is current, and what kind of thing it holds.

use rustc_hash::FxHashMap;

use super::data::ObjectId;
use super::listing::ItemId;
use super::tokens::{arguments, integer};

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
}

impl<'a> Contents<'a> {
    fn of(name: &'a str, flags: &'a str, unit: Option<u64>) -> Self {
        let is = |stem: &str| {
            name.strip_prefix(stem)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let is_ignored = [".debug", ".zdebug", ".note", ".stab", ".llvm_"]
            .iter()
            .any(|stem| name.starts_with(stem))
            || [".eh_frame", ".comment", ".stack_sizes"]
                .into_iter()
                .any(is);
        match unit {
            _ if flags.contains('x') || [".text", ".init", ".fini"].into_iter().any(is) => {
                Self::Code
            }
            _ if is_ignored => Self::Ignored,
            _ if is(".data.rel.ro") => Self::Constants,
            _ if flags.contains('T') => Self::Special(name, flags),
            _ if is(".data") || is(".bss") => Self::Variables,
            _ if flags.contains('w') || !is(".rodata") => Self::Special(name, flags),
            Some(unit) if flags.contains('M') => Self::Mergeable {
                unit,
                strings: flags.contains('S'),
            },
            _ => Self::Constants,
        }
    }

    pub(super) fn is_constant(self) -> bool {
        matches!(self, Self::Constants | Self::Mergeable { .. })
    }
}

#[derive(Debug)]
pub(super) struct Section<'a> {
    key: Key<'a>,
    pub(super) contents: Contents<'a>,
    pub(super) last_item: Option<ItemId>,
    pub(super) last_object: Option<ObjectId>,
    /// Whether an alignment or another section came after the last data.
    pub(super) interrupted: bool,
    /// Whether an alignment did.
    pub(super) aligned: bool,
}

/// The name, the group or unique id, and the subsection.
type Key<'a> = (&'a str, &'a str, i128);

#[derive(Debug)]
pub(super) struct Sections<'a> {
    sections: Vec<Section<'a>>,
    known: FxHashMap<Key<'a>, usize>,
    /// The current section and the previous one.
    recent: [usize; 2],
    pushed: Vec<[usize; 2]>,
}

impl Section<'_> {
    /// Whether the linker strings the parts from all files into one function, so that control falls into each.
    pub(super) fn is_spliced(&self) -> bool {
        matches!(self.key.0, ".init" | ".fini")
    }
}

impl<'a> Sections<'a> {
    pub(super) fn new() -> Self {
        let mut sections = Self {
            sections: Vec::new(),
            known: FxHashMap::default(),
            recent: [0; 2],
            pushed: Vec::new(),
        };
        sections.enter((".text", "", 0), Contents::Code);
        sections
    }

    pub(super) fn current(&mut self) -> &mut Section<'a> {
        &mut self.sections[self.recent[0]]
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

    /// Obeys a directive for which `is_switch` holds, if its arguments are understood.
    pub(super) fn switch(&mut self, directive: &'a str, text: &'a str) -> Option<()> {
        self.current().interrupted = true;
        let subsection = || {
            if text.is_empty() {
                Some(0)
            } else {
                integer(text)
            }
        };
        match directive {
            ".popsection" => self.recent = self.pushed.pop()?,
            ".previous" => self.recent.reverse(),
            ".subsection" => {
                let Section {
                    key: (name, group, _),
                    contents,
                    ..
                } = *self.current();
                self.enter((name, group, subsection()?), contents);
            }
            ".section" | ".pushsection" => {
                if directive == ".pushsection" {
                    self.pushed.push(self.recent);
                }
                let mut parts = arguments(text);
                let name = parts.next()?.trim_matches('"');
                let flags = parts
                    .next()
                    .map_or(Some(""), |flags| flags.strip_prefix('"')?.strip_suffix('"'))?;
                let mut rest = parts.skip(1);
                let unit = flags
                    .contains('M')
                    .then(|| u64::try_from(integer(rest.next()?)?).ok())
                    .flatten();
                let group = match rest.next() {
                    Some("unique") => rest.next(),
                    group => group,
                };
                self.enter(
                    (name, group.unwrap_or_default(), 0),
                    Contents::of(name, flags, unit),
                );
            }
            name => self.enter((name, "", subsection()?), Contents::of(name, "", None)),
        }
        Some(())
    }

    fn enter(&mut self, key: Key<'a>, contents: Contents<'a>) {
        let index = *self.known.entry(key).or_insert_with(|| {
            self.sections.push(Section {
                key,
                contents,
                last_item: None,
                last_object: None,
                interrupted: false,
                aligned: false,
            });
            self.sections.len() - 1
        });
        self.recent = [index, self.recent[0]];
    }
}
