//! From transitions, in any order, to the states of a thread.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::TERMINATE;
use super::lines::{Block, Branch, Header, Transition};
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::notation::name;
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread, spelling};

const SHAPES: &str = "a state of a thread has \"a/T\" and \"a/F\", or one plain label, or \"Terminate\" into a sink, or nothing";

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
}

impl<'a> Assembler<'a> {
    pub(super) fn new(source: &'a Source, header: Header, length: u64, tau: Option<&str>) -> Self {
        let is_dense = header.states <= (length / 4).min(crate::base::limits::MOST_STATES as u64);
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

    /// Adds a block that starts at the given offset of the source.
    pub(super) fn add(&mut self, block: &Block, start: usize) -> Result<()> {
        // What each label means with `/T` or `/F`, and alone. D stands for an empty label.
        let meanings = (0..block.labels.len() as u32).map(|label| {
            match spelling::tidy(block.labels.get(label)) {
                name if name.is_empty() => [ActionId::DEADLOCK; 2],
                name if self
                    .tau
                    .as_ref()
                    .is_some_and(|tau| *tau == spelling::key(&name)) =>
                {
                    [ActionId::TAU; 2]
                }
                name if name == TERMINATE => [self.actions.intern(&name), ActionId::TERMINATE],
                name => [self.actions.intern(&name); 2],
            }
        });
        let meanings: Vec<_> = meanings.collect();
        for transition in &block.transitions {
            let action =
                meanings[transition.label as usize][usize::from(transition.branch == Branch::Both)];
            let offset = start + transition.offset as usize;
            let (from, to) = (self.state(transition.from), self.state(transition.to));
            let node = &mut self.graph.nodes[from.index()];
            match transition.branch {
                _ if action == ActionId::DEADLOCK => {
                    return Err(self
                        .source
                        .error_at(Origin::new(offset), "this label is empty")
                        .hint(SHAPES));
                }
                branch if node.action == ActionId::DEADLOCK => {
                    let unless = |other| if branch == other { StateId::NONE } else { to };
                    *node = Node {
                        action,
                        yes: unless(Branch::False),
                        no: unless(Branch::True),
                    };
                    self.graph.origins[from.index()] = Origin::new(offset);
                    self.halves += usize::from(branch != Branch::Both);
                    self.terminating
                        .extend((action == ActionId::TERMINATE).then_some(from));
                }
                Branch::True | Branch::False
                    if node.action == action
                        && node.after(transition.branch == Branch::True) == StateId::NONE =>
                {
                    let (yes, no) = if transition.branch == Branch::True {
                        (to, node.no)
                    } else {
                        (node.yes, to)
                    };
                    *node = Node::new(action, yes, no);
                    self.halves -= 1;
                }
                _ => return Err(self.one_too_many(transition, from, action, offset)),
            }
        }
        self.transitions += block.transitions.len() as u64;
        Ok(())
    }

    #[cold]
    fn one_too_many(
        &self,
        transition: &Transition,
        state: StateId,
        action: ActionId,
        offset: usize,
    ) -> Error {
        let first = self.graph.nodes[state.index()].action;
        let label = |action| {
            name::abridged(if action == ActionId::TERMINATE {
                TERMINATE
            } else {
                self.actions.name(action)
            })
        };
        let why = if first == action {
            format!(
                "it has two transitions for one reply to `{}`",
                label(action)
            )
        } else {
            format!(
                "it has a choice between `{}` and `{}`",
                label(first),
                label(action)
            )
        };
        let line = |origin| self.source.position(origin).map_or(0, |at| at.line);
        let lines = [self.graph.origins[state.index()], Origin::new(offset)].map(line);
        let message = format!(
            "state {} is not a thread: {why}, on lines {} and {}",
            transition.from, lines[0], lines[1]
        );
        self.source
            .error_at(Origin::new(offset), message)
            .hint(SHAPES)
    }

    pub(super) fn finish(mut self) -> Result<Thread> {
        let refuse = |graph: &Graph, state: usize, why: &str| {
            Err(self
                .source
                .error_at(
                    graph.origins[state],
                    format!("this state is not a thread: {why}"),
                )
                .hint(SHAPES))
        };
        if self.halves > 0 {
            let is_half = |node: &Node| node.yes == StateId::NONE || node.no == StateId::NONE;
            let state = self.graph.nodes.iter().position(is_half).unwrap_or(0);
            let missing = if self.graph.nodes[state].yes == StateId::NONE {
                'T'
            } else {
                'F'
            };
            return refuse(
                &self.graph,
                state,
                &format!("it has no transition for the reply {missing}"),
            );
        }
        for state in self.terminating {
            let node = self.graph.nodes[state.index()];
            if self.graph.nodes[node.yes.index()].action != ActionId::DEADLOCK {
                return refuse(&self.graph, state.index(), "it goes on after \"Terminate\"");
            }
            self.graph.nodes[state.index()] = Node::prefix(ActionId::TERMINATE, state);
        }
        Ok(self.graph.into_thread(self.root, Arc::new(self.actions)))
    }
}
