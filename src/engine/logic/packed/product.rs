//! LTL: the product of a packed thread with an automaton, explored on the fly.
//!
//! A node is a configuration with a state of the automaton in its spare field. An arc is a whole
//! step: the tests that choose a thread, and then that thread's action. The automaton reads all of
//! them, so it may be in any of a set of states on the way, and the arc is accepting if it took an
//! accepting edge anywhere. The search ends at once where a finite run refutes the formula. At
//! growing sizes, the arcs are written out and searched for a fair and accepting cycle.

use std::ops::Range;

use bit_set::BitSet;
use rustc_hash::FxHashMap;

use crate::base::limits::{Budget, Exhausted, MOST_STATES};
use crate::engine::logic::answer::{Answer, Run};
use crate::engine::logic::atoms::Reader;
use crate::engine::logic::buchi::Buchi;
use crate::engine::logic::cycles::{Arc, Digraph, lasso, tighten};
use crate::engine::logic::linear::NODES_PER_STATE;
use crate::system::Debts;
use crate::system::packed::{
    Expand, Extent, Flow, Halt, Job, Machine, Search, Set, Unfit, Ways, Word, by_blocks,
};
use crate::thread::ActionId;

/// The most steps of the automaton that one core remembers.
const MOST_KNOWN: usize = 1 << 14;
/// Arcs that may be stored for each state that may.
const ARCS_PER_STATE: usize = 32;

pub(super) struct Refute<'a> {
    pub(super) automaton: &'a Buchi,
    pub(super) atoms: Reader<'a>,
    pub(super) debts: Debts,
    pub(super) budget: &'a Budget,
}

impl Job for Refute<'_> {
    type Output = Answer;

    /// The lowest bit says that a blocked method has made the system D.
    fn spare(&self) -> u64 {
        2 * self.automaton.len() as u64
    }

    fn run<const N: usize>(&self, machine: &Machine) -> Result<Answer, Unfit> {
        let product = Product { job: self, machine };
        let limit = machine
            .limit
            .saturating_mul(NODES_PER_STATE.min(self.automaton.len()))
            .min(MOST_STATES);
        let mut search = Search::<N, _>::new(&product, machine.root()?, limit, self.budget);
        search.in_stages(|search, extent, halt| {
            let refutation = match halt {
                Halt::Goal(state) => Ok(Some(product.finite_run(&search.path(state)))),
                _ => product.endless_run(search, extent),
            };
            match (refutation, halt) {
                (Ok(Some(run)), _) => Some(Answer::Decided {
                    holds: false,
                    run: Some(run),
                }),
                (Ok(None), Halt::Complete) => Some(Answer::Decided {
                    holds: true,
                    run: None,
                }),
                (_, Halt::Limit(mut reason)) | (Err(mut reason), _) => {
                    if let Exhausted::States(states) = &mut reason {
                        *states = machine.limit;
                    }
                    Some(Answer::Undecided {
                        depth: search.depth(),
                        reason,
                    })
                }
                (Ok(None), _) => None,
            }
        })
    }
}

/// A state that the automaton may be in, and whether it has taken an accepting edge on this arc.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Watcher {
    state: usize,
    accepted: bool,
}

/// A set of watchers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Crowd(u32);

/// The subset construction, as far as it was needed. The first crowds are the single states.
#[derive(Default)]
struct Crowds {
    members: Vec<Vec<Watcher>>,
    refuted: Vec<bool>,
    ids: FxHashMap<Vec<Watcher>, Crowd>,
    /// By the sights that are true, the crowd after reply T and after F.
    steps: FxHashMap<(Crowd, u64, Replies), [Crowd; 2]>,
}

/// The replies that a state can get.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Replies {
    None,
    True,
    Both,
}

impl Crowds {
    fn start(&mut self, automaton: &Buchi, state: usize) -> Crowd {
        if self.members.is_empty() || self.steps.len() > MOST_KNOWN + 16 * automaton.len() {
            *self = Self::default();
            for state in 0..automaton.len() {
                self.intern(
                    automaton,
                    vec![Watcher {
                        state,
                        accepted: false,
                    }],
                );
            }
        }
        Crowd(state as u32)
    }

    fn intern(&mut self, automaton: &Buchi, members: Vec<Watcher>) -> Crowd {
        *self.ids.entry(members).or_insert_with_key(|members| {
            self.refuted.push(
                members
                    .iter()
                    .any(|watcher| automaton.is_refuted(watcher.state)),
            );
            self.members.push(members.clone());
            Crowd(self.members.len() as u32 - 1)
        })
    }

    #[inline]
    fn read(&mut self, job: &Refute<'_>, crowd: Crowd, bits: u64, replies: Replies) -> [Crowd; 2] {
        match self.steps.get(&(crowd, bits, replies)) {
            Some(&next) => next,
            None => self.work_out(job, crowd, bits, replies),
        }
    }

