//! AArch64. Whatever is relative to the program counter is taken apart here, and `disarm64` words the rest.

use disarm64::{Insn, InsnOpcode};
use disarm64_defn::InsnOperandKind as Operand;
use object::elf;
use rustc_hash::FxHashMap;

use super::{Facts, Field, FieldKind, Mention, Relocates, Stage, Window};
use crate::machine::doubt::Reason;
use crate::machine::instruction::{
    Access, Address, Computation, Effect, Flow, HOLES, Instruction, OperationId, Operations,
    Reference, Register, Registers, Width,
};

pub(super) const FACTS: Facts = Facts {
    name: "AArch64",
    call: "call",
    jump: "jmp",
    has_narrow_tables: true,
    unwind_vendor: gimli::Vendor::AArch64,
    unwind_register: gimli::AArch64::register_name,
    relocation,
    sweep,
    veneer,
    linkage_slot,
};

const NOP: Word = Word(0xd503_201f);
const ADR: u32 = 0x1000_0000;
/// Results, the linker's two registers and the return address. A compiler that knows the callee may keep all others.
const SPOILT_BY_CALLS: Registers = Registers(0b11 | 0b11 << 16 | 1 << 30);
/// The most nops and jumps between the two halves of an address that is read as one instruction.
const GAP: usize = 8;

