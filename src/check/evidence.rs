//! The reasons for a status, with all that a report needs and nothing of the models themselves.

use super::schedule::Schedule;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::base::location::{Location, Place};
use crate::base::sources::Sources;
use crate::engine::stack::Parted;
use crate::system::System;
use crate::thread::{ActionId, Actions, StateId, Unfold};

/// One part of the reason for a status. A finding has each kind once at most, but for notes and exhibits.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    Difference(Box<Difference>),
    Position(Box<Position>),
    Path(Box<Path>),
    /// The search ended with no answer. Nothing was found within `depth`.
    CutShort {
        search: Search,
        depth: u64,
        reason: Exhausted,
    },
    Problem(Error),
    Exhibit(Exhibit, String),
    /// Whole lines, safe to show as they are.
    Proof(String),
    Note(String),
}

/// What a search was for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Search {
    Difference,
    Approximation,
    Formula,
}

/// What a run that two threads share refutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equality,
    Approximation,
}

/// What a quoted text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exhibit {
    /// A program with a hole, in which two fragments differ.
    Context,
    /// The values of the variables of a `for all` in the first case that did not pass.
    Case {
        variables: usize,
    },
    /// The threads that the variables of a law stand for, in a case that did not pass.
    Threads,
    /// The program that a transformer was given.
    Input,
    ShrunkInput,
    Output,
    Stderr,
    /// A command that gives the result again.
    Reproduction,
    /// The file in which a failing program was kept.
    Saved,
    /// The flags under which a certificate was made.
    Flags,
    /// Why there is no verdict.
    Reason,
}

/// What a service did with an action, which made it a `tau` or a deadlock.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Served {
    pub(crate) action: String,
    pub(crate) reply: Option<bool>,
}

impl Served {
    /// The action as it was written, with its focus.
    pub fn action(&self) -> &str {
        &self.action
    }

    /// The service's reply, or `None` if it blocked.
    pub fn reply(&self) -> Option<bool> {
        self.reply
    }
}

/// How one thread takes a step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Side {
    pub(crate) at: Option<Location>,
    /// What the step was before a service made it a tau.
    pub(crate) served: Option<Box<Served>>,
    /// Which of several threads took it, from 1, in the record of `run`.
    pub(crate) thread: Option<usize>,
}

/// An action and its reply, in a run.
#[derive(Clone, Debug)]
pub struct Step {
    pub(crate) action: String,
    pub(crate) reply: bool,
    /// Whether the reply decides anything.
    pub(crate) branches: bool,
    /// The second is empty in a run of one thread.
    pub(crate) sides: [Side; 2],
}

impl Step {
    /// The action. One that a service processed is `tau`.
    pub fn action(&self) -> &str {
        &self.action
    }

    /// The reply that it got.
    pub fn reply(&self) -> bool {
        self.reply
    }

    /// Where it was written: in the only model, or in the left of two.
    pub fn location(&self) -> Option<&Location> {
        self.sides[0].at.as_ref()
    }

    /// Where it was written in the right of two models.
    pub fn right_location(&self) -> Option<&Location> {
        self.sides[1].at.as_ref()
    }

    /// What a service made this `tau` of: in the only model, or in the left of two.
    pub fn served(&self) -> Option<&Served> {
        self.sides[0].served.as_deref()
    }

    /// The same in the right of two models.
    pub fn right_served(&self) -> Option<&Served> {
        self.sides[1].served.as_deref()
    }
}

/// What a thread does in one state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Does {
    /// It performs this action.
    Action(String),
    /// It is S.
    Terminate,
    /// It is D.
    Deadlock,
}

impl Does {
    fn of(action: ActionId, actions: &Actions) -> Self {
        match action {
            ActionId::TERMINATE => Self::Terminate,
            ActionId::DEADLOCK => Self::Deadlock,
            _ => Self::Action(actions.name(action).to_owned()),
        }
    }
}

/// What a thread does at the end of a run, and where.
#[derive(Clone, Debug)]
pub struct Next {
    pub(crate) does: Does,
    pub(crate) place: Option<Place>,
    pub(crate) served: Option<Box<Served>>,
}

impl Next {
    /// What it does.
    pub fn does(&self) -> &Does {
        &self.does
    }

    /// Where that was written.
    pub fn location(&self) -> Option<&Location> {
        Some(&self.place.as_ref()?.location)
    }

    /// What a service made this `tau` or this deadlock of.
    pub fn served(&self) -> Option<&Served> {
        self.served.as_deref()
    }

