//! The names of actions: instructions, with each local label replaced by what it stands for.
//!
//! Names are ASCII, and free text is quoted and escaped, so that no two meanings share a key.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::data::{Extent, Piece};
use super::doubt::{Doubt, Reason};
use super::file::Assembly;
use super::ids::{ObjectId, SymbolId};
use super::listing::{Item, Meaning};
use super::sections::Contents;
use super::survey::Format;
use super::symbols::{Binding, Definition, Kind};
use super::tokens::{Sum, Token, arguments, is_symbol_byte, tokens};
use super::x86_64::{self, Access, Target};
use crate::machine::descriptions::{self, MOST_DATA, quote, write_bytes};
use crate::thread::Origin;

/// Numbers objects in the order in which they are first met.
#[derive(Default)]
pub(super) struct Numbering {
    pub(super) order: Vec<ObjectId>,
    numbers: FxHashMap<ObjectId, usize>,
}

impl Numbering {
    pub(super) fn number(&mut self, object: ObjectId) -> usize {
        *self.numbers.entry(object).or_insert_with(|| {
            self.order.push(object);
            self.order.len()
        })
    }

    pub(super) fn has(&self, object: ObjectId) -> bool {
        self.numbers.contains_key(&object)
    }
}

/// Names the actions of one function.
pub(super) struct Namer<'a> {
    assembly: &'a Assembly<'a>,
    pub(super) tables: Numbering,
    /// The data that the last instruction mentions, and whose contents are not in its name.
    pub(super) named_data: Vec<Extent>,
    described: usize,
}

/// An operand or an entry of data.
#[derive(Clone, Copy)]
struct Expression<'a> {
    text: &'a str,
    access: Access,
    origin: Origin,
}

impl<'a> Namer<'a> {
    pub(super) fn new(assembly: &'a Assembly<'a>) -> Self {
        Self {
            assembly,
            tables: Numbering::default(),
            named_data: Vec::new(),
            described: 0,
        }
    }

    /// `call f` or `jmp f`, with how `f` is bound.
    pub(super) fn transfer(
        &self,
        mnemonic: &str,
        target: Target<SymbolId>,
        item: &Item<'_>,
        out: &mut String,
    ) -> Result<(), Doubt> {
        let listing = &self.assembly.listing;
        let name = listing
            .callee(target)
            .map_err(|reason| reason.at(item.origin))?;
        out.extend([mnemonic, " "]);
        self.symbol(
            name,
            matches!(
                listing.meaning(target.symbol),
                Meaning::Function { pinned: true, .. }
            ),
            out,
        );
        // The assembler binds a plain jump to the function of this file, but never a call.
        let callee = &listing.symbols[target.symbol];
        let is_bound_by_default = listing.code_label(target.symbol).is_some()
            && callee.binding == Binding::Global
            && callee.kind != Kind::Resolver;
        if mnemonic == x86_64::JUMP && target.dynamic && is_bound_by_default && !callee.hidden {
            out.push_str("@PLT");
        }
        Ok(())
    }

    /// The same with the name alone, as a property spells it.
    pub(super) fn plain_transfer(
        &self,
        mnemonic: &str,
        target: Target<SymbolId>,
        item: &Item<'_>,
        out: &mut String,
    ) -> Result<(), Doubt> {
        let name = self
            .assembly
            .listing
            .callee(target)
            .map_err(|reason| reason.at(item.origin))?;
        out.extend([mnemonic, " "]);
        self.name(name, out);
        Ok(())
    }

    pub(super) fn prefixes(item: &Item<'_>, out: &mut String) {
        for prefix in item.prefixes.split_ascii_whitespace() {
            out.extend(prefix.to_ascii_lowercase().escape_default().chain([' ']));
        }
    }

