//! A short cut for large specifications as tools write them: one linear equation a line, over numbered variables.
//!
//! It reports no errors. Whatever it does not know, or finds wrong, it leaves to the general reader.

use std::sync::Arc;

use crate::base::limits::{Budget, MOST_STATES};
use crate::notation::blocks::{Cut, Stop, Store};
use crate::notation::name;
use crate::notation::words::{Memo, Word, after, digits};
use crate::thread::{ActionId, Actions, Graph, Names, Node, Origin, StateId, Thread, spelling};

/// Stands for a variable that has no equation yet.
const UNDEFINED: Node = Node {
    action: ActionId::DEADLOCK,
    yes: StateId::NONE,
    no: StateId::NONE,
};

/// Offsets are those in a block.
#[derive(Clone, Copy)]
enum Operand {
    Variable(u32),
    Stop(u32),
    Dead(u32),
}

#[derive(Clone, Copy)]
enum Right {
    Constant(ActionId),
    Prefix {
        label: u32,
        next: Operand,
    },
    Conditional {
        label: u32,
        yes: Operand,
        no: Operand,
    },
}

#[derive(Default)]
struct Block {
    /// A variable, its right-hand side, and the offset of its action or constant.
    equations: Vec<(u32, Right, u32)>,
    labels: Names,
    /// One more than the largest variable.
    variables: u32,
}

struct Parser<'a> {
    text: &'a str,
    /// What precedes the number of each variable.
    stem: &'a [u8],
    memo: Memo<u32>,
    block: &'a mut Block,
}

/// The thread of the first equation.
pub(super) fn read(store: Store<'_>, budget: &Budget) -> Result<Thread, Stop> {
    let head = store.head()?;
    let first = head
        .lines()
        .find(|line| !line.is_empty() && !line.starts_with("//"))
        .unwrap_or("");
    let stem = first
        .split(|c: char| !c.is_ascii_alphabetic() && c != '_')
        .next()
        .unwrap_or("");
    if !stem.starts_with(char::is_uppercase) {
        return Err(Stop::NotPlain);
    }
    let parse = |block: &mut Block, text: &str, _| {
        let mut parser = Parser {
            text,
            stem: stem.as_bytes(),
            memo: Memo::new(text.len(), 0),
            block,
        };
        parser.lines().ok_or(Stop::NotPlain)
    };
    // Keeps the graph in proportion to the text.
    let mut assembler = Assembler {
        most: (store.len() / 8).min(MOST_STATES / 4),
        ..Assembler::default()
    };
    store.in_blocks(0, Cut::BETWEEN_LINES, budget, parse, |block, start| {
        assembler.add(block, start).ok_or(Stop::NotPlain)
    })?;
    assembler.finish().ok_or(Stop::NotPlain)
}

