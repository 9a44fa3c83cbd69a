//! Where the functions of an object file lie.

use std::collections::BTreeMap;
use std::ops::Range;

use object::elf;
use rustc_hash::FxHashMap;

use super::file::{Definition, File, Place, Role, SectionId, SymbolId};
use crate::machine::instruction::Address;

/// A stretch of code: a function, or a part of one that was moved away from it.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub(super) range: Range<Address>,
    /// The entry of its function.
    pub(super) owner: Address,
    /// Whether a symbol says where it ends.
    pub(super) is_sized: bool,
}

#[derive(Debug, Default)]
pub(super) struct Functions {
    /// With their aliases, in the order of the file.
    pub(super) symbols: Vec<SymbolId>,
    by_name: FxHashMap<String, SymbolId>,
    /// The name that stands for each entry: a global one, if there is any.
    pub(super) entries: BTreeMap<Address, SymbolId>,
    /// In the order of their addresses.
    pub(super) pieces: Vec<Piece>,
    /// Where data begins among the code, and where it ends.
    is_data_from: BTreeMap<Address, bool>,
}

/// The function of which a compiler has split off a part with this name.
fn whole_of(name: &str) -> Option<&str> {
    let numbered = name.rsplit_once(".__part.").map(|(whole, _)| whole);
    name.strip_suffix(".cold")
        .or(name.strip_suffix(".eh"))
        .or(numbered)
}

impl Functions {
    pub(super) fn of(file: &File) -> Self {
        let mut functions = Self::default();
        let code = || file.with_role(Role::Code);
        let in_code: FxHashMap<&str, Address> = code()
            .flat_map(|section| &file[section].symbols)
            .filter_map(|&symbol| {
                Some((
                    file[symbol].name.as_str(),
                    file.address(file[symbol].place()?)?,
                ))
            })
            .collect();
        for section in code() {
            functions.add_section(file, section, &in_code);
        }
        for symbol in &file.symbols {
            if let Definition::At(place) = symbol.definition
                && file[place.section].role == Role::Code
                && !symbol.is_named
                && let [b'"', b'$', mark, ..] = symbol.name.as_bytes()
                && let Some(address) = file.address(place)
            {
                functions.is_data_from.insert(address, *mark == b'd');
            }
        }
        functions
    }

    fn add_section(&mut self, file: &File, section: SectionId, in_code: &FxHashMap<&str, Address>) {
        let first = self.pieces.len();
        let end = file[section].address + file[section].size as u64;
        self.is_data_from.insert(file[section].address, false);
        let mut covered = 0;
        for &id in &file[section].symbols {
            let symbol = &file[id];
            let Some(start) = symbol.place().and_then(|place| file.address(place)) else {
                continue;
            };
            let is_label = symbol.kind == elf::STT_NOTYPE && symbol.is_local() && symbol.size == 0;
            if is_label && start < covered {
                continue;
            }
            let whole = whole_of(&symbol.name)
                .filter(|_| symbol.is_local() && symbol.kind != elf::STT_GNU_IFUNC);
            let owner = whole.and_then(|whole| in_code.get(whole)).copied();
            if owner.is_none() {
                self.symbols.push(id);
                self.by_name.insert(symbol.name.clone(), id);
                let name = self.entries.entry(start).or_insert(id);
                if file[*name].kind == elf::STT_GNU_IFUNC {
                    *name = id;
                }
            }
            let range = start..start.saturating_add(symbol.size).min(end);
            covered = covered.max(range.end);
            let piece = Piece {
                range,
                owner: owner.unwrap_or(start),
                is_sized: symbol.size > 0,
            };
            match self.pieces[first..]
                .last_mut()
                .filter(|last| last.range.start == start)
            {
                Some(last) if last.range.end < piece.range.end => *last = piece,
                Some(_) => {}
                None => self.pieces.push(piece),
            }
        }
        let mut next = end;
        for piece in self.pieces[first..].iter_mut().rev() {
            if !piece.is_sized {
                piece.range.end = next;
            }
            next = piece.range.start;
        }
    }

    pub(super) fn named(&self, name: &str) -> Option<SymbolId> {
        self.by_name.get(name).copied()
    }

    pub(super) fn at(&self, address: Address) -> Option<SymbolId> {
        self.entries.get(&address).copied()
    }

    /// The entry of the function that a symbol names.
    pub(super) fn entry(&self, file: &File, symbol: SymbolId) -> Option<Address> {
        file.address(file[symbol].place()?)
            .filter(|address| self.entries.contains_key(address))
    }

    pub(super) fn piece(&self, address: Address) -> Option<&Piece> {
        let rank = self
            .pieces
            .partition_point(|piece| piece.range.start <= address);
        self.pieces[..rank]
            .last()
            .filter(|piece| piece.range.contains(&address))
    }

    pub(super) fn owner(&self, address: Address) -> Option<Address> {
        self.piece(address).map(|piece| piece.owner)
    }

    /// The function with a label here. One that has no code stands at the end of its function.
    pub(super) fn owner_of_label(&self, file: &File, place: Place) -> Option<Address> {
        let address = file.address(place)?;
        self.owner(address).or_else(|| self.owner(address - 1))
    }

    /// Whether the declared end of this function is here.
    pub(super) fn ends_at(&self, function: Address, address: Address) -> bool {
        let last = self.piece(address.wrapping_sub(1));
        last.is_some_and(|piece| {
            piece.owner == function && piece.is_sized && piece.range.end == address
        })
    }

    /// Whether an assembler has marked this as data.
    pub(super) fn is_data(&self, address: Address) -> bool {
        self.is_data_from
            .range(..=address)
            .next_back()
            .is_some_and(|(_, &is_data)| is_data)
    }
}
