//! The names of the actions of one function.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::callees::may_be_skipped;
use super::decode::Operand;
use super::describe::{Depth, Describer, Extent, write_offset};
use super::file::{Place, Role, Target};
use super::reader::{GOTO, Reading};
use crate::machine::analysis::body::{Body, Kind, NodeId, Onward};
use crate::machine::analysis::premise::Premise;
use crate::machine::descriptions::{self, Abbreviations, Descriptions, MOST_DATA};
use crate::machine::doubt::Reason;
use crate::machine::elf::Pointer;
use crate::machine::elf::exceptions::{self, Handling};
use crate::machine::instruction::{Access, Address, Flow, Instruction, Reference};
use crate::machine::lower::Speller;
use crate::thread::{ActionId, Actions, Origin};

/// Where a step says how the stack is unwound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RowsAt {
    Calls,
    Instructions,
}

/// What the functions of a file share.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub(super) describer: Describer<'a>,
    pub(super) descriptions: &'a Descriptions<Extent, Reason>,
}

pub(super) struct Spelling<'a, 'r> {
    shared: Shared<'a>,
    reading: &'a mut Reading<'r>,
    body: &'a Body,
    abbreviations: Option<&'a mut Abbreviations>,
    rows_at: RowsAt,
    /// Where each table of the body lies, and the label that it counts from.
    tables: Vec<Option<Place>>,
    bases: Vec<Option<Place>>,
    numbers: FxHashMap<Option<Place>, usize>,
    /// The data that the present node mentions, and whose contents are not in its name.
    mentioned: Vec<Extent>,
    contents: FxHashMap<Extent, ActionId>,
    described: usize,
    pub(super) doubt: Option<(NodeId, Reason)>,
}

impl<'a, 'r> Spelling<'a, 'r> {
    pub(super) fn new(
        shared: Shared<'a>,
        reading: &'a mut Reading<'r>,
        body: &'a Body,
        abbreviations: Option<&'a mut Abbreviations>,
        rows_at: RowsAt,
    ) -> Self {
        Self {
            tables: body
                .tables
                .iter()
                .map(|table| reading.decoding.place(table.dispatch.table))
                .collect(),
            bases: reading.table_bases(body),
            shared,
            reading,
            body,
            abbreviations,
            rows_at,
            numbers: FxHashMap::default(),
            mentioned: Vec::new(),
            contents: FxHashMap::default(),
            described: 0,
            doubt: None,
        }
    }

    fn node(&mut self, id: NodeId, step: &mut impl FnMut(&str)) -> Result<(), Reason> {
        let node = self.body[id];
        let facts = self.reading.image.file.architecture.facts();
        let instruction = match node.kind {
            Kind::Instruction(instruction) => instruction,
            Kind::TailCall(callee) => {
                let operand = self.reading.decoding.operand(callee);
                if operand.is_some_and(|callee| may_be_skipped(self.reading.image, callee.target)) {
                    self.reading.premises.insert(Premise::WeakDefined);
                }
                return self.transfer(&[facts.jump, facts.call], callee, step);
            }
            _ => return Err(Reason::Instruction),
        };
        match (instruction.flow, instruction.references[0]) {
            (Flow::Call, Some(callee)) => self.transfer(&[facts.call], callee, step)?,
            _ => {
                let text = self.instruction(&instruction)?;
                if self.rows_at == RowsAt::Instructions
                    && node.address < GOTO
                    && !instruction.flow.is_call()
                {
                    self.row(node.address, Onward::Nowhere, step)?;
                }
                step(&text);
            }
        }
        if instruction.flow.is_call() {
            self.row(instruction.next - 1, node.onward, step)?;
            self.exceptions(&instruction, step)?;
        }
        Ok(())
    }

