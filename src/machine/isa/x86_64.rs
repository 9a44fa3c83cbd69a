//! x86-64, in the words of AT&T syntax.

use std::cell::RefCell;

use iced_x86::{
    Code, ConditionCode, DecoderOptions, FlowControl, Formatter, FormatterOutput,
    FormatterTextKind, GasFormatter, Instruction as Raw, InstructionInfoFactory, Mnemonic,
    NumberKind, OpAccess, OpKind, Register as Named,
};
use object::elf;
use rustc_hash::FxHashMap;

use super::facts::{Disassembled, Facts, Field, FieldKind, Relocates, Stage, Window};
use crate::machine::doubt::Reason;
use crate::machine::instruction::{
    Access, Address, Computation, Effect, Flow, HOLES, Instruction, OperationId, Operations,
    Reference, Register, Registers, Width,
};

pub(super) const FACTS: Facts = Facts {
    name: "x86-64",
    call: "call",
    jump: "jmp",
    has_narrow_tables: false,
    has_section_anchors: false,
    skips_absent_callees: false,
    unwind_vendor: gimli::Vendor::Default,
    return_register: gimli::X86_64::RA,
    unwind_register: gimli::X86_64::register_name,
    relocation,
    sweep,
    veneer: |_, _| None,
    linkage_slot,
    is_untracked,
    is_landing,
    disassemble,
};

/// What a callee leaves its results in. A compiler that knows the callee may keep values in all others.
const RESULTS: Registers = Registers(0b101);

fn relocation(kind: elf::RelocationType) -> Relocates {
    match kind {
        elf::R_X86_64_NONE => Relocates::Nothing,
        elf::R_X86_64_64 => Relocates::Absolute(8),
        elf::R_X86_64_32 | elf::R_X86_64_32S => Relocates::Absolute(4),
        elf::R_X86_64_PC32 | elf::R_X86_64_PLT32 => Relocates::Distance(4),
        elf::R_X86_64_PC64 => Relocates::Distance(8),
        elf::R_X86_64_GOTPCREL | elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX => {
            Relocates::ViaTable
        }
        elf::R_X86_64_GOTOFF64 | elf::R_X86_64_PLTOFF64 => Relocates::Piece,
        elf::R_X86_64_RELATIVE => Relocates::Rebased,
        elf::R_X86_64_IRELATIVE => Relocates::Resolved,
        elf::R_X86_64_GLOB_DAT => Relocates::Slot,
        elf::R_X86_64_JUMP_SLOT => Relocates::LazySlot,
        _ => Relocates::Other,
    }
}

