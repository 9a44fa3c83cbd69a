//! All of an object file that is no function: its symbols, its data and its other sections.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use object::elf;

use super::arrangement::Arrangement;
use super::atoms::Atom;
use super::describe::{Depth, Describer, Extent};
use super::file::{Definition, File, Place, Role, SectionId, SymbolId};
use super::linking;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::descriptions::MOST_DATA;
use crate::machine::doubt::Reason;

pub(super) const ANONYMOUS: &str = "anonymous data";
const ALIGNMENT: &str = "alignment of data";

/// What is said of a part, in lines that are sorted.
type Lines = Result<Vec<String>, Reason>;

#[derive(Default)]
pub(super) struct Parts {
    lines: BTreeMap<String, Lines>,
    /// Those whose absence shows elsewhere: functions, and the symbols that something refers to.
    optional: BTreeSet<String>,
    arrangement: Arrangement,
    /// That of each section of data.
    alignments: Vec<String>,
    spent: usize,
}

/// How one part of two files differs.
#[derive(Debug)]
pub(crate) enum Mismatch {
    /// The first line that each side has and the other has not.
    Lines([Option<String>; 2]),
    Doubt {
        side: usize,
        reason: Reason,
    },
}

pub(crate) struct Compared {
    /// With the names of the parts.
    pub(crate) mismatches: Vec<(String, Mismatch)>,
    /// That the ways in which they are arranged otherwise do not matter.
    pub(crate) assumptions: Vec<&'static str>,
}

impl Parts {
    pub(super) fn of(describer: Describer<'_>, budget: &Budget) -> Result<Self, Exhausted> {
        let image = describer.image;
        let file = &image.file;
        let mut parts = Self {
            arrangement: Arrangement::of_code(image, budget)?,
            ..Self::default()
        };
        parts.add("ELF header".to_owned(), Ok(file.header.clone()));
        if image.unwinding.is_unreadable {
            parts.add("section .eh_frame".to_owned(), Err(Reason::Unwinding));
        }
        for (rank, id) in file.symbol_ids().enumerate() {
            budget.tick(rank)?;
            parts.add_symbol(describer, id);
        }
        for order in linking::shared_priorities(file) {
            parts.add("order of initialisers".to_owned(), Ok(order));
        }
        for signature in linking::empty_groups(file) {
            parts.add(format!("group {signature}"), Ok("nothing in it".to_owned()));
        }
        let ties = linking::ties(file);
        for &atom in &describer.atoms.all {
            budget.check_time()?;
            let tie = ties.get(&atom.section).map_or("", String::as_str);
            parts.add_atom(describer, atom, tie);
        }
        for section in file.with_role(Role::Code) {
            // Code without a name is reached only by a pointer, which is undecided, or by the linker's own symbols.
            let is_ordinary = matches!(file[section].family.as_str(), ".text" | ".ltext");
            if !is_ordinary
                && file[section].size > 0
                && image.functions.piece(file[section].address).is_none()
            {
                parts.add(
                    format!("section {}", file[section].family),
                    Err(Reason::Unnamed),
                );
            }
        }
        parts.add_significant(file);
        let merged = file.with_role(Role::Merged).map(|section| &file[section]);
        let merged: BTreeSet<_> = merged
            .map(|section| {
                let kind = if section.has(elf::SHF_STRINGS) {
                    "characters"
                } else {
                    "constants"
                };
                format!(
                    "{}-byte {kind} are aligned to {}",
                    section.entry_size, section.alignment
                )
            })
            .collect();
        parts
            .arrangement
            .data
            .push((format!("{} kinds of mergeable data", merged.len()), 0));
        parts.alignments.extend(merged);
        parts
            .lines
            .values_mut()
            .flatten()
            .for_each(|lines| lines.sort_unstable());
        Ok(parts)
    }

    fn add(&mut self, name: String, line: Result<String, Reason>) {
        match (self.lines.entry(name).or_insert(Ok(Vec::new())), line) {
            (Ok(lines), Ok(line)) => lines.push(line),
            (lines @ Ok(_), Err(reason)) => *lines = Err(reason),
            (Err(_), _) => {}
        }
    }

