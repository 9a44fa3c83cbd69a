//! What thread terms stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::evaluate::{Evaluator, Value};
use super::syntax::{DefinitionId, Term, ThreadKind, ThreadTerm};
use crate::base::error::{Error, Result};
use crate::base::limits::Exhausted;
use crate::base::sources::Sources;
use crate::check::caveats::Caveats;
use crate::check::model::extract_with_counter;
use crate::notation::service;
use crate::system::{self, Behaviour, Equations, Member, Part, System};
use crate::thread::witness::witness;
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId};

/// Unfolding recurses on the nesting of operators, which has no end through definitions. A deeper operand is built.
const TALLEST: usize = 256;

impl ThreadTerm {
    /// Whether the outermost operator is one of basic thread algebra.
    fn is_guarded(&self) -> bool {
        matches!(
            self.kind,
            ThreadKind::Forever(_) | ThreadKind::Prefix(..) | ThreadKind::Conditional(..)
        )
    }

    /// Whether it is guarded, and has nothing but such operators and names.
    pub(super) fn is_plain_equation(&self) -> bool {
        let is_plain =
            |term: &Self| matches!(term.kind, ThreadKind::Defined(_)) || term.is_plain_equation();
        match &self.kind {
            ThreadKind::Prefix(_, rest) => is_plain(rest),
            ThreadKind::Conditional(_, branches) => branches.iter().all(is_plain),
            _ => self.is_guarded(),
        }
    }
}

