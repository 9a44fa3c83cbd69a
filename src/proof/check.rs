//! The certificate checker. A verdict that it accepts rests on this file and on how the inputs were read.

use std::fmt;

use super::certificate::{Claim, Constant, Equation, Move, Specification, Step};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Actions, Origin, StateId, Unfold, spelling};

/// Why a certificate does not establish its verdict. A side is 0 for the left and 1 for the right.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("the certificate refers to the variable X{0}, which it does not define")]
    UndefinedVariable(usize),
    #[error("the certificate refers to action {0}, which it does not list")]
    UndefinedAction(usize),
    #[error("the certificate says that the input {expected} here, but it {actual}")]
    Mismatch {
        side: usize,
        origin: Origin,
        expected: Move,
        actual: Move,
    },
    #[error("the certificate makes this one state solve both X{} and X{}", variables[0], variables[1])]
    TwoVariables {
        side: usize,
        origin: Origin,
        variables: [usize; 2],
    },
    #[error("the certificate says that both inputs do the same after its trace")]
    NoDifference,
    /// No flaw of the certificate: the check could not be finished.
    #[error(transparent)]
    Limit(#[from] Exhausted),
}

/// Checks the claim about two threads, in time linear in the states that it visits.
pub(crate) fn check(
    claim: &Claim,
    sides: [&mut dyn Unfold; 2],
    budget: &Budget,
) -> Result<(), Flaw> {
    if let Claim::Different {
        next: [left, right],
        ..
    } = claim
        && same(left, right)
    {
        return Err(Flaw::NoDifference);
    }
    sides
        .into_iter()
        .enumerate()
        .try_for_each(|(side, thread)| match claim {
            // A linear specification has one solution (RSP), so two threads that solve it are equal.
            Claim::Equal(specification) => solve(specification, thread, side, budget).map(drop),
            Claim::Different { trace, next } => follow(trace, &next[side], thread, side, budget),
        })
}

/// Gives each reachable state a variable, the root X0, such that every equation holds.
pub(crate) fn solve(
    specification: &Specification,
    thread: &mut dyn Unfold,
    side: usize,
    budget: &Budget,
) -> Result<Vec<Option<u32>>, Flaw> {
    let actions: Vec<_> = specification
        .actions
        .iter()
        .map(|name| thread.actions().find(name))
        .collect();
    let mut variables: Vec<Option<u32>> = Vec::new();
    let mut pending = vec![(thread.root(), 0)];
    let mut steps = 0;
    while let Some((state, variable)) = pending.pop() {
        steps += 1;
        budget.tick(steps)?;
        let equation = *specification
            .equations
            .get(variable)
            .ok_or(Flaw::UndefinedVariable(variable))?;
        if variables.len() <= state.index() {
            variables.resize(state.index() + 1, None);
        }
        let number = u32::try_from(variable).map_err(|_| Flaw::UndefinedVariable(variable))?;
        match variables[state.index()].replace(number) {
            Some(earlier) if earlier == number => continue,
            Some(earlier) => {
                return Err(Flaw::TwoVariables {
                    side,
                    origin: thread.origin(state),
                    variables: [earlier as usize, variable],
                });
            }
            None => {}
        }
        let node = thread.node(state)?;
        match equation {
            Equation::Constant(Constant::S) => expect(&Move::Terminate, thread, state, side)?,
            Equation::Constant(Constant::D) => expect(&Move::Deadlock, thread, state, side)?,
            Equation::Conditional(action, yes, no) => {
                if *actions.get(action).ok_or(Flaw::UndefinedAction(action))? != Some(node.action) {
                    return Err(mismatch(
                        &Move::Action(specification.actions[action].clone()),
                        node.action,
                        thread,
                        state,
                        side,
                    ));
                }
                pending.extend([(node.no, no), (node.yes, yes)]);
            }
        }
    }
    Ok(variables)
}

/// Checks that the thread performs the trace, and then makes the `last` move.
fn follow(
    trace: &[Step],
    last: &Move,
    thread: &mut dyn Unfold,
    side: usize,
    budget: &Budget,
) -> Result<(), Flaw> {
    let mut state = thread.root();
    for (index, step) in trace.iter().enumerate() {
        budget.tick(index)?;
        expect(&Move::Action(step.action.clone()), thread, state, side)?;
        state = thread.node(state)?.after(step.reply);
    }
    expect(last, thread, state, side)
}

fn expect(
    expected: &Move,
    thread: &mut dyn Unfold,
    state: StateId,
    side: usize,
) -> Result<(), Flaw> {
    let actual = thread.node(state)?.action;
    if id(expected, thread.actions()) == Some(actual) {
        Ok(())
    } else {
        Err(mismatch(expected, actual, thread, state, side))
    }
}

fn mismatch(
    expected: &Move,
    actual: ActionId,
    thread: &dyn Unfold,
    state: StateId,
    side: usize,
) -> Flaw {
    Flaw::Mismatch {
        side,
        origin: thread.origin(state),
        expected: expected.clone(),
        actual: Move::of(actual, thread.actions()),
    }
}

fn id(step: &Move, actions: &Actions) -> Option<ActionId> {
    match step {
        Move::Action(name) => actions.find(name),
        Move::Terminate => Some(ActionId::TERMINATE),
        Move::Deadlock => Some(ActionId::DEADLOCK),
    }
}

/// Two spellings of one action are the same move.
fn same(left: &Move, right: &Move) -> bool {
    let mut actions = Actions::default();
    if let Move::Action(name) = left {
        actions.intern(name);
    }
    id(left, &actions) == id(right, &actions)
}

impl fmt::Display for Move {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Action(name) => write!(f, "performs `{}`", spelling::tidy(name)),
            Self::Terminate => f.write_str("terminates"),
            Self::Deadlock => f.write_str("deadlocks"),
        }
    }
}