    #[cold]
    fn work_out(
        &mut self,
        job: &Refute<'_>,
        crowd: Crowd,
        bits: u64,
        replies: Replies,
    ) -> [Crowd; 2] {
        let next = [true, replies == Replies::True].map(|reply| {
            let reply = (replies != Replies::None).then_some(reply);
            let letter = job
                .automaton
                .letter(job.atoms.formula, |f| job.atoms.atom(f, bits, reply));
            let mut members = Vec::new();
            for watcher in &self.members[crowd.0 as usize] {
                members.extend(
                    job.automaton
                        .step(watcher.state, letter)
                        .map(|edge| Watcher {
                            state: edge.target,
                            accepted: watcher.accepted || edge.accepting,
                        }),
                );
            }
            // Of two in one state, the one that has accepted can do all that the other can.
            members.sort_unstable_by(|a, b| b.cmp(a));
            members.dedup_by_key(|watcher| watcher.state);
            self.intern(job.automaton, members)
        });
        self.steps.insert((crowd, bits, replies), next);
        next
    }

    /// If one of two replies refutes the formula: that reply, unless both do.
    #[inline]
    fn refutation(&self, next: [Crowd; 2]) -> Option<Option<bool>> {
        let [yes, no] = next.map(|crowd| self.refuted[crowd.0 as usize]);
        (yes || no).then_some((yes != no).then_some(yes))
    }
}

#[derive(Default)]
struct Scratch<const N: usize> {
    ways: Ways<N>,
    crowds: Crowds,
}

struct Product<'a> {
    job: &'a Refute<'a>,
    machine: &'a Machine,
}

