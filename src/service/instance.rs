//! What composition needs of a service: states that fit in a word, and methods looked up once.

use std::fmt;
use std::sync::Arc;

use crate::thread::spelling;

use super::access::{Access, StackOperation, Unbounded};

/// A state of one service instance. Only that instance knows what it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Content(pub(crate) u64);

/// A method of one service instance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MethodId(u32);

/// The outcome of a method that is not blocked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effect {
    pub(crate) reply: bool,
    pub(crate) next: Content,
    /// The lowest level of a counter or stack on which the outcome depended.
    pub(crate) reach: u64,
}

impl Effect {
    pub(crate) const UNREACHED: u64 = u64::MAX;

    pub(crate) fn new(reply: bool, next: u64) -> Self {
        Self {
            reply,
            next: Content(next),
            reach: Self::UNREACHED,
        }
    }

    pub(crate) fn reaching(self, reach: u64) -> Self {
        Self { reach, ..self }
    }
}

/// The state of a service as a person reads it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Unset,
    Boolean(bool),
    Number(u64),
    Text(String),
    /// A stack from bottom to top, or a queue from its head.
    List(Vec<String>),
}

impl Value {
    /// A number or a truth value, if the text is one.
    pub(crate) fn of_text(text: &str) -> Self {
        let number = text.parse().map(Self::Number).ok();
        number
            .or(text.parse().map(Self::Boolean).ok())
            .unwrap_or_else(|| Self::Text(text.to_owned()))
    }

    /// Whether the text is a way to write this value.
    pub(crate) fn is_written(&self, text: &str) -> bool {
        match self {
            Self::Boolean(true) => matches!(text, "T" | "true"),
            Self::Boolean(false) => matches!(text, "F" | "false"),
            Self::Number(number) => text.parse() == Ok(*number),
            _ => spelling::key(&self.to_string()) == spelling::key(text),
        }
    }

    /// The states of a `.svc` file may be named by numbers, too.
    pub(crate) fn number(&self) -> Option<i128> {
        match self {
            Self::Number(number) => Some((*number).into()),
            Self::Text(text) => text.parse().ok(),
            _ => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => f.write_str("unset"),
            Self::Boolean(value) => f.write_str(if *value { "T" } else { "F" }),
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => f.write_str(text),
            Self::List(items) => write!(f, "[{}]", items.join(", ")),
        }
    }
}

/// A family of services, described by its effect and yield functions.
pub(crate) trait Description: 'static {
    type Method;

    fn initial(&mut self) -> Content {
        Content(0)
    }

    /// Reads a method as it was spelled. One that the service lacks is always blocked.
    fn method(&mut self, text: &str) -> Option<Self::Method>;

    /// Methods that a user has named.
    fn listed(&self) -> Vec<String> {
        Vec::new()
    }

    fn process(&mut self, state: Content, method: &Self::Method) -> Option<Effect>;

    /// Whether a method that `process` refuses makes its thread wait, and is not blocked.
    /// To a thread that runs alone, both are D.
    fn waits(&self, _state: Content, _method: &Self::Method) -> bool {
        false
    }

    /// Whether `process` runs a user's code, which must be asked only what a thread really asks.
    fn is_foreign(&self) -> bool {
        false
    }

    /// Whether a run that led from `then` to a different `now`, and depended on no level
    /// below `reach`, can only repeat itself from `now` for ever, or be blocked.
    fn pumps(&self, _then: Content, _now: Content, _reach: u64) -> bool {
        false
    }

    fn access(&self, _method: &Self::Method) -> Access {
        Access::UNKNOWN
    }

    fn unbounded(&self) -> Option<Unbounded> {
        None
    }

    /// What the method does, if the service is a counter or a stack.
    fn stack_operation(&self, _method: &Self::Method) -> Option<StackOperation<'_>> {
        None
    }

    /// How many states the description stores, which count towards the limit.
    fn stored(&self) -> usize {
        0
    }

    /// What the method shows when a program is run.
    fn prints(&self, _state: Content, _method: &Self::Method) -> Option<String> {
        None
    }

    /// `None` if the service has no state to speak of.
    fn value(&self, state: Content) -> Option<Value>;
}

