//! The threads that stand for the variables of a law: what they perform, and how they are shown.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::syntax::{Assertion, Document, ThreadRange, Variable};
use crate::notation::name;
use crate::system::{Equations, System, Term};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// The most actions that are gathered from a claim.
const MOST_ACTIONS: usize = 12;

pub(super) struct Vocabulary {
    /// Those of the file and of the sides, and the new ones.
    pub(super) actions: Arc<Actions>,
    /// For each variable, an action that occurs nowhere else.
    pub(super) fresh: Vec<ActionId>,
    /// What small threads perform.
    pub(super) alphabet: Vec<ActionId>,
}

impl Vocabulary {
    /// The `sides` are those of any one case.
    pub(super) fn new(
        assertion: &Assertion,
        range: &ThreadRange,
        document: &Document,
        sides: &[System],
    ) -> Self {
        let mut actions = Actions::clone(&document.actions);
        for side in sides {
            actions.adopt(side.actions());
        }
        let mut alphabet = range.over.clone();
        if alphabet.is_empty() {
            let names = telling_actions(assertion, sides);
            let telling: Vec<_> = names.iter().map(|name| actions.intern(name)).collect();
            alphabet = vec![ActionId::TAU, unused(&mut actions, "e")];
            for action in telling {
                if alphabet.len() < MOST_ACTIONS && !alphabet.contains(&action) {
                    alphabet.push(action);
                }
            }
        }
        let fresh = |variable: &Variable| unused(&mut actions, &variable.name.to_lowercase());
        Self {
            fresh: range.variables.iter().map(fresh).collect(),
            actions: Arc::new(actions),
            alphabet,
        }
    }

    pub(super) fn listed(&self) -> String {
        let name = |&action: &ActionId| name::abridged(self.actions.name(action));
        self.alphabet
            .iter()
            .map(name)
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// A new action, with a name like the one that is wanted.
fn unused(actions: &mut Actions, wanted: &str) -> ActionId {
    let mut name = wanted.to_owned();
    let mut number = 0;
    while actions.find(&name).is_some() {
        number += 1;
        name = format!("{wanted}_{number}");
    }
    actions.intern(&name)
}

/// The actions that a claim may treat unlike others: methods of its services, `yield` under a strategy, those of its formula, and its own.
fn telling_actions(assertion: &Assertion, sides: &[System]) -> Vec<String> {
    let mut methods = Vec::new();
    let mut written = Vec::new();
    if let Assertion::Satisfies(_, formula) = assertion {
        for pattern in formula.patterns() {
            let wildcard = |&c: &char| pattern.wild && c == '*';
            written.push(pattern.text.chars().filter(|c| !wildcard(c)).collect());
        }
        written.retain(|name: &String| !name.trim().is_empty());
    }
    let mut seen = FxHashSet::default();
    let mut pending: Vec<_> = sides.iter().rev().map(System::term).collect();
    while let Some(term) = pending.pop() {
        if !seen.insert(std::ptr::from_ref(term)) {
            continue;
        }
        pending.extend(term.operands().map(System::term));
        match term {
            Term::Use(_, service) => methods.extend(service.typical_actions()),
            Term::Interleave(_) => methods.push("yield".to_owned()),
            Term::Thread(frame) | Term::Equations(Equations { frame, .. }) => {
                let thread = &frame.thread;
                let nodes = thread.nodes().iter().filter(|node| !node.is_constant());
                let own: BTreeSet<_> = nodes.map(|node| node.action).collect();
                let name = |action| thread.actions().name(action).to_owned();
                written.extend(own.into_iter().take(MOST_ACTIONS).map(name));
            }
            _ => {}
        }
    }
    [methods, written].concat()
}

/// The thread that performs these in turn, and terminates.
pub(super) fn chain(performed: &[ActionId], actions: &Arc<Actions>) -> Arc<Thread> {
    let mut graph = Graph::default();
    let stop = graph.push_constant(ActionId::TERMINATE, Origin::NONE);
    let link = |next, &action: &ActionId| graph.push(Node::prefix(action, next), Origin::NONE);
    let root = performed.iter().rfold(stop, link);
    Arc::new(graph.into_thread(root, Arc::clone(actions)))
}

/// Equations for the values, one a line. The further states of X are X_1, X_2 and so on.
pub(super) fn equations(variables: &[Variable], values: &[Arc<Thread>]) -> String {
    let mut lines = Vec::new();
    for (variable, thread) in variables.iter().zip(values) {
        let mut stem = format!("{}_", variable.name);
        while variables.iter().any(|other| other.name.starts_with(&stem)) {
            stem.push('_');
        }
        let called = |number: usize| match number {
            0 => variable.name.clone(),
            _ => format!("{stem}{number}"),
        };
        let mut order = vec![thread.root()];
        let mut numbers = vec![None; thread.len()];
        numbers[thread.root().index()] = Some(0);
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            let mut term = |state: StateId| match thread.node(state).action {
                ActionId::TERMINATE => "S".to_owned(),
                ActionId::DEADLOCK => "D".to_owned(),
                _ => called(*numbers[state.index()].get_or_insert_with(|| {
                    order.push(state);
                    order.len() - 1
                })),
            };
            let node = thread.node(state);
            let [yes, no] = [node.yes, node.no].map(&mut term);
            let mut action = String::new();
            name::write(thread.actions().name(node.action), &mut action);
            let right = match node.action {
                _ if node.is_constant() => yes,
                _ if yes == no => format!("{action} o {yes}"),
                _ => format!("{yes} <| {action} |> {no}"),
            };
            lines.push(format!("{} = {right}", called(done)));
            done += 1;
        }
    }
    lines.join("\n")
}
