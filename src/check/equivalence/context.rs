//! Whether one program can replace another inside any program.
//!
//! It is enough to try the contexts `#l; X; !^n`: a jump to any position of X, with each
//! position after X told from the others by the n at which it stops being D.

use std::borrow::Cow;
use std::sync::Arc;

use super::Written;
use super::sequence::horizon;
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::base::source::Source;
use crate::check::finding::{Evidence, Finding};
use crate::check::model::Behaviour;
use crate::engine::equality::{self, Decision, Engine};
use crate::program::Program;
use crate::thread::{ActionId, Actions, Graph, Origin, StateId, Thread};

/// `#entry; X; !^exits`
#[derive(Clone, Copy)]
struct Context {
    entry: u64,
    /// Whether a `#1` follows X, to take its trailing shifts.
    probe: bool,
    exits: u64,
}

pub(super) fn compare(sides: [Written<'_>; 2], engine: Engine, budget: &Budget) -> Result<Finding> {
    let [left, right] = sides.map(|(program, _)| program.absorbed());
    let candidates = match length_contexts(&left, &right) {
        Some(candidates) => candidates,
        None => match entry_contexts(&left, &right, budget)? {
            Some(candidates) => candidates,
            None => return Ok(Finding::passed()),
        },
    };
    for context in candidates {
        let behaviour = |program: &Program, source: &Arc<Source>| -> Result<Behaviour> {
            Ok(Behaviour {
                thread: Arc::new(context.thread(program, budget)?),
                source: Arc::clone(source),
            })
        };
        let sides = [
            &behaviour(&left, sides[0].1)?,
            &behaviour(&right, sides[1].1)?,
        ];
        let decision = equality::compare(&sides[0].thread, &sides[1].thread, engine, None, budget)?;
        if !matches!(decision, Decision::Equal) {
            let label = "they differ in place of X in";
            return Ok(
                Finding::of_decision(&decision, sides).after(Evidence::Text {
                    key: "context",
                    label,
                    text: context.text(),
                }),
            );
        }
    }
    Err(Error::internal(
        "no context shows the difference that was found",
    ))
}

/// If the programs differ in length or in trailing shifts, contexts of which one shows it.
fn length_contexts(left: &Program, right: &Program) -> Option<Vec<Context>> {
    let context = |entry, exits| Context {
        entry,
        probe: false,
        exits,
    };
    let [a, b] =
        [left, right].map(|program| program.is_finite().then(|| program.positions() as u64));
    let shifts = [left, right].map(Program::trailing_shifts);
    match (a, b) {
        (Some(length), None) | (None, Some(length)) => {
            Some(vec![context(length + 1, 0), context(length + 1, 1)])
        }
        (Some(a), Some(b)) if a != b => Some(vec![context(a.max(b) + 1, 1)]),
        (Some(length), _) if shifts[0] != shifts[1] => Some(vec![Context {
            entry: length + 1,
            probe: true,
            exits: shifts[0].min(shifts[1]) + 1,
        }]),
        _ => None,
    }
}

/// If the programs differ from some entry, with each exit a leaf of its own, contexts of which one shows it.
fn entry_contexts(
    left: &Program,
    right: &Program,
    budget: &Budget,
) -> Result<Option<Vec<Context>>> {
    let [
        (left_thread, left_states, left_exits),
        (right_thread, right_states, right_exits),
    ] = [with_leaves(left, budget)?, with_leaves(right, budget)?];
    let partition = equality::partition(&left_thread, &right_thread, budget)?;
    let entries = if left.is_finite() {
        left.positions() as u64
    } else {
        horizon(left, right)
    };
    let states = |position| {
        Some((
            left_states[left.index_of(position)?],
            right_states[right.index_of(position)?],
        ))
    };
    let differing = (0..entries)
        .filter_map(|position| Some((position, states(position)?)))
        .find(|&(_, (a, b))| !partition.same(a, b));
    let Some((position, (a, b))) = differing else {
        return Ok(None);
    };

    // The two leaves at the end of a counterexample say how many `!` it takes to tell them apart.
    let mut exits = vec![0];
    let decision = equality::compare(
        &left_thread.with_root(a),
        &right_thread.with_root(b),
        Engine::Pairs,
        None,
        budget,
    )?;
    match decision {
        Decision::Different(counterexample) => {
            let last = counterexample.steps[counterexample.replies.len()];
            for (step, leaves) in last.iter().zip([left_exits, right_exits]) {
                exits.extend(
                    leaves
                        .iter()
                        .find(|(leaf, _)| *leaf == step.action)
                        .map(|&(_, exit)| exit),
                );
            }
        }
        Decision::Undecided { reason, .. } => return Err(reason.into()),
        Decision::Equal => {}
    }
    exits.sort_unstable();
    Ok(Some(
        exits
            .into_iter()
            .map(|exits| Context {
                entry: position + 1,
                probe: false,
                exits,
            })
            .collect(),
    ))
}

type Leaves = Vec<(ActionId, u64)>;

/// The thread with an action of its own for each exit, the state at each position, and those actions.
fn with_leaves(program: &Program, budget: &Budget) -> Result<(Thread, Vec<StateId>, Leaves)> {
    let mut actions = Actions::clone(program.actions());
    let mut leaves = Vec::new();
    // No name that a user can write has a control character.
    let leaf = |exit: u64| {
        leaves.push((actions.intern_plain(&format!("\0{exit}")), exit));
        leaves[leaves.len() - 1].0
    };
    let (thread, states) = program.extract_open(leaf, budget)?;
    Ok((thread.with_actions(Arc::new(actions)), states, leaves))
}

impl Context {
    /// The thread of an absorbed program in this context. Long runs of `!` are never built.
    fn thread(self, program: &Program, budget: &Budget) -> Result<Thread> {
        let exit = |exit: u64| {
            if exit <= self.exits {
                ActionId::TERMINATE
            } else {
                ActionId::DEADLOCK
            }
        };
        let positions = program.positions() as u64;
        if program.is_finite() && self.entry > positions {
            let mut graph = Graph::default();
            let beyond = if self.probe {
                program.trailing_shifts() + 1
            } else {
                self.entry - positions
            };
            let root = graph.push_constant(exit(beyond), Origin::NONE);
            return Ok(graph.into_thread(root, Arc::clone(program.actions())));
        }
        let (thread, states) = program.extract_open(exit, budget)?;
        Ok(thread.with_root(states[program.index_of(self.entry - 1).unwrap_or(0)]))
    }

    fn text(self) -> String {
        let exits = match self.exits {
            0 => Cow::Borrowed(""),
            1 => Cow::Borrowed("; !"),
            n => Cow::Owned(format!("; !^{n}")),
        };
        format!(
            "#{}; X{}{exits}",
            self.entry,
            if self.probe { "; #1" } else { "" }
        )
    }
}
