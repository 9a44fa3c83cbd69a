//! A system as a finite control with one stack.
//!
//! Finite services are multiplied into the control, and a counter is a stack with one symbol. A state
//! is *stable* if it performs an action or is S or D, and *hidden* if it works on the stack. A step
//! of a service that is not abstracted is a stable tau followed by the hidden step. The stack ends in
//! [`Symbol::BOTTOM`], which is never popped.

mod form;
mod product;
mod settle;
mod watch;

use std::sync::Arc;

pub(crate) use settle::{Configuration, Outcome, Settler};
pub(crate) use watch::{View, Watch};

use crate::base::limits::{Budget, Exhausted};
use crate::base::text::printable;
use crate::thread::{ActionId, Actions, Names, Origin, StateId, Thread};

/// The control may have this share of the states that may be explored.
const SHARE_OF_STATES: usize = 10;

/// Why a system has no pushdown form. It displays as the rest of a sentence about the system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Obstacle {
    /// These foci all have a counter or a stack with no bound.
    #[error(
        "needs `{}` at the same time, and only one counter or stack with no bound is decided; give the others a `max`",
        .0.iter().map(|focus| printable(focus)).collect::<Vec<_>>().join("` and `")
    )]
    Several(Vec<String>),
    #[error("has more than {0} states beside its counter or stack")]
    Large(usize),
    /// A part that is not a thread with services.
    #[error("has a part of more than {0} states that can only be searched")]
    Opaque(usize),
    #[error("was not worked out: {0}")]
    Limit(#[from] Exhausted),
}

/// What a cell of the stack holds.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(transparent)]
pub(crate) struct Symbol(u32);

impl Symbol {
    pub(crate) const BOTTOM: Self = Self(0);

    /// The symbol with the name of that number.
    pub(crate) fn named(number: u32) -> Self {
        Self(number + 1)
    }

    /// The number of its name. The bottom has none.
    pub(crate) fn name(self) -> Option<u32> {
        self.0.checked_sub(1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    /// An action, S or D.
    Act(ActionId),
    Push(Symbol),
    /// Replies F at the bottom, and leaves it.
    Pop,
    /// Replies whether the symbol is on top.
    Top(Symbol),
}

/// What a state of the control does, and where it goes after each reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub(crate) operation: Operation,
    pub(crate) yes: StateId,
    pub(crate) no: StateId,
}

impl Rule {
    pub(crate) fn then(operation: Operation, next: StateId) -> Self {
        Self {
            operation,
            yes: next,
            no: next,
        }
    }

    /// A hidden step that does nothing.
    fn skip(next: StateId) -> Self {
        Self::then(Operation::Top(Symbol::BOTTOM), next)
    }

    fn is_skip(self) -> bool {
        matches!(self.operation, Operation::Top(_)) && self.yes == self.no
    }

    pub(crate) fn after(self, reply: bool) -> StateId {
        if reply { self.yes } else { self.no }
    }
}

/// The rule of each state. Every state beyond them is D.
#[derive(Clone, Debug, Default)]
pub(crate) struct Control(pub(crate) Vec<Rule>);

impl Control {
    pub(crate) fn root(&self) -> StateId {
        StateId::new(0)
    }

    /// The D that stands for a hidden run that never ends.
    pub(crate) fn diverged(&self) -> StateId {
        StateId::new(self.len())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(crate) fn rule(&self, state: StateId) -> Rule {
        let dead = Rule::then(Operation::Act(ActionId::DEADLOCK), state);
        self.0.get(state.index()).copied().unwrap_or(dead)
    }

    /// What the state does, if it is stable.
    #[inline]
    pub(crate) fn action(&self, state: StateId) -> Option<ActionId> {
        match self.rule(state).operation {
            Operation::Act(action) => Some(action),
            _ => None,
        }
    }
}

/// A control, with the names of its actions and symbols and the origins of its states.
#[derive(Clone, Debug)]
pub(crate) struct Pushdown {
    pub(crate) control: Control,
    pub(crate) actions: Arc<Actions>,
    pub(crate) symbols: Names,
    origins: Vec<Origin>,
    /// Of the stable states, if the form is watched.
    views: Vec<Option<View>>,
    /// The foci whose contents the stack holds.
    holders: Vec<String>,
}

impl Pushdown {
    pub(crate) fn origin(&self, state: StateId) -> Origin {
        *self.origins.get(state.index()).unwrap_or(&Origin::NONE)
    }

    /// `None` also for a D that stands for an endless hidden run, in which the services may change.
    pub(crate) fn view(&self, state: StateId) -> Option<View> {
        *self.views.get(state.index())?
    }

    fn set_view(&mut self, state: StateId, view: Option<View>) {
        if view.is_some() && self.views.len() <= state.index() {
            self.views.resize(state.index() + 1, None);
        }
        if let Some(own) = self.views.get_mut(state.index()) {
            *own = view;
        }
    }

    /// Whether it ever pushes. If not, it is a finite thread.
    pub(crate) fn has_stack(&self) -> bool {
        let pushes = |rule: &Rule| matches!(rule.operation, Operation::Push(_));
        self.control.0.iter().any(pushes)
    }

