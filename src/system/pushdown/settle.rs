//! Running the hidden steps of a control, on the known top part of a stack.
//!
//! A hidden run can be exponentially long, so it is summarised for each *head*: a state with the
//! symbol on top. From a head, the run pops that cell, or stops above it, or never ends. It never
//! ends exactly if a state comes back at the same height, or a head comes back above itself.
//!
//! The same summaries count a *burst*: a run of one action whose replies make no difference.

use rustc_hash::FxHashMap;

use super::{Control, Operation, Symbol};
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, StateId};

/// A state with the top part of its stack, the *window*, written bottom first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Configuration {
    pub(crate) state: StateId,
    pub(crate) window: Vec<Symbol>,
}

/// What the hidden steps from a head lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Outcome {
    /// The cell is popped, and this state follows.
    Pops(StateId),
    /// The stack is as it was. The state is stable, or needs a cell that is not known.
    Stops(StateId),
    /// The symbol is pushed, and is still there when the run from the state stops.
    Pushes(Symbol, StateId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Head {
    state: StateId,
    /// `None` stands for a cell below the window.
    top: Option<Symbol>,
    /// The action of a burst. It is passed like a hidden step, and counted.
    counted: Option<ActionId>,
}

#[derive(Clone, Copy)]
struct Summary {
    outcome: Outcome,
    /// How often the counted action is performed on the way. It saturates.
    count: u64,
}

/// A head whose outcome is being worked out.
struct Frame {
    head: Head,
    state: StateId,
    count: u64,
    steps: usize,
    /// The state after the last number of steps that was a power of two (Brent's method).
    checkpoint: StateId,
}

impl Frame {
    fn new(head: Head) -> Self {
        Self {
            head,
            state: head.state,
            count: 0,
            steps: 0,
            checkpoint: head.state,
        }
    }

    /// Moves on at the same height, and says whether that closes a cycle.
    fn advance(&mut self, state: StateId) -> bool {
        let closes = state == self.checkpoint;
        self.state = state;
        self.steps += 1;
        if self.steps.is_power_of_two() {
            self.checkpoint = state;
        }
        closes
    }
}

pub(crate) struct Settler<'a> {
    pub(crate) control: &'a Control,
    /// `None` while it is being worked out.
    outcomes: FxHashMap<Head, Option<Summary>>,
    work: usize,
    budget: Budget,
}

impl<'a> Settler<'a> {
    pub(crate) fn new(control: &'a Control, budget: &Budget) -> Self {
        Self {
            control,
            outcomes: FxHashMap::default(),
            work: 0,
            budget: *budget,
        }
    }

    /// The root, on the empty stack.
    pub(crate) fn start(&mut self) -> Result<Configuration, Exhausted> {
        let mut start = Configuration {
            state: self.control.root(),
            window: vec![Symbol::BOTTOM],
        };
        self.settle(&mut start).map(|()| start)
    }

    /// Takes hidden steps until the state is stable, or is *hungry*: it needs a cell, and the window is empty.
    /// S and D get an empty window, since nothing in it matters to them.
    pub(crate) fn settle(&mut self, at: &mut Configuration) -> Result<(), Exhausted> {
        self.pass(at, None).map(drop)
    }

    /// Takes a stable configuration to the end of its burst, or as far as its window goes, and gives
    /// the number of actions. `None` if there are none, or too many to count.
    pub(crate) fn burst(&mut self, at: &mut Configuration) -> Result<Option<u64>, Exhausted> {
        let count = self.pass(at, self.control.action(at.state))?;
        let ends = at.state != self.control.diverged();
        Ok((ends && (1..u64::MAX).contains(&count)).then_some(count))
    }

    fn is_passed(&self, state: StateId, counted: Option<ActionId>) -> bool {
        let rule = self.control.rule(state);
        match rule.operation {
            Operation::Act(action) => {
                Some(action) == counted && rule.yes == rule.no && !action.is_constant()
            }
            _ => true,
        }
    }

    fn pass(
        &mut self,
        at: &mut Configuration,
        counted: Option<ActionId>,
    ) -> Result<u64, Exhausted> {
        let mut total = 0u64;
        while self.is_passed(at.state, counted) {
            self.charge(1)?;
            let top = at.window.last().copied();
            let Summary { outcome, count } = self.summary(Head {
                state: at.state,
                top,
                counted,
            })?;
            total = total.saturating_add(count);
            match outcome {
                Outcome::Pops(state) => {
                    at.window.pop();
                    at.state = state;
                }
                Outcome::Pushes(symbol, state) => {
                    at.window.push(symbol);
                    at.state = state;
                }
                Outcome::Stops(state) => {
                    at.state = state;
                    break;
                }
            }
        }
        if self
            .control
            .action(at.state)
            .is_some_and(ActionId::is_constant)
        {
            at.window.clear();
        }
        Ok(total)
    }

