//! The engines against Moore's plain rounds.

use std::collections::HashMap;
use std::sync::Arc;

use super::rounds::{Mix, mix};
use super::union::{CHUNK, Union};
use super::*;
use crate::base::limits::Budget;
use crate::dice::{Dice, seeded};
use crate::thread::Thread;
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId};

fn thread_of(states: usize, mut node: impl FnMut(usize) -> (usize, usize, usize)) -> Thread {
    let mut actions = Actions::default();
    let ids = [
        actions.intern("a"),
        actions.intern("b"),
        ActionId::TAU,
        ActionId::TERMINATE,
        ActionId::DEADLOCK,
    ];
    let mut graph = Graph::default();
    for state in 0..states {
        let (action, yes, no) = node(state);
        let state = graph.push_constant(ActionId::DEADLOCK, Origin::NONE);
        graph.set(
            state,
            Node::new(
                ids[action],
                StateId::new(yes % states),
                StateId::new(no % states),
            ),
            Origin::NONE,
        );
    }
    graph.into_thread(StateId::new(0), Arc::new(actions))
}

/// Few actions and near successors, so that many states are equal or differ only far away.
fn random_thread(states: usize, dice: &mut Dice) -> Thread {
    let (reach, rarity, branching) = (dice.usize(1..=states), dice.usize(2..40), dice.usize(1..6));
    thread_of(states, |state| {
        let action = if dice.usize(..rarity) == 0 {
            dice.usize(1..5)
        } else {
            0
        };
        let yes = state + dice.usize(1..=reach);
        (
            action,
            yes,
            if dice.usize(..branching) == 0 {
                state + dice.usize(..=reach)
            } else {
                yes
            },
        )
    })
}

/// Moore's partitions, from that by action to the stable one. The n-th is equality of π_(n+1).
fn moore(union: &Union<'_>) -> Vec<Vec<usize>> {
    let mut rounds = vec![renumber((0..union.len()).map(|state| union.action(state)))];
    loop {
        let last = &rounds[rounds.len() - 1];
        let next = renumber(
            (0..union.len()).map(|state| (last[state], union.successors(state).map(|to| last[to]))),
        );
        if next == *last {
            return rounds;
        }
        rounds.push(next);
    }
}

fn renumber<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<usize> {
    let mut numbers = HashMap::new();
    keys.enumerate()
        .map(|(index, key)| *numbers.entry(key).or_insert(index))
        .collect()
}

fn refined(union: &Union<'_>, mix: impl Mix) -> Vec<usize> {
    let partition = refine::refine(union, mix, &Budget::default()).unwrap();
    renumber((0..union.len()).map(|state| partition.representative(StateId::new(state))))
}

fn assert_exact(union: &Union<'_>, expected: &[usize]) {
    assert!(refined(union, mix) == expected, "good hash");
    assert!(refined(union, |_, _| 0) == expected, "constant hash");
    assert!(
        refined(union, |a, b| mix(a, b) & 0x8000_0000_0000_0003) == expected,
        "three-bit hash"
    );
    assert!(
        refined(union, |a, b| mix(a, b) & 0xfff) == expected,
        "one bucket"
    );
    assert!(
        refined(union, |a, b| mix(a, b & 0xff)) == expected,
        "hash blind to false branches"
    );
}

#[test]
fn refine_is_moore_with_any_hash() {
    seeded(1500, |dice| {
        let (left, right) = (
            random_thread(dice.usize(1..90), dice),
            random_thread(dice.usize(1..90), dice),
        );
        let union = Union::of_two(&left, &right);
        assert_exact(&union, &moore(&union).pop().unwrap());
    });
}

#[test]
fn refine_is_moore_on_the_parallel_path() {
    let mut dice = Dice::with_seed(2);
    for jobs in [1, 2, 8, 2] {
        let thread = random_thread(CHUNK + dice.usize(..CHUNK), &mut dice);
        let union = Union::of_two(&thread, &thread);
        let expected = moore(&union).pop().unwrap();
        rayon::ThreadPoolBuilder::new()
            .num_threads(jobs)
            .build()
            .unwrap()
            .install(|| assert_exact(&union, &expected));
    }
}

#[test]
fn grouping_in_buckets_gives_the_first_state_with_each_key() {
    let mut dice = Dice::with_seed(7);
    // Several parts, of which the last is short and one spans both threads.
    let thread = thread_of(5 * CHUNK + 77, |state| {
        (dice.usize(..2), state + 1, dice.usize(..5 * CHUNK))
    });
    let union = Union::of_two(&thread, &thread);
    let hashes = rounds::step_by_step(&union, mix, &Budget::default()).unwrap();
    let expected = renumber((0..union.len()).map(|state| {
        let mut key = [(0, 0)];
        hashes.look_further(&union, state, &mut key, |own, ahead| (own, ahead));
        key
    }));
    assert!(expected.iter().any(|&first| first > 4 * CHUNK));
    let found = grouping::group(&union, hashes, mix);
    assert!(found.iter().map(|&first| first as usize).eq(expected));
}

#[test]
fn long_chains_and_cycles_have_their_known_classes() {
    let states = 3 * CHUNK;
    let distinct: Vec<_> = (0..states).collect();
    let chain = thread_of(states, |state| {
        (
            if state + 1 == states { 3 } else { 0 },
            state + 1,
            state + 1,
        )
    });
    assert_exact(&Union::of_one(&chain), &distinct);
    // The distance to the end shows only along false branches, which doubling does not follow.
    let ladder = thread_of(states, |state| {
        (usize::from(state + 1 == states), state, state + 1)
    });
    assert_exact(&Union::of_one(&ladder), &distinct);
    let thrice = thread_of(states, |state| {
        (usize::from(state % CHUNK == 0), state + 1, state + 1)
    });
    assert_exact(
        &Union::of_one(&thrice),
        &(0..states).map(|state| state % CHUNK).collect::<Vec<_>>(),
    );
}

