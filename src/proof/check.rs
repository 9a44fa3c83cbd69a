//! The certificate checker. A verdict that it accepts rests on this folder and on how the inputs were read.

use super::certificate::{Bisimulation, Constant, Equation, Exchange, Grounds};
use super::flaw::Flaw;
use super::sequel::Sequel;
use crate::base::limits::Budget;
use crate::system::System;
use crate::thread::{ActionId, Actions, StateId, Unfold};

/// Accepts only if the grounds establish their verdict for the two systems.
pub(crate) fn check(grounds: &Grounds, sides: [&System; 2], budget: &Budget) -> Result<(), Flaw> {
    // Equal threads stay equal under every operator; different ones need not stay different.
    let beneath = System::under_shared_operators(sides);
    let has_operators = !std::ptr::eq(beneath[0], sides[0]);
    if grounds.say_equal() && has_operators && check_as_they_are(grounds, beneath, budget).is_ok() {
        return Ok(());
    }
    check_as_they_are(grounds, sides, budget)
}

fn check_as_they_are(grounds: &Grounds, sides: [&System; 2], budget: &Budget) -> Result<(), Flaw> {
    let (whole, depth) = System::under_shared_depth(sides);
    let forms = || Ok::<_, Flaw>([whole[0].pushdown(budget)?, whole[1].pushdown(budget)?]);
    let unfold = |side: usize| sides[side].unfold(budget);
    match grounds {
        // A linear specification has one solution (RSP), so two threads that solve it are equal.
        Grounds::Equal(specification) => (0..2)
            .try_for_each(|side| solve(specification, &mut *unfold(side), side, budget).map(drop)),
        Grounds::Different {
            next: [left, right],
            ..
        } if same(left, right) => Err(Flaw::NoDifference),
        Grounds::Different { trace, next } => {
            (0..2).try_for_each(|side| follow(trace, &next[side], &mut *unfold(side), side, budget))
        }
        Grounds::Covered(cover) => cover.check(forms()?.each_ref(), budget),
        Grounds::Parted(lemmas) => {
            let length = lemmas.check(forms()?.each_ref(), budget)?.length;
            let is_within = depth.is_none_or(|depth| length < depth);
            is_within
                .then_some(())
                .ok_or(Flaw::Unsound("its run is longer than the depth"))
        }
    }
}

/// Gives each reachable state a variable, the root X0, such that every equation holds.
pub(crate) fn solve(
    specification: &Bisimulation,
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
            Equation::Constant(Constant::S) => expect(&Sequel::Terminate, thread, state, side)?,
            Equation::Constant(Constant::D) => expect(&Sequel::Deadlock, thread, state, side)?,
            Equation::Conditional(action, yes, no) => {
                if *actions.get(action).ok_or(Flaw::UndefinedAction(action))? != Some(node.action) {
                    return Err(mismatch(
                        &Sequel::Action(specification.actions[action].clone()),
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
    trace: &[Exchange],
    last: &Sequel,
    thread: &mut dyn Unfold,
    side: usize,
    budget: &Budget,
) -> Result<(), Flaw> {
    let mut state = thread.root();
    for (index, step) in trace.iter().enumerate() {
        budget.tick(index)?;
        expect(&Sequel::Action(step.action.clone()), thread, state, side)?;
        state = thread.node(state)?.after(step.reply);
    }
    expect(last, thread, state, side)
}

fn expect(
    expected: &Sequel,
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
    expected: &Sequel,
    actual: ActionId,
    thread: &dyn Unfold,
    state: StateId,
    side: usize,
) -> Flaw {
    Flaw::Mismatch {
        side,
        origin: thread.origin(state),
        expected: expected.clone(),
        actual: Sequel::of(actual, thread.actions()),
    }
}

fn id(step: &Sequel, actions: &Actions) -> Option<ActionId> {
    match step {
        Sequel::Action(name) => actions.find(name),
        Sequel::Terminate => Some(ActionId::TERMINATE),
        Sequel::Deadlock => Some(ActionId::DEADLOCK),
    }
}

/// Two spellings of one action are the same move.
fn same(left: &Sequel, right: &Sequel) -> bool {
    let mut actions = Actions::default();
    if let Sequel::Action(name) = left {
        actions.intern(name);
    }
    id(left, &actions) == id(right, &actions)
}
