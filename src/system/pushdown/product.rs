//! Composing a pushdown form with services.
//!
//! A state of the result is a state of the control with the content of each instance, except for
//! the one counter or stack that *holds* the stack. Several may take turns: the stack passes to
//! another once its holder is known to be empty, or can no longer matter. Until then the other is
//! kept in the control like a finite service, which works as long as it stays small.
//!
//! A holder that is watched keeps its lowest cells in the control, and only those above on the stack.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::SHARE_OF_STATES;
use super::watch::height_of;
use super::{Obstacle, Operation, Pushdown, Rule, Symbol, Watch};
use crate::base::limits::{Budget, Exhausted};
use crate::service::access::StackOperation;
use crate::service::environment::{Environment, Request};
use crate::service::instance::{Content, MethodId};
use crate::service::{Use, Value};
use crate::system::liveness::Liveness;
use crate::thread::{ActionId, Node, Origin, StateId};

/// With a second counter or stack in it, the control mostly grows for ever. Then it is given up at
/// this many states, and so many more for each of the input.
const SHARED_STATES: (usize, usize) = (20_000, 16);
/// How many counters and stacks are tried as the only holder.
const MOST_CANDIDATES: usize = 8;
/// The content of a counter at zero, and of an empty stack.
const EMPTY: Content = Content(0);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    state: StateId,
    /// With none, the stack is empty.
    holder: Option<usize>,
    /// The holder's is `EMPTY`, unless it is watched.
    contents: Box<[Content]>,
}

/// The services of one composition.
struct Services<'a> {
    environment: Environment,
    requests: Vec<Request>,
    liveness: Liveness,
    watch: &'a Watch<'a>,
    /// For each instance that is watched, how many of its cells the control keeps.
    heights: Vec<Option<u64>>,
}

impl Pushdown {
    /// Hands the services their actions. Each leaves a tau.
    pub(super) fn using(
        self,
        uses: &[Use],
        watch: &Watch<'_>,
        budget: &Budget,
    ) -> Result<Self, Obstacle> {
        self.without_idle_stack(budget)?
            .product(uses, watch, budget)
    }

    /// The control either pushes, or leaves the stack alone.
    fn product(&self, uses: &[Use], watch: &Watch<'_>, budget: &Budget) -> Result<Self, Obstacle> {
        let mut services = Services::new(self, uses, watch, budget)?;
        let unbounded = services.unbounded(self);
        let given = self.control.len();
        let most = (budget.states(0) / SHARE_OF_STATES).saturating_add(3 * given);
        if unbounded.len() + usize::from(self.has_stack()) <= 1 {
            let product = Product::build(self, &mut services, &unbounded, most, budget)?;
            return product.ok_or(Obstacle::Large(most));
        }
        let most = most.min(SHARED_STATES.0 + SHARED_STATES.1 * given);
        // One that is watched always matters, so it cannot take turns.
        let mut in_turn = unbounded.clone();
        in_turn.retain(|&instance| services.heights[instance].is_none());
        let mut choices = vec![&in_turn[..]];
        choices.extend(unbounded.chunks(1).take(MOST_CANDIDATES));
        if self.has_stack() {
            choices = vec![&[]];
        }
        for holders in choices {
            if let Some(product) = Product::build(self, &mut services, holders, most, budget)? {
                return Ok(product);
            }
        }
        let focus = |&instance: &usize| services.environment.foci.get(instance as u32).to_owned();
        let mut foci = self.holders.clone();
        foci.extend(unbounded.iter().map(focus));
        Err(Obstacle::Several(foci))
    }
}

impl<'a> Services<'a> {
    fn new(
        inner: &Pushdown,
        uses: &[Use],
        watch: &'a Watch<'a>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut environment = Environment::new();
        let requests = environment.bind(&inner.actions, uses);
        let node = |rule: &Rule| Node {
            action: match rule.operation {
                Operation::Act(action) => action,
                _ => ActionId::TAU,
            },
            yes: rule.yes,
            no: rule.no,
        };
        let nodes: Vec<_> = inner.control.0.iter().map(node).collect();
        let mut liveness = Liveness::of(&nodes, &requests, &environment, budget)?;
        let mut heights = Vec::new();
        for instance in 0..environment.instances.len() {
            let height = watch.height(&environment, instance);
            if height.is_some() {
                liveness.keep(instance);
            }
            heights.push(height);
        }
        Ok(Self {
            environment,
            requests,
            liveness,
            watch,
            heights,
        })
    }

    /// The counters and stacks with no bound that are called where they matter.
    fn unbounded(&self, inner: &Pushdown) -> Vec<usize> {
        let called = (0..inner.control.len())
            .map(StateId::new)
            .filter_map(|state| {
                let Request::Call { instance, .. } =
                    self.requests[inner.control.action(state)?.index()]
                else {
                    return None;
                };
                self.environment.instances[instance].unbounded()?;
                self.liveness.is_live(state, instance).then_some(instance)
            });
        let mut instances: Vec<_> = called.collect();
        instances.sort_unstable();
        instances.dedup();
        instances
    }
}

