//! A linked file, as a loader maps it and as its linker described it.

pub(super) mod dynamic;
pub(super) mod index;
pub(super) mod kept;
pub(super) mod memory;
pub(super) mod ranges;
pub(super) mod sections;
pub(super) mod symbols;

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use object::read::elf::{FileHeader, SectionHeader, Sym};
use object::{LittleEndian, elf};

use self::dynamic::Dynamic;
use self::index::{Index, Indexer};
use self::kept::{Class, Kept};
use self::memory::Memory;
use self::ranges::Ranges;
use self::sections::{Section, Sections, has_flag};
use self::symbols::Symbols;
use crate::base::error::Result;
use crate::machine::elf::Placement;
use crate::machine::elf::frames::Extent;
use crate::machine::elf::header::{self, FileKind, corrupt};
use crate::machine::elf::lines::Lines;
use crate::machine::elf::names::demangle;
use crate::machine::instruction::Address;
use crate::machine::isa::{Architecture, Disassembled, Facts, Relocates};
use crate::machine::listing::Disassemble;

pub(super) struct Image {
    pub(super) name: String,
    pub(super) architecture: Architecture,
    pub(super) placement: Placement,
    pub(super) entry: Address,
    pub(super) memory: Memory,
    pub(super) sections: Sections,
    pub(super) dynamic: Dynamic,
    pub(super) kept: Kept,
    pub(super) symbols: Symbols,
    /// Whether it has a full table of symbols, and not only its exports.
    pub(super) has_symbols: bool,
    pub(super) index: Index,
    /// What an optimiser may move.
    pub(super) code: Ranges,
    /// The stubs for calls between files. They stay where they are, and are compared as data.
    pub(super) linkage: Ranges,
    /// Where the code ends to which a signal handler returns, in order.
    pub(super) signal_ends: Vec<Address>,
    lines: OnceLock<Lines>,
}

/// What a word through which functions are called holds.
#[derive(Clone, Copy, Debug)]
pub(super) enum Binding<'a> {
    Local(Address),
    /// The loader looks the name up. It may find another file's function, even if this file has one.
    Named {
        name: &'a str,
        own: Option<Address>,
    },
}

impl Image {
    pub(super) fn load(name: String, file: Vec<u8>) -> Result<Self> {
        let opened = header::open(&file)?;
        let architecture = opened.architecture;
        let placement = match opened.kind {
            FileKind::Shared => Placement::Anywhere,
            FileKind::Executable | FileKind::Object => Placement::Fixed,
        };
        let entry = opened.header.e_entry(LittleEndian);
        let table = |kind| {
            let table = opened.sections.symbols(LittleEndian, &file[..], kind);
            table.map_err(|_| corrupt("its table of symbols cannot be read"))
        };
        let full = table(elf::SHT_SYMTAB)?;
        let has_symbols = !full.is_empty();
        let listed = symbols::list(
            &if has_symbols {
                full
            } else {
                table(elf::SHT_DYNSYM)?
            },
            file.len(),
        )?;
        let kept = Kept::read(&opened, &full, &file)?;
        let sections = Sections::read(&opened);
        if sections.mix_stubs_and_code() {
            return Err(corrupt("its linkage table overlaps other code"));
        }
        let segments = memory::segments(opened.header, &file)?;

        let memory = Memory::new(file, segments)?;
        let dynamic = Dynamic::read(&memory, &sections, architecture.facts())?;
        let indexer = Indexer {
            memory: &memory,
            architecture,
            placement,
        };
        let index = indexer.read(&sections);
        let frames = indexer.extents(&index);
        let code = if sections.is_empty() {
            guess_code(&memory, &frames)
        } else {
            sections.executable(&memory, |section| !section.is_linkage())
        };
        let mut signal_ends: Vec<_> = frames
            .iter()
            .filter(|frame| frame.is_signal)
            .map(|frame| frame.end)
            .collect();
        signal_ends.sort_unstable();
        Ok(Self {
            name,
            architecture,
            placement,
            entry,
            symbols: Symbols::new(listed, &code, &frames),
            has_symbols,
            linkage: sections.executable(&memory, Section::is_linkage),
            code,
            signal_ends,
            memory,
            sections,
            dynamic,
            kept,
            index,
            lines: OnceLock::new(),
        })
    }