    fn empty(actions: Arc<Actions>) -> Self {
        Self {
            control: Control::default(),
            actions,
            symbols: Names::default(),
            origins: Vec::new(),
            views: Vec::new(),
            holders: Vec::new(),
        }
    }

    fn of_thread(thread: &Thread, budget: &Budget) -> Result<Self, Exhausted> {
        let mut whole = Self::empty(Arc::clone(thread.actions()));
        whole.copy(thread);
        whole.compacted(thread.root(), budget)
    }

    /// Makes the thread's states the first ones.
    fn copy(&mut self, thread: &Thread) {
        for (state, node) in thread.nodes().iter().enumerate() {
            let rule = Rule {
                operation: Operation::Act(node.action),
                yes: node.yes,
                no: node.no,
            };
            self.add(rule, thread.origin(StateId::new(state)));
        }
    }

    fn add(&mut self, rule: Rule, origin: Origin) -> StateId {
        self.control.0.push(rule);
        self.origins.push(origin);
        StateId::new(self.origins.len() - 1)
    }

    /// Adds a D, whose rule may be replaced later.
    fn reserve(&mut self, origin: Origin) -> StateId {
        let state = StateId::new(self.control.len());
        self.add(self.control.rule(state), origin)
    }

    /// If it never pushes, the same with its pops and tests worked out, so that a service can have the stack.
    fn without_idle_stack(mut self, budget: &Budget) -> Result<Self, Exhausted> {
        let is_stable = |rule: &Rule| matches!(rule.operation, Operation::Act(_));
        if self.has_stack() || self.control.0.iter().all(is_stable) {
            return Ok(self);
        }
        for rule in &mut self.control.0 {
            *rule = match rule.operation {
                Operation::Pop => Rule::skip(rule.no),
                Operation::Top(symbol) => Rule::skip(rule.after(symbol == Symbol::BOTTOM)),
                Operation::Act(_) | Operation::Push(_) => *rule,
            };
        }
        self.holders.clear();
        let root = self.control.root();
        self.compacted(root, budget)
    }

    /// With every tau concealed.
    fn abstracted(mut self, budget: &Budget) -> Result<Self, Exhausted> {
        for rule in &mut self.control.0 {
            if rule.operation == Operation::Act(ActionId::TAU) {
                *rule = Rule::skip(rule.yes);
            }
        }
        let root = self.control.root();
        self.compacted(root, budget)
    }

    /// With one action in place of another, whose replies then make no difference.
    fn replacing(mut self, old: ActionId, new: ActionId) -> Self {
        for rule in &mut self.control.0 {
            if rule.operation == Operation::Act(old) {
                *rule = Rule::then(Operation::Act(new), rule.yes);
            }
        }
        self
    }

    /// The part that `root` reaches, without steps that do nothing, numbered breadth first.
    fn compacted(mut self, root: StateId, budget: &Budget) -> Result<Self, Exhausted> {
        let landings = self.landings(budget)?;
        let mut numbers = vec![StateId::NONE; self.control.len()];
        let mut order = Vec::new();
        let mut number = |state: StateId, order: &mut Vec<StateId>| {
            let state = landings[state.index()];
            if numbers[state.index()] == StateId::NONE {
                numbers[state.index()] = StateId::new(order.len());
                order.push(state);
            }
            numbers[state.index()]
        };
        number(root, &mut order);
        let mut rules = Vec::new();
        while let Some(&state) = order.get(rules.len()) {
            budget.tick(rules.len())?;
            let rule = self.control.rule(state);
            rules.push(Rule {
                operation: rule.operation,
                yes: number(rule.yes, &mut order),
                no: number(rule.no, &mut order),
            });
        }
        let watched = order.iter().filter(|_| !self.views.is_empty());
        Ok(Self {
            control: Control(rules),
            views: watched.map(|&state| self.view(state)).collect(),
            origins: order.iter().map(|&state| self.origin(state)).collect(),
            ..self
        })
    }

    /// For each state, the first from there that does something. One state of each idle cycle is made D.
    fn landings(&mut self, budget: &Budget) -> Result<Vec<StateId>, Exhausted> {
        let rules = &mut self.control.0;
        let mut landings = vec![StateId::NONE; rules.len()];
        let mut passed = vec![false; rules.len()];
        let mut chain = Vec::new();
        for start in 0..rules.len() {
            budget.tick(start)?;
            let mut state = start;
            while landings[state] == StateId::NONE {
                let here = StateId::new(state);
                if !rules[state].is_skip() {
                    landings[state] = here;
                } else if std::mem::replace(&mut passed[state], true) {
                    rules[state] = Rule::then(Operation::Act(ActionId::DEADLOCK), here);
                    self.views.get_mut(state).and_then(Option::take);
                } else {
                    chain.push(state);
                    state = rules[state].yes.index();
                }
            }
            for member in chain.drain(..) {
                landings[member] = landings[state];
            }
        }
        Ok(landings)
    }
}