fn decoder_at(window: Window<'_>, address: Address) -> Option<iced_x86::Decoder<'_>> {
    Some(iced_x86::Decoder::with_ip(
        64,
        window.from(address)?,
        address,
        DecoderOptions::NONE,
    ))
}

fn sweep(window: Window<'_>, mention: &mut dyn FnMut(Address)) {
    let Some(mut decoder) = decoder_at(window, window.start) else {
        return;
    };
    let mut raw = Raw::default();
    while decoder.can_decode() {
        decoder.decode_out(&mut raw);
        let is_indexed = raw.memory_base() == Named::None && raw.memory_index_scale() == 8;
        if is_indexed || raw.mnemonic() == Mnemonic::Lea && raw.is_ip_rel_memory_operand() {
            mention(raw.memory_displacement64());
        }
    }
}

fn linkage_slot(window: Window<'_>, address: Address) -> Option<Address> {
    let jump = decoder_at(window, address)?
        .into_iter()
        .take(2)
        .find(|raw| raw.code() != Code::Endbr64)?;
    (jump.is_jmp_near_indirect() && jump.is_ip_rel_memory_operand())
        .then(|| jump.ip_rel_memory_address())
}

fn is_untracked(window: Window<'_>, address: Address) -> bool {
    decoder_at(window, address)
        .is_some_and(|mut decoder| decoder.decode().segment_prefix() == Named::DS)
}

fn is_landing(window: Window<'_>, address: Address) -> bool {
    const ENDBR64: [u8; 4] = [0xf3, 0x0f, 0x1e, 0xfa];
    window
        .from(address)
        .is_some_and(|bytes| bytes.starts_with(&ENDBR64))
}

thread_local! {
    /// It cannot move between threads, as a decoder does.
    static FORMATTER: RefCell<GasFormatter> = RefCell::new(formatter());
}

fn formatter() -> GasFormatter {
    let mut formatter = GasFormatter::new();
    let options = formatter.options_mut();
    options.set_gas_show_mnemonic_size_suffix(true);
    options.set_space_after_operand_separator(true);
    options.set_rip_relative_addresses(true);
    options.set_uppercase_hex(false);
    formatter
}

fn disassemble(window: Window<'_>, address: Address) -> Option<Disassembled> {
    let raw = Some(decoder_at(window, address)?.decode()).filter(|raw| !raw.is_invalid())?;
    let mut formatter = formatter();
    formatter.options_mut().set_branch_leading_zeros(false);
    let mut text = String::new();
    formatter.format(&raw, &mut text);
    let target = match raw.op0_kind() {
        OpKind::NearBranch64 => Some(raw.near_branch_target()),
        _ => raw
            .is_ip_rel_memory_operand()
            .then(|| raw.ip_rel_memory_address()),
    };
    Some(Disassembled {
        text,
        next: raw.next_ip(),
        target,
    })
}

pub(super) struct Decoder {
    stage: Stage,
    /// By the bytes of an instruction, with zeros for its references, and a last byte that says which those are.
    known: FxHashMap<u128, (Flow, OperationId)>,
    details: InstructionInfoFactory,
}

impl Decoder {
    pub(super) fn new(stage: Stage) -> Self {
        Self {
            stage,
            known: FxHashMap::default(),
            details: InstructionInfoFactory::new(),
        }
    }

    pub(super) fn decode(
        &mut self,
        window: Window<'_>,
        address: Address,
        operations: &mut Operations,
        mut name: impl FnMut(Field) -> Option<Reference>,
    ) -> Result<Instruction, Reason> {
        let bytes = window.from(address).ok_or(Reason::NotCode)?;
        let mut decoder = iced_x86::Decoder::with_ip(64, bytes, address, DecoderOptions::NONE);
        let raw = decoder.decode();
        if raw.is_invalid() {
            return Err(Reason::Instruction);
        }
        let mut key = [0; 16];
        key[..raw.len()].copy_from_slice(&bytes[..raw.len()]);
        let mut references = [None; 2];
        let mut offer = |kind, offset: usize, size: usize, value| {
            let field = Field {
                kind,
                at: address.wrapping_add(offset as u64),
                value,
            };
            references[field.rank()] = name(field);
            if references[field.rank()].is_some() {
                key[offset..offset + size].fill(0);
                key[15] |= 1 << field.rank();
            }
        };
        let offsets = decoder.get_constant_offsets(&raw);
        if offsets.displacement_size() >= 4 {
            let kind = if raw.is_ip_rel_memory_operand() {
                FieldKind::Relative
            } else {
                FieldKind::Displacement
            };
            offer(
                kind,
                offsets.displacement_offset(),
                offsets.displacement_size(),
                raw.memory_displacement64(),
            );
        }
        if raw.op0_kind() == OpKind::NearBranch64 {
            offer(
                FieldKind::Target,
                offsets.immediate_offset(),
                offsets.immediate_size(),
                raw.near_branch_target(),
            );
        } else if offsets.immediate_size() >= 4
            && let Some(value) = immediate(&raw)
        {
            offer(
                FieldKind::Immediate,
                offsets.immediate_offset(),
                offsets.immediate_size(),
                value,
            );
        }
        let key = u128::from_le_bytes(key);
        let (flow, operation) = match self.known.get(&key) {
            Some(&known) => known,
            None => {
                let met = self.describe(
                    raw,
                    bytes,
                    references.map(|reference| reference.is_some()),
                    operations,
                )?;
                *self.known.entry(key).or_insert(met)
            }
        };
        Ok(Instruction {
            flow,
            operation,
            references,
            next: raw.next_ip(),
        })
    }

    fn describe(
        &mut self,
        mut raw: Raw,
        bytes: &[u8],
        holes: [bool; 2],
        operations: &mut Operations,
    ) -> Result<(Flow, OperationId), Reason> {
        let flow = flow(&raw, bytes)?;
        let text = match flow {
            Flow::Branch { .. } => test(&raw).0.to_owned(),
            Flow::Call => format!("{} {}", FACTS.call, HOLES[0]),
            Flow::Jump => format!("{} {}", FACTS.jump, HOLES[0]),
            _ => {
                normalize(&mut raw, holes);
                // `notrack`, which the comparison of linked files reports on its own.
                if self.stage == Stage::Linked && raw.segment_prefix() == Named::DS {
                    raw.set_segment_prefix(Named::None);
                }
                let mut output = Holed {
                    text: String::new(),
                    holes,
                };
                FORMATTER.with_borrow_mut(|formatter| formatter.format(&raw, &mut output));
                output.text
            }
        };
        Ok((flow, operations.intern(&text, || self.effect(&raw, holes))))
    }

    fn effect(&mut self, raw: &Raw, holes: [bool; 2]) -> Effect {
        let is_written = |access| {
            !matches!(
                access,
                OpAccess::None | OpAccess::Read | OpAccess::CondRead | OpAccess::NoMemAccess
            )
        };
        let details = self.details.info(raw);
        let mut effect = Effect {
            access: access(raw, holes[0]),
            ..Effect::default()
        };
        for used in details
            .used_registers()
            .iter()
            .filter(|used| is_written(used.access()))
        {
            if let Some(register) = general(used.register()) {
                effect.writes.insert(register);
            }
        }
        let writes_memory = details
            .used_memory()
            .iter()
            .any(|used| is_written(used.access()));
        effect.computation = computation(raw, holes).unwrap_or(if writes_memory {
            Computation::Store { from: [None; 2] }
        } else {
            Computation::Other
        });
        let top = |displacement| {
            Some(Access {
                base: Some(Register::STACK),
                displacement,
                bytes: 8,
                ..Access::default()
            })
        };
        match (raw.mnemonic(), raw.stack_pointer_increment()) {
            (Mnemonic::Call, _) => effect.writes = RESULTS,
            (Mnemonic::Lea, _) => effect.access = None,
            (Mnemonic::Push, -8) if effect.access.is_none() => {
                effect.computation = Computation::Store {
                    from: [operand(raw, 0), None],
                };
                effect.access = top(-8);
                effect.advance = -8;
                effect.writes.remove(Register::STACK);
            }
            (Mnemonic::Push, -8) => {
                effect.computation = Computation::Offset {
                    to: Register::STACK,
                    from: Register::STACK,
                    by: -8,
                };
            }
            (Mnemonic::Pop, 8) if effect.access.is_none() => {
                effect.computation = Computation::Load {
                    to: [operand(raw, 0), None],
                    width: Width::WHOLE,
                };
                effect.access = top(0);
                effect.advance = 8;
                effect.writes.remove(Register::STACK);
            }
            _ => {}
        }
        effect
    }
}

fn flow(raw: &Raw, bytes: &[u8]) -> Result<Flow, Reason> {
    // Processors disagree on what an operand size does to a transfer of control.
    let is_disputed = || {
        let other = iced_x86::Decoder::with_ip(64, bytes, raw.ip(), DecoderOptions::AMD).decode();
        other.code() != raw.code()
    };
    Ok(match (raw.flow_control(), raw.mnemonic()) {
        (_, Mnemonic::Nop) => Flow::Padding,
        (_, Mnemonic::Hlt) | (FlowControl::Exception, _) => Flow::Trap,
        (_, Mnemonic::Int3) => Flow::Breakpoint,
        (FlowControl::Next | FlowControl::Interrupt, _)
        | (_, Mnemonic::Syscall | Mnemonic::Xabort | Mnemonic::Xend) => Flow::Step,
        _ if is_disputed() => return Err(Reason::Instruction),
        _ if raw.is_call_near() => Flow::Call,
        _ if raw.is_call_near_indirect() => Flow::IndirectCall,
        _ if raw.is_jmp_short_or_near() => Flow::Jump,
        _ if raw.is_jmp_near_indirect() => Flow::IndirectJump,
        _ if raw.code() == Code::Retnq => Flow::Return,
        _ if raw.code() == Code::Retnq_imm16 => Flow::LastAct,
        _ if raw.op0_kind() == OpKind::NearBranch64 && !test(raw).0.is_empty() => {
            Flow::Branch { taken: test(raw).1 }
        }
        _ => return Err(Reason::Instruction),
    })
}

/// The test of a conditional jump, and the reply on which it jumps. Empty for anything else.
fn test(raw: &Raw) -> (&'static str, bool) {
    let name = match raw.code() {
        Code::Jrcxz_rel8_64 => "jrcxz",
        Code::Jecxz_rel8_64 => "jecxz",
        Code::Loop_rel8_64_RCX => "loop",
        Code::Loope_rel8_64_RCX => "loope",
        Code::Loopne_rel8_64_RCX => "loopne",
        Code::Xbegin_rel32 => "xbegin",
        _ => "",
    };
    if !raw.is_jcc_short_or_near() {
        return (name, true);
    }
    let condition = raw.condition_code();
    let tests = [
        ("je", ConditionCode::e, ConditionCode::ne),
        ("jb", ConditionCode::b, ConditionCode::ae),
        ("jbe", ConditionCode::be, ConditionCode::a),
        ("jl", ConditionCode::l, ConditionCode::ge),
        ("jle", ConditionCode::le, ConditionCode::g),
        ("js", ConditionCode::s, ConditionCode::ns),
        ("jo", ConditionCode::o, ConditionCode::no),
        ("jp", ConditionCode::p, ConditionCode::np),
    ];
    let found = tests
        .into_iter()
        .find(|&(_, on, off)| condition == on || condition == off);
    found.map_or(("", true), |(name, on, _)| (name, condition == on))
}

fn immediate(raw: &Raw) -> Option<u64> {
    (0..raw.op_count()).find_map(|operand| raw.try_immediate(operand).ok())
}

/// Picks one of the encodings that mean the same, and gives each hole a number that is sure to be printed.
fn normalize(raw: &mut Raw, holes: [bool; 2]) {
    if holes[0] {
        let origin = if raw.is_ip_rel_memory_operand() {
            raw.next_ip()
        } else {
            0
        };
        raw.set_memory_displacement64(origin.wrapping_add(1));
    }
    if raw.flow_control() != FlowControl::Next {
        raw.set_has_repne_prefix(false);
    }
    let is_move = raw.mnemonic() == Mnemonic::Mov
        && raw.op0_kind() == OpKind::Register
        && raw.op0_register().is_gpr64();
    let Some(value) = immediate(raw).filter(|_| is_move) else {
        return;
    };
    // An address in a hole is the whole value of the register, however it is encoded.
    if let Ok(small) = u32::try_from(if holes[1] { 1 } else { value }) {
        raw.set_code(Code::Mov_r32_imm32);
        raw.set_op0_register(raw.op0_register().full_register32());
        raw.set_op1_kind(OpKind::Immediate32);
        raw.set_immediate32(small);
    } else if let Ok(small) = i32::try_from(value as i64) {
        raw.set_code(Code::Mov_rm64_imm32);
        raw.set_op1_kind(OpKind::Immediate32to64);
        raw.set_immediate32to64(small.into());
    }
}

/// Text with a hole for the first number of an operand that is a reference.
struct Holed {
    text: String,
    holes: [bool; 2],
}

impl FormatterOutput for Holed {
    fn write(&mut self, text: &str, _: FormatterTextKind) {
        self.text.push_str(text);
    }

    fn write_number(
        &mut self,
        raw: &Raw,
        _: u32,
        operand: Option<u32>,
        text: &str,
        _: u64,
        _: NumberKind,
        _: FormatterTextKind,
    ) {
        let rank = operand.map(|operand| usize::from(raw.op_kind(operand) != OpKind::Memory));
        match rank.filter(|&rank| std::mem::take(&mut self.holes[rank])) {
            Some(rank) => self.text.push(HOLES[rank]),
            None => self.text.push_str(text),
        }
    }
}

fn general(register: Named) -> Option<Register> {
    match register.full_register() {
        Named::RSP => Some(Register::STACK),
        whole if whole.is_gpr64() => Some(Register(whole.number() as u8)),
        _ => None,
    }
}

/// An operand that is a whole general register.
fn operand(raw: &Raw, rank: u32) -> Option<Register> {
    let is_whole = raw.op_kind(rank) == OpKind::Register && raw.op_register(rank).is_gpr64();
    general(raw.op_register(rank)).filter(|_| is_whole)
}

fn access(raw: &Raw, is_named: bool) -> Option<Access> {
    let is_local = matches!(raw.segment_prefix(), Named::FS | Named::GS);
    (raw.op_kinds().any(|kind| kind == OpKind::Memory) && !is_local).then(|| Access {
        base: general(raw.memory_base()),
        index: general(raw.memory_index()),
        displacement: if is_named {
            0
        } else {
            raw.memory_displacement64() as i64
        },
        bytes: raw.memory_size().size() as u16,
        completes_page: false,
    })
}

fn computation(raw: &Raw, holes: [bool; 2]) -> Option<Computation> {
    let mnemonic = raw.mnemonic();
    let sum = |to, base, other| Computation::Sum {
        to,
        base,
        other,
        width: Width::WHOLE,
        shift: 0,
    };
    match (mnemonic, raw.op0_kind()) {
        (Mnemonic::Jmp | Mnemonic::Call, _) => {
            return Some(Computation::Transfer {
                through: operand(raw, 0),
            });
        }
        (Mnemonic::Mov, OpKind::Memory) => {
            return Some(Computation::Store {
                from: [operand(raw, 1), None],
            });
        }
        (Mnemonic::Cdqe, _) => {
            return Some(Computation::Copy {
                to: Register(0),
                from: Register(0),
                width: Width {
                    bytes: 4,
                    signed: true,
                },
            });
        }
        (_, OpKind::Register) if raw.op_count() == 2 && raw.op0_register().size() >= 4 => {}
        _ => return None,
    }
    let to = general(raw.op0_register())?;
    let is_whole = raw.op0_register().is_gpr64();
    let signed = matches!(mnemonic, Mnemonic::Movsx | Mnemonic::Movsxd);
    let width = |bytes: usize| Width {
        bytes: bytes as u8,
        signed,
    };
    let moves = signed && is_whole || matches!(mnemonic, Mnemonic::Mov | Mnemonic::Movzx);
    Some(match (mnemonic, raw.op1_kind()) {
        (_, OpKind::Register) if moves => Computation::Copy {
            to,
            from: general(raw.op1_register())?,
            width: width(raw.op1_register().size()),
        },
        (_, OpKind::Memory) if moves => Computation::Load {
            to: [Some(to), None],
            width: width(raw.memory_size().size()),
        },
        (Mnemonic::Mov, _) if holes[1] => Computation::Address { to },
        (Mnemonic::Lea, _) => match access(raw, holes[0])? {
            Access {
                base: None,
                index: None,
                ..
            } if holes[0] => Computation::Address { to },
            _ if holes[0] || !is_whole => return None,
            Access {
                base: Some(from),
                index: None,
                displacement: by,
                ..
            } => Computation::Offset { to, from, by },
            Access {
                base: Some(base),
                index: Some(other),
                displacement: 0,
                ..
            } => {
                let shift = raw.memory_index_scale().ilog2() as u8;
                Computation::Sum {
                    to,
                    base,
                    other,
                    width: Width::WHOLE,
                    shift,
                }
            }
            _ => return None,
        },
        _ if !is_whole || holes[1] => return None,
        (Mnemonic::Add, OpKind::Register) => sum(to, to, operand(raw, 1)?),
        (Mnemonic::Add, OpKind::Memory) => Computation::AddMemory { to },
        (Mnemonic::Add, _) => Computation::Offset {
            to,
            from: to,
            by: immediate(raw)? as i64,
        },
        (Mnemonic::Sub, _) => Computation::Offset {
            to,
            from: to,
            by: (immediate(raw)? as i64).wrapping_neg(),
        },
        _ => return None,
    })
}