    pub(super) fn instruction(&mut self, item: &Item<'_>, out: &mut String) -> Result<(), Doubt> {
        let listing = &self.assembly.listing;
        Self::prefixes(item, out);
        out.push_str(x86_64::standard_mnemonic(&item.mnemonic));
        let mut symbols = listing.mentioned(item.mentions);
        for (rank, text) in arguments(item.operands).enumerate() {
            if rank == x86_64::MOST_OPERANDS {
                return Err(Reason::Instruction.at(item.origin));
            }
            out.push_str(if rank == 0 { " " } else { ", " });
            let access = if symbols.is_empty() {
                Access::Indirect
            } else {
                x86_64::access(&item.mnemonic, item.operands, text)
            };
            let mut data = None;
            let operand = Expression {
                text,
                access,
                origin: item.origin,
            };
            self.expression(operand, &mut symbols, out, |extent, out| {
                data = Some((extent, out.len()))
            })?;
            if let Some((extent, at)) = data {
                let mut name = String::new();
                self.data_operand(extent, item, &mut name)?;
                out.insert_str(at, &name);
            }
        }
        Ok(())
    }

    fn data_operand(
        &mut self,
        extent: Extent,
        item: &Item<'_>,
        out: &mut String,
    ) -> Result<(), Doubt> {
        if let Some(table) = self.assembly.survey.tables.get(&extent.object) {
            if Some(table.owner) != item.owner {
                return Err(Reason::CodeAddress.at(item.origin));
            }
            let Format { width, is_relative } = table.format;
            let entries = if is_relative { "offsets" } else { "addresses" };
            _ = write!(
                out,
                "<table {} of {width}-byte {entries}>",
                self.tables.number(extent.object)
            );
        } else if let Some(name) = self.identity(extent.object) {
            self.symbol(name, false, out);
            self.named_data.push(extent);
        } else {
            let description = self.description(extent)?;
            if descriptions::is_long(&description) {
                out.push_str("<long data>");
                self.named_data.push(extent);
            } else {
                self.spend(extent, &description)?;
                out.extend(["<", &description, ">"]);
            }
        }
        Ok(())
    }

    /// The label by which data is known, unless that is an anonymous constant.
    fn identity(&self, object: ObjectId) -> Option<SymbolId> {
        let listing = &self.assembly.listing;
        let object = listing.object(object);
        object.label.filter(|&label| {
            !object.contents.is_constant() || !listing.symbols[label].is_anonymous()
        })
    }

    fn name(&self, id: SymbolId, out: &mut String) {
        let symbol = &self.assembly.listing.symbols[id];
        if symbol.name.starts_with(|c: char| c.is_ascii_digit()) {
            // Numeric labels share their names.
            _ = write!(out, "<label {}>", id.index());
        } else if symbol.name.is_ascii()
            && symbol.name.bytes().all(is_symbol_byte)
            && !symbol.name.starts_with('$')
        {
            out.push_str(symbol.name);
        } else {
            quote(symbol.name.as_bytes(), out);
        }
    }

    /// The name, and all else that decides what the linker takes it for.
    fn symbol(&self, id: SymbolId, pinned: bool, out: &mut String) {
        let symbol = &self.assembly.listing.symbols[id];
        self.name(id, out);
        if let Some(version) = symbol.version {
            out.push('@');
            quote(version.as_bytes(), out);
        }
        // Its address is zero if no file defines it.
        let is_weak = symbol.binding == Binding::Weak || symbol.has_weakref;
        let may_be_absent = is_weak && matches!(symbol.definition, Definition::Undefined);
        out.push_str(if may_be_absent { "<weak>" } else { "" });
        out.push_str(if pinned { "<local>" } else { "" });
    }

