//! Whether two threads with variables in them are equal for some values of those: Huet's unification.
//!
//! Threads may be infinite, so `X = a o X` has a solution and there is no occurs check. States that must be
//! equal are joined in classes. A class is led by a state that does something, if it has one. Joining two
//! such classes joins their successors, or fails because they do different things.

use std::sync::Arc;

use crate::base::limits::{Budget, Exhausted};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// A thread for each variable that makes the two equal, if there are such threads.
/// A state that performs one of the `variables` stands for that variable. They are ids in `actions`.
pub(crate) fn unify(
    sides: [&Thread; 2],
    variables: &[ActionId],
    actions: &Actions,
    budget: &Budget,
) -> Result<Option<Vec<Thread>>, Exhausted> {
    // The first states are the variables. One that nothing constrains may as well be S.
    let mut actions = actions.clone();
    let mut graph = Graph::default();
    for _ in variables {
        graph.push_constant(ActionId::TERMINATE, Origin::NONE);
    }
    let mut leaders: Vec<_> = (0..variables.len()).collect();
    let roots = sides.map(|thread| {
        let ids = actions.adopt(thread.actions());
        let offset = leaders.len();
        let moved = |state: StateId| StateId::new(offset + state.index());
        for node in thread.nodes() {
            let action = ids[node.action.index()];
            let own = graph.push(
                Node::new(action, moved(node.yes), moved(node.no)),
                Origin::NONE,
            );
            let variable = variables.iter().position(|&variable| variable == action);
            leaders.push(variable.unwrap_or(own.index()));
        }
        moved(thread.root())
    });

    let mut pending = vec![roots];
    let mut done = 0;
    while let Some(pair) = pending.pop() {
        budget.tick(done)?;
        done += 1;
        let pair = pair.map(|state| find(&mut leaders, state).index());
        let low = pair[0].min(pair[1]);
        let high = pair[0].max(pair[1]);
        leaders[low] = high;
        if low == high || low < variables.len() {
            continue;
        }
        let [ours, theirs] = pair.map(|state| graph.nodes[state]);
        if ours.action != theirs.action {
            return Ok(None);
        }
        pending.extend([[ours.yes, theirs.yes], [ours.no, theirs.no]]);
    }

    for node in &mut graph.nodes {
        node.yes = find(&mut leaders, node.yes);
        node.no = find(&mut leaders, node.no);
    }
    let mut solution = graph.into_thread(StateId::new(0), Arc::new(actions));
    let mut values = Vec::new();
    for variable in 0..variables.len() {
        solution = solution.with_root(find(&mut leaders, StateId::new(variable)));
        values.push(solution.reachable(budget)?);
    }
    Ok(Some(values))
}

fn find(leaders: &mut [usize], state: StateId) -> StateId {
    let mut at = state.index();
    while leaders[at] != at {
        leaders[at] = leaders[leaders[at]];
        at = leaders[at];
    }
    StateId::new(at)
}
