//! The reader for PGLD with returning jumps (`pgldrj`) and with indirect jumps (`pgldij`).
//!
//! Such a program is a thread that uses a stack or registers of its own, with their steps concealed.
//! A tau that it performs itself must stay visible, and goes by another name until then.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bit_set::BitSet;

use super::foreign;
use super::lexer::{Lexer, Token};
use crate::base::error::{Diagnostic, Result};
use crate::base::limits::{Budget, Exhausted};
use crate::base::source::Source;
use crate::notation::Notation;
use crate::program::Instruction;
use crate::service::{Factory, Use};
use crate::system::{System, Term};
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId};

/// A thread of up to this many states, and so many more for each instruction, is worked out at once.
/// It then needs no stack, and leaves room for one of the user's.
const EAGER_STATES: (usize, usize) = (2000, 4);
const MOST_WARNINGS: usize = 10;

pub(crate) fn read(
    source: &Arc<Source>,
    notation: Notation,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<System> {
    foreign::refuse(source)?;
    let mut lexer = Lexer::new(source, notation, budget);
    let tokens: Vec<_> = std::iter::from_fn(|| lexer.next().transpose()).collect::<Result<_>>()?;
    let (end, actions) = lexer.finish(warnings)?;
    let mut builder = Builder::new(&tokens, end, Arc::unwrap_or_clone(actions));
    let slips = tokens
        .iter()
        .filter_map(|&(token, origin)| Some(source.diagnostic_at(origin, builder.slip(token)?)));
    warnings.extend(slips.take(MOST_WARNINGS));
    for (index, &(token, origin)) in tokens.iter().enumerate() {
        budget.tick(index)?;
        let node = builder.node(index as u64 + 1, token, origin);
        builder.graph.set(StateId::new(index), node, origin);
    }
    let system = builder.finish(notation, source);
    match system.build(&budget.with_at_most(EAGER_STATES.0 + EAGER_STATES.1 * tokens.len())) {
        Ok(finite) => Ok(finite.into()),
        Err(time @ Exhausted::Time(_)) => Err(time.into()),
        Err(_) => Ok(system),
    }
}

/// The indices of the instructions that the first reaches, where a call leads to the instruction after it.
fn outermost(tokens: &[(Token, Origin)]) -> BitSet {
    let mut reached = BitSet::new();
    let mut pending = vec![0];
    while let Some(index) = pending.pop() {
        if index >= tokens.len() || !reached.insert(index) {
            continue;
        }
        match tokens[index].0 {
            Token::Return => {}
            Token::Absolute(position) => pending.extend(
                usize::try_from(position)
                    .ok()
                    .and_then(|position| position.checked_sub(1)),
            ),
            Token::Primitive(Instruction::Positive(_) | Instruction::Negative(_)) => {
                pending.extend([index + 1, index + 2])
            }
            _ => pending.push(index + 1),
        }
    }
    reached
}

/// Where a jump finds the position to go to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Store {
    Stack,
    Register(u64),
}

struct Builder {
    /// A state for each instruction, then S for the end, then those that find a position in a store.
    graph: Graph,
    length: u64,
    actions: Actions,
    /// No action of the program has it in its name.
    focus: String,
    tau: ActionId,
    /// The positions that the program puts in each store.
    stored: BTreeMap<Store, BTreeSet<u64>>,
    dispatches: BTreeMap<Store, StateId>,
    /// The instructions that may run with nothing to return to.
    outermost: BitSet,
}

impl Builder {
    fn new(tokens: &[(Token, Origin)], end: Origin, mut actions: Actions) -> Self {
        let mut graph = Graph::default();
        let mut stored: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (position, &(token, origin)) in (1..).zip(tokens) {
            graph.push_constant(ActionId::DEADLOCK, origin);
            match token {
                Token::Call(_) => stored.entry(Store::Stack).or_default().insert(position + 1),
                Token::Set(register, value) => stored
                    .entry(Store::Register(register))
                    .or_default()
                    .insert(value),
                _ => false,
            };
        }
        graph.push_constant(ActionId::TERMINATE, end);
        let keys = actions.ids().map(|action| actions.key(action));
        let taken = keys.flat_map(|key| key.split("returns").skip(1));
        let marks = taken
            .map(|rest| 1 + rest.len() - rest.trim_start_matches('_').len())
            .max();
        let focus = format!("returns{}", "_".repeat(marks.unwrap_or(0)));
        Self {
            graph,
            length: tokens.len() as u64,
            tau: actions.intern(&format!("{focus}tau")),
            actions,
            focus,
            stored,
            dispatches: BTreeMap::new(),
            outermost: outermost(tokens),
        }
    }

