//! What an AArch64 instruction does to the general registers.

use disarm64::Insn;
use disarm64_defn::InsnOperandKind as Operand;

use super::word::{Form, Word};
use crate::machine::instruction::{Access, Computation, Effect, Flow, Register, Registers, Width};

/// Results, the linker's two registers and the return address. A compiler that knows the callee may keep all others.
const SPOILT_BY_CALLS: Registers = Registers(0b11 | 0b11 << 16 | 1 << 30);

pub(super) fn effect(word: Word, flow: Flow, definition: &Insn) -> Effect {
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
pub(super) fn access(word: Word) -> Option<Effect> {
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