impl Product<'_> {
    /// The ways of the node's configuration. There are none once a method was blocked.
    #[inline]
    fn ways<const N: usize>(&self, word: &Word<N>, ways: &mut Ways<N>) -> Result<(), Unfit> {
        if self.machine.spare.get(word) % 2 == 1 {
            ways.clear();
            return Ok(());
        }
        self.machine.ways(word, ways)
    }

    /// Gives each arc with the node that it leads to, which is not yet the arc's `target`.
    /// Where the formula is refuted on the way, it stops, and returns the replies up to there.
    #[inline]
    fn arcs<const N: usize>(
        &self,
        word: &Word<N>,
        Scratch { ways, crowds }: &mut Scratch<N>,
        mut emit: impl FnMut(Word<N>, Arc),
    ) -> Result<Option<Vec<bool>>, Unfit> {
        let Self { job, machine } = *self;
        self.ways(word, ways)?;
        let spare = machine.spare.get(word);
        let facts = machine.facts(word);
        let mut lead = |crowds: &Crowds,
                        crowd: Crowd,
                        mut next: Word<N>,
                        blocked: bool,
                        mover: u8,
                        reply: bool| {
            for watcher in &crowds.members[crowd.0 as usize] {
                machine
                    .spare
                    .set(&mut next, 2 * watcher.state + usize::from(blocked));
                emit(
                    next,
                    Arc {
                        target: 0,
                        reply,
                        accepting: watcher.accepted,
                        mover,
                    },
                );
            }
        };
        let mut crowd = crowds.start(job.automaton, spare / 2);
        if ways.is_empty() {
            let blocked = spare % 2 == 1;
            let constant = if blocked {
                ActionId::DEADLOCK
            } else {
                machine.ending(word)
            };
            let next = crowds.read(job, crowd, facts | machine.does(constant), Replies::None);
            lead(crowds, next[0], *word, blocked, 0, true);
            return Ok(crowds.refutation(next).map(|_| Vec::new()));
        }
        for (index, way) in ways.iter().enumerate() {
            let mut chosen = crowd;
            if index + 1 < ways.len() {
                let next = crowds.read(
                    job,
                    crowd,
                    facts | machine.does(machine.test(way)),
                    Replies::Both,
                );
                if let Some(reply) = crowds.refutation(next) {
                    return Ok(Some(
                        std::iter::repeat_n(false, index).chain(reply).collect(),
                    ));
                }
                [chosen, crowd] = next;
            }
            let replies = match way.action {
                ActionId::DEADLOCK => Replies::None,
                ActionId::TAU => Replies::True,
                _ => Replies::Both,
            };
            let mut next = [chosen; 2];
            if !machine.is_silent(way) {
                next = crowds.read(job, chosen, facts | machine.does(way.action), replies);
            }
            if let Some(reply) = crowds.refutation(next) {
                return Ok(Some(ways.choice(index).chain(reply).collect()));
            }
            lead(
                crowds,
                next[0],
                way.next[0],
                replies == Replies::None,
                way.thread,
                true,
            );
            if next[1] != next[0] || way.next[1] != way.next[0] {
                lead(crowds, next[1], way.next[1], false, way.thread, false);
            }
        }
        Ok(None)
    }

    /// Adds the replies of an arc from a node.
    fn spell<const N: usize>(&self, word: &Word<N>, arc: Arc, replies: &mut Vec<bool>) {
        let mut ways = Ways::default();
        self.ways(word, &mut ways)
            .expect("the search has taken these ways");
        if let Some(index) = ways.iter().position(|way| way.thread == arc.mover) {
            self.machine.spell(&ways, index, arc.reply, replies);
        }
    }

    fn finite_run<const N: usize>(&self, path: &[Word<N>]) -> Run {
        let mut run = Run::default();
        let mut scratch = Scratch::default();
        for (index, word) in path.iter().enumerate() {
            let mut taken = None;
            let last = self.arcs(word, &mut scratch, |next, arc| {
                taken = taken.or((Some(&next) == path.get(index + 1)).then_some(arc));
            });
            let last = last.expect("the search has taken these ways");
            match taken {
                Some(arc) => self.spell(word, arc, &mut run.replies),
                None => run
                    .replies
                    .extend(last.expect("the path ends in a refutation")),
            }
        }
        run
    }

    fn endless_run<const N: usize>(
        &self,
        search: &Search<'_, N, Self>,
        extent: &Extent,
    ) -> Result<Option<Run>, Exhausted> {
        let set = search.set();
        let mut graph = Written {
            starts: vec![0],
            ..Written::default()
        };
        by_blocks(
            extent.span,
            self.job.budget,
            |ids| self.write(set, &extent.frontier, ids),
            |part| {
                let first = graph.arcs.len();
                graph
                    .starts
                    .extend(part.starts.iter().map(|end| first + end));
                graph.arcs.extend(part.arcs);
                graph.movers.extend(part.movers);
                if graph.arcs.len().saturating_sub(1 << 20) / ARCS_PER_STATE > self.machine.limit {
                    return Err(Exhausted::States(self.machine.limit));
                }
                Ok(())
            },
        )?;
        let mut node = search.root().index();
        let Some([stem, cycle]) = lasso(&graph, node, self.job.budget)? else {
            return Ok(None);
        };
        // A step of the thread itself: its configuration without the automaton, and its replies.
        let mut steps = Vec::new();
        for &arc in stem.iter().chain(&cycle) {
            let mut word = *set.get(node).expect("arcs lead to nodes");
            let mut replies = Vec::new();
            self.spell(&word, arc, &mut replies);
            self.machine.spare.set(&mut word, 0);
            steps.push((word, replies));
            node = arc.target();
        }
        let start = tighten(&mut steps, stem.len());
        let before: usize = steps[..start]
            .iter()
            .map(|(_, replies)| replies.len())
            .sum();
        let replies: Vec<bool> = steps.into_iter().flat_map(|(_, replies)| replies).collect();
        let loop_start = (before < replies.len()).then_some(before);
        Ok(Some(Run {
            replies,
            loop_start,
            ..Run::default()
        }))
    }

    /// The arcs of a block of ids. Its `starts` are where each id's arcs end.
    fn write<const N: usize>(&self, set: &Set<N>, frontier: &BitSet, ids: Range<usize>) -> Written {
        let mut part = Written::default();
        let mut scratch = Scratch::default();
        let mut targets = Vec::new();
        for id in ids {
            let mut movers = 0;
            if let Some(word) = set.get(id).filter(|_| !frontier.contains(id)) {
                let emit = |next, arc| {
                    targets.push(next);
                    part.arcs.push(arc);
                };
                self.arcs(word, &mut scratch, emit)
                    .expect("the search has taken these ways");
                movers = scratch.ways.movers();
            }
            part.starts.push(part.arcs.len());
            part.movers
                .extend((self.job.debts == Debts::Kept).then_some(movers));
        }
        for (arc, target) in part.arcs.iter_mut().zip(set.ids(&targets)) {
            arc.target = target.index() as u32;
        }
        part
    }
}

impl<const N: usize> Expand<N> for Product<'_> {
    type Scratch = Scratch<N>;

    #[inline]
    fn expand(
        &self,
        word: &Word<N>,
        scratch: &mut Scratch<N>,
        mut emit: impl FnMut(Word<N>),
    ) -> Result<Flow, Unfit> {
        let refutation = self.arcs(word, scratch, |next, _| emit(next))?;
        Ok(if refutation.is_some() {
            Flow::Goal
        } else {
            Flow::Onward
        })
    }
}

/// The explored part of the product. A node on the frontier has no arcs.
#[derive(Default)]
struct Written {
    /// Where each node's arcs start, and where the last end.
    starts: Vec<usize>,
    arcs: Vec<Arc>,
    /// By node, the threads that can move. Empty if every run counts.
    movers: Vec<u64>,
}

impl Digraph for Written {
    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn arcs(&self, node: usize) -> impl Iterator<Item = Arc> {
        self.arcs[self.starts[node]..self.starts[node + 1]]
            .iter()
            .copied()
    }

    fn owed(&self, node: usize, arc: Arc) -> u64 {
        self.movers
            .get(node)
            .map_or(0, |movers| movers & !(1 << arc.mover))
    }

    fn is_turn(&self, _: usize) -> bool {
        false
    }
}
