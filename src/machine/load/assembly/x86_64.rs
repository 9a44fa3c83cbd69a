//! All that is specific to x86-64 in AT&T syntax.

use super::doubt::Reason;
use super::tokens::{Sum, Token, arguments, integer, tokens};

pub(super) const NAME: &str = "AT&T x86-64 for ELF";
pub(super) const CALL: &str = "call";
pub(super) const JUMP: &str = "jmp";
/// The byte with which code is padded.
pub(super) const NOP: i128 = 0x90;
pub(super) const REGISTERS: usize = 16;
pub(super) const MOST_OPERANDS: usize = 5;

/// Each test, the jumps that are taken if it holds, and those that are taken if it does not.
const TESTS: [(&str, &[&str], &[&str]); 14] = [
    ("je", &["je", "jz"], &["jne", "jnz"]),
    ("jb", &["jb", "jc", "jnae"], &["jae", "jnb", "jnc"]),
    ("jbe", &["jbe", "jna"], &["ja", "jnbe"]),
    ("jl", &["jl", "jnge"], &["jge", "jnl"]),
    ("jle", &["jle", "jng"], &["jg", "jnle"]),
    ("js", &["js"], &["jns"]),
    ("jo", &["jo"], &["jno"]),
    ("jp", &["jp", "jpe"], &["jnp", "jpo"]),
    ("jrcxz", &["jrcxz"], &[]),
    ("jecxz", &["jecxz"], &[]),
    ("loop", &["loop", "loopq"], &[]),
    ("loope", &["loope", "loopz"], &[]),
    ("loopne", &["loopne", "loopnz"], &[]),
    ("xbegin", &["xbegin"], &[]),
];

/// How the mnemonics begin that transfer control in a way that is not listed by name.
const TRANSFERS: [&str; 12] = [
    "j", "loop", "call", "ret", "ljmp", "lcall", "lret", "iret", "uiret", "sysret", "sysexit",
    "xbegin",
];

/// The symbol to which an instruction leads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target<S> {
    pub(super) symbol: S,
    /// Whether it asks the dynamic linker.
    pub(super) dynamic: bool,
}

/// What an instruction does to control.
#[derive(Clone, Copy, Debug)]
pub(super) enum Flow<S> {
    Padding,
    Basic,
    /// Comes back, if at all, to the next instruction.
    Call(Option<Target<S>>),
    Jump(Target<S>),
    /// Jumps if the reply to `test` is `taken`.
    Branch {
        test: &'static str,
        taken: bool,
        target: Target<S>,
    },
    IndirectJump,
    Return,
    /// Does something, and returns.
    LastAct,
    Trap,
    Unknown(Reason),
}

impl<S> Flow<S> {
    pub(super) fn target(self) -> Option<Target<S>> {
        match self {
            Self::Call(target) => target,
            Self::Jump(target) | Self::Branch { target, .. } => Some(target),
            _ => None,
        }
    }
}

pub(super) fn is_prefix(word: &str) -> bool {
    matches!(
        word,
        "lock"
            | "rep"
            | "repe"
            | "repz"
            | "repne"
            | "repnz"
            | "notrack"
            | "bnd"
            | "xacquire"
            | "xrelease"
            | "data16"
            | "data32"
            | "addr16"
            | "addr32"
            | "cs"
            | "ds"
            | "es"
            | "fs"
            | "gs"
            | "ss"
            | "word"
            | "dword"
            | "aword"
            | "adword"
            | "ht"
            | "hnt"
    ) || word.starts_with("rex")
        && word
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'.')
        || word.starts_with('{') && word.ends_with('}')
}

/// gcc pads a call for thread-local storage with prefixes that it writes as data.
pub(super) fn is_prefix_directive(name: &str, arguments: &str) -> bool {
    matches!((name, arguments), (".value", "0x6666") | (".byte", "0x66"))
}

pub(super) fn loads_tls_address(operands: &str) -> bool {
    operands.ends_with("@tlsgd(%rip), %rdi")
}

/// Whether the linker expects a call of `__tls_get_addr` right after an instruction with these operands.
pub(super) fn begins_tls_call(operands: &str) -> bool {
    let kinds = ["@tlsgd(", "@tlsld(", "@TLSGD(", "@TLSLD("];
    operands.ends_with("%rdi") && kinds.iter().any(|kind| operands.contains(kind))
}

/// Whether an instruction drops or overwrites the return address, if it is the first of a function.
pub(super) fn takes_return_address(mnemonic: &str, operands: &str) -> bool {
    match arguments(operands).last() {
        Some("(%rsp)" | "0(%rsp)") => true,
        Some("%rsp") => !mnemonic.starts_with("sub") && !operands.contains('-'),
        _ => matches!(mnemonic, "pop" | "popq"),
    }
}

