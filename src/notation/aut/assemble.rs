//! From transitions, in any order, to the states of a thread.

use std::sync::Arc;

use bit_set::BitSet;
use rustc_hash::FxHashMap;

use super::label::{self, TERMINATE};
use super::lines::{Block, Branch, Header};
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, MOST_STATES};
use crate::base::source::Source;
use crate::notation::name;
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread, spelling};

const SHAPES: &str = "a state of a thread has \"a/T\" and \"a/F\", or one plain label, or \"Terminate\" into a sink, or nothing";

/// Stands for an empty label.
const EMPTY: ActionId = ActionId::DEADLOCK;

#[derive(Clone, Copy)]
struct Meaning {
    replied: ActionId,
    alone: ActionId,
}

/// Why a state is not that of a thread.
#[derive(Clone, Copy)]
enum Fault {
    /// A transition that disagrees with the earlier ones of the state with this number in the file.
    Surplus {
        number: u32,
        action: ActionId,
        origin: Origin,
    },
    Half,
    GoesOn,
}

pub(super) struct Assembler<'a> {
    source: &'a Source,
    tau: Option<String>,
    actions: Actions,
    graph: Graph,
    /// Used if the header names more states than a file of this length could mention.
    renumbered: Option<FxHashMap<u32, StateId>>,
    declared: usize,
    root: StateId,
    pub(super) transitions: u64,
    /// States that have one of their two transitions so far.
    halves: usize,
    terminating: Vec<StateId>,
    /// States with `tau/T` or `tau/F`. T1 waits until the end, as either may be repeated.
    tested_taus: Vec<StateId>,
    faults: FxHashMap<StateId, Fault>,
}

impl<'a> Assembler<'a> {
    pub(super) fn new(source: &'a Source, header: Header, length: u64, tau: Option<&str>) -> Self {
        let is_dense = header.states <= (length / 4).min(MOST_STATES as u64);
        let mut assembler = Self {
            source,
            tau: tau.map(spelling::key),
            actions: Actions::default(),
            graph: Graph::with_capacity(if is_dense { header.states as usize } else { 0 }),
            renumbered: (!is_dense).then(FxHashMap::default),
            declared: header.states as usize,
            root: StateId::NONE,
            transitions: 0,
            halves: 0,
            terminating: Vec::new(),
            tested_taus: Vec::new(),
            faults: FxHashMap::default(),
        };
        assembler.root = assembler.state(header.initial);
        assembler
    }

    /// A state is D until a transition leaves it.
    #[inline(always)]
    fn state(&mut self, number: u32) -> StateId {
        if self.renumbered.is_none() && (number as usize) < self.graph.nodes.len() {
            return StateId::new(number as usize);
        }
        self.unusual_state(number)
    }

    fn unusual_state(&mut self, number: u32) -> StateId {
        let graph = &mut self.graph;
        if let Some(renumbered) = &mut self.renumbered {
            return *renumbered
                .entry(number)
                .or_insert_with(|| graph.push_constant(ActionId::DEADLOCK, Origin::NONE));
        }
        // Several at once, as most files number their states in order.
        while graph.nodes.len() < (number as usize + 256).min(self.declared) {
            graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
        }
        StateId::new(number as usize)
    }

    /// What a label means with `/T` or `/F`, and alone.
    fn meaning(&mut self, label: &str) -> Meaning {
        let label = label::unescaped(label);
        let name = spelling::tidy(&label);
        let is_hidden = |tau: &String| *tau == spelling::key(&name);
        let replied = if name.is_empty() {
            EMPTY
        } else if self.tau.as_ref().is_some_and(is_hidden) {
            ActionId::TAU
        } else {
            self.actions.intern(&name)
        };
        let terminates = name == TERMINATE && replied != ActionId::TAU;
        Meaning {
            replied,
            alone: if terminates {
                ActionId::TERMINATE
            } else {
                replied
            },
        }
    }

