//! Services that hold one value.

use super::access::Access;
use super::instance::{Content, Description, Effect, Factory, Value, name_and_argument};
use crate::thread::{Names, spelling};

impl Factory {
    pub(crate) fn boolean(start: bool) -> Self {
        Self::new(move || Boolean { start })
    }

    /// The PGA Toolset's register, which is unset at first.
    pub(crate) fn register() -> Self {
        Self::new(Register::default)
    }

    /// A register for threads to share. They can wait for it to hold a value.
    pub(crate) fn shared_register(start: &str) -> Self {
        let start = spelling::key(start);
        Self::new(move || Register {
            start: Some(start.clone()),
            values: Names::default(),
        })
    }
}

struct Boolean {
    start: bool,
}

impl Description for Boolean {
    /// The content to set, if any.
    type Method = Option<bool>;

    fn initial(&mut self) -> Content {
        Content(self.start.into())
    }

    fn method(&mut self, text: &str) -> Option<Option<bool>> {
        match name_and_argument(text) {
            ("get", None) => Some(None),
            ("set", Some("T" | "true")) => Some(Some(true)),
            ("set", Some("F" | "false")) => Some(Some(false)),
            _ => None,
        }
    }

    fn process(&mut self, state: Content, method: &Option<bool>) -> Option<Effect> {
        let content = method.unwrap_or(state.0 == 1);
        Some(Effect::new(content, content.into()))
    }

    fn access(&self, method: &Option<bool>) -> Access {
        method.map_or(Access::READ, |_| Access::OVERWRITE)
    }

    fn value(&self, state: Content) -> Option<Value> {
        Some(Value::Boolean(state.0 == 1))
    }
}

/// Its state is one more than the number of its value.
#[derive(Default)]
struct Register {
    /// `None` in the PGA Toolset's register, which has no `await`.
    start: Option<String>,
    values: Names,
}

enum RegisterMethod {
    Set(u64),
    Equals(u64),
    Await(u64),
}

impl Description for Register {
    type Method = RegisterMethod;

    fn initial(&mut self) -> Content {
        let start = self.start.as_ref();
        Content(start.map_or(0, |start| u64::from(self.values.intern(start)) + 1))
    }

    fn method(&mut self, text: &str) -> Option<RegisterMethod> {
        let (name, argument) = name_and_argument(text);
        let value = u64::from(self.values.intern(&spelling::key(argument?))) + 1;
        match name {
            "set" => Some(RegisterMethod::Set(value)),
            "eq" => Some(RegisterMethod::Equals(value)),
            "await" if self.start.is_some() => Some(RegisterMethod::Await(value)),
            _ => None,
        }
    }

    fn process(&mut self, state: Content, method: &RegisterMethod) -> Option<Effect> {
        Some(match *method {
            RegisterMethod::Set(value) => Effect::new(true, value),
            RegisterMethod::Equals(value) => Effect::new(state.0 == value, state.0),
            RegisterMethod::Await(value) if state.0 == value => Effect::new(true, value),
            RegisterMethod::Await(_) => return None,
        })
    }

    fn waits(&self, _: Content, _: &RegisterMethod) -> bool {
        true
    }

    fn access(&self, method: &RegisterMethod) -> Access {
        match method {
            RegisterMethod::Set(_) => Access::OVERWRITE,
            RegisterMethod::Equals(_) => Access::READ,
            RegisterMethod::Await(_) => Access::UNKNOWN,
        }
    }

    fn value(&self, state: Content) -> Option<Value> {
        let Some(number) = state.0.checked_sub(1) else {
            return Some(Value::Unset);
        };
        Some(Value::of_text(self.values.get(number as u32)))
    }
}