/// The mnemonic is in lower case. `symbol` numbers the name of a target.
pub(super) fn flow<'a, S>(
    prefixes: &str,
    mnemonic: &str,
    operands: &'a str,
    symbol: impl FnOnce(&'a str) -> S,
) -> Flow<S> {
    let only = |harmless: &[&str]| {
        prefixes
            .split_ascii_whitespace()
            .all(|prefix| harmless.contains(&prefix))
    };
    let target = || {
        target(operands).map(|to| Target {
            symbol: symbol(to.symbol),
            dynamic: to.dynamic,
        })
    };
    let unknown = Flow::Unknown(Reason::Instruction);
    let no_label = Flow::Unknown(Reason::Layout);
    let indirect = operands.starts_with(['*', '%']);
    match mnemonic {
        "nop" | "nopw" | "nopl" | "nopq" if only(&["data16", "cs"]) && is_idle(operands) => {
            Flow::Padding
        }
        "xchg" | "xchgw" if prefixes.is_empty() && arguments(operands).eq(["%ax", "%ax"]) => {
            Flow::Padding
        }
        "ret" | "retq" if only(&["rep", "repe", "repz", "bnd"]) => {
            if operands.is_empty() {
                Flow::Return
            } else {
                Flow::LastAct
            }
        }
        "call" | "callq" => match target() {
            None if !indirect => no_label,
            target => Flow::Call(target),
        },
        "jmp" | "jmpq" if only(&["bnd", "notrack", "cs", "ds"]) => match target() {
            None if indirect => Flow::IndirectJump,
            target => target.map_or(no_label, Flow::Jump),
        },
        "syscall" | "sysenter" | "int" | "int3" | "hlt" => Flow::Call(None),
        "ud2" | "ud2a" | "ud2b" | "ud1" | "ud1l" | "ud1q" | "ud0" => Flow::Trap,
        _ if TRANSFERS
            .iter()
            .any(|transfer| mnemonic.starts_with(transfer)) =>
        {
            let plain = mnemonic.trim_end_matches(",pt").trim_end_matches(",pn");
            match TESTS
                .iter()
                .find(|(_, on, off)| on.contains(&plain) || off.contains(&plain))
            {
                Some(&(test, on, _)) if !indirect && only(&["bnd", "cs", "ds", "ht", "hnt"]) => {
                    target().map_or(no_label, |target| Flow::Branch {
                        test,
                        taken: on.contains(&plain),
                        target,
                    })
                }
                _ => unknown,
            }
        }
        _ if !mnemonic.starts_with(|c: char| c.is_ascii_alphabetic()) => unknown,
        _ if !mnemonic
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') =>
        {
            unknown
        }
        _ => Flow::Basic,
    }
}

/// Whether the operand of a `nop` asks nothing of the linker.
fn is_idle(operands: &str) -> bool {
    tokens(operands).all(|token| match token {
        Token::Register(name) => is_register(name),
        token => matches!(token, Token::Number(_) | Token::Mark(_)),
    })
}

/// `f`, `f@PLT` and `*f@GOTPCREL(%rip)` all lead to `f`.
fn target(operand: &str) -> Option<Target<&str>> {
    let through_table = operand
        .strip_prefix('*')
        .and_then(|operand| operand.strip_suffix("@GOTPCREL(%rip)"));
    let linked = through_table
        .or_else(|| operand.strip_suffix("@PLT"))
        .or_else(|| operand.strip_suffix("@plt"));
    let mut tokens = tokens(linked.unwrap_or(operand));
    match (tokens.next(), tokens.next()) {
        (Some(Token::Symbol(symbol)), None) => Some(Target {
            symbol,
            dynamic: linked.is_some(),
        }),
        _ => None,
    }
}

/// One spelling for the mnemonics that transfer control.
pub(super) fn standard_mnemonic(mnemonic: &str) -> &str {
    match mnemonic {
        "callq" => CALL,
        "jmpq" => JUMP,
        "retq" => "ret",
        _ => mnemonic,
    }
}

/// Any other name after a `%` is an error, or a symbol.
pub(super) fn is_register(name: &str) -> bool {
    const NAMED: [&str; 15] = [
        "ah", "bh", "ch", "dh", "cs", "ds", "es", "fs", "gs", "ss", "st", "rip", "eip", "riz",
        "eiz",
    ];
    const NUMBERED: [&str; 11] = [
        "xmm", "ymm", "zmm", "mm", "k", "tmm", "bnd", "cr", "dr", "db", "r",
    ];
    if name.bytes().any(|byte| byte.is_ascii_uppercase()) {
        return is_register(&name.to_ascii_lowercase());
    }
    let is_numbered = |stem: &&str| {
        let number = name
            .strip_prefix(stem)
            .map(|rest| rest.trim_end_matches(['d', 'w', 'b']));
        number
            .and_then(|number| number.parse::<u8>().ok())
            .is_some_and(|number| number < 32)
    };
    register(name).is_some() || NAMED.contains(&name) || NUMBERED.iter().any(is_numbered)
}

