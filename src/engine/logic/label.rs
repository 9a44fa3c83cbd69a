//! The set of states that satisfy each subformula.

use bit_set::BitSet;

use super::cycles::Components;
use super::explored::Explored;
use super::formula::{Formula, Operator, Quantifier, Subformula};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{Buckets, Node, StateId, Thread};

/// A state on the frontier could do anything. Each subformula is given there the value that works
/// `against` a verdict, so that if this verdict comes out all the same, it holds of the whole thread.
pub(super) fn label(
    explored: &Explored<'_>,
    formula: &Formula,
    against: bool,
    budget: &Budget,
) -> Result<Vec<BitSet>, Exhausted> {
    let thread = &*explored.thread;
    let states_where = |test: &dyn Fn(usize, Node) -> bool| {
        let mut set = BitSet::with_capacity(thread.len());
        set.extend((0..thread.len()).filter(|&state| test(state, thread.nodes()[state])));
        set
    };
    let mut predecessors = None;
    let mut sets: Vec<BitSet> = Vec::new();
    for ((whole, operator), negated) in formula.subformulas().zip(formula.negated()) {
        budget.check_time()?;
        let has = |f: Subformula, state: usize| sets[f.index()].contains(state);
        let mut set = match *operator {
            Operator::True => states_where(&|_, _| true),
            Operator::Is(constant) => states_where(&|_, node| node.action == constant),
            Operator::Does(ref pattern) => {
                let actions = pattern.matches(thread.actions());
                states_where(&|_, node| actions.contains(node.action.index()))
            }
            Operator::Sees(_) => explored.facts[whole.index()].clone(),
            Operator::Linear(_) => unreachable!("the reader keeps CTL and LTL apart"),
            Operator::Not(f) => states_where(&|state, _| !has(f, state)),
            Operator::Or(f, g) => states_where(&|state, _| has(f, state) || has(g, state)),
            Operator::After(reply, f) => states_where(&|_, node| has(f, node.after(reply).index())),
            Operator::Next(f) => {
                states_where(&|_, node| has(f, node.yes.index()) || has(f, node.no.index()))
            }
            Operator::Until(_, _, g) if sets[g.index()].is_empty() => BitSet::new(),
            Operator::Until(quantifier, f, g) => {
                let predecessors = match predecessors {
                    Some(ref predecessors) => predecessors,
                    None => predecessors.insert(incoming_branches(thread, budget)?),
                };
                if quantifier == Quantifier::All && !explored.owed.is_empty() {
                    // It fails where a run can avoid `g` until `f` fails too, or fairly for ever.
                    let avoids = states_where(&|state, _| !has(g, state));
                    let inside = explored.inside(|state| avoids.contains(state.index()));
                    let fair = Components::new(&inside, avoids.iter(), budget)?;
                    let ends = states_where(&|state, _| {
                        !has(g, state) && (!has(f, state) || fair.contains(state))
                    });
                    let fails = until(
                        thread,
                        predecessors,
                        Quantifier::Exists,
                        [&avoids, &ends],
                        budget,
                    )?;
                    states_where(&|state, _| !fails.contains(state))
                } else {
                    let operands = [f, g].map(|f| &sets[f.index()]);
                    until(thread, predecessors, quantifier, operands, budget)?
                }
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

/// For each state, the branches that lead to it. State s has the branches 2s and 2s + 1.
fn incoming_branches(thread: &Thread, budget: &Budget) -> Result<Buckets, Exhausted> {
    Buckets::new(
        2 * thread.len(),
        thread.len(),
        |branch| thread.nodes()[branch / 2].after(branch % 2 == 0).index(),
        budget,
    )
}

/// The least fixed point, worked backwards from `g`, so that each branch is followed once.
fn until(
    thread: &Thread,
    predecessors: &Buckets,
    quantifier: Quantifier,
    [f, g]: [&BitSet; 2],
    budget: &Budget,
) -> Result<BitSet, Exhausted> {
    let mut set = g.clone();
    let mut queue: Vec<StateId> = g.iter().map(StateId::new).collect();
    let mut done = 0;
    while let Some(&state) = queue.get(done) {
        budget.tick(done)?;
        done += 1;
        for source in predecessors
            .get(state.index())
            .iter()
            .map(|&branch| branch as usize / 2)
        {
            let both = |node: Node| set.contains(node.yes.index()) && set.contains(node.no.index());
            if !set.contains(source)
                && f.contains(source)
                && (quantifier == Quantifier::Exists || both(thread.nodes()[source]))
            {
                set.insert(source);
                queue.push(StateId::new(source));
            }
        }
    }
    Ok(set)
}
