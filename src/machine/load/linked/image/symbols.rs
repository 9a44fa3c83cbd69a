//! Names for addresses, and where functions begin and end.

use std::borrow::Cow;
use std::ops::Range;

use object::read::elf::{Sym, SymbolTable};
use object::{LittleEndian, elf};

use super::ranges::Ranges;
use crate::base::error::Result;
use crate::machine::elf::frames::Extent;
use crate::machine::elf::header::{Header, corrupt};
use crate::machine::elf::names::whole_of;
use crate::machine::instruction::Address;
use crate::thread::Names;

/// How many times longer than the file all names together may be. They can share their bytes.
const SHARING: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Symbol {
    address: Address,
    size: u64,
    name: u32,
    is_local: bool,
    kind: elf::SymbolType,
}

/// A function, or a part of one that lies apart from the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Function {
    pub(crate) start: Address,
    pub(crate) end: Address,
    pub(crate) is_part: bool,
}

/// The symbols that are defined, in the order of their table.
pub(super) struct Listed {
    names: Names,
    symbols: Vec<Symbol>,
}

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    names: Names,
    /// Those of functions, by address and with the best name first.
    code: Vec<Symbol>,
    /// Their names and addresses, by name and then in the order of the table.
    by_name: Vec<(u32, Address)>,
    /// Those of data, by address.
    data: Vec<Symbol>,
    /// By address.
    pub(crate) functions: Vec<Function>,
    /// Data among the code.
    pub(crate) islands: Ranges,
}

pub(super) fn list(table: &SymbolTable<'_, Header>, file_length: usize) -> Result<Listed> {
    let mut listed = Listed {
        names: Names::default(),
        symbols: Vec::new(),
    };
    let mut allowance = file_length.saturating_mul(SHARING);
    for symbol in table.iter() {
        let kind = symbol.st_type();
        let is_place = [
            elf::STT_FUNC,
            elf::STT_GNU_IFUNC,
            elf::STT_OBJECT,
            elf::STT_NOTYPE,
        ]
        .contains(&kind);
        if !is_place || symbol.is_undefined(LittleEndian) || symbol.is_absolute(LittleEndian) {
            continue;
        }
        let name = table
            .symbol_name(LittleEndian, symbol)
            .ok()
            .filter(|name| name.len() <= allowance);
        let name = name.ok_or_else(|| corrupt("the name of a symbol cannot be read"))?;
        allowance -= name.len();
        if !name.is_empty() {
            listed.symbols.push(Symbol {
                address: symbol.st_value(LittleEndian),
                size: symbol.st_size(LittleEndian),
                name: listed.names.intern(&String::from_utf8_lossy(name)),
                is_local: symbol.is_local(),
                kind,
            });
        }
    }
    Ok(listed)
}

impl Symbols {
    pub(super) fn new(listed: Listed, code: &Ranges, frames: &[Extent]) -> Self {
        let mut symbols = Self {
            names: listed.names,
            ..Self::default()
        };
        // AArch64 marks where data and code begin.
        let mut marks = Vec::new();
        for symbol in listed.symbols {
            let name = symbols.names.get(symbol.name);
            let is_function = match symbol.kind {
                elf::STT_NOTYPE => !symbol.is_local,
                kind => kind != elf::STT_OBJECT,
            };
            match name.split('.').next() {
                Some(mark @ ("$d" | "$x")) => marks.push((symbol.address, mark == "$x")),
                _ if is_function && code.contains(symbol.address) => symbols.code.push(symbol),
                _ if symbol.kind == elf::STT_OBJECT => symbols.data.push(symbol),
                _ => {}
            }
        }
        symbols.by_name = symbols
            .code
            .iter()
            .map(|symbol| (symbol.name, symbol.address))
            .collect();
        symbols.by_name.sort_by_key(|&(name, _)| name);
        symbols.by_name.dedup();
        let names = &symbols.names;
        let rank = |symbol: &Symbol| {
            let name = names.get(symbol.name);
            (
                symbol.address,
                symbol.kind == elf::STT_NOTYPE,
                name.len(),
                name,
            )
        };
        symbols.code.sort_unstable_by_key(rank);
        symbols.data.sort_unstable_by_key(rank);
        symbols.find_functions(code, frames);
        marks.sort_unstable();
        symbols.find_islands(code, &marks);
        symbols
    }

    /// An unwind entry gives a function that has no symbol, and an end to one that has no size.
    fn find_functions(&mut self, code: &Ranges, frames: &[Extent]) {
        let function = |aliases: &[Symbol]| Function {
            start: aliases[0].address,
            end: aliases
                .iter()
                .map(|alias| alias.address.saturating_add(alias.size))
                .max()
                .unwrap_or_default(),
            is_part: aliases
                .iter()
                .all(|alias| whole_of(self.names.get(alias.name)).is_some()),
        };
        let mut functions: Vec<_> = self
            .code
            .chunk_by(|one, other| one.address == other.address)
            .map(function)
            .collect();
        let named: Ranges = functions
            .iter()
            .map(|one| one.start..one.end.max(one.start + 1))
            .collect();
        for frame in frames {
            if code.contains(frame.start) && !named.meets(frame.start..frame.end) {
                functions.push(Function {
                    start: frame.start,
                    end: frame.end,
                    is_part: false,
                });
            }
        }
        functions.sort_by_key(|function| function.start);
        functions.dedup_by_key(|function| function.start);
        let mut covered = 0;
        for rank in 0..functions.len() {
            let Function { start, mut end, .. } = functions[rank];
            if end == start {
                let frame = frames
                    .binary_search_by_key(&start, |frame| frame.start)
                    .ok();
                let next = functions
                    .get(rank + 1)
                    .map_or(Address::MAX, |next| next.start);
                end = frame.map_or(next, |frame| frames[frame].end);
            }
            // A second entry into a function has the rest of it.
            covered = end
                .max(covered)
                .min(code.around(start).map_or(start, |range| range.end));
            functions[rank].end = covered;
        }
        self.functions = functions;
    }

