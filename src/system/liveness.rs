//! Which services can still matter in each state of a thread.
//!
//! A service instance is *live* in a state if some run from there learns something of its content
//! before overwriting it. Counting up or pushing learns nothing, and neither does a test whose two
//! branches are one state. Two configurations that differ only in instances that are not live are
//! the same thread. So an explorer may reset those to their initial content, and meets far fewer
//! states: finitely many, if a counter is never read.
//!
//! This is the usual backward data-flow analysis, on 64 instances at a time.

use crate::base::limits::{Budget, Exhausted};
use crate::service::access::{Access, Reveals};
use crate::service::environment::{Environment, Request};
use crate::service::instance::Content;
use crate::thread::{Buckets, Node, StateId};

/// The table has at most this many words. Instances that do not fit count as live everywhere.
const MOST_WORDS: usize = 1 << 24;
const WORD: usize = u64::BITS as usize;

pub(crate) struct Liveness {
    /// For each 64 instances and each state, a bit for each instance that is live.
    groups: Vec<Vec<u64>>,
}

impl Liveness {
    /// Every instance is live everywhere.
    pub(crate) const UNKNOWN: Self = Self { groups: Vec::new() };

    /// `requests` is what `environment` gave for the actions of the nodes.
    pub(crate) fn of(
        nodes: &[Node],
        requests: &[Request],
        environment: &Environment,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let access = |request: &Request| match *request {
            Request::Call { instance, method } => {
                Some((instance, environment.instances[instance].access(method)))
            }
            _ => None,
        };
        let accesses: Vec<_> = requests.iter().map(access).collect();
        let count = environment.instances.len().div_ceil(WORD);
        let count = count.min(MOST_WORDS / nodes.len().max(1));
        if count == 0 {
            return Ok(Self::UNKNOWN);
        }
        let target = |branch: usize| nodes[branch / 2].after(branch.is_multiple_of(2)).index();
        let branches = Buckets::new(2 * nodes.len(), nodes.len(), target, budget)?;
        let groups = (0..count).map(|group| solve(nodes, &accesses, &branches, group, budget));
        Ok(Self {
            groups: groups.collect::<Result<_, _>>()?,
        })
    }

    #[inline]
    pub(crate) fn is_live(&self, state: StateId, instance: usize) -> bool {
        self.groups
            .get(instance / WORD)
            .is_none_or(|group| group[state.index()] >> (instance % WORD) & 1 == 1)
    }

    /// Makes the instance live everywhere.
    pub(crate) fn keep(&mut self, instance: usize) {
        for live in self.groups.get_mut(instance / WORD).into_iter().flatten() {
            *live |= 1 << (instance % WORD);
        }
    }

    /// Gives each instance that is not live in the state its initial content.
    #[inline]
    pub(crate) fn reset(&self, state: StateId, contents: &mut [Content], initial: &[Content]) {
        let chunks = contents.chunks_mut(WORD).zip(initial.chunks(WORD));
        for (group, (contents, initial)) in self.groups.iter().zip(chunks) {
            let mut dead = !group[state.index()] & (u64::MAX >> (WORD - contents.len()));
            while dead != 0 {
                let instance = dead.trailing_zeros() as usize;
                contents[instance] = initial[instance];
                dead &= dead - 1;
            }
        }
    }
}

/// The least solution for one group of instances. `branches` has those that lead to each state.
fn solve(
    nodes: &[Node],
    accesses: &[Option<(usize, Access)>],
    branches: &Buckets,
    group: usize,
    budget: &Budget,
) -> Result<Vec<u64>, Exhausted> {
    let mut live = vec![0u64; nodes.len()];
    let mut queued = vec![true; nodes.len()];
    // Threads are mostly numbered forwards, so the last states go first.
    let mut pending: Vec<usize> = (0..nodes.len()).collect();
    let mut steps = 0;
    while let Some(state) = pending.pop() {
        steps += 1;
        budget.tick(steps)?;
        queued[state] = false;
        let node = nodes[state];
        let mut before = live[node.yes.index()] | live[node.no.index()];
        if let Some((instance, access)) = accesses[node.action.index()]
            && instance / WORD == group
        {
            let bit = 1 << (instance % WORD);
            if access.overwrites {
                before &= !bit;
            }
            match access.reveals {
                Reveals::Nothing => {}
                Reveals::Reply if node.yes == node.no => {}
                Reveals::Reply | Reveals::Anything => before |= bit,
            }
        }
        if before == live[state] {
            continue;
        }
        live[state] = before;
        for &branch in branches.get(state) {
            let source = branch as usize / 2;
            if !std::mem::replace(&mut queued[source], true) {
                pending.push(source);
            }
        }
    }
    Ok(live)
}
