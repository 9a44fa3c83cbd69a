//! The lock and the semaphore, with which threads keep out of each other's way.

use super::access::{Access, StackOperation, Unbounded};
use super::instance::{Content, Description, Effect, Factory, Value, name_and_argument};

impl Factory {
    pub(crate) fn lock() -> Self {
        Self::new(|| Lock)
    }

    pub(crate) fn semaphore(start: u64) -> Self {
        Self::new(move || Semaphore { start })
    }
}

/// It has no owner: any thread may give it back.
struct Lock;

const FREE: u64 = 0;
const HELD: u64 = 1;

enum LockMethod {
    Take,
    Try,
    Give,
}

impl Description for Lock {
    type Method = LockMethod;

    fn method(&mut self, text: &str) -> Option<LockMethod> {
        match name_and_argument(text) {
            ("take", None) => Some(LockMethod::Take),
            ("try", None) => Some(LockMethod::Try),
            ("give", None) => Some(LockMethod::Give),
            _ => None,
        }
    }

    fn process(&mut self, state: Content, method: &LockMethod) -> Option<Effect> {
        let free = state.0 == FREE;
        match method {
            LockMethod::Take => free.then(|| Effect::new(true, HELD)),
            LockMethod::Try => Some(Effect::new(free, HELD)),
            LockMethod::Give => (!free).then(|| Effect::new(true, FREE)),
        }
    }

    fn waits(&self, _: Content, method: &LockMethod) -> bool {
        matches!(method, LockMethod::Take)
    }

    fn value(&self, state: Content) -> Option<Value> {
        let name = if state.0 == FREE { "free" } else { "held" };
        Some(Value::Text(name.to_owned()))
    }
}

struct Semaphore {
    start: u64,
}

enum SemaphoreMethod {
    Down,
    Up,
}

impl SemaphoreMethod {
    fn operation(&self) -> StackOperation<'static> {
        match self {
            Self::Down => StackOperation::Take,
            Self::Up => StackOperation::Push(StackOperation::UNIT),
        }
    }
}

impl Description for Semaphore {
    type Method = SemaphoreMethod;

    fn initial(&mut self) -> Content {
        Content(self.start)
    }

    fn method(&mut self, text: &str) -> Option<SemaphoreMethod> {
        match name_and_argument(text) {
            ("down", None) => Some(SemaphoreMethod::Down),
            ("up", None) => Some(SemaphoreMethod::Up),
            _ => None,
        }
    }

    fn process(&mut self, Content(count): Content, method: &SemaphoreMethod) -> Option<Effect> {
        let next = match method {
            SemaphoreMethod::Down => count.checked_sub(1)?,
            SemaphoreMethod::Up => count.checked_add(1)?,
        };
        Some(Effect::new(true, next))
    }

    fn waits(&self, _: Content, method: &SemaphoreMethod) -> bool {
        matches!(method, SemaphoreMethod::Down)
    }

    /// What did not wait at one count does not wait at a higher one.
    fn pumps(&self, then: Content, now: Content, _: u64) -> bool {
        now.0 > then.0
    }

    fn access(&self, method: &SemaphoreMethod) -> Access {
        method.operation().access()
    }

    fn unbounded(&self) -> Option<Unbounded> {
        Some(Unbounded::Counter)
    }

    fn stack_operation(&self, method: &SemaphoreMethod) -> Option<StackOperation<'_>> {
        Some(method.operation())
    }

    fn value(&self, state: Content) -> Option<Value> {
        Some(Value::Number(state.0))
    }
}
