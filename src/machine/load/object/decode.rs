//! One instruction of an object file, with its relocations.
//!
//! Each relocation that touches an instruction must fill exactly one of its fields, in the way that the
//! instruction reads that field. Anything else is not understood, so no relocation is ever overlooked.

use rustc_hash::FxHashMap;

use super::file::{File, Place, Relocation, Role, Target};
use super::fixups::{self, Fixup, Patch, fixup};
use super::functions::Functions;
use crate::machine::doubt::Reason;
use crate::machine::instruction::{
    Address, Computation, Effect, Flow, HOLES, Instruction, Reference,
};
use crate::machine::isa::{Decoder, Field, FieldKind};

/// What a reference stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Operand {
    pub(super) target: Target,
    /// None if the assembler has filled the field in.
    pub(super) fixup: Option<Fixup>,
}

impl Operand {
    pub(super) fn suffix(self) -> &'static str {
        self.fixup.map_or("", |fixup| fixup.suffix)
    }
}

pub(super) struct Decoding<'a> {
    pub(super) file: &'a File,
    pub(super) functions: &'a Functions,
    pub(super) decoder: &'a mut Decoder,
    operands: Vec<Operand>,
    numbers: FxHashMap<Operand, u32>,
}

impl<'a> Decoding<'a> {
    pub(super) fn new(file: &'a File, functions: &'a Functions, decoder: &'a mut Decoder) -> Self {
        Self {
            file,
            functions,
            decoder,
            operands: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    pub(super) fn reference(&mut self, operand: Operand) -> Reference {
        let number = *self.numbers.entry(operand).or_insert_with(|| {
            self.operands.push(operand);
            self.operands.len() as u32 - 1
        });
        match operand.target {
            Target::Data { .. } => Reference::Data { number, offset: 0 },
            _ => Reference::Symbol { number, offset: 0 },
        }
    }

    /// None for the target of a jump within the function.
    pub(super) fn operand(&self, reference: Reference) -> Option<Operand> {
        match reference {
            Reference::Symbol { number, .. } | Reference::Data { number, .. } => {
                Some(self.operands[number as usize])
            }
            Reference::Code(_) | Reference::Fixed(_) => None,
        }
    }

    /// The place in this file whose address an analysis has arrived at.
    pub(super) fn place(&self, reference: Reference) -> Option<Place> {
        let (Reference::Symbol { offset: added, .. } | Reference::Data { offset: added, .. }) =
            reference
        else {
            return None;
        };
        let operand = self
            .operand(reference)
            .filter(|operand| matches!(operand.suffix(), "" | "@near"))?;
        match operand.target {
            Target::Code(place) => Some(place.plus(added)),
            Target::Data { anchor, offset } => Some(anchor.plus(offset).plus(added)),
            Target::Named { .. } | Target::Number(_) => None,
        }
    }

    /// A jump has a `Code` reference, unless it leaves `function` for the entry of another.
    pub(super) fn instruction(
        &mut self,
        function: Address,
        address: Address,
    ) -> Result<Instruction, Reason> {
        let file = self.file;
        let place = file
            .place(address)
            .filter(|place| file[place.section].role == Role::Code)
            .ok_or(Reason::NotCode)?;
        if self.functions.is_data(address) {
            return Err(Reason::Island);
        }
        // No relocation has more than 8 bytes, and no instruction more than 15.
        let near = file[place.section].relocations_in(place.offset - 7..place.offset + 15);
        let start = file[place.section].address;
        let mut fields = [None; 2];
        let mut instruction =
            self.decoder
                .decode(file.window(place.section), address, |field| {
                    fields[field.rank()] = Some(field);
                    let is_patched = near
                        .iter()
                        .any(|relocation| start + relocation.offset as u64 == field.at);
                    is_patched.then_some(Reference::Fixed(0))
                })?;
        let end = place.offset + (instruction.next - address) as i64;
        let mut operands = [None; 2];
        for relocation in near.iter().take_while(|relocation| relocation.offset < end) {
            let fixup = fixup(file.architecture, relocation.kind);
            if relocation.offset < place.offset
                && relocation.offset + fixup.map_or(8, Fixup::bytes) <= place.offset
            {
                continue;
            }
            let (rank, operand) = self.patched(
                place,
                &instruction,
                fields,
                relocation,
                fixup.ok_or(Reason::Relocation)?,
            )?;
            if operands[rank].replace(operand).is_some() {
                return Err(Reason::Relocation);
            }
        }
        for (rank, operand) in operands.into_iter().enumerate() {
            let operand = match (operand, instruction.references[rank], fields[rank]) {
                (Some(operand), ..) => operand,
                (
                    _,
                    Some(_),
                    Some(Field {
                        kind: FieldKind::Target | FieldKind::Relative,
                        value,
                        ..
                    }),
                ) => {
                    let offset = value.wrapping_sub(start) as i64;
                    Operand {
                        target: Target::Code(Place { offset, ..place }),
                        fixup: None,
                    }
                }
                (_, Some(_), _) => return Err(Reason::Layout),
                (_, None, _) => continue,
            };
            instruction.references[rank] = Some(self.reference(operand));
        }
        self.bypass_slot(&mut instruction);
        self.aim(function, &mut instruction)?;
        Ok(instruction)
    }

    /// Which reference a relocation makes, and what that stands for.
    fn patched(
        &self,
        place: Place,
        instruction: &Instruction,
        fields: [Option<Field>; 2],
        relocation: &Relocation,
        fixup: Fixup,
    ) -> Result<(usize, Operand), Reason> {
        let at = self.file[place.section].address + relocation.offset as u64;
        let field = fields.into_iter().flatten().find(|field| field.at == at);
        let is_first = relocation.offset == place.offset;
        let is_relative = field
            .is_some_and(|field| matches!(field.kind, FieldKind::Target | FieldKind::Relative));
        let is_transfer = field.is_some_and(|field| field.kind == FieldKind::Target);
        let rest = (instruction.next - at) as i64;
        // A field reaches to the next, or else to the end, but for an immediate of one or two bytes.
        let width = match fields[1]
            .filter(|next| next.at > at)
            .map_or(rest, |next| (next.at - at) as i64)
        {
            5 | 6 => 4,
            width => width,
        };
        // Some linkers add to what a word holds, and others replace it.
        let is_blank = field.is_none_or(|field| match field.kind {
            FieldKind::Page => field.value == at & !0xfff,
            FieldKind::Low => field.value == 0,
            _ => field.value == at,
        });
        let word = self.file.contents(place.section)[place.offset as usize..]
            .first_chunk()
            .map(|&word| u32::from_le_bytes(word));
        let fits = match fixup.patch {
            Patch::Absolute(bytes) => {
                field.is_some() && !is_first && !is_relative && width == i64::from(bytes)
            }
            Patch::Distance(bytes) => is_relative && !is_first && width == i64::from(bytes),
            Patch::Target { mask, bits } => {
                let is_short = relocation.kind != object::elf::R_AARCH64_CONDBR19
                    || matches!(instruction.flow, Flow::Branch { .. });
                is_transfer && is_blank && is_short && word.is_some_and(|word| word & mask == bits)
            }
            Patch::Word => is_first && is_blank && instruction.flow == Flow::Step,
            Patch::Mark => {
                is_first
                    && field.is_none()
                    && matches!(instruction.flow, Flow::Step | Flow::IndirectCall)
            }
        };
        let bias = if matches!(fixup.patch, Patch::Distance(_)) {
            rest
        } else {
            0
        };
        let is_slot_missed =
            fixup.suffix == fixups::GOT && relocation.addend.wrapping_add(bias) != 0;
        let is_plain = matches!(fixup.suffix, "" | fixups::PLT);
        if !fits
            || is_slot_missed
            || is_transfer && !is_plain
            || instruction.flow == Flow::Padding
            || !self.is_in_sequence(place, relocation, fixup)
        {
            return Err(Reason::Relocation);
        }
        let operand = Operand {
            target: self.file.target(relocation, bias),
            fixup: Some(fixup),
        };
        Ok((field.map_or(1, Field::rank), operand))
    }

    /// The linker rewrites an access to a thread's data together with the call after it, by their bytes.
    fn is_in_sequence(&self, place: Place, relocation: &Relocation, fixup: Fixup) -> bool {
        let (length, calls): (_, [&[u8]; 2]) = match fixup.suffix {
            fixups::GENERAL_DYNAMIC => (4, [b"\x66\x66\x48\xe8", b"\x66\x48\xff\x15"]),
            fixups::LOCAL_DYNAMIC => (3, [b"\xe8", b"\xff\x15"]),
            _ => return true,
        };
        let after = self
            .file
            .contents(place.section)
            .get(relocation.offset as usize + 4..);
        relocation.offset - place.offset == length
            && calls
                .iter()
                .any(|call| after.is_some_and(|after| after.starts_with(call)))
    }

    /// Reads `call *f@GOTPCREL(%rip)` as `call f`, and the same for a jump.
    fn bypass_slot(&mut self, instruction: &mut Instruction) {
        let facts = self.file.architecture.facts();
        let (flow, mnemonic) = match instruction.flow {
            Flow::IndirectCall => (Flow::Call, facts.call),
            Flow::IndirectJump => (Flow::Jump, facts.jump),
            _ => return,
        };
        let effect = self.decoder.operations[instruction.operation];
        let slot = instruction.references[0].and_then(|reference| self.operand(reference));
        if slot.is_some_and(|slot| slot.suffix() == fixups::GOT) && effect.access.is_some() {
            let effect = Effect {
                computation: Computation::Other,
                access: None,
                ..effect
            };
            instruction.flow = flow;
            instruction.operation = self
                .decoder
                .operations
                .intern(&format!("{mnemonic} {}", HOLES[0]), || effect);
        }
    }

    fn aim(&self, function: Address, instruction: &mut Instruction) -> Result<(), Reason> {
        if !matches!(
            instruction.flow,
            Flow::Call | Flow::Jump | Flow::Branch { .. }
        ) {
            return Ok(());
        }
        let operand = instruction.references[0].and_then(|reference| self.operand(reference));
        let target = match operand.ok_or(Reason::Instruction)?.target {
            Target::Named { symbol, .. } if self.file[symbol].name.starts_with("__morestack") => {
                return Err(Reason::SplitStack);
            }
            Target::Named { .. } => return Ok(()),
            Target::Code(place) => self.file.address(place).ok_or(Reason::NotCode)?,
            Target::Data { .. } | Target::Number(_) => return Err(Reason::NotCode),
        };
        match (instruction.flow, self.functions.at(target)) {
            (Flow::Call, None) => return Err(Reason::Unnamed),
            (Flow::Call, Some(_)) => {}
            (_, Some(_)) if target != function => {}
            _ => instruction.references[0] = Some(Reference::Code(target)),
        }
        Ok(())
    }
}