fn relocation(kind: elf::RelocationType) -> Relocates {
    match kind {
        elf::R_AARCH64_NONE => Relocates::Nothing,
        elf::R_AARCH64_ABS64 => Relocates::Absolute(8),
        elf::R_AARCH64_ABS32 => Relocates::Absolute(4),
        elf::R_AARCH64_PREL32 => Relocates::Distance(4),
        elf::R_AARCH64_PREL64 => Relocates::Distance(8),
        elf::R_AARCH64_ADR_GOT_PAGE
        | elf::R_AARCH64_LD64_GOTPAGE_LO15
        | elf::R_AARCH64_GOT_LD_PREL19 => Relocates::ViaTable,
        elf::R_AARCH64_RELATIVE => Relocates::Rebased,
        elf::R_AARCH64_IRELATIVE => Relocates::Resolved,
        elf::R_AARCH64_GLOB_DAT => Relocates::Slot,
        elf::R_AARCH64_JUMP_SLOT => Relocates::LazySlot,
        _ if (elf::R_AARCH64_MOVW_UABS_G0..=elf::R_AARCH64_MOVW_SABS_G2).contains(&kind) => {
            Relocates::Piece
        }
        _ => Relocates::Other,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Word(u32);

/// The instructions that have a field for an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Form {
    Jump,
    Call,
    Condition,
    IfZero,
    IfBit,
    Address,
    Page,
    Literal,
    AddLow,
    AccessLow,
}

impl Word {
    fn at(window: Window<'_>, address: Address) -> Option<Self> {
        let bytes = window.from(address).filter(|_| address.is_multiple_of(4))?;
        Some(Self(u32::from_le_bytes(*bytes.first_chunk()?)))
    }

    fn is(self, mask: u32, pattern: u32) -> bool {
        self.0 & mask == pattern
    }

    fn bits(self, low: u32, count: u32) -> u32 {
        self.0 >> low & ((1 << count) - 1)
    }

    fn signed(self, low: u32, count: u32) -> i64 {
        i64::from((self.0 << (32 - low - count)) as i32 >> (32 - count))
    }

    /// Where 31 is the stack pointer.
    fn base(self, low: u32) -> Register {
        Register(self.bits(low, 5) as u8)
    }

    /// Where 31 is zero.
    fn register(self, low: u32) -> Option<Register> {
        Some(self.base(low)).filter(|&register| register != Register::STACK)
    }

    fn form(self) -> Option<Form> {
        Some(match () {
            () if self.is(0xfc00_0000, 0x1400_0000) => Form::Jump,
            () if self.is(0xfc00_0000, 0x9400_0000) => Form::Call,
            () if self.is(0xff00_0000, 0x5400_0000) => Form::Condition,
            () if self.is(0x7e00_0000, 0x3400_0000) => Form::IfZero,
            () if self.is(0x7e00_0000, 0x3600_0000) => Form::IfBit,
            () if self.is(0x9f00_0000, ADR) => Form::Address,
            () if self.is(0x9f00_0000, 0x9000_0000) => Form::Page,
            () if self.is(0x3b00_0000, 0x1800_0000) => Form::Literal,
            () if self.is(0xffc0_0000, 0x9100_0000) => Form::AddLow,
            () if self.is(0x3b00_0000, 0x3900_0000) => Form::AccessLow,
            () => return None,
        })
    }

    /// The bytes that a load or store of one register moves, as a power of two.
    fn scale(self) -> u32 {
        self.bits(30, 2) + 4 * (self.bits(26, 1) & self.bits(23, 1))
    }

    fn value(self, form: Form, address: Address) -> u64 {
        let split = self.signed(5, 19) << 2 | i64::from(self.bits(29, 2));
        match form {
            Form::Jump | Form::Call => address.wrapping_add_signed(self.signed(0, 26) << 2),
            Form::Condition | Form::IfZero | Form::Literal => {
                address.wrapping_add_signed(self.signed(5, 19) << 2)
            }
            Form::IfBit => address.wrapping_add_signed(self.signed(5, 14) << 2),
            Form::Address => address.wrapping_add_signed(split),
            Form::Page => (address & !0xfff).wrapping_add_signed(split << 12),
            Form::AddLow => self.bits(10, 12).into(),
            Form::AccessLow => u64::from(self.bits(10, 12)) << self.scale(),
        }
    }
}

impl Form {
    /// The kind of its field, and the bits of that.
    fn field(self) -> (FieldKind, u32) {
        match self {
            Self::Jump | Self::Call => (FieldKind::Target, 0x03ff_ffff),
            Self::Condition | Self::IfZero => (FieldKind::Target, 0x00ff_ffe0),
            Self::IfBit => (FieldKind::Target, 0x0007_ffe0),
            Self::Address => (FieldKind::Relative, 0x60ff_ffe0),
            Self::Page => (FieldKind::Page, 0x60ff_ffe0),
            Self::Literal => (FieldKind::Relative, 0x00ff_ffe0),
            Self::AddLow | Self::AccessLow => (FieldKind::Low, 0x003f_fc00),
        }
    }
}

/// The address that `adrp x; add x, x` builds, and the place of the `add`.
fn whole_address(window: Window<'_>, address: Address) -> Option<(u64, Address)> {
    let first = Word::at(window, address).filter(|word| word.form() == Some(Form::Page))?;
    let mut at = address.wrapping_add(4);
    for _ in 0..GAP {
        let word = Word::at(window, at)?;
        at = match word.form() {
            Some(Form::Jump) => word.value(Form::Jump, at),
            Some(Form::AddLow) if [word.base(0), word.base(5)] == [first.register(0)?; 2] => {
                return Some((
                    first.value(Form::Page, address) + word.value(Form::AddLow, at),
                    at,
                ));
            }
            _ if word == NOP => at.wrapping_add(4),
            _ => return None,
        };
    }
    None
}

fn sweep(window: Window<'_>, mention: &mut dyn FnMut(Mention)) {
    let mut pages = [None; 32];
    for address in (window.start..).step_by(4).take(window.bytes.len() / 4) {
        let Some((word, Some(form))) = Word::at(window, address).map(|word| (word, word.form()))
        else {
            continue;
        };
        let value = word.value(form, address);
        match (form, pages[word.bits(5, 5) as usize]) {
            (Form::Call, _) => mention(Mention::Callee(value)),
            (Form::Address, _) => mention(Mention::Base(value)),
            (Form::Page, _) => pages[word.bits(0, 5) as usize] = Some(value),
            (Form::AddLow, Some(page)) => {
                mention(Mention::Base(page + value));
                pages[word.bits(0, 5) as usize] = None;
            }
            _ => {}
        }
    }
}

/// A jump through x16, which the calling convention leaves to the linker.
fn veneer(window: Window<'_>, address: Address) -> Option<Address> {
    const BR_X16: Word = Word(0xd61f_0200);
    let word = |rank: u64| Word::at(window, address.wrapping_add(4 * rank));
    let first = word(0).filter(|first| first.base(0) == Register(16))?;
    let (target, last) = match first.form() {
        Some(Form::Page) => whole_address(window, address)?,
        Some(Form::Address) => (first.value(Form::Address, address), address),
        _ => return None,
    };
    (Word::at(window, last.wrapping_add(4))? == BR_X16).then_some(target)
}

fn linkage_slot(window: Window<'_>, address: Address) -> Option<Address> {
    const BTI_C: Word = Word(0xd503_245f);
    let address = address.wrapping_add(if Word::at(window, address)? == BTI_C {
        4
    } else {
        0
    });
    let page = Word::at(window, address).filter(|word| word.is(0x9f00_001f, 0x9000_0010))?;
    let load = Word::at(window, address.wrapping_add(4))
        .filter(|word| word.is(0xffc0_03ff, 0xf940_0211))?;
    Some(
        page.value(Form::Page, address)
            .wrapping_add(load.value(Form::AccessLow, address)),
    )
}

/// A word with zeros for its reference, if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    word: Word,
    has_hole: bool,
}

