//! LTL: the product of a thread with an automaton for the runs that refute the formula.
//!
//! The product is built breadth first, and only as far as the automaton can follow. If it reaches
//! the state with no obligations, a finite run refutes the formula, and this one is shortest.
//! Otherwise the formula fails exactly if the product has a fair and accepting cycle.

use std::collections::VecDeque;
use std::ops::Range;

use bit_set::BitSet;
use rustc_hash::FxHashMap;

use super::answer::Run;
use super::buchi::{Buchi, Letter};
use super::cycles::{Arc, Digraph, lasso, route, tighten};
use super::explored::Explored;
use super::formula::{Formula, Linear, Operator, Subformula};
use crate::base::limits::{Budget, Exhausted, MOST_STATES};
use crate::thread::{ActionId, StateId, Thread};

/// Nodes of the product that may be stored for each state that may.
pub(super) const NODES_PER_STATE: usize = 4;

/// What the explored states show.
pub(super) enum Shown {
    Holds,
    Fails(Run),
    Nothing,
}

/// A shorter refutation may lie beyond the frontier. Whether more states will follow, to find it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Early,
    Last,
}

pub(super) fn check(
    explored: &Explored<'_>,
    formula: &Formula,
    automaton: &Buchi,
    stage: Stage,
    budget: &Budget,
) -> Result<Shown, Exhausted> {
    let thread = &*explored.thread;
    let limit = budget
        .states(0)
        .max(thread.len())
        .saturating_mul(NODES_PER_STATE)
        .min(MOST_STATES);
    let mut letters = Letters::new(explored, formula, automaton);
    let mut product = Product {
        explored,
        nodes: Vec::new(),
        arcs: Vec::new(),
        latest: vec![0; thread.len()],
    };
    product.node(thread.root(), Buchi::START);
    let mut queue = VecDeque::from([0]);
    let mut complete = true;
    let mut steps = 0;
    while let Some(index) = queue.pop_front() {
        steps += 1;
        budget.tick(steps)?;
        let Pair {
            state, watching, ..
        } = product.nodes[index as usize];
        if explored.frontier.contains(state.index()) {
            complete = false;
            continue;
        }
        let letters = letters.at(state);
        let edges = |reply| automaton.step(watching as usize, letters[usize::from(reply)]);
        let refutes = |reply| edges(reply).any(|edge| automaton.is_refuted(edge.target));
        if refutes(true) || refutes(false) {
            if !complete && stage == Stage::Early {
                return Ok(Shown::Nothing);
            }
            let way = route(&product, 0, |_| true, |node| node == index as usize, budget)?;
            let mut replies: Vec<_> = way.iter().flatten().map(|arc| arc.reply).collect();
            replies.extend((refutes(true) != refutes(false)).then_some(refutes(true)));
            return Ok(Shown::Fails(shortened(thread, replies, None)));
        }
        let node = thread.node(state);
        let alike = node.yes == node.no && letters[0] == letters[1];
        let first = product.arcs.len();
        let known = product.nodes.len();
        for reply in [true, false].into_iter().take(if alike { 1 } else { 2 }) {
            for edge in edges(reply) {
                let target = product.node(node.after(reply), edge.target);
                product.arcs.push(Arc {
                    target,
                    reply,
                    accepting: edge.accepting,
                    mover: 0,
                });
            }
        }
        if product.nodes.len() > limit
            || product.arcs.len() / NODES_PER_STATE > limit.min(MOST_STATES / NODES_PER_STATE)
        {
            return Err(Exhausted::States(budget.states(0)));
        }
        product.nodes[index as usize].arcs = first as u32..product.arcs.len() as u32;
        let fresh = known as u32..product.nodes.len() as u32;
        if explored.turns.contains(state.index()) {
            fresh.rev().for_each(|node| queue.push_front(node));
        } else {
            queue.extend(fresh);
        }
    }
    Ok(match lasso(&product, 0, budget)? {
        Some([stem, cycle]) => {
            let replies = stem.iter().chain(&cycle).map(|arc| arc.reply).collect();
            Shown::Fails(shortened(thread, replies, Some(stem.len())))
        }
        None if complete => Shown::Holds,
        None => Shown::Nothing,
    })
}

