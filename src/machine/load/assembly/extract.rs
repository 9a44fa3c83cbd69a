//! The thread of one function.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::data::Extent;
use super::dispatch::{self, Value};
use super::doubt::{Doubt, Reason};
use super::file::{Assembly, Function};
use super::ids::{ItemId, ObjectId, SymbolId};
use super::listing::{Destination, Item};
use super::naming::Namer;
use super::noreturn::Premise;
use super::x86_64::{self, Flow, Target};
use crate::base::limits::Budget;
use crate::machine::descriptions::{self, Abbreviations};
use crate::machine::lowered::Lowered;
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// What a thread is wanted for.
pub(crate) enum Purpose<'a> {
    Any,
    /// Only to be compared with another function, which does not rest on where jumps are traced to.
    Comparison(&'a mut Abbreviations),
}

/// Where control arrives once labels, padding and jumps are skipped.
#[derive(Clone, Copy, Debug)]
enum Arrival {
    State(StateId),
    /// Past the end of the function, whose last item this is.
    End(ItemId),
}

/// Whether a compiler may let control go on into nothing, as it does where it knows that control never comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Edge {
    Ordinary,
    AfterCall,
    Case,
}

struct Extraction<'a, 'p> {
    purpose: Purpose<'p>,
    assembly: &'a Assembly<'a>,
    head: SymbolId,
    namer: Namer<'a>,
    graph: Graph,
    actions: Actions,
    /// None while an item is being skipped, so that a cycle of jumps is noticed.
    arrivals: FxHashMap<ItemId, Option<Arrival>>,
    /// Breadth first and true reply first, so that equal threads number their tables alike.
    queue: VecDeque<(ItemId, StateId)>,
    jumps: FxHashMap<ItemId, Value>,
    chains: FxHashMap<ObjectId, StateId>,
    data: FxHashMap<Extent, ActionId>,
    premises: FxHashSet<Premise>,
    assumptions: Vec<String>,
    name: String,
}

struct Extracted {
    thread: Thread,
    /// What it takes on trust.
    assumptions: Vec<String>,
    /// The indirect jumps that are read as leaving a function that has jump tables.
    untraced: Vec<Origin>,
}

impl Assembly<'_> {
    pub(crate) fn lower(
        &self,
        function: Function<'_>,
        purpose: Purpose<'_>,
        budget: &Budget,
    ) -> crate::Result<Lowered> {
        let source = Arc::clone(&self.text.source);
        let is_compared = matches!(purpose, Purpose::Comparison(_));
        let Extracted {
            thread,
            mut assumptions,
            untraced,
        } = thread(self, function, purpose, budget)
            .map_err(|error| error.in_file(source.name()))?;
        if !is_compared {
            assumptions.extend(untraced.into_iter().filter_map(|jump| source.position(jump)).map(|at| {
                format!(
                    "the indirect jump at {}:{} leaves the function, and uses no jump table",
                    source.name(),
                    at.line
                )
            }));
        }
        Ok(Lowered {
            thread,
            source,
            assumptions,
            warnings: self.warnings.clone(),
        })
    }
}

fn thread(
    assembly: &Assembly<'_>,
    Function {
        head,
        entry,
        origin,
        is_resolver,
        ..
    }: Function<'_>,
    purpose: Purpose<'_>,
    budget: &Budget,
) -> crate::Result<Extracted> {
    let undecided = |doubt: Doubt| doubt.error(&assembly.text.source);
    if let Some(&doubt) = assembly.survey.doubts.get(&head) {
        return Err(undecided(doubt));
    }
    let tables = assembly
        .survey
        .tables_of
        .get(&head)
        .map_or(&[][..], Vec::as_slice);
    let mut extraction = Extraction {
        purpose,
        assembly,
        head,
        namer: Namer::new(assembly),
        graph: Graph::default(),
        actions: Actions::default(),
        arrivals: FxHashMap::default(),
        queue: VecDeque::new(),
        jumps: if tables.is_empty() {
            FxHashMap::default()
        } else {
            dispatch::follow(assembly, entry, budget)?
        },
        chains: FxHashMap::default(),
        data: FxHashMap::default(),
        premises: FxHashSet::default(),
        assumptions: Vec::new(),
        name: String::new(),
    };
    let mut root = extraction
        .enter(entry, Edge::Ordinary, assembly.listing.item(entry).origin)
        .map_err(undecided)?;
    if is_resolver {
        root = extraction.graph.push(
            Node::prefix(extraction.actions.intern(".ifunc"), root),
            origin,
        );
    }
    for iteration in 0.. {
        budget.tick(iteration)?;
        let Some((item, state)) = extraction.queue.pop_front() else {
            break;
        };
        extraction.define(item, state).map_err(undecided)?;
    }
    let Extraction {
        namer,
        graph,
        actions,
        jumps,
        chains,
        premises,
        mut assumptions,
        ..
    } = extraction;
    let is_dead =
        |table: &ObjectId| assembly.survey.mentioned.contains(table) && !namer.tables.has(*table);
    if let Some(&table) = tables
        .iter()
        .find(|table| !chains.contains_key(table) && !is_dead(table))
    {
        return Err(undecided(
            Reason::UnusedTable.at(assembly.listing.object(table).origin),
        ));
    }
    assumptions.extend(
        premises
            .into_iter()
            .map(|premise| assembly.noreturn.words(premise)),
    );
    assumptions.sort();
    assumptions.dedup();
    let untraced = jumps
        .into_iter()
        .filter(|&(_, value)| value == Value::NoTable);
    let mut untraced: Vec<_> = untraced
        .map(|(jump, _)| assembly.listing.item(jump).origin)
        .collect();
    untraced.sort();
    Ok(Extracted {
        thread: graph.into_thread(root, Arc::new(actions)),
        assumptions,
        untraced,
    })
}

