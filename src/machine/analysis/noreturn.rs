//! Which functions never return.
//!
//! A compiler puts anything at all after a call of such a function, so the path must end there. The analysis is a
//! least fixed point over the whole input: no function returns until a path through it is seen to, and a path waits
//! at a call until the callee is seen to return. What still waits at the end never moves.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::limits::{Budget, Exhausted};
use crate::machine::instruction::Address;

/// How a path goes on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Move {
    To(Address),
    /// It returns, or may do so.
    Return,
    /// If `callee` returns, it goes on at `then`; with none, it returns too.
    After {
        callee: Address,
        then: Option<Address>,
    },
    /// The instruction here may have further moves that are costly to find, as through exception and jump tables.
    Costly(Address),
}

pub(crate) trait Paths {
    /// Adds the moves from an address. Instructions that only lead to the next may be skipped.
    fn moves(&mut self, function: Address, address: Address, moves: &mut Vec<Move>);

    /// Asked only if the function is not seen to return without them.
    fn costly_moves(&mut self, _function: Address, _address: Address, _moves: &mut Vec<Move>) {}
}

/// Those among the functions and their callees that never return.
pub(crate) fn infer(
    paths: &mut impl Paths,
    functions: &[Address],
    budget: &Budget,
) -> Result<FxHashSet<Address>, Exhausted> {
    // For each function that has not returned yet, where it has been.
    let mut open: FxHashMap<Address, FxHashSet<Address>> = functions
        .iter()
        .map(|&function| (function, FxHashSet::default()))
        .collect();
    let mut returning = FxHashSet::default();
    let mut waiting: FxHashMap<Address, Vec<(Address, Move)>> = FxHashMap::default();
    let mut pending: Vec<_> = functions
        .iter()
        .map(|&function| (function, Move::To(function)))
        .collect();
    let mut costly = Vec::new();
    let mut found = Vec::new();
    let limit = budget.states(functions.len().saturating_mul(256));
    for iteration in 0.. {
        budget.tick(iteration)?;
        if iteration > limit {
            return Err(Exhausted::States(limit));
        }
        let is_last_resort = pending.is_empty();
        let Some((function, next)) = pending.pop().or_else(|| costly.pop()) else {
            break;
        };
        let Some(seen) = open.get_mut(&function) else {
            continue;
        };
        match next {
            Move::To(address) if seen.insert(address) => paths.moves(function, address, &mut found),
            Move::To(_) => {}
            Move::Costly(address) if is_last_resort => {
                paths.costly_moves(function, address, &mut found)
            }
            Move::Costly(_) => costly.push((function, next)),
            Move::Return => {
                open.remove(&function);
                returning.insert(function);
                pending.extend(waiting.remove(&function).into_iter().flatten());
            }
            Move::After { callee, then } => {
                let then = then.map_or(Move::Return, Move::To);
                if returning.contains(&callee) {
                    found.push(then);
                } else {
                    waiting.entry(callee).or_default().push((function, then));
                    open.entry(callee).or_insert_with(|| {
                        pending.push((callee, Move::To(callee)));
                        FxHashSet::default()
                    });
                }
            }
        }
        pending.extend(found.drain(..).map(|next| (function, next)));
    }
    Ok(open.into_keys().collect())
}