/// The same run of the thread, without the steps that only the automaton needed.
fn shortened(thread: &Thread, replies: Vec<bool>, loop_start: Option<usize>) -> Run {
    let mut state = thread.root();
    let mut steps = Vec::new();
    for reply in replies {
        if thread.node(state).is_constant() {
            break;
        }
        steps.push((state, reply));
        state = thread.node(state).after(reply);
    }
    let loop_start = loop_start
        .filter(|&start| start < steps.len())
        .map(|start| tighten(&mut steps, start));
    Run {
        replies: steps.into_iter().map(|(_, reply)| reply).collect(),
        loop_start,
        roundabout: false,
    }
}

/// What the automaton reads at a state, under F and under T. Few states differ in that.
struct Letters<'a> {
    explored: &'a Explored<'a>,
    formula: &'a Formula,
    automaton: &'a Buchi,
    /// By subformula, the actions that a `do(..)` matches.
    matches: Vec<BitSet>,
    probes: Vec<Subformula>,
    /// By the action and the probes that hold.
    known: FxHashMap<Vec<usize>, [Letter; 2]>,
    key: Vec<usize>,
}

impl<'a> Letters<'a> {
    fn new(explored: &'a Explored<'a>, formula: &'a Formula, automaton: &'a Buchi) -> Self {
        let matched = |operator: &Operator| match operator {
            Operator::Does(pattern) => pattern.matches(explored.thread.actions()),
            _ => BitSet::new(),
        };
        Self {
            explored,
            formula,
            automaton,
            matches: formula.operators().iter().map(matched).collect(),
            probes: formula.probes().map(|(f, _)| f).collect(),
            known: FxHashMap::default(),
            key: Vec::new(),
        }
    }

    fn at(&mut self, state: StateId) -> [Letter; 2] {
        let action = self.explored.thread.node(state).action;
        let sees = |f: Subformula| self.explored.facts[f.index()].contains(state.index());
        self.key.clear();
        self.key.push(action.index());
        self.key
            .extend(self.probes.iter().filter(|&&f| sees(f)).map(|f| f.index()));
        if let Some(&letters) = self.known.get(&self.key) {
            return letters;
        }
        let letters = [action == ActionId::TAU, true].map(|reply| {
            self.automaton
                .letter(self.formula, |f| match *self.formula.get(f) {
                    Operator::Is(constant) => action == constant,
                    Operator::Linear(Linear::Gets(wanted)) => {
                        !action.is_constant() && reply == wanted
                    }
                    Operator::Sees(_) => sees(f),
                    _ => self.matches[f.index()].contains(action.index()),
                })
        });
        self.known.insert(self.key.clone(), letters);
        letters
    }
}

/// A state of the thread beside one of the automaton.
struct Pair {
    state: StateId,
    watching: u32,
    /// One more than the number of the pair before it with the same state, or 0.
    earlier: u32,
    arcs: Range<u32>,
}

struct Product<'a> {
    explored: &'a Explored<'a>,
    nodes: Vec<Pair>,
    arcs: Vec<Arc>,
    /// By state, one more than the number of its latest pair, or 0.
    latest: Vec<u32>,
}

impl Product<'_> {
    fn node(&mut self, state: StateId, watching: usize) -> u32 {
        let mut next = self.latest[state.index()];
        while let Some(index) = next.checked_sub(1) {
            let pair = &self.nodes[index as usize];
            if pair.watching as usize == watching {
                return index;
            }
            next = pair.earlier;
        }
        self.nodes.push(Pair {
            state,
            watching: watching as u32,
            earlier: self.latest[state.index()],
            arcs: 0..0,
        });
        self.latest[state.index()] = self.nodes.len() as u32;
        self.nodes.len() as u32 - 1
    }
}

impl Digraph for Product<'_> {
    fn len(&self) -> usize {
        self.nodes.len()
    }

    fn arcs(&self, node: usize) -> impl Iterator<Item = Arc> {
        let Range { start, end } = self.nodes[node].arcs;
        self.arcs[start as usize..end as usize].iter().copied()
    }

    fn owed(&self, node: usize, _: Arc) -> u64 {
        self.explored.owed(self.nodes[node].state)
    }

    fn is_turn(&self, node: usize) -> bool {
        self.explored.turns.contains(self.nodes[node].state.index())
    }
}
