//! From the configurations that a search has met to a thread, with the tests that choose a mover.

use std::ops::Range;
use std::sync::Arc;

use bit_set::BitSet;

use super::machine::{Machine, Way, Ways};
use super::search::{Extent, Search, by_blocks};
use super::set::Set;
use super::word::Word;
use crate::base::limits::{Budget, Exhausted, MOST_STATES};
use crate::system::interleaving::Debts;
use crate::thread::{ActionId, Graph, Node, Origin, StateId, Thread};

/// Tests and steps that may be stored for each configuration that may.
const STATES_PER_CONFIGURATION: usize = 8;

pub(crate) struct Drawn {
    pub(crate) thread: Thread,
    /// The states that were not expanded. Each is a D.
    pub(crate) frontier: BitSet,
    pub(crate) tests: BitSet,
    /// By sight that looks at the configuration, where it is true. Those at the end may be left out.
    pub(crate) facts: Vec<BitSet>,
    /// By state, the threads that can move and do not, if debts are kept.
    pub(crate) owed: Vec<u64>,
}

/// The states of a block of configurations.
#[derive(Default)]
struct Piece {
    graph: Graph,
    tests: Vec<usize>,
    facts: Vec<(Range<usize>, u64)>,
    owed: Vec<u64>,
}

/// Where a branch leads.
#[derive(Clone, Copy)]
enum Link {
    /// To the state so many after its own.
    Ahead(usize),
    /// To the configuration with this index among the block's targets.
    Target(usize),
}

struct Drawing<'a, const N: usize> {
    machine: &'a Machine,
    set: &'a Set<N>,
    frontier: &'a BitSet,
    /// By id, its first state. Empty if each id is one state.
    starts: Vec<u32>,
    debts: Debts,
}

pub(crate) fn draw<const N: usize>(
    machine: &Machine,
    search: &Search<'_, N, Machine>,
    &Extent { span, ref frontier }: &Extent,
    debts: Debts,
    budget: &Budget,
) -> Result<Drawn, Exhausted> {
    let mut drawing = Drawing {
        machine,
        set: search.set(),
        frontier,
        starts: Vec::new(),
        debts,
    };
    let mut size = span;
    if machine.turns.is_none() {
        let mut starts = Vec::with_capacity(span);
        size = 0;
        by_blocks(
            span,
            budget,
            |ids| drawing.sizes(ids),
            |sizes| {
                for own in sizes {
                    starts.push(size as u32);
                    size += own;
                }
                Ok(())
            },
        )?;
        drawing.starts = starts;
    }
    if size > MOST_STATES || size.saturating_sub(1 << 20) / STATES_PER_CONFIGURATION > machine.limit
    {
        return Err(Exhausted::States(machine.limit));
    }
    let mut graph = Graph::with_capacity(size);
    let mut tests = BitSet::new();
    let mut facts: Vec<BitSet> = Vec::new();
    let mut owed = Vec::new();
    by_blocks(
        span,
        budget,
        |ids| drawing.piece(ids),
        |piece| {
            graph.nodes.extend(piece.graph.nodes);
            graph.origins.extend(piece.graph.origins);
            tests.extend(piece.tests);
            owed.extend(piece.owed);
            for (states, mut bits) in piece.facts {
                facts.resize_with(facts.len().max(bits.ilog2() as usize + 1), BitSet::new);
                while bits != 0 {
                    facts[bits.trailing_zeros() as usize].extend(states.clone());
                    bits &= bits - 1;
                }
            }
            Ok(())
        },
    )?;
    let root = StateId::new(drawing.start(search.root().index()));
    Ok(Drawn {
        thread: graph.into_thread(root, Arc::clone(&machine.actions)),
        frontier: drawing
            .frontier
            .iter()
            .map(|id| drawing.start(id))
            .collect(),
        tests,
        facts,
        owed,
    })
}