    /// LLVM lists the symbols whose addresses are compared, and a linker may merge all others. With no list, it does not.
    fn add_significant(&mut self, file: &File) {
        const NAME: &str = ".llvm_addrsig";
        let Some(section) = file
            .section_ids()
            .find(|&id| file[id].family == NAME && file[id].link.is_some())
        else {
            return;
        };
        let name = format!("section {NAME}");
        self.optional.insert(name.clone());
        let mut rest = gimli::EndianSlice::new(file.contents(section), gimli::LittleEndian);
        let indices = std::iter::from_fn(|| gimli::Reader::read_uleb128(&mut rest).ok());
        let indices: BTreeSet<_> = indices.collect();
        let symbols = indices
            .into_iter()
            .filter_map(|index| file.symbols.get(index as usize));
        let lines = symbols
            .filter(|symbol| symbol.is_named)
            .map(|symbol| symbol.name.clone());
        self.lines.insert(name, Ok(lines.collect()));
    }

    fn add_symbol(&mut self, describer: Describer<'_>, id: SymbolId) {
        let image = describer.image;
        let symbol = &image.file[id];
        let is_function = image.functions.named(&symbol.name) == Some(id);
        // An assembler adds it, and every linker defines it.
        if symbol.is_local() && !is_function || symbol.name == "_GLOBAL_OFFSET_TABLE_" {
            return;
        }
        let name = format!("symbol {}", symbol.name);
        if is_function
            || symbol.definition == Definition::Undefined && image.pointers.used.contains(&id)
        {
            self.optional.insert(name.clone());
        }
        let binding = ["local", "global", "weak"].get(usize::from(symbol.binding.0));
        let mut line = binding.map_or(format!("of binding {}", symbol.binding.0), |&binding| {
            binding.to_owned()
        });
        line.push_str(["", ", internal", ", hidden", ", protected"][usize::from(symbol.other & 3)]);
        if symbol.other >> 2 != 0 {
            _ = write!(line, ", with flags {:#x}", symbol.other & !3);
        }
        _ = match symbol.kind {
            elf::STT_NOTYPE => Ok(()),
            elf::STT_FUNC => write!(line, ", a function"),
            elf::STT_OBJECT => write!(line, ", an object"),
            elf::STT_GNU_IFUNC => write!(line, ", an indirect function"),
            other => write!(line, ", of type {}", other.0),
        };
        if !is_function && symbol.size != 0 {
            _ = write!(line, ", of {} bytes", symbol.size);
        }
        let definition = match symbol.definition {
            Definition::Undefined => Ok("undefined".to_owned()),
            Definition::Number(number) => Ok(format!("equal to {number:#x}")),
            Definition::Common { index, alignment } => {
                Ok(format!("common in {index:#x}, aligned to {alignment}"))
            }
            Definition::At(place) => defined_at(describer, id, place),
        };
        self.add(
            name,
            definition.map(|definition| format!("{line}, {definition}")),
        );
    }

    fn add_atom(&mut self, describer: Describer<'_>, atom: Atom, tie: &str) {
        let file = &describer.image.file;
        let section = &file[atom.section];
        let names = describer.atoms.names(file, atom);
        let name = match names.first() {
            _ if section.role == Role::Whole => format!("section {}", section.family),
            Some(&first) => format!("data {}", file[first].name),
            None => ANONYMOUS.to_owned(),
        };
        let mut line = match self.spent > 8 * MOST_DATA {
            true => Err(Reason::DataSize),
            false => describer.describe(
                Extent {
                    atom,
                    runs_on: false,
                },
                Depth::Anonymous,
            ),
        };
        self.spent += line.as_ref().map_or(1 << 16, String::len);
        if let Ok(line) = &mut line {
            line.push_str(&group(describer, atom.section));
            if section.role == Role::Whole {
                _ = write!(line, ", aligned to {}{tie}", section.alignment);
                if section.has(elf::SHF_MERGE) {
                    _ = write!(line, ", in entries of {} bytes", section.entry_size);
                }
            } else {
                let key = if names.is_empty() { line } else { &name };
                self.arrangement.data.push((
                    key.clone(),
                    (atom.start as u64 | section.alignment)
                        .trailing_zeros()
                        .into(),
                ));
                self.alignments.push(format!(
                    "{name} is in a section that is aligned to {}",
                    section.alignment
                ));
            }
        }
        self.add(name, line);
    }