    /// Writes an expression, taking its symbols from the front of `symbols`. `data` writes its local data, if any.
    fn expression(
        &self,
        expression: Expression<'_>,
        symbols: &mut &[SymbolId],
        out: &mut String,
        mut data: impl FnMut(Extent, &mut String),
    ) -> Result<(), Doubt> {
        let doubt = |reason: Reason| reason.at(expression.origin);
        let mut addresses = 0;
        let mut after_word = false;
        for token in tokens(expression.text) {
            let is_word = matches!(token, Token::Symbol(_) | Token::Number(_));
            out.push_str(if is_word && after_word { " " } else { "" });
            after_word = !matches!(token, Token::Mark(_));
            match token {
                Token::Modifier(text) if text.eq_ignore_ascii_case("@size") => {
                    return Err(doubt(Reason::SizeOf));
                }
                Token::Number(text) if text.is_ascii() => out.push_str(text),
                Token::Modifier(text) => out.push_str(text),
                Token::Register(name) if addresses != 1 && x86_64::is_program_counter(name) => {
                    return Err(doubt(Reason::Layout));
                }
                Token::Register(name) if x86_64::is_register(name) => out.extend(
                    ['%']
                        .into_iter()
                        .chain(name.chars().map(|c| c.to_ascii_lowercase())),
                ),
                Token::Mark(mark)
                    if mark.is_ascii_graphic() && !matches!(mark, '\'' | '"' | '\\') =>
                {
                    out.push(mark)
                }
                Token::Here => return Err(doubt(Reason::Layout)),
                Token::Symbol(_) => {
                    let &symbol = symbols
                        .split_off_first()
                        .ok_or(doubt(Reason::Instruction))?;
                    let meaning = self.assembly.listing.meaning(symbol);
                    let offset =
                        || x86_64::displacement(expression.text).map(|Sum { offset, .. }| offset);
                    addresses += usize::from(!matches!(meaning, Meaning::Constant(_)));
                    match meaning {
                        Meaning::Name(name) => self.symbol(name, false, out),
                        // `N@GOTPCREL` is no number.
                        Meaning::Constant(_) if expression.text.contains('@') => {
                            return Err(doubt(Reason::Instruction));
                        }
                        Meaning::Constant(value) => _ = write!(out, "{value}"),
                        Meaning::Function { head, .. } if self.may_be_data(head) => {
                            return Err(doubt(Reason::CodeAddress));
                        }
                        Meaning::Function { name, pinned, .. }
                            if offset() == Some(0) && expression.access == Access::Indirect =>
                        {
                            self.symbol(name, pinned, out)
                        }
                        Meaning::Function { .. } => return Err(doubt(Reason::Layout)),
                        Meaning::Data(object, start) => {
                            let offset = offset().and_then(|offset| offset.checked_add(start));
                            let extent = offset
                                .and_then(|offset| self.extent(object, offset, expression.access));
                            data(extent.ok_or(doubt(Reason::OutsideData))?, out);
                            if start != 0 {
                                _ = write!(out, "{start:+}");
                            }
                        }
                        Meaning::Unknown(reason) => return Err(doubt(reason)),
                    }
                }
                _ => return Err(doubt(Reason::Instruction)),
            }
        }
        Ok(())
    }

    /// A label among the code that is not declared a function, and is not understood as one.
    fn may_be_data(&self, head: SymbolId) -> bool {
        self.assembly.listing.symbols[head].kind == Kind::Untyped
            && self.assembly.survey.doubts.contains_key(&head)
    }

    /// The data that an access at an offset from a label may reach, if that is known.
    fn extent(&self, id: ObjectId, offset: i64, access: Access) -> Option<Extent> {
        let Assembly {
            listing, survey, ..
        } = self.assembly;
        let object = listing.object(id);
        let start = u64::try_from(offset).ok();
        let ends_within =
            |width: u64, size: u64| start.is_some_and(|start| start.saturating_add(width) <= size);
        // Without a size that covers it, the next label is for other data, unless this one has none of its own.
        let is_inside = ends_within(
            1,
            if object.is_joined || offset == 0 {
                object.reach
            } else {
                object.size
            },
        );
        let is_known = match access {
            Access::Exactly(width) | Access::AtMost(width) if ends_within(width, object.size) => {
                return Some(Extent {
                    object: id,
                    runs_on: false,
                });
            }
            // Its description gives the better reason.
            _ if offset == 0 && object.doubt.is_some() => true,
            Access::Exactly(width) => is_inside && ends_within(width, object.reach),
            Access::AtMost(_) => is_inside,
            // Compilers fold a part of the index into the address of an object.
            Access::Indirect => {
                is_inside
                    || offset == 0 && object.runs_into.is_some()
                    || listing.is_sized(id)
                    || survey.tables.contains_key(&id)
            }
        };
        is_known.then_some(Extent {
            object: id,
            runs_on: true,
        })
    }