pub(super) struct Decoder {
    stage: Stage,
    known: FxHashMap<Key, (Flow, OperationId)>,
}

impl Decoder {
    pub(super) fn new(stage: Stage) -> Self {
        Self {
            stage,
            known: FxHashMap::default(),
        }
    }

    pub(super) fn decode(
        &mut self,
        window: Window<'_>,
        address: Address,
        operations: &mut Operations,
        mut name: impl FnMut(Field) -> Option<Reference>,
    ) -> Result<Instruction, Reason> {
        let mut word = Word::at(window, address).ok_or(Reason::NotCode)?;
        let mut next = address.wrapping_add(4);
        let mut reference = None;
        if let Some(mut form) = word.form() {
            let mut value = word.value(form, address);
            if self.stage == Stage::Linked
                && let Some((whole, last)) = whole_address(window, address)
            {
                form = Form::Address;
                word = Word(ADR | word.bits(0, 5));
                value = whole;
                next = last.wrapping_add(4);
            }
            let (kind, bits) = form.field();
            reference = name(Field {
                kind,
                at: address,
                next,
                value,
            });
            if reference.is_some() {
                word.0 &= !bits;
            }
        }
        let (flow, operation) = self.operation(
            Key {
                word,
                has_hole: reference.is_some(),
            },
            operations,
        )?;
        Ok(Instruction {
            flow,
            operation,
            references: [reference, None],
            next,
        })
    }

    fn operation(
        &mut self,
        key: Key,
        operations: &mut Operations,
    ) -> Result<(Flow, OperationId), Reason> {
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let word = key.word;
        let opcode = disarm64::decoder::decode(word.0).ok_or(Reason::Instruction)?;
        let flow = flow(word, opcode.definition())?;
        let mut text = opcode
            .to_string()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        match word.form().filter(|_| key.has_hole) {
            Some(form) => text = holed(word, form, &text),
            // The words of a disassembler may leave bits out.
            None if operations.contains(&text) || !is_common(word) => {
                text = format!("{text} ({:#010x})", word.0)
            }
            None => {}
        }
        let operation = operations.intern(&text, || effect(word, flow, opcode.definition()));
        if let Some(form) = word.form().filter(|_| !key.has_hole) {
            let shape = Key {
                word: Word(word.0 & !form.field().1),
                has_hole: true,
            };
            let (_, shape) = self.operation(shape, operations)?;
            operations.set_shape(operation, shape);
        }
        self.known.insert(key, (flow, operation));
        Ok((flow, operation))
    }
}

