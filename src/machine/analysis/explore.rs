//! Finds the body of a function by following control from its entry.
//!
//! Some things cannot be read off the code: where one function ends and another begins, how long a jump table is,
//! which cases are empty. A linker's input knows them from its symbols and relocations, and an optimiser's output
//! need not. So the second of two bodies may be explored with the first as its *guide*. Each of its nodes then has a
//! twin, reached by the same replies, and takes those answers from it.
//!
//! A guide cannot make two functions equal that are not. A path ends early only where the guide's does, after the
//! same call. Code that is taken for another function is handed back as a tail call, to be compared in its turn.
//! And what follows a difference is `Unexplored`, which no guide contains.

use rustc_hash::FxHashMap;

use super::body::{Body, Dispatch, JumpTable, Kind, Node, NodeId, Onward};
use super::values::{self, Jump};
use crate::base::limits::{Budget, Exhausted};
use crate::machine::doubt::Reason;
use crate::machine::instruction::{Address, Flow, Instruction, Operations, Reference};

/// Where an entry of a jump table leads.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Case {
    At(Address),
    /// To the end of the function.
    Empty(Address),
}

/// What a loader knows about the code around one function.
pub(crate) trait Reader {
    fn operations(&self) -> &Operations;

    /// A twin says which operands are references.
    fn instruction(
        &mut self,
        address: Address,
        twin: Option<&Instruction>,
    ) -> Result<Instruction, Reason>;

    /// The other function that begins here, if any. Not asked under a guide.
    fn other_function(&mut self, address: Address) -> Option<Reference>;

    /// The function that control is on its way to from here, where the guide makes a tail call.
    fn tail_callee(&mut self, address: Address) -> Reference {
        Reference::Code(address)
    }

    /// Whether control never comes back from a call or a breakpoint. Not asked under a guide.
    fn never_resumes(&mut self, address: Address, instruction: &Instruction) -> bool;

    /// The same for a tail call.
    fn never_returns(&mut self, callee: Reference) -> bool;

    fn landing_pad(
        &mut self,
        address: Address,
        call: &Instruction,
    ) -> Result<Option<Address>, Reason>;

    /// The entries of a table, of which a guide gives the `count`. None if it holds pointers to functions, or is no table.
    fn cases(
        &mut self,
        jump: Address,
        dispatch: Dispatch,
        count: Option<usize>,
    ) -> Result<Option<Vec<Case>>, Reason>;

    /// What an indirect jump does, if the loader has traced that in its own way.
    fn traced(&self, _jump: Address) -> Option<Jump> {
        None
    }

    /// Whether a page may hold code, so that its uses must be known.
    fn is_code_page(&self, _page: Address) -> bool {
        false
    }

    /// Whether an address may be that of a jump table, or of the label from which its entries count. No other is
    /// followed, so a jump that uses one is undecided.
    fn may_serve_jump(&self, _reference: Reference) -> bool {
        true
    }
}

impl<R: Reader> values::Addresses for R {
    fn is_code_page(&self, page: Address) -> bool {
        Reader::is_code_page(self, page)
    }

    fn may_serve_jump(&self, reference: Reference) -> bool {
        Reader::may_serve_jump(self, reference)
    }
}

struct Exploration<'a, R> {
    reader: &'a mut R,
    guide: Option<&'a Body>,
    budget: &'a Budget,
    body: Body,
    known: FxHashMap<(Address, Option<NodeId>), NodeId>,
    /// The nodes before this one have their successors.
    finished: usize,
    /// The indirect jumps, with what each was last seen to do.
    jumps: FxHashMap<NodeId, Option<Jump>>,
    tables: FxHashMap<(Dispatch, Option<usize>), usize>,
    has_code_pages: bool,
    steps: usize,
}

pub(crate) fn explore(
    reader: &mut impl Reader,
    entry: Address,
    guide: Option<&Body>,
    budget: &Budget,
) -> Result<Body, Exhausted> {
    let expected = guide.map_or(64, |guide| guide.nodes.len());
    let mut exploration = Exploration {
        reader,
        guide,
        budget,
        body: Body {
            nodes: Vec::with_capacity(expected),
            ..Body::default()
        },
        known: FxHashMap::with_capacity_and_hasher(expected, Default::default()),
        finished: 0,
        jumps: FxHashMap::default(),
        tables: FxHashMap::default(),
        has_code_pages: false,
        steps: 0,
    };
    exploration.arrive(entry, guide.map(|_| NodeId::ROOT))?;
    exploration.run()?;
    Ok(exploration.body)
}

