//! Knows machine code in binary form, by its first bytes.

use std::path::Path;

use super::has_extension;
use crate::base::input::Input;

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

impl Input {
    /// Whether it is a binary in any format, or is named as an object file.
    pub(crate) fn is_binary(&self) -> bool {
        let head = self.magic();
        is_elf(&head)
            || other_format(&head).is_some()
            || has_extension(Path::new(&self.name()), "o")
    }
}
