//! A finite description of an infinite bisimulation, and its check.
//!
//! Each side has an automaton, its `cells`, that reads a stack from the bottom and gives it a *class*.
//! Only the empty word has class 0. A *node* stands for a set of pairs of words, whose classes are
//! the node's. A *free* node has all such pairs. A *paired* node has, for each of its edges, the pairs
//! of the edge's node with the edge's two words put on top. A *fact* covers the pairs of
//! configurations that have its states, and its windows on top of a pair of its node.
//!
//! The covered pairs are a bisimulation. Take one. Every label but `step` and `burst` passes it on
//! to another fact, after hidden steps or with a side replaced by one that has the same successors. That cannot
//! go on for ever. While a side is not stable there is no cut, so a free node is never left, and each
//! dig uses up real cells or makes a side stable. Between digs, and once both sides are stable, each
//! label shortens a window or leaves a paired node for a free one. So the pair comes to a `step`
//! or a `burst`, where both sides do the same and all pairs that follow are covered.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::listing::Listing;
use super::runner::{Controls, Runner, Top, WordId};
use crate::base::limits::Budget;
use crate::proof::Flaw;
use crate::system::pushdown::{Configuration, Pushdown, Symbol};
use crate::thread::StateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Class(pub(crate) u32);

impl Class {
    /// Of the empty word, which lies below the bottom of a stack.
    pub(crate) const EMPTY: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct NodeId(pub(crate) u32);

impl NodeId {
    /// The free node of the two empty words.
    pub(crate) const START: Self = Self(0);
}

/// A word of the first class with the symbol on top has the second class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cell(pub(crate) Class, pub(crate) Symbol, pub(crate) Class);

/// A word for each side, on top of the pairs of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Edge(pub(crate) [WordId; 2], pub(crate) NodeId);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Node {
    pub(crate) classes: [Class; 2],
    /// A node with none is free.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) edges: Vec<Edge>,
}

impl Node {
    pub(crate) fn is_free(&self) -> bool {
        self.edges.is_empty()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Fact(pub(crate) [Top; 2], pub(crate) NodeId);

/// Why the pairs of a fact are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Label {
    /// Both sides do the same.
    Step,
    /// Both sides perform one action equally often, whatever the replies.
    Burst,
    /// So many cells at the bottom of each window are an edge of this paired node.
    Cut([u32; 2], NodeId),
    /// So many cells at the bottom of each window lead to the classes of this free node.
    Forget([u32; 2], NodeId),
    /// A case for each edge of the node.
    Dig,
    /// A case for each cell that can be next on this side.
    DigFree(u8),
    /// So many cells on top of this side make no difference to its successors.
    Trim(u8, u32),
}

/// Evidence that two threads with a stack are equal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cover {
    pub(crate) controls: [Listing; 2],
    pub(crate) words: Vec<Vec<Symbol>>,
    pub(crate) cells: [Vec<Cell>; 2],
    pub(crate) nodes: Vec<Node>,
    pub(crate) facts: Vec<(Fact, Label)>,
}

impl Cover {
    /// Accepts only if the two threads are equal.
    pub(crate) fn check(&self, forms: [&Pushdown; 2], budget: &Budget) -> Result<(), Flaw> {
        let controls = Controls::new(&self.controls, forms, budget)?;
        let mut checker = Checker::new(self, Runner::new(&controls, &self.words, budget))?;
        checker.check_edges()?;
        checker.check_start()?;
        for (index, &(fact, label)) in self.facts.iter().enumerate() {
            checker.check_fact(fact, label).map_err(|flaw| match flaw {
                Flaw::Unsound(fault) => Flaw::Entry("fact", index, fault),
                other => other,
            })?;
        }
        Ok(())
    }
}

fn require(condition: bool, fault: &'static str) -> Result<(), Flaw> {
    condition.then_some(()).ok_or(Flaw::Unsound(fault))
}

/// One side's `cells`, forwards and backwards.
#[derive(Default)]
struct Automaton {
    after: FxHashMap<(Class, Symbol), Class>,
    before: FxHashMap<Class, Vec<(Class, Symbol)>>,
}

impl Automaton {
    fn new(cells: &[Cell]) -> Result<Self, Flaw> {
        let mut automaton = Self::default();
        for &Cell(below, symbol, class) in cells {
            require(class != Class::EMPTY, "a cell leads to class 0")?;
            let is_new = automaton.after.insert((below, symbol), class).is_none();
            require(is_new, "two cells have the same class and symbol")?;
            automaton
                .before
                .entry(class)
                .or_default()
                .push((below, symbol));
        }
        Ok(automaton)
    }
}

