//! The stack service.

use rustc_hash::FxHashMap;

use super::access::{Access, StackOperation, Unbounded};
use super::instance::{Content, Description, Effect, Factory, Value, name_and_argument};
use crate::thread::{Names, spelling};

/// A stack is its top cell. Equal stacks share a cell, so they are equal states.
struct Stack {
    max: Option<u64>,
    values: Names,
    /// The first is the empty stack.
    cells: Vec<Cell>,
    ids: FxHashMap<(u32, u32), u32>,
}

#[derive(Clone, Copy)]
struct Cell {
    value: u32,
    below: u32,
    height: u32,
}

enum Method {
    Push(u32),
    Pop,
    TopEquals(u32),
}

impl Factory {
    /// A stack. With a `max`, a push beyond that height is blocked.
    pub(crate) fn stack(max: Option<u64>) -> Self {
        let empty = Cell {
            value: u32::MAX,
            below: 0,
            height: 0,
        };
        Self::new(move || Stack {
            max,
            values: Names::default(),
            cells: vec![empty],
            ids: FxHashMap::default(),
        })
    }
}

impl Stack {
    fn top(&self, state: Content) -> Cell {
        self.cells[state.0 as usize]
    }

    fn operation(&self, method: &Method) -> StackOperation<'_> {
        match *method {
            Method::Push(value) => StackOperation::Push(self.values.get(value)),
            Method::Pop => StackOperation::Pop,
            Method::TopEquals(value) => StackOperation::TopEquals(self.values.get(value)),
        }
    }
}

impl Description for Stack {
    type Method = Method;

    fn method(&mut self, text: &str) -> Option<Method> {
        let mut value = |text| self.values.intern(&spelling::key(text));
        match name_and_argument(text) {
            ("push", Some(text)) => Some(Method::Push(value(text))),
            ("pop", None) => Some(Method::Pop),
            ("topeq" | "topEq", Some(text)) => Some(Method::TopEquals(value(text))),
            _ => None,
        }
    }

    fn process(&mut self, state: Content, method: &Method) -> Option<Effect> {
        let top = self.top(state);
        Some(match *method {
            Method::Push(_) if self.max == Some(top.height.into()) => return None,
            Method::Push(value) => {
                let below = state.0 as u32;
                let id = *self.ids.entry((below, value)).or_insert_with(|| {
                    self.cells.push(Cell {
                        value,
                        below,
                        height: top.height + 1,
                    });
                    self.cells.len() as u32 - 1
                });
                Effect::new(true, id.into())
            }
            Method::Pop => {
                Effect::new(top.height > 0, top.below.into()).reaching(top.height.into())
            }
            Method::TopEquals(value) => {
                Effect::new(top.value == value, state.0).reaching(top.height.into())
            }
        })
    }

    /// The run saw nothing of the old stack, or only a top that is on top again.
    fn pumps(&self, then: Content, now: Content, reach: u64) -> bool {
        let (then, now) = (self.top(then), self.top(now));
        let height = u64::from(then.height);
        now.height > then.height && (reach > height || reach == height && now.value == then.value)
    }

    fn access(&self, method: &Method) -> Access {
        match method {
            Method::Push(_) if self.max.is_some() => Access::UNKNOWN,
            _ => self.operation(method).access(),
        }
    }

    fn unbounded(&self) -> Option<Unbounded> {
        self.max.is_none().then_some(Unbounded::Stack)
    }

    fn stack_operation(&self, method: &Method) -> Option<StackOperation<'_>> {
        Some(self.operation(method))
    }

    fn stored(&self) -> usize {
        self.cells.len()
    }

    fn value(&self, state: Content) -> Option<Value> {
        let cells = std::iter::successors(Some(self.top(state)), |cell| {
            Some(self.cells[cell.below as usize])
        });
        let values = cells
            .take_while(|cell| cell.height > 0)
            .map(|cell| self.values.get(cell.value).to_owned());
        let mut values: Vec<_> = values.collect();
        values.reverse();
        Some(Value::List(values))
    }
}
