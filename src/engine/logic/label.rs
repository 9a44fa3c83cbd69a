//! The set of states that satisfy each subformula.

use bit_set::BitSet;

use super::cycles::Components;
use super::explored::Explored;
use super::formula::{Formula, Operator, Quantifier, Subformula};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Buckets, Node};

const MOST_SWEEPS: usize = 4;

/// A state on the frontier could do anything. Each subformula is given there the value that works
/// `against` a verdict, so that if this verdict comes out all the same, it holds of the whole thread.
pub(super) fn label(
    explored: &Explored<'_>,
    formula: &Formula,
    against: bool,
    budget: &Budget,
) -> Result<Vec<BitSet>, Exhausted> {
    let thread = &*explored.thread;
    let nodes = thread.nodes();
    let everywhere = states_where(nodes, |_| true);
    let outside = |set: &BitSet| {
        let mut others = everywhere.clone();
        others.difference_with(set);
        others
    };
    let mut predecessors = None;
    let mut sets: Vec<BitSet> = Vec::new();
    for ((whole, operator), negated) in formula.subformulas().zip(formula.negated()) {
        budget.check_time()?;
        let of = |f: Subformula| &sets[f.index()];
        let mut set = match *operator {
            Operator::True => everywhere.clone(),
            Operator::Is(constant) => states_where(nodes, |node| node.action == constant),
            Operator::Does(ref pattern) => {
                let actions = pattern.matches(thread.actions());
                states_where(nodes, |node| actions.contains(node.action.index()))
            }
            Operator::Sees(_) => explored.facts[whole.index()].clone(),
            Operator::Linear(_) => unreachable!("the reader keeps CTL and LTL apart"),
            Operator::Not(f) => outside(of(f)),
            Operator::Or(f, g) => {
                let mut either = of(f).clone();
                either.union_with(of(g));
                either
            }
            Operator::After(reply, f) => {
                states_where(nodes, |node| of(f).contains(node.after(reply).index()))
            }
            Operator::Next(f) => {
                states_where(nodes, |node| leads_into(Quantifier::Exists, node, of(f)))
            }
            Operator::Until(_, _, g) if of(g).is_empty() => BitSet::new(),
            Operator::Until(Quantifier::All, f, g) if !explored.owed.is_empty() => {
                // It fails where a run can avoid `g` until `f` fails too, or fairly for ever.
                let avoids = outside(of(g));
                let inside = explored.inside(|state| avoids.contains(state.index()));
                let fair = Components::new(&inside, avoids.iter(), budget)?;
                let ends = avoids
                    .iter()
                    .filter(|&state| !of(f).contains(state) || fair.contains(state));
                let operands = [&avoids, &ends.collect()];
                outside(&until(
                    nodes,
                    &mut predecessors,
                    Quantifier::Exists,
                    operands,
                    budget,
                )?)
            }
            Operator::Until(quantifier, f, g) => {
                until(nodes, &mut predecessors, quantifier, [of(f), of(g)], budget)?
            }
        };
        if against == negated {
            set.union_with(&explored.frontier);
        } else {
            set.difference_with(&explored.frontier);
        }
        sets.push(set);
    }
    Ok(sets)
}

fn states_where(nodes: &[Node], test: impl Fn(Node) -> bool) -> BitSet {
    let byte = |eight: &[Node]| {
        let bits = eight
            .iter()
            .fold(0u8, |bits, &node| bits << 1 | u8::from(test(node)));
        bits << (8 - eight.len())
    };
    BitSet::from_bytes(&nodes.chunks(8).map(byte).collect::<Vec<_>>())
}

#[inline]
fn leads_into(quantifier: Quantifier, node: Node, set: &BitSet) -> bool {
    let yes = set.contains(node.yes.index());
    let no = set.contains(node.no.index());
    match quantifier {
        Quantifier::Exists => yes | no,
        Quantifier::All => yes & no,
    }
}

/// The least fixed point. `predecessors` are worked out when they are first needed.
///
/// States are mostly numbered in the order in which runs meet them, so a few sweeps from the last to
/// the first often reach it. If not, it is worked backwards, so that each branch is followed once.
fn until(
    nodes: &[Node],
    predecessors: &mut Option<Buckets>,
    quantifier: Quantifier,
    [f, g]: [&BitSet; 2],
    budget: &Budget,
) -> Result<BitSet, Exhausted> {
    let mut set = g.clone();
    let joins = |state: usize, set: &BitSet| {
        !set.contains(state) && f.contains(state) && leads_into(quantifier, nodes[state], set)
    };
    let mut queue: Vec<u32> = Vec::new();
    for _ in 0..MOST_SWEEPS {
        queue.clear();
        for state in (0..nodes.len()).rev() {
            budget.tick(state)?;
            if joins(state, &set) {
                set.insert(state);
                queue.push(state as u32);
            }
        }
        if queue.is_empty() {
            return Ok(set);
        }
    }
    // The last sweep has seen all that joined before it. State s has the branches 2s and 2s + 1.
    let target = |branch: usize| nodes[branch / 2].after(branch.is_multiple_of(2)).index();
    let predecessors = match predecessors {
        Some(predecessors) => predecessors,
        None => predecessors.insert(Buckets::new(2 * nodes.len(), nodes.len(), target, budget)?),
    };
    let mut done = 0;
    while let Some(&state) = queue.get(done) {
        budget.tick(done)?;
        done += 1;
        for &branch in predecessors.get(state as usize) {
            if joins(branch as usize / 2, &set) {
                set.insert(branch as usize / 2);
                queue.push(branch / 2);
            }
        }
    }
    Ok(set)
}
