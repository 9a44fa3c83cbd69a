//! What a call or a jump out of a function leads to, and whether control comes back from it.

use rustc_hash::FxHashSet;

use super::image::{Binding, Image};
use crate::machine::analysis::premise::{Exit, Patterns, Premise};
use crate::machine::analysis::reserved;
use crate::machine::elf::Pointer;
use crate::machine::elf::names::demangle;
use crate::machine::instruction::{Address, Flow, Instruction, Operations, Reference};

/// The C library has these, and no standard keeps another library from using the names.
const UNRESERVED: [&str; 4] = ["err", "errx", "verr", "verrx"];
/// The system's, if a program imports them. One that defines them may mean something else.
const IMPORTED: [&str; 2] = [
    "__libc_start_main",
    "_ZSt17rethrow_exceptionNSt15__exception_ptr13exception_ptrE",
];

#[derive(Clone, Copy, Debug)]
pub(super) enum Callee {
    Unknown,
    Never(Option<Premise>),
    /// It returns if this function of the file does.
    Own(Address, Option<Premise>),
}

/// The function that a call of an address reaches. A stub of the linkage table stands for itself.
pub(super) fn resolve(image: &Image, linked: &Image, address: Address) -> Reference {
    let window = image.memory.executable(address);
    if window.is_none() && linked.memory.executable(address).is_none() {
        // A weak function that nothing defines.
        return Reference::Fixed(address);
    }
    let address = window
        .and_then(|window| (image.facts().veneer)(window, address))
        .unwrap_or(address);
    if linked.linkage.contains(address) {
        Reference::Fixed(address)
    } else {
        Reference::Code(address)
    }
}

/// The word through which an instruction jumps or calls, if it names one.
pub(super) fn slot(instruction: &Instruction, operations: &Operations) -> Option<Address> {
    let is_indirect = matches!(instruction.flow, Flow::IndirectCall | Flow::IndirectJump);
    let access = operations[instruction.operation]
        .access
        .filter(|_| is_indirect)?;
    instruction.references[0]?
        .address()
        .filter(|_| access.base.or(access.index).is_none())
}

/// Whether a personality routine is one of those whose tables are read.
pub(super) fn is_known_personality(image: &Image, routine: Pointer) -> bool {
    let is_known = |name: &str| reserved::personality(name).is_some();
    let address = if routine.is_indirect {
        image.pointer(routine.address)
    } else {
        Some(routine.address)
    };
    match address.map(|address| image.stub(address).unwrap_or(Binding::Local(address))) {
        Some(Binding::Named { name, .. }) => is_known(name),
        Some(Binding::Local(address)) => image.symbols.aliases(address).any(is_known),
        None => image.imported(routine.address).is_some_and(is_known),
    }
}

pub(super) struct Callees {
    pub(super) patterns: Patterns,
    /// The functions of the file that never return.
    pub(super) never: FxHashSet<Address>,
}

impl Callees {
    fn by_pattern(&self, name: &str) -> Option<Callee> {
        if self.patterns.is_empty() {
            return None;
        }
        let fitting = |name: &str| self.patterns.fitting(name);
        let premise = fitting(name).or_else(|| fitting(&demangle(name)))?;
        Some(Callee::Never(Some(premise)))
    }

    fn bound(&self, image: &Image, binding: Binding<'_>) -> Callee {
        match binding {
            Binding::Local(address) => self.own(image, address, None),
            Binding::Named {
                own: Some(address), ..
            } => self.own(image, address, Some(Premise::NotInterposed(Exit::Return))),
            Binding::Named { name, .. }
                if reserved::never_returns(name) || IMPORTED.contains(&name) =>
            {
                Callee::Never(None)
            }
            Binding::Named { name, .. } if UNRESERVED.contains(&name) => {
                Callee::Never(Some(Premise::Unreserved))
            }
            Binding::Named { name, .. } => self.by_pattern(name).unwrap_or(Callee::Unknown),
        }
    }

    fn own(&self, image: &Image, address: Address, premise: Option<Premise>) -> Callee {
        let named = || {
            image
                .symbols
                .aliases(address)
                .find_map(|name| self.by_pattern(name))
        };
        let named = if self.patterns.is_empty() {
            None
        } else {
            named()
        };
        named.unwrap_or(Callee::Own(address, premise))
    }

    pub(super) fn at(&self, image: &Image, address: Address) -> Callee {
        match image.stub(address) {
            Some(binding) => self.bound(image, binding),
            None if image.linkage.contains(address) => Callee::Unknown,
            // A weak function that nothing defines. Any other address may be made to hold code.
            None if address == 0 => Callee::Never(None),
            None if image.memory.executable(address).is_none() => Callee::Unknown,
            None => self.own(image, address, None),
        }
    }

    /// Of a call, or of an indirect jump.
    pub(super) fn of(
        &self,
        image: &Image,
        instruction: &Instruction,
        operations: &Operations,
    ) -> Callee {
        let callee = match instruction.flow {
            Flow::Call => instruction
                .reference()
                .and_then(Reference::address)
                .map(|address| self.at(image, address)),
            _ => slot(instruction, operations)
                .and_then(|slot| image.binding(slot))
                .map(|binding| self.bound(image, binding)),
        };
        match callee.unwrap_or(Callee::Unknown) {
            // `longjmp` and `_Unwind_Resume` leave by what looks like a return. The compiler must agree with the name.
            Callee::Own(address, _)
                if ends_function(image, instruction)
                    && image.symbols.aliases(address).any(is_escape) =>
            {
                Callee::Never(None)
            }
            callee => callee,
        }
    }
}

fn is_escape(name: &str) -> bool {
    reserved::never_returns(name)
        || matches!(name, "__longjmp" | "____longjmp_chk" | "__libc_message")
}

fn ends_function(image: &Image, instruction: &Instruction) -> bool {
    let function = image
        .symbols
        .function_around(instruction.next.wrapping_sub(1));
    instruction.flow.is_call() && function.is_some_and(|function| function.end == instruction.next)
}