    /// `call f`, or `jmp f` and `call f`. A binding gets a step before that, so that it hides no call from a property.
    fn transfer(
        &mut self,
        mnemonics: &[&str],
        callee: Reference,
        step: &mut impl FnMut(&str),
    ) -> Result<(), Reason> {
        let describer = self.shared.describer;
        let image = describer.image;
        let target = self
            .reading
            .decoding
            .operand(callee)
            .ok_or(Reason::Instruction)?
            .target;
        let mut exact = String::new();
        match target {
            Target::Named { symbol, offset } => describer.named(symbol, offset, &mut exact)?,
            Target::Code(place) => {
                let function = image
                    .file
                    .address(place)
                    .and_then(|entry| image.functions.at(entry));
                describer.bound(function.ok_or(Reason::Unnamed)?, &mut exact);
            }
            Target::Data { .. } | Target::Number(_) => return Err(Reason::NotCode),
        }
        let name = image.callee_name(target).unwrap_or(&exact);
        if name != exact {
            step(&format!(".exact {} {exact}", mnemonics[0]));
        }
        mnemonics
            .iter()
            .for_each(|mnemonic| step(&format!("{mnemonic} {name}")));
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<String, Reason> {
        let access = self.reading.decoding.decoder.operations[instruction.operation].access;
        let mut operands = [None, None];
        for (rank, reference) in instruction.references.into_iter().enumerate() {
            let is_target = matches!(instruction.flow, Flow::Branch { .. });
            if let Some(operand) = reference
                .filter(|_| !is_target)
                .and_then(|reference| self.reading.decoding.operand(reference))
            {
                operands[rank] = Some(self.operand(operand, access.filter(|_| rank == 0))?);
            }
        }
        let mut text = String::new();
        let operations = &self.reading.decoding.decoder.operations;
        operations.write(instruction.operation, &mut text, |rank, out| {
            out.extend(operands[rank].take())
        });
        for unplaced in operands.into_iter().flatten() {
            _ = write!(text, " with {unplaced}");
        }
        Ok(text)
    }

    /// `access` says how memory is read or written at the address, unless that is only taken.
    fn operand(&mut self, operand: Operand, access: Option<Access>) -> Result<String, Reason> {
        let describer = self.shared.describer;
        let image = describer.image;
        let access = access.filter(|_| !operand.fixup.is_some_and(|fixup| fixup.is_slot()));
        let mut out = String::new();
        match operand.target {
            Target::Named { symbol, .. }
                if access.is_some() && image.functions.entry(&image.file, symbol).is_some() =>
            {
                return Err(Reason::Island);
            }
            Target::Named { symbol, offset } => describer.named(symbol, offset, &mut out)?,
            Target::Number(number) => _ = write!(out, "<address {number}>"),
            Target::Code(_) if access.is_some() => return Err(Reason::Island),
            Target::Code(place) => self.code(place, operand, &mut out)?,
            Target::Data { anchor, offset } => match self
                .tables
                .iter()
                .position(|&table| table == Some(anchor.plus(offset)))
            {
                Some(table) => _ = write!(out, "<table {}>", self.table_number(table)),
                None => self.data(anchor, offset, access, &mut out)?,
            },
        }
        out.push_str(operand.suffix());
        Ok(out)
    }

    fn code(&mut self, place: Place, operand: Operand, out: &mut String) -> Result<(), Reason> {
        let describer = self.shared.describer;
        let address = describer.image.file.address(place);
        if operand.fixup.is_none() && self.bases.contains(&Some(place)) {
            out.push_str("<base of a table>");
        } else if let Some(function) = describer.function_at(place) {
            describer.bound(function, out);
        } else {
            let rank = self
                .reading
                .labels
                .iter()
                .position(|&label| Some(label) == address);
            let is_data = address.is_some_and(|address| describer.image.functions.is_data(address));
            let reason = if is_data {
                Reason::Island
            } else {
                Reason::Label
            };
            _ = write!(out, "<label {}>", rank.ok_or(reason)? + 1);
        }
        Ok(())
    }

    fn data(
        &mut self,
        anchor: Place,
        offset: i64,
        access: Option<Access>,
        out: &mut String,
    ) -> Result<(), Reason> {
        let describer = self.shared.describer;
        let file = &describer.image.file;
        let atom = describer.atoms.at(file, anchor)?;
        let position = anchor.plus(offset).offset;
        let exact = access.filter(|access| {
            access.bytes > 0 && (access.completes_page || access.base.or(access.index).is_none())
        });
        let runs_on = match exact {
            Some(access) => position.saturating_add(access.bytes.into()) > atom.end,
            None => position > atom.start,
        };
        // The linker moves each mergeable constant on its own, so its neighbours are not known.
        if file[atom.section].role == Role::Merged
            && exact.is_some()
            && (runs_on || position < atom.start)
        {
            return Err(Reason::Data);
        }
        let extent = Extent {
            atom,
            runs_on: runs_on && file[atom.section].role == Role::Data,
        };
        if describer.by_name(atom, position, out) {
            self.mentioned.push(extent);
            return Ok(());
        }
        let description = self.description(extent)?;
        if descriptions::is_long(&description) {
            out.push_str("<long data>");
            self.mentioned.push(extent);
        } else {
            self.spend(&description)?;
            out.extend(["<", &description, ">"]);
        }
        write_offset(position.wrapping_sub(atom.start), out);
        Ok(())
    }

    fn description(&self, extent: Extent) -> Result<std::sync::Arc<str>, Reason> {
        self.shared.descriptions.get_or(extent, || {
            self.shared.describer.describe(extent, Depth::Whole)
        })
    }

    fn spend(&mut self, description: &str) -> Result<(), Reason> {
        self.described += description.len();
        if self.described > MOST_DATA {
            Err(Reason::DataSize)
        } else {
            Ok(())
        }
    }

    /// The step that gives the contents of data.
    fn contents(&mut self, extent: Extent, actions: &mut Actions) -> Result<ActionId, Reason> {
        if let Some(&known) = self.contents.get(&extent) {
            return Ok(known);
        }
        let description = self.description(extent)?;
        self.spend(&description)?;
        let action = actions.intern(&descriptions::step(
            &description,
            self.abbreviations.as_deref_mut(),
        ));
        self.contents.insert(extent, action);
        Ok(action)
    }

    fn row(
        &mut self,
        address: Address,
        onward: Onward,
        step: &mut impl FnMut(&str),
    ) -> Result<(), Reason> {
        if let Some(row) = self
            .reading
            .unwound(address)?
            .and_then(|unwound| unwound.frame.row(address))
        {
            let rows = &*self.reading.rows;
            let row = match onward {
                Onward::Guarded { .. } => row,
                _ => rows.without_arguments(row),
            };
            step(&format!(".unwind {}", rows.text(row)));
        }
        Ok(())
    }

    fn exceptions(
        &mut self,
        call: &Instruction,
        step: &mut impl FnMut(&str),
    ) -> Result<(), Reason> {
        let image = self.reading.image;
        let Some(unwound) = self.reading.unwound(call.next - 1)? else {
            return Ok(());
        };
        let personality = unwound.frame.personality;
        let is_unusual = unwound.table.is_some() && image.personality(&unwound.frame).is_none();
        let (words, actions) = match unwound
            .table
            .as_ref()
            .map(|table| (table, table.handling(call.next - 1)))
        {
            None if personality.is_none() => return Ok(()),
            None => ("no table", Vec::new()),
            Some((_, Handling::NoEntry)) => ("no entry", Vec::new()),
            Some((_, Handling::NoPad)) => ("no pad", Vec::new()),
            Some((table, Handling::Pad { chain, .. })) => ("", table.actions(chain)?),
        };
        if self.reading.is_silent(call) {
            return Ok(());
        }
        self.reading
            .premises
            .extend(is_unusual.then_some(Premise::UsualTable));
        let mut doubt = Ok(());
        let mut name = |pointer| {
            self.pointer(pointer).unwrap_or_else(|reason| {
                doubt = Err(reason);
                String::new()
            })
        };
        let actions = exceptions::words(&actions, &mut name);
        let personality = personality.map_or("none".to_owned(), name);
        step(&format!(".exceptions {words}{actions} by {personality}"));
        doubt
    }

    /// A personality routine, or a type that is caught.
    fn pointer(&mut self, pointer: Pointer) -> Result<String, Reason> {
        let target = self
            .reading
            .image
            .unwinding
            .target(pointer.address)
            .ok_or(Reason::ExceptionTable)?;
        let name = self.operand(
            Operand {
                target,
                fixup: None,
            },
            None,
        )?;
        Ok(if pointer.is_indirect {
            format!("*{name}")
        } else {
            name
        })
    }
}

impl Speller for Spelling<'_, '_> {
    fn spell(&mut self, node: NodeId, actions: &mut Actions, steps: &mut Vec<ActionId>) {
        let mut spelt = self.node(node, &mut |name| steps.push(actions.intern(name)));
        for extent in std::mem::take(&mut self.mentioned) {
            spelt = spelt
                .and_then(|()| self.contents(extent, actions))
                .map(|contents| steps.push(contents));
        }
        if let Err(reason) = spelt {
            self.doubt.get_or_insert((node, reason));
            steps.push(ActionId::DEADLOCK);
        }
    }

    fn table_number(&mut self, table: usize) -> usize {
        let fresh = self.numbers.len() + 1;
        *self.numbers.entry(self.tables[table]).or_insert(fresh)
    }

    fn origin(&self, node: NodeId) -> Origin {
        if self.body[node].address >= GOTO {
            Origin::NONE
        } else {
            Origin::new(node.index())
        }
    }
}
