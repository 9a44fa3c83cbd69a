//! AArch64. Whatever is relative to the program counter is taken apart here, and `disarm64` words the rest.

mod effect;
mod word;

use disarm64::{Insn, InsnOpcode};
use disarm64_defn::InsnOperandKind as Operand;
use object::elf;
use rustc_hash::FxHashMap;

use self::effect::{access, effect};
use self::word::{ADR, Form, Word};
use super::facts::{Disassembled, Facts, Field, FieldKind, Relocates, Stage, Window};
use crate::machine::doubt::Reason;
use crate::machine::instruction::{
    Address, Flow, HOLES, Instruction, OperationId, Operations, Reference, Register,
};

pub(super) const FACTS: Facts = Facts {
    name: "AArch64",
    call: "call",
    jump: "jmp",
    has_narrow_tables: true,
    has_section_anchors: true,
    skips_absent_callees: true,
    unwind_vendor: gimli::Vendor::AArch64,
    return_register: gimli::AArch64::X30,
    unwind_register: gimli::AArch64::register_name,
    relocation,
    sweep,
    veneer,
    linkage_slot,
    is_untracked: |_, _| false,
    is_landing,
    disassemble,
};

/// `brk #0xf000`, after which compilers let a debugger resume.
const DEBUG_TRAP: Word = Word(0xd43e_0000);
const NOP: Word = Word(0xd503_201f);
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
                    first
                        .value(Form::Page, address)
                        .wrapping_add(word.value(Form::AddLow, at)),
                    at,
                ));
            }
            _ if word == NOP => at.wrapping_add(4),
            _ => return None,
        };
    }
    None
}

fn sweep(window: Window<'_>, mention: &mut dyn FnMut(Address)) {
    let mut pages = [None; 32];
    for address in (window.start..).step_by(4).take(window.bytes.len() / 4) {
        let Some((word, Some(form))) = Word::at(window, address).map(|word| (word, word.form()))
        else {
            continue;
        };
        let value = word.value(form, address);
        match (form, pages[word.bits(5, 5) as usize]) {
            (Form::Address, _) => mention(value),
            (Form::Page, _) => pages[word.bits(0, 5) as usize] = Some(value),
            (Form::AddLow, Some(page)) => {
                mention(page.wrapping_add(value));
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

/// `bti`, `paciasp` or `pacibsp`.
fn is_landing(window: Window<'_>, address: Address) -> bool {
    Word::at(window, address)
        .is_some_and(|word| word.is(0xffff_ff3f, 0xd503_241f) || word.is(0xffff_ffbf, 0xd503_233f))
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

fn disassemble(window: Window<'_>, address: Address) -> Option<Disassembled> {
    let word = Word::at(window, address)?;
    let mut text = String::new();
    // The formatter adds offsets to the address without regard for overflow.
    let near = address.min(u64::MAX >> 2);
    disarm64::format_insn::format_insn_pc(near, &mut text, &opcode_of(word)?).ok()?;
    let is_relative =
        |form: &Form| matches!(form.field().0, FieldKind::Target | FieldKind::Relative);
    Some(Disassembled {
        text: text.split_whitespace().collect::<Vec<_>>().join(" "),
        next: address.wrapping_add(4),
        target: word
            .form()
            .filter(is_relative)
            .map(|form| word.value(form, address)),
    })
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
        let opcode = opcode_of(word).ok_or(Reason::Instruction)?;
        let flow = flow(word, opcode.definition())?;
        let mut text = opcode
            .to_string()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let lacks_operand = text.contains("<undefined>") || text.ends_with(':');
        match word.form().filter(|_| key.has_hole) {
            Some(_) if lacks_operand => return Err(Reason::Instruction),
            Some(form) => text = holed(word, form, &text),
            // The words of a disassembler may leave bits out.
            None if lacks_operand || operations.contains(&text) || !is_common(word) => {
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

fn opcode_of(word: Word) -> Option<disarm64::Opcode> {
    // `disarm64` takes these for shifts of a scalar, and then works out a negative amount.
    let is_unallocated = word.is(0xdff8_0400, 0x5f00_0400);
    disarm64::decoder::decode(word.0).filter(|_| !is_unallocated)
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
        Some(Form::Condition) if word.bits(1, 4) == 7 => Flow::Jump,
        Some(Form::Condition) if word.bits(1, 3) == 7 => return Err(Reason::Instruction),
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
        // `hlt` is also how a program asks its debugger for a service.
        None if word == DEBUG_TRAP || definition.mnemonic == "hlt" => Flow::Breakpoint,
        None if matches!(definition.mnemonic, "brk" | "udf") => Flow::Trap,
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
        // `bc` is a later addition, on which most processors trap.
        Form::Condition => format!(
            "{}.{}",
            ["b", "bc"][word.bits(4, 1) as usize],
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

#[cfg(test)]
mod tests {
    use super::*;

    /// What a decoder that has met nothing else makes of a word, as each of two files has a decoder of its own.
    fn meaning(word: u32) -> Option<(String, Flow, [Option<Reference>; 2])> {
        let mut operations = Operations::default();
        let window = Window {
            start: 1 << 40,
            bytes: &word.to_le_bytes(),
        };
        let decoded = Decoder::new(Stage::Relocatable)
            .decode(window, window.start, &mut operations, Field::plain)
            .ok()?;
        let mut text = String::new();
        operations.write(decoded.operation, &mut text, |_, _| {});
        Some((text, decoded.flow, decoded.references))
    }

    #[test]
    fn every_bit_of_a_word_shows_in_its_meaning() {
        let mut rng = fastrand::Rng::with_seed(1);
        let random = std::iter::repeat_with(|| rng.u32(..)).take(5_000);
        // `b.eq`, `addpt`, `ldtp` and a shift that is none.
        for word in [0x5400_03c0, 0x9a08_3a13, 0xe9e5_6d45, 0x5f08_5400]
            .into_iter()
            .chain(random)
        {
            let Some(own) = meaning(word).filter(|own| own.1 != Flow::Jump) else {
                continue;
            };
            // The rotation of a logical immediate has bits that the processor ignores.
            let is_spare =
                |bit: &u32| Word(word).is(0x1f80_0000, 0x1200_0000) && (17..22).contains(bit);
            for bit in (0..32).filter(|bit| !is_spare(bit)) {
                assert_ne!(
                    meaning(word ^ 1 << bit).as_ref(),
                    Some(&own),
                    "bit {bit} of {word:#010x}"
                );
            }
        }
    }
}
