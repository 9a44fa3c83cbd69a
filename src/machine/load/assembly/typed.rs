//! The items of one function as typed instructions, for the exploration that all loaders share.
//!
//! An action is spelled as its instruction was written, so all instructions have one operation, which says nothing.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::dispatch::Value;
use super::doubt::{Doubt, Reason};
use super::file::Assembly;
use super::ids::{ItemId, ObjectId};
use super::listing::Destination;
use super::x86_64::Flow as Written;
use crate::machine::analysis::body::Dispatch;
use crate::machine::analysis::explore::{Case, Reader};
use crate::machine::analysis::premise::Premise;
use crate::machine::analysis::values::Jump;
use crate::machine::doubt::Reason as Shared;
use crate::machine::instruction::{
    Address, Effect, Flow, Instruction, OperationId, Operations, Reference, Width,
};

/// Marks the address after an item, where its function ends.
pub(super) const PAST: Address = 1 << 32;
/// Marks the address of a step before an item, which says that the function only picks another.
pub(super) const RESOLVER: Address = 1 << 33;

pub(super) struct Typed<'a> {
    assembly: &'a Assembly<'a>,
    operations: Operations,
    operation: OperationId,
    /// What each indirect jump goes through, in a function with jump tables.
    pub(super) jumps: FxHashMap<ItemId, Value>,
    /// Why each address is not understood.
    pub(super) doubts: FxHashMap<Address, Doubt>,
    pub(super) premises: BTreeSet<Premise>,
}

/// The jump table of a dispatch.
pub(super) fn table(dispatch: Dispatch) -> ObjectId {
    let Reference::Data { number, .. } = dispatch.table else {
        unreachable!("only `traced` makes a dispatch");
    };
    ObjectId::new(number as usize)
}

impl<'a> Typed<'a> {
    pub(super) fn new(assembly: &'a Assembly<'a>, jumps: FxHashMap<ItemId, Value>) -> Self {
        let mut operations = Operations::default();
        Self {
            assembly,
            operation: operations.intern("", Effect::default),
            operations,
            jumps,
            doubts: FxHashMap::default(),
            premises: BTreeSet::new(),
        }
    }

    /// A callee is known by the item that names it.
    fn typed(&self, id: ItemId) -> Result<Instruction, Doubt> {
        let listing = &self.assembly.listing;
        let item = listing.item(id);
        let callee = Reference::Symbol {
            number: id.index() as u32,
            offset: 0,
        };
        let destination = |target| {
            Ok(Some(match listing.destination(item, target)? {
                Destination::Inside(label) => Reference::Code(label.address()),
                Destination::TailCall => callee,
            }))
        };
        let (flow, target) = match item.flow {
            Written::Unknown(reason) => return Err(reason.at(item.origin)),
            Written::Padding => (Flow::Padding, None),
            Written::Basic => (Flow::Step, None),
            Written::Call(None) => (Flow::IndirectCall, None),
            Written::Call(Some(target)) => {
                listing
                    .callee(target)
                    .map_err(|reason| reason.at(item.origin))?;
                (Flow::Call, Some(callee))
            }
            Written::Jump(target) => (Flow::Jump, destination(target)?),
            Written::Branch { taken, target, .. } => (Flow::Branch { taken }, destination(target)?),
            Written::IndirectJump if self.jumps.get(&id) == Some(&Value::Mixed) => {
                return Err(Reason::MixedJump.at(item.origin));
            }
            Written::IndirectJump => (Flow::IndirectJump, None),
            Written::Return => (Flow::Return, None),
            Written::LastAct => (Flow::LastAct, None),
            Written::Trap => (Flow::Trap, None),
        };
        Ok(Instruction {
            flow,
            operation: self.operation,
            references: [target, None],
            next: listing
                .after(item)
                .map_or(id.address() | PAST, ItemId::address),
        })
    }
}

impl Reader for Typed<'_> {
    fn operations(&self) -> &Operations {
        &self.operations
    }

    fn instruction(
        &mut self,
        address: Address,
        _: Option<&Instruction>,
    ) -> Result<Instruction, Shared> {
        let id = ItemId::at(address);
        match address ^ id.address() {
            PAST => Err(Shared::NotCode),
            RESOLVER => Ok(Instruction {
                flow: Flow::Step,
                operation: self.operation,
                references: [None; 2],
                next: id.address(),
            }),
            _ => self.typed(id).map_err(|doubt| {
                self.doubts.insert(address, doubt);
                Shared::Instruction
            }),
        }
    }

    fn other_function(&mut self, _: Address) -> Option<Reference> {
        None
    }

    fn never_resumes(&mut self, _: Address, call: &Instruction) -> bool {
        call.reference()
            .is_some_and(|callee| self.never_returns(callee))
    }

    fn never_returns(&mut self, callee: Reference) -> bool {
        let Reference::Symbol { number, .. } = callee else {
            return false;
        };
        let target = self
            .assembly
            .listing
            .item(ItemId::at(number.into()))
            .flow
            .target();
        target.is_some_and(|target| self.assembly.noreturn.never(target, &mut self.premises))
    }

    fn landing_pad(&mut self, _: Address, _: &Instruction) -> Result<Option<Address>, Shared> {
        Ok(None)
    }

    fn traced(&self, jump: Address) -> Option<Jump> {
        let Some(Value::Table(table)) = self.jumps.get(&ItemId::at(jump)) else {
            return Some(Jump::Pointer);
        };
        Some(Jump::Table(Dispatch {
            table: Reference::Data {
                number: table.index() as u32,
                offset: 0,
            },
            width: Width::WHOLE,
            base: None,
            shift: 0,
            bound: None,
        }))
    }

    fn cases(
        &mut self,
        _: Address,
        dispatch: Dispatch,
        _: Option<usize>,
    ) -> Result<Option<Vec<Case>>, Shared> {
        let cases = self.assembly.survey.tables[&table(dispatch)].cases.iter();
        Ok(Some(
            cases.map(|&(case, _)| Case::At(case.address())).collect(),
        ))
    }
}
