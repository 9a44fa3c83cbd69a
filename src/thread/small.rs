//! Every thread with so many states that perform an action, by rank.
//!
//! The states are numbered as a breadth-first walk meets them, so each graph comes once. The walk fills two
//! slots for each state. A slot holds S, D, a state that was met, or the next one that was not.

use std::sync::Arc;

use super::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

pub(crate) struct SmallThreads {
    size: usize,
    alphabet: Vec<ActionId>,
    actions: Arc<Actions>,
    /// For each slot and number of states met: the ways to fill the slots from there on. They saturate.
    ways: Vec<Vec<u128>>,
}

impl SmallThreads {
    /// Beyond this size, there are more threads than a rank can tell apart.
    pub(crate) const LARGEST: usize = 20;

    pub(crate) fn new(size: usize, alphabet: &[ActionId], actions: &Arc<Actions>) -> Self {
        let mut ways = vec![vec![0u128; size + 2]; 2 * size + 1];
        ways[2 * size][size] = 1;
        for slot in (0..2 * size).rev() {
            for met in slot / 2 + 1..=size {
                let known = ways[slot + 1][met].saturating_mul(2 + met as u128);
                ways[slot][met] = known.saturating_add(ways[slot + 1][met + 1]);
            }
        }
        Self {
            size,
            alphabet: alphabet.to_vec(),
            actions: Arc::clone(actions),
            ways,
        }
    }

    /// It saturates.
    pub(crate) fn count(&self) -> u128 {
        if self.size == 0 {
            return 2;
        }
        let labellings = (self.alphabet.len() as u128).saturating_pow(self.size as u32);
        self.ways[0][1].saturating_mul(labellings)
    }

    /// The thread with a rank below the count.
    pub(crate) fn get(&self, rank: u64) -> Thread {
        let mut rank = u128::from(rank);
        // S and D come after the other states.
        let target =
            |choice: usize| StateId::new(choice.checked_sub(2).unwrap_or(self.size + choice));
        let root = target(if self.size == 0 { rank as usize } else { 2 });
        let letters = self.alphabet.len() as u128;
        let mut labels = Vec::new();
        for _ in 0..self.size {
            labels.push(self.alphabet[(rank % letters) as usize]);
            rank /= letters;
        }
        let mut met = 1;
        let mut slots = Vec::new();
        for later in &self.ways[1..] {
            let known = later[met].saturating_mul(2 + met as u128);
            if rank < known {
                slots.push(target((rank / later[met]) as usize));
                rank %= later[met];
            } else {
                slots.push(StateId::new(met));
                rank -= known;
                met += 1;
            }
        }
        let mut graph = Graph::default();
        for (&action, next) in labels.iter().zip(slots.chunks(2)) {
            graph.push(Node::new(action, next[0], next[1]), Origin::NONE);
        }
        graph.push_constant(ActionId::TERMINATE, Origin::NONE);
        graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
        graph.into_thread(root, Arc::clone(&self.actions))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::base::limits::Budget;

    #[test]
    fn the_ranks_give_each_graph_once() {
        let mut actions = Actions::default();
        let alphabet = ["a", "b"].map(|name| actions.intern(name));
        let actions = Arc::new(actions);
        let shape = |thread: Thread| {
            thread
                .reachable(&Budget::default())
                .unwrap()
                .nodes()
                .to_vec()
        };
        for size in 0..=3usize {
            // Every table of successors, from every root, that reaches all of its states.
            let targets = size + 2;
            let mut expected = HashSet::new();
            for mut code in 0..targets * (2 * targets * targets).pow(size as u32) {
                let mut digit = |base: usize| {
                    let rest = code / base;
                    std::mem::replace(&mut code, rest) % base
                };
                let mut graph = Graph::default();
                for _ in 0..size {
                    let [yes, no] = [digit(targets), digit(targets)].map(StateId::new);
                    graph.push(Node::new(alphabet[digit(2)], yes, no), Origin::NONE);
                }
                graph.push_constant(ActionId::TERMINATE, Origin::NONE);
                graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
                let nodes = shape(graph.into_thread(StateId::new(digit(targets)), actions.clone()));
                if nodes.iter().filter(|node| !node.is_constant()).count() == size {
                    expected.insert(nodes);
                }
            }
            let threads = SmallThreads::new(size, &alphabet, &actions);
            assert_eq!(threads.count(), expected.len() as u128);
            let ranks = 0..threads.count() as u64;
            assert_eq!(
                ranks
                    .map(|rank| shape(threads.get(rank)))
                    .collect::<HashSet<_>>(),
                expected
            );
        }
    }
}
