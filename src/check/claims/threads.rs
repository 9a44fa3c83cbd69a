//! What thread terms stand for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::evaluate::{Evaluator, Value};
use super::syntax::{DefinitionId, ServiceTerm, Term, ThreadKind, ThreadTerm};
use crate::base::error::{Error, Result};
use crate::base::limits::Exhausted;
use crate::base::source::Source;
use crate::check::model::{Behaviour, extract_with_counter};
use crate::notation::service;
use crate::service::{Use, no_method};
use crate::system::Operators;
use crate::thread::witness::witness;
use crate::thread::{ActionId, Actions, Graph, Node, Origin, StateId, Thread};

/// A thread with operators that are yet to be applied, as the result may be infinite.
#[derive(Clone)]
pub(super) struct ThreadValue {
    pub(super) behaviour: Behaviour,
    pub(super) operators: Operators,
    /// How each use was written. The same text in one file is the same service.
    pub(super) uses: Vec<String>,
}

impl ThreadValue {
    fn new(thread: impl Into<Arc<Thread>>, source: &Arc<Source>) -> Self {
        let behaviour = Behaviour {
            thread: thread.into(),
            source: Arc::clone(source),
        };
        Self {
            behaviour,
            operators: Operators::default(),
            uses: Vec::new(),
        }
    }
}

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
struct Specification<'t> {
    graph: Graph,
    actions: Arc<Actions>,
    variables: FxHashMap<DefinitionId, StateId>,
    /// States that are reserved for guarded terms.
    pending: Vec<(StateId, &'t ThreadTerm)>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn thread(&mut self, term: &'a ThreadTerm) -> Result<ThreadValue> {
        let budget = self.budget;
        self.nested(term.origin, |this| match &term.kind {
            ThreadKind::Forever(_) | ThreadKind::Prefix(..) | ThreadKind::Conditional(..) => {
                this.specification(term)
            }
            &ThreadKind::Defined(id) => match this.defined(id, term.origin)? {
                Value::Thread(value) => Ok(value),
                Value::Program(_) => Err(Error::internal("a program was taken for a thread")),
            },
            &ThreadKind::Load(id) => this
                .model(id)?
                .behaviour(budget)
                .map(|loaded| ThreadValue::new(loaded.thread, &loaded.source)),
            ThreadKind::Extract(program) => {
                let value = this.program(program)?;
                Ok(ThreadValue::new(
                    value.program.extract(budget)?,
                    &value.source,
                ))
            }
            ThreadKind::ExtractWithCounter(table, program) => {
                let value = this.program(program)?;
                Ok(ThreadValue::new(
                    extract_with_counter(&value.program, &value.source, *table, budget)?,
                    &value.source,
                ))
            }
            ThreadKind::Mechanism(alphabet) => Ok(ThreadValue::new(
                service::mechanism(alphabet)?,
                this.source(),
            )),
            &ThreadKind::Witness(size) => {
                Ok(ThreadValue::new(witness(size, budget)?, this.source()))
            }
            ThreadKind::Project(depth, inner) => {
                let mut value = this.thread(inner)?;
                value.operators.depth = Some(
                    value
                        .operators
                        .depth
                        .map_or(*depth, |inner| inner.min(*depth)),
                );
                Ok(value)
            }
            ThreadKind::Abstract(inner) => {
                let mut value = this.settled(inner, |operators| operators.depth.is_some())?;
                value.operators.abstraction = true;
                Ok(value)
            }
            ThreadKind::Use(inner, service, text) => {
                let mut value = this.settled(inner, |operators| {
                    operators.abstraction || operators.depth.is_some()
                })?;
                let attached = this.attach(service)?;
                this.warn_of_methods(&attached, &value.behaviour.thread, term.origin);
                value.operators.uses.push(attached);
                value.uses.push(text.clone());
                Ok(value)
            }
        })
    }

    /// Under `for all`, the programs come from an alphabet that the user has just listed.
    fn warn_of_methods(&self, attached: &Use, thread: &Thread, origin: Origin) {
        let is_performed =
            |&action: &ActionId| thread.nodes().iter().any(|node| node.action == action);
        if self.bound.is_empty()
            && let Some(action) = attached
                .unknown_methods(thread.actions())
                .find(is_performed)
        {
            self.scope.warn([self
                .source()
                .diagnostic_at(origin, no_method(thread.actions(), action))]);
        }
    }

    fn attach(&mut self, service: &ServiceTerm) -> Result<Use> {
        Ok(match service {
            ServiceTerm::Toolset => Use::Toolset,
            ServiceTerm::Named(focus, name) => Use::new(focus, self.service(name)?),
            ServiceTerm::Holding(focus, program) => {
                let value = self.program(program)?;
                Use::new(focus, service::sequence(&value.program, &value.source)?)
            }
        })
    }

    /// The value of a term, with its operators applied if they are `in_the_way` of the next one.
    fn settled(
        &mut self,
        term: &'a ThreadTerm,
        in_the_way: impl Fn(&Operators) -> bool,
    ) -> Result<ThreadValue> {
        let value = self.thread(term)?;
        if !in_the_way(&value.operators) {
            return Ok(value);
        }
        Ok(ThreadValue::new(
            value
                .operators
                .apply(&value.behaviour.thread, self.budget)?
                .into_owned(),
            &value.behaviour.source,
        ))
    }

    fn specification(&mut self, term: &'a ThreadTerm) -> Result<ThreadValue> {
        let actions = Arc::clone(&self.scope.document.actions);
        let mut specification = Specification {
            graph: Graph::default(),
            actions,
            variables: FxHashMap::default(),
            pending: Vec::new(),
        };
        let root = self.state(term, &mut specification)?;
        while let Some((state, term)) = specification.pending.pop() {
            self.budget.tick(state.index())?;
            let node = match &term.kind {
                ThreadKind::Prefix(actions, rest) => {
                    let rest = self.state(rest, &mut specification)?;
                    let link = |next, &(action, origin): &(ActionId, Origin)| {
                        specification.graph.push(Node::prefix(action, next), origin)
                    };
                    Node::prefix(actions[0].0, actions[1..].iter().rfold(rest, link))
                }
                ThreadKind::Conditional(action, branches) => Node::new(
                    *action,
                    self.state(&branches[0], &mut specification)?,
                    self.state(&branches[1], &mut specification)?,
                ),
                &ThreadKind::Forever(action) => Node::prefix(action, state),
                _ => {
                    return Err(Error::internal(
                        "a state was reserved for a term that is not guarded",
                    ));
                }
            };
            specification.graph.set(state, node, term.origin);
        }
        Ok(ThreadValue::new(
            specification.graph.into_thread(root, specification.actions),
            self.source(),
        ))
    }

    /// The state for a term: reserved if the term unfolds to a guarded one, and else the root of a copy of its thread.
    fn state(
        &mut self,
        mention: &'a ThreadTerm,
        specification: &mut Specification<'a>,
    ) -> Result<StateId> {
        let (mut term, mut names) = (mention, Vec::new());
        while let ThreadKind::Defined(id) = term.kind {
            if let Some(&state) = specification.variables.get(&id) {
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
            let state = specification
                .graph
                .push_constant(ActionId::DEADLOCK, term.origin);
            specification.pending.push((state, term));
            state
        } else {
            let Behaviour { thread, source } = self
                .settled(mention, |operators| !operators.is_identity())?
                .behaviour;
            let offset = specification.graph.nodes.len();
            let limit = self.budget.states(thread.len());
            if offset + thread.len() > limit {
                return Err(Exhausted::States(limit).into());
            }
            let ids = self.adopt(&mut specification.actions, thread.actions());
            let moved = |state: StateId| StateId::new(offset + state.index());
            for (state, node) in thread.nodes().iter().enumerate() {
                let action = ids
                    .as_ref()
                    .map_or(node.action, |ids| ids[node.action.index()]);
                let origin =
                    self.origin_within(thread.origin(StateId::new(state)), &source, mention.origin);
                specification
                    .graph
                    .push(Node::new(action, moved(node.yes), moved(node.no)), origin);
            }
            moved(thread.root())
        };
        specification
            .variables
            .extend(names.into_iter().map(|id| (id, state)));
        Ok(state)
    }
}
