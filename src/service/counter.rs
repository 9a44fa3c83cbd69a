//! The counter service.

use super::access::{Access, StackOperation, Unbounded};
use super::instance::{Content, Description, Effect, Factory, Value, name_and_argument};

#[derive(Clone, Copy)]
struct Counter {
    start: u64,
    max: Option<u64>,
}

enum Method {
    Clear,
    Increment,
    Decrement,
    IsZero,
    Dump,
}

impl Method {
    fn operation(&self) -> StackOperation<'static> {
        match self {
            Self::Clear => StackOperation::Clear,
            Self::Increment => StackOperation::Push(StackOperation::UNIT),
            Self::Decrement => StackOperation::Pop,
            Self::IsZero => StackOperation::IsEmpty,
            Self::Dump => StackOperation::Keep,
        }
    }
}

impl Factory {
    /// A counter. With a `max`, an increment beyond it is blocked.
    pub(crate) fn counter(start: u64, max: Option<u64>) -> Self {
        Self::new(move || Counter { start, max })
    }
}

impl Description for Counter {
    type Method = Method;

    fn initial(&mut self) -> Content {
        Content(self.start)
    }

    fn method(&mut self, text: &str) -> Option<Method> {
        match name_and_argument(text) {
            ("clr", None) => Some(Method::Clear),
            ("inc" | "succ", None) => Some(Method::Increment),
            ("dec" | "pred", None) => Some(Method::Decrement),
            ("isz" | "isZero", None) => Some(Method::IsZero),
            ("dump", None) => Some(Method::Dump),
            _ => None,
        }
    }

    fn process(&mut self, Content(count): Content, method: &Method) -> Option<Effect> {
        Some(match (method, count) {
            (Method::Clear, _) | (Method::IsZero, 0) => Effect::new(true, 0).reaching(0),
            (Method::Decrement, 0) => Effect::new(false, 0).reaching(0),
            (Method::Decrement, _) => Effect::new(true, count - 1),
            (Method::IsZero, _) => Effect::new(false, count),
            (Method::Increment, _) if count >= self.max.unwrap_or(u64::MAX) => return None,
            (Method::Increment, _) => Effect::new(true, count + 1),
            (Method::Dump, _) => Effect::new(true, count),
        })
    }

    /// A run that never found the counter zero or cleared it gets the same replies from any higher count.
    fn pumps(&self, then: Content, now: Content, reach: u64) -> bool {
        now.0 > then.0 && reach > 0
    }

    fn access(&self, method: &Method) -> Access {
        match method {
            Method::Increment if self.max.is_some() => Access::UNKNOWN,
            _ => method.operation().access(),
        }
    }

    fn unbounded(&self) -> Option<Unbounded> {
        self.max.is_none().then_some(Unbounded::Counter)
    }

    fn stack_operation(&self, method: &Method) -> Option<StackOperation<'_>> {
        Some(method.operation())
    }

    fn prints(&self, state: Content, method: &Method) -> Option<String> {
        matches!(method, Method::Dump).then(|| state.0.to_string())
    }

    fn value(&self, state: Content) -> Option<Value> {
        Some(Value::Number(state.0))
    }
}