/// A recursive specification that is being built from a term and the definitions that it refers to.
struct Frame<'t> {
    graph: Graph,
    actions: Arc<Actions>,
    sources: Sources,
    /// The states that stand for terms that may be infinite.
    parts: Vec<(StateId, Part)>,
    variables: FxHashMap<DefinitionId, StateId>,
    /// States that are reserved for guarded terms.
    pending: Vec<(StateId, &'t ThreadTerm)>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn thread(&mut self, term: &'a ThreadTerm) -> Result<System> {
        let budget = self.budget;
        self.nested(term.origin, |this| {
            Ok(match &term.kind {
                ThreadKind::Forever(_) | ThreadKind::Prefix(..) | ThreadKind::Conditional(..) => {
                    this.specification(term)?
                }
                &ThreadKind::Defined(id) => match this.defined(id, term.origin)? {
                    Value::Thread(system) => system,
                    Value::Program(_) => {
                        return Err(Error::internal("a program was taken for a thread"));
                    }
                },
                &ThreadKind::Bound(index) => {
                    System::of(Arc::clone(&this.threads[index]), this.source())
                }
                &ThreadKind::Load(id) => this.model(id)?.system(budget)?,
                ThreadKind::Extract(program) => {
                    let value = this.program(program)?;
                    System::of(value.program.extract(budget)?, &value.source)
                }
                ThreadKind::ExtractWithCounter(extraction, program) => {
                    let value = this.program(program)?;
                    let thread =
                        extract_with_counter(&value.program, &value.source, *extraction, budget)?;
                    System::of(thread, &value.source)
                }
                ThreadKind::Mechanism(alphabet) => {
                    System::of(service::mechanism(alphabet)?, this.source())
                }
                &ThreadKind::Witness(size) => System::of(witness(size, budget)?, this.source()),
                ThreadKind::Project(depth, inner) => this.operand(inner)?.projected(*depth),
                ThreadKind::Abstract(inner) => this.operand(inner)?.abstracted(),
                ThreadKind::Use(inner, service, text) => {
                    this.used(inner)?.using(this.service(service, text)?)
                }
                ThreadKind::Stopless(inner) => this.operand(inner)?.stopless(),
                ThreadKind::Interleave(strategy, terms) => {
                    let member = |(name, term): &'a (String, ThreadTerm)| {
                        Ok(Member {
                            name: name.clone(),
                            system: this.operand(term)?,
                        })
                    };
                    System::interleaved(
                        *strategy,
                        terms.iter().map(member).collect::<Result<_>>()?,
                        budget,
                    )?
                }
            })
        })
    }

    fn operand(&mut self, term: &'a ThreadTerm) -> Result<System> {
        let system = self.thread(term)?;
        self.shortened(system)
    }

    /// The operand of `use`. An interleaving is never built, as its threads could then no longer wait.
    fn used(&mut self, term: &'a ThreadTerm) -> Result<System> {
        let system = self.thread(term)?;
        if !system.is_shared() {
            return self.shortened(system);
        }
        if system.height() >= 2 * TALLEST {
            let error = Error::usage(format!(
                "this interleaving and its services nest deeper than the fixed limit of {}",
                2 * TALLEST
            ));
            return Err(
                error.hint("one use with a wildcard, as in `use(X, r*, register)`, attaches many")
            );
        }
        Ok(system)
    }

    fn shortened(&mut self, system: System) -> Result<System> {
        if system.height() < TALLEST {
            return Ok(system);
        }
        self.caveats.add(&Caveats::of_services([&system]));
        Ok(system.build(self.budget)?.into())
    }

    fn specification(&mut self, term: &'a ThreadTerm) -> Result<System> {
        let mut frame = Frame {
            graph: Graph::default(),
            actions: Arc::clone(&self.scope.document.actions),
            sources: self.source().into(),
            parts: Vec::new(),
            variables: FxHashMap::default(),
            pending: Vec::new(),
        };
        let root = self.state(term, &mut frame)?;
        while let Some((state, term)) = frame.pending.pop() {
            self.budget.tick(state.index())?;
            let node = match &term.kind {
                ThreadKind::Prefix(actions, rest) => {
                    let rest = self.state(rest, &mut frame)?;
                    let link = |next, &(action, origin): &(ActionId, Origin)| {
                        frame.graph.push(Node::prefix(action, next), origin)
                    };
                    Node::prefix(actions[0].0, actions[1..].iter().rfold(rest, link))
                }
                ThreadKind::Conditional(action, branches) => Node::new(
                    *action,
                    self.state(&branches[0], &mut frame)?,
                    self.state(&branches[1], &mut frame)?,
                ),
                &ThreadKind::Forever(action) => Node::prefix(action, state),
                _ => {
                    return Err(Error::internal(
                        "a state was reserved for a term that is not guarded",
                    ));
                }
            };
            frame.graph.set(state, node, term.origin);
        }
        let Frame {
            graph,
            actions,
            sources,
            parts,
            ..
        } = frame;
        let frame = Behaviour {
            thread: Arc::new(graph.into_thread(root, actions)),
            sources,
        };
        Ok(if parts.is_empty() {
            frame.into()
        } else {
            system::Term::Equations(Equations { frame, parts }).into()
        })
    }

    /// The state for a term: reserved if the term unfolds to a guarded one, and else one that stands for its thread.
    fn state(&mut self, mention: &'a ThreadTerm, frame: &mut Frame<'a>) -> Result<StateId> {
        let mut term = mention;
        let mut names = Vec::new();
        while let ThreadKind::Defined(id) = term.kind {
            if let Some(&state) = frame.variables.get(&id) {
                return Ok(state);
            }
            // Following a cycle of names would not end. Evaluating one reports it.
            let (Term::Thread(next), true) = (
                self.definition(id, term.origin)?,
                names.len() <= self.scope.document.definitions.len(),
            ) else {
                break;
            };
            names.push(id);
            term = next;
        }
        let state = if term.is_guarded() {
            let state = frame.graph.push_constant(ActionId::DEADLOCK, term.origin);
            frame.pending.push((state, term));
            state
        } else {
            let system = self.operand(mention)?;
            match system.plain() {
                Some(behaviour) => self.copy(behaviour, mention.origin, frame)?,
                None => {
                    let state = frame
                        .graph
                        .push_constant(ActionId::DEADLOCK, mention.origin);
                    frame.parts.push((
                        state,
                        Part::new(system, &mut frame.actions, &mut frame.sources),
                    ));
                    state
                }
            }
        };
        frame
            .variables
            .extend(names.into_iter().map(|id| (id, state)));
        Ok(state)
    }

    /// Adds the states of a finite thread to the frame, and gives its root there.
    fn copy(
        &self,
        Behaviour { thread, sources }: &Behaviour,
        mention: Origin,
        frame: &mut Frame<'_>,
    ) -> Result<StateId> {
        let offset = frame.graph.nodes.len();
        let limit = self.budget.states(thread.len());
        if offset + thread.len() > limit {
            return Err(Exhausted::States(limit).into());
        }
        let ids = self.adopt(&mut frame.actions, thread.actions());
        let moved = |state: StateId| StateId::new(offset + state.index());
        for (state, node) in thread.nodes().iter().enumerate() {
            let action = ids
                .as_ref()
                .map_or(node.action, |ids| ids[node.action.index()]);
            let written = sources.resolve(thread.origin(StateId::new(state)));
            let origin = written.map_or(mention, |(source, own)| {
                self.origin_within(own, source, mention)
            });
            frame
                .graph
                .push(Node::new(action, moved(node.yes), moved(node.no)), origin);
        }
        Ok(moved(thread.root()))
    }
}
