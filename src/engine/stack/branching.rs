//! CTL on a thread with one stack.
//!
//! The invariant is that a configuration's head tells which of the subformulas so far hold in it.
//! A new `E[f U g]` holds if a run through `f` reaches `g` without popping the top cell, which
//! depends on the head alone, or if such a run pops the cell with an exit after which the until holds.
//! So each head is split by its *context*: those of its exits after which the until holds. A call
//! works out the context of the head that it enters from its own, and the result is again a finite
//! graph of heads. `A[f U g]` is the dual, with endless runs as further goals.
//!
//! Splitting can multiply the heads exponentially. An until that stands under no other temporal
//! operator is only asked of the root, which has no exits, and splits nothing.

use std::rc::Rc;

use bit_set::BitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::heads::{Exit, Graph, HeadId, Machine, Transition, explore};
use super::labelled::Labelled;
use super::paths::Paths;
use crate::base::limits::{Budget, Exhausted};
use crate::engine::logic::{Formula, Operator, Quantifier, Reader, Subformula};
use crate::thread::Actions;

/// Where the value of a subformula is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    AtRoot,
    Everywhere,
}

/// Gives each subformula its set. One that is only asked of the root gets the root's value everywhere.
pub(super) fn label(
    labelled: &mut Labelled,
    actions: &Actions,
    formula: &Formula,
    probes: Reader<'_>,
    budget: &Budget,
) -> Result<(), Exhausted> {
    for ((whole, operator), asked) in formula.subformulas().zip(asked(formula)) {
        budget.check_time()?;
        let set = match *operator {
            Operator::True => set_of(labelled, |_| true),
            Operator::Is(constant) => {
                set_of(labelled, |head| labelled.action(head) == Some(constant))
            }
            Operator::Does(ref pattern) => {
                let matches = pattern.matches(actions);
                let does = |head| {
                    labelled
                        .action(head)
                        .is_some_and(|action| matches.contains(action.index()))
                };
                set_of(labelled, does)
            }
            Operator::Not(f) => set_of(labelled, |head| !labelled.has(f, head)),
            Operator::Or(f, g) => set_of(labelled, |head| {
                labelled.has(f, head) || labelled.has(g, head)
            }),
            Operator::After(reply, f) => next(labelled, &[reply], f, budget)?,
            Operator::Next(f) => next(labelled, &[true, false], f, budget)?,
            Operator::Until(quantifier, f, g) => {
                until(labelled, quantifier, [f, g], asked, budget)?
            }
            Operator::Sees(_) => set_of(labelled, |head| {
                probes.atom(whole, labelled.view(head), None)
            }),
            Operator::Linear(_) => unreachable!("another engine takes those"),
        };
        labelled.sets.push(set);
    }
    Ok(())
}

fn asked(formula: &Formula) -> Vec<Asked> {
    let mut asked = vec![Asked::AtRoot; formula.operators().len()];
    for (whole, operator) in formula.subformulas().rev() {
        if operator.is_temporal() || asked[whole.index()] == Asked::Everywhere {
            operator
                .operands()
                .for_each(|f| asked[f.index()] = Asked::Everywhere);
        }
    }
    asked
}

fn set_of(labelled: &Labelled, test: impl Fn(HeadId) -> bool) -> BitSet {
    labelled.stable_where(test).map(HeadId::index).collect()
}

/// Where `f` holds after one of the replies, and after the hidden steps that follow it.
fn next(
    labelled: &mut Labelled,
    replies: &[bool],
    f: Subformula,
    budget: &Budget,
) -> Result<BitSet, Exhausted> {
    let hidden = labelled.region(|_| false, budget)?;
    let goals = labelled.stable_where(|head| labelled.has(f, head));
    let settles = Reach::new(hidden.graph(), goals, budget)?.split(labelled, budget)?;
    let leads = |head, &reply: &bool| settles.contains(labelled.after(head, reply).index());
    Ok(set_of(labelled, |head| {
        replies.iter().any(|reply| leads(head, reply))
    }))
}

fn until(
    labelled: &mut Labelled,
    quantifier: Quantifier,
    [f, g]: [Subformula; 2],
    asked: Asked,
    budget: &Budget,
) -> Result<BitSet, Exhausted> {
    let reach = match quantifier {
        Quantifier::Exists => {
            let region = labelled.region(|head| labelled.has(f, head), budget)?;
            let goals = labelled.stable_where(|head| labelled.has(g, head));
            Reach::new(region.graph(), goals, budget)?
        }
        // It fails where a run can avoid `g` until `f` fails too, or for ever.
        Quantifier::All => {
            let region = labelled.region(|head| !labelled.has(g, head), budget)?;
            let broken =
                labelled.stable_where(|head| !labelled.has(f, head) && !labelled.has(g, head));
            Reach::new(
                region.graph(),
                broken.chain(region.endless(budget)?),
                budget,
            )?
        }
    };
    let value = |reached: bool| reached == (quantifier == Quantifier::Exists);
    if asked == Asked::AtRoot {
        return Ok(set_of(labelled, |_| value(reach.holds(HeadId::ROOT, &[]))));
    }
    let reached = reach.split(labelled, budget)?;
    Ok(set_of(labelled, |head| {
        value(reached.contains(head.index()))
    }))
}

