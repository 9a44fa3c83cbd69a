//! What each address in a function stands for.
//!
//! On AArch64 an address takes two instructions, which may lie far apart: one for its page, and one for the rest. If
//! every use of a page of code completes it on every path, the page itself means nothing, and each use is known by
//! the whole address. Any other page is *pinned*: it stands for itself, and so must not have moved.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::image::kept::Class;
use super::walker::{self, Explored};
use crate::machine::analysis::body::{Kind, NodeId, PageUse};
use crate::machine::analysis::values;
use crate::machine::instruction::{Address, Flow, Operations, Reference};
use crate::machine::isa::Relocates;

/// The most bytes of data among code that one instruction may stand for.
const LARGEST_ISLAND: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sense {
    /// The same address in both files.
    Fixed,
    Callee,
    /// Code whose address is taken.
    Taken,
    /// Data among the code, which is known by its contents. They begin this many bytes before the address.
    Island {
        before: u64,
        length: u64,
    },
    Page,
    Table,
    /// The label from which the entries of a table count.
    Base,
}

pub(super) struct Operands<'a> {
    pub(super) explored: &'a Explored<'a>,
    pub(super) operations: &'a Operations,
    /// The whole address at each instruction that completes a page.
    completed: FxHashMap<NodeId, Address>,
    free_pages: FxHashSet<Address>,
    tables: FxHashSet<Address>,
    bases: FxHashSet<Address>,
    /// Whether it differs from its guide somewhere, so that some of its tables may not have been reached.
    pub(super) is_cut_short: bool,
}

impl<'a> Operands<'a> {
    pub(super) fn new(explored: &'a Explored<'a>, operations: &'a Operations) -> Self {
        let body = &explored.body;
        let whole = |used: &PageUse| {
            Some(
                used.page?
                    .wrapping_add_signed(used.low.filter(|_| used.is_certain)?),
            )
        };
        let mut free_pages: FxHashSet<_> =
            body.page_uses.iter().filter_map(|used| used.page).collect();
        for loose in body.page_uses.iter().filter(|used| whole(used).is_none()) {
            match loose.page {
                Some(page) => _ = free_pages.remove(&page),
                None => free_pages.clear(),
            }
        }
        let dispatches = || body.tables.iter().map(|table| table.dispatch);
        Self {
            explored,
            operations,
            completed: body
                .page_uses
                .iter()
                .filter_map(|used| Some((used.node, whole(used)?)))
                .collect(),
            free_pages,
            is_cut_short: body
                .nodes
                .iter()
                .any(|node| matches!(node.kind, Kind::Unexplored)),
            tables: dispatches()
                .filter_map(|dispatch| dispatch.table.address())
                .collect(),
            bases: dispatches()
                .filter_map(|dispatch| dispatch.base?.address())
                .collect(),
        }
    }

    pub(super) fn completes_page(&self, node: NodeId) -> bool {
        !self.completed.is_empty() && self.completed.contains_key(&node)
    }

    /// The references of a node, but for the target of a branch.
    pub(super) fn references(&self, id: NodeId) -> [Option<Reference>; 2] {
        let node = &self.explored.body[id];
        match node.kind {
            Kind::TailCall(callee) => [Some(callee), None],
            Kind::Instruction(_) if self.completes_page(id) => [
                Some(walker::classified(
                    self.explored.image,
                    node.address,
                    self.completed[&id],
                )),
                None,
            ],
            Kind::Instruction(instruction) if !matches!(instruction.flow, Flow::Branch { .. }) => {
                instruction.references
            }
            _ => [None; 2],
        }
    }

    pub(super) fn is_table(&self, address: Address) -> bool {
        self.tables.contains(&address)
    }

    pub(super) fn is_base(&self, address: Address) -> bool {
        self.bases.contains(&address)
    }

    /// Of a leader's reference with this rank.
    pub(super) fn sense(&self, node: NodeId, rank: usize, reference: Reference) -> Sense {
        let image = self.explored.image;
        let is_code = matches!(reference, Reference::Code(_));
        let instruction = self.explored.body[node]
            .instruction()
            .filter(|instruction| instruction.flow != Flow::Call);
        let Some((instruction, address)) = instruction.zip(reference.address()) else {
            return if is_code { Sense::Callee } else { Sense::Fixed };
        };
        if values::page(instruction, self.operations).is_some() {
            return if self.free_pages.contains(&address) {
                Sense::Page
            } else {
                Sense::Fixed
            };
        }
        if self.is_table(address) {
            return Sense::Table;
        }
        if !image.code.contains(address) {
            return Sense::Fixed;
        }
        let island = |range: Range<Address>| Sense::Island {
            before: address - range.start,
            length: range.end - range.start,
        };
        let access = self.operations[instruction.operation]
            .access
            .filter(|_| rank == 0);
        let is_indexed = access.is_some_and(|access| {
            access.index.is_some() || access.base.is_some() && !access.completes_page
        });
        match (access, image.symbols.islands.around(address)) {
            (Some(access), _) if access.bytes > 0 && !is_indexed => {
                island(address..address + u64::from(access.bytes))
            }
            // In an opaque file it may be a number that only looks like an address.
            _ if !is_code => Sense::Fixed,
            (_, Some(marked)) => island(marked.clone()),
            (Some(_), None) => island(address..image.stretch_end(address)),
            _ if self.is_base(address) && !image.symbols.is_entry(address) => Sense::Base,
            _ => Sense::Taken,
        }
    }

    /// The contents of an island, unless they may change, or depend on where it or some code lies.
    pub(super) fn island(&self, address: Address, before: u64, length: u64) -> Option<&'a [u8]> {
        let image = self.explored.image;
        let start = address
            .checked_sub(before)
            .filter(|_| length <= LARGEST_ISLAND)?;
        let end = start.checked_add(length)?;
        let mut notes = image
            .kept
            .from(start)
            .iter()
            .take_while(|note| note.at < end);
        let is_plain = notes
            .all(|note| note.class == Class::Data && matches!(note.does, Relocates::Absolute(_)));
        // What the program can write is not known by its first contents.
        let stays =
            image.memory.is_constant(start) && image.dynamic.relocation(start..end).is_none();
        image.memory.bytes(start..end).filter(|_| is_plain && stays)
    }

    /// The functions whose addresses may be built from a pinned page.
    pub(super) fn pinned_functions(&self) -> impl Iterator<Item = Address> {
        let loose = self
            .explored
            .body
            .page_uses
            .iter()
            .filter(|used| !used.is_certain);
        let addresses = loose.filter_map(|used| Some(used.page?.wrapping_add_signed(used.low?)));
        addresses.filter(|&address| self.explored.image.symbols.is_entry(address))
    }
}