    pub(crate) fn of(thread: &mut dyn Unfold, state: StateId, sources: &Sources) -> Result<Self> {
        let does = Does::of(thread.node(state)?.action, thread.actions());
        Ok(Self {
            does,
            place: sources.place(thread.origin(state)),
            served: served(thread, state),
        })
    }
}

fn served(thread: &dyn Unfold, state: StateId) -> Option<Box<Served>> {
    let processed = thread.processed(state)?;
    let action = thread.actions().name(processed.action).to_owned();
    Some(Box::new(Served {
        action,
        reply: processed.reply,
    }))
}

/// A path from the root that shows a property to hold or to fail.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) trace: Vec<Step>,
    /// The step to which the path returns after its last, for ever.
    pub(crate) loop_start: Option<usize>,
    pub(crate) end: Next,
    /// The same run by who moves, for threads side by side and for a formula that looks inside.
    pub(crate) schedule: Option<Box<Schedule>>,
}

impl Path {
    /// The path that the replies give.
    pub(crate) fn follow(system: &System, replies: &[bool], budget: &Budget) -> Result<Self> {
        Self::follow_to(system, replies, None, budget)
    }

    /// The same, without working out an end that is known.
    pub(crate) fn follow_to(
        system: &System,
        replies: &[bool],
        end: Option<Next>,
        budget: &Budget,
    ) -> Result<Self> {
        // The answer is known by now, and must not be lost for want of time to show it.
        let mut thread = system.unfold_to_show(&budget.untimed().with_room_for(replies.len()));
        let mut state = thread.root();
        let mut trace = Vec::with_capacity(replies.len());
        for &reply in replies {
            let node = thread.node(state)?;
            let side = Side {
                at: system.sources().location(thread.origin(state)),
                served: served(&*thread, state),
                thread: None,
            };
            trace.push(Step {
                action: thread.actions().name(node.action).to_owned(),
                reply,
                branches: node.yes != node.no,
                sides: [side, Side::default()],
            });
            state = node.after(reply);
        }
        let end = match end {
            Some(known) => known,
            None => Next::of(&mut *thread, state, system.sources())?,
        };
        Ok(Self {
            trace,
            loop_start: None,
            end,
            schedule: None,
        })
    }
}

/// What is known of the run to a difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Shortest,
    /// It lies beyond the search, so there may be a shorter one.
    Found,
    /// It has so many actions, and is not written out. The number saturates.
    Compressed(u64),
}

/// A run that two threads share, and what each does after it.
#[derive(Clone, Debug)]
pub(crate) struct Difference {
    pub(crate) trace: Vec<Step>,
    pub(crate) next: [Next; 2],
    pub(crate) relation: Relation,
    /// Whether a person wants to see only the steps that branch, as in machine code.
    pub(crate) branches_only: bool,
    pub(crate) extent: Extent,
}

impl Difference {
    pub(crate) fn follow(sides: [&System; 2], replies: &[bool], budget: &Budget) -> Result<Self> {
        let mut left = Path::follow(sides[0], replies, budget)?;
        let right = Path::follow(sides[1], replies, budget)?;
        for (ours, theirs) in left.trace.iter_mut().zip(right.trace) {
            let [side, _] = theirs.sides;
            ours.sides[1] = side;
            ours.branches |= theirs.branches;
        }
        Ok(Self {
            trace: left.trace,
            next: [left.end, right.end],
            relation: Relation::Equality,
            branches_only: false,
            extent: Extent::Shortest,
        })
    }

    pub(crate) fn compressed(sides: [&System; 2], parted: &Parted) -> Self {
        let next = |side: usize| {
            let form = &parted.forms[side];
            let state = parted.parting.states[side];

            Next {
                does: Does::of(parted.action(side), &form.actions),
                place: sides[side].sources().place(form.origin(state)),
                served: None,
            }
        };
        Self {
            trace: Vec::new(),
            next: [next(0), next(1)],
            relation: Relation::Equality,
            branches_only: false,
            extent: Extent::Compressed(parted.parting.length),
        }
    }
}

/// The first position, from 1, at which two canonical forms differ.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    pub(crate) form: Form,
    pub(crate) position: u64,
    pub(crate) sides: [Standing; 2],
}

/// What stands at a position of a program.
#[derive(Clone, Debug)]
pub(crate) struct Standing {
    /// `None` if the program has ended.
    pub(crate) instruction: Option<String>,
    pub(crate) place: Option<Place>,
}

/// A canonical form of programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The shortest prefix and period, with shifts absorbed.
    First,
    /// Also no chains of jumps, and each jump as short as it can be.
    Second,
}
