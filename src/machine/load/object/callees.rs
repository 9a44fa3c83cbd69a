//! Which callees never return and which never throw, and on what grounds.
//!
//! Both are the same fixed point: an exception is taken for a return that only the throwing paths make.

use std::collections::BTreeSet;

use object::elf;
use rustc_hash::FxHashMap;

use super::decode::Decoding;
use super::file::{Definition, Target};
use super::image::Image;
use super::unwinding::Evaluated;
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::grounds::{Callee, Grounds, Never};
use crate::machine::analysis::noreturn::{self, Move, Paths};
use crate::machine::analysis::premise::{Exit, Patterns, Premise};
use crate::machine::analysis::reserved::{self, Personality};
use crate::machine::elf::exceptions::{Action, Handling};
use crate::machine::elf::frames::Rows;
use crate::machine::instruction::{
    Access, Address, Computation, Flow, Instruction, Reference, Register,
};

/// Where each jump through a table may lead, by its function and its address.
pub(super) type Switches = FxHashMap<(Address, Address), Vec<Address>>;

#[derive(Debug)]
pub(super) struct Callees {
    pub(super) patterns: Patterns,
    /// By exit.
    never: [Never; 2],
}

impl Callees {
    pub(super) fn new(patterns: Patterns) -> Self {
        Self {
            patterns,
            never: Default::default(),
        }
    }

    /// Returns come first, as paths end where there is none. `switches` has the jumps whose cases are known.
    pub(super) fn infer(
        &self,
        image: &Image,
        decoding: &mut Decoding<'_>,
        rows: &mut Rows,
        exit: Exit,
        switches: &Switches,
        budget: &Budget,
    ) -> Result<Never, Exhausted> {
        let entries: Vec<_> = image.functions.entries.keys().copied().collect();
        let mut search = Search {
            image,
            decoding,
            callees: self,
            exit,
            switches,
            rows,
            evaluated: Evaluated::default(),
            grounds: Grounds::default(),
        };
        let functions = noreturn::infer(&mut search, &entries, budget)?;
        Ok(search.grounds.settle(&functions))
    }

    pub(super) fn learn(&mut self, exit: Exit, never: Never) {
        self.never[exit as usize] = never;
    }

    fn classify(&self, image: &Image, target: Target, exit: Exit) -> Callee {
        let file = &image.file;
        let symbol = match target {
            Target::Named { symbol, offset: 0 } => Some(symbol),
            Target::Code(place) => file
                .address(place)
                .and_then(|entry| image.functions.at(entry)),
            _ => None,
        };
        let Some(id) = symbol else {
            return Callee::May;
        };
        let symbol = &file[id];
        let is_undefined = symbol.definition == Definition::Undefined;
        match exit {
            Exit::Return if is_undefined && reserved::never_returns(&symbol.name) => {
                return Callee::Never(
                    may_be_skipped(image, target).then_some(Premise::WeakDefined),
                );
            }
            Exit::Throw if is_undefined && reserved::never_throws(&symbol.name) => {
                return Callee::Never(Some(Premise::LibraryNeverThrows));
            }
            _ => {}
        }
        if exit == Exit::Return
            && let Some(pattern) = self.patterns.fitting(&symbol.name)
        {
            return Callee::Never(Some(pattern));
        }
        let group = symbol.place().and_then(|place| file[place.section].group);
        match image
            .functions
            .entry(file, id)
            .filter(|_| symbol.kind != elf::STT_GNU_IFUNC)
        {
            Some(entry) if matches!(target, Target::Code(_)) => Callee::Defined(entry, None),
            Some(entry) if group.is_some_and(|group| group.is_comdat) => {
                Callee::Defined(entry, Some(Premise::OneDefinition))
            }
            Some(entry) if !symbol.is_weak() => Callee::Defined(
                entry,
                symbol
                    .is_replaceable()
                    .then_some(Premise::NotInterposed(exit)),
            ),
            _ => Callee::May,
        }
    }

    /// Whether a callee never takes this exit. If so, adds what that rests on.
    pub(super) fn never(
        &self,
        image: &Image,
        target: Target,
        exit: Exit,
        premises: &mut BTreeSet<Premise>,
    ) -> bool {
        self.never[exit as usize].has(self.classify(image, target, exit), premises)
    }
}

/// Whether the linker may turn a branch to a target into a step to the next instruction.
pub(super) fn may_be_skipped(image: &Image, target: Target) -> bool {
    let file = &image.file;
    file.architecture.facts().skips_absent_callees
        && matches!(target, Target::Named { symbol, .. } if file[symbol].may_be_absent())
}

/// What a direct call or a jump to another function leads to.
pub(super) fn callee(decoding: &Decoding<'_>, instruction: &Instruction) -> Option<Target> {
    let is_direct = matches!(
        instruction.flow,
        Flow::Call | Flow::Jump | Flow::Branch { .. }
    );
    Some(
        decoding
            .operand(instruction.references[0].filter(|_| is_direct)?)?
            .target,
    )
}

/// Whether only padding lies between an address and the declared end of a function.
pub(super) fn is_last(
    decoding: &mut Decoding<'_>,
    function: Address,
    mut address: Address,
) -> bool {
    /// A compiler pads a last call with one instruction, if at all.
    const MOST_PADDING: usize = 4;
    for _ in 0..MOST_PADDING {
        if decoding.functions.ends_at(function, address) {
            return true;
        }
        match decoding.instruction(function, address) {
            Ok(Instruction {
                flow: Flow::Padding,
                next,
                ..
            }) => address = next,
            _ => break,
        }
    }
    false
}

