//! What the table of sections says about memory. No loader reads it, so it only tells the parts apart.

use std::ops::Range;

use object::read::elf::SectionHeader;
use object::{LittleEndian, elf};

use super::memory::Memory;
use super::ranges::Ranges;
use crate::machine::elf::header::Opened;
use crate::machine::instruction::Address;

/// Longer names are cut.
const LONGEST_NAME: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub(crate) name: String,
    pub(crate) kind: elf::SectionType,
    pub(crate) range: Range<Address>,
    pub(crate) is_executable: bool,
}

/// Those that take up memory, by address.
#[derive(Debug, Default)]
pub(crate) struct Sections(Vec<Section>);

pub(super) fn has_flag(
    header: &elf::SectionHeader64<LittleEndian>,
    flag: elf::SectionFlags,
) -> bool {
    header.sh_flags(LittleEndian).0 & flag.0 != 0
}

impl Section {
    /// Whether it holds the linker's stubs for calls between files.
    pub(crate) fn is_linkage(&self) -> bool {
        self.is_executable && matches!(&*self.name, ".plt" | ".plt.got" | ".plt.sec" | ".iplt")
    }
}

impl Sections {
    pub(super) fn read(opened: &Opened<'_>) -> Self {
        let section = |header: &elf::SectionHeader64<LittleEndian>| {
            let name = opened
                .sections
                .section_name(LittleEndian, header)
                .unwrap_or_default();
            let start = header.sh_addr(LittleEndian);
            Section {
                name: String::from_utf8_lossy(&name[..name.len().min(LONGEST_NAME)]).into_owned(),
                kind: header.sh_type(LittleEndian),
                range: start..start.saturating_add(header.sh_size(LittleEndian)),
                is_executable: has_flag(header, elf::SHF_EXECINSTR),
            }
        };
        let takes_memory = |header: &&elf::SectionHeader64<LittleEndian>| {
            let is_template =
                has_flag(header, elf::SHF_TLS) && header.sh_type(LittleEndian) == elf::SHT_NOBITS;
            has_flag(header, elf::SHF_ALLOC) && !is_template && header.sh_size(LittleEndian) > 0
        };
        let mut sections: Vec<_> = opened
            .sections
            .iter()
            .filter(takes_memory)
            .map(section)
            .collect();
        sections.sort_by_key(|section| section.range.start);
        Self(sections)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Section> {
        self.0.iter()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn named(&self, name: &str) -> Option<&Section> {
        self.0.iter().find(|section| section.name == name)
    }

    pub(crate) fn around(&self, address: Address) -> Option<&Section> {
        let after = self
            .0
            .partition_point(|section| section.range.start <= address);
        Some(&self.0[after.checked_sub(1)?]).filter(|section| address < section.range.end)
    }

    /// Whether some bytes are said to be both stubs and other code.
    pub(super) fn mix_stubs_and_code(&self) -> bool {
        let mut ends = [0; 2];
        let mut executable = self.iter().filter(|section| section.is_executable);
        executable.any(|section| {
            let kind = usize::from(section.is_linkage());
            ends[kind] = ends[kind].max(section.range.end);
            section.range.start < ends[1 - kind]
        })
    }

    /// Those that fit, as far as they lie in the file's part of an executable segment.
    pub(super) fn executable(&self, memory: &Memory, fits: impl Fn(&Section) -> bool) -> Ranges {
        let clip = |section: &Section| {
            let window = memory.executable(section.range.start)?;
            Some(
                section.range.start
                    ..section
                        .range
                        .end
                        .min(window.start + window.bytes.len() as u64),
            )
        };
        self.iter()
            .filter(|section| section.is_executable && fits(section))
            .filter_map(clip)
            .collect()
    }
}
