//! The names of the actions of a linked function.
//!
//! Data is known by its address. Code is known by its leader's name for it, on both sides: the two addresses become
//! a pair that must be proved in its turn.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::callees;
use super::image::Image;
use super::operands::{Operands, Sense};
use super::unwinder::Site;
use crate::machine::analysis::body::{Kind, NodeId};
use crate::machine::elf::Pointer;
use crate::machine::elf::exceptions::{self, Handling};
use crate::machine::elf::frames::Rows;
use crate::machine::instruction::{Address, Flow, Reference};
use crate::machine::listing::Disassemble;
use crate::machine::lower::Speller;
use crate::thread::{ActionId, Actions, Origin};

/// An address in the left file, and the one that stands in its place in the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pair {
    pub(super) left: Address,
    pub(super) right: Address,
}

/// Whom the names are for.
#[derive(Clone, Copy)]
pub(super) enum Style<'a> {
    /// An engine, which needs no symbols.
    Brief,
    /// A person. The two sides of a `disputed` pair are different functions, and get different names.
    Explained { disputed: &'a FxHashSet<Pair> },
    /// Any question about one function, as `app:main`.
    Alone,
}

pub(super) struct Spelling<'a> {
    own: &'a Operands<'a>,
    /// Only for a follower.
    leader: Option<&'a Operands<'a>>,
    rows: &'a Rows,
    style: Style<'a>,
    table_numbers: FxHashMap<Address, usize>,
    text: String,
}

/// The personality routine of a call, if it is named as code.
pub(super) fn personality(image: &Image, site: &Site) -> Option<Address> {
    let pointer = site.personality.filter(|pointer| !pointer.is_indirect)?;
    image
        .code
        .contains(pointer.address)
        .then_some(pointer.address)
}

impl<'a> Spelling<'a> {
    pub(super) fn new(
        own: &'a Operands<'a>,
        leader: Option<&'a Operands<'a>>,
        rows: &'a Rows,
        style: Style<'a>,
    ) -> Self {
        Self {
            own,
            leader,
            rows,
            style,
            table_numbers: FxHashMap::default(),
            text: String::new(),
        }
    }

    /// The node that says what this one's references stand for. After a difference there is none.
    fn model(&self, node: NodeId) -> Option<(&'a Operands<'a>, NodeId)> {
        match self.leader {
            Some(leader) => Some((leader, self.own.explored.body[node].twin?)),
            None => Some((self.own, node)),
        }
    }