    /// Adds a block that starts at the given offset of the source.
    pub(super) fn add(&mut self, block: &Block, start: usize) -> Result<()> {
        let meanings: Vec<_> = (0..block.labels.len() as u32)
            .map(|label| self.meaning(block.labels.get(label)))
            .collect();
        for transition in &block.transitions {
            let meaning = meanings[transition.label as usize];
            let action = match transition.branch {
                Branch::Both => meaning.alone,
                Branch::True | Branch::False => meaning.replied,
            };
            let origin = Origin::new(start + transition.offset as usize);
            if action == EMPTY {
                return Err(self
                    .source
                    .error_at(origin, "this label is empty")
                    .hint(SHAPES));
            }
            let from = self.state(transition.from);
            let to = self.state(transition.to);
            let unless = |other| {
                if transition.branch == other {
                    StateId::NONE
                } else {
                    to
                }
            };
            let new = Node {
                action,
                yes: unless(Branch::False),
                no: unless(Branch::True),
            };
            let node = &mut self.graph.nodes[from.index()];
            if node.action == ActionId::DEADLOCK {
                *node = new;
                self.graph.origins[from.index()] = origin;
                self.halves += usize::from(is_half(new));
                if action == ActionId::TERMINATE {
                    self.terminating.push(from);
                } else if action == ActionId::TAU && is_half(new) {
                    self.tested_taus.push(from);
                }
            } else if let Some(joined) = join(*node, new) {
                self.halves -= usize::from(is_half(*node) && !is_half(joined));
                *node = joined;
            } else {
                self.faults.entry(from).or_insert(Fault::Surplus {
                    number: transition.from,
                    action,
                    origin,
                });
            }
        }
        self.transitions += block.transitions.len() as u64;
        Ok(())
    }

    pub(super) fn finish(mut self, budget: &Budget) -> Result<Thread> {
        let nodes = &mut self.graph.nodes;
        if self.halves > 0 {
            for (state, &node) in nodes.iter().enumerate() {
                if is_half(node) {
                    self.faults
                        .entry(StateId::new(state))
                        .or_insert(Fault::Half);
                }
            }
        }
        for &state in &self.terminating {
            let sink = nodes[state.index()].yes;
            if nodes[sink.index()].action != ActionId::DEADLOCK {
                self.faults.entry(state).or_insert(Fault::GoesOn);
            }
            nodes[state.index()] = Node::prefix(ActionId::TERMINATE, state);
        }
        if !self.faults.is_empty() {
            self.refuse_reachable_faults(budget)?;
        }
        let nodes = &mut self.graph.nodes;
        for &state in self.faults.keys() {
            nodes[state.index()] = Node::prefix(ActionId::DEADLOCK, state);
        }
        for state in self.tested_taus {
            let node = &mut nodes[state.index()];
            *node = Node::new(node.action, node.yes, node.no);
        }
        Ok(self.graph.into_thread(self.root, Arc::new(self.actions)))
    }

    /// A state that cannot be reached is no part of the thread, whatever its shape.
    #[cold]
    fn refuse_reachable_faults(&self, budget: &Budget) -> Result<()> {
        let mut seen = BitSet::new();
        seen.insert(self.root.index());
        let mut order = vec![self.root];
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            budget.tick(done)?;
            if let Some(&fault) = self.faults.get(&state) {
                return Err(self.error(state, fault).hint(SHAPES));
            }
            let node = self.graph.nodes[state.index()];
            order.extend(
                [node.yes, node.no]
                    .into_iter()
                    .filter(|next| seen.insert(next.index())),
            );
            done += 1;
        }
        Ok(())
    }

    fn error(&self, state: StateId, fault: Fault) -> Error {
        let node = self.graph.nodes[state.index()];
        let first = self.graph.origins[state.index()];
        let refuse = |why: &str| {
            self.source
                .error_at(first, format!("this state is not a thread: {why}"))
        };
        let label = |action| match action {
            ActionId::TERMINATE => TERMINATE.into(),
            _ => name::abridged(self.actions.name(action)),
        };
        let line = |origin| self.source.position(origin).map_or(0, |at| at.line);
        match fault {
            Fault::GoesOn => refuse("it goes on after \"Terminate\""),
            Fault::Half if node.yes == StateId::NONE => {
                refuse("it has no transition for the reply T")
            }
            Fault::Half => refuse("it has no transition for the reply F"),
            Fault::Surplus {
                number,
                action,
                origin,
            } => {
                let why = if node.action == action {
                    format!("two transitions for one reply to `{}`", label(action))
                } else {
                    format!(
                        "a choice between `{}` and `{}`",
                        label(node.action),
                        label(action)
                    )
                };
                let lines = format!("lines {} and {}", line(first), line(origin));
                let message = format!("state {number} is not a thread: it has {why}, on {lines}");
                self.source.error_at(origin, message)
            }
        }
    }
}

#[inline]
fn is_half(node: Node) -> bool {
    node.yes == StateId::NONE || node.no == StateId::NONE
}

/// The state that has the transitions of both, unless they disagree. A transition may be repeated.
#[inline]
fn join(old: Node, new: Node) -> Option<Node> {
    let either = |old: StateId, new: StateId| {
        // `NONE` is the largest id.
        (old == new || old.max(new) == StateId::NONE).then_some(old.min(new))
    };
    Some(Node {
        action: Some(old.action).filter(|&action| action == new.action)?,
        yes: either(old.yes, new.yes)?,
        no: either(old.no, new.no)?,
    })
}
