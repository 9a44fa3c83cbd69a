//! Programs and threads done the plain way, sharing nothing with the library.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;

use btacheck::{Checker, Engine, Equivalence, Model, Notation, Verdict};

use crate::dice::Dice;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Plain(&'static str),
    Test(bool, &'static str),
    Jump(usize),
    Stop,
    Shift,
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(name) => write!(f, "{name}"),
            Self::Test(reply, name) => write!(f, "{}{name}", if *reply { '+' } else { '-' }),
            Self::Jump(length) => write!(f, "#{length}"),
            Self::Stop => write!(f, "!"),
            Self::Shift => write!(f, "#'"),
        }
    }
}

pub fn basic(dice: &mut Dice) -> Instruction {
    let name = ["a", "b", "a", "b", "tau"][dice.usize(..5)];
    if dice.usize(..3) == 0 {
        Instruction::Plain(name)
    } else {
        Instruction::Test(dice.bool(), name)
    }
}

pub fn instruction(dice: &mut Dice, shifts: bool) -> Instruction {
    match dice.usize(..12) {
        0 => Instruction::Stop,
        1..4 => Instruction::Jump(dice.usize(..8)),
        4 | 5 if shifts => Instruction::Shift,
        _ => basic(dice),
    }
}

pub fn join<T: ToString>(items: &[T]) -> String {
    items
        .iter()
        .map(T::to_string)
        .collect::<Vec<_>>()
        .join("; ")
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub prefix: Vec<Instruction>,
    pub period: Vec<Instruction>,
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let period = if self.period.is_empty() {
            String::new()
        } else {
            format!("; ({})^w", join(&self.period))
        };
        write!(f, "{}{period}", join(&self.prefix))
    }
}

impl Program {
    pub fn random(dice: &mut Dice, longest: usize, shifts: bool) -> Self {
        let mut prefix: Vec<_> = (0..dice.usize(1..=longest))
            .map(|_| instruction(dice, shifts))
            .collect();
        let period = if dice.usize(..3) == 0 {
            Vec::new()
        } else {
            prefix.split_off(dice.usize(..prefix.len()))
        };
        Self { prefix, period }
    }

    pub fn at(&self, position: usize) -> Option<Instruction> {
        self.prefix
            .get(position)
            .or_else(|| {
                self.period
                    .get((position - self.prefix.len()) % self.period.len().max(1))
            })
            .copied()
    }

    /// The same place in the first round of the period.
    fn first_round(&self, position: usize) -> usize {
        let past = position
            .checked_sub(self.prefix.len())
            .filter(|_| !self.period.is_empty());
        past.map_or(position, |past| {
            self.prefix.len() + past % self.period.len()
        })
    }

