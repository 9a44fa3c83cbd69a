//! The thread of one function.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::data::Extent;
use super::dispatch::{self, Value};
use super::doubt::{Doubt, Reason};
use super::file::{Assembly, Function};
use super::ids::{ItemId, ObjectId, SymbolId};
use super::listing::Item;
use super::naming::Namer;
use super::typed::{self, PAST, RESOLVER, Typed};
use super::x86_64::{self, Flow, Target};
use crate::base::error::Error;
use crate::base::limits::Budget;
use crate::machine::analysis::body::{Body, Kind, NodeId, Onward};
use crate::machine::analysis::explore::explore;
use crate::machine::analysis::premise::{self, Premise};
use crate::machine::descriptions::{self, Abbreviations};
use crate::machine::lower::{Speller, lower};
use crate::machine::lowered::Lowered;
use crate::thread::{ActionId, Actions, Origin};

impl Assembly<'_> {
    /// With `abbreviations`, the thread is only to be compared, which does not rest on where jumps are traced to.
    pub(crate) fn lower(
        &self,
        function: Function<'_>,
        abbreviations: Option<&mut Abbreviations>,
        budget: &Budget,
    ) -> crate::Result<Lowered> {
        let source = &self.text.source;
        let undecided = |doubt: Doubt| doubt.error(source);
        let exhausted = |exhausted| Error::from(exhausted).in_file(source.name());
        if let Some(&doubt) = self.survey.doubts.get(&function.head) {
            return Err(undecided(doubt));
        }
        let tables = self
            .survey
            .tables_of
            .get(&function.head)
            .map_or(&[][..], Vec::as_slice);
        let jumps = match tables {
            [] => FxHashMap::default(),
            _ => dispatch::follow(self, function.entry, budget)
                .map_err(|error| error.in_file(source.name()))?,
        };
        let mut typed = Typed::new(self, jumps);
        let entry = function.entry.address() | if function.is_resolver { RESOLVER } else { 0 };
        let mut body = explore(&mut typed, entry, None, budget).map_err(exhausted)?;
        let mut premises = self
            .close_ends(function, &mut body, &typed)
            .map_err(undecided)?;
        premises.extend(&typed.premises);
        let words = |premise: Premise| premise.words(&self.noreturn.patterns);
        let mut assumptions: Vec<_> = premises.into_iter().map(words).collect();
        assumptions.sort();
        assumptions.dedup();
        if abbreviations.is_none() {
            assumptions.extend(self.untraced(&typed));
        }
        let mut spelling = Spelling::new(self, &body, abbreviations);
        let thread = lower(&body, &mut spelling, budget).map_err(exhausted)?;
        if let Some(doubt) = spelling.doubt.or_else(|| spelling.unused_table(tables)) {
            return Err(undecided(doubt));
        }
        Ok(Lowered {
            thread,
            source: Arc::clone(source),
            assumptions,
            warnings: self.warnings.clone(),
        })
    }

    /// Ends the paths that run into nothing, as a compiler lets them where it knows that control never comes.
    /// Returns what that takes on trust. Only a `.size` vouches that the end is not a way into the next function.
    fn close_ends(
        &self,
        function: Function<'_>,
        body: &mut Body,
        typed: &Typed<'_>,
    ) -> Result<Vec<Premise>, Doubt> {
        let listing = &self.listing;
        let item = |node: NodeId| listing.item(ItemId::at(body[node].address));
        let is_past = |node: NodeId| body[node].address & PAST != 0;
        let is_declared = |node| {
            let next = item(node).next.map(|next| listing.item(next).origin);
            listing.symbols[function.head]
                .sized_at
                .is_some_and(|end| next.is_none_or(|next| end < next))
        };
        if is_past(NodeId::ROOT) {
            return Err(Reason::PastTheEnd.at(listing.item(function.entry).origin));
        }
        let mut premises = Vec::new();
        let mut is_checked = vec![false; body.tables.len()];
        for node in body.ids() {
            if let Some(&doubt) = typed.doubts.get(&body[node].address) {
                return Err(doubt);
            }
            if let Onward::Cases(table) = body[node].onward
                && std::mem::replace(&mut is_checked[table], true)
            {
                continue;
            }
            for (rank, end) in body
                .successors(node)
                .enumerate()
                .filter(|&(_, next)| is_past(next))
            {
                let (from, premise) = match (body[node].onward, item(node).flow) {
                    (Onward::Cases(table), _) => {
                        let table = typed::table(body.tables[table].dispatch);
                        let (_, entry) = self.survey.tables[&table].cases[rank];
                        (entry, Some(Premise::EmptyCase))
                    }
                    (_, Flow::Call(_)) => (item(node).origin, Some(Premise::LastCall)),
                    _ => (item(node).origin, None),
                };
                let premise = premise.filter(|_| is_declared(end));
                premises.push(premise.ok_or(Reason::PastTheEnd.at(from))?);
            }
        }
        for node in body
            .nodes
            .iter_mut()
            .filter(|node| node.address & PAST != 0)
        {
            node.kind = Kind::Deadlock;
        }
        Ok(premises)
    }

    /// An assumption for each indirect jump that is read as leaving a function that has jump tables.
    fn untraced(&self, typed: &Typed<'_>) -> impl Iterator<Item = String> {
        let source = &self.text.source;
        let leaving = typed
            .jumps
            .iter()
            .filter(|&(_, &value)| value == Value::NoTable);
        let mut origins: Vec<_> = leaving
            .map(|(&jump, _)| self.listing.item(jump).origin)
            .collect();
        origins.sort();
        origins
            .into_iter()
            .filter_map(|jump| source.position(jump))
            .map(|at| premise::untraced(format_args!("{}:{}", source.name(), at.line)))
    }
}

