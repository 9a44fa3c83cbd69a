//! Finds the body of one function of an object file.
//!
//! A computed goto may lead to any label of its function whose address is taken. So where there are such labels, a
//! jump through a pointer is followed by made-up instructions: a test for each label, and then a return, as the jump
//! may also leave the function. New labels and jumps may turn up behind those, until nothing changes.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::callees::{Callees, callee, is_last};
use super::decode::{Decoding, Operand};
use super::file::{Place, Target};
use super::image::Image;
use super::tables;
use super::unwinding::{Evaluated, Unwound};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::body::{Body, Dispatch, NodeId, Onward};
use crate::machine::analysis::explore::{Case, Reader, explore};
use crate::machine::analysis::premise::{Exit, Premise};
use crate::machine::doubt::Reason;
use crate::machine::elf::exceptions::Handling;
use crate::machine::elf::frames::Rows;
use crate::machine::instruction::{Address, Effect, Flow, Instruction, Operations, Reference};

/// The address of the test for the first label. No section lies so high.
pub(super) const GOTO: Address = 1 << 40;
/// How often a function is explored anew for labels that lay behind others.
const MOST_ROUNDS: usize = 32;

/// Which callees are taken never to throw, so that what the exception table says of their calls does not count.
#[derive(Clone, Copy, Debug)]
pub(super) enum Silent<'a> {
    None,
    /// Those that are known not to, and those with these names.
    KnownOr(&'a FxHashSet<String>),
}

pub(super) struct Reading<'a> {
    pub(super) image: &'a Image,
    pub(super) decoding: Decoding<'a>,
    pub(super) rows: &'a mut Rows,
    callees: &'a Callees,
    silent: Silent<'a>,
    entry: Address,
    evaluated: Evaluated<'a>,
    /// First those that data points at, and then those that instructions take.
    pub(super) labels: Vec<Address>,
    gotos: FxHashSet<Address>,
    pub(super) premises: BTreeSet<Premise>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(
        image: &'a Image,
        decoding: Decoding<'a>,
        rows: &'a mut Rows,
        callees: &'a Callees,
        silent: Silent<'a>,
        entry: Address,
    ) -> Self {
        Self {
            image,
            decoding,
            rows,
            callees,
            silent,
            entry,
            evaluated: Evaluated::default(),
            labels: image
                .pointers
                .labels
                .get(&entry)
                .cloned()
                .unwrap_or_default(),
            gotos: FxHashSet::default(),
            premises: BTreeSet::new(),
        }
    }

    pub(super) fn body(&mut self, budget: &Budget) -> Result<Body, Exhausted> {
        let mut known: FxHashSet<_> = self.labels.iter().copied().collect();
        for round in 1.. {
            let mut body = explore(self, self.entry, None, budget)?;
            let before = (self.labels.len(), self.gotos.len());
            let bases = self.table_bases(&body);
            let mut taker = None;
            for id in body.ids() {
                for label in self.labels_taken(&body, id, &bases) {
                    taker.get_or_insert(id);
                    self.labels.extend(known.insert(label).then_some(label));
                }
            }
            if !self.labels.is_empty() {
                self.gotos
                    .extend(leaving_jumps(&body).map(|jump| body[jump].address));
            }
            let is_stable = before == (self.labels.len(), self.gotos.len());
            if !self.labels.is_empty() && self.gotos.is_empty()
                || !is_stable && round == MOST_ROUNDS
            {
                if body.doubt().is_none() {
                    body.give_up(taker.unwrap_or(NodeId::ROOT), Reason::Label);
                }
                return Ok(body);
            }
            if is_stable {
                return Ok(body);
            }
        }
        unreachable!("the last round returns")
    }

    /// Each jump through a table, with its cases.
    pub(super) fn switches(&self, body: &Body) -> impl Iterator<Item = (Address, Vec<Address>)> {
        body.nodes.iter().filter_map(|node| {
            let Onward::Cases(table) = node.onward else {
                return None;
            };
            let cases = tables::read(
                &self.decoding,
                &self.image.pointers,
                body.tables[table].dispatch,
            )
            .ok()??;
            Some((node.address, cases))
        })
    }

    fn is_empty_case(&self, target: Address) -> bool {
        let functions = &self.image.functions;
        functions.ends_at(self.entry, target) && functions.owner(target) != Some(self.entry)
    }

    /// For each table that holds distances from a label, that label.
    pub(super) fn table_bases(&self, body: &Body) -> Vec<Option<Place>> {
        body.tables
            .iter()
            .map(|table| self.decoding.place(table.dispatch.base?))
            .collect()
    }

    fn labels_taken(&self, body: &Body, id: NodeId, bases: &[Option<Place>]) -> Vec<Address> {
        let instruction = body[id]
            .instruction()
            .filter(|instruction| instruction.flow == Flow::Step);
        // What is read from among the code is data.
        let instruction = instruction.filter(|instruction| {
            self.operations()[instruction.operation].access.is_none()
                || instruction.references[1].is_some()
        });
        let references = instruction
            .into_iter()
            .flat_map(|instruction| instruction.references)
            .flatten();
        let label = |reference| match self.decoding.operand(reference)? {
            Operand {
                target: Target::Code(place),
                fixup,
            } if fixup.is_some() || !bases.contains(&Some(place)) => {
                self.image.file.address(place).filter(|&address| {
                    let functions = &self.image.functions;
                    functions.at(address).is_none() && !functions.is_data(address)
                })
            }
            _ => None,
        };
        references.filter_map(label).collect()
    }

    pub(super) fn unwound(&mut self, address: Address) -> Result<Option<&Unwound<'a>>, Reason> {
        self.image
            .unwinding
            .at(&self.image.file, address, &mut self.evaluated, self.rows)
    }

    /// Whether a call is taken not to throw.
    pub(super) fn is_silent(&mut self, call: &Instruction) -> bool {
        let (Silent::KnownOr(declared), Some(target)) = (self.silent, callee(&self.decoding, call))
        else {
            return false;
        };
        if self
            .callees
            .never(self.image, target, Exit::Throw, &mut self.premises)
        {
            return true;
        }
        let is_declared = self
            .image
            .callee_name(target)
            .is_some_and(|name| declared.contains(name));
        self.premises
            .extend(is_declared.then_some(Premise::DeclaredNotToThrow));
        is_declared
    }

    /// A stretch with a landing pad and no call, as where a fault throws. No edge would lead to its pad.
    pub(super) fn pad_without_call(&mut self) -> Option<Address> {
        let tables = self
            .evaluated
            .values()
            .filter_map(|unwound| unwound.table.as_ref());
        let mut guarded: Vec<_> = tables.flat_map(|table| table.guarded()).collect();
        guarded.sort_by_key(|range| range.start);
        let lacks_call = |range: &std::ops::Range<Address>| {
            let mut address = range.start;
            while address < range.end {
                match self.decoding.instruction(self.entry, address) {
                    Ok(instruction) if instruction.flow.is_call() => return false,
                    Ok(instruction) => address = instruction.next,
                    Err(_) => break,
                }
            }
            !range.is_empty()
        };
        guarded
            .into_iter()
            .find(lacks_call)
            .map(|range| range.start)
    }

    fn goto(&mut self, address: Address) -> Instruction {
        self.premises.insert(Premise::WithinLabels);
        let rank = (address - GOTO) as usize;
        let label = self.labels.get(rank).copied();
        Instruction {
            flow: label.map_or(Flow::Return, |_| Flow::Branch { taken: true }),
            operation: self
                .decoding
                .decoder
                .operations
                .intern(&format!("goto label {}", rank + 1), Effect::default),
            references: [label.map(Reference::Code), None],
            next: address + 1,
        }
    }
}

