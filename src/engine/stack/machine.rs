//! A pushdown form as a machine of heads. Hidden steps that need no call or return are left out, and a
//! hidden run that never ends is D, so every cycle of heads has an action.

use super::heads::{Exit, Heads, Kind, Machine, Transition, explore};
use super::paths::Components;
use crate::base::limits::{Budget, Exhausted};
use crate::system::pushdown::{Outcome, Pushdown, Settler, Symbol};
use crate::thread::{ActionId, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Head {
    /// What the hidden steps from here lead to. It stops only in a stable state.
    outcome: Outcome,
    /// The bottom, where it makes no difference.
    top: Symbol,
}

impl Head {
    pub(super) fn new(
        settler: &mut Settler<'_>,
        state: StateId,
        top: Symbol,
    ) -> Result<Self, Exhausted> {
        let outcome = settler.outcome(state, Some(top))?;
        let top = match outcome {
            Outcome::Pops(_) => Symbol::BOTTOM,
            Outcome::Stops(state)
                if settler
                    .control
                    .action(state)
                    .is_some_and(ActionId::is_constant) =>
            {
                Symbol::BOTTOM
            }
            _ => top,
        };
        Ok(Self { outcome, top })
    }

    pub(super) fn stable_state(self) -> Option<StateId> {
        match self.outcome {
            Outcome::Stops(state) => Some(state),
            _ => None,
        }
    }
}

/// An exit is the state that follows the pop.
pub(super) fn state_after(exit: Exit) -> StateId {
    StateId::new(exit.0 as usize)
}

impl Machine for Settler<'_> {
    type Head = Head;

    /// S and D have none.
    fn moves(&mut self, head: Head, moves: &mut Vec<Transition<Head>>) -> Result<(), Exhausted> {
        match head.outcome {
            Outcome::Pops(state) => moves.push(Transition::Return(Exit(state.index() as u64))),
            Outcome::Pushes(symbol, state) => {
                moves.push(Transition::Call(Head::new(self, state, symbol)?))
            }
            Outcome::Stops(state)
                if self
                    .control
                    .action(state)
                    .is_some_and(ActionId::is_constant) => {}
            Outcome::Stops(state) => {
                let rule = self.control.rule(state);
                for reply in [true, false] {
                    moves.push(Transition::Act(
                        reply,
                        Head::new(self, rule.after(reply), head.top)?,
                    ));
                }
            }
        }
        Ok(())
    }

    fn resume(&mut self, call: Head, exit: Exit) -> Result<Head, Exhausted> {
        Head::new(self, state_after(exit), call.top)
    }
}

/// The heads that the root reaches.
pub(super) fn reachable(
    settler: &mut Settler<'_>,
    budget: &Budget,
) -> Result<Heads<Head>, Exhausted> {
    let root = Head::new(settler, settler.control.root(), Symbol::BOTTOM)?;
    explore(settler, [root], budget)
}

/// Whether the thread is sure to meet more than so many configurations: its stack can be of any height
/// when it performs an action, or a shortest run to some pop is longer.
pub(crate) fn outgrows(form: &Pushdown, states: usize, budget: &Budget) -> Result<bool, Exhausted> {
    let graph = reachable(&mut Settler::new(&form.control, budget), budget)?.graph;
    let cyclic = Components::of(&graph, budget)?.cyclic(&graph);
    let grows = cyclic
        .iter()
        .any(|&edge| graph.edge(edge).kind == Kind::Enter);
    Ok(grows
        || graph
            .edges()
            .any(|(_, edge)| graph.length(edge) > states as u64))
}
