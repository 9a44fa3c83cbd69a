//! Thread extraction for long programs, in pieces that are worked out in parallel.
//!
//! A piece resolves the jumps that stay inside it, in one backward pass. Each way out of it is an exit: a jump past its
//! end, or one of the two positions after it. Once all pieces are joined, each exit is followed to a state.
//!
//! Until then a successor is a target: a state, or `EXIT` plus the number of an exit.

use std::sync::Arc;

use rayon::prelude::*;

use super::Instruction;
use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// The most positions in a program. With a jump of twice that, a position still fits in a `u32`.
pub(crate) const MOST_POSITIONS: usize = 1 << 29;

const EXIT: u32 = 1 << 31;

/// What an instruction does, and how far ahead it goes on after T and after F. A jump is D that goes on.
#[derive(Clone, Copy)]
pub(crate) struct Stride {
    action: ActionId,
    ahead: [u32; 2],
}

impl Stride {
    pub(crate) const DEADLOCK: Self = Self {
        action: ActionId::DEADLOCK,
        ahead: [0; 2],
    };

    /// Shifts and very long jumps have none.
    #[inline]
    pub(crate) fn of(instruction: Instruction) -> Option<Self> {
        let (action, ahead) = match instruction {
            Instruction::Plain(action) => (action, [1, 1]),
            Instruction::Positive(action) => (action, [1, 2]),
            Instruction::Negative(action) => (action, [2, 1]),
            Instruction::Terminate => (ActionId::TERMINATE, [0, 0]),
            Instruction::Jump(length) if length <= 2 * MOST_POSITIONS as u64 => {
                (ActionId::DEADLOCK, [length as u32; 2])
            }
            Instruction::Jump(_) | Instruction::Shifts(_) => return None,
        };
        Some(Self { action, ahead })
    }
}

#[derive(Clone, Copy)]
struct Exit {
    /// The position that it leads to.
    aim: u32,
    /// The position and origin of its jump, if it is one.
    jump: Option<(u32, Origin)>,
}

/// Consecutive instructions. Its positions, states and exits are counted from its own start.
#[derive(Default)]
#[repr(align(128))] // Neighbours are filled by different cores, which must not share a cache line.
pub(crate) struct Piece {
    /// The instructions. `resolve` overwrites the last ones with the states, which have targets in place of distances.
    rows: Vec<(Stride, Origin)>,
    first_state: usize,
    /// For each position, and the two after the last.
    targets: Vec<u32>,
    exits: Vec<Exit>,
}

impl Piece {
    pub(crate) fn clear(&mut self) {
        self.rows.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn last_origin(&self) -> Option<Origin> {
        self.rows.last().map(|&(_, origin)| origin)
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, step: Stride, origin: Origin) {
        self.rows.push((step, origin));
    }

    /// Turns the instructions that were pushed into states and exits.
    pub(crate) fn resolve(&mut self) {
        let length = self.rows.len();
        self.targets.resize(length, 0);
        self.targets.extend([EXIT, EXIT + 1]);
        self.exits.clear();
        let aims = [length as u32, length as u32 + 1];
        self.exits.extend(aims.map(|aim| Exit { aim, jump: None }));
        let rows = &mut self.rows[..];
        let targets = &mut self.targets[..];
        let mut first_state = length;
        for position in (0..length).rev() {
            let (Stride { action, ahead }, origin) = rows[position];
            let aims = [position + ahead[0] as usize, position + ahead[1] as usize];
            let is_jump = (action == ActionId::DEADLOCK) & (ahead[0] > 0);
            if is_jump & (aims[0] >= length) {
                targets[position] = EXIT + self.exits.len() as u32;
                self.exits.push(Exit {
                    aim: aims[0] as u32,
                    jump: Some((position as u32, origin)),
                });
                continue;
            }
            // A jump is written as a state too, and then overwritten: a branch here would be mispredicted.
            let state = first_state - 1;
            targets[position] = state as u32;
            let ahead = [targets[aims[0]], targets[aims[1]]];
            rows[state] = (Stride { action, ahead }, origin);
            targets[position] = std::hint::select_unpredictable(is_jump, ahead[0], state as u32);
            first_state -= usize::from(!is_jump);
        }
        self.first_state = first_state;
    }
}

/// How a program goes on after its last instruction.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    /// It does not, and this is the place after that instruction.
    Finite(Origin),
    /// From this position again.
    Repeats(usize),
}

