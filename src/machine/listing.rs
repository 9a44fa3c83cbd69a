//! The instructions of a binary as a person reads them, made only when a place must be shown.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::analysis::body::Body;
use super::instruction::Address;
use super::isa::Disassembled;
use crate::base::location::Origin;
use crate::base::source::Listing;

/// Instructions shown before a place, and after it.
const CONTEXT: [usize; 2] = [3, 2];
/// The most bytes before a place at which the disassembly may begin.
const REACH: u64 = 32;

/// A loaded binary.
pub(crate) trait Disassemble: Debug + Send + Sync + RefUnwindSafe {
    /// With the name of what it refers to, if that has one.
    fn disassemble(&self, address: Address) -> Option<Disassembled>;

    /// Such as `inflate.c:412`.
    fn source_line(&self, address: Address) -> Option<String>;

    /// The address as other tools show it.
    fn shown(&self, address: Address) -> u64 {
        address
    }
}

/// The listing of one function, in which an origin is the index of a node.
#[derive(Debug)]
pub(crate) struct FunctionListing {
    code: Arc<dyn Disassemble>,
    addresses: Vec<Address>,
}

impl FunctionListing {
    pub(crate) fn new(code: Arc<dyn Disassemble>, body: &Body) -> Self {
        let addresses = body.nodes.iter().map(|node| node.address).collect();
        Self { code, addresses }
    }

    /// The origin of an address, which need not be that of a node.
    pub(crate) fn origin(&mut self, address: Address) -> Origin {
        self.addresses.push(address);
        Origin::new(self.addresses.len() - 1)
    }

    fn at(&self, origin: Origin) -> Option<Address> {
        self.addresses.get(origin.offset()?).copied()
    }

    /// Of one instruction, whose origin is zero.
    pub(crate) fn of_one(code: Arc<dyn Disassemble>, address: Address) -> Self {
        Self {
            code,
            addresses: vec![address],
        }
    }

    /// The addresses of the instructions next to one. Only a node is known to begin an instruction.
    fn neighbours(&self, address: Address) -> Vec<Address> {
        let onward = |from| {
            let next =
                |&at: &Address| Some(self.code.disassemble(at)?.next).filter(|&next| next > at);
            std::iter::successors(Some(from), next)
        };
        let near = address.saturating_sub(REACH)..address;
        let start = self
            .addresses
            .iter()
            .copied()
            .filter(|at| near.contains(at))
            .min();
        let mut before: Vec<_> = onward(start.unwrap_or(address))
            .take_while(|&at| at <= address)
            .collect();
        if before.pop() != Some(address) {
            before.clear();
        }
        before.drain(..before.len().saturating_sub(CONTEXT[0]));
        let is_shown = |&at: &Address| at == address || self.code.disassemble(at).is_some();
        before.extend(onward(address).take(CONTEXT[1] + 1).filter(is_shown));
        before
    }

    /// The instructions around one, which is marked, with a source line wherever that changes.
    fn lines_around(&self, address: Address) -> Vec<String> {
        let mut last = None;
        let line = |at| {
            let mark = if at == address { '>' } else { ' ' };
            let text = self
                .code
                .disassemble(at)
                .map_or("(no instruction)".to_owned(), |one| one.text);
            let line = format!("{mark} {:#x}  {text}", self.code.shown(at));
            let source = self.code.source_line(at);
            let is_new = std::mem::replace(&mut last, source.clone()) != source;
            match source.filter(|_| is_new || at == address) {
                Some(source) => format!("{line:<56} ; {source}"),
                None => line,
            }
        };
        self.neighbours(address).into_iter().map(line).collect()
    }
}

impl Listing for FunctionListing {
    fn span(&self) -> usize {
        self.addresses.len()
    }

    fn address(&self, origin: Origin) -> Option<u64> {
        Some(self.code.shown(self.at(origin)?))
    }

    fn line(&self, origin: Origin) -> Option<String> {
        let shown = self.code.disassemble(self.at(origin)?);
        Some(shown.map_or("(no instruction)".to_owned(), |shown| shown.text))
    }

    fn around(&self, origin: Origin) -> Vec<String> {
        self.at(origin)
            .map(|address| self.lines_around(address))
            .unwrap_or_default()
    }
}