    /// Gives a stable configuration a reply, and settles it.
    pub(crate) fn step(&mut self, at: &mut Configuration, reply: bool) -> Result<(), Exhausted> {
        at.state = self.control.rule(at.state).after(reply);
        self.charge(1)?;
        self.settle(at)
    }

    /// Whether a stable configuration has the same successors without so many cells from its top.
    pub(crate) fn ignores(&mut self, at: &Configuration, cells: usize) -> Result<bool, Exhausted> {
        for reply in [true, false] {
            let mut whole = at.clone();
            let mut trimmed = at.clone();
            trimmed.window.truncate(at.window.len() - cells);
            self.step(&mut whole, reply)?;
            self.step(&mut trimmed, reply)?;
            if whole != trimmed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Counts work on this control's configurations as hidden steps.
    #[inline]
    pub(crate) fn charge(&mut self, steps: usize) -> Result<(), Exhausted> {
        const BETWEEN_CHECKS: usize = 4096;
        let before = self.work;
        self.work += steps;
        if before / BETWEEN_CHECKS == self.work / BETWEEN_CHECKS {
            return Ok(());
        }
        let states = self.budget.states(self.control.len());
        let most = self.budget.hidden_steps(self.control.len());
        if self.work > most {
            Err(Exhausted::HiddenSteps(most))
        } else if self.outcomes.len() > states {
            Err(Exhausted::States(states))
        } else {
            self.budget.check_time()
        }
    }

    /// A run that never ends stops in [`Control::diverged`].
    pub(crate) fn outcome(
        &mut self,
        state: StateId,
        top: Option<Symbol>,
    ) -> Result<Outcome, Exhausted> {
        if self.control.action(state).is_some() {
            return Ok(Outcome::Stops(state));
        }
        Ok(self
            .summary(Head {
                state,
                top,
                counted: None,
            })?
            .outcome)
    }

    fn summary(&mut self, head: Head) -> Result<Summary, Exhausted> {
        if let Some(&Some(known)) = self.outcomes.get(&head) {
            return Ok(known);
        }
        let mut frames = Vec::new();
        let summary = self.work_out(head, &mut frames);
        // After a limit, heads that are left open must not pass for heads that came back.
        for frame in frames {
            self.outcomes.remove(&frame.head);
        }
        summary
    }

    fn work_out(&mut self, head: Head, frames: &mut Vec<Frame>) -> Result<Summary, Exhausted> {
        let diverges = Outcome::Stops(self.control.diverged());
        let mut last = Summary {
            outcome: diverges,
            count: 0,
        };
        self.outcomes.insert(head, None);
        frames.push(Frame::new(head));
        while let Some(frame) = frames.last_mut() {
            self.charge(1)?;
            let rule = self.control.rule(frame.state);
            let ended = match (rule.operation, frame.head.top) {
                (Operation::Act(_), _) if self.is_passed(frame.state, head.counted) => {
                    frame.count = frame.count.saturating_add(1);
                    frame.advance(rule.yes).then_some(diverges)
                }
                (Operation::Act(_), _) | (Operation::Pop | Operation::Top(_), None) => {
                    Some(Outcome::Stops(frame.state))
                }
                (Operation::Pop, Some(Symbol::BOTTOM)) => {
                    frame.advance(rule.no).then_some(diverges)
                }
                (Operation::Pop, Some(_)) => Some(Outcome::Pops(rule.yes)),
                (Operation::Top(symbol), Some(top)) => {
                    frame.advance(rule.after(symbol == top)).then_some(diverges)
                }
                (Operation::Push(symbol), _) => {
                    let above = Head {
                        state: rule.yes,
                        top: Some(symbol),
                        ..head
                    };
                    match self.outcomes.get(&above) {
                        None => {
                            self.outcomes.insert(above, None);
                            frames.push(Frame::new(above));
                            continue;
                        }
                        Some(&Some(Summary {
                            outcome: Outcome::Pops(next),
                            count,
                        })) => {
                            frame.count = frame.count.saturating_add(count);
                            frame.advance(next).then_some(diverges)
                        }
                        Some(Some(summary)) if summary.outcome != diverges => {
                            Some(Outcome::Pushes(symbol, rule.yes))
                        }
                        Some(_) => Some(diverges),
                    }
                }
            };
            if let Some(outcome) = ended {
                last = Summary {
                    outcome,
                    count: frame.count,
                };
                self.outcomes.insert(frame.head, Some(last));
                frames.pop();
            }
        }
        Ok(last)
    }
}
