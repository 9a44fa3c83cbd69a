//! The bounded queue.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::instance::{Content, Description, Effect, Factory, Value, name_and_argument};
use crate::thread::{Names, spelling};

/// This many stored values count as one state, so that the limit on states bounds memory.
const VALUES_PER_STATE: usize = 32;

/// A state is the number of a list of values, head first. The first list is empty.
struct Queue {
    size: u64,
    values: Names,
    lists: Vec<Rc<[u32]>>,
    ids: FxHashMap<Rc<[u32]>, u64>,
    stored_values: usize,
}

enum Method {
    Put(u32),
    HeadEquals(u32),
    Drop,
}

impl Factory {
    pub(crate) fn queue(size: u64) -> Self {
        Self::new(move || {
            let mut queue = Queue {
                size,
                values: Names::default(),
                lists: Vec::new(),
                ids: FxHashMap::default(),
                stored_values: 0,
            };
            queue.id(&[]);
            queue
        })
    }
}

impl Queue {
    fn id(&mut self, list: &[u32]) -> u64 {
        if let Some(&id) = self.ids.get(list) {
            return id;
        }
        let id = self.lists.len() as u64;
        let list: Rc<[u32]> = list.into();
        self.stored_values += list.len();
        self.lists.push(Rc::clone(&list));
        self.ids.insert(list, id);
        id
    }
}

impl Description for Queue {
    type Method = Method;

    fn method(&mut self, text: &str) -> Option<Method> {
        let mut value = |text| self.values.intern(&spelling::key(text));
        match name_and_argument(text) {
            ("put", Some(text)) => Some(Method::Put(value(text))),
            ("headeq", Some(text)) => Some(Method::HeadEquals(value(text))),
            ("drop", None) => Some(Method::Drop),
            _ => None,
        }
    }

    fn process(&mut self, state: Content, method: &Method) -> Option<Effect> {
        let list = Rc::clone(&self.lists[state.0 as usize]);
        Some(match *method {
            Method::Put(_) if list.len() as u64 >= self.size => return None,
            Method::Put(value) => Effect::new(true, self.id(&[&list[..], &[value]].concat())),
            Method::HeadEquals(value) => Effect::new(*list.first()? == value, state.0),
            Method::Drop => Effect::new(true, self.id(list.split_first()?.1)),
        })
    }

    fn waits(&self, _: Content, _: &Method) -> bool {
        true
    }

    fn stored(&self) -> usize {
        self.lists.len().max(self.stored_values / VALUES_PER_STATE)
    }

    fn value(&self, state: Content) -> Option<Value> {
        let list = self.lists[state.0 as usize].iter();
        let names = list.map(|&value| self.values.get(value).to_owned());
        Some(Value::List(names.collect()))
    }
}
