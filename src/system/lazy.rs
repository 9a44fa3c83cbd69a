//! Threads that a user of the library works out on demand.

use std::fmt;
use std::hash::Hash;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::limits::Exhausted;
use crate::base::sources::Sources;
use crate::thread::{ActionId, Actions, Node, Origin, StateId, Unfold};

/// What a state does. These are the three forms of an equation in a linear specification.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move<Action, State> {
    /// S
    Terminate,
    /// D
    Deadlock,
    /// Performs the action, and goes on in the first state after reply T and in the second after F.
    Perform(Action, State, State),
}

/// A thread of your own, which may have infinitely many states. Only those that a question needs are asked for.
///
/// ```
/// use btacheck::{Checker, LazyThread, Model, Move};
///
/// /// Ticks once for each step of the Collatz sequence, and stops at 1.
/// struct Collatz(u64);
///
/// impl LazyThread for Collatz {
///     type State = u64;
///     fn actions(&self) -> Vec<String> {
///         vec!["tick".to_owned()]
///     }
///     fn root(&self) -> u64 {
///         self.0
///     }
///     fn step(&self, &n: &u64) -> Move<usize, u64> {
///         let next = if n % 2 == 0 { n / 2 } else { 3 * n + 1 };
///         if n == 1 { Move::Terminate } else { Move::Perform(0, next, next) }
///     }
/// }
///
/// let finding = Checker::new().equiv(&Model::lazy(Collatz(27)), &Model::pga("tick^111; !")?)?;
/// assert!(finding.passed());
/// # Ok::<(), btacheck::Error>(())
/// ```
pub trait LazyThread: Send + Sync + 'static {
    /// Equal states must behave alike.
    type State: Clone + Eq + Hash;

    /// The name of every action that it may perform.
    fn actions(&self) -> Vec<String>;

    /// The state at the start.
    fn root(&self) -> Self::State;

    /// What a state does. The action is an index into [`actions`](Self::actions); any other number causes a panic.
    fn step(&self, state: &Self::State) -> Move<usize, Self::State>;
}

type Start = dyn Fn(usize) -> Box<dyn Unfold> + Send + Sync;

/// A [`LazyThread`] of any type.
pub(crate) struct Foreign {
    pub(super) actions: Arc<Actions>,
    pub(super) sources: Sources,
    /// A model could cross `catch_unwind` before it could hold a user's code, and nothing here is ever changed.
    start: AssertUnwindSafe<Box<Start>>,
}

impl Foreign {
    pub(crate) fn new<T: LazyThread>(thread: T, sources: Sources) -> Self {
        let mut actions = Actions::default();
        let ids: Arc<[ActionId]> = thread
            .actions()
            .iter()
            .map(|name| actions.intern(name))
            .collect();
        let actions = Arc::new(actions);
        let thread = Arc::new(thread);
        let shared = Arc::clone(&actions);
        let start = move |limit| -> Box<dyn Unfold> {
            let root = thread.root();
            Box::new(Numbered {
                thread: Arc::clone(&thread),
                actions: Arc::clone(&shared),
                action_ids: Arc::clone(&ids),
                ids: [(root.clone(), StateId::new(0))].into_iter().collect(),
                states: vec![root],
                limit,
            })
        };
        Self {
            actions,
            sources,
            start: AssertUnwindSafe(Box::new(start)),
        }
    }

    pub(super) fn unfold(&self, limit: usize) -> Box<dyn Unfold> {
        (self.start.0)(limit)
    }
}

impl fmt::Debug for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Foreign")
    }
}

/// Numbers the states as they are met.
struct Numbered<T: LazyThread> {
    thread: Arc<T>,
    actions: Arc<Actions>,
    action_ids: Arc<[ActionId]>,
    states: Vec<T::State>,
    ids: FxHashMap<T::State, StateId>,
    limit: usize,
}

impl<T: LazyThread> Numbered<T> {
    fn id(&mut self, state: T::State) -> Result<StateId, Exhausted> {
        if let Some(&id) = self.ids.get(&state) {
            return Ok(id);
        }
        if self.states.len() >= self.limit {
            return Err(Exhausted::States(self.limit));
        }
        let id = StateId::new(self.states.len());
        self.states.push(state.clone());
        self.ids.insert(state, id);
        Ok(id)
    }
}

impl<T: LazyThread> Unfold for Numbered<T> {
    fn root(&self) -> StateId {
        StateId::new(0)
    }

    fn node(&mut self, state: StateId) -> Result<Node, Exhausted> {
        Ok(match self.thread.step(&self.states[state.index()]) {
            Move::Terminate => Node::prefix(ActionId::TERMINATE, state),
            Move::Deadlock => Node::prefix(ActionId::DEADLOCK, state),
            Move::Perform(action, yes, no) => {
                Node::new(self.action_ids[action], self.id(yes)?, self.id(no)?)
            }
        })
    }

    fn origin(&self, _: StateId) -> Origin {
        Origin::NONE
    }

    fn actions(&self) -> &Arc<Actions> {
        &self.actions
    }
}
