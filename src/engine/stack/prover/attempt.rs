//! One attempt to cover all pairs of configurations that the two sides reach together.
//!
//! Facts are taken first in, first out, and each gets the first label that fits. The windows, the
//! pieces cut from them and the classes are bounded, so an attempt ends. `proof::stack::cover` says
//! what the facts and labels mean.

use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Classes, Side};
use super::words::Words;
use crate::base::limits::{Budget, Exhausted};
use crate::base::progress::Tally;
use crate::proof::stack::{Cell, Class, Cover, Edge, Fact, Label, Listing, Node, NodeId, Top};
use crate::system::pushdown::{Configuration, Symbol};
use crate::thread::{ActionId, StateId};

/// The work that an attempt may do for each fact that it may have. Looking up a fact is one unit.
const WORK_PER_FACT: usize = 20;
const CELLS_PER_WORK: usize = 16;
/// A window of more pieces, as a counter's start makes, is cut in halves. Piece by piece would take quadratic time.
const MOST_PIECES: usize = 64;
/// The most cells that are trimmed at once.
const MOST_TRIMMED: usize = 4;
/// A burst of fewer actions is taken step by step, which keeps the way to a mismatch known.
const SHORTEST_BURST: u64 = 256;

#[derive(Clone, Copy, Debug)]
pub(super) struct Setting {
    /// The cells that a cut leaves in a window.
    pub(super) window: usize,
    /// The longest piece of a cut, and the longest window while a side is hungry.
    pub(super) overflow: usize,
    /// With the fine classes, the height up to which they count.
    pub(super) heights: Option<usize>,
    /// Whether a long burst is one step.
    pub(super) bursts: bool,
    /// Whether cuts in all states share their nodes. That takes far fewer facts, but lets a run
    /// dig into cells that another run left, so a mismatch tells nothing.
    pub(super) merges: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FactId(pub(super) usize);

/// Why a fact was first added.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    /// It is the start, or the first fact of its node.
    Entered,
    Step(FactId, bool),
    /// The first fact dug into the edge that the second one cut.
    Dug(FactId, FactId),
    /// The same run led to the fact, which dug into a free node or was trimmed.
    Guessed(FactId),
    Forgot(FactId),
}

pub(super) enum End {
    Covered,
    /// The sides of this fact do different things. The threads may never get there.
    Mismatch(FactId),
    Full,
}

/// What the search knows of a node besides its edges.
#[derive(Default)]
pub(super) struct Record {
    /// The tops of the first fact of a paired node.
    pub(super) entry: Option<[Top; 2]>,
    /// For each edge, the fact that cut it.
    pub(super) cutters: Vec<FactId>,
    diggers: Vec<FactId>,
}

/// The cells that lead to a class, and the facts that dig into it.
#[derive(Default)]
struct Pit {
    cells: Vec<Cell>,
    diggers: Vec<FactId>,
}

pub(super) struct Attempt<'a, 'c> {
    sides: &'a mut [Side<'c>; 2],
    /// For each action of the right, its id on the left.
    aligned: &'a [ActionId],
    setting: Setting,
    pub(super) words: Words,
    pub(super) facts: Vec<Fact>,
    pub(super) causes: Vec<Cause>,
    labels: Vec<Label>,
    known: FxHashSet<Fact>,
    nodes: Vec<Node>,
    pub(super) records: Vec<Record>,
    node_ids: FxHashMap<(Option<[Top; 2]>, [Class; 2]), NodeId>,
    edges: FxHashSet<(NodeId, Edge)>,
    classes: [Classes; 2],
    pits: [FxHashMap<Class, Pit>; 2],
    /// Kept between facts, for its memory.
    scratch: Configuration,
    work: usize,
    pub(super) has_forgotten: bool,
    /// If so, the causes do not tell the whole run.
    pub(super) has_burst: bool,
}

