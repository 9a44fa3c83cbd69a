//! Knows a binary by its first bytes, and refuses those that are not read.

use object::read::elf::{FileHeader, SectionTable};
use object::{LittleEndian, elf};

use crate::base::error::{Error, ErrorKind, Result};
use crate::machine::isa::Architecture;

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

pub(crate) fn is_elf(head: &[u8]) -> bool {
    head.starts_with(b"\x7fELF")
}

/// What a file with these first bytes is, if it is machine code in another format.
pub(crate) fn other_format(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..] | [0xca, 0xfe, 0xba, 0xbe, ..] => "a Mach-O file",
        [b'M', b'Z', rest @ ..] if rest.iter().take(6).any(|&byte| byte == 0) => "a PE file",
        [0x64, 0x86 | 0xaa, _, 0, ..] => "a COFF file",
        [0, b'a', b's', b'm', ..] => "a WebAssembly module",
        [b'B', b'C', 0xc0, 0xde, ..] => "LLVM bitcode",
        _ if head.starts_with(b"!<arch>\n") || head.starts_with(b"!<thin>\n") => "an archive",
        _ => return None,
    })
}

/// `what` completes "this ELF file is truncated or corrupt: ".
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