#[test]
fn both_engines_find_the_least_depth_at_which_projections_differ() {
    let (mut equal, mut deep) = (0, 0);
    seeded(4000, |dice| {
        let left = random_thread(dice.usize(1..40), dice);
        let right = left
            .clone()
            .with_root(StateId::new(dice.usize(..left.len())));
        let roots = (0, left.len() + right.root().index());
        let least = moore(&Union::of_two(&left, &right))
            .iter()
            .position(|classes| classes[roots.0] != classes[roots.1]);
        equal += usize::from(least.is_none());
        deep += usize::from(least > Some(3));
        let verdict = lockstep::are_equal(&left, &right, &Budget::default());
        assert_eq!(verdict, Ok(Some(least.is_none())));
        let bound = dice.bool().then(|| dice.u64(..8));
        for engine in [Engine::Refine, Engine::Pairs] {
            let found = match compare(&left, &right, engine, bound, &Budget::default()).unwrap() {
                Decision::Equal => None,
                Decision::Different(counterexample) => Some(counterexample.replies.len()),
                _ => panic!("no limit was set"),
            };
            assert_eq!(
                found,
                least.filter(|&length| bound.is_none_or(|bound| (length as u64) < bound))
            );
        }
    });
    assert!(equal > 100 && deep > 100, "{equal} equal, {deep} deep");
}

/// The same thread with its states in a random order.
fn shuffled(thread: &Thread, dice: &mut Dice) -> Thread {
    let mut numbers: Vec<_> = (0..thread.len()).map(StateId::new).collect();
    dice.shuffle(&mut numbers);
    let mut graph = Graph {
        nodes: thread.nodes().to_vec(),
        origins: vec![Origin::NONE; thread.len()],
    };
    for (node, &state) in thread.nodes().iter().zip(&numbers) {
        let node = Node::new(
            node.action,
            numbers[node.yes.index()],
            numbers[node.no.index()],
        );
        graph.set(state, node, Origin::NONE);
    }
    graph.into_thread(numbers[thread.root().index()], Arc::clone(thread.actions()))
}

#[test]
fn one_sweep_is_moore_on_threads_whose_steps_lead_one_way() {
    seeded(1500, |dice| {
        let is_backward = dice.bool();
        let [left, right] = [(); 2].map(|()| {
            let last = dice.usize(..60);
            let flip = |state| if is_backward { last - state } else { state };
            thread_of(last + 1, |state| {
                let action = match dice.usize(..12) {
                    _ if flip(state) == last => 3,
                    action @ ..5 => action,
                    _ => 0,
                };
                let [yes, no] = [(); 2].map(|()| flip(last.min(flip(state) + dice.usize(1..4))));
                (action, yes, no)
            })
        });
        let union = Union::of_two(&left, &right);
        let found = acyclic::representatives(&union, &Budget::default()).unwrap();
        assert_eq!(
            found.map(|found| renumber(found.into_iter())),
            moore(&union).pop()
        );
    });
}

#[test]
fn the_short_cuts_are_moore_or_give_way() {
    let mut swept = 0;
    seeded(6000, |dice| {
        let mut thread = random_thread(dice.usize(1..12), dice);
        if dice.bool() {
            // As many actions as states, so that actions alone are tried first.
            let mut actions = Actions::clone(thread.actions());
            ('c'..'z').for_each(|name| _ = actions.intern(&name.to_string()));
            thread = thread.with_actions(Arc::new(actions));
        }
        let union = Union::of_one(&thread);
        let partition = refine::partition(&union, &Budget::default()).unwrap();
        let classes = renumber(partition.representatives.into_iter());
        assert_eq!(Some(classes), moore(&union).pop());
        let sweep = acyclic::representatives(&union, &Budget::default());
        swept += usize::from(sweep.unwrap().is_some());
    });
    assert!((50..2900).contains(&swept), "{swept}");
}

#[test]
fn scattered_states_are_left_to_the_rounds_with_the_same_results() {
    let mut dice = Dice::with_seed(6);
    let budget = Budget::default();
    let states = 3 * CHUNK;
    let chain = |end| {
        let action = |state| if state + 1 == states { end } else { 0 };
        thread_of(states, |state| (action(state), state + 1, state + 1))
    };
    let stops = chain(3);
    for (other, equal) in [(chain(3), true), (chain(4), false)] {
        let scattered = shuffled(&other, &mut dice);
        assert_eq!(
            lockstep::are_equal(&stops, &other, &budget),
            Ok(Some(equal))
        );
        assert_eq!(lockstep::are_equal(&stops, &scattered, &budget), Ok(None));
        assert_eq!(
            acyclic::representatives(&Union::of_one(&scattered), &budget),
            Ok(None)
        );
        for right in [&other, &scattered] {
            match compare(&stops, right, Engine::Refine, None, &budget).unwrap() {
                Decision::Different(run) => assert!(!equal && run.replies.len() == states - 1),
                decision => assert!(equal && matches!(decision, Decision::Equal)),
            }
            assert!(minimize(right, &budget).unwrap().nodes() == other.nodes());
        }
    }
}