    /// The one whose symbols name the data.
    fn leading_image(&self) -> &'a Image {
        self.leader.unwrap_or(self.own).explored.image
    }

    fn number(&mut self, table: Address) -> usize {
        let next = self.table_numbers.len() + 1;
        *self.table_numbers.entry(table).or_insert(next)
    }

    fn write_fixed(&self, address: Address, out: &mut String) {
        let image = self.leading_image();
        if let Style::Brief = self.style {
            return out.push_str(itoa::Buffer::new().format(address));
        }
        let is_function =
            image.stub(address).is_some() || image.is_opaque() && image.symbols.is_entry(address);
        let _ = match image.label(address) {
            Some(label) if is_function && matches!(self.style, Style::Alone) => {
                write!(out, "{label}")
            }
            Some(label) => write!(out, "{address:#x}<{label}>"),
            None => write!(out, "{address:#x}"),
        };
    }

    fn write_code(&self, pair: Pair, out: &mut String) {
        match self.style {
            Style::Brief => out.push('&'),
            Style::Explained { disputed } if self.leader.is_some() && disputed.contains(&pair) => {
                let _ = write!(
                    out,
                    "{:#x}<{}>",
                    pair.right,
                    self.own.explored.image.title(pair.right)
                );
            }
            Style::Explained { .. } | Style::Alone => {
                out.push_str(&self.leading_image().title(pair.left))
            }
        }
    }

    fn write_reference(
        &mut self,
        node: NodeId,
        rank: usize,
        reference: Reference,
        out: &mut String,
    ) {
        let address = reference.address().unwrap_or_default();
        let model = self.model(node).and_then(|(operands, twin)| {
            let theirs = operands.references(twin)[rank]?;
            Some((
                operands.sense(twin, rank, theirs),
                Pair {
                    left: theirs.address()?,
                    right: address,
                },
            ))
        });
        match model {
            Some((Sense::Callee, pair)) if matches!(reference, Reference::Code(_)) => {
                self.write_code(pair, out)
            }
            Some((Sense::Taken, pair)) => self.write_code(pair, out),
            Some((Sense::Page, _)) => out.push_str("page"),
            Some((Sense::Base, _)) if self.own.is_base(address) || self.own.is_cut_short => {
                out.push_str("base")
            }
            Some((Sense::Table, _)) if self.own.is_table(address) || self.own.is_cut_short => {
                _ = write!(out, "table{}", self.number(address))
            }
            Some((Sense::Island { before, length }, _)) => {
                let bytes = self.own.island(address, before, length).unwrap_or_default();
                out.push('<');
                bytes.iter().for_each(|byte| _ = write!(out, "{byte:02x}"));
                let _ = write!(out, ">+{before}");
            }
            // The follower's own symbols say best where it goes instead.
            _ if self.leader.is_some()
                && matches!(reference, Reference::Code(_))
                && !matches!(self.style, Style::Brief)
                && model.is_none_or(|(_, pair)| pair.left != address) =>
            {
                let _ = write!(
                    out,
                    "{address:#x}<{}>",
                    self.own.explored.image.title(address)
                );
            }
            _ => self.write_fixed(address, out),
        }
    }

    /// What a follower does that stays inside a function, where its leader goes on in another.
    fn instead_of_tail_call(&self, node: NodeId, callee: Reference) -> Option<String> {
        let Style::Explained { disputed } = self.style else {
            return None;
        };
        let (leader, twin) = self.model(node).filter(|_| self.leader.is_some())?;
        let pair = Pair {
            left: leader.references(twin)[0]?.address()?,
            right: callee.address()?,
        };
        let image = self.own.explored.image;
        let stays = disputed.contains(&pair) && !image.symbols.is_entry(pair.right);
        Some(image.disassemble(pair.right).filter(|_| stays)?.text)
    }

    fn write_pointer(&self, pointer: Pointer, out: &mut String) {
        out.push_str(if pointer.is_indirect { "*" } else { "" });
        self.write_fixed(pointer.address, out);
    }

    fn write_site(&self, node: NodeId, site: &Site, out: &mut String) {
        match site.handling {
            None => out.push_str("exceptions pass, with no table"),
            Some(Handling::NoEntry) => out.push_str("exceptions terminate the program"),
            Some(Handling::NoPad) => out.push_str("exceptions pass, with no pad"),
            Some(Handling::Pad { .. }) => {
                out.push_str(&exceptions::words(&site.actions, |pointer| {
                    let mut name = String::new();
                    self.write_pointer(pointer, &mut name);
                    name
                }));
            }
        }
        out.push_str("; ");
        out.push_str(site.row.map_or("no row", |row| self.rows.text(row)));
        if let Some(pointer) = site.personality {
            out.push_str("; personality ");
            let theirs = self.model(node).and_then(|(operands, twin)| {
                let explored = operands.explored;
                personality(
                    explored.image,
                    explored.sites.get(&explored.body[twin].address)?,
                )
            });
            match theirs.filter(|_| !pointer.is_indirect) {
                Some(left) => self.write_code(
                    Pair {
                        left,
                        right: pointer.address,
                    },
                    out,
                ),
                None => self.write_pointer(pointer, out),
            }
        }
    }

    fn step(&self, text: &mut String, actions: &mut Actions, steps: &mut Vec<ActionId>) {
        steps.push(match self.style {
            Style::Brief => actions.intern_plain(text),
            Style::Explained { .. } | Style::Alone => actions.intern(text),
        });
        text.clear();
    }
}

impl Speller for Spelling<'_> {
    fn spell(&mut self, id: NodeId, actions: &mut Actions, steps: &mut Vec<ActionId>) {
        let Operands {
            explored,
            operations,
            ..
        } = *self.own;
        let facts = explored.image.facts();
        let node = &explored.body[id];
        let mut text = std::mem::take(&mut self.text);
        let mut references = self.own.references(id);
        match node.kind {
            Kind::Instruction(instruction) => {
                let mut operation = instruction.operation;
                if self.own.completes_page(id) {
                    match self.model(id) {
                        Some((operands, twin)) if operands.completes_page(twin) => {
                            operation = operations.shape(operation)
                        }
                        _ => references = instruction.references,
                    }
                }
                operations.write(operation, &mut text, |rank, out| {
                    if let Some(reference) = references[rank] {
                        self.write_reference(id, rank, reference, out);
                    }
                });
                self.step(&mut text, actions, steps);
                // A property about `call f` sees a call through the global offset table too.
                if let Style::Alone = self.style
                    && let Some(slot) = callees::slot(&instruction, operations)
                    && let Some(callee) = explored.image.bound_name(slot)
                {
                    let _ = write!(text, "{} {callee}", facts.call);
                    self.step(&mut text, actions, steps);
                }
                if matches!(instruction.flow, Flow::Call | Flow::IndirectCall) {
                    text.push_str(".unwind ");
                    match explored.sites.get(&node.address) {
                        Some(site) => self.write_site(id, site, &mut text),
                        None => text.push_str("unknown"),
                    }
                    self.step(&mut text, actions, steps);
                }
            }
            Kind::TailCall(callee) => {
                if let Some(instruction) = self.instead_of_tail_call(id, callee) {
                    text.push_str(&instruction);
                    self.step(&mut text, actions, steps);
                }
                for word in [facts.jump, facts.call] {
                    text.push_str(word);
                    text.push(' ');
                    self.write_reference(id, 0, callee, &mut text);
                    self.step(&mut text, actions, steps);
                }
            }
            _ => unreachable!("only instructions and tail calls are spelled"),
        }
        self.text = text;
    }

    fn table_number(&mut self, table: usize) -> usize {
        let table = self.own.explored.body.tables[table].dispatch.table;
        self.number(table.address().unwrap_or_default())
    }

    fn origin(&self, node: NodeId) -> Origin {
        Origin::new(node.index())
    }
}