impl Parser<'_> {
    fn lines(&mut self) -> Option<()> {
        self.block.equations.clear();
        self.block.labels.clear();
        let bytes = Some(self.text.as_bytes()).filter(|bytes| bytes.is_ascii())?;
        let mut at = 0;
        while let Some(&byte) = bytes.get(at) {
            at = match byte {
                b'\n' | b'\r' => at + 1,
                b'/' => self.line_end(after(bytes, at, b"//")?),
                _ => self
                    .equation(at)
                    .filter(|&end| matches!(bytes.get(end), None | Some(b'\n' | b'\r')))?,
            };
        }
        Some(())
    }

    fn line_end(&self, at: usize) -> usize {
        memchr::memchr2(b'\n', b'\r', &self.text.as_bytes()[at..])
            .map_or(self.text.len(), |length| at + length)
    }

    #[inline(always)]
    fn equation(&mut self, start: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let (variable, at) = self.variable(start)?;
        let start = after(bytes, at, b" = ")?;
        let (right, origin, end) = match self
            .operand(start)
            .map(|(first, at)| (first, after(bytes, at, b" <| "), at))
        {
            Some((yes, Some(origin), _)) => {
                let (label, at) = self.label(origin, b" |> ")?;
                let (no, end) = self.operand(at)?;
                (Right::Conditional { label, yes, no }, origin, end)
            }
            Some((Operand::Stop(_), None, end)) => {
                (Right::Constant(ActionId::TERMINATE), start, end)
            }
            Some((Operand::Dead(_), None, end)) => {
                (Right::Constant(ActionId::DEADLOCK), start, end)
            }
            _ => {
                let (label, at) = self.label(start, b" o ")?;
                let (next, end) = self.operand(at)?;
                (Right::Prefix { label, next }, start, end)
            }
        };
        self.block.equations.push((variable, right, origin as u32));
        Some(end)
    }

    #[inline(always)]
    fn variable(&mut self, at: usize) -> Option<(u32, usize)> {
        let (bytes, start) = (self.text.as_bytes(), at + self.stem.len());
        if !bytes.get(at..start)?.iter().eq(self.stem) {
            return None;
        }
        // `X01` is another variable than `X1`.
        let (number, end) =
            digits(bytes, start).filter(|&(_, end)| bytes[start] != b'0' || end == start + 1)?;
        self.block.variables = self.block.variables.max(number + 1);
        Some((number, end))
    }

    #[inline(always)]
    fn operand(&mut self, at: usize) -> Option<(Operand, usize)> {
        if let Some((number, end)) = self.variable(at) {
            return Some((Operand::Variable(number), end));
        }
        match self.text.as_bytes().get(at..)? {
            [_, next, ..] if !next.is_ascii_whitespace() => None,
            [b'S', ..] => Some((Operand::Stop(at as u32), at + 1)),
            [b'D', ..] => Some((Operand::Dead(at as u32), at + 1)),
            _ => None,
        }
    }

    /// The text up to `closer`, and the place after both.
    #[inline(always)]
    fn label<const N: usize>(&mut self, at: usize, closer: &[u8; N]) -> Option<(u32, usize)> {
        let bytes = self.text.as_bytes();
        let word = Word::until(bytes, at, *b" ");
        word.and_then(|word| {
            self.memo
                .get(word)
                .zip(after(bytes, at + word.length, closer))
        })
        .or_else(|| {
            let length = bytes[at..self.line_end(at)]
                .windows(N)
                .position(|window| window == closer)?;
            let label = self.block.labels.intern(&self.text[at..at + length]);
            self.memo.keep(word, length, label);
            Some((label, at + length + N))
        })
    }
}

/// Each variable is the state with its number.
#[derive(Default)]
struct Assembler {
    most: usize,
    actions: Actions,
    graph: Graph,
    root: Option<StateId>,
    defined: usize,
    /// Each S or D that is an operand. These follow the variables, so until then they are counted down from the top.
    constants: Vec<(ActionId, Origin)>,
}

impl Assembler {
    fn add(&mut self, block: &Block, start: usize) -> Option<()> {
        let variables = self.graph.nodes.len().max(block.variables as usize);
        if variables > self.most {
            return None;
        }
        self.graph.nodes.resize(variables, UNDEFINED);
        self.graph.origins.resize(variables, Origin::NONE);
        let meaning = |label| {
            Some(block.labels.get(label))
                .filter(|text| is_bare(text))
                .map(|text| self.actions.intern(text))
        };
        let actions = (0..block.labels.len() as u32)
            .map(meaning)
            .collect::<Option<Vec<_>>>()?;
        let origin = |offset: u32| Origin::new(start + offset as usize);
        let mut target = |operand| {
            self.constants.push(match operand {
                Operand::Variable(number) => return StateId::new(number as usize),
                Operand::Stop(offset) => (ActionId::TERMINATE, origin(offset)),
                Operand::Dead(offset) => (ActionId::DEADLOCK, origin(offset)),
            });
            StateId::new(MOST_STATES - self.constants.len())
        };
        for &(variable, right, offset) in &block.equations {
            let state = StateId::new(variable as usize);
            self.graph.nodes[state.index()] = match right {
                Right::Constant(constant) => Node::prefix(constant, state),
                Right::Prefix { label, next } => {
                    Node::prefix(actions[label as usize], target(next))
                }
                Right::Conditional { label, yes, no } => {
                    // T1 drops the false branch, whose variable must still be defined.
                    let action =
                        Some(actions[label as usize]).filter(|&action| action != ActionId::TAU)?;
                    Node::new(action, target(yes), target(no))
                }
            };
            self.graph.origins[state.index()] = origin(offset);
            self.root.get_or_insert(state);
        }
        self.defined += block.equations.len();
        Some(())
    }