type Listed<'a> = ([(StateId, &'a [Symbol]); 2], NodeId);

struct Checker<'a> {
    runner: Runner<'a>,
    nodes: &'a [Node],
    automata: [Automaton; 2],
    edges: FxHashSet<(NodeId, [&'a [Symbol]; 2], NodeId)>,
    facts: FxHashSet<Listed<'a>>,
    free: FxHashMap<[Class; 2], NodeId>,
}

impl<'a> Checker<'a> {
    fn new(cover: &'a Cover, mut runner: Runner<'a>) -> Result<Self, Flaw> {
        let mut listed = |&(Fact([left, right], node), _): &(Fact, Label)| {
            let left = (left.state, runner.word(left.window)?);
            Ok(([left, (right.state, runner.word(right.window)?)], node))
        };
        let facts = cover
            .facts
            .iter()
            .map(&mut listed)
            .collect::<Result<_, Flaw>>()?;
        let free = (0..).zip(&cover.nodes).filter(|(_, node)| node.is_free());
        Ok(Self {
            runner,
            nodes: &cover.nodes,
            automata: [
                Automaton::new(&cover.cells[0])?,
                Automaton::new(&cover.cells[1])?,
            ],
            edges: FxHashSet::default(),
            facts,
            free: free.map(|(id, node)| (node.classes, NodeId(id))).collect(),
        })
    }

    fn node(&self, id: NodeId) -> Result<&'a Node, Flaw> {
        self.nodes
            .get(id.0 as usize)
            .ok_or(Flaw::Undefined("node", id.0))
    }

    /// Whether the words, on top of the first node's classes, have the classes of the second.
    fn leads(&self, from: &Node, words: [&[Symbol]; 2], to: &Node) -> bool {
        (0..2).all(|side| {
            let after = |class, &symbol| self.automata[side].after.get(&(class, symbol)).copied();
            words[side].iter().try_fold(from.classes[side], after) == Some(to.classes[side])
        })
    }

    fn check_edges(&mut self) -> Result<(), Flaw> {
        for (index, node) in self.nodes.iter().enumerate() {
            for &Edge([left, right], below) in &node.edges {
                let words = [self.runner.word(left)?, self.runner.word(right)?];
                if words.iter().all(|word| word.is_empty()) {
                    return Err(Flaw::Entry("node", index, "an edge has two empty words"));
                }
                if !self.leads(self.node(below)?, words, node) {
                    return Err(Flaw::Entry("node", index, "an edge leads to other classes"));
                }
                self.edges.insert((NodeId(index as u32), words, below));
            }
        }
        Ok(())
    }

    fn check_start(&mut self) -> Result<(), Flaw> {
        let node = self.node(NodeId::START)?;
        let is_start = node.is_free() && node.classes == [Class::EMPTY; 2];
        require(is_start, "node 0 is not the free node of the classes 0")?;
        let start = self.runner.start()?;
        require(
            self.is_listed(&start, NodeId::START),
            "no fact covers the roots",
        )
    }

    fn is_listed(&self, pair: &[Configuration; 2], node: NodeId) -> bool {
        let tops = pair.each_ref().map(|side| (side.state, &side.window[..]));
        self.facts.contains(&(tops, node))
    }

    /// Requires that the pair is listed once it is settled.
    fn follows(&mut self, mut pair: [Configuration; 2], node: NodeId) -> Result<(), Flaw> {
        self.runner.settle(&mut pair)?;
        self.runner.sides[0].charge(1 + pair[0].window.len() + pair[1].window.len())?;
        require(
            self.is_listed(&pair, node),
            "a fact that it needs is not listed",
        )
    }

    fn check_fact(&mut self, Fact(tops, id): Fact, label: Label) -> Result<(), Flaw> {
        let mut pair = self.runner.configurations(tops)?;
        let node = self.node(id)?;
        let actions = self.runner.actions(&pair);
        match label {
            Label::Step => self.check_step(&pair, id),
            Label::Burst => {
                let is_one_action = actions.is_some_and(|[ours, theirs]| ours == theirs);
                require(is_one_action, "its sides do not perform one action")?;
                let ours = self.runner.sides[0].burst(&mut pair[0])?;
                let theirs = self.runner.sides[1].burst(&mut pair[1])?;
                require(
                    ours.is_some() && ours == theirs,
                    "its bursts are not equally long",
                )?;
                self.follows(pair, id)
            }
            Label::Cut(counts, target) => {
                require(actions.is_some(), "it cuts while a side is not stable")?;
                let [left, right] = split(&mut pair, counts)?;
                let is_edge = self.edges.contains(&(target, [&left, &right], id));
                require(is_edge, "what it cuts off is no edge")?;
                self.follows(pair, target)
            }
            Label::Forget(counts, target) => {
                require(counts != [0, 0] || !node.is_free(), "it forgets nothing")?;
                let [left, right] = split(&mut pair, counts)?;
                let free = self.node(target)?;
                let fits = free.is_free() && self.leads(node, [&left, &right], free);
                require(fits, "what it forgets does not lead to that free node")?;
                self.follows(pair, target)
            }
            Label::Dig => {
                require(!node.is_free(), "it digs for edges in a free node")?;
                require(actions.is_none(), "it digs while both sides are stable")?;
                for &Edge(words, below) in &node.edges {
                    let mut case = pair.clone();
                    for (side, word) in case.iter_mut().zip(words) {
                        side.window
                            .splice(..0, self.runner.word(word)?.iter().copied());
                    }
                    self.follows(case, below)?;
                }
                Ok(())
            }
            Label::DigFree(side) => self.check_dig_free(&pair, node, side_of(side)?),
            Label::Trim(side, count) => self.check_trim(pair, id, side_of(side)?, count as usize),
        }
    }

    fn check_step(&mut self, pair: &[Configuration; 2], node: NodeId) -> Result<(), Flaw> {
        let actions = self.runner.actions(pair);
        let [ours, theirs] = actions.ok_or(Flaw::Unsound("it steps while a side is not stable"))?;
        require(ours == theirs, "its sides do different things")?;
        if ours.is_constant() {
            return Ok(());
        }
        for reply in [true, false] {
            let mut next = pair.clone();
            self.runner.step(&mut next, reply)?;
            self.follows(next, node)?;
        }
        Ok(())
    }

    fn check_dig_free(
        &mut self,
        pair: &[Configuration; 2],
        node: &Node,
        side: usize,
    ) -> Result<(), Flaw> {
        require(node.is_free(), "it digs for cells in a paired node")?;
        let is_stable = self.runner.sides[side]
            .control
            .action(pair[side].state)
            .is_some();
        require(
            !is_stable && pair[side].window.is_empty(),
            "the side that digs needs no cell",
        )?;
        require(
            node.classes[side] != Class::EMPTY,
            "it digs below the bottom",
        )?;
        let cells = self.automata[side].before.get(&node.classes[side]).cloned();
        for (class, symbol) in cells.unwrap_or_default() {
            let mut classes = node.classes;
            classes[side] = class;
            let below = self.free.get(&classes).copied();
            let below = below.ok_or(Flaw::Unsound("a free node that it needs is not listed"))?;
            let mut case = pair.clone();
            case[side].window.push(symbol);
            self.follows(case, below)?;
        }
        Ok(())
    }

    fn check_trim(
        &mut self,
        mut pair: [Configuration; 2],
        node: NodeId,
        side: usize,
        count: usize,
    ) -> Result<(), Flaw> {
        let settler = &mut self.runner.sides[side];
        let is_stable = settler.control.action(pair[side].state).is_some();
        let fits = (1..=pair[side].window.len()).contains(&count);
        require(
            is_stable && fits,
            "it trims a side that is not stable, or cells that it lacks",
        )?;
        require(
            settler.ignores(&pair[side], count)?,
            "the cells that it trims matter",
        )?;
        pair[side].window.truncate(pair[side].window.len() - count);
        self.follows(pair, node)
    }
}

fn side_of(number: u8) -> Result<usize, Flaw> {
    require(number < 2, "a side is 0 or 1").map(|()| number.into())
}

/// Takes so many cells off the bottom of each window.
fn split(pair: &mut [Configuration; 2], counts: [u32; 2]) -> Result<[Vec<Symbol>; 2], Flaw> {
    let fits = (0..2).all(|side| counts[side] as usize <= pair[side].window.len());
    require(fits, "it takes more cells than a window has")?;
    Ok([0, 1].map(|side| pair[side].window.drain(..counts[side] as usize).collect()))
}