    /// A single pass, one instruction at a time. A state is a place, and how many instructions are to be skipped there.
    pub fn interpret(&self) -> Thread {
        Thread::explore((0, 0), |(mut position, mut skip): (usize, usize)| {
            let mut shifts = 0;
            // More than any chain of jumps that ends.
            for _ in 0..3000 {
                let next = self.first_round(position + 1);
                match self.at(position) {
                    None => break,
                    Some(Instruction::Shift) => shifts += 1,
                    Some(_) if skip > 0 => (skip, shifts) = (skip - 1, 0),
                    Some(Instruction::Jump(length)) if length + shifts == 0 => break,
                    Some(Instruction::Jump(length)) => (skip, shifts) = (length + shifts - 1, 0),
                    Some(Instruction::Stop) => return State::Stop,
                    Some(Instruction::Plain(name)) => {
                        return State::Act(name, (next, 0), (next, 0));
                    }
                    Some(Instruction::Test(reply, name)) => {
                        return State::Act(
                            name,
                            (next, usize::from(!reply)),
                            (next, usize::from(reply)),
                        );
                    }
                }
                position = next;
            }
            State::Dead
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State<T> {
    Stop,
    Dead,
    Act(&'static str, T, T),
}

/// The root is the first state.
#[derive(Clone, Debug)]
pub struct Thread(pub Vec<State<usize>>);

impl Thread {
    pub fn explore<T: Clone + Eq + Hash>(root: T, mut step: impl FnMut(T) -> State<T>) -> Self {
        let (mut order, mut numbers, mut states) =
            (vec![root.clone()], HashMap::from([(root, 0)]), Vec::new());
        while let Some(state) = order.get(states.len()).cloned() {
            let mut number = |state: T| {
                *numbers.entry(state.clone()).or_insert_with(|| {
                    order.push(state);
                    order.len() - 1
                })
            };
            states.push(match step(state) {
                State::Stop => State::Stop,
                State::Dead => State::Dead,
                State::Act("tau", yes, _) => State::Act("tau", number(yes.clone()), number(yes)),
                State::Act(name, yes, no) => State::Act(name, number(yes), number(no)),
            });
        }
        Self(states)
    }

    pub fn random(dice: &mut Dice, most: usize, names: &[&'static str]) -> Self {
        let count = dice.usize(1..=most);
        let state = |index| match dice.usize(..14) {
            0 => State::Stop,
            1 => State::Dead,
            roll => {
                let yes = if roll % 2 == 0 {
                    (index + 1) % count
                } else {
                    dice.usize(..count)
                };
                State::Act(
                    names[dice.usize(..names.len())],
                    yes,
                    if roll < 5 { yes } else { dice.usize(..count) },
                )
            }
        };
        let states: Vec<_> = (0..count).map(state).collect();
        Self::explore(0, |state| states[state])
    }

    /// Its equations, with variables that begin with `letter`.
    pub fn text(&self, letter: char) -> String {
        let equation = |(index, state): (usize, &State<usize>)| match state {
            State::Stop => format!("{letter}{index} = S\n"),
            State::Dead => format!("{letter}{index} = D\n"),
            State::Act(name, yes, no) => {
                format!("{letter}{index} = {letter}{yes} <| {name} |> {letter}{no}\n")
            }
        };
        self.0.iter().enumerate().map(equation).collect()
    }

    pub fn model(&self) -> Model {
        bta(&self.text('X'))
    }

    pub fn after(&self, state: usize, reply: bool) -> usize {
        match self.0[state] {
            State::Act(_, yes, no) => [no, yes][usize::from(reply)],
            _ => state,
        }
    }

    /// The least n at which the projections differ, by following every pair of states.
    pub fn least_difference(&self, other: &Self) -> Option<usize> {
        let head = |state| {
            if let State::Act(name, ..) = state {
                State::Act(name, 0, 0)
            } else {
                state
            }
        };
        let mut level = vec![(0, 0)];
        for depth in 1..=self.0.len() + other.0.len() {
            if level
                .iter()
                .any(|&(a, b)| head(self.0[a]) != head(other.0[b]))
            {
                return Some(depth);
            }
            level = level
                .iter()
                .flat_map(|&(a, b)| {
                    [true, false].map(|reply| (self.after(a, reply), other.after(b, reply)))
                })
                .collect();
            level.sort_unstable();
            level.dedup();
        }
        None
    }
}

#[track_caller]
pub fn read(text: &str, notation: Notation) -> Model {
    Model::parse(text, notation).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
pub fn pga(text: impl ToString) -> Model {
    read(&text.to_string(), Notation::Pga)
}

#[track_caller]
pub fn bta(text: &str) -> Model {
    read(text, Notation::Bta)
}

/// The least depth at which the library finds a difference. Both engines must agree, with the sides either way round.
#[track_caller]
pub fn difference(checker: &Checker, left: &Model, right: &Model) -> Option<usize> {
    let depths = [Engine::Refine, Engine::Pairs].map(|engine| {
        [(left, right), (right, left)].map(|(left, right)| {
            match checker.clone().engine(engine).compare(left, right).unwrap() {
                Verdict::Equal => None,
                Verdict::Different(why) => Some(why.trace().unwrap().len() + 1),
                other => panic!("{other}"),
            }
        })
    });
    assert_eq!(depths, [[depths[0][0]; 2]; 2]);
    depths[0][0]
}

#[track_caller]
pub fn equal(left: &Model, right: &Model) -> bool {
    difference(&Checker::new(), left, right).is_none()
}

#[track_caller]
pub fn equivalent(upto: Equivalence, left: impl ToString, right: impl ToString) -> bool {
    match Checker::new()
        .upto(upto)
        .compare(&pga(left), &pga(right))
        .unwrap()
    {
        Verdict::Equal => true,
        Verdict::Different(_) => false,
        other => panic!("{other}"),
    }
}
