//! Shortest paths and fair cycles, in a thread or in its product with an automaton.
//!
//! A run that goes on for ever ends up in one strongly connected component, and can pass all of
//! it again and again. So a component holds a run that counts exactly if one of its arcs is
//! accepting, and no thread is owed a move on all of its arcs.

use std::collections::VecDeque;

use crate::base::limits::{Budget, Exhausted};

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) target: u32,
    pub(super) reply: bool,
    pub(super) accepting: bool,
    /// The thread that moves, where an arc is a whole step with its tests.
    pub(super) mover: u8,
}

impl Arc {
    pub(super) fn target(self) -> usize {
        self.target as usize
    }
}

pub(super) trait Digraph {
    fn len(&self) -> usize;

    fn arcs(&self, node: usize) -> impl Iterator<Item = Arc>;

    /// A bit for each thread that can move at the node, and does not on this arc from it.
    fn owed(&self, node: usize, arc: Arc) -> u64;

    /// Whether the node only chooses a thread, which adds nothing to the length of a run.
    /// Only such nodes lead to their successors.
    fn is_turn(&self, node: usize) -> bool;
}

/// A shortest way from `start` to a `goal`, through nodes that are `allowed`.
pub(super) fn route(
    graph: &impl Digraph,
    start: usize,
    allowed: impl Fn(usize) -> bool,
    goal: impl Fn(usize) -> bool,
    budget: &Budget,
) -> Result<Option<Vec<Arc>>, Exhausted> {
    // One more than the node before, so that untouched pages stand for "not seen".
    let mut parents = vec![0u32; graph.len()];
    parents[start] = start as u32 + 1;
    let mut queue = VecDeque::from([start as u32]);
    let mut steps = 0;
    while let Some(node) = queue.pop_front() {
        steps += 1;
        budget.tick(steps)?;
        if goal(node as usize) {
            return Ok(Some(way_back(graph, &parents, node as usize)));
        }
        let mut ahead = 0;
        for arc in graph.arcs(node as usize) {
            if parents[arc.target()] != 0 || !allowed(arc.target()) {
                continue;
            }
            parents[arc.target()] = node + 1;
            if graph.is_turn(node as usize) {
                queue.insert(ahead, arc.target);
                ahead += 1;
            } else {
                queue.push_back(arc.target);
            }
        }
    }
    Ok(None)
}

fn way_back(graph: &impl Digraph, parents: &[u32], mut node: usize) -> Vec<Arc> {
    let mut way = Vec::new();
    loop {
        let parent = parents[node] as usize - 1;
        if parent == node {
            way.reverse();
            return way;
        }
        way.extend(graph.arcs(parent).find(|arc| arc.target() == node));
        node = parent;
    }
}

/// The strongly connected components in which a run can stay for ever, fairly and accepted.
pub(super) struct Components(Vec<u32>);

impl Components {
    const UNSEEN: u32 = 0;
    /// In a component that is finished and holds no such run.
    const BARREN: u32 = u32::MAX;
    /// Set for a finished component, beside one of its nodes. A smaller number is a height on the stack.
    const FINISHED: u32 = 1 << 31;

    /// This is the path-based algorithm, with its recursion on the heap.
    pub(super) fn new(
        graph: &impl Digraph,
        starts: impl Iterator<Item = usize>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        enum Task {
            Enter(u32),
            Leave(u32),
        }
        let mut marks = Self(vec![Self::UNSEEN; graph.len()]);
        let mut open = Vec::new();
        let mut roots: Vec<u32> = Vec::new();
        let mut tasks = Vec::new();
        let mut starts = starts.map(|start| Task::Enter(start as u32));
        let mut steps = 0;
        while let Some(task) = tasks.pop().or_else(|| starts.next()) {
            steps += 1;
            budget.tick(steps)?;
            match task {
                Task::Enter(node) if marks.0[node as usize] == Self::UNSEEN => {
                    open.push(node);
                    marks.0[node as usize] = open.len() as u32;
                    roots.push(open.len() as u32);
                    tasks.push(Task::Leave(node));
                    tasks.extend(graph.arcs(node as usize).map(|arc| Task::Enter(arc.target)));
                }
                Task::Enter(node) => {
                    let height = marks.0[node as usize];
                    while roots.pop_if(|root| *root > height).is_some() {}
                }
                Task::Leave(node) => {
                    let height = marks.0[node as usize];
                    if roots.pop_if(|root| *root == height).is_some() {
                        marks.finish(graph, &open[height as usize - 1..]);
                        open.truncate(height as usize - 1);
                    }
                }
            }
        }
        Ok(marks)
    }