    fn slip(&self, token: Token) -> Option<String> {
        match token {
            Token::Return if !self.stored.contains_key(&Store::Stack) => {
                Some("the program has no `r##l`, so this return deadlocks".to_owned())
            }
            Token::Indirect(register) if !self.stored.contains_key(&Store::Register(register)) => {
                Some(format!(
                    "register {register} is never set, so this jump terminates the program"
                ))
            }
            Token::Call(position) if !(1..=self.length).contains(&position) => Some(format!(
                "there is no position {position}, so this call terminates the program"
            )),
            _ => None,
        }
    }

    /// Positions count from 1. Any other leaves the program.
    fn at(&self, position: u64) -> StateId {
        StateId::new(
            position
                .checked_sub(1)
                .map_or(self.length, |index| index.min(self.length)) as usize,
        )
    }

    fn method(&mut self, store: Store, method: &str) -> ActionId {
        let focus = &self.focus;
        self.actions.intern(&match store {
            Store::Stack => format!("{focus}.{method}"),
            Store::Register(register) => format!("{focus}{register}.{method}"),
        })
    }

    fn node(&mut self, position: u64, token: Token, origin: Origin) -> Node {
        let next = self.at(position + 1);
        let skipped = self.at(position + 2);
        let own = |action, yes, no| match action {
            ActionId::TAU => Node::prefix(self.tau, yes),
            _ => Node::new(action, yes, no),
        };
        match token {
            Token::Primitive(Instruction::Plain(action)) => own(action, next, next),
            Token::Primitive(Instruction::Positive(action)) => own(action, next, skipped),
            Token::Primitive(Instruction::Negative(action)) => own(action, skipped, next),
            Token::Absolute(target) => Node::prefix(ActionId::TAU, self.at(target)),
            Token::Call(target) => Node::prefix(
                self.method(Store::Stack, &format!("push:{}", position + 1)),
                self.at(target),
            ),
            Token::Set(register, value) => Node::prefix(
                self.method(Store::Register(register), &format!("set:{value}")),
                next,
            ),
            // One state for all these returns keeps the work on them linear.
            Token::Return if !self.outermost.contains(position as usize - 1) => {
                Node::prefix(ActionId::TAU, self.dispatch(Store::Stack, origin))
            }
            Token::Return => {
                let dead = self.graph.push_constant(ActionId::DEADLOCK, origin);
                Node::new(
                    self.method(Store::Stack, "topeq:0"),
                    dead,
                    self.dispatch(Store::Stack, origin),
                )
            }
            Token::Indirect(register) => Node::prefix(
                ActionId::TAU,
                self.dispatch(Store::Register(register), origin),
            ),
            _ => unreachable!("the lexer lets no other token through"),
        }
    }

    /// The state that goes to the position in the store, by trying each. A register that is not set holds 0.
    fn dispatch(&mut self, store: Store, origin: Origin) -> StateId {
        if let Some(&known) = self.dispatches.get(&store) {
            return known;
        }
        let mut otherwise = self.at(0);
        for position in self.stored.get(&store).cloned().unwrap_or_default() {
            let (test, target) = match store {
                Store::Stack => {
                    let pop = Node::prefix(self.method(store, "pop"), self.at(position));
                    ("topeq", self.graph.push(pop, origin))
                }
                Store::Register(_) => ("eq", self.at(position)),
            };
            let test = self.method(store, &format!("{test}:{position}"));
            otherwise = self.graph.push(Node::new(test, target, otherwise), origin);
        }
        self.dispatches.insert(store, otherwise);
        otherwise
    }

    fn finish(mut self, notation: Notation, source: &Arc<Source>) -> System {
        let mut root = self.at(1);
        let service = if notation == Notation::Pgldrj {
            // Position 0 marks the empty stack.
            let mark = Node::prefix(self.method(Store::Stack, "push:0"), root);
            root = self.graph.push(mark, self.graph.origins[0]);
            Use::new(&self.focus, Factory::stack(None))
        } else {
            Use::new(&format!("{}*", self.focus), Factory::register())
        };
        let thread = self.graph.into_thread(root, Arc::new(self.actions));
        Term::AsTau(
            System::of(thread, source)
                .using(Arc::new(service))
                .abstracted(),
            self.tau,
        )
        .into()
    }
}
