//! From the bytes of an object file to its sections and symbols. Every index and offset is checked here.

use object::read::elf::{FileHeader, Rela, SectionHeader, SectionTable, Sym, SymbolTable};
use object::{LittleEndian as Little, elf};
use rustc_hash::FxHashMap;

use super::file::{
    Definition, File, Group, Place, Relocation, Role, Section, SectionId, Symbol, SymbolId,
};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Budget;
use crate::machine::descriptions::quote;
use crate::machine::elf::header::{self, Header, Opened, corrupt};

/// Made-up addresses must fit the 32-bit fields of unwind tables.
const MOST_ADDRESSES: u64 = 1 << 30;
/// How many times the size of the file its names may take, as they can share their bytes.
const NAMES_PER_BYTE: usize = 16;

/// The sections that a linker joins whatever their suffix. A longer name comes before its prefix.
const FAMILIES: [&str; 12] = [
    ".text",
    ".ltext",
    ".rodata",
    ".lrodata",
    ".data.rel.ro",
    ".data",
    ".ldata",
    ".bss",
    ".lbss",
    ".tdata",
    ".tbss",
    ".gcc_except_table",
];

/// How the names begin of the sections that are never loaded, and leave what is loaded alone.
const IGNORED: [&str; 11] = [
    ".debug_",
    ".zdebug_",
    ".gnu.debuglto_",
    ".comment",
    ".GCC.command.line",
    ".llvmcmd",
    ".llvm_addrsig",
    ".llvm_bb_addr_map",
    ".llvm.call-graph-profile",
    ".stack_sizes",
    ".gnu_debuglink",
];

struct Parser<'a> {
    bytes: &'a [u8],
    table: SectionTable<'a, Header>,
    symbol_table: SymbolTable<'a, Header>,
    budget: &'a Budget,
    /// How many more bytes of names may be read.
    allowance: usize,
    sections: Vec<Section>,
    symbols: Vec<Symbol>,
}

pub(super) fn parse(bytes: Vec<u8>, budget: &Budget) -> Result<File> {
    let Opened {
        architecture,
        header,
        sections: table,
        ..
    } = header::open(&bytes)?;
    if table.is_empty() {
        return Err(corrupt("it has no sections"));
    }
    if header.e_phnum(Little) != 0 || header.e_ehsize(Little) as usize != size_of::<Header>() {
        return Err(corrupt("its header is not that of an object file"));
    }
    let mut parser = Parser {
        bytes: &bytes,
        table,
        symbol_table: table
            .symbols(Little, &*bytes, elf::SHT_SYMTAB)
            .map_err(corrupt)?,
        budget,
        allowance: bytes.len().saturating_mul(NAMES_PER_BYTE),
        sections: Vec::new(),
        symbols: Vec::new(),
    };
    let end = parser.read_sections()?;
    parser.read_symbols()?;
    parser.tell_symbols_apart()?;
    parser.read_ties()?;
    let Parser {
        sections, symbols, ..
    } = parser;
    let ident = header.e_ident();
    let header = format!(
        "{}, version {}.{}, ABI {}.{}, flags {:#x}",
        architecture.facts().name,
        bytes[6],
        header.e_version(Little),
        bytes[7],
        ident.abi_version,
        header.e_flags(Little),
    );
    Ok(File {
        bytes,
        architecture,
        header,
        sections,
        symbols,
        end,
    })
}

