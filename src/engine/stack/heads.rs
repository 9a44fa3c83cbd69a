//! The finite graph of a pushdown machine's heads.
//!
//! A *head* is what a configuration's next moves depend on. A call pushes a cell, and a return pops
//! it with an *exit* that tells the caller how to resume. A *summary* says that a head can reach a
//! return of its own cell with some exit. The graph has an edge for each action, an edge into each
//! call, and an edge across the call for each summary of the head that it enters. So its paths are
//! the runs that never pop the cell on which they start.
//!
//! Summaries are found shortest first, as in Dijkstra's algorithm, and each keeps its first edge. A
//! head is expanded as soon as it is met, so no shorter summary can turn up later.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::base::limits::{Budget, Exhausted};

/// Edges and summaries are larger than states, and count as this many.
const WEIGHT: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct HeadId(u32);

impl HeadId {
    /// The first head that an exploration was given.
    pub(super) const ROOT: Self = Self(0);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Exit(pub(super) u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct EdgeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SummaryId(u32);

pub(super) enum Transition<H> {
    Act(bool, H),
    Call(H),
    Return(Exit),
}

pub(super) trait Machine {
    type Head: Copy + Eq + Hash;

    fn moves(
        &mut self,
        head: Self::Head,
        moves: &mut Vec<Transition<Self::Head>>,
    ) -> Result<(), Exhausted>;

    /// The head that follows when a call returns.
    fn resume(&mut self, call: Self::Head, exit: Exit) -> Result<Self::Head, Exhausted>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Act(bool),
    Enter,
    Across(SummaryId),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) from: HeadId,
    pub(super) to: HeadId,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Summary {
    /// The number of actions on a shortest run. It saturates.
    pub(super) length: u64,
    pub(super) exit: Exit,
    /// The first edge of that run and the summary of the rest, unless the head is the return itself.
    pub(super) via: Option<(EdgeId, SummaryId)>,
}

#[derive(Default)]
struct Links {
    out: Vec<EdgeId>,
    into: Vec<EdgeId>,
    summaries: Vec<SummaryId>,
}

#[derive(Default)]
pub(super) struct Graph {
    links: Vec<Links>,
    edges: Vec<Edge>,
    summaries: Vec<Summary>,
    resumptions: FxHashMap<(HeadId, Exit), HeadId>,
}

impl Graph {
    pub(super) fn len(&self) -> usize {
        self.links.len()
    }

    pub(super) fn heads(&self) -> impl Iterator<Item = HeadId> + use<> {
        (0..self.len() as u32).map(HeadId)
    }

    pub(super) fn edge(&self, id: EdgeId) -> Edge {
        self.edges[id.0 as usize]
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (EdgeId, Edge)> {
        (0..).map(EdgeId).zip(self.edges.iter().copied())
    }

    pub(super) fn summary(&self, id: SummaryId) -> Summary {
        self.summaries[id.0 as usize]
    }

    pub(super) fn outgoing(&self, head: HeadId) -> &[EdgeId] {
        &self.links[head.index()].out
    }

    pub(super) fn incoming(&self, head: HeadId) -> &[EdgeId] {
        &self.links[head.index()].into
    }

    pub(super) fn summaries(&self, head: HeadId) -> &[SummaryId] {
        &self.links[head.index()].summaries
    }

    pub(super) fn exits(&self, head: HeadId) -> impl Iterator<Item = Exit> {
        self.summaries(head).iter().map(|&id| self.summary(id).exit)
    }

    pub(super) fn length(&self, edge: Edge) -> u64 {
        match edge.kind {
            Kind::Act(_) => 1,
            Kind::Enter => 0,
            Kind::Across(summary) => self.summary(summary).length,
        }
    }

    /// The exit is one that the call can have.
    pub(super) fn resume(&self, call: HeadId, exit: Exit) -> HeadId {
        self.resumptions[&(call, exit)]
    }

    /// The moves that the machine gave for the head.
    pub(super) fn moves(&self, head: HeadId) -> impl Iterator<Item = Transition<HeadId>> {
        let edges = self.outgoing(head).iter().map(|&id| self.edge(id));
        let onward = edges.map_while(|edge| match edge.kind {
            Kind::Act(reply) => Some(Transition::Act(reply, edge.to)),
            Kind::Enter => Some(Transition::Call(edge.to)),
            Kind::Across(_) => None,
        });
        let is_return = self.outgoing(head).is_empty();
        onward.chain(
            self.exits(head)
                .take(usize::from(is_return))
                .map(Transition::Return),
        )
    }
}

/// A graph with what the machine calls each of its heads.
pub(super) struct Heads<H> {
    pub(super) graph: Graph,
    pub(super) heads: Vec<H>,
    pub(super) ids: FxHashMap<H, HeadId>,
}

/// The heads that the roots reach. The roots come first, in their order.
pub(super) fn explore<M: Machine>(
    machine: &mut M,
    roots: impl IntoIterator<Item = M::Head>,
    budget: &Budget,
) -> Result<Heads<M::Head>, Exhausted> {
    let mut explorer = Explorer {
        machine,
        found: Heads {
            graph: Graph::default(),
            heads: Vec::new(),
            ids: FxHashMap::default(),
        },
        offers: BinaryHeap::new(),
        best: FxHashMap::default(),
        steps: 0,
        budget,
    };
    for root in roots {
        explorer.id(root);
    }
    explorer.run()?;
    Ok(explorer.found)
}

struct Explorer<'a, M: Machine> {
    machine: &'a mut M,
    found: Heads<M::Head>,
    offers: BinaryHeap<Reverse<(Summary, HeadId)>>,
    /// The length of the best offer. Each later one is shorter, so only one has this length.
    best: FxHashMap<(HeadId, Exit), u64>,
    steps: usize,
    budget: &'a Budget,
}

impl<M: Machine> Explorer<'_, M> {
    fn run(&mut self) -> Result<(), Exhausted> {
        let mut expanded = 0;
        let mut moves = Vec::new();
        loop {
            if let Some(&head) = self.found.heads.get(expanded) {
                self.machine.moves(head, &mut moves)?;
                for one in moves.drain(..) {
                    self.add_move(HeadId(expanded as u32), one)?;
                }
                expanded += 1;
            } else if let Some(Reverse((summary, head))) = self.offers.pop() {
                if self.best[&(head, summary.exit)] == summary.length {
                    self.add_summary(head, summary)?;
                }
            } else {
                return Ok(());
            }
        }
    }

    fn count_step(&mut self) -> Result<(), Exhausted> {
        self.steps += 1;
        let most = self.budget.states(0);
        if (self.found.graph.edges.len() + self.best.len().max(self.offers.len())) * WEIGHT > most {
            return Err(Exhausted::States(most));
        }
        if self.steps > self.budget.hidden_steps(0) {
            return Err(Exhausted::HiddenSteps(self.budget.hidden_steps(0)));
        }
        self.budget.tick(self.steps)
    }

    fn id(&mut self, head: M::Head) -> HeadId {
        *self.found.ids.entry(head).or_insert_with(|| {
            self.found.heads.push(head);
            self.found.graph.links.push(Links::default());
            HeadId(self.found.heads.len() as u32 - 1)
        })
    }

    fn add_move(&mut self, from: HeadId, one: Transition<M::Head>) -> Result<(), Exhausted> {
        match one {
            Transition::Act(reply, to) => self.add_edge(from, to, Kind::Act(reply)).map(drop),
            Transition::Call(to) => self.add_edge(from, to, Kind::Enter).map(drop),
            Transition::Return(exit) => {
                let summary = Summary {
                    length: 0,
                    exit,
                    via: None,
                };
                self.offer(from, summary);
                Ok(())
            }
        }
    }

    fn add_edge(&mut self, from: HeadId, to: M::Head, kind: Kind) -> Result<HeadId, Exhausted> {
        self.count_step()?;
        let to = self.id(to);
        let graph = &mut self.found.graph;
        let edge = EdgeId(graph.edges.len() as u32);
        graph.edges.push(Edge { from, to, kind });
        graph.links[from.index()].out.push(edge);
        graph.links[to.index()].into.push(edge);
        for index in 0..graph.summaries(to).len() {
            self.combine(edge, self.found.graph.summaries(to)[index])?;
        }
        Ok(to)
    }

    fn add_summary(&mut self, head: HeadId, summary: Summary) -> Result<(), Exhausted> {
        let graph = &mut self.found.graph;
        let id = SummaryId(graph.summaries.len() as u32);
        graph.summaries.push(summary);
        graph.links[head.index()].summaries.push(id);
        // An edge that is added meanwhile finds the summary by itself.
        for index in 0..graph.incoming(head).len() {
            self.combine(self.found.graph.incoming(head)[index], id)?;
        }
        Ok(())
    }

    /// Draws the consequence of an edge to a head that has the summary.
    fn combine(&mut self, first: EdgeId, rest: SummaryId) -> Result<(), Exhausted> {
        self.count_step()?;
        let graph = &self.found.graph;
        let edge = graph.edge(first);
        let Summary { length, exit, .. } = graph.summary(rest);
        if edge.kind == Kind::Enter {
            let resumed = self
                .machine
                .resume(self.found.heads[edge.from.index()], exit)?;
            let to = self.add_edge(edge.from, resumed, Kind::Across(rest))?;
            self.found.graph.resumptions.insert((edge.from, exit), to);
        } else {
            let summary = Summary {
                length: length.saturating_add(graph.length(edge)),
                exit,
                via: Some((first, rest)),
            };
            self.offer(edge.from, summary);
        }
        Ok(())
    }

    fn offer(&mut self, head: HeadId, summary: Summary) {
        match self.best.entry((head, summary.exit)) {
            Entry::Occupied(best) if *best.get() <= summary.length => return,
            entry => entry.insert_entry(summary.length),
        };
        self.offers.push(Reverse((summary, head)));
    }
}
