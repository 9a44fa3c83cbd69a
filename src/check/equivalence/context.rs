//! Whether one program can replace another inside any program.
//!
//! It is enough to try the contexts `#l; X; !^n`: a jump to any position of X, with each
//! position after X told from the others by the n at which it stops being D.

use std::borrow::Cow;
use std::sync::Arc;

use super::sequence::{Written, horizon};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::check::evidence::{Evidence, Exhibit};
use crate::check::finding::Finding;
use crate::engine::equality::{self, Decision, Engine};
use crate::program::{Instruction, Program};
use crate::system::System;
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
    let [left, right] = sides.map(|side| side.program.absorbed());
    let candidates = match length_contexts(&left, &right) {
        Some(candidates) => candidates,
        None => match compare_entries(&left, &right, budget)? {
            Entries::Differ(candidates) => candidates,
            Entries::Agree => return Ok(Finding::pass()),
            Entries::AgreeUnlessShifted => {
                let note = "this fails where jump-shifts (`#'`) stand right before the fragment: they lengthen its first jump";
                return Ok(Finding::pass().with(Evidence::Note(note.to_owned())));
            }
        },
    };
    for context in candidates {
        let ours = System::of(context.thread(&left, budget)?, sides[0].source);
        let theirs = System::of(context.thread(&right, budget)?, sides[1].source);
        let decision = equality::decide([&ours, &theirs], engine, budget)?;
        if !matches!(decision, Decision::Equal) {
            let finding = Finding::of_decision(&decision, [&ours, &theirs], budget)?;
            return Ok(finding.after(Evidence::Exhibit(Exhibit::Context, context.text())));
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

/// How two programs of one length behave from each entry, with each exit a leaf of its own.
enum Entries {
    Agree,
    AgreeUnlessShifted,
    /// One of these contexts shows a difference.
    Differ(Vec<Context>),
}

fn compare_entries(left: &Program, right: &Program, budget: &Budget) -> Result<Entries> {
    let ours = Open::of(left, budget)?;
    let theirs = Open::of(right, budget)?;
    let partition = equality::partition(&ours.thread, &theirs.thread, budget)?;
    let states = |positions: [u64; 2]| {
        Some([
            ours.states[left.index_of(positions[0])?],
            theirs.states[right.index_of(positions[1])?],
        ])
    };
    let differing = |positions| states(positions).filter(|&[a, b]| !partition.same(a, b));
    let entries = if left.is_finite() {
        left.positions() as u64
    } else {
        horizon(left, right)
    };
    let first = (0..entries).find_map(|position| Some((position, differing([position; 2])?)));
    let Some((position, [a, b])) = first else {
        let jumps = [left, right].map(first_jump);
        // A finite program is left at different exits once the shifts are many enough.
        let shifted = |shifts| {
            differing(jumps.map(|jump| jump.map_or(0, |length| length + shifts))).is_some()
        };
        let breaks = jumps[0] != jumps[1] && (left.is_finite() || (1..=entries).any(shifted));
        return Ok(if breaks {
            Entries::AgreeUnlessShifted
        } else {
            Entries::Agree
        });
    };
    // The two leaves at the end of a counterexample say how many `!` it takes to tell them apart.
    let mut exits = vec![0];
    match equality::compare(
        &ours.thread.with_root(a),
        &theirs.thread.with_root(b),
        Engine::Pairs,
        None,
        budget,
    )? {
        Decision::Different(counterexample) => {
            let last = counterexample.steps[counterexample.replies.len()];
            for (moment, leaves) in last.iter().zip([ours.leaves, theirs.leaves]) {
                exits.extend(
                    leaves
                        .iter()
                        .find(|leaf| leaf.action == moment.action)
                        .map(|leaf| leaf.exit),
                );
            }
        }
        Decision::Undecided { reason, .. } => return Err(reason.into()),
        _ => {}
    }
    exits.sort_unstable();
    let context = |exits| Context {
        entry: position + 1,
        probe: false,
        exits,
    };
    Ok(Entries::Differ(exits.into_iter().map(context).collect()))
}

fn first_jump(program: &Program) -> Option<u64> {
    match program.instructions().first() {
        Some(&Instruction::Jump(length)) => Some(length),
        _ => None,
    }
}

/// The action that stands for leaving a program so far beyond its end.
struct Leaf {
    action: ActionId,
    exit: u64,
}

/// The thread of a program with an action of its own for each exit.
struct Open {
    thread: Thread,
    /// The state at each position.
    states: Vec<StateId>,
    leaves: Vec<Leaf>,
}

impl Open {
    fn of(program: &Program, budget: &Budget) -> Result<Self> {
        let mut actions = Actions::clone(program.actions());
        let mut leaves = Vec::new();
        let leaf = |exit: u64| {
            // No name that a user can write has a control character.
            let action = actions.intern_plain(&format!("\0{exit}"));
            leaves.push(Leaf { action, exit });
            action
        };
        let (thread, states) = program.extract_open(leaf, budget)?;
        Ok(Self {
            thread: thread.with_actions(Arc::new(actions)),
            states,
            leaves,
        })
    }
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