impl<'a, 'c> Attempt<'a, 'c> {
    pub(super) fn new(
        sides: &'a mut [Side<'c>; 2],
        aligned: &'a [ActionId],
        setting: Setting,
    ) -> Self {
        Self {
            scratch: Configuration {
                state: sides[0].settler.control.root(),
                window: Vec::new(),
            },
            sides,
            aligned,
            setting,
            words: Words::default(),
            facts: Vec::new(),
            causes: Vec::new(),
            labels: Vec::new(),
            known: FxHashSet::default(),
            nodes: Vec::new(),
            records: Vec::new(),
            node_ids: FxHashMap::default(),
            edges: FxHashSet::default(),
            classes: [(); 2].map(|()| Classes::new(setting.heights)),
            pits: Default::default(),
            work: 0,
            has_forgotten: false,
            has_burst: false,
        }
    }

    pub(super) fn run(&mut self, most_facts: usize, budget: &Budget) -> Result<End, Exhausted> {
        let start = self.node(None, [Class::EMPTY; 2]);
        let window = self.words.intern(&[Symbol::BOTTOM]);
        let state = self.scratch.state;
        self.add(
            [Top { state, window }; 2],
            [&[], &[]],
            start,
            Cause::Entered,
        )?;
        let mut tally = Tally::new(budget.progress());
        while let Some(&fact) = self.facts.get(self.labels.len()) {
            tally.reach(self.labels.len());
            let id = FactId(self.labels.len());
            budget.tick(id.0)?;
            let work = self.work + self.classes[0].work + self.classes[1].work;
            if self.facts.len() > most_facts || work / CELLS_PER_WORK / WORK_PER_FACT > most_facts {
                return Ok(End::Full);
            }
            let label = match self.actions(fact) {
                [Some(ours), Some(theirs)] if ours != self.aligned[theirs.index()] => {
                    return Ok(End::Mismatch(id));
                }
                [Some(action), Some(_)] if action.is_constant() => Label::Step,
                [Some(_), Some(_)] => self.label_stable(id, fact)?,
                [ours, _] => self.label_hungry(id, fact, usize::from(ours.is_some()))?,
            };
            self.labels.push(label);
        }
        Ok(End::Covered)
    }

    pub(super) fn into_cover(self, controls: [Listing; 2]) -> Cover {
        Cover {
            controls,
            words: self.words.into_list(),
            cells: self.classes.map(|classes| classes.cells),
            nodes: self.nodes,
            facts: self.facts.into_iter().zip(self.labels).collect(),
        }
    }

    fn actions(&self, Fact(tops, _): Fact) -> [Option<ActionId>; 2] {
        [0, 1].map(|side| self.sides[side].settler.control.action(tops[side].state))
    }

    /// How many cells of each window lie below those that a cut leaves.
    fn excess(&self, tops: [Top; 2]) -> [usize; 2] {
        tops.map(|top| {
            self.words
                .get(top.window)
                .len()
                .saturating_sub(self.setting.window)
        })
    }

    fn label_stable(&mut self, id: FactId, fact: Fact) -> Result<Label, Exhausted> {
        if self.setting.bursts && self.burst(id, fact)? {
            return Ok(Label::Burst);
        }
        let Fact(tops, node) = fact;
        let excess = self.excess(tops);
        // The smallest piece with the slope of the excess. Larger pieces make the words of edges grow.
        let pieces = excess
            .into_iter()
            .filter(|&cells| cells > 0)
            .min()
            .unwrap_or(1);
        let piece = excess.map(|cells| cells / pieces);
        if piece.iter().any(|&cells| cells > self.setting.overflow) {
            return self.forget(id, fact, excess);
        }
        if self.setting.heights.is_some() {
            let mut buried = [None; 2];
            for (side, top) in tops.into_iter().enumerate() {
                buried[side] = self.sides[side].buried(top.state, self.words.get(top.window))?;
            }
            let counts = buried.map(Option::unwrap_or_default);
            if buried != [None; 2] && (counts != [0; 2] || !self.is_free(node)) {
                return self.forget(id, fact, counts);
            }
        }
        if piece != [0; 2] {
            let at_once = if pieces > MOST_PIECES { pieces / 2 } else { 1 };
            return self.cut(id, fact, piece.map(|cells| cells * at_once));
        }
        for reply in [true, false] {
            let after = |side: usize| Top {
                state: self.sides[side]
                    .settler
                    .control
                    .rule(tops[side].state)
                    .after(reply),
                ..tops[side]
            };
            self.add(
                [after(0), after(1)],
                [&[], &[]],
                node,
                Cause::Step(id, reply),
            )?;
        }
        Ok(Label::Step)
    }

    /// Takes both sides through their bursts, if those are long and equally so.
    fn burst(&mut self, id: FactId, Fact(mut tops, node): Fact) -> Result<bool, Exhausted> {
        let mut length = None;
        for (top, side) in tops.iter_mut().zip(&mut *self.sides) {
            let at = &mut self.scratch;
            at.state = top.state;
            at.window.clear();
            at.window.extend_from_slice(self.words.get(top.window));
            let own = side.settler.burst(at)?.filter(|&own| own >= SHORTEST_BURST);
            if own.is_none_or(|own| *length.get_or_insert(own) != own) {
                return Ok(false);
            }
            *top = Top {
                state: at.state,
                window: self.words.intern(&at.window),
            };
        }
        self.has_burst = true;
        self.add(tops, [&[], &[]], node, Cause::Guessed(id))
            .map(|()| true)
    }

    fn label_hungry(&mut self, id: FactId, fact: Fact, hungry: usize) -> Result<Label, Exhausted> {
        let Fact(tops, node) = fact;
        if let Some(label) = self.trim(id, fact, 1 - hungry)? {
            return Ok(label);
        }
        if tops
            .iter()
            .any(|top| self.words.get(top.window).len() > self.setting.overflow)
        {
            return self.forget(id, fact, self.excess(tops));
        }
        if self.is_free(node) {
            let class = self.nodes[node.0 as usize].classes[hungry];
            let pit = self.pits[hungry].entry(class).or_default();
            pit.diggers.push(id);
            for cell in pit.cells.clone() {
                self.dig_free(id, hungry, cell)?;
            }
            return Ok(Label::DigFree(hungry as u8));
        }
        self.records[node.0 as usize].diggers.push(id);
        for edge in 0..self.nodes[node.0 as usize].edges.len() {
            self.dig(id, node, edge)?;
        }
        Ok(Label::Dig)
    }

    /// While one side skips cells, the other may drop those that it will skip after its action.
    fn trim(
        &mut self,
        id: FactId,
        Fact(mut tops, node): Fact,
        side: usize,
    ) -> Result<Option<Label>, Exhausted> {
        let window = self.words.get(tops[side].window);
        if self.setting.heights.is_none() || window.len() <= self.setting.window {
            return Ok(None);
        }
        let whole = Configuration {
            state: tops[side].state,
            window: window.to_vec(),
        };
        for count in 1..=whole.window.len().min(MOST_TRIMMED) {
            if self.sides[side].settler.ignores(&whole, count)? {
                tops[side].window = self
                    .words
                    .intern(&whole.window[..whole.window.len() - count]);
                self.add(tops, [&[], &[]], node, Cause::Guessed(id))?;
                return Ok(Some(Label::Trim(side as u8, count as u32)));
            }
        }
        Ok(None)
    }

    fn forget(&mut self, id: FactId, fact: Fact, counts: [usize; 2]) -> Result<Label, Exhausted> {
        self.has_forgotten = true;
        let split = self.split(fact, counts)?;
        let free = self.node(None, split.classes);
        self.add(split.tops, [&[], &[]], free, Cause::Forgot(id))?;
        Ok(Label::Forget(counts.map(|count| count as u32), free))
    }

    fn cut(&mut self, id: FactId, fact: Fact, counts: [usize; 2]) -> Result<Label, Exhausted> {
        let split = self.split(fact, counts)?;
        let mut entry = split.tops;
        if self.setting.merges {
            entry = entry.map(|top| Top {
                state: StateId::NONE,
                ..top
            });
        }
        let paired = self.node(Some(entry), split.classes);
        self.add(split.tops, [&[], &[]], paired, Cause::Entered)?;
        if self.edges.insert((paired, split.edge)) {
            let index = paired.0 as usize;
            self.nodes[index].edges.push(split.edge);
            self.records[index].cutters.push(id);
            for digger in self.records[index].diggers.clone() {
                self.dig(digger, paired, self.nodes[index].edges.len() - 1)?;
            }
        }
        Ok(Label::Cut(counts.map(|count| count as u32), paired))
    }

    fn dig(&mut self, digger: FactId, node: NodeId, edge: usize) -> Result<(), Exhausted> {
        let cutter = self.records[node.0 as usize].cutters[edge];
        let Edge(words, below) = self.nodes[node.0 as usize].edges[edge];
        let [left, right] = words.map(|word| self.words.get(word).to_vec());
        self.add(
            self.facts[digger.0].0,
            [&left, &right],
            below,
            Cause::Dug(digger, cutter),
        )
    }

    fn dig_free(
        &mut self,
        digger: FactId,
        side: usize,
        Cell(class, symbol, _): Cell,
    ) -> Result<(), Exhausted> {
        let Fact(tops, node) = self.facts[digger.0];
        let mut classes = self.nodes[node.0 as usize].classes;
        classes[side] = class;
        let mut under: [&[Symbol]; 2] = [&[], &[]];
        under[side] = std::slice::from_ref(&symbol);
        let below = self.node(None, classes);
        self.add(tops, under, below, Cause::Guessed(digger))
    }

    /// Takes so many cells off the bottom of each window.
    fn split(
        &mut self,
        Fact(mut tops, node): Fact,
        counts: [usize; 2],
    ) -> Result<Split, Exhausted> {
        let mut classes = self.nodes[node.0 as usize].classes;
        let mut words = tops.map(|top| top.window);
        for side in 0..2 {
            let window = self.words.get(tops[side].window).to_vec();
            let (piece, rest) = window.split_at(counts[side]);
            words[side] = self.words.intern(piece);
            tops[side].window = self.words.intern(rest);
            for &symbol in piece {
                classes[side] = self.advance(side, classes[side], symbol)?;
            }
        }
        Ok(Split {
            tops,
            classes,
            edge: Edge(words, node),
        })
    }

    fn advance(&mut self, side: usize, below: Class, symbol: Symbol) -> Result<Class, Exhausted> {
        let known = self.classes[side].cells.len();
        let class = self.classes[side].after(below, symbol, &mut self.sides[side])?;
        if let Some(&cell) = self.classes[side].cells.get(known) {
            let pit = self.pits[side].entry(class).or_default();
            pit.cells.push(cell);
            for digger in pit.diggers.clone() {
                self.dig_free(digger, side, cell)?;
            }
        }
        Ok(class)
    }

    fn is_free(&self, node: NodeId) -> bool {
        self.records[node.0 as usize].entry.is_none()
    }

    fn node(&mut self, entry: Option<[Top; 2]>, classes: [Class; 2]) -> NodeId {
        *self.node_ids.entry((entry, classes)).or_insert_with(|| {
            self.nodes.push(Node {
                classes,
                edges: Vec::new(),
            });
            self.records.push(Record {
                entry,
                ..Record::default()
            });
            NodeId(self.nodes.len() as u32 - 1)
        })
    }

    /// Puts a word under each window, settles both sides, and queues the fact if it is new.
    fn add(
        &mut self,
        mut tops: [Top; 2],
        under: [&[Symbol]; 2],
        node: NodeId,
        cause: Cause,
    ) -> Result<(), Exhausted> {
        self.work += CELLS_PER_WORK;
        for ((top, under), side) in tops.iter_mut().zip(under).zip(&mut *self.sides) {
            let at = &mut self.scratch;
            at.state = top.state;
            at.window.clear();
            at.window.extend_from_slice(under);
            at.window.extend_from_slice(self.words.get(top.window));
            side.settler.settle(at)?;
            self.work += at.window.len();
            top.state = at.state;
            top.window = self.words.intern(&at.window);
        }
        let fact = Fact(tops, node);
        if self.known.insert(fact) {
            self.facts.push(fact);
            self.causes.push(cause);
        }
        Ok(())
    }
}

/// A fact with the bottom of its windows taken off.
struct Split {
    tops: [Top; 2],
    classes: [Class; 2],
    edge: Edge,
}