impl<R: Reader> Exploration<'_, R> {
    /// The cases of a table may hold further jumps, and may change what is known at earlier ones.
    fn run(&mut self) -> Result<(), Exhausted> {
        loop {
            while self.finished < self.body.nodes.len() {
                self.finish(NodeId::new(self.finished))?;
                self.finished += 1;
            }
            if self.jumps.is_empty() && !self.has_code_pages {
                return Ok(());
            }
            let traced = values::trace(
                &self.body,
                self.reader.operations(),
                &*self.reader,
                self.has_code_pages,
                self.budget,
            )?;
            self.step(self.body.nodes.len() / 8)?;
            self.body.page_uses = traced.page_uses;
            let mut is_stable = true;
            for (node, jump) in traced.jumps {
                if self.jumps.insert(node, Some(jump)) != Some(Some(jump)) {
                    is_stable &= !self.connect(node, jump)?;
                }
            }
            if is_stable {
                return Ok(());
            }
        }
    }

    fn step(&mut self, count: usize) -> Result<(), Exhausted> {
        let limit = self.budget.states(0);
        self.steps += count;
        if self.steps > limit {
            return Err(Exhausted::States(limit));
        }
        if count > 1 {
            self.budget.check_time()
        } else {
            self.budget.tick(self.steps)
        }
    }

    fn push(&mut self, address: Address, kind: Kind, twin: Option<NodeId>) -> NodeId {
        self.body.nodes.push(Node {
            address,
            kind,
            onward: Onward::Nowhere,
            twin,
        });
        NodeId::new(self.body.nodes.len() - 1)
    }

    fn twin(&self, twin: Option<NodeId>) -> Option<Node> {
        Some(self.guide?[twin?])
    }

    /// The node at which control arrives from an address, once padding and jumps are skipped.
    fn arrive(&mut self, start: Address, twin: Option<NodeId>) -> Result<NodeId, Exhausted> {
        let expected = self.twin(twin);
        let mut address = start;
        // Brent's way to notice a cycle: compare with a mark that is moved ever more rarely.
        let mut mark = start;
        let mut hops = 0usize;
        let kind = loop {
            self.step(1)?;
            if let Some(&node) = self.known.get(&(address, twin)) {
                return Ok(node);
            }
            match expected.map(|twin| twin.kind) {
                Some(Kind::TailCall(_)) => break Kind::TailCall(self.reader.tail_callee(address)),
                Some(kind @ Kind::Unknown(_)) => break kind,
                Some(_) => {}
                None => {
                    if let Some(function) = self.reader.other_function(address) {
                        break Kind::TailCall(function);
                    }
                }
            }
            let instruction = match self
                .reader
                .instruction(address, expected.as_ref().and_then(Node::instruction))
            {
                Ok(instruction) => instruction,
                Err(reason) => break Kind::Unknown(reason),
            };
            address = match (instruction.flow, instruction.reference()) {
                (Flow::Padding, _) => instruction.next,
                (Flow::Jump, Some(Reference::Code(target))) => target,
                (Flow::Jump, Some(callee)) => break Kind::TailCall(callee),
                (Flow::Return, _) => break Kind::Terminate,
                _ => break Kind::Instruction(instruction),
            };
            if address == mark {
                break Kind::Deadlock;
            }
            hops += 1;
            if hops.is_power_of_two() {
                mark = address;
            }
        };
        let node = self.push(address, kind, twin);
        self.known.insert((address, twin), node);
        if address != start {
            self.known.insert((start, twin), node);
        }
        Ok(node)
    }

    /// Whether a node does what its twin does, as far as that shows before the references are named.
    fn agrees(&self, own: &Node, twin: &Node) -> bool {
        let operations = self.reader.operations();
        match (own.kind, twin.kind) {
            (Kind::Instruction(own), Kind::Instruction(twin)) => {
                operations.shape(own.operation) == operations.shape(twin.operation)
            }
            (Kind::TailCall(_), Kind::TailCall(_)) => true,
            _ => false,
        }
    }

    fn finish(&mut self, id: NodeId) -> Result<(), Exhausted> {
        let node = self.body[id];
        let twin = self.twin(node.twin);
        if !matches!(node.kind, Kind::Instruction(_) | Kind::TailCall(_)) {
            return Ok(());
        }
        if twin.is_some_and(|twin| !self.agrees(&node, &twin)) {
            self.body[id].twin = None;
            self.body[id].onward = Onward::Next(self.push(node.address, Kind::Unexplored, None));
            return Ok(());
        }
        let [first, second] = match twin.map(|twin| twin.onward) {
            Some(Onward::Next(next)) => [Some(next), None],
            Some(Onward::Test { yes, no } | Onward::Guarded { next: yes, pad: no }) => {
                [Some(yes), Some(no)]
            }
            _ => [None, None],
        };
        let stops = self.twin(first).map(|next| {
            matches!(next.kind, Kind::Deadlock)
                && Some(next.address) == twin.map(|twin| twin.address)
        });
        let instruction = match node.kind {
            Kind::Instruction(instruction) => instruction,
            Kind::TailCall(callee) => {
                let end = if stops.unwrap_or_else(|| self.reader.never_returns(callee)) {
                    Kind::Deadlock
                } else {
                    Kind::Terminate
                };
                self.body[id].onward = Onward::Next(self.push(node.address, end, first));
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.has_code_pages |= values::page(&instruction, self.reader.operations())
            .is_some_and(|page| self.reader.is_code_page(page));
        self.body[id].onward = match instruction.flow {
            Flow::Branch { taken } => {
                let mut after = |reply: bool, twin| match instruction.reference() {
                    _ if reply != taken => self.arrive(instruction.next, twin),
                    Some(Reference::Code(target)) => self.arrive(target, twin),
                    callee => Ok(self.push(
                        node.address,
                        callee.map_or(Kind::Unknown(Reason::Instruction), Kind::TailCall),
                        twin,
                    )),
                };
                Onward::Test {
                    yes: after(true, first)?,
                    no: after(false, second)?,
                }
            }
            Flow::Call | Flow::IndirectCall | Flow::Breakpoint => {
                let next = if stops
                    .unwrap_or_else(|| self.reader.never_resumes(node.address, &instruction))
                {
                    self.push(node.address, Kind::Deadlock, first)
                } else {
                    self.arrive(instruction.next, first)?
                };
                let pad = if instruction.flow.is_call() {
                    self.reader.landing_pad(node.address, &instruction)
                } else {
                    Ok(None)
                };
                let pad = match pad {
                    Ok(None) => None,
                    Ok(Some(pad)) if twin.is_some() && second.is_none() => {
                        Some(self.push(pad, Kind::Unexplored, None))
                    }
                    Ok(Some(pad)) => Some(self.arrive(pad, second)?),
                    Err(reason) => Some(self.push(node.address, Kind::Unknown(reason), None)),
                };
                pad.map_or(Onward::Next(next), |pad| Onward::Guarded { next, pad })
            }
            Flow::IndirectJump => {
                self.body[id].onward = Onward::Next(self.push(node.address, Kind::Terminate, None));
                match self.reader.traced(node.address) {
                    Some(jump) => _ = self.connect(id, jump)?,
                    None => _ = self.jumps.insert(id, None),
                }
                return Ok(());
            }
            Flow::LastAct => Onward::Next(self.push(node.address, Kind::Terminate, None)),
            Flow::Trap => Onward::Next(self.push(node.address, Kind::Deadlock, None)),
            Flow::Step | Flow::Padding | Flow::Jump | Flow::Return => {
                Onward::Next(self.arrive(instruction.next, first)?)
            }
        };
        Ok(())
    }

    /// Gives an indirect jump its cases, and says whether that changed the body.
    fn connect(&mut self, id: NodeId, jump: Jump) -> Result<bool, Exhausted> {
        let node = self.body[id];
        let theirs = match self.twin(node.twin).map(|twin| twin.onward) {
            Some(Onward::Cases(table)) => Some(table),
            _ => None,
        };
        let had_cases = matches!(node.onward, Onward::Cases(_));
        let table = match jump {
            Jump::Computed => Err(Reason::ComputedJump),
            Jump::Pointer => Ok(None),
            Jump::Table(dispatch) if self.guide.is_some() && theirs.is_none() => {
                dispatch.base.map_or(Ok(None), |_| Err(Reason::Table))
            }
            Jump::Table(dispatch) => self.table(node.address, dispatch, theirs)?,
        };
        // A jump that had cases keeps its place in what is known of them, so it cannot become a mere tail call.
        self.body[id].onward = match table.and_then(|table| {
            if table.is_none() && had_cases {
                Err(Reason::ComputedJump)
            } else {
                Ok(table)
            }
        }) {
            Ok(None) => return Ok(false),
            Ok(Some(table)) => Onward::Cases(table),
            Err(reason) => {
                self.body.give_up(id, reason);
                return Ok(false);
            }
        };
        Ok(true)
    }

    fn table(
        &mut self,
        jump: Address,
        dispatch: Dispatch,
        theirs: Option<usize>,
    ) -> Result<Result<Option<usize>, Reason>, Exhausted> {
        if let Some(&table) = self.tables.get(&(dispatch, theirs)) {
            return Ok(Ok(Some(table)));
        }
        let twins = self
            .guide
            .zip(theirs)
            .map(|(guide, table)| &guide.tables[table].cases);
        let entries = match self.reader.cases(jump, dispatch, twins.map(Vec::len)) {
            Ok(Some(entries)) => entries,
            other => return Ok(other.map(|_| None)),
        };
        let mut cases = Vec::with_capacity(entries.len());
        for (rank, case) in entries.into_iter().enumerate() {
            self.step(1)?;
            let twin = twins.map(|twins| twins[rank]);
            cases.push(match (case, self.twin(twin).map(|twin| twin.kind)) {
                (Case::Empty(address), None)
                | (Case::At(address) | Case::Empty(address), Some(Kind::EmptyCase)) => {
                    self.push(address, Kind::EmptyCase, twin)
                }
                (Case::At(address) | Case::Empty(address), _) => self.arrive(address, twin)?,
            });
        }
        self.tables
            .insert((dispatch, theirs), self.body.tables.len());
        self.body.tables.push(JumpTable { dispatch, cases });
        Ok(Ok(Some(self.body.tables.len() - 1)))
    }
}
