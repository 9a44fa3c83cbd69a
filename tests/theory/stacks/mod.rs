//! Threads with a counter or a stack, against a naive interpreter and the search.

mod certificates;
mod equality;
mod jumps;
mod logic;
mod naive;
mod transform;
mod watching;

use btacheck::Checker;

/// With the counter `c`, the stack `s` and the boolean `r`.
fn with_services() -> Checker {
    let services = [("c", "counter"), ("s", "stack"), ("r", "boolean")].into_iter();
    services.fold(Checker::new(), |checker, (focus, service)| {
        checker.using_named(focus, service).unwrap()
    })
}