    fn finish(&mut self, graph: &impl Digraph, members: &[u32]) {
        let name = Self::FINISHED | members[0];
        let nodes = || members.iter().map(|&member| member as usize);
        nodes().for_each(|node| self.0[node] = name);
        let mut accepted = false;
        let mut neglected = u64::MAX;
        for node in nodes() {
            for arc in graph.arcs(node).filter(|arc| self.0[arc.target()] == name) {
                accepted |= arc.accepting;
                neglected &= graph.owed(node, arc);
            }
            if accepted && neglected == 0 {
                return;
            }
        }
        nodes().for_each(|node| self.0[node] = Self::BARREN);
    }

    pub(super) fn contains(&self, node: usize) -> bool {
        !matches!(self.0[node], Self::UNSEEN | Self::BARREN)
    }
}

/// A shortest way to a component that holds a run, and a short cycle in it that is fair and accepted.
pub(super) fn lasso(
    graph: &impl Digraph,
    start: usize,
    budget: &Budget,
) -> Result<Option<[Vec<Arc>; 2]>, Exhausted> {
    let components = Components::new(graph, [start].into_iter(), budget)?;
    if !(0..graph.len()).any(|node| components.contains(node)) {
        return Ok(None);
    }
    let stem = route(
        graph,
        start,
        |_| true,
        |node| components.contains(node),
        budget,
    )?;
    let stem = stem.expect("a component is found from the start");
    let entry = stem.last().map_or(start, |arc| arc.target());
    let inside = |node: usize| components.0[node] == components.0[entry];
    let mut cycle: Vec<Arc> = Vec::new();
    let mut here = entry;
    let mut accepted = false;
    let mut owed = graph
        .arcs(entry)
        .fold(0, |owed, arc| owed | graph.owed(entry, arc));
    // Where every arc is accepting, a first step at random would only make the cycle longer.
    let plain = owed == 0 && graph.arcs(entry).all(|arc| arc.accepting);
    // Each round takes the nearest arc that meets a demand, and the last closes the cycle.
    while !(accepted && owed == 0 && here == entry) {
        let wanted = move |node: usize, arc: Arc| {
            if plain || accepted && owed == 0 {
                return arc.target() == entry;
            }
            inside(arc.target())
                && (arc.accepting && !accepted || owed & !graph.owed(node, arc) != 0)
        };
        let arrived = |node| graph.arcs(node).any(|arc| wanted(node, arc));
        let way = route(graph, here, inside, arrived, budget)?;
        let mut way = way.expect("the component meets every demand");
        let last = way.last().map_or(here, |arc| arc.target());
        let choices = || graph.arcs(last).filter(|&arc| wanted(last, arc));
        let closing = choices().find(|arc| arc.accepting && arc.target() == entry);
        way.extend(closing.or_else(|| choices().next()));
        for arc in way {
            accepted |= arc.accepting;
            owed &= graph.owed(here, arc);
            here = arc.target();
            cycle.push(arc);
        }
    }
    Ok(Some([stem, cycle]))
}

/// Takes from a lasso what only an automaton needed: rounds that repeat, and a stem that already
/// follows the cycle. Gives the step at which the cycle now starts.
pub(super) fn tighten<T: PartialEq>(steps: &mut Vec<T>, mut start: usize) -> usize {
    let cycle = &steps[start..];
    let repeats = |&period: &usize| {
        cycle.len().is_multiple_of(period) && cycle[period..] == cycle[..cycle.len() - period]
    };
    let period = (1..cycle.len()).find(repeats).unwrap_or(cycle.len());
    steps.truncate(start + period);
    while start > 0 && steps[start - 1] == steps[steps.len() - 1] {
        steps.pop();
        start -= 1;
    }
    start
}