impl Extraction<'_, '_> {
    fn arrive(&mut self, mut id: ItemId) -> Result<Arrival, Doubt> {
        let listing = &self.assembly.listing;
        let mut skipped = Vec::new();
        let arrival = loop {
            let item = listing.item(id);
            match self.arrivals.get(&id) {
                Some(&Some(arrival)) => break arrival,
                Some(None) => {
                    break Arrival::State(
                        self.graph.push_constant(ActionId::DEADLOCK, item.origin),
                    );
                }
                None => {}
            }
            let jump = if let Flow::Jump(target) = item.flow {
                Some(listing.destination(item, target)?)
            } else {
                None
            };
            let next = match (item.flow, jump) {
                (Flow::Padding, _) => listing.after(item),
                (_, Some(Destination::Inside(label))) => Some(label),
                _ => {
                    let state = self.graph.push_constant(ActionId::DEADLOCK, item.origin);
                    self.queue.push_back((id, state));
                    self.arrivals.insert(id, Some(Arrival::State(state)));
                    break Arrival::State(state);
                }
            };
            self.arrivals.insert(id, None);
            skipped.push(id);
            let Some(next) = next else {
                break Arrival::End(id);
            };
            id = next;
        };
        self.arrivals
            .extend(skipped.into_iter().map(|id| (id, Some(arrival))));
        Ok(arrival)
    }

    /// The state at an item, to which what stands at `from` leads.
    fn enter(&mut self, id: ItemId, edge: Edge, from: Origin) -> Result<StateId, Doubt> {
        match self.arrive(id)? {
            Arrival::State(state) => Ok(state),
            Arrival::End(last) => self.run_out(last, edge, from),
        }
    }

    fn fall(&mut self, id: ItemId, edge: Edge) -> Result<StateId, Doubt> {
        let item = self.assembly.listing.item(id);
        match self.assembly.listing.after(item) {
            Some(next) => self.enter(next, edge, item.origin),
            None => self.run_out(id, edge, item.origin),
        }
    }

    /// Only a `.size` vouches that the end of the function is not a way into the next one.
    fn run_out(&mut self, last: ItemId, edge: Edge, from: Origin) -> Result<StateId, Doubt> {
        let listing = &self.assembly.listing;
        let next = listing
            .item(last)
            .next
            .map(|next| listing.item(next).origin);
        let is_declared = listing.symbols[self.head]
            .sized_at
            .is_some_and(|end| next.is_none_or(|next| end < next));
        if edge == Edge::Ordinary || !is_declared {
            return Err(Reason::PastTheEnd.at(from));
        }
        self.assumptions.push(match edge {
            Edge::Case => "a case of a jump table that has no code is never taken".to_owned(),
            _ => {
                "a call that is the last instruction of a function does not return there".to_owned()
            }
        });
        Ok(self.graph.push_constant(ActionId::DEADLOCK, from))
    }

    /// The action that was written to `name`.
    fn named(&mut self) -> ActionId {
        let action = self.actions.intern(&self.name);
        self.name.clear();
        action
    }

    /// D, if the call never returns.
    fn dead_end(&mut self, target: Target<SymbolId>, origin: Origin) -> Option<StateId> {
        self.premises.extend(self.assembly.noreturn.never(target)?);
        Some(self.graph.push_constant(ActionId::DEADLOCK, origin))
    }

    /// `jmp f`, and then `call f`, so that a property about calls sees this one, yet `call f; ret` differs from it.
    fn tail_call(&mut self, item: &Item<'_>, target: Target<SymbolId>) -> Result<Node, Doubt> {
        let end = self.dead_end(target, item.origin);
        let end = end.unwrap_or_else(|| self.graph.push_constant(ActionId::TERMINATE, item.origin));
        self.namer
            .plain_transfer(x86_64::CALL, target, item, &mut self.name)?;
        let call = Node::prefix(self.named(), end);
        let call = self.graph.push(call, item.origin);
        self.transfer(x86_64::JUMP, item, target, call)
    }