/// Whether it is of the integer core, of which every operand is put into words.
fn is_common(word: Word) -> bool {
    let is_hint = word.is(0xffff_f01f, 0xd503_201f);
    let is_transfer = word.is(0xfe00_0000, 0xd600_0000);
    let is_computation = word.is(0x1c00_0000, 0x1000_0000) || word.is(0x0e00_0000, 0x0a00_0000);
    is_hint || is_transfer || is_computation || access(word).is_some()
}

fn flow(word: Word, definition: &Insn) -> Result<Flow, Reason> {
    let is_relative = |operand: Operand| {
        use Operand::{ADDR_PCREL9, ADDR_PCREL14, ADDR_PCREL19, ADDR_PCREL21, ADDR_PCREL26};
        matches!(
            operand,
            ADDR_PCREL9 | ADDR_PCREL14 | ADDR_PCREL19 | ADDR_PCREL21 | ADDR_PCREL26
        )
    };
    Ok(match word.form() {
        Some(Form::Jump) => Flow::Jump,
        Some(Form::Call) => Flow::Call,
        Some(Form::Condition) if word.bits(1, 3) == 7 => Flow::Jump,
        Some(Form::Condition) => Flow::Branch {
            taken: word.bits(0, 1) == 0,
        },
        Some(Form::IfZero | Form::IfBit) => Flow::Branch {
            taken: word.bits(24, 1) == 0,
        },
        Some(_) => Flow::Step,
        None if word == NOP => Flow::Padding,
        None if word == Word(0xd65f_03c0) => Flow::Return,
        None if word.is(0xfe00_0000, 0xd600_0000) => match word.bits(21, 4) {
            0 | 8 => Flow::IndirectJump,
            1 | 9 => Flow::IndirectCall,
            2 => Flow::LastAct,
            _ => return Err(Reason::Instruction),
        },
        None if matches!(definition.mnemonic, "brk" | "hlt" | "udf") => Flow::Trap,
        None if definition.mnemonic.starts_with("ret")
            || definition
                .operands
                .iter()
                .any(|operand| is_relative(operand.kind)) =>
        {
            return Err(Reason::Instruction);
        }
        None => Flow::Step,
    })
}

/// The text of an instruction that has a reference. `plain` is its text with zero for that.
fn holed(word: Word, form: Form, plain: &str) -> String {
    let hole = HOLES[0];
    let head = plain.split(',').next().unwrap_or(plain);
    let register = word.bits(0, 5);
    match form {
        Form::Jump => format!("{} {hole}", FACTS.jump),
        Form::Call => format!("{} {hole}", FACTS.call),
        Form::Condition => format!(
            "b.{}",
            ["eq", "cs", "mi", "vs", "hi", "ge", "gt", "al"][word.bits(1, 3) as usize]
        ),
        Form::IfZero => format!(
            "cbz {}{register}",
            if word.bits(31, 1) == 1 { 'x' } else { 'w' }
        ),
        Form::IfBit => format!(
            "tbz x{register}, #{}",
            word.bits(31, 1) << 5 | word.bits(19, 5)
        ),
        Form::Address | Form::Page | Form::Literal => format!("{head}, {hole}"),
        Form::AddLow => format!("add x{register}, x{}, :lo12:{hole}", word.bits(5, 5)),
        Form::AccessLow => format!("{head}, [x{}, :lo12:{hole}]", word.bits(5, 5)),
    }
}

