//! The control flow of one function, with padding and jumps left out.

use std::ops::{Index, IndexMut};

use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Instruction, Reference, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    /// Where the function begins.
    pub(crate) const ROOT: Self = Self(0);

    pub(crate) fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("state counts are limited"))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Instruction(Instruction),
    /// Control goes on in another function.
    TailCall(Reference),
    Terminate,
    /// Nothing more happens: after a trap or a call that never returns, or in a cycle of jumps.
    Deadlock,
    /// A case of a jump table for which the compiler wrote no code.
    EmptyCase,
    Unknown(Reason),
    /// What lies beyond a difference from the guide.
    Unexplored,
}

/// Where control goes from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Onward {
    Nowhere,
    Next(NodeId),
    Test {
        yes: NodeId,
        no: NodeId,
    },
    /// A call whose exceptions land at `pad`.
    Guarded {
        next: NodeId,
        pad: NodeId,
    },
    /// The cases of the table with this rank.
    Cases(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) address: Address,
    pub(crate) kind: Kind,
    pub(crate) onward: Onward,
    /// The node of the guide that the same replies lead to.
    pub(crate) twin: Option<NodeId>,
}

impl Node {
    pub(crate) fn instruction(&self) -> Option<&Instruction> {
        if let Kind::Instruction(instruction) = &self.kind {
            Some(instruction)
        } else {
            None
        }
    }
}

/// How a jump gets its target from a table: `base + (entry << shift)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Dispatch {
    pub(crate) table: Reference,
    pub(crate) width: Width,
    /// None if the entries are whole addresses.
    pub(crate) base: Option<Reference>,
    pub(crate) shift: u8,
    /// The most entries that a bounds check lets through.
    pub(crate) bound: Option<u16>,
}

#[derive(Clone, Debug)]
pub(crate) struct JumpTable {
    pub(crate) dispatch: Dispatch,
    pub(crate) cases: Vec<NodeId>,
}

/// A page in a register, and the instruction that adds the rest of an address to it or uses it otherwise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PageUse {
    pub(crate) node: NodeId,
    /// None if it is one of several.
    pub(crate) page: Option<Address>,
    pub(crate) low: Option<i64>,
    /// Whether the register holds that page on every path.
    pub(crate) is_certain: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub(crate) nodes: Vec<Node>,
    pub(crate) tables: Vec<JumpTable>,
    pub(crate) page_uses: Vec<PageUse>,
}

impl Body {
    pub(crate) fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId::new)
    }

    /// The true reply first.
    pub(crate) fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let (own, cases): (_, &[NodeId]) = match self[node].onward {
            Onward::Nowhere => ([None, None], &[]),
            Onward::Next(next) => ([Some(next), None], &[]),
            Onward::Test { yes, no } | Onward::Guarded { pad: yes, next: no } => {
                ([Some(yes), Some(no)], &[])
            }
            Onward::Cases(table) => ([None, None], &self.tables[table].cases),
        };
        own.into_iter().flatten().chain(cases.iter().copied())
    }

    /// The first thing that is not understood.
    pub(crate) fn doubt(&self) -> Option<(Address, Reason)> {
        self.nodes.iter().find_map(|node| {
            if let Kind::Unknown(reason) = node.kind {
                Some((node.address, reason))
            } else {
                None
            }
        })
    }

    /// Marks a node as not understood.
    pub(crate) fn give_up(&mut self, node: NodeId, reason: Reason) {
        self[node].kind = Kind::Unknown(reason);
        self[node].onward = Onward::Nowhere;
    }
}

impl Index<NodeId> for Body {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }
}

impl IndexMut<NodeId> for Body {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.index()]
    }
}