    /// `call f` or `jmp f`. A prefix or a binding gets a step before that, so that it hides no call from a property.
    fn transfer(
        &mut self,
        mnemonic: &str,
        item: &Item<'_>,
        target: Target<SymbolId>,
        next: StateId,
    ) -> Result<Node, Doubt> {
        const EXACT: &str = ".exact ";
        self.namer
            .plain_transfer(mnemonic, target, item, &mut self.name)?;
        let length = self.name.len();
        let plain = Node::prefix(self.named(), next);
        self.name.push_str(EXACT);
        if matches!(item.flow, Flow::Call(_)) {
            Namer::prefixes(item, &mut self.name);
        }
        self.namer
            .transfer(mnemonic, target, item, &mut self.name)?;
        if self.name.len() == EXACT.len() + length {
            self.name.clear();
            return Ok(plain);
        }
        Ok(Node::prefix(
            self.named(),
            self.graph.push(plain, item.origin),
        ))
    }

    /// A test for each case in turn. An index beyond them is D.
    fn chain(&mut self, table: ObjectId) -> Result<StateId, Doubt> {
        if let Some(&chain) = self.chains.get(&table) {
            return Ok(chain);
        }
        let (cases, number) = (
            &self.assembly.survey.tables[&table].cases,
            self.namer.tables.number(table),
        );
        let targets = cases
            .iter()
            .map(|&(case, origin)| self.enter(case, Edge::Case, origin));
        let targets = targets.collect::<Result<Vec<_>, _>>()?;
        let mut rest = self.graph.push_constant(
            ActionId::DEADLOCK,
            self.assembly.listing.object(table).origin,
        );
        for (index, (target, &(_, origin))) in targets.into_iter().zip(cases).enumerate().rev() {
            let test = self
                .actions
                .intern(&format!("case {index} of table {number}"));
            rest = self.graph.push(Node::new(test, target, rest), origin);
        }
        self.chains.insert(table, rest);
        Ok(rest)
    }

    fn define(&mut self, id: ItemId, state: StateId) -> Result<(), Doubt> {
        let listing = &self.assembly.listing;
        let item = self.assembly.listing.item(id);
        let node = match item.flow {
            Flow::Unknown(reason) => return Err(reason.at(item.origin)),
            Flow::Return => Node::prefix(ActionId::TERMINATE, state),
            Flow::Jump(target) => self.tail_call(item, target)?,
            Flow::Branch {
                test,
                taken,
                target,
            } => {
                let mut after = |reply: bool| match listing.destination(item, target)? {
                    _ if reply != taken => self.fall(id, Edge::Ordinary),
                    Destination::Inside(label) => self.enter(label, Edge::Ordinary, item.origin),
                    Destination::TailCall => self
                        .tail_call(item, target)
                        .map(|node| self.graph.push(node, item.origin)),
                };
                let yes = after(true)?;
                let no = after(false)?;
                Node::new(self.actions.intern_plain(test), yes, no)
            }
            Flow::Call(Some(target)) => {
                listing
                    .callee(target)
                    .map_err(|reason| reason.at(item.origin))?;
                let next = self
                    .dead_end(target, item.origin)
                    .map_or_else(|| self.fall(id, Edge::AfterCall), Ok)?;
                self.transfer(x86_64::CALL, item, target, next)?
            }
            _ => self.perform(id, item)?,
        };
        self.graph.set(state, node, item.origin);
        Ok(())
    }

    /// An instruction that names no target, followed by a step for the contents of each object that it names.
    fn perform(&mut self, id: ItemId, item: &Item<'_>) -> Result<Node, Doubt> {
        self.namer.instruction(item, &mut self.name)?;
        let action = self.named();
        if action == ActionId::TAU {
            return Err(Reason::Instruction.at(item.origin));
        }
        let mut next = match (item.flow, self.jumps.get(&id)) {
            (_, Some(&Value::Table(table))) => self.chain(table)?,
            (_, Some(Value::Mixed)) => return Err(Reason::MixedJump.at(item.origin)),
            (Flow::IndirectJump | Flow::LastAct, _) => {
                self.graph.push_constant(ActionId::TERMINATE, item.origin)
            }
            (Flow::Trap, _) => self.graph.push_constant(ActionId::DEADLOCK, item.origin),
            (Flow::Call(_), _) => self.fall(id, Edge::AfterCall)?,
            _ => self.fall(id, Edge::Ordinary)?,
        };
        while let Some(extent) = self.namer.named_data.pop() {
            if !self.data.contains_key(&extent) {
                let description = self.namer.description(extent)?;
                self.namer.spend(extent, &description)?;
                let abbreviations = match &mut self.purpose {
                    Purpose::Comparison(abbreviations) => Some(&mut **abbreviations),
                    Purpose::Any => None,
                };
                self.name = descriptions::step(&description, abbreviations);
                let contents = self.named();
                self.data.insert(extent, contents);
            }
            next = self.graph.push(
                Node::prefix(self.data[&extent], next),
                self.assembly.listing.object(extent.object).origin,
            );
        }
        Ok(Node::prefix(action, next))
    }
}
