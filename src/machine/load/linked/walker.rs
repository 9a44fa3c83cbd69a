//! Reads the code around one function for [`explore`].
//!
//! The *leader* is read with what its linker knew. The *follower* needs neither symbols nor relocations: an operand
//! of it is an address exactly where its twin's is.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::callees::{self, Callee, Callees};
use super::image::Image;
use super::image::kept::Class;
use super::image::memory::PAGE;
use super::tables::{self, Bases};
use super::unwinder::{Site, Unwinder};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::analysis::body::{Body, Dispatch};
use crate::machine::analysis::explore::{Case, Reader, explore};
use crate::machine::analysis::premise::Premise;
use crate::machine::analysis::values;
use crate::machine::doubt::Reason;
use crate::machine::elf::frames::Rows;
use crate::machine::elf::{Placement, Pointer};
use crate::machine::instruction::{Address, Flow, Instruction, Operations, Reference, Registers};
use crate::machine::isa::{Decoder, Field, FieldKind, Relocates, Stage, Window};

/// The most jumps and nops on the way to a function.
const HOPS: usize = 64;
/// How far a branch may jump and still be looked at for being idle.
const IDLE_REACH: u64 = 8;

/// What is worked out once about a whole image.
pub(super) struct Survey {
    pub(super) bases: Bases,
    pub(super) callees: Callees,
}

/// What one core keeps from function to function. Two bodies can be compared only if they were read with the same.
pub(super) struct Tools {
    pub(super) decoder: Decoder,
    pub(super) rows: Rows,
}

impl Tools {
    pub(super) fn new(image: &Image) -> Self {
        Self {
            decoder: Decoder::new(image.architecture, Stage::Linked),
            rows: Rows::default(),
        }
    }
}

/// A function that was read.
pub(super) struct Explored<'a> {
    pub(super) image: &'a Image,
    pub(super) body: Body,
    /// By the address of the call.
    pub(super) sites: FxHashMap<Address, Site>,
    pub(super) premises: Vec<Premise>,
    pub(super) unwinder: Unwinder<'a>,
}

pub(super) fn lead<'a>(
    image: &'a Image,
    survey: &Survey,
    entry: Address,
    tools: &mut Tools,
    budget: &Budget,
) -> Result<Explored<'a>, Exhausted> {
    Walker::new(image, Role::Leader(survey), entry, tools).run(None, budget)
}

pub(super) fn follow<'a>(
    image: &'a Image,
    leader: &Explored<'_>,
    entry: Address,
    tools: &mut Tools,
    budget: &Budget,
) -> Result<Explored<'a>, Exhausted> {
    Walker::new(image, Role::Follower(leader.image), entry, tools).run(Some(&leader.body), budget)
}

/// An instruction, with the references that the file itself gives it.
pub(super) fn decode(
    image: &Image,
    window: Window<'_>,
    address: Address,
    decoder: &mut Decoder,
) -> Result<Instruction, Reason> {
    let mut instruction = decoder.decode(window, address, |field| reference(image, field))?;
    if let (Flow::Call, Some(Reference::Code(target))) =
        (instruction.flow, instruction.references[0])
    {
        instruction.references[0] = Some(callees::resolve(image, image, target));
    }
    if image.signal_ends.binary_search(&instruction.next).is_ok() && instruction.flow == Flow::Step
    {
        // The system call that ends a signal handler.
        instruction.flow = Flow::Trap;
    }
    Ok(instruction)
}

pub(super) fn classified(image: &Image, at: Address, value: Address) -> Reference {
    match image.class(at, value) {
        Class::Code => Reference::Code(value),
        Class::Data | Class::Either => Reference::Fixed(value),
    }
}

fn reference(image: &Image, field: Field) -> Option<Reference> {
    match field.kind {
        FieldKind::Relative => Some(classified(image, field.at, field.value)),
        FieldKind::Displacement | FieldKind::Immediate if image.placement == Placement::Fixed => {
            image.memory.load(field.value)?;
            if image.is_opaque() {
                return Some(Reference::Fixed(field.value));
            }
            let is_address = matches!(
                image.kept.at(field.at)?.does,
                Relocates::Absolute(_) | Relocates::ViaTable
            );
            is_address.then(|| classified(image, field.at, field.value))
        }
        _ => None,
    }
}