    pub(super) fn compare(sides: &[Self; 2]) -> Compared {
        let names: BTreeSet<_> = sides.iter().flat_map(|side| side.lines.keys()).collect();
        let mut mismatches = Vec::new();
        for name in names {
            let mismatch = match sides.each_ref().map(|side| side.lines.get(name)) {
                [None, _] | [_, None] if sides.iter().any(|side| side.optional.contains(name)) => {
                    None
                }
                [Some(&Err(reason)), _] => Some(Mismatch::Doubt { side: 0, reason }),
                [_, Some(&Err(reason))] => Some(Mismatch::Doubt { side: 1, reason }),
                both => first_difference(both.map(|lines| {
                    lines
                        .and_then(|lines| lines.as_deref().ok())
                        .unwrap_or_default()
                })),
            };
            mismatches.extend(mismatch.map(|mismatch| (name.clone(), mismatch)));
        }
        let [left, right] = sides;
        let keys = |side: &'_ Self| {
            side.arrangement
                .data
                .iter()
                .map(|(key, _)| key.clone())
                .collect::<Vec<_>>()
        };
        // In another order, data has another alignment by chance.
        if keys(left) == keys(right) {
            let pairs = left.alignments.iter().zip(&right.alignments);
            let differing = pairs.into_iter().find(|(left, right)| left != right);
            let lines = differing
                .map(|(left, right)| Mismatch::Lines([left, right].map(|line| Some(line.clone()))));
            mismatches.extend(lines.map(|lines| (ALIGNMENT.to_owned(), lines)));
        }
        Compared {
            assumptions: Arrangement::assumptions([&left.arrangement, &right.arrangement]),
            mismatches,
        }
    }
}

fn first_difference([left, right]: [&[String]; 2]) -> Option<Mismatch> {
    let only = |own: &[String], other: &[String]| {
        let count = |lines: &[String], line| {
            lines.partition_point(|other| other <= line)
                - lines.partition_point(|other| other < line)
        };
        own.iter()
            .find(|&line| count(own, line) > count(other, line))
            .cloned()
    };
    (left != right).then(|| Mismatch::Lines([only(left, right), only(right, left)]))
}

fn defined_at(describer: Describer<'_>, id: SymbolId, place: Place) -> Result<String, Reason> {
    let image = describer.image;
    let file = &image.file;
    let section = &file[place.section];
    let whole = Atom {
        section: place.section,
        start: 0,
        end: section.size,
    };
    let mut line = format!(
        "in {}{}",
        describer.section(whole),
        group(describer, place.section)
    );
    match section.role {
        Role::Code => {
            let entry = image.functions.entry(file, id).ok_or(Reason::NotCode)?;
            let first = image.functions.at(entry).filter(|&first| first != id);
            line.extend(
                first
                    .into_iter()
                    .flat_map(|first| [", at the address of ", &file[first].name]),
            );
        }
        Role::Merged => {
            let atom = describer.atoms.at(file, place)?;
            if place.offset.saturating_add_unsigned(file[id].size) > atom.end {
                return Err(Reason::Data);
            }
            let contents = describer.describe(
                Extent {
                    atom,
                    runs_on: false,
                },
                Depth::Anonymous,
            )?;
            _ = write!(line, ", at {} in {contents}", place.offset - atom.start);
        }
        Role::Data | Role::Whole => {}
        Role::Frames | Role::Exceptions | Role::Ignored => return Err(Reason::Data),
    }
    Ok(line)
}

fn group(describer: Describer<'_>, section: SectionId) -> String {
    let file = &describer.image.file;
    file[section].group.map_or(String::new(), |group| {
        let kind = if group.is_comdat {
            "comdat group"
        } else {
            "group"
        };
        format!(", in the {kind} {}", file[group.signature].name)
    })
}