/// For each head, how a run inside a region can get to a goal.
struct Reach(Vec<Prospect>);

enum Prospect {
    /// Without popping the top cell.
    Certain,
    /// Only after one of these exits, if at all.
    After(Box<[Exit]>),
}

impl Reach {
    fn new(
        region: &Graph,
        goals: impl Iterator<Item = HeadId>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let paths = Paths::towards(region, goals, budget)?;
        let prospect = |head| match paths.length(head) {
            Some(_) => Prospect::Certain,
            None => Prospect::After(region.exits(head).collect()),
        };
        Ok(Self(region.heads().map(prospect).collect()))
    }

    /// The context is sorted.
    fn holds(&self, head: HeadId, context: &[Exit]) -> bool {
        match &self.0[head.index()] {
            Prospect::Certain => true,
            Prospect::After(exits) => exits.iter().any(|exit| context.binary_search(exit).is_ok()),
        }
    }

    /// Splits the heads by their contexts, and gives those, hidden ones too, from which a goal is reached.
    fn split(self, labelled: &mut Labelled, budget: &Budget) -> Result<BitSet, Exhausted> {
        let deciding = self.0.iter().flat_map(|prospect| match prospect {
            Prospect::Certain => &[][..],
            Prospect::After(exits) => exits,
        });
        let mut splitter = Splitter {
            graph: &labelled.graph,
            reach: &self,
            deciding: deciding.copied().collect(),
            contexts: Vec::new(),
            ids: FxHashMap::default(),
        };
        let root = splitter.head(HeadId::ROOT, |_| false);
        let found = explore(&mut splitter, [root], budget)?;
        let set_where = |test: &dyn Fn(Split) -> bool| -> BitSet {
            (0..found.heads.len())
                .filter(|&index| test(found.heads[index]))
                .collect()
        };
        let reached = set_where(&|split| self.holds(split.head, &splitter.contexts[split.context]));
        for set in &mut labelled.sets {
            budget.check_time()?;
            *set = set_where(&|split| set.contains(split.head.index()));
        }
        labelled.actions = found
            .heads
            .iter()
            .map(|split| labelled.action(split.head))
            .collect();
        let view = |split: &Split| labelled.views[split.head.index()];
        labelled.views = found.heads.iter().map(view).collect();
        labelled.graph = found.graph;
        Ok(reached)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Split {
    head: HeadId,
    context: usize,
}

struct Splitter<'a> {
    graph: &'a Graph,
    reach: &'a Reach,
    /// The exits on which the value of some head depends. The others are left out of contexts.
    deciding: FxHashSet<Exit>,
    contexts: Vec<Rc<[Exit]>>,
    ids: FxHashMap<Rc<[Exit]>, usize>,
}

impl Splitter<'_> {
    fn head(&mut self, head: HeadId, holds_after: impl Fn(Exit) -> bool) -> Split {
        let exits = self
            .graph
            .exits(head)
            .filter(|exit| self.deciding.contains(exit));
        let mut exits: Vec<_> = exits.filter(|&exit| holds_after(exit)).collect();
        exits.sort_unstable();
        let context = *self.ids.entry(exits.into()).or_insert_with_key(|exits| {
            self.contexts.push(Rc::clone(exits));
            self.contexts.len() - 1
        });
        Split { head, context }
    }

    /// A head on the same cell as `from`.
    fn beside(&mut self, from: Split, head: HeadId) -> Split {
        let context = Rc::clone(&self.contexts[from.context]);
        self.head(head, |exit| context.binary_search(&exit).is_ok())
    }

    fn above(&mut self, call: Split, head: HeadId) -> Split {
        let context = Rc::clone(&self.contexts[call.context]);
        let Self { graph, reach, .. } = *self;
        self.head(head, |exit| {
            reach.holds(graph.resume(call.head, exit), &context)
        })
    }
}

impl Machine for Splitter<'_> {
    type Head = Split;

    fn moves(&mut self, from: Split, moves: &mut Vec<Transition<Split>>) -> Result<(), Exhausted> {
        let graph = self.graph;
        moves.extend(graph.moves(from.head).map(|transition| match transition {
            Transition::Act(reply, to) => Transition::Act(reply, self.beside(from, to)),
            Transition::Call(to) => Transition::Call(self.above(from, to)),
            Transition::Return(exit) => Transition::Return(exit),
        }));
        Ok(())
    }

    fn resume(&mut self, call: Split, exit: Exit) -> Result<Split, Exhausted> {
        Ok(self.beside(call, self.graph.resume(call.head, exit)))
    }
}