fn effect(word: Word, flow: Flow, definition: &Insn) -> Effect {
    let mut effect = operands(word, definition);
    if let Some(transfer) = access(word) {
        return Effect {
            writes: effect.writes,
            ..transfer
        };
    }
    effect.computation = computation(word, flow).unwrap_or_default();
    if let Computation::Offset { from, .. }
    | Computation::Copy {
        from,
        width: Width::WHOLE,
        ..
    } = effect.computation
        && (word.form() == Some(Form::AddLow) || word.is(0xff00_0000, 0xaa00_0000))
    {
        effect.reads.remove(from);
    }
    if flow.is_call() {
        effect.writes = SPOILT_BY_CALLS;
    }
    effect
}

/// The general registers that are read and written, with too many where that is not clear.
fn operands(word: Word, definition: &Insn) -> Effect {
    let mnemonic = definition.mnemonic;
    let starts = |starts: &[&str]| starts.iter().any(|start| mnemonic.starts_with(start));
    let mut effect = Effect::default();
    let mut read = |register: Option<Register>| {
        register
            .into_iter()
            .for_each(|register| effect.reads.insert(register))
    };
    let mut written = Vec::new();
    for operand in definition.operands {
        match operand.kind {
            Operand::Rd | Operand::Rd_SP => {
                written.push(if operand.kind == Operand::Rd {
                    word.register(0)
                } else {
                    Some(word.base(0))
                });
                read(
                    word.register(0)
                        .filter(|_| starts(&["movk", "bfm", "pac", "aut", "xpac", "inc", "dec"])),
                );
            }
            Operand::Rt | Operand::Rt2 => {
                let register = word.register(if operand.kind == Operand::Rt { 0 } else { 10 });
                read(register.filter(|_| !starts(&["ld", "mrs", "swp"])));
                written.push(register.filter(|_| !starts(&["st", "cb", "tb", "msr", "cas"])));
            }
            Operand::Rs => {
                read(
                    word.register(16)
                        .filter(|_| !starts(&["stxr", "stlxr", "stxp", "stlxp"])),
                );
                written.push(word.register(16).filter(|_| starts(&["st", "cas"])));
            }
            Operand::Rn | Operand::Rn_SP | Operand::ADDR_SIMPLE | Operand::SIMD_ADDR_SIMPLE => {
                read(word.register(5))
            }
            Operand::Rm | Operand::Rm_EXT | Operand::Rm_SFT | Operand::Rm_SP | Operand::Rm_LSL => {
                read(word.register(16))
            }
            Operand::Ra => read(word.register(10)),
            Operand::SIMD_ADDR_POST | Operand::ADDR_SIMM10 | Operand::ADDR_OFFSET => {
                read(word.register(5));
                written.push(Some(word.base(5)));
            }
            Operand::PAIRREG | Operand::MOPS_ADDR_Rd | Operand::LSE128_Rt | Operand::Rt_LS64 => {
                return Effect {
                    reads: Registers(u32::MAX >> 1),
                    writes: Registers(u32::MAX >> 1),
                    ..Effect::default()
                };
            }
            _ => {}
        }
    }
    written
        .into_iter()
        .flatten()
        .for_each(|register| effect.writes.insert(register));
    effect
}

