//! A short cut for large specifications as tools write them: one equation a line, over numbered variables.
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

#[derive(Clone, Copy)]
enum Operand {
    Variable(u32),
    /// By its index in the block.
    Inner(u32),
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

/// The top of a term, and the offset in its block of its action or constant.
#[derive(Clone, Copy)]
struct Top(Right, u32);

#[derive(Clone, Copy)]
enum Term {
    Variable(u32),
    Top(Top),
}

/// A term that waits for its last operand.
#[derive(Clone, Copy)]
enum Frame {
    Parenthesis,
    Prefix {
        label: u32,
        offset: u32,
    },
    Conditional {
        label: u32,
        offset: u32,
        yes: Operand,
    },
}

#[derive(Default)]
struct Block {
    /// A variable and its right-hand side.
    equations: Vec<(u32, Top)>,
    /// The operands that are no variables.
    inner: Vec<Top>,
    labels: Names,
    /// One more than the largest variable.
    variables: u32,
}

struct Parser<'a> {
    text: &'a str,
    /// What precedes the number of each variable.
    stem: &'a [u8],
    memo: Memo<u32>,
    frames: Vec<Frame>,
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
            frames: Vec::new(),
            block,
        };
        parser.lines().ok_or(Stop::NotPlain)
    };
    // Keeps the graph in proportion to the text.
    let mut assembler = Assembler {
        most: (store.len() / 8).min(INNER),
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
        self.block.inner.clear();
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
        let (variable, at) = self.variable(start)?;
        let (Term::Top(top), end) = self.term(after(self.text.as_bytes(), at, b" = ")?)? else {
            return None;
        };
        self.block.equations.push((variable, top));
        Some(end)
    }

    #[inline(always)]
    fn term(&mut self, mut at: usize) -> Option<(Term, usize)> {
        let bytes = self.text.as_bytes();
        loop {
            let mut term;
            (term, at) = self.innermost(at)?;
            let mut is_conditional = false;
            loop {
                match (self.frames.last().copied(), after(bytes, at, b" <| ")) {
                    (Some(Frame::Prefix { label, offset }), _) => {
                        let next = self.operand(term);
                        term = Term::Top(Top(Right::Prefix { label, next }, offset));
                    }
                    (Some(Frame::Conditional { label, offset, yes }), _) => {
                        let no = self.operand(term);
                        term = Term::Top(Top(Right::Conditional { label, yes, no }, offset));
                        is_conditional = true;
                    }
                    (_, Some(_)) if is_conditional => return None,
                    (_, Some(start)) => {
                        let label;
                        (label, at) = self.label(start, b" |> ")?;
                        let yes = self.operand(term);
                        let offset = start as u32;
                        self.frames.push(Frame::Conditional { label, offset, yes });
                        break;
                    }
                    (Some(Frame::Parenthesis), None) => {
                        at = after(bytes, at, b")")?;
                        is_conditional = false;
                    }
                    (None, None) => return Some((term, at)),
                }
                self.frames.pop();
            }
        }
    }

    /// Opens frames up to the next variable or constant.
    #[inline(always)]
    fn innermost(&mut self, mut at: usize) -> Option<(Term, usize)> {
        let bytes = self.text.as_bytes();
        let ends_operand = |&(_, end): &(Term, usize)| {
            matches!(
                bytes[end..],
                [] | [b'\n' | b'\r' | b')', ..] | [b' ', b'<', b'|', ..]
            )
        };
        loop {
            let offset = at as u32;
            let constant = |action| Some((Term::Top(Top(Right::Constant(action), offset)), at + 1));
            let atom = match (self.variable(at), bytes.get(at)?) {
                (Some((number, end)), _) => Some((Term::Variable(number), end)),
                (None, b'S') => constant(ActionId::TERMINATE),
                (None, b'D') => constant(ActionId::DEADLOCK),
                (None, b'(') => {
                    self.frames.push(Frame::Parenthesis);
                    at += 1;
                    continue;
                }
                (None, _) => None,
            };
            if let Some(atom) = atom.filter(ends_operand) {
                return Some(atom);
            }
            let label;
            (label, at) = self.label(at, b" o ")?;
            self.frames.push(Frame::Prefix { label, offset });
        }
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
    fn operand(&mut self, term: Term) -> Operand {
        match term {
            Term::Variable(number) => Operand::Variable(number),
            Term::Top(top) => {
                self.block.inner.push(top);
                Operand::Inner(self.block.inner.len() as u32 - 1)
            }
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
            let length = bytes[at..]
                .windows(N)
                .take_while(|window| !matches!(window[0], b'\n' | b'\r'))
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
    /// The other states. These follow the variables, so until then they are counted from `INNER`.
    inner: Graph,
}

const INNER: usize = MOST_STATES / 4;

impl Assembler {
    fn add(&mut self, block: &Block, start: usize) -> Option<()> {
        let variables = self.graph.nodes.len().max(block.variables as usize);
        if variables > self.most || self.inner.nodes.len() + block.inner.len() > MOST_STATES - INNER
        {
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
        let first = INNER + self.inner.nodes.len();
        let target = |operand| match operand {
            Operand::Variable(number) => StateId::new(number as usize),
            Operand::Inner(index) => StateId::new(first + index as usize),
        };
        let node = |right, state| match right {
            Right::Constant(constant) => Some(Node::prefix(constant, state)),
            Right::Prefix { label, next } => {
                Some(Node::prefix(actions[label as usize], target(next)))
            }
            // T1 drops the false branch, whose variables must still be defined.
            Right::Conditional { label, yes, no } => Some(actions[label as usize])
                .filter(|&action| action != ActionId::TAU)
                .map(|action| Node::new(action, target(yes), target(no))),
        };
        for &(variable, Top(right, offset)) in &block.equations {
            let state = StateId::new(variable as usize);
            self.graph.nodes[state.index()] = node(right, state)?;
            self.graph.origins[state.index()] = origin(offset);
            self.root.get_or_insert(state);
        }
        for (state, &Top(right, offset)) in (first..).zip(&block.inner) {
            self.inner
                .push(node(right, StateId::new(state))?, origin(offset));
        }
        self.defined += block.equations.len();
        Some(())
    }

    fn finish(mut self) -> Option<Thread> {
        let nodes = &self.graph.nodes;
        let variables = nodes.len();
        let gaps = nodes.iter().filter(|&&node| node == UNDEFINED).count();
        let is_gap = |state: StateId| nodes.get(state.index()) == Some(&UNDEFINED);
        let mut all = nodes.iter().chain(&self.inner.nodes);
        // With more equations than variables, one is defined twice.
        if self.defined + gaps != variables
            || gaps > 0 && all.any(|node| is_gap(node.yes) || is_gap(node.no))
        {
            return None;
        }
        if gaps + self.inner.nodes.len() > 0 {
            self.graph.nodes.append(&mut self.inner.nodes);
            self.graph.origins.append(&mut self.inner.origins);
            let placed = |state: StateId| match state.index() {
                index if index < INNER => state,
                index => StateId::new(index - INNER + variables),
            };
            for (index, node) in self.graph.nodes.iter_mut().enumerate() {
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
        Some(self.graph.into_thread(self.root?, Arc::new(self.actions)))
    }
}

/// Whether a writer would write the name just so, and thus the general reader would read it as one.
fn is_bare(text: &str) -> bool {
    let mut written = String::new();
    name::write_operand(&spelling::tidy(text), &mut written);
    !text.is_empty() && !text.starts_with('`') && written == text && !may_begin_with_thread(text)
}

/// Whether the general reader may warn of a name, as of `S. a`, depending on which variables the whole text has.
fn may_begin_with_thread(text: &str) -> bool {
    let word = text.split(|c| !spelling::is_word(c)).next().unwrap_or(text);
    let is_numbered =
        word.starts_with(char::is_uppercase) && word.ends_with(|c: char| c.is_ascii_digit());
    (is_numbered || matches!(word, "S" | "D")) && !spelling::is_plain(text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::source::Source;
    use crate::dice::{Dice, seeded};
    use crate::notation::blocks::short_names;
    use crate::notation::bta;

    /// Whether the short cut took the text.
    fn agrees(text: &str) -> bool {
        let budget = Budget::default();
        let Ok(quick) = read(Store::Memory(text), &budget) else {
            return false;
        };
        let mut warnings = Vec::new();
        let source = Source::new("", text.to_owned());
        let general = bta::read::read(&source, None, &budget, &mut warnings);
        assert!(warnings.is_empty(), "{text}");
        assert!(
            general.is_ok_and(|general| general.is_written_as(&quick)),
            "{text}"
        );
        true
    }

    #[test]
    fn no_short_name_means_more_to_the_general_reader() {
        let takes = |name: &String| agrees(&format!("X1 = {name} o X1 <| {name} |> {name} o S\n"));
        let taken = short_names().filter(takes).count();
        assert!(taken > 300, "{taken}");
    }

    #[test]
    fn what_it_reads_is_what_the_general_reader_reads() {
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
            "^w", "é", ")",
        ];
        let mut accepted = 0;
        let mut nested = 0;
        seeded(30_000, |dice| {
            let (stem, first, count) = (
                ["X", "S", "Do_"][dice.usize(..3)],
                dice.usize(..2),
                dice.usize(1..5),
            );
            let mut text = String::new();
            for number in first..first + count {
                let atom = |dice: &mut Dice| match dice.usize(..8) {
                    0 => "S".to_owned(),
                    1 => "D".to_owned(),
                    _ => format!("{stem}{}", first + dice.usize(..count)),
                };
                let mut term = atom(dice);
                for _ in 0..[0, 1, 1, 1, 1, 2, 3, 4][dice.usize(..8)] {
                    let action = actions[dice.usize(..actions.len())];
                    if dice.usize(..3) == 0 {
                        term = format!("({term})");
                    }
                    term = match dice.usize(..4) {
                        0 => format!("{term} <| {action} |> {}", atom(dice)),
                        1 => format!("{} <| {action} |> {term}", atom(dice)),
                        _ => format!("{action} o {term}"),
                    };
                }
                text += &format!("{stem}{number} = {term}\n");
            }
            let at = dice.usize(..text.len());
            match dice.usize(..4) {
                0 => {}
                1 => text.insert_str(at, slips[dice.usize(..slips.len())]),
                _ => text.replace_range(at..=at, slips[dice.usize(..slips.len())]),
            }
            if agrees(&text) {
                nested += usize::from(text.contains(") <|") || text.contains("o ("));
                accepted += 1;
            }
        });
        assert!(accepted > 2000 && nested > 1000, "{accepted}, {nested}");
    }
}