struct Search<'a, 'd, 'i> {
    image: &'i Image,
    decoding: &'a mut Decoding<'d>,
    callees: &'a Callees,
    exit: Exit,
    rows: &'a mut Rows,
    switches: &'a Switches,
    evaluated: Evaluated<'i>,
    grounds: Grounds,
}

impl Search<'_, '_, '_> {
    /// The move that is made if the callee takes the exit that is searched for.
    fn through(
        &mut self,
        function: Address,
        call: &Instruction,
        then: Option<Address>,
    ) -> Option<Move> {
        let target = callee(self.decoding, call);
        let callee = target.map_or(Callee::May, |target| {
            self.callees.classify(self.image, target, self.exit)
        });
        self.grounds.through(function, callee, then)
    }

    /// As in a retpoline, where the callee begins by dropping or overwriting its return address.
    fn may_return_for_its_caller(&mut self, call: &Instruction) -> bool {
        let known = callee(self.decoding, call)
            .map(|target| self.callees.classify(self.image, target, self.exit));
        let Some(Callee::Defined(entry, _)) = known else {
            return false;
        };
        let Ok(first) = self.decoding.instruction(entry, entry) else {
            return false;
        };
        let effect = self.decoding.decoder.operations[first.operation];
        let is_top = |access: Access| {
            access.base == Some(Register::STACK)
                && access.index.is_none()
                && access.displacement == 0
        };
        first.flow == Flow::Step
            && (effect.access.is_some_and(is_top) && effect.advance >= 0
                || matches!(
                    effect.computation,
                    Computation::Offset {
                        to: Register::STACK,
                        by: 1..,
                        ..
                    }
                ))
    }

    fn call(&mut self, function: Address, call: &Instruction, moves: &mut Vec<Move>) {
        let unwound = self.image.unwinding.at(
            &self.image.file,
            call.next - 1,
            &mut self.evaluated,
            self.rows,
        );
        let Ok(unwound) = unwound else {
            return moves.push(Move::Return);
        };
        let table = unwound.and_then(|unwound| unwound.table.as_ref());
        let personality = unwound.and_then(|unwound| self.image.personality(&unwound.frame));
        if table.is_some() && personality.is_none() {
            return moves.push(Move::Return);
        }
        let (pad, may_pass) = match table.map(|table| (table, table.handling(call.next - 1))) {
            Some((table, Handling::Pad { address, chain })) => {
                let takes_all = |action: &Action| {
                    matches!(action, Action::Cleanup | Action::Catch { caught: None, .. })
                };
                (
                    Some(address),
                    !table
                        .actions(chain)
                        .is_ok_and(|actions| actions.iter().any(takes_all)),
                )
            }
            Some((_, Handling::NoEntry)) => (None, personality == Some(Personality::Passing)),
            _ => (None, true),
        };
        let is_last = is_last(self.decoding, function, call.next);
        let premises = self.grounds.of(function);
        let target = callee(self.decoding, call);
        if self.exit == Exit::Return {
            moves.extend(pad.map(Move::To));
            if !is_last {
                moves.extend(self.through(function, call, Some(call.next)));
            } else if !target.is_some_and(|target| {
                self.callees
                    .never(self.image, target, Exit::Return, premises)
            }) {
                premises.insert(Premise::LastCall);
            }
            return;
        }
        if !target.is_some_and(|target| {
            self.callees
                .never(self.image, target, Exit::Return, premises)
        }) {
            premises.extend(is_last.then_some(Premise::LastCall));
            moves.extend((!is_last).then_some(Move::To(call.next)));
        }
        for then in pad.map(Some).into_iter().chain(may_pass.then_some(None)) {
            moves.extend(self.through(function, call, then));
        }
    }
}

impl Paths for Search<'_, '_, '_> {
    fn moves(&mut self, function: Address, address: Address, moves: &mut Vec<Move>) {
        let Ok(instruction) = self.decoding.instruction(function, address) else {
            return moves.push(Move::Return);
        };
        match instruction.flow {
            Flow::Trap => {}
            Flow::Padding | Flow::Step | Flow::Breakpoint => moves.push(Move::To(instruction.next)),
            Flow::Call if self.may_return_for_its_caller(&instruction) => moves.push(Move::Return),
            Flow::Call | Flow::IndirectCall => self.call(function, &instruction, moves),
            Flow::Jump | Flow::Branch { .. } => {
                moves
                    .extend((instruction.flow != Flow::Jump).then_some(Move::To(instruction.next)));
                match instruction.references[0] {
                    Some(Reference::Code(target)) => moves.push(Move::To(target)),
                    _ => moves.extend(self.through(function, &instruction, None)),
                }
            }
            Flow::Return | Flow::LastAct if self.exit == Exit::Throw => {}
            Flow::Return | Flow::LastAct => moves.push(Move::Return),
            Flow::IndirectJump => match self.switches.get(&(function, address)) {
                Some(cases) => moves.extend(cases.iter().copied().map(Move::To)),
                None => moves.push(Move::Return),
            },
        }
    }
}
