//! Knows a binary by its first bytes, and refuses those that are not read.

use object::read::elf::{FileHeader, SectionTable};
use object::{LittleEndian, elf};

use crate::base::error::{Error, ErrorKind, Result};
use crate::machine::isa::Architecture;
pub(crate) use crate::notation::binary::{is_elf, other_format};

pub(crate) type Header = elf::FileHeader64<LittleEndian>;

const READ: &str = "btacheck reads 64-bit little-endian ELF, for x86-64 and AArch64";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Object,
    /// Loaded at the addresses that it names.
    Executable,
    /// A shared library, or a position-independent executable.
    Shared,
}

/// A file whose header and table of sections are sound.
pub(crate) struct Opened<'a> {
    pub(crate) architecture: Architecture,
    pub(crate) kind: FileKind,
    pub(crate) header: &'a Header,
    pub(crate) sections: SectionTable<'a, Header>,
}

pub(crate) fn corrupt(what: impl std::fmt::Display) -> Error {
    let message = format!("this ELF file is truncated or corrupt: {what}");
    Error::new(ErrorKind::Input, message)
}

fn refused(what: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Input, format!("this is {what}")).hint(READ)
}

pub(crate) fn open(bytes: &[u8]) -> Result<Opened<'_>> {
    if !is_elf(bytes) {
        let error = refused(other_format(bytes).unwrap_or("not an ELF file"));
        return Err(if bytes.starts_with(b"!<") {
            error.hint("unpack each with `ar x`, and compare the two directories")
        } else {
            error
        });
    }
    match bytes.get(4..6) {
        Some([1, _]) => return Err(refused("a 32-bit ELF file")),
        Some([2, 2]) => return Err(refused("a big-endian ELF file")),
        _ => {}
    }
    let header = Header::parse(bytes).map_err(|_| corrupt("its header cannot be read"))?;
    let architecture = match header.e_machine(LittleEndian) {
        elf::EM_X86_64 => Architecture::X86_64,
        elf::EM_AARCH64 => Architecture::Aarch64,
        other => return Err(refused(format!("an ELF file for {}", machine(other)))),
    };
    let kind = match header.e_type(LittleEndian) {
        elf::ET_REL => FileKind::Object,
        elf::ET_EXEC => FileKind::Executable,
        elf::ET_DYN => FileKind::Shared,
        elf::ET_CORE => return Err(refused("a core dump")),
        other => return Err(corrupt(format!("its type is {other:#x}"))),
    };
    let sections = header
        .sections(LittleEndian, bytes)
        .map_err(|_| corrupt("its table of sections cannot be read"))?;
    Ok(Opened {
        architecture,
        kind,
        header,
        sections,
    })
}

fn machine(number: elf::Machine) -> String {
    let name = match number {
        elf::EM_RISCV => "RISC-V",
        elf::EM_PPC64 => "PowerPC",
        elf::EM_S390 => "s390x",
        elf::EM_MIPS => "MIPS",
        elf::EM_SPARCV9 => "SPARC",
        elf::EM_LOONGARCH => "LoongArch",
        elf::EM_BPF => "BPF",
        _ => return format!("the architecture with number {}", number.0),
    };
    name.to_owned()
}
