//! Services that a user of the library describes.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::instance::{Content, Description, Effect, Factory, Value};
use crate::thread::spelling;

/// A service, described by its states and by what each method does in each state.
///
/// ```
/// use btacheck::{Checker, Model, Service};
///
/// /// Accepts `take` while there is stock.
/// struct Stock(u32);
///
/// impl Service for Stock {
///     type State = u32;
///     fn initial(&self) -> u32 {
///         self.0
///     }
///     fn process(&self, &left: &u32, method: &str) -> Option<(bool, u32)> {
///         (method == "take").then(|| (left > 0, left.saturating_sub(1)))
///     }
///     fn knows(&self, method: &str) -> bool {
///         method == "take"
///     }
/// }
///
/// let checker = Checker::new().using("shelf", Stock(2)).abstracting().deny_warnings();
/// let program = Model::pga("(-shelf.take; !; sell)^w")?;
/// assert!(checker.compare(&program, &Model::pga("sell; sell; !")?)?.is_equal());
/// # Ok::<(), btacheck::Error>(())
/// ```
pub trait Service: Send + Sync + 'static {
    /// Equal states must behave alike.
    type State: Clone + Eq + Hash;

    /// The state at the start.
    fn initial(&self) -> Self::State;

    /// The reply and the next state, or `None` if the method is blocked.
    ///
    /// `method` is what follows the action's first dot, without the blanks that do not matter.
    fn process(&self, state: &Self::State, method: &str) -> Option<(bool, Self::State)>;

    /// Whether it has such a method at all. One that it lacks is blocked, with a warning.
    ///
    /// By default it has all. Then a misspelt method deadlocks in silence, and hides what follows it.
    fn knows(&self, _method: &str) -> bool {
        true
    }

    /// Whether a method for which `process` gives `None` makes its thread wait, and is not blocked.
    ///
    /// A thread that waits passes its turn to the threads beside it. By default none does.
    fn waits(&self, _state: &Self::State, _method: &str) -> bool {
        false
    }

    /// The state as counterexamples show it, and as `state(FOCUS)` sees it in a formula.
    fn show(&self, _state: &Self::State) -> Option<String> {
        None
    }
}

/// Numbers the states of a [`Service`] as they are met.
struct Interned<S: Service> {
    service: Arc<S>,
    states: Vec<S::State>,
    ids: FxHashMap<S::State, u64>,
}

impl Factory {
    pub(crate) fn custom<S: Service>(service: S) -> Self {
        let service = Arc::new(service);
        Self::new(move || Interned {
            service: Arc::clone(&service),
            states: Vec::new(),
            ids: FxHashMap::default(),
        })
    }
}

impl<S: Service> Interned<S> {
    fn id(&mut self, state: S::State) -> u64 {
        *self.ids.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            self.states.len() as u64 - 1
        })
    }
}

impl<S: Service> Description for Interned<S> {
    type Method = String;

    fn initial(&mut self) -> Content {
        Content(self.id(self.service.initial()))
    }

    fn method(&mut self, text: &str) -> Option<String> {
        Some(spelling::key(text)).filter(|method| self.service.knows(method))
    }

    fn process(&mut self, state: Content, method: &String) -> Option<Effect> {
        let (reply, next) = self
            .service
            .process(&self.states[state.0 as usize], method)?;
        Some(Effect::new(reply, self.id(next)))
    }

    fn stored(&self) -> usize {
        self.states.len()
    }

    fn waits(&self, state: Content, method: &String) -> bool {
        self.service.waits(&self.states[state.0 as usize], method)
    }

    fn is_foreign(&self) -> bool {
        true
    }

    fn value(&self, state: Content) -> Option<Value> {
        let text = self.service.show(&self.states[state.0 as usize])?;
        Some(Value::of_text(&text))
    }
}