#[derive(Clone, Copy)]
enum Role<'a> {
    Leader(&'a Survey),
    Follower(&'a Image),
}

struct Walker<'a, 'b> {
    image: &'a Image,
    role: Role<'b>,
    tools: &'b mut Tools,
    entry: Address,
    /// The segment of the last instruction.
    window: Window<'a>,
    /// Addresses at which no function begins, around the last instruction.
    interior: Range<Address>,
    /// Those of a follower whose twins are pages of code.
    code_pages: FxHashSet<Address>,
    /// That of the last call that had an exception table.
    personality: Option<Pointer>,
    sites: FxHashMap<Address, Site>,
    premises: Vec<Premise>,
    unwinder: Unwinder<'a>,
}

pub(super) fn is_code_page(image: &Image, page: Address) -> bool {
    image.code.meets(page..page.saturating_add(PAGE))
}

/// Whether an address lies just past a function. A breakpoint before it is a trap, and no pause.
pub(super) fn is_past_end(image: &Image, address: Address) -> bool {
    let before = image.symbols.function_around(address.wrapping_sub(1));
    before.is_some_and(|function| function.end == address)
}

impl<'a, 'b> Walker<'a, 'b> {
    fn new(image: &'a Image, role: Role<'b>, entry: Address, tools: &'b mut Tools) -> Self {
        Self {
            image,
            role,
            tools,
            entry,
            window: Window {
                start: 0,
                bytes: &[],
            },
            interior: 0..0,
            code_pages: FxHashSet::default(),
            personality: None,
            sites: FxHashMap::default(),
            premises: Vec::new(),
            unwinder: Unwinder::new(image),
        }
    }

    fn run(mut self, guide: Option<&Body>, budget: &Budget) -> Result<Explored<'a>, Exhausted> {
        let entry = self.entry;
        let body = explore(&mut self, entry, guide, budget)?;
        let Self {
            image,
            sites,
            premises,
            unwinder,
            ..
        } = self;
        Ok(Explored {
            image,
            body,
            sites,
            premises,
            unwinder,
        })
    }

    fn window(&mut self, address: Address) -> Result<Window<'a>, Reason> {
        if self.window.from(address).is_none() {
            self.window = self
                .image
                .memory
                .executable(address)
                .ok_or(Reason::NotCode)?;
        }
        Ok(self.window)
    }

    /// The image whose linkage table counts.
    fn linked(&self) -> &Image {
        match self.role {
            Role::Leader(_) => self.image,
            Role::Follower(leader) => leader,
        }
    }

    /// The function that a follower's call or jump reaches.
    fn resolve(&mut self, target: Address) -> Reference {
        let callee = callees::resolve(self.image, self.linked(), target);
        if callee.address() != Some(target) {
            self.premises.push(Premise::Veneer);
        }
        callee
    }

    /// Where control goes from an instruction that does nothing else.
    fn hop(&mut self, address: Address) -> Option<Address> {
        let window = self.window(address).ok()?;
        let instruction = self.tools.decoder.decode(window, address, |_| None).ok()?;
        match instruction.flow {
            Flow::Padding => Some(instruction.next),
            Flow::Jump => instruction.reference()?.address(),
            _ => None,
        }
    }

    /// Makes padding of a branch whose two ways meet at once, as where a linker has dropped the call in one of them.
    fn skip_idle(
        &mut self,
        mut instruction: Instruction,
        twin: Option<&Instruction>,
    ) -> Instruction {
        let (Flow::Branch { .. }, Some(Reference::Code(target))) =
            (instruction.flow, instruction.references[0])
        else {
            return instruction;
        };
        let is_suspect = match self.role {
            Role::Follower(_)
                if twin.is_none_or(|twin| twin.operation != instruction.operation) =>
            {
                true
            }
            _ => target.wrapping_sub(instruction.next) <= IDLE_REACH,
        };
        if is_suspect
            && self.tools.decoder.operations[instruction.operation].writes == Registers::default()
        {
            let mut end = |start| {
                std::iter::successors(Some(start), |&address| self.hop(address))
                    .take(HOPS)
                    .last()
            };
            if end(target) == end(instruction.next) {
                instruction.flow = Flow::Padding;
            }
        }
        instruction
    }

    fn never(&mut self, survey: &Survey, callee: Callee) -> bool {
        match callee {
            Callee::Unknown => return false,
            Callee::Own(address, _) if !survey.callees.never.contains(&address) => return false,
            Callee::Own(_, premise) | Callee::Never(premise) => self.premises.extend(premise),
        }
        true
    }

    fn following(
        &mut self,
        leader: &Image,
        address: Address,
        twin: Option<&Instruction>,
    ) -> Result<Instruction, Reason> {
        let window = self.window(address)?;
        let like_twin = |field: Field| match twin?.references[field.rank()]? {
            _ if matches!(field.kind, FieldKind::Target | FieldKind::Low) => None,
            Reference::Code(_) => Some(Reference::Code(field.value)),
            _ => Some(Reference::Fixed(field.value)),
        };
        let mut instruction = self.tools.decoder.decode(window, address, like_twin)?;
        if let (Flow::Call, Some(Reference::Code(target))) =
            (instruction.flow, instruction.references[0])
        {
            instruction.references[0] = Some(self.resolve(target));
        }
        if let Some(twin) = twin.filter(|twin| twin.operation == instruction.operation) {
            if twin.flow == Flow::Trap {
                instruction.flow = Flow::Trap;
            }
            let operations = &self.tools.decoder.operations;
            if values::page(twin, operations).is_some_and(|page| is_code_page(leader, page)) {
                self.code_pages
                    .extend(values::page(&instruction, operations));
            }
        }
        Ok(instruction)
    }
}

