//! Follows addresses through registers and stack slots, to the jumps and accesses that use them.
//!
//! This is a forward analysis of what holds on *every* path. A cell holds one of the few values from which compilers
//! build a code address: an address, a page, an entry of a table, or an entry plus a base. Where paths disagree, the
//! cell holds nothing in particular, but it remembers two things that must not be lost: that it may hold the result
//! of arithmetic, for a jump to such a value could go anywhere; and that it may hold a page of code.
//!
//! A stack slot is taken to change only by stores that name it through the stack or frame pointer.

use rustc_hash::FxHashMap;

use super::body::{Body, Dispatch, Kind, NodeId, Onward, PageUse};
use super::cells::{Cell, Entry, Named, State, Value};
use super::schedule::{Schedule, before_jumps};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::instruction::{
    Access, Address, Computation, Effect, Flow, Instruction, Operations, Reference, Register, Width,
};

/// The most stack slots that are followed at once.
const SLOTS: usize = 64;

/// Where an indirect jump gets its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Jump {
    /// From a pointer that was stored or passed.
    Pointer,
    Table(Dispatch),
    Computed,
}

pub(super) struct Traced {
    pub(super) jumps: Vec<(NodeId, Jump)>,
    pub(super) page_uses: Vec<PageUse>,
}

/// The page that an instruction takes, in a linked file.
pub(crate) fn page(instruction: &Instruction, operations: &Operations) -> Option<Address> {
    let page = instruction.references[0]?.address()?;
    matches!(
        operations[instruction.operation].computation,
        Computation::Page { .. }
    )
    .then_some(page)
}

/// What a loader knows of the addresses in a function.
pub(super) trait Addresses {
    fn is_code_page(&self, page: Address) -> bool;

    fn may_serve_jump(&self, reference: Reference) -> bool;
}

struct Analysis<'a, F> {
    body: &'a Body,
    operations: &'a Operations,
    addresses: &'a F,
    has_code_pages: bool,
    references: Vec<Reference>,
    ranks: FxHashMap<Reference, Named>,
    jumps: FxHashMap<NodeId, Jump>,
    /// As of the last visit to each node, which sees the most paths.
    page_uses: FxHashMap<NodeId, Vec<PageUse>>,
}

pub(super) fn trace(
    body: &Body,
    operations: &Operations,
    addresses: &impl Addresses,
    has_code_pages: bool,
    budget: &Budget,
) -> Result<Traced, Exhausted> {
    let mut analysis = Analysis {
        body,
        operations,
        addresses,
        has_code_pages,
        references: Vec::new(),
        ranks: FxHashMap::default(),
        jumps: FxHashMap::default(),
        page_uses: FxHashMap::default(),
    };
    analysis.run(budget)?;
    let mut jumps: Vec<_> = analysis.jumps.into_iter().collect();
    jumps.sort_by_key(|&(node, _)| node);
    let mut page_uses: Vec<_> = analysis.page_uses.into_values().flatten().collect();
    page_uses.sort_by_key(|used| used.node);
    Ok(Traced { jumps, page_uses })
}