pub(super) fn is_program_counter(register: &str) -> bool {
    register.eq_ignore_ascii_case("rip") || register.eq_ignore_ascii_case("eip")
}

/// The address in an operand, less its registers.
pub(super) fn displacement(operand: &str) -> Option<Sum<'_>> {
    let operand = operand.trim_start_matches(['$', '*']);
    let operand = operand
        .strip_prefix("%fs:")
        .or_else(|| operand.strip_prefix("%gs:"))
        .unwrap_or(operand);
    let end = ["(%", "(,", "{"]
        .iter()
        .filter_map(|mark| operand.find(mark))
        .min()
        .unwrap_or(operand.len());
    Sum::of(tokens(&operand[..end]).filter(|token| !matches!(token, Token::Modifier(_))))
}

/// How an instruction uses an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    /// It reads or writes this many bytes there.
    Exactly(u64),
    AtMost(u64),
    /// It keeps the address, or adds a register to it.
    Indirect,
}

pub(super) fn access(mnemonic: &str, operands: &str, operand: &str) -> Access {
    let is_fixed = operand.ends_with("(%rip)") || !operand.contains('(');
    if !is_fixed
        || operand.starts_with('$')
        || operand.contains('@')
        || mnemonic.starts_with("lea")
        || mnemonic.starts_with("bt")
    {
        return Access::Indirect;
    }
    let stem = mnemonic.strip_prefix('v').unwrap_or(mnemonic);
    let is_scalar = |suffix| {
        let operation = stem.strip_suffix(suffix).unwrap_or_default();
        matches!(
            operation,
            "mov" | "add" | "sub" | "mul" | "div" | "min" | "max" | "sqrt" | "comi" | "ucomi"
        )
    };
    let general = mnemonic
        .strip_suffix(['b', 'w', 'l', 'q'])
        .filter(|operation| {
            matches!(
                *operation,
                "mov"
                    | "add"
                    | "sub"
                    | "and"
                    | "or"
                    | "xor"
                    | "cmp"
                    | "test"
                    | "imul"
                    | "inc"
                    | "dec"
            )
        });
    match mnemonic.as_bytes().last() {
        Some(b'b') if general.is_some() => Access::Exactly(1),
        Some(b'w') if general.is_some() => Access::Exactly(2),
        Some(b'l') if general.is_some() => Access::Exactly(4),
        _ if is_scalar("ss") || stem == "movd" => Access::Exactly(4),
        _ if is_scalar("sd") || general.is_some() => Access::Exactly(8),
        _ if operands.contains("%xmm") && stem == mnemonic => Access::AtMost(16),
        _ => Access::AtMost(u64::MAX),
    }
}

/// A place that can hold the address of a jump table.
#[derive(Clone, Copy, Debug)]
pub(super) enum Location<'a> {
    Register(usize),
    /// A stack slot, by its spelling.
    Slot(&'a str),
}

/// The number of a general register, at any width.
pub(super) fn register(name: &str) -> Option<usize> {
    const LETTERED: [&str; 8] = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];
    let short = name.strip_prefix(['r', 'e']).unwrap_or(name);
    let numbered = || {
        integer(short.trim_end_matches(['d', 'w', 'b']))
            .and_then(|number| usize::try_from(number).ok())
    };
    let byte = || {
        ["al", "cl", "dl", "bl", "spl", "bpl", "sil", "dil"]
            .iter()
            .position(|&low| low == name)
    };
    LETTERED
        .iter()
        .position(|&full| full == short)
        .or_else(byte)
        .or_else(numbered)
        .filter(|&number| number < REGISTERS)
}

pub(super) fn location(operand: &str) -> Option<Location<'_>> {
    let operand = operand.trim_start_matches('*');
    match operand.strip_prefix('%') {
        Some(name) => register(name).map(Location::Register),
        None => (operand.ends_with("(%rsp)") || operand.ends_with("(%rbp)"))
            .then_some(Location::Slot(operand)),
    }
}