/// The effect of a plain load or store, less what it writes.
fn access(word: Word) -> Option<Effect> {
    let is_pair = word.is(0x3a00_0000, 0x2800_0000);
    let is_vector = word.bits(26, 1) == 1;
    let mut access = Access {
        base: Some(word.base(5)),
        bytes: 1 << word.scale(),
        ..Access::default()
    };
    let mut width = Width {
        bytes: 1 << word.bits(30, 2),
        signed: word.bits(23, 1) == 1,
    };
    let mut loads = word.bits(22, 1) == 1 || !is_vector && width.signed;
    let mut mode = 0;
    if is_pair {
        let each = if is_vector {
            4 << word.bits(30, 2)
        } else {
            4 << word.bits(31, 1)
        };
        width = Width {
            bytes: each,
            signed: word.bits(30, 1) == 1,
        };
        loads = word.bits(22, 1) == 1;
        access.bytes = 2 * u16::from(each);
        access.displacement = word.signed(15, 7) * i64::from(each);
        mode = word.bits(23, 2);
    } else if word.form() == Some(Form::AccessLow) {
        access.displacement = word.value(Form::AccessLow, 0) as i64;
        access.completes_page = true;
    } else if word.form() == Some(Form::Literal) {
        access.base = None;
        access.bytes = if is_vector {
            4 << word.bits(30, 2)
        } else {
            4 << word.bits(30, 1)
        };
        return Some(Effect {
            access: Some(access),
            ..Effect::default()
        });
    } else if word.is(0x3b20_0000, 0x3800_0000) {
        access.displacement = word.signed(12, 9);
        mode = word.bits(10, 2);
    } else if word.is(0x3b20_0c00, 0x3820_0800) {
        access.index = word.register(16);
    } else {
        return None;
    }
    let mut effect = Effect::default();
    match mode {
        1 => effect.advance = std::mem::take(&mut access.displacement),
        3 => effect.advance = access.displacement,
        _ => {}
    }
    let registers = [word.register(0), word.register(10).filter(|_| is_pair)]
        .map(|one| one.filter(|_| !is_vector));
    let is_prefetch = !is_pair && width.bytes == 8 && width.signed;
    let is_whole = width.bytes == 8;
    effect.computation = match loads {
        true if is_prefetch => Computation::Other,
        true => Computation::Load {
            to: registers,
            width,
        },
        false => Computation::Store {
            from: registers.map(|one| one.filter(|_| is_whole)),
        },
    };
    let cut = registers.map(|one| one.filter(|_| !loads && !is_whole));
    let read = [
        access.base.filter(|_| !access.completes_page),
        access.index,
        cut[0],
        cut[1],
    ];
    read.into_iter()
        .flatten()
        .for_each(|register| effect.reads.insert(register));
    effect.access = Some(access);
    Some(effect)
}

fn computation(word: Word, flow: Flow) -> Option<Computation> {
    let immediate = i64::from(word.bits(10, 12)) << (12 * word.bits(22, 1));
    let sum = |width, shift: u32| {
        Some(Computation::Sum {
            to: word.register(0)?,
            base: word.register(5)?,
            other: word.register(16)?,
            width,
            shift: shift as u8,
        })
    };
    Some(match word.form() {
        Some(Form::Address) => Computation::Address {
            to: word.register(0)?,
        },
        Some(Form::Page) => Computation::Page {
            to: word.register(0)?,
        },
        Some(Form::Condition) if matches!(word.bits(1, 3), 1 | 4) => Computation::Exceeds {
            or_equals: word.bits(1, 3) == 1,
        },
        _ if matches!(flow, Flow::IndirectJump | Flow::IndirectCall) => Computation::Transfer {
            through: Some(word.register(5)?),
        },
        _ if word.is(0xbf80_0000, 0x9100_0000) => {
            let by = if word.bits(30, 1) == 1 {
                -immediate
            } else {
                immediate
            };
            Computation::Offset {
                to: word.base(0),
                from: word.base(5),
                by,
            }
        }
        _ if word.is(0x7fc0_001f, 0x7100_001f) => Computation::Compare {
            register: word.register(5)?,
            with: immediate as u16,
        },
        _ if word.is(0x7fe0_ffe0, 0x2a00_03e0) => Computation::Copy {
            to: word.register(0)?,
            from: word.register(16)?,
            width: Width::unsigned(4 << word.bits(31, 1)),
        },
        _ if word.is(0xffe0_0000, 0x8b00_0000) => sum(Width::WHOLE, word.bits(10, 6))?,
        _ if word.is(0xffe0_0000, 0x8b20_0000) => sum(
            Width {
                bytes: 1 << word.bits(13, 2),
                signed: word.bits(15, 1) == 1,
            },
            word.bits(10, 3),
        )?,
        _ => return None,
    })
}