impl Parser<'_> {
    fn spell(&mut self, name: &[u8]) -> Result<String> {
        self.allowance = self
            .allowance
            .checked_sub(name.len())
            .ok_or_else(|| corrupt("its names overlap too much"))?;
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.$-".contains(byte);
        let has_number = name
            .split(|&byte| byte == b'-')
            .any(|word| word.first().is_none_or(u8::is_ascii_digit));
        let mut text = String::new();
        if name.iter().all(is_plain) && !has_number && !name.starts_with(b"$") {
            text.extend(name.iter().copied().map(char::from));
        } else {
            quote(name, &mut text);
        }
        Ok(text)
    }

    /// Returns the end of their addresses.
    fn read_sections(&mut self) -> Result<u64> {
        let mut address = 1 << 12;
        let mut total = 0;
        for (rank, header) in self.table.iter().enumerate() {
            self.budget.tick(rank)?;
            let kind = header.sh_type(Little);
            let name = self.table.section_name(Little, header).map_err(corrupt)?;
            let family = FAMILIES.into_iter().find(|family| {
                name.strip_prefix(family.as_bytes())
                    .is_some_and(|rest| matches!(rest, [] | [b'.', ..]))
            });
            let length = if kind == elf::SHT_NULL {
                0
            } else {
                header.data(Little, self.bytes).map_err(corrupt)?.len()
            };
            total += length;
            if total > self.bytes.len() {
                return Err(corrupt("its sections overlap"));
            }
            let start = if length == 0 {
                0
            } else {
                header.sh_offset(Little) as usize
            };
            let size = i64::try_from(header.sh_size(Little))
                .ok()
                .filter(|size| size >> 56 == 0);
            let mut section = Section {
                role: Role::Whole,
                family: self.spell(family.map_or(name, str::as_bytes))?,
                kind,
                flags: header.sh_flags(Little).0 & !(elf::SHF_GROUP.0 | elf::SHF_INFO_LINK.0),
                address,
                stored: start..start + length,
                size: size.ok_or_else(|| corrupt("a section is larger than memory"))?,
                alignment: header.sh_addralign(Little).max(1),
                entry_size: header.sh_entsize(Little),
                link: Some(SectionId(header.sh_link(Little))).filter(|link| link.0 != 0),
                group: None,
                relocations: Vec::new(),
                symbols: Vec::new(),
            };
            if !section.alignment.is_power_of_two() {
                return Err(corrupt("the alignment of a section is no power of two"));
            }
            section.role = role(&section, family.is_some());
            self.check(header, &section)
                .map_err(|fault| corrupt(format_args!("section {rank} {fault}")))?;
            // A gap keeps the end of one section apart from the start of the next.
            address = (address + length as u64 + 1).next_multiple_of(16);
            if address > MOST_ADDRESSES {
                return Err(Error::new(
                    ErrorKind::Limit,
                    "an object file may have up to 1 GiB",
                ));
            }
            self.sections.push(section);
        }
        Ok(address)
    }

    /// What a linker insists on, also in the sections that are not compared.
    fn check(
        &self,
        header: &elf::SectionHeader64<Little>,
        section: &Section,
    ) -> std::result::Result<(), &'static str> {
        let entry_size = match section.kind {
            elf::SHT_SYMTAB | elf::SHT_RELA => 24,
            elf::SHT_GROUP | elf::SHT_SYMTAB_SHNDX => 4,
            _ => section.entry_size,
        };
        let is_first = self.sections.is_empty();
        let info = if header.has_info_link(Little) {
            header.sh_info(Little)
        } else {
            0
        };
        let is_special = !(elf::SHT_NULL..=elf::SHT_SYMTAB_SHNDX).contains(&section.kind)
            && !(elf::SHT_LOOS..=elf::SHT_HIUSER).contains(&section.kind.0);
        let usual = elf::SHF_MERGE.0
            | elf::SHF_STRINGS.0
            | elf::SHF_LINK_ORDER.0
            | elf::SHF_EXCLUDE.0
            | elf::SHF_GNU_RETAIN.0;
        let compressed = if section.family.contains("debug") {
            elf::SHF_COMPRESSED.0
        } else {
            0
        };
        if is_first && (section.kind != elf::SHT_NULL || section.flags != 0) {
            Err("is not empty")
        } else if section.entry_size != entry_size {
            Err("has entries of the wrong size")
        } else if header.sh_link(Little).max(info) as usize >= self.table.len() {
            Err("is tied to one that is not there")
        } else if is_special
            || section.role == Role::Ignored && section.flags & !(usual | compressed) != 0
        {
            Err("has a type or flags that mean nothing there")
        } else {
            Ok(())
        }
    }

    fn section_id(&self, index: usize) -> Result<SectionId> {
        let is_known = self
            .sections
            .get(index)
            .is_some_and(|section| section.kind != elf::SHT_NULL);
        is_known
            .then_some(SectionId(index as u32))
            .ok_or_else(|| corrupt(format_args!("there is no section {index}")))
    }

    fn symbol_id(&self, index: u32) -> Result<SymbolId> {
        let is_known = (index as usize) < self.symbols.len();
        is_known
            .then_some(SymbolId(index))
            .ok_or_else(|| corrupt(format_args!("there is no symbol {index}")))
    }

    fn read_symbols(&mut self) -> Result<()> {
        let table = self.symbol_table;
        let locals = self
            .table
            .section(table.section())
            .map_or(0, |header| header.sh_info(Little));
        for (index, raw) in table.enumerate() {
            self.budget.tick(index.0)?;
            let value = raw.st_value(Little);
            let definition = match table.symbol_section(Little, raw, index).map_err(corrupt)? {
                Some(section) => Definition::At(Place {
                    section: self.section_id(section.0)?,
                    offset: value as i64,
                }),
                None if index.0 == 0 => Definition::Number(0),
                None if raw.is_undefined(Little) => Definition::Undefined,
                None if raw.is_absolute(Little) => Definition::Number(value),
                None => Definition::Common {
                    index: raw.st_shndx(Little).0,
                    alignment: value,
                },
            };
            let name = table.symbol_name(Little, raw).map_err(corrupt)?;
            let is_mark = matches!(
                name,
                [] | [b'.', b'L', ..] | [b'$', b'x' | b'd'] | [b'$', b'x' | b'd', b'.', ..]
            );
            let is_structure = matches!(raw.st_type(), elf::STT_SECTION | elf::STT_FILE);
            let mut symbol = Symbol {
                name: self.spell(name)?,
                is_named: !raw.is_local()
                    || !(is_mark || is_structure)
                    || raw.st_type() == elf::STT_GNU_IFUNC,
                binding: raw.st_bind(),
                kind: raw.st_type(),
                other: raw.st_other().0,
                definition,
                size: raw.st_size(Little),
            };
            if symbol.is_local() != (index.0 < locals as usize) {
                return Err(corrupt("its local and global symbols are mixed"));
            }
            if let Some(place) = symbol.place() {
                let header = self
                    .table
                    .section(object::SectionIndex(place.section.0 as usize))
                    .map_err(corrupt)?;
                if symbol.kind == elf::STT_SECTION && name.is_empty() {
                    symbol.name =
                        self.spell(self.table.section_name(Little, header).map_err(corrupt)?)?;
                }
                if symbol.is_named {
                    self.sections[place.section.0 as usize]
                        .symbols
                        .push(SymbolId(index.0 as u32));
                }
            }
            self.symbols.push(symbol);
        }
        let symbols = &self.symbols;
        for section in &mut self.sections {
            section.symbols.sort_by_key(|id| {
                let symbol = &symbols[id.0 as usize];
                (symbol.place(), symbol.is_local(), &symbol.name)
            });
        }
        Ok(())
    }

    /// A file that was joined from several may have local symbols of one name.
    fn tell_symbols_apart(&mut self) -> Result<()> {
        let mut counts: FxHashMap<String, usize> = FxHashMap::default();
        let (locals, globals): (Vec<_>, Vec<_>) = self
            .symbols
            .iter_mut()
            .filter(|symbol| symbol.is_named)
            .partition(|symbol| symbol.is_local());
        for symbol in globals.into_iter().chain(locals) {
            let count = counts.entry(symbol.name.clone()).or_default();
            *count += 1;
            match *count {
                1 => {}
                _ if symbol.is_local() => symbol.name = format!("{}#{count}", symbol.name),
                _ => {
                    return Err(corrupt(format_args!(
                        "it has the global symbol `{}` twice",
                        symbol.name
                    )));
                }
            }
        }
        Ok(())
    }

    /// Reads the sections that speak of others: groups and relocations.
    fn read_ties(&mut self) -> Result<()> {
        for (index, header) in self.table.enumerate() {
            self.budget.tick(index.0)?;
            let kind = header.sh_type(Little);
            if matches!(kind, elf::SHT_RELA | elf::SHT_GROUP)
                && header.link(Little) != self.symbol_table.section()
                || kind == elf::SHT_SYMTAB && index != self.symbol_table.section()
            {
                return Err(corrupt("it refers to a second symbol table"));
            }
            if let Some((flags, members)) = header.group(Little, self.bytes).map_err(corrupt)? {
                let signature = self.symbol_id(header.sh_info(Little))?;
                for member in members {
                    let member = self.section_id(member.get(Little) as usize)?;
                    let group = Group {
                        signature,
                        is_comdat: flags == elf::GRP_COMDAT,
                    };
                    if self.sections[member.0 as usize]
                        .group
                        .replace(group)
                        .is_some()
                    {
                        return Err(corrupt("a section is in two groups"));
                    }
                }
            } else if matches!(kind, elf::SHT_RELA | elf::SHT_REL | elf::SHT_CREL) {
                self.read_relocations(header)?;
            }
        }
        for (section, header) in self.sections.iter_mut().zip(self.table.iter()) {
            if section.group.is_none()
                && section.kind != elf::SHT_RELA
                && header.sh_flags(Little).0 & elf::SHF_GROUP.0 != 0
            {
                return Err(corrupt("a section is missing from its group"));
            }
            section
                .relocations
                .sort_by_key(|relocation| relocation.offset);
            if section.role == Role::Merged && !section.relocations.is_empty() {
                section.role = Role::Whole;
            }
        }
        Ok(())
    }

    fn read_relocations(&mut self, header: &elf::SectionHeader64<Little>) -> Result<()> {
        let patched = self.section_id(header.sh_info(Little) as usize)?.0 as usize;
        if self.sections[patched].role == Role::Ignored {
            return Ok(());
        }
        let Some((entries, _)) = header.rela(Little, self.bytes).map_err(corrupt)? else {
            let error = Error::new(
                ErrorKind::NotUnderstood,
                "only relocations of the type RELA are read",
            );
            return Err(error.hint("assemble without --crel"));
        };
        for (rank, entry) in entries.iter().enumerate() {
            self.budget.tick(rank)?;
            if entry.r_offset(Little) >= self.sections[patched].stored.len() as u64 {
                return Err(corrupt("a relocation lies outside its section"));
            }
            let relocation = Relocation {
                offset: entry.r_offset(Little) as i64,
                kind: entry.r_type(Little, false),
                symbol: self.symbol_id(entry.r_sym(Little, false))?,
                addend: entry.r_addend(Little),
            };
            self.sections[patched].relocations.push(relocation);
        }
        Ok(())
    }
}