impl<const N: usize> Drawing<'_, N> {
    #[inline]
    fn start(&self, id: usize) -> usize {
        self.starts.get(id).map_or(id, |&start| start as usize)
    }

    /// The configuration with its ways, if the id is one that was expanded.
    #[inline]
    fn expand(&self, id: usize, ways: &mut Ways<N>) -> Option<&Word<N>> {
        let word = self.set.get(id).filter(|_| !self.frontier.contains(id))?;
        self.machine
            .ways(word, ways)
            .expect("the search has taken these ways");
        Some(word)
    }

    fn sizes(&self, ids: Range<usize>) -> Vec<usize> {
        let mut ways = Ways::default();
        let size = |id| match self.expand(id, &mut ways) {
            Some(_) if !ways.is_empty() => {
                ways.len() - 1
                    + ways
                        .iter()
                        .filter(|way| !self.machine.is_silent(way))
                        .count()
            }
            _ => 1,
        };
        ids.map(size).collect()
    }

    fn piece(&self, ids: Range<usize>) -> Piece {
        let machine = self.machine;
        let first = self.start(ids.start);
        let mut piece = Piece::default();
        let mut states: Vec<(ActionId, [Link; 2])> = Vec::with_capacity(ids.len());
        let mut targets = Vec::with_capacity(2 * ids.len());
        let mut ways = Ways::default();
        for id in ids {
            let start = first + states.len();
            let mut add = |action, links, origin, owed| {
                states.push((action, links));
                piece.graph.origins.push(origin);
                piece
                    .owed
                    .extend((self.debts == Debts::Kept).then_some(owed));
                first + states.len() - 1
            };
            let Some(word) = self.expand(id, &mut ways) else {
                add(ActionId::DEADLOCK, [Link::Ahead(0); 2], Origin::NONE, 0);
                continue;
            };
            let origin = |thread: u8| {
                let lane = &machine.lanes[usize::from(thread)];
                lane.origins[lane.field.get(word)]
            };
            let mut target = |word: Word<N>| {
                targets.push(word);
                Link::Target(targets.len() - 1)
            };
            if ways.is_empty() {
                let origin = if machine.lanes.len() == 1 {
                    origin(0)
                } else {
                    Origin::NONE
                };
                add(machine.ending(word), [Link::Ahead(0); 2], origin, 0);
            }
            let movers = ways.movers();
            for (index, way) in ways.iter().enumerate() {
                let silent = machine.is_silent(way);
                if let Some(next) = ways.get(index + 1) {
                    let yes = if silent {
                        target(way.next[0])
                    } else {
                        Link::Ahead(1)
                    };
                    let no = if index + 2 == ways.len() && machine.is_silent(next) {
                        target(next.next[0])
                    } else {
                        Link::Ahead(if silent { 1 } else { 2 })
                    };
                    piece
                        .tests
                        .push(add(machine.test(way), [yes, no], Origin::NONE, movers));
                }
                match *way {
                    _ if silent => continue,
                    Way {
                        action: ActionId::DEADLOCK,
                        ..
                    } => add(way.action, [Link::Ahead(0); 2], origin(way.thread), 0),
                    Way {
                        next: [yes, no], ..
                    } => {
                        let link = target(yes);
                        let links = [link, if yes == no { link } else { target(no) }];
                        add(
                            way.action,
                            links,
                            origin(way.thread),
                            movers & !(1 << way.thread),
                        )
                    }
                };
            }
            let facts = machine.facts(word);
            piece
                .facts
                .extend((facts != 0).then_some((start..first + states.len(), facts)));
        }
        let targets = self.set.ids(&targets);
        let node = |(own, &(action, links)): (usize, &(ActionId, [Link; 2]))| {
            let state = |link| match link {
                Link::Ahead(distance) => StateId::new(own + distance),
                Link::Target(index) => StateId::new(self.start(targets[index].index())),
            };
            Node::new(action, state(links[0]), state(links[1]))
        };
        piece.graph.nodes = (first..).zip(&states).map(node).collect();
        piece
    }
}