    pub(super) fn facts(&self) -> &'static Facts {
        self.architecture.facts()
    }

    /// Whether any number in it may be a code address, with nothing to say so.
    pub(super) fn is_opaque(&self) -> bool {
        self.placement == Placement::Fixed && self.kept.is_empty()
    }

    pub(super) fn is_offset_table(&self, address: Address) -> bool {
        self.sections
            .around(address)
            .is_some_and(|section| matches!(&*section.name, ".got" | ".got.plt"))
    }

    /// What the address `value`, which is written at `at`, stands for. A relocation's symbol decides, if there is one.
    pub(super) fn class(&self, at: Address, value: Address) -> Class {
        if !self.code.contains(value) {
            return Class::Data;
        }
        if let Some(note) = self.kept.at(at) {
            return note.class;
        }
        let fetched = self
            .kept
            .fetched
            .get(&value)
            .filter(|_| self.is_offset_table(at));
        let before = value
            .checked_sub(1)
            .and_then(|before| self.sections.around(before));
        let ends_data = before.is_some_and(|section| !section.is_executable);
        fetched.copied().unwrap_or(if ends_data {
            Class::Either
        } else {
            Class::Code
        })
    }

    /// The address in this file that a word holds once the file is loaded.
    pub(super) fn pointer(&self, at: Address) -> Option<Address> {
        match self.dynamic.relocation(at..at.checked_add(8)?) {
            Some(relocation) => (relocation.at == at && relocation.does == Relocates::Rebased)
                .then_some(relocation.addend),
            None => self
                .memory
                .number(at, 8)
                .filter(|_| self.placement == Placement::Fixed),
        }
    }

    /// The symbol whose address the loader writes into a word.
    pub(super) fn imported(&self, at: Address) -> Option<&str> {
        let relocation = self.dynamic.relocation(at..at.checked_add(8)?)?;
        let symbols = self.dynamic.symbols(&self.memory);
        self.dynamic
            .name(&self.memory, symbols.get(relocation.symbol as usize)?)
    }

    /// Whether a typed symbol or an unwind entry says that a function begins here. A bare name may be one of data.
    pub(super) fn is_surely_function(&self, address: Address) -> bool {
        let has_frame = || {
            self.index
                .find(address)
                .is_some_and(|listed| listed.start == address)
        };
        self.symbols.is_entry(address) && (self.symbols.is_typed(address) || has_frame())
    }

    /// Whether an indirect branch may go to an address, where the processor tracks them.
    pub(super) fn is_landing(&self, address: Address) -> bool {
        self.memory
            .executable(address)
            .is_some_and(|window| (self.facts().is_landing)(window, address))
    }

    /// None if the program may change the word.
    pub(super) fn binding(&self, slot: Address) -> Option<Binding<'_>> {
        if !self.memory.is_constant(slot)
            && !self.is_offset_table(slot)
            && !self.sections.is_empty()
        {
            return None;
        }
        let relocation = self.dynamic.relocation(slot..slot.checked_add(8)?);
        let Some(relocation) =
            relocation.filter(|one| matches!(one.does, Relocates::Slot | Relocates::LazySlot))
        else {
            return self
                .pointer(slot)
                .filter(|_| self.memory.is_constant(slot) || self.is_offset_table(slot))
                .map(Binding::Local);
        };
        let symbol = self
            .dynamic
            .symbols(&self.memory)
            .get(relocation.symbol as usize)?;
        let is_own = !symbol.is_undefined(LittleEndian) && symbol.st_type() == elf::STT_FUNC;
        Some(Binding::Named {
            name: self.dynamic.name(&self.memory, symbol)?,
            own: is_own.then(|| symbol.st_value(LittleEndian)),
        })
    }

    /// What a stub of the linkage table leads to.
    pub(super) fn stub(&self, address: Address) -> Option<Binding<'_>> {
        let window = self
            .memory
            .executable(address)
            .filter(|_| self.linkage.contains(address) || self.sections.is_empty())?;
        self.binding((self.facts().linkage_slot)(window, address)?)
    }

    /// Whether the indirect branch at an address may go where no landing mark is.
    pub(super) fn is_untracked(&self, address: Address) -> bool {
        self.memory
            .executable(address)
            .is_some_and(|window| (self.facts().is_untracked)(window, address))
    }

    /// The function that a word of the global offset table holds.
    pub(super) fn bound_name(&self, slot: Address) -> Option<Cow<'_, str>> {
        self.name_of(self.binding(slot)?)
    }

    fn name_of<'a>(&'a self, binding: Binding<'a>) -> Option<Cow<'a, str>> {
        match binding {
            Binding::Named { name, .. } => Some(name.into()),
            Binding::Local(target) => self.symbols.name(target),
        }
    }

    /// From an address in the code, where the next function begins, or else the code ends.
    pub(super) fn stretch_end(&self, address: Address) -> Address {
        let end = self.code.around(address).map_or(address, |range| range.end);
        self.symbols
            .function_after(address)
            .map_or(end, |next| next.start.min(end))
    }

    /// A name for an address, if it has one.
    pub(super) fn label(&self, address: Address) -> Option<Cow<'_, str>> {
        let bound = || {
            self.stub(address).or_else(|| {
                self.binding(address)
                    .filter(|_| self.is_offset_table(address))
            })
        };
        self.symbols
            .label(address)
            .or_else(|| self.name_of(bound()?))
    }

    /// The name of a function, or else its address.
    pub(super) fn title(&self, address: Address) -> String {
        self.label(address)
            .map_or_else(|| format!("{address:#x}"), Cow::into_owned)
    }

    /// An address with its name, for a person.
    pub(super) fn describe(&self, address: Address) -> String {
        match self
            .symbols
            .label(address)
            .or_else(|| self.name_of(self.stub(address)?))
        {
            Some(label) => format!("{address:#x} <{}>", readable(&label)),
            None => format!("{address:#x}"),
        }
    }

    fn read_lines(&self) -> Lines {
        let file = &self.memory.file[..];
        let Ok(opened) = header::open(file) else {
            return Lines::default();
        };
        let section = |name: &str| {
            let (_, section) = opened
                .sections
                .section_by_name(LittleEndian, name.as_bytes())?;
            section
                .data(LittleEndian, file)
                .ok()
                .filter(|_| !has_flag(section, elf::SHF_COMPRESSED))
        };
        Lines::read_within(section, &|address| self.code.contains(address))
    }
}