/// A [`Description`] with its methods numbered, so that different ones fit in one list.
pub(crate) trait Instance {
    fn initial(&mut self) -> Content;
    fn method(&mut self, text: &str) -> Option<MethodId>;
    fn listed(&self) -> Vec<String>;
    fn process(&mut self, state: Content, method: MethodId) -> Option<Effect>;
    fn waits(&self, state: Content, method: MethodId) -> bool;
    fn is_foreign(&self) -> bool;
    fn pumps(&self, then: Content, now: Content, reach: u64) -> bool;
    fn access(&self, method: MethodId) -> Access;
    fn unbounded(&self) -> Option<Unbounded>;
    fn stack_operation(&self, method: MethodId) -> Option<StackOperation<'_>>;
    fn stored(&self) -> usize;
    fn prints(&self, state: Content, method: MethodId) -> Option<String>;
    fn value(&self, state: Content) -> Option<Value>;
}

struct Numbered<D: Description> {
    description: D,
    methods: Vec<D::Method>,
}

impl<D: Description> Instance for Numbered<D> {
    fn initial(&mut self) -> Content {
        self.description.initial()
    }

    fn method(&mut self, text: &str) -> Option<MethodId> {
        self.methods.push(self.description.method(text)?);
        Some(MethodId(self.methods.len() as u32 - 1))
    }

    fn listed(&self) -> Vec<String> {
        self.description.listed()
    }

    fn process(&mut self, state: Content, method: MethodId) -> Option<Effect> {
        self.description
            .process(state, &self.methods[method.0 as usize])
    }

    fn waits(&self, state: Content, method: MethodId) -> bool {
        self.description
            .waits(state, &self.methods[method.0 as usize])
    }

    fn is_foreign(&self) -> bool {
        self.description.is_foreign()
    }

    fn pumps(&self, then: Content, now: Content, reach: u64) -> bool {
        self.description.pumps(then, now, reach)
    }

    fn access(&self, method: MethodId) -> Access {
        self.description.access(&self.methods[method.0 as usize])
    }

    fn unbounded(&self) -> Option<Unbounded> {
        self.description.unbounded()
    }

    fn stack_operation(&self, method: MethodId) -> Option<StackOperation<'_>> {
        self.description
            .stack_operation(&self.methods[method.0 as usize])
    }

    fn stored(&self) -> usize {
        self.description.stored()
    }

    fn prints(&self, state: Content, method: MethodId) -> Option<String> {
        self.description
            .prints(state, &self.methods[method.0 as usize])
    }

    fn value(&self, state: Content) -> Option<Value> {
        self.description.value(state)
    }
}

/// Makes fresh instances of a service.
#[derive(Clone)]
pub(crate) struct Factory(Arc<dyn Fn() -> Box<dyn Instance> + Send + Sync>);

impl Factory {
    pub(crate) fn new<D: Description>(describe: impl Fn() -> D + Send + Sync + 'static) -> Self {
        Self(Arc::new(move || {
            Box::new(Numbered {
                description: describe(),
                methods: Vec::new(),
            })
        }))
    }

    pub(crate) fn instance(&self) -> Box<dyn Instance> {
        (self.0)()
    }
}

impl fmt::Debug for Factory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Factory")
    }
}

/// Splits `name:argument` or `name(argument)`.
pub(crate) fn name_and_argument(method: &str) -> (&str, Option<&str>) {
    let Some(at) = method.find([':', '(']) else {
        return (method.trim(), None);
    };
    let (name, rest) = (method[..at].trim(), &method[at + 1..]);
    match if method[at..].starts_with(':') {
        Some(rest)
    } else {
        rest.strip_suffix(')')
    } {
        Some(argument) => (
            name,
            Some(argument.trim()).filter(|argument| !argument.is_empty()),
        ),
        None => (method, None),
    }
}