/// The indirect jumps that are read as leaving the function.
pub(super) fn leaving_jumps(body: &Body) -> impl Iterator<Item = NodeId> {
    body.ids().filter(|&id| {
        let is_jump = body[id]
            .instruction()
            .is_some_and(|instruction| instruction.flow == Flow::IndirectJump);
        is_jump && matches!(body[id].onward, Onward::Next(_))
    })
}

impl Reader for Reading<'_> {
    fn operations(&self) -> &Operations {
        &self.decoding.decoder.operations
    }

    fn instruction(
        &mut self,
        address: Address,
        _: Option<&Instruction>,
    ) -> Result<Instruction, Reason> {
        if (GOTO..=GOTO + self.labels.len() as u64).contains(&address) && !self.gotos.is_empty() {
            return Ok(self.goto(address));
        }
        let mut instruction = self.decoding.instruction(self.entry, address)?;
        if self.gotos.contains(&address) {
            instruction.flow = Flow::Step;
            instruction.next = GOTO;
        }
        Ok(instruction)
    }

    fn other_function(&mut self, address: Address) -> Option<Reference> {
        self.image
            .functions
            .at(address)
            .filter(|_| address != self.entry)?;
        let target = Target::Code(self.image.file.place(address)?);
        Some(self.decoding.reference(Operand {
            target,
            fixup: None,
        }))
    }

    fn never_resumes(&mut self, address: Address, instruction: &Instruction) -> bool {
        if instruction.flow == Flow::Breakpoint {
            return self.image.functions.owner(address).is_none()
                || is_last(&mut self.decoding, self.entry, instruction.next);
        }
        if instruction.flow == Flow::Call
            && instruction.references[0].is_some_and(|callee| self.never_returns(callee))
        {
            return true;
        }
        let is_last = is_last(&mut self.decoding, self.entry, instruction.next);
        self.premises.extend(is_last.then_some(Premise::LastCall));
        is_last
    }

    fn never_returns(&mut self, callee: Reference) -> bool {
        let operand = self.decoding.operand(callee);
        operand.is_some_and(|operand| {
            self.callees
                .never(self.image, operand.target, Exit::Return, &mut self.premises)
        })
    }

    fn landing_pad(&mut self, _: Address, call: &Instruction) -> Result<Option<Address>, Reason> {
        let table = self
            .unwound(call.next - 1)?
            .and_then(|unwound| unwound.table.as_ref());
        let Some(Handling::Pad { address, .. }) = table.map(|table| table.handling(call.next - 1))
        else {
            return Ok(None);
        };
        // A pad is a distance in the table, which no linker would adjust for another section.
        let section = |address| self.image.file.place(address).map(|place| place.section);
        if section(address) != section(call.next - 1)
            && self.image.functions.owner(address) != Some(self.entry)
        {
            return Err(Reason::ExceptionTable);
        }
        Ok((!self.is_silent(call)).then_some(address))
    }

    fn cases(
        &mut self,
        _: Address,
        dispatch: Dispatch,
        _: Option<usize>,
    ) -> Result<Option<Vec<Case>>, Reason> {
        let targets = tables::read(&self.decoding, &self.image.pointers, dispatch)?;
        self.premises
            .extend(targets.as_ref().map(|_| Premise::WithinTable));
        let case = |target| {
            if self.is_empty_case(target) {
                self.premises.insert(Premise::EmptyCase);
                Case::Empty(target)
            } else {
                Case::At(target)
            }
        };
        Ok(targets.map(|targets| targets.into_iter().map(case).collect()))
    }
}