fn role(section: &Section, is_of_family: bool) -> Role {
    let is_loaded = section.has(elf::SHF_ALLOC);
    let is_stored = section.kind == elf::SHT_PROGBITS;
    let is_table = (is_stored || section.kind == elf::SHT_X86_64_UNWIND)
        && section.flags & !(elf::SHF_WRITE.0 | elf::SHF_LINK_ORDER.0) == elf::SHF_ALLOC.0;
    let is_structure = matches!(
        section.kind,
        elf::SHT_NULL
            | elf::SHT_SYMTAB
            | elf::SHT_SYMTAB_SHNDX
            | elf::SHT_STRTAB
            | elf::SHT_RELA
            | elf::SHT_GROUP
    );
    match section.family.as_str() {
        name if !is_loaded
            && (is_structure || IGNORED.iter().any(|start| name.starts_with(start))) =>
        {
            Role::Ignored
        }
        _ if !is_loaded || section.has(elf::SHF_COMPRESSED) => Role::Whole,
        // The linker joins these into one function.
        ".init" | ".fini" => Role::Whole,
        ".eh_frame" if is_table => Role::Frames,
        ".gcc_except_table" if is_table => Role::Exceptions,
        _ if section.has(elf::SHF_EXECINSTR) && is_stored && !section.has(elf::SHF_MERGE) => {
            Role::Code
        }
        ".rodata" | ".lrodata"
            if is_stored && section.has(elf::SHF_MERGE) && !section.has(elf::SHF_WRITE) =>
        {
            let is_even = (section.size as u64).checked_rem(section.entry_size) == Some(0);
            if is_even { Role::Merged } else { Role::Whole }
        }
        _ if is_of_family
            && (is_stored || section.kind == elf::SHT_NOBITS)
            && !section.has(elf::SHF_MERGE) =>
        {
            Role::Data
        }
        _ => Role::Whole,
    }
}