struct Spelling<'a, 'p> {
    assembly: &'a Assembly<'a>,
    body: &'a Body,
    abbreviations: Option<&'p mut Abbreviations>,
    namer: Namer<'a>,
    data: FxHashMap<Extent, ActionId>,
    /// Where the data of each such step was written.
    origins: FxHashMap<ActionId, Origin>,
    name: String,
    doubt: Option<Doubt>,
}

impl<'a, 'p> Spelling<'a, 'p> {
    fn new(
        assembly: &'a Assembly<'a>,
        body: &'a Body,
        abbreviations: Option<&'p mut Abbreviations>,
    ) -> Self {
        Self {
            assembly,
            body,
            abbreviations,
            namer: Namer::new(assembly),
            data: FxHashMap::default(),
            origins: FxHashMap::default(),
            name: String::new(),
            doubt: None,
        }
    }

    fn table(&self, rank: usize) -> ObjectId {
        typed::table(self.body.tables[rank].dispatch)
    }

    /// A table whose cases would not be compared, though its address is taken.
    fn unused_table(&self, tables: &[ObjectId]) -> Option<Doubt> {
        let used: rustc_hash::FxHashSet<_> = (0..self.body.tables.len())
            .map(|rank| self.table(rank))
            .collect();
        let is_dead = |table: &ObjectId| {
            self.assembly.survey.mentioned.contains(table) && !self.namer.tables.has(*table)
        };
        let &table = tables
            .iter()
            .find(|table| !used.contains(table) && !is_dead(table))?;
        Some(Reason::UnusedTable.at(self.assembly.listing.object(table).origin))
    }

    /// The action that was written to `name`.
    fn named(&mut self, actions: &mut Actions) -> ActionId {
        let action = actions.intern(&self.name);
        self.name.clear();
        action
    }

    fn node(
        &mut self,
        id: NodeId,
        actions: &mut Actions,
        steps: &mut Vec<ActionId>,
    ) -> Result<(), Doubt> {
        let node = self.body[id];
        let item = self.assembly.listing.item(ItemId::at(node.address));
        match (node.kind, item.flow) {
            _ if node.address & RESOLVER != 0 => steps.push(actions.intern(".ifunc")),
            // `jmp f`, and then `call f`, so that a property about calls sees this one, yet `call f; ret` differs.
            (Kind::TailCall(_), Flow::Jump(target) | Flow::Branch { target, .. }) => {
                self.transfer(x86_64::JUMP, item, target, actions, steps)?;
                self.namer
                    .plain_transfer(x86_64::CALL, target, item, &mut self.name)?;
                steps.push(self.named(actions));
            }
            (_, Flow::Branch { test, .. }) => steps.push(actions.intern_plain(test)),
            (_, Flow::Call(Some(target))) => {
                self.transfer(x86_64::CALL, item, target, actions, steps)?
            }
            _ => self.perform(item, actions, steps)?,
        }
        Ok(())
    }

    /// `call f` or `jmp f`. A prefix or a binding gets a step before that, so that it hides no call from a property.
    fn transfer(
        &mut self,
        mnemonic: &str,
        item: &Item<'_>,
        target: Target<SymbolId>,
        actions: &mut Actions,
        steps: &mut Vec<ActionId>,
    ) -> Result<(), Doubt> {
        const EXACT: &str = ".exact ";
        self.namer
            .plain_transfer(mnemonic, target, item, &mut self.name)?;
        let length = self.name.len();
        let plain = self.named(actions);
        self.name.push_str(EXACT);
        if matches!(item.flow, Flow::Call(_)) {
            Namer::prefixes(item, &mut self.name);
        }
        self.namer
            .transfer(mnemonic, target, item, &mut self.name)?;
        if self.name.len() == EXACT.len() + length {
            self.name.clear();
        } else {
            steps.push(self.named(actions));
        }
        steps.push(plain);
        Ok(())
    }

    /// An instruction that names no target, followed by a step for the contents of each object that it names.
    fn perform(
        &mut self,
        item: &Item<'_>,
        actions: &mut Actions,
        steps: &mut Vec<ActionId>,
    ) -> Result<(), Doubt> {
        self.namer.instruction(item, &mut self.name)?;
        let action = self.named(actions);
        if action == ActionId::TAU {
            return Err(Reason::Instruction.at(item.origin));
        }
        steps.push(action);
        for extent in std::mem::take(&mut self.namer.named_data) {
            if !self.data.contains_key(&extent) {
                let description = self.namer.description(extent)?;
                self.namer.spend(extent, &description)?;
                let contents = actions.intern(&descriptions::step(
                    &description,
                    self.abbreviations.as_deref_mut(),
                ));
                self.data.insert(extent, contents);
                self.origins
                    .insert(contents, self.assembly.listing.object(extent.object).origin);
            }
            steps.push(self.data[&extent]);
        }
        Ok(())
    }
}

impl Speller for Spelling<'_, '_> {
    fn spell(&mut self, node: NodeId, actions: &mut Actions, steps: &mut Vec<ActionId>) {
        if self.doubt.is_none() {
            self.doubt = self.node(node, actions, steps).err();
        }
        steps.extend(self.doubt.map(|_| ActionId::DEADLOCK));
    }

    fn table_number(&mut self, table: usize) -> usize {
        self.namer.tables.number(self.table(table))
    }

    fn origin(&self, node: NodeId) -> Origin {
        self.assembly
            .listing
            .item(ItemId::at(self.body[node].address))
            .origin
    }

    fn step_origin(&self, step: ActionId) -> Option<Origin> {
        self.origins.get(&step).copied()
    }

    fn case_origin(&self, table: usize, rank: usize) -> Option<Origin> {
        Some(self.assembly.survey.tables[&self.table(table)].cases[rank].1)
    }
}
