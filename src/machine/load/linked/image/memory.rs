//! The program headers, and the memory that a loader makes of them.

use std::ops::Range;

use object::read::elf::{FileHeader, ProgramHeader};
use object::{LittleEndian, elf};

use crate::base::error::Result;
use crate::machine::elf::header::{Header, corrupt};
use crate::machine::instruction::Address;
use crate::machine::isa::Window;

/// The smallest page of either architecture.
pub(crate) const PAGE: u64 = 4096;
/// No process has more room, and sums of addresses below it do not overflow.
const HIGHEST: Address = 1 << 57;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Segment {
    pub(crate) kind: elf::ProgramType,
    pub(crate) flags: elf::ProgramFlags,
    pub(crate) offset: u64,
    pub(crate) address: Address,
    pub(crate) file_size: u64,
    pub(crate) size: u64,
    pub(crate) align: u64,
}

impl Segment {
    pub(crate) fn range(&self) -> Range<Address> {
        self.address..self.address.saturating_add(self.size)
    }

    pub(crate) fn may(&self, flag: elf::ProgramFlags) -> bool {
        self.flags.0 & flag.0 != 0
    }
}

pub(crate) struct Memory {
    pub(crate) file: Vec<u8>,
    pub(crate) headers: Vec<Segment>,
    /// By address. They do not overlap, and their bytes are in the file.
    pub(crate) loads: Vec<Segment>,
    /// What becomes read-only once it is relocated.
    relro: Range<Address>,
}

pub(super) fn segments(header: &Header, file: &[u8]) -> Result<Vec<Segment>> {
    let headers = header
        .program_headers(LittleEndian, file)
        .map_err(|_| corrupt("its program headers cannot be read"))?;
    let segment = |header: &elf::ProgramHeader64<LittleEndian>| Segment {
        kind: header.p_type(LittleEndian),
        flags: header.p_flags(LittleEndian),
        offset: header.p_offset(LittleEndian),
        address: header.p_vaddr(LittleEndian),
        file_size: header.p_filesz(LittleEndian),
        size: header.p_memsz(LittleEndian),
        align: header.p_align(LittleEndian),
    };
    Ok(headers.iter().map(segment).collect())
}

fn flaw(load: &Segment, previous_end: Address, file_length: u64) -> Option<&'static str> {
    let is_aligned = load.align <= 1 || load.align.is_power_of_two();
    let skew = load.address.wrapping_sub(load.offset);
    Some(match () {
        () if load.file_size > 0 && load.offset.saturating_add(load.file_size) > file_length => {
            "reaches past the end of the file"
        }
        () if load.file_size > load.size => "is larger in the file than in memory",
        () if load.range().end > HIGHEST => "does not fit in memory",
        () if load.address < previous_end => "overlaps the one before it, or lies below it",
        () if !is_aligned || load.file_size > 0 && !skew.is_multiple_of(PAGE) => "is not aligned",
        () => return None,
    })
}

impl Memory {
    pub(super) fn new(file: Vec<u8>, headers: Vec<Segment>) -> Result<Self> {
        let of_kind = |kind| {
            headers
                .iter()
                .copied()
                .filter(move |header| header.kind == kind)
        };
        let loads: Vec<_> = of_kind(elf::PT_LOAD)
            .filter(|load| load.size > 0 || load.file_size > 0)
            .collect();
        let mut end = 0;
        for load in &loads {
            if let Some(flaw) = flaw(load, end, file.len() as u64) {
                return Err(corrupt(format!(
                    "the segment at {:#x} {flaw}",
                    load.address
                )));
            }
            end = load.range().end;
        }
        if loads.is_empty() {
            return Err(corrupt("it has no segment to load"));
        }
        if loads.iter().map(|load| load.file_size).sum::<u64>() > 2 * file.len() as u64 {
            return Err(corrupt("its segments load the same bytes many times"));
        }
        let relro = of_kind(elf::PT_GNU_RELRO)
            .next_back()
            .map_or(0..0, |relro| relro.range());
        Ok(Self {
            file,
            headers,
            loads,
            relro,
        })
    }

    /// Of several, loaders heed the last.
    pub(crate) fn header(&self, kind: elf::ProgramType) -> Option<&Segment> {
        self.headers.iter().rfind(|header| header.kind == kind)
    }

    pub(crate) fn load(&self, address: Address) -> Option<&Segment> {
        let rank = self
            .loads
            .partition_point(|load| load.range().end <= address);
        self.loads.get(rank).filter(|load| load.address <= address)
    }

    /// The part of a segment that comes from the file.
    pub(crate) fn contents(&self, segment: &Segment) -> Window<'_> {
        let rest = usize::try_from(segment.offset)
            .ok()
            .and_then(|offset| self.file.get(offset..));
        let bytes = rest.and_then(|rest| rest.get(..usize::try_from(segment.file_size).ok()?));
        Window {
            start: segment.address,
            bytes: bytes.unwrap_or_default(),
        }
    }

    /// The segment around an address.
    pub(crate) fn window(&self, address: Address) -> Option<Window<'_>> {
        Some(self.contents(self.load(address)?))
    }

    pub(crate) fn executable(&self, address: Address) -> Option<Window<'_>> {
        Some(self.contents(self.load(address).filter(|load| load.may(elf::PF_X))?))
    }

    pub(crate) fn bytes(&self, range: Range<Address>) -> Option<&[u8]> {
        let length = usize::try_from(range.end.checked_sub(range.start)?).ok()?;
        self.window(range.start)?.from(range.start)?.get(..length)
    }

    /// An unsigned number of up to eight bytes.
    pub(crate) fn number(&self, address: Address, size: u8) -> Option<u64> {
        let bytes = self.bytes(address..address.checked_add(size.into())?)?;
        Some(
            bytes
                .iter()
                .rfold(0, |number, &byte| number << 8 | u64::from(byte)),
        )
    }

    /// Whether the program can read it, and cannot write it.
    pub(crate) fn is_constant(&self, address: Address) -> bool {
        let is_constant = |load: &Segment| !load.may(elf::PF_W) || self.relro.contains(&address);
        self.load(address)
            .is_some_and(|load| load.may(elf::PF_R) && is_constant(load))
    }

    /// The address at which a byte of the file is loaded.
    pub(crate) fn address_of(&self, offset: u64) -> Option<Address> {
        self.loads.iter().find_map(|load| {
            let within = offset
                .checked_sub(load.offset)
                .filter(|&within| within < load.file_size)?;
            Some(load.address + within)
        })
    }
}