    fn find_islands(&mut self, code: &Ranges, marks: &[(Address, bool)]) {
        let clip = |range: Range<Address>| {
            let next = self
                .function_after(range.start)
                .map_or(Address::MAX, |next| next.start);
            Some(range.start..range.end.min(next).min(code.around(range.start)?.end))
        };
        let marked = marks
            .iter()
            .enumerate()
            .filter(|(_, (_, is_code))| !is_code);
        let marked = marked.map(|(rank, &(start, _))| {
            start..marks.get(rank + 1).map_or(Address::MAX, |next| next.0)
        });
        let objects = self.data.iter().map(|object| match object.size {
            0 => object.address..Address::MAX,
            size => object.address..object.address.saturating_add(size),
        });
        self.islands = marked.chain(objects).filter_map(clip).collect();
    }

    pub(crate) fn function_after(&self, address: Address) -> Option<&Function> {
        self.functions.get(
            self.functions
                .partition_point(|function| function.start <= address),
        )
    }

    /// The last that begins at or before an address.
    pub(crate) fn function_before(&self, address: Address) -> Option<&Function> {
        let after = self
            .functions
            .partition_point(|function| function.start <= address);
        Some(&self.functions[after.checked_sub(1)?])
    }

    pub(crate) fn function_around(&self, address: Address) -> Option<&Function> {
        self.function_before(address)
            .filter(|function| address < function.end)
    }

    /// Whether a whole function begins here.
    pub(crate) fn is_entry(&self, address: Address) -> bool {
        self.function_before(address)
            .is_some_and(|function| function.start == address && !function.is_part)
    }

    /// Whether a symbol at an address is declared to be a function.
    pub(crate) fn is_typed(&self, address: Address) -> bool {
        let from = self.code.partition_point(|symbol| symbol.address < address);
        self.code
            .get(from)
            .is_some_and(|best| best.address == address && best.kind != elf::STT_NOTYPE)
    }

    /// The names of the function that begins at an address, the best first.
    pub(crate) fn aliases(&self, address: Address) -> impl Iterator<Item = &str> {
        let from = self.code.partition_point(|symbol| symbol.address < address);
        let here = self.code[from..]
            .iter()
            .take_while(move |symbol| symbol.address == address);
        here.map(|symbol| self.names.get(symbol.name))
    }

    /// The functions with a name, in the order of the table.
    pub(crate) fn holders(
        &self,
        name: &str,
    ) -> impl ExactSizeIterator<Item = Address> + Clone + use<'_> {
        let range = self.names.find(name).map_or(0..0, |name| {
            self.by_name.partition_point(|other| other.0 < name)
                ..self.by_name.partition_point(|other| other.0 <= name)
        });
        self.by_name[range].iter().map(|&(_, address)| address)
    }

    /// Whether two stretches of code belong to one function, as far as their names tell.
    pub(crate) fn are_kin(&self, one: &Function, other: &Function) -> bool {
        let wholes = |function: &Function| {
            self.aliases(function.start)
                .map(|name| whole_of(name).unwrap_or(name))
        };
        let share_a_name = || wholes(one).any(|name| wholes(other).any(|other| other == name));
        one == other || (one.is_part || other.is_part) && share_a_name()
    }

    /// The function in which an address lies, or to which the part with that address belongs.
    pub(crate) fn host(&self, address: Address) -> Option<Address> {
        let around = self.function_around(address)?;
        let wholes = self
            .aliases(around.start)
            .filter_map(whole_of)
            .filter(|_| around.is_part);
        let mut holders = wholes.flat_map(|whole| self.holders(whole));
        Some(
            holders
                .next()
                .filter(|_| holders.next().is_none())
                .unwrap_or(around.start),
        )
    }

    /// The symbol of a function, with `#2` if it is the second of that name.
    pub(crate) fn name(&self, address: Address) -> Option<Cow<'_, str>> {
        let name = self.aliases(address).next()?;
        Some(
            match self.holders(name).position(|holder| holder == address)? {
                0 => name.into(),
                rank => format!("{name}#{}", rank + 1).into(),
            },
        )
    }

    /// A function or an object, and the offset into it.
    pub(crate) fn label(&self, address: Address) -> Option<Cow<'_, str>> {
        let (name, start) = match self.function_around(address) {
            Some(function) => (self.name(function.start)?, function.start),
            None => {
                let object = self.object_around(address)?;
                (self.names.get(object.name).into(), object.address)
            }
        };
        Some(if start == address {
            name
        } else {
            format!("{name}+{:#x}", address - start).into()
        })
    }

    fn object_around(&self, address: Address) -> Option<&Symbol> {
        let after = self
            .data
            .partition_point(|object| object.address <= address);
        let start = self.data[after.checked_sub(1)?].address;
        let object = &self.data[self.data.partition_point(|object| object.address < start)];
        (address - start < object.size.max(1)).then_some(object)
    }

    /// The first address after this one at which an object begins or ends.
    pub(crate) fn next_bound(&self, address: Address) -> Address {
        let around = self.object_around(address).filter(|object| object.size > 0);
        let next = self.data.get(
            self.data
                .partition_point(|object| object.address <= address),
        );
        let end = around.map(|object| object.address.saturating_add(object.size));
        end.or(next.map(|next| next.address))
            .unwrap_or(Address::MAX)
    }
}
