//! What a linker makes of sections, besides their contents: their order, and which it drops.

use std::collections::{BTreeMap, BTreeSet};

use object::elf;

use super::file::{File, Role, Section, SectionId};

/// The arrays of initialisers and of finalisers, each with the older section that a linker merges into it.
const ARRAYS: [[&str; 2]; 2] = [[".init_array", ".ctors"], [".fini_array", ".dtors"]];
const LAST_PRIORITY: u32 = 65535;

/// The array that a section goes to, and its priority there.
fn priority(section: &Section) -> Option<(usize, Option<u32>)> {
    ARRAYS.iter().enumerate().find_map(|(array, [new, old])| {
        let number = |suffix: &str| suffix.strip_prefix('.')?.parse::<u32>().ok();
        let family = &section.family;
        let of_old = |suffix| LAST_PRIORITY.checked_sub(number(suffix)?);
        let priority = family.strip_prefix(new).map(number);
        Some((array, priority.or(family.strip_prefix(old).map(of_old))?))
    })
}

/// For each priority that sections of several names share, those in the order in which they run.
pub(super) fn shared_priorities(file: &File) -> Vec<String> {
    let mut names: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    for section in &file.sections {
        if let Some(priority) = priority(section) {
            names.entry(priority).or_default().push(&section.family);
        }
    }
    let is_mixed = |names: &Vec<&str>| names.iter().any(|&name| name != names[0]);
    let mixed = names.into_values().filter(is_mixed);
    mixed.map(|names| names.join(", then ")).collect()
}

/// The signatures of the comdat groups that hold nothing. They still displace those of other files.
pub(super) fn empty_groups(file: &File) -> BTreeSet<&str> {
    let groups = |has_bytes: bool| -> BTreeSet<&str> {
        file.sections
            .iter()
            .filter(|section| section.role != Role::Ignored && (section.size > 0) == has_bytes)
            .filter_map(|section| section.group.filter(|group| group.is_comdat))
            .map(|group| file[group.signature].name.as_str())
            .collect()
    };
    &groups(false) - &groups(true)
}

/// The sections with the flag `o`. A linker drops each with the one that it is tied to, and sorts it like that one.
pub(super) fn ties(file: &File) -> BTreeMap<SectionId, String> {
    let mut tied: Vec<_> = file
        .with_role(Role::Whole)
        .filter(|&id| file[id].has(elf::SHF_LINK_ORDER))
        .filter_map(|id| Some((file[id].link?, id)))
        .collect();
    tied.sort_unstable();
    let mut counts = BTreeMap::new();
    let describe = |(to, id): (SectionId, SectionId)| {
        let count = counts.entry(&file[id].family).or_insert(0);
        *count += 1;
        let first = file[to].symbols.first();
        let name = first.map_or(&file[to].family, |&first| &file[first].name);
        (id, format!(", tied to {name} and so number {count}"))
    };
    tied.into_iter().map(describe).collect()
}