struct Product<'a, 'w> {
    inner: &'a Pushdown,
    services: &'a mut Services<'w>,
    /// The instances that may hold the stack. If there is one, it always does.
    holders: &'a [usize],
    result: Pushdown,
    ids: FxHashMap<Key, StateId>,
    pending: Vec<(Key, StateId)>,
    most: usize,
}

impl<'a, 'w> Product<'a, 'w> {
    /// `None` if it has more than `most` states.
    fn build(
        inner: &'a Pushdown,
        services: &'a mut Services<'w>,
        holders: &'a [usize],
        most: usize,
        budget: &Budget,
    ) -> Result<Option<Pushdown>, Exhausted> {
        let environment = &services.environment;
        let start = Key {
            state: inner.control.root(),
            holder: None,
            contents: environment.initial.clone().into(),
        };
        let mut result = Pushdown::empty(Arc::clone(&inner.actions));
        result.symbols = inner.symbols.clone();
        result.holders = inner.holders.clone();
        let focus = |&instance: &usize| environment.foci.get(instance as u32).to_owned();
        result.holders.extend(holders.iter().map(focus));
        // With many instances a state counts as several, so that the limit bounds memory.
        let most_keys =
            most.max(budget.states(0) / SHARE_OF_STATES) * 64 / (64 + start.contents.len());
        let mut product = Self {
            inner,
            services,
            holders,
            result,
            ids: FxHashMap::default(),
            pending: Vec::new(),
            most,
        };
        let root = match *holders {
            [only] => product.hand_over(start, only, Origin::NONE),
            _ => product.state(start),
        };
        let mut steps = 0;
        while let Some((key, state)) = product.pending.pop() {
            steps += 1;
            budget.tick(steps)?;
            product.note_view(&key, state);
            product.result.control.0[state.index()] = product.rule(key, state);
            if product.result.control.len() > most || product.ids.len() > most_keys {
                return Ok(None);
            }
        }
        product.result.compacted(root, budget).map(Some)
    }

    fn state(&mut self, mut key: Key) -> StateId {
        let initial = &self.services.environment.initial;
        self.services
            .liveness
            .reset(key.state, &mut key.contents, initial);
        if let Some(holder) = key.holder.filter(|&holder| !self.is_watched(holder)) {
            key.contents[holder] = EMPTY;
        }
        *self.ids.entry(key).or_insert_with_key(|key| {
            let state = self.result.reserve(self.inner.origin(key.state));
            self.pending.push((key.clone(), state));
            state
        })
    }

    fn is_watched(&self, instance: usize) -> bool {
        self.services.heights[instance].is_some()
    }

    fn note_view(&mut self, key: &Key, state: StateId) {
        let Services {
            watch, environment, ..
        } = &*self.services;
        if !watch.sights.is_empty() {
            let written = self.inner.control.action(key.state);
            let view = written.map(|action| watch.view(action, environment, &key.contents));
            self.result.set_view(state, view);
        }
    }

    /// Whether the instance is the holder, and what it pushes goes on the stack.
    fn uses_stack(&self, key: &Key, instance: usize) -> bool {
        let service = &self.services.environment.instances[instance];
        let is_full = |height| height_of(service.value(key.contents[instance])) >= height;
        key.holder == Some(instance) && self.services.heights[instance].is_none_or(is_full)
    }

    fn moved(&mut self, key: &Key, state: StateId) -> StateId {
        self.state(Key {
            state,
            ..key.clone()
        })
    }

    /// Like `moved`, where the stack is known to be empty.
    fn emptied(&mut self, key: &Key, state: StateId) -> StateId {
        self.state(Key {
            state,
            holder: key.holder.filter(|_| self.holders.len() == 1),
            contents: key.contents.clone(),
        })
    }

    fn rule(&mut self, key: Key, here: StateId) -> Rule {
        let rule = self.inner.control.rule(key.state);
        let request = match rule.operation {
            Operation::Act(action) if action.is_constant() => {
                return Rule::then(rule.operation, here);
            }
            Operation::Act(action) => self.services.requests[action.index()],
            _ => Request::External,
        };
        let next = match request {
            Request::External => {
                return Rule {
                    operation: rule.operation,
                    yes: self.moved(&key, rule.yes),
                    no: self.moved(&key, rule.no),
                };
            }
            Request::Unknown => None,
            Request::Call { instance, method } if self.uses_stack(&key, instance) => {
                if self.depends_on_bottom(instance, method) {
                    return self.by_bottom(key, instance, method, here);
                }
                self.on_stack(&key, instance, method)
            }
            Request::Call { instance, .. } if self.may_take(&key, instance) => {
                let origin = self.inner.origin(key.state);
                let had_holder = key.holder.is_some();
                let loaded = self.hand_over(key, instance, origin);
                return Rule::skip(if had_holder {
                    self.clear(loaded, origin)
                } else {
                    loaded
                });
            }
            Request::Call { instance, method } => self.in_control(key, instance, method),
        };
        served(next, here)
    }