/// What an instruction does to the values from which a jump's target is computed.
pub(super) enum Effect {
    Nothing,
    /// The last operand is computed from the others.
    Copies,
    /// The last operand is computed from itself and the others.
    Adds,
    /// The last operand stays, or is replaced by the first.
    Chooses,
    /// The two operands change places.
    Swaps,
    /// The last operand is overwritten.
    Spoils,
    /// These registers are overwritten.
    SpoilsRegisters(&'static [usize]),
}

pub(super) fn effect(mnemonic: &str, operands: &str) -> Effect {
    let begins = |stems: &[&str]| stems.iter().any(|stem| mnemonic.starts_with(stem));
    if begins(&["mov", "lea"]) {
        Effect::Copies
    } else if begins(&["add"]) {
        Effect::Adds
    } else if begins(&["cmov"]) {
        Effect::Chooses
    } else if begins(&["xchg"]) {
        Effect::Swaps
    } else if begins(&["cmp", "test", "push"]) || matches!(mnemonic, "bt" | "btl" | "btq") {
        Effect::Nothing
    } else if begins(&["call", "mul", "imul", "div", "idiv"]) && arguments(operands).count() == 1 {
        // Only the results: a compiler that knows the callee keeps values in scratch registers across a call.
        Effect::SpoilsRegisters(&[0, 2])
    } else if matches!(mnemonic, "cltd" | "cqto") {
        Effect::SpoilsRegisters(&[2])
    } else {
        Effect::Spoils
    }
}

const INTEL: &str = "Intel syntax";
const AARCH64: &str = "AArch64";
const ANY_ARM: &str = "ARM or AArch64";
const I386: &str = "32-bit x86";

/// What to do with a file in a language that is not this one.
pub(super) fn advice(language: &str) -> &'static str {
    if [INTEL, AARCH64, ANY_ARM].contains(&language) {
        "compare the object files, which are read for x86-64 and AArch64: compile with -c in place of -S"
    } else {
        "compile for x86_64-linux-gnu, with -masm=att"
    }
}

/// The language that a directive gives away, if it is not this one.
pub(super) fn foreign_directive(name: &str, arguments: &str) -> Option<&'static str> {
    Some(match name {
        ".intel_syntax" | ".intel_mnemonic" => INTEL,
        ".att_syntax" if arguments == "noprefix" => "AT&T syntax without register prefixes",
        ".code32" => I386,
        ".code16" | ".code16gcc" => "16-bit x86",
        ".arch" if arguments.starts_with("armv8") || arguments.starts_with("armv9") => AARCH64,
        ".arch" if arguments.starts_with("arm") => "ARM",
        ".syntax" | ".eabi_attribute" | ".thumb" | ".arm" | ".fpu" => "ARM",
        ".attribute" | ".option" if !arguments.starts_with("pic0") => "RISC-V",
        ".abicalls" | ".ent" | ".nan" => "MIPS",
        ".abiversion" | ".localentry" => "PowerPC",
        ".machinemode" => "s390",
        ".functype" | ".globaltype" => "WebAssembly",
        ".build_version" | ".macosx_version_min" | ".subsections_via_symbols" => {
            "assembly for Mach-O"
        }
        ".section" if arguments.starts_with("__TEXT") => "assembly for Mach-O",
        ".def" | ".seh_proc" => "assembly for Windows (COFF)",
        _ => return None,
    })
}

/// The language that an instruction gives away, if it is not this one.
pub(super) fn foreign_instruction(mnemonic: &str, operands: &str) -> Option<&'static str> {
    match mnemonic {
        "pushl" | "popl" | "calll" | "retl" => return Some(I386),
        "stp" | "ldp" | "adrp" | "cbz" | "cbnz" => return Some(AARCH64),
        "bl" | "bx" => return Some(ANY_ARM),
        "blr" | "mflr" | "stwu" | "stdu" => return Some("PowerPC"),
        "stmg" | "lgr" | "lgfr" | "brasl" => return Some("s390"),
        "addiu" | "daddiu" => return Some("MIPS"),
        _ if operands.is_empty() || operands.contains(['%', '$']) => return None,
        _ => {}
    }
    // Here an instruction with two operands has a register or an immediate, and both have a sign.
    let first = arguments(operands).next()?.to_ascii_lowercase();
    let numbered = |letters: &[char]| {
        first
            .strip_prefix(letters)
            .is_some_and(|number| number.parse::<u8>().is_ok())
    };
    match mnemonic {
        "section" | "global" | "bits" | "extern" | "default" => Some(INTEL),
        "push" | "pop" | "inc" | "dec" if register(&first).is_some() => Some(INTEL),
        _ if first.contains("ptr ") => Some(INTEL),
        _ if arguments(operands).count() < 2 => None,
        _ if numbered(&['w', 'x']) => Some(AARCH64),
        _ if numbered(&['a', 't']) || mnemonic == "addi" => Some("RISC-V"),
        _ if first == "sp" => Some(AARCH64),
        _ if register(&first).is_some() || first.contains('[') || first.contains("mm") => {
            Some(INTEL)
        }
        _ => Some("the assembly of another architecture"),
    }
}
