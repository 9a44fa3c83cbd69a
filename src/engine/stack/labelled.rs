//! A graph of heads with what holds at each, and the parts of it to which a run may be confined.

use bit_set::BitSet;

use super::heads::{Exit, Graph, HeadId, Machine, Transition, explore};
use super::machine::reachable;
use super::paths::Components;
use crate::base::limits::{Budget, Exhausted};
use crate::engine::logic::Subformula;
use crate::system::pushdown::{Pushdown, Settler, View};
use crate::thread::ActionId;

pub(super) struct Labelled {
    pub(super) graph: Graph,
    /// What each head does. Calls and returns are hidden, and do nothing.
    pub(super) actions: Vec<Option<ActionId>>,
    /// What is seen of each stable head, if the form is watched.
    pub(super) views: Vec<Option<View>>,
    /// For each subformula so far, the stable heads at which it holds.
    pub(super) sets: Vec<BitSet>,
}

impl Labelled {
    pub(super) fn new(form: &Pushdown, budget: &Budget) -> Result<Self, Exhausted> {
        let found = reachable(&mut Settler::new(&form.control, budget), budget)?;
        let actions = found
            .heads
            .iter()
            .map(|head| form.control.action(head.stable_state()?));
        let views = found
            .heads
            .iter()
            .map(|head| form.view(head.stable_state()?));
        Ok(Self {
            actions: actions.collect(),
            views: views.collect(),
            graph: found.graph,
            sets: Vec::new(),
        })
    }

    pub(super) fn action(&self, head: HeadId) -> Option<ActionId> {
        self.actions[head.index()]
    }

    pub(super) fn view(&self, head: HeadId) -> View {
        self.views[head.index()].unwrap_or(0)
    }

    pub(super) fn has(&self, f: Subformula, head: HeadId) -> bool {
        self.sets[f.index()].contains(head.index())
    }

    pub(super) fn stable_where(
        &self,
        test: impl Fn(HeadId) -> bool,
    ) -> impl Iterator<Item = HeadId> {
        let heads = self.graph.heads();
        heads.filter(move |&head| self.action(head).is_some() && test(head))
    }

    /// The head that follows a stable one. S and D stay as they are.
    pub(super) fn after(&self, head: HeadId, reply: bool) -> HeadId {
        let target = self
            .graph
            .moves(head)
            .find_map(|transition| match transition {
                Transition::Act(own, to) if own == reply => Some(to),
                _ => None,
            });
        target.unwrap_or(head)
    }

    /// The runs that leave a stable head only if it is `inside`.
    pub(super) fn region(
        &self,
        inside: impl Fn(HeadId) -> bool,
        budget: &Budget,
    ) -> Result<Region<'_>, Exhausted> {
        let barred = self.stable_where(|head| !inside(head));
        let mut region = Region {
            whole: self,
            barred: barred.map(HeadId::index).collect(),
            own: None,
        };
        if !region.barred.is_empty() {
            region.own = Some(explore(&mut region, self.graph.heads(), budget)?.graph);
        }
        Ok(region)
    }
}

/// The same heads, of which some have lost their moves.
pub(super) struct Region<'a> {
    whole: &'a Labelled,
    barred: BitSet,
    /// `None` if none has.
    own: Option<Graph>,
}

impl Region<'_> {
    pub(super) fn graph(&self) -> &Graph {
        self.own.as_ref().unwrap_or(&self.whole.graph)
    }

    /// The heads on a cycle, and S and D. A run that stays inside for ever comes to one of them.
    pub(super) fn endless(&self, budget: &Budget) -> Result<Vec<HeadId>, Exhausted> {
        let graph = self.graph();
        let cyclic = Components::of(graph, budget)?.cyclic(graph);
        let constants = self.whole.stable_where(|head| {
            !self.barred.contains(head.index())
                && self.whole.action(head).is_some_and(ActionId::is_constant)
        });
        let on_cycles = cyclic.into_iter().map(|edge| graph.edge(edge).from);
        Ok(on_cycles.chain(constants).collect())
    }
}

impl Machine for Region<'_> {
    type Head = HeadId;

    fn moves(
        &mut self,
        head: HeadId,
        moves: &mut Vec<Transition<HeadId>>,
    ) -> Result<(), Exhausted> {
        if !self.barred.contains(head.index()) {
            moves.extend(self.whole.graph.moves(head));
        }
        Ok(())
    }

    fn resume(&mut self, call: HeadId, exit: Exit) -> Result<HeadId, Exhausted> {
        Ok(self.whole.graph.resume(call, exit))
    }
}
