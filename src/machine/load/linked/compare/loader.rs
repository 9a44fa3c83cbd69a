//! Compares what the dynamic loader reads, and collects the code that it starts or exports.

use std::ops::Range;

use object::read::elf::Sym;
use object::{LittleEndian, elf};

use super::parts::{self, Gravity, Parts};
use super::proof::{Link, Usage};
use super::segments;
use crate::machine::instruction::Address;
use crate::machine::isa::Relocates;
use crate::machine::load::linked::image::Image;
use crate::machine::load::linked::image::dynamic::{List, Relocation, Symbol, Tag};
use crate::machine::load::linked::spelling::Pair;

const TAGS: &str = "dynamic section";
const SYMBOLS: &str = "dynamic symbols";
const RELOCATIONS: &str = "dynamic relocations";

/// What holds a code address, outside the code.
#[derive(Clone, Copy, Debug)]
pub(super) enum Holder {
    Entry,
    Tag(elf::DynamicTag),
    Export(usize),
    Word(Address),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Root {
    pub(super) link: Link,
    pub(super) holder: Holder,
}

impl Holder {
    /// The part that it lies in, and itself in words.
    pub(super) fn words(self, image: &Image) -> (String, String) {
        match self {
            Self::Entry => ("file header".to_owned(), "the entry point".to_owned()),
            Self::Tag(kind) => (TAGS.to_owned(), tag_name(kind)),
            Self::Export(rank) => (
                SYMBOLS.to_owned(),
                format!("the export `{}`", symbol_name(image, rank)),
            ),
            Self::Word(at) => (
                parts::around(image, at),
                format!("the pointer at {}", image.describe(at)),
            ),
        }
    }
}

pub(super) struct Loader<'a> {
    images: [&'a Image; 2],
    parts: &'a mut Parts,
    pub(super) roots: Vec<Root>,
    /// The bytes that were compared by their meaning.
    pub(super) explained: Vec<Range<Address>>,
}

fn tag_name(kind: elf::DynamicTag) -> String {
    let name = match kind {
        elf::DT_NEEDED => "DT_NEEDED",
        elf::DT_SONAME => "DT_SONAME",
        elf::DT_RPATH => "DT_RPATH",
        elf::DT_RUNPATH => "DT_RUNPATH",
        elf::DT_INIT => "DT_INIT",
        elf::DT_FINI => "DT_FINI",
        elf::DT_INIT_ARRAY => "DT_INIT_ARRAY",
        elf::DT_INIT_ARRAYSZ => "DT_INIT_ARRAYSZ",
        elf::DT_FLAGS => "DT_FLAGS",
        elf::DT_FLAGS_1 => "DT_FLAGS_1",
        other => return format!("tag {:#x}", other.0),
    };
    name.to_owned()
}

fn symbol_name(image: &Image, rank: usize) -> &str {
    let symbol = image.dynamic.symbols(&image.memory).get(rank);
    symbol
        .and_then(|symbol| image.dynamic.name(&image.memory, symbol))
        .unwrap_or_default()
}

fn is_code(image: &Image, symbol: &Symbol) -> bool {
    let is_defined = !symbol.is_undefined(LittleEndian) && !symbol.is_absolute(LittleEndian);
    let value = symbol.st_value(LittleEndian);
    is_defined
        && match symbol.st_type() {
            elf::STT_FUNC | elf::STT_GNU_IFUNC => image.code.contains(value),
            elf::STT_NOTYPE => image.symbols.is_entry(value),
            _ => false,
        }
}

impl<'a> Loader<'a> {
    pub(super) fn compare(images: [&'a Image; 2], parts: &'a mut Parts) -> Self {
        let explained = segments::compare(images, parts);
        let mut loader = Self {
            images,
            parts,
            roots: Vec::new(),
            explained,
        };
        let entry = Pair {
            left: images[0].entry,
            right: images[1].entry,
        };
        if images[0].code.contains(entry.left) {
            loader.root(entry, Usage::Called, Holder::Entry);
        } else if entry.left != entry.right {
            loader.parts.differ("file header", || {
                format!(
                    "the entry point is {:#x} in the left and {:#x} in the right",
                    entry.left, entry.right
                )
            });
        }
        loader.compare_tags();
        loader.compare_symbols();
        loader.compare_relocations();
        loader
    }

    fn root(&mut self, pair: Pair, usage: Usage, holder: Holder) {
        self.roots.push(Root {
            link: Link { pair, usage },
            holder,
        });
    }

    fn compare_tags(&mut self) {
        let [left, right] = self.images.map(|image| &image.dynamic);
        self.explained.push(left.tags_at.clone());
        for rank in 0..left.tags.len().max(right.tags.len()) {
            let tags = [left, right].map(|dynamic| dynamic.tags.get(rank).copied());
            if let [Some(ours), Some(theirs)] = tags
                && ours.kind == theirs.kind
            {
                match ours.kind {
                    elf::DT_INIT | elf::DT_FINI if self.images[0].code.contains(ours.value) => {
                        self.root(
                            Pair {
                                left: ours.value,
                                right: theirs.value,
                            },
                            Usage::Called,
                            Holder::Tag(ours.kind),
                        );
                        continue;
                    }
                    // The loader takes that many for such, without a look at them.
                    elf::DT_RELACOUNT if theirs.value <= right.leading_rebased => continue,
                    elf::DT_RELACOUNT if ours.value <= left.leading_rebased => {
                        self.parts.differ(TAGS, || format!("DT_RELACOUNT of the right is {}, but only {} relocations at the start are relative", theirs.value, right.leading_rebased));
                        continue;
                    }
                    _ if ours == theirs => continue,
                    _ => {}
                }
            }
            let [ours, theirs] = tags.map(|tag| {
                tag.map_or("nothing".to_owned(), |Tag { kind, value }| {
                    format!("{} {value:#x}", tag_name(kind))
                })
            });
            self.parts.differ(TAGS, || {
                format!("entry {rank} is {ours} in the left and {theirs} in the right")
            });
        }
    }

    /// The right file's are read from where the left file's are, whatever its sections say.
    fn compare_symbols(&mut self) {
        let [left, right] = self.images;
        let ours = left.dynamic.symbols(&left.memory);
        let theirs = left.dynamic.symbols(&right.memory);
        if theirs.len() != ours.len() {
            return self.parts.differ(SYMBOLS, || {
                let start = left.dynamic.symbols_at.start;
                format!(
                    "the left has its table at {start:#x}, and the right has no room for it there"
                )
            });
        }
        self.explained.push(left.dynamic.symbols_at.clone());
        for (rank, (ours, theirs)) in ours.iter().zip(theirs).enumerate() {
            let sort = |symbol: &Symbol| {
                let place = [
                    symbol.is_undefined(LittleEndian),
                    symbol.is_absolute(LittleEndian),
                    symbol.is_common(LittleEndian),
                ];
                (
                    symbol.st_name(LittleEndian),
                    symbol.st_info(),
                    symbol.st_other(),
                    place,
                )
            };
            let pair = Pair {
                left: ours.st_value(LittleEndian),
                right: theirs.st_value(LittleEndian),
            };
            let name = || symbol_name(left, rank);
            let end = right.memory.loads.last().map_or(0, |last| last.range().end);
            let is_end = pair.left != pair.right
                && pair.right >= end
                && name() == "_end"
                && !theirs.is_undefined(LittleEndian);
            if is_end && ours.st_name(LittleEndian) == theirs.st_name(LittleEndian) {
                self.parts.add(SYMBOLS, Gravity::Assumed, || "no other file needs `_end`, which now lies past the added code, to keep its address".to_owned());
            } else if sort(ours) != sort(theirs) {
                self.parts.differ(SYMBOLS, || {
                    format!(
                        "`{}` has another name, type, binding or visibility in the right",
                        name()
                    )
                });
            } else if is_code(left, ours) {
                self.root(pair, Usage::Taken, Holder::Export(rank));
            } else if pair.left != pair.right {
                self.parts.differ(SYMBOLS, || {
                    format!(
                        "`{}` is {:#x} in the left and {:#x} in the right",
                        name(),
                        pair.left,
                        pair.right
                    )
                });
            } else if ours.st_size(LittleEndian) != theirs.st_size(LittleEndian) {
                self.parts.differ(SYMBOLS, || {
                    format!("`{}` has another size in the right", name())
                });
            }
        }
    }

    fn compare_relocations(&mut self) {
        let [left, right] = self.images;
        if left.dynamic.lists_at == right.dynamic.lists_at {
            self.explained.extend(left.dynamic.lists_at.iter().cloned());
        }
        let mut theirs = right.dynamic.relocations.iter().peekable();
        for ours in &left.dynamic.relocations {
            while let Some(added) = theirs.next_if(|theirs| theirs.at < ours.at) {
                self.unmatched("right", added);
            }
            match theirs.next_if(|theirs| theirs.at == ours.at) {
                Some(theirs) => self.compare_relocation(ours, theirs),
                None => self.unmatched("left", ours),
            }
        }
        theirs.for_each(|added| self.unmatched("right", added));
    }

    fn unmatched(&mut self, side: &str, relocation: &Relocation) {
        self.parts.differ(RELOCATIONS, || {
            format!(
                "only the {side} has one for {}",
                self.images[0].describe(relocation.at)
            )
        });
    }

    /// The addend of one that only adds the base address is a pointer in data, and is compared with those.
    fn compare_relocation(&mut self, ours: &Relocation, theirs: &Relocation) {
        let left = self.images[0];
        let addends = Pair {
            left: ours.addend,
            right: theirs.addend,
        };
        let is_resolver = ours.does == Relocates::Resolved && left.code.contains(ours.addend);
        let keeps_order = match (ours.list, ours.does) {
            (List::Linkage, _) => ours.rank == theirs.rank,
            (_, Relocates::Resolved) => ours.resolvers_before == theirs.resolvers_before,
            // A resolver may need it.
            _ => ours.resolvers_before >= theirs.resolvers_before,
        };
        let flaw = match () {
            () if (ours.kind, ours.list) != (theirs.kind, theirs.list) => Some("type"),
            () if ours.symbol != theirs.symbol => Some("symbol"),
            () if ours.does != Relocates::Rebased
                && !is_resolver
                && addends.left != addends.right =>
            {
                Some("addend")
            }
            () if !keeps_order => Some("place in the order"),
            () => None,
        };
        if let Some(flaw) = flaw {
            return self.parts.differ(RELOCATIONS, || {
                format!(
                    "the one for {} has another {flaw} in the right",
                    left.describe(ours.at)
                )
            });
        }
        if left.code.contains(ours.at) {
            let message = || format!("the loader rewrites the code at {}", left.describe(ours.at));
            self.parts.hinted(
                RELOCATIONS,
                Gravity::Undecided,
                "compile with -fPIC, and link with -z text",
                message,
            );
        }
        if is_resolver {
            self.root(addends, Usage::Called, Holder::Word(ours.at));
        }
        let symbols = self.images.map(|image| {
            left.dynamic
                .symbols(&image.memory)
                .get(ours.symbol as usize)
        });
        if let [Some(one), Some(other)] = symbols
            && ours.addend != 0
            && is_code(left, one)
        {
            let [left, right] =
                [one, other].map(|symbol| symbol.st_value(LittleEndian).wrapping_add(ours.addend));
            self.root(Pair { left, right }, Usage::Called, Holder::Word(ours.at));
        }
        if matches!(
            ours.does,
            Relocates::Rebased | Relocates::Resolved | Relocates::Slot | Relocates::Absolute(8)
        ) {
            self.explained.push(ours.at..ours.at.saturating_add(8));
        }
    }
}