/// A label in the words of the source, with the middle of a long one left out.
fn readable(label: &str) -> String {
    const KEPT: usize = 30;
    let (symbol, rest) = label.split_at(label.find(['+', '#']).unwrap_or(label.len()));
    let name: Vec<char> = demangle(symbol).chars().collect();
    let text = |part: &[char]| part.iter().collect::<String>();
    match name.len().checked_sub(KEPT).filter(|&tail| tail > KEPT + 3) {
        Some(tail) => format!("{}...{}{rest}", text(&name[..KEPT]), text(&name[tail..])),
        None => text(&name) + rest,
    }
}

/// Without sections, code is what lies between the unwind entries of a segment, or else all that may run.
fn guess_code(memory: &Memory, frames: &[Extent]) -> Ranges {
    let code = |load| {
        let window = memory.contents(load);
        let whole = window.start..window.start + window.bytes.len() as u64;
        let from = frames.partition_point(|frame| frame.start < whole.start);
        let inside = &frames[from..frames.partition_point(|frame| frame.start < whole.end)];
        match inside.first().zip(inside.last()) {
            Some((first, last)) => first.start..last.end.min(whole.end),
            None => whole,
        }
    };
    memory
        .loads
        .iter()
        .filter(|load| load.may(elf::PF_X))
        .map(code)
        .collect()
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Image").field(&self.name).finish()
    }
}

impl Disassemble for Image {
    fn disassemble(&self, address: Address) -> Option<Disassembled> {
        let mut instruction =
            (self.facts().disassemble)(self.memory.executable(address)?, address)?;
        if let Some(label) = instruction.target.and_then(|target| self.label(target)) {
            instruction.text = format!("{} <{}>", instruction.text, readable(&label));
        }
        Some(instruction)
    }

    fn source_line(&self, address: Address) -> Option<String> {
        self.lines.get_or_init(|| self.read_lines()).at(address)
    }
}
