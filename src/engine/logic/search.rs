//! Breadth-first search: for shortest runs, and on the fly for a state that settles a formula.

use bit_set::BitSet;

use super::{Answer, Formula, Operator, Quantifier, Run, Subformula};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{StateId, Unfold};

/// What a subformula may cost at one state for it to be evaluated on the fly.
const MOST_LOCAL_COST: usize = 1024;

/// What to do with a state that the search has reached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Visit {
    Found,
    Pass,
    Avoid,
}

/// The replies on a shortest run from `start` to a state that is `Found`.
/// If a limit ends the search, the error has the depth that was covered.
pub(super) fn shortest<U: Unfold + ?Sized>(
    thread: &mut U,
    start: StateId,
    mut visit: impl FnMut(&mut U, StateId) -> Result<Visit, Exhausted>,
    budget: &Budget,
) -> Result<Option<Vec<bool>>, (u64, Exhausted)> {
    let mut seen: BitSet = [start.index()].into_iter().collect();
    // Each state with the entry and the reply that led to it.
    let mut queue = vec![(start, 0u32, true)];
    let replies_to = |queue: &[(StateId, u32, bool)], index: usize| {
        let entries = std::iter::successors(Some(index), |&index| Some(queue[index].1 as usize));
        let mut replies: Vec<_> = entries
            .take_while(|&index| index > 0)
            .map(|index| queue[index].2)
            .collect();
        replies.reverse();
        replies
    };
    let mut index = 0;
    while let Some(&(state, ..)) = queue.get(index) {
        let visited = budget
            .tick(index)
            .and_then(|()| Ok((thread.node(state)?, visit(thread, state)?)));
        match visited.map_err(|reason| (replies_to(&queue, index).len() as u64, reason))? {
            (_, Visit::Found) => return Ok(Some(replies_to(&queue, index))),
            (node, Visit::Pass) => {
                let fresh = [true, false]
                    .into_iter()
                    .filter(|&reply| seen.insert(node.after(reply).index()));
                queue.extend(fresh.map(|reply| (node.after(reply), index as u32, reply)));
            }
            (_, Visit::Avoid) => {}
        }
        index += 1;
    }
    Ok(None)
}

/// The run that the replies give.
pub(super) fn follow<U: Unfold + ?Sized>(
    thread: &mut U,
    replies: Vec<bool>,
    loop_start: Option<usize>,
) -> Result<Run, Exhausted> {
    let mut state = thread.root();
    let step = |&reply: &bool| {
        let here = (thread.node(state)?, thread.origin(state));
        state = here.0.after(reply);
        Ok(here)
    };
    Ok(Run {
        states: replies
            .iter()
            .chain([&true])
            .map(step)
            .collect::<Result<_, _>>()?,
        replies,
        loop_start,
    })
}

pub(super) enum Found {
    Answer(Answer),
    /// Every state was explored, and none settles the formula by itself.
    Finite,
}

pub(super) fn search(thread: &mut dyn Unfold, formula: &Formula, budget: &Budget) -> Found {
    let matched = |operator: &Operator| match operator {
        Operator::Does(pattern) => pattern.matches(thread.actions()),
        _ => BitSet::new(),
    };
    let local = Local {
        formula,
        matches: formula.operators().iter().map(matched).collect(),
    };
    let goals = goals(formula);
    let mut holds = false;
    let visit = |thread: &mut _, state| {
        for &(goal, verdict) in &goals {
            if local.holds(thread, goal, state)? {
                holds = verdict;
                return Ok(Visit::Found);
            }
        }
        Ok(Visit::Pass)
    };
    let root = thread.root();
    match shortest(thread, root, visit, budget) {
        Ok(Some(replies)) => Found::Answer(Answer::Decided {
            holds,
            run: follow(thread, replies, None).ok(),
        }),
        Ok(None) => Found::Finite,
        Err((depth, reason)) => Found::Answer(Answer::Undecided { depth, reason }),
    }
}

/// Subformulas that look only a few steps ahead, each with the verdict that follows if a reachable state satisfies it.
fn goals(formula: &Formula) -> Vec<(Subformula, bool)> {
    let mut costs: Vec<usize> = Vec::new();
    for operator in formula.operators() {
        let cost = |f: &Subformula| costs[f.index()];
        let below = match operator {
            Operator::True | Operator::Is(_) | Operator::Does(_) => 0,
            Operator::Not(f) | Operator::After(_, f) => cost(f),
            Operator::Or(f, g) => cost(f) + cost(g),
            Operator::Next(f) => 2 * cost(f),
            Operator::Until(..) => MOST_LOCAL_COST,
        };
        costs.push(below.min(MOST_LOCAL_COST) + 1);
    }
    let mut goals = Vec::new();
    // A subformula, a value for it, and the verdict that this value would give.
    let mut pending = vec![(formula.root(), true, true), (formula.root(), false, false)];
    while let Some((f, value, verdict)) = pending.pop() {
        match *formula.get(f) {
            Operator::Not(f) => pending.push((f, !value, verdict)),
            Operator::Or(f, g) if value => pending.extend([(g, true, verdict), (f, true, verdict)]),
            Operator::Until(Quantifier::Exists, f, g)
                if value && matches!(formula.get(f), Operator::True) =>
            {
                goals.extend((costs[g.index()] <= MOST_LOCAL_COST).then_some((g, verdict)));
            }
            _ => {}
        }
    }
    goals
}

struct Local<'a> {
    formula: &'a Formula,
    matches: Vec<BitSet>,
}

impl Local<'_> {
    /// `MOST_LOCAL_COST` bounds the recursion.
    fn holds<U: Unfold + ?Sized>(
        &self,
        thread: &mut U,
        f: Subformula,
        state: StateId,
    ) -> Result<bool, Exhausted> {
        let node = thread.node(state)?;
        Ok(match *self.formula.get(f) {
            Operator::True => true,
            Operator::Is(constant) => node.action == constant,
            Operator::Does(_) => self.matches[f.index()].contains(node.action.index()),
            Operator::Not(f) => !self.holds(thread, f, state)?,
            Operator::Or(f, g) => self.holds(thread, f, state)? || self.holds(thread, g, state)?,
            Operator::After(reply, f) => self.holds(thread, f, node.after(reply))?,
            Operator::Next(f) => {
                self.holds(thread, f, node.yes)? || self.holds(thread, f, node.no)?
            }
            Operator::Until(..) => unreachable!("a goal has no until"),
        })
    }
}