impl Reader for Walker<'_, '_> {
    fn operations(&self) -> &Operations {
        &self.tools.decoder.operations
    }

    fn instruction(
        &mut self,
        address: Address,
        twin: Option<&Instruction>,
    ) -> Result<Instruction, Reason> {
        if let Role::Follower(leader) = self.role {
            let instruction = self.following(leader, address, twin)?;
            return Ok(self.skip_idle(instruction, twin));
        }
        let window = self.window(address)?;
        let instruction = decode(self.image, window, address, &mut self.tools.decoder)?;
        let pieces = &self.image.kept.pieces;
        match pieces.get(pieces.partition_point(|&at| at < address)) {
            Some(&at) if at < instruction.next => Err(Reason::Pieces),
            _ => Ok(self.skip_idle(instruction, None)),
        }
    }

    fn other_function(&mut self, address: Address) -> Option<Reference> {
        if self.interior.contains(&address) || address == self.entry {
            return None;
        }
        let symbols = &self.image.symbols;
        if let Some(around) = symbols
            .function_around(address)
            .filter(|_| !symbols.is_entry(address))
        {
            let next = symbols
                .function_after(address)
                .map_or(Address::MAX, |next| next.start);
            self.interior = around.start + 1..around.end.min(next);
            return None;
        }
        let callee = callees::resolve(self.image, self.image, address);
        if callee == Reference::Code(address) && !symbols.is_entry(address) {
            return None;
        }
        // Functions that only jump to each other do nothing by which to tell them from any other.
        let hops = std::iter::successors(callee.address(), |&address| self.hop(address));
        (hops.take(HOPS).count() < HOPS).then_some(callee)
    }

    fn tail_callee(&mut self, mut address: Address) -> Reference {
        for _ in 0..HOPS {
            let has_arrived = self.image.symbols.is_entry(address) && address != self.entry;
            if has_arrived || self.linked().linkage.contains(address) {
                break;
            }
            let Some(next) = self.hop(address) else { break };
            address = next;
        }
        self.resolve(address)
    }

    fn never_resumes(&mut self, _: Address, instruction: &Instruction) -> bool {
        let Role::Leader(survey) = self.role else {
            return false;
        };
        if instruction.flow == Flow::Breakpoint {
            return is_past_end(self.image, instruction.next);
        }
        let callee = survey
            .callees
            .of(self.image, instruction, self.operations());
        self.never(survey, callee)
    }

    fn never_returns(&mut self, callee: Reference) -> bool {
        match (self.role, callee.address()) {
            (Role::Leader(survey), Some(address)) => {
                self.never(survey, survey.callees.at(self.image, address))
            }
            _ => false,
        }
    }

    fn landing_pad(
        &mut self,
        address: Address,
        call: &Instruction,
    ) -> Result<Option<Address>, Reason> {
        let site = self.unwinder.site(call.next, &mut self.tools.rows)?;
        if let (Role::Leader(_), Some(_), Some(routine)) =
            (self.role, site.handling, site.personality)
            && self.personality.replace(routine) != Some(routine)
            && !callees::is_known_personality(self.image, routine)
        {
            self.premises.push(Premise::UsualTable);
        }
        let pad = site.pad();
        self.sites.insert(address, site);
        Ok(pad)
    }

    fn cases(
        &mut self,
        jump: Address,
        dispatch: Dispatch,
        count: Option<usize>,
    ) -> Result<Option<Vec<Case>>, Reason> {
        let Role::Leader(survey) = self.role else {
            return tables::counted(self.image, dispatch, count.unwrap_or_default()).map(Some);
        };
        let cases = tables::measured(self.image, &survey.bases, jump, dispatch)?;
        if let Some(cases) = &cases {
            self.premises.push(Premise::WithinTable);
            let has_empty = cases.iter().any(|case| matches!(case, Case::Empty(_)));
            self.premises
                .extend(has_empty.then_some(Premise::EmptyCase));
        }
        Ok(cases)
    }

    fn may_serve_jump(&self, reference: Reference) -> bool {
        reference
            .address()
            .is_some_and(|address| tables::may_serve_jump(self.image, address))
    }

    fn is_code_page(&self, page: Address) -> bool {
        match self.role {
            Role::Leader(_) => is_code_page(self.image, page),
            Role::Follower(_) => self.code_pages.contains(&page),
        }
    }
}
