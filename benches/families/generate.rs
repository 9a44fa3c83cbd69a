//! The families of threads that the benchmarks use.

use std::io::{self, Write};

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// 8 actions, two shuffled copies: hard for the cache.
    Random,
    /// 64 actions, near successors: reading dominates.
    Program,
    /// `a^n; !`: n rounds for plain refinement.
    Chain,
    /// A cycle that spells a Fibonacci word: Hopcroft's worst case.
    Fibonacci,
}

/// A thread in which every state is reachable. A state is S, or an action and two successors.
pub struct Graph {
    pub root: usize,
    pub states: Vec<Option<(u32, u32, u32)>>,
}

impl Family {
    pub const ALL: [Self; 4] = [Self::Random, Self::Program, Self::Chain, Self::Fibonacci];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// A thread of about `n` states. Its `twin` is the same thread, numbered otherwise.
    pub fn graph(self, n: u32, twin: bool) -> Graph {
        let mut rng = Rng::with_seed(1);
        let mut states: Vec<_> = match self {
            Self::Random => {
                let half = n / 2;
                let copy: Vec<_> = (0..half).map(|_| (rng.u32(..8), rng.u32(..half))).collect();
                let state = |(index, &(action, no)): (u32, &(u32, u32))| {
                    Some((action, (index + 1) % (2 * half), no + half * rng.u32(..2)))
                };
                (0..).zip(copy.iter().chain(&copy)).map(state).collect()
            }
            Self::Program => {
                let state = |index: u32| {
                    let near = (index + rng.u32(..32)).saturating_sub(12).min(n - 1);
                    Some((
                        rng.u32(..64),
                        index + 1,
                        if rng.bool() { near } else { index + 1 },
                    ))
                };
                (0..n - 1).map(state).chain([None]).collect()
            }
            Self::Chain => (1..n)
                .map(|next| Some((0, next, next)))
                .chain([None])
                .collect(),
            Self::Fibonacci => {
                let (mut word, mut shorter) = (vec![0, 1], 1);
                while word.len() + shorter <= n as usize {
                    let length = word.len();
                    word.extend_from_within(..shorter);
                    shorter = length;
                }
                let length = word.len() as u32;
                (1..)
                    .zip(word)
                    .map(|(next, action)| Some((action, next % length, next % length)))
                    .collect()
            }
        };
        let mut numbers: Vec<u32> = (0..states.len() as u32).collect();
        if self == Self::Random {
            Rng::with_seed(2 + u64::from(twin)).shuffle(&mut numbers);
        } else if twin {
            numbers.reverse();
        }
        for (state, &number) in states.clone().into_iter().zip(&numbers) {
            states[number as usize] = state
                .map(|(action, yes, no)| (action, numbers[yes as usize], numbers[no as usize]));
        }
        Graph {
            root: numbers[0] as usize,
            states,
        }
    }
}

impl Graph {
    pub fn write_aut(&self, out: &mut impl Write) -> io::Result<()> {
        let (count, stops) = (
            self.states.len(),
            self.states.iter().filter(|state| state.is_none()).count(),
        );
        writeln!(
            out,
            "des ({},{},{})",
            self.root,
            2 * count - stops,
            count + stops.min(1)
        )?;
        self.states
            .iter()
            .enumerate()
            .try_for_each(|(from, state)| match state {
                Some((action, yes, no)) => writeln!(
                    out,
                    "({from},\"a{action}/T\",{yes})\n({from},\"a{action}/F\",{no})"
                ),
                None => writeln!(out, "({from},\"Terminate\",{count})"),
            })
    }

    pub fn write_bta(&self, out: &mut impl Write) -> io::Result<()> {
        (self.root..self.states.len())
            .chain(0..self.root)
            .try_for_each(|from| match self.states[from] {
                Some((action, yes, no)) if yes == no => {
                    writeln!(out, "X{from} = a{action} o X{yes}")
                }
                Some((action, yes, no)) => writeln!(out, "X{from} = X{yes} <| a{action} |> X{no}"),
                None => writeln!(out, "X{from} = S"),
            })
    }
}

/// A repeated program of `n` instructions over some actions, in which about `jumps` in 100 are short jumps.
/// Its `twin` has the same thread: each plain instruction before a `#1` is a test.
pub fn write_program(
    n: u32,
    actions: u32,
    jumps: u32,
    twin: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut rng = Rng::with_seed(4);
    let mut index = 0;
    write!(out, "(")?;
    while index < n {
        let action = if actions >= n {
            index
        } else {
            rng.u32(..actions)
        };
        match (rng.u32(..100) < jumps, rng.u32(..8)) {
            (true, _) => write!(out, "#{}", rng.u32(1..5))?,
            (false, 0 | 1) => write!(out, "+a{action}")?,
            (false, 2 | 3) => write!(out, "-a{action}")?,
            (false, 4) if index + 1 < n => {
                write!(out, "{}a{action}; #1", if twin { "+" } else { "" })?;
                index += 1;
            }
            (false, _) => write!(out, "a{action}")?,
        }
        index += 1;
        out.write_all(if index % 10 == 0 { b"\n" } else { b"; " })?;
    }
    writeln!(out, ")^w")
}

/// `n` equations with three actions each, nested, over nearby variables. Each variable is `X`, a number and the `suffix`.
#[allow(dead_code, reason = "only whole processes are timed on it")]
pub fn write_nested(n: u32, suffix: &str, out: &mut impl Write) -> io::Result<()> {
    let mut rng = Rng::with_seed(6);
    for index in 0..n {
        let [a, b, c] = [(); 3].map(|()| rng.u32(..64));
        let near = (index + rng.u32(..32)).saturating_sub(12);
        let [own, next, near] =
            [index, index + 1, near].map(|number| format!("X{}{suffix}", number % n));
        match rng.u32(..3) {
            0 => writeln!(out, "{own} = a{a} o (a{b} o {next} <| a{c} |> {near})")?,
            1 => writeln!(
                out,
                "{own} = ({next} <| a{a} |> S) <| a{b} |> a{c} o {near}"
            )?,
            _ => writeln!(out, "{own} = a{a} o a{b} o ({near} <| a{c} |> {next})")?,
        }
    }
    Ok(())
}
