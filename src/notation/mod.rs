//! A reader and a writer for each format, with decoding and source positions.

pub(crate) mod aut;
pub(crate) mod binary;
mod blocks;
pub(crate) mod bta;
mod cursor;
pub(crate) mod decode;
pub(crate) mod doubt;
pub(crate) mod formula;
mod input;
mod literal;
pub(crate) mod name;
mod registers;
pub(crate) mod sequence;
pub(crate) mod service;
pub(crate) mod tex;
mod text;
mod typeset;
pub(crate) mod unnamed;
mod words;
mod written;

use std::path::Path;

pub(crate) use cursor::{Cursor, Exponent};
pub(crate) use input::{Loading, Need, ReadOptions};
pub(crate) use text::Spelling;
pub(crate) use typeset::Dialect;

/// A way to write a program or a thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// PGA, with jump-shifts and PGLA's repeat instruction.
    Pga,
    /// A guarded recursive specification, or a closed term.
    Bta,
    /// The Aldebaran format for transition systems.
    Aut,
    /// PGA with a repeat instruction instead of repetition.
    Pgla,
    /// Forward and backward jumps.
    Pglb,
    /// As `Pglb`, ending by leaving the program.
    Pglc,
    /// Absolute jumps.
    Pgld,
    /// Labels and gotos.
    Pgldg,
    /// As `Pgldg`, with each test followed by a goto or `!`.
    Pgle,
    /// Labels, gotos and conditional blocks.
    Pglec,
    /// As `Pglec`, with loops.
    Pglecw,
    /// Conditional blocks and loops only.
    Pgls,
    /// PGA with unit instructions.
    Pgau,
    /// Machine code: GNU (AT&T) x86-64 assembly, or an ELF file.
    Asm,
    /// As `Pgld`, with calls and returns.
    Pgldrj,
    /// As `Pgld`, with jumps through registers.
    Pgldij,
}

impl Notation {
    pub(crate) const ALL: [Self; 16] = [
        Self::Pga,
        Self::Bta,
        Self::Aut,
        Self::Pgla,
        Self::Pglb,
        Self::Pglc,
        Self::Pgld,
        Self::Pgldrj,
        Self::Pgldij,
        Self::Pgldg,
        Self::Pgle,
        Self::Pglec,
        Self::Pglecw,
        Self::Pgls,
        Self::Pgau,
        Self::Asm,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Pga => "pga",
            Self::Bta => "bta",
            Self::Aut => "aut",
            Self::Pgla => "pgla",
            Self::Pglb => "pglb",
            Self::Pglc => "pglc",
            Self::Pgld => "pgld",
            Self::Pgldrj => "pgldrj",
            Self::Pgldij => "pgldij",
            Self::Pgldg => "pgldg",
            Self::Pgle => "pgle",
            Self::Pglec => "pglec",
            Self::Pglecw => "pglecw",
            Self::Pgls => "pgls",
            Self::Pgau => "pgau",
            Self::Asm => "asm",
        }
    }

    /// Whether it is read as a PGA program, as opposed to a thread.
    pub(crate) fn is_program(self) -> bool {
        !matches!(
            self,
            Self::Bta | Self::Pgldrj | Self::Pgldij | Self::Aut | Self::Asm
        )
    }

    pub(crate) fn extension(self) -> &'static str {
        if self == Self::Asm { "s" } else { self.name() }
    }

    /// The notation that the extension names, in any letter case.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|notation| has_extension(path, notation.extension()))
    }
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
