//! What is remembered of a stack once its pairing with the other side is forgotten.
//!
//! Any automaton is sound. The coarse one knows only that a stack is not empty. The fine one knows its
//! top, its height up to a bound, and in which states each run that pops into it reaches the bottom.
//! For a counter, that finds the period of the control by itself.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::limits::{Budget, Exhausted};
use crate::engine::stack::heads::Heads;
use crate::engine::stack::machine::{self, Head, state_after};
use crate::proof::stack::{Cell, Class};
use crate::system::pushdown::{Operation, Outcome, Settler, Symbol};
use crate::thread::StateId;

/// Pairs of states, sorted.
type Relation = Vec<(StateId, StateId)>;

/// For each state that follows a pop, where runs from there get to once a word is popped.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Passage {
    hidden: Relation,
    any: Relation,
}

/// One side's control, with what is known of its pops.
pub(super) struct Side<'a> {
    pub(super) settler: Settler<'a>,
    heads: Option<Heads<Head>>,
    passages: FxHashMap<Symbol, Rc<Passage>>,
}

impl<'a> Side<'a> {
    pub(super) fn new(settler: Settler<'a>) -> Self {
        Self {
            settler,
            heads: None,
            passages: FxHashMap::default(),
        }
    }

    /// Prepares for the fine classes.
    pub(super) fn summarise(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        if self.heads.is_none() {
            self.heads = Some(machine::reachable(&mut self.settler, budget)?);
        }
        Ok(())
    }

    /// The states that can follow the popping of the symbol. There are none for a head that no run reaches.
    fn after_pop(&mut self, state: StateId, top: Symbol) -> Result<Vec<StateId>, Exhausted> {
        let head = Head::new(&mut self.settler, state, top)?;
        let exits = self.heads.iter().flat_map(|found| {
            let id = found.ids.get(&head).into_iter();
            id.flat_map(|&id| found.graph.exits(id))
        });
        let states: Vec<_> = exits.map(state_after).collect();
        self.settler.charge(1 + states.len()).map(|()| states)
    }

    /// How many cells of the window lie below one that can never be popped, if there is such a cell.
    pub(super) fn buried(
        &mut self,
        state: StateId,
        window: &[Symbol],
    ) -> Result<Option<usize>, Exhausted> {
        let mut states = vec![state];
        for (below, &symbol) in window.iter().enumerate().rev() {
            if symbol == Symbol::BOTTOM {
                break;
            }
            for state in std::mem::take(&mut states) {
                states.extend(self.after_pop(state, symbol)?);
            }
            if states.is_empty() {
                return Ok(Some(below));
            }
            states.sort_unstable();
            states.dedup();
        }
        Ok(None)
    }

    /// The passage through one cell. That of the bottom leaves every state as it is.
    fn passage(&mut self, symbol: Symbol) -> Result<Rc<Passage>, Exhausted> {
        if let Some(known) = self.passages.get(&symbol) {
            return Ok(Rc::clone(known));
        }
        let mut passage = Passage::default();
        if symbol == Symbol::BOTTOM {
            let pops = self
                .settler
                .control
                .0
                .iter()
                .filter(|rule| rule.operation == Operation::Pop);
            passage.any = pops.map(|rule| (rule.yes, rule.yes)).collect();
            passage.any.sort_unstable();
            passage.any.dedup();
            passage.hidden = passage.any.clone();
        } else {
            for &(state, _) in &self.passage(Symbol::BOTTOM)?.any {
                if let Outcome::Pops(next) = self.settler.outcome(state, Some(symbol))? {
                    passage.hidden.push((state, next));
                }
                passage.any.extend(
                    self.after_pop(state, symbol)?
                        .into_iter()
                        .map(|next| (state, next)),
                );
            }
        }
        Ok(Rc::clone(
            self.passages.entry(symbol).or_insert(Rc::new(passage)),
        ))
    }
}

/// What a fine class knows.
#[derive(PartialEq, Eq, Hash)]
struct Profile {
    height: usize,
    top: Symbol,
    passage: Passage,
}

/// The automaton of one side, as far as it was needed.
#[derive(Default)]
pub(super) struct Classes {
    /// The height up to which a fine class counts. `None` for the coarse classes.
    heights: Option<usize>,
    after: FxHashMap<(Class, Symbol), Class>,
    /// Class 0 has none, so that of a class stands one place earlier.
    profiles: Vec<Rc<Profile>>,
    ids: FxHashMap<Rc<Profile>, Class>,
    pub(super) cells: Vec<Cell>,
    /// The pairs of states that it has worked with.
    pub(super) work: usize,
}

impl Classes {
    pub(super) fn new(heights: Option<usize>) -> Self {
        Self {
            heights,
            ..Self::default()
        }
    }

    /// The class of a word with one more cell. A transition that is new is added to `cells`.
    pub(super) fn after(
        &mut self,
        below: Class,
        symbol: Symbol,
        side: &mut Side<'_>,
    ) -> Result<Class, Exhausted> {
        if let Some(&known) = self.after.get(&(below, symbol)) {
            return Ok(known);
        }
        let class = match self.heights {
            None => Class(1),
            Some(heights) => {
                let profile = Rc::new(self.profile(below, symbol, heights, side)?);
                *self.ids.entry(profile).or_insert_with_key(|profile| {
                    self.profiles.push(Rc::clone(profile));
                    Class(self.profiles.len() as u32)
                })
            }
        };
        self.after.insert((below, symbol), class);
        self.cells.push(Cell(below, symbol, class));
        Ok(class)
    }

    fn profile(
        &mut self,
        below: Class,
        top: Symbol,
        heights: usize,
        side: &mut Side<'_>,
    ) -> Result<Profile, Exhausted> {
        let cell = side.passage(top)?;
        let Some(rest) = below
            .0
            .checked_sub(1)
            .map(|index| &self.profiles[index as usize])
        else {
            return Ok(Profile {
                height: 0,
                top,
                passage: Passage::clone(&cell),
            });
        };
        let mut compose = |first: &Relation, second: &Relation| {
            let mut both = Relation::new();
            for group in first.chunk_by(|one, other| one.0 == other.0) {
                let mut ends: Vec<_> = group
                    .iter()
                    .flat_map(|&(_, middle)| image(second, middle))
                    .collect();
                self.work += group.len() + ends.len();
                side.settler.charge(group.len() + ends.len())?;
                ends.sort_unstable();
                ends.dedup();
                both.extend(ends.into_iter().map(|end| (group[0].0, end)));
            }
            Ok::<_, Exhausted>(both)
        };
        Ok(Profile {
            height: heights.min(rest.height + 1),
            top,
            passage: Passage {
                hidden: compose(&cell.hidden, &rest.passage.hidden)?,
                any: compose(&cell.any, &rest.passage.any)?,
            },
        })
    }
}

fn image(relation: &Relation, state: StateId) -> impl Iterator<Item = StateId> {
    let pairs = &relation[relation.partition_point(|pair| pair.0 < state)..];
    pairs
        .iter()
        .take_while(move |pair| pair.0 == state)
        .map(|pair| pair.1)
}
