//! A finite service, given by a table.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::instance::{Content, Description, Effect, Factory, Value};
use crate::thread::{Names, spelling};

/// What is not listed is blocked.
#[derive(Debug, Default)]
pub(crate) struct Table {
    states: Names,
    methods: Names,
    /// The next state and the reply, or `None` to wait.
    rows: FxHashMap<(u32, u32), Option<(u32, bool)>>,
}

impl Table {
    /// Adds a row, and says whether it is the first for its state and method.
    /// With no next state and reply, the method waits.
    pub(crate) fn add(&mut self, state: &str, method: &str, effect: Option<(&str, bool)>) -> bool {
        let key = (
            self.states.intern(state),
            self.methods.intern(&spelling::key(method)),
        );
        let effect = effect.map(|(next, reply)| (self.states.intern(next), reply));
        self.rows.insert(key, effect).is_none()
    }

    /// The service that starts in the given state, if a row mentions it or there is no row.
    pub(crate) fn starting_in(mut self, state: &str) -> Option<Factory> {
        let start = if self.rows.is_empty() {
            self.states.intern(state)
        } else {
            self.states.find(state)?
        };
        let table = Arc::new(self);
        Some(Factory::new(move || Started {
            table: Arc::clone(&table),
            start,
        }))
    }
}

struct Started {
    table: Arc<Table>,
    start: u32,
}

impl Description for Started {
    type Method = u32;

    fn initial(&mut self) -> Content {
        Content(self.start.into())
    }

    fn method(&mut self, text: &str) -> Option<u32> {
        self.table.methods.find(&spelling::key(text))
    }

    fn listed(&self) -> Vec<String> {
        let methods = &self.table.methods;
        (0..methods.len() as u32)
            .map(|number| methods.get(number).to_owned())
            .collect()
    }

    fn process(&mut self, state: Content, &method: &u32) -> Option<Effect> {
        let (next, reply) = (*self.table.rows.get(&(state.0 as u32, method))?)?;
        Some(Effect::new(reply, next.into()))
    }

    fn waits(&self, state: Content, &method: &u32) -> bool {
        self.table.rows.contains_key(&(state.0 as u32, method))
    }

    fn value(&self, state: Content) -> Option<Value> {
        Some(Value::Text(
            self.table.states.get(state.0 as u32).to_owned(),
        ))
    }
}