/// The pieces of a program so far.
#[derive(Default)]
pub(crate) struct Joined {
    graph: Graph,
    targets: Vec<u32>,
    exits: Vec<Exit>,
}

impl Joined {
    /// How many instructions it has.
    pub(crate) fn len(&self) -> usize {
        self.targets.len()
    }

    /// Appends a resolved piece, with its actions `renamed`.
    pub(crate) fn add(&mut self, piece: &Piece, renamed: impl Fn(ActionId) -> ActionId) {
        let start = self.len() as u32;
        let exits = self.exits.len() as u32;
        let states = (self.graph.nodes.len() as u32).wrapping_sub(piece.first_state as u32);
        let placed = |target: u32| target.wrapping_add(if target < EXIT { states } else { exits });
        let rows = &piece.rows[piece.first_state..];
        self.graph.nodes.extend(rows.iter().map(|(step, _)| {
            let state = |target| StateId::new(placed(target) as usize);
            Node::new(
                renamed(step.action),
                state(step.ahead[0]),
                state(step.ahead[1]),
            )
        }));
        self.graph.origins.extend(rows.iter().map(|row| row.1));
        let targets = piece.targets[..piece.len()].iter();
        self.targets.extend(targets.map(|&target| placed(target)));
        self.exits.extend(piece.exits.iter().map(|exit| {
            Exit {
                aim: start + exit.aim,
                jump: exit
                    .jump
                    .map(|(position, origin)| (start + position, origin)),
            }
        }));
    }

    /// The thread. There must be an instruction, and one to repeat if any is.
    pub(crate) fn finish(
        mut self,
        ending: Ending,
        actions: Arc<Actions>,
        budget: &Budget,
    ) -> Result<Thread, Exhausted> {
        /// States that one task takes, at least.
        const SHARE: usize = 1 << 14;
        let landings = self.landings(ending, budget)?;
        let landed = |target: StateId| match target.index().checked_sub(EXIT as usize) {
            Some(exit) => landings[exit],
            None => target,
        };
        let nodes = self.graph.nodes.par_iter_mut();
        nodes.with_min_len(SHARE).for_each(|node| {
            node.yes = landed(node.yes);
            node.no = landed(node.no);
        });
        let root = landed(StateId::new(self.targets[0] as usize));
        Ok(self.graph.into_thread(root, actions))
    }

    /// The state to which each exit leads. Each cause of deadlock gets a state of its own, to keep its origin.
    fn landings(&mut self, ending: Ending, budget: &Budget) -> Result<Vec<StateId>, Exhausted> {
        let mut landings = vec![StateId::NONE; self.exits.len()];
        let mut is_met = vec![false; self.exits.len()];
        let mut path = Vec::new();
        let mut steps = 0;
        for mut exit in 0..self.exits.len() {
            let landing = loop {
                steps += 1;
                budget.tick(steps)?;
                if landings[exit] != StateId::NONE {
                    break landings[exit];
                }
                if std::mem::replace(&mut is_met[exit], true) {
                    let origin = self.blame(path.iter().copied().skip_while(|&met| met != exit));
                    break self.graph.push_constant(ActionId::DEADLOCK, origin);
                }
                path.push(exit);
                let Exit { aim, jump } = self.exits[exit];
                let position = match ending {
                    _ if (aim as usize) < self.len() => aim as usize,
                    Ending::Repeats(from) => from + (aim as usize - from) % (self.len() - from),
                    Ending::Finite(end) => {
                        let origin = jump.map_or(end, |(_, origin)| origin);
                        break self.graph.push_constant(ActionId::DEADLOCK, origin);
                    }
                };
                match self.targets[position].checked_sub(EXIT) {
                    Some(next) => exit = next as usize,
                    None => break StateId::new(self.targets[position] as usize),
                }
            };
            for exit in path.drain(..) {
                landings[exit] = landing;
            }
        }
        Ok(landings)
    }

    /// The origin of a cycle of jumps: that of the first one that goes round the period.
    fn blame(&self, cycle: impl Iterator<Item = usize>) -> Origin {
        let exits = cycle.map(|exit| self.exits[exit]);
        let wrapping = exits.filter(|exit| exit.aim as usize >= self.len());
        let first = wrapping.filter_map(|exit| exit.jump).min();
        first.map_or(Origin::NONE, |(_, origin)| origin)
    }
}
