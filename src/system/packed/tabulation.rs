//! A service as a table: what each of some methods does in each of its first states.

use rustc_hash::FxHashMap;

use crate::base::limits::Budget;
use crate::service::Value;
use crate::service::access::Reveals;
use crate::service::environment::{Environment, Request};
use crate::service::instance::{Content, Instance, MethodId};
use crate::system::interleaving::Team;
use crate::thread::ActionId;

/// The most entries of one table, and the most states that its service may store for them.
const MOST_ENTRIES: usize = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// The thread waits, or has ended.
    Still,
    Moves,
    Blocked,
    /// The next state of the service is not in the table.
    Beyond,
}

/// What an action does in one state of its service.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outcome {
    pub(super) kind: Kind,
    /// The bits in which the number of the next state differs.
    pub(super) change: u32,
    /// The replies that the thread may get. A service gives the same one twice.
    pub(super) replies: [bool; 2],
}

impl Outcome {
    pub(super) const fn of(kind: Kind) -> Self {
        Self {
            kind,
            change: 0,
            replies: [true, false],
        }
    }
}

#[derive(Default)]
pub(super) struct Tabulation {
    /// By number. The first is the initial one.
    pub(super) contents: Vec<Content>,
    /// For each method, its outcome in each state.
    pub(super) rows: Vec<Vec<Outcome>>,
}

impl Tabulation {
    /// Takes the states breadth first, and at most `room` of them.
    pub(super) fn new(
        service: &mut dyn Instance,
        methods: &[MethodId],
        room: usize,
        budget: &Budget,
    ) -> Option<Self> {
        let mut contents = vec![service.initial()];
        let mut numbers = FxHashMap::from_iter([(contents[0], 0)]);
        let mut rows = vec![Vec::new(); methods.len()];
        let mut number = 0;
        while let Some(&content) = contents.get(number) {
            budget.tick(number).ok()?;
            if service.stored().max(contents.len() * methods.len()) > MOST_ENTRIES {
                return None;
            }
            for (row, &method) in rows.iter_mut().zip(methods) {
                row.push(match service.process(content, method) {
                    None if service.waits(content, method) => Outcome::of(Kind::Still),
                    None => Outcome::of(Kind::Blocked),
                    Some(effect)
                        if contents.len() == room && !numbers.contains_key(&effect.next) =>
                    {
                        Outcome::of(Kind::Beyond)
                    }
                    Some(effect) => {
                        let next = *numbers.entry(effect.next).or_insert_with(|| {
                            contents.push(effect.next);
                            contents.len() - 1
                        });
                        Outcome {
                            kind: Kind::Moves,
                            change: (number ^ next) as u32,
                            replies: [effect.reply; 2],
                        }
                    }
                });
            }
            number += 1;
        }
        Some(Self { contents, rows })
    }

    fn is_complete(&self) -> bool {
        self.rows
            .iter()
            .flatten()
            .all(|outcome| outcome.kind != Kind::Beyond)
    }
}

/// What a shared service may hold.
pub(crate) struct Values {
    /// The initial one comes first. `None` for a state that the service does not show.
    pub(crate) values: Vec<Option<Value>>,
    /// Whether the team's actions can lead to no others.
    pub(crate) complete: bool,
}

impl Values {
    /// Whether the text is of another kind than all of many values: no number for a counter, no list for a stack.
    pub(crate) fn is_unlike(&self, text: &str) -> bool {
        let unlike = |value: &Option<Value>| match value {
            Some(Value::Number(_)) => text.parse::<u64>().is_err(),
            Some(Value::List(_)) => !text.starts_with('['),
            _ => false,
        };
        self.values.len() > 1 && self.values.iter().all(unlike)
    }
}

/// The first states of the shared service with this focus, if there is one.
pub(crate) fn values_of(team: &Team<'_>, focus: &str, budget: &Budget) -> Option<Values> {
    const ROOM: usize = 1024;
    let mut environment = Environment::new();
    let requests = environment.bind(&team.threads.actions, &team.uses);
    let index = environment.foci.find(focus)? as usize;
    let own = |request: &Request| match *request {
        Request::Call { instance, method } if instance == index => Some(method),
        _ => None,
    };
    let methods: Vec<_> = requests.iter().filter_map(own).collect();
    let service = &mut *environment.instances[index];
    let table = (!service.is_foreign()).then(|| Tabulation::new(service, &methods, ROOM, budget));
    let Some(table) = table.flatten() else {
        return Some(Values {
            values: vec![service.value(environment.initial[index])],
            complete: false,
        });
    };
    Some(Values {
        values: table
            .contents
            .iter()
            .map(|&content| service.value(content))
            .collect(),
        complete: table.is_complete(),
    })
}

/// What may come of an action that a shared service processes, in whatever order the team calls its methods.
pub(crate) struct Call {
    pub(crate) action: ActionId,
    pub(crate) may_wait: bool,
    /// Whether it may be processed with reply T.
    pub(crate) may_succeed: bool,
}

pub(crate) fn calls_of(team: &Team<'_>, budget: &Budget) -> Vec<Call> {
    const ROOM: usize = 256;
    let mut environment = Environment::new();
    let requests = environment.bind(&team.threads.actions, &team.uses);
    let mut called = vec![(Vec::new(), Vec::new()); environment.instances.len()];
    for (action, request) in team.threads.actions.ids().zip(requests) {
        if let Request::Call { instance, method } = request {
            called[instance].0.push(action);
            called[instance].1.push(method);
        }
    }
    let mut calls = Vec::new();
    for (service, (actions, methods)) in environment.instances.iter_mut().zip(called) {
        let known = !service.is_foreign() && budget.check_time().is_ok();
        let table = known
            .then(|| Tabulation::new(&mut **service, &methods, ROOM, budget))
            .flatten();
        let complete = table.as_ref().is_some_and(Tabulation::is_complete);
        // One step puts any value at the head of an empty queue or stack.
        let shallow = table.as_ref().is_some_and(|table| {
            methods.len() < ROOM && matches!(service.value(table.contents[0]), Some(Value::List(_)))
        });
        for (index, (&action, &method)) in actions.iter().zip(&methods).enumerate() {
            let mut row = table.iter().flat_map(|table| &table.rows[index]);
            let waits = row.clone().any(|outcome| outcome.kind == Kind::Still);
            let succeeds = row.any(|outcome| {
                matches!(outcome.kind, Kind::Moves | Kind::Beyond) && outcome.replies[0]
            });
            calls.push(Call {
                action,
                may_wait: waits || !complete && service.access(method).reveals == Reveals::Anything,
                may_succeed: succeeds || !(complete || shallow),
            });
        }
    }
    calls.sort_by_key(|call| call.action.index());
    calls
}