impl<F: Addresses> Analysis<'_, F> {
    fn run(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let body = self.body;
        let matters = if self.has_code_pages {
            vec![true; body.nodes.len()]
        } else {
            before_jumps(body, self.operations)
        };
        if !matters[NodeId::ROOT.index()] {
            return Ok(());
        }
        let mut schedule = Schedule::new(body, &matters);
        // A state is stored only where paths meet. Elsewhere it travels with the path.
        let start = State(vec![(Cell::Register(Register::STACK), Value::Stack(0))]);
        let mut meetings = FxHashMap::from_iter([(NodeId::ROOT, start)]);
        let mut paths = Vec::new();
        let mut steps = 0;
        let limit = budget.states(0).saturating_mul(8);
        while let Some((node, mut state)) = paths
            .pop()
            .or_else(|| schedule.pop().map(|node| (node, meetings[&node].clone())))
        {
            if let Kind::Instruction(instruction) = &body[node].kind {
                self.apply(node, instruction, &mut state);
            }
            let mut successors = body.successors(node).peekable();
            while let Some(next) = successors.next() {
                steps += 1;
                budget.tick(steps)?;
                if steps > limit {
                    return Err(Exhausted::States(budget.states(0)));
                }
                let is_last = successors.peek().is_none();
                if is_last {
                    self.learn_bound(node, &mut state);
                }
                let arrivals = schedule.arrivals(next);
                if arrivals == 0 {
                    continue;
                }
                if arrivals == 1 {
                    paths.push((
                        next,
                        if is_last {
                            std::mem::take(&mut state)
                        } else {
                            state.clone()
                        },
                    ));
                } else if meetings
                    .get_mut(&next)
                    .is_none_or(|known| known.absorb(&state))
                {
                    meetings.entry(next).or_insert_with(|| state.clone());
                    schedule.push(next);
                }
            }
        }
        Ok(())
    }

    /// For the false reply to a bounds check.
    fn learn_bound(&self, node: NodeId, state: &mut State) {
        let node = &self.body[node];
        if let (Kind::Instruction(instruction), Onward::Test { .. }) = (&node.kind, node.onward)
            && let Computation::Exceeds { or_equals } =
                self.operations[instruction.operation].computation
            && let Some(Value::Compared { register, with }) = state.get(Cell::Flags)
            && state
                .register(register)
                .and_then(Value::code_page)
                .is_none()
        {
            state.set(
                Cell::Register(register),
                Some(Value::Below(with + u16::from(!or_equals))),
            );
        }
    }

    fn name(&mut self, reference: Reference) -> Named {
        *self.ranks.entry(reference).or_insert_with(|| {
            self.references.push(reference);
            Named(self.references.len() as u32 - 1)
        })
    }

    fn reference(&self, name: Named) -> Reference {
        self.references[name.0 as usize]
    }

    fn slot(access: Access, state: &State) -> Option<i64> {
        match state.register(access.base.filter(|_| access.index.is_none())?)? {
            Value::Stack(offset) => Some(offset.wrapping_add(access.displacement)),
            _ => None,
        }
    }

    fn load(
        &mut self,
        instruction: &Instruction,
        access: Access,
        width: Width,
        state: &State,
    ) -> Option<Value> {
        if let Some(slot) = Self::slot(access, state) {
            return state.get(Cell::Slot(slot)).filter(|_| width.bytes == 8);
        }
        let parts = [access.base, access.index].map(|part| state.register(part?));
        let table = match (instruction.references[0], parts) {
            (Some(table), _)
                if access.base.or(access.index).is_some() && !access.completes_page =>
            {
                table
            }
            (
                None,
                [Some(Value::Address(table) | Value::Within(table)), _]
                | [_, Some(Value::Address(table))],
            ) => self.reference(table).plus(access.displacement),
            _ => return None,
        };
        let bound = if let Some(Value::Below(bound)) = parts[1] {
            Some(bound)
        } else {
            None
        };
        Some(Value::Entry(Entry {
            table: self.name(table),
            width,
            bound,
        }))
    }

    fn sum(base: Option<Value>, other: Option<Value>, shift: u8) -> Value {
        match (base, other) {
            (Some(Value::Address(base)), Some(Value::Entry(entry))) => {
                Value::Target { entry, base, shift }
            }
            (Some(Value::Entry(entry)), Some(Value::Address(base))) if shift == 0 => {
                Value::Target { entry, base, shift }
            }
            (Some(Value::Address(table)), _) => Value::Within(table),
            (_, Some(Value::Address(table))) if shift == 0 => Value::Within(table),
            _ => Value::arithmetic([base, other]),
        }
    }

    fn cut(value: Option<Value>, width: Width) -> Option<Value> {
        match value? {
            value if width.bytes == 8 => Some(value),
            Value::Entry(entry) if entry.width.bytes == width.bytes => {
                Some(Value::Entry(Entry { width, ..entry }))
            }
            Value::Entry(entry)
                if entry.width.bytes < width.bytes && (width.signed || !entry.width.signed) =>
            {
                value
            }
            Value::Below(_) if width.bytes >= 2 => value,
            _ => None,
        }
    }

    fn jump(&self, target: Option<Value>) -> Jump {
        let dispatch = |entry: Entry, base: Option<Named>, shift| Dispatch {
            table: self.reference(entry.table),
            width: entry.width,
            base: base.map(|base| self.reference(base)),
            shift,
            bound: entry.bound,
        };
        match target {
            Some(Value::Entry(entry)) if entry.width.bytes == 8 => {
                Jump::Table(dispatch(entry, None, 0))
            }
            Some(Value::Target { entry, base, shift }) => {
                Jump::Table(dispatch(entry, Some(base), shift))
            }
            Some(value) if value.is_sum() => Jump::Computed,
            _ => Jump::Pointer,
        }
    }

    fn note_pages(&mut self, node: NodeId, effect: &Effect, state: &State) {
        let completed = match (effect.computation, effect.access) {
            (Computation::Offset { from, by, .. }, _) => Some((from, by)),
            (
                _,
                Some(Access {
                    base: Some(base),
                    displacement,
                    completes_page: true,
                    ..
                }),
            ) => Some((base, displacement)),
            _ => None,
        };
        let stored = match (effect.computation, effect.access) {
            (Computation::Store { from }, Some(access))
                if Self::slot(access, state).is_none() || state.0.len() >= SLOTS =>
            {
                from
            }
            _ => [None; 2],
        };
        let mut uses = Vec::new();
        for &(cell, value) in &state.0 {
            let (Cell::Register(register), Some(page)) = (cell, value.code_page()) else {
                continue;
            };
            let is_certain = matches!(value, Value::Page { .. });
            if effect.reads.contains(register) || stored.contains(&Some(register)) {
                uses.push(PageUse {
                    node,
                    page,
                    low: None,
                    is_certain,
                });
            } else if let Some((_, low)) = completed.filter(|&(base, _)| base == register) {
                uses.push(PageUse {
                    node,
                    page,
                    low: Some(low),
                    is_certain,
                });
            }
        }
        if !uses.is_empty() {
            self.page_uses.insert(node, uses);
        }
    }

    fn store(from: [Option<Register>; 2], access: Access, state: &mut State) {
        let Some(slot) = Self::slot(access, state) else {
            return;
        };
        let end = slot.saturating_add(access.bytes.max(1).into());
        state.0.retain(|known| !matches!(known.0, Cell::Slot(other) if other < end && slot < other.saturating_add(8)));
        for (register, offset) in from.into_iter().zip([0, 8]) {
            let is_worth =
                |value: &Value| !matches!(value, Value::Stack(_) | Value::Below(_) | Value::Sum);
            if let Some(value) = register
                .and_then(|register| state.register(register))
                .filter(is_worth)
            {
                Self::make_room(state);
                if state.0.len() < SLOTS {
                    state.0.push((Cell::Slot(slot.wrapping_add(offset)), value));
                }
            }
        }
    }

    /// Forgets one of the slots that are least likely to be jumped through.
    fn make_room(state: &mut State) {
        let is_spare = |known: &(Cell, Value)| {
            matches!(
                known,
                (
                    Cell::Slot(_),
                    Value::Computed | Value::Entry(_) | Value::Within(_)
                )
            )
        };
        if state.0.len() >= SLOTS - 2
            && let Some(rank) = state.0.iter().position(is_spare)
        {
            state.0.remove(rank);
        }
    }

    fn apply(&mut self, node: NodeId, instruction: &Instruction, state: &mut State) {
        let effect = &self.operations[instruction.operation];
        if self.has_code_pages && state.0.iter().any(|known| known.1.code_page().is_some()) {
            self.note_pages(node, effect, state);
        }
        let reference = instruction.reference();
        let mut results = [None; 3];
        let mut give =
            |rank: usize, to: Register, value: Option<Value>| results[rank] = Some((to, value));
        match (effect.computation, effect.access) {
            (Computation::Address { to } | Computation::Offset { to, .. }, _)
                if reference.is_some() =>
            {
                give(
                    0,
                    to,
                    reference
                        .filter(|&reference| self.addresses.may_serve_jump(reference))
                        .map(|reference| Value::Address(self.name(reference))),
                );
            }
            (Computation::Page { to }, _) => {
                let page = reference.and_then(Reference::address);
                give(
                    0,
                    to,
                    page.map(|page| Value::Page {
                        page,
                        is_code: self.addresses.is_code_page(page),
                    }),
                );
            }
            (Computation::Copy { to, from, width }, _) => {
                give(0, to, Self::cut(state.register(from), width))
            }
            (Computation::Offset { to, from, by }, _) => {
                let value = match state.register(from) {
                    Some(Value::Stack(offset)) => Some(Value::Stack(offset.wrapping_add(by))),
                    Some(Value::Page { page, .. }) => {
                        Some(Value::Address(self.name(Reference::Fixed(page).plus(by))))
                    }
                    value if by == 0 && value.and_then(Value::code_page).is_none() => value,
                    value => Some(Value::arithmetic([value, None])),
                };
                give(0, to, value);
            }
            (
                Computation::Sum {
                    to,
                    base,
                    other,
                    width,
                    shift,
                },
                _,
            ) => {
                give(
                    0,
                    to,
                    Some(Self::sum(
                        state.register(base),
                        Self::cut(state.register(other), width),
                        shift,
                    )),
                );
            }
            (Computation::AddMemory { to }, Some(access)) => {
                give(
                    0,
                    to,
                    Some(Self::sum(
                        state.register(to),
                        self.load(instruction, access, Width::WHOLE, state),
                        0,
                    )),
                );
            }
            (Computation::Load { to, width }, Some(access)) => {
                for (rank, to) in to.into_iter().enumerate() {
                    let access = Access {
                        displacement: access
                            .displacement
                            .wrapping_add(rank as i64 * i64::from(width.bytes)),
                        ..access
                    };
                    if let Some(to) = to {
                        give(rank, to, self.load(instruction, access, width, state));
                    }
                }
            }
            (Computation::Store { from }, Some(access)) => Self::store(from, access, state),
            (Computation::Compare { register, with }, _) => {
                state.set(Cell::Flags, Some(Value::Compared { register, with }))
            }
            (Computation::Transfer { through }, access)
                if instruction.flow == Flow::IndirectJump =>
            {
                let target = match (through, access) {
                    (Some(register), _) => state.register(register),
                    (None, access) => access
                        .and_then(|access| self.load(instruction, access, Width::WHOLE, state)),
                };
                if self.body[node].onward != Onward::Nowhere && !self.is_parted(node) {
                    self.jumps.insert(node, self.jump(target));
                }
            }
            _ => {}
        }
        if let Some(base) = effect
            .access
            .and_then(|access| access.base)
            .filter(|_| effect.advance != 0)
        {
            let offset = if let Some(Value::Stack(offset)) = state.register(base) {
                Some(offset)
            } else {
                None
            };
            give(
                2,
                base,
                offset.map(|offset| Value::Stack(offset.wrapping_add(effect.advance))),
            );
        }
        Self::write(node, instruction, effect, results, state);
    }

    fn is_parted(&self, node: NodeId) -> bool {
        matches!(self.body[node].onward, Onward::Next(next) if matches!(self.body[next].kind, Kind::Unexplored))
    }

    fn write(
        node: NodeId,
        instruction: &Instruction,
        effect: &Effect,
        results: [Option<(Register, Option<Value>)>; 3],
        state: &mut State,
    ) {
        let mut written = effect.writes;
        results
            .iter()
            .flatten()
            .for_each(|&(register, _)| written.insert(register));
        let keeps_flags = matches!(instruction.flow, Flow::Branch { .. })
            || instruction.flow == Flow::Step && effect.computation != Computation::Other;
        state.0.retain(|known| match *known {
            (Cell::Register(register), _) => !written.contains(register),
            (_, Value::Compared { register, .. }) => keeps_flags && !written.contains(register),
            _ => true,
        });
        for (register, value) in results.into_iter().flatten() {
            state.set(Cell::Register(register), value);
        }
        if written.contains(Register::STACK)
            && !matches!(state.register(Register::STACK), Some(Value::Stack(_)))
        {
            // A new frame, far from every other.
            state.set(
                Cell::Register(Register::STACK),
                Some(Value::Stack((node.index() as i64 + 1) << 32)),
            );
        }
    }
}