    /// Whether, on the empty stack, the method is blocked or turns to the cells in the control.
    fn depends_on_bottom(&self, instance: usize, method: MethodId) -> bool {
        match self.services.environment.instances[instance].stack_operation(method) {
            Some(StackOperation::Take) => true,
            Some(StackOperation::Pop | StackOperation::TopEquals(_) | StackOperation::IsEmpty) => {
                self.is_watched(instance)
            }
            Some(StackOperation::Push(_) | StackOperation::Clear | StackOperation::Keep) | None => {
                false
            }
        }
    }

    /// Looks at the stack before the method's tau, as a method that is blocked leaves none.
    fn by_bottom(&mut self, key: Key, instance: usize, method: MethodId, here: StateId) -> Rule {
        let above = self.on_stack(&key, instance, method);
        let at_bottom = self.in_control(key, instance, method);
        let [yes, no] = [at_bottom, above].map(|next| {
            let state = self.result.reserve(self.result.origin(here));
            self.result.control.0[state.index()] = served(next, state);
            self.result.set_view(state, self.result.view(here));
            state
        });
        Rule {
            operation: Operation::Top(Symbol::BOTTOM),
            yes,
            no,
        }
    }

    fn may_take(&self, key: &Key, instance: usize) -> bool {
        let is_live = |instance| self.services.liveness.is_live(key.state, instance);
        self.holders.contains(&instance) && is_live(instance) && !key.holder.is_some_and(is_live)
    }

    /// Pushes the instance's content on the empty stack, and goes on with it as the holder.
    fn hand_over(&mut self, mut key: Key, instance: usize, origin: Origin) -> StateId {
        let service = &self.services.environment.instances[instance];
        let value = service.value(key.contents[instance]);
        let value = value.filter(|_| !self.is_watched(instance));
        key.holder = Some(instance);
        let mut next = self.state(key);
        let cells: Box<dyn Iterator<Item = &str>> = match &value {
            Some(Value::List(cells)) => Box::new(cells.iter().rev().map(String::as_str)),
            &Some(Value::Number(count)) => Box::new((0..count).map(|_| StackOperation::UNIT)),
            _ => Box::new(std::iter::empty()),
        };
        // One more than fits is enough to have the product given up.
        for cell in cells.take(self.most + 1) {
            let push = Operation::Push(Symbol::named(self.result.symbols.intern(cell)));
            next = self.result.add(Rule::then(push, next), origin);
        }
        next
    }

    fn clear(&mut self, next: StateId, origin: Origin) -> StateId {
        let rule = Rule {
            operation: Operation::Pop,
            yes: StateId::new(self.result.control.len()),
            no: next,
        };
        self.result.add(rule, origin)
    }

    /// The state after the method's tau, unless it is blocked.
    fn in_control(&mut self, mut key: Key, instance: usize, method: MethodId) -> Option<StateId> {
        let service = &mut self.services.environment.instances[instance];
        let effect = service.process(key.contents[instance], method)?;
        key.contents[instance] = effect.next;
        key.state = self.inner.control.rule(key.state).after(effect.reply);
        Some(self.state(key))
    }

    fn on_stack(&mut self, key: &Key, instance: usize, method: MethodId) -> Option<StateId> {
        let Rule { yes, no, .. } = self.inner.control.rule(key.state);
        let origin = self.inner.origin(key.state);
        let is_live = self.services.liveness.is_live(key.state, instance);
        let mut symbol = |name| Symbol::named(self.result.symbols.intern(name));
        let service = &self.services.environment.instances[instance];
        let rule = match service.stack_operation(method)? {
            StackOperation::Clear => {
                let next = if self.is_watched(instance) {
                    self.in_control(key.clone(), instance, method)?
                } else {
                    self.emptied(key, yes)
                };
                return Some(self.clear(next, origin));
            }
            StackOperation::Keep => return Some(self.moved(key, yes)),
            _ if !is_live => return Some(self.moved(key, yes)),
            StackOperation::Push(name) => {
                Rule::then(Operation::Push(symbol(name)), self.moved(key, yes))
            }
            StackOperation::TopEquals(name) => Rule {
                operation: Operation::Top(symbol(name)),
                yes: self.moved(key, yes),
                no: self.moved(key, no),
            },
            StackOperation::Pop => Rule {
                operation: Operation::Pop,
                yes: self.moved(key, yes),
                no: self.emptied(key, no),
            },
            StackOperation::Take => Rule::then(Operation::Pop, self.moved(key, yes)),
            StackOperation::IsEmpty => Rule {
                operation: Operation::Top(Symbol::BOTTOM),
                yes: self.emptied(key, yes),
                no: self.moved(key, no),
            },
        };
        Some(self.result.add(rule, origin))
    }
}

/// The tau of a method, or D if it is blocked.
fn served(next: Option<StateId>, here: StateId) -> Rule {
    match next {
        Some(next) => Rule::then(Operation::Act(ActionId::TAU), next),
        None => Rule::then(Operation::Act(ActionId::DEADLOCK), here),
    }
}