    fn finish(mut self) -> Option<Thread> {
        let nodes = &mut self.graph.nodes;
        let variables = nodes.len();
        let gaps = nodes.iter().filter(|&&node| node == UNDEFINED).count();
        let is_gap = |state: StateId| nodes.get(state.index()) == Some(&UNDEFINED);
        // With more equations than variables, one is defined twice.
        if self.defined + gaps != variables
            || gaps > 0 && nodes.iter().any(|node| is_gap(node.yes) || is_gap(node.no))
        {
            return None;
        }
        if gaps + self.constants.len() > 0 {
            let placed = |state: StateId| match state.index() {
                index if index < variables => state,
                index => StateId::new(variables + MOST_STATES - 1 - index),
            };
            for (index, node) in nodes.iter_mut().enumerate() {
                *node = match *node {
                    UNDEFINED => Node::prefix(ActionId::DEADLOCK, StateId::new(index)),
                    Node { action, yes, no } => Node {
                        action,
                        yes: placed(yes),
                        no: placed(no),
                    },
                };
            }
        }
        for (constant, origin) in self.constants {
            self.graph.push_constant(constant, origin);
        }
        Some(self.graph.into_thread(self.root?, Arc::new(self.actions)))
    }
}

/// Whether a writer would write the name just so, and thus the general reader would read it as one.
fn is_bare(text: &str) -> bool {
    let mut written = String::new();
    name::write_operand(&spelling::tidy(text), &mut written);
    !text.is_empty() && !text.starts_with('`') && written == text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::Source;

    /// Each reachable state with its action, successors and origin.
    fn listed(thread: &Thread) -> Vec<(String, StateId, StateId, Origin)> {
        let thread = thread
            .quotient((0..thread.len() as u32).collect(), &Budget::default())
            .unwrap();
        let state = |state| {
            let node = thread.node(state);
            let name = format!(
                "{} {}",
                node.is_constant(),
                thread.actions().name(node.action)
            );
            (name, node.yes, node.no, thread.origin(state))
        };
        (0..thread.len()).map(StateId::new).map(state).collect()
    }

    #[test]
    fn what_it_reads_is_what_the_general_reader_reads() {
        let mut rng = fastrand::Rng::with_seed(1);
        let actions = [
            "a",
            "b",
            "x",
            "x = y",
            "x=y",
            "f(a, b)",
            "tau",
            "s \"a o b\"",
            "S.x",
            "o",
        ];
        let slips = [
            "0", "9", " ", "\n", "\r", "\t", "X", "S", "`", "(", ",", "//", " o ", " |> ", " <| ",
            "^w", "é",
        ];
        let mut accepted = 0;
        for _ in 0..30_000 {
            let (stem, first, count) = (
                ["X", "S", "Do_"][rng.usize(..3)],
                rng.usize(..2),
                rng.usize(1..5),
            );
            let mut text = String::new();
            for number in first..first + count {
                let [yes, no] = [(); 2].map(|()| match rng.usize(..8) {
                    0 => "S".to_owned(),
                    1 => "D".to_owned(),
                    _ => format!("{stem}{}", first + rng.usize(..count)),
                });
                let action = actions[rng.usize(..actions.len())];
                text += &match rng.usize(..8) {
                    0 => format!("{stem}{number} = {yes}\n"),
                    1..4 => format!("{stem}{number} = {action} o {no}\n"),
                    _ => format!("{stem}{number} = {yes} <| {action} |> {no}\n"),
                };
            }
            let at = rng.usize(..text.len());
            match rng.usize(..4) {
                0 => {}
                1 => text.insert_str(at, slips[rng.usize(..slips.len())]),
                _ => text.replace_range(at..=at, slips[rng.usize(..slips.len())]),
            }
            if let Ok(quick) = read(Store::Memory(&text), &Budget::default()) {
                let mut warnings = Vec::new();
                let general = crate::notation::bta::read::read(
                    &Source::new("", text.clone()),
                    None,
                    &Budget::default(),
                    &mut warnings,
                );
                assert!(warnings.is_empty(), "{text}");
                assert_eq!(
                    general.ok().as_ref().map(listed),
                    Some(listed(&quick)),
                    "{text}"
                );
                accepted += 1;
            }
        }
        assert!(accepted > 3000, "{accepted}");
    }
}
