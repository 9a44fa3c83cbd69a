//! Hopcroft's smaller-half rule, which finishes any partition in O(n log n).

use rustc_hash::FxHashMap;

use super::union::Union;
use crate::base::limits::{Budget, Exhausted};
use crate::thread::Buckets;

/// The coarsest stable partition that refines `classes`. Both give each state a representative.
pub(super) fn finish(
    union: &Union<'_>,
    classes: Vec<u32>,
    budget: &Budget,
) -> Result<Vec<u32>, Exhausted> {
    let mut blocks = Blocks::new(union, &classes, budget)?;
    drop(classes);
    let inverse = |branch: usize| {
        Buckets::new(
            union.len(),
            union.len(),
            |state| union.successors(state)[branch],
            budget,
        )
    };
    let predecessors = [inverse(0)?, inverse(1)?];

    // Successors are total, so stability under all other blocks implies it under the largest.
    let all = 0..blocks.blocks.len() as u32;
    let largest = all.clone().max_by_key(|&block| blocks.range(block).len());
    let mut splitters: Vec<u32> = all.filter(|&block| Some(block) != largest).collect();
    let mut sources = Vec::new();
    let mut work = 0;
    while let Some(splitter) = splitters.pop() {
        // The splitter may itself be split, but its states stay within this range.
        let range = blocks.range(splitter);
        for predecessors in &predecessors {
            for &state in &blocks.states[range.clone()] {
                sources.extend_from_slice(predecessors.get(state as usize));
            }
            for state in sources.drain(..) {
                work += 1;
                budget.tick(work)?;
                blocks.mark(state);
            }
            blocks.split_marked(&mut splitters);
        }
    }
    Ok(blocks
        .places
        .iter()
        .map(|place| blocks.states[blocks.range(place.block).start])
        .collect())
}

/// A range of `Blocks::states`, with its marked states first.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    unmarked: u32,
    end: u32,
}

#[derive(Clone, Copy)]
struct Place {
    block: u32,
    index: u32,
}

/// A partition that can be split in time proportional to the marked states.
struct Blocks {
    states: Vec<u32>,
    places: Vec<Place>,
    blocks: Vec<Block>,
    touched: Vec<u32>,
}

impl Blocks {
    /// The given classes, split by action in case a collision has joined two.
    fn new(union: &Union<'_>, classes: &[u32], budget: &Budget) -> Result<Self, Exhausted> {
        let mut strays = FxHashMap::default();
        let by_action = |(state, &class): (usize, &u32)| match union.action(state) {
            action if action == union.action(class as usize) => class,
            action => *strays.entry((class, action)).or_insert(state as u32),
        };
        let classes: Vec<u32> = classes.iter().enumerate().map(by_action).collect();
        let Buckets {
            starts,
            items: states,
        } = Buckets::new(
            classes.len(),
            classes.len(),
            |state| classes[state] as usize,
            budget,
        )?;
        let ranges = starts.windows(2).filter(|range| range[0] < range[1]);
        let blocks: Vec<_> = ranges
            .map(|range| Block {
                start: range[0],
                unmarked: range[0],
                end: range[1],
            })
            .collect();
        let mut places = vec![Place { block: 0, index: 0 }; states.len()];
        for (block, &Block { start, end, .. }) in (0..).zip(&blocks) {
            for index in start..end {
                places[states[index as usize] as usize] = Place { block, index };
            }
        }
        Ok(Self {
            states,
            places,
            blocks,
            touched: Vec::new(),
        })
    }

    #[inline]
    fn range(&self, block: u32) -> std::ops::Range<usize> {
        let block = self.blocks[block as usize];
        block.start as usize..block.end as usize
    }

    /// Each state is marked at most once between splits, as it has one successor for each reply.
    #[inline]
    fn mark(&mut self, state: u32) {
        let place = self.places[state as usize];
        let block = &mut self.blocks[place.block as usize];
        if block.end - block.start == 1 {
            return;
        }
        if block.unmarked == block.start {
            self.touched.push(place.block);
        }
        let displaced = self.states[block.unmarked as usize];
        self.states
            .swap(place.index as usize, block.unmarked as usize);
        self.places[displaced as usize].index = place.index;
        self.places[state as usize].index = block.unmarked;
        block.unmarked += 1;
    }

    /// The smaller half of each split is a new block and a new splitter.
    #[inline]
    fn split_marked(&mut self, splitters: &mut Vec<u32>) {
        for touched in self.touched.drain(..) {
            let Block {
                start,
                unmarked,
                end,
            } = self.blocks[touched as usize];
            let block = |start, end| Block {
                start,
                unmarked: start,
                end,
            };
            let (marked, rest) = (block(start, unmarked), block(unmarked, end));
            let (smaller, larger) = if unmarked - start <= end - unmarked {
                (marked, rest)
            } else {
                (rest, marked)
            };
            self.blocks[touched as usize] = larger;
            if smaller.start < smaller.end {
                let fresh = self.blocks.len() as u32;
                for &state in &self.states[smaller.start as usize..smaller.end as usize] {
                    self.places[state as usize].block = fresh;
                }
                self.blocks.push(smaller);
                splitters.push(fresh);
            }
        }
    }
}