    pub(super) fn description(&self, extent: Extent) -> Result<Arc<str>, Doubt> {
        self.assembly.descriptions.get_or(extent, || {
            let mut text = String::new();
            self.describe(extent, &mut text).map(|()| text)
        })
    }

    /// Counts a description that goes into the name of an action.
    pub(super) fn spend(
        &mut self,
        Extent { object, .. }: Extent,
        description: &str,
    ) -> Result<(), Doubt> {
        self.described += description.len();
        if self.described > MOST_DATA {
            return Err(Reason::DataSize.at(self.assembly.listing.object(object).origin));
        }
        Ok(())
    }

    /// Writes an object and all the local data that it leads to, each once, as `#2`, `#3` and so on.
    fn describe(
        &self,
        Extent {
            object: root,
            runs_on,
        }: Extent,
        out: &mut String,
    ) -> Result<(), Doubt> {
        let listing = &self.assembly.listing;
        let mut objects = Numbering::default();
        objects.number(root);
        // What is read through an address in the data may be of any length.
        let has_address = listing
            .object(root)
            .pieces
            .iter()
            .any(|piece| matches!(piece, Piece::Expression { .. }));
        let runs_on = runs_on || has_address || listing.object(root).is_part();
        let mut done = 0;
        while let Some(&id) = objects.order.get(done) {
            let object = listing.object(id);
            if let Some(doubt) = object.doubt {
                return Err(doubt);
            }
            done += 1;
            if done > 1 {
                _ = write!(out, "; #{done} = ");
            }
            if let Some(name) = self.identity(id) {
                self.symbol(name, false, out);
                out.push_str(": ");
            }
            for (rank, piece) in object.pieces.iter().enumerate() {
                out.push_str(if rank == 0 { "" } else { ", " });
                match *piece {
                    Piece::Bytes(ref bytes) => write_bytes(bytes, out),
                    Piece::Run { byte, length } => _ = write!(out, "{length} times {byte}"),
                    Piece::Literal(directive, text) => out.extend([directive, " ", text]),
                    Piece::Expression {
                        width,
                        text,
                        mentions,
                        origin,
                    } => {
                        _ = write!(out, "{width} bytes (");
                        // clang writes a table of strings as offsets from the table.
                        let base = object
                            .label
                            .filter(|label| listing.mentioned(mentions).last() == Some(label));
                        let relative = base.and_then(|base| {
                            text.strip_suffix(listing.symbols[base].name)?
                                .strip_suffix('-')
                        });
                        let entry = Expression {
                            text: relative.unwrap_or(text),
                            access: Access::Indirect,
                            origin,
                        };
                        self.expression(
                            entry,
                            &mut listing.mentioned(mentions),
                            out,
                            |other, out| {
                                _ = write!(out, "#{}", objects.number(other.object));
                            },
                        )?;
                        if relative.is_some() {
                            _ = write!(out, "-#{done}");
                        }
                        out.push(')');
                    }
                }
            }
            match object.contents {
                Contents::Variables => out.push_str(", writable"),
                Contents::Special(name, flags) => {
                    out.push_str(", in ");
                    quote(format!("{name} {flags}").as_bytes(), out);
                }
                _ if object.twins > 0 => _ = write!(out, ", copy {}", object.twins + 1),
                _ => {}
            }
            for overlap in &object.overlaps {
                out.push_str(", with ");
                self.name(overlap.name, out);
                _ = write!(out, " at {:+}", overlap.offset);
            }
            if let Some(before) = object.continues {
                _ = write!(out, ", after #{}", objects.number(before));
            }
            if let Some(next) = object.runs_into.filter(|_| runs_on) {
                _ = write!(out, ", then #{}", objects.number(next));
            }
            if out.len() > MOST_DATA {
                return Err(Reason::DataSize.at(listing.object(root).origin));
            }
        }
        Ok(())
    }
}
