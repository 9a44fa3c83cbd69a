//! Surveys a whole image: where its tables begin, and which of its functions never return.

use rustc_hash::{FxHashMap, FxHashSet};

use super::callees::{self, Callee, Callees};
use super::image::Image;
use super::tables::Bases;
use super::unwinder::Unwinder;
use super::walker::{self, Survey, Tools};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::body::{Body, Kind, Onward};
use crate::machine::analysis::noreturn::{self, Move, Paths};
use crate::machine::analysis::premise::Patterns;
use crate::machine::instruction::{Address, Flow, Instruction, Reference};

/// The most instructions in one move, so that the clock is looked at.
const RUN: usize = 256;

pub(super) fn survey(
    image: &Image,
    patterns: Patterns,
    budget: &Budget,
) -> Result<Survey, Exhausted> {
    let mut survey = Survey {
        bases: Bases::find(image, budget)?,
        callees: Callees {
            patterns,
            never: FxHashSet::default(),
        },
    };
    let whole = image
        .symbols
        .functions
        .iter()
        .filter(|function| !function.is_part);
    let functions: Vec<_> = whole.map(|function| function.start).collect();
    let mut paths = Code {
        image,
        survey: &survey,
        tools: Tools::new(image),
        unwinder: Unwinder::new(image),
        cases: FxHashMap::default(),
        budget,
    };
    survey.callees.never = noreturn::infer(&mut paths, &functions, budget)?;
    Ok(survey)
}

struct Code<'a> {
    image: &'a Image,
    /// In it every function of the file still returns, which only adds paths.
    survey: &'a Survey,
    tools: Tools,
    unwinder: Unwinder<'a>,
    /// For each function that was explored, the cases of each of its jumps.
    cases: FxHashMap<Address, FxHashMap<Address, Vec<Address>>>,
    budget: &'a Budget,
}

fn after(callee: Callee, then: Option<Address>) -> Option<Move> {
    match callee {
        Callee::Unknown => Some(then.map_or(Move::Return, Move::To)),
        Callee::Never(_) => None,
        Callee::Own(callee, _) => Some(Move::After { callee, then }),
    }
}

fn calls_label(image: &Image, call: &Instruction) -> bool {
    let is_label = |target| !image.symbols.is_entry(target) && image.stub(target).is_none();
    matches!(call.reference(), Some(Reference::Code(target)) if is_label(target))
}

fn cases_by_jump(body: &Body) -> FxHashMap<Address, Vec<Address>> {
    let jumps = body
        .ids()
        .filter(|&id| matches!(body[id].onward, Onward::Cases(_)));
    let cases = |id| {
        let taken = body
            .successors(id)
            .filter(|&case| !matches!(body[case].kind, Kind::EmptyCase));
        taken.map(|case| body[case].address).collect()
    };
    jumps.map(|id| (body[id].address, cases(id))).collect()
}

impl Code<'_> {
    fn decode(&mut self, address: Address) -> Option<Instruction> {
        let window = self.image.memory.executable(address)?;
        walker::decode(self.image, window, address, &mut self.tools.decoder).ok()
    }

    fn has_return(&mut self, function: Address) -> bool {
        let end = self
            .image
            .symbols
            .function_around(function)
            .map_or(function, |function| function.end);
        let mut at = function;
        while at < end
            && let Some(instruction) = self.decode(at)
        {
            if instruction.flow == Flow::Return {
                return true;
            }
            at = instruction.next;
        }
        false
    }

    fn callee(&self, instruction: &Instruction) -> Callee {
        self.survey
            .callees
            .of(self.image, instruction, &self.tools.decoder.operations)
    }
}

impl Paths for Code<'_> {
    fn moves(&mut self, function: Address, mut address: Address, moves: &mut Vec<Move>) {
        let image = self.image;
        let leaves = address != function && image.symbols.is_entry(address);
        if leaves || image.linkage.contains(address) {
            let target = callees::resolve(image, image, address)
                .address()
                .unwrap_or(address);
            let callee = self.survey.callees.at(image, target);
            return moves.extend(after(callee, None));
        }
        let next_function = image
            .symbols
            .function_after(address)
            .map_or(Address::MAX, |next| next.start);
        for _ in 0..RUN {
            let Some(instruction) = self.decode(address) else {
                return moves.push(Move::Return);
            };
            let target = instruction
                .reference()
                .and_then(Reference::address)
                .map_or(Move::Return, Move::To);
            let next = instruction.next;
            match instruction.flow {
                Flow::Padding | Flow::Step if next < next_function => {
                    address = next;
                    continue;
                }
                Flow::Padding | Flow::Step => moves.push(Move::To(next)),
                Flow::Breakpoint => {
                    moves.extend((!walker::is_past_end(image, next)).then_some(Move::To(next)))
                }
                Flow::Jump => moves.push(target),
                Flow::Branch { .. } => moves.extend([target, Move::To(next)]),
                // A retpoline calls a label, which drops or replaces the return address and so leaves for good.
                Flow::Call if calls_label(image, &instruction) => moves.push(Move::Return),
                Flow::Call | Flow::IndirectCall => {
                    moves.push(Move::Costly(address));
                    moves.extend(after(self.callee(&instruction), Some(next)));
                }
                Flow::IndirectJump => match self.callee(&instruction) {
                    Callee::Unknown => moves.push(Move::Costly(address)),
                    callee => moves.extend(after(callee, None)),
                },
                Flow::Return | Flow::LastAct => moves.push(Move::Return),
                Flow::Trap => {}
            }
            return;
        }
        moves.push(Move::To(address));
    }

    fn costly_moves(&mut self, function: Address, address: Address, moves: &mut Vec<Move>) {
        if let Some(call) = self
            .decode(address)
            .filter(|instruction| instruction.flow.is_call())
        {
            let site = self.unwinder.site(call.next, &mut self.tools.rows);
            return moves.extend(site.map_or(Some(Move::Return), |site| site.pad().map(Move::To)));
        }
        // To trace a jump is dear, and one of its cases is sure to be what that return is for.
        if !self.cases.contains_key(&function) && self.has_return(function) {
            return moves.push(Move::Return);
        }
        let jumps = self.cases.entry(function).or_insert_with(|| {
            let explored = walker::lead(
                self.image,
                self.survey,
                function,
                &mut self.tools,
                self.budget,
            );
            explored
                .map(|explored| cases_by_jump(&explored.body))
                .unwrap_or_default()
        });
        match jumps.get(&address) {
            Some(cases) => moves.extend(cases.iter().copied().map(Move::To)),
            None => moves.push(Move::Return),
        }
    }
}
