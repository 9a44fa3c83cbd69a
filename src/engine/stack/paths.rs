//! Shortest paths and cycles in a graph of heads, and the replies that they stand for.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::heads::{EdgeId, Graph, HeadId, Kind, SummaryId};
use crate::base::limits::{Budget, Exhausted};

/// A run of more actions is not written out.
pub(super) const LONGEST_RUN: u64 = 1_000_000;

/// For each head, a way with the fewest actions to one of some goals.
pub(super) struct Paths(Vec<Option<Way>>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    length: u64,
    first: Option<EdgeId>,
}

impl Paths {
    pub(super) fn towards(
        graph: &Graph,
        goals: impl IntoIterator<Item = HeadId>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let there = Way {
            length: 0,
            first: None,
        };
        let mut ways = vec![None; graph.len()];
        let mut offers: BinaryHeap<_> = goals
            .into_iter()
            .map(|goal| Reverse((there, goal)))
            .collect();
        let mut steps = 0;
        while let Some(Reverse((way, head))) = offers.pop() {
            steps += 1;
            budget.tick(steps)?;
            if ways[head.index()].is_some() {
                continue;
            }
            ways[head.index()] = Some(way);
            for &id in graph.incoming(head) {
                let edge = graph.edge(id);
                if ways[edge.from.index()].is_none() {
                    let longer = Way {
                        length: way.length.saturating_add(graph.length(edge)),
                        first: Some(id),
                    };
                    offers.push(Reverse((longer, edge.from)));
                }
            }
        }
        Ok(Self(ways))
    }

    pub(super) fn length(&self, head: HeadId) -> Option<u64> {
        self.0[head.index()].map(|way| way.length)
    }

    /// The edges from a head to its goal.
    pub(super) fn from(&self, graph: &Graph, head: HeadId) -> Vec<EdgeId> {
        let first = |head: HeadId| self.0[head.index()]?.first;
        std::iter::successors(first(head), |&edge| first(graph.edge(edge).to)).collect()
    }
}

/// The strongly connected components.
pub(super) struct Components(Vec<u32>);

impl Components {
    /// Kosaraju's algorithm: a search along the edges, and one against them in the order in which the first one finished.
    pub(super) fn of(graph: &Graph, budget: &Budget) -> Result<Self, Exhausted> {
        const NONE: u32 = u32::MAX;
        let mut seen = vec![false; graph.len()];
        let mut finished = Vec::with_capacity(graph.len());
        let mut work: Vec<_> = graph.heads().map(|head| (head, false)).collect();
        while let Some((head, is_finished)) = work.pop() {
            if is_finished {
                budget.tick(finished.len())?;
                finished.push(head);
            } else if !std::mem::replace(&mut seen[head.index()], true) {
                work.push((head, true));
                work.extend(
                    graph
                        .outgoing(head)
                        .iter()
                        .map(|&id| (graph.edge(id).to, false)),
                );
            }
        }
        let mut components = vec![NONE; graph.len()];
        let mut pending = Vec::new();
        for (number, &leader) in (0..).zip(finished.iter().rev()) {
            budget.tick(number as usize)?;
            pending.push(leader);
            while let Some(head) = pending.pop() {
                if components[head.index()] == NONE {
                    components[head.index()] = number;
                    pending.extend(graph.incoming(head).iter().map(|&id| graph.edge(id).from));
                }
            }
        }
        Ok(Self(components))
    }

    /// The edges that lie on a cycle.
    pub(super) fn cyclic(&self, graph: &Graph) -> Vec<EdgeId> {
        let inside = graph
            .edges()
            .filter(|(_, edge)| self.0[edge.from.index()] == self.0[edge.to.index()]);
        inside.map(|(id, _)| id).collect()
    }
}

/// A shortest cycle through the head. It is empty if there is none.
pub(super) fn cycle(
    graph: &Graph,
    head: HeadId,
    budget: &Budget,
) -> Result<Vec<EdgeId>, Exhausted> {
    let back = Paths::towards(graph, [head], budget)?;
    let round = |id: EdgeId| {
        let edge = graph.edge(id);
        Some((back.length(edge.to)?.saturating_add(graph.length(edge)), id))
    };
    let first = graph.outgoing(head).iter().copied().filter_map(round).min();
    let whole = first.map(|(_, id)| [vec![id], back.from(graph, graph.edge(id).to)].concat());
    Ok(whole.unwrap_or_default())
}

/// The replies of a run. They are only counted once there are too many to show.
#[derive(Default)]
pub(crate) struct Trail {
    pub(crate) replies: Vec<bool>,
    /// It saturates.
    pub(crate) length: u64,
    /// The reply from which the rest repeats for ever. The stack may grow with each round.
    pub(crate) loop_start: Option<usize>,
}

impl Trail {
    pub(crate) fn is_whole(&self) -> bool {
        self.length <= LONGEST_RUN
    }

    pub(super) fn reply(&mut self, reply: bool) {
        self.length = self.length.saturating_add(1);
        self.replies.extend(self.is_whole().then_some(reply));
    }

    pub(super) fn edge(
        &mut self,
        graph: &Graph,
        edge: EdgeId,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        match graph.edge(edge).kind {
            Kind::Act(reply) => self.reply(reply),
            Kind::Enter => {}
            Kind::Across(summary) => self.summary(graph, summary, budget)?,
        }
        Ok(())
    }

    /// Ends the run with a cycle.
    pub(super) fn round(
        &mut self,
        graph: &Graph,
        cycle: Vec<EdgeId>,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        self.loop_start = (!cycle.is_empty()).then_some(self.replies.len());
        cycle
            .into_iter()
            .try_for_each(|edge| self.edge(graph, edge, budget))
    }

    pub(super) fn summary(
        &mut self,
        graph: &Graph,
        whole: SummaryId,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        self.length = self.length.saturating_add(graph.summary(whole).length);
        let mut pending = Vec::from_iter(self.is_whole().then_some(whole));
        let mut steps = 0;
        while let Some(id) = pending.pop() {
            steps += 1;
            budget.tick(steps)?;
            let summary = graph.summary(id);
            let Some((first, rest)) = summary.via.filter(|_| summary.length > 0) else {
                continue;
            };
            pending.push(rest);
            match graph.edge(first).kind {
                Kind::Act(reply) => self.replies.push(reply),
                Kind::Across(inner) => pending.push(inner),
                Kind::Enter => {}
            }
        }
        Ok(())
    }
}
