//! Transformations that change how a thread keeps its counter or stack, and not what it does under abstraction.

use std::rc::Rc;

use btacheck::Checker;

use super::naive::{COUNTING, FLAGGING, STACKING, infinite};
use crate::dice::Dice;
use crate::twin::{State, Thread};

const PUSH: [&str; 4] = ["s.push:0", "s.push:1", "s.push:2", "s.push:3"];
const TOP: [&str; 4] = ["s.topeq:0", "s.topeq:1", "s.topeq:2", "s.topeq:3"];

/// What is done in place of one action. The number is a memory that lasts to the next action, and is 0 at first.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Plan {
    /// The original action has got this reply.
    Reply(bool, usize),
    /// It is still to be done.
    Again(usize),
    Do(&'static str, Rc<Plan>, Rc<Plan>),
}

use Plan::{Again, Reply};

fn test(action: &'static str, yes: Plan, no: Plan) -> Plan {
    Plan::Do(action, yes.into(), no.into())
}

fn times(count: usize, action: &'static str, then: Plan) -> Plan {
    (0..count).fold(then, |then, _| test(action, then.clone(), then))
}

fn keep(action: &'static str, memory: usize) -> Plan {
    test(action, Reply(true, memory), Reply(false, memory))
}

fn rewrite(thread: &Thread, rule: impl Fn(&'static str, usize) -> Plan) -> Thread {
    let onward = |state: usize, plan: &Plan| match *plan {
        Reply(reply, memory) => (thread.after(state, reply), Again(memory)),
        _ => (state, plan.clone()),
    };
    Thread::explore((0, Again(0)), |(state, plan)| {
        let plan = match (thread.0[state], plan) {
            (State::Stop, _) => return State::Stop,
            (State::Dead, _) => return State::Dead,
            (State::Act(action, ..), Again(memory)) => rule(action, memory),
            (_, plan) => plan,
        };
        match plan {
            Plan::Do(action, yes, no) => {
                State::Act(action, onward(state, &yes), onward(state, &no))
            }
            _ => State::Act("tau", onward(state, &plan), onward(state, &plan)),
        }
    })
}

/// It has k copies of the control, and moves to the next at each `a`. It keeps every tau, too.
pub fn unrolled(thread: &Thread, k: usize) -> Thread {
    rewrite(thread, |action, copy| {
        keep(action, (copy + usize::from(action == "a")) % k)
    })
}

/// Not the same thread: it deadlocks rather than grow beyond the height. The services still have no bound.
pub fn bounded(thread: &Thread, most: usize) -> Thread {
    rewrite(thread, |action, height| match action {
        "c.inc" | "s.push:0" | "s.push:1" if height == most => Again(height),
        "c.inc" | "s.push:0" | "s.push:1" => keep(action, height + 1),
        "c.dec" | "s.pop" => keep(action, height.saturating_sub(1)),
        "c.clr" => keep(action, 0),
        _ => keep(action, height),
    })
}

pub fn recounted(dice: &mut Dice, thread: &Thread) -> Thread {
    let k = dice.usize(2..=5);
    let choice = dice.usize(..6);
    rewrite(thread, |action, m| match (choice, action) {
        // The counter holds k times the value.
        (0, "c.inc") => times(k, action, Reply(true, 0)),
        (0, "c.dec") => test(
            action,
            times(k - 1, action, Reply(true, 0)),
            Reply(false, 0),
        ),
        // It holds k more than the value.
        (1, _) if m == 0 => times(k, "c.inc", Again(1)),
        (1, "c.dec" | "c.isz") => {
            let restore = |reply| times(k, "c.inc", Reply(reply, 1));
            times(k, "c.dec", test(action, restore(true), restore(false)))
        }
        (1, "c.clr") => times(1, action, Reply(true, 0)),
        // It holds the value divided by k, and the control has the remainder.
        (2, "c.inc") if m + 1 == k => keep(action, 0),
        (2, "c.dec") if m == 0 => test(action, Reply(true, k - 1), Reply(false, 0)),
        // The control takes the first k increments.
        (3, "c.inc") if m == k => keep(action, k),
        (2 | 3, "c.inc") => Reply(true, m + 1),
        (2 | 3, "c.dec") if m > 0 => Reply(true, m - 1),
        (2 | 3, "c.isz") if m > 0 => Reply(false, m),
        (2 | 3, "c.clr") => keep(action, 0),
        // Clearing waits for the next increment.
        (4, "c.clr") => Reply(true, 1),
        (4, "c.inc") if m == 1 => times(1, "c.clr", Again(0)),
        (4, "c.dec" | "c.isz") if m == 1 => Reply(action == "c.isz", 1),
        // Clearing counts down, and a test counts down and up again.
        (5, "c.clr") => test("c.dec", Again(0), Reply(true, 0)),
        (5, "c.isz") => test("c.dec", times(1, "c.inc", Reply(false, 0)), Reply(true, 0)),
        _ => keep(action, m),
    })
}

/// The counter becomes a stack, which is cleared by popping or by burying it under a mark.
fn stacked(dice: &mut Dice, thread: &Thread) -> Thread {
    let buries = dice.bool();
    rewrite(thread, |action, _| match action {
        "c.inc" => keep(PUSH[1], 0),
        "c.dec" => test(TOP[1], keep("s.pop", 0), Reply(false, 0)),
        "c.isz" => test(TOP[1], Reply(false, 0), Reply(true, 0)),
        "c.clr" if buries => keep(PUSH[0], 0),
        "c.clr" => test("s.pop", Again(0), Reply(true, 0)),
        _ => keep(action, 0),
    })
}

/// For a stack that holds only 0 and 1.
fn recoded(dice: &mut Dice, thread: &Thread) -> Thread {
    let k = dice.usize(1..=3);
    let choice = dice.usize(..3);
    rewrite(thread, |action, m| {
        let symbol = usize::from(action.ends_with('1'));
        match (choice, action) {
            // A 1 takes k more cells.
            (0, "s.push:1") => times(k, PUSH[2], keep(action, 0)),
            (0, "s.pop") => test(TOP[1], times(k, action, keep(action, 0)), keep(action, 0)),
            // A cell says whether it differs from the one below, and the control knows the top.
            (1, "s.push:0" | "s.push:1") => keep(PUSH[symbol ^ m], symbol),
            (1, "s.pop") => test(TOP[1], keep(action, m ^ 1), keep(action, m)),
            (1, "s.topeq:0" | "s.topeq:1") if symbol != m => Reply(false, m),
            (1, "s.topeq:0" | "s.topeq:1") => test(TOP[0], Reply(true, m), keep(TOP[1], m)),
            // Each `b` leaves junk, which is skipped when it is in the way.
            (2, "b") => times(1, PUSH[3], keep(action, 0)),
            (2, "s.pop" | "s.topeq:0" | "s.topeq:1") => {
                test(TOP[3], times(1, "s.pop", Again(0)), keep(action, 0))
            }
            _ => keep(action, m),
        }
    })
}

fn restacked(dice: &mut Dice, thread: &Thread) -> Thread {
    let pads = dice.bool();
    rewrite(thread, |action, m| {
        let pushed = PUSH.iter().position(|&push| push == action);
        let tested = TOP.iter().position(|&top| top == action);
        match (pushed, tested) {
            // Each cell lies on one that is never looked at.
            (Some(_), _) if pads => times(1, PUSH[2], keep(action, 0)),
            _ if pads && action == "s.pop" => times(1, action, keep(action, 0)),
            // The control holds the last cell that was pushed.
            (Some(symbol), _) if m == 0 => Reply(true, symbol + 1),
            (Some(symbol), _) => keep(PUSH[m - 1], symbol + 1),
            (_, Some(symbol)) if m > 0 => Reply(m == symbol + 1, m),
            _ if m > 0 && action == "s.pop" => Reply(true, 0),
            _ => keep(action, m),
        }
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Counters,
    CounterAndStack,
    Stacks,
}

impl Family {
    pub const ALL: [Self; 3] = [Self::Counters, Self::CounterAndStack, Self::Stacks];

    /// Two forms of one infinite thread. One in four uses a boolean as well.
    pub fn pair(self, dice: &mut Dice) -> [Thread; 2] {
        loop {
            let pair = self.any_pair(dice);
            // A transformation may find nothing to change.
            let unserved = Checker::new()
                .abstracting()
                .equiv(&pair[0].model(), &pair[1].model());
            if !unserved.unwrap().passed() {
                return pair;
            }
        }
    }

    fn any_pair(self, dice: &mut Dice) -> [Thread; 2] {
        let own = if self == Self::Stacks {
            STACKING
        } else {
            COUNTING
        };
        let flags = if dice.usize(..4) == 0 {
            &FLAGGING[..]
        } else {
            &[]
        };
        let thread = infinite(dice, &[&own[..], flags].concat());
        let maybe = |dice: &mut Dice, thread: Thread, change: fn(&mut Dice, &Thread) -> Thread| {
            if dice.bool() {
                change(dice, &thread)
            } else {
                thread
            }
        };
        let (left, right) = match self {
            Self::Counters => {
                let once = recounted(dice, &thread);
                (maybe(dice, thread, recounted), maybe(dice, once, recounted))
            }
            Self::CounterAndStack => {
                let once = stacked(dice, &thread);
                (maybe(dice, thread, recounted), maybe(dice, once, recoded))
            }
            Self::Stacks => {
                let once = recoded(dice, &thread);
                (maybe(dice, thread, restacked), maybe(dice, once, restacked))
            }
        };
        [unrolled(&left, dice.usize(1..=3)), right]
    }
}
